package analysis

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strings"

	"dopsa/dose"
	"dopsa/dose/geom"
)

// coldRegion is a basin of the dose below the prescription.
type coldRegion struct {
	VolumeCC, LackGyCC             float64
	CentreMM, ColdestMM, Low, High geom.Vec
	BesideOrgan                    bool
	MinGy, MeanGy                  float64
}

const (
	coldGridPoints = 400_000
	// leastDepth is how far, as a share of the prescription, a low point must lie below the ridge to a
	// deeper one to be a region of its own.
	leastDepth = 0.04
	// besideMM is how far the valley reaches that a limit on an organ digs around it.
	besideMM = 5
)

// coldRegions cuts the part of a structure below a dose along the ridges between its low points. Connectedness
// alone would not do: the cold rind of a target joins them all. What lies beside an organ is kept apart
// from the rest, since its cause and its mend differ. Those that lack most dose come first.
func coldRegions(ctx context.Context, implant dose.Implant, timesS []float64, s *geom.Structure,
	organs []*geom.Structure, gy float64) ([]coldRegion, error) {
	grid := gridAround(s)
	doses, err := implant.GridDoses(ctx, grid, timesS)
	if err != nil {
		return nil, err
	}
	var cold []int32
	inside := 0
	for i, voxelGy := range doses {
		if s.Contains(grid.Point(i)) {
			inside++
			if float64(voxelGy) < gy {
				cold = append(cold, int32(i))
			}
		}
	}
	slices.SortStableFunc(cold, func(a, b int32) int { return cmp.Compare(doses[a], doses[b]) })
	beside := make([]bool, len(doses))
	for _, voxel := range cold {
		p := grid.Point(int(voxel))
		beside[voxel] = slices.ContainsFunc(organs, func(organ *geom.Structure) bool { return organ.Within(p, besideMM) })
	}
	basins := flood(grid.Size, doses, beside, cold, float32(leastDepth*gy))
	voxelCC := s.VolumeCC() / float64(max(inside, 1))
	var regions []coldRegion
	regionOf := map[int32]int{}
	for _, voxel := range cold {
		p := grid.Point(int(voxel))
		voxelGy := float64(doses[voxel])
		root := basins.root(voxel)
		if root == voxel {
			regionOf[root] = len(regions)
			regions = append(regions, coldRegion{ColdestMM: p, Low: p, High: p, MinGy: voxelGy, BesideOrgan: beside[voxel]})
		}
		r := &regions[regionOf[root]]
		lack := (gy - voxelGy) * voxelCC
		r.VolumeCC = r.VolumeCC + voxelCC
		r.LackGyCC = r.LackGyCC + lack
		r.CentreMM = r.CentreMM.Add(p.Scale(lack))
		for axis := range p {
			r.Low[axis] = min(r.Low[axis], p[axis])
			r.High[axis] = max(r.High[axis], p[axis])
		}
	}
	for i := range regions {
		r := &regions[i]
		r.CentreMM = r.CentreMM.Scale(1 / r.LackGyCC)
		r.MeanGy = gy - r.LackGyCC/r.VolumeCC
	}
	slices.SortStableFunc(regions, func(a, b coldRegion) int { return cmp.Compare(b.LackGyCC, a.LackGyCC) })
	return regions, nil
}

// gridAround leaves one empty voxel on each side, so that no voxel inside lacks a neighbour.
func gridAround(s *geom.Structure) (grid geom.Grid) {
	low, high := s.Bounds()
	size := high.Sub(low)
	spacing := max(math.Cbrt(size[0]*size[1]*size[2]/coldGridPoints), slices.Max(size[:])/500)
	for axis := range size {
		count := math.Ceil(size[axis] / spacing)
		step := size[axis] / count
		grid.Size[axis] = int(count) + 2
		grid.StepMM[axis][axis] = step
		grid.OriginMM[axis] = low[axis] - step/2
	}
	return grid
}

// basins is a union-find forest over voxels, in which a root is its basin's coldest voxel. Entries count from 1.
type basins []int32

func (b basins) root(voxel int32) int32 {
	for b[voxel]-1 != voxel {
		b[voxel] = b[b[voxel]-1]
		voxel = b[voxel] - 1
	}
	return voxel
}

// flood adds voxels from the coldest up. Each joins its coldest neighbour's basin, and basins that meet
// merge if the shallower is not deep enough.
func flood(size [3]int, doses []float32, beside []bool, rising []int32, depthGy float32) basins {
	b := make(basins, len(doses))
	rank := make([]int32, len(doses))
	row := int32(size[0])
	frame := int32(size[0] * size[1])
	for i, voxel := range rising {
		b[voxel], rank[voxel] = voxel+1, int32(i)
		var wet []int32
		for _, step := range [6]int32{-1, 1, -row, row, -frame, frame} {
			if b[voxel+step] != 0 && beside[voxel+step] == beside[voxel] {
				wet = append(wet, voxel+step)
			}
		}
		slices.SortFunc(wet, func(x, y int32) int { return cmp.Compare(rank[x], rank[y]) })
		for k, neighbour := range wet {
			deep := b.root(neighbour)
			shallow := b.root(voxel)
			if rank[deep] > rank[shallow] {
				deep, shallow = shallow, deep
			}
			if k == 0 || doses[voxel]-doses[shallow] < depthGy {
				b[shallow] = deep + 1
			}
		}
	}
	return b
}

// locate says in a clinician's words in which third of a prostate-like structure a point lies, along each axis.
// The second result is the level from base to apex.
func locate(s *geom.Structure, p geom.Vec) (inPlane, level string) {
	low, high := s.Bounds()
	third := func(axis int, words ...string) string {
		return words[min(max(int(3*(p[axis]-low[axis])/(high[axis]-low[axis])), 0), 2)]
	}
	inPlane = strings.TrimSpace(third(1, "anterior", "", "posterior") + " " + third(0, "right", "", "left"))
	return cmp.Or(inPlane, "central"), third(2, "apex", "mid-gland", "base")
}
