package service

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"dopsa/dicom"
	"dopsa/internal/fault"
	"dopsa/plans/internal/draft"
	"dopsa/plans/record"
	"dopsa/plans/service/internal/delivery"
	"dopsa/plans/service/internal/store"
)

const (
	// The wait between attempts doubles from the first to the longest.
	firstDeliveryWait   = time.Second
	longestDeliveryWait = time.Minute
	mostDoublings       = 16
	deliveryPatience    = 72 * time.Hour // a weekend
)

// runDelivery sends the instances that have not arrived yet. It may send one twice, if it dies before it
// has recorded the first time. They are stored exports, so the destination sees the same instance again.
func (s *Service) runDelivery(ctx context.Context, run *store.Run) error {
	var task deliveryTask
	if err := json.Unmarshal(run.Task, &task); err != nil {
		return err
	}
	to, err := s.destination(task.Destination)
	if err != nil {
		return err
	}
	ahead, err := s.store.Ahead(ctx, run.Job)
	if err != nil {
		return err
	}
	if ahead != "" {
		return &store.Postponed{For: stepAside, Reason: fault.New(fault.Busy, "earlier_delivery_waiting",
			"it waits for delivery %s of the same study, so that they arrive in order; cancel that one to let it pass", ahead)}
	}
	if err := s.awaitSenders(ctx, run); err != nil {
		return err
	}
	if err := run.Begin(ctx); err != nil {
		return err
	}
	ledger, err := s.sendPending(ctx, run, to)
	if err != nil {
		return err
	}
	pending, trouble := troubleOf(ledger)
	switch {
	case trouble == nil:
		return run.Succeed(ctx, nil, nil)
	case !pending || time.Since(run.CreatedAt) > deliveryPatience:
		return trouble
	}
	wait := min(firstDeliveryWait<<min(run.Attempts-1, mostDoublings), longestDeliveryWait)
	return &store.RetryError{After: wait, Cause: trouble}
}

// sendPending makes one attempt, and returns the ledger as it has stored it.
func (s *Service) sendPending(ctx context.Context, run *store.Run, to Destination) ([]DeliveredInstance, error) {
	ledger, err := ledgerOf(run.Job)
	if err != nil {
		return nil, err
	}
	if ledger == nil {
		ledger = []DeliveredInstance{
			{Kind: record.FilePlan, Status: InstancePending},
			{Kind: record.FileDose, Status: InstancePending},
		}
	}
	var pending []*DeliveredInstance
	var instances []delivery.Instance
	for i := range ledger {
		entry := &ledger[i]
		// An earlier release may have had the dose refused for the lack of its plan.
		if entry.Status == InstancePending || len(pending) > 0 {
			entry.Status = InstancePending
			instance, err := s.exportedInstance(ctx, run.ParentID, entry.Kind)
			if err != nil {
				return nil, err
			}
			entry.SOPInstanceUID = instance.UID
			pending = append(pending, entry)
			instances = append(instances, instance)
		}
	}
	if len(pending) == 0 {
		return ledger, nil
	}
	sender, err := to.sender()
	if err != nil {
		return nil, err
	}
	// A sender may have begun while the dose was calculated. One that has also finished has cancelled this job.
	if err := cmp.Or(s.awaitSenders(ctx, run), run.Confirm(ctx)); err != nil {
		return nil, err
	}
	var events []store.Event
	var warnings []record.Notice
	for i, result := range sender.Send(ctx, instances) {
		action, what := pending[i].take(result)
		if action != "" {
			detail := fmt.Sprintf("%s %s %s in delivery %s", pending[i].Kind, what, to.Name, run.ID)
			events = append(events, event(ctx, action, run.StudyID, run.ParentID, detail))
		}
		if status := result.Warning(); status != "" {
			pending[i].Warning = new(changeNotice(to.Name, pending[i].Kind, result))
			warnings = append(warnings, *pending[i].Warning)
			// The comment may name the patient, so it goes into neither of these.
			detail := fmt.Sprintf("%s at %s in delivery %s: %s", pending[i].Kind, to.Name, run.ID, status)
			events = append(events, event(ctx, store.ActionWarned, run.StudyID, run.ParentID, detail))
			s.config.Logger.Warn("destination gave a warning", "job_id", run.ID, "file", pending[i].Kind, "status", status)
		}
	}
	if ctx.Err() != nil && len(events) == 0 {
		return nil, ctx.Err()
	}
	return ledger, keepLedger(ctx, run, ledger, events, warnings)
}

// keepLedger records what has arrived even if the delivery has been cancelled meanwhile.
func keepLedger(ctx context.Context, run *store.Run, ledger []DeliveredInstance, events []store.Event,
	warnings []record.Notice) error {
	encoded, err := json.Marshal(ledger)
	if err != nil {
		return err
	}
	return run.Persist(ctx, func(ctx context.Context, tx *store.Tx) error {
		for _, entry := range events {
			if err := tx.Record(ctx, entry); err != nil {
				return err
			}
		}
		if err := warnOnPlan(ctx, tx, run.ParentID, warnings); err != nil {
			return err
		}
		return tx.SetLedger(ctx, run.ID, encoded)
	})
}

func (s *Service) exportedInstance(ctx context.Context, planID string, kind record.FileKind) (delivery.Instance, error) {
	plan, err := s.finishedPlan(ctx, planID)
	if err != nil {
		return delivery.Instance{}, err
	}
	var data []byte
	if kind == record.FilePlan {
		data, err = s.readExport(ctx, plan, roleRTPlan)
	} else {
		data, err = s.rtDose(ctx, plan, record.GridQuery{})
	}
	if err != nil {
		return delivery.Instance{}, err
	}
	object, err := dicom.Parse(data)
	if err != nil {
		return delivery.Instance{}, err
	}
	return delivery.Instance{ClassUID: object.SOPClassUID, UID: object.SOPInstanceUID, Data: data}, nil
}

// take notes a result. If that is final, it returns the action and the words for the audit record.
func (entry *DeliveredInstance) take(result delivery.Result) (action, what string) {
	entry.DICOMStatus = result.Status
	entry.Error = nil
	if result.Err != nil {
		entry.Error = new(draft.NoticeOf(result.Err))
	}
	switch result.Outcome {
	case delivery.Stored:
		entry.Status = InstanceStored
		return store.ActionExport, "sent to"
	case delivery.AlreadyStored:
		entry.Status = InstanceAlreadyStored
		return store.ActionExport, "was already at"
	case delivery.Refused:
		entry.Status = InstanceRefused
		return store.ActionRefused, "refused by"
	}
	return "", ""
}

// troubleOf says what has and has not arrived, unless all has, and whether another attempt is of use.
func troubleOf(ledger []DeliveredInstance) (pending bool, trouble error) {
	const plan, dose = 0, 1
	names := []string{plan: "the RT Plan", dose: "the RT Dose"}
	isPending := func(entry DeliveredInstance) bool { return entry.Status == InstancePending }
	pending = slices.ContainsFunc(ledger, isPending) && ledger[plan].Status != InstanceRefused // a dose is no use alone
	at := slices.IndexFunc(ledger, func(entry DeliveredInstance) bool { return entry.Error != nil })
	if at < 0 {
		return false, nil
	}
	other := plan + dose - at
	what := "neither the RT Plan nor the RT Dose has arrived"
	if ledger[other].Error == nil {
		what = names[other] + " has arrived, but " + names[at] + " has not"
	}
	return pending, fault.New(fault.Unavailable, ledger[at].Error.Code, "%s: %s", what, ledger[at].Error.Message)
}
