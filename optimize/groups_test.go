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

func TestChooseGroupsJudgesByTheMeanOfTheScenarios(t *testing.T) {
	// The group of the patch of 300 points is off in some scenarios, and that of the patch of 200 in none.
	p, groups := patches(0, 1, 2)
	lost := *p
	lost.Times.Off = []bool{true, true, false, false, false, false}
	for _, c := range []struct {
		scenarios []*Problem
		want      int
	}{
		{[]*Problem{&lost}, 1},          // it covers 150 on average
		{[]*Problem{&lost, p, p, p}, 0}, // and here 240
	} {
		chosen, err := ChooseGroups(t.Context(), p, groups, GroupOptions{Fewest: 1, Most: 1, Scenarios: c.scenarios})
		if err != nil || !reflect.DeepEqual(chosen, [][]int{{c.want}}) {
			t.Errorf("%d more scenarios gave %v and %v, want %d", len(c.scenarios), chosen, err, c.want)
		}
	}
	narrower, _ := patches(0, 1)
	for _, unlike := range []*Problem{narrower, nil} {
		if _, err := ChooseGroups(t.Context(), p, groups, GroupOptions{Fewest: 1, Most: 1, Scenarios: []*Problem{unlike}}); err == nil {
			t.Error("a scenario without the problem's positions was taken")
		}
	}
}

func TestChooseGroupsImprovesAStartAndRefusesABadOne(t *testing.T) {
	p, groups := patches(2, 1, 0, 0)
	groups[0].Required = true
	groups[2].Rivals = []int{3}
	groups[3].Rivals = []int{2}
	groups[1].Neighbours = []int{2}
	for _, onlyStart := range []bool{false, true} {
		chosen, err := ChooseGroups(t.Context(), p, groups, GroupOptions{Fewest: 2, Most: 2, Start: []int{1, 0}, OnlyStart: onlyStart})
		if err != nil || chosen[0][0] != 0 || chosen[0][1] < 2 {
			t.Errorf("got %v and %v, want the required group and one of the largest patch", chosen, err)
		}
	}
	for _, start := range [][]int{{0, 1}, {0, 1, 1}, {0, 2, 3}, {0, 1, 4}, {1, 2, -1}} {
		if _, err := ChooseGroups(t.Context(), p, groups, GroupOptions{Fewest: 3, Most: 3, Start: start}); err == nil {
			t.Errorf("the start %v was taken", start)
		}
	}
}
