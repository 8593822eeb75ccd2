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
	Kind AnalysisKind `json:"kind"` // the question to answer
	// Seed steers the optimizer, or draws the scenarios. The default is 1.
	Seed       *int64             `json:"seed,omitempty"`
	Front      *FrontOptions      `json:"front,omitempty"`      // the options of a front
	Robustness *RobustnessOptions `json:"robustness,omitempty"` // the options of a robustness analysis
	Needles    *NeedleOptions     `json:"needles,omitempty"`    // the options of needle advice
}

// FrontOptions say which limits a front varies, and how far.
type FrontOptions struct {
	// Limit names one upper limit by role and metric, such as "urethra D30%". By default all organ limits vary together.
	Limit string `json:"limit,omitempty"`
	// How many plans to make. The default is 50.
	Plans int `json:"plans,omitempty"`
	// The tightest that the limits are set, in percent of the protocol's values. The default is 90.
	FromPercent float64 `json:"from_percent,omitempty"`
	// The loosest that they are set. The default is 110.
	ToPercent float64 `json:"to_percent,omitempty"`
}

// RobustnessOptions size the errors. Each deviation is that of a normal distribution. The defaults are
// assumptions, not measurements: put in your own.
type RobustnessOptions struct {
	// How many scenarios to draw. The default is 1000.
	Scenarios int `json:"scenarios,omitempty"`
	// The set of sizes that fills in the deviations which are not given. The defaults named here are those of "default".
	Errors string `json:"errors,omitempty"`
	// ShiftMM moves all needles along their axes in every scenario; positive is deeper, towards the tips.
	ShiftMM float64 `json:"shift_mm,omitempty"`
	// The deviation of all needles together, along their axes. The default is 1.5.
	ImplantDeviationMM *float64 `json:"implant_deviation_mm,omitempty"`
	// The deviation of each needle alone, along its axis. The default is 1.
	NeedleDeviationMM *float64 `json:"needle_deviation_mm,omitempty"`
	// The deviation of each needle alone, in both other directions. The default is 0.5.
	SidewaysDeviationMM *float64 `json:"sideways_deviation_mm,omitempty"`
	// The deviation of the source's strength. The default is 1.5.
	StrengthDeviationPercent *float64 `json:"strength_deviation_percent,omitempty"`
	// The deviation by which the target is larger or smaller all round. The default is 0.
	TargetContourDeviationMM *float64 `json:"target_contour_deviation_mm,omitempty"`
	// The deviation by which the urethra is larger or smaller all round. The default is 0.
	UrethraContourDeviationMM *float64 `json:"urethra_contour_deviation_mm,omitempty"`
	// The deviation by which the rectum is larger or smaller all round. The default is 0.
	RectumContourDeviationMM *float64 `json:"rectum_contour_deviation_mm,omitempty"`
	// The deviation by which the bladder is larger or smaller all round. The default is 0.
	BladderContourDeviationMM *float64 `json:"bladder_contour_deviation_mm,omitempty"`
}

// NeedleOptions steer the search for more needles.
type NeedleOptions struct {
	// How many more needles to propose: 0, 1 or 2. The default is 2.
	Proposals *int `json:"proposals,omitempty"`
	// ClearanceMM is the least distance from a new needle's axis to an organ, and to another needle's axis. The default is 3.
	ClearanceMM float64 `json:"clearance_mm,omitempty"`
	// Template keeps the proposals to its holes, and names them. Without one they lie on a grid of 2.5 mm.
	Template *TemplateChoice `json:"template,omitempty"`
}

// Analysis is the answer to a question about a finished plan. Once it has succeeded, the field of its kind is set.
type Analysis struct {
	ID         string       `json:"id"`      // names the analysis in paths
	PlanID     string       `json:"plan_id"` // the plan that is analysed
	Kind       AnalysisKind `json:"kind"`    // the question that it answers
	Status     Status       `json:"status"`
	Progress   Progress     `json:"progress"`
	Error      *Notice      `json:"error,omitempty"` // why the job failed or was cancelled
	CreatedAt  time.Time    `json:"created_at"`
	StartedAt  time.Time    `json:"started_at,omitzero"`
	FinishedAt time.Time    `json:"finished_at,omitzero"`

	Request     AnalysisRequest `json:"request"` // what was asked for, with the defaults filled in
	Assumptions []string        `json:"assumptions"`
	Warnings    []Notice        `json:"warnings"`

	Front      *Front        `json:"front,omitempty"`      // the result of the kind "front"
	Robustness *Robustness   `json:"robustness,omitempty"` // the result of the kind "robustness"
	Shortfall  *Shortfall    `json:"shortfall,omitempty"`  // the result of the kind "shortfall"
	Needles    *NeedleAdvice `json:"needles,omitempty"`    // the result of the kind "needles"
}

// Front is a set of verified, deliverable plans, in which more coverage always costs more organ dose.
type Front struct {
	Limits []string     `json:"limits"` // the protocol's lines that were varied
	Points []FrontPoint `json:"points"` // its plans, by rising coverage
}

// FrontPoint is one plan of a front.
type FrontPoint struct {
	Number       int     `json:"number"`        // names the point in paths; counts from 1
	LimitPercent float64 `json:"limit_percent"` // what the varied limits were set to, in percent of the protocol's values
	// The highest that any of the varied metrics reaches, in percent of the protocol's value.
	OrganPercent    float64 `json:"organ_percent"`
	CoveragePercent float64 `json:"coverage_percent"`
	// True if the original protocol's hard limits are met. The verdicts of `metrics` are under that protocol too.
	LimitsMet    bool           `json:"limits_met"`
	Metrics      []Metric       `json:"metrics"`
	Structures   []StructureDVH `json:"structures"`    // its cumulative DVH curves
	DwellTimesS  []float64      `json:"dwell_times_s"` // a time for each dwell position of the analysed plan, channel by channel
	TotalTimeS   float64        `json:"total_time_s"`
	Optimization Optimization   `json:"optimization"` // how the optimizer ran
}

// Robustness is the spread of a plan's figures over scenarios.
type Robustness struct {
	Scenarios int `json:"scenarios"`
	// LimitsMetPercent is the share of scenarios that meet every hard limit.
	LimitsMetPercent float64        `json:"limits_met_percent"`
	Metrics          []MetricSpread `json:"metrics"` // the spread of each metric
	Bands            []DVHBand      `json:"bands"`   // the spread of each structure's DVH
}

// MetricSpread is one metric over the scenarios, in its unit.
type MetricSpread struct {
	Nominal   Metric  `json:"nominal"`   // the plan's own figure, with no error
	Mean      float64 `json:"mean"`      // the mean over the scenarios
	Deviation float64 `json:"deviation"` // the standard deviation
	Min       float64 `json:"min"`       // the lowest value
	P5        float64 `json:"p5"`        // the 5th percentile
	Median    float64 `json:"median"`    // the 50th percentile
	P95       float64 `json:"p95"`       // the 95th percentile
	Max       float64 `json:"max"`       // the highest value
	// MetPercent is the share of scenarios that meet the limit or goal. It is absent where there is no bound.
	MetPercent *float64 `json:"met_percent,omitempty"`
}

// DVHBand holds a structure's cumulative DVH, and the percentiles of its volume over the scenarios at each dose.
type DVHBand struct {
	Name                 string    `json:"name"` // the name of the structure
	Role                 string    `json:"role"`
	Points               int       `json:"points"`                 // how many points it was sampled with in each scenario
	DoseGy               []float64 `json:"dose_gy"`                // the doses of the curves, rising from 0
	NominalVolumePercent []float64 `json:"nominal_volume_percent"` // the plan's own curve, with no error
	P5VolumePercent      []float64 `json:"p5_volume_percent"`      // the 5th percentile of the volume at each dose
	MedianVolumePercent  []float64 `json:"median_volume_percent"`  // the median of the volume at each dose
	P95VolumePercent     []float64 `json:"p95_volume_percent"`     // the 95th percentile of the volume at each dose
}

// Shortfall says why a plan does not cover the whole target.
type Shortfall struct {
	CoveragePercent float64 `json:"coverage_percent"` // the coverage of the analysed plan
	// The coverage of a new plan under the same protocol, which the costs are counted from.
	ReplannedCoveragePercent float64 `json:"replanned_coverage_percent"`
	// The coverage without all the limits that bind. Absent unless several do.
	UnlimitedCoveragePercent *float64     `json:"unlimited_coverage_percent,omitempty"`
	Limits                   []LimitCost  `json:"limits"`         // what each limit costs, the costliest first
	ColdVolumeCC             float64      `json:"cold_volume_cc"` // the volume of the target that is below the prescription
	ColdRegions              []ColdRegion `json:"cold_regions"`   // the regions that lack most dose, ten at most
}

// LimitCost is what one limit costs in coverage. Costs are in points of coverage, verified by replanning,
// and 0 for a limit that does not bind.
type LimitCost struct {
	Limit              string  `json:"limit"`                // the protocol's line
	Metric             Metric  `json:"metric"`               // its metric in the replanned plan
	Binds              bool    `json:"binds"`                // true if the limit holds the coverage back
	CostPoints         float64 `json:"cost_points"`          // the coverage that is gained without the limit
	LoosenedGainPoints float64 `json:"loosened_gain_points"` // the coverage that is gained by loosening it by 5 %
}

// ColdRegion is a part of the target below the prescription, around one low point of the dose.
type ColdRegion struct {
	Location      string   `json:"location"`       // where it lies, in words such as "anterior left, base"
	VolumeCC      float64  `json:"volume_cc"`      // its volume
	VolumePercent float64  `json:"volume_percent"` // its share of the target
	CentreMM      geom.Vec `json:"centre_mm"`      // its centre, weighted by the dose that is lacking
	ColdestMM     geom.Vec `json:"coldest_mm"`     // its point of lowest dose
	LowMM         geom.Vec `json:"low_mm"`         // the lowest corner of the box around it
	HighMM        geom.Vec `json:"high_mm"`        // the opposite corner
	MinDoseGy     float64  `json:"min_dose_gy"`    // its lowest dose
	MeanDoseGy    float64  `json:"mean_dose_gy"`   // its mean dose
	// BesideOrgan marks a region within 5 mm of an organ whose limit binds, which tends to keep it cold. The others tend to lack a needle.
	BesideOrgan      bool     `json:"beside_organ"`
	NearestChannel   int      `json:"nearest_channel"`            // the channel of the dwell position that is nearest to its centre
	NearestChannelMM float64  `json:"nearest_channel_mm"`         // the distance to that position
	NearestOrgan     string   `json:"nearest_organ,omitempty"`    // the role of the organ that is nearest to its centre, if there is any
	NearestOrganMM   *float64 `json:"nearest_organ_mm,omitempty"` // the distance to that organ
}

// NeedleAdvice ranks the needles and proposes more. Every figure is of a verified new plan under the same protocol.
type NeedleAdvice struct {
	ReplannedCoveragePercent float64          `json:"replanned_coverage_percent"` // the coverage of a new plan on the needles as they are
	Ranking                  []NeedleValue    `json:"ranking"`                    // the needles, the most valuable first
	Proposals                []NeedleProposal `json:"proposals"`                  // places for more needles; fewer than were asked for if no more would gain
}

// NeedleValue is what the implant would lose without one needle.
type NeedleValue struct {
	Channel                int     `json:"channel"`
	CoverageWithoutPercent float64 `json:"coverage_without_percent"` // the coverage of a new plan without this needle
	LossPoints             float64 `json:"loss_points"`              // the coverage that is lost, in percentage points
}

// NeedleProposal is a place for another needle. It is advice only, and never enters a plan or an export.
type NeedleProposal struct {
	Number   int    `json:"number"`         // its place in the order of the proposals, from 1
	Location string `json:"location"`       // where it lies, in words
	Hole     string `json:"hole,omitempty"` // the label of its hole, if a template was given
	// Its line, from its first dwell position in the target, at the tip, to its last.
	PathMM          []geom.Vec `json:"path_mm"`
	CoveragePercent float64    `json:"coverage_percent"` // the coverage with this needle and the proposals before it
	// The coverage that this needle and those before it gain, in percentage points.
	GainPoints       float64 `json:"gain_points"`
	NearestChannel   int     `json:"nearest_channel"`    // the channel that lies nearest to it
	NearestChannelMM float64 `json:"nearest_channel_mm"` // the distance to that channel
}
