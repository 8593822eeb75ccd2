package prepare

import (
	"math"
	"slices"

	"dopsa/dicom"
	"dopsa/dose/geom"
	"dopsa/internal/fault"
	"dopsa/plans/internal/draft"
	"dopsa/plans/internal/placement"
	"dopsa/plans/internal/roles"
	"dopsa/plans/internal/study"
	"dopsa/plans/record"
)

// settleDwells gives the plan its dwell positions and, unless they are to be optimized, their times.
func (r *preparation) settleDwells() error {
	plan := r.plan
	settleChannels := r.importChannels
	if r.parent != nil {
		settleChannels = r.inheritChannels
	}
	for _, step := range []func() error{settleChannels, r.judgeReach, r.applyEdits} {
		if err := step(); err != nil {
			return err
		}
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
	if err := r.refuseContradictions(); err != nil {
		return err
	}
	return r.warnOfDwellsInOrgans()
}

// judgeReach refuses to export a plan whose catheters all miss the target. A check only warns, since its plan is
// not ours. Given times may well leave single catheters outside, so only an optimization warns of those.
func (r *preparation) judgeReach() error {
	target, err := r.solidOf(roles.Target)
	if target == nil {
		return err
	}
	var reached dicom.Region = target
	if marginMM := r.plan.Settings.DwellMarginMM; marginMM > 0 {
		reached = placement.DwellRegion{Target: target, MarginMM: marginMM}
	}
	warnings, err := r.implant.CheckAgainst(reached)
	switch {
	case err != nil && r.plan.Kind == record.KindCheck:
		r.plan.Warnings = append(r.plan.Warnings, draft.NoticeOf(err))
	case err != nil:
		return fault.InFile(r.file.Name, err)
	case r.plan.Kind == record.KindOptimize:
		r.plan.Warnings = draft.WithWarnings(r.plan.Warnings, warnings)
	}
	return nil
}

// refuseContradictions refuses to export what an afterloader would not deliver as it is calculated. A channel
// that is switched off is not exported, and so does no harm.
func (r *preparation) refuseContradictions() error {
	if r.plan.Kind == record.KindCheck {
		return nil
	}
	inUse := map[int]bool{}
	for ref, dwell := range draft.Dwells(r.plan) {
		inUse[ref.Channel] = inUse[ref.Channel] || !dwell.Off
	}
	for _, found := range r.implant.Contradictions {
		mend := "Correct the plan and export it again"
		if len(found.Channels) > 0 {
			mend += ", or switch those channels off"
		}
		applies := len(found.Channels) == 0 || slices.ContainsFunc(found.Channels, func(channel int) bool { return inUse[channel] })
		if found.Undeliverable && applies {
			return fault.InFile(r.file.Name, fault.Input(found.Code, "%s It cannot be delivered as calculated. %s", found.Message, mend))
		}
	}
	return nil
}

// solidOf returns nil for a role that the plan lacks.
func (r *preparation) solidOf(role string) (*geom.Structure, error) {
	structure, ok := draft.StructureOf(r.plan, role)
	if !ok {
		return nil, nil
	}
	return r.set.SolidOf(structure, geom.EndCaps(r.plan.Settings.EndCaps))
}

func (r *preparation) inheritChannels() error {
	was, _ := draft.StructureOf(r.parent, roles.Target)
	now, _ := draft.StructureOf(r.plan, roles.Target)
	r.keepStepping()
	if r.plan.Settings.StepMM > 0 && !draft.SameROI(was)(now) && r.plan.Kind == record.KindOptimize {
		return fault.Invalid("the parent's dwell positions are those of %q; for another target, "+
			"make a plan with no parent", was.Name)
	}
	r.plan.Channels = draft.CloneChannels(r.parent.Channels)
	for i := range r.plan.Channels {
		channel := &r.plan.Channels[i]
		at := slices.IndexFunc(r.implant.Channels, func(c dicom.Channel) bool { return c.Channel == channel.Channel })
		if at < 0 {
			continue
		}
		if err := r.refresh(channel, r.implant.Channels[at]); err != nil {
			return err
		}
	}
	return nil
}

// refresh gives an inherited channel what the importer now reads of it, since an earlier release may have made the
// parent. Its times were made for its positions, so those must not have moved.
func (r *preparation) refresh(channel *record.Channel, imported dicom.Channel) error {
	const samePlaceMM = 0.01
	channel.Socket, channel.Name = imported.Socket, imported.Name
	if len(imported.Dwells) != len(channel.Dwells) {
		return nil // they are stepped along a path
	}
	for j, dwell := range imported.Dwells {
		if movedMM := dwell.PositionMM.Sub(channel.Dwells[j].PositionMM).Norm(); movedMM > samePlaceMM {
			return fault.Input("parent_positions_differ", "the parent has the dwells of %s %.1f mm from where the file puts them; "+
				"make a plan with no parent", draft.ChannelLabel(r.plan, channel.Channel), movedMM)
		}
		channel.Dwells[j].Direction = dwell.Direction
	}
	return nil
}

// importChannels keeps the positions that a plan lists. Along a bare path it steps, and keeps those that are active.
func (r *preparation) importChannels() (err error) {
	if r.plan.Kind == record.KindCheck && !study.HasTimes(r.implant) {
		return study.ErrNoImportedPlan
	}
	var region placement.DwellRegion
	listed := listsPositions(r.implant)
	if listed {
		r.warnThatPositionsAreListed()
	} else {
		r.settleStepping()
		region, err = contours{r.set, r.plan}.dwellRegion(r.plan.Settings)
		if err != nil {
			return err
		}
	}
	for _, imported := range r.implant.Channels {
		if !listed {
			imported.Dwells = region.DwellsAlong(imported.Catheter, r.plan.Settings.StepMM)
		}
		r.plan.Channels = append(r.plan.Channels, study.ChannelOf(imported))
		if len(imported.Dwells) == 0 {
			draft.Warn(r.plan, "channel_unused", "%s has no active dwell position, and is not used",
				draft.ChannelLabel(r.plan, imported.Channel))
		}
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
			return fault.Invalid("dwell_times must name each position of %s once, counting from 1",
				draft.ChannelLabel(r.plan, edit.Channel))
		case !(edit.TimeS >= 0) || math.IsInf(edit.TimeS, 0):
			return fault.Invalid("%s: a dwell time must be 0 or more", draft.DwellLabel(r.plan, ref))
		case dwells[0].Off && edit.TimeS > 0:
			return fault.Invalid("%s is switched off; add it to switch_on to give it a time", draft.DwellLabel(r.plan, ref))
		}
		dwells[0].TimeS, seen[ref] = edit.TimeS, true
	}
	return nil
}

func (r *preparation) warnOfDwellsInOrgans() error {
	for _, structure := range r.plan.Structures {
		isNamed := slices.Contains(roles.Usual, structure.Role) || r.isRuled(structure.Role)
		if draft.OrganOf(r.plan, r.rules, structure) == "" || (r.plan.Kind == record.KindCheck && !isNamed) {
			continue
		}
		organ, err := r.set.SolidOf(structure, geom.EndCaps(r.plan.Settings.EndCaps))
		if err != nil {
			return err
		}
		var inside []string
		for ref, dwell := range draft.Dwells(r.plan) {
			if !dwell.Off && (r.plan.Kind == record.KindOptimize || dwell.TimeS > 0) && organ.Contains(dwell.PositionMM) {
				inside = append(inside, draft.DwellLabel(r.plan, ref))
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
