package plans_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"testing"

	"dopsa/dicom"
	"dopsa/dose/geom"
	"dopsa/plans"
)

// These tests change a case in a way whose effect is known without knowing the best plan.

// searchNoisePoints is how far two searches for the same coverage may end from each other.
const searchNoisePoints = 0.3

// eachTwinCase calls test with a seeded phantom, and a function that plans files under a limit on its urethra and more.
func eachTwinCase(t *testing.T, test func(t *testing.T, set, implant plans.File, request func(looser float64, more ...string) plans.Request)) {
	seeds := uint64(1)
	if os.Getenv("DOPSA_LONG_TESTS") != "" {
		seeds = 6
	}
	for seed := range seeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			random := rand.New(rand.NewPCG(seed, 5))
			urethraPercent, rectumPercent := 108+10*random.Float64(), 60+15*random.Float64()
			set, implant := smallPhantom(t, seed+1)
			test(t, set, implant, func(looser float64, more ...string) plans.Request {
				return withLimits(append(more, "target V150% <= 40 %", fmt.Sprintf("urethra D10%% <= %.2f %%", looser*urethraPercent),
					fmt.Sprintf("rectum D2cc <= %.2f %%", rectumPercent))...)
			})
		})
	}
}

func TestMoreFreedomNeverCostsCoverage(t *testing.T) {
	eachTwinCase(t, func(t *testing.T, set, implant plans.File, request func(float64, ...string) plans.Request) {
		r := newRig(t, set, implant)
		plan := r.run(request(1), nil).Plan
		percent := *plan.CoveragePercent
		if looser := *r.run(request(1.003), nil).Plan.CoveragePercent; !(looser >= percent-searchNoisePoints) {
			t.Errorf("a looser limit takes the coverage from %v to %v", percent, looser)
		}
		fewer := rewritten(t, implant, "fewer", func(i *dicom.Implant) { i.Channels = i.Channels[:len(i.Channels)-1] })
		if without := *newRig(t, set, fewer).run(request(1), nil).Plan.CoveragePercent; !(percent >= without-searchNoisePoints) {
			t.Errorf("one more needle takes the coverage from %v to %v", without, percent)
		}
		met := []string{
			fmt.Sprintf("urethra Max <= %.2f %%", 1.02*lineOf(t, plan, "urethra", "Max").Value),
			fmt.Sprintf("target D90%% >= %.2f %%", 0.99*lineOf(t, plan, "target", "D90%").Value),
		}
		wantNear(t, "coverage with limits that were met already", *r.run(request(1, met...), nil).Plan.CoveragePercent,
			percent, searchNoisePoints)
	})
}

func TestMovingAndTurningThePatientChangesNoFigure(t *testing.T) {
	eachTwinCase(t, func(t *testing.T, set, implant plans.File, request func(float64, ...string) plans.Request) {
		sin, cos := math.Sincos(0.3) // about the axis of the slices, which must stay level
		turned := func(v geom.Vec) geom.Vec { return geom.Vec{cos*v[0] - sin*v[1], sin*v[0] + cos*v[1], v[2]} }
		moved := func(v geom.Vec) geom.Vec { return turned(v).Add(geom.Vec{31.7, -112.3, 250}) }
		movedSet := redrawn(t, set, "moved", func(s *dicom.StructureSet) {
			for _, roi := range s.ROIs {
				for _, polygon := range roi.Polygons {
					for i := range polygon {
						polygon[i] = moved(polygon[i])
					}
				}
			}
		})
		movedImplant := rewritten(t, implant, "moved", func(i *dicom.Implant) {
			for _, channel := range i.Channels {
				for k, dwell := range channel.Dwells {
					channel.Dwells[k].PositionMM = moved(dwell.PositionMM)
					channel.Dwells[k].Direction = turned(dwell.Direction)
				}
			}
		})
		was, is := newRig(t, set, implant).run(request(1), nil).Plan, newRig(t, movedSet, movedImplant).run(request(1), nil).Plan
		wantNear(t, "coverage", *is.CoveragePercent, *was.CoveragePercent, searchNoisePoints)
		// Plans that cover alike differ more in the figures that nothing limits.
		for _, line := range was.Scorecard.Lines {
			if line.Role != "" && line.Name != "Max" {
				wantNear(t, line.Role+" "+line.Name, lineOf(t, is, line.Role, line.Name).Value, line.Value, 0.5+0.03*line.Value)
			}
		}
	})
}
