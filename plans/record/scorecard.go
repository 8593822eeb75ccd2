package record

import "fmt"

// Scorecard holds the figures that a physicist looks at, whether or not the protocol names them.
// Doses are in percent of the prescription.
type Scorecard struct {
	// StrengthU is the source strength that the times are scaled to, so that plans of different days compare.
	StrengthU float64         `json:"strength_u"`
	Lines     []ScorecardLine `json:"lines"` // its figures
}

// ScorecardLine is one figure of a scorecard. All of its values are in its unit, and from the same points.
type ScorecardLine struct {
	// The role of its structure. Absent from the whole implant, a point, and an ROI with none.
	Role      string  `json:"role,omitempty"`
	Structure string  `json:"structure,omitempty"` // the name of its structure or of its dose point
	Name      string  `json:"name"`                // what is measured, such as "D2cc" or "Longest dwell"
	Value     float64 `json:"value"`               // this plan's figure
	Unit      string  `json:"unit"`                // the unit of all its values: "%", "cc" or "s"
	// HigherIsBetter is true of the coverage of the target and of lesions.
	HigherIsBetter bool `json:"higher_is_better,omitempty"`
	// HoldsSource marks the maximum of an organ with a dwell position in it, which says nothing about the plan.
	HoldsSource bool     `json:"holds_source,omitempty"`
	Unspared    *float64 `json:"unspared,omitempty"` // the figure before sparing
	Imported    *float64 `json:"imported,omitempty"` // the figure in the plan that this one improves on
	// Customary is the value above which dopsa warns. It is an assumption, and no guideline's limit.
	Customary *float64 `json:"customary,omitempty"`
	// Ceiling is dopsa's own bound on a figure that the protocol leaves unsaid. A plan that is above it needs review.
	Ceiling      *float64 `json:"ceiling,omitempty"`
	AboveCeiling bool     `json:"above_ceiling,omitempty"` // true if `value` is above `ceiling`
	// How the value compares with the imported plan's or, in a comparison, the other plan's. Absent where that means nothing.
	Change string `json:"change,omitempty"`
}

// Ceilings says what coverage it cost to hold dopsa's ceilings. Its figures are absent if the search was cut short
// before it had measured them.
type Ceilings struct {
	// WithoutCoveragePercent is the verified coverage that the plan could have had without them, before sparing.
	WithoutCoveragePercent *float64 `json:"without_coverage_percent,omitempty"`
	CostPoints             *float64 `json:"cost_points,omitempty"` // the coverage that they cost, in percentage points
}

// Summary gives the ceilings' cost in a sentence.
func (c *Ceilings) Summary() string {
	switch {
	case c.CostPoints == nil || c.WithoutCoveragePercent == nil:
		return "The search was cut short before it had measured what they cost."
	case *c.CostPoints == 0:
		return "They cost no coverage."
	}
	return fmt.Sprintf("They cost %.2f percentage points: without them, and before sparing, coverage would be %.2f %%.",
		*c.CostPoints, *c.WithoutCoveragePercent)
}

// Sparing says what coverage was spent on lowering the dose.
type Sparing struct {
	// UnsparedCoveragePercent is the verified coverage that the plan could have had.
	UnsparedCoveragePercent float64 `json:"unspared_coverage_percent"`
	SpentPoints             float64 `json:"spent_points"` // the coverage that was spent, in percentage points
}

// Improvement sets a plan beside the imported plan that it improves on.
type Improvement struct {
	ImportedCoveragePercent float64 `json:"imported_coverage_percent"` // the coverage of the imported plan
	GainPoints              float64 `json:"gain_points"`               // this plan's coverage less that, in percentage points
}

// Robust says how a plan fares in error scenarios that the optimizer never saw.
type Robust struct {
	Scenarios           int           `json:"scenarios"`
	MeanCoveragePercent float64       `json:"mean_coverage_percent"` // the mean of the coverage over them
	P5CoveragePercent   float64       `json:"p5_coverage_percent"`   // the coverage that one scenario in twenty falls below
	Limits              []RobustLimit `json:"limits"`                // how often each upper limit holds
}

// RobustLimit says how often one upper limit holds.
type RobustLimit struct {
	Limit       string  `json:"limit"`        // the protocol's line
	HeldPercent float64 `json:"held_percent"` // the share of the scenarios in which it holds
}
