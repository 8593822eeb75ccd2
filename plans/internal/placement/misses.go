package placement

import (
	"math"
	"math/rand/v2"
	"slices"

	"dopsa/dose/geom"
	"dopsa/plans/internal/engine"
)

// MissScenarios is the number of directions in which a needle is tried off its hole. Six chose worse holes, and twelve
// no better ones.
const MissScenarios = 8

// scenariosOf returns the ways in which some needles could land, which is one way if no miss is expected. It also
// returns the needles with every dwell position that one of those ways makes active.
func (s *Search) scenariosOf(needles []NewNeedle) (widened []NewNeedle, scenarios []engine.Candidates) {
	if s.MissMM == 0 {
		return needles, []engine.Candidates{{Case: s.With(needles)}}
	}
	var missesMM [][]geom.Vec // by needle and scenario
	for _, needle := range needles {
		misses := s.missesOf(needle.Hole)
		needle.Dwells = slices.DeleteFunc(needle.Step(s.StepMM), func(d geom.Dwell) bool {
			isInside := func(missMM geom.Vec) bool { return s.Contains(d.PositionMM.Add(missMM)) }
			return !isInside(geom.Vec{}) && !slices.ContainsFunc(misses, isInside)
		})
		widened = append(widened, needle)
		missesMM = append(missesMM, misses)
	}
	for scenario := range MissScenarios {
		c := engine.Candidates{Case: s.With(widened)}
		c.Off = make([]bool, len(c.Implant.Dwells))
		for i, positions := range c.Needles[len(s.Case.Needles):] {
			for _, j := range positions {
				dwell := &c.Implant.Dwells[j]
				dwell.PositionMM = dwell.PositionMM.Add(missesMM[i][scenario])
				c.Off[j] = !s.Contains(dwell.PositionMM)
			}
		}
		scenarios = append(scenarios, c)
	}
	return widened, scenarios
}

// missesOf returns a hole's miss in each scenario. The directions are evenly spread, and shuffled so that needles do
// not miss together. What a miss costs depends most on how far outward it goes, so the directions count from the
// outward one, and no hole is favoured by its luck.
func (s *Search) missesOf(hole Hole) (missesMM []geom.Vec) {
	// With this part of a turn added, no two directions go equally far outward.
	const offset = 0.25
	low, high := s.Target.Bounds()
	middleMM, _ := s.Project(low.Add(high).Scale(0.5))
	outward := math.Atan2(hole.AtMM[1]-middleMM[1], hole.AtMM[0]-middleMM[0])
	random := rand.New(rand.NewPCG(math.Float64bits(hole.AtMM[0]), math.Float64bits(hole.AtMM[1])))
	for _, turn := range random.Perm(MissScenarios) {
		sin, cos := math.Sincos(outward + 2*math.Pi*(float64(turn)+offset)/MissScenarios)
		missesMM = append(missesMM, s.Across.Scale(cos).Add(s.Up.Scale(sin)).Scale(s.MissMM))
	}
	return missesMM
}
