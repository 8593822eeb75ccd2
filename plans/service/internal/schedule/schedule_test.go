package schedule

import (
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"dopsa/internal/parallel"
)

// seatUrgent tries once, and leaves the line.
func seatUrgent(s *Scheduler, bytes int64) *Seat {
	claim := s.Claim(bytes)
	defer claim.Withdraw()
	return claim.Seat()
}

func TestASmallJobCannotPassALargeOneThatWaitsForUrgentOnes(t *testing.T) {
	s := New(100)
	running := seatUrgent(s, 30)
	large := s.Claim(80)
	if large.Seat() != nil || seatUrgent(s, 30) != nil || s.SeatOther(30, func() {}) != nil {
		t.Fatal("memory that the large job waits for was given away")
	}
	running.EndUrgency()
	passing := seatUrgent(s, 30)
	if large.IsWithinReach() || passing == nil {
		t.Fatal("a job that waits for a long one holds up the others")
	}
	running.Leave()
	passing.Leave()
	if seatUrgent(s, 21) != nil || seatUrgent(s, 20) == nil || large.Seat() == nil {
		t.Error("the large job has not had its memory, or not left the rest")
	}
}

func TestRestingSeatsGoFirstAndTheLongestRestedBeforeTheOthers(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := New(90)
		var evicted []string
		note := func(name string) func() { return func() { evicted = append(evicted, name) } }
		earlier, later := seatUrgent(s, 30), seatUrgent(s, 30)
		s.SeatOther(30, note("analysis"))
		earlier.Rest(note("earlier"))
		time.Sleep(time.Second)
		later.Rest(note("later"))
		if s.SeatOther(30, nil) != nil || len(evicted) > 0 {
			t.Fatalf("an analysis has evicted %v, which are in use", evicted)
		}
		waiting := s.Claim(30)
		if later.Resume() {
			t.Error("a seat goes on while a plan waits for memory")
		}
		waiting.Seat()
		waiting.Withdraw()
		if !slices.Equal(evicted, []string{"earlier"}) || earlier.Resume() {
			t.Fatalf("the plan has evicted %v", evicted)
		}
		time.Sleep(2 * UrgentFor)
		s.SeatOther(60, nil)
		if !slices.Equal(evicted, []string{"earlier", "later"}) {
			t.Errorf("the analysis has evicted %v", evicted)
		}
	})
}

func TestAnUrgentJobEvictsOnlyWhatItMust(t *testing.T) {
	s := New(100)
	var evicted []string
	seat := func(name string) *Seat { return s.SeatOther(30, func() { evicted = append(evicted, name) }) }
	seatUrgent(s, 10)
	_, _, youngest := seat("oldest"), seat("middle"), seat("youngest")
	if seat("one too many") != nil || seatUrgent(s, 91) != nil || len(evicted) > 0 {
		t.Fatalf("jobs that cannot fit have evicted %v", evicted)
	}
	if seatUrgent(s, 25) != nil || seatUrgent(s, 26) != nil || !slices.Equal(evicted, []string{"youngest"}) {
		t.Fatalf("evicted %v", evicted)
	}
	freed := s.Freed()
	youngest.Leave()
	<-freed
	if seatUrgent(s, 25) == nil {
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
		urgent := seatUrgent(s, 1)
		first, inItsPart := pause(), pause()
		time.Sleep(turn - ownPart)
		time.AfterFunc(99*time.Millisecond, urgent.EndUrgency)
		if last := pause(); idle != 0 || first != ownPart || inItsPart != 0 || last != 100*time.Millisecond {
			t.Errorf("the pauses were %v, %v, %v and %v", idle, first, inItsPart, last)
		}
	})
}
