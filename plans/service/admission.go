package service

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"dopsa/dicom"
	"dopsa/internal/fault"
	"dopsa/plans/internal/draft"
	"dopsa/plans/internal/store"
	"dopsa/plans/internal/study"
	"dopsa/plans/planner"
	"dopsa/plans/record"
)

// admission is the entry of staged files into one study.
//
// All reading is done first, outside any transaction. A short one then makes the files, the summary
// and the automatic plan appear together, provided that the study is still as it was read; if not,
// all starts again. So two nodes that complete a study at the same time plan it once.
type admission struct {
	arrivals []*arrival
	find     func() (store.Study, error)
	key      store.Key
	// eachAlone refuses single files and takes the rest, even if no plan can be made of them.
	eachAlone bool

	// What one attempt has found.
	study    store.Study
	revision int64                // of the study when it was read; 0 for a new one
	fresh    []*arrival           // what the study does not hold yet
	copies   map[string]int       // how often each fresh SOP Instance UID was stored, in any study
	loaded   *planner.LoadedStudy // nil unless the inputs were read, and with success
	autoPlan *store.Job
}

var errOvertaken = errors.New("another upload came first")

// onlyImages is what a study lacks while it has no input at all.
var onlyImages = []record.Notice{
	{Code: "no_structure_set", Message: "there is no RT Structure Set, and so no target; " +
		"add the one with the target and the organs"},
	{Code: "no_catheters", Message: "there are no catheters; add the RT Plan, or a catheter file in JSON or CSV"},
}

// admit returns the study, and whether it is new.
func (s *Service) admit(ctx context.Context, asked admission) (*record.Study, bool, error) {
	for {
		a := asked
		summary, err := s.attemptAdmission(ctx, &a)
		if !errors.Is(err, errOvertaken) {
			return summary, err == nil && a.revision == 0, err
		}
	}
}

func (s *Service) attemptAdmission(ctx context.Context, a *admission) (*record.Study, error) {
	earlier, err := s.store.Recall(ctx, a.key)
	if err != nil {
		return nil, err
	}
	if earlier != "" {
		a.revision = -1
		return s.Study(ctx, earlier)
	}
	a.study, err = a.find()
	if err != nil {
		return nil, err
	}
	a.revision = a.study.Revision
	held, err := s.store.Files(ctx, store.FileFilter{StudyID: a.study.ID})
	if err == nil {
		err = s.sift(ctx, a, held)
	}
	if err != nil || (a.revision == 0 && len(a.fresh) == 0) {
		return nil, err // or each file was refused on its own
	}
	summary, err := s.summarise(ctx, a, held)
	if err != nil {
		return nil, err
	}
	if a.revision == 0 || slices.ContainsFunc(a.fresh, (*arrival).isInput) || a.autoPlan != nil {
		a.study.Revision++
		a.study.Summary, err = json.Marshal(summary)
		if err != nil {
			return nil, err
		}
	}
	if err := s.store.Write(ctx, a.commit); err != nil {
		return nil, err
	}
	for _, file := range a.fresh {
		file.attached = true
	}
	if a.loaded != nil {
		s.remember(cacheKey(a.study.ID, hashesOf(a.loaded)), a.loaded)
	}
	return summary, nil
}

func (a *arrival) isInput() bool { return a.Role == roleInput }

// sift sorts the arrivals into fresh ones, repeats and refused ones.
func (s *Service) sift(ctx context.Context, a *admission, held []store.File) error {
	a.copies = map[string]int{}
	known := map[string]store.File{}
	var patient *dicom.Identity
	note := func(file store.File) {
		if file.JobID == "" {
			known[nameOfContent(file)] = file
			if file.SOPUID != "" && patient == nil {
				patient = &dicom.Identity{PatientID: file.PatientID}
			}
		}
	}
	for _, file := range held {
		note(file)
	}
	for _, file := range a.arrivals {
		twin, repeated := known[nameOfContent(file.File)]
		file.refusal = nil
		if file.SOPUID != "" {
			twins, err := s.store.Files(ctx, store.FileFilter{Identity: store.Identity{SOPUID: file.SOPUID}})
			if err != nil {
				return err
			}
			a.copies[file.SOPUID] = len(twins)
			// A PACS may send our own export back. That must not become a rival to the imported plan.
			counts := func(twin store.File) bool {
				return (twin.JobID != "" && a.eachAlone) || (twin.JobID == "" && twin.StudyID == a.study.ID)
			}
			if repeated {
				twins = []store.File{twin}
			}
			repeated = repeated || slices.ContainsFunc(twins, counts)
			file.refusal, err = s.objectionTo(ctx, file.File, twins, patient)
			if err != nil {
				return err
			}
		}
		if file.refusal != nil && !a.eachAlone {
			return file.refusal
		}
		if file.refusal == nil && !repeated {
			a.fresh = append(a.fresh, file)
			note(file.File)
		}
	}
	return nil
}

// objectionTo returns why an instance may not join a patient's study, given those with its UID.
func (s *Service) objectionTo(ctx context.Context, file store.File, twins []store.File,
	patient *dicom.Identity) (objection, err error) {
	if patient != nil {
		if err := dicom.CheckTogether(*patient, dicom.Identity{PatientID: file.PatientID}); err != nil {
			return fault.InFile(file.Name, err), nil
		}
	}
	if len(twins) == 0 || twins[0].SHA256 == file.SHA256 {
		return nil, nil
	}
	ours, oursErr := s.readInstance(ctx, twins[0])
	theirs, theirsErr := s.readInstance(ctx, file)
	if store.IsNotFound(oursErr) {
		return nil, errOvertaken
	}
	if err := errors.Join(oursErr, theirsErr); err != nil || ours.Digest() == theirs.Digest() {
		return nil, err
	}
	return fault.InFile(file.Name, fault.New(fault.Conflict, "uid_conflict",
		"an instance with SOP Instance UID %s is stored already, with other content; "+
			"export the new one under a new UID, or delete the stored study",
		file.SOPUID)), nil
}

// summarise reads the study as it would be with the fresh files, and prepares its automatic plan.
func (s *Service) summarise(ctx context.Context, a *admission, held []store.File) (*record.Study, error) {
	awaitsPlan := s.config.AutoPlan != nil && a.study.AutoPlanID == "" && slices.ContainsFunc(a.arrivals, (*arrival).isInput)
	if a.revision > 0 && !awaitsPlan && !slices.ContainsFunc(a.fresh, (*arrival).isInput) {
		return studyOf(a.study)
	}
	for _, file := range a.fresh {
		held = append(held, file.File)
	}
	hasImages := slices.ContainsFunc(held, func(file store.File) bool { return file.Role == roleImage })
	inputs := slices.DeleteFunc(slices.Clone(held), func(file store.File) bool { return file.Role != roleInput })
	loaded, err := s.readInputs(ctx, inputs)
	refusal := fault.As(err)
	if err == nil {
		loaded.ID = a.study.ID
		loaded.CreatedAt = a.study.CreatedAt
		a.loaded = loaded
		err = a.refuseUnusable()
	}
	// A file that is not DICOM is kept only if it is of use.
	a.fresh = slices.DeleteFunc(a.fresh, func(file *arrival) bool {
		return file.kind == "" && (loaded == nil || !slices.Contains(hashesOf(loaded), file.SHA256))
	})
	switch {
	case err == nil:
		summary := loaded.Study
		return &summary, s.prepareAutoPlan(ctx, a, &summary)
	case refusal == nil || refusal.Kind == fault.Unavailable:
		return nil, err
	case refusal.Code == "no_usable_file" && hasImages:
		return unreadStudy(a.study, held, onlyImages), nil
	case a.eachAlone:
		return unreadStudy(a.study, held, []record.Notice{draft.NoticeOf(err)}), nil
	}
	return nil, err
}

func (s *Service) readInputs(ctx context.Context, inputs []store.File) (*planner.LoadedStudy, error) {
	size := int64(0)
	for _, file := range inputs {
		size += file.Size
	}
	if size > study.MaxStudyBytes {
		return nil, fault.Oversize("study_too_large", "images aside, a study may have %d GiB; give one study at a time",
			study.MaxStudyBytes>>30)
	}
	files, err := s.readFiles(ctx, inputs)
	if err != nil {
		return nil, err
	}
	return s.parse(ctx, files)
}

// refuseUnusable keeps a faulty plan or catheter file out of a study that was sound without it.
func (a *admission) refuseUnusable() error {
	if a.eachAlone || a.revision == 0 {
		return nil
	}
	for _, implant := range a.loaded.Implants {
		isFile := func(fresh *arrival) bool { return strings.HasPrefix(fresh.SHA256, implant.FileID) }
		isCatheters := !slices.ContainsFunc(a.loaded.StructureSets,
			func(set record.StructureSet) bool { return set.FileID == implant.FileID })
		if err := a.loaded.ImplantError(implant.FileID); err != nil && isCatheters && slices.ContainsFunc(a.fresh, isFile) {
			return err
		}
	}
	return nil
}

// unreadStudy is the summary of a study from which nothing can be planned as yet.
func unreadStudy(row store.Study, files []store.File, missing []record.Notice) *record.Study {
	study := &record.Study{ID: row.ID, CreatedAt: row.CreatedAt, Missing: missing, Files: []record.StudyFile{},
		Structures: []record.Structure{},
		Catheters:  []record.Catheter{}, StructureSets: []record.StructureSet{}, Implants: []record.Implant{},
		Warnings: []record.Notice{}}
	if i := slices.IndexFunc(files, func(file store.File) bool { return file.SOPUID != "" }); i >= 0 {
		study.Patient = patientOfInstance(files[i])
		study.StudyInstanceUID = files[i].StudyUID
	}
	return study
}

func (a *admission) commit(ctx context.Context, tx *store.Tx) error {
	if err := a.checkUnchanged(ctx, tx); err != nil {
		return err
	}
	if a.study.Revision != a.revision {
		if err := tx.PutStudy(ctx, a.study); err != nil {
			return err
		}
	}
	for _, file := range a.fresh {
		if err := tx.Attach(ctx, &file.File, a.study.ID); err != nil {
			return err
		}
	}
	detail := fmt.Sprintf("%d new of %d files", len(a.fresh), len(a.arrivals))
	if err := tx.Record(ctx, event(ctx, actionStore, a.study.ID, "", detail)); err != nil {
		return err
	}
	// The queue's bound does not apply: the sender is a machine that would never ask again.
	if a.autoPlan != nil {
		if err := enqueue(WithCall(ctx, Call{Actor: autoPlanActor, RequestID: callOf(ctx).RequestID}), tx,
			a.autoPlan); err != nil {
			return err
		}
	}
	return tx.Remember(ctx, a.key, a.study.ID)
}

func (a *admission) checkUnchanged(ctx context.Context, tx *store.Tx) error {
	earlier, err := tx.Recall(ctx, a.key)
	if err != nil {
		return err
	}
	now, err := tx.StudyByKey(ctx, a.study.MatchKey)
	if err != nil && !store.IsNotFound(err) {
		return err
	}
	if earlier != "" || now.Revision != a.revision || (a.revision > 0 && now.ID != a.study.ID) {
		return errOvertaken
	}
	for _, file := range a.fresh {
		if file.SOPUID == "" {
			continue
		}
		copies, err := tx.Copies(ctx, file.SOPUID)
		if err != nil {
			return err
		}
		if copies != a.copies[file.SOPUID] {
			return errOvertaken
		}
	}
	return nil
}
