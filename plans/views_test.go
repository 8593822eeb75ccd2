package plans_test

import (
	"bytes"
	"encoding/csv"
	"math"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"dopsa/dicom"
	"dopsa/dose"
	"dopsa/dose/geom"
	"dopsa/internal/testenv"
	"dopsa/plans"
)

func TestDVHForms(t *testing.T) {
	set, file := smallPhantom(t, 1)
	r := newRig(t, file, redrawn(t, set, "RS", func(s *dicom.StructureSet) { s.ROIs = append(s.ROIs, boxROI(50, "=1+1", geom.Vec{}, 5)) }))
	result := r.run(plans.Request{Kind: plans.KindCheck}, nil)
	ask := func(query plans.DVHQuery) *plans.DVH { return got(r.DVH(t.Context(), r.study, result.Plan, query))(t) }
	if !reflect.DeepEqual(ask(plans.DVHQuery{AllStructures: true}), result.DVH) {
		t.Error("the recalculated DVH differs from the plan's")
	}
	target := result.DVH.Structures[0]
	wantNear(t, "the curve at the prescription", target.VolumePercent[slices.Index(target.DoseGy, 15)], *result.Plan.CoveragePercent, 1e-4)
	if target.Points < 100_000 || target.VolumePercent[0] != 100 || target.UncertaintyPercent <= 0 || result.DVH.EndCaps != "none" {
		t.Errorf("%d points, start %g, uncertainty %g", target.Points, target.VolumePercent[0], target.UncertaintyPercent)
	}

	dvh := ask(plans.DVHQuery{
		Structures: []string{"#50", "TARGET"}, Differential: true, AbsoluteVolume: true, RelativeDose: true, BinWidthGy: 1.5,
		Metrics: []string{"V100%[cc]", "D5cc"},
	})
	cube, bins := dvh.Structures[0], dvh.Structures[1]
	wantNear(t, "the cube's bins", floats.Sum(cube.AbsoluteVolumeCC), 1, 1e-5)
	wantNear(t, "the bins from 100 %", floats.Sum(bins.AbsoluteVolumeCC[slices.Index(bins.DosePercent, 100):]), *bins.Metrics[len(bins.Metrics)-2].Value, 1e-3)
	if beyond := metricOf(t, cube.Metrics, "=1+1", "D5cc"); beyond.Value != nil || beyond.Verdict != plans.VerdictNotEvaluated {
		t.Errorf("D5cc of 1 cc is %+v", beyond)
	}
	rows := got(csv.NewReader(bytes.NewReader(dvh.CSV())).ReadAll())(t)
	if strings.Join(rows[0][:4], " ") != "structure role dose_percent volume_cc" || rows[1][0] != "'=1+1" || rows[2][2] != "10" ||
		len(rows) != 1+len(cube.DoseGy)+len(bins.DoseGy) {
		t.Errorf("the CSV starts with %q", rows[:3])
	}

	for code, query := range map[string]plans.DVHQuery{
		"unknown_structure": {Structures: []string{"Liver"}}, "invalid_metric": {Metrics: []string{"D90"}}, "invalid_option": {BinWidthGy: -1},
	} {
		_, err := r.DVH(t.Context(), r.study, result.Plan, query)
		wantRefusal(t, err, code)
	}
	_, err := r.DVH(t.Context(), r.study, r.prepare(builtIn("rtog-0321"), nil), plans.DVHQuery{})
	wantRefusal(t, err, "plan_not_finished")
	_, err = r.DVH(t.Context(), phantomRig(t).study, result.Plan, plans.DVHQuery{})
	wantRefusal(t, err, "other_study")

	capped := r.run(plans.Request{Kind: plans.KindCheck, EndCaps: "half_slice"}, nil).DVH
	if wantNear(t, "the cube with end caps", capped.Structures[4].VolumeCC, 1.1, 1e-4); capped.EndCaps != "half_slice" {
		t.Errorf("the rule is %s", capped.EndCaps)
	}
}

// twoSources has two far-apart dwells, the first in a 40 mm cube. Each gives 10 Gy at 10 mm on its
// transverse axis, since a Flexisource gives 1.1125 cGy/h/U there.
func twoSources(t *testing.T) (rig, *plans.Plan) {
	set, file := smallPhantom(t, 1)
	r := newRig(t,
		redrawn(t, set, "RS", func(s *dicom.StructureSet) { s.ROIs = []dicom.ROI{boxROI(1, "Target", geom.Vec{}, 20)} }),
		rewritten(t, file, "RP", func(i *dicom.Implant) {
			i.Channels, i.PrescriptionGy, i.Fractions, i.Source.StrengthU = i.Channels[:2], 10, 2, 36000/1.1125
			for c := range i.Channels {
				i.Channels[c].Dwells = []geom.Dwell{{PositionMM: geom.Vec{300 * float64(c), 0, 0}, Direction: geom.Vec{0, 0, 1}}}
				i.Channels[c].TimesS = []float64{100}
			}
		}))
	return r, r.check()
}

func TestIndicesOfTwoSpheres(t *testing.T) {
	r, plan := twoSources(t)
	x := got(r.Indices(t.Context(), r.study, plan, plans.IndicesQuery{AlphaBetaGy: map[string]float64{"target": 2}, EarlierDoseGy: 50, EarlierFractions: 25}))(t)
	// By the inverse square law an isodose's volume goes as dose^-1.5. Anisotropy takes some 3 % off a sphere.
	sphereCC := 0.97 * 4 * math.Pi / 3
	wantNear(t, "V100", x.V100CC, 2*sphereCC, 0.2)
	wantNear(t, "the implant's DNR", *x.ImplantDNR, math.Pow(1.5, -1.5), 0.02)
	wantNear(t, "the target's DHI", *x.TargetDHI, 1-math.Pow(1.5, -1.5), 0.02)
	wantNear(t, "the largest V150", x.LargestV150CC, sphereCC*math.Pow(1.5, -1.5), 0.06)
	wantNear(t, "the largest V150 of the scorecard", x.LargestV150CC, lineOf(t, plan, "", "Largest V150% region").Value, 0)
	wantNear(t, "the largest V200", x.LargestV200CC, sphereCC*math.Pow(2, -1.5), 0.06)
	wantNear(t, "COIN", *x.COIN, sphereCC/64*0.5, 0.001)
	d := x.Biological[0]
	wantNear(t, "BED", d.BEDGy, 2*d.DoseGy*(1+d.DoseGy/2)+100, 0.002)
	wantNear(t, "EQD2", d.EQD2Gy, d.BEDGy/2, 0.002)
	_, err := r.Indices(t.Context(), r.study, plan, plans.IndicesQuery{AlphaBetaGy: map[string]float64{"rectum": 3}})
	wantRefusal(t, err, "unknown_structure")
	_, err = r.Indices(t.Context(), r.study, plan, plans.IndicesQuery{EarlierDoseGy: 45})
	wantRefusal(t, err, "invalid_option", "earlier_fractions")
}

func TestSlices(t *testing.T) {
	r, plan := twoSources(t)
	for plane, axes := range map[string]string{"": "xy", "coronal": "xz", "sagittal": "yz"} {
		slice := got(r.Slice(t.Context(), r.study, plan, plans.SliceQuery{Plane: plane}))(t)
		column, row := int((10-slice.OriginMM[0])/slice.PixelMM), int(-slice.OriginMM[1]/slice.PixelMM)
		wantNear(t, plane+" dose at 10 mm", float64(slice.DoseGy[row*slice.Columns+column]), 10, 0.03)
		outline := slice.Contours[0].LinesMM
		if slice.HorizontalAxis+slice.VerticalAxis != axes || len(outline) != 1 || outline[0][0] != outline[0][len(outline[0])-1] || len(slice.Needles[0].Dwells) != 1 {
			t.Errorf("%s: axes %s%s, outline %v, needles %v", plane, slice.HorizontalAxis, slice.VerticalAxis, outline, slice.Needles)
		}
		for _, p := range outline[0] {
			wantNear(t, "the cube's outline", max(math.Abs(p[0]), math.Abs(p[1])), 20, 0.001)
		}
	}
	rings := got(r.Slice(t.Context(), r.study, plan, plans.SliceQuery{Imported: true}))(t).Isodoses[2]
	if rings.Percent != 100 || len(rings.LinesMM) != 2 {
		t.Fatalf("%g %% has %d lines", rings.Percent, len(rings.LinesMM))
	}
	for _, p := range slices.Concat(rings.LinesMM...) {
		wantNear(t, "the prescription's radius", min(math.Hypot(p[0], p[1]), math.Hypot(p[0]-300, p[1])), 10, 0.03)
	}
	for _, query := range []plans.SliceQuery{{Plane: "oblique"}, {PixelMM: 1e-6}, {PositionMM: new(math.NaN())}} {
		_, err := r.Slice(t.Context(), r.study, plan, query)
		wantRefusal(t, err, "invalid_option")
	}
	needles := phantomRig(t)
	for _, needle := range got(needles.Slice(t.Context(), needles.study, needles.check(), plans.SliceQuery{PixelMM: 2}))(t).Needles {
		if len(needle.CrossingsMM) != 1 {
			t.Errorf("channel %d crosses the middle of the gland at %v", needle.Channel, needle.CrossingsMM)
		}
	}
}

const compareRTDose = `
import sys
import numpy as np, pydicom
sys.path.insert(0, sys.argv[1])
import referee
plan, dose = referee.Plan(sys.argv[2]), pydicom.dcmread(sys.argv[3])
assert dose.ReferencedRTPlanSequence[0].ReferencedSOPInstanceUID == plan.dicom.SOPInstanceUID
assert dose.FrameOfReferenceUID == plan.dicom.FrameOfReferenceUID
gy = dose.pixel_array * float(dose.DoseGridScaling)
k, j, i = (index[::29] for index in np.nonzero((gy > 3) & (gy < 60)))
steps = np.column_stack([i * float(dose.PixelSpacing[1]), j * float(dose.PixelSpacing[0]), np.array(dose.GridFrameOffsetVector, float)[k]])
theirs = plan.dose(referee.Source("flexisource"), np.array(dose.ImagePositionPatient, float) + steps)
assert len(theirs) > 1000
print(100 * np.abs(gy[k, j, i] / theirs - 1).max())
`

func TestRTDoseAgreesWithTheReferee(t *testing.T) {
	r := newRig(t, vendorFiles(t, "prostate-oncentra")...)
	result := r.run(plans.Request{Kind: plans.KindEdit}, r.check())
	export := func() []byte {
		return got(r.RTDose(t.Context(), r.study, result.Plan, plans.GridQuery{SpacingMM: 2}))(t)
	}
	data, folder := export(), t.TempDir()
	if !bytes.Equal(data, export()) {
		t.Error("two exports of one dose differ")
	}
	path := savedAs(t, folder, "rtdose.dcm", data)
	tools := filepath.Dir(testenv.Shared(t, "tools", "referee.py"))
	output := toolOutput(t, testenv.Python(t), "-B", "-W", "ignore", "-c", compareRTDose, tools, savedAs(t, folder, "rtplan.dcm", result.RTPlan), path)
	worstPercent := got(strconv.ParseFloat(strings.TrimSpace(output), 64))(t)
	t.Logf("the worst voxel is %.3f %% off", worstPercent)
	wantNear(t, "the worst voxel, in percent", worstPercent, 0, 0.3)
	if dump := toolOutput(t, testenv.Tool(t, "drtdump"), path); !strings.Contains(dump, "RT Dose") {
		t.Errorf("drtdump printed %s", dump)
	}
	_, err := r.RTDose(t.Context(), r.study, result.Plan, plans.GridQuery{SpacingMM: 0.1})
	wantRefusal(t, err, "too_many_points", "spacing")
}

func toolOutput(t *testing.T, tool string, args ...string) string {
	t.Helper()
	output, err := exec.Command(tool, args...).CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", tool, err, output)
	}
	return string(output)
}

// BenchmarkRTDose reports a 1 mm export's rate of point-dwell pairs as a share of the matrix kernel's.
func BenchmarkRTDose(b *testing.B) {
	r := newRig(b, vendorFiles(b, "prostate-oncentra")...)
	plan := r.check()
	implant := dose.Implant{Source: dose.Sources()[0], StrengthU: 1}
	for _, channel := range plan.Channels {
		for _, d := range channel.Dwells {
			if d.TimeS > 0 {
				implant.Dwells = append(implant.Dwells, geom.Dwell{PositionMM: d.PositionMM, Direction: d.Direction})
			}
		}
	}
	export := func() []byte { return got(r.RTDose(b.Context(), r.study, plan, plans.GridQuery{}))(b) }
	grid := got(got(dicom.Parse(export()))(b).Dose())(b).Grid
	points := make([]geom.Vec, 1<<15)
	for i := range points {
		points[i] = grid.Point(grid.Len()/2 + i)
	}
	var gridTime, matrixTime time.Duration
	for b.Loop() {
		began := time.Now()
		export()
		between := time.Now()
		got(implant.Matrix(b.Context(), points))(b)
		gridTime, matrixTime = gridTime+between.Sub(began), matrixTime+time.Since(between)
	}
	b.ReportMetric(float64(b.N*grid.Len()*len(implant.Dwells))/gridTime.Seconds()/1e6, "Mpairs/s")
	b.ReportMetric(float64(grid.Len())/gridTime.Seconds()/(float64(len(points))/matrixTime.Seconds()), "x-matrix-rate")
}
