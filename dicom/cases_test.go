package dicom

import (
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"dopsa/dose/geom"
	"dopsa/internal/fault"
	"dopsa/internal/testenv"
)

// must unwraps a result that the test is not about.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func sharedFile(tb testing.TB, folder, name string) []byte {
	tb.Helper()
	return must(os.ReadFile(testenv.Shared(tb, "cases", folder, name)))
}

func sharedObject(tb testing.TB, folder, name string) *Object {
	tb.Helper()
	return must(Parse(sharedFile(tb, folder, name)))
}

// sharedInput returns a case's file, with the case's structure set if it has one.
func sharedInput(tb testing.TB, folder, name string) Input {
	tb.Helper()
	in := Input{Name: name, Data: sharedFile(tb, folder, name)}
	if Is(in.Data) {
		in.Object = must(Parse(in.Data))
	}
	if data, err := os.ReadFile(filepath.Join(testenv.Shared(tb, "cases", folder), "RS.dcm")); err == nil {
		in.StructureSet = must(must(Parse(data)).StructureSet())
	}
	return in
}

func wantFault(t *testing.T, err error, code string, words ...string) {
	t.Helper()
	found := fault.As(err)
	if found == nil || found.Code != code {
		t.Fatalf("got %#v, want the fault %s", err, code)
	}
	for _, word := range words {
		if !strings.Contains(found.Error(), word) {
			t.Errorf("%q does not mention %q", found, word)
		}
	}
}

func wantWarnings(t *testing.T, warnings []Warning, codes ...string) {
	t.Helper()
	if !slices.EqualFunc(warnings, codes, func(w Warning, code string) bool { return w.Code == code }) {
		t.Errorf("got the warnings %v, want %v", warnings, codes)
	}
}

func wantNear(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s = %g, want %g within %g", what, got, want, tolerance)
	}
}

func totalSeconds(c Channel) (sum float64) {
	for _, seconds := range c.TimesS {
		sum += seconds
	}
	return sum
}

// vendorPlans holds what the README of the cases and the vendors' own files say.
var vendorPlans = []struct {
	folder, importer, model            string
	channels, paths, dwells, fractions int
	prescriptionGy, strengthU          float64
	pointsGy                           map[string]float64
}{
	{"prostate-oncentra", "oncentra-prostate", "flexisource", 19, 0, 267, 1, 15, 20460.9, nil},
	{"prostate-vitesse", "vitesse", "gammamed-plus", 11, 11, 66, 1, 15, 40700, nil},
	{"gyn-oncentra-cylinder", "oncentra-brachy", "flexisource", 1, 0, 6, 5, 5, 19393.11, map[string]float64{"A3": 5.019}},
	{"gyn-oncentra-ring", "oncentra-brachy", "mhdr-v2", 2, 2, 13, 1, 7.1, 40820, map[string]float64{"A1": 7.158, "A2": 7.042, "Bladder": 3.873, "ICRU": 3.510}},
	{"oncentra-one-dwell", "oncentra-brachy", "mhdr-v2", 1, 1, 1, 1, 0.05, 21732.96, map[string]float64{"-": 0.05}},
	{"gyn-brachyvision-tandem", "brachyvision", "gammamed-plus", 3, 3, 25, 1, 6.0016, 40700, map[string]float64{"PtA_left": 6.002, "PtA_right": 6.136}},
	{"gyn-brachyvision-interstitial", "brachyvision", "gammamed-plus", 6, 6, 72, 1, 1, 40700, map[string]float64{"CTV_High": 2.405}},
}

func TestVendorPlansImport(t *testing.T) {
	for _, want := range vendorPlans {
		t.Run(want.folder, func(t *testing.T) {
			got := must(Import(t.Context(), sharedInput(t, want.folder, "RP.dcm")))
			paths, dwells := 0, 0
			for _, channel := range got.Channels {
				paths, dwells = paths+min(len(channel.PathMM), 1), dwells+len(channel.Dwells)
				for i := 1; i < len(channel.Dwells); i++ {
					toTip := channel.Dwells[i-1].PositionMM.Sub(channel.Dwells[i].PositionMM)
					if !(toTip.Unit().Dot(channel.Dwells[i].Direction) >= 0.3) {
						t.Errorf("dwell %d of channel %d does not point to the tip", i, channel.Channel)
					}
				}
			}
			if got.Importer != want.importer || got.Source.Model != want.model || len(got.Channels) != want.channels ||
				paths != want.paths || dwells != want.dwells || got.Fractions != want.fractions {
				t.Errorf("got %s, %s, %d channels, %d paths, %d dwells, %d fractions; want %+v",
					got.Importer, got.Source.Model, len(got.Channels), paths, dwells, got.Fractions, want)
			}
			wantNear(t, "prescription", got.PrescriptionGy, want.prescriptionGy, 1e-4)
			wantNear(t, "strength", got.Source.StrengthU, want.strengthU, 0.05)
			// With no other warning, the times agree with Total Reference Air Kerma too.
			wantWarnings(t, got.Warnings, map[string][]string{
				"gyn-oncentra-ring": {"direction_off_path", "socket_differs"}, "gyn-oncentra-cylinder": {"socket_differs"},
			}[want.folder]...)
			for name, gy := range want.pointsGy {
				at := slices.IndexFunc(got.ReferencePoints, func(p ReferencePoint) bool { return p.Name == name })
				wantNear(t, name, got.ReferencePoints[at].DoseGy, gy, 0.0006)
			}
		})
	}
}

func TestOncentraWeightsBecomeSeconds(t *testing.T) {
	ring := must(Import(t.Context(), sharedInput(t, "gyn-oncentra-ring", "RP.dcm")))
	wantNear(t, "ring", totalSeconds(ring.Channels[0]), 202.33, 0.005)
	wantNear(t, "tandem", totalSeconds(ring.Channels[1]), 236.05, 0.005)
}

func TestOneDwellTakesItsDirectionFromAPathThatRunsTipLast(t *testing.T) {
	implant := must(Import(t.Context(), sharedInput(t, "oncentra-one-dwell", "RP.dcm")))
	channel := implant.Channels[0]
	wantNear(t, "distance from the tip", channel.PathMM[0].Sub(geom.Vec{50, 0, 0}).Norm(), 0, 1e-6)
	wantNear(t, "direction", channel.Dwells[0].Direction.Dot(channel.PathMM[0].Sub(channel.PathMM[1]).Unit()), 1, 1e-9)
	if want := time.Date(2017, 4, 4, 5, 45, 3, 0, time.UTC); !implant.Source.ReferenceTime.Equal(want) {
		t.Errorf("the source's date is %v, want %v", implant.Source.ReferenceTime, want)
	}
}

func TestOtherTreatmentsAreRefusedByName(t *testing.T) {
	for file, treatment := range map[string]string{"RP_pdr.dcm": "PDR", "RP_ldr.dcm": "LDR"} {
		_, err := Import(t.Context(), sharedInput(t, "not-hdr", file))
		wantFault(t, err, "not_hdr", treatment, file)
	}
}

func TestContoursAloneGiveVitessesDwells(t *testing.T) {
	contours := must(Import(t.Context(), sharedInput(t, "prostate-vitesse", "RS.dcm")))
	plan := must(Import(t.Context(), sharedInput(t, "prostate-vitesse", "RP.dcm")))
	if contours.Importer != "rtstruct" || len(contours.Channels) != len(plan.Channels) {
		t.Fatalf("%s found %d catheters", contours.Importer, len(contours.Channels))
	}
	for i, channel := range plan.Channels {
		stepped := contours.Channels[i].Step(channel.StepMM)
		for k, want := range channel.Dwells {
			wantNear(t, "position", stepped[k].PositionMM.Sub(want.PositionMM).Norm(), 0, 0.15) // we join the points by straight lines
			wantNear(t, "relative position", stepped[k].RelativeMM, want.RelativeMM, 1e-6)
		}
	}
	if none, err := Import(t.Context(), sharedInput(t, "prostate-oncentra", "RS.dcm")); none != nil || err != nil {
		t.Errorf("a structure set with no catheters gave %v, %v", none, err)
	}
}

// everyExport returns each case's implant as an export, with times made up where it has none.
func everyExport(t *testing.T) map[string]PlanExport {
	inputs := map[string]Input{
		"json": sharedInput(t, "prostate-template", "catheters.json"), "contours": sharedInput(t, "prostate-vitesse", "RS.dcm"),
	}
	for _, plan := range vendorPlans {
		inputs[plan.folder] = sharedInput(t, plan.folder, "RP.dcm")
	}
	exports := map[string]PlanExport{}
	for name, in := range inputs {
		export := PlanExport{StructureSet: in.StructureSet, Implant: *must(Import(t.Context(), in))}
		if in.Object != nil {
			export.Study = in.Object.Identity
			export.Original = in.Object
		}
		for i, channel := range export.Implant.Channels {
			if channel.Dwells == nil {
				channel.Dwells = channel.Step(2.5)
				channel.TimesS = slices.Repeat([]float64{1.3}, len(channel.Dwells))
				export.Implant.Channels[i], export.Implant.Source = channel, testSource
			}
		}
		exports[name] = export
	}
	return exports
}

var testSource = Source{Model: "flexisource", Isotope: "Ir-192", HalfLifeDays: 73.83, StrengthU: 40700, ReferenceTime: time.Date(2024, 3, 1, 9, 30, 0, 0, time.UTC)}

func saved(tb testing.TB, data []byte) string {
	tb.Helper()
	path := filepath.Join(tb.TempDir(), "file.dcm")
	if err := os.WriteFile(path, data, 0o600); err != nil {
		tb.Fatal(err)
	}
	return path
}

// wantValid has dciodvfy and drtdump read a file, and fails on any error of theirs.
func wantValid(t *testing.T, object *Object, iod string) {
	t.Helper()
	path := saved(t, object.Bytes())
	report, _ := exec.Command(testenv.Tool(t, "dciodvfy"), path).CombinedOutput()
	if strings.Contains(string(report), "Error") || !strings.Contains(string(report), iod) {
		t.Errorf("dciodvfy:\n%s", report)
	}
	wantDumped(t, path)
}

func wantDumped(t *testing.T, path string) {
	t.Helper()
	dump, err := exec.Command(testenv.Tool(t, "drtdump"), path).CombinedOutput()
	if text := "\n" + string(dump); err != nil || strings.Contains(text, "\nE: ") || strings.Contains(text, "\nW: ") {
		t.Errorf("drtdump: %v\n%s", err, dump)
	}
}

func TestExportOfEveryDialectIsValidAndKeepsItsInput(t *testing.T) {
	for name, export := range everyExport(t) {
		t.Run(name, func(t *testing.T) {
			object, warnings, err := WritePlan(export)
			if err != nil || slices.ContainsFunc(warnings, func(w Warning) bool { return w.Code == "attributes_dropped" }) {
				t.Fatal(warnings, err)
			}
			got, want := must(Import(t.Context(), Input{Object: object, StructureSet: export.StructureSet})), export.Implant
			wantWarnings(t, slices.DeleteFunc(got.Warnings, func(w Warning) bool { return w.Code == "socket_differs" }))
			for i, channel := range want.Channels {
				if read := got.Channels[i]; read.label() != channel.label() || (want.Importer == "oncentra-brachy" && !samePath(read, channel)) {
					t.Errorf("%s on %v reads back as %s on %v", channel.label(), channel.PathMM, read.label(), read.PathMM)
				}
			}
			if got.Machine != want.Machine || got.Source.Model != want.Source.Model || !got.Source.ReferenceTime.Equal(want.Source.ReferenceTime) {
				t.Errorf("got %+v and %+v", got.Machine, got.Source)
			}
			if set := export.StructureSet; set != nil && !SameUID(got.StructureSetUID, set.SOPInstanceUID) {
				t.Errorf("the plan refers to %s, not to %s", got.StructureSetUID, set.SOPInstanceUID)
			}
			if id := export.Study; validUID(id.StudyInstanceUID) && (object.StudyInstanceUID != id.StudyInstanceUID || object.FrameOfReferenceUID != id.FrameOfReferenceUID) {
				t.Errorf("the study or the frame of reference changed: %+v", object.Identity)
			}
			if a, b := got.Channels[0].Applicator, want.Channels[0].Applicator; b.Number != "" &&
				(a.ID != b.ID || a.ROINumber != b.ROINumber || a.TransferTubeNumber != b.TransferTubeNumber || !within(a.LengthMM-b.LengthMM, -1e-9, 1e-9)) {
				t.Errorf("the applicator is %+v, want %+v", a, b)
			}
			wantValid(t, object, "RTPlan")
		})
	}
}

func samePath(a, b Channel) bool {
	return slices.EqualFunc(a.PathMM, b.PathMM, func(p, q geom.Vec) bool { return p.Sub(q).Norm() < 1e-9 })
}

func TestRefereeFindsTheSameDoseInAnExport(t *testing.T) {
	object, _, err := WritePlan(everyExport(t)["prostate-oncentra"])
	if err != nil {
		t.Fatal(err)
	}
	figures := testenv.Referee(t, testenv.Shared(t, "cases", "prostate-oncentra", "RS.dcm"), saved(t, object.Bytes()),
		"flexisource", "Target:V100%", "Target:D90%", "--points", "5000")
	wantNear(t, "V100", figures["Target:V100%"], 97.4, 0.7)
	wantNear(t, "D90", figures["Target:D90%"], 16.51, 0.15)
}
