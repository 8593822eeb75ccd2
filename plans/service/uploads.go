package service

import (
	"cmp"
	"context"
	"iter"
	"maps"
	"slices"

	"github.com/google/uuid"

	"dopsa/dicom"
	"dopsa/internal/fault"
	"dopsa/plans/internal/store"
	"dopsa/plans/internal/study"
	"dopsa/plans/record"
)

// Files yields the files of an upload, which is thus never in memory as a whole. An error that it
// yields ends the upload, and nothing of it is stored.
type Files = iter.Seq2[record.File, error]

// StoreResult says what became of one part of a STOW-RS request.
type StoreResult struct {
	Instance Instance // empty if the part cannot be read
	SentUID  string   // the SOP Instance UID as in the file, even if it is invalid
	Err      error    // nil if the instance is on disk, be it from now or from before
}

// Limits on one upload, with its archives unpacked.
const (
	maxUploadFiles = 50_000
	maxUploadBytes = 8 << 30

	classRTDose = "1.2.840.10008.5.1.4.1.1.481.2"
)

// arrival is a file of an upload. It is staged: on disk, but in no study yet.
type arrival struct {
	store.File
	kind    dicom.Kind // empty if it is not DICOM
	sentUID string
	// madeUpUID is set if its Study Instance UID stands in for an invalid one.
	madeUpUID bool
	refusal   error
	attached  bool
}

type upload struct {
	service  *Service
	arrivals []*arrival
	bytes    int64
}

// identifyArrival describes a file that is not staged yet.
func identifyArrival(file record.File) (*arrival, error) {
	a := &arrival{}
	if dicom.Is(file.Data) {
		object, err := dicom.Parse(file.Data)
		if err != nil {
			return a, fault.InFile(file.Name, err)
		}
		a.File = describeInstance(object)
		a.kind = object.Kind
		a.sentUID = object.SOPInstanceUID
		a.madeUpUID = a.StudyUID != object.StudyInstanceUID
	}
	a.Name, a.Role = file.Name, roleInput
	if a.kind == dicom.KindOther {
		a.Role = roleImage
	}
	return a, nil
}

// add stages a file, unless it is refused already.
func (u *upload) add(ctx context.Context, a *arrival, data []byte) (err error) {
	u.bytes += int64(len(data))
	if len(u.arrivals) == maxUploadFiles || u.bytes > maxUploadBytes {
		return fault.Oversize("upload_too_large", "one request may bring %d files and %d GiB; send them in several",
			maxUploadFiles, maxUploadBytes>>30)
	}
	u.arrivals = append(u.arrivals, a)
	if a.refusal == nil {
		err = u.service.store.Stage(ctx, &a.File, data)
	}
	return err
}

// close drops whatever has not become part of a study.
func (u *upload) close(ctx context.Context) {
	var ids []string
	for _, a := range u.arrivals {
		if !a.attached && a.ID != "" {
			ids = append(ids, a.ID)
		}
	}
	u.service.store.Discard(ctx, ids)
}

// receive stages files and the members of archives, and stops at the first that cannot be read.
func (u *upload) receive(ctx context.Context, files Files) error {
	for file, err := range files {
		if err == nil && !study.IsClutter(file.Name) {
			err = study.Expand(file, func(file record.File) error {
				a, err := identifyArrival(file)
				if err != nil || a.kind == dicom.KindDirectory {
					return err
				}
				return u.add(ctx, a, file.Data)
			})
		}
		if err != nil {
			return err
		}
	}
	if len(u.arrivals) == 0 {
		return fault.Input("no_usable_file", "the upload holds no file; send the RT Structure Set and the RT Plan or a "+
			"catheter file")
	}
	return nil
}

// CreateStudy stores an upload, all of it or none, and reports whether it started a new study.
//
// Files join the study that has their Study Instance UID. But an upload with both a structure set and
// catheters says which belong together: if that study holds others, the upload is a study of its own.
func (s *Service) CreateStudy(ctx context.Context, files Files) (study *record.Study, created bool, err error) {
	return s.takeUpload(ctx, "", files)
}

// AddFiles adds an upload to a study, all of it or none.
func (s *Service) AddFiles(ctx context.Context, studyID string, files Files) (*record.Study, error) {
	if _, err := s.store.Study(ctx, studyID); err != nil {
		return nil, err
	}
	study, _, err := s.takeUpload(ctx, studyID, files)
	return study, err
}

func (s *Service) takeUpload(ctx context.Context, studyID string, files Files) (*record.Study, bool, error) {
	u := &upload{service: s}
	defer u.close(ctx)
	if err := u.receive(ctx, files); err != nil {
		return nil, false, err
	}
	var hashes []string
	for _, a := range u.arrivals {
		hashes = append(hashes, a.SHA256)
	}
	key, err := idempotencyKey(ctx, "study", studyID, hashOfSet(hashes))
	if err != nil {
		return nil, false, err
	}
	return s.admit(ctx, admission{arrivals: u.arrivals, key: key, find: func() (store.Study, error) {
		if studyID != "" {
			return s.store.Study(ctx, studyID)
		}
		return s.homeOf(ctx, u.arrivals)
	}})
}

// homeOf returns the study that an upload joins or starts, by the rule of CreateStudy.
func (s *Service) homeOf(ctx context.Context, arrivals []*arrival) (store.Study, error) {
	var studyUID string
	var brought []string
	var hasSet, hasCatheters bool
	for _, a := range arrivals {
		if studyUID == "" || (a.kind == dicom.KindStructureSet && !hasSet) {
			studyUID = a.StudyUID
		}
		hasSet = hasSet || a.kind == dicom.KindStructureSet
		hasCatheters = hasCatheters || a.kind == dicom.KindPlan || a.kind == ""
		if a.Role == roleInput && a.ClassUID != classRTDose {
			brought = append(brought, nameOfContent(a.File))
		}
	}
	if studyUID == "" { // one template may serve many patients
		return s.studyByKey(ctx, "alone:"+uuid.NewString())
	}
	study, err := s.studyByKey(ctx, "uid:"+studyUID)
	if err != nil || !hasSet || !hasCatheters {
		return study, err
	}
	held, err := s.store.Files(ctx, store.FileFilter{StudyID: study.ID, Role: roleInput})
	if slices.ContainsFunc(held, func(file store.File) bool {
		return file.ClassUID != classRTDose && !slices.Contains(brought, nameOfContent(file))
	}) {
		return s.studyByKey(ctx, "files:"+hashOfSet(brought))
	}
	return study, err
}

// nameOfContent is equal for two files that are the same, or that claim to be.
func nameOfContent(file store.File) string {
	if file.SOPUID != "" {
		return file.SOPUID
	}
	return file.SHA256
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
// ended the whole request. It keeps what it cannot plan from, and the study then says why.
func (s *Service) StoreInstances(ctx context.Context, onlyStudyUID string, files Files) []StoreResult {
	u := &upload{service: s}
	defer u.close(ctx)
	for file, err := range files {
		if err != nil {
			return []StoreResult{{Err: err}}
		}
		a := screenInstance(file, onlyStudyUID)
		if err := u.add(ctx, a, file.Data); err != nil {
			return []StoreResult{{Err: err}}
		}
	}
	// A study is looked at only now, so that hands-free planning sees all that the request brought.
	byStudy := groupByStudy(u.arrivals)
	for _, uid := range slices.Sorted(maps.Keys(byStudy)) {
		_, _, err := s.admit(ctx, admission{arrivals: byStudy[uid], eachAlone: true,
			find: func() (store.Study, error) { return s.studyByKey(ctx, "uid:"+uid) }})
		if err != nil {
			for _, a := range byStudy[uid] {
				a.refusal = err
			}
		}
	}
	results := make([]StoreResult, len(u.arrivals))
	for i, a := range u.arrivals {
		results[i] = StoreResult{instanceOf(a.File, 1), a.sentUID, a.refusal}
	}
	return results
}

// groupByStudy leaves out what is refused. An anonymiser may spoil the study UID of some files only, so
// these go with the one valid study that the request has for their patient, if there is just one.
func groupByStudy(arrivals []*arrival) map[string][]*arrival {
	accepted := slices.DeleteFunc(slices.Clone(arrivals), func(a *arrival) bool { return a.refusal != nil })
	onlyStudy := map[string]string{} // by patient; empty if there are several
	for _, a := range accepted {
		if uid, seen := onlyStudy[a.PatientID]; !a.madeUpUID && !seen {
			onlyStudy[a.PatientID] = a.StudyUID
		} else if !a.madeUpUID && uid != a.StudyUID {
			onlyStudy[a.PatientID] = ""
		}
	}
	groups := map[string][]*arrival{}
	for _, a := range accepted {
		uid := a.StudyUID
		if a.madeUpUID {
			uid = cmp.Or(onlyStudy[a.PatientID], uid)
		}
		groups[uid] = append(groups[uid], a)
	}
	return groups
}

func screenInstance(file record.File, onlyStudyUID string) *arrival {
	a, err := identifyArrival(file)
	refuse := func(kind fault.Kind, code, message string) {
		a.refusal = fault.InFile(file.Name, fault.New(kind, code, "%s", message))
	}
	switch {
	case err != nil:
		a.refusal = err
	case a.kind == "":
		refuse(fault.Unusable, "not_dicom", "the part is not DICOM; send other files to /v1/studies")
	case a.kind == dicom.KindDirectory:
		refuse(fault.Unsupported, "not_an_instance", "a DICOMDIR is no instance; send the files that it lists")
	case onlyStudyUID != "" && !dicom.SameUID(a.StudyUID, onlyStudyUID):
		refuse(fault.Conflict, "other_study", "the instance belongs to another study than the one in the URL")
	}
	a.Name = a.SOPUID + ".dcm" // parts have no names, and a request may choose by this one
	return a
}
