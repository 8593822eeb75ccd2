package dicom

import (
	"cmp"
	"strings"
	"time"

	"github.com/google/uuid"

	"dopsa/internal/codec"
	"dopsa/internal/codec/tag"
)

// productName is the manufacturer and model of what we write.
const productName = "dopsa"

// start returns the modules that every export shares: SOP common, patient, study, series, equipment
// and frame of reference. Values that their VR forbids are mended or left empty.
func (e Export) start(class, modality string, study Identity) codec.Dataset {
	id, study := cmp.Or(e.ID, uuid.NewString()), study.Mended()
	sex := strings.ToUpper(study.PatientSex)
	if sex != "M" && sex != "F" && sex != "O" {
		sex = ""
	}
	var d codec.Dataset
	d.Set(tag.SpecificCharacterSet, "ISO_IR 192")
	e.setCreated(&d, tag.InstanceCreationDate, tag.InstanceCreationTime)
	d.Set(tag.SOPClassUID, class)
	d.Set(tag.SOPInstanceUID, derivedUID("export", modality, id))

	d.Set(tag.PatientName, cleanName(study.PatientName))
	d.Set(tag.PatientID, cleanText(study.PatientID, longString))
	setKnownText(&d, tag.IssuerOfPatientID, study.IssuerOfPatientID, longString)
	d.Set(tag.PatientBirthDate, cleanDate(study.PatientBirthDate))
	d.Set(tag.PatientSex, sex)

	d.Set(tag.StudyInstanceUID, study.StudyInstanceUID)
	d.Set(tag.StudyDate, cleanDate(study.StudyDate))
	d.Set(tag.StudyTime, cleanTime(study.StudyTime))
	d.Set(tag.StudyID, cleanText(study.StudyID, shortString))
	d.Set(tag.AccessionNumber, cleanText(study.AccessionNumber, shortString))
	d.Set(tag.ReferringPhysicianName, cleanName(study.ReferringPhysicianName))
	setKnownText(&d, tag.StudyDescription, study.StudyDescription, longString)

	d.Set(tag.Modality, modality)
	d.Set(tag.SeriesInstanceUID, derivedUID("export series", modality, id))
	d.SetInt(tag.SeriesNumber, 1)
	d.SetInt(tag.InstanceNumber, 1)
	d.Set(tag.OperatorsName, "")
	d.Set(tag.Manufacturer, productName)
	d.Set(tag.ManufacturerModelName, productName)
	setKnownText(&d, tag.SoftwareVersions, e.Version, longString)
	d.Set(tag.FrameOfReferenceUID, study.FrameOfReferenceUID)
	d.Set(tag.PositionReferenceIndicator, "")
	return d
}

// inZone returns the export with its creation time in the zone that the instance will name. That is the study's,
// whose date and time it repeats, or else the zone of the given instant.
func (e Export) inZone(study Identity, otherwise time.Time) Export {
	if e.Created.IsZero() {
		e.Created = time.Now()
	}
	_, offset := otherwise.Zone()
	e.Created = e.Created.In(cmp.Or(study.Zone(), time.FixedZone("", offset)))
	return e
}

func (e Export) setCreated(d *codec.Dataset, date, clock tag.Tag) {
	setInstant(d, date, clock, e.Created)
}

func setInstant(d *codec.Dataset, date, clock tag.Tag, instant time.Time) {
	d.Set(date, instant.Format(dateLayout))
	d.Set(clock, instant.Format(timeLayout))
}

// setKnownText writes an optional attribute if there is something to say.
func setKnownText(d *codec.Dataset, t tag.Tag, text string, maxBytes int) {
	if text = cleanText(text, maxBytes); text != "" {
		d.Set(t, text)
	}
}

// setPositiveOrEmpty writes an attribute that must be present, and leaves it empty if it is unknown.
func setPositiveOrEmpty(d *codec.Dataset, t tag.Tag, value float64) {
	if value > 0 {
		d.SetNumbers(t, value)
	} else {
		d.Set(t, "")
	}
}

func instanceReference(class, instance string) (item codec.Dataset) {
	item.Set(tag.ReferencedSOPClassUID, class)
	item.Set(tag.ReferencedSOPInstanceUID, instance)
	return item
}
