package report

import "math"

// The plot area of a DVH, in the units of its SVG.
const plotWidth, plotHeight = 620, 260

// Curves are labelled where they cross these volumes, in turn, which keeps the labels apart.
var labelPercents = []float64{70, 85, 30, 15, 45, 58, 7}

// Histogram is a cumulative DVH.
type Histogram struct {
	PrescriptionGy float64 // 0 if unknown
	Curves         []Curve
}

// Curve is the DVH of one structure.
type Curve struct {
	Key
	Name, Role            string
	VolumeCC              float64
	Points                int
	DoseGy, VolumePercent []float64
}

type tick struct{ At, Value float64 }

type chart struct {
	Width, Height  float64
	Doses, Volumes []tick
	PrescriptionAt float64
	Lines          []line
}

// Chart lays the curves out up to 2.5 times the prescription, or as far as they go if there is none.
func (h Histogram) Chart() chart {
	endGy := 2.5 * h.PrescriptionGy
	for _, curve := range h.Curves {
		if h.PrescriptionGy == 0 && len(curve.DoseGy) > 0 {
			endGy = max(endGy, curve.DoseGy[len(curve.DoseGy)-1])
		}
	}
	endGy = max(endGy, 0.1)
	x := func(gy float64) float64 { return gy / endGy * plotWidth }
	y := func(percent float64) float64 { return (1 - percent/100) * plotHeight }

	c := chart{Width: plotWidth, Height: plotHeight, PrescriptionAt: x(h.PrescriptionGy)}
	for i, step := 0.0, roundStep(endGy/10); i*step <= endGy; i++ {
		c.Doses = append(c.Doses, tick{x(i * step), roundTo(3, i*step)})
	}
	for percent := 0.0; percent <= 100; percent += 20 {
		c.Volumes = append(c.Volumes, tick{y(percent), percent})
	}
	for n, curve := range h.Curves {
		var points [][2]float64
		drawn := line{Key: curve.Key}
		for i, gy := range curve.DoseGy {
			if gy > endGy || (i > 0 && curve.VolumePercent[i-1] == 0) {
				break
			}
			points = append(points, [2]float64{x(gy), y(curve.VolumePercent[i])})
			if i == 0 || curve.VolumePercent[i-1] > labelPercents[n%len(labelPercents)] {
				drawn.At = points[i]
			}
		}
		drawn.Path = pathOf(points)
		c.Lines = append(c.Lines, drawn)
	}
	return c
}

// roundStep returns the least of 1, 2, 5, 10, 20 and so on, or their tenths, that is not below least.
func roundStep(least float64) float64 {
	power := math.Pow10(int(math.Floor(math.Log10(least))))
	for _, factor := range []float64{1, 2, 5} {
		if factor*power >= least {
			return factor * power
		}
	}
	return 10 * power
}
