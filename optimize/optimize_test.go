package optimize

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/blas/blas32"
	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"dopsa/internal/kernel"
	"dopsa/internal/parallel"
	"dopsa/internal/testenv"
)

type optimizer func(context.Context, *Problem, Options) (*Result, error)

var optimizers = map[string]optimizer{"dopsa": DOPSA, "hybrid": Hybrid}

// toy is a cube of target with inverse-square sources on parallel needles, an organ through it and one beside it.
// Its matrices are unpadded, as a caller's may be.
func toy(seed uint64, needles, perNeedle, points int, gyPerSecond float64) *Problem {
	random := rand.New(rand.NewPCG(seed, 0))
	p := &Problem{Objective: Objective{DoseGy: 10}, Times: TimeRules{ResolutionS: 0.1, MaxRatio: 2}}
	var dwells [][3]float64
	for n := range needles {
		sin, cos := math.Sincos(2.4 * float64(n))
		radius := 7 + 11*math.Sqrt(float64(n)/float64(needles))
		for k := range perNeedle {
			dwells = append(dwells, [3]float64{radius * cos, radius * sin, 30 * (float64(k) + 0.5) / float64(perNeedle)})
			p.Times.FollowsPrevious = append(p.Times.FollowsPrevious, k > 0)
		}
	}
	for _, box := range []struct {
		y, half float64
		rows    int
	}{{0, 16, points}, {0, 2, points / 4}, {25, 4, points / 8}} {
		rates := blas32.GeneralCols{Rows: box.rows, Cols: len(dwells), Stride: box.rows, Data: make([]float32, box.rows*len(dwells))}
		for i := range box.rows {
			x, y, z := box.half*(2*random.Float64()-1), box.y+box.half*(2*random.Float64()-1), 30*random.Float64()
			for j, d := range dwells {
				rates.Data[j*rates.Stride+i] = float32(100 * gyPerSecond / (1 + (x-d[0])*(x-d[0]) + (y-d[1])*(y-d[1]) + (z-d[2])*(z-d[2])))
			}
		}
		p.Rates = append(p.Rates, rates)
	}
	p.Limits = []Limit{{Set: 1, DoseGy: 10.5, Points: points / 40}, {Set: 1, DoseGy: 11.5}, {Set: 2, DoseGy: 6}, {Set: 0, DoseGy: 15, Points: points / 3}}
	return p
}

// countAbove is the model's arithmetic in plain float64.
func countAbove(rates blas32.GeneralCols, timesS []float64, gy float64) (count int) {
	for i := range rates.Rows {
		var sum float64
		for j, t := range timesS {
			sum += t * float64(rates.Data[j*rates.Stride+i])
		}
		if sum > gy {
			count++
		}
	}
	return count
}

func violation(p *Problem, r *Result) string {
	rules := p.Times
	for j, t := range r.TimesS {
		off := rules.Off != nil && rules.Off[j]
		switch ticks := t / rules.ResolutionS; {
		case !testenv.Near(ticks, math.Round(ticks), 1e-6) || t < 0:
			return fmt.Sprintf("time %d, %v s, is off the lattice", j, t)
		case t > 0 && (off || t < rules.MinS-1e-9 || (rules.MaxS > 0 && t > rules.MaxS+1e-9)):
			return fmt.Sprintf("time %d, %v s, is not allowed", j, t)
		case rules.MaxRatio > 0 && j > 0 && rules.FollowsPrevious[j] && !off && (rules.Off == nil || !rules.Off[j-1]) &&
			max(t, r.TimesS[j-1]) > rules.MaxRatio*min(t, r.TimesS[j-1])+1e-6:
			return fmt.Sprintf("time %d, %v s, follows %v s", j, t, r.TimesS[j-1])
		}
	}
	for _, l := range p.Limits {
		if count := countAbove(p.Rates[l.Set], r.TimesS, l.DoseGy); l.Bound == AtMost && count > l.Points {
			return fmt.Sprintf("%d points break %+v", count, l)
		}
	}
	target := p.Rates[p.Objective.Set]
	if count := countAbove(target, r.TimesS, p.Objective.DoseGy); !testenv.Near(float64(count), r.Coverage*float64(target.Rows), 2) {
		return fmt.Sprintf("%d points are covered, but the coverage is %v", count, r.Coverage)
	}
	return ""
}

func solve(tb testing.TB, optimize optimizer, p *Problem, o Options) *Result {
	tb.Helper()
	r, err := optimize(tb.Context(), p, o)
	if err != nil {
		tb.Fatal(err)
	}
	if why := violation(p, r); why != "" {
		tb.Fatal(why)
	}
	return r
}

func TestEveryResultIsFeasible(t *testing.T) {
	property := rapid.Custom(func(t *rapid.T) *Problem {
		p := toy(rapid.Uint64().Draw(t, "seed"), rapid.IntRange(1, 6).Draw(t, "needles"), rapid.IntRange(1, 6).Draw(t, "each"),
			rapid.IntRange(8, 300).Draw(t, "points"), rapid.SampledFrom([]float64{0.005, 0.1, 3}).Draw(t, "strength"))
		p.Times.ResolutionS = rapid.SampledFrom([]float64{0.1, 0.01, 1}).Draw(t, "resolution")
		p.Times.MaxRatio = rapid.SampledFrom([]float64{2, 0, 1, 1.3, 10}).Draw(t, "ratio")
		p.Times.MinS = rapid.SampledFrom([]float64{0, 0.35, 2}).Draw(t, "min")
		p.Times.MaxS = rapid.SampledFrom([]float64{0, 1.5, 20}).Draw(t, "max")
		p.Times.Off = rapid.SliceOfN(rapid.SampledFrom([]bool{false, false, false, true}), p.Rates[0].Cols, p.Rates[0].Cols).Draw(t, "off")
		p.Limits = append(p.Limits[:rapid.IntRange(0, 4).Draw(t, "limits")], rapid.SliceOfN(rapid.Custom(func(t *rapid.T) Limit {
			return Limit{rapid.IntRange(0, 2).Draw(t, "set"), rapid.Float64Range(0, 30).Draw(t, "gy"),
				rapid.IntRange(0, 100).Draw(t, "count"), Bound(rapid.IntRange(0, 2).Draw(t, "bound"))}
		}), 0, 2).Draw(t, "more")...)
		return p
	})
	for seed := range 150 {
		p := property.Example(seed)
		for name, optimize := range optimizers {
			t.Run(fmt.Sprint(name, seed), func(t *testing.T) {
				first := solve(t, optimize, p, Options{MaxIterations: []int{600, 600, 30}[seed%3]})
				solve(t, optimize, p, Options{From: first, MaxIterations: 100})
			})
		}
	}
}

// compacted returns the problem with its rates as a default plan has them.
func compacted(p *Problem) *Problem {
	compact := *p
	compact.Rates = nil
	for _, rates := range p.Rates {
		compact.CompactRates = append(compact.CompactRates, kernel.RowsOf(setOfColumns(rates).GeneralCols, kernel.Largest(rates.Data)))
	}
	return &compact
}

// bestByEnumeration tries every plan on a small lattice.
func bestByEnumeration(p *Problem, timesS []float64) (best int) {
	if len(timesS) < p.Rates[0].Cols {
		for ticks := 0.0; ticks*p.Times.ResolutionS <= p.Times.MaxS; ticks++ {
			best = max(best, bestByEnumeration(p, append(timesS, ticks*p.Times.ResolutionS)))
		}
		return best
	}
	count := countAbove(p.Rates[0], timesS, p.Objective.DoseGy)
	if violation(p, &Result{TimesS: timesS, Coverage: float64(count) / float64(p.Rates[0].Rows)}) != "" {
		return 0
	}
	return count
}

func TestSmallProblemsReachTheEnumeratedOptimum(t *testing.T) {
	for seed := range uint64(4) {
		p := toy(seed, 2, 2, 120, 7)
		p.Times.MaxS = 0.9
		want := bestByEnumeration(p, nil)
		for name, optimize := range optimizers {
			if got := int(math.Round(120 * solve(t, optimize, p, Options{Seed: 1}).Coverage)); want < 5 || got < want-1 || got > want {
				t.Errorf("seed %d: %s covers %d points, and the best plan %d", seed, name, got, want)
			}
		}
	}
}

func TestThePlanDoesNotDependOnTheCores(t *testing.T) {
	defer parallel.SetWorkers(0)
	p := toy(1, 10, 6, 4200, 0.1) // enough points for rows to be left out
	for name, optimize := range optimizers {
		var plans [][]float64
		for _, workers := range []int{1, 2, 5} {
			parallel.SetWorkers(workers)
			plans = append(plans, solve(t, optimize, p, Options{Seed: 7, MaxIterations: 1000}).TimesS)
		}
		if !slices.Equal(plans[0], plans[1]) || !slices.Equal(plans[0], plans[2]) {
			t.Errorf("%s depends on the cores", name)
		}
	}
	if slices.Equal(solve(t, DOPSA, p, Options{Seed: 1, MaxIterations: 300}).TimesS, solve(t, DOPSA, p, Options{Seed: 2, MaxIterations: 300}).TimesS) {
		t.Error("the seed does nothing")
	}
}

func TestLowerLimitsComeBeforeCoverage(t *testing.T) {
	// The higher dose needs most needles switched off, which is beyond DOPSA's small steps.
	for name, gy := range map[string]float64{"dopsa": 8, "hybrid": 12} {
		optimize, p := optimizers[name], toy(1, 10, 4, 800, 0.1)
		p.Limits = p.Limits[:2]
		free := solve(t, optimize, p, Options{MaxIterations: 3000})
		p.Limits = append(p.Limits, Limit{Set: 2, DoseGy: gy, Points: 40, Bound: AtLeastNearestPoints})
		held := solve(t, optimize, p, Options{MaxIterations: 3000})
		if before, after := countAbove(p.Rates[2], free.TimesS, gy), countAbove(p.Rates[2], held.TimesS, gy); before >= 40 || after < 40 {
			t.Errorf("%s: %d points without the lower limit and %d with it", name, before, after)
		}
	}
}

func TestSearchesStopAndKeepTheirBest(t *testing.T) {
	p := toy(1, 10, 4, 400, 0.1)
	for name, optimize := range optimizers {
		ctx, cancel := context.WithCancel(t.Context())
		r, err := optimize(ctx, p, Options{Progress: func(progress Progress) {
			if progress.Iterations >= 100 && progress.Coverage > 0.3 {
				cancel()
			}
		}})
		if cancel(); err != nil || r.StopReason != Stopped || r.Coverage < 0.3 || violation(p, r) != "" {
			t.Errorf("%s when cancelled: %+v, %v", name, r, err)
		}
		late, cancel := context.WithDeadline(t.Context(), time.Unix(0, 0))
		r, err = optimize(late, p, Options{})
		if cancel(); err != nil || r.StopReason != TimeLimit || violation(p, r) != "" {
			t.Errorf("%s past its deadline: %+v, %v", name, r, err)
		}
		if r := solve(t, optimize, p, Options{MaxIterations: 50}); r.StopReason != IterationLimit || r.Iterations != 50 {
			t.Errorf("%s with 50 iterations: %+v", name, r)
		}
	}
	if r := solve(t, DOPSA, toy(1, 2, 2, 40, 0.5), Options{MaxIterations: 1 << 30}); r.StopReason != Stalled {
		t.Errorf("DOPSA ended with %s", r.StopReason)
	}
}

func TestBadProblemsAreRefused(t *testing.T) {
	for name, spoil := range map[string]func(*Problem){
		"no sets":       func(p *Problem) { p.Rates = nil },
		"short data":    func(p *Problem) { p.Rates[1].Data = p.Rates[1].Data[:5] },
		"other columns": func(p *Problem) { p.Rates[2].Cols-- },
		"NaN rate":      func(p *Problem) { p.Rates[1].Data[3] = float32(math.NaN()) },
		"unknown set":   func(p *Problem) { p.Limits[0].Set = 9 },
		"NaN dose":      func(p *Problem) { p.Limits[0].DoseGy = math.NaN() },
		"no resolution": func(p *Problem) { p.Times.ResolutionS = 0 },
		"low ratio":     func(p *Problem) { p.Times.MaxRatio = 0.5 },
		"short Off":     func(p *Problem) { p.Times.Off = []bool{true} },
	} {
		for _, optimize := range optimizers {
			p := toy(1, 2, 2, 40, 1)
			spoil(p)
			if _, err := optimize(t.Context(), p, Options{}); err == nil {
				t.Errorf("%s was accepted", name)
			}
		}
	}
}

func startAnnealer(tb testing.TB, p *Problem, iterations int) *annealer {
	tb.Helper()
	m, err := pack(p, Options{})
	if err != nil {
		tb.Fatal(err)
	}
	a := newAnnealer(m, Options{Seed: 1})
	tb.Cleanup(a.pool.Close)
	for range iterations {
		a.iterate()
	}
	return a
}

func TestDOPSAFollowsThePapersSchedules(t *testing.T) {
	a := startAnnealer(t, toy(1, 20, 10, 400, 0.1), 199)
	if changed, states := a.effort(); changed != everyPosition || states != 1 || !testenv.Near(a.temperature, 1.5*math.Pow(0.99, 199), 1e-12) {
		t.Errorf("in the warm-up: %d changed, %d states, temperature %v", changed, states, a.temperature)
	}
	a.iterate()
	for _, c := range []struct {
		before, now     float64
		changed, states int
	}{{0.5, 0.625, 50, 30}, {0.5, 0.5, 4, 40}, {0.5, 0.4, 4, 40}, {0.1, 0.9, 200, 1}, {0, 0.3, 200, 1}, {0, 0, 4, 40}} {
		a.pastBest[0], a.score = c.before, c.now
		if changed, states := a.effort(); changed != c.changed || states != c.states {
			t.Errorf("%+v: %d changed, %d states", c, changed, states)
		}
	}
}

func TestSelectionIsWeightedByUnderdosedPoints(t *testing.T) {
	p := toy(1, 6, 3, 400, 0.1)
	a := startAnnealer(t, p, 500)
	want, total := make([]float64, len(a.ticks)), 0.0
	for i, gy := range a.doses[0][:400] {
		for j := 0; gy <= 10 && j < len(want); j++ {
			rate := float64(p.Rates[0].Data[j*400+i])
			want[j], total = want[j]+rate, total+rate
		}
	}
	const draws = 1 << 16
	got := make([]float64, len(want))
	for i := range uint64(draws) {
		got[a.selector.draw(i<<48)]++
	}
	for j := range want {
		if !testenv.Near(got[j], draws*want[j]/total, 2) {
			t.Errorf("position %d was drawn %v times, want %v", j, got[j], draws*want[j]/total)
		}
	}
}

func TestDOPSAsLoopAllocatesNothing(t *testing.T) {
	a := startAnnealer(t, toy(1, 10, 6, 400, 0.1), 10)
	if allocations := testing.AllocsPerRun(3, func() {
		for range 400 {
			a.iterate()
		}
	}); allocations != 0 {
		t.Errorf("%v allocations in 400 iterations", allocations)
	}
}

func TestTheMeritsGradientIsItsDerivative(t *testing.T) {
	p := toy(2, 5, 4, 2000, 0.1)
	p.Limits = append(p.Limits, Limit{2, 9, 100, AtLeastNearestDose}, Limit{2, 6.5, 60, AtLeastNearestPoints})
	t.Run("objective", func(t *testing.T) { checkGradient(t, p) })
	p.Costs = []Cost{
		{Set: 0, Figure: ShareAbove, DoseGy: 12, Weight: 3, Excess: Excess{From: 0.05, Weight: 2}},
		{Set: 1, Figure: DoseAtPoints, Points: 50, Weight: 0.2, Excess: Excess{From: 5, Weight: 0.3}},
		{Set: 2, Figure: DoseNorm, Power: 8, Weight: 0.3},
	}
	t.Run("costs", func(t *testing.T) { checkGradient(t, p) })
}

func checkGradient(t *testing.T, p *Problem) {
	m, err := pack(p, Options{})
	if err != nil {
		t.Fatal(err)
	}
	m.addRows()
	s := newActiveSet(m)
	r := newRelaxation(s)
	for j := range r.x {
		r.x[j] *= 0.8 + 0.3*float64(j%3)
	}
	s.rankRows(r.appendTimesS(nil, r.x))
	s.selectRows(slices.Repeat([]float64{1}, len(m.criteria)))
	merit, gradient := newMerit(r), make([]float64, len(r.x))
	merit.begin(s, 0.3)
	merit.value(r.x)
	merit.gradient(gradient)
	for j, slope := range gradient {
		const h = 0.01
		x := slices.Clone(r.x)
		x[j] += h
		above := merit.value(x)
		x[j] -= 2 * h
		if want := (above - merit.value(x)) / (2 * h); !testenv.Near(slope, want, 0.02*math.Abs(want)+0.005) {
			t.Errorf("the slope for position %d is %v, and by differences %v", j, slope, want)
		}
	}
}

// BenchmarkScaling gives time an iteration and bytes held or allocated, each over points times positions, against the smallest problem's.
func BenchmarkScaling(b *testing.B) {
	for _, name := range []string{"dopsa", "hybrid"} {
		var base [2]float64
		for _, size := range [][3]int{{2000, 20, 10}, {20000, 20, 10}, {2000, 50, 40}, {20000, 50, 40}} {
			b.Run(fmt.Sprintf("%s/%dx%d", name, size[0], size[1]*size[2]), func(b *testing.B) {
				p := toy(1, size[1], size[2], size[0], 20/float64(size[1]*size[2])) // times of a few seconds, as in a real plan
				matrixBytes := 0.0
				for i := range p.Rates {
					p.Rates[i] = setOfColumns(p.Rates[i]).GeneralCols
					matrixBytes += 4 * float64(len(p.Rates[i].Data))
				}
				iterations, before := 0, allocatedBytes()
				for b.Loop() {
					r, _ := optimizers[name](b.Context(), p, Options{MaxIterations: map[string]int{"dopsa": 1000, "hybrid": 450}[name]})
					iterations += r.Iterations
				}
				entries := float64(kernel.Padded(size[0]) * size[1] * size[2])
				cost := [2]float64{b.Elapsed().Seconds() / float64(iterations) / entries, (matrixBytes + (allocatedBytes()-before)/float64(b.N)) / entries}
				if base[0] == 0 {
					base = cost
				}
				b.ReportMetric(1e6*b.Elapsed().Seconds()/float64(iterations), "µs/iteration")
				b.ReportMetric(cost[0]/base[0], "time/entry")
				b.ReportMetric(cost[1]/base[1], "memory/entry")
			})
		}
	}
}

func allocatedBytes() float64 {
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return float64(stats.TotalAlloc)
}

func TestCompactRatesGiveAsGoodAPlan(t *testing.T) {
	const seeds = 4
	var meanLoss float64 // by repair, which is greedy, and loses from 0.025 to 0.05 by the needles that it happens to empty
	for seed := range uint64(seeds) {
		p := toy(seed, 8, 6, 8000, 0.1)
		compact := *compacted(p)
		want := solve(t, Hybrid, p, Options{})
		got, err := Hybrid(t.Context(), &compact, Options{})
		if err != nil || !testenv.Near(got.Coverage, want.Coverage, 0.004) {
			t.Fatalf("seed %d: %+v for a coverage of %v: %v", seed, got, want.Coverage, err)
		}
		repaired, err := Repair(&compact, floats.ScaleTo(make([]float64, len(got.TimesS)), 1.1, got.TimesS))
		if err != nil {
			t.Fatal(err)
		}
		meanLoss += (got.Coverage - repaired.Coverage) / seeds
		for i := range p.Limits {
			p.Limits[i].DoseGy *= 1.0005 // what the rates may be off by
		}
		for _, result := range []*Result{got, repaired} {
			exact := float64(countAbove(p.Rates[0], result.TimesS, p.Objective.DoseGy)) / float64(p.Rates[0].Rows)
			if !testenv.Near(result.Coverage, exact, 0.001) {
				t.Errorf("seed %d: the coverage is given as %v, and is %v", seed, result.Coverage, exact)
			}
			result.Coverage = exact
			if broken := violation(p, result); broken != "" {
				t.Errorf("seed %d: %s", seed, broken)
			}
		}
		if _, err := DOPSA(t.Context(), &compact, Options{}); err == nil {
			t.Error("DOPSA took compact rates")
		}
	}
	if !(meanLoss < 0.045) {
		t.Errorf("repair loses %v of the coverage", meanLoss)
	}
}

// Multipliers that are far too high make it pay to give up the plan, as long as only the active rows are seen.
// It needs both repeatSteps and startAfresh.
func TestAResumedSearchThatLosesItsWayStartsAfresh(t *testing.T) {
	p := toy(3, 8, 6, 20000, 0.1)
	first := solve(t, Hybrid, p, Options{})
	for _, ofRows := range first.relaxed.rowMultipliers {
		for row := range ofRows {
			ofRows[row] = 0.3
		}
	}
	if resumed := solve(t, Hybrid, p, Options{From: first}); !(resumed.Coverage > first.Coverage-0.005) {
		t.Errorf("it covers %v, and the search that it resumed %v", resumed.Coverage, first.Coverage)
	}
}
