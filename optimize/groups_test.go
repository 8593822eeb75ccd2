package optimize

import (
	"errors"
	"reflect"
	"testing"

	"gonum.org/v1/gonum/blas/blas32"

	"dopsa/internal/kernel"
)

// patches has three patches of points, of falling size, and a group of two positions for each patch that it reaches.
func patches(reached ...int) (*Problem, []Group) {
	const perGroup = 2
	ends := []int{0, 300, 500, 600}
	rates := kernel.NewMatrix(ends[len(ends)-1], perGroup*len(reached))
	var groups []Group
	for g, patch := range reached {
		groups = append(groups, Group{Start: perGroup * g, End: perGroup * (g + 1)})
		for j := groups[g].Start; j < groups[g].End; j++ {
			for row := ends[patch]; row < ends[patch+1]; row++ {
				rates.Data[j*rates.Stride+row] = 1 + float32(row%10)/20
			}
		}
	}
	return &Problem{
		Rates: []blas32.GeneralCols{rates}, Objective: Objective{DoseGy: 10}, Limits: []Limit{{DoseGy: 100}},
		Times: TimeRules{ResolutionS: 0.1},
	}, groups
}

func TestChooseGroupsCoversTheLargestPatchesFirst(t *testing.T) {
	p, groups := patches(2, 0, 1)
	chosen, err := ChooseGroups(t.Context(), p, groups, GroupOptions{Fewest: 1, Most: 5})
	if want := [][]int{{1}, {1, 2}, {0, 1, 2}}; err != nil || !reflect.DeepEqual(chosen, want) {
		t.Errorf("got %v and %v, want %v", chosen, err, want)
	}
}

func TestChooseGroupsKeepsWhatIsRequiredAndPartsRivals(t *testing.T) {
	p, groups := patches(2, 1, 0)
	groups[0].Required = true
	groups[1].Rivals = []int{2}
	groups[2].Rivals = []int{1}
	chosen, err := ChooseGroups(t.Context(), p, groups, GroupOptions{Fewest: 1, Most: 3})
	if want := [][]int{{0}, {0, 2}}; err != nil || !reflect.DeepEqual(chosen, want) {
		t.Errorf("got %v and %v, want %v", chosen, err, want)
	}
	if _, err := ChooseGroups(t.Context(), p, groups, GroupOptions{Fewest: 3, Most: 3}); !errors.Is(err, ErrTooFewGroups) {
		t.Errorf("three groups gave %v", err)
	}
	groups[0].End = 7
	if _, err := ChooseGroups(t.Context(), p, groups, GroupOptions{Fewest: 1, Most: 1}); err == nil {
		t.Error("a group past the last position was taken")
	}
}
