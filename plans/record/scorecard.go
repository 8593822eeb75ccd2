package record

// Scorecard holds the figures that a physicist looks at, whether or not the protocol names them.
// Doses are in percent of the prescription.
type Scorecard struct {
	// StrengthU is the source strength that the times are scaled to, so that plans of different days compare.
	StrengthU float64         `json:"strength_u"`
	Lines     []ScorecardLine `json:"lines"`
}

// ScorecardLine is one figure of a scorecard. All of its values are in its unit, and from the same points.
type ScorecardLine struct {
	Role      string  `json:"role,omitempty"`      // absent from the whole implant, a point, and an ROI with none
	Structure string  `json:"structure,omitempty"` // or the name of a dose point
	Name      string  `json:"name"`                // such as "D2cc" or "Longest dwell"
	Value     float64 `json:"value"`
	Unit      string  `json:"unit"` // "%", "cc" or "s"
	// HigherIsBetter is true of the coverage of the target and of lesions.
	HigherIsBetter bool `json:"higher_is_better,omitempty"`
	// HoldsSource marks the maximum of an organ with a dwell position in it, which says nothing about the plan.
	HoldsSource bool     `json:"holds_source,omitempty"`
	Unspared    *float64 `json:"unspared,omitempty"` // before sparing
	Imported    *float64 `json:"imported,omitempty"` // in the plan that this one improves on
	// Customary is the value above which dopsa warns. It is an assumption, and no guideline's limit.
	Customary *float64 `json:"customary,omitempty"`
	// Ceiling is dopsa's own bound on a figure that the protocol leaves unsaid. A plan that is above it needs review.
	Ceiling      *float64 `json:"ceiling,omitempty"`
	AboveCeiling bool     `json:"above_ceiling,omitempty"`
	// Change sets the value beside the imported plan's or, in a comparison, the other plan's: "better", "worse", "same"
	// within the noise, or "moved" by over 2 % where neither more nor less is better. It is absent where it means nothing.
	Change string `json:"change,omitempty"`
}

// Ceilings says what coverage it cost to hold dopsa's ceilings.
type Ceilings struct {
	// WithoutCoveragePercent is the verified coverage that the plan could have had without them, before sparing.
	WithoutCoveragePercent float64 `json:"without_coverage_percent"`
	CostPoints             float64 `json:"cost_points"`
}

// Sparing says what coverage was spent on lowering the dose.
type Sparing struct {
	// UnsparedCoveragePercent is the verified coverage that the plan could have had.
	UnsparedCoveragePercent float64 `json:"unspared_coverage_percent"`
	SpentPoints             float64 `json:"spent_points"`
}

// Improvement sets a plan beside the imported plan that it improves on.
type Improvement struct {
	ImportedCoveragePercent float64 `json:"imported_coverage_percent"`
	GainPoints              float64 `json:"gain_points"`
}

// Robust says how a plan fares in error scenarios that the optimizer never saw.
type Robust struct {
	Scenarios           int           `json:"scenarios"`
	MeanCoveragePercent float64       `json:"mean_coverage_percent"`
	P5CoveragePercent   float64       `json:"p5_coverage_percent"` // one scenario in twenty has less
	Limits              []RobustLimit `json:"limits"`
}

// RobustLimit says how often one upper limit holds.
type RobustLimit struct {
	Limit       string  `json:"limit"`        // the protocol's line
	HeldPercent float64 `json:"held_percent"` // of the scenarios
}
