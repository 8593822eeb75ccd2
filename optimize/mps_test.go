package optimize

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"

	"dopsa/internal/testenv"
)

// GLPK proves the optimum of the exported model. It has continuous times, so on a fine lattice the two must meet.
func TestGLPKsOptimumOfTheMPSModelIsHybrids(t *testing.T) {
	glpsol := testenv.Tool(t, "glpsol")
	for seed := range uint64(3) {
		p := toy(seed, 3, 2, 48, 1)
		p.Times.ResolutionS, p.Times.MaxS = 0.001, 30
		p.Limits = append(p.Limits, Limit{Set: 2, DoseGy: 0.5, Points: 2, Bound: AtLeastNearestDose})
		var text bytes.Buffer
		if err := p.WriteMPS(&text); err != nil {
			t.Fatal(err)
		}
		model, report := filepath.Join(t.TempDir(), "model.mps"), filepath.Join(t.TempDir(), "report")
		if err := os.WriteFile(model, text.Bytes(), 0o600); err != nil {
			t.Fatal(err)
		}
		if output, err := exec.Command(glpsol, "--freemps", model, "-o", report).CombinedOutput(); err != nil {
			t.Fatalf("%v: %s", err, output)
		}
		solution, _ := os.ReadFile(report)
		var proven float64
		if _, err := fmt.Sscanf(string(regexp.MustCompile(`COVERAGE = \S+`).Find(solution)), "COVERAGE = %g", &proven); err != nil ||
			!bytes.Contains(solution, []byte("INTEGER OPTIMAL")) {
			t.Fatalf("%v: %.400s", err, solution)
		}
		want, got := math.Round(-proven*48/100), math.Round(48*solve(t, Hybrid, p, Options{}).Coverage)
		if t.Logf("seed %d: GLPK %v points, hybrid %v", seed, want, got); want < 5 || got > want || got < want-2 {
			t.Error("they differ")
		}
	}
}
