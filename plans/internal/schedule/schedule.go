// Package schedule shares one node's memory and cores among its jobs, so that a plan for a patient
// on the table comes before all other work.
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

	mu    sync.Mutex
	seats []*Seat // oldest first
	freed chan struct{}
}

// Seat is the memory of one running job.
type Seat struct {
	scheduler *Scheduler
	bytes     int64
	urgent    bool
	evict     func() // nil if the job is never made to leave
	evicted   bool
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

// Freed returns a channel that is closed when the next job leaves.
func (s *Scheduler) Freed() <-chan struct{} {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.freed
}

// SeatUrgent returns nil if the memory is not free. If other jobs can make room, it then tells as few of
// them to leave as will do, beginning with those that lose the least work.
func (s *Scheduler) SeatUrgent(bytes int64) *Seat {
	s.mu.Lock()
	defer s.mu.Unlock()
	free, obtainable := s.memory()
	if bytes <= free {
		return s.add(&Seat{bytes: bytes, urgent: true})
	}
	if bytes > obtainable {
		return nil
	}
	for _, seat := range s.seats {
		if seat.evicted {
			free += seat.bytes
		}
	}
	for _, seat := range slices.Backward(s.seats) {
		if free < bytes && seat.evict != nil && !seat.evicted {
			seat.evicted = true
			seat.evict()
			free += seat.bytes
		}
	}
	return nil
}

// SeatOther returns nil if the memory is not free. When evict is called, the job must leave soon.
func (s *Scheduler) SeatOther(bytes int64, evict func()) *Seat {
	s.mu.Lock()
	defer s.mu.Unlock()
	if free, _ := s.memory(); bytes > free {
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
}

// Leave frees the job's memory.
func (seat *Seat) Leave() {
	s := seat.scheduler
	s.mu.Lock()
	defer s.mu.Unlock()
	s.seats = slices.DeleteFunc(s.seats, func(other *Seat) bool { return other == seat })
	s.noteUrgency()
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
