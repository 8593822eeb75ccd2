package parallel

import (
	"context"
	"errors"
	"testing"
)

func TestEachPartRunsOnce(t *testing.T) {
	SetWorkers(3)
	defer SetWorkers(0)
	pool := NewPool(3)
	defer pool.Close()
	const rounds = 300
	var calls [7]int
	for range rounds {
		pool.Run(len(calls), func(part int) { calls[part]++ })
		if err := For(t.Context(), len(calls), func(i int) error { calls[i]++; return nil }); err != nil {
			t.Fatal(err)
		}
	}
	for part, count := range calls {
		if count != 2*rounds {
			t.Errorf("part %d ran %d times, want %d", part, count, 2*rounds)
		}
	}
}

func TestForReportsErrorsAndCancellation(t *testing.T) {
	broken := errors.New("broken")
	if err := For(t.Context(), 100, func(int) error { return broken }); !errors.Is(err, broken) {
		t.Errorf("got %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := For(ctx, 100, func(int) error { return nil }); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestPanicsReachTheCaller(t *testing.T) {
	pool := NewPool(2)
	defer pool.Close()
	for name, run := range map[string]func(){
		"For":  func() { _ = For(t.Context(), 50, func(int) error { panic("oops") }) },
		"Pool": func() { pool.Run(50, func(int) { panic("oops") }) },
	} {
		func() {
			defer func() {
				if recover() != "oops" {
					t.Errorf("%s lost the panic", name)
				}
			}()
			run()
		}()
	}
}
