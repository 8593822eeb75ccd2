package revision

import (
	"context"
	"slices"
	"time"

	"dopsa/plans/internal/draft"
	"dopsa/plans/planner"
	"dopsa/plans/record"
	"dopsa/plans/service/internal/handsfree"
	"dopsa/plans/service/internal/intake"
	"dopsa/plans/service/internal/store"
	"dopsa/plans/service/internal/usable"
)

// reviewAutoPlan decides whether the study's hands-free plan still stands, and prepares the next one if not.
// The study is nil if it cannot be read.
func (e *Editor) reviewAutoPlan(ctx context.Context, r *revision, study *planner.LoadedStudy, summary *record.Study) error {
	if e.AutoPlan == nil {
		return nil
	}
	standing, err := e.standingAutoPlan(ctx, r.study)
	if err != nil {
		return err
	}
	if study == nil {
		r.outdate("the study cannot be planned as it is now")
		return nil
	}
	var job *store.Job
	plan, err := e.prepareAutoPlan(ctx, r, study)
	if err == nil {
		job, err = e.Host.AutoPlanJob(study, plan)
	}
	switch {
	case usable.IsAboutFiles(err):
		summary.Warnings = append(summary.Warnings, draft.Notice("auto_plan_waiting", "not planned hands-free yet: %v", err))
		r.outdate("the study's files have changed, and the study says what its next plan waits for")
		return nil
	case err != nil:
		return err
	case standing != nil && handsfree.SameAnswer(standing, plan):
		plan = standing
	default:
		r.outdate("the study's files have changed")
		r.study.AutoPlanID = plan.ID
		r.autoPlan = job
	}
	summary.Warnings = append(summary.Warnings, handsfree.Unused(plan, *summary)...)
	return nil
}

func (r *revision) outdate(because string) {
	r.outdated = r.study.AutoPlanID
	r.outdatedBecause = because
}

// standingAutoPlan returns the study's hands-free plan as it was prepared, or nil if it has none that stands.
func (e *Editor) standingAutoPlan(ctx context.Context, study store.Study) (*record.Plan, error) {
	if study.AutoPlanID == "" {
		return nil, nil
	}
	job, err := e.Store.Job(ctx, store.KindPlan, study.AutoPlanID)
	switch {
	case store.IsNotFound(err): // with its study
		return nil, errOvertaken
	case job.ID == "":
		return nil, err
	case err != nil || !job.Superseded.At.IsZero(): // one whose result is damaged is made again
		return nil, nil //nolint:nilerr // see above
	}
	return preparedPlan(job)
}

// raisesDoubt reports whether a shelved input shows that the study may not hold the newest export.
func (r *revision) raisesDoubt(m *member) bool {
	_, isInput := intake.AsStudyFile(m.File)
	return isInput && (m.Role == RoleContested || (m.Role == RoleReplaced && r.successorOf(m) == nil))
}

// prepareAutoPlan counts a study as complete when the configured request is accepted for its newest files.
func (e *Editor) prepareAutoPlan(ctx context.Context, r *revision, study *planner.LoadedStudy) (*record.Plan, error) {
	var files []handsfree.File
	var upload int
	var uploadedAt time.Time // which is zero for the files of this one
	for _, m := range r.where(func(m *member) bool { return m.isCandidate() || r.raisesDoubt(m) }) {
		if !m.CreatedAt.Equal(uploadedAt) {
			upload++
			uploadedAt = m.CreatedAt
		}
		described, _ := intake.AsStudyFile(m.File)
		if m.isShelved() {
			described.Name = described.ID // its versions have one name
			files = append(files, handsfree.File{StudyFile: described, Upload: upload, Aside: m.reason()})
			continue
		}
		if i := slices.Index(HashesOf(study), m.SHA256); i >= 0 {
			described = study.Files[i]
		}
		file := handsfree.File{StudyFile: described, Lineage: usable.LineageOf(m.input.Data), Upload: upload, Aside: m.input.Aside}
		if file.Aside == nil && file.Kind == record.FileDose && e.AutoPlan.Kind == record.KindCheck {
			file.Aside = handsfree.DoseError(m.input.Data)
		}
		files = append(files, file)
	}
	choice, err := handsfree.Choose(*e.AutoPlan, study.Study, files)
	if err != nil {
		return nil, err
	}
	choice.Request.StudyID = study.ID
	plan, err := e.Planner.Prepare(ctx, study, choice.Request, nil)
	if err != nil {
		return nil, err
	}
	plan.Warnings = append(plan.Warnings, choice.Doubts...)
	return plan, nil
}
