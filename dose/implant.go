package dose

import (
	"context"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/blas/blas32"

	"dopsa/dose/geom"
	"dopsa/internal/fault"
	"dopsa/internal/kernel"
	"dopsa/internal/parallel"
)

// Implant is a source of known strength and the places where it can stop.
type Implant struct {
	Source    *Source
	StrengthU float64 // air-kerma strength in µGy m² / h
	Dwells    []geom.Dwell
}

const (
	secondsPerHour = 3600
	cGyPerGy       = 100
	// maxValues bounds one matrix or grid, at 4 GB.
	maxValues = 1 << 30
	// dwellsPerPass keeps a tile's rates in the first-level cache until every plan has used them.
	dwellsPerPass = 16
)

// calculator is an implant in the kernel's terms.
type calculator struct {
	table       *kernel.RateTable
	origin      geom.Vec
	placements  []kernel.Placement
	gyPerSecond float32 // for a table value of 1
}

func (im Implant) calculator() (*calculator, error) {
	if im.Source == nil || im.Source.table == nil || len(im.Dwells) == 0 || !(im.StrengthU > 0) || math.IsInf(im.StrengthU, 0) {
		return nil, fault.Input("invalid_implant", "a dose needs a source, a strength above 0 and a dwell position")
	}
	c := &calculator{
		table: im.Source.table(), origin: im.Dwells[len(im.Dwells)/2].PositionMM,
		placements: make([]kernel.Placement, len(im.Dwells)), gyPerSecond: float32(im.StrengthU / secondsPerHour / cGyPerGy),
	}
	for j, dwell := range im.Dwells {
		p, axis := dwell.PositionMM.Sub(c.origin), dwell.Direction.Unit()
		if !(p.Norm() < math.MaxFloat32) || !(axis.Norm() > 0.5) {
			return nil, fault.Input("invalid_implant", "dwell position %d has no usable position or direction", j+1)
		}
		c.placements[j] = kernel.Placement{
			X: float32(p[0]), Y: float32(p[1]), Z: float32(p[2]),
			AxisX: float32(axis[0]), AxisY: float32(axis[1]), AxisZ: float32(axis[2]),
		}
	}
	return c, nil
}

type workspace struct {
	tile  kernel.Tile
	rates [dwellsPerPass * kernel.TilePoints]float32
}

var workspaces = sync.Pool{New: func() any { return new(workspace) }}

// eachTile loads the points, a tile at a time, and calls do with the first one's index and the padded count.
func (c *calculator) eachTile(ctx context.Context, count int, point func(int) geom.Vec, do func(w *workspace, start, padded int)) error {
	return parallel.For(ctx, (count+kernel.TilePoints-1)/kernel.TilePoints, func(index int) error {
		w := workspaces.Get().(*workspace)
		defer workspaces.Put(w)
		start := index * kernel.TilePoints
		padded := kernel.Padded(min(kernel.TilePoints, count-start))
		for i := range padded {
			p := point(min(start+i, count-1))
			w.tile.X[i], w.tile.Y[i], w.tile.Z[i] = float32(p[0]-c.origin[0]), float32(p[1]-c.origin[1]), float32(p[2]-c.origin[2])
		}
		do(w, start, padded)
		return nil
	})
}

func tooManyValues(what string) error {
	return fault.New(fault.TooLarge, "too_many_points", "%s would have more than %d values; use fewer points", what, maxValues)
}

// Matrix returns the dose rates in Gy/s: a row for each point and a column for each dwell position.
func (im Implant) Matrix(ctx context.Context, points []geom.Vec) (blas32.GeneralCols, error) {
	c, err := im.calculator()
	if err != nil {
		return blas32.GeneralCols{}, err
	}
	if len(points) > maxValues/len(im.Dwells) {
		return blas32.GeneralCols{}, tooManyValues("the dose-rate matrix")
	}
	matrix := kernel.NewMatrix(len(points), len(im.Dwells))
	return matrix, c.eachTile(ctx, len(points), func(i int) geom.Vec { return points[i] }, func(w *workspace, start, padded int) {
		for j := range c.placements {
			rates := matrix.Data[j*matrix.Stride+start:][:padded]
			kernel.Rates(rates, &w.tile, &c.placements[j], c.table, c.gyPerSecond)
			clear(rates[min(padded, len(points)-start):])
		}
	})
}

// Doses returns the dose in Gy at each point, without holding a matrix.
func (im Implant) Doses(ctx context.Context, points []geom.Vec, timesS []float64) ([]float32, error) {
	return first(im.doses(ctx, len(points), func(i int) geom.Vec { return points[i] }, [][]float64{timesS}))
}

// GridDoses returns the dose in Gy at each point of the grid.
func (im Implant) GridDoses(ctx context.Context, grid geom.Grid, timesS []float64) ([]float32, error) {
	if slices.Min(grid.Size[:]) < 1 {
		return nil, fault.Input("invalid_grid", "a dose grid needs at least one point along each axis")
	}
	if float64(grid.Size[0])*float64(grid.Size[1])*float64(grid.Size[2]) > maxValues {
		return nil, tooManyValues("the dose grid")
	}
	return first(im.doses(ctx, grid.Len(), grid.Point, [][]float64{timesS}))
}

func first[T any](values []T, err error) (value T, _ error) {
	if err != nil {
		return value, err
	}
	return values[0], nil
}

// doses calculates several plans at once, since the rates cost ten times what summing them does.
func (im Implant) doses(ctx context.Context, count int, point func(int) geom.Vec, plans [][]float64) ([][]float32, error) {
	c, err := im.calculator()
	if err != nil {
		return nil, err
	}
	used, err := im.usedDwells(plans)
	if err != nil {
		return nil, err
	}
	doses, terms := make([][]float32, len(plans)), make([][]kernel.Term, len(plans))
	for k, timesS := range plans {
		doses[k], terms[k] = make([]float32, count, kernel.Padded(count)), make([]kernel.Term, len(used))
		for i, j := range used {
			terms[k][i] = kernel.Term{Offset: i % dwellsPerPass * kernel.TilePoints, Weight: float32(timesS[j])}
		}
	}
	return doses, c.eachTile(ctx, count, point, func(w *workspace, start, padded int) {
		for from := 0; from < len(used); from += dwellsPerPass {
			to := min(from+dwellsPerPass, len(used))
			for i, j := range used[from:to] {
				kernel.Rates(w.rates[i*kernel.TilePoints:][:padded], &w.tile, &c.placements[j], c.table, c.gyPerSecond)
			}
			for k := range plans {
				kernel.Add(doses[k][start:start+padded], w.rates[:], terms[k][from:to])
			}
		}
	})
}

// usedDwells checks the times, and lists the positions at which some plan stops.
func (im Implant) usedDwells(plans [][]float64) (used []int, err error) {
	for _, timesS := range plans {
		if len(timesS) != len(im.Dwells) {
			return nil, fault.Input("invalid_dwell_times", "%d dwell times for %d positions", len(timesS), len(im.Dwells))
		}
		if j := slices.IndexFunc(timesS, func(t float64) bool { return !(t >= 0 && t < math.MaxFloat32) }); j >= 0 {
			return nil, fault.Input("invalid_dwell_times", "dwell time %d is %g s; it must be 0 or more", j+1, timesS[j])
		}
	}
	for j := range im.Dwells {
		if slices.ContainsFunc(plans, func(timesS []float64) bool { return timesS[j] > 0 }) {
			used = append(used, j)
		}
	}
	return used, nil
}
