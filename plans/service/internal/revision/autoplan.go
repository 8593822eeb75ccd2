package revision

import (
	"context"
	"slices"

	"dopsa/internal/fault"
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
	if err == nil && (standing == nil || !handsfree.SameAnswer(standing, plan)) {
		err = r.plannedElsewhere(plan)
	}
	if err == nil {
		job, err = e.Host.AutoPlanJob(study, plan)
	}
	switch refusal := fault.As(err); {
	case refusal != nil && refusal.Code == handsfree.CodeElsewhere:
		summary.Warnings = append(summary.Warnings, draft.Notice("auto_plan_waiting", "not planned hands-free: %v", err))
		r.outdate(refusal.Message)
		return nil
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
	var files []dated
	for _, m := range r.where(func(m *member) bool { return m.isCandidate() || r.raisesDoubt(m) }) {
		described, _ := intake.AsStudyFile(m.File)
		if m.isShelved() {
			described.Name = described.ID // its versions have one name
			files = append(files, dated{handsfree.File{StudyFile: described, Aside: m.reason()}, m.CreatedAt})
			continue
		}
		if i := slices.Index(HashesOf(study), m.SHA256); i >= 0 {
			described = study.Files[i]
		}
		file := handsfree.File{StudyFile: described, Lineage: usable.LineageOf(m.input.Data), Aside: m.input.Aside}
		file.IsImplant = isImplantOf(&study.Study, file.ID)
		if file.Aside == nil && file.Kind == record.FileDose && e.AutoPlan.Kind == record.KindCheck {
			file.Aside = handsfree.DoseError(m.input.Data)
		}
		files = append(files, dated{file, m.CreatedAt})
	}
	choice, err := handsfree.Choose(*e.AutoPlan, r.withSiblingsFiles(slices.Clone(files)))
	if err == nil {
		err = r.withdrawnElsewhere(choice.Request, files)
	}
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

// withSiblingsFiles puts the siblings' files among the study's own, each once, and counts the uploads that brought them.
// A study's own files keep their order, whatever the clocks of its nodes say.
func (r *revision) withSiblingsFiles(all []dated) []handsfree.File {
	for _, other := range r.siblings {
		for _, rival := range other.files {
			if slices.ContainsFunc(all, func(file dated) bool { return file.Elsewhere != "" && isSameObject(file.StudyFile, rival.StudyFile) }) {
				continue
			}
			at := slices.IndexFunc(all, func(file dated) bool { return file.arrivedAt.IsZero() || file.arrivedAt.After(rival.arrivedAt) })
			if at < 0 {
				at = len(all)
			}
			all = slices.Insert(all, at, rival)
		}
	}
	files := make([]handsfree.File, len(all))
	upload := 0
	for i, file := range all {
		if i > 0 && !file.arrivedAt.Equal(all[i-1].arrivedAt) {
			upload++
		}
		files[i] = file.File
		files[i].Upload = upload
	}
	return files
}
