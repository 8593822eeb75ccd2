package service

import (
	"context"
	"slices"
	"strings"

	"dopsa/dicom"
	"dopsa/internal/fault"
	"dopsa/plans/planner"
	"dopsa/plans/record"
	"dopsa/plans/service/internal/budget"
	"dopsa/plans/service/internal/intake"
	"dopsa/plans/service/internal/revision"
	"dopsa/plans/service/internal/store"
)

// The roles of the files that a plan exports.
const (
	roleDVH    = "dvh"
	roleRTPlan = "rtplan"
	roleRTDose = "rtdose" // followed by its grid
)

// Study returns what a study holds and lacks.
func (s *Service) Study(ctx context.Context, id string) (*record.Study, error) {
	row, err := s.store.Study(ctx, id)
	if err == nil {
		err = s.recordReading(ctx, store.ActionRead, id, "", "study")
	}
	if err != nil {
		return nil, err
	}
	return revision.SummaryOf(row)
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
	match := store.StudyFilter{PatientID: filter.PatientID, ExceptRole: revision.RoleWithdrawn}
	if uid := filter.StudyInstanceUID; uid != "" { // an invalid one is stored as the one derived from it and the patient
		mended := dicom.Identity{StudyInstanceUID: uid, PatientID: filter.PatientID}.Mended()
		match.StudyUIDs = []string{uid, mended.StudyInstanceUID}
	}
	fetch := func(window store.Window) ([]store.Study, error) { return s.store.Studies(ctx, match, window) }
	found, err := paged(page, fetch, func(row store.Study) (*record.Study, int64, error) {
		study, err := revision.SummaryOf(row)
		return study, row.Seq, err
	})
	if err != nil || len(found.Items) == 0 {
		return found, err
	}
	return found, s.recordReading(ctx, store.ActionSearch, "", "", "studies")
}

// DeleteStudy removes a study with its files, plans, analyses and deliveries. Its audit entries stay.
func (s *Service) DeleteStudy(ctx context.Context, id string) error {
	defer s.loaded.Forget(id + "/")
	defer s.gallery.Forget(id)
	defer s.dropOutdatedSessions(context.WithoutCancel(ctx))
	return s.store.DeleteStudy(ctx, id, event(ctx, store.ActionDelete, id, "", ""))
}

// WithdrawFile takes a file out of use, given its id, its SHA-256 or its SOP Instance UID. Plans that were made
// from it stay readable, and are marked as superseded. [Service.AddFiles] undoes the withdrawal.
func (s *Service) WithdrawFile(ctx context.Context, studyID, file string) (*record.Study, error) {
	return s.editor.Withdraw(ctx, studyID, file)
}

// loadInputs is load without the images.
func (s *Service) loadInputs(ctx context.Context, id string, hashes []string) (*planner.LoadedStudy, error) {
	if study, found := s.loaded.Get(cacheKey(id, hashes)); found && hashes != nil {
		return study, nil
	}
	row, err := s.store.Study(ctx, id)
	if err != nil {
		return nil, err
	}
	files, err := s.store.Files(ctx, store.FileFilter{StudyID: id, Roles: revision.RolesOfInputs})
	if err != nil {
		return nil, err
	}
	if hashes == nil {
		for _, file := range files {
			if file.Role == revision.RoleInput {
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
	missing := revision.OnlyImages[0]
	if summary, err := revision.SummaryOf(row); err == nil && len(summary.Missing) > 0 {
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
