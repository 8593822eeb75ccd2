package geom

// Grid is a box of points, such as the voxel centres of an RT Dose. Values on it are stored with
// the first index varying fastest, as DICOM stores columns, rows and frames.
type Grid struct {
	OriginMM Vec    // the first point
	StepMM   [3]Vec // from one point to the next, along each index
	Size     [3]int
}

// Len returns the number of points.
func (g Grid) Len() int { return g.Size[0] * g.Size[1] * g.Size[2] }

// Point returns the point whose value is stored at the index.
func (g Grid) Point(index int) Vec {
	column, row, frame := index%g.Size[0], index/g.Size[0]%g.Size[1], index/(g.Size[0]*g.Size[1])
	return g.OriginMM.Add(g.StepMM[0].Scale(float64(column))).
		Add(g.StepMM[1].Scale(float64(row))).Add(g.StepMM[2].Scale(float64(frame)))
}
