package record

import (
	"time"

	"dopsa/dose/geom"
)

// PatternRequest asks where the needles should go. The fields that it shares with Request mean the same.
type PatternRequest struct {
	StudyID string `json:"study_id,omitempty"`
	Label   string `json:"label,omitempty"`

	// Needles is how many there are to be, those that are in already included. With MostNeedles it starts a range.
	Needles     int `json:"needles"`
	MostNeedles int `json:"most_needles,omitempty"`

	Template TemplateChoice `json:"template,omitzero"`
	// ClearanceMM is the least distance from a needle's axis to each organ and to the pubic arch. The default is 3.
	ClearanceMM float64 `json:"clearance_mm,omitempty"`
	// MissMM is how far from its hole each new needle is expected to land. The default is how far those that are in
	// lie from theirs, or 0 if none is in.
	MissMM *float64 `json:"miss_mm,omitempty"`
	// BlockedHoles get no needle, and RequiredHoles each get one. A hole is named by its column and row, as in "c3.5".
	BlockedHoles  []string `json:"blocked_holes,omitempty"`
	RequiredHoles []string `json:"required_holes,omitempty"`

	Protocol   ProtocolChoice    `json:"protocol,omitzero"`
	Structures map[string]string `json:"structures,omitempty"`
	EndCaps    string            `json:"end_caps,omitempty"`
	NoSparing  bool              `json:"no_sparing,omitempty"`
	NoCeilings bool              `json:"no_ceilings,omitempty"`
	Seed       *int64            `json:"seed,omitempty"`

	StructureSet string `json:"structure_set,omitempty"`
	// Implant chooses the file with the needles that are in already. With "none" all needles are chosen.
	Implant string  `json:"implant,omitempty"`
	StepMM  float64 `json:"step_mm,omitempty"`
	TipLast bool    `json:"tip_last,omitempty"`

	DwellMarginMM    *float64 `json:"dwell_margin_mm,omitempty"`
	DwellClearanceMM *float64 `json:"dwell_clearance_mm,omitempty"`

	Source            string  `json:"source,omitempty"`
	AirKermaStrengthU float64 `json:"air_kerma_strength_u,omitempty"`
	SourceDate        string  `json:"source_date,omitempty"`
	Afterloader       string  `json:"afterloader,omitempty"`
}

// Pattern is a pre-plan: the holes and depths for a number of needles, with the figures of a verified plan on them.
type Pattern struct {
	ID         string    `json:"id"`
	StudyID    string    `json:"study_id,omitempty"`
	Label      string    `json:"label"`
	Status     Status    `json:"status"`
	Progress   Progress  `json:"progress"`
	Error      *Notice   `json:"error,omitempty"` // why it failed
	CreatedAt  time.Time `json:"created_at"`
	StartedAt  time.Time `json:"started_at,omitzero"`
	FinishedAt time.Time `json:"finished_at,omitzero"`

	Request     PatternRequest `json:"request"` // with its defaults filled in
	Patient     Patient        `json:"patient"`
	Inputs      []StudyFile    `json:"inputs"`
	Assumptions []string       `json:"assumptions"`
	Warnings    []Notice       `json:"warnings"`

	Protocol   *Protocol   `json:"protocol"`
	Structures []Structure `json:"structures"`
	Source     PlanSource  `json:"source"`

	Template  Template          `json:"template"`
	Placement TemplatePlacement `json:"placement"`
	Holes     []Hole            `json:"holes"`
	Outlines  []TemplateOutline `json:"outlines"`
	// MissMM is how far from its hole the search expects each new needle to land. It is absent for needles that land exactly.
	MissMM float64 `json:"miss_mm,omitempty"`
	// DwellPositions is the number that the search chooses among, which its memory depends on.
	DwellPositions int `json:"dwell_positions"`

	// Layouts has the best that was found for each count of needles, the fewest first.
	Layouts []NeedleLayout `json:"layouts"`
	// FewestNeedles is the lowest of those counts that meets the limits, priorities and goals. It is absent if none does.
	FewestNeedles int `json:"fewest_needles,omitempty"`
	// ChosenNeedles is the count that the sheet and the catheter file show: the fewest that meet the protocol's goals
	// and priorities or, if it has none or they are not met, the count with the best plan.
	ChosenNeedles int      `json:"chosen_needles,omitempty"`
	Software      Software `json:"software"`
}

// PatternQuery picks a layout of a pattern.
type PatternQuery struct {
	Needles int `json:"needles,omitempty"` // its count; the default is the chosen one
}

// NeedleLayout is one set of needles, with the figures of a verified plan on them.
type NeedleLayout struct {
	Needles         []PatternNeedle `json:"needles"`
	CoveragePercent float64         `json:"coverage_percent"`
	// The mean and the 5th percentile of the coverage are over scenarios of the default errors of placement.
	MeanCoveragePercent float64  `json:"mean_coverage_percent"`
	P5CoveragePercent   float64  `json:"p5_coverage_percent"`
	LimitsMet           bool     `json:"limits_met"`
	GoalsMet            bool     `json:"goals_met"` // and the priorities
	Metrics             []Metric `json:"metrics"`
	TotalTimeS          float64  `json:"total_time_s"`
	Warnings            []Notice `json:"warnings"` // of this layout's plan
	// Scorecard is that plan's. Patterns of earlier releases have none.
	Scorecard *Scorecard `json:"scorecard,omitempty"`
	// Channels and Curves are the dwell times and the DVH of that plan. Patterns of earlier releases have neither.
	Channels []Channel      `json:"channels,omitempty"`
	Curves   []StructureDVH `json:"curves,omitempty"`
}

// PatternNeedle is one needle of a layout.
type PatternNeedle struct {
	Channel int `json:"channel"`
	// Hole is empty for a needle that is in already and lies beside the template.
	Hole     string `json:"hole,omitempty"`
	Inserted bool   `json:"inserted"` // it is in already, and stays where it is
	// DepthMM is how far its tip lies past the base plane, along the template's direction.
	// It is negative for a tip that stops short of that.
	DepthMM float64 `json:"depth_mm"`
	// StoppedBy says why a new needle goes no deeper: the role of the structure in its way, "needle" for one that is in,
	// or "target" where that ends before the base plane.
	StoppedBy string `json:"stopped_by,omitempty"`
	// AtMM is where it crosses the plane of the template's origin, in the template's coordinates.
	AtMM            [2]float64 `json:"at_mm"`
	PathMM          []geom.Vec `json:"path_mm"` // tip first
	TipOffsetMM     float64    `json:"tip_offset_mm"`
	Name            string     `json:"name,omitempty"` // that the inputs give a needle which is in
	Socket          string     `json:"socket,omitempty"`
	ChannelLengthMM float64    `json:"channel_length_mm,omitempty"`
	TotalTimeS      float64    `json:"total_time_s"`
}
