// Package slips finds numbers in a site's files that are within their ranges and still cannot be meant, such as a total
// in place of a fraction's dose. Each gives a warning with its likely meaning, since the file must still open.
// The thresholds are our assumptions.
package slips

import (
	"fmt"

	"dopsa/plans/record"
)

// findings collects the warnings about one file.
type findings struct {
	subject string
	list    []record.Notice
}

func (f *findings) add(code, format string, args ...any) {
	f.list = append(f.list, record.Notice{Code: code, Message: "in " + f.subject + ", " + fmt.Sprintf(format, args...)})
}
