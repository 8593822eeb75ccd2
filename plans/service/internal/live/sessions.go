// Package live keeps replanners warm between requests, within a node's memory budget. A session only saves time:
// a request that finds none starts one.
//
// A session has the study, the points, the matrices and the last solution, and counts as one running plan in the budget.
// As many calculate at once as the node has workers, and at least one. A request that finds no memory within 20 s is refused.
// Between two requests a session gives its memory to any plan or other session, and after 10 s of rest also to a long plan
// or an analysis. It ends after five minutes without a request, or when its plan is deleted or superseded.
package live

import (
	"context"
	"errors"
	"maps"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/semaphore"

	"dopsa/internal/fault"
	"dopsa/plans/internal/replan"
	"dopsa/plans/service/internal/schedule"
)

const (
	idleFor = 5 * time.Minute
	// maxRequests may use or wait for one session. A page has one in flight.
	maxRequests = 8
	// patience is how long a request waits for memory. By then the urgent jobs that were ahead of it have had their turn.
	patience = 2 * schedule.UrgentFor
)

// ErrDropped ends a calculation whose session is dropped under it.
var ErrDropped = errors.New("the session was dropped")

// Sessions has at most one session for each plan. It is safe for concurrent use.
type Sessions struct {
	scheduler *schedule.Scheduler
	lane      *semaphore.Weighted // bounds how many calculate at once

	mu     sync.Mutex
	byPlan map[string]*Session
}

// Session is a plan's replanner with its memory. A request has it to itself.
type Session struct {
	StudyID   string
	Replanner *replan.Replanner // nil until a request has filled it in

	sessions *Sessions
	planID   string
	turn     chan struct{} // holds a value while the session is in use; those who wait for it are served in order
	requests int           // guarded by the mutex of the sessions
	life     context.Context
	end      context.CancelFunc
	idle     *time.Timer

	seat      *schedule.Seat // nil while the engine holds nothing
	seatBytes int64
}

// NewSessions returns sessions that take their memory from the scheduler, and of which so many calculate at once.
func NewSessions(scheduler *schedule.Scheduler, atOnce int) *Sessions {
	return &Sessions{scheduler: scheduler, lane: semaphore.NewWeighted(int64(atOnce)), byPlan: map[string]*Session{}}
}

// Use calls work with the plan's session, once the earlier requests for it have ended.
func (ss *Sessions) Use(ctx context.Context, planID string, work func(*Session) error) error {
	s, err := ss.join(planID)
	if err != nil {
		return err
	}
	defer s.leave()
	select {
	case s.turn <- struct{}{}:
		defer func() { <-s.turn }()
		return work(s)
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (ss *Sessions) join(planID string) (*Session, error) {
	ss.mu.Lock()
	defer ss.mu.Unlock()
	s := ss.byPlan[planID]
	if s == nil {
		s = &Session{sessions: ss, planID: planID, turn: make(chan struct{}, 1)}
		s.life, s.end = context.WithCancel(context.Background())
		s.idle = time.AfterFunc(idleFor, s.dropIfUnused)
		ss.byPlan[planID] = s
	}
	if s.requests >= maxRequests {
		return nil, fault.New(fault.Busy, "server_busy", "%d replans of this plan are under way; "+
			"wait for each answer before you send the next change", s.requests)
	}
	s.requests++
	s.idle.Stop()
	return s, nil
}

func (s *Session) leave() {
	s.sessions.mu.Lock()
	s.requests--
	s.idle.Reset(idleFor)
	s.sessions.mu.Unlock()
	s.dropIfEmpty()
}

// dropIfEmpty ends a session that has no seat, since it would hold its study outside the budget.
func (s *Session) dropIfEmpty() {
	s.sessions.mu.Lock()
	defer s.sessions.mu.Unlock()
	if s.requests == 0 && s.seat == nil {
		s.drop()
	}
}

func (s *Session) dropIfUnused() {
	s.sessions.mu.Lock()
	defer s.sessions.mu.Unlock()
	if s.requests == 0 {
		s.drop()
	}
}

// drop needs the mutex of the sessions. The memory is free once the requests that have joined are done.
func (s *Session) drop() {
	if s.sessions.byPlan[s.planID] == s {
		delete(s.sessions.byPlan, s.planID)
	}
	s.end()
	s.idle.Stop()
	go s.inTurn(s.release)
}

func (s *Session) inTurn(do func()) {
	s.turn <- struct{}{}
	defer func() { <-s.turn }()
	do()
}

// Drop ends the sessions of the plans that match, and what they are calculating.
func (ss *Sessions) Drop(matches func(planID string) bool) {
	ss.mu.Lock()
	all := slices.Collect(maps.Values(ss.byPlan))
	ss.mu.Unlock()
	for _, s := range all {
		if matches(s.planID) {
			ss.mu.Lock()
			s.drop()
			ss.mu.Unlock()
		}
	}
}
