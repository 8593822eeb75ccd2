package plans_test

import (
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"dopsa/dicom"
	"dopsa/dose/geom"
	"dopsa/internal/testenv"
	"dopsa/plans"
)

const derivedProtocol = `prescription_gy: 15
structures:
  ctv: Target+0,3cm - rectum - bladder
  both: dil + dil2
  core: (dil - 2 mm) & ctv
limits:
  - urethra D10% <= 115 %
goals:
  - ctv V100% >= 90 %
`

// lesionRig has cubes of 1 cc and 0.216 cc in the gland, which share 0.072 cc.
func lesionRig(t *testing.T) rig {
	t.Helper()
	set, imported := smallPhantom(t, 1)
	return newRig(t, imported, redrawn(t, set, "lesions", func(s *dicom.StructureSet) {
		gland := got(geom.NewStructure(roiNamed(s, "Prostate").Polygons, geom.NoEndCaps))(t)
		low, high := gland.Bounds()
		centre := low.Add(high).Scale(0.5)
		s.ROIs = append(s.ROIs, boxROI(20, "DIL", centre, 5), boxROI(21, "GTV 2", centre.Add(geom.Vec{6, 0, 0}), 3))
	}))
}

func structureOf(t testing.TB, plan *plans.Plan, role string) plans.Structure {
	t.Helper()
	at := slices.IndexFunc(plan.Structures, func(s plans.Structure) bool { return s.Role == role })
	if at < 0 {
		t.Fatalf("no %s among %+v", role, plan.Structures)
	}
	return plan.Structures[at]
}

func TestDerivedStructuresAreSeenLikeAnyOther(t *testing.T) {
	r := lesionRig(t)
	request := withProtocol(t, derivedProtocol)
	request.Kind = plans.KindCheck
	check := r.run(request, nil).Plan
	wantNear(t, "the union", structureOf(t, check, "both").VolumeCC, 1+0.216-0.072, 0.002)
	wantNear(t, "the core", structureOf(t, check, "core").VolumeCC, 0.216, 0.002)
	if ctv := structureOf(t, check, "ctv"); ctv.Formula != "#1 + 3 mm - #3 - #4" {
		t.Errorf("got %+v", ctv)
	}
	coverage := *metricOf(t, check.Metrics, "ctv", "V100%").Value
	if !(coverage > 30 && coverage < *check.CoveragePercent) {
		t.Errorf("the wider volume has a coverage of %v, and the gland %v", coverage, *check.CoveragePercent)
	}

	r = lesionRig(t) // which has built no solid yet, as after a restart
	dvh := got(r.DVH(t.Context(), r.study, check, plans.DVHQuery{Structures: []string{"ctv", "both"}}))(t)
	if len(dvh.Structures) != 2 {
		t.Fatalf("got %d curves", len(dvh.Structures))
	}
	wantNear(t, "the DVH's coverage", *metricOf(t, dvh.Structures[0].Metrics, "ctv", "V100%").Value, coverage, 0)
	for _, plane := range []string{"axial", "coronal", "sagittal"} {
		slice := got(r.Slice(t.Context(), r.study, check, plans.SliceQuery{Plane: plane}))(t)
		if !slices.ContainsFunc(slice.Contours, func(c plans.Contour) bool { return c.Role == "ctv" && len(c.LinesMM) > 0 }) {
			t.Errorf("the %s slice has no outline of it", plane)
		}
	}
	edit := r.run(plans.Request{Kind: plans.KindEdit, SwitchOff: []plans.DwellRef{{Channel: 1}}}, check).Plan
	comparison := got(r.Compare(t.Context(), r.study, edit, check))(t)
	wantNear(t, "the parent's coverage", *metricOf(t, comparison.Other.Metrics, "ctv", "V100%").Value, coverage, 0)
	if edited := *metricOf(t, edit.Metrics, "ctv", "V100%").Value; !(edited < coverage) {
		t.Errorf("without a needle the coverage goes from %v to %v", coverage, edited)
	}
}

func TestADerivedTargetDecidesTheActivePositions(t *testing.T) {
	set, imported := smallPhantom(t, 1)
	r := newRig(t, set, catheterJSON(t, imported))
	under := func(structures string, choices map[string]string) plans.Request {
		request := withProtocol(t, "prescription_gy: 15\nlimits: [urethra D10% <= 115 %]\nstructures: {"+structures+"}")
		request.Structures = choices
		request.Source, request.AirKermaStrengthU = "flexisource", 40700
		return request
	}
	plain := len(dwellTimes(r.prepare(under("", nil), nil)))
	for _, request := range []plans.Request{
		under("target: target + 3 mm", map[string]string{"target": "Prostate"}),
		under("target: prostate + 3 mm", nil),
		under("ctv: target + 3 mm", map[string]string{"target": "ctv"}),
	} {
		plan := asFinished(r.prepare(request, nil))
		// Each of the 12 needles gains at least 3 mm at either end.
		if count := len(dwellTimes(plan)); count < plain+2*12 {
			t.Errorf("%d positions became %d", plain, count)
		}
		child := r.prepare(plans.Request{}, viaJSON(t, plan))
		if target := structureOf(t, child, "target"); target.Formula != "#1 + 3 mm" || hasNotice(child.Warnings, "role_derived") {
			t.Errorf("the child has %+v, and %v", target, child.Warnings)
		}
		r.refuses(under("target: target + 4 mm", map[string]string{"target": "Prostate"}), plan, "invalid_option", "no parent")
	}
	wantNotices(t, r.prepare(under("target: prostate + 3 mm", map[string]string{"target": "Bladder"}), nil).Warnings, "role_derived")

	request := under("target: target + 2 mm - rectum, rectum: rectum + 1 mm", nil)
	request.MaxIterations = 20
	if plan := r.run(request, nil).Plan; !plan.LimitsMet || !(*plan.CoveragePercent > 50) {
		t.Errorf("got %+v", plan.Metrics)
	}
}

func TestMistakenFormulasNameTheirLine(t *testing.T) {
	for _, c := range []struct{ from, to, want string }{
		{"0,3cm", "3", `line 3: "ctv: Target+3 - rectum - bladder": the margin needs its unit`},
		{"0,3cm", "30 cm", "line 3"},
		{"dil + dil2", "dil dil2", "line 4"},
		{"dil + dil2", "dil +", "line 4"},
		{"dil + dil2", "3 mm + dil", "line 4"},
		{"dil + dil2", "dil & 3 mm", "line 4"},
		{"dil + dil2", "dil)", "line 4"},
		{"dil + dil2", "(dil", "line 4"},
		{"dil + dil2", "dil + shell", "line 4"},
		{"dil + dil2", "dil+#3", "line 4"},
		{"dil + dil2", "dil" + strings.Repeat(" + 1 mm", 30), "line 4"},
		{"dil + dil2", "both + 1 mm", "line 4: the structures go in a circle (both needs both)"},
		{"- bladder", "- core", "line 5: the structures go in a circle (core needs ctv needs core)"},
		{"both: dil + dil2", "target: ctv", "target: target + 3 mm"},
		{"both:", "CTV:", "line 4: ctv is derived twice"},
	} {
		_, err := plans.ParseProtocol([]byte(strings.Replace(derivedProtocol, c.from, c.to, 1)))
		wantRefusal(t, err, "invalid_protocol", c.want)
	}
	r := lesionRig(t)
	changed := func(from, to string) plans.Request {
		return withProtocol(t, strings.Replace(derivedProtocol, from, to, 1))
	}
	r.refuses(changed("rectum", "rectun"), nil, "missing_structure", "line 3", `"structures.rectun": "none"`, "Rectum")
	r.refuses(changed("2 mm", "6 mm"), nil, "empty_structure", "line 5", `"DIL" - 6 mm`, "optional_roles")
	r.refuses(changed("dil + dil2", "ctv + ctv + ctv + ctv + ctv + ctv"), nil, "invalid_protocol", "line 4", "steps")
	wantNotices(t, r.prepare(changed("2 mm) & ctv", "6 mm)\noptional_roles: [core]"), nil).Warnings, "missing_structure")

	request := withProtocol(t, derivedProtocol)
	request.Structures = map[string]string{"bladder": "none", "dil": "none"}
	child := r.prepare(plans.Request{}, asFinished(r.prepare(request, nil)))
	if structureOf(t, child, "ctv").Formula != "#1 + 3 mm - #3" || structureOf(t, child, "both").Name != "GTV 2" {
		t.Errorf("got %+v", child.Structures)
	}
}

func TestFocalSalvageNeverTakesTheWholeGlandUnasked(t *testing.T) {
	r := lesionRig(t)
	for _, name := range []string{"salvage-slevin-2020", "salvage-murgic-2018"} {
		request := builtIn(name)
		phantomRig(t).refuses(request, nil, "missing_structure", `(field "structures.dil")`)
		wholeGland := asFinished(r.prepare(builtIn("rtog-0321"), nil))
		if target := structureOf(t, r.prepare(request, wholeGland), "target"); target.Name != "DIL" {
			t.Errorf("got %+v", target)
		}
		request.Structures = map[string]string{"target": "GTV 2"}
		child := r.prepare(plans.Request{}, asFinished(r.prepare(request, nil)))
		if target := structureOf(t, child, "target"); target.Name != "GTV 2" {
			t.Errorf("got %+v", target)
		}
	}
}

func TestAMarginOnARealGlandHasSciPysVolume(t *testing.T) {
	testenv.Long(t)
	for _, gland := range [][3]string{
		{"cases", "prostate-template", "target"}, {"cases", "prostate-oncentra", "Target"}, {"cohort", "gland-000", "Prostate"},
	} {
		path := testenv.Shared(t, gland[0], gland[1], "RS.dcm")
		set := got(got(dicom.Parse(got(os.ReadFile(path))(t)))(t).StructureSet())(t)
		grown := got(got(geom.NewStructure(roiNamed(set, gland[2]).Polygons, geom.NoEndCaps))(t).WithMargin(3))(t)
		script := exec.CommandContext(t.Context(), testenv.Python(t), "-B", "testdata/margin_volume.py", testenv.Shared(t, "tools"),
			path, gland[2], "3")
		var wantCC, finestCC float64
		got(fmt.Sscan(string(got(script.Output())(t)), &wantCC, &finestCC))(t)
		t.Logf("%s: %.3f cc; SciPy has %.3f cc, and %.3f cc on its finest grid", gland[1], grown.VolumeCC(), wantCC, finestCC)
		wantNear(t, gland[1], grown.VolumeCC(), wantCC, 0.01*wantCC)
	}
}
