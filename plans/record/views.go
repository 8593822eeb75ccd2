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
	Kind           string         `json:"kind"` // "cumulative" or "differential"
	PrescriptionGy float64        `json:"prescription_gy"`
	BinWidthGy     float64        `json:"bin_width_gy"`
	EndCaps        string         `json:"end_caps"`
	Structures     []StructureDVH `json:"structures"`
}

// StructureDVH is one curve. A cumulative value is the volume with at least that dose; a
// differential one is the volume from that dose up to the next, and its last bin has no upper end.
type StructureDVH struct {
	Name     string  `json:"name"`
	Role     string  `json:"role"`
	VolumeCC float64 `json:"volume_cc"`
	Points   int     `json:"points"`
	// UncertaintyPercent bounds the sampling error (one standard deviation) of a cumulative volume.
	UncertaintyPercent float64   `json:"uncertainty_percent"`
	DoseGy             []float64 `json:"dose_gy"`
	VolumePercent      []float64 `json:"volume_percent"`
	DosePercent        []float64 `json:"dose_percent,omitempty"`
	AbsoluteVolumeCC   []float64 `json:"absolute_volume_cc,omitempty"`
	Metrics            []Metric  `json:"metrics"`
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
	GridMM         float64 `json:"grid_mm"`
	// All tissue within the 100 % and 150 % isodoses.
	V100CC           float64          `json:"v100_cc"`
	V150CC           float64          `json:"v150_cc"`
	COIN             *float64         `json:"coin,omitempty"`
	COINWithOrgans   *float64         `json:"coin_with_organs,omitempty"`
	TargetDHI        *float64         `json:"target_dhi,omitempty"`
	TargetDNR        *float64         `json:"target_dnr,omitempty"`
	ImplantDHI       *float64         `json:"implant_dhi,omitempty"`
	ImplantDNR       *float64         `json:"implant_dnr,omitempty"`
	LargestV150CC    float64          `json:"largest_v150_cc"` // connected
	LargestV200CC    float64          `json:"largest_v200_cc"`
	Fractions        int              `json:"fractions"`
	EarlierDoseGy    float64          `json:"earlier_dose_gy"`
	EarlierFractions int              `json:"earlier_fractions"`
	Biological       []BiologicalDose `json:"biological"`
	Warnings         []Notice         `json:"warnings,omitempty"` // about numbers of the query that look mistyped
}

// BiologicalDose converts one dose metric, over all fractions and with the earlier course.
type BiologicalDose struct {
	Role        string  `json:"role,omitempty"`
	Structure   string  `json:"structure"`
	Metric      string  `json:"metric"`
	DoseGy      float64 `json:"dose_gy"` // one fraction
	AlphaBetaGy float64 `json:"alpha_beta_gy"`
	BEDGy       float64 `json:"bed_gy"`
	EQD2Gy      float64 `json:"eqd2_gy"`
}

// GridQuery chooses the grid of an RT Dose: a box around the dwells and the structures with a role.
type GridQuery struct {
	SpacingMM float64 `json:"spacing_mm,omitempty"` // default 1
	MarginMM  float64 `json:"margin_mm,omitempty"`  // default 20
}

// SliceQuery chooses a plane through a plan.
type SliceQuery struct {
	Plane      string   `json:"plane,omitempty"`       // "axial" (default), "coronal" or "sagittal"
	PositionMM *float64 `json:"position_mm,omitempty"` // default: the middle of the target, or of the dwells
	PixelMM    float64  `json:"pixel_mm,omitempty"`    // default 0.5
	Imported   bool     `json:"imported,omitempty"`    // show the imported plan's dose in place of this plan's
}

// Polyline is a run of points in a slice, each as its horizontal and vertical patient coordinate.
type Polyline [][2]float64

// Slice is what there is to draw in one plane. Its axes are x and y (axial), x and z (coronal), or
// y and z (sagittal). By convention y grows downwards on a screen and z upwards.
type Slice struct {
	Plane          string     `json:"plane"`
	PositionMM     float64    `json:"position_mm"`
	RangeMM        [2]float64 `json:"range_mm"` // the positions worth showing
	HorizontalAxis string     `json:"horizontal_axis"`
	VerticalAxis   string     `json:"vertical_axis"`
	OriginMM       [2]float64 `json:"origin_mm"` // the first pixel's centre; both coordinates grow from it
	PixelMM        float64    `json:"pixel_mm"`
	Columns        int        `json:"columns"`
	Rows           int        `json:"rows"`
	PrescriptionGy float64    `json:"prescription_gy"`
	DoseGy         []float32  `json:"dose_gy"` // row by row
	Isodoses       []Isodose  `json:"isodoses"`
	Contours       []Contour  `json:"contours"`
	Needles        []Needle   `json:"needles"`
}

// Isodose is the lines of one dose level: 50, 75, 100, 150 or 200 % of the prescription.
type Isodose struct {
	Percent float64    `json:"percent"`
	DoseGy  float64    `json:"dose_gy"`
	LinesMM []Polyline `json:"lines_mm"`
}

// Contour is a structure's outline in a slice.
type Contour struct {
	Name    string     `json:"name"`
	Role    string     `json:"role"`
	LinesMM []Polyline `json:"lines_mm"`
}

// Needle is the part of a channel in or near a slice.
type Needle struct {
	Channel int `json:"channel"`
	// Socket is where it is connected to the afterloader, which need not be its number. Absent if the files do not say.
	Socket      string       `json:"socket,omitempty"`
	Name        string       `json:"name,omitempty"` // of its applicator or its ROI
	CrossingsMM [][2]float64 `json:"crossings_mm"`   // where its path passes through the plane
	LinesMM     []Polyline   `json:"lines_mm"`       // its path within 2.5 mm of the plane
	Dwells      []SliceDwell `json:"dwells"`         // its positions within 2.5 mm of the plane
}

// SliceDwell is a dwell position projected on a slice.
type SliceDwell struct {
	Position int        `json:"position"`
	PointMM  [2]float64 `json:"point_mm"`
	TimeS    float64    `json:"time_s"`
}

// Comparison sets two plans of a study side by side, both under the first one's protocol and roles.
type Comparison struct {
	Plan  ComparedPlan `json:"plan"`
	Other ComparedPlan `json:"other"`
	// Differences holds, for each metric in order, the plan's value less the other's, or null.
	Differences []*float64 `json:"differences"`
	Warnings    []Notice   `json:"warnings"`
}

// ComparedPlan is one side of a comparison. Both sides list the same metrics in the same order.
type ComparedPlan struct {
	ID                        string         `json:"id"` // "imported" for the imported plan
	Label                     string         `json:"label"`
	PrescriptionGy            float64        `json:"prescription_gy"` // its own
	AirKermaStrengthU         float64        `json:"air_kerma_strength_u"`
	TotalTimeS                float64        `json:"total_time_s"`
	TotalReferenceAirKermaUGy float64        `json:"total_reference_air_kerma_ugy"`
	LimitsMet                 bool           `json:"limits_met"`
	Metrics                   []Metric       `json:"metrics"`
	Structures                []StructureDVH `json:"structures"`
	Source                    string         `json:"source"` // the ID of its source model
	Channels                  []Channel      `json:"channels"`
	// Scorecard has the same lines on both sides, each with this side's value alone. It needs a prescription.
	Scorecard *Scorecard `json:"scorecard,omitempty"`
}
