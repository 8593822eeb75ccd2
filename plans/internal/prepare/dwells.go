package prepare

import (
	"cmp"
	"math"
	"slices"

	"dopsa/dicom"
	"dopsa/dose/geom"
	"dopsa/internal/fault"
	"dopsa/plans/internal/draft"
	"dopsa/plans/internal/roles"
	"dopsa/plans/internal/rule"
	"dopsa/plans/internal/study"
	"dopsa/plans/record"
)

// DefaultStepMM is the distance between the dwell positions that are stepped along a bare path.
const DefaultStepMM = 2.5

// settleDwells gives the plan its dwell positions and, unless they are to be optimised, their times.
func (r *preparation) settleDwells() error {
	plan := r.plan
	target, err := r.solidOf(roles.Target)
	if err != nil {
		return err
	}
	if target != nil && plan.Kind == record.KindOptimize {
		warnings, err := r.implant.CheckAgainst(target)
		if err != nil {
			return fault.InFile(r.file.Name, err)
		}
		plan.Warnings = draft.WithWarnings(plan.Warnings, warnings)
	}
	if r.parent != nil {
		err = r.inheritChannels()
	} else {
		err = r.importChannels(target)
	}
	if err != nil {
		return err
	}
	if err := r.applyEdits(); err != nil {
		return err
	}
	usable, totalS := 0, 0.0
	for _, dwell := range draft.Dwells(plan) {
		if plan.Kind == record.KindOptimize || dwell.Off {
			dwell.TimeS = 0
		}
		totalS += dwell.TimeS
		if !dwell.Off {
			usable++
		}
	}
	switch {
	case usable == 0:
		return fault.Input("no_dwell_positions", "no dwell position is active: each is outside the target or switched off")
	case usable > draft.MaxDwells:
		return fault.Oversize("too_many_dwells", "the implant has %d dwell positions, over the limit of %d; "+
			"use a larger step", usable, draft.MaxDwells)
	case totalS == 0 && plan.Kind == record.KindEdit:
		return fault.Invalid("the edit leaves no dwell time above zero")
	}
	return r.warnOfDwellsInOrgans()
}

// solidOf returns nil for a role that the plan lacks.
func (r *preparation) solidOf(role string) (*geom.Structure, error) {
	structure, ok := draft.StructureOf(r.plan, role)
	if !ok {
		return nil, nil
	}
	return r.set.Solid(structure.Number, geom.EndCaps(r.plan.Settings.EndCaps))
}

func (r *preparation) inheritChannels() error {
	was, _ := draft.StructureOf(r.parent, roles.Target)
	now, _ := draft.StructureOf(r.plan, roles.Target)
	r.plan.Settings.StepMM = r.parent.Settings.StepMM
	if r.plan.Settings.StepMM > 0 && was.Number != now.Number && r.plan.Kind == record.KindOptimize {
		return fault.Invalid("the parent's dwell positions are those inside %q; for another target, "+
			"make a plan with no parent", was.Name)
	}
	r.plan.Channels = draft.CloneChannels(r.parent.Channels)
	return nil
}

// importChannels keeps the positions that a plan lists. Along a bare path it steps, and keeps those in the target.
func (r *preparation) importChannels(target *geom.Structure) error {
	if r.plan.Kind == record.KindCheck && !study.HasTimes(r.implant) {
		return study.ErrNoImportedPlan
	}
	stepMM := cmp.Or(r.request.StepMM, DefaultStepMM)
	listed := slices.ContainsFunc(r.implant.Channels, func(c dicom.Channel) bool { return len(c.Dwells) > 0 })
	if !listed {
		r.plan.Settings.StepMM = stepMM
		draft.Assume(r.plan, "Dwell positions are stepped at %g mm along each path, and those inside the target are active.", stepMM)
	} else if r.request.StepMM != 0 {
		draft.Warn(r.plan, "step_not_applied", "the step of %g mm is not applied: "+
			"positions that an RT Plan lists are kept as they are", stepMM)
	}
	for _, imported := range r.implant.Channels {
		if !listed {
			imported.Dwells = slices.DeleteFunc(imported.Step(stepMM),
				func(d geom.Dwell) bool { return !target.Contains(d.PositionMM) })
		}
		if len(imported.Dwells) == 0 {
			draft.Warn(r.plan, "channel_unused", "channel %d has no active dwell position, and is not used", imported.Channel)
		}
		r.plan.Channels = append(r.plan.Channels, study.ChannelOf(imported))
	}
	return nil
}

func (r *preparation) applyEdits() error {
	for i, refs := range [][]record.DwellRef{r.request.SwitchOn, r.request.SwitchOff} {
		for _, ref := range refs {
			dwells, err := draft.FindDwells(r.plan, ref)
			if err != nil {
				return err
			}
			for j := range dwells {
				dwells[j].Off = i == 1
			}
		}
	}
	seen := map[record.DwellRef]bool{}
	for _, edit := range r.request.DwellTimes {
		ref := record.DwellRef{Channel: edit.Channel, Position: edit.Position}
		dwells, err := draft.FindDwells(r.plan, ref)
		switch {
		case err != nil:
			return err
		case edit.Position == 0 || seen[ref]:
			return fault.Invalid("dwell_times must name each position of channel %d once, counting from 1", edit.Channel)
		case !(edit.TimeS >= 0) || math.IsInf(edit.TimeS, 0):
			return fault.Invalid("%v: a dwell time must be 0 or more", ref)
		case dwells[0].Off && edit.TimeS > 0:
			return fault.Invalid("%v is switched off; add it to switch_on to give it a time", ref)
		}
		dwells[0].TimeS, seen[ref] = edit.TimeS, true
	}
	return nil
}

func (r *preparation) warnOfDwellsInOrgans() error {
	for _, structure := range r.plan.Structures {
		if !rule.IsOrgan(r.rules, structure.Role) {
			continue
		}
		organ, err := r.solidOf(structure.Role)
		if err != nil {
			return err
		}
		var inside []string
		for ref, dwell := range draft.Dwells(r.plan) {
			if !dwell.Off && (r.plan.Kind == record.KindOptimize || dwell.TimeS > 0) && organ.Contains(dwell.PositionMM) {
				inside = append(inside, ref.String())
			}
		}
		if len(inside) > 0 {
			draft.Warn(r.plan, "dwell_in_organ", "inside %q: %s. Its maximum dose is then unbounded, "+
				"and a limit on it can keep the whole catheter at 0 s; "+
				"check the contour and the catheter, or switch these positions off", structure.Name, fault.Joined(inside))
		}
	}
	return nil
}
