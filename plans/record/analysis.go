package record

import (
	"time"

	"dopsa/dose/geom"
)

// AnalysisKind is the question that an analysis answers about a finished plan.
type AnalysisKind string

// The kinds of analysis.
const (
	AnalysisFront      AnalysisKind = "front"      // what coverage can be had for more or less organ dose
	AnalysisRobustness AnalysisKind = "robustness" // what the plan does if the needles or the source are not as planned
	AnalysisShortfall  AnalysisKind = "shortfall"  // which limits cost coverage, and where the target is cold
	AnalysisNeedles    AnalysisKind = "needles"    // what each needle is worth, and where another would gain most
)

// AnalysisRequest asks for an analysis. Only the options of its kind may be given.
type AnalysisRequest struct {
	Kind AnalysisKind `json:"kind"`
	// Seed steers the optimizer, or draws the scenarios. The default is 1.
	Seed       *int64             `json:"seed,omitempty"`
	Front      *FrontOptions      `json:"front,omitempty"`
	Robustness *RobustnessOptions `json:"robustness,omitempty"`
	Needles    *NeedleOptions     `json:"needles,omitempty"`
}

// FrontOptions say which limits a front varies, and how far.
type FrontOptions struct {
	// Limit names one upper limit by role and metric, such as "urethra D30%". By default all organ limits vary together.
	Limit       string  `json:"limit,omitempty"`
	Plans       int     `json:"plans,omitempty"`        // default 50
	FromPercent float64 `json:"from_percent,omitempty"` // of the protocol's value; default 90
	ToPercent   float64 `json:"to_percent,omitempty"`   // default 110
}

// RobustnessOptions size the errors. Each deviation is that of a normal distribution. The defaults are
// assumptions, not measurements: put in your own.
type RobustnessOptions struct {
	Scenarios int `json:"scenarios,omitempty"` // default 1000
	// Errors names the set of sizes that fills in the deviations which are not given: "default", whose sizes are
	// listed below, or "published".
	Errors string `json:"errors,omitempty"`
	// ShiftMM moves all needles along their axes in every scenario; positive is deeper, towards the tips.
	ShiftMM                  float64  `json:"shift_mm,omitempty"`
	ImplantDeviationMM       *float64 `json:"implant_deviation_mm,omitempty"`       // all needles together, along their axes; default 1.5
	NeedleDeviationMM        *float64 `json:"needle_deviation_mm,omitempty"`        // each needle alone, along its axis; default 1
	SidewaysDeviationMM      *float64 `json:"sideways_deviation_mm,omitempty"`      // each needle alone, in both other directions; default 0.5
	StrengthDeviationPercent *float64 `json:"strength_deviation_percent,omitempty"` // default 1.5
	// A contour's deviation makes its structure larger or smaller all round. Each defaults to 0.
	TargetContourDeviationMM  *float64 `json:"target_contour_deviation_mm,omitempty"`
	UrethraContourDeviationMM *float64 `json:"urethra_contour_deviation_mm,omitempty"`
	RectumContourDeviationMM  *float64 `json:"rectum_contour_deviation_mm,omitempty"`
	BladderContourDeviationMM *float64 `json:"bladder_contour_deviation_mm,omitempty"`
}

// NeedleOptions steer the search for more needles.
type NeedleOptions struct {
	Proposals *int `json:"proposals,omitempty"` // 0, 1 or 2; default 2
	// ClearanceMM is the least distance from a new needle's axis to an organ, and to another needle's axis. The default is 3.
	ClearanceMM float64 `json:"clearance_mm,omitempty"`
	// Template keeps the proposals to its holes, and names them. Without one they lie on a grid of 2.5 mm.
	Template *TemplateChoice `json:"template,omitempty"`
}

// Analysis is the answer to an AnalysisRequest. Once it has succeeded, the field of its kind is set.
type Analysis struct {
	ID         string       `json:"id"`
	PlanID     string       `json:"plan_id"`
	Kind       AnalysisKind `json:"kind"`
	Status     Status       `json:"status"`
	Progress   Progress     `json:"progress"`
	Error      *Notice      `json:"error,omitempty"` // why it failed
	CreatedAt  time.Time    `json:"created_at"`
	StartedAt  time.Time    `json:"started_at,omitzero"`
	FinishedAt time.Time    `json:"finished_at,omitzero"`

	Request     AnalysisRequest `json:"request"` // with its defaults filled in
	Assumptions []string        `json:"assumptions"`
	Warnings    []Notice        `json:"warnings"`

	Front      *Front        `json:"front,omitempty"`
	Robustness *Robustness   `json:"robustness,omitempty"`
	Shortfall  *Shortfall    `json:"shortfall,omitempty"`
	Needles    *NeedleAdvice `json:"needles,omitempty"`
}

// Front is a set of verified, deliverable plans, in which more coverage always costs more organ dose.
type Front struct {
	Limits []string     `json:"limits"` // the protocol's lines that were varied
	Points []FrontPoint `json:"points"` // by rising coverage
}

// FrontPoint is one plan of a front.
type FrontPoint struct {
	Number int `json:"number"` // counts from 1
	// LimitPercent is what the varied limits were set to, and OrganPercent the highest that any of them
	// reaches, both in percent of the protocol's values.
	LimitPercent    float64 `json:"limit_percent"`
	OrganPercent    float64 `json:"organ_percent"`
	CoveragePercent float64 `json:"coverage_percent"`
	// LimitsMet and the verdicts of Metrics are under the original protocol.
	LimitsMet    bool           `json:"limits_met"`
	Metrics      []Metric       `json:"metrics"`
	Structures   []StructureDVH `json:"structures"`
	DwellTimesS  []float64      `json:"dwell_times_s"` // for each dwell position of the analysed plan, channel by channel
	TotalTimeS   float64        `json:"total_time_s"`
	Optimization Optimization   `json:"optimization"`
}

// Robustness is the spread of a plan's figures over scenarios.
type Robustness struct {
	Scenarios int `json:"scenarios"`
	// LimitsMetPercent is the share of scenarios that meet every hard limit.
	LimitsMetPercent float64        `json:"limits_met_percent"`
	Metrics          []MetricSpread `json:"metrics"`
	Bands            []DVHBand      `json:"bands"`
}

// MetricSpread is one metric over the scenarios, in its unit.
type MetricSpread struct {
	Nominal   Metric  `json:"nominal"` // the plan's own
	Mean      float64 `json:"mean"`
	Deviation float64 `json:"deviation"`
	Min       float64 `json:"min"`
	P5        float64 `json:"p5"`
	Median    float64 `json:"median"`
	P95       float64 `json:"p95"`
	Max       float64 `json:"max"`
	// MetPercent is the share of scenarios that meet the limit or goal. It is absent where there is no bound.
	MetPercent *float64 `json:"met_percent,omitempty"`
}

// DVHBand holds a structure's cumulative DVH, and the percentiles of its volume over the scenarios at each dose.
type DVHBand struct {
	Name                 string    `json:"name"`
	Role                 string    `json:"role"`
	Points               int       `json:"points"` // in each scenario
	DoseGy               []float64 `json:"dose_gy"`
	NominalVolumePercent []float64 `json:"nominal_volume_percent"`
	P5VolumePercent      []float64 `json:"p5_volume_percent"`
	MedianVolumePercent  []float64 `json:"median_volume_percent"`
	P95VolumePercent     []float64 `json:"p95_volume_percent"`
}

// Shortfall says why a plan does not cover the whole target.
type Shortfall struct {
	CoveragePercent float64 `json:"coverage_percent"` // of the analysed plan
	// ReplannedCoveragePercent is that of a new plan under the same protocol, which the costs are counted from.
	ReplannedCoveragePercent float64 `json:"replanned_coverage_percent"`
	// UnlimitedCoveragePercent is absent unless several limits bind; it is the coverage without all of them.
	UnlimitedCoveragePercent *float64     `json:"unlimited_coverage_percent,omitempty"`
	Limits                   []LimitCost  `json:"limits"` // the costliest first
	ColdVolumeCC             float64      `json:"cold_volume_cc"`
	ColdRegions              []ColdRegion `json:"cold_regions"` // the ten that lack most dose, at most
}

// LimitCost is what one limit costs in coverage. Costs are in points of coverage, verified by replanning,
// and 0 for a limit that does not bind.
type LimitCost struct {
	Limit  string `json:"limit"`  // the protocol's line
	Metric Metric `json:"metric"` // in the replanned plan
	Binds  bool   `json:"binds"`
	// CostPoints is gained without the limit, and LoosenedGainPoints by loosening it by 5 %.
	CostPoints         float64 `json:"cost_points"`
	LoosenedGainPoints float64 `json:"loosened_gain_points"`
}

// ColdRegion is a part of the target below the prescription, around one low point of the dose.
type ColdRegion struct {
	Location      string   `json:"location"` // in words, such as "anterior left, base"
	VolumeCC      float64  `json:"volume_cc"`
	VolumePercent float64  `json:"volume_percent"` // of the target
	CentreMM      geom.Vec `json:"centre_mm"`      // weighted by the dose that is lacking
	ColdestMM     geom.Vec `json:"coldest_mm"`
	LowMM         geom.Vec `json:"low_mm"` // the corners of the box around it
	HighMM        geom.Vec `json:"high_mm"`
	MinDoseGy     float64  `json:"min_dose_gy"`
	MeanDoseGy    float64  `json:"mean_dose_gy"`
	// BesideOrgan marks a region within 5 mm of an organ whose limit binds, which tends to keep it cold. The others tend to lack a needle.
	BesideOrgan bool `json:"beside_organ"`
	// What lies nearest to the centre: a dwell position's channel, and an organ if there is any.
	NearestChannel   int      `json:"nearest_channel"`
	NearestChannelMM float64  `json:"nearest_channel_mm"`
	NearestOrgan     string   `json:"nearest_organ,omitempty"` // its role
	NearestOrganMM   *float64 `json:"nearest_organ_mm,omitempty"`
}

// NeedleAdvice ranks the needles and proposes more. Every figure is of a verified new plan under the same protocol.
type NeedleAdvice struct {
	ReplannedCoveragePercent float64          `json:"replanned_coverage_percent"` // with the needles as they are
	Ranking                  []NeedleValue    `json:"ranking"`                    // the most valuable first
	Proposals                []NeedleProposal `json:"proposals"`                  // fewer than asked if no more would gain
}

// NeedleValue is what the implant would lose without one needle.
type NeedleValue struct {
	Channel                int     `json:"channel"`
	CoverageWithoutPercent float64 `json:"coverage_without_percent"`
	LossPoints             float64 `json:"loss_points"`
}

// NeedleProposal is a place for another needle. It is advice only, and never enters a plan or an export.
type NeedleProposal struct {
	Number   int        `json:"number"`         // counts from 1
	Location string     `json:"location"`       // in words
	Hole     string     `json:"hole,omitempty"` // if a template was given
	PathMM   []geom.Vec `json:"path_mm"`        // from its first dwell position in the target, at the tip, to its last
	// CoveragePercent and GainPoints are with this needle and those before it.
	CoveragePercent  float64 `json:"coverage_percent"`
	GainPoints       float64 `json:"gain_points"`
	NearestChannel   int     `json:"nearest_channel"`
	NearestChannelMM float64 `json:"nearest_channel_mm"`
}
