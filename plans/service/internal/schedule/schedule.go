// Package schedule shares one node's memory and cores among its jobs, so that a plan for a patient
// on the table comes before all other work.
//
// Plans, long plans and analyses have a queue each, with workers of its own. A plan is long if it asks for over
// 1,000,000 iterations, or gives the optimizer dopsa over 30 s.
//
//   - For a plan's first 10 s, long plans, analyses and the calculation of RT Doses pause for nine tenths of each second.
//     After that the plan itself pauses for newer ones and frees its worker, for as many such plans as there are workers.
//   - A plan that lacks memory takes it from resting sessions of live replanning, and then from long plans and analyses,
//     which start again later.
//   - Plans and live replans get memory in the order in which they asked, so small ones cannot starve a large one.
//   - A long plan or an analysis that waits for memory gives its worker to any smaller job behind it. A plan does the same
//     if the memory that it waits for belongs to a plan that has run for over 10 s.
package schedule

import (
	"context"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"dopsa/internal/parallel"
)

const (
	// UrgentFor is how long an urgent job has the cores to itself. An ordinary plan needs a fraction of it.
	UrgentFor = 10 * time.Second

	// Other work still runs for the last tenth of each second, so that a stream of plans cannot starve it.
	turn      = time.Second
	ownPart   = turn * 9 / 10
	pauseStep = 5 * time.Millisecond
)

// Scheduler is safe for concurrent use.
type Scheduler struct {
	memoryBytes int64
	urgentSince atomic.Pointer[time.Time] // nil while no urgent job runs

	mu     sync.Mutex
	seats  []*Seat  // oldest first
	claims []*Claim // oldest first
	freed  chan struct{}
}

// Seat is the memory of one running job, or of a session that rests between calculations.
type Seat struct {
	scheduler    *Scheduler
	bytes        int64
	urgent       bool
	evict        func() // nil if the job is never made to leave
	evicted      bool
	restingSince time.Time // zero unless it rests
}

// New returns a scheduler whose jobs share so much memory.
func New(memoryBytes int64) *Scheduler {
	return &Scheduler{memoryBytes: memoryBytes, freed: make(chan struct{})}
}

// Memory returns what no job uses, and what an urgent job could have by making others leave.
func (s *Scheduler) Memory() (free, forUrgent int64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.memory()
}

func (s *Scheduler) memory() (free, forUrgent int64) {
	free, forUrgent = s.memoryBytes, s.memoryBytes
	for _, seat := range s.seats {
		free -= seat.bytes
		if seat.evict == nil {
			forUrgent -= seat.bytes
		}
	}
	return free, forUrgent
}

// Freed returns a channel that is closed when memory may next be had.
func (s *Scheduler) Freed() <-chan struct{} {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.freed
}

// makeRoom tells as few of the seats that may go to leave as will free so much memory, or none if that cannot be done.
// It begins with those that lose the least work: the longest at rest, and then the youngest jobs.
func (s *Scheduler) makeRoom(bytes int64, mayGo func(*Seat) bool) {
	free, _ := s.memory()
	var resting, working []*Seat
	for _, seat := range slices.Backward(s.seats) {
		switch {
		case seat.evicted:
			free += seat.bytes
		case !mayGo(seat):
		case seat.restingSince.IsZero():
			working = append(working, seat)
		default:
			resting = append(resting, seat)
		}
	}
	slices.SortFunc(resting, func(a, b *Seat) int { return a.restingSince.Compare(b.restingSince) })
	var leaving []*Seat
	for _, seat := range slices.Concat(resting, working) {
		if free < bytes {
			leaving = append(leaving, seat)
			free += seat.bytes
		}
	}
	if free < bytes {
		return
	}
	for _, seat := range leaving {
		seat.evicted = true
		seat.evict()
	}
}

// SeatOther returns nil if the memory is not free. It then makes room only among seats that have rested for a while,
// so that it and a session in use do not keep evicting each other. When evict is called, the job must leave soon.
func (s *Scheduler) SeatOther(bytes int64, evict func()) *Seat {
	s.mu.Lock()
	defer s.mu.Unlock()
	needed := bytes + s.claimedBefore(nil)
	if free, _ := s.memory(); needed > free {
		s.makeRoom(needed, func(seat *Seat) bool { return !seat.restingSince.IsZero() && time.Since(seat.restingSince) > UrgentFor })
		return nil
	}
	return s.add(&Seat{bytes: bytes, evict: evict})
}

func (s *Scheduler) add(seat *Seat) *Seat {
	seat.scheduler = s
	s.seats = append(s.seats, seat)
	s.noteUrgency()
	return seat
}

func (s *Scheduler) noteUrgency() {
	if slices.ContainsFunc(s.seats, func(seat *Seat) bool { return seat.urgent }) {
		s.urgentSince.CompareAndSwap(nil, new(time.Now()))
	} else {
		s.urgentSince.Store(nil)
	}
}

// EndUrgency ends a job's claim to the cores. It keeps its memory.
func (seat *Seat) EndUrgency() {
	s := seat.scheduler
	s.mu.Lock()
	defer s.mu.Unlock()
	seat.urgent = false
	s.noteUrgency()
	s.announceFreed() // a claim that waited for it holds nobody up any more
}

// Rest keeps an urgent job's memory for its next calculation. When evict is called, it must leave soon.
func (seat *Seat) Rest(evict func()) {
	s := seat.scheduler
	s.mu.Lock()
	defer s.mu.Unlock()
	seat.urgent = false
	seat.evict = evict
	seat.restingSince = time.Now()
	s.noteUrgency()
	s.announceFreed()
}

// Resume makes a resting seat urgent again. It returns false if the seat must leave, since others wait for memory.
func (seat *Seat) Resume() bool {
	s := seat.scheduler
	s.mu.Lock()
	defer s.mu.Unlock()
	if free, _ := s.memory(); seat.evicted || s.claimedBefore(nil) > free {
		return false
	}
	seat.urgent = true
	seat.evict = nil
	seat.restingSince = time.Time{}
	s.noteUrgency()
	return true
}

// Leave frees the job's memory.
func (seat *Seat) Leave() {
	s := seat.scheduler
	s.mu.Lock()
	defer s.mu.Unlock()
	s.seats = slices.DeleteFunc(s.seats, func(other *Seat) bool { return other == seat })
	s.noteUrgency()
	s.announceFreed()
}

func (s *Scheduler) announceFreed() {
	close(s.freed)
	s.freed = make(chan struct{})
}

// StandingBack returns a context whose calculations pause while an urgent job runs, provided that applies is true.
func (s *Scheduler) StandingBack(ctx context.Context, applies func() bool) context.Context {
	return parallel.WithPause(ctx, func() {
		for s.isUrgentTurn() && applies() && ctx.Err() == nil {
			time.Sleep(pauseStep)
		}
	})
}

func (s *Scheduler) isUrgentTurn() bool {
	since := s.urgentSince.Load()
	return since != nil && time.Since(*since)%turn < ownPart
}
