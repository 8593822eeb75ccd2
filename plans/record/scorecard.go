package record

// Scorecard holds the figures that a physicist looks at, whether or not the protocol names them.
type Scorecard struct{}

// Sparing says what coverage was spent on lowering the dose.
type Sparing struct{}

// Improvement sets a plan beside the imported plan that it improves on.
type Improvement struct{}

// Robust says how a plan's limits hold in the error scenarios.
type Robust struct{}
