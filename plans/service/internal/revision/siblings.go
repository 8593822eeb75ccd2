package revision

import (
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"dopsa/internal/fault"
	"dopsa/plans/record"
	"dopsa/plans/service/internal/handsfree"
	"dopsa/plans/service/internal/intake"
	"dopsa/plans/service/internal/store"
)

// Siblings are the studies of one patient that share a Study Instance UID. They arise when an upload with its own
// contours and implant starts a study of its own. Each holds an export of the same work, so hands-free planning
// chooses among the files of them all, and at most one has a plan that stands.

// dated is an input with the time of its arrival, which is zero if it is arriving now.
type dated struct {
	handsfree.File
	arrivedAt time.Time
}

func isSameObject(a, b record.StudyFile) bool {
	return a.SHA256 == b.SHA256 || (a.SOPInstanceUID != "" && a.SOPInstanceUID == b.SOPInstanceUID)
}

// sibling is what hands-free planning needs of another study.
type sibling struct {
	id        string
	files     []dated
	withdrawn []handsfree.File // of which it uses no other version
	standing  *record.Plan     // its hands-free plan, or nil
}

// comparesSiblings is false for checks: each upload is owed its own, and none leaves.
func (e *Editor) comparesSiblings() bool {
	return e.AutoPlan != nil && e.AutoPlan.Kind != record.KindCheck
}

func (e *Editor) siblingsOf(ctx context.Context, r *revision) (siblings []store.Study, err error) {
	if !e.comparesSiblings() {
		return nil, nil
	}
	asked := map[[2]string]bool{}
	for _, m := range r.members {
		key := [2]string{m.PatientID, m.StudyUID}
		if _, isInput := intake.AsStudyFile(m.File); !isInput || m.StudyUID == "" || asked[key] {
			continue
		}
		asked[key] = true
		match := store.StudyFilter{PatientID: m.PatientID, StudyUIDs: []string{m.StudyUID}}
		found, err := e.Store.Studies(ctx, match, store.Window{Limit: math.MaxInt32})
		if err != nil {
			return nil, err
		}
		for _, study := range found {
			if study.ID != r.study.ID && !slices.ContainsFunc(siblings, func(s store.Study) bool { return s.ID == study.ID }) {
				siblings = append(siblings, study)
			}
		}
	}
	return siblings, nil
}

// readSiblings takes memory for one file at a time, so the caller must hold none.
func (e *Editor) readSiblings(ctx context.Context, r *revision) ([]sibling, error) {
	studies, err := e.siblingsOf(ctx, r)
	if err != nil {
		return nil, err
	}
	siblings := make([]sibling, len(studies))
	for i, study := range studies {
		siblings[i].id = study.ID
		if siblings[i].standing, err = e.standingAutoPlan(ctx, study); err != nil {
			return nil, err
		}
		if err := e.readFiles(ctx, study, r, &siblings[i]); err != nil {
			return nil, err
		}
	}
	return siblings, nil
}

// readFiles lists a sibling's implants and structure sets, less those in use that the revised study has too.
func (e *Editor) readFiles(ctx context.Context, study store.Study, r *revision, into *sibling) error {
	summary, err := SummaryOf(study)
	if err != nil {
		return err
	}
	files, err := e.Store.Files(ctx, store.FileFilter{StudyID: study.ID, Roles: []string{RoleInput, RoleAside, RoleWithdrawn}})
	if err != nil {
		return err
	}
	for _, file := range files {
		described, isInput := intake.AsStudyFile(file)
		isOutdone := slices.ContainsFunc(r.byName[NameOfContent(file)], (*member).isCandidate)
		if file.Role == RoleWithdrawn {
			isOutdone = slices.ContainsFunc(files, func(other store.File) bool {
				return other.Role != RoleWithdrawn && NameOfContent(other) == NameOfContent(file)
			})
		}
		if !isInput || described.Kind == record.FileDose || isOutdone {
			continue
		}
		rival := handsfree.File{StudyFile: described, Elsewhere: study.ID, Aside: whyUnused(summary, described)}
		rival.IsImplant = isImplantOf(summary, described.ID)
		if file.SOPUID != "" {
			rival.Lineage, _, err = e.lineageOf(ctx, &member{File: file})
		}
		if isDamage(err) {
			rival.Aside, err = err, nil
		}
		if err != nil {
			return err
		}
		if file.Role == RoleWithdrawn {
			into.withdrawn = append(into.withdrawn, rival)
		} else {
			into.files = append(into.files, dated{rival, file.CreatedAt})
		}
	}
	return nil
}

// isDamage tells of stored bytes that have changed. An earlier study's damage must not keep a new export out.
func isDamage(err error) bool {
	refusal := fault.As(err)
	return refusal != nil && refusal.Code == "storage_damaged"
}

func isImplantOf(study *record.Study, fileID string) bool {
	return slices.ContainsFunc(study.Implants, func(implant record.Implant) bool { return implant.FileID == fileID })
}

// whyUnused returns why a study cannot plan from one of its inputs, or nil.
func whyUnused(study *record.Study, file record.StudyFile) error {
	for _, aside := range study.SetAside {
		if aside.File.SHA256 == file.SHA256 {
			return fault.Input(aside.Reason.Code, "%s", aside.Reason.Message)
		}
	}
	if file.Kind == record.FilePlan && !isImplantOf(study, file.ID) && len(study.Missing) > 0 {
		return fault.Input(study.Missing[0].Code, "%s", study.Missing[0].Message)
	}
	return nil
}

// plannedElsewhere refuses a second hands-free plan of the objects from which a sibling's was made.
func (r *revision) plannedElsewhere(plan *record.Plan) error {
	for _, other := range r.siblings {
		if other.standing != nil && slices.EqualFunc(plan.Inputs, other.standing.Inputs, isSameObject) {
			return fault.Input(handsfree.CodeElsewhere, "the study %s has the same files, and their hands-free plan %s",
				other.id, other.standing.ID)
		}
	}
	return nil
}

// withdrawnElsewhere refuses a chosen file that a person has withdrawn from a sibling, unless it was edited since.
func (r *revision) withdrawnElsewhere(request record.Request, files []dated) error {
	for _, file := range files {
		if file.SHA256 != request.Implant && file.SHA256 != request.StructureSet {
			continue
		}
		for _, other := range r.siblings {
			if slices.ContainsFunc(other.withdrawn, func(withdrawn handsfree.File) bool {
				return isSameObject(file.StudyFile, withdrawn.StudyFile) && !file.IsNewerThan(withdrawn.Lineage)
			}) {
				return fault.Input(handsfree.CodeElsewhere, "the file %s was withdrawn from the study %s; "+
					"withdraw it here too, or add it there again", file.ID, other.id)
			}
		}
	}
	return nil
}

// reconsider settles the hands-free plans of a changed study's siblings, and then its own, which may have waited for
// one of theirs. It returns the study as it then is. If it is cut short, the sender gets no answer, and no plan leaves
// until a repeat has come here again.
func (e *Editor) reconsider(ctx context.Context, changed *record.Study) (*record.Study, error) {
	if changed == nil || !e.comparesSiblings() {
		return changed, nil
	}
	inputs, err := e.Store.Files(ctx, store.FileFilter{StudyID: changed.ID, Roles: RolesOfInputs})
	if err != nil {
		return nil, err
	}
	r := &revision{study: store.Study{ID: changed.ID}}
	for _, file := range inputs {
		r.members = append(r.members, &member{File: file})
	}
	siblings, err := e.siblingsOf(ctx, r)
	if err != nil || len(siblings) == 0 {
		return changed, err
	}
	for _, study := range siblings {
		if _, err := e.reviewAgain(ctx, study.ID); err != nil && !store.IsNotFound(err) && !isDamage(err) {
			return nil, err
		}
	}
	return e.reviewAgain(ctx, changed.ID)
}

func (e *Editor) reviewAgain(ctx context.Context, studyID string) (*record.Study, error) {
	for {
		study, err := e.attemptReview(ctx, studyID)
		if !errors.Is(err, errOvertaken) {
			return study, err
		}
	}
}

func (e *Editor) attemptReview(ctx context.Context, studyID string) (*record.Study, error) {
	study, err := e.Store.Study(ctx, studyID)
	if err != nil {
		return nil, err
	}
	r, err := e.beginRevision(ctx, study)
	if err != nil {
		return nil, err
	}
	if err := e.review(ctx, r, func(*revision, error) error { return nil }); err != nil {
		return nil, err
	}
	if err := e.commit(ctx, r, func(context.Context, *store.Tx) error { return nil }); err != nil {
		return nil, err
	}
	return SummaryOf(r.study)
}
