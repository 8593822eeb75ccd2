package record

import (
	"dopsa/dose/geom"
)

// Check compares our recalculation of an imported plan with the vendor's figures.
type Check struct {
	// Verdict is "agrees", "flagged", or "not_compared" if the files hold no vendor dose and no contradiction.
	Verdict         string           `json:"verdict"`
	Flags           []Notice         `json:"flags"`
	Gamma           GammaCriteria    `json:"gamma"`
	ReferencePoints []ReferencePoint `json:"reference_points"`
	Dose            *DoseAgreement   `json:"dose,omitempty"`
	// ImportedHalfLifeDays is the half-life that the checked plan states, by which its afterloader may decay the source.
	ImportedHalfLifeDays float64 `json:"imported_half_life_days,omitempty"`
}

// ReferencePoint is a point of the imported plan.
type ReferencePoint struct {
	Name              string   `json:"name"`
	PositionMM        geom.Vec `json:"position_mm"`
	DoseGy            float64  `json:"dose_gy"`
	VendorDoseGy      *float64 `json:"vendor_dose_gy,omitempty"`
	DifferencePercent *float64 `json:"difference_percent,omitempty"` // ours less theirs, of theirs
	Flagged           bool     `json:"flagged"`
}

// DoseAgreement compares our dose with an RT Dose, on its voxels between LowGy and HighGy that lie
// over 3 mm from a dwell. Differences are ours less theirs, in percent of theirs at the voxel.
type DoseAgreement struct {
	Voxels                  int     `json:"voxels"`
	LowGy                   float64 `json:"low_gy"`
	HighGy                  float64 `json:"high_gy"`
	FractionsInFile         int     `json:"fractions_in_file"`
	MedianDifferencePercent float64 `json:"median_difference_percent"`
	// The sizes of difference that half, 95 %, 99 % and all of the voxels stay within.
	P50DifferencePercent float64 `json:"p50_difference_percent"`
	P95DifferencePercent float64 `json:"p95_difference_percent"`
	P99DifferencePercent float64 `json:"p99_difference_percent"`
	MaxDifferencePercent float64 `json:"max_difference_percent"`
	GammaPassPercent     float64 `json:"gamma_pass_percent"`
	// FittedShiftMM is how far towards their tips all sources would have to move to fit the RT Dose best.
	FittedShiftMM float64 `json:"fitted_shift_mm"`
	// FittedShiftUncertaintyMM is by how much that shift may be wrong.
	FittedShiftUncertaintyMM float64 `json:"fitted_shift_uncertainty_mm,omitempty"`
	// FittedP95DifferencePercent is what is left after that shift and the channels' differences.
	FittedP95DifferencePercent float64            `json:"fitted_p95_difference_percent"`
	Channels                   []ChannelAgreement `json:"channels"`
}

// ChannelAgreement says by how much one channel's time is above the time that fits the RT Dose best.
type ChannelAgreement struct {
	Channel int `json:"channel"`
	// Socket is where it is connected to the afterloader, which need not be its number. Absent if the files do not say.
	Socket            string  `json:"socket,omitempty"`
	Name              string  `json:"name,omitempty"` // of its applicator or its ROI
	DifferencePercent float64 `json:"difference_percent"`
	// UncertaintyPercent is by how much that may be wrong, given the grid and how well the fit matches it.
	UncertaintyPercent float64 `json:"uncertainty_percent,omitempty"`
	Flagged            bool    `json:"flagged"`
}
