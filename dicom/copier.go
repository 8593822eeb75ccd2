package dicom

import (
	"slices"
	"strings"

	"dopsa/internal/codec"
	"dopsa/internal/codec/tag"
)

// longText is the length of DICOM's LT values.
const longText = 10240

// copier moves standard attributes from an input to an export, in UTF-8 and in the form that their VR demands.
type copier struct {
	sameStructures bool // the export refers to the input's structure set, so ROI numbers still hold
}

// copyAll adds each attribute that to lacks, but for those in except. It returns the ones that had a value and
// could not be copied.
func (c copier) copyAll(to *codec.Dataset, from codec.Dataset, except ...tag.Tag) (lost []tag.Tag) {
	for _, e := range from.Elements {
		if !slices.Contains(except, e.Tag) {
			lost = append(lost, c.copy(to, from, e.Tag)...)
		}
	}
	return lost
}

// copy is copyAll for the given attributes.
func (c copier) copy(to *codec.Dataset, from codec.Dataset, tags ...tag.Tag) (lost []tag.Tag) {
	for _, t := range tags {
		e := from.Find(t)
		switch {
		case e == nil || !isStandard(t) || t == tag.SpecificCharacterSet || to.Find(t) != nil:
		case e.Ambiguous:
			lost = append(lost, t)
		case e.VR.String() == "SQ":
			items := make([]codec.Dataset, len(e.Items))
			for i, item := range e.Items {
				lost = append(lost, c.copyAll(&items[i], item)...)
			}
			if len(items) > 0 {
				to.SetItems(t, items...)
			}
		case !c.sameStructures && (t == tag.ReferencedROINumber || t == tag.ApplicatorShapeReferencedROINumber):
			to.Set(t, "")
			if hasValue(from, t) {
				lost = append(lost, t)
			}
		default:
			if !copyValue(to, from, *e) {
				lost = append(lost, t)
			}
		}
	}
	return lost
}

// isStandard is false for private attributes, and for group lengths.
func isStandard(t tag.Tag) bool { return t.Group()%2 == 0 && uint16(t) != 0 }

func hasValue(d codec.Dataset, t tag.Tag) bool { return d.Text(t) != "" || len(d.Items(t)) > 0 }

// copyValue reports false for a value that its VR forbids.
func copyValue(to *codec.Dataset, from codec.Dataset, e codec.Element) bool {
	text := from.Text(e.Tag)
	set := func(value string) bool {
		if value == "" && text != "" {
			return false
		}
		to.Elements = append(to.Elements, codec.Element{Tag: e.Tag, VR: e.VR, Value: []byte(value)})
		return true
	}
	setEach := func(clean func(string) string) bool {
		values := strings.Split(text, `\`)
		for i, value := range values {
			values[i] = clean(strings.TrimSpace(value))
		}
		return set(strings.Join(values, `\`))
	}
	fitting := func(maxBytes int) func(string) string {
		return func(value string) string { return cleanText(value, maxBytes) }
	}
	switch e.VR.String() {
	case "DS":
		numbers := make([]float64, from.Count(e.Tag))
		if from.Numbers(e.Tag, numbers) != nil {
			return false
		}
		to.SetNumbers(e.Tag, numbers...)
	case "IS":
		return setEach(wholeNumber)
	case "CS":
		return setEach(func(code string) string { return cleanCode(code, "") })
	case "DA":
		return setEach(cleanDate)
	case "TM":
		return setEach(cleanTime)
	case "PN":
		return setEach(cleanName)
	case "UI":
		return text == "" || setEach(mendUID)
	case "SH", "AE", "AS":
		return setEach(fitting(shortString))
	case "LO", "DT":
		return setEach(fitting(longString))
	case "ST":
		return set(cleanText(text, shortText))
	case "LT", "UT", "UC", "UR":
		return set(cleanText(text, longText))
	case "UN":
		return len(e.Value) == 0 // it may be text in another character set
	default:
		to.Elements = append(to.Elements, e)
	}
	return true
}
