package geom

import "math"

// lattice samples a plane on a square grid. Each value is a signed distance in mm, negative inside, so an outline
// is moved by adding to the values, and two outlines are combined by taking the smaller or the larger value.
type lattice struct {
	lowX, lowY, stepMM float64
	columns, rows      int
}

// latticeShift keeps the nodes off round coordinates, where contours often run and the sign would be in doubt.
const latticeShift = 0.381966

// latticeOver returns a lattice whose outermost nodes lie outside the box.
func latticeOver(b box, stepMM float64) lattice {
	l := lattice{stepMM: stepMM}
	l.lowX = (math.Floor(b.lowX/stepMM) - 1 - latticeShift) * stepMM
	l.lowY = (math.Floor(b.lowY/stepMM) - 1 - latticeShift) * stepMM
	l.columns = int((b.highX-l.lowX)/stepMM) + 3
	l.rows = int((b.highY-l.lowY)/stepMM) + 3
	return l
}

func (l lattice) x(column int) float64 { return l.lowX + float64(column)*l.stepMM }

func (l lattice) y(row int) float64 { return l.lowY + float64(row)*l.stepMM }

// firstFrom returns the index of the first of count nodes that lies at or past a position, or count.
func (l lattice) firstFrom(positionMM, lowMM float64, count int) int {
	return int(min(max(math.Ceil((positionMM-lowMM)/l.stepMM), 0), float64(count)))
}

// filled returns a value for each node, in the buffer if that is large enough.
func (l lattice) filled(buffer []float32, value float32) []float32 {
	size := l.columns * l.rows
	if cap(buffer) < size {
		buffer = make([]float32, size)
	}
	buffer = buffer[:size]
	buffer[0] = value
	for done := 1; done < size; done *= 2 {
		copy(buffer[done:], buffer[:done])
	}
	return buffer
}

// distances returns each node's signed distance to the edges. It is exact up to reachMM, and stays at that beyond.
func (l lattice) distances(buffer []float32, edges []edge, reachMM float64) []float32 {
	farSquared := float32(reachMM * reachMM)
	values := l.filled(buffer, farSquared)
	crossesBefore := make([]bool, len(values))
	for _, e := range edges {
		l.lowerSquares(values, e, reachMM)
		end := l.firstFrom(max(e.y0, e.y1), l.lowY, l.rows)
		for row := l.firstFrom(min(e.y0, e.y1), l.lowY, l.rows); row < end; row++ {
			if column := l.firstFrom(e.xAt(l.y(row)), l.lowX, l.columns); column < l.columns {
				crossesBefore[row*l.columns+column] = !crossesBefore[row*l.columns+column]
			}
		}
	}
	for start := 0; start < len(values); start += l.columns {
		sign := float32(1)
		for i := start; i < start+l.columns; i++ {
			if crossesBefore[i] {
				sign = -sign
			}
			if values[i] == farSquared {
				values[i] = sign * float32(reachMM)
			} else {
				values[i] = sign * float32(math.Sqrt(float64(values[i])))
			}
		}
	}
	return values
}

// lowerSquares brings the squared distances of the nodes around an edge down to the edge's.
func (l lattice) lowerSquares(squares []float32, e edge, reachMM float64) {
	first := l.firstFrom(min(e.x0, e.x1)-reachMM, l.lowX, l.columns)
	end := l.firstFrom(max(e.x0, e.x1)+reachMM, l.lowX, l.columns)
	endRow := l.firstFrom(max(e.y0, e.y1)+reachMM, l.lowY, l.rows)
	dx, dy := e.x1-e.x0, e.y1-e.y0
	perLengthSquared := 1 / (dx*dx + dy*dy)
	for row := l.firstFrom(min(e.y0, e.y1)-reachMM, l.lowY, l.rows); row < endRow; row++ {
		x, y := l.x(first)-e.x0, l.y(row)-e.y0
		line := squares[row*l.columns+first : row*l.columns+end]
		for i := range line {
			along := (x*dx + y*dy) * perLengthSquared
			along -= outside(along, 0, 1)
			offX, offY := x-along*dx, y-along*dy
			if squared := float32(offX*offX + offY*offY); squared < line[i] {
				line[i] = squared
			}
			x += l.stepMM
		}
	}
}

// trace returns the edges of the loops around the negative values, by marching squares.
func (l lattice) trace(values []float32) []edge {
	// The side from node i to its right-hand neighbour is 2i, and that to the one above is 2i+1.
	next := map[int]int{}
	var starts []int
	for row := range l.rows - 1 {
		lower := values[row*l.columns : (row+1)*l.columns]
		upper := values[(row+1)*l.columns : (row+2)*l.columns]
		for column := range l.columns - 1 {
			a, b, c, d := lower[column] < 0, lower[column+1] < 0, upper[column+1] < 0, upper[column] < 0
			if a == b && b == c && c == d {
				continue
			}
			node := row*l.columns + column
			inside := [4]bool{a, b, c, d}
			sides := [4]int{2 * node, 2*(node+1) + 1, 2 * (node + l.columns), 2*node + 1}
			// Going round the cell, the outline runs from each side that leaves the inside to the next that enters it.
			for leaves := range sides {
				if !inside[leaves] || inside[(leaves+1)%4] {
					continue
				}
				enters := leaves + 1
				for !inside[(enters+1)%4] {
					enters++
				}
				next[sides[leaves]] = sides[enters%4]
				starts = append(starts, sides[leaves])
			}
		}
	}
	var edges []edge
	var loop [][2]float64
	for _, side := range starts {
		loop = loop[:0]
		for following, isLeft := next[side]; isLeft; following, isLeft = next[side] {
			loop = append(loop, l.zeroOn(side, values))
			delete(next, side)
			side = following
		}
		if len(loop) > 0 {
			loop = append(loop, loop[0])
			half := len(loop) / 2
			edges = l.appendSimplified(l.appendSimplified(edges, loop[:half+1]), loop[half:])
		}
	}
	return edges
}

// zeroOn returns the point of a cell's side at which the distance passes through zero.
func (l lattice) zeroOn(side int, values []float32) [2]float64 {
	from, axis := side/2, side%2
	to := from + [2]int{1, l.columns}[axis]
	point := [2]float64{l.x(from % l.columns), l.y(from / l.columns)}
	point[axis] += l.stepMM * float64(values[from]) / (float64(values[from]) - float64(values[to]))
	return point
}

// straightSteps is how far, in steps of the lattice, a traced point may lie from an edge that stands in for it.
const straightSteps = 0.02

// appendSimplified joins a line's points by as few edges as keep its course (Douglas and Peucker, 1973).
func (l lattice) appendSimplified(edges []edge, line [][2]float64) []edge {
	last := len(line) - 1
	chord := edge{line[0][0], line[0][1], line[last][0], line[last][1]}
	hasLength := line[0] != line[last]
	farthest, farthestSquared := 0, straightSteps*straightSteps*l.stepMM*l.stepMM
	for i := 1; i < last; i++ {
		x, y := chord.x0, chord.y0
		if hasLength {
			x, y = chord.nearest(line[i][0], line[i][1])
		}
		if squared := (x-line[i][0])*(x-line[i][0]) + (y-line[i][1])*(y-line[i][1]); squared > farthestSquared {
			farthest, farthestSquared = i, squared
		}
	}
	switch {
	case farthest > 0:
		return l.appendSimplified(l.appendSimplified(edges, line[:farthest+1]), line[farthest:])
	case hasLength:
		return append(edges, chord)
	}
	return edges
}
