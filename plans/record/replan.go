package record

// ReplanRequest changes a finished plan's aims or needles. It always states the whole change from that plan, and
// never a step from an earlier request.
type ReplanRequest struct {
	// A whole protocol in place of the plan's. One that differs under the same name is renamed NAME-changed.
	Protocol ProtocolChoice `json:"protocol,omitzero"`
	// DwellTimesS sets the times by hand, so that nothing is optimized and no limit is enforced. It has a time for each
	// dwell position of the plan, channel by channel.
	DwellTimesS []float64 `json:"dwell_times_s,omitzero"`
	// FrontPoint takes the times of a point of one of the plan's fronts, and allows no other change.
	FrontPoint *PointRef `json:"front_point,omitempty"`
	// The whole list of limits, in place of the protocol's. Without it they stay.
	Limits []string `json:"limits,omitzero"`
	// The whole list of priorities, in place of the protocol's. Without it they stay.
	Priorities []string   `json:"priorities,omitzero"`
	SwitchOff  []DwellRef `json:"switch_off,omitempty"` // channels or dwell positions that get no time
	// Channels or dwell positions to use again, of those that the plan has switched off.
	SwitchOn []DwellRef `json:"switch_on,omitempty"`
	// Preview asks for a quick answer that is not verified, and cannot be kept.
	Preview bool `json:"preview,omitempty"`
	// Slices are up to three planes in which to trace the isodoses.
	Slices []SliceQuery `json:"slices,omitempty"`
}

// PointRef names a point of a front.
type PointRef struct {
	AnalysisID string `json:"analysis_id"` // the analysis that made the front
	Number     int    `json:"number"`      // the number of the point, from 1
}

// Replan is a plan optimized again after a change. It is no plan of its study until it is kept.
type Replan struct {
	// Names a verified replan in paths. A preview has none.
	ID       string `json:"id,omitempty"`
	ParentID string `json:"parent_id"` // the plan that was replanned
	// False in a preview, whose figures are of fewer points, and have no verdicts and no maxima.
	Verified bool `json:"verified"`

	CoveragePercent *float64 `json:"coverage_percent,omitempty"`
	LimitsMet       bool     `json:"limits_met"` // true if no hard limit is breached or unmet; never true in a preview
	Metrics         []Metric `json:"metrics"`
	// The figures that a physicist looks at. Absent from a preview.
	Scorecard   *Scorecard     `json:"scorecard,omitempty"`
	Structures  []StructureDVH `json:"structures"`    // its cumulative DVH curves
	DwellTimesS []float64      `json:"dwell_times_s"` // a time for each dwell position of the parent, channel by channel
	TotalTimeS  float64        `json:"total_time_s"`
	Warnings    []Notice       `json:"warnings"`
	// Whether anything speaks against treating with it. A preview is never for treatment.
	Readiness Readiness `json:"readiness"`
	// Plan is the whole plan as it would be kept. A preview has none.
	Plan *Plan `json:"plan,omitempty"`
	// The planes that were asked for. They have their lines, and an empty `dose_gy`.
	Slices []Slice `json:"slices,omitempty"`
}

// KeepRequest makes a verified replan a plan of its study.
type KeepRequest struct {
	// A name for the plan. The default is the protocol's name.
	Label string `json:"label,omitempty"`
}
