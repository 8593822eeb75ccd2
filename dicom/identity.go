package dicom

import (
	"cmp"
	"math/big"
	"regexp"
	"strings"

	"github.com/google/uuid"

	"dopsa/internal/fault"
)

const maxUIDBytes = 64

var (
	uidForm = regexp.MustCompile(`^[012](\.(0|[1-9][0-9]*))+$`)
	// uidSpace must never change: derived UIDs tie stored exports to their inputs.
	uidSpace = uuid.MustParse("6f1d1c0e-8a54-4f0b-9d3c-5b7a2e64c9d1")
)

// derivedUID returns the valid UID that always stands for the words.
func derivedUID(words ...string) string {
	id := uuid.NewSHA1(uidSpace, []byte(strings.Join(words, "\x00")))
	return "2.25." + new(big.Int).SetBytes(id[:]).String()
}

func validUID(uid string) bool { return len(uid) <= maxUIDBytes && uidForm.MatchString(uid) }

// mendUID returns uid if it is valid, and otherwise the one derived from it.
func mendUID(uid string) string {
	if validUID(uid) {
		return uid
	}
	return derivedUID("mended", uid)
}

// SameUID reports whether two UIDs name one thing: they are equal, or one is the valid UID that an
// export carries in place of the other. An empty UID names nothing.
func SameUID(a, b string) bool { return a != "" && b != "" && mendUID(a) == mendUID(b) }

// Mended returns the identity with a valid UID in place of each invalid or empty one of the study,
// series, instance and frame of reference. The same input always gets the same replacement.
func (id Identity) Mended() Identity {
	if !validUID(id.StudyInstanceUID) {
		// Anonymisers give every patient's study the same word, such as UNKNOWN.
		id.StudyInstanceUID = derivedUID("study", id.StudyInstanceUID, id.PatientID)
	}
	if !validUID(id.SeriesInstanceUID) {
		id.SeriesInstanceUID = derivedUID("series", id.SeriesInstanceUID, id.StudyInstanceUID, id.Modality)
	}
	if id.SOPInstanceUID == "" {
		id.SOPInstanceUID = derivedUID("instance", id.SeriesInstanceUID)
	}
	id.SOPInstanceUID, id.FrameOfReferenceUID = mendUID(id.SOPInstanceUID), mendUID(id.FrameOfReferenceUID)
	return id
}

// CompletedBy returns the identity of a plan as its exports carry it: what it lacks of the patient's issuer, the
// study and the frame of reference comes from its structure set.
func (id Identity) CompletedBy(set Identity) Identity {
	if id == (Identity{}) {
		return set
	}
	id.FrameOfReferenceUID = cmp.Or(id.FrameOfReferenceUID, set.FrameOfReferenceUID)
	id.IssuerOfPatientID = cmp.Or(id.IssuerOfPatientID, set.IssuerOfPatientID)
	if !validUID(id.StudyInstanceUID) && validUID(set.StudyInstanceUID) {
		id.StudyInstanceUID = set.StudyInstanceUID
	}
	return id
}

// CheckTogether returns a fault if two instances are of different patients or frames of reference.
// They may be of different studies. A frame of reference, a name or a birth date that only one of
// them gives is no difference.
func CheckTogether(a, b Identity) error {
	differ := func(x, y string) bool { return x != "" && y != "" && x != y }
	const mend = "send one patient's files at a time"
	switch {
	case cleanText(a.PatientID, longString) != cleanText(b.PatientID, longString):
		return fault.Input("mixed_patients", "the files are of different patients, with IDs %q and %q; %s", a.PatientID, b.PatientID, mend)
	case differ(nameKey(a.PatientName), nameKey(b.PatientName)):
		return fault.Input("mixed_patients", "the files have one patient ID but different names, %q and %q; %s", a.PatientName, b.PatientName, mend)
	case differ(cleanDate(a.PatientBirthDate), cleanDate(b.PatientBirthDate)):
		return fault.Input("mixed_patients", "the files have one patient ID but different birth dates; %s", mend)
	case differ(a.FrameOfReferenceUID, b.FrameOfReferenceUID) && !SameUID(a.FrameOfReferenceUID, b.FrameOfReferenceUID):
		return fault.Input("mixed_frames_of_reference",
			"the files are in different frames of reference, %s and %s, so their coordinates do not match; export them from the same image set",
			a.FrameOfReferenceUID, b.FrameOfReferenceUID)
	}
	return nil
}

// nameKey returns the family and given name, which is what systems agree on, without case or punctuation.
func nameKey(name string) string {
	alphabetic, _, _ := strings.Cut(cleanName(name), "=")
	parts := strings.Split(alphabetic, "^")
	words := strings.FieldsFunc(strings.Join(parts[:min(2, len(parts))], " "), func(r rune) bool { return strings.ContainsRune(" ,.-", r) })
	return strings.ToUpper(strings.Join(words, " "))
}
