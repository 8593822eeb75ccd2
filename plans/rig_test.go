package plans_test

import (
	"cmp"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"dopsa/dicom"
	"dopsa/dose/geom"
	"dopsa/internal/fault"
	"dopsa/internal/phantom"
	"dopsa/internal/testenv"
	"dopsa/plans"
)

var rigNow = time.Date(2026, 3, 2, 9, 30, 0, 0, time.UTC)

// rig is a planner with one study.
type rig struct {
	*plans.Planner
	t     testing.TB
	study *plans.LoadedStudy
}

func plannerAt(t testing.TB, site plans.Site) *plans.Planner {
	t.Helper()
	site.Now = func() time.Time { return rigNow }
	return got(plans.NewPlanner(site))(t)
}

func newRig(t testing.TB, files ...plans.File) rig {
	t.Helper()
	return siteRig(t, plans.Site{}, files...)
}

func siteRig(t testing.TB, site plans.Site, files ...plans.File) rig {
	t.Helper()
	planner := plannerAt(t, site)
	return rig{planner, t, got(planner.ReadStudy(t.Context(), files))(t)}
}

// got unwraps a result, and ends the test on an error.
func got[T any](value T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

func (r rig) prepare(request plans.Request, parent *plans.Plan) *plans.Plan {
	r.t.Helper()
	return got(r.Prepare(r.t.Context(), r.study, request, parent))(r.t)
}

// run passes each plan through JSON, as a stored one is.
func (r rig) run(request plans.Request, parent *plans.Plan) *plans.Result {
	r.t.Helper()
	result := got(r.Run(r.t.Context(), r.study, viaJSON(r.t, r.prepare(request, parent)), plans.Control{}))(r.t)
	result.Plan = viaJSON(r.t, result.Plan)
	return result
}

func (r rig) check() *plans.Plan {
	r.t.Helper()
	return r.run(plans.Request{Kind: plans.KindCheck}, nil).Plan
}

func (r rig) refuses(request plans.Request, parent *plans.Plan, code string, words ...string) {
	r.t.Helper()
	_, err := r.Prepare(r.t.Context(), r.study, request, parent)
	wantRefusal(r.t, err, code, words...)
}

func viaJSON[T any](t testing.TB, value *T) *T {
	t.Helper()
	again := new(T)
	if err := json.Unmarshal(got(json.Marshal(value))(t), again); err != nil {
		t.Fatal(err)
	}
	return again
}

func wantRefusal(t testing.TB, err error, code string, words ...string) {
	t.Helper()
	if refusal := fault.As(err); refusal == nil || refusal.Code != code {
		t.Fatalf("got %#v, want the fault %s", err, code)
	}
	for _, word := range words {
		if !strings.Contains(err.Error(), word) {
			t.Errorf("%q does not say %q", err, word)
		}
	}
}

func hasNotice(notices []plans.Notice, code string) bool {
	return slices.ContainsFunc(notices, func(n plans.Notice) bool { return n.Code == code })
}

func wantNotices(t testing.TB, notices []plans.Notice, codes ...string) {
	t.Helper()
	for _, code := range codes {
		if !hasNotice(notices, code) {
			t.Errorf("no %s among %v", code, notices)
		}
	}
}

func wantNear(t testing.TB, what string, value, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(value-want) <= tolerance) {
		t.Errorf("%s is %.5g, want %.5g within %.3g", what, value, want, tolerance)
	}
}

func metricOf(t testing.TB, metrics []plans.Metric, structure, name string) plans.Metric {
	t.Helper()
	at := slices.IndexFunc(metrics, func(m plans.Metric) bool {
		return (m.Role == structure || m.Structure == structure) && m.Metric == name
	})
	if at < 0 {
		t.Fatalf("no metric %s %s", structure, name)
	}
	return metrics[at]
}

func builtIn(name string) plans.Request {
	return plans.Request{Protocol: plans.ProtocolChoice{Name: name}}
}

func withLimits(limits ...string) plans.Request {
	return plans.Request{Protocol: plans.ProtocolChoice{Inline: &plans.Protocol{PrescriptionGy: 15, Limits: limits, MaxDwellRatio: 2}}}
}

// vendorFiles reads the named files of a case, or all of them.
func vendorFiles(t testing.TB, folder string, names ...string) (files []plans.File) {
	t.Helper()
	root := testenv.Shared(t, "cases", folder)
	for _, entry := range got(os.ReadDir(root))(t) {
		if len(names) == 0 || slices.Contains(names, entry.Name()) {
			files = append(files, plans.File{Name: entry.Name(), Data: got(os.ReadFile(filepath.Join(root, entry.Name())))(t)})
		}
	}
	return files
}

// smallPhantom returns a structure set and a plan that are quick to optimize.
func smallPhantom(t testing.TB, seed uint64) (set, plan plans.File) {
	t.Helper()
	files := got(phantom.Files(phantom.Options{Seed: seed, Scale: 0.8, Needles: 12, StepMM: 5}))(t)
	return plans.File(files[0]), plans.File(files[1])
}

func phantomRig(t testing.TB) rig {
	t.Helper()
	set, plan := smallPhantom(t, 1)
	return newRig(t, set, plan)
}

// redrawn writes a structure set again, as another instance, after a change.
func redrawn(t testing.TB, file plans.File, name string, change func(*dicom.StructureSet)) plans.File {
	t.Helper()
	set := got(got(dicom.Parse(file.Data))(t).StructureSet())(t)
	change(set)
	export := dicom.StructureSetExport{Export: dicom.Export{ID: name, Created: rigNow}, Study: set.Identity, Label: name, ROIs: set.ROIs}
	return plans.File{Name: name, Data: got(dicom.WriteStructureSet(export))(t).Bytes()}
}

func roiNamed(set *dicom.StructureSet, name string) *dicom.ROI {
	return &set.ROIs[slices.IndexFunc(set.ROIs, func(roi dicom.ROI) bool { return roi.Name == name })]
}

// boxROI is a cube, contoured every millimetre.
func boxROI(number int, name string, centre geom.Vec, halfMM float64) dicom.ROI {
	roi := dicom.ROI{Number: number, Name: name}
	for z := -halfMM; z <= halfMM; z++ {
		var square []geom.Vec
		for _, corner := range [][2]float64{{-1, -1}, {1, -1}, {1, 1}, {-1, 1}} {
			square = append(square, centre.Add(geom.Vec{corner[0] * halfMM, corner[1] * halfMM, z}))
		}
		roi.Polygons = append(roi.Polygons, square)
	}
	return roi
}

func importedImplant(t testing.TB, data []byte) *dicom.Implant {
	t.Helper()
	return got(dicom.Import(t.Context(), dicom.Input{Name: "plan", Data: data}))(t)
}

// rewritten writes an RT Plan again, as another instance, after a change.
func rewritten(t testing.TB, file plans.File, name string, change func(*dicom.Implant)) plans.File {
	t.Helper()
	implant := importedImplant(t, file.Data)
	change(implant)
	implant.Source.Model = cmp.Or(implant.Source.Model, "flexisource")
	object, _, err := dicom.WritePlan(dicom.PlanExport{
		Export: dicom.Export{ID: name, Created: rigNow}, Study: got(dicom.Parse(file.Data))(t).Identity, Label: name, Implant: *implant,
	})
	return plans.File{Name: name, Data: got(object, err)(t).Bytes()}
}

// catheterJSON lists a plan's needles as bare paths that reach past the gland at both ends.
func catheterJSON(t testing.TB, plan plans.File) plans.File {
	t.Helper()
	var catheters []map[string]any
	for _, c := range importedImplant(t, plan.Data).Channels {
		tip, last := c.Dwells[0], c.Dwells[len(c.Dwells)-1]
		points := []geom.Vec{tip.PositionMM.Add(tip.Direction.Scale(12)), last.PositionMM.Sub(last.Direction.Scale(30))}
		catheters = append(catheters, map[string]any{"channel": c.Channel, "points_mm": points, "tip_offset_mm": 2})
	}
	return plans.File{Name: "catheters.json", Data: got(json.Marshal(map[string]any{"catheters": catheters}))(t)}
}

func savedAs(t testing.TB, folder, name string, data []byte) string {
	t.Helper()
	path := filepath.Join(folder, name)
	if err := os.WriteFile(path, data, 0o700); err != nil {
		t.Fatal(err)
	}
	return path
}

func folderWith(t testing.TB, name, text string) string {
	t.Helper()
	return filepath.Dir(savedAs(t, t.TempDir(), name, []byte(text)))
}

func dwellTimes(plan *plans.Plan) (timesS []float64) {
	for _, channel := range plan.Channels {
		for _, dwell := range channel.Dwells {
			timesS = append(timesS, dwell.TimeS)
		}
	}
	return timesS
}
