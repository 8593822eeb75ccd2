package service

import (
	"bytes"
	"cmp"
	"context"
	"io"
	"iter"
	"maps"
	"slices"

	"github.com/google/uuid"

	"dopsa/dicom"
	"dopsa/internal/fault"
	"dopsa/plans/record"
	"dopsa/plans/service/internal/intake"
	"dopsa/plans/service/internal/revision"
	"dopsa/plans/service/internal/store"
)

// Files yields the files of an upload, which is thus never in memory as a whole. An error that it
// yields ends the upload, and nothing of it is stored.
type Files = iter.Seq2[record.File, error]

// Stream is a file that is still arriving. Its content is read to the end before the next is asked for.
type Stream struct {
	Name    string
	Content io.Reader
}

// Streams is [Files] for files that need not be in memory at all. An error of a reader ends the upload too.
type Streams = iter.Seq2[Stream, error]

func streamsOf(files Files) Streams {
	return func(yield func(Stream, error) bool) {
		for file, err := range files {
			if !yield(Stream{file.Name, bytes.NewReader(file.Data)}, err) {
				return
			}
		}
	}
}

// StoreResult says what became of one instance that an archive sent.
type StoreResult struct {
	Instance Instance // empty if the part cannot be read
	SentUID  string   // the SOP Instance UID as in the file, even if it is invalid
	Err      error    // nil if the instance is on disk, be it from now or from before
	SetAside error    // why an instance that is on disk is not planned from, or nil
}

// CreateStudy stores an upload, all of it or none, and reports whether it started a new study.
//
// Files join the study that has their Study Instance UID. But an upload with both a structure set and
// catheters says which belong together: if that study holds others, the upload is a study of its own.
// Of such studies, only the one with the newest export keeps a hands-free plan.
func (s *Service) CreateStudy(ctx context.Context, files Files) (study *record.Study, created bool, err error) {
	return s.CreateStudyFrom(ctx, streamsOf(files))
}

// CreateStudyFrom is [Service.CreateStudy] for files that are still arriving.
func (s *Service) CreateStudyFrom(ctx context.Context, streams Streams) (study *record.Study, created bool, err error) {
	return s.takeUpload(ctx, "", streams)
}

// AddFiles adds an upload to a study, all of it or none. A file that was withdrawn or replaced is used again.
func (s *Service) AddFiles(ctx context.Context, studyID string, files Files) (*record.Study, error) {
	return s.AddFilesFrom(ctx, studyID, streamsOf(files))
}

// AddFilesFrom is [Service.AddFiles] for files that are still arriving.
func (s *Service) AddFilesFrom(ctx context.Context, studyID string, streams Streams) (*record.Study, error) {
	if _, err := s.store.Study(ctx, studyID); err != nil {
		return nil, err
	}
	study, _, err := s.takeUpload(ctx, studyID, streams)
	return study, err
}

func (s *Service) takeUpload(ctx context.Context, studyID string, streams Streams) (_ *record.Study, _ bool, err error) {
	ctx, end := s.OpenTransfer(ctx)
	defer end(false)
	defer func() {
		if err != nil { // none of it is stored, so the study may lack its newest export
			transferOf(ctx).LoseFile()
		}
	}()
	upload := intake.OfFiles(s.spoolDir(), s.transfers)
	defer upload.Close()
	if err := receive(ctx, upload, studyID, streams); err != nil {
		return nil, false, err
	}
	if len(upload.Arrivals) == 0 {
		return nil, false, fault.Input("no_usable_file",
			"the upload holds no file; send the RT Structure Set and the RT Plan or a catheter file")
	}
	var hashes []string
	for _, a := range upload.Arrivals {
		hashes = append(hashes, a.SHA256)
	}
	key, err := idempotencyKey(ctx, "study", studyID, hashOfSet(hashes))
	if err != nil {
		return nil, false, err
	}
	entry := &revision.Admission{Arrivals: upload.Arrivals, Key: key, Reinstates: studyID != ""}
	entry.Find = func() (store.Study, error) {
		if studyID != "" {
			return s.store.Study(ctx, studyID)
		}
		return s.homeOf(ctx, upload.Arrivals)
	}
	study, err := s.editor.Admit(ctx, entry)
	if err != nil {
		return nil, false, err
	}
	for _, a := range upload.Arrivals {
		s.noteInstance(ctx, a)
	}
	if entry.Repeated {
		err = s.recordReading(ctx, store.ActionRead, study.ID, "", "study")
	}
	return study, entry.Created, err
}

// spoolDir is the data folder, which is private, or "" for the system's temporary folder.
func (s *Service) spoolDir() string {
	if s.config.DatabaseURL != "" {
		return ""
	}
	return s.config.DataDir
}

// homeOf returns the study that an upload joins or starts, by the rule of CreateStudy.
func (s *Service) homeOf(ctx context.Context, arrivals []*intake.Arrival) (store.Study, error) {
	var studyUID string
	var brought []string
	var hasSet, hasCatheters bool
	for _, a := range arrivals {
		if studyUID == "" || (a.Kind == dicom.KindStructureSet && !hasSet) {
			studyUID = a.StudyUID
		}
		hasSet = hasSet || a.Kind == dicom.KindStructureSet
		hasCatheters = hasCatheters || a.Kind == dicom.KindPlan || a.Kind == ""
		if a.IsInput() && a.ClassUID != intake.ClassRTDose {
			brought = append(brought, revision.NameOfContent(a.File))
		}
	}
	if studyUID == "" { // one template may serve many patients
		return s.studyByKey(ctx, "alone:"+uuid.NewString())
	}
	study, err := s.studyByKey(ctx, revision.KeyOfUID(studyUID))
	if err != nil || !hasSet || !hasCatheters {
		return study, err
	}
	held, err := s.store.Files(ctx, store.FileFilter{StudyID: study.ID, Role: revision.RoleInput})
	if slices.ContainsFunc(held, func(file store.File) bool {
		return file.ClassUID != intake.ClassRTDose && !slices.Contains(brought, revision.NameOfContent(file))
	}) {
		return s.studyByKey(ctx, "files:"+hashOfSet(brought))
	}
	return study, err
}

// studyByKey returns a study that is not stored yet, with Revision 0, if none has the key.
func (s *Service) studyByKey(ctx context.Context, key string) (store.Study, error) {
	study, err := s.store.StudyByKey(ctx, key)
	if store.IsNotFound(err) {
		return store.Study{ID: uuid.NewString(), MatchKey: key, CreatedAt: store.Now()}, nil
	}
	return study, err
}

// StoreInstances stores each DICOM file in the study that has its Study Instance UID, which must be
// onlyStudyUID if that is given. It returns a result for each file, or a single one with an error that
// ended the whole request. It refuses a damaged file, and sets aside one that does not fit its study.
func (s *Service) StoreInstances(ctx context.Context, onlyStudyUID string, files Files) []StoreResult {
	return s.StoreInstancesFrom(ctx, onlyStudyUID, streamsOf(files))
}

// StoreInstancesFrom is [Service.StoreInstances] for files that are still arriving.
func (s *Service) StoreInstancesFrom(ctx context.Context, onlyStudyUID string, streams Streams) []StoreResult {
	ctx, end := s.OpenTransfer(ctx)
	defer end(false)
	upload := intake.OfInstances(s.spoolDir(), s.transfers)
	defer upload.Close()
	if err := receive(ctx, upload, onlyStudyUID, streams); err != nil {
		transferOf(ctx).LoseFile()
		return []StoreResult{{Err: err}}
	}
	for _, a := range upload.Arrivals {
		a.Refusal = cmp.Or(a.Refusal, fault.InFile(a.Name, objectionToInstance(a, onlyStudyUID)))
		a.Name = a.SOPUID + ".dcm" // parts have no names, and a request may choose by this one
	}
	// A study is looked at only now, so that hands-free planning sees all that the request brought.
	setAside := map[*intake.Arrival]error{}
	byStudy := groupByStudy(upload.Arrivals)
	for _, uid := range slices.Sorted(maps.Keys(byStudy)) {
		entry := &revision.Admission{Arrivals: byStudy[uid], EachAlone: true}
		entry.Find = func() (store.Study, error) { return s.homeOfInstances(ctx, uid, byStudy[uid]) }
		_, err := s.editor.Admit(ctx, entry)
		for _, a := range byStudy[uid] {
			refusal, reason := entry.Outcome(a)
			a.Refusal = cmp.Or(a.Refusal, err, refusal)
			setAside[a] = reason
		}
	}
	results := make([]StoreResult, len(upload.Arrivals))
	for i, a := range upload.Arrivals {
		results[i] = StoreResult{Instance: instanceOf(a.File, 1), SentUID: a.SentUID, Err: a.Refusal}
		s.noteInstance(ctx, a)
		if a.Refusal == nil {
			results[i].SetAside = setAside[a]
		}
	}
	return results
}

func (s *Service) homeOfInstances(ctx context.Context, studyUID string, arrivals []*intake.Arrival) (store.Study, error) {
	study, err := s.studyByKey(ctx, revision.KeyOfUID(studyUID))
	if err != nil {
		return study, err
	}
	related, err := s.editor.RelatedStudy(ctx, arrivals, study.Revision > 0)
	if related == "" || err != nil {
		return study, err
	}
	return s.store.Study(ctx, related)
}

// groupByStudy leaves out what is refused. An anonymiser may spoil the study UID of some files only, so
// these go with the one valid study that the request has for their patient, if there is just one.
func groupByStudy(arrivals []*intake.Arrival) map[string][]*intake.Arrival {
	accepted := slices.DeleteFunc(slices.Clone(arrivals), func(a *intake.Arrival) bool { return a.Refusal != nil })
	onlyStudy := map[string]string{} // by patient; empty if there are several
	for _, a := range accepted {
		uid, seen := onlyStudy[a.PatientID]
		switch {
		case a.MadeUpUID:
		case !seen:
			onlyStudy[a.PatientID] = a.StudyUID
		case uid != a.StudyUID:
			onlyStudy[a.PatientID] = ""
		}
	}
	groups := map[string][]*intake.Arrival{}
	for _, a := range accepted {
		uid := a.StudyUID
		if a.MadeUpUID {
			uid = cmp.Or(onlyStudy[a.PatientID], uid)
		}
		groups[uid] = append(groups[uid], a)
	}
	return groups
}

func objectionToInstance(a *intake.Arrival, onlyStudyUID string) error {
	switch {
	case a.Kind == "":
		return fault.Input("not_dicom", "the part is not DICOM; send other files to /v1/studies")
	case a.Kind == dicom.KindDirectory:
		return fault.New(fault.Unsupported, "not_an_instance", "a DICOMDIR is no instance; send the files that it lists")
	case onlyStudyUID != "" && !dicom.SameUID(a.StudyUID, onlyStudyUID):
		return fault.New(fault.Conflict, "other_study", "the instance belongs to another study than the one in the URL")
	}
	return nil
}
