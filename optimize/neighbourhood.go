package optimize

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"

	"dopsa/internal/parallel"
)

// everyPosition asks for all times to be changed, not for a number of draws.
const everyPosition = -1

// cacheLineWords pads small buffers that different cores write.
const cacheLineWords = 16

// mostRowsRead is above the paper's 2,750, so its model is searched exactly as published.
const mostRowsRead = 4096

// statesPerPart is few enough to share the work evenly, and enough to outweigh handing it over.
const statesPerPart = 5

// neighbourhood generates and evaluates DOPSA's states (sections 2.3 and 2.4) on all cores.
type neighbourhood struct {
	*state
	// judged is the state that candidates are ranked on: the plan itself, or its rows that are near some dose.
	judged         *state
	activeSet      *activeSet // nil for a problem so small that every row is read
	selector       *selector
	deviationTicks float64
	pool           *parallel.Pool
	parts          [mostStates / statesPerPart]neighbourPart
	explore        func(part int)
	changed        int
	states         int
	rounds         int
	rejections     []int
}

// neighbourPart has its own random numbers, so it does not matter which core runs it.
type neighbourPart struct {
	source     rand.PCG
	random     *rand.Rand
	scratch    scratch
	drawn      []uint64 // a bit for each position, which orders the draws and drops duplicates
	picks      []int32
	next, best candidate
	_          [64]byte // a cache line between parts
}

type candidate struct {
	changes []change
	score   float64
}

func newNeighbourhood(s *state, seed uint64) *neighbourhood {
	const leastDeviationTicks = 1 // or a coarse timer would round nearly every change away
	n := &neighbourhood{
		state: s, judged: s, selector: newSelector(s), rejections: make([]int, len(s.criteria)),
		deviationTicks: max(math.Sqrt(changeVarianceS2)/s.tickS, leastDeviationTicks),
	}
	rows := 0
	for _, doses := range s.doses {
		rows += len(doses)
	}
	if rows > mostRowsRead {
		n.activeSet = newActiveSet(s.packed)
	}
	for i := range n.parts {
		p, positions := &n.parts[i], len(s.ticks)
		p.source.Seed(seed, uint64(i))
		p.random = rand.New(&p.source)
		p.scratch = s.newScratch()
		p.picks = make([]int32, 0, positions)
		p.drawn = make([]uint64, positions/64+1, positions/64+cacheLineWords)
		p.next.changes = make([]change, 0, positions)
		p.best.changes = make([]change, 0, positions)
	}
	n.explore = n.explorePart
	n.pool = parallel.NewPool(len(n.parts))
	return n
}

// bestNeighbour returns the feasible state with the highest score among new ones, or nil.
func (n *neighbourhood) bestNeighbour(changed, states int) (best *candidate) {
	n.changed, n.states = changed, states
	n.rounds++
	if n.rounds%lookBack == 0 {
		n.reorderChecks()
		n.refocus()
	}
	parts := (states + statesPerPart - 1) / statesPerPart
	n.pool.Run(parts, n.explore)
	for i := range parts {
		if c := &n.parts[i].best; !math.IsInf(c.score, -1) && (best == nil || c.score > best.score) {
			best = c
		}
	}
	if best != nil && n.judged != n.state {
		if n.brokenAfter(best.changes, &n.scratch) != nil {
			return nil
		}
		best.score = n.scoreAfter(best.changes, &n.scratch)
	}
	return best
}

// refocus lets a large model rank its states on the rows near some dose, once its changes have become small.
// The chosen state is still checked and scored on all rows.
func (n *neighbourhood) refocus() {
	const margin = 0.06
	n.judged = n.state
	if n.activeSet == nil || n.states < mostStates {
		return
	}
	n.activeSet.rankRows(n.seconds(nil, n.ticks))
	n.activeSet.selectRows(slices.Repeat([]float64{margin}, len(n.criteria)))
	n.activeSet.copyColumns()
	n.judged = n.activeSet.active.newState(n.ticks)
	n.judged.orderChecks(n.rejections)
}

func (n *neighbourhood) explorePart(part int) {
	p := &n.parts[part]
	p.best.score = math.Inf(-1)
	for range min(statesPerPart, n.states-part*statesPerPart) {
		n.pick(p)
		n.perturb(p)
		if n.judged.brokenAfter(p.next.changes, &p.scratch) != nil {
			continue
		}
		p.next.score = n.judged.scoreAfter(p.next.changes, &p.scratch)
		if p.next.score > p.best.score {
			p.next, p.best = p.best, p.next
		}
	}
}

// pick draws J_c with replacement and drops duplicates, as the paper does.
func (n *neighbourhood) pick(p *neighbourPart) {
	p.picks = p.picks[:0]
	if n.changed == everyPosition {
		for j := range n.ticks {
			p.picks = append(p.picks, int32(j))
		}
		return
	}
	for range n.changed {
		j := n.selector.draw(p.source.Uint64())
		p.drawn[j/64] |= 1 << (j % 64)
	}
	for i, word := range p.drawn {
		for ; word != 0; word &= word - 1 {
			p.picks = append(p.picks, int32(64*i+bits.TrailingZeros64(word)))
		}
	}
	clear(p.drawn)
}

// perturb adds rounded normal noise to the picked times, and then brings each time in turn
// within the ratio limit of the one before it.
func (n *neighbourhood) perturb(p *neighbourPart) {
	changes, picks := p.next.changes[:0], p.picks
	for len(picks) > 0 {
		j := int(picks[0])
		previous := n.ticks[max(j-1, 0)]
		for {
			to := n.ticks[j]
			if len(picks) > 0 && int(picks[0]) == j {
				to = n.nearest(j, to+int32(math.RoundToEven(p.random.NormFloat64()*n.deviationTicks)))
				picks = picks[1:]
			}
			if n.follows[j] {
				to = n.nextTo(previous, to)
			}
			if to == n.ticks[j] {
				break
			}
			changes = append(changes, change{int32(j), to - n.ticks[j]})
			previous = to
			j++
			if j == len(n.ticks) || !n.follows[j] {
				break
			}
		}
	}
	p.next.changes = changes
}

func (n *neighbourhood) moveTo(c *candidate) {
	for _, ch := range c.changes {
		n.ticks[ch.dwell] += ch.ticks
	}
	n.applyDoses(c.changes)
	if n.judged != n.state {
		n.judged.applyDoses(c.changes)
	}
	n.score = c.score
	n.selector.update()
}

func (n *neighbourhood) returnTo(ticks []int32) {
	n.reset(ticks)
	n.refocus()
	n.selector.update()
}

func (n *neighbourhood) reorderChecks() {
	for i := range n.rejections {
		n.rejections[i] /= 2
		for p := range n.parts {
			n.rejections[i] += n.parts[p].scratch.rejections[i]
			n.parts[p].scratch.rejections[i] = 0
		}
	}
	n.orderChecks(n.rejections)
}
