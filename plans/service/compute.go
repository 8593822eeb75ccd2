package service

import (
	"context"
	"errors"
	"math"
	"sync/atomic"
	"time"

	"dopsa/internal/fault"
	"dopsa/plans/planner"
	"dopsa/plans/record"
	"dopsa/plans/service/internal/schedule"
	"dopsa/plans/service/internal/store"
)

// The queues of the jobs that calculate. Each has Workers of its own, so that none holds up another. The
// jobs of the last two give their cores to a plan, and their memory too if it needs that.
const (
	planQueue     = "compute"
	longPlanQueue = "long-plan"
	analysisQueue = "analyse"
)

const (
	// A request for more than this is research, and no plan for a patient on the table.
	longIterations = 1_000_000
	longSearch     = 30 * time.Second

	// lookAgain is how often a waiting job or client looks at what other nodes have done.
	lookAgain = 200 * time.Millisecond
	stepAside = time.Second
	// stopGrace is how long a plan that is stopped at the time limit gets to verify what it has.
	stopGrace = time.Minute
)

func queueOf(plan *record.Plan) string {
	settings := plan.Settings
	searchesOn := settings.Optimizer == "dopsa" && settings.TimeLimitS > longSearch.Seconds()
	if searchesOn || settings.MaxIterations > longIterations {
		return longPlanQueue
	}
	return planQueue
}

// checkMemory refuses a job that could never run. A node without workers cannot tell.
func (s *Service) checkMemory(bytes int64) error {
	if s.config.Workers < 0 {
		return nil
	}
	return s.checkBudget(bytes)
}

func (s *Service) checkBudget(bytes int64) error {
	if bytes <= s.config.MemoryBytes {
		return nil
	}
	mebibytes := func(bytes int64) float64 { return math.Ceil(float64(bytes) / (1 << 20)) }
	return fault.Oversize("over_memory_budget", "this needs about %.0f MiB and the server's memory budget is %.0f MiB; "+
		"use fewer dwell positions or limits, or have the budget raised", mebibytes(bytes), mebibytes(s.config.MemoryBytes))
}

var errEvicted = errors.New("a plan needs the job's memory")

// compute begins a job once its memory is free, and holds it to the time limit. Work calculates under the
// context that it is given, which also ends when the job must make room for a plan.
func (s *Service) compute(ctx context.Context, run *store.Run, bytes int64,
	work func(context.Context, planner.Control) error) error {
	if err := s.checkMemory(bytes); err != nil {
		return err
	}
	working, end := context.WithCancelCause(ctx)
	defer end(nil)
	seat, err := s.awaitSeat(ctx, run, bytes, func() { end(errEvicted) })
	if err != nil {
		return err
	}
	defer seat.Leave()
	if err := run.Begin(ctx); err != nil {
		return err
	}
	var urgent atomic.Bool
	if run.Queue == planQueue {
		urgent.Store(true)
		defer time.AfterFunc(schedule.UrgentFor, func() {
			urgent.Store(false)
			seat.EndUrgency()
			s.freeWorker(working, run)
		}).Stop()
	}
	limit := s.config.JobTimeLimit
	if run.Kind == jobPlan {
		defer time.AfterFunc(limit, run.AskStop).Stop()
		limit += stopGrace
	}
	overdue := fault.Oversize("job_time_limit", "the job passed the server's time limit of %v; "+
		"ask for less, or have the limit raised", s.config.JobTimeLimit)
	defer time.AfterFunc(limit, func() { end(overdue) }).Stop()

	control := planner.Control{Stop: run.Stop(), Progress: func(progress record.Progress) { run.Report(progress) }}
	err = work(s.scheduler.StandingBack(working, func() bool { return !urgent.Load() }), control)
	switch cause := context.Cause(working); {
	case err == nil || cause == nil || ctx.Err() != nil:
		return err
	case errors.Is(cause, errEvicted):
		return &store.Postponed{For: stepAside}
	default:
		return cause
	}
}

// freeWorker lets the next plan pass one that has turned out long, as long as there are no more such plans than workers.
func (s *Service) freeWorker(working context.Context, run *store.Run) {
	select {
	case s.overrunning <- struct{}{}:
		run.Detach()
		<-working.Done()
		<-s.overrunning
	case <-working.Done():
	}
}

// awaitSeat waits for a job's turn. The job gives up its worker as soon as another one could use that.
func (s *Service) awaitSeat(ctx context.Context, run *store.Run, bytes int64, evict func()) (*schedule.Seat, error) {
	try := func() (*schedule.Seat, error) { return s.tryOtherSeat(ctx, run, bytes, evict) }
	if run.Queue == planQueue {
		claim := s.scheduler.Claim(bytes)
		defer claim.Withdraw()
		try = func() (*schedule.Seat, error) { return s.tryPlanSeat(ctx, claim) }
	}
	for {
		freed := s.scheduler.Freed()
		seat, err := try()
		if seat != nil || err != nil {
			return seat, err
		}
		select {
		case <-freed:
		case <-time.After(lookAgain):
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

func (s *Service) tryPlanSeat(ctx context.Context, claim *schedule.Claim) (*schedule.Seat, error) {
	if seat := claim.Seat(); seat != nil || claim.IsWithinReach() {
		return seat, nil
	}
	_, forPlan := s.scheduler.Memory()
	return nil, s.yieldToSmaller(ctx, planQueue, forPlan)
}

func (s *Service) tryOtherSeat(ctx context.Context, run *store.Run, bytes int64, evict func()) (*schedule.Seat, error) {
	free, forPlan := s.scheduler.Memory()
	if planWaits, err := s.store.HasWaitingWithin(ctx, planQueue, forPlan); planWaits || err != nil {
		return nil, err
	}
	if seat := s.scheduler.SeatOther(bytes, evict); seat != nil || bytes <= free {
		return seat, nil
	}
	return nil, s.yieldToSmaller(ctx, run.Queue, free)
}

// yieldToSmaller postpones a job if another of its queue could run in the memory that is to be had.
func (s *Service) yieldToSmaller(ctx context.Context, queue string, freeBytes int64) error {
	smallerWaits, err := s.store.HasWaitingWithin(ctx, queue, freeBytes)
	if smallerWaits {
		return &store.Postponed{For: stepAside}
	}
	return err
}
