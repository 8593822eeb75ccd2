package testenv

import (
	"testing"
	"time"
)

// Patience is long, so that a loaded machine fails no test.
const Patience = 4 * time.Minute

// Eventually waits until something holds. It asks ever less often, since asking takes the processor from the work
// that is waited for.
func Eventually(tb testing.TB, what string, holds func() bool) {
	tb.Helper()
	const shortest, longest = 10 * time.Millisecond, 250 * time.Millisecond
	for began := time.Now(); !holds(); {
		waited := time.Since(began)
		if waited > Patience {
			tb.Fatalf("gave up waiting until %s", what)
		}
		time.Sleep(min(shortest+waited/5, longest))
	}
}
