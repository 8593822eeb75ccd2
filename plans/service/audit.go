package service

import (
	"cmp"
	"context"
	"sync"
	"time"

	"dopsa/plans/service/internal/revision"
	"dopsa/plans/service/internal/store"
)

// Call says on whose behalf a method of a Service is called.
type Call struct {
	Actor     string // for the audit record; "local" if empty
	RequestID string
	// IdempotencyKey makes a call that creates something safe to repeat: for a week, the same actor
	// with the same key and request gets what the first call made.
	IdempotencyKey string
	Remote         string // the caller's address, for the record of a failed sign-in
}

type callKey struct{}

// WithCall returns a context that carries the call.
func WithCall(ctx context.Context, call Call) context.Context {
	return context.WithValue(ctx, callKey{}, call)
}

func callOf(ctx context.Context) Call {
	call, _ := ctx.Value(callKey{}).(Call)
	call.Actor = cmp.Or(call.Actor, localActor)
	return call
}

// AuditEntry says who did what. It names studies and plans by their ids and holds nothing about a
// patient, since it outlives them.
type AuditEntry struct {
	ID   int64     `json:"id"`   // rises from entry to entry
	Time time.Time `json:"time"` // when it happened
	// A token's name; "dicom:AE@ADDRESS" for C-STORE; "auto-plan"; "(unknown)" for an unknown token; or "local" for the command
	// line and a server with no token.
	Actor     string `json:"actor"`
	Action    string `json:"action"`               // what was done; the description of /v1/audit lists the actions
	StudyID   string `json:"study_id,omitempty"`   // the study that it concerns
	ObjectID  string `json:"object_id,omitempty"`  // the plan, analysis, delivery, file or token that it concerns
	Detail    string `json:"detail,omitempty"`     // more about it, such as which export was fetched
	RequestID string `json:"request_id,omitempty"` // the X-Request-Id of the request that did it
}

// AuditFilter selects entries; an empty field matches all.
type AuditFilter struct {
	StudyID, Actor, Action string
}

// The actors that are no token.
const (
	localActor    = "local"
	autoPlanActor = revision.AutoPlanActor
	unknownActor  = "(unknown)" // which no token can be called
)

// Audit lists the audit record.
func (s *Service) Audit(ctx context.Context, filter AuditFilter, page PageRequest) (Page[AuditEntry], error) {
	return paged(page, func(window store.Window) ([]store.Event, error) {
		return s.store.Events(ctx, store.Event{StudyID: filter.StudyID, Actor: filter.Actor, Action: filter.Action}, window)
	}, func(e store.Event) (AuditEntry, int64, error) {
		return AuditEntry{e.Seq, e.Time, e.Actor, e.Action, e.StudyID, e.ObjectID, e.Detail, e.RequestID}, e.Seq, nil
	})
}

func event(ctx context.Context, action, studyID, objectID, detail string) store.Event {
	call := callOf(ctx)
	return store.Event{Time: store.Now(), Actor: call.Actor, Action: action, StudyID: studyID, ObjectID: objectID,
		Detail: detail, RequestID: call.RequestID}
}

// recordReading records that something is handed out. Clients poll, so the same read or search is
// recorded once in readingWindow; an export is recorded every time.
func (s *Service) recordReading(ctx context.Context, action, studyID, objectID, detail string) error {
	entry := event(ctx, action, studyID, objectID, detail)
	if action != store.ActionExport && s.readings.has(entry) {
		return nil
	}
	if err := s.store.RecordReading(ctx, entry); err != nil {
		return err
	}
	s.readings.add(entry)
	return nil
}

const readingWindow = 5 * time.Minute

// recentReadings holds the readings that were recorded since a moment at most readingWindow ago.
type recentReadings struct {
	sync.Mutex
	since time.Time
	seen  map[store.Event]bool
}

func (r *recentReadings) has(entry store.Event) bool {
	r.Lock()
	defer r.Unlock()
	return time.Since(r.since) < readingWindow && r.seen[repeatable(entry)]
}

func (r *recentReadings) add(entry store.Event) {
	r.Lock()
	defer r.Unlock()
	if time.Since(r.since) >= readingWindow {
		r.since = time.Now()
		r.seen = map[store.Event]bool{}
	}
	r.seen[repeatable(entry)] = true
}

func repeatable(entry store.Event) store.Event {
	entry.Time, entry.RequestID = time.Time{}, ""
	return entry
}

// maxFailuresRecorded is how many failed sign-ins a node records in a minute. Anyone can cause one, and
// the audit record cannot be cut back. The log has them all.
const maxFailuresRecorded = 20

// failureCount counts the failed sign-ins of the present minute.
type failureCount struct {
	sync.Mutex
	since time.Time
	count int
}

func (f *failureCount) next() int {
	f.Lock()
	defer f.Unlock()
	if time.Since(f.since) >= time.Minute {
		f.since = time.Now()
		f.count = 0
	}
	f.count++
	return f.count
}

// recordFailedSignIn names the token if it was once valid. It records nothing of the secret.
func (s *Service) recordFailedSignIn(ctx context.Context, token store.Token) {
	cause := "unknown token"
	if !token.RevokedAt.IsZero() {
		cause = "revoked token"
	} else if token.Name != "" {
		cause = "expired token"
	}
	s.RecordTurnedAway(ctx, token.Name, cause)
}

// RecordTurnedAway puts a caller that was not let in on the audit record. The actor is who it claims to be, if known.
func (s *Service) RecordTurnedAway(ctx context.Context, actor, cause string) {
	count := s.failedSignIns.next()
	if count > maxFailuresRecorded {
		return
	}
	entry := event(ctx, store.ActionFailedSignIn, "", "", cause)
	entry.Actor = cmp.Or(actor, unknownActor)
	if remote := callOf(ctx).Remote; remote != "" {
		entry.Detail += " from " + remote
	}
	if count == maxFailuresRecorded {
		entry.Detail += "; further failures of this minute are only in the log"
	}
	_ = s.store.RecordReading(ctx, entry) // the caller is refused in any case
}
