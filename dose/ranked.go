package dose

import (
	"math"
	"math/bits"
	"slices"
	"sort"
	"sync"
)

// rankedDoses answers questions of rank exactly, with far less work than a full sort. The doses are dealt into narrow
// bins by their bits, which have their order, and only the bin that a question falls into is looked through.
type rankedDoses struct {
	gy      []float32 // by rising bin
	starts  []int32   // by bin, and lastly the count
	lowBits uint32
	shift   int
}

func bitsOf(gy float32) uint32 { return math.Float32bits(gy) &^ (1 << 31) }

var spareDoses = sync.Pool{New: func() any { return new([]float32) }}

// rank reorders the doses, and keeps them.
func rank(dosesGy []float32) rankedDoses {
	const dosesPerBin, mostBinBits = 4, 14
	lowBits, highBits := uint32(math.MaxUint32), uint32(0)
	for _, gy := range dosesGy {
		lowBits = min(lowBits, bitsOf(gy))
		highBits = max(highBits, bitsOf(gy))
	}
	lowBits = min(lowBits, highBits)
	binBits := min(bits.Len(uint(len(dosesGy)/dosesPerBin)), mostBinBits)
	shift := max(bits.Len32(highBits-lowBits)-binBits, 0) & 31
	// Counting one place further on leaves each bin's start behind, once the doses have been dealt.
	next := make([]int32, (highBits-lowBits)>>shift+3)
	for _, gy := range dosesGy {
		next[(bitsOf(gy)-lowBits)>>shift+2]++
	}
	for bin := 1; bin < len(next); bin++ {
		next[bin] += next[bin-1]
	}
	spare := spareDoses.Get().(*[]float32)
	defer spareDoses.Put(spare)
	*spare = append((*spare)[:0], dosesGy...)
	for _, gy := range *spare {
		slot := &next[(bitsOf(gy)-lowBits)>>shift+1]
		dosesGy[*slot] = gy
		*slot++
	}
	return rankedDoses{gy: dosesGy, starts: next[:len(next)-1], lowBits: lowBits, shift: shift}
}

// at returns the dose of a rank, where the lowest has 0.
func (r *rankedDoses) at(rank int) float64 {
	bin := sort.Search(len(r.starts), func(bin int) bool { return int(r.starts[bin]) > rank }) - 1
	var buffer [128]float32
	rising := append(buffer[:0], r.gy[r.starts[bin]:r.starts[bin+1]]...)
	slices.Sort(rising)
	return float64(rising[rank-int(r.starts[bin])])
}

func (r *rankedDoses) countAtLeast(gy float64) int {
	if len(r.gy) == 0 || math.IsNaN(gy) {
		return 0
	}
	aboveLowest := max(bitsOf(float32(max(gy, 0))), r.lowBits) - r.lowBits
	bin := min(int(aboveLowest>>r.shift), len(r.starts)-2)
	count := len(r.gy) - int(r.starts[bin+1])
	for _, other := range r.gy[r.starts[bin]:r.starts[bin+1]] {
		if float64(other) >= gy {
			count++
		}
	}
	return count
}
