package prepare

import (
	"cmp"
	"math"
	"slices"

	"dopsa/plans/internal/draft"
	"dopsa/plans/record"
)

// settleAfterloader refuses what the unit cannot deliver. A check only warns, since its plan is not ours.
func (r *preparation) settleAfterloader() (err error) {
	var unit *record.Afterloader
	switch {
	case r.request.Afterloader == "" && r.plan.Kind == record.KindCheck:
		return nil
	case r.request.Afterloader == "" && r.parent != nil && r.parent.Afterloader != nil:
		unit = r.parent.Afterloader
	default:
		unit, err = r.Site.Afterloaders.Find(cmp.Or(r.request.Afterloader, r.Site.DefaultAfterloader))
		if err != nil {
			return err
		}
	}
	r.plan.Afterloader = new(*unit)
	if r.plan.Kind == record.KindEdit {
		r.roundInheritedTimes()
	}
	if err = draft.Admit(unit, r.plan); err != nil && r.plan.Kind == record.KindCheck {
		r.plan.Warnings = append(r.plan.Warnings, draft.NoticeOf(err))
		return nil
	}
	return err
}

// roundInheritedTimes puts an imported plan's times on the lattice. Times that the request gives must be on it already.
func (r *preparation) roundInheritedTimes() {
	stepS := r.plan.Afterloader.TimeResolutionS
	changed := 0
	for ref, dwell := range draft.Dwells(r.plan) {
		nearestS := draft.Rounded(math.Round(dwell.TimeS/stepS)*stepS, draft.TimeDecimals)
		if math.Abs(nearestS-dwell.TimeS) > draft.LatticeTolerance {
			if slices.ContainsFunc(r.request.DwellTimes,
				func(t record.DwellTime) bool { return ref == record.DwellRef{Channel: t.Channel, Position: t.Position} }) {
				continue
			}
			changed++
		}
		dwell.TimeS = nearestS
	}
	if changed > 0 {
		draft.Warn(r.plan, "times_rounded", "%d of the parent's dwell times are rounded to the afterloader's %g s",
			changed, stepS)
	}
}
