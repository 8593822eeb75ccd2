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
	Name            string     `json:"name,omitempty"` // of its applicator or its ROI
	ChannelLengthMM float64    `json:"channel_length_mm,omitempty"`
	TotalTimeS      float64    `json:"total_time_s"`
	PathMM          []geom.Vec `json:"path_mm"` // tip first
	Dwells          []Dwell    `json:"dwells"`  // tip first
}

// Dwell is one dwell position of a plan.
type Dwell struct {
	Position   int      `json:"position"` // counts from 1 within the channel
	RelativeMM float64  `json:"relative_mm"`
	PositionMM geom.Vec `json:"position_mm"`
	Direction  geom.Vec `json:"direction"` // towards the tip
	TimeS      float64  `json:"time_s"`
	Off        bool     `json:"off,omitempty"` // switched off by a request
}

// String names the position by its numbers, as a request does.
func (ref DwellRef) String() string {
	if ref.Position == 0 {
		return fmt.Sprintf("channel %d", ref.Channel)
	}
	return fmt.Sprintf("channel %d position %d", ref.Channel, ref.Position)
}
