package service

import (
	"context"
	"encoding/json"
	"math"
	"slices"

	"dopsa/plans/internal/draft"
	"dopsa/plans/internal/store"
	"dopsa/plans/record"
)

const (
	codeSuperseded = "superseded"

	becauseOfFile = "a file that it was made from has been withdrawn or set aside"
)

// supersede marks the plans that a revision outdates, and those that were made from them. It cancels what
// would go on unattended: their deliveries, and a hands-free plan itself. It returns those jobs.
func (r *revision) supersede(ctx context.Context, tx *store.Tx) (cancelled []string, err error) {
	var lost []string
	for _, m := range r.members {
		if m.storedRole == roleInput && m.Role != roleInput {
			lost = append(lost, m.SHA256)
		}
	}
	if r.outdated == "" && len(lost) == 0 {
		return nil, nil
	}
	plans, err := tx.Jobs(ctx, store.JobFilter{Kind: jobPlan, StudyID: r.study.ID}, store.Window{Limit: math.MaxInt32})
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
		ids, err := markSuperseded(ctx, tx, plan, mark)
		if err != nil {
			return nil, err
		}
		cancelled = append(cancelled, ids...)
	}
	return cancelled, nil
}

func usesAny(plan store.Job, hashes []string) bool {
	var task planTask
	if len(hashes) == 0 || json.Unmarshal(plan.Task, &task) != nil {
		return false
	}
	return slices.ContainsFunc(task.Plan.Inputs, func(input record.StudyFile) bool { return slices.Contains(hashes, input.SHA256) })
}

func markSuperseded(ctx context.Context, tx *store.Tx, plan store.Job, mark store.Supersession) (cancelled []string, err error) {
	if earlier := plan.Superseded; !earlier.At.IsZero() {
		if earlier.By != "" || mark.By == "" {
			return nil, nil
		}
		mark.At = earlier.At // it only learns which plan has taken its place
	}
	if err := tx.Supersede(ctx, plan.ID, mark); err != nil {
		return nil, err
	}
	jobs, err := tx.Jobs(ctx, store.JobFilter{Kind: jobDelivery, ParentID: plan.ID}, store.Window{Limit: math.MaxInt32})
	if err != nil {
		return nil, err
	}
	if plan.Actor == autoPlanActor {
		jobs = append(jobs, plan)
	}
	for _, job := range slices.DeleteFunc(jobs, func(job store.Job) bool { return job.Finished() }) {
		if _, err := tx.Cancel(ctx, job.ID); err != nil {
			return nil, err
		}
		if err := tx.SetError(ctx, job.ID, codeSuperseded, supersededNotice(mark).Message); err != nil {
			return nil, err
		}
		if err := tx.Record(ctx, event(ctx, actionCancel, job.StudyID, job.ID, codeSuperseded)); err != nil {
			return nil, err
		}
		cancelled = append(cancelled, job.ID)
	}
	detail := ""
	if mark.By != "" {
		detail = "by plan " + mark.By
	}
	return cancelled, tx.Record(ctx, event(ctx, actionSupersede, plan.StudyID, plan.ID, detail))
}

// inheritSupersession marks a new plan whose parent is outdated, or whose file has been withdrawn since it was read.
func inheritSupersession(ctx context.Context, tx *store.Tx, plan *store.Job) error {
	if plan.ParentID != "" {
		mark, err := tx.SupersessionOf(ctx, plan.ParentID)
		plan.Superseded = mark
		return err
	}
	files, err := tx.Files(ctx, store.FileFilter{StudyID: plan.StudyID, Roles: []string{roleAside, roleWithdrawn}})
	var lost []string
	for _, file := range files {
		lost = append(lost, file.SHA256)
	}
	if usesAny(*plan, lost) {
		plan.Superseded = store.Supersession{At: store.Now(), Reason: becauseOfFile}
	}
	return err
}

func supersededNotice(mark store.Supersession) record.Notice {
	if mark.By == "" {
		return draft.Notice(codeSuperseded, "the plan is SUPERSEDED: %s", mark.Reason)
	}
	return draft.Notice(codeSuperseded, "the plan is SUPERSEDED by plan %s: %s", mark.By, mark.Reason)
}

// showSupersession also makes it the first warning, which the report and every client show.
func showSupersession(plan *record.Plan, mark store.Supersession) {
	if !mark.At.IsZero() {
		plan.Superseded = &record.Supersession{At: mark.At.In(plan.CreatedAt.Location()), ByPlanID: mark.By, Reason: mark.Reason}
		plan.Warnings = slices.Insert(plan.Warnings, 0, supersededNotice(mark))
	}
}

// withSupersession adds to a view's warnings that one of its plans is outdated.
func withSupersession(warnings []record.Notice, plans ...*record.Plan) []record.Notice {
	for _, plan := range plans {
		if plan != nil && plan.Superseded != nil {
			warnings = slices.Insert(warnings, 0,
				draft.Notice(codeSuperseded, "plan %s is SUPERSEDED: %s", plan.ID, plan.Superseded.Reason))
		}
	}
	return warnings
}
