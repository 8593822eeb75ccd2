package promises

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"dopsa/internal/phantom"
	"dopsa/internal/testenv"
	"dopsa/plans"
)

// smallStudy returns a folder with a study that is quick to plan, since no plan's quality is at stake here.
func smallStudy(t *testing.T, seed uint64) string {
	options := phantom.Options{Seed: seed, Needles: 4, Scale: 0.7, StepMM: 5}
	folder := t.TempDir()
	for _, file := range append(must(phantom.Files(options)), must(phantom.Images(options))[:3]...) {
		must(0, os.WriteFile(filepath.Join(folder, filepath.Base(file.Name)), file.Data, 0o600))
	}
	return folder
}

func readJSON[T any](parts ...string) T { return decode[T](must(os.ReadFile(filepath.Join(parts...)))) }

// lostInReading lists what today's type T drops or changes of a file.
func lostInReading[T any](folder, name string) []string {
	return lost(name, readJSON[any](folder, name), decode[any](must(json.Marshal(readJSON[T](folder, name)))))
}

func TestPlanFilesOfAReleaseOpen(t *testing.T) {
	eachRelease(t, func(t *testing.T, release *version) {
		study := smallStudy(t, 1)
		planned, checked := t.TempDir(), t.TempDir()
		release.run(t, "plan", study, "--protocol", testdata("protocol.yaml"), "--switch-off=1:1",
			"--max-iterations=20", "--out", planned)
		release.run(t, "check", study, "--protocol=gec-estro-2022", "--out", checked)
		release.run(t, "analyse", "front", study, "--plan", planned, "--plans=2")
		report(t, lostInReading[plans.Plan](planned, "plan.json"))
		report(t, lostInReading[plans.Plan](checked, "plan.json"))
		report(t, lostInReading[plans.DVH](planned, "dvh.json"))
		report(t, lostInReading[plans.Analysis](planned, "front.json"))

		today().run(t, "dvh", study, "--plan", checked)
		today().run(t, "compare", study, "--plan", planned, "--with", checked)
		today().run(t, "pick", study, "--plan", planned, "--point=1", "--out", t.TempDir())

		// An edit that changes no time makes today's code calculate the release's plan again.
		copied := t.TempDir()
		today().run(t, "edit", study, "--plan", planned, "--time=1:1=0", "--out", copied)
		was, is := readJSON[plans.Plan](planned, "plan.json"), readJSON[plans.Plan](copied, "plan.json")
		if len(dwellTimesS(was)) == 0 || !slices.Equal(dwellTimesS(was), dwellTimesS(is)) {
			t.Errorf("the dwell times were %v, and are %v", dwellTimesS(was), dwellTimesS(is))
		}
		const samplingPoints = 0.3 // today's code may draw other verification points
		if !testenv.Near(*is.CoveragePercent, *was.CoveragePercent, samplingPoints) {
			t.Errorf("the coverage was %v %%, and is %v %%", *was.CoveragePercent, *is.CoveragePercent)
		}
	})
}

func dwellTimesS(plan plans.Plan) (timesS []float64) {
	for _, channel := range plan.Channels {
		for _, dwell := range channel.Dwells {
			timesS = append(timesS, dwell.TimeS)
		}
	}
	return timesS
}

func testdata(name string) string { return must(filepath.Abs(filepath.Join("testdata", name))) }

func TestProtocolAndCatheterFilesMeanTheSame(t *testing.T) {
	eachRelease(t, func(t *testing.T, release *version) {
		protocols := []string{"protocol.yaml"}
		if release.serves("/v1/patterns") {
			protocols = append(protocols, "aims.yaml")
		}
		for _, name := range protocols {
			args := []string{"protocols", testdata(name)}
			report(t, lost(name, decode[any](release.run(t, args...)), decode[any](today().run(t, args...))))
		}

		ownStudy := t.TempDir()
		release.run(t, "phantom", "--out", ownStudy)
		structures := filepath.Join(ownStudy, "RS.dcm")
		for _, name := range []string{"catheters.json", "catheters.csv"} {
			type study struct{ Catheters []any }
			args := []string{"inspect", "--json", structures, testdata(name)}
			was, is := decode[study](release.run(t, args...)), decode[study](today().run(t, args...))
			if len(was.Catheters) != 2 {
				t.Fatalf("the release read %d catheters from %s", len(was.Catheters), name)
			}
			report(t, lost(name, was.Catheters, is.Catheters))
		}
	})
}
