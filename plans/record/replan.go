package record

// ReplanRequest changes a finished plan's aims or needles. It always states the whole change from that plan, and
// never a step from an earlier request.
type ReplanRequest struct {
	// Protocol takes the place of the plan's, if it is given. One that differs under the same name is renamed NAME-changed.
	Protocol ProtocolChoice `json:"protocol,omitzero"`
	// DwellTimesS sets the times by hand, so that nothing is optimized and no limit is enforced. It has a time for each
	// dwell position of the plan, channel by channel.
	DwellTimesS []float64 `json:"dwell_times_s,omitzero"`
	// FrontPoint takes the times of a point of one of the plan's fronts, and allows no other change.
	FrontPoint *PointRef `json:"front_point,omitempty"`
	// Limits take the place of the protocol's, if they are given.
	Limits []string `json:"limits,omitzero"`
	// Priorities take the place of the protocol's, if they are given.
	Priorities []string   `json:"priorities,omitzero"`
	SwitchOff  []DwellRef `json:"switch_off,omitempty"`
	SwitchOn   []DwellRef `json:"switch_on,omitempty"` // of those that the plan has switched off
	// Preview asks for a quick answer that is not verified, and cannot be kept.
	Preview bool `json:"preview,omitempty"`
	// Slices are up to three planes in which to trace the isodoses.
	Slices []SliceQuery `json:"slices,omitempty"`
}

// PointRef names a point of a front.
type PointRef struct {
	AnalysisID string `json:"analysis_id"`
	Number     int    `json:"number"`
}

// Replan is a plan optimized again after a change. It is no plan of its study until it is kept.
type Replan struct {
	ID       string `json:"id,omitempty"` // a preview has none
	ParentID string `json:"parent_id"`
	// Verified is false in a preview. Its figures are of fewer points, and have no verdicts and no maxima.
	Verified bool `json:"verified"`

	CoveragePercent *float64       `json:"coverage_percent,omitempty"`
	LimitsMet       bool           `json:"limits_met"` // never true in a preview
	Metrics         []Metric       `json:"metrics"`
	Scorecard       *Scorecard     `json:"scorecard,omitempty"` // absent from a preview
	Structures      []StructureDVH `json:"structures"`
	DwellTimesS     []float64      `json:"dwell_times_s"` // for each dwell position of the parent, channel by channel
	TotalTimeS      float64        `json:"total_time_s"`
	Warnings        []Notice       `json:"warnings"`
	Readiness       Readiness      `json:"readiness"` // a preview is never for treatment
	// Plan is the whole plan as it would be kept. A preview has none.
	Plan *Plan `json:"plan,omitempty"`
	// Slices are those that were asked for. They have their lines, and an empty dose_gy.
	Slices []Slice `json:"slices,omitempty"`
}

// KeepRequest makes a verified replan a plan of its study.
type KeepRequest struct {
	Label string `json:"label,omitempty"` // the default is the protocol's name
}
