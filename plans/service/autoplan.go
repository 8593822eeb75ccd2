package service

import (
	"context"
	"encoding/json"
	"errors"
	"slices"
	"strings"
	"time"

	"dopsa/plans/internal/draft"
	"dopsa/plans/internal/handsfree"
	"dopsa/plans/internal/intake"
	"dopsa/plans/internal/store"
	"dopsa/plans/internal/usable"
	"dopsa/plans/planner"
	"dopsa/plans/record"
)

// AutoPlan plans each study as soon as it holds all that the request needs, and again whenever a later
// file changes the answer. A plan that needs a person is not delivered; see Plan.DeliveryHeld.
type AutoPlan struct {
	Request   record.Request
	DeliverTo []string // names of destinations for the finished plan
}

func (s *Service) checkAutoPlan() error {
	auto := s.config.AutoPlan
	if auto == nil {
		return nil
	}
	request := auto.Request
	if request.StudyID+request.ParentID != "" || request.Kind == record.KindEdit {
		return badConfig("hands-free planning takes no study_id or parent_id, and makes no edits")
	}
	if request.Kind == record.KindCheck && len(auto.DeliverTo) > 0 {
		return badConfig("a check exports no plan, so it cannot be delivered")
	}
	if request.Protocol == (record.ProtocolChoice{}) && request.Kind != record.KindCheck {
		return badConfig("hands-free planning needs a protocol")
	}
	errs := []error{s.planner.CheckNames(request)}
	for _, name := range auto.DeliverTo {
		_, err := s.destination(name)
		errs = append(errs, err)
	}
	return errors.Join(errs...)
}

func handsFreeCall(ctx context.Context) context.Context {
	return WithCall(ctx, Call{Actor: autoPlanActor, RequestID: callOf(ctx).RequestID})
}

// reviewAutoPlan decides whether the study's hands-free plan still stands, and prepares the next one if not.
// The study is nil if it cannot be read.
func (s *Service) reviewAutoPlan(ctx context.Context, r *revision, study *planner.LoadedStudy, summary *record.Study) error {
	auto := s.config.AutoPlan
	if auto == nil {
		return nil
	}
	standing, err := s.standingAutoPlan(ctx, r.study)
	if err != nil {
		return err
	}
	if study == nil {
		r.outdate("the study cannot be planned as it is now")
		return nil
	}
	plan, err := s.prepareAutoPlan(ctx, r, study)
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
		r.autoPlan, err = s.jobOf(study, plan, auto.DeliverTo)
	}
	summary.Warnings = append(summary.Warnings, handsfree.Unused(plan, *summary)...)
	return err
}

func (r *revision) outdate(because string) {
	r.outdated = r.study.AutoPlanID
	r.outdatedBecause = because
}

// standingAutoPlan returns the study's hands-free plan as it was prepared, or nil if it has none that stands.
func (s *Service) standingAutoPlan(ctx context.Context, study store.Study) (*record.Plan, error) {
	if study.AutoPlanID == "" {
		return nil, nil
	}
	job, err := s.store.Job(ctx, jobPlan, study.AutoPlanID)
	switch {
	case store.IsNotFound(err): // with its study
		return nil, errOvertaken
	case job.ID == "":
		return nil, err
	case err != nil || !job.Superseded.At.IsZero(): // one whose result is damaged is made again
		return nil, nil //nolint:nilerr // see above
	}
	var task planTask
	err = json.Unmarshal(job.Task, &task)
	return task.Plan, err
}

// prepareAutoPlan counts a study as complete when the configured request is accepted for its newest files.
func (s *Service) prepareAutoPlan(ctx context.Context, r *revision, study *planner.LoadedStudy) (*record.Plan, error) {
	var files []handsfree.File
	var upload int
	var uploadedAt time.Time // which is zero for the files of this one
	for _, m := range r.where((*member).isCandidate) {
		if !m.CreatedAt.Equal(uploadedAt) {
			upload++
			uploadedAt = m.CreatedAt
		}
		described, _ := intake.AsStudyFile(m.File)
		if i := slices.Index(hashesOf(study), m.SHA256); i >= 0 {
			described = study.Files[i]
		}
		file := handsfree.File{StudyFile: described, Lineage: usable.LineageOf(m.input.Data), Upload: upload, Aside: m.input.Aside}
		if file.Aside == nil && file.Kind == record.FileDose && s.config.AutoPlan.Request.Kind == record.KindCheck {
			file.Aside = handsfree.DoseError(m.input.Data)
		}
		files = append(files, file)
	}
	choice, err := handsfree.Choose(s.config.AutoPlan.Request, study.Study, files)
	if err != nil {
		return nil, err
	}
	choice.Request.StudyID = study.ID
	plan, err := s.planner.Prepare(ctx, study, choice.Request, nil)
	if err != nil {
		return nil, err
	}
	plan.Warnings = append(plan.Warnings, choice.Doubts...)
	return plan, s.checkMemory(plan.MemoryBytes())
}

// deliverUnattended queues a finished plan's deliveries, or records why they are held.
func (s *Service) deliverUnattended(ctx context.Context, tx *store.Tx, plan *record.Plan, destinations []string) error {
	if len(plan.DeliveryHeld) > 0 {
		var codes []string
		for _, reason := range plan.DeliveryHeld {
			codes = append(codes, reason.Code)
		}
		reasons := strings.Join(slices.Compact(codes), ", ")
		s.config.Logger.Warn("plan is held for a person", "job_id", plan.ID, "codes", reasons)
		return tx.Record(ctx, event(ctx, actionHold, plan.StudyID, plan.ID, reasons))
	}
	for _, destination := range destinations {
		job, err := deliveryJob(plan.StudyID, plan.ID, destination)
		if err != nil {
			return err
		}
		if err := enqueue(ctx, tx, job); err != nil {
			return err
		}
	}
	return nil
}
