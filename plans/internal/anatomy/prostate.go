package anatomy

import (
	"slices"
	"strings"

	"dopsa/dose"
)

// The roles that code knows by name.
const (
	Target  = "target"
	Urethra = "urethra"
	Rectum  = "rectum"
	Bladder = "bladder"
	Lesion  = "dil" // the dominant intraprostatic lesion. Further ones are dil2, dil3 and so on
)

// Prostate must not be changed.
//
// Its names are TG-263's first, then English, German, French, Dutch, Spanish and Italian. With its values of α/β, the
// summed EQD2 limits of GEC-ESTRO 2022 follow from the physical ones. Its weights are our own judgement, and were tuned on
// the cohort of docs/validation.md. Its customary values are our assumptions: the target's are the loosest limits among
// the protocols that we know, and the urethra's is well above any. So are its ceilings, whose grounds docs/protocols.md gives.
var Prostate = &Anatomy{
	Target: Part{
		Role: Target, Names: strings.Fields("prostate prostata prostaat"), Usual: true, Required: true,
		AlphaBetaGy: 1.5, PaperPoints: 1750, Reported: []string{"V100%", "V150%", "V200%", "D90%"},
		Figures: []Figure{
			{Metric: volumeAt(150, dose.Percent), Weight: 1, Excess: Excess{AbovePercent: 35, Weight: 0.75}, CustomaryPercent: 50},
			{Metric: volumeAt(200, dose.Percent), Weight: 0.2, CustomaryPercent: 20},
		},
	},
	Coverage: []Figure{{Metric: volumeAt(100, dose.Percent)}, {Metric: doseAt(90, dose.Percent)}},
	Organs: []Part{
		urethra(), rectum(), bladder(), seminalVesicles(), bladderNeck(),
		organ("penile_bulb", "penilebulb bulb bulbuspenis bulbepenien"),
		organ("sigmoid", "colonsigmoid sigmoid sigmoide"),
		organ("bowel", "bowel bowelsmall smallbowel darm"),
	},
	Lesion: Part{
		Role: Lesion, Names: strings.Fields("dil gtv gtvp boost lesion lasion laesion laesie lesie lesione"),
		Figures: []Figure{{Metric: volumeAt(100, dose.Percent)}, {Metric: doseAt(90, dose.Percent)}},
	},
	Other:   organ("", ""),
	Unknown: []Figure{{Metric: doseAt(90, dose.Percent)}, {Metric: doseAt(10, dose.Percent)}},

	Outside:               Figure{Metric: volumeAt(100, dose.CC), Weight: 0.13, CeilingPercent: 40},
	LeastOutsideCeilingCC: 10,
	HotRegions:            []Figure{{Metric: volumeAt(150, dose.CC)}, {Metric: volumeAt(200, dose.CC)}},
	LongestDwell:          Figure{Weight: 0.0125},
	BusiestChannel:        Figure{Weight: 0.004},
}

// organ returns a part with what holds for any organ at risk.
func organ(role, names string) Part {
	return Part{
		Role: role, Names: strings.Fields(names), AlphaBetaGy: 3, PaperPoints: 250,
		Reported: []string{"V100%", "D90%", "D2cc", "Mean"},
		Figures: []Figure{
			{Metric: doseAt(10, dose.Percent), Weight: 0.006},
			{Metric: doseAt(0.1, dose.CC), Weight: 0.0125},
			{Metric: doseAt(2, dose.CC), Weight: 0.0125},
			{Metric: maximum, Weight: 0.01},
		},
	}
}

// urethra weighs more than the other organs: it lies within the target, so it is always hot.
func urethra() Part {
	p := organ(Urethra, "urethra harnrohre harnroehre uretre plasbuis uretra")
	p.PartNames = strings.Fields("urethraprostatc urethraprostatic prostaticurethra urethraprostatica uretraprostatica " +
		"uretreprostatique")
	p.Usual = true
	p.Required = true
	p.PaperPoints = 500
	p.Reported = []string{"D10%", "D30%", "D0.1cc", "Max"}
	p.Figures = []Figure{
		{Metric: doseAt(10, dose.Percent), Weight: 0.2, Excess: Excess{AbovePercent: 118, Weight: 11}, CustomaryPercent: 130},
		{Metric: doseAt(30, dose.Percent)},
		{Metric: doseAt(0.1, dose.CC), Weight: 0.025},
		{Metric: doseAt(2, dose.CC), Weight: 0.0125},
		{Metric: maximum, Weight: 0.1, CeilingPercent: 125},
	}
	return p
}

func rectum() Part {
	p := organ(Rectum, "rectum rektum enddarm mastdarm endeldarm recto retto")
	p.PartNames = strings.Fields("rectalwall rectumwall rektumwand rectumwand paroirectale paredrectal pareterettale")
	p.Usual = true
	p.Required = true
	p.Reported = []string{"D2cc", "D0.1cc", "Max"}
	p.setCeiling(maximum, 95)
	return p
}

func bladder() Part {
	p := organ(Bladder, "bladder urinarybladder blase harnblase vessie blaas urineblaas vejiga vescica")
	p.PartNames = strings.Fields("bladderwall blasenwand blaaswand paroivesicale paredvesical paretevescicale")
	p.Usual = true
	p.AtBase = true
	p.Reported = []string{"D2cc", "D0.1cc"}
	p.setCeiling(doseAt(0.1, dose.CC), 100)
	p.setCeiling(maximum, 120)
	return p
}

func seminalVesicles() Part {
	p := organ("seminal_vesicles", "seminalves seminalvesicle seminalvesicles vesicles sv samenblase samenblasen "+
		"vesiculesseminales zaadblaasjes vesiculasseminales vescicoleseminali")
	p.AtBase = true
	p.MayBeTreated = true
	return p
}

func bladderNeck() Part {
	p := organ("bladder_neck", "bladderneck blasenhals colvesical blaashals cuellovesical collovescicale")
	p.AtBase = true
	return p
}

func (p *Part) setCeiling(metric dose.Metric, percent float64) {
	p.Figures[slices.IndexFunc(p.Figures, func(f Figure) bool { return f.Metric == metric })].CeilingPercent = percent
}

var maximum = dose.Metric{Kind: dose.Max, Unit: dose.Percent}

// volumeAt is the volume that gets a percentage of the prescription.
func volumeAt(percent float64, unit dose.Unit) dose.Metric {
	return dose.Metric{Kind: dose.VolumeAtDose, At: percent, AtUnit: dose.Percent, Unit: unit}
}

// doseAt is the dose of the hottest part of a structure, in percent of the prescription.
func doseAt(amount float64, unit dose.Unit) dose.Metric {
	return dose.Metric{Kind: dose.DoseAtVolume, At: amount, AtUnit: unit, Unit: dose.Percent}
}
