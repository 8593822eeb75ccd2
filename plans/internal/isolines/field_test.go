package isolines

import (
	"math"
	"testing"
)

func TestIsolinesOfASaddleDoNotCross(t *testing.T) {
	// The high corners are the first and the last. A low level joins them, and cuts off the other two.
	for level, cutOff := range map[float64]Point{0.25: {1, 0}, 0.75: {0, 0}} {
		lines := Chain(Isolines([]float32{1, 0, 0, 1}, 2, level))
		if len(lines) != 2 {
			t.Fatalf("level %g: %v", level, lines)
		}
		for _, p := range lines[0] {
			if math.Hypot(p[0]-cutOff[0], p[1]-cutOff[1]) != 0.25 {
				t.Errorf("level %g: %v does not cut off %v", level, lines[0], cutOff)
			}
		}
	}
}

func TestChainJoinsSegmentsInAnyOrder(t *testing.T) {
	lines := Chain([][2]Point{{{1, 0}, {2, 0}}, {{3, 0}, {2.0001, 0}}, {{5, 5}, {5, 5}}, {{0, 0}, {1, 0}}})
	if len(lines) != 1 || len(lines[0]) != 4 || math.Abs(lines[0][0][0]-lines[0][3][0]) != 3 {
		t.Errorf("got %v", lines)
	}
}

func TestRegionsJoinByFacesOnly(t *testing.T) {
	values := []float32{
		0, 0, 1,
		1, 0, 0, // next in memory to the voxel before, but not in space

		0, 1, 1,
		0, 0, 0,
	}
	if total, largest := Regions(values, [3]int{3, 2, 2}, 1); total != 4 || largest != 3 {
		t.Errorf("got %d and %d", total, largest)
	}
}
