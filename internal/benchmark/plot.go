package main

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"
	"gonum.org/v1/plot/vg"
)

// plotCoverage draws each method's first run. A peer has one plan, so it is one mark.
func plotCoverage(path string, results []result) error {
	const shownPoints = 4 // below the best; a method that stays lower is drawn on the axis and says so
	chart := plot.New()
	chart.X.Label.Text = "Time (s)"
	chart.Y.Label.Text = "V100 of the best feasible plan, on the matrix (%)"
	chart.X.Scale = plot.LogScale{}
	chart.X.Tick.Marker = plot.LogTicks{Prec: -1}
	grid := plotter.NewGrid()
	grid.Vertical.Color = color.Gray{Y: 225}
	grid.Horizontal.Color = color.Gray{Y: 225}
	chart.Add(grid)
	results = slices.DeleteFunc(slices.Clone(results),
		func(r result) bool { return slices.Contains([]string{product, unspared, hybridOneCore}, r.name) })
	best := 0.0
	for _, r := range results {
		best = max(best, r.runs[0].percent)
	}
	floor := math.Floor(best - shownPoints)
	for i, r := range results {
		var steps plotter.XYs
		bestSoFar := floor
		for _, m := range r.runs[0].trace {
			bestSoFar = max(bestSoFar, m.percent)
			steps = append(steps, plotter.XY{X: m.seconds, Y: bestSoFar})
		}
		line, err := plotter.NewLine(steps)
		if err != nil {
			return err
		}
		end, err := plotter.NewScatter(steps[len(steps)-1:])
		if err != nil {
			return err
		}
		line.StepStyle = plotter.PostStep
		line.Width = vg.Points(1.5)
		line.Color = plotutil.DarkColors[i]
		end.Color = line.Color
		end.Shape = plotutil.Shape(i)
		end.Radius = vg.Points(4)
		chart.Add(line, end)
		if r.runs[0].percent < floor {
			r.name += " (below the axis)"
		}
		chart.Legend.Add(r.name, end)
	}
	chart.X.Min = chart.X.Min / 2
	chart.X.Max = chart.X.Max * 2
	chart.Y.Min = floor
	chart.Y.Max = best + 0.3
	chart.Legend.YOffs = vg.Points(20)
	return chart.Save(18*vg.Centimeter, 10*vg.Centimeter, path)
}
