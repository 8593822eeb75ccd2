package budget

import (
	"context"
	"testing"

	"dopsa/internal/fault"
)

// takes reports whether the bytes can be had without waiting.
func takes(b *Budget, bytes int64) (release func(), taken bool) {
	now, cancel := context.WithCancel(context.Background())
	cancel()
	release, err := b.Take(now, bytes)
	return release, err == nil
}

func TestSmallRequestsPassLargeOnes(t *testing.T) {
	b := New(1600)
	release, _ := takes(b, b.Largest())
	granted := make(chan error)
	go func() {
		_, err := b.Take(t.Context(), 101)
		granted <- err
	}()
	for i, want := range []bool{true, true, false} {
		if _, got := takes(b, 100); got != want {
			t.Errorf("small request %d: taken %v, want %v", i, got, want)
		}
	}
	release()
	release()
	if err := <-granted; err != nil || b.InUse() != 301 {
		t.Errorf("%d are in use, %v", b.InUse(), err)
	}
}

func TestARequestBeyondTheBudgetIsRefused(t *testing.T) {
	b := New(1600)
	_, err := b.Take(t.Context(), b.Largest()+1)
	if refusal := fault.As(err); refusal == nil || refusal.Kind != fault.TooLarge || b.InUse() != 0 {
		t.Errorf("got %v, and %d are in use", err, b.InUse())
	}
}

func TestAScopeKeepsMemoryUntilItEnds(t *testing.T) {
	b := New(1600)
	scoped, end := WithScope(t.Context())
	for _, ctx := range []context.Context{scoped, t.Context()} {
		release, _ := takes(b, 10)
		Keep(ctx, release)
	}
	during := b.InUse()
	end()
	if during != 10 || b.InUse() != 0 {
		t.Errorf("%d were in use in the scope, and %d after it", during, b.InUse())
	}
}
