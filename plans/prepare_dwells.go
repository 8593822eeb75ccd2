package plans

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"dopsa/dicom"
	"dopsa/dose/geom"
	"dopsa/internal/fault"
	"dopsa/plans/internal/roles"
)

const (
	defaultStepMM = 2.5
	maxDwells     = 10_000
	timeDecimals  = 6
	// latticeTolerance absorbs the binary error of a decimal time.
	latticeTolerance = 1e-6
)

// settleDwells gives the plan its dwell positions and, unless they are to be optimised, their times.
func (r *preparation) settleDwells() error {
	plan := r.plan
	target, err := r.solidOf(roles.Target)
	if err != nil {
		return err
	}
	if target != nil && plan.Kind == KindOptimize {
		warnings, err := r.implant.CheckAgainst(target)
		if err != nil {
			return fault.InFile(r.file.Name, err)
		}
		plan.Warnings = withWarnings(plan.Warnings, warnings)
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
	for _, dwell := range plan.dwells() {
		if plan.Kind == KindOptimize || dwell.Off {
			dwell.TimeS = 0
		}
		if totalS += dwell.TimeS; !dwell.Off {
			usable++
		}
	}
	switch {
	case usable == 0:
		return fault.Input("no_dwell_positions", "no dwell position is active: each is outside the target or switched off")
	case usable > maxDwells:
		return tooLarge("too_many_dwells", "the implant has %d dwell positions, over the limit of %d; use a larger step", usable, maxDwells)
	case totalS == 0 && plan.Kind == KindEdit:
		return invalid("the edit leaves no dwell time above zero")
	}
	return r.warnOfDwellsInOrgans()
}

// solidOf returns nil for a role that the plan lacks.
func (r *preparation) solidOf(role string) (*geom.Structure, error) {
	structure, ok := r.plan.structureOf(role)
	if !ok {
		return nil, nil
	}
	return r.set.solid(structure.Number, geom.EndCaps(r.plan.Settings.EndCaps))
}

func (r *preparation) inheritChannels() error {
	was, _ := r.parent.structureOf(roles.Target)
	now, _ := r.plan.structureOf(roles.Target)
	if r.plan.Settings.StepMM = r.parent.Settings.StepMM; r.plan.Settings.StepMM > 0 && was.Number != now.Number && r.plan.Kind == KindOptimize {
		return invalid("the parent's dwell positions are those inside %q; for another target, make a plan with no parent", was.Name)
	}
	r.plan.Channels = cloneChannels(r.parent.Channels)
	return nil
}

func cloneChannels(channels []Channel) []Channel {
	channels = slices.Clone(channels)
	for i := range channels {
		channels[i].Dwells = slices.Clone(channels[i].Dwells)
	}
	return channels
}

// importChannels keeps the positions that a plan lists. Along a bare path it steps, and keeps those in the target.
func (r *preparation) importChannels(target *geom.Structure) error {
	if r.plan.Kind == KindCheck && !hasTimes(r.implant) {
		return errNoImportedPlan
	}
	stepMM := cmp.Or(r.request.StepMM, defaultStepMM)
	listed := slices.ContainsFunc(r.implant.Channels, func(c dicom.Channel) bool { return len(c.Dwells) > 0 })
	if !listed {
		r.plan.Settings.StepMM = stepMM
		r.plan.assume("Dwell positions are stepped at %g mm along each path, and those inside the target are active.", stepMM)
	} else if r.request.StepMM != 0 {
		r.plan.warn("step_not_applied", "the step of %g mm is not applied: positions that an RT Plan lists are kept as they are", stepMM)
	}
	for _, imported := range r.implant.Channels {
		if !listed {
			imported.Dwells = slices.DeleteFunc(imported.Step(stepMM), func(d geom.Dwell) bool { return !target.Contains(d.PositionMM) })
		}
		if len(imported.Dwells) == 0 {
			r.plan.warn("channel_unused", "channel %d has no active dwell position, and is not used", imported.Channel)
		}
		r.plan.Channels = append(r.plan.Channels, channelOf(imported))
	}
	return nil
}

var errNoImportedPlan = fault.Input("no_imported_plan", "the catheters come with no dwell times, so there is no imported plan; add the RT Plan that has them")

func hasTimes(implant *dicom.Implant) bool {
	return implant != nil && slices.ContainsFunc(implant.Channels, func(c dicom.Channel) bool {
		return slices.ContainsFunc(c.TimesS, func(timeS float64) bool { return timeS > 0 })
	})
}

func channelOf(imported dicom.Channel) Channel {
	channel := Channel{Channel: imported.Channel, ChannelLengthMM: imported.ChannelLengthMM, PathMM: pathOf(imported), Dwells: make([]Dwell, len(imported.Dwells))}
	for i, d := range imported.Dwells {
		channel.Dwells[i] = Dwell{Position: i + 1, RelativeMM: d.RelativeMM, PositionMM: d.PositionMM, Direction: d.Direction}
		if i < len(imported.TimesS) {
			channel.Dwells[i].TimeS = rounded(imported.TimesS[i], timeDecimals)
		}
	}
	return channel
}

func (r *preparation) applyEdits() error {
	for i, refs := range [][]DwellRef{r.request.SwitchOn, r.request.SwitchOff} {
		for _, ref := range refs {
			dwells, err := r.plan.find(ref)
			if err != nil {
				return err
			}
			for j := range dwells {
				dwells[j].Off = i == 1
			}
		}
	}
	seen := map[DwellRef]bool{}
	for _, edit := range r.request.DwellTimes {
		ref := DwellRef{edit.Channel, edit.Position}
		dwells, err := r.plan.find(ref)
		switch {
		case err != nil:
			return err
		case edit.Position == 0 || seen[ref]:
			return invalid("dwell_times must name each position of channel %d once, counting from 1", edit.Channel)
		case !(edit.TimeS >= 0) || math.IsInf(edit.TimeS, 0):
			return invalid("%v: a dwell time must be 0 or more", ref)
		case dwells[0].Off && edit.TimeS > 0:
			return invalid("%v is switched off; add it to switch_on to give it a time", ref)
		}
		dwells[0].TimeS, seen[ref] = edit.TimeS, true
	}
	return nil
}

// String names the position as messages do.
func (ref DwellRef) String() string {
	if ref.Position == 0 {
		return fmt.Sprintf("channel %d", ref.Channel)
	}
	return fmt.Sprintf("channel %d position %d", ref.Channel, ref.Position)
}

// find returns the part of the plan's dwells that a reference names.
func (plan *Plan) find(ref DwellRef) ([]Dwell, error) {
	at := slices.IndexFunc(plan.Channels, func(c Channel) bool { return c.Channel == ref.Channel })
	if at < 0 {
		return nil, fault.Input("unknown_dwell", "the plan has no channel %d", ref.Channel)
	}
	dwells := plan.Channels[at].Dwells
	switch {
	case ref.Position == 0:
		return dwells, nil
	case ref.Position < 0 || ref.Position > len(dwells):
		return nil, fault.Input("unknown_dwell", "channel %d has positions 1 to %d, and not %d", ref.Channel, len(dwells), ref.Position)
	}
	return dwells[ref.Position-1 : ref.Position], nil
}

// dwells iterates over every dwell position, channel by channel.
func (plan *Plan) dwells() func(yield func(DwellRef, *Dwell) bool) {
	return func(yield func(DwellRef, *Dwell) bool) {
		for _, channel := range plan.Channels {
			for i := range channel.Dwells {
				if !yield(DwellRef{channel.Channel, channel.Dwells[i].Position}, &channel.Dwells[i]) {
					return
				}
			}
		}
	}
}

func (plan *Plan) addUpTimes() {
	plan.TotalTimeS = 0
	for i := range plan.Channels {
		totalS := 0.0
		for _, dwell := range plan.Channels[i].Dwells {
			totalS += dwell.TimeS
		}
		plan.Channels[i].TotalTimeS = rounded(totalS, timeDecimals)
		plan.TotalTimeS = rounded(plan.TotalTimeS+totalS, timeDecimals)
	}
	plan.TotalReferenceAirKermaUGy = rounded(plan.Source.AirKermaStrengthU*plan.TotalTimeS/3600, 3)
}

// isOrgan tells a structure to spare from one to treat, such as a boost volume or the gland inside a wider target.
func isOrgan(rules []rule, role string) bool {
	bounded := func(operator string) bool {
		return slices.ContainsFunc(rules, func(line rule) bool { return line.role == role && line.operator == operator })
	}
	return role != roles.Target && (slices.Contains(usualRoles, role) || bounded(atMost) && !bounded(atLeast))
}

func (r *preparation) warnOfDwellsInOrgans() error {
	for _, structure := range r.plan.Structures {
		if !isOrgan(r.rules, structure.Role) {
			continue
		}
		organ, err := r.solidOf(structure.Role)
		if err != nil {
			return err
		}
		var inside []string
		for ref, dwell := range r.plan.dwells() {
			if !dwell.Off && (r.plan.Kind == KindOptimize || dwell.TimeS > 0) && organ.Contains(dwell.PositionMM) {
				inside = append(inside, ref.String())
			}
		}
		if len(inside) > 0 {
			r.plan.warn("dwell_in_organ", "inside %q: %s. Its maximum dose is then unbounded, and a limit on it can keep the whole catheter at 0 s; "+
				"check the contour and the catheter, or switch these positions off", structure.Name, joined(inside))
		}
	}
	return nil
}
