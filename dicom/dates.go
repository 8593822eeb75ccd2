package dicom

import (
	"time"

	"dopsa/internal/codec/tag"
)

// PlanTime returns when an RT Plan says that it was made, in local time if it names no zone. It is zero for a plan
// with no valid date, and for any other instance.
func (o *Object) PlanTime() time.Time {
	d := o.file.Dataset
	return parseInstant(d.Text(tag.RTPlanDate), d.Text(tag.RTPlanTime), o.TimezoneOffset)
}
