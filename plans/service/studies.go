package service

import (
	"context"
	"encoding/json"
	"errors"
	"slices"
	"strings"

	"dopsa/dicom"
	"dopsa/internal/fault"
	"dopsa/plans/internal/budget"
	"dopsa/plans/internal/intake"
	"dopsa/plans/internal/store"
	"dopsa/plans/planner"
	"dopsa/plans/record"
)

// The roles of stored files.
const (
	roleInput     = "input"     // what the planner reads
	roleAside     = "aside"     // an input that does not fit the others, for as long as it does not
	roleWithdrawn = "withdrawn" // kept only for the plans that were made from it, and to know it when it comes again
	roleImage     = "image"     // any other instance: kept, and served by DICOMweb
	roleDVH       = "dvh"
	roleRTPlan    = "rtplan"
	roleRTDose    = "rtdose" // followed by its grid
)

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

// StudyFilter selects studies by exact values; an empty field matches all.
type StudyFilter struct {
	PatientID        string
	StudyInstanceUID string
}

// Studies lists the studies.
func (s *Service) Studies(ctx context.Context, page PageRequest) (Page[*record.Study], error) {
	return s.FindStudies(ctx, StudyFilter{}, page)
}

// FindStudies lists the studies that hold a file which matches.
func (s *Service) FindStudies(ctx context.Context, filter StudyFilter, page PageRequest) (Page[*record.Study], error) {
	match := store.StudyFilter{PatientID: filter.PatientID, ExceptRole: roleWithdrawn}
	if uid := filter.StudyInstanceUID; uid != "" { // an invalid one is stored as the one derived from it and the patient
		mended := dicom.Identity{StudyInstanceUID: uid, PatientID: filter.PatientID}.Mended()
		match.StudyUIDs = []string{uid, mended.StudyInstanceUID}
	}
	fetch := func(window store.Window) ([]store.Study, error) { return s.store.Studies(ctx, match, window) }
	found, err := paged(page, fetch, func(row store.Study) (*record.Study, int64, error) {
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

// WithdrawFile takes a file out of use, given its id, its SHA-256 or its SOP Instance UID. Plans that were made
// from it stay readable, and are marked as superseded. [Service.AddFiles] undoes the withdrawal.
func (s *Service) WithdrawFile(ctx context.Context, studyID, file string) (*record.Study, error) {
	for {
		study, err := s.attemptWithdrawal(ctx, studyID, file)
		if !errors.Is(err, errOvertaken) {
			return study, err
		}
	}
}

func (s *Service) attemptWithdrawal(ctx context.Context, studyID, file string) (*record.Study, error) {
	study, err := s.store.Study(ctx, studyID)
	if err != nil {
		return nil, err
	}
	r, err := s.beginRevision(ctx, study)
	if err != nil {
		return nil, err
	}
	named := r.where(func(m *member) bool {
		return file == m.SHA256 || file == intake.FileID(m.File) || dicom.SameUID(file, m.SOPUID)
	})
	if len(named) == 0 {
		return nil, fault.New(fault.NotFound, "file_not_found", "the study has no such file; give its id or its SOP Instance UID")
	}
	live := slices.IndexFunc(named, func(m *member) bool { return m.Role != roleWithdrawn })
	if live < 0 {
		return studyOf(study)
	}
	named[live].Role = roleWithdrawn
	if err := s.review(ctx, r, func(*revision, error) error { return nil }); err != nil {
		return nil, err
	}
	err = s.commit(ctx, r, func(ctx context.Context, tx *store.Tx) error {
		return tx.Record(ctx, event(ctx, actionWithdraw, studyID, intake.FileID(named[live].File), ""))
	})
	if err != nil {
		return nil, err
	}
	return studyOf(r.study)
}

// load returns a study as parsed from its files with the given hashes, or for nil from those that it uses now.
func (s *Service) load(ctx context.Context, id string, hashes []string) (*planner.LoadedStudy, error) {
	if study, found := s.loaded.Get(cacheKey(id, hashes)); found && hashes != nil {
		return study, nil
	}
	row, err := s.store.Study(ctx, id)
	if err != nil {
		return nil, err
	}
	files, err := s.store.Files(ctx, store.FileFilter{StudyID: id, Roles: []string{roleInput, roleAside, roleWithdrawn}})
	if err != nil {
		return nil, err
	}
	if hashes == nil {
		for _, file := range files {
			if file.Role == roleInput {
				hashes = append(hashes, file.SHA256)
			}
		}
	}
	if len(hashes) == 0 {
		return nil, whyEmpty(row)
	}
	if study, found := s.loaded.Get(cacheKey(id, hashes)); found {
		return study, nil
	}
	files = slices.DeleteFunc(files, func(file store.File) bool { return !slices.Contains(hashes, file.SHA256) })
	return s.parse(ctx, row, cacheKey(id, hashes), files)
}

func whyEmpty(row store.Study) error {
	missing := onlyImages[0]
	if summary, err := studyOf(row); err == nil && len(summary.Missing) > 0 {
		missing = summary.Missing[0]
	}
	return fault.Input(missing.Code, "%s", missing.Message)
}

// parse caches the study. One that is too large for that counts against the transfer memory while it is in use.
func (s *Service) parse(ctx context.Context, row store.Study, key string, stored []store.File) (*planner.LoadedStudy, error) {
	var memoryBytes int64
	for _, file := range stored {
		memoryBytes += intake.MemoryOf(file)
	}
	release, err := s.transfers.Take(ctx, memoryBytes)
	if err != nil {
		return nil, err
	}
	cached := memoryBytes <= studyCacheBytes
	if cached {
		defer release()
	} else {
		defer budget.Keep(ctx, release)
	}
	files := make([]record.File, len(stored))
	for i, file := range stored {
		data, err := s.store.Read(ctx, file)
		if err != nil {
			return nil, err
		}
		budget.Collect(file.Size)
		files[i] = record.File{Name: file.Name, Data: data}
	}
	study, err := s.planner.ReadStudy(ctx, files)
	if err != nil {
		return nil, err
	}
	study.ID = row.ID
	study.CreatedAt = row.CreatedAt
	if cached {
		s.loaded.Put(key, study, memoryBytes)
	}
	return study, nil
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
