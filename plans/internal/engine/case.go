package engine

import (
	"time"

	"dopsa/dose"
	"dopsa/dose/geom"
	"dopsa/optimize"
	"dopsa/plans/internal/scenario"
	"dopsa/plans/internal/scorecard"
)

// The roles that the engine knows by name.
const (
	Target = "target"
	// Shell is the surface ShellDistanceMM outside the target. Needles cross it, so its limits are
	// a guide, held on its own few points only.
	Shell = "shell"
)

// ShellDistanceMM is that of Deist and Gorissen 2016, section 2.1.
const ShellDistanceMM = 2

// Case is one planning problem, for one fraction.
type Case struct {
	Implant dose.Implant
	// FollowsPrevious says, for each dwell position, that the one before it is its neighbour in a catheter.
	FollowsPrevious []bool
	// Needles lists the indices of each channel's dwell positions.
	Needles [][]int

	PrescriptionGy float64
	// Structures has the target and each role that a limit or goal names. Each gets a DVH.
	Structures []Structure
	// Maximize is a V metric of MaximizeRole. The zero values mean the target's V100%.
	Maximize     dose.Metric
	MaximizeRole string
	Limits       []Limit
	// Aims are what Solve seeks beyond coverage within the limits. A Model's variants keep only the ceilings.
	Aims

	MaxDwellRatio float64 // between neighbours; 0 for none
	ResolutionS   float64 // every time is a multiple of this
	MinDwellS     float64 // the least time other than 0; 0 for ResolutionS
	MaxDwellS     float64 // 0 for none
}

// Aims all need the hybrid optimizer.
type Aims struct {
	// Priorities are each reached, or approached as far as the limits and the earlier ones allow, and then held.
	Priorities []Limit
	// Ceilings rank after the priorities, and before coverage. Those that a priority needs to pass are passed as little as may be.
	Ceilings []Ceiling
	// Goals are not sought, but sparing keeps those that are met.
	Goals []Limit
	// Scorecard has the lines that sparing lowers and that an improvement may not worsen. Structures has their roles.
	Scorecard []scorecard.Line
	Sparing   *Sparing // nil for none
	// Improve is a plan that the result must cover better, and match or beat on each line of the scorecard.
	Improve *scorecard.Plan
	Robust  *Robust // nil for none
}

// Ceiling is an upper bound of our own on a line of the scorecard, of the kind DoseVolume or Outside.
type Ceiling struct {
	Line  int     // its index in Scorecard
	Value float64 // in the line's unit
}

func (a *Aims) hasAims() bool {
	return len(a.Priorities) > 0 || len(a.Ceilings) > 0 || a.Sparing != nil || a.Improve != nil || a.Robust != nil
}

// Sparing says how much coverage may be spent on lowering the scorecard: some points, or all above a percentage.
type Sparing struct {
	Points, AbovePercent float64
}

// Robust asks that each upper limit holds in a share of the scenarios, and makes mean coverage the objective.
type Robust struct {
	Share  float64
	Errors scenario.Errors
}

// Structure is a solid in its role.
type Structure struct {
	Role  string
	Solid *geom.Structure // nil for the shell
	// PaperPoints is its point count under Options.PaperModel, and always the shell's.
	// Zero means the paper's: 1750 for the target, 500 for the urethra and otherwise 250.
	PaperPoints int
	// ReportsMaximum asks for its true maximum where a Model's many plans would otherwise skip the search.
	ReportsMaximum bool
}

// Limit bounds a metric, in the metric's unit. Upper limits always hold. Lower limits come before
// coverage, and are approached as nearly as the upper ones allow. A Dxcc beyond its structure's volume is ignored.
type Limit struct {
	Role   string
	Metric dose.Metric
	Lower  bool
	Value  float64
}

// Holds reports whether a value of the limit's metric meets it.
func (l Limit) Holds(value float64) bool {
	if l.Lower {
		return value >= l.Value
	}
	return value <= l.Value
}

// The optimizers.
const (
	Hybrid = "hybrid"
	DOPSA  = "dopsa"
)

// Options steer Solve. The zero value is the hybrid optimizer, run until it ends by itself.
type Options struct {
	Optimizer     string
	Seed          uint64
	TimeLimit     time.Duration // of the search; repair and verification follow. 0 for none
	MaxIterations int           // of the search; 0 for the optimizer's own
	// PaperModel optimizes on the paper's point counts and repairs nothing, so limits may be breached.
	PaperModel bool
	// ExactRates keeps the matrices in single precision and by columns, as other solvers need them.
	ExactRates bool
	// Stop, once closed, ends the search early; the best plan so far is repaired and verified.
	// Cancelling the context gives an error instead.
	Stop <-chan struct{}
	// Progress is called from Solve's goroutine, at most some hundred times a second.
	Progress func(Progress)
}

// The stages of Progress.
const (
	Sampling   = "sampling"
	Optimizing = "optimizing"
	Lowering   = "sparing"
	Repairing  = "repairing"
	Verifying  = "verifying"
)

// Progress says how far Solve has come.
type Progress struct {
	Stage      string
	Fraction   float64 // an estimate from 0 to 1, never falling
	Iterations int
	// CoveragePercent is the objective so far, on the optimizer's own points. It is no figure to report.
	CoveragePercent float64
}

// Solution is a verified plan.
type Solution struct {
	TimesS []float64
	// DVHs has each structure's histogram by role, on points used for nothing else.
	// The shell's is on its own points, and has no volume.
	DVHs map[string]*dose.DVH
	// Sampling repeats those histograms through dose.Implant.DVH.
	Sampling dose.Sampling

	StopReason      optimize.StopReason
	Iterations      int
	RepairRounds    int
	OptimizerPoints map[string]int // by role

	// The rest answer the case's Aims.
	Scorecard []float64    // the value of each line; nil if no bound needed them
	Unspared  *Alternative // the plan before sparing; nil if the plan is not spared
	Improved  *Alternative // the plan that was to be improved
	// CeilingsCostPoints is the coverage that the plan before sparing would gain without the ceilings.
	// It is NaN if the search was cut short before that was known.
	CeilingsCostPoints float64
	// Obstacles has, for each priority that falls short, what stopped it.
	Obstacles []Obstacles
	Scenarios *ScenarioFigures
}

// Alternative is another plan, verified on the same points.
type Alternative struct {
	CoveragePercent float64
	Scorecard       []float64
}

// Obstacles are the limits, earlier priorities and scorecard lines that bind against a priority, by their indices.
// If there are none, it is the needles' places and the rules on dwell times.
type Obstacles struct {
	Limits, Priorities, Lines []int
	CutShort                  bool // the search did not run to its end
	Noise                     bool // the priority was reached on the optimizer's points
}

// ScenarioFigures are those of a robust plan, in scenarios that nothing was fitted to.
type ScenarioFigures struct {
	Scenarios                              int
	HeldShares                             []float64 // by limit; NaN for one that is not held in scenarios
	MeanCoveragePercent, P5CoveragePercent float64
}

// CutShort reports whether the clock or the caller ended the search, so that a rerun may differ.
func (s *Solution) CutShort() bool {
	return s.StopReason == optimize.Stopped || s.StopReason == optimize.TimeLimit
}
