package live

import (
	"context"
	"time"

	"dopsa/internal/fault"
	"dopsa/plans/service/internal/schedule"
)

// Calculate calls work once the session has so much memory. While work runs, the session is as urgent as a plan;
// afterwards it holds its memory only until another job needs it.
func (s *Session) Calculate(ctx context.Context, bytes int64, work func(context.Context) error) error {
	if s.life.Err() != nil {
		return ErrDropped
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(s.life, cancel)()
	err := s.calculate(ctx, bytes, work)
	if err != nil && s.life.Err() != nil {
		return ErrDropped
	}
	return err
}

func (s *Session) calculate(ctx context.Context, bytes int64, work func(context.Context) error) error {
	if s.seat == nil || bytes > s.seatBytes || !s.seat.Resume() {
		s.release()
		seat, err := awaitSeat(ctx, s.sessions.scheduler, bytes)
		if err != nil {
			return err
		}
		s.setSeat(seat, bytes)
	}
	seat := s.seat
	defer seat.Rest(func() { go s.evict(seat) })
	defer time.AfterFunc(schedule.UrgentFor, seat.EndUrgency).Stop()
	// The lane comes last, so that whoever is in it waits for nobody.
	if err := s.sessions.lane.Acquire(ctx, 1); err != nil {
		return err
	}
	defer s.sessions.lane.Release(1)
	return work(ctx)
}

func awaitSeat(ctx context.Context, scheduler *schedule.Scheduler, bytes int64) (*schedule.Seat, error) {
	busy := fault.New(fault.Busy, "server_busy", "other plans fill the server's memory; try again shortly")
	claim := scheduler.Claim(bytes)
	defer claim.Withdraw()
	giveUp := time.After(patience)
	for {
		freed := scheduler.Freed()
		if seat := claim.Seat(); seat != nil {
			return seat, nil
		}
		if !claim.IsWithinReach() {
			return nil, busy
		}
		select {
		case <-freed:
		case <-giveUp:
			return nil, busy
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

// evict gives up a seat, unless a request has done so meanwhile.
func (s *Session) evict(seat *schedule.Seat) {
	s.inTurn(func() {
		if s.seat == seat {
			s.release()
		}
	})
	s.dropIfEmpty()
}

// release needs the session's turn.
func (s *Session) release() {
	if s.seat != nil {
		s.Replanner.Release()
		s.seat.Leave()
		s.setSeat(nil, 0)
	}
}

// setSeat needs the session's turn. It takes the mutex too, so that either is enough to read the seat.
func (s *Session) setSeat(seat *schedule.Seat, bytes int64) {
	s.sessions.mu.Lock()
	defer s.sessions.mu.Unlock()
	s.seat = seat
	s.seatBytes = bytes
}
