package live

import (
	"context"
	"errors"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"dopsa/internal/fault"
	"dopsa/plans/internal/replan"
	"dopsa/plans/service/internal/schedule"
)

const budgetBytes = 100

// rig runs a test on synctest's clock, so its times are exact.
type rig struct {
	*Sessions
	t *testing.T
}

func withRig(t *testing.T, test func(r rig)) {
	synctest.Test(t, func(t *testing.T) {
		r := rig{NewSessions(schedule.New(budgetBytes), 1), t}
		defer r.Drop(func(string) bool { return true })
		test(r)
	})
}

// calculate works for a second, and reports whether it found a session.
func (r rig) calculate(planID string, bytes int64) (wasWarm bool, err error) {
	err = r.Use(r.t.Context(), planID, func(s *Session) error {
		wasWarm = s.Replanner != nil
		if !wasWarm {
			s.Replanner = replan.New(nil, nil, nil)
		}
		return s.Calculate(r.t.Context(), bytes, func(ctx context.Context) error {
			select {
			case <-time.After(time.Second):
				return nil
			case <-ctx.Done():
				return ctx.Err()
			}
		})
	})
	return wasWarm, err
}

func (r rig) want(planID string, bytes int64, warm bool, usedBytes int64) {
	r.t.Helper()
	if wasWarm, err := r.calculate(planID, bytes); err != nil || wasWarm != warm {
		r.t.Errorf("%s: warm is %v: %v", planID, wasWarm, err)
	}
	r.wantUsed(usedBytes)
}

func (r rig) wantUsed(bytes int64) {
	r.t.Helper()
	synctest.Wait()
	if free, _ := r.scheduler.Memory(); budgetBytes-free != bytes {
		r.t.Errorf("%d bytes are in use, want %d", budgetBytes-free, bytes)
	}
}

func TestASessionStaysUntilItIsIdleOrItsMemoryIsNeeded(t *testing.T) {
	withRig(t, func(r rig) {
		r.want("a", 30, false, 30)
		time.Sleep(idleFor - time.Second)
		r.want("a", 40, true, 40) // a needle is switched on
		r.want("b", 40, false, 80)
		r.want("c", 40, false, 80)
		r.want("b", 40, true, 80)
		r.want("a", 40, false, 80)
		time.Sleep(idleFor)
		r.wantUsed(0)
		if len(r.byPlan) > 0 {
			r.t.Errorf("%d sessions are left", len(r.byPlan))
		}
	})
}

func TestRequestsAreServedInOrderAndOnlySoManyWait(t *testing.T) {
	withRig(t, func(r rig) {
		served := make(chan int, maxRequests)
		for i := range maxRequests {
			go func() {
				if _, err := r.calculate("a", 30); err != nil {
					r.t.Error(err)
				}
				served <- i
			}()
			synctest.Wait()
		}
		if _, err := r.calculate("a", 30); fault.As(err) == nil || fault.As(err).Kind != fault.Busy {
			r.t.Errorf("one too many gets %v", err)
		}
		var order []int
		for range maxRequests {
			order = append(order, <-served)
		}
		if !slices.IsSorted(order) {
			r.t.Errorf("the order is %v", order)
		}
	})
}

func TestDroppingEndsACalculation(t *testing.T) {
	withRig(t, func(r rig) {
		time.AfterFunc(time.Millisecond, func() { r.Drop(func(planID string) bool { return planID == "a" }) })
		if _, err := r.calculate("a", 30); !errors.Is(err, ErrDropped) {
			r.t.Errorf("the calculation ended with %v", err)
		}
		r.wantUsed(0)
		r.want("a", 30, false, 30)
	})
}

func TestARequestDoesNotWaitForALongPlansMemory(t *testing.T) {
	withRig(t, func(r rig) {
		time.AfterFunc(schedule.UrgentFor, r.scheduler.Claim(80).Seat().EndUrgency)
		began := time.Now()
		if _, err := r.calculate("a", 30); fault.As(err) == nil || time.Since(began) != schedule.UrgentFor {
			r.t.Errorf("after %v it got %v", time.Since(began), err)
		}
		r.wantUsed(80)
	})
}
