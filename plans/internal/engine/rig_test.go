package engine

import (
	"math"
	"testing"

	"dopsa/dose"
	"dopsa/dose/geom"
)

const prescriptionGy = 10

// cylinder stands along z, with its centre at (x, y, 0).
func cylinder(t testing.TB, xMM, yMM, radiusMM, halfLengthMM float64) *geom.Structure {
	t.Helper()
	const corners = 48
	var polygons [][]geom.Vec
	for z := -halfLengthMM; z <= halfLengthMM; z++ {
		var circle []geom.Vec
		for corner := range corners {
			sin, cos := math.Sincos(2 * math.Pi * float64(corner) / corners)
			circle = append(circle, geom.Vec{xMM + radiusMM*cos, yMM + radiusMM*sin, z})
		}
		polygons = append(polygons, circle)
	}
	solid, err := geom.NewStructure(polygons, geom.NoEndCaps)
	if err != nil {
		t.Fatal(err)
	}
	return solid
}

func metricOf(t testing.TB, name string, unit dose.Unit) dose.Metric {
	t.Helper()
	metric, err := dose.ParseMetric(name)
	if err == nil {
		metric, err = metric.In(unit)
	}
	if err != nil {
		t.Fatal(err)
	}
	return metric
}

// atMost is an upper limit in percent.
func atMost(t testing.TB, role, metric string, percent float64) Limit {
	t.Helper()
	return Limit{Role: role, Metric: metricOf(t, metric, dose.Percent), Value: percent}
}

// ringCase has eight needles in a ring around a urethra, in a cylindrical target with a rectum behind it.
func ringCase(t testing.TB, limits ...Limit) Case {
	t.Helper()
	const needles, positions, ringMM, stepMM = 8, 6, 11, 4
	c := Case{
		Implant: dose.Implant{Source: dose.Sources()[0], StrengthU: 20_000}, PrescriptionGy: prescriptionGy,
		Structures: []Structure{
			{Role: Target, Solid: cylinder(t, 0, 0, 16, 12)},
			{Role: "urethra", Solid: cylinder(t, 0, 0, 3, 14)},
			{Role: "rectum", Solid: cylinder(t, 0, 29, 9, 16)},
		},
		Limits: limits, MaxDwellRatio: 2, ResolutionS: 0.1,
	}
	for needle := range needles {
		sin, cos := math.Sincos(2 * math.Pi * float64(needle) / needles)
		for position := range positions {
			at := geom.Vec{ringMM * cos, ringMM * sin, stepMM * (float64(position) - (positions-1)/2.0)}
			c.Implant.Dwells = append(c.Implant.Dwells, geom.Dwell{PositionMM: at, Direction: geom.Vec{0, 0, 1}})
			c.FollowsPrevious = append(c.FollowsPrevious, position > 0)
		}
	}
	return c
}

func solved(t testing.TB, c Case, o Options) *Solution {
	t.Helper()
	solution, err := Solve(t.Context(), c, o)
	if err != nil {
		t.Fatal(err)
	}
	return solution
}

// measured recalculates a limit's metric on points that the engine never used.
func measured(t testing.TB, c Case, timesS []float64, l Limit) float64 {
	t.Helper()
	const unusedStream = 777
	dvh, err := c.Implant.DVH(t.Context(), c.structure(l.Role).Solid, timesS, dose.Sampling{Stream: unusedStream})
	if err != nil {
		t.Fatal(err)
	}
	value, defined := dvh.Value(l.Metric, c.PrescriptionGy)
	if !defined {
		t.Fatalf("%s %s is not defined", l.Role, l.Metric)
	}
	return value
}
