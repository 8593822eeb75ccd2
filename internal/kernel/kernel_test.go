package kernel

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"dopsa/internal/testenv"
)

func randomValues(random *rand.Rand, count int) []float32 {
	values := make([]float32, count)
	for i := range values {
		values[i] = random.Float32()
	}
	return values
}

func randomTable(random *rand.Rand) *RateTable {
	table := NewRateTable(60, 21, 180, 4, 0.83, 3.5)
	// One plane, so that a point which rounds into the next cell gets the same value.
	radial, angular := random.Float32()/60, random.Float32()/180
	for i := range table.Cells {
		table.Cells[i] = Cell{Value: 1 + radial*float32(i/181) + angular*float32(i%181), Radial: radial, Angular: angular}
	}
	return table
}

// outputs runs every kernel on inputs made from the seed.
func outputs(seed uint64) map[string][]float32 {
	random := rand.New(rand.NewPCG(seed, 0))
	rows, columns := Block*(1+random.IntN(12)), 1+random.IntN(19)
	stride := Stride(rows)
	matrix, values := randomValues(random, stride*columns), randomValues(random, rows)
	terms := make([]Term, random.IntN(20))
	for i := range terms {
		terms[i] = Term{random.IntN(columns) * stride, random.Float32() / 10}
	}
	sums, products, slopes := slices.Clone(values), make([]float32, columns), randomValues(random, rows)
	Add(sums, matrix, terms)
	Dots(products, matrix, stride, values)
	AddSlopes(slopes, values, 0.5, 0.3, 2)
	count, slope := SmoothCount(values, 0.4, 0.3)
	var tile Tile
	for i := range TilePoints {
		tile.X[i], tile.Y[i], tile.Z[i] = float32(4*random.NormFloat64()), float32(4*random.NormFloat64()), float32(8*random.NormFloat64())
	}
	rates := make([]float32, TilePoints)
	Rates(rates, &tile, &Placement{0.1, 0.2, 0.3, 0.36, 0.48, -0.8}, randomTable(random), 3)
	four := [4][]float32{slices.Clone(values), slices.Clone(sums), slices.Clone(slopes), slices.Clone(values)}
	weights := make([][4]float32, columns)
	for j := range weights {
		weights[j] = [4]float32(randomValues(random, 4))
	}
	AddToFour(&four, matrix, stride, weights)
	cubics := make([]float32, TilePoints)
	Cubics(cubics, &tile, &Cubic{[CubicTerms]float32(randomValues(random, CubicTerms)), [3]float32{-40, -50, -60}, [3]float32{0.02, 0.01, 0.015}})
	all := map[string][]float32{
		"Add": sums, "Dots": products, "AddSlopes": slopes, "SmoothCount": {float32(count), float32(slope)}, "Rates": rates,
		"CountAbove": {float32(CountAbove(values, matrix, terms, 0.8))}, "Stream": {Stream(values)}, "Cubics": cubics,
		"AddToFour": slices.Concat(four[:]...),
	}
	maps.Copy(all, rowOutputs(random))
	return all
}

func outputsAt(t *testing.T, l Level, seed uint64) map[string][]float32 {
	defer Use(l)()
	if level != l {
		t.Fatalf("asked for the %s kernels, and got the %s ones", l, level)
	}
	return outputs(seed)
}

func TestAVX2OrNEONMatchesItsPortableTwin(t *testing.T) {
	if Best() < AVX2 {
		testenv.Skip(t, "needs a processor with AVX2 or NEON")
	}
	for seed := range uint64(60) {
		want := outputsAt(t, Portable, seed)
		for name, values := range outputsAt(t, AVX2, seed) {
			for i, got := range values {
				if !testenv.Near(float64(got/want[name][i]), 1, 3e-5) {
					t.Fatalf("seed %d: %s[%d] is %v, but %v on the portable path", seed, name, i, got, want[name][i])
				}
			}
		}
	}
}

func TestAVX512RoundsExactlyAsAVX2(t *testing.T) {
	if Best() < AVX512 {
		testenv.Skip(t, "needs a processor with AVX-512")
	}
	for seed := range uint64(60) {
		want := outputsAt(t, AVX2, seed)
		for name, values := range outputsAt(t, AVX512, seed) {
			if !slices.Equal(values, want[name]) {
				t.Fatalf("seed %d: %s differs between AVX2 and AVX-512", seed, name)
			}
		}
	}
}

func TestSmoothCountsSlopeIsItsDerivative(t *testing.T) {
	values := randomValues(rand.New(rand.NewPCG(1, 1)), 8*Block)
	above, _ := SmoothCount(values, 0.49, 0.2)
	below, _ := SmoothCount(values, 0.51, 0.2)
	_, slope := SmoothCount(values, 0.5, 0.2)
	weights := make([]float32, len(values))
	AddSlopes(weights, values, 0.5, 0.2, 1)
	want := (above - below) / 0.02
	if !testenv.Near(slope/want, 1, 0.002) || !testenv.Near(float64(Stream(weights))/want, 1, 0.002) {
		t.Errorf("slope %v, summed slopes %v, finite difference %v", slope, Stream(weights), want)
	}
}

func TestWildCoordinatesStayInsideTheTable(t *testing.T) {
	table := randomTable(rand.New(rand.NewPCG(1, 1)))
	wild := []float32{float32(math.NaN()), float32(math.Inf(1)), float32(math.Inf(-1)), 3e38, -1e19, 1e13, 0, 1e-40}
	var tile Tile
	for i := range TilePoints {
		tile.X[i], tile.Y[i], tile.Z[i] = wild[i%8], wild[i/8%8], wild[i/32]
	}
	for l := range Best() + 1 {
		restore := Use(l)
		rates := make([]float32, TilePoints)
		Rates(rates, &tile, &Placement{AxisZ: 1}, table, 1)
		restore()
		if atSource := rates[6+8*6+32*6]; !(atSource > 0) || math.IsInf(float64(atSource), 0) {
			t.Errorf("%s: the rate at the source's centre is %v", l, atSource)
		}
	}
}

// BenchmarkAgainstStreaming gives each kernel's bytes a second beside a plain read of the same matrix.
func BenchmarkAgainstStreaming(b *testing.B) {
	const columns = 264
	for _, rows := range []int{608, 2784, 65568} {
		random := rand.New(rand.NewPCG(1, 1))
		matrix, values, products := randomValues(random, rows*columns), randomValues(random, rows), make([]float32, columns)
		terms := make([]Term, columns)
		for j := range terms {
			terms[j] = Term{Offset: j * rows}
		}
		shuffled := slices.Clone(terms)
		random.Shuffle(columns, func(i, j int) { shuffled[i], shuffled[j] = shuffled[j], shuffled[i] })
		count := func() {
			for j := 0; j < columns; j += 6 {
				CountAbove(values, matrix, shuffled[j:j+6], 0.5)
			}
		}
		var streamSeconds float64
		for _, k := range []struct {
			name  string
			level Level
			run   func()
		}{
			{"stream", Best(), func() { Stream(matrix) }},
			{"add", Best(), func() { Add(values, matrix, terms) }},
			{"dots", Best(), func() { Dots(products, matrix, rows, values) }},
			{"count", Best(), count}, {"count-avx2", AVX2, count}, {"count-portable", Portable, count},
		} {
			b.Run(fmt.Sprintf("%dKB/%s", len(matrix)*4>>10, k.name), func(b *testing.B) {
				defer Use(k.level)()
				b.SetBytes(int64(4 * len(matrix)))
				for b.Loop() {
					k.run()
				}
				seconds := b.Elapsed().Seconds() / float64(b.N)
				if k.name == "stream" {
					streamSeconds = seconds
				}
				b.ReportMetric(streamSeconds/seconds, "of-stream")
			})
		}
	}
}
