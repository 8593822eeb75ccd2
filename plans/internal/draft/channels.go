package draft

import (
	"fmt"
	"math"
	"slices"

	"dopsa/dose/geom"
	"dopsa/internal/fault"
	"dopsa/internal/naming"
	"dopsa/plans/record"
)

// ChannelLabel names one of the plan's channels for a message, as in `channel 3 (socket 4, "Needle 7")`.
func ChannelLabel(plan *record.Plan, number int) string {
	for _, c := range plan.Channels {
		if c.Channel == number {
			return naming.Channel(number, c.Socket, c.Name)
		}
	}
	return naming.Channel(number, "", "")
}

// DwellLabel names a dwell position for a message, with its channel's socket and name.
func DwellLabel(plan *record.Plan, ref record.DwellRef) string {
	return fmt.Sprintf("%s position %d", ChannelLabel(plan, ref.Channel), ref.Position)
}

// Place returns a dwell position as the dose calculation takes it.
func Place(d record.Dwell) geom.Dwell {
	return geom.Dwell{PositionMM: d.PositionMM, Direction: d.Direction, RelativeMM: d.RelativeMM}
}

// PitchMM is the least gap between positions. A plan's own step size cannot serve: Oncentra
// Prostate states 1 mm and lists every third position.
func PitchMM(c record.Channel) float64 {
	pitchMM := math.Inf(1)
	for i := 1; i < len(c.Dwells); i++ {
		if gapMM := math.Abs(c.Dwells[i].RelativeMM - c.Dwells[i-1].RelativeMM); gapMM > 0 {
			pitchMM = min(pitchMM, gapMM)
		}
	}
	return pitchMM
}

// Admit returns the first way in which a plan passes the unit's limits.
func Admit(unit *record.Afterloader, plan *record.Plan) error {
	refuse := func(format string, args ...any) error {
		return fault.Input("afterloader_limit", "for the afterloader %q, %s", unit.Name, fmt.Sprintf(format, args...))
	}
	channels := 0
	for _, channel := range plan.Channels {
		positions := 0
		for _, dwell := range channel.Dwells {
			if dwell.Off {
				continue
			}
			positions++
			ref := record.DwellRef{Channel: channel.Channel, Position: dwell.Position}
			steps := dwell.TimeS / unit.TimeResolutionS
			if dwell.TimeS > unit.MaxDwellS+LatticeTolerance ||
				(dwell.TimeS > 0 && dwell.TimeS < unit.MinDwellS-LatticeTolerance) {
				return refuse("a dwell time is 0 or from %g to %g s, but %s has %g s", unit.MinDwellS, unit.MaxDwellS,
					DwellLabel(plan, ref), dwell.TimeS)
			}
			if math.Abs(steps-math.Round(steps))*unit.TimeResolutionS > LatticeTolerance {
				return refuse("a dwell time is a multiple of %g s, but %s has %g s", unit.TimeResolutionS,
					DwellLabel(plan, ref), dwell.TimeS)
			}
		}
		if positions > unit.PositionsPerChannel {
			return refuse("a channel has at most %d positions, but %s has %d; use a larger step or switch some off",
				unit.PositionsPerChannel, ChannelLabel(plan, channel.Channel), positions)
		}
		channels += min(positions, 1)
	}
	if channels > unit.Channels {
		return refuse("there are at most %d channels, but the implant uses %d; switch some off", unit.Channels, channels)
	}
	return nil
}

// CloneChannels returns a copy whose dwell times can be changed without touching the original.
func CloneChannels(channels []record.Channel) []record.Channel {
	channels = slices.Clone(channels)
	for i := range channels {
		channels[i].Dwells = slices.Clone(channels[i].Dwells)
	}
	return channels
}

// FindDwells returns the part of the plan's dwells that a reference names.
func FindDwells(plan *record.Plan, ref record.DwellRef) ([]record.Dwell, error) {
	at := slices.IndexFunc(plan.Channels, func(c record.Channel) bool { return c.Channel == ref.Channel })
	if at < 0 {
		return nil, fault.Input("unknown_dwell", "the plan has no channel %d", ref.Channel)
	}
	dwells := plan.Channels[at].Dwells
	switch {
	case ref.Position == 0:
		return dwells, nil
	case ref.Position < 0 || ref.Position > len(dwells):
		return nil, fault.Input("unknown_dwell", "%s has positions 1 to %d, and not %d", ChannelLabel(plan, ref.Channel),
			len(dwells), ref.Position)
	}
	return dwells[ref.Position-1 : ref.Position], nil
}

// Dwells iterates over every dwell position, channel by channel.
func Dwells(plan *record.Plan) func(yield func(record.DwellRef, *record.Dwell) bool) {
	return func(yield func(record.DwellRef, *record.Dwell) bool) {
		for _, channel := range plan.Channels {
			for i := range channel.Dwells {
				if !yield(record.DwellRef{Channel: channel.Channel, Position: channel.Dwells[i].Position}, &channel.Dwells[i]) {
					return
				}
			}
		}
	}
}

// AddUpTimes sets the plan's totals from its dwell times.
func AddUpTimes(plan *record.Plan) {
	plan.TotalTimeS = 0
	for i := range plan.Channels {
		totalS := 0.0
		for _, dwell := range plan.Channels[i].Dwells {
			totalS += dwell.TimeS
		}
		plan.Channels[i].TotalTimeS = Rounded(totalS, TimeDecimals)
		plan.TotalTimeS = Rounded(plan.TotalTimeS+totalS, TimeDecimals)
	}
	plan.TotalReferenceAirKermaUGy = Rounded(plan.Source.AirKermaStrengthU*plan.TotalTimeS/3600, 3)
}
