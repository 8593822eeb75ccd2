package dose

import (
	"encoding/csv"
	"math"
	"math/rand/v2"
	"os"
	"strconv"
	"strings"
	"testing"

	"dopsa/dose/geom"
	"dopsa/internal/fault"
	"dopsa/internal/kernel"
	"dopsa/internal/testenv"
)

func sourceByID(tb testing.TB, id string) *Source {
	tb.Helper()
	for _, s := range Sources() {
		if s.Info().ID == id {
			return s
		}
	}
	tb.Fatalf("no source %s", id)
	return nil
}

func readCSV(t *testing.T, path string) [][]string {
	t.Helper()
	file, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	rows, err := csv.NewReader(file).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	return rows
}

func number(t *testing.T, text string) float64 {
	t.Helper()
	value, err := strconv.ParseFloat(text, 64)
	if err != nil {
		t.Fatal(err)
	}
	return value
}

// unitImplant gives 1 Gy/s for each cGy/h/U.
func unitImplant(s *Source, dwells ...geom.Dwell) Implant {
	return Implant{Source: s, StrengthU: secondsPerHour * cGyPerGy, Dwells: dwells}
}

var upright = geom.Dwell{Direction: geom.Vec{0, 0, 1}}

func TestRatesMatchThePublishedQATables(t *testing.T) {
	// The tables' own distance from a line-source calculation in percent, within 6 mm and beyond.
	known := map[string][2]float64{
		"vs2000": {0, 0}, "gammamed-plus": {0.05, 0.05}, "flexisource": {0.11, 0.11}, "m19": {0.24, 0.24}, "mhdr-v2": {0.87, 0.24},
	}
	for _, s := range Sources() {
		allowed, hasTable := known[s.Info().ID]
		if s.Info().Verified != hasTable {
			t.Errorf("%s: verified is %v", s.Info().ID, s.Info().Verified)
		}
		if !hasTable {
			continue
		}
		table, worst := readCSV(t, testenv.Shared(t, "tg43", s.Info().ID, "along_away.csv")), 0.0
		for _, row := range table[1:] {
			for i, cell := range row[1:] {
				p := geom.Vec{10 * number(t, table[0][i+1]), 0, 10 * number(t, row[0])}
				if p.Norm() < 2.5 || (p[0] == 0 && p[2] < 0) {
					continue // in the source or its cable
				}
				fast, err := unitImplant(s, upright).Doses(t.Context(), []geom.Vec{p}, []float64{1})
				if err != nil {
					t.Fatal(err)
				}
				limit := allowed[1] + 0.1
				if p.Norm() < 6 {
					limit = allowed[0] + 0.1
				}
				for _, got := range []float64{s.RateCGyPerHourPerU(p[2], p[0]), float64(fast[0])} {
					off := 100 * math.Abs(got/number(t, cell)-1)
					worst = max(worst, off)
					if !(off <= limit) {
						t.Errorf("%s at %v: %v, the table has %s", s.Info().ID, p, got, cell)
					}
				}
			}
		}
		t.Logf("%s: %.3f %% at most", s.Info().ID, worst)
	}
}

func TestKernelsMatchTheFormula(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	direction := func() geom.Vec {
		return geom.Vec{random.NormFloat64(), random.NormFloat64(), random.NormFloat64()}.Unit()
	}
	for _, s := range Sources() {
		dwell := geom.Dwell{PositionMM: geom.Vec{20, 100, -740}, Direction: direction()}
		points := make([]geom.Vec, 20001)
		for i := range points {
			ray := direction()
			if i%4 == 0 { // near the axis, where F is steep
				ray = ray.Scale(0.08).Add(dwell.Direction.Scale(float64(i%8/2 - 1))).Unit()
			}
			points[i] = dwell.PositionMM.Add(ray.Scale(0.3 * math.Pow(1000, random.Float64())))
		}
		for level := range kernel.Best() + 1 {
			restore := kernel.Use(level)
			matrix, err := unitImplant(s, dwell).Matrix(t.Context(), points)
			restore()
			if err != nil {
				t.Fatal(err)
			}
			for i, p := range points {
				if want := s.rateAt(dwell, p); !(math.Abs(float64(matrix.Data[i])/want-1) < 0.001) {
					t.Fatalf("%s on %s, %v mm away: %v, want %v", s.Info().ID, level, p.Sub(dwell.PositionMM).Norm(), matrix.Data[i], want)
				}
			}
		}
	}
}

func TestTheFloorMovesAPointAlongItsOwnDirection(t *testing.T) {
	s := sourceByID(t, "flexisource")
	near, floor := s.RateCGyPerHourPerU(0.06, 0.08), s.RateCGyPerHourPerU(0.6*0.83, 0.8*0.83)
	if !testenv.Near(near/floor, 1, 1e-12) {
		t.Errorf("%v at 0.1 mm, %v at 0.83 mm", near, floor)
	}
}

func TestSiteSourcesAreChecked(t *testing.T) {
	for _, s := range Sources() {
		data, _ := sourceFiles.ReadFile("sources/" + s.Info().ID + ".json")
		parsed, err := ParseSource(append([]byte("\xef\xbb\xbf"), data...))
		if err != nil || parsed.Info().Verified || parsed.RateCGyPerHourPerU(7, 3) != s.RateCGyPerHourPerU(7, 3) {
			t.Fatalf("%s as a site's file: %v", s.Info().ID, err)
		}
	}
	good, _ := sourceFiles.ReadFile("sources/flexisource.json")
	for _, c := range []struct{ old, replacement, want string }{
		{`"active_length_mm": 3.5`, `"active_length_mm": 0.35`, "centimetres"},
		{`"active_length_mm"`, `"active_length_cm"`, "unknown field"},
		{`1.1125`, `11.125`, "dose_rate_constant"},
		{`0.9983, 1,`, `0.9983, 1.1,`, "at 10 mm"},
		{`[0, 1, 2, 3,`, `[0, 2, 1, 3,`, "angles_deg"},
		{`0.67195, 0.67195, `, `0.67195, `, "9 values for 10 radii"},
		{`0.6535`, `-0.6535`, "at 0 degrees"},
		{`"flexisource"`, `"../x"`, "id must"},
	} {
		_, err := ParseSource([]byte(strings.Replace(string(good), c.old, c.replacement, 1)))
		if fault.As(err) == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %q", c.replacement, err, c.want)
		}
	}
}

func FuzzParseSource(f *testing.F) {
	f.Add([]byte(`{"id":"a","name":"a","isotope":"a","citation":"a","half_life_days":1,"active_length_mm":3,
"dose_rate_constant_cgy_per_h_per_u":1,"radial_dose_function":{"radii_mm":[1,10,30],"values":[1,1,0.9]},
"anisotropy_function":{"radii_mm":[2,9,30],"angles_deg":[0,90,180],"values":[[null,0.7,0.8],[1,1,1],[0.6,0.7,0.8]]}}`))
	f.Fuzz(func(t *testing.T, data []byte) {
		s, err := ParseSource(data)
		if err != nil {
			if fault.As(err) == nil {
				t.Fatalf("not a fault: %v", err)
			}
			return
		}
		doses, err := unitImplant(s, upright).Doses(t.Context(), []geom.Vec{{10, 0, 0}}, []float64{1})
		if err != nil || !testenv.Near(float64(doses[0])/s.Info().DoseRateConstantCGyPerHourPerU, 1, 0.02) {
			t.Fatalf("the reference point has %v (%v)", doses, err)
		}
	})
}
