package main

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"dopsa/dicom"
	"dopsa/dose"
	"dopsa/dose/geom"
	"dopsa/internal/kernel"
	"dopsa/internal/parallel"
	"dopsa/internal/phantom"
	"dopsa/internal/testenv"
	"dopsa/optimize"
)

func must[T any](value T, err error) func(testing.TB) T {
	return func(tb testing.TB) T {
		tb.Helper()
		if err != nil {
			tb.Fatal(err)
		}
		return value
	}
}

func smallPhantom(t *testing.T) string {
	folder := t.TempDir()
	if err := phantom.Write(folder, phantom.Options{Seed: 2, Scale: 0.8, Needles: 10, StepMM: 5}); err != nil {
		t.Fatal(err)
	}
	return folder
}

func TestPeersKeepTheModelsLimitsAndHybridMatchesThem(t *testing.T) {
	s := settings{inputs: []string{smallPhantom(t)}, protocol: "dopsa-2016", python: testenv.Python(t), milpLimit: 2e9}
	b := must(openBench(t.Context(), s, t.TempDir(), io.Discard))(t)
	ours := must(b.ours(optimize.Hybrid, 0)(t.Context(), 1))(t)
	for _, run := range [][2]string{{"ipip", "as-milp"}, {"penalty-lp", "no-presolve"}, {"milp", "simplex"}, {"quadratic-search", ""}} {
		name, form := run[0], run[1]
		peer := must(b.peer(t.Context(), name, form))(t)
		// A NaN time would cover no point, and so keep every limit.
		if slices.ContainsFunc(peer.timesS, math.IsNaN) {
			t.Errorf("%s gave the times %v", name, peer.timesS)
		}
		hybridMatches := peer.percent <= ours.percent+roundingPoints
		peerIsClose := name == "milp" || peer.percent >= ours.percent-5
		if !hybridMatches || !peerIsClose {
			t.Errorf("%s covers %v %%, and hybrid %v", name, peer.percent, ours.percent)
		}
		for _, l := range b.problem.Limits {
			against := bench{problem: &optimize.Problem{Rates: b.problem.Rates, Objective: optimize.Objective{Set: l.Set, DoseGy: 1.0001 * l.DoseGy}}}
			over := against.coveragePercent(peer.timesS) * float64(b.problem.Rates[l.Set].Rows) / 100
			if !(over <= float64(l.Points)+0.5) {
				t.Errorf("%s has %v points over %+v", name, over, l)
			}
		}
	}
}

// Each side's earlier plans cover nothing, so it finishes with the one that has the times.
func TestTheRaceSetsTheMedianSeedAgainstThePeersFirstPlanOfItsCoverage(t *testing.T) {
	b := must(openBench(t.Context(), settings{inputs: []string{smallPhantom(t)}, protocol: "dopsa-2016"}, t.TempDir(), io.Discard))(t)
	good := must(b.product(true)(t.Context(), 1))(t).timesS
	poor := make([]float64, len(good))
	finishing := func(seconds float64) outcome {
		return outcome{trace: []mark{{seconds: 0.001, timesS: poor}, {seconds: seconds, timesS: good}, {seconds: 9, timesS: good}}}
	}
	results := []result{
		{name: quadratic, runs: []outcome{finishing(0.2), finishing(0.1)}, metrics: must(b.verify(t.Context(), good))(t)},
		{name: hybridOneCore, runs: []outcome{finishing(0.01), {}, finishing(0.04)}},
	}
	var text strings.Builder
	if err := b.writeRace(t.Context(), &text, results); err != nil || !strings.Contains(text.String(), "is 0.40 of that time") {
		t.Errorf("it wrote %q, with the error %v", &text, err)
	}
}

func TestOneCommandWritesTheTableAndThePlot(t *testing.T) {
	var stdout bytes.Buffer
	out := t.TempDir()
	if err := run(t.Context(), []string{"-out", out, "-seeds", "1", "-turns", "1", "-front-plans", "3", "-peers", "", smallPhantom(t)}, &stdout, io.Discard); err != nil {
		t.Fatal(err)
	}
	plot := must(os.ReadFile(filepath.Join(out, "coverage.svg")))(t)
	if !strings.Contains(stdout.String(), "| DOPSA |") || !strings.Contains(stdout.String(), "urethra Max, verified (≤ 10.6 Gy)") ||
		!bytes.Contains(plot, []byte("hybrid")) || !strings.Contains(stdout.String(), "After a changed limit, a preview") {
		t.Errorf("it printed %s", &stdout)
	}
}

// realCase is the Oncentra Prostate study, with 267 dwell positions.
func realCase(b *testing.B) (*bench, dose.Implant, *geom.Structure) {
	folder := testenv.Shared(b, "cases", "prostate-oncentra")
	study := must(openBench(b.Context(), settings{inputs: []string{folder}, protocol: "dopsa-2016"}, b.TempDir(), io.Discard))(b)
	implant := dose.Implant{StrengthU: study.plan.Source.AirKermaStrengthU}
	for _, source := range dose.Sources() {
		if source.Info().ID == study.plan.Source.ID {
			implant.Source = source
		}
	}
	for _, channel := range study.plan.Channels {
		for _, dwell := range channel.Dwells {
			implant.Dwells = append(implant.Dwells, geom.Dwell{PositionMM: dwell.PositionMM, Direction: dwell.Direction})
		}
	}
	set := must(must(dicom.Parse(must(os.ReadFile(filepath.Join(folder, "RS.dcm")))(b)))(b).StructureSet())(b)
	return study, implant, must(geom.NewStructure(set.ROIs[0].Polygons, geom.NoEndCaps))(b)
}

// onCores runs a benchmark at an instruction set and a number of cores, and returns the seconds of one loop.
func onCores(b *testing.B, level kernel.Level, cores int, loop func(ctx context.Context)) float64 {
	if level > kernel.Best() {
		b.Skipf("this processor has no %s", level)
	}
	defer kernel.Use(level)()
	parallel.SetWorkers(cores)
	defer parallel.SetWorkers(0)
	for b.Loop() {
		loop(b.Context())
	}
	return b.Elapsed().Seconds() / float64(b.N)
}

var configurations = []struct {
	name  string
	level kernel.Level
	cores int
}{
	{"portable/one-core", kernel.Portable, 1}, {"avx2/one-core", kernel.AVX2, 1}, {"avx512/one-core", kernel.AVX512, 1},
	{"portable/all-cores", kernel.Portable, 0}, {"best/all-cores", kernel.Best(), 0},
}

// BenchmarkDoseRates compares the matrix build with the plain float64 formula, and a 1 mm grid with the matrix build.
func BenchmarkDoseRates(b *testing.B) {
	_, implant, target := realCase(b)
	points := dose.VolumePoints(target, 8192, 1)
	exact := make([]float64, len(points)*len(implant.Dwells))
	var formulaSeconds, matrixSeconds float64
	b.Run("formula/one-core", func(b *testing.B) {
		formulaSeconds = onCores(b, kernel.Portable, 1, func(context.Context) {
			for j, dwell := range implant.Dwells {
				for i, p := range points {
					offset := p.Sub(dwell.PositionMM)
					rate := implant.Source.RateCGyPerHourPerU(offset.Dot(dwell.Direction), offset.Cross(dwell.Direction).Norm())
					exact[j*len(points)+i] = rate * implant.StrengthU / 360000
				}
			}
		})
		b.ReportMetric(1e9*formulaSeconds/float64(len(exact)), "ns/rate")
	})
	for _, c := range configurations {
		b.Run("matrix/"+c.name, func(b *testing.B) {
			matrix := must(implant.Matrix(b.Context(), points))(b)
			matrixSeconds = onCores(b, c.level, c.cores, func(ctx context.Context) { matrix = must(implant.Matrix(ctx, points))(b) })
			var worst float64
			for k, want := range exact {
				worst = max(worst, math.Abs(float64(matrix.Data[k/len(points)*matrix.Stride+k%len(points)])/want-1))
			}
			b.ReportMetric(1e9*matrixSeconds/float64(len(exact)), "ns/rate")
			b.ReportMetric(formulaSeconds/matrixSeconds, "x-formula")
			b.ReportMetric(100*worst, "%-error")
		})
	}
	b.Run("grid/best/all-cores", func(b *testing.B) {
		low, _ := target.Bounds()
		grid := geom.Grid{OriginMM: low.Sub(geom.Vec{20, 20, 20}), StepMM: [3]geom.Vec{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}, Size: [3]int{100, 100, 100}}
		timesS := make([]float64, len(implant.Dwells))
		for j := range timesS {
			timesS[j] = 1
		}
		seconds := onCores(b, kernel.Best(), 0, func(ctx context.Context) { must(implant.GridDoses(ctx, grid, timesS))(b) })
		b.ReportMetric(1e9*seconds/float64(grid.Len()*len(timesS)), "ns/rate")
		b.ReportMetric(matrixSeconds/float64(len(points))/(seconds/float64(grid.Len())), "x-matrix")
	})
}

// BenchmarkDOPSA compares iterations on the paper's model with the portable path on as many cores.
func BenchmarkDOPSA(b *testing.B) {
	const iterations = 10_000
	study, _, _ := realCase(b)
	portableSeconds := map[int]float64{}
	for _, c := range configurations {
		b.Run(c.name, func(b *testing.B) {
			seconds := onCores(b, c.level, c.cores, func(ctx context.Context) {
				must(optimize.DOPSA(ctx, study.problem, optimize.Options{Seed: 1, MaxIterations: iterations}))(b)
			})
			if c.level == kernel.Portable {
				portableSeconds[c.cores] = seconds
			}
			b.ReportMetric(iterations/seconds, "iterations/s")
			b.ReportMetric(portableSeconds[c.cores]/seconds, "x-portable")
		})
	}
}

// BenchmarkGrowth gives the time of a compact matrix and of a verified DVH, for each point and position. Ten times the
// positions lie as those of the real case do, a little moved.
func BenchmarkGrowth(b *testing.B) {
	_, implant, target := realCase(b)
	dense := implant
	dense.Dwells = nil
	for _, dwell := range implant.Dwells {
		for step := range 10 {
			moved := dwell.PositionMM.Add(dwell.Direction.Scale(0.25 * float64(step)))
			dense.Dwells = append(dense.Dwells, geom.Dwell{PositionMM: moved, Direction: dwell.Direction})
		}
	}
	for _, im := range []dose.Implant{implant, dense} {
		for _, factor := range []int{1, 10} {
			b.Run(fmt.Sprintf("%d positions, %d times the points", len(im.Dwells), factor), func(b *testing.B) {
				timesS := slices.Repeat([]float64{1}, len(im.Dwells))
				rows := dose.VolumePoints(target, factor*32768, 1)
				sampling := dose.Sampling{Points: factor * 131072, SkipSurface: true}
				farField := sampling
				farField.FarField = true
				best := testenv.BestInTurns(b,
					func() { must(im.CompactMatrix(b.Context(), rows))(b) },
					func() { must(im.DVH(b.Context(), target, timesS, sampling))(b) },
					func() { must(im.DVH(b.Context(), target, timesS, farField))(b) })
				perEntry := 1e9 / float64(len(im.Dwells))
				b.ReportMetric(best[0]*perEntry/float64(len(rows)), "matrix-ns")
				b.ReportMetric(best[1]*perEntry/float64(sampling.Points), "plain-ns")
				b.ReportMetric(best[2]*perEntry/float64(sampling.Points), "far-field-ns")
			})
		}
	}
}
