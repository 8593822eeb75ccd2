// Package anatomy holds all that dopsa assumes about the organ that it treats: the roles and their names, the figures
// that a physicist looks at, how much each counts in sparing, what is customary, and α/β. Prostate is its one value.
package anatomy

import (
	"slices"

	"dopsa/dose"
)

// Anatomy is what is known of one site of treatment.
type Anatomy struct {
	Target Part
	// Coverage has the target's figures of which more is better. Of all other figures, less is.
	Coverage []Figure
	Organs   []Part
	// Lesion is treated, and never spared. Its figures are of coverage.
	Lesion Part
	// Other serves a role that is not listed.
	Other Part
	// Unknown has the figures of a structure that is known neither as one to treat nor as one to spare.
	Unknown []Figure

	// Outside is the volume outside the target that gets the prescription.
	Outside Figure
	// LeastOutsideCeilingCC is the ceiling of that volume for a small target, whose needles treat more than its share.
	LeastOutsideCeilingCC float64
	// HotRegions are each the largest connected volume above a dose.
	HotRegions                              []Figure
	TotalTime, LongestDwell, BusiestChannel Figure
}

// Part is a structure in its role.
type Part struct {
	Role string
	// Names are those of its ROI, in lower case and with no accents or punctuation. PartNames stand in for it only
	// where the whole is not drawn.
	Names, PartNames []string
	// Usual parts are proposed for every study. A plan cannot do without a Required one that its protocol names.
	Usual, Required bool
	// AtBase marks an organ that lies past the needles' tips. MayBeTreated marks one that a target may include.
	AtBase, MayBeTreated bool
	AlphaBetaGy          float64
	// Figures are its lines of the scorecard.
	Figures []Figure
	// Reported are the metrics that are listed for it whatever the protocol says.
	Reported []string
	// PaperPoints is its count of calculation points in Deist and Gorissen 2016, table 3.
	PaperPoints int
}

// Figure is one number that a plan is judged by.
type Figure struct {
	Metric dose.Metric // the zero value for a figure of the times
	// Weight is what one point less of the figure is worth to sparing, in points of the target's V150. A point is 1 %
	// of the target's volume, of the prescription, or of a typical dwell's or channel's time. Weights only share out
	// the coverage that may be spent: no figure may get worse, whatever its weight.
	Weight float64
	// Excess makes the figure come first in sparing while it is above what protocols commonly allow.
	Excess Excess
	// CustomaryPercent is the value above which a plan is far hotter than usual; 0 for none.
	CustomaryPercent float64
	// CeilingPercent bounds the figure where a protocol does not; 0 for none. It is of the prescription or, for the volume
	// outside the target, of the target's volume.
	CeilingPercent float64
}

// Excess is a further weight, on the part of a figure that lies above a value.
type Excess struct {
	AbovePercent, Weight float64
}

// IsChief reports whether the figure is one of the few that sparing weighs most.
func (f Figure) IsChief() bool { return f.Excess.Weight > 0 }

// Part returns what is known of a role.
func (a *Anatomy) Part(role string) Part {
	if role == a.Target.Role {
		return a.Target
	}
	if at := slices.IndexFunc(a.Organs, func(organ Part) bool { return organ.Role == role }); at >= 0 {
		return a.Organs[at]
	}
	return a.Other
}

// UsualRoles returns the roles that are proposed for every study, with the target first.
func (a *Anatomy) UsualRoles() []string {
	usual := []string{a.Target.Role}
	for _, organ := range a.Organs {
		if organ.Usual {
			usual = append(usual, organ.Role)
		}
	}
	return usual
}
