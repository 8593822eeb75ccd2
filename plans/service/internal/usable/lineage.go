package usable

import (
	"bytes"
	"cmp"
	"strings"

	"dopsa/dicom"
	"dopsa/internal/codec"
	"dopsa/internal/codec/tag"
)

const (
	predecessorStructureSets tag.Tag = 0x3006_0018
	planRelationship         tag.Tag = 0x300A_0055
)

// Lineage is what an RT object says of its place among the others. It is empty for other files.
type Lineage struct {
	UID          string
	StructureSet string   // that a plan was made on
	Plans        []string // that a dose belongs to
	Predecessors []string // that it replaces
	// Date and Time say when a plan or a structure set was last changed, as digits. Either may be empty.
	Date, Time string
	// ExportDate and ExportTime say the same of the file.
	ExportDate, ExportTime string
}

// LineageOf reads a file that is known to parse.
func LineageOf(data []byte) Lineage {
	if !dicom.Is(data) {
		return Lineage{}
	}
	if outline, err := codec.Skim(bytes.NewReader(data), int64(len(data))); err == nil && outline.HasAll {
		data = outline.Head // a dose need not be inflated for this
	}
	file, err := codec.Decode(data)
	if err != nil {
		return Lineage{}
	}
	d := file.Dataset
	_, uid := file.UIDs()
	lineage := Lineage{
		UID:          uid,
		StructureSet: d.First(tag.ReferencedStructureSetSequence).Text(tag.ReferencedSOPInstanceUID),
		Date:         digits(cmp.Or(d.Text(tag.RTPlanDate), d.Text(tag.StructureSetDate))),
		Time:         digits(cmp.Or(d.Text(tag.RTPlanTime), d.Text(tag.StructureSetTime))),
		ExportDate:   digits(d.Text(tag.InstanceCreationDate)),
		ExportTime:   digits(d.Text(tag.InstanceCreationTime)),
	}
	for _, item := range d.Items(predecessorStructureSets) {
		lineage.Predecessors = append(lineage.Predecessors, item.Text(tag.ReferencedSOPInstanceUID))
	}
	for _, item := range d.Items(tag.ReferencedRTPlanSequence) {
		if uid := item.Text(tag.ReferencedSOPInstanceUID); item.Text(planRelationship) == "PREDECESSOR" {
			lineage.Predecessors = append(lineage.Predecessors, uid)
		} else if uid != "" {
			lineage.Plans = append(lineage.Plans, uid)
		}
	}
	return lineage
}

func digits(text string) string {
	return strings.Map(func(r rune) rune {
		if r < '0' || r > '9' {
			return -1
		}
		return r
	}, text)
}

// IsNewerThan reports whether the files themselves show that this one came after the other.
func (l Lineage) IsNewerThan(other Lineage) bool {
	const dateDigits = len("20060102")
	switch {
	case l.replaces(other) || other.replaces(l):
		return !other.replaces(l)
	case len(l.Date) != dateDigits || len(other.Date) != dateDigits:
		return false
	case l.Date != other.Date:
		return l.Date > other.Date
	}
	// A time may stop at the hour or the minute, and then says nothing of what is finer.
	shared := min(len(l.Time), len(other.Time))
	return l.Time[:shared] > other.Time[:shared]
}

// CompareVersions orders two versions of one object by when they were changed, or else by when they were exported.
// It is positive if this one is the newer, and zero if the files do not tell.
func (l Lineage) CompareVersions(other Lineage) int {
	exported := func(of Lineage) Lineage { return Lineage{Date: of.ExportDate, Time: of.ExportTime} }
	return cmp.Or(l.compare(other), exported(l).compare(exported(other)))
}

func (l Lineage) compare(other Lineage) int {
	switch {
	case l.IsNewerThan(other):
		return 1
	case other.IsNewerThan(l):
		return -1
	}
	return 0
}

func (l Lineage) replaces(other Lineage) bool { return Names(l.Predecessors, other.UID) }

// Names reports whether one of the references is to the UID.
func Names(references []string, uid string) bool {
	for _, reference := range references {
		if dicom.SameUID(reference, uid) {
			return true
		}
	}
	return false
}
