package record

// DVHQuery chooses the form of a DVH. Its zero value gives the cumulative curves of the plan's roles.
type DVHQuery struct {
	Structures     []string `json:"structure,omitempty"`      // roles, ROI names, or "#" and an ROI number
	AllStructures  bool     `json:"all_structures,omitempty"` // every contoured structure
	Differential   bool     `json:"differential,omitempty"`
	AbsoluteVolume bool     `json:"absolute_volume,omitempty"` // adds AbsoluteVolumeCC, and the CSV uses it
	RelativeDose   bool     `json:"relative_dose,omitempty"`   // adds DosePercent, and the CSV uses it
	BinWidthGy     float64  `json:"bin_width_gy,omitempty"`    // default: a round width near 1/150 of the prescription
	Metrics        []string `json:"metric,omitempty"`          // for each structure, such as "D0.1cc" or "V75%[cc]"
}

// DVH holds dose-volume histograms for one fraction.
type DVH struct {
	PlanID         string         `json:"plan_id"`
	Kind           string         `json:"kind"` // the form of the curves
	PrescriptionGy float64        `json:"prescription_gy"`
	BinWidthGy     float64        `json:"bin_width_gy"` // the step between the doses of a curve
	EndCaps        string         `json:"end_caps"`
	Structures     []StructureDVH `json:"structures"` // a curve for each structure
}

// StructureDVH is one curve. A cumulative value is the volume with at least that dose; a
// differential one is the volume from that dose up to the next, and its last bin has no upper end.
type StructureDVH struct {
	Name     string  `json:"name"` // the name of the structure
	Role     string  `json:"role"`
	VolumeCC float64 `json:"volume_cc"`
	Points   int     `json:"points"` // how many points it was sampled with
	// UncertaintyPercent bounds the sampling error (one standard deviation) of a cumulative volume.
	UncertaintyPercent float64   `json:"uncertainty_percent"`
	DoseGy             []float64 `json:"dose_gy"`        // the doses of the curve, rising from 0
	VolumePercent      []float64 `json:"volume_percent"` // the volume at each of those doses, in percent of the structure
	// Those doses in percent of the prescription, if `relative_dose` was asked for.
	DosePercent      []float64 `json:"dose_percent,omitempty"`
	AbsoluteVolumeCC []float64 `json:"absolute_volume_cc,omitempty"` // those volumes in cc, if `absolute_volume` was asked for
	// The protocol's metrics of this structure, the usual ones, and then those that the query adds.
	Metrics []Metric `json:"metrics"`
}

// IndicesQuery holds the assumptions of biological doses.
type IndicesQuery struct {
	AlphaBetaGy map[string]float64 `json:"alpha_beta_gy,omitempty"` // by role or ROI name; default 1.5 for the target and 3 otherwise
	// An earlier course that gave each structure this total dose, uniformly.
	EarlierDoseGy    float64 `json:"earlier_dose_gy,omitempty"`
	EarlierFractions int     `json:"earlier_fractions,omitempty"`
}

// Indices describe a plan's conformity, homogeneity and biological dose. A ratio is absent where
// its denominator is zero or the plan has no target.
type Indices struct {
	PlanID         string  `json:"plan_id"`
	PrescriptionGy float64 `json:"prescription_gy"`
	GridMM         float64 `json:"grid_mm"` // the spacing of the grid that the volumes were measured on
	V100CC         float64 `json:"v100_cc"` // all tissue with at least the prescription
	V150CC         float64 `json:"v150_cc"` // all tissue with at least 150 % of the prescription
	// The conformal index: the covered share of the target, times the target's share of `v100_cc`.
	COIN *float64 `json:"coin,omitempty"`
	// The conformal index, times each organ's share below the prescription. The urethra counts, so it is mostly low.
	COINWithOrgans   *float64         `json:"coin_with_organs,omitempty"`
	TargetDHI        *float64         `json:"target_dhi,omitempty"`  // the dose homogeneity index, (V100 − V150) / V100, within the target
	TargetDNR        *float64         `json:"target_dnr,omitempty"`  // the dose non-uniformity ratio, V150 / V100, within the target
	ImplantDHI       *float64         `json:"implant_dhi,omitempty"` // the dose homogeneity index of all tissue
	ImplantDNR       *float64         `json:"implant_dnr,omitempty"` // the dose non-uniformity ratio of all tissue
	LargestV150CC    float64          `json:"largest_v150_cc"`       // the largest connected region with at least 150 % of the prescription
	LargestV200CC    float64          `json:"largest_v200_cc"`       // the same for 200 %
	Fractions        int              `json:"fractions"`
	EarlierDoseGy    float64          `json:"earlier_dose_gy"`    // the total dose of the earlier course that is counted
	EarlierFractions int              `json:"earlier_fractions"`  // the fractions of that course
	Biological       []BiologicalDose `json:"biological"`         // the dose metrics as biological doses
	Warnings         []Notice         `json:"warnings,omitempty"` // doubts about numbers of the query that look mistyped
}

// BiologicalDose converts one dose metric, over all fractions and with the earlier course.
type BiologicalDose struct {
	Role        string  `json:"role,omitempty"`
	Structure   string  `json:"structure"`
	Metric      string  `json:"metric"`
	DoseGy      float64 `json:"dose_gy"` // the metric's physical dose in one fraction
	AlphaBetaGy float64 `json:"alpha_beta_gy"`
	BEDGy       float64 `json:"bed_gy"`  // the biologically effective dose
	EQD2Gy      float64 `json:"eqd2_gy"` // the equivalent dose in fractions of 2 Gy
}

// GridQuery chooses the grid of an RT Dose: a box around the dwells and the structures with a role.
type GridQuery struct {
	SpacingMM float64 `json:"spacing_mm,omitempty"` // default 1
	MarginMM  float64 `json:"margin_mm,omitempty"`  // default 20
}

// SliceQuery chooses a plane through a plan.
type SliceQuery struct {
	Plane string `json:"plane,omitempty"` // the default is "axial"
	// Where the plane lies along its normal. The default is the middle of the target, or of the dwell positions.
	PositionMM *float64 `json:"position_mm,omitempty"`
	// The spacing of the dose grid. The default is 0.5.
	PixelMM  float64 `json:"pixel_mm,omitempty"`
	Imported bool    `json:"imported,omitempty"` // show the imported plan's dose in place of this plan's
}

// Polyline is a run of points in a slice, each as its horizontal and vertical patient coordinate.
type Polyline [][2]float64

// Slice is what there is to draw in one plane. Its axes are x and y (axial), x and z (coronal), or
// y and z (sagittal). By convention y grows downwards on a screen and z upwards.
type Slice struct {
	Plane          string     `json:"plane"`           // which way it cuts
	PositionMM     float64    `json:"position_mm"`     // where it lies along its normal
	RangeMM        [2]float64 `json:"range_mm"`        // the lowest and the highest position worth showing
	HorizontalAxis string     `json:"horizontal_axis"` // the patient axis along a row: "x" or "y"
	VerticalAxis   string     `json:"vertical_axis"`   // the patient axis along a column: "y" or "z"
	OriginMM       [2]float64 `json:"origin_mm"`       // the first pixel's centre; both coordinates grow from it
	PixelMM        float64    `json:"pixel_mm"`        // the spacing of the dose grid
	Columns        int        `json:"columns"`         // how many pixels a row has
	Rows           int        `json:"rows"`            // how many rows there are
	PrescriptionGy float64    `json:"prescription_gy"`
	DoseGy         []float32  `json:"dose_gy"`  // the dose at each pixel, row by row
	Isodoses       []Isodose  `json:"isodoses"` // the isodose lines
	Contours       []Contour  `json:"contours"` // the outlines of the structures
	Needles        []Needle   `json:"needles"`  // the channels in or near the plane
}

// Isodose is the lines of one dose level: 50, 75, 100, 150 or 200 % of the prescription.
type Isodose struct {
	Percent float64    `json:"percent"` // the level, in percent of the prescription
	DoseGy  float64    `json:"dose_gy"` // the level as a dose
	LinesMM []Polyline `json:"lines_mm"`
}

// Contour is a structure's outline in a slice.
type Contour struct {
	Name    string     `json:"name"` // the name of the structure
	Role    string     `json:"role"`
	LinesMM []Polyline `json:"lines_mm"`
}

// Needle is the part of a channel in or near a slice.
type Needle struct {
	Channel int `json:"channel"`
	// Socket is where it is connected to the afterloader, which need not be its number. Absent if the files do not say.
	Socket      string       `json:"socket,omitempty"`
	Name        string       `json:"name,omitempty"` // the name of its applicator or its ROI
	CrossingsMM [][2]float64 `json:"crossings_mm"`   // where its path passes through the plane
	LinesMM     []Polyline   `json:"lines_mm"`       // its path within 2.5 mm of the plane
	Dwells      []SliceDwell `json:"dwells"`         // its positions within 2.5 mm of the plane
}

// SliceDwell is a dwell position projected on a slice.
type SliceDwell struct {
	Position int        `json:"position"`
	PointMM  [2]float64 `json:"point_mm"` // its horizontal and vertical patient coordinate
	TimeS    float64    `json:"time_s"`
}

// Comparison sets two plans of a study side by side, both under the first one's protocol and roles.
type Comparison struct {
	Plan  ComparedPlan `json:"plan"`  // the plan in the path
	Other ComparedPlan `json:"other"` // the plan that it is set beside
	// The plan's value less the other's, in the metric's unit, for each item of `plan.metrics` in its order; null where either
	// has none.
	Differences []*float64 `json:"differences"`
	Warnings    []Notice   `json:"warnings"`
}

// ComparedPlan is one side of a comparison. Both sides list the same metrics in the same order.
type ComparedPlan struct {
	ID                        string         `json:"id"` // the plan's ID, or "imported" for the imported plan
	Label                     string         `json:"label"`
	PrescriptionGy            float64        `json:"prescription_gy"` // its own prescription for one fraction
	AirKermaStrengthU         float64        `json:"air_kerma_strength_u"`
	TotalTimeS                float64        `json:"total_time_s"`
	TotalReferenceAirKermaUGy float64        `json:"total_reference_air_kerma_ugy"`
	LimitsMet                 bool           `json:"limits_met"`
	Metrics                   []Metric       `json:"metrics"`
	Structures                []StructureDVH `json:"structures"` // its cumulative DVH curves
	Source                    string         `json:"source"`     // the ID of its source model
	Channels                  []Channel      `json:"channels"`   // its catheters, with their dwell positions and times
	// Scorecard has the same lines on both sides, each with this side's value alone. It needs a prescription.
	Scorecard *Scorecard `json:"scorecard,omitempty"`
}
