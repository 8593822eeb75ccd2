package engine

import (
	"slices"
	"testing"

	"dopsa/dose/geom"
)

// A plan can switch off the position inside an organ, and heat another part of it.
func TestASourceInAnOrganDoesNotHideTheRestOfItFromTheSample(t *testing.T) {
	c := ringCase(t)
	c.Implant.Dwells = append(c.Implant.Dwells, geom.Dwell{PositionMM: geom.Vec{0, 34, 12}, Direction: geom.Vec{0, 0, 1}})
	s, err := c.draw(t.Context(), sampleKey{"rectum", hottestSample}, densityFor(Options{}), 0.005)
	if err != nil {
		t.Fatal(err)
	}
	for name, placeMM := range map[string]geom.Vec{"facing the target": {0, 21, 0}, "beside the source": {0, 35, 12}} {
		if !slices.ContainsFunc(s.points, func(p geom.Vec) bool { return p.Sub(placeMM).Norm() < 1.5 }) {
			t.Errorf("no point is %s", name)
		}
	}
}
