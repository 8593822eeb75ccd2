package api

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"dopsa/internal/phantom"
	"dopsa/internal/testenv"
	"dopsa/plans"
)

// The client is a module of its own, so it knows nothing of dopsa but the contract.
func TestAGeneratedGoClientDoesTheThreeJobs(t *testing.T) {
	t.Parallel()
	generator := testenv.Tool(t, "oapi-codegen")
	folder := t.TempDir()
	must(t, os.CopyFS(folder, os.DirFS("testdata/clients/go")))
	call := func(program string, args ...string) []byte {
		command := exec.CommandContext(t.Context(), program, args...)
		command.Dir = folder
		command.Stderr = t.Output()
		printed, err := command.Output()
		must(t, err)
		return printed
	}
	call(generator, "-generate", "types,client", "-package", "main", "-o", "generated.go", filepath.Join(testenv.Checkout(), "openapi.yaml"))

	s := newSite(t, plans.ServiceConfig{}, Config{})
	structureSet, template := phantomFiles(t, phantom.Options{})
	for _, file := range []plans.File{structureSet, template} {
		must(t, os.WriteFile(filepath.Join(folder, file.Name), file.Data, 0o600))
	}
	token := s.token("client", plans.ScopeStore, plans.ScopePlan, plans.ScopeRead)
	printed := call("go", "run", ".", s.url, token, structureSet.Name, template.Name)

	var got struct {
		PlanID          string
		CoveragePercent float64
		VolumePercent   []float64
	}
	must(t, json.Unmarshal(printed, &got))
	plan, err := s.service.Plan(t.Context(), got.PlanID)
	must(t, err)
	if got.CoveragePercent != *plan.CoveragePercent || plan.PrescriptionGy != 13.7 {
		t.Errorf("the client read a coverage of %v %%, of a plan with %v %% at %v Gy", got.CoveragePercent, *plan.CoveragePercent, plan.PrescriptionGy)
	}
	// The client asks for bins as wide as the prescription, so the second value of the curve is the coverage again.
	if len(got.VolumePercent) < 2 || !testenv.Near(got.VolumePercent[1], got.CoveragePercent, 0.001) {
		t.Errorf("the target's curve is %v, and its coverage %v %%", got.VolumePercent, got.CoveragePercent)
	}
}
