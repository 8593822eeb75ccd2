package main

import (
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"dopsa/dicom"
	"dopsa/dose/geom"
	"dopsa/internal/testenv"
)

// withDenserContours writes a structure set with ten points for each of another's. They are a little off its straight
// edges, so that none can be dropped.
func withDenserContours(b *testing.B, path string) string {
	const factor, offMM = 10, 0.02
	set := must(must(dicom.Parse(must(os.ReadFile(path))(b)))(b).StructureSet())(b)
	random := rand.New(rand.NewPCG(1, 2))
	for _, roi := range set.ROIs {
		for i, polygon := range roi.Polygons {
			roi.Polygons[i] = nil
			for k, corner := range polygon {
				edge := polygon[(k+1)%len(polygon)].Sub(corner)
				across := geom.Vec{-edge[1], edge[0]}.Unit()
				for step := range factor {
					along := corner.Add(edge.Scale(float64(step) / factor))
					roi.Polygons[i] = append(roi.Polygons[i], along.Add(across.Scale(offMM*random.Float64())))
				}
			}
		}
	}
	export := dicom.StructureSetExport{Export: dicom.Export{ID: "dense"}, Study: set.Identity, Label: "Dense", ROIs: set.ROIs}
	dense := filepath.Join(b.TempDir(), "RS.dcm")
	if err := os.WriteFile(dense, must(dicom.WriteStructureSet(export))(b).Bytes(), 0o600); err != nil {
		b.Fatal(err)
	}
	return dense
}

// BenchmarkWholeCommandGrowth gives the time and the memory of `dopsa plan` with ten times the dwell positions, and with
// ten times the contour points, as multiples of those for the study with a step of 5 mm. More positions have shorter
// times, which are harder to round. A source that is ten times weaker takes that effect away.
func BenchmarkWholeCommandGrowth(b *testing.B) {
	set, catheters := testenv.Shared(b, "cohort", "gland-005", "RS.dcm"), testenv.Shared(b, "cohort", "gland-005", "catheters.json")
	plain := &bench{scratch: b.TempDir(), settings: settings{
		inputs: []string{set, catheters}, wholeCommand: "gec-estro-2022", source: "flexisource", strengthU: 40700, turns: 1,
	}}
	dense := *plain
	dense.inputs = []string{withDenserContours(b, set), catheters}
	weak := *plain
	weak.strengthU /= 10
	program := must(plain.buildProgram(b.Context()))(b)
	methods := []method{
		plain.command(program, "as it is", nil, "--step-mm=5"), plain.command(program, "positions", nil, "--step-mm=0.5"),
		weak.command(program, "weak source", nil, "--step-mm=0.5"), dense.command(program, "contours", nil, "--step-mm=5"),
	}
	peakBytes := make([]float64, len(methods))
	var sides []func()
	for i, m := range methods {
		sides = append(sides, func() { peakBytes[i] = float64(must(m.run(b.Context(), 1))(b).peakBytes) })
	}
	bestS := testenv.BestInTurns(b, sides...)
	for i, name := range []string{"positions", "positions-weak-source", "contours"} {
		b.ReportMetric(bestS[i+1]/bestS[0], "x-time/"+name)
		b.ReportMetric(peakBytes[i+1]/peakBytes[0], "x-memory/"+name)
	}
}
