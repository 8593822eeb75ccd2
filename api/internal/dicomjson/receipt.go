package dicomjson

import "net/http"

// Reason is why an instance was not stored (PS3.18, table I.2-2).
type Reason int

// The reasons that we give.
const (
	ProcessingFailure Reason = 0x0110
	OutOfResources    Reason = 0xA700
	DoesNotMatch      Reason = 0xA900
	CannotUnderstand  Reason = 0xC000
)

const (
	errorComment          = "00000902"
	referencedClassUID    = "00081150"
	referencedInstanceUID = "00081155"
	warningReason         = "00081196"
	failureReason         = "00081197"
	failedSequence        = "00081198"
	storedSequence        = "00081199"
	otherFailuresSequence = "0008119A"
)

// Receipt is the reply to a STOW-RS request. Its zero value lists nothing.
type Receipt struct {
	sequences map[string][]any
	studyURLs map[string]bool
	warned    bool
}

func (r *Receipt) add(sequence string, item Dataset) {
	if r.sequences == nil {
		r.sequences = map[string][]any{}
		r.studyURLs = map[string]bool{}
	}
	r.sequences[sequence] = append(r.sequences[sequence], item)
}

// storedWithMismatch is the Warning Reason "Data Set does not match SOP Class" (PS3.18, table I.2-1).
const storedWithMismatch = 0xB007

// Stored lists an instance that is held. Orthanc expects one item for each part, repeats too.
// The warning, if there is one, is the code of why the instance is not used.
func (r *Receipt) Stored(classUID, instanceUID, studyURL, instanceURL, warning string) {
	item := Dataset{
		referencedClassUID:    Text("UI", classUID),
		referencedInstanceUID: Text("UI", instanceUID),
		RetrieveURL:           Text("UR", instanceURL),
	}
	if warning != "" {
		item[warningReason] = Attribute{VR: "US", Value: []any{storedWithMismatch}}
		item[errorComment] = Text("LO", warning)
		r.warned = true
	}
	r.add(storedSequence, item)
	r.studyURLs[studyURL] = true
}

// Failed lists a part that was not stored. Its UIDs are empty if it could not be read. The code of
// the fault goes into Error Comment, since the standard's reasons are too coarse to act on.
func (r *Receipt) Failed(classUID, instanceUID string, reason Reason, code string) {
	item := Dataset{failureReason: {VR: "US", Value: []any{reason}}, errorComment: Text("LO", code)}
	if instanceUID == "" {
		r.add(otherFailuresSequence, item)
		return
	}
	item[referencedClassUID] = Text("UI", classUID)
	item[referencedInstanceUID] = Text("UI", instanceUID)
	r.add(failedSequence, item)
}

// Status is 200 if all was stored, 202 if some was or there is a warning, and 409 if none was.
func (r *Receipt) Status() int {
	switch {
	case len(r.sequences[storedSequence]) == 0:
		return http.StatusConflict
	case len(r.sequences) > 1 || r.warned:
		return http.StatusAccepted
	}
	return http.StatusOK
}

// Dataset returns the body. The study's URL is empty unless all that was stored is of one study.
func (r *Receipt) Dataset() Dataset {
	body := Dataset{RetrieveURL: {VR: "UR"}}
	if len(r.studyURLs) == 1 {
		for url := range r.studyURLs {
			body[RetrieveURL] = Text("UR", url)
		}
	}
	for tag, items := range r.sequences {
		body[tag] = Attribute{VR: "SQ", Value: items}
	}
	return body
}
