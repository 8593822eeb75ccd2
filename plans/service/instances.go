package service

import (
	"context"
	"encoding/json"
	"slices"
	"strconv"
	"strings"

	"dopsa/dicom"
	"dopsa/internal/fault"
	"dopsa/plans/internal/store"
	"dopsa/plans/record"
)

// The transfer syntaxes whose pixels are not compressed.
const (
	implicitLittleEndian = "1.2.840.10008.1.2"
	explicitLittleEndian = "1.2.840.10008.1.2.1"
	deflated             = "1.2.840.10008.1.2.1.99"
	explicitBigEndian    = "1.2.840.10008.1.2.2"
)

// Instance is a DICOM object that was stored or exported. An invalid UID is replaced by the valid
// one that exports carry in its place.
type Instance struct {
	StudyUID, SeriesUID, SOPClassUID, SOPInstanceUID, PatientID string
	// TransferSyntaxUID is that of the file which InstanceFile returns.
	TransferSyntaxUID string
	// Attributes is a DICOM JSON object with what a search may match and return.
	Attributes json.RawMessage
	// Count is how many instances it stands for: 1, or its series' under InstanceFilter.OnePerSeries.
	Count int
}

// InstanceFilter selects instances by exact values; an empty field matches all.
type InstanceFilter struct {
	StudyUID, SeriesUID, SOPInstanceUID, PatientID string
	// OnePerSeries spares a search for studies or series a row for every image.
	OnePerSeries bool
}

// Instances lists instances, each once.
func (s *Service) Instances(ctx context.Context, filter InstanceFilter) ([]Instance, error) {
	match := store.FileFilter{OnlyDICOM: true, Identity: store.Identity{
		StudyUID: filter.StudyUID, SeriesUID: filter.SeriesUID, SOPUID: filter.SOPInstanceUID, PatientID: filter.PatientID}}
	var rows []store.Series
	var files []store.File
	var err error
	if filter.OnePerSeries {
		rows, err = s.store.Series(ctx, match)
	} else {
		files, err = s.store.Files(ctx, match)
	}
	for _, file := range files {
		rows = append(rows, store.Series{File: file, Instances: 1})
	}
	if err != nil || len(rows) == 0 {
		return nil, err
	}
	var instances []Instance
	seen := map[string]bool{}
	studyID := rows[0].StudyID
	for _, row := range rows {
		if !seen[row.SOPUID] { // two studies may hold one instance
			seen[row.SOPUID] = true
			instances = append(instances, instanceOf(row.File, row.Instances))
		}
		if row.StudyID != studyID {
			studyID = ""
		}
	}
	return instances, s.recordReading(ctx, actionSearch, studyID, "", "instances")
}

func instanceOf(file store.File, count int) Instance {
	return Instance{file.StudyUID, file.SeriesUID, file.ClassUID, file.SOPUID, file.PatientID, file.TransferSyntax,
		file.Attributes, count}
}

// InstanceFile returns an instance in explicit little endian, or as it came if its pixels are compressed.
func (s *Service) InstanceFile(ctx context.Context, sopInstanceUID string) ([]byte, error) {
	return s.retrieve(ctx, sopInstanceUID, (*dicom.Object).ExplicitLittleEndian)
}

// InstanceMetadata returns all attributes of an instance but its bulk data, as a DICOM JSON object.
func (s *Service) InstanceMetadata(ctx context.Context, sopInstanceUID string) (json.RawMessage, error) {
	return s.retrieve(ctx, sopInstanceUID, (*dicom.Object).Metadata)
}

func (s *Service) retrieve(ctx context.Context, sopInstanceUID string,
	encode func(*dicom.Object) ([]byte, error)) ([]byte, error) {
	var files []store.File
	var err error
	if sopInstanceUID != "" {
		files, err = s.store.Files(ctx, store.FileFilter{Identity: store.Identity{SOPUID: sopInstanceUID}})
		if err != nil {
			return nil, err
		}
	}
	if len(files) == 0 {
		return nil, fault.New(fault.NotFound, "instance_not_found", "there is no such instance; it may have been deleted")
	}
	file := files[0]
	object, err := s.readInstance(ctx, file)
	if err != nil {
		return nil, err
	}
	action, detail := actionRead, "instances"
	if file.JobID != "" {
		action = actionExport
		detail, _, _ = strings.Cut(file.Role, " ")
	}
	if err := s.recordReading(ctx, action, file.StudyID, file.JobID, detail); err != nil {
		return nil, err
	}
	return encode(object)
}

func (s *Service) readInstance(ctx context.Context, file store.File) (*dicom.Object, error) {
	data, err := s.store.Read(ctx, file)
	if err != nil {
		return nil, err
	}
	return dicom.Parse(data)
}

// describeInstance returns the row of a DICOM file, without its role.
func describeInstance(object *dicom.Object) store.File {
	id := object.Mended()
	if slices.Contains([]string{implicitLittleEndian, explicitBigEndian, deflated}, id.TransferSyntaxUID) {
		id.TransferSyntaxUID = explicitLittleEndian
	}
	return store.File{
		Identity: store.Identity{StudyUID: id.StudyInstanceUID, SeriesUID: id.SeriesInstanceUID, ClassUID: id.SOPClassUID,
			SOPUID: id.SOPInstanceUID, PatientID: id.PatientID},
		TransferSyntax: id.TransferSyntaxUID,
		Attributes:     searchAttributes(id),
	}
}

// searchAttributes returns those attributes of PS3.18, tables 10.6.3-3 to 10.6.3-5, that one instance has.
func searchAttributes(id dicom.Identity) []byte {
	type attribute struct {
		VR    string `json:"vr"`
		Value []any  `json:"Value,omitempty"`
	}
	attributes := map[string]attribute{}
	for _, row := range [][3]string{
		{"00080016", "UI", id.SOPClassUID},
		{"00080018", "UI", id.SOPInstanceUID},
		{"00080020", "DA", id.StudyDate},
		{"00080030", "TM", id.StudyTime},
		{"00080050", "SH", id.AccessionNumber},
		{"00080060", "CS", id.Modality},
		{"00080090", "PN", id.ReferringPhysicianName},
		{"00081030", "LO", id.StudyDescription},
		{"00100010", "PN", id.PatientName},
		{"00100020", "LO", id.PatientID},
		{"00100030", "DA", id.PatientBirthDate},
		{"00100040", "CS", id.PatientSex},
		{"0020000D", "UI", id.StudyInstanceUID},
		{"0020000E", "UI", id.SeriesInstanceUID},
		{"00200010", "SH", id.StudyID},
		{"00200011", "IS", id.SeriesNumber},
		{"00200013", "IS", id.InstanceNumber},
	} {
		attributes[row[0]] = attribute{row[1], jsonValue(row[1], row[2])}
	}
	encoded, _ := json.Marshal(attributes) // only strings and integers
	return encoded
}

func jsonValue(vr, text string) []any {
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

// patientOfInstance reads back what searchAttributes wrote.
func patientOfInstance(file store.File) record.Patient {
	var attributes struct {
		Name struct {
			Value [1]struct{ Alphabetic string }
		} `json:"00100010"`
		BirthDate struct{ Value [1]string } `json:"00100030"`
		Sex       struct{ Value [1]string } `json:"00100040"`
	}
	_ = json.Unmarshal(file.Attributes, &attributes) // the ID alone will do
	return record.Patient{ID: file.PatientID, Name: attributes.Name.Value[0].Alphabetic,
		BirthDate: attributes.BirthDate.Value[0], Sex: attributes.Sex.Value[0]}
}
