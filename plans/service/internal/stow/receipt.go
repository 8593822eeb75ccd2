package stow

import (
	"bytes"
	"encoding/json"
	"encoding/xml"
	"io"
	"mime"
	"mime/multipart"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"dopsa/plans/service/internal/delivery"
)

// answer is the head of a server's reply.
type answer struct {
	status      int
	contentType string
}

// The attributes of a receipt (PS3.18, annex I).
const (
	tagErrorComment  = "00000902"
	tagInstanceUID   = "00081155"
	tagWarningReason = "00081196"
	tagFailureReason = "00081197"
	tagFailed        = "00081198"
	tagStored        = "00081199"
	tagOtherFailures = "0008119A"
)

// entry is what a receipt says of one instance. Some servers leave out the UID.
type entry struct {
	uid    string
	result delivery.Result
}

// judge returns the result of the one instance that a request has brought.
func judge(reply answer, body []byte, uid string) delivery.Result {
	entries := readReceipt(reply.contentType, body)
	at := slices.IndexFunc(entries, func(e entry) bool { return e.uid == uid })
	if at < 0 {
		at = slices.IndexFunc(entries, func(e entry) bool { return e.uid == "" })
	}
	// A reply that is an error as a whole may have undone what it lists as stored.
	isError := reply.status/100 != 2 && reply.status != http.StatusConflict
	if at < 0 || (isError && entries[at].result.Outcome == delivery.Stored) {
		return ofUnlisted(reply, body, entries)
	}
	return entries[at].result
}

// ofUnlisted returns the result of an instance that the reply does not mention.
func ofUnlisted(reply answer, body []byte, entries []entry) delivery.Result {
	status := reply.status
	emptyReceipt := len(entries) == 0 && strings.Contains(reply.contentType, "dicom+xml")
	silent := emptyReceipt || len(bytes.TrimSpace(body)) == 0
	switch {
	case status == http.StatusNoContent, status == http.StatusOK && silent:
		return delivery.Result{Outcome: delivery.Stored}
	case status/100 == 2, status == http.StatusConflict && len(entries) > 0:
		// A sign-in page or another service answers 200 too.
		return delivery.Failure("the destination answered %d but did not list the file as stored; "+
			"its URL must be the root of a DICOMweb service", status)
	case status == http.StatusBadRequest, status == http.StatusConflict,
		status == http.StatusRequestEntityTooLarge, status == http.StatusUnsupportedMediaType:
		return delivery.Refusal("the destination refused it with HTTP status %d; see its log", status)
	}
	return delivery.Failure("the destination answered with HTTP status %d; "+
		"if that lasts, check its URL and credentials in the configuration", status)
}

// dataset is a receipt or one of its items, from either encoding.
type dataset map[string]attribute

type attribute struct {
	text  string
	items []dataset
}

// readReceipt returns the failures first, so that they win over a claim of success. It goes by the
// content, since servers label their replies in many ways.
func readReceipt(contentType string, body []byte) []entry {
	if name, parameters, _ := mime.ParseMediaType(contentType); strings.HasPrefix(name, "multipart/") {
		if part, err := multipart.NewReader(bytes.NewReader(body), parameters["boundary"]).NextPart(); err == nil {
			body, _ = io.ReadAll(part) // what is cut short does not parse
		}
	}
	receipt := fromJSON(body)
	if receipt == nil {
		receipt = fromXML(body)
	}
	number := func(item dataset, tag string) int {
		value, _ := strconv.Atoi(item[tag].text)
		return value
	}
	var entries []entry
	for _, item := range slices.Concat(receipt[tagFailed].items, receipt[tagOtherFailures].items) {
		entries = append(entries, entry{item[tagInstanceUID].text, delivery.OfFailure(number(item, tagFailureReason))})
	}
	for _, item := range receipt[tagStored].items {
		stored := delivery.Result{Outcome: delivery.Stored, Status: number(item, tagWarningReason), Comment: item[tagErrorComment].text}
		entries = append(entries, entry{item[tagInstanceUID].text, stored})
	}
	return entries
}

// fromJSON reads the JSON model (PS3.18, annex F), or returns nil. Some servers wrap it in a list.
func fromJSON(body []byte) dataset {
	var value any
	if json.Unmarshal(body, &value) != nil {
		return nil
	}
	if list, isList := value.([]any); isList && len(list) > 0 {
		value = list[0]
	}
	return datasetOfJSON(value)
}

func datasetOfJSON(value any) dataset {
	found := dataset{}
	object, _ := value.(map[string]any)
	for tag, described := range object {
		fields, _ := described.(map[string]any)
		values, _ := fields["Value"].([]any)
		var a attribute
		for _, value := range values {
			switch value := value.(type) {
			case string:
				a.text = strings.Trim(value, " \x00")
			case float64:
				a.text = strconv.FormatFloat(value, 'f', -1, 64)
			case map[string]any:
				a.items = append(a.items, datasetOfJSON(value))
			}
		}
		found[strings.ToUpper(tag)] = a
	}
	return found
}

// xmlDataset is the Native DICOM Model (PS3.19, annex A.1).
type xmlDataset struct {
	Attributes []struct {
		Tag   string       `xml:"tag,attr"`
		Value string       `xml:"Value"`
		Items []xmlDataset `xml:"Item"`
	} `xml:"DicomAttribute"`
}

func fromXML(body []byte) dataset {
	var root xmlDataset
	decoder := xml.NewDecoder(bytes.NewReader(body))
	// All that is read of it is ASCII, in whichever character set.
	decoder.CharsetReader = func(_ string, input io.Reader) (io.Reader, error) { return input, nil }
	if decoder.Decode(&root) != nil {
		return nil
	}
	return root.dataset()
}

func (x xmlDataset) dataset() dataset {
	found := dataset{}
	for _, described := range x.Attributes {
		a := attribute{text: strings.TrimSpace(described.Value)}
		for _, item := range described.Items {
			a.items = append(a.items, item.dataset())
		}
		found[strings.ToUpper(described.Tag)] = a
	}
	return found
}
