package kernel

import "math"

// TilePoints is how many points the rate kernel takes at once; a tile and its scratch fill 9 KB of cache.
const TilePoints = 256

// Tile holds points, in millimetres from an origin near the implant so that float32 resolves them.
type Tile struct {
	X, Y, Z [TilePoints]float32
	// The assembly passes these from loop to loop.
	cellOffset                       [TilePoints]int32   //nolint:unused // only the assembly reads it
	radialPart, angularPart, falloff [TilePoints]float32 //nolint:unused // likewise
	along, away                      [TilePoints]float32 //nolint:unused // likewise
}

// Placement is a source's centre and axis in a tile's coordinates.
type Placement struct {
	X, Y, Z, AxisX, AxisY, AxisZ float32
}

// Cell is a bilinear patch: value + radial·u + angular·v + mixed·u·v, for u and v from 0 to 1.
type Cell struct{ Value, Radial, Angular, Mixed float32 }

// RateTable is a source's dose rate over radius and polar angle, with the steep part divided out.
// From NearCells outwards that part is 1/r². Nearer in it is the line source's geometry function
// β/(L·away), with β counted in angular cells.
type RateTable struct {
	Cells        []Cell // by radius, then angle; AngularCells + 1 to a radius
	CellsPerMM   float32
	LastRadial   float32 // the outermost cell, which is extrapolated
	NearCells    float32
	AngularCells float32 // from 0 to 180 degrees
	RowBytes     float32
	FloorMM      float32
	LengthMM     float32
	halfLengthSq float32
	arctangent   [6]float32
}

// MinAwayMM keeps the geometry function finite on the source's axis.
const MinAwayMM = 1e-5

// NewRateTable returns an empty table with the given numbers of cells.
func NewRateTable(radialCells, nearCells, angularCells int, cellsPerMM, floorMM, lengthMM float64) *RateTable {
	t := &RateTable{
		Cells:      make([]Cell, radialCells*(angularCells+1)),
		CellsPerMM: float32(cellsPerMM), LastRadial: float32(radialCells - 1), NearCells: float32(nearCells),
		AngularCells: float32(angularCells), RowBytes: float32(16 * (angularCells + 1)),
		FloorMM: float32(floorMM), LengthMM: float32(lengthMM), halfLengthSq: float32(lengthMM * lengthMM / 4),
	}
	// The odd polynomial for atan on [0, 1] with the least greatest error, 2e-6 (Hastings 1955),
	// scaled to give twice the angle in cells.
	for i, c := range [6]float64{0.99997726, -0.33262347, 0.19354346, -0.11643287, 0.05265332, -0.01172120} {
		t.arctangent[i] = float32(c * 2 * float64(angularCells) / math.Pi)
	}
	return t
}

// Rates sets rates[i] to scale times the table's dose rate at the tile's point i.
// Whatever the coordinates, even NaN, it reads only inside the table.
func Rates(rates []float32, tile *Tile, source *Placement, table *RateTable, scale float32) {
	mustBeBlocks(len(rates))
	_ = tile.X[:len(rates)]
	if len(rates) > 0 {
		fillRates(rates, tile, source, table, scale)
	}
}

func sqrt32(x float32) float32 { return float32(math.Sqrt(float64(x))) }

func abs32(x float32) float32 { return math.Float32frombits(math.Float32bits(x) &^ (1 << 31)) }

// angle returns atan2(opposite, adjacent) in cells, by the half-angle formula, for opposite > 0.
func (t *RateTable) angle(opposite, adjacent, hypotenuse float32) float32 {
	x := opposite / (hypotenuse + abs32(adjacent))
	c, s := &t.arctangent, x*x
	acute := x * (c[0] + s*(c[1]+s*(c[2]+s*(c[3]+s*(c[4]+s*c[5])))))
	if adjacent < 0 {
		return t.AngularCells - acute
	}
	return acute
}

// below returns x, or the limit if x is greater or NaN.
func below(x, limit float32) float32 {
	if x < limit {
		return x
	}
	return limit
}

func fillRatesPortable(rates []float32, tile *Tile, p *Placement, t *RateTable, scale float32) {
	for i := range rates {
		dx, dy, dz := tile.X[i]-p.X, tile.Y[i]-p.Y, tile.Z[i]-p.Z
		along := dx*p.AxisX + dy*p.AxisY + dz*p.AxisZ
		dx, dy, dz = dx-along*p.AxisX, dy-along*p.AxisY, dz-along*p.AxisZ
		awaySq := max(dx*dx+dy*dy+dz*dz, MinAwayMM*MinAwayMM)
		away, r := sqrt32(awaySq), sqrt32(awaySq+along*along)
		floored := max(r, t.FloorMM)
		radial, angular := floored*t.CellsPerMM, t.angle(away, along, r)
		falloff := 1 / (r * r)
		if radial < t.NearCells {
			opposite, adjacent := t.LengthMM*away*floored/r, floored*floored-t.halfLengthSq
			falloff = t.angle(opposite, adjacent, sqrt32(opposite*opposite+adjacent*adjacent)) / opposite
		}
		row, column := int(below(radial, t.LastRadial)), int(below(angular, t.AngularCells))
		cell, u, v := &t.Cells[row*(int(t.AngularCells)+1)+column], radial-float32(row), angular-float32(column)
		rates[i] = max(0, cell.Value+u*cell.Radial+v*(cell.Angular+u*cell.Mixed)) * falloff * scale
	}
}
