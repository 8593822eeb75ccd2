// Package meaning tells a DICOM object that was exported again from one that was changed.
//
// Taking a repeat for a change costs a needless plan, and taking a change for a repeat loses an edit. So an attribute
// counts unless it is known to describe the copy rather than the object.
package meaning

import (
	"bytes"
	"slices"
	"strconv"
	"strings"

	"dopsa/internal/codec"
	"dopsa/internal/codec/tag"
)

// ofTheCopy lists what an export, a converter or an archive writes about its own work.
var ofTheCopy = []tag.Tag{
	0x0008_0001, // Length to End
	0x0008_0005, // Specific Character Set, since text is compared in UTF-8
	tag.InstanceCreationDate,
	tag.InstanceCreationTime,
	0x0008_0014, // Instance Creator UID
	0x0008_0015, // Instance Coercion DateTime
	0x0008_0054, // Retrieve AE Title
	0x0008_0056, // Instance Availability
	0x0008_1010, // Station Name
	0x0018_A001, // Contributing Equipment Sequence
	0x0088_0130, // Storage Media File-set ID
	0x0088_0140, // Storage Media File-set UID
	0x0400_0561, // Original Attributes Sequence
	0x4FFE_0001, // MAC Parameters Sequence
	0xFFFA_FFFA, // Digital Signatures Sequence
}

// moments lists the dates and times into which some systems, such as Oncentra, write the moment of the export.
var moments = [][2]tag.Tag{
	{0x0008_0021, 0x0008_0031}, // of the series
	{0x0008_0023, 0x0008_0033}, // of the content
	{tag.StructureSetDate, tag.StructureSetTime},
	{tag.RTPlanDate, tag.RTPlanTime},
	{0x300E_0004, 0x300E_0005}, // of the review
}

// Fingerprint stands for what an object means.
type Fingerprint struct {
	timeless []byte   // all but its moments
	moments  []string // in the order of that list
	exported string
}

// Of returns an object's fingerprint. Pixels count as they are stored.
func Of(object codec.Dataset) Fingerprint {
	f := Fingerprint{exported: momentIn(object, tag.InstanceCreationDate, tag.InstanceCreationTime)}
	left := slices.Clone(ofTheCopy)
	for _, moment := range moments {
		f.moments = append(f.moments, momentIn(object, moment[0], moment[1]))
		left = append(left, moment[:]...)
	}
	f.timeless = plain(object, left).Digest()
	return f
}

// momentIn returns a date and a time as digits, to the second.
func momentIn(object codec.Dataset, date, time tag.Tag) string {
	seconds, _, _ := strings.Cut(object.Text(time), ".")
	return strings.NewReplacer(".", "", ":", "").Replace(object.Text(date) + seconds) // ACR-NEMA has such separators
}

// IsSame reports whether two objects differ only in how and when they were written.
func (f Fingerprint) IsSame(other Fingerprint) bool {
	for i, moment := range f.moments {
		followsExport := moment == f.exported && other.moments[i] == other.exported
		if moment != other.moments[i] && !followsExport {
			return false
		}
	}
	return bytes.Equal(f.timeless, other.timeless)
}

// plain returns a dataset with one spelling for each value, and without the empty attributes and those to leave out.
// Private attributes stay as they are, since a file in implicit VR does not say what they hold.
func plain(d codec.Dataset, leaveOut []tag.Tag) (out codec.Dataset) {
	for _, e := range d.Elements {
		if slices.Contains(leaveOut, e.Tag) {
			continue
		}
		if isPrivate := e.Tag.Group()%2 == 1; !isPrivate {
			e = plainElement(d, e)
		}
		if len(e.Value) > 0 || len(e.Items) > 0 {
			out.Elements = append(out.Elements, e)
		}
	}
	return out
}

func plainElement(in codec.Dataset, e codec.Element) codec.Element {
	switch e.VR.String() {
	case "SQ":
		e.Items = slices.Clone(e.Items)
		for i, item := range e.Items {
			e.Items[i] = plain(item, nil)
		}
	case "DS", "IS":
		e.Value = plainNumbers(e.Value)
	case "LO", "LT", "PN", "SH", "ST", "UC", "UT":
		in.Elements = []codec.Element{e} // which keeps the character set, and spares a search
		e.Value = []byte(in.Text(e.Tag))
	}
	return e
}

// plainNumbers writes 1.50, +1.5 and 15E-1 alike.
func plainNumbers(value []byte) (out []byte) {
	for text := range bytes.SplitSeq(value, []byte{'\\'}) {
		text = bytes.Trim(text, " \x00")
		if number, err := strconv.ParseFloat(string(text), 64); err == nil {
			out = strconv.AppendFloat(out, number, 'g', -1, 64)
		} else {
			out = append(out, text...)
		}
		out = append(out, '\\')
	}
	return out[:len(out)-1]
}
