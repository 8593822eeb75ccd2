package scorecard

import (
	"slices"
	"testing"
)

func TestAHotRegionIsCutAtItsCoolestNeck(t *testing.T) {
	const width = 11
	gy := []float64{0, 30, 40, 18, 35, 16, 30, 50, 17, 15.5, 0}
	row := &tissue{spacingMM: 1, size: [3]int{width, 1, 1}}
	for _, dose := range gy {
		row.nearness = append(row.nearness, nearnessOf(dose))
	}
	for mostVoxels, want := range map[int][]int32{9: nil, 5: {5}, 3: {3, 5, 9}} {
		if got := row.cuts(row.largestRegion(15), mostVoxels); !slices.Equal(got, want) {
			t.Errorf("for parts of %d voxels it is cut at %v, want %v", mostVoxels, got, want)
		}
	}
}
