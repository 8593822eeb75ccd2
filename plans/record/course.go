package record

import (
	"fmt"

	"dopsa/plans/internal/roles"
	"dopsa/plans/internal/rule"
	"dopsa/plans/internal/sitefile"
)

// EarlierCourse is external beam before the implant. It is taken as uniform over every structure.
type EarlierCourse struct {
	DoseGy    float64 `json:"dose_gy"`   // the dose of all its fractions together
	Fractions int     `json:"fractions"` // how many fractions it had
}

// EarlierPlan is the finished plan of a fraction that the patient has had.
type EarlierPlan struct {
	Plan *Plan
	DVH  *DVH // as the zero DVHQuery gives it; needed only for a dose that is not among the plan's metrics
}

// Course places a plan in the whole treatment, for its bounds in EQD2.
type Course struct {
	Fractions        int               `json:"fractions"`                   // how many fractions this plan is taken to be given for
	EarlierFractions []EarlierFraction `json:"earlier_fractions,omitempty"` // what the patient's earlier plans gave
}

// EarlierFraction holds what an earlier plan gave in one fraction.
type EarlierFraction struct {
	PlanID string        `json:"plan_id"` // the earlier plan
	Label  string        `json:"label"`   // its label
	Doses  []EarlierDose `json:"doses"`   // its value of each metric that has a bound in EQD2
	// What its roles stood for. Plans of earlier releases lack this.
	Volumes        []EarlierVolume `json:"volumes,omitempty"`
	StructureSetID string          `json:"structure_set_id,omitempty"` // the file ID of the structure set that `volumes` are of
}

// EarlierVolume is what a role stood for in an earlier fraction.
type EarlierVolume struct {
	Role     string  `json:"role"`
	Name     string  `json:"name"` // the name of the structure
	VolumeCC float64 `json:"volume_cc"`
	ROIs     string  `json:"rois"` // its ROI's number, as in "#3", or its formula over such numbers
	// Definition is a derived role's formula, written out down to the contoured roles.
	Definition string `json:"definition,omitempty"`
}

// EarlierDose is one dose metric of an earlier fraction.
type EarlierDose struct {
	Role   string  `json:"role"`
	Metric string  `json:"metric"`
	DoseGy float64 `json:"dose_gy"` // its value in that one fraction
}

// CourseDose is a metric and its bound over the whole course, in Gy EQD2.
type CourseDose struct {
	ValueGy     *float64 `json:"value_gy"`   // the metric over the whole course; null where it is not evaluated
	LimitGy     float64  `json:"limit_gy"`   // the bound on the whole course
	EarlierGy   float64  `json:"earlier_gy"` // the part of the value that the earlier course and plans gave
	AlphaBetaGy float64  `json:"alpha_beta_gy"`
	Fractions   int      `json:"fractions"` // how many fractions of this plan are counted
}

const (
	maxEarlierGy        = 200
	maxEarlierFractions = 200
)

func readCourse(f *sitefile.Form, p *Protocol) {
	f.Within("earlier_course", []string{"dose_gy", "fractions"}, func(inner *sitefile.Form) {
		p.EarlierCourse = &EarlierCourse{
			DoseGy:    inner.Number("dose_gy", "Gy", 0.1, maxEarlierGy),
			Fractions: inner.Count("fractions", 1, maxEarlierFractions),
		}
	})
	for _, pair := range f.Pairs("alpha_beta_gy") {
		if p.AlphaBetaGy == nil {
			p.AlphaBetaGy = map[string]float64{}
		}
		role := readRole(f, pair[0])
		if p.AlphaBetaGy[role] != 0 {
			f.Fail(pair[0].Line, "alpha_beta_gy has %s twice; keep one", role)
		}
		p.AlphaBetaGy[role] = f.NumberOf("alpha_beta_gy", pair[1], "Gy", rule.MinAlphaBetaGy, rule.MaxAlphaBetaGy)
	}
}

// checkCourseBound refuses a bound in EQD2 that the protocol alone shows to be unusable.
func checkCourseBound(p *Protocol, r rule.Rule) error {
	if p.AlphaBetaGy[r.Role] == 0 && r.Role != roles.Target && !roles.IsKnownOrgan(r.Role) {
		return fmt.Errorf("%s may be tumour or healthy tissue, so it has no default alpha/beta; give it under alpha_beta_gy", r.Role)
	}
	course := rule.Course{AlphaBetaGy: rule.AlphaBetaGy(p.AlphaBetaGy, r.Role), Fractions: p.Fractions}
	if p.EarlierCourse != nil {
		course = course.With(p.EarlierCourse.Fractions, p.EarlierCourse.DoseGy)
	}
	_, err := r.ForFraction(course)
	return err
}
