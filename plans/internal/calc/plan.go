// Package calc holds a plan as sources and solids, in order to solve it and to judge it.
package calc

import (
	"cmp"
	"context"
	"math"

	"dopsa/dicom"
	"dopsa/dose"
	"dopsa/dose/geom"
	"dopsa/internal/fault"
	"dopsa/plans/internal/catalogue"
	"dopsa/plans/internal/draft"
	"dopsa/plans/internal/rule"
	"dopsa/plans/internal/scorecard"
	"dopsa/plans/internal/study"
	"dopsa/plans/record"
)

// NeedleDwells lists, for each channel that has any, the indices of its dwell positions.
func (p *Plan) NeedleDwells() (needles [][]int) {
	for j, ref := range p.Refs {
		if j == 0 || ref.Channel != p.Refs[j-1].Channel {
			needles = append(needles, nil)
		}
		needles[len(needles)-1] = append(needles[len(needles)-1], j)
	}
	return needles
}

// ScaleGy sizes curves and isodoses: the prescription or, lacking one, a usual dose for a fraction.
func (p *Plan) ScaleGy() float64 { return cmp.Or(p.Record.PrescriptionGy, 10) }

// ReferenceDoses returns the plan's dose in Gy at each of the imported plan's reference points.
func (p *Plan) ReferenceDoses(ctx context.Context, references []dicom.ReferencePoint) ([]float32, error) {
	points := make([]geom.Vec, len(references))
	for i, reference := range references {
		points[i] = reference.PositionMM
	}
	return p.Implant.Doses(ctx, points, p.TimesS)
}

// Plan is a plan in the terms of the dose calculation. Its dwells are those not switched off.
type Plan struct {
	Record  *record.Plan
	Site    *catalogue.Site
	Files   *study.Files
	Set     *study.StructureSet // nil if the plan has none
	File    *study.ImplantFile
	Implant dose.Implant
	TimesS  []float64         // for each dwell
	Refs    []record.DwellRef // for each dwell
	// runs numbers the stretches of neighbouring positions, within which the dwell ratio holds.
	runs   []int
	Solids map[string]*geom.Structure // by Structure.key
	Rules  []rule.Rule

	improved *scorecard.Plan // the imported plan, once an improvement of it is posed
	holds    []line          // what each of that improvement's further limits holds
}

// Rebuild turns a prepared or a finished plan back into sources and solids.
func Rebuild(site *catalogue.Site, files *study.Files, plan *record.Plan) (*Plan, error) {
	if err := draft.Validate(plan); err != nil {
		return nil, err
	}
	set, file, err := files.Of(plan)
	if err != nil {
		return nil, err
	}
	source, err := site.Sources.Find(plan.Source.ID)
	if err != nil {
		return nil, err
	}
	if source.Info().DataSHA256 != plan.Source.DataSHA256 {
		return nil, fault.New(fault.Conflict, "source_changed", "the data of the source %s have changed since the "+
			"plan was made; "+
			"put the earlier file back, and give changed data a new id", plan.Source.ID)
	}
	p := &Plan{Record: plan, Site: site, Files: files, Set: set, File: file, Solids: map[string]*geom.Structure{}}
	p.Implant = dose.Implant{Source: source, StrengthU: plan.Source.AirKermaStrengthU}
	p.Rules, err = draft.RulesOf(plan)
	if err != nil {
		return nil, err
	}
	for _, structure := range plan.Structures {
		if set == nil {
			return nil, fault.New(fault.Conflict, "other_study", "the plan has structures, and names no structure set")
		}
		p.Solids[draft.Key(structure)], err = set.SolidOf(structure, geom.EndCaps(plan.Settings.EndCaps))
		if err != nil {
			return nil, err
		}
	}
	for _, channel := range plan.Channels {
		p.addChannel(channel)
	}
	if len(p.Refs) == 0 {
		return nil, fault.Input("no_dwell_positions", "the plan has no dwell positions")
	}
	return p, nil
}

// Finished is Rebuild for the views, which need a plan that has succeeded.
func Finished(site *catalogue.Site, files *study.Files, plan *record.Plan) (*Plan, error) {
	if err := draft.RequireFinished(plan); err != nil {
		return nil, err
	}
	return Rebuild(site, files, plan)
}

// Beside rebuilds another plan of the same study.
func (p *Plan) Beside(other *record.Plan) (*Plan, error) { return Rebuild(p.Site, p.Files, other) }

// addChannel starts a new run after a position that is switched off or skipped.
func (p *Plan) addChannel(channel record.Channel) {
	pitchMM := draft.PitchMM(channel)
	for i, dwell := range channel.Dwells {
		if dwell.Off {
			continue
		}
		run := 0
		if len(p.runs) > 0 {
			run = p.runs[len(p.runs)-1]
		}
		if i == 0 || channel.Dwells[i-1].Off || math.Abs(dwell.RelativeMM-channel.Dwells[i-1].RelativeMM) > 1.75*pitchMM {
			run++
		}
		p.Implant.Dwells = append(p.Implant.Dwells, draft.Place(dwell))
		p.TimesS = append(p.TimesS, dwell.TimeS)
		p.Refs = append(p.Refs, record.DwellRef{Channel: channel.Channel, Position: dwell.Position})
		p.runs = append(p.runs, run)
	}
}

// Box returns the corners around the dwell positions and the given structures, with a margin.
func (p *Plan) Box(marginMM float64, keys ...string) (low, high geom.Vec) {
	low = p.Implant.Dwells[0].PositionMM
	high = p.Implant.Dwells[0].PositionMM
	include := func(p geom.Vec) {
		for axis := range p {
			low[axis] = min(low[axis], p[axis])
			high[axis] = max(high[axis], p[axis])
		}
	}
	for _, dwell := range p.Implant.Dwells {
		include(dwell.PositionMM)
	}
	for _, key := range keys {
		if solid := p.Solids[key]; solid != nil {
			from, to := solid.Bounds()
			include(from)
			include(to)
		}
	}
	margin := geom.Vec{marginMM, marginMM, marginMM}
	return low.Sub(margin), high.Add(margin)
}

// GridOver returns the axial grid, on multiples of its spacing, that covers a box.
func GridOver(low, high geom.Vec, spacingMM float64) geom.Grid {
	var grid geom.Grid
	for axis := range low {
		first := math.Floor(low[axis] / spacingMM)
		last := math.Ceil(high[axis] / spacingMM)
		grid.OriginMM[axis] = draft.Rounded(first*spacingMM, 6)
		grid.StepMM[axis][axis] = spacingMM
		grid.Size[axis] = int(last-first) + 1
	}
	return grid
}
