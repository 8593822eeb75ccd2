package testenv

import (
	"math"
	"slices"
	"testing"
	"time"
)

// BestInTurns runs some functions in turns for as long as a benchmark lasts, and three times at least. It returns each
// one's best time in seconds, so that a slow spell of the machine does not bend their ratios.
func BestInTurns(b *testing.B, sides ...func()) []float64 {
	const leastTurns = 3
	best := slices.Repeat([]float64{math.Inf(1)}, len(sides))
	for range max(b.N, leastTurns) {
		for i, side := range sides {
			began := time.Now()
			side()
			best[i] = min(best[i], time.Since(began).Seconds())
		}
	}
	return best
}
