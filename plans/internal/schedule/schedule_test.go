package schedule

import (
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"dopsa/internal/parallel"
)

func TestAnUrgentJobEvictsOnlyWhatItMust(t *testing.T) {
	s := New(100)
	var evicted []string
	seat := func(name string) *Seat { return s.SeatOther(30, func() { evicted = append(evicted, name) }) }
	s.SeatUrgent(10)
	_, _, youngest := seat("oldest"), seat("middle"), seat("youngest")
	if seat("one too many") != nil || s.SeatUrgent(91) != nil || len(evicted) > 0 {
		t.Fatalf("jobs that cannot fit have evicted %v", evicted)
	}
	if s.SeatUrgent(25) != nil || s.SeatUrgent(26) != nil || !slices.Equal(evicted, []string{"youngest"}) {
		t.Fatalf("evicted %v", evicted)
	}
	freed := s.Freed()
	youngest.Leave()
	<-freed
	if s.SeatUrgent(25) == nil {
		t.Error("the memory was not handed on")
	}
}

// The clock is synctest's, so the times are exact.
func TestOtherWorkStandsBackButIsNotStarved(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := New(100)
		ctx := s.StandingBack(t.Context(), func() bool { return true })
		pause := func() time.Duration {
			began := time.Now()
			parallel.Yield(ctx)
			return time.Since(began)
		}
		idle := pause()
		urgent := s.SeatUrgent(1)
		first, inItsPart := pause(), pause()
		time.Sleep(turn - ownPart)
		time.AfterFunc(99*time.Millisecond, urgent.EndUrgency)
		if last := pause(); idle != 0 || first != ownPart || inItsPart != 0 || last != 100*time.Millisecond {
			t.Errorf("the pauses were %v, %v, %v and %v", idle, first, inItsPart, last)
		}
	})
}
