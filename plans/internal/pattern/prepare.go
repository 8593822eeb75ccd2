// Package pattern plans the needles themselves. It settles a request, has package placement search the template's
// holes, verifies a plan on each result, and writes the catheter file and the sheet for the theatre.
package pattern

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/google/uuid"

	"dopsa/dicom"
	"dopsa/dose/geom"
	"dopsa/internal/fault"
	"dopsa/internal/naming"
	"dopsa/plans/internal/draft"
	"dopsa/plans/internal/engine"
	"dopsa/plans/internal/placement"
	"dopsa/plans/internal/prepare"
	"dopsa/plans/internal/roles"
	"dopsa/plans/record"
)

const (
	defaultClearanceMM = 3
	// needleGapMM keeps a new needle off one that has strayed from its hole. A needle is about 2 mm thick.
	needleGapMM  = 2
	mostCounts   = 31     // of a range
	mostColumns  = 12_000 // dwell positions in all holes and at all depths, which bound the search's memory
	blockedState = "blocked"
)

// preparation is a request on its way to a pattern.
type preparation struct {
	prepare.Preparer
	*record.Pattern
	plan     *record.Plan // all but its channels
	field    *placement.Field
	sites    []placement.Site
	inserted []dicom.Channel // in the order of the field's needles, with the positions that a plan would step
}

// Prepare settles a request, or refuses it. The result is a queued pattern that holds every choice.
func Prepare(ctx context.Context, preparer prepare.Preparer, request record.PatternRequest) (*record.Pattern, error) {
	p, err := settle(ctx, preparer, request)
	if err != nil {
		return nil, err
	}
	return p.Pattern, nil
}

// MemoryBytes estimates the most that Run will hold at once for a prepared pattern.
func MemoryBytes(p *record.Pattern) int64 {
	limits := len(p.Protocol.Limits) + len(p.Protocol.Priorities)
	// A plan has at most about half of the holes, and the search's matrices may not have been collected by then.
	plan := engine.Size{Dwells: p.DwellPositions / 2, Limits: limits, Scored: len(p.Structures)}
	choosingBytes := engine.ChoosingMemoryBytes(p.DwellPositions, limits, 1)
	if p.MissMM > 0 {
		choosingBytes = engine.ChoosingMemoryBytes(p.DwellPositions, limits, placement.MissScenarios)
	}
	return choosingBytes + engine.MemoryBytes(plan, engine.Options{})/2
}

func settle(ctx context.Context, preparer prepare.Preparer, q record.PatternRequest) (*preparation, error) {
	q.ClearanceMM = cmp.Or(q.ClearanceMM, defaultClearanceMM)
	q.MostNeedles = cmp.Or(q.MostNeedles, q.Needles)
	if err := fault.Within("clearance_mm", q.ClearanceMM, 1, 20); err != nil {
		return nil, err
	}
	plan, implant, err := preparer.PrePlan(ctx, record.Request{
		Label: q.Label, Protocol: q.Protocol, Structures: q.Structures, EndCaps: q.EndCaps, NoSparing: q.NoSparing,
		Seed: q.Seed, StructureSet: q.StructureSet, Implant: q.Implant, StepMM: q.StepMM, TipLast: q.TipLast,
		Source: q.Source, AirKermaStrengthU: q.AirKermaStrengthU, SourceDate: q.SourceDate, Afterloader: q.Afterloader,
		DwellMarginMM: q.DwellMarginMM, DwellClearanceMM: q.DwellClearanceMM, NoCeilings: q.NoCeilings,
	})
	if err != nil {
		return nil, err
	}
	q.StepMM = plan.Settings.StepMM
	q.DwellMarginMM = new(plan.Settings.DwellMarginMM)
	q.DwellClearanceMM = new(plan.Settings.DwellClearanceMM)
	p := &preparation{Preparer: preparer, plan: plan, Pattern: &record.Pattern{
		ID: uuid.NewString(), StudyID: plan.StudyID, Label: plan.Label, Status: record.StatusQueued,
		Progress: record.Progress{Stage: string(record.StatusQueued)}, CreatedAt: preparer.Now, Request: q,
		Patient: plan.Patient, Inputs: plan.Inputs, Protocol: plan.Protocol, Structures: plan.Structures,
		Source: plan.Source, Layouts: []record.NeedleLayout{}, Software: plan.Software,
	}}
	for _, step := range []func() error{
		p.settleField, func() error { return p.settleInserted(implant) }, p.checkCounts, p.placeTemplate, p.settleMiss,
		p.settleHoles,
	} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	p.Assumptions = plan.Assumptions
	p.Warnings = plan.Warnings
	return p, nil
}

// settleField finds the target and the gland, and the structures that needles must avoid.
func (p *preparation) settleField() error {
	set, _, err := p.Files.Of(p.plan)
	if err != nil {
		return err
	}
	p.field, err = prepare.NewField(set, p.plan, p.Request.ClearanceMM)
	if err != nil {
		return err
	}
	p.field.NeedleGapMM = needleGapMM
	if p.field.Obstacle(prepare.PubicArch) == nil {
		draft.Assume(p.plan, "No structure has the role pubic_arch, so bone may be in the way of the front and side holes.")
	}
	unknown := slices.DeleteFunc([]string{roles.Urethra, roles.Rectum, roles.Bladder},
		func(role string) bool { return p.field.Obstacle(role) != nil })
	if len(unknown) > 0 {
		draft.Warn(p.plan, "organ_not_avoided", "the needles cannot be kept clear of what has no structure: %s; "+
			"contour it, choose its ROI, or block the holes in its way", fault.Joined(unknown))
	}
	if p.field.Gland == nil {
		draft.Warn(p.plan, "gland_unknown", "no ROI is known to be the whole gland, so the base plane and the outlines are "+
			"the target's, and a depth must not be taken from the prostate's base; choose the gland %s",
			fault.Field(fault.RoleField("prostate")))
	}
	return p.checkOrientation()
}

// checkOrientation notices contours whose directions are not those of a patient, as after a scan that was entered as
// head first and made feet first. Their sheet would have left and right exchanged.
func (p *preparation) checkOrientation() error {
	const backwards, headwards = 1, 2
	middle := func(solid *geom.Structure, axis int) float64 {
		low, high := solid.Bounds()
		return (low[axis] + high[axis]) / 2
	}
	const mend = "check the patient's position that the images state, and export the contours again"
	gland := p.field.Landmark()
	if bladder := p.field.Obstacle(roles.Bladder); bladder != nil && middle(bladder, headwards) < middle(gland, headwards) {
		return fault.Input("anatomy_reversed", "the bladder lies towards the feet from the gland, between it and the "+
			"template, so the base and the apex, and left and right, may be exchanged; %s", mend)
	}
	if rectum := p.field.Obstacle(roles.Rectum); rectum != nil && middle(rectum, backwards) < middle(gland, backwards) {
		draft.Warn(p.plan, "anatomy_reversed", "the rectum lies in front of the gland, so the sheet may be upside down "+
			"or mirrored; %s", mend)
	}
	return nil
}

// settleInserted turns the needles that are in into paths, which is all that a catheter file can say of them.
func (p *preparation) settleInserted(implant *dicom.Implant) error {
	for _, channel := range implant.Channels {
		path := channel.PathMM
		if len(path) < 2 && len(channel.Dwells) > 0 {
			path = nil
			for _, dwell := range channel.Dwells {
				path = append(path, dwell.PositionMM)
			}
			path = placement.WithShaft(path, channel.Dwells[0].Direction)
			channel.TipOffsetMM = 0
		}
		if len(path) < 2 {
			continue // an importer has warned of a channel with no place
		}
		channel.Catheter = geom.Catheter{Channel: channel.Channel, PathMM: path, TipOffsetMM: channel.TipOffsetMM}
		channel.TimesS = nil
		channel.Dwells = p.field.DwellsAlong(channel.Catheter, p.field.StepMM)
		if len(channel.Dwells) == 0 {
			draft.Warn(p.plan, "catheters_miss_target", "%s has no dwell position in the target or its margin, and gets no time",
				naming.Channel(channel.Channel, channel.Socket, channel.Name))
		}
		p.inserted = append(p.inserted, channel)
		withShaft := geom.Catheter{Channel: channel.Channel, PathMM: placement.WithShaft(path, geom.Vec{})}
		p.field.Needles = append(p.field.Needles, placement.Needle{Catheter: withShaft, Name: channel.Name})
	}
	if len(p.inserted) > 0 {
		draft.Assume(p.plan, "The inputs show %s in the patient already, which the search does not move.", naming.Count(len(p.inserted), "needle"))
	}
	return nil
}

func (p *preparation) checkCounts() error {
	q, unit := p.Request, p.plan.Afterloader
	switch {
	case q.Needles < 1:
		return fault.Input("invalid_needle_count", "a pattern needs 1 needle or more, and not %d; "+
			"give their number, or a range such as 10-20", q.Needles)
	case q.MostNeedles < q.Needles || q.MostNeedles-q.Needles >= mostCounts:
		return fault.Input("invalid_needle_count", "a range of needles goes upwards, over at most %d counts, and not "+
			"from %d to %d", mostCounts, q.Needles, q.MostNeedles)
	case q.MostNeedles > unit.Channels:
		return fault.Input("afterloader_limit", "the afterloader %q has %d channels, and %d needles are asked for; "+
			"ask for fewer, or choose another afterloader", unit.Name, unit.Channels, q.MostNeedles)
	case q.Needles < len(p.inserted):
		return fault.Input("invalid_needle_count", "%d needles are in already, and the count includes them; ask for at "+
			"least so many, or choose all anew %s", len(p.inserted), fault.FieldValue("implant", "none"))
	case q.Needles == len(p.inserted) && !slices.ContainsFunc(p.inserted, func(c dicom.Channel) bool { return len(c.Dwells) > 0 }):
		return fault.Input("invalid_needle_count", "no needle that is in passes through the target, and the count of %d "+
			"leaves none to add; ask for more needles", q.Needles)
	}
	return nil
}

// depths returns how many depths to try in a hole. Without a margin it matters how near to the target's ends the first
// and last positions fall, and a second depth then often serves better, unless a miss decides that anyway.
func (p *preparation) depths() int {
	if p.field.MarginMM < p.field.StepMM/2 && p.MissMM == 0 {
		return 2
	}
	return 1
}

// settleHoles finds the state of each hole, and refuses a request that leaves too few.
func (p *preparation) settleHoles() error {
	q := &p.Request
	p.sites = p.field.Sites(p.depths())
	draft.Assume(p.plan, "A new needle is straight. %s The gland does not move or swell.", p.field.Rule())
	if !slices.ContainsFunc(p.sites, func(s placement.Site) bool { return s.State != placement.Outside }) {
		low, high := p.field.Target.Bounds()
		return fault.Input("template_misses_target", "no hole of the template leads through the target, whose middle is "+
			"at x = %.1f and y = %.1f mm; give an origin near that "+fault.Field("template.origin_mm")+", or none",
			(low[0]+high[0])/2, (low[1]+high[1])/2)
	}
	for _, label := range q.BlockedHoles {
		site, err := p.siteOf(label)
		if err != nil {
			return err
		}
		site.State = blockedState
	}
	q.RequiredHoles = slices.Compact(slices.Sorted(slices.Values(q.RequiredHoles)))
	for _, label := range q.RequiredHoles {
		site, err := p.siteOf(label)
		if err != nil {
			return err
		}
		if site.State != placement.Free {
			return fault.Input("hole_not_free", "the hole %s can get no needle: %s; choose another", label, whyNot(site.State))
		}
	}
	free := 0
	for _, site := range p.sites {
		p.Holes = append(p.Holes, record.Hole{Label: site.Label, AtMM: site.AtMM, State: site.State})
		if site.State == placement.Free {
			free++
			for _, needle := range site.Depths {
				p.DwellPositions += len(needle.Dwells)
			}
		}
	}
	for _, channel := range p.inserted {
		p.DwellPositions += len(channel.Dwells)
	}
	return p.checkRoom(free)
}

func (p *preparation) checkRoom(free int) error {
	q, inserted := &p.Request, len(p.inserted)
	switch {
	case q.Needles < inserted+len(q.RequiredHoles):
		return fault.Input("invalid_needle_count", "%s and %s in the patient are more than the %d "+
			"asked for; ask for more needles, or require fewer holes",
			naming.Count(len(q.RequiredHoles), "required hole"), naming.Count(inserted, "needle"), q.Needles)
	case q.Needles > inserted+free:
		return fault.Input("too_few_holes", "the request is for %s, and the template has only %s; ask for fewer, "+
			"block fewer, lower the clearance, or move the template", naming.Count(q.Needles-inserted, "new needle"), naming.Count(free, "free hole"))
	case p.DwellPositions > mostColumns:
		return fault.Oversize("too_many_dwells", "the free holes have %d dwell positions, over the limit of %d; "+
			"use a larger step or a coarser template", p.DwellPositions, mostColumns)
	case q.MostNeedles > inserted+free:
		draft.Warn(p.plan, "too_few_holes", "the template has only %s, so the range ends at %s",
			naming.Count(free, "free hole"), naming.Count(inserted+free, "needle"))
	}
	return nil
}

func (p *preparation) siteOf(label string) (*placement.Site, error) {
	at := slices.IndexFunc(p.sites, func(s placement.Site) bool { return s.Label == label })
	if at < 0 {
		return nil, fault.Input("unknown_hole", "the template %q has no hole %.20q; name one by its column (%s) and then "+
			"its row (%s), in that letter case", p.Template.Name, label, strings.Join(p.Template.Columns, " "),
			strings.Join(p.Template.Rows, " "))
	}
	return &p.sites[at], nil
}

func whyNot(state string) string {
	switch state {
	case blockedState:
		return "it is blocked"
	case placement.Outside:
		return "it misses the target, or only grazes it"
	case placement.Taken:
		return "a needle that is in already is in its way"
	}
	return "the " + strings.ReplaceAll(state, "_", " ") + " is in its way"
}
