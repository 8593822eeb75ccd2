package pattern

import (
	"cmp"
	"encoding/json"
	"slices"

	"dopsa/dose/geom"
	"dopsa/plans/record"
)

// catheterFile is our own format, as docs/inputs.md describes it.
type catheterFile struct {
	Planned   bool       `json:"planned"`
	Catheters []catheter `json:"catheters"`
}

type catheter struct {
	Channel         int        `json:"channel"`
	Name            string     `json:"name,omitempty"`
	Socket          string     `json:"socket,omitempty"`
	ChannelLengthMM float64    `json:"channel_length_mm,omitempty"`
	TipOffsetMM     float64    `json:"tip_offset_mm"`
	PointsMM        []geom.Vec `json:"points_mm"`
}

// Catheters returns a layout as a catheter file, marked so that a plan from it warns that the needles are planned.
func Catheters(p *record.Pattern, query record.PatternQuery) ([]byte, error) {
	layout, err := layoutOf(p, query)
	if err != nil {
		return nil, err
	}
	file := catheterFile{Planned: true}
	for _, needle := range layout.Needles {
		name := needle.Hole
		if needle.Inserted {
			name = needle.Name // its hole may be a guess, which a later fit must not take for a fact
		}
		file.Catheters = append(file.Catheters, catheter{
			Channel: needle.Channel, Name: name, Socket: needle.Socket, ChannelLengthMM: needle.ChannelLengthMM,
			TipOffsetMM: needle.TipOffsetMM, PointsMM: needle.PathMM,
		})
	}
	slices.SortFunc(file.Catheters, func(a, b catheter) int { return cmp.Compare(a.Channel, b.Channel) })
	data, err := json.MarshalIndent(file, "", "  ")
	return append(data, '\n'), err
}
