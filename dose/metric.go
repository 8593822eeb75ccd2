package dose

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"dopsa/internal/fault"
)

// Unit is the unit of a dose or a volume. Percent is of the prescription for a dose,
// and of the structure for a volume.
type Unit string

// The units of metrics.
const (
	Gy      Unit = "Gy"
	CGy     Unit = "cGy"
	CC      Unit = "cc"
	Percent Unit = "%"
)

// MetricKind is the kind of a Metric.
type MetricKind string

// The kinds of metric.
const (
	VolumeAtDose MetricKind = "V" // the volume that gets at least a dose
	DoseAtVolume MetricKind = "D" // the least dose in the hottest part of a given volume
	Max          MetricKind = "Max"
	Mean         MetricKind = "Mean"
	Min          MetricKind = "Min"
)

// Metric is one figure of a dose-volume histogram, such as V100% or D2cc.
type Metric struct {
	Kind   MetricKind
	At     float64 // the dose of a V, or the volume of a D
	AtUnit Unit
	Unit   Unit // of the result
}

var (
	metricSyntax = regexp.MustCompile(`(?i)^(?:([DV])\s*(\d+\.?\d*|\.\d+)\s*(%|cc|cgy|gy)|D?(max|mean|min))\s*(?:\[\s*([^\]\s]*)\s*\])?$`)
	doseUnits    = []Unit{Gy, CGy, Percent}
	volumeUnits  = []Unit{Percent, CC}
)

func match[T ~string](text string, choices ...T) (choice T, found bool) {
	if i := slices.IndexFunc(choices, func(c T) bool { return strings.EqualFold(string(c), text) }); i >= 0 {
		return choices[i], true
	}
	return choice, false
}

// ParseMetric reads a metric in the notation of TG-263, section 9: V100%, V12Gy, D90%, D0.1cc, Max, Mean or Min,
// in any letter case. The result's unit may follow in brackets, as in V75%[cc]; it is % for a V, and otherwise Gy.
func ParseMetric(text string) (Metric, error) {
	parts := metricSyntax.FindStringSubmatch(strings.TrimSpace(text))
	if parts == nil || len(text) > 64 {
		return Metric{}, fault.Input("invalid_metric",
			"%.64q is not a metric; write it with its unit, like V100%%, V12Gy, D90%%, D2cc, Max or Mean", text)
	}
	m := Metric{Unit: Gy}
	m.Kind, _ = match(parts[1]+parts[4], VolumeAtDose, DoseAtVolume, Max, Mean, Min)
	if parts[1] != "" {
		m.At, _ = strconv.ParseFloat(parts[2], 64)
		units := volumeUnits
		if m.Kind == VolumeAtDose {
			m.Unit, units = Percent, doseUnits
		}
		var fits bool
		if m.AtUnit, fits = match(parts[3], units...); !fits {
			return Metric{}, fault.Input("invalid_metric", "%q: the number after %s is in one of %v", text, m.Kind, units)
		}
		if m.At == 0 || (m.Kind == DoseAtVolume && m.AtUnit == Percent && m.At > 100) {
			return Metric{}, fault.Input("invalid_metric", "%q: the number must be above 0, and a share of the volume at most 100 %%", text)
		}
	}
	if strings.Contains(text, "[") {
		return m.In(Unit(parts[5]))
	}
	return m, nil
}

// In returns the metric with its result in another unit, in any letter case.
func (m Metric) In(unit Unit) (Metric, error) {
	units := doseUnits
	if m.Kind == VolumeAtDose {
		units = volumeUnits
	}
	var fits bool
	if m.Unit, fits = match(string(unit), units...); !fits {
		return Metric{}, fault.Input("invalid_metric", "%s cannot be in %.16q; use one of %v", m, unit, units)
	}
	return m, nil
}

// String returns the metric's name without the result's unit, such as "D0.1cc".
func (m Metric) String() string {
	if m.AtUnit == "" {
		return string(m.Kind)
	}
	return string(m.Kind) + strconv.FormatFloat(m.At, 'f', -1, 64) + string(m.AtUnit)
}

// Gy returns the size of a dose unit in Gy.
func (u Unit) Gy(prescriptionGy float64) float64 {
	switch u {
	case CGy:
		return 1.0 / cGyPerGy
	case Percent:
		return prescriptionGy / 100
	}
	return 1
}

// Share returns the size of a volume unit as a fraction of a structure.
func (u Unit) Share(volumeCC float64) float64 {
	if u == CC {
		return 1 / volumeCC
	}
	return 0.01
}
