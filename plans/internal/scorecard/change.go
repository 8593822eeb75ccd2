package scorecard

import (
	"math"

	"dopsa/dose"
)

// Change says how a line's value stands to that of another plan.
type Change string

// The changes. Their values are those of a plan's JSON.
const (
	Better Change = "better"
	Same   Change = "same"
	Worse  Change = "worse"
	Moved  Change = "moved" // in a line of which neither more nor less is better
)

// StaysWithin is the share by which the dose of a point, or of a structure whose role is not known, may differ and
// count as the same.
const StaysWithin = 0.02

// Noise returns by how much two values of the line may differ and mean the same.
func (l Line) Noise(value float64) float64 {
	switch l.Kind {
	case Undirected, PointDose:
		return max(StaysWithin*value, 0.1)
	case HotRegion: // its size jumps when it touches another
		return 0.1*value + 0.03
	case Outside: // it is counted in voxels
		return max(0.01*value, 0.05)
	case TotalTime, LongestDwell, BusiestChannel:
		return max(0.005*value, 0.05)
	}
	if l.Metric.Kind == dose.VolumeAtDose {
		return 0.1
	}
	return max(0.005*value, 0.1)
}

// ChangeFrom compares a value of the line with another plan's. It is empty where that means nothing.
func (l Line) ChangeFrom(other, value float64) Change {
	switch {
	case l.Unbounded || l.Kind == TimeOutside:
		return ""
	case math.Abs(value-other) <= l.Noise(other):
		return Same
	case l.Kind == Undirected || l.Kind == PointDose:
		return Moved
	case (value > other) == (l.Kind == Coverage):
		return Better
	}
	return Worse
}
