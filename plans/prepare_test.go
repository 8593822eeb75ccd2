package plans_test

import (
	"math"
	"slices"
	"testing"
	"time"

	"dopsa/dicom"
	"dopsa/dose/geom"
	"dopsa/plans"
)

func TestMistakenRequests(t *testing.T) {
	r := phantomRig(t)
	for _, c := range []struct {
		code, word string
		change     func(*plans.Request)
	}{
		{"no_protocol", "rtog-0321", func(q *plans.Request) { q.Protocol.Name = "" }},
		{"unknown_protocol", "rtog-0321", func(q *plans.Request) { q.Protocol.Name = "../etc" }},
		{"unknown_source", "flexisource", func(q *plans.Request) { q.Source = "radium" }},
		{"unknown_afterloader", "generic", func(q *plans.Request) { q.Afterloader = "other" }},
		{"unknown_structure", `"Prostate"`, func(q *plans.Request) { q.Structures = map[string]string{"target": "CTV"} }},
		{"role_conflict", "Rectum", func(q *plans.Request) { q.Structures = map[string]string{"target": "rectum"} }},
		{"no_target", "Prostate", func(q *plans.Request) { q.Structures = map[string]string{"target": "none"} }},
		{"unknown_dwell", "channel 99", func(q *plans.Request) { q.SwitchOff = []plans.DwellRef{{Channel: 99}} }},
		{"no_limits", "V150%", func(q *plans.Request) { *q = withLimits("target D90% >= 15 Gy", "sigmoid D2cc <= 9 Gy") }},
		{"missing_structure", `"structures.rectm": "none"`, func(q *plans.Request) { *q = withLimits("target V150% <= 30 %", "rectm D2cc <= 9 Gy") }},
		{"implausible_strength", "source in use", func(q *plans.Request) { q.TreatmentDate = "2200-01-01" }},
		{"invalid_option", "shell", func(q *plans.Request) { q.Structures = map[string]string{"shell": "Rectum"} }},
		{"invalid_option", "kind", func(q *plans.Request) { q.Kind = "guess" }},
		{"invalid_option", "parent_id", func(q *plans.Request) { q.DwellTimes = []plans.DwellTime{{Channel: 1, Position: 1}} }},
		{"invalid_option", "optimizer", func(q *plans.Request) { q.Optimizer = "ipsa" }},
		{"invalid_option", "seed", func(q *plans.Request) { q.Seed = new(int64(-1)) }},
		{"invalid_option", "seed", func(q *plans.Request) { q.Kind, q.Seed = plans.KindCheck, new(int64(1)) }},
		{"invalid_option", "step_mm", func(q *plans.Request) { q.StepMM = 1e-9 }},
		{"invalid_option", "time_limit_s", func(q *plans.Request) { q.TimeLimitS = -1 }},
		{"invalid_option", "end_caps", func(q *plans.Request) { q.EndCaps = "round" }},
		{"invalid_option", "label", func(q *plans.Request) { q.Label = "a\nb" }},
		{"invalid_option", "air_kerma_strength_u", func(q *plans.Request) { q.AirKermaStrengthU = math.NaN() }},
		{"invalid_option", "2026-03-31", func(q *plans.Request) { q.SourceDate = "01/02/2026" }},
		{"invalid_option", "change the protocol", func(q *plans.Request) { q.PrescriptionGy = 13 }},
		{"invalid_option", "optimize again", func(q *plans.Request) { q.Kind, q.TreatmentDate = plans.KindCheck, "2026-03-02" }},
	} {
		request := builtIn("gec-estro-2022")
		c.change(&request)
		r.refuses(request, nil, c.code, c.word)
	}
}

func TestProtocolWarnings(t *testing.T) {
	set, plan := smallPhantom(t, 1)
	onNeedle := importedImplant(t, plan.Data).Channels[2].Dwells[1].PositionMM
	r := newRig(t, plan, redrawn(t, set, "RS", func(s *dicom.StructureSet) {
		roiNamed(s, "Bladder").Name = "Samenblase"
		s.ROIs = append(s.ROIs, boxROI(50, "Nerve", onNeedle, 2))
	}))
	request := withLimits("rectum D2cc <= 7 Gy", "bladder D2cc <= 9 Gy", "urethra D5cc <= 9 Gy", "nerve V125% <= 0.04 cc", "dil D90% >= 12 Gy")
	request.Protocol.Inline.PrescriptionGy, request.Protocol.Inline.Fractions, request.Protocol.Inline.OptionalRoles = 9.5, 2, []string{"dil"}
	request.StepMM = 1
	wantNotices(t, r.prepare(request, nil).Warnings, "missing_structure", "volume_exceeds_structure", "dwell_in_organ",
		"prescription_differs", "fractions_differ", "step_not_applied", "weak_limit", "other_structure_set")
	request.SwitchOff = []plans.DwellRef{{Channel: 3, Position: 2}}
	if warnings := r.prepare(request, nil).Warnings; hasNotice(warnings, "dwell_in_organ") {
		t.Errorf("the position is off, and yet: %v", warnings)
	}
	if warnings := phantomRig(t).prepare(builtIn("gec-estro-2022"), nil).Warnings; len(warnings) > 0 {
		t.Errorf("a clean case has the warnings %v", warnings)
	}
}

func TestUrethraIsDroppedOnlyOnRequest(t *testing.T) {
	set, plan := smallPhantom(t, 1)
	r := newRig(t, plan, redrawn(t, set, "RS", func(s *dicom.StructureSet) { roiNamed(s, "Urethra").Name = "Foley" }))
	request := builtIn("gec-estro-2022")
	r.refuses(request, nil, "missing_structure", "Foley")
	request.Structures = map[string]string{"urethra": "none"}
	wantNotices(t, r.prepare(request, nil).Warnings, "missing_structure")
	request.Structures = map[string]string{"Urethra": "foley"}
	if structure := r.prepare(request, nil).Structures[1]; structure.Name != "Foley" || structure.Role != "urethra" {
		t.Errorf("got %v", structure)
	}
}

func TestSourceStrengthAndDates(t *testing.T) {
	set, plan := smallPhantom(t, 1)
	r := newRig(t, set, catheterJSON(t, plan))
	request := builtIn("gec-estro-2022")
	request.Source = "Flexisource"
	r.refuses(request, nil, "no_source_strength", `(field "air_kerma_strength_u")`)
	request.AirKermaStrengthU = 40000
	if source := r.prepare(request, nil).Source; !source.Date.Equal(rigNow) || source.AirKermaStrengthU != 40000 || source.Inferred {
		t.Errorf("an undated strength gave %+v", source)
	}
	// One half-life of Ir-192, 73.827 days, is 73 days, 19 hours and 51 minutes.
	request.SourceDate, request.TreatmentDate = "2026-01-01T01:00:00+01:00", "2026-03-15 19:51"
	source := r.prepare(request, nil).Source
	if wantNear(t, "the decayed strength", source.AirKermaStrengthU, 20000, 0.1); !source.Date.Equal(time.Date(2026, 3, 15, 19, 51, 0, 0, time.UTC)) {
		t.Errorf("the times hold for %v", source.Date)
	}
	request.AirKermaStrengthU = 10 // curies
	wantNotices(t, r.prepare(request, nil).Warnings, "unusual_strength")
}

func TestPathsAreSteppedInsideTheTarget(t *testing.T) {
	set, _ := smallPhantom(t, 1)
	cube := redrawn(t, set, "RS", func(s *dicom.StructureSet) { s.ROIs = []dicom.ROI{boxROI(1, "Target", geom.Vec{}, 10)} })
	request := withLimits("target V150% <= 40 %")
	request.Source, request.AirKermaStrengthU = "flexisource", 40700
	request.DwellMarginMM = new(0.0)
	for stepMM, want := range map[float64][]float64{0: {9, 6.5, 4, 1.5, -1, -3.5, -6, -8.5}, 6: {8, 2, -4}} {
		request.StepMM = stepMM
		csv := "channel,x_mm,y_mm,z_mm,tip_offset_mm\n1,0,0,17.5,3.5\n1,0,0,-9.9,3.5\n2,30,0,17,3.5\n2,30,0,-50,3.5\n"
		plan := newRig(t, cube, plans.File{Name: "needles", Data: []byte(csv)}).prepare(request, nil)
		var depths []float64
		for _, dwell := range plan.Channels[0].Dwells {
			depths = append(depths, math.Round(dwell.PositionMM[2]*1e6)/1e6)
		}
		if wantNotices(t, plan.Warnings, "channel_unused"); !slices.Equal(depths, want) {
			t.Errorf("step %g: positions at %v, want %v", stepMM, depths, want)
		}
	}
}

func TestAfterloaderTooSmall(t *testing.T) {
	set, plan := smallPhantom(t, 1)
	request := builtIn("gec-estro-2022")
	r := siteRig(t, plans.Site{AfterloadersDir: afterloaderFolder(t, 11, 48, 0.1, 0.1, 99), Afterloader: "unit"}, set, plan)
	r.refuses(request, nil, "afterloader_limit", "at most 11 channels")
	request.SwitchOff = []plans.DwellRef{{Channel: 4}}
	r.prepare(request, nil)
	wantNotices(t, r.prepare(plans.Request{Kind: plans.KindCheck, Afterloader: "unit"}, nil).Warnings, "afterloader_limit")
	request.Afterloader = "unit"
	siteRig(t, plans.Site{AfterloadersDir: afterloaderFolder(t, 20, 2, 0.1, 0.1, 99)}, set, plan).refuses(request, nil, "afterloader_limit", "at most 2 positions")
}
