package optimize

import (
	"cmp"
	"math"
	"slices"
)

// lattice is the deliverable times, counted in ticks of the afterloader's resolution.
type lattice struct {
	tickS   float64
	least   int32   // other than zero
	longest int32   // that the afterloader takes
	most    []int32 // for each position; 0 for one that is off
	ratio   float64
	// scaledRatio is the ratio in fixed point, rounded up so that 1.3 times 10 is 13.
	scaledRatio int64
	follows     []bool // false everywhere when there is no ratio limit
	runs        []run  // of positions that can have time
}

// run is a stretch of neighbours. Under a ratio limit one zero makes all of them zero.
type run struct{ start, end int }

// change adds ticks to one position's time.
type change struct{ dwell, ticks int32 }

const (
	tickTolerance = 1e-9
	mostTicks     = 1 << 22
	ratioBits     = 28
	highestRatio  = 1 << 12 // the product of the three fits in 63 bits
)

func newLattice(rules TimeRules, longestS []float64) *lattice {
	count := len(longestS)
	l := &lattice{
		tickS: rules.ResolutionS, ratio: min(rules.MaxRatio, highestRatio), most: make([]int32, count),
		follows: make([]bool, count),
		least:   int32(min(max(1, math.Ceil(rules.MinS/rules.ResolutionS-tickTolerance)), mostTicks+1)),
	}
	l.scaledRatio = int64(math.Ceil(l.ratio * (1 << ratioBits)))
	l.longest = mostTicks
	if rules.MaxS > 0 {
		l.longest = int32(min(rules.MaxS/l.tickS+tickTolerance, mostTicks))
	}
	on := func(j int) bool { return rules.Off == nil || !rules.Off[j] }
	for j, seconds := range longestS {
		if most := int32(min(seconds/l.tickS+tickTolerance, float64(l.longest))); on(j) && most >= l.least {
			l.most[j] = most
		}
		l.follows[j] = j > 0 && l.ratio > 0 && rules.FollowsPrevious != nil && rules.FollowsPrevious[j] && on(j) && on(j-1)
	}
	l.capByNeighbours(l.most)
	for j := range count {
		if l.follows[j] && l.most[j] > 0 {
			l.runs[len(l.runs)-1].end++
		} else if l.most[j] > 0 {
			l.runs = append(l.runs, run{j, j + 1})
		}
	}
	return l
}

// highestNextTo returns the longest time that may stand next to one.
func (l *lattice) highestNextTo(ticks int32) int32 {
	if highest := int64(ticks) * l.scaledRatio >> ratioBits; highest < mostTicks {
		return int32(highest)
	}
	return mostTicks
}

// lowestNextTo returns the shortest time that may stand next to one.
func (l *lattice) lowestNextTo(ticks int32) int32 {
	if ticks == 0 {
		return 0
	}
	return max(int32((int64(ticks)<<ratioBits+l.scaledRatio-1)/l.scaledRatio), l.least)
}

// nextTo returns the time nearest to a wish, from nearest, that may stand next to another.
func (l *lattice) nextTo(other, wish int32) int32 {
	if highest := l.highestNextTo(other); wish > highest {
		return highest
	}
	if other > l.highestNextTo(wish) {
		return l.lowestNextTo(other)
	}
	return wish
}

// capByNeighbours lowers times until the ratio limit holds.
func (l *lattice) capByNeighbours(ticks []int32) {
	for j := range ticks {
		if l.follows[j] {
			ticks[j] = min(ticks[j], l.highestNextTo(ticks[j-1]))
		}
	}
	for j := len(ticks) - 1; j > 0; j-- {
		if l.follows[j] {
			ticks[j-1] = min(ticks[j-1], l.highestNextTo(ticks[j]))
		}
	}
}

// nearest returns the time that position j can have which is nearest to the wish.
func (l *lattice) nearest(j int, wish int32) int32 {
	if 2*wish < l.least {
		return 0
	}
	return min(max(wish, l.least), l.most[j])
}

// set gives position j a time from nearest, drags its neighbours along as far as the ratio limit demands,
// and appends all changes.
func (l *lattice) set(ticks []int32, j int, to int32, changes []change) []change {
	if to == ticks[j] {
		return changes
	}
	changes = append(changes, change{int32(j), to - ticks[j]})
	ticks[j] = to
	drag := func(k, leader int) bool {
		allowed := l.nextTo(ticks[leader], ticks[k])
		if allowed == ticks[k] {
			return false
		}
		changes = append(changes, change{int32(k), allowed - ticks[k]})
		ticks[k] = allowed
		return true
	}
	for k := j + 1; k < len(ticks) && l.follows[k] && drag(k, k-1); {
		k++
	}
	for k := j; l.follows[k] && drag(k-1, k); {
		k--
	}
	return changes
}

// step moves position j's time by some ticks, jumping the gap between zero and the least time.
func (l *lattice) step(ticks []int32, j int, by int32, changes []change) []change {
	to := max(ticks[j]+by, 0)
	switch {
	case by > 0:
		to = max(to, l.least)
	case to < l.least && ticks[j] > l.least:
		to = l.least
	case to < l.least:
		to = 0
	}
	return l.set(ticks, j, min(to, l.most[j]), changes)
}

func undo(ticks []int32, changes []change) {
	for _, c := range changes {
		ticks[c.dwell] -= c.ticks
	}
}

// round puts times on the lattice. In each run it rounds the longest time first, because the ratio limit then
// bounds its neighbours. What rounding adds to a time is taken from the neighbours that are still to be rounded,
// whose dose falls in nearly the same place, so that the errors do not add up.
func (l *lattice) round(timesS []float64) []int32 {
	ticks := make([]int32, len(timesS))
	wishes := make([]float64, len(timesS))
	done := make([]bool, len(timesS))
	for _, r := range l.runs {
		order := make([]int, 0, r.end-r.start)
		total := 0.0
		for j := r.start; j < r.end; j++ {
			wishes[j] = min(max(timesS[j]/l.tickS, 0), mostTicks)
			order, total = append(order, j), total+wishes[j]
		}
		if !(2*total >= float64(len(order))*float64(l.least)) {
			continue
		}
		slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(wishes[b], wishes[a]) })
		for _, j := range order {
			ticks[j] = min(max(int32(math.Round(wishes[j])), l.least), l.most[j])
			var open []int
			for _, k := range [2]int{j - 1, j + 1} {
				if k >= r.start && k < r.end && done[k] {
					ticks[j] = min(max(ticks[j], l.lowestNextTo(ticks[k])), l.most[j])
				} else if k >= r.start && k < r.end {
					open = append(open, k)
				}
			}
			for _, k := range open {
				wishes[k] += (wishes[j] - float64(ticks[j])) / float64(len(open))
			}
			done[j] = true
		}
	}
	l.capByNeighbours(ticks)
	return ticks
}

// seconds appends the times. Dividing by ticks per second makes 3 ticks 0.3 s, not 0.30000000000000004.
func (l *lattice) seconds(timesS []float64, ticks []int32) []float64 {
	for _, t := range ticks {
		timesS = append(timesS, float64(t)/(1/l.tickS))
	}
	return timesS
}
