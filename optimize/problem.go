// Package optimize chooses dwell times. It solves the dose-volume model of Deist and Gorissen
// (Phys Med Biol 61, 2016, equations 1a to 1f), with any number of limits:
//
//	maximise    the number of objective points i with (Ḋt)ᵢ above a dose
//	subject to  at most (or at least) so many points of a set above a dose, for each limit
//	            tⱼ ≤ γ tₖ for neighbouring positions j and k
//	            each tⱼ a multiple of the afterloader's resolution
//
// It knows nothing of anatomy: a structure is a matrix of dose rates.
package optimize

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"dopsa/internal/kernel"
	"dopsa/internal/parallel"

	"gonum.org/v1/gonum/blas/blas32"
)

// Problem is what to optimize. The optimizers do not change it.
type Problem struct {
	// Rates has a matrix in Gy/s for each set of points: a row for each point, a column for each dwell position.
	Rates []blas32.GeneralCols
	// CompactRates may take the place of Rates, for Hybrid and Repair. It has matrices from dose.Implant.CompactMatrix,
	// which need half the memory and no copying. Limits then hold for their rates, which are within 0.05 % of the others.
	CompactRates []*CompactRates
	Objective    Objective
	Limits       []Limit
	Times        TimeRules
	// Costs, if there are any, take the objective's place: their sum is lowered within the limits, and the
	// objective is only measured. Hybrid alone takes them. Scale the weights so that 1 % more of every dose changes
	// the sum by about 0.001 to 0.01, as it does the coverage.
	Costs []Cost
}

// CompactRates is a matrix of dose rates in half precision, from dose.Implant.CompactMatrix.
type CompactRates = kernel.Rows

// Objective is to bring as many points of a set as possible above a dose.
type Objective struct {
	Set    int
	DoseGy float64
}

// Limit bounds the number of a set's points above a dose. Vx, Dx and Dxcc limits all take this form;
// a maximum allows no points, and a mean is the maximum of a set with one row.
type Limit struct {
	Set    int
	DoseGy float64
	Points int
	Bound  Bound
}

// Bound is the sense of a limit.
type Bound int

// AtMost always holds. Lower limits come before the objective; when one cannot be met,
// its Bound says which of its two numbers is to come as near as it can.
const (
	AtMost Bound = iota
	AtLeastNearestDose
	AtLeastNearestPoints
	// AboutAtMost is an upper limit that Hybrid's relaxation keeps, but that rounding may pass a little.
	// Mending such a breach point by point would cost more than it is worth. It needs a problem with costs.
	AboutAtMost
)

// TimeRules say which dwell times can be delivered.
type TimeRules struct {
	ResolutionS float64
	MinS        float64 // the least time other than zero; 0 for ResolutionS
	MaxS        float64 // 0 for none
	MaxRatio    float64 // γ; 0 for none
	// FollowsPrevious says, for each position, that the one before it is its neighbour. It may be nil.
	FollowsPrevious []bool
	// Off marks positions that get no time and are nobody's neighbour. It may be nil.
	Off []bool
}

// Options steer an optimizer. The same problem and options give the same result on any number of cores,
// unless the context ends the search.
type Options struct {
	Seed          uint64
	MaxIterations int // 0 for the optimizer's own choice
	// From continues from a result for the same dwell positions and a like problem: the same limits with
	// other numbers, and sets that may have gained rows. That is much quicker than starting afresh.
	From *Result
	// NearS, if there is no From, are times near which Hybrid is to search, such as the plan for other limits or costs.
	// With neither, it starts from equal times, and may end in another local optimum.
	NearS []float64
	// Changed says that the numbers may be some percent from From's, either way. Hybrid then goes further back.
	Changed bool
	// Unrounded makes a Hybrid that is not cut short end with its relaxation. Those times are off the lattice, and may
	// pass a limit a little, so they are only for a first look and for a later search to continue from.
	Unrounded bool
	// Progress is called from the optimizer's goroutine.
	Progress func(Progress)
}

// Progress is a snapshot of a search.
type Progress struct {
	Fraction   float64 // an estimate, from 0 to 1
	Iterations int
	Coverage   float64 // the share of the objective's points above its dose
	// TimesS is the best plan so far. It is nil while the warm start has not reached the lattice,
	// and valid only during the call.
	TimesS []float64
}

// StopReason says why a search ended.
type StopReason string

// The reasons for stopping.
const (
	Converged      StopReason = "converged"
	Stalled        StopReason = "stalled"
	IterationLimit StopReason = "iteration_limit"
	TimeLimit      StopReason = "time_limit" // the context's deadline
	Stopped        StopReason = "stopped"    // the context was cancelled
)

// Result is the best plan found. However the search ended, it meets the upper limits and the time rules,
// unless it was asked for Unrounded.
type Result struct {
	TimesS     []float64
	Coverage   float64 // the share of the objective's points above its dose
	Iterations int
	StopReason StopReason
	// Multipliers has, for each limit, what Hybrid could gain by loosening it, for each unit of relative change.
	// It is 0 for a limit that does not bind. The other optimizers leave it nil.
	Multipliers []float64

	relaxed *relaxation // where Hybrid's warm start ended
}

// interruption returns why the search must end now, or "".
func interruption(ctx context.Context, iterations, limit int) StopReason {
	parallel.Yield(ctx)
	switch err := ctx.Err(); {
	case limit > 0 && iterations >= limit:
		return IterationLimit
	case err == nil:
		return ""
	case errors.Is(err, context.DeadlineExceeded):
		return TimeLimit
	}
	return Stopped
}

var errCosts = errors.New("optimize: only Hybrid takes a problem with costs")

func finite(x float64) bool { return math.Abs(x) < math.MaxFloat32 }

// checkRates returns the number of sets, and of dwell positions.
func (p *Problem) checkRates() (sets, dwells int, _ error) {
	sets = len(p.Rates) + len(p.CompactRates)
	if (len(p.Rates) > 0 && len(p.CompactRates) > 0) || slices.Contains(p.CompactRates, nil) {
		return 0, 0, errors.New("optimize: give every set either in Rates or in CompactRates")
	}
	for set := range sets {
		rows, columns := p.shape(set)
		_, dwells = p.shape(0)
		isWhole := true
		if len(p.Rates) > 0 {
			rates := p.Rates[set]
			isWhole = rates.Stride >= rows && len(rates.Data) >= (dwells-1)*rates.Stride+rows
		}
		if rows < 1 || dwells < 1 || columns != dwells || !isWhole {
			return 0, 0, fmt.Errorf("optimize: set %d is not a matrix with rows and %d columns", set, dwells)
		}
	}
	return sets, dwells, nil
}

func (p *Problem) shape(set int) (rows, columns int) {
	if len(p.Rates) > 0 {
		return p.Rates[set].Rows, p.Rates[set].Cols
	}
	return kernel.Shape(p.CompactRates[set])
}

func (p *Problem) check() error {
	sets, dwells, err := p.checkRates()
	if err != nil {
		return err
	}
	if p.Objective.Set < 0 || p.Objective.Set >= sets || !finite(p.Objective.DoseGy) || p.Objective.DoseGy <= 0 {
		return errors.New("optimize: the objective needs one of the sets and a dose above 0")
	}
	for i, l := range p.Limits {
		if l.Set < 0 || l.Set >= sets || !finite(l.DoseGy) || l.DoseGy < 0 || l.Points < 0 ||
			l.Bound < AtMost || l.Bound > AboutAtMost || (l.Bound == AboutAtMost && len(p.Costs) == 0) {
			return fmt.Errorf("optimize: limit %d needs one of the sets, a known bound, and a dose and a count of 0 or more", i)
		}
	}
	for i, cost := range p.Costs {
		if err := cost.check(i, sets); err != nil {
			return err
		}
	}
	t := p.Times
	switch {
	case !finite(t.ResolutionS+t.MinS+t.MaxS+t.MaxRatio) || t.ResolutionS <= 0 || t.MinS < 0 || t.MaxS < 0:
		return errors.New("optimize: the time resolution must be above 0, and the least and greatest time 0 or more")
	case t.MaxRatio != 0 && t.MaxRatio < 1:
		return errors.New("optimize: the dwell-time ratio must be at least 1, or 0 for none")
	case (t.FollowsPrevious != nil && len(t.FollowsPrevious) != dwells) || (t.Off != nil && len(t.Off) != dwells):
		return fmt.Errorf("optimize: FollowsPrevious and Off must have %d entries", dwells)
	}
	return nil
}

func (o Options) check(p *Problem) error {
	_, dwells := p.shape(0)
	if (o.From != nil && len(o.From.TimesS) != dwells) || (o.NearS != nil && len(o.NearS) != dwells) {
		return errors.New("optimize: the result to continue from has other dwell positions")
	}
	return nil
}
