package service

import (
	"context"

	"dopsa/plans/planner"
	"dopsa/plans/record"
	"dopsa/plans/service/internal/revision"
	"dopsa/plans/service/internal/store"
)

func (s *Service) newEditor() *revision.Editor {
	editor := &revision.Editor{Store: s.store, Planner: s.planner, Memory: s.transfers, CacheBytes: studyCacheBytes, Host: host{s}}
	if s.config.AutoPlan != nil {
		editor.AutoPlan = &s.config.AutoPlan.Request
	}
	return editor
}

// host is the service as the editor of its studies sees it.
type host struct{ *Service }

func (host) Event(ctx context.Context, action, studyID, objectID, detail string) store.Event {
	return event(ctx, action, studyID, objectID, detail)
}

func (h host) AutoPlanJob(study *planner.LoadedStudy, plan *record.Plan) (*store.Job, error) {
	return h.jobOf(study, plan, h.config.AutoPlan.DeliverTo)
}

func (host) EnqueueAutoPlan(ctx context.Context, tx *store.Tx, job *store.Job) error {
	return enqueue(WithCall(ctx, Call{Actor: autoPlanActor, RequestID: callOf(ctx).RequestID}), tx, job)
}

func (h host) Revised(ctx context.Context, study *planner.LoadedStudy, memoryBytes int64, cancelled []string) {
	for _, id := range cancelled {
		h.runner.Nudge(id)
	}
	h.dropOutdatedSessions(ctx)
	if study != nil {
		h.loaded.Put(cacheKey(study.ID, revision.HashesOf(study)), study, memoryBytes)
	}
}
