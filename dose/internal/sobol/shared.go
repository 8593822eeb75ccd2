package sobol

import (
	"slices"
	"sync"
)

// sequence is the beginning of a stream.
type sequence struct {
	stream uint64
	count  int
	points func() [][3]uint32
}

// latest holds the sequences last asked for, since a plan draws from one stream for each of its structures in turn.
var latest struct {
	sync.Mutex
	sequences []sequence
}

// Shared is Scrambled for a caller that does not change the points.
func Shared(count int, stream uint64) [][3]uint32 {
	const keptSequences, mostKeptPoints = 2, 1 << 17
	if count > mostKeptPoints {
		return Scrambled(count, stream)
	}
	latest.Lock()
	at := slices.IndexFunc(latest.sequences, func(s sequence) bool { return s.stream == stream && s.count >= count })
	if at < 0 {
		at = 0
		added := sequence{stream, count, sync.OnceValue(func() [][3]uint32 { return Scrambled(count, stream) })}
		latest.sequences = append([]sequence{added}, latest.sequences[:min(len(latest.sequences), keptSequences-1)]...)
	}
	points := latest.sequences[at].points
	latest.Unlock()
	return points()[:count]
}
