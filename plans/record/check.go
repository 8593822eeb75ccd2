package record

import (
	"dopsa/dose/geom"
)

// Check compares our recalculation of an imported plan with the vendor's figures.
type Check struct {
	Verdict         string           `json:"verdict"`          // whether the doses agree
	Flags           []Notice         `json:"flags"`            // what was found to disagree
	Gamma           GammaCriteria    `json:"gamma"`            // the tolerances that were used
	ReferencePoints []ReferencePoint `json:"reference_points"` // the dose points of the imported plan
	Dose            *DoseAgreement   `json:"dose,omitempty"`   // the comparison with the RT Dose, if there is one
	// ImportedHalfLifeDays is the half-life that the checked plan states, by which its afterloader may decay the source.
	ImportedHalfLifeDays float64 `json:"imported_half_life_days,omitempty"`
}

// ReferencePoint is a point of the imported plan.
type ReferencePoint struct {
	Name              string   `json:"name"`                         // its name in the imported plan
	PositionMM        geom.Vec `json:"position_mm"`                  // where it lies
	DoseGy            float64  `json:"dose_gy"`                      // the dose that dopsa calculates there
	VendorDoseGy      *float64 `json:"vendor_dose_gy,omitempty"`     // the dose that the planning system states, if it states one
	DifferencePercent *float64 `json:"difference_percent,omitempty"` // our dose less theirs, in percent of theirs
	Flagged           bool     `json:"flagged"`
}

// DoseAgreement compares our dose with an RT Dose, on its voxels between LowGy and HighGy that lie
// over 3 mm from a dwell. Differences are ours less theirs, in percent of theirs at the voxel.
type DoseAgreement struct {
	Voxels                  int     `json:"voxels"`                    // how many voxels were compared
	LowGy                   float64 `json:"low_gy"`                    // the lowest dose that is compared
	HighGy                  float64 `json:"high_gy"`                   // the highest dose that is compared
	FractionsInFile         int     `json:"fractions_in_file"`         // how many fractions the RT Dose is taken to hold
	MedianDifferencePercent float64 `json:"median_difference_percent"` // the median of the differences, with its sign
	P50DifferencePercent    float64 `json:"p50_difference_percent"`    // the size of difference that half of the voxels stay within
	P95DifferencePercent    float64 `json:"p95_difference_percent"`    // the size that 95 % of them stay within
	P99DifferencePercent    float64 `json:"p99_difference_percent"`    // the size that 99 % of them stay within
	MaxDifferencePercent    float64 `json:"max_difference_percent"`    // the largest size of a difference
	GammaPassPercent        float64 `json:"gamma_pass_percent"`        // the share of the voxels that pass the gamma test
	// FittedShiftMM is how far towards their tips all sources would have to move to fit the RT Dose best.
	FittedShiftMM float64 `json:"fitted_shift_mm"`
	// FittedShiftUncertaintyMM is by how much that shift may be wrong.
	FittedShiftUncertaintyMM float64 `json:"fitted_shift_uncertainty_mm,omitempty"`
	// FittedP95DifferencePercent is what is left after that shift and the channels' differences.
	FittedP95DifferencePercent float64            `json:"fitted_p95_difference_percent"`
	Channels                   []ChannelAgreement `json:"channels"` // how each channel's time fits the RT Dose
}

// ChannelAgreement says by how much one channel's time is above the time that fits the RT Dose best.
type ChannelAgreement struct {
	Channel int `json:"channel"`
	// Socket is where it is connected to the afterloader, which need not be its number. Absent if the files do not say.
	Socket            string  `json:"socket,omitempty"`
	Name              string  `json:"name,omitempty"`     // the name of its applicator or its ROI
	DifferencePercent float64 `json:"difference_percent"` // by how much its time is above the time that fits best
	// UncertaintyPercent is by how much that may be wrong, given the grid and how well the fit matches it.
	UncertaintyPercent float64 `json:"uncertainty_percent,omitempty"`
	Flagged            bool    `json:"flagged"`
}
