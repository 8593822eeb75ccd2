package prepare

import (
	"cmp"
	"slices"

	"dopsa/dicom"
	"dopsa/internal/fault"
	"dopsa/plans/internal/draft"
	"dopsa/plans/internal/rule"
	"dopsa/plans/record"
)

// The defaults of positions that are stepped along a bare path. Vendors' plans have positions up to 3.9 mm outside
// their targets. The clearance is our assumption.
const (
	defaultStepMM           = 2.5
	defaultDwellMarginMM    = 3
	defaultDwellClearanceMM = 3
)

func listsPositions(implant *dicom.Implant) bool {
	return slices.ContainsFunc(implant.Channels, func(c dicom.Channel) bool { return len(c.Dwells) > 0 })
}

// checkStepping refuses a margin or a clearance that is out of range, or that would renumber a parent's positions.
func (r *preparation) checkStepping() error {
	var was record.Settings
	if r.parent != nil {
		was = r.parent.Settings
	}
	for _, option := range []struct {
		name   string
		mm     *float64
		kept   float64
		advice string
	}{
		{"dwell_margin_mm", r.request.DwellMarginMM, was.DwellMarginMM, "0 keeps to the target, and 3 is usual"},
		{"dwell_clearance_mm", r.request.DwellClearanceMM, was.DwellClearanceMM, "3 is usual"},
	} {
		switch {
		case option.mm == nil:
		case !(*option.mm >= 0 && *option.mm <= rule.MaxDwellMarginMM):
			return fault.Invalid("%s must be from 0 to %d, not %v; give it in mm: %s", option.name, rule.MaxDwellMarginMM,
				*option.mm, option.advice)
		case was.StepMM > 0 && *option.mm != option.kept:
			return fault.Invalid("a plan keeps its parent's dwell positions, whose %s is %g; for others, make a plan with "+
				"no parent", option.name, option.kept)
		}
	}
	return nil
}

// settleStepping decides which positions along a path are active.
func (r *preparation) settleStepping() {
	q, settings := r.request, &r.plan.Settings
	settings.StepMM = cmp.Or(q.StepMM, defaultStepMM)
	settings.DwellMarginMM, settings.DwellClearanceMM = marginOf(q, r.plan.Protocol)
	isNumbered := func(ref record.DwellRef) bool { return ref.Position != 0 }
	isNamed := q.DwellMarginMM != nil || r.plan.Protocol.DwellMarginMM != nil
	if !isNamed && settings.DwellMarginMM > 0 && slices.ContainsFunc(q.SwitchOff, isNumbered) {
		settings.DwellMarginMM = 0
		draft.Warn(r.plan, "dwell_margin_not_applied", "positions are switched off by number and no dwell margin is named, "+
			"so there is none, and the numbers count the positions inside the target. For the numbers of a plan that has "+
			"a margin, name it %s, or optimize that plan again", fault.Field("dwell_margin_mm"))
	}
	if settings.DwellMarginMM == 0 {
		draft.Assume(r.plan, "Dwell positions are stepped at %g mm along each path, and those inside the target are active.",
			settings.StepMM)
		return
	}
	draft.Assume(r.plan, "Dwell positions are stepped at %g mm along each path. Those inside the target are active, and so "+
		"are those within %g mm of it that keep %g mm from the contoured urethra, rectum and bladder.", settings.StepMM,
		settings.DwellMarginMM, settings.DwellClearanceMM)
}

// marginOf returns the dwell margin and its clearance: the request's, or else the protocol's, or else the default.
func marginOf(q record.Request, protocol *record.Protocol) (marginMM, clearanceMM float64) {
	usualMM := float64(defaultDwellMarginMM)
	if q.PaperModel {
		usualMM = 0
	}
	marginMM = *cmp.Or(q.DwellMarginMM, protocol.DwellMarginMM, &usualMM)
	clearanceMM = *cmp.Or(q.DwellClearanceMM, protocol.DwellClearanceMM, new(float64(defaultDwellClearanceMM)))
	return marginMM, clearanceMM
}

// keepStepping takes over the parent's, and says so if a new protocol asks for other positions.
func (r *preparation) keepStepping() {
	was, settings := r.parent.Settings, &r.plan.Settings
	settings.StepMM = was.StepMM
	settings.DwellMarginMM = was.DwellMarginMM
	settings.DwellClearanceMM = was.DwellClearanceMM
	if was.StepMM == 0 {
		r.warnThatPositionsAreListed()
		return
	}
	if r.plan.Kind != record.KindOptimize || r.keepsProtocol() {
		return
	}
	differs := func(asked *float64, keptMM float64) bool { return asked != nil && *asked != keptMM }
	protocol := r.plan.Protocol
	if differs(protocol.DwellMarginMM, was.DwellMarginMM) || differs(protocol.DwellClearanceMM, was.DwellClearanceMM) {
		draft.Warn(r.plan, "dwell_margin_not_applied", "the plan keeps its parent's dwell positions, with a margin of %g mm "+
			"and a clearance of %g mm; for the protocol's, make a plan with no parent", was.DwellMarginMM, was.DwellClearanceMM)
	}
}

func (r *preparation) warnThatPositionsAreListed() {
	const reason = "is not applied: positions that an RT Plan lists are kept as they are"
	if r.request.StepMM != 0 {
		draft.Warn(r.plan, "step_not_applied", "the step of %g mm %s", r.request.StepMM, reason)
	}
	if r.request.DwellMarginMM != nil || r.request.DwellClearanceMM != nil {
		draft.Warn(r.plan, "dwell_margin_not_applied", "the dwell margin %s", reason)
	}
}
