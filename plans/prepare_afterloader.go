package plans

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"dopsa/internal/fault"
)

// settleAfterloader refuses what the unit cannot deliver. A check only warns, since its plan is not ours.
func (r *preparation) settleAfterloader() (err error) {
	var unit *Afterloader
	switch {
	case r.request.Afterloader == "" && r.plan.Kind == KindCheck:
		return nil
	case r.request.Afterloader == "" && r.parent != nil && r.parent.Afterloader != nil:
		unit = r.parent.Afterloader
	default:
		if unit, err = r.afterloaders.find(cmp.Or(r.request.Afterloader, r.site.Afterloader)); err != nil {
			return err
		}
	}
	r.plan.Afterloader = new(*unit)
	if r.plan.Kind == KindEdit {
		r.roundInheritedTimes()
	}
	if err = unit.admit(r.plan); err != nil && r.plan.Kind == KindCheck {
		r.plan.Warnings = append(r.plan.Warnings, noticeOf(err))
		return nil
	}
	return err
}

// roundInheritedTimes puts an imported plan's times on the lattice. Times that the request gives must be on it already.
func (r *preparation) roundInheritedTimes() {
	stepS, changed := r.plan.Afterloader.TimeResolutionS, 0
	for ref, dwell := range r.plan.dwells() {
		nearestS := rounded(math.Round(dwell.TimeS/stepS)*stepS, timeDecimals)
		if math.Abs(nearestS-dwell.TimeS) > latticeTolerance {
			if slices.ContainsFunc(r.request.DwellTimes, func(t DwellTime) bool { return ref == DwellRef{t.Channel, t.Position} }) {
				continue
			}
			changed++
		}
		dwell.TimeS = nearestS
	}
	if changed > 0 {
		r.plan.warn("times_rounded", "%d of the parent's dwell times are rounded to the afterloader's %g s", changed, stepS)
	}
}

// admit returns the first way in which a plan passes the unit's limits.
func (unit *Afterloader) admit(plan *Plan) error {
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
			ref, steps := DwellRef{channel.Channel, dwell.Position}, dwell.TimeS/unit.TimeResolutionS
			if dwell.TimeS > unit.MaxDwellS+latticeTolerance || dwell.TimeS > 0 && dwell.TimeS < unit.MinDwellS-latticeTolerance {
				return refuse("a dwell time is 0 or from %g to %g s, but %v has %g s", unit.MinDwellS, unit.MaxDwellS, ref, dwell.TimeS)
			}
			if math.Abs(steps-math.Round(steps))*unit.TimeResolutionS > latticeTolerance {
				return refuse("a dwell time is a multiple of %g s, but %v has %g s", unit.TimeResolutionS, ref, dwell.TimeS)
			}
		}
		if positions > unit.PositionsPerChannel {
			return refuse("a channel has at most %d positions, but channel %d has %d; use a larger step or switch some off",
				unit.PositionsPerChannel, channel.Channel, positions)
		}
		channels += min(positions, 1)
	}
	if channels > unit.Channels {
		return refuse("there are at most %d channels, but the implant uses %d; switch some off", unit.Channels, channels)
	}
	return nil
}
