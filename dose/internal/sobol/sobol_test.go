package sobol

import (
	"fmt"
	"math/bits"
	"os"
	"strings"
	"testing"

	"dopsa/internal/testenv"
)

func TestPointsEqualSciPys(t *testing.T) {
	text, err := os.ReadFile(testenv.Shared(t, "tg43", "sobol_3d_first64.csv"))
	if err != nil {
		t.Fatal(err)
	}
	lines := strings.Fields(string(text))[1:]
	for i, p := range reversedPoints(64) {
		p = [3]uint32{bits.Reverse32(p[0]), bits.Reverse32(p[1]), bits.Reverse32(p[2])}
		var want [3]float64
		if _, err := fmt.Sscanf(lines[i], "%g,%g,%g", &want[0], &want[1], &want[2]); err != nil {
			t.Fatal(err)
		}
		if got := [3]float64{float64(p[0]) / (1 << 32), float64(p[1]) / (1 << 32), float64(p[2]) / (1 << 32)}; got != want {
			t.Errorf("point %d is %v, want %v", i, got, want)
		}
	}
}

// The three dimensions form a (1, m, 3)-net, which a nested scramble keeps.
func TestStreamsAreEvenAndDistinct(t *testing.T) {
	seen := map[[3]uint32]bool{}
	for stream := range uint64(20) {
		var cells [8][8][8]int
		for _, p := range Scrambled(1024, stream) {
			if cells[p[0]>>29][p[1]>>29][p[2]>>29]++; cells[p[0]>>29][p[1]>>29][p[2]>>29] > 2 || seen[p] {
				t.Fatalf("stream %d crowds a cell or repeats the point %v", stream, p)
			}
			seen[p] = true
		}
	}
}
