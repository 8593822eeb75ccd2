package dose

import (
	"bytes"
	"crypto/sha256"
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"regexp"
	"slices"
	"sync"

	"dopsa/internal/fault"
	"dopsa/internal/textfile"
)

//go:embed sources/*.json
var sourceFiles embed.FS

var builtIn = sync.OnceValue(func() (sources []*Source) {
	names, _ := fs.Glob(sourceFiles, "sources/*.json")
	for _, name := range names {
		data, _ := sourceFiles.ReadFile(name)
		source, err := decodeSource(data)
		if err != nil {
			panic(fmt.Sprintf("built-in %s: %v", name, err))
		}
		sources = append(sources, source)
	}
	return sources
})

// Sources returns the built-in source models, ordered by ID.
func Sources() []*Source { return slices.Clone(builtIn()) }

const (
	maxSourceFileBytes = 1 << 20
	maxKnots           = 400
	maxTableRadiusMM   = 250
	// maxTableError is how far the kernels may be from the formula for a site's source.
	maxTableError = 0.002
)

// ParseSource reads and checks a site's source model, in the JSON form of docs/protocols.md.
// The model is never marked as verified, since that means a table that this project tests against.
func ParseSource(data []byte) (*Source, error) {
	if len(data) > maxSourceFileBytes {
		return nil, fault.New(fault.TooLarge, "invalid_source", "a source file may have %d bytes at most", maxSourceFileBytes)
	}
	text, err := textfile.Decode(data)
	if err != nil {
		return nil, err
	}
	source, err := decodeSource(text)
	if err != nil {
		return nil, fault.Input("invalid_source", "not a usable TG-43 source: %v", err)
	}
	if worst := source.tableError(); !(worst <= maxTableError) {
		return nil, fault.Input("invalid_source", "not a usable TG-43 source: its tables bend so sharply that the calculation "+
			"would be %.2f %% off; look for a typing error, or tabulate at multiples of 0.25 mm and 0.25 degrees", 100*worst)
	}
	info := &source.info
	numbers := fmt.Append(nil, info.DoseRateConstantCGyPerHourPerU, info.ActiveLengthMM, source.radial, source.anglesDeg, source.anisotropy)
	info.Verified, info.DataSHA256 = false, fmt.Sprintf("%x", sha256.Sum256(numbers))
	return source, nil
}

type sourceFile struct {
	SourceInfo
	Radial struct {
		RadiiMM []float64  `json:"radii_mm"`
		Values  []*float64 `json:"values"`
	} `json:"radial_dose_function"`
	Anisotropy struct {
		RadiiMM   []float64    `json:"radii_mm"`
		AnglesDeg []float64    `json:"angles_deg"`
		Values    [][]*float64 `json:"values"`
	} `json:"anisotropy_function"`
}

func decodeSource(data []byte) (*Source, error) {
	var file sourceFile
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&file); err != nil {
		return nil, err
	}
	if decoder.More() {
		return nil, errors.New("there is more after the source; keep one source in a file")
	}
	if err := checkInfo(file.SourceInfo); err != nil {
		return nil, err
	}
	s := &Source{info: file.SourceInfo, anglesDeg: file.Anisotropy.AnglesDeg}
	var err error
	if s.radial, err = newCurve(file.Radial.RadiiMM, file.Radial.Values); err != nil {
		return nil, fmt.Errorf("radial_dose_function: %w", err)
	}
	if !rising(s.anglesDeg) || s.anglesDeg[0] != 0 || s.anglesDeg[len(s.anglesDeg)-1] != 180 {
		return nil, fmt.Errorf("angles_deg must rise from 0 (the tip) to 180, in %d steps at most", maxKnots)
	}
	if len(file.Anisotropy.Values) != len(s.anglesDeg) {
		return nil, fmt.Errorf("anisotropy_function has %d rows for %d angles", len(file.Anisotropy.Values), len(s.anglesDeg))
	}
	for i, values := range file.Anisotropy.Values {
		row, err := newCurve(file.Anisotropy.RadiiMM, values)
		if err != nil {
			return nil, fmt.Errorf("anisotropy_function at %g degrees: %w", s.anglesDeg[i], err)
		}
		s.anisotropy = append(s.anisotropy, row)
	}
	const normalisationTolerance = 0.002
	if g := s.radialAt(referenceMM); math.Abs(g-1) > normalisationTolerance {
		return nil, fmt.Errorf("radial_dose_function is %.4f at 10 mm, where TG-43 defines it as 1", g)
	}
	for _, radiusMM := range file.Anisotropy.RadiiMM {
		if f := s.anisotropyAt(radiusMM, 90); math.Abs(f-1) > normalisationTolerance {
			return nil, fmt.Errorf("anisotropy_function is %.4f at 90 degrees and %g mm, where TG-43 defines it as 1", f, radiusMM)
		}
	}
	s.table = sync.OnceValue(s.newTable)
	s.roughness = sync.OnceValue(s.newRoughness)
	return s, nil
}

var sourceID = regexp.MustCompile(`^[a-z0-9][a-z0-9._-]{0,63}$`)

func checkInfo(info SourceInfo) error {
	switch {
	case !sourceID.MatchString(info.ID):
		return errors.New("id must be 1 to 64 lower-case letters, digits, dots, dashes or underscores")
	case info.Name == "" || info.Isotope == "" || info.Citation == "":
		return errors.New("name, isotope and citation are all needed")
	case !(info.HalfLifeDays > 0):
		return errors.New("half_life_days must be above 0")
	case info.DoseRateConstantCGyPerHourPerU < 0.5 || info.DoseRateConstantCGyPerHourPerU > 2:
		return errors.New("dose_rate_constant_cgy_per_h_per_u must be from 0.5 to 2")
	case info.ActiveLengthMM < 0.55 || info.ActiveLengthMM > 20:
		return errors.New("active_length_mm must be from 0.55 to 20; is it in centimetres?")
	}
	return nil
}

func rising(knots []float64) bool {
	for i := 1; i < len(knots); i++ {
		if knots[i] <= knots[i-1] {
			return false
		}
	}
	return len(knots) >= 2 && len(knots) <= maxKnots
}

// newCurve leaves out null values, which published tables have for points inside the source.
func newCurve(radiiMM []float64, values []*float64) (c curve, err error) {
	if !rising(radiiMM) || radiiMM[0] < 0 {
		return c, fmt.Errorf("radii_mm must be 2 to %d rising numbers, from 0 up", maxKnots)
	}
	if last := radiiMM[len(radiiMM)-1]; last < 30 || last > maxTableRadiusMM {
		return c, fmt.Errorf("radii_mm end at %g, but must end between 30 and %d; are they in millimetres?", last, maxTableRadiusMM)
	}
	if len(values) != len(radiiMM) {
		return c, fmt.Errorf("%d values for %d radii", len(values), len(radiiMM))
	}
	for i, value := range values {
		if value == nil {
			continue
		}
		if *value < 0.01 || *value > 5 {
			return c, fmt.Errorf("the value %g at %g mm is not between 0.01 and 5", *value, radiiMM[i])
		}
		c.radiiMM, c.values = append(c.radiiMM, radiiMM[i]), append(c.values, *value)
	}
	if len(c.values) < 2 {
		return c, errors.New("fewer than two values")
	}
	return c, nil
}
