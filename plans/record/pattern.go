package record

import (
	"time"

	"dopsa/dose/geom"
)

// PatternRequest asks where the needles should go.
type PatternRequest struct {
	StudyID string `json:"study_id,omitempty"` // the study whose contours the needles are placed in
	Label   string `json:"label,omitempty"`    // a name for the pattern, on one line

	// How many needles there are to be, those that are in already included. With `most_needles` it starts a range.
	Needles     int `json:"needles"`
	MostNeedles int `json:"most_needles,omitempty"` // the end of a range of counts, each of which gets a layout

	Template TemplateChoice `json:"template,omitzero"` // which template is used, and where it lies
	// ClearanceMM is the least distance from a needle's axis to each organ and to the pubic arch. The default is 3.
	ClearanceMM float64 `json:"clearance_mm,omitempty"`
	// MissMM is how far from its hole each new needle is expected to land. The default is how far those that are in
	// lie from theirs, or 0 if none is in.
	MissMM        *float64 `json:"miss_mm,omitempty"`
	BlockedHoles  []string `json:"blocked_holes,omitempty"`  // holes that get no needle, each named by its column and row, as in "c3.5"
	RequiredHoles []string `json:"required_holes,omitempty"` // holes that each get a needle

	Protocol   ProtocolChoice    `json:"protocol,omitzero"` // the prescription and the limits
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
	ID         string    `json:"id"` // names the pattern in paths
	StudyID    string    `json:"study_id,omitempty"`
	Label      string    `json:"label"` // its name for people
	Status     Status    `json:"status"`
	Progress   Progress  `json:"progress"`
	Error      *Notice   `json:"error,omitempty"` // why the job failed or was cancelled
	CreatedAt  time.Time `json:"created_at"`
	StartedAt  time.Time `json:"started_at,omitzero"`
	FinishedAt time.Time `json:"finished_at,omitzero"`

	Request     PatternRequest `json:"request"` // what was asked for, with the defaults filled in
	Patient     Patient        `json:"patient"`
	Inputs      []StudyFile    `json:"inputs"`
	Assumptions []string       `json:"assumptions"`
	Warnings    []Notice       `json:"warnings"`

	Protocol   *Protocol   `json:"protocol"`   // the prescription and limits that its layouts are judged by
	Structures []Structure `json:"structures"` // the structures that it was planned on
	Source     PlanSource  `json:"source"`     // the source that its times hold for

	Template  Template          `json:"template"`  // the template that is used
	Placement TemplatePlacement `json:"placement"` // where that template lies in the patient
	Holes     []Hole            `json:"holes"`     // every hole, and whether it can get a needle
	Outlines  []TemplateOutline `json:"outlines"`  // the structures as they are seen through the template
	// MissMM is how far from its hole the search expects each new needle to land. It is absent for needles that land exactly.
	MissMM float64 `json:"miss_mm,omitempty"`
	// How many dwell positions the search chooses among, which its memory depends on.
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
	Needles         []PatternNeedle `json:"needles"` // its needles, with those that are in already
	CoveragePercent float64         `json:"coverage_percent"`
	// The mean of the coverage over scenarios of the default errors of placement.
	MeanCoveragePercent float64  `json:"mean_coverage_percent"`
	P5CoveragePercent   float64  `json:"p5_coverage_percent"` // the coverage that one of those scenarios in twenty falls below
	LimitsMet           bool     `json:"limits_met"`
	GoalsMet            bool     `json:"goals_met"` // true if the protocol's goals and priorities are met
	Metrics             []Metric `json:"metrics"`
	TotalTimeS          float64  `json:"total_time_s"`
	Warnings            []Notice `json:"warnings"` // the warnings of this layout's plan
	// The scorecard of that plan. Patterns of earlier releases have none.
	Scorecard *Scorecard `json:"scorecard,omitempty"`
	// The dwell positions and times of that plan. Patterns of earlier releases have none.
	Channels []Channel `json:"channels,omitempty"`
	// The cumulative DVH curves of that plan. Patterns of earlier releases have none.
	Curves []StructureDVH `json:"curves,omitempty"`
}

// PatternNeedle is one needle of a layout.
type PatternNeedle struct {
	Channel int `json:"channel"`
	// The label of its hole. Absent for a needle that is in already and lies beside the template.
	Hole     string `json:"hole,omitempty"`
	Inserted bool   `json:"inserted"` // true if it is in already, and stays where it is
	// DepthMM is how far its tip lies past the base plane, along the template's direction.
	// It is negative for a tip that stops short of that.
	DepthMM float64 `json:"depth_mm"`
	// StoppedBy says why a new needle goes no deeper: the role of the structure in its way, "needle" for one that is in,
	// or "target" where that ends before the base plane.
	StoppedBy string `json:"stopped_by,omitempty"`
	// AtMM is where it crosses the plane of the template's origin, in the template's coordinates.
	AtMM            [2]float64 `json:"at_mm"`
	PathMM          []geom.Vec `json:"path_mm"`        // the points of its path, tip first
	TipOffsetMM     float64    `json:"tip_offset_mm"`  // the distance from its tip to its first dwell position
	Name            string     `json:"name,omitempty"` // the name that the inputs give a needle which is in already
	Socket          string     `json:"socket,omitempty"`
	ChannelLengthMM float64    `json:"channel_length_mm,omitempty"`
	TotalTimeS      float64    `json:"total_time_s"`
}
