package intake

import (
	"bytes"
	"encoding/json"
	"slices"
	"strconv"
	"strings"

	"dopsa/dicom"
	"dopsa/internal/codec"
	"dopsa/internal/codec/tag"
	"dopsa/plans/record"
	"dopsa/plans/service/internal/store"
)

// ClassRTDose is the SOP Class UID of an RT Dose.
const ClassRTDose = "1.2.840.10008.5.1.4.1.1.481.2"

// Describe fills in what DICOM says about a file.
func Describe(file *store.File, object *dicom.Object) {
	id := object.Mended()
	file.Identity = store.Identity{StudyUID: id.StudyInstanceUID, SeriesUID: id.SeriesInstanceUID,
		ClassUID: id.SOPClassUID, SOPUID: id.SOPInstanceUID, PatientID: id.PatientID}
	file.TransferSyntax = id.TransferSyntaxUID
	if slices.Contains([]string{codec.ImplicitLittleEndian, codec.ExplicitBigEndian, codec.Deflated}, id.TransferSyntaxUID) {
		file.TransferSyntax = codec.ExplicitLittleEndian
	}
	file.Attributes = searchAttributes(id, Head(object.Bytes()))
}

// Head returns the attributes at the start of a DICOM file, up to its pixels.
func Head(data []byte) codec.Dataset {
	outline, err := codec.Skim(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return codec.Dataset{}
	}
	head, err := codec.Decode(outline.Head)
	if err != nil {
		return codec.Dataset{}
	}
	return head.Dataset
}

// attribute is one of the DICOM JSON model.
type attribute struct {
	VR    string `json:"vr"`
	Value []any  `json:"Value,omitempty"`
}

func attributesOf(rows [][3]string) map[string]attribute {
	attributes := map[string]attribute{}
	for _, row := range rows {
		attributes[row[0]] = attribute{row[1], jsonValue(row[1], row[2])}
	}
	return attributes
}

// Attributes of a series that only a search needs.
const (
	seriesDescription         tag.Tag = 0x0008_103E
	procedureStepStartDate    tag.Tag = 0x0040_0244
	procedureStepStartTime    tag.Tag = 0x0040_0245
	requestAttributesSequence tag.Tag = 0x0040_0275
	scheduledProcedureStepID  tag.Tag = 0x0040_0009
	requestedProcedureID      tag.Tag = 0x0040_1001

	maxRequests = 16
	// maxAttributeBytes is far above what any of the attributes may have. An upload holds them all in memory.
	maxAttributeBytes = 256
)

// searchAttributes returns those attributes of PS3.18, tables 10.6.3-3 to 10.6.3-5, that one instance has.
func searchAttributes(id dicom.Identity, head codec.Dataset) []byte {
	attributes := attributesOf([][3]string{
		{"00080016", "UI", id.SOPClassUID},
		{"00080018", "UI", id.SOPInstanceUID},
		{"00080020", "DA", id.StudyDate},
		{"00080030", "TM", id.StudyTime},
		{"00080050", "SH", id.AccessionNumber},
		{"00080060", "CS", id.Modality},
		{"00080090", "PN", id.ReferringPhysicianName},
		{"00081030", "LO", id.StudyDescription},
		{"0008103E", "LO", head.Text(seriesDescription)},
		{"00100010", "PN", id.PatientName},
		{"00100020", "LO", id.PatientID},
		{"00100030", "DA", id.PatientBirthDate},
		{"00100040", "CS", id.PatientSex},
		{"0020000D", "UI", id.StudyInstanceUID},
		{"0020000E", "UI", id.SeriesInstanceUID},
		{"00200010", "SH", id.StudyID},
		{"00200011", "IS", id.SeriesNumber},
		{"00200013", "IS", id.InstanceNumber},
		{"00400244", "DA", head.Text(procedureStepStartDate)},
		{"00400245", "TM", head.Text(procedureStepStartTime)},
	})
	var requests []any
	items := head.Items(requestAttributesSequence)
	for _, item := range items[:min(len(items), maxRequests)] {
		requests = append(requests, attributesOf([][3]string{
			{"00400009", "SH", item.Text(scheduledProcedureStepID)},
			{"00401001", "SH", item.Text(requestedProcedureID)},
		}))
	}
	attributes["00400275"] = attribute{"SQ", requests}
	encoded, _ := json.Marshal(attributes) // only strings and integers
	return encoded
}

func jsonValue(vr, text string) []any {
	text = strings.ToValidUTF8(text[:min(len(text), maxAttributeBytes)], "")
	switch {
	case text == "":
		return nil
	case vr == "IS":
		if number, err := strconv.Atoi(text); err == nil {
			return []any{number}
		}
		return nil
	case vr == "PN":
		groups := map[string]string{}
		for i, group := range strings.SplitN(text, "=", 3) {
			if group != "" {
				groups[[]string{"Alphabetic", "Ideographic", "Phonetic"}[i]] = group
			}
		}
		return []any{groups}
	}
	return []any{text}
}

// storedAttributes reads back what searchAttributes wrote.
type storedAttributes struct {
	Name struct {
		Value [1]struct{ Alphabetic string }
	} `json:"00100010"`
	BirthDate struct{ Value [1]string } `json:"00100030"`
	Sex       struct{ Value [1]string } `json:"00100040"`
	Modality  struct{ Value [1]string } `json:"00080060"`
}

func attributesIn(file store.File) (attributes storedAttributes) {
	_ = json.Unmarshal(file.Attributes, &attributes) // a file that is not DICOM has none
	return attributes
}

// PatientOf returns the patient of a stored instance.
func PatientOf(file store.File) record.Patient {
	attributes := attributesIn(file)
	return record.Patient{ID: file.PatientID, Name: attributes.Name.Value[0].Alphabetic,
		BirthDate: attributes.BirthDate.Value[0], Sex: attributes.Sex.Value[0]}
}

// FileID is what a study calls a stored file.
func FileID(file store.File) string {
	const idLength = 12
	return file.SHA256[:idLength]
}

// AsStudyFile describes a stored file without parsing it. It reports false for one that is no input, such as an image.
func AsStudyFile(file store.File) (record.StudyFile, bool) {
	described := record.StudyFile{ID: FileID(file), Name: file.Name, Kind: record.FileCatheters,
		SizeBytes: int(file.Size), SHA256: file.SHA256, SOPInstanceUID: file.SOPUID}
	if file.SOPUID == "" {
		return described, true
	}
	byClass := map[string]record.FileKind{
		ClassRTDose:                     record.FileDose,
		"1.2.840.10008.5.1.4.1.1.481.3": record.FileStructureSet,
		"1.2.840.10008.5.1.4.1.1.481.5": record.FilePlan,
	}
	byModality := map[string]record.FileKind{
		"RTDOSE": record.FileDose, "RTSTRUCT": record.FileStructureSet, "RTPLAN": record.FilePlan,
	}
	described.Kind = byClass[file.ClassUID]
	if !strings.HasPrefix(file.ClassUID, "1.2.840.10008.") { // as dicom.Parse does for an anonymiser's class
		described.Kind = byModality[attributesIn(file).Modality.Value[0]]
	}
	return described, described.Kind != ""
}
