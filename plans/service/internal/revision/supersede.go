package revision

import (
	"context"
	"math"
	"slices"

	"dopsa/plans/internal/draft"
	"dopsa/plans/record"
	"dopsa/plans/service/internal/store"
)

// CodeSuperseded is the code of the warning on an outdated plan, and of the error on a job that is cancelled with it.
const CodeSuperseded = "superseded"

const becauseOfFile = "a file that it was made from has been revised, withdrawn or set aside"

// supersede marks the plans that a revision outdates, and those that were made from them. It cancels what
// would go on unattended: their deliveries, and a hands-free plan itself. It returns those jobs.
func (e *Editor) supersede(ctx context.Context, tx *store.Tx, r *revision) (cancelled []string, err error) {
	var lost []string
	for _, m := range r.members {
		if m.storedRole == RoleInput && m.Role != RoleInput {
			lost = append(lost, m.SHA256)
		}
	}
	if r.outdated == "" && len(lost) == 0 {
		return nil, nil
	}
	plans, err := tx.Jobs(ctx, store.JobFilter{Kind: store.KindPlan, StudyID: r.study.ID}, store.Window{Limit: math.MaxInt32})
	if err != nil {
		return nil, err
	}
	marks := map[string]store.Supersession{}
	for _, plan := range slices.Backward(plans) { // parents first
		mark, outdated := marks[plan.ParentID]
		if plan.ID == r.outdated {
			mark, outdated = store.Supersession{At: store.Now(), Reason: r.outdatedBecause}, true
			if r.autoPlan != nil {
				mark.By = r.autoPlan.ID
			}
		} else if !outdated && usesAny(plan, lost) {
			mark, outdated = store.Supersession{At: store.Now(), Reason: becauseOfFile}, true
		}
		if !outdated {
			continue
		}
		marks[plan.ID] = mark
		ids, err := e.markSuperseded(ctx, tx, plan, mark)
		if err != nil {
			return nil, err
		}
		cancelled = append(cancelled, ids...)
	}
	return cancelled, nil
}

func usesAny(plan store.Job, hashes []string) bool {
	if len(hashes) == 0 {
		return false
	}
	prepared, _ := preparedPlan(plan) // one that cannot be read has no inputs
	return slices.ContainsFunc(prepared.Inputs, func(input record.StudyFile) bool {
		return slices.Contains(hashes, input.SHA256)
	})
}

func (e *Editor) markSuperseded(ctx context.Context, tx *store.Tx, plan store.Job,
	mark store.Supersession) (cancelled []string, err error) {
	earlier := plan.Superseded
	if !earlier.At.IsZero() {
		if earlier.By != "" || mark.By == "" {
			return nil, nil
		}
		mark.At = earlier.At // it only learns which plan has taken its place
	}
	if err := tx.Supersede(ctx, plan.ID, mark); err != nil {
		return nil, err
	}
	jobs, err := tx.Jobs(ctx, store.JobFilter{Kind: store.KindDelivery, ParentID: plan.ID}, store.Window{Limit: math.MaxInt32})
	if err != nil {
		return nil, err
	}
	if plan.Actor == AutoPlanActor {
		jobs = append(jobs, plan)
	}
	for _, job := range slices.DeleteFunc(jobs, func(job store.Job) bool { return job.Finished() }) {
		if _, err := tx.Cancel(ctx, job.ID); err != nil {
			return nil, err
		}
		if err := tx.SetError(ctx, job.ID, CodeSuperseded, SupersededNotice(mark).Message); err != nil {
			return nil, err
		}
		if err := tx.Record(ctx, e.Host.Event(ctx, store.ActionCancel, job.StudyID, job.ID, CodeSuperseded)); err != nil {
			return nil, err
		}
		cancelled = append(cancelled, job.ID)
	}
	detail := ""
	if mark.By != "" {
		detail = "by plan " + mark.By
	}
	return cancelled, tx.Record(ctx, e.Host.Event(ctx, store.ActionSupersede, plan.StudyID, plan.ID, detail))
}

// InheritSupersession marks a new plan whose parent is outdated, or whose file has gone out of use since it was read.
func InheritSupersession(ctx context.Context, tx *store.Tx, plan *store.Job) error {
	if plan.ParentID != "" {
		mark, err := tx.SupersessionOf(ctx, plan.ParentID)
		plan.Superseded = mark
		return err
	}
	files, err := tx.Files(ctx, store.FileFilter{StudyID: plan.StudyID, Roles: append([]string{RoleAside}, ShelvedRoles...)})
	var lost []string
	for _, file := range files {
		lost = append(lost, file.SHA256)
	}
	if usesAny(*plan, lost) {
		plan.Superseded = store.Supersession{At: store.Now(), Reason: becauseOfFile}
	}
	return err
}

// SupersededNotice is the warning of a plan that has the mark.
func SupersededNotice(mark store.Supersession) record.Notice {
	if mark.By == "" {
		return draft.Notice(CodeSuperseded, "the plan is SUPERSEDED: %s", mark.Reason)
	}
	return draft.Notice(CodeSuperseded, "the plan is SUPERSEDED by plan %s: %s", mark.By, mark.Reason)
}
