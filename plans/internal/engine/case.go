// Package engine turns structures, dwell positions and limits into dwell times whose limits hold on points
// that the optimiser never saw. It samples, builds matrices, optimises, repairs and verifies.
package engine

import (
	"time"

	"dopsa/dose"
	"dopsa/dose/geom"
	"dopsa/optimize"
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

	PrescriptionGy float64
	// Structures has the target and each role that a limit or goal names. Each gets a DVH.
	Structures []Structure
	// Maximize is a V metric of MaximizeRole. The zero values mean the target's V100%.
	Maximize     dose.Metric
	MaximizeRole string
	Limits       []Limit

	MaxDwellRatio float64 // between neighbours; 0 for none
	ResolutionS   float64 // every time is a multiple of this
	MinDwellS     float64 // the least time other than 0; 0 for ResolutionS
	MaxDwellS     float64 // 0 for none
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

// The optimisers.
const (
	Hybrid = "hybrid"
	DOPSA  = "dopsa"
)

// Options steer Solve. The zero value is the hybrid optimiser, run until it ends by itself.
type Options struct {
	Optimizer     string
	Seed          uint64
	TimeLimit     time.Duration // of the search; repair and verification follow. 0 for none
	MaxIterations int           // of the search; 0 for the optimiser's own
	// PaperModel optimises on the paper's point counts and repairs nothing, so limits may be breached.
	PaperModel bool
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
	Repairing  = "repairing"
	Verifying  = "verifying"
)

// Progress says how far Solve has come.
type Progress struct {
	Stage      string
	Fraction   float64 // an estimate from 0 to 1, never falling
	Iterations int
	// CoveragePercent is the objective so far, on the optimiser's own points. It is no figure to report.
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
}

// CutShort reports whether the clock or the caller ended the search, so that a rerun may differ.
func (s *Solution) CutShort() bool {
	return s.StopReason == optimize.Stopped || s.StopReason == optimize.TimeLimit
}
