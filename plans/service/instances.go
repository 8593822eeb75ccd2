package service

import (
	"context"
	"encoding/json"
	"strings"

	"dopsa/dicom"
	"dopsa/internal/fault"
	"dopsa/plans/service/internal/budget"
	"dopsa/plans/service/internal/intake"
	"dopsa/plans/service/internal/revision"
	"dopsa/plans/service/internal/store"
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
	match := store.FileFilter{OnlyDICOM: true, ExceptRoles: revision.ShelvedRoles, Identity: store.Identity{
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
	return instances, s.recordReading(ctx, store.ActionSearch, studyID, "", "instances")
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
		files, err = s.store.Files(ctx, store.FileFilter{ExceptRoles: revision.ShelvedRoles,
			Identity: store.Identity{SOPUID: sopInstanceUID}})
		if err != nil {
			return nil, err
		}
	}
	if len(files) == 0 {
		return nil, fault.New(fault.NotFound, "instance_not_found", "there is no such instance; it may have been deleted")
	}
	file := files[0]
	release, err := s.transfers.Take(ctx, intake.MemoryToServe(file, s.store.Open(ctx, file)))
	if err != nil {
		return nil, err
	}
	defer budget.Keep(ctx, release)
	data, err := s.store.Read(ctx, file)
	if err != nil {
		return nil, err
	}
	object, err := dicom.Parse(data)
	if err != nil {
		return nil, err
	}
	action, detail := store.ActionRead, "instances"
	if file.JobID != "" {
		action = store.ActionExport
		detail, _, _ = strings.Cut(file.Role, " ")
		plan, err := s.finishedPlan(ctx, file.JobID)
		if err != nil {
			return nil, err
		}
		detail += unfitNote(plan.Plan)
	}
	if err := s.recordReading(ctx, action, file.StudyID, file.JobID, detail); err != nil {
		return nil, err
	}
	return encode(object)
}
