// Package dicomjson builds the replies of DICOMweb in the JSON model of DICOM PS3.18, annex F, and
// answers QIDO-RS searches over the attributes of instances.
package dicomjson

import (
	"encoding/json"
	"fmt"
)

// Dataset maps tags, as eight upper-case hex digits, to attributes. encoding/json writes them in
// ascending order, as the standard asks.
type Dataset map[string]Attribute

// Attribute has no Value if it is empty.
type Attribute struct {
	VR    string `json:"vr"`
	Value []any  `json:"Value,omitempty"`
}

// The tags that callers set themselves.
const (
	SOPClassUID       = "00080016"
	SOPInstanceUID    = "00080018"
	RetrieveURL       = "00081190"
	StudyInstanceUID  = "0020000D"
	SeriesInstanceUID = "0020000E"
)

// Text returns an attribute of one string, or an empty one.
func Text(vr, value string) Attribute {
	if value == "" {
		return Attribute{VR: vr}
	}
	return Attribute{VR: vr, Value: []any{value}}
}

// texts returns the values of an attribute as strings; a person's name gives one for each script.
func (a Attribute) texts() []string {
	var texts []string
	for _, value := range a.Value {
		switch value := value.(type) {
		case nil:
		case map[string]any:
			for _, name := range value {
				texts = append(texts, fmt.Sprint(name))
			}
		case float64:
			texts = append(texts, fmt.Sprintf("%.0f", value))
		default:
			texts = append(texts, fmt.Sprint(value))
		}
	}
	return texts
}

// items returns the items of a sequence that encoding/json has decoded.
func (a Attribute) items() []Dataset {
	var items []Dataset
	if encoded, err := json.Marshal(a.Value); err == nil {
		_ = json.Unmarshal(encoded, &items) // what is no sequence has no items
	}
	return items
}

func (d Dataset) text(tag string) string {
	if texts := d[tag].texts(); len(texts) > 0 {
		return texts[0]
	}
	return ""
}
