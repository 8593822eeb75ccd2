package scorecard

import (
	"cmp"
	"context"
	"slices"

	"dopsa/dose/geom"
)

// Bridges returns the places that must fall below a hot region's dose for it to break up, or shrink, to a volume.
// It builds the region up again from its hottest voxel to its coolest, and leaves out each one that would make a part
// too large. So it cuts where the region is coolest and thinnest, and leaves the rest alone.
func (p Plan) Bridges(ctx context.Context, region Line, mostCC float64) ([]geom.Vec, error) {
	t, err := p.tissueDoses(ctx, true)
	if err != nil {
		return nil, err
	}
	var points []geom.Vec
	for _, at := range t.cuts(t.largestRegion(region.Metric.At/100*p.PrescriptionGy), int(mostCC/t.voxelCC())) {
		points = append(points, t.pointMM(t.indices(int(at))))
	}
	return points, nil
}

// part is some joined voxels. Once it has been merged, into leads towards the part that holds it.
type part struct {
	voxels int
	into   *part
}

func (p *part) whole() *part {
	for p.into != nil {
		p = p.into
	}
	return p
}

func (t *tissue) cuts(region []int32, mostVoxels int) (cuts []int32) {
	slices.SortStableFunc(region, func(a, b int32) int { return cmp.Compare(t.nearness[a], t.nearness[b]) })
	row, plane := int32(t.size[0]), int32(t.size[0]*t.size[1])
	parts := make(map[int32]*part, len(region))
	for _, at := range region {
		touched := []*part{{voxels: 1}}
		voxels := 1
		for _, step := range [...]int32{-1, 1, -row, row, -plane, plane} { // a hot region never reaches the grid's edge
			if beside := parts[at+step]; beside != nil && !slices.Contains(touched, beside.whole()) {
				touched = append(touched, beside.whole())
				voxels += beside.whole().voxels
			}
		}
		if voxels > mostVoxels {
			cuts = append(cuts, at)
			continue
		}
		largest := slices.MaxFunc(touched, func(a, b *part) int { return cmp.Compare(a.voxels, b.voxels) })
		for _, other := range touched {
			other.into = largest
		}
		*largest = part{voxels: voxels}
		parts[at] = largest
	}
	return cuts
}
