package optimize

import (
	"fmt"
	"math/bits"
)

// Cost is one term of a sum that Hybrid lowers: Weight times a figure of a set's doses.
// A negative weight raises the figure.
type Cost struct {
	Set    int
	Figure Figure
	Weight float64 // for a share of 1, or for each Gy
	// Excess, if its weight is above 0, makes a high share or dose cost more than a low one. A norm has none.
	Excess Excess

	DoseGy float64 // of ShareAbove
	Points int     // of DoseAtPoints
	Power  int     // of DoseNorm: a power of two
}

// Excess adds Weight times the amount by which a figure passes From. The bend is rounded over 0.5 % of From.
type Excess struct {
	From, Weight float64
}

// Figure is what a cost measures.
type Figure int

// The figures. A set's rows need not be doses: the rows of an identity matrix give the dwell times themselves.
const (
	// ShareAbove is the share of the points above a dose, as in V150.
	ShareAbove Figure = iota
	// DoseAtPoints is the dose that so many points exceed, as in D90 or D2cc.
	DoseAtPoints
	// DoseNorm is (Σ dᵢᵖ)^(1/p), a smooth stand-in for the maximum.
	DoseNorm
)

func (c Cost) check(index, sets int) error {
	usable := c.Set >= 0 && c.Set < sets && finite(c.Weight)
	usable = usable && (c.Excess == Excess{} || (finite(c.Excess.From+c.Excess.Weight) && c.Excess.From > 0))
	switch c.Figure {
	case ShareAbove:
		usable = usable && finite(c.DoseGy) && c.DoseGy > 0
	case DoseAtPoints:
		usable = usable && c.Points >= 0
	case DoseNorm:
		usable = usable && c.Power > 1 && bits.OnesCount(uint(c.Power)) == 1 && c.Weight >= 0
	default:
		usable = false
	}
	if !usable {
		return fmt.Errorf("optimize: cost %d needs one of the sets, a weight, and a known figure with its number", index)
	}
	return nil
}

func (m *packed) addCost(c Cost) {
	kind := [...]criterionKind{ShareAbove: shareCost, DoseAtPoints: doseCost, DoseNorm: normCost}[c.Figure]
	m.addCriterion(kind, c.Set, c.DoseGy, min(c.Points, m.sets[c.Set].Rows-1))
	added := &m.criteria[len(m.criteria)-1]
	added.weight, added.excess = c.Weight, c.Excess
	added.power = c.Power
}
