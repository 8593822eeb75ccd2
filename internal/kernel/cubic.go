package kernel

// CubicTerms is the number of coefficients that a polynomial of degree 3 in each of x, y and z has.
const CubicTerms = 64

// Cubic is such a polynomial, over a box.
type Cubic struct {
	// Coefficients has that of uⁱvʲwᵏ at i + 4j + 16k, where u, v and w run from -1 to 1 across the box.
	Coefficients [CubicTerms]float32
	Centre       [3]float32
	PerMM        [3]float32 // one over each half-width
}

// Cubics sets values[i] to the polynomial's value at the tile's point i.
func Cubics(values []float32, tile *Tile, cubic *Cubic) {
	mustBeBlocks(len(values))
	_ = tile.X[:len(values)]
	if len(values) > 0 {
		fillCubics(values, tile, cubic)
	}
}

func fillCubicsPortable(values []float32, tile *Tile, cubic *Cubic) {
	for i := range values {
		u := (tile.X[i] - cubic.Centre[0]) * cubic.PerMM[0]
		v := (tile.Y[i] - cubic.Centre[1]) * cubic.PerMM[1]
		w := (tile.Z[i] - cubic.Centre[2]) * cubic.PerMM[2]
		var sum float32
		for k := 3; k >= 0; k-- {
			var plane float32
			for j := 3; j >= 0; j-- {
				c := cubic.Coefficients[4*j+16*k:][:4]
				plane = plane*v + (c[0] + u*(c[1]+u*(c[2]+u*c[3])))
			}
			sum = sum*w + plane
		}
		values[i] = sum
	}
}
