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
	Role      string  `json:"role,omitempty"` // absent from a figure of the whole implant
	Structure string  `json:"structure,omitempty"`
	Name      string  `json:"name"` // such as "D2cc" or "Longest dwell"
	Value     float64 `json:"value"`
	Unit      string  `json:"unit"` // "%", "cc" or "s"
	// HigherIsBetter is true of the target's coverage. Of every other figure, less is better.
	HigherIsBetter bool `json:"higher_is_better,omitempty"`
	// HoldsSource marks the maximum of an organ with a dwell position in it, which says nothing about the plan.
	HoldsSource bool     `json:"holds_source,omitempty"`
	Unspared    *float64 `json:"unspared,omitempty"` // before sparing
	Imported    *float64 `json:"imported,omitempty"` // in the plan that this one improves on
	// Customary is the value above which dopsa warns. It is an assumption, and no guideline's limit.
	Customary *float64 `json:"customary,omitempty"`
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
