package store

import (
	"context"
	"sync"
	"time"
)

// The actions of the audit record.
const (
	ActionStore        = "store"
	ActionRevise       = "revise"
	ActionRead         = "read"
	ActionSearch       = "search"
	ActionPlan         = "plan"
	ActionReplan       = "replan"
	ActionCancel       = "cancel"
	ActionStop         = "stop"
	ActionAnalyse      = "analyse"
	ActionExport       = "export"
	ActionDeliver      = "deliver"
	ActionRefused      = "delivery_refused"
	ActionWarned       = "delivery_warning"
	ActionHold         = "hold"
	ActionSupersede    = "supersede"
	ActionWithdraw     = "withdraw"
	ActionFailedSignIn = "sign_in_failed"
	ActionDelete       = "delete"
	ActionSignIn       = "sign_in"
	ActionCreate       = "create_token"
	ActionRevoke       = "revoke_token"
	ActionBackup       = "backup"
	ActionRestore      = "restore"
)

// Event is one line of the audit record. It holds identifiers of ours, and nothing about a patient.
type Event struct {
	Seq                                                 int64
	Time                                                time.Time
	Actor, Action, StudyID, ObjectID, Detail, RequestID string
}

// Record appends an event, which stands or falls with the change that it describes.
func (tx *Tx) Record(ctx context.Context, e Event) error {
	_, err := tx.exec(ctx, `INSERT INTO audit (seq, created_at, actor, action, study_id, object_id, detail, request_id)
		VALUES (`+nextSeq("audit")+`, $1, $2, $3, $4, $5, $6, $7)`,
		e.Time, e.Actor, e.Action, e.StudyID, e.ObjectID, e.Detail, e.RequestID)
	return err
}

// Events lists the events that match in study, actor and action, where given; newest first.
func (r reader) Events(ctx context.Context, match Event, window Window) ([]Event, error) {
	f := where("TRUE").equal("study_id", match.StudyID).equal("actor", match.Actor).equal("action", match.Action).within(window)
	return all(ctx, r, func(e *Event) []any {
		return []any{&e.Seq, instant{&e.Time}, &e.Actor, &e.Action, &e.StudyID, &e.ObjectID, &e.Detail, &e.RequestID}
	}, `SELECT seq, created_at, actor, action, study_id, object_id, detail, request_id FROM audit`+f.clause, f.args...)
}

// auditBacklog holds the events that the database could not take.
type auditBacklog struct {
	sync.Mutex
	events []Event
}

const maxBacklog = 10_000

// RecordReading appends an event that goes with no change. A full disk must not keep a finished
// plan from a patient who is on the table, so the event then goes to the log and is appended later.
func (s *Store) RecordReading(ctx context.Context, event Event) error {
	err := s.Write(ctx, func(ctx context.Context, tx *Tx) error { return tx.Record(ctx, event) })
	if !IsPassing(err) {
		return err
	}
	s.backlog.Lock()
	defer s.backlog.Unlock()
	if len(s.backlog.events) >= maxBacklog {
		return err
	}
	s.backlog.events = append(s.backlog.events, event)
	s.logger.Warn("audit entry waits for the database", "actor", event.Actor, "action", event.Action,
		"study_id", event.StudyID, "object_id", event.ObjectID, "request_id", event.RequestID, "error", Loggable(err))
	return nil
}

// flushBacklog is called by one goroutine at a time.
func (s *Store) flushBacklog(ctx context.Context) {
	s.backlog.Lock()
	events := s.backlog.events
	s.backlog.Unlock()
	if len(events) == 0 {
		return
	}
	err := s.Write(ctx, func(ctx context.Context, tx *Tx) error {
		for _, event := range events {
			if err := tx.Record(ctx, event); err != nil {
				return err
			}
		}
		return nil
	})
	if err == nil {
		s.backlog.Lock()
		s.backlog.events = s.backlog.events[len(events):]
		s.backlog.Unlock()
	}
}
