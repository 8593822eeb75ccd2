package service

import (
	"context"
	"encoding/json"
	"slices"
	"strings"

	"dopsa/internal/fault"
	"dopsa/plans/internal/store"
	"dopsa/plans/planner"
	"dopsa/plans/record"
)

// The roles of stored files.
const (
	roleInput  = "input" // what the planner reads
	roleImage  = "image" // any other instance: kept, and served by DICOMweb
	roleDVH    = "dvh"
	roleRTPlan = "rtplan"
	roleRTDose = "rtdose" // followed by its grid
)

// loadedBytesPerFileByte estimates the memory of a parsed study: its files, their elements and the structures.
const loadedBytesPerFileByte = 6

// Study returns what a study holds and lacks.
func (s *Service) Study(ctx context.Context, id string) (*record.Study, error) {
	row, err := s.store.Study(ctx, id)
	if err == nil {
		err = s.recordReading(ctx, actionRead, id, "", "study")
	}
	if err != nil {
		return nil, err
	}
	return studyOf(row)
}

// Studies lists the studies.
func (s *Service) Studies(ctx context.Context, page PageRequest) (Page[*record.Study], error) {
	found, err := paged(page, func(window store.Window) ([]store.Study, error) { return s.store.Studies(ctx, window) },
		func(row store.Study) (*record.Study, int64, error) {
			study, err := studyOf(row)
			return study, row.Seq, err
		})
	if err != nil || len(found.Items) == 0 {
		return found, err
	}
	return found, s.recordReading(ctx, actionSearch, "", "", "studies")
}

func studyOf(row store.Study) (*record.Study, error) {
	study := &record.Study{}
	return study, json.Unmarshal(row.Summary, study)
}

// DeleteStudy removes a study with its files, plans, analyses and deliveries. Its audit entries stay.
func (s *Service) DeleteStudy(ctx context.Context, id string) error {
	defer s.loaded.Forget(id + "/")
	return s.store.DeleteStudy(ctx, id, event(ctx, actionDelete, id, "", ""))
}

// load returns a study as parsed from its inputs with the given hashes, or from all of them for nil.
func (s *Service) load(ctx context.Context, id string, hashes []string) (*planner.LoadedStudy, error) {
	if study, found := s.loaded.Get(cacheKey(id, hashes)); found && hashes != nil {
		return study, nil
	}
	row, err := s.store.Study(ctx, id)
	if err != nil {
		return nil, err
	}
	inputs, err := s.store.Files(ctx, store.FileFilter{StudyID: id, Role: roleInput})
	if err != nil {
		return nil, err
	}
	if hashes == nil {
		for _, input := range inputs {
			hashes = append(hashes, input.SHA256)
		}
	}
	if len(hashes) == 0 {
		return nil, fault.Input(onlyImages[0].Code, "%s", onlyImages[0].Message)
	}
	key := cacheKey(id, hashes)
	if study, found := s.loaded.Get(key); found {
		return study, nil
	}
	files, err := s.readFiles(ctx, slices.DeleteFunc(inputs,
		func(input store.File) bool { return !slices.Contains(hashes, input.SHA256) }))
	if err != nil {
		return nil, err
	}
	study, err := s.parse(ctx, files)
	if err != nil {
		return nil, err
	}
	study.ID, study.CreatedAt = id, row.CreatedAt
	s.remember(key, study)
	return study, nil
}

// parse counts as a view, so that many uploads at once cannot exhaust the memory.
func (s *Service) parse(ctx context.Context, files []record.File) (*planner.LoadedStudy, error) {
	if err := s.viewing.Acquire(ctx, lightView); err != nil {
		return nil, err
	}
	defer s.viewing.Release(lightView)
	return s.planner.ReadStudy(ctx, files)
}

func (s *Service) readFiles(ctx context.Context, stored []store.File) ([]record.File, error) {
	files := make([]record.File, len(stored))
	for i, file := range stored {
		data, err := s.store.Read(ctx, file)
		if err != nil {
			return nil, err
		}
		files[i] = record.File{Name: file.Name, Data: data}
	}
	return files, nil
}

func (s *Service) remember(key string, study *planner.LoadedStudy) {
	size := int64(0)
	for _, file := range study.Files {
		size += loadedBytesPerFileByte * int64(file.SizeBytes)
	}
	s.loaded.Put(key, study, size)
}

func cacheKey(studyID string, hashes []string) string { return studyID + "/" + hashOfSet(hashes) }

// hashOfSet is the same for the same hashes in any order.
func hashOfSet(hashes []string) string {
	return store.Hash([]byte(strings.Join(slices.Compact(slices.Sorted(slices.Values(hashes))), ",")))
}

func hashesOf(study *planner.LoadedStudy) []string {
	hashes := make([]string, len(study.Files))
	for i, file := range study.Files {
		hashes[i] = file.SHA256
	}
	return hashes
}
