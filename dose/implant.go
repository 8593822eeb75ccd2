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
	points [kernel.TilePoints]geom.Vec
	tile   kernel.Tile
	rates  [dwellsPerPass * kernel.TilePoints]float32
}

var workspaces = sync.Pool{New: func() any { return new(workspace) }}

// pointList has points by index. It writes those from a start on into a buffer, so that they need not all exist at once.
type pointList struct {
	count int
	write func(into []geom.Vec, start int)
}

func listOf(points []geom.Vec) pointList {
	return pointList{len(points), func(into []geom.Vec, start int) { copy(into, points[start:]) }}
}

func (l pointList) tiles() int { return (l.count + kernel.TilePoints - 1) / kernel.TilePoints }

// load puts a tile of the points into the workspace, and fills it up with the last of them.
func (c *calculator) load(w *workspace, points pointList, tile int) (start, padded int) {
	start = tile * kernel.TilePoints
	count := min(kernel.TilePoints, points.count-start)
	points.write(w.points[:count], start)
	origin := c.origin
	for i := range kernel.TilePoints {
		p := &w.points[min(i, count-1)]
		w.tile.X[i], w.tile.Y[i], w.tile.Z[i] = float32(p[0]-origin[0]), float32(p[1]-origin[1]), float32(p[2]-origin[2])
	}
	return start, kernel.Padded(count)
}

// eachTile loads the points, a tile at a time, and calls do with the first one's index and the padded count.
func (c *calculator) eachTile(ctx context.Context, points pointList, do func(w *workspace, start, padded int)) error {
	return parallel.For(ctx, points.tiles(), func(tile int) error {
		w := workspaces.Get().(*workspace)
		defer workspaces.Put(w)
		start, padded := c.load(w, points, tile)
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
	return matrix, c.eachTile(ctx, listOf(points), func(w *workspace, start, padded int) {
		for j := range c.placements {
			rates := matrix.Data[j*matrix.Stride+start:][:padded]
			kernel.Rates(rates, &w.tile, &c.placements[j], c.table, c.gyPerSecond)
			clear(rates[min(padded, len(points)-start):])
		}
	})
}

// CompactRates is a matrix of dose rates in half precision. It is the same type as optimize.CompactRates.
type CompactRates = kernel.Rows

// CompactMatrix is Matrix in the form that optimize.Problem takes as CompactRates, which has no other use. Each rate
// is kept to 0.05 %, but is cut off within some hundredths of a millimetre of the source's core.
func (im Implant) CompactMatrix(ctx context.Context, points []geom.Vec) (*CompactRates, error) {
	const largestRate = 1 << 16 // as a table value, which is about 1 at a centimetre
	c, err := im.calculator()
	if err != nil {
		return nil, err
	}
	if len(points) > maxValues/len(im.Dwells) {
		return nil, tooManyValues("the dose-rate matrix")
	}
	matrix := kernel.NewRows(len(points), len(im.Dwells), largestRate*c.gyPerSecond)
	var offsets [kernel.Band]int
	for j := range offsets {
		offsets[j] = j * kernel.TilePoints
	}
	return matrix, c.eachTile(ctx, listOf(points), func(w *workspace, start, padded int) {
		for first := 0; first < len(c.placements); first += kernel.Band {
			for j := range min(kernel.Band, len(c.placements)-first) {
				kernel.Rates(w.rates[offsets[j]:][:padded], &w.tile, &c.placements[first+j], c.table, c.gyPerSecond)
			}
			kernel.SetBand(matrix, start, padded, first, w.rates[:], &offsets)
		}
	})
}

// Doses returns the dose in Gy at each point, without holding a matrix.
func (im Implant) Doses(ctx context.Context, points []geom.Vec, timesS []float64) ([]float32, error) {
	return first(im.doses(ctx, listOf(points), [][]float64{timesS}))
}

// GridDoses returns the dose in Gy at each point of the grid.
func (im Implant) GridDoses(ctx context.Context, grid geom.Grid, timesS []float64) ([]float32, error) {
	if slices.Min(grid.Size[:]) < 1 {
		return nil, fault.Input("invalid_grid", "a dose grid needs at least one point along each axis")
	}
	if float64(grid.Size[0])*float64(grid.Size[1])*float64(grid.Size[2]) > maxValues {
		return nil, tooManyValues("the dose grid")
	}
	points := pointList{grid.Len(), func(into []geom.Vec, start int) {
		for i := range into {
			into[i] = grid.Point(start + i)
		}
	}}
	return first(im.doses(ctx, points, [][]float64{timesS}))
}

func first[T any](values []T, err error) (value T, _ error) {
	if err != nil {
		return value, err
	}
	return values[0], nil
}

// doses calculates several plans at once, since the rates cost ten times what summing them does.
func (im Implant) doses(ctx context.Context, points pointList, plans [][]float64) ([][]float32, error) {
	c, err := im.calculator()
	if err != nil {
		return nil, err
	}
	used, err := im.usedDwells(plans)
	if err != nil {
		return nil, err
	}
	doses := newDoses(points.count, len(plans))
	return doses, c.eachTile(ctx, points, func(w *workspace, start, padded int) {
		ofTile := make([][]float32, len(plans))
		for k := range plans {
			ofTile[k] = doses[k][start : start+padded]
		}
		c.addDoses(w, ofTile, used, plans)
	})
}

// newDoses returns zeros for each plan, with room for whole blocks. They are one allocation, which can get huge pages.
func newDoses(points, plans int) [][]float32 {
	matrix, doses := kernel.NewMatrix(points, plans), make([][]float32, plans)
	for k := range doses {
		doses[k] = matrix.Data[k*matrix.Stride:][:points:kernel.Padded(points)]
	}
	return doses
}

// addDoses adds to each plan's doses, which are those of the workspace's points, what some positions give.
func (c *calculator) addDoses(w *workspace, doses [][]float32, positions []int, plans [][]float64) {
	var (
		terms   [dwellsPerPass]kernel.Term
		weights [dwellsPerPass][4]float32
	)
	for len(positions) > 0 && len(plans) > 0 {
		pass := positions[:min(dwellsPerPass, len(positions))]
		for i, j := range pass {
			kernel.Rates(w.rates[i*kernel.TilePoints:][:len(doses[0])], &w.tile, &c.placements[j], c.table, c.gyPerSecond)
		}
		k := 0
		for ; k+4 <= len(plans); k += 4 {
			for i, j := range pass {
				weights[i] = [4]float32{float32(plans[k][j]), float32(plans[k+1][j]), float32(plans[k+2][j]), float32(plans[k+3][j])}
			}
			kernel.AddToFour((*[4][]float32)(doses[k:]), w.rates[:], kernel.TilePoints, weights[:len(pass)])
		}
		for ; k < len(plans); k++ {
			for i, j := range pass {
				terms[i] = kernel.Term{Offset: i * kernel.TilePoints, Weight: float32(plans[k][j])}
			}
			kernel.Add(doses[k], w.rates[:], terms[:len(pass)])
		}
		positions = positions[len(pass):]
	}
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
