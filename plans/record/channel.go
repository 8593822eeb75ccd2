package record

import (
	"fmt"

	"dopsa/dose/geom"
)

// Channel is one catheter of a plan.
type Channel struct {
	Channel int `json:"channel"`
	// Socket is where it is connected to the afterloader, which need not be its number. Absent if the files do not say.
	Socket          string     `json:"socket,omitempty"`
	Name            string     `json:"name,omitempty"` // the name of its applicator or its ROI
	ChannelLengthMM float64    `json:"channel_length_mm,omitempty"`
	TotalTimeS      float64    `json:"total_time_s"`
	PathMM          []geom.Vec `json:"path_mm"` // the points of its path, tip first
	Dwells          []Dwell    `json:"dwells"`  // its dwell positions, tip first
}

// Dwell is one dwell position of a plan.
type Dwell struct {
	Position   int      `json:"position"`    // counts from 1 within the channel, tip first
	RelativeMM float64  `json:"relative_mm"` // its distance along the channel, as in the RT Plan
	PositionMM geom.Vec `json:"position_mm"` // the centre of the source
	Direction  geom.Vec `json:"direction"`   // the unit vector of the source's axis, towards the tip
	TimeS      float64  `json:"time_s"`
	Off        bool     `json:"off,omitempty"` // true if a request has switched it off
}

// String names the position by its numbers, as a request does.
func (ref DwellRef) String() string {
	if ref.Position == 0 {
		return fmt.Sprintf("channel %d", ref.Channel)
	}
	return fmt.Sprintf("channel %d position %d", ref.Channel, ref.Position)
}
