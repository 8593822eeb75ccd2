package imaging

import (
	"context"
	"image"
	"math"

	"dopsa/dose/geom"
)

const (
	// A pixel is shown if the frames that have it carry half its weight, less what rounding takes. So an
	// undecodable frame leaves black all that is nearer to it than to another.
	leastWeight = 0.499
	// negligibleWeight spares a plane that lies on one frame the decoding of the next.
	negligibleWeight = 1e-4
)

// Draw resamples a series on a grid. Values are linear between the pixels of a frame, and between the two
// nearest frames along their normal. Each frame lies where its own header says, so tilt, shear and uneven
// spacing need no special care. An error is a fault in the grid, or that of ctx or fetch.
func (d *Drawer) Draw(ctx context.Context, series *Series, grid Grid, fetch Fetch) (*Picture, error) {
	if err := grid.Check(); err != nil {
		return nil, err
	}
	sums := make([]float32, grid.Columns*grid.Rows)
	weights := make([]float32, len(sums))
	reader := frameReader{drawer: d, fetch: fetch}
	var leftOut leftOutList
	for i := range series.layers {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		cut := newSection(&series.layers[i], series.normal, grid)
		needed := cut.neededPixels()
		if needed.Empty() {
			continue
		}
		pixels, problem, err := reader.read(ctx, cut.layer, needed)
		switch {
		case err != nil:
			return nil, err
		case problem != nil:
			leftOut.add(cut.layer.image.Name, *problem)
		default:
			cut.accumulate(pixels, sums, weights)
		}
	}
	nothing := float32(math.NaN())
	for i, weight := range weights {
		if weight >= leastWeight {
			sums[i] /= weight
		} else {
			sums[i] = nothing
		}
	}
	inverted := series.layers[0].image.Encoding.Photometric == monochrome1
	return &Picture{Grid: grid, Values: sums, LeftOut: leftOut, inverted: inverted}, nil
}

// linear is a quantity that changes evenly over a grid's columns and rows.
type linear struct{ first, perColumn, perRow float64 }

func (f linear) at(column, row int) float64 {
	return f.first + f.perRow*float64(row) + f.perColumn*float64(column)
}

// within narrows the columns from and to, of which the last is left out, to those of the row in which the
// quantity is from low to high.
func (f linear) within(low, high float64, row, from, to int) (int, int) {
	start := f.at(0, row)
	if f.perColumn == 0 {
		if start < low || start > high {
			return 0, 0
		}
		return from, to
	}
	a, b := (low-start)/f.perColumn, (high-start)/f.perColumn
	first := max(math.Ceil(min(a, b)), float64(from))
	end := min(math.Floor(max(a, b))+1, float64(to))
	if !(first < end) {
		return 0, 0
	}
	return int(first), int(end)
}

// section is a grid in the coordinates of one layer.
type section struct {
	layer    *layer
	grid     Grid
	x, y     linear // in the frame's pixels
	heightMM linear // above the frame, along the series' normal
}

func newSection(l *layer, normal geom.Vec, grid Grid) section {
	origin, across, down := grid.steps()
	frame := l.frame()
	// These are the dual basis of the frame's steps, which rounded cosines leave slightly skew.
	toX, toY := frame.RowStepMM.Cross(normal), normal.Cross(frame.ColumnStepMM)
	toX, toY = toX.Scale(1/toX.Dot(frame.ColumnStepMM)), toY.Scale(1/toY.Dot(frame.RowStepMM))
	along := func(direction geom.Vec, zero float64) linear {
		return linear{direction.Dot(origin) - zero, direction.Dot(across), direction.Dot(down)}
	}
	return section{
		layer: l, grid: grid, heightMM: along(normal, l.depthMM),
		x: along(toX, toX.Dot(frame.OriginMM)), y: along(toY, toY.Dot(frame.OriginMM)),
	}
}

// columns returns the part of a row of the grid in which the layer counts.
func (s *section) columns(row int) (from, to int) {
	const halfPixel = 0.5
	below, above, size := s.layer.sides[0], s.layer.sides[1], s.layer.bounds().Max
	from, to = s.heightMM.within(-below.countsWithinMM(), above.countsWithinMM(), row, 0, s.grid.Columns)
	if from == to {
		return 0, 0
	}
	from, to = s.x.within(-halfPixel, float64(size.X)-halfPixel, row, from, to)
	return s.y.within(-halfPixel, float64(size.Y)-halfPixel, row, from, to)
}

func (s side) countsWithinMM() float64 {
	if s.fades {
		return s.reachMM * (1 - negligibleWeight)
	}
	return s.reachMM
}

// fadePerMM returns how fast the layer's weight falls from 1.
func (s side) fadePerMM() float64 {
	if s.fades {
		return 1 / s.reachMM
	}
	return 0
}

// neededPixels returns the rectangle of the frame that the grid draws on.
func (s *section) neededPixels() (needed image.Rectangle) {
	for row := range s.grid.Rows {
		from, to := s.columns(row)
		if from == to {
			continue
		}
		for _, column := range [2]int{from, to - 1} {
			x, y := int(s.x.at(column, row)), int(s.y.at(column, row))
			needed = needed.Union(image.Rect(x, y, x+2, y+2))
		}
	}
	return needed.Intersect(s.layer.bounds())
}

// accumulate adds the layer's weighted values, and their weights, to those of the grid's pixels.
func (s *section) accumulate(p *patch, sums, weights []float32) {
	slope, intercept := s.layer.rescale()
	fadeBelow, fadeAbove := s.layer.sides[0].fadePerMM(), s.layer.sides[1].fadePerMM()
	padding := s.layer.image.Encoding.Padding
	width, height := p.bounds.Dx(), p.bounds.Dy()
	for row := range s.grid.Rows {
		from, to := s.columns(row)
		x := s.x.at(from, row) - float64(p.bounds.Min.X)
		y := s.y.at(from, row) - float64(p.bounds.Min.Y)
		heightMM := s.heightMM.at(from, row)
		rowSums := sums[row*s.grid.Columns:][from:to]
		rowWeights := weights[row*s.grid.Columns:][from:to]
		for i := range rowSums {
			left, right, towardsRight := neighbours(x, width)
			top, bottom, towardsBottom := neighbours(y, height)
			corners := [4]uint16{p.pixels[top*width+left], p.pixels[top*width+right], p.pixels[bottom*width+left], p.pixels[bottom*width+right]}
			weight := 1 - heightMM*fadeAbove
			if heightMM < 0 {
				weight = 1 + heightMM*fadeBelow
			}
			if padding != nil && !padding.replace(&corners, towardsRight, towardsBottom) {
				weight = 0
			}
			upper := between(float64(corners[0]), float64(corners[1]), towardsRight)
			lower := between(float64(corners[2]), float64(corners[3]), towardsRight)
			rowSums[i] += float32(weight * (slope*between(upper, lower, towardsBottom) + intercept))
			rowWeights[i] += float32(weight)
			x += s.x.perColumn
			y += s.y.perColumn
			heightMM += s.heightMM.perColumn
		}
	}
}

// replace gives the value of the nearest of four pixels to those that are padding, so that padding never tints
// the image's edge. It reports false if the nearest is padding itself.
func (p *Padding) replace(corners *[4]uint16, towardsRight, towardsBottom float64) bool {
	nearest := corners[int(towardsRight+0.5)+2*int(towardsBottom+0.5)]
	for i, corner := range corners {
		if p.holds(corner) {
			corners[i] = nearest
		}
	}
	return !p.holds(nearest)
}

// neighbours returns the pixels on either side of a coordinate, and its share of the way to the second.
// Beyond the outermost centre, the outermost pixel holds.
func neighbours(coordinate float64, count int) (first, second int, share float64) {
	first = int(coordinate)
	switch {
	case coordinate <= 0:
		return 0, 0, 0
	case first >= count-1:
		return count - 1, count - 1, 0
	}
	return first, first + 1, coordinate - float64(first)
}

func between(a, b, share float64) float64 { return a + (b-a)*share }
