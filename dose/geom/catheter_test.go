package geom

import (
	"math"
	"slices"
	"testing"

	"dopsa/internal/testenv"
)

func TestCatheterStepsRoundABend(t *testing.T) {
	catheter := Catheter{PathMM: []Vec{{0, 0, 8}, {0, 0, 0}, {0, 0, 0}, {0, 4, 0}}, TipOffsetMM: 2, TipRelativeMM: 1}
	want := []Dwell{{Vec{0, 0, 6}, Vec{0, 0, 1}, 1}, {Vec{0, 0, 1}, Vec{0, 0, 1}, 6}, {Vec{0, 4, 0}, Vec{0, -1, 0}, 11}}
	if got := catheter.Step(5); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	if catheter.Step(0) != nil || catheter.Step(math.NaN()) != nil || (Catheter{}).Step(1) != nil {
		t.Error("no step or no path must give no dwells")
	}
}

func TestCatheterOnACircle(t *testing.T) {
	const radiusMM = 15.0
	var ring Catheter
	for degree := range 271 {
		sin, cos := math.Sincos(float64(degree) * math.Pi / 180)
		ring.PathMM = append(ring.PathMM, Vec{radiusMM * cos, radiusMM * sin, 0})
	}
	if got := ring.LengthMM(); !testenv.Near(got, 1.5*math.Pi*radiusMM, 0.01) {
		t.Errorf("the length is %g", got)
	}
	alongMM, awayMM := ring.Project(Vec{0, radiusMM, 2})
	if !testenv.Near(alongMM, math.Pi/2*radiusMM, 0.01) || !testenv.Near(awayMM, 2, 1e-9) {
		t.Errorf("projected %g along and %g away", alongMM, awayMM)
	}
	if got := ring.Tangent(alongMM, 3.5); !testenv.Near(got.Sub(Vec{1, 0, 0}).Norm(), 0, 1e-6) {
		t.Errorf("the tangent is %v", got)
	}
	if ring.PointAt(-1) != ring.PathMM[0] || ring.PointAt(1e3) != ring.PathMM[270] {
		t.Error("points beyond the path must be its ends")
	}
}
