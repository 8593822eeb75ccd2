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
	chart.X.Label.Text, chart.Y.Label.Text = "Time (s)", "V100 of the best feasible plan, on the matrix (%)"
	chart.X.Scale, chart.X.Tick.Marker = plot.LogScale{}, plot.LogTicks{Prec: -1}
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = color.Gray{Y: 225}, color.Gray{Y: 225}
	chart.Add(grid)
	results = slices.DeleteFunc(slices.Clone(results), func(r result) bool { return r.name == product || r.name == hybridOneCore })
	best := 0.0
	for _, r := range results {
		best = max(best, r.runs[0].percent)
	}
	floor := math.Floor(best - shownPoints)
	for i, r := range results {
		var steps plotter.XYs
		for _, m := range r.runs[0].trace {
			steps = append(steps, plotter.XY{X: m.seconds, Y: max(m.percent, floor)})
		}
		line, err := plotter.NewLine(steps)
		if err != nil {
			return err
		}
		end, err := plotter.NewScatter(steps[len(steps)-1:])
		if err != nil {
			return err
		}
		line.StepStyle, line.Width, line.Color = plotter.PostStep, vg.Points(1.5), plotutil.DarkColors[i]
		end.Color, end.Shape, end.Radius = line.Color, plotutil.Shape(i), vg.Points(4)
		if chart.Add(line, end); r.runs[0].percent < floor {
			r.name += " (below the axis)"
		}
		chart.Legend.Add(r.name, end)
	}
	chart.X.Min, chart.X.Max, chart.Y.Min, chart.Y.Max = chart.X.Min/2, chart.X.Max*2, floor, best+0.3
	chart.Legend.YOffs = vg.Points(20)
	return chart.Save(18*vg.Centimeter, 10*vg.Centimeter, path)
}
