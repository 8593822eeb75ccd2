package plans

import (
	"context"
	"math"
	"slices"

	"dopsa/dose"
	"dopsa/dose/geom"
	"dopsa/internal/fault"
)

// model is a plan in the terms of the dose calculation. Its dwells are those not switched off.
type model struct {
	plan    *Plan
	set     *structureSet // nil if the plan has none
	file    *implantFile
	implant dose.Implant
	timesS  []float64  // for each dwell
	refs    []DwellRef // for each dwell
	// runs numbers the stretches of neighbouring positions, within which the dwell ratio holds.
	runs       []int
	structures map[string]*geom.Structure // by Structure.key
	rules      []rule
}

// filesOf finds the structure set, if any, and the implant that a plan was made from.
func (s *LoadedStudy) filesOf(plan *Plan) (set *structureSet, file *implantFile, err error) {
	for _, used := range plan.Inputs {
		if !slices.ContainsFunc(s.inputs, func(in *input) bool { return in.SHA256 == used.SHA256 }) {
			return nil, nil, fault.New(fault.Conflict, "other_study", "the plan was made from %q (SHA-256 %s), which is not among these files", used.Name, used.SHA256)
		}
		if at := slices.IndexFunc(s.sets, func(set *structureSet) bool { return set.SHA256 == used.SHA256 }); at >= 0 {
			set = s.sets[at]
		}
		// The implant follows the structure set in Inputs, so it wins over paths drawn in that set.
		if at := slices.IndexFunc(s.implants, func(f *implantFile) bool { return f.SHA256 == used.SHA256 }); at >= 0 {
			file = s.implants[at]
		}
	}
	if file == nil && set != nil { // its own paths, in a study that has since gained a plan
		file = &implantFile{input: set.input}
	}
	if file == nil {
		return nil, nil, fault.New(fault.Conflict, "other_study", "the plan names no implant among these files")
	}
	return set, file, nil
}

// rebuild turns a prepared or a finished plan back into its model.
func (p *Planner) rebuild(study *LoadedStudy, plan *Plan) (*model, error) {
	if err := plan.validate(); err != nil {
		return nil, err
	}
	set, file, err := study.filesOf(plan)
	if err != nil {
		return nil, err
	}
	source, err := p.sources.find(plan.Source.ID)
	if err != nil {
		return nil, err
	}
	if source.Info().DataSHA256 != plan.Source.DataSHA256 {
		return nil, fault.New(fault.Conflict, "source_changed", "the data of the source %s have changed since the plan was made; "+
			"put the earlier file back, and give changed data a new id", plan.Source.ID)
	}
	m := &model{plan: plan, set: set, file: file, structures: map[string]*geom.Structure{}}
	m.implant = dose.Implant{Source: source, StrengthU: plan.Source.AirKermaStrengthU}
	if m.rules, err = plan.Protocol.rules(); err != nil {
		return nil, err
	}
	for _, structure := range plan.Structures {
		if set == nil {
			return nil, fault.New(fault.Conflict, "other_study", "the plan has structures, and names no structure set")
		}
		if m.structures[structure.key()], err = set.solid(structure.Number, geom.EndCaps(plan.Settings.EndCaps)); err != nil {
			return nil, err
		}
	}
	for _, channel := range plan.Channels {
		m.addChannel(channel)
	}
	if len(m.refs) == 0 {
		return nil, fault.Input("no_dwell_positions", "the plan has no dwell positions")
	}
	return m, nil
}

// validate refuses a plan that Prepare cannot have made, such as a plan.json changed by hand.
func (plan *Plan) validate() error {
	sound := plan.PrescriptionGy >= 0 && plan.PrescriptionGy < 1e4 && plan.Fractions > 0 && plan.TotalReferenceAirKermaUGy >= 0 &&
		(plan.Kind == KindCheck && plan.Check != nil || plan.Kind != KindCheck && plan.Afterloader != nil && plan.Afterloader.TimeResolutionS > 0) &&
		(plan.Kind != KindOptimize || plan.Protocol != nil)
	for _, channel := range plan.Channels {
		for i, dwell := range channel.Dwells {
			sound = sound && dwell.Position == i+1 && dwell.PositionMM.Norm() < maxPositionMM
		}
	}
	if !sound {
		return fault.Input("invalid_plan", "this is not a plan as dopsa wrote it; make it again, and change it by an edit")
	}
	return nil
}

// finished is rebuild for the views, which need a plan that has succeeded.
func (p *Planner) finished(study *LoadedStudy, plan *Plan) (*model, error) {
	if err := plan.requireFinished(); err != nil {
		return nil, err
	}
	return p.rebuild(study, plan)
}

// addChannel starts a new run after a position that is switched off or skipped.
func (m *model) addChannel(channel Channel) {
	pitchMM := channel.pitchMM()
	for i, dwell := range channel.Dwells {
		if dwell.Off {
			continue
		}
		run := 0
		if len(m.runs) > 0 {
			run = m.runs[len(m.runs)-1]
		}
		if i == 0 || channel.Dwells[i-1].Off || math.Abs(dwell.RelativeMM-channel.Dwells[i-1].RelativeMM) > 1.75*pitchMM {
			run++
		}
		m.implant.Dwells = append(m.implant.Dwells, dwell.place())
		m.timesS, m.refs, m.runs = append(m.timesS, dwell.TimeS), append(m.refs, DwellRef{channel.Channel, dwell.Position}), append(m.runs, run)
	}
}

// pitchMM is the least gap between positions. A plan's own step size cannot serve: Oncentra
// Prostate states 1 mm and lists every third position.
func (c Channel) pitchMM() float64 {
	pitchMM := math.Inf(1)
	for i := 1; i < len(c.Dwells); i++ {
		if gapMM := math.Abs(c.Dwells[i].RelativeMM - c.Dwells[i-1].RelativeMM); gapMM > 0 {
			pitchMM = min(pitchMM, gapMM)
		}
	}
	return pitchMM
}

// importedPlan returns the study's imported times as a plan with the given one's protocol and structures.
func (p *Planner) importedPlan(ctx context.Context, study *LoadedStudy, m *model) (*Plan, error) {
	file := m.file
	timed := slices.DeleteFunc(slices.Clone(study.implants), func(f *implantFile) bool { return !hasTimes(f.implant) })
	if !hasTimes(file.implant) {
		if len(timed) != 1 {
			return nil, errNoImportedPlan
		}
		file = timed[0]
	}
	implant, err := study.read(ctx, file, m.set, m.plan.Settings.TipLast)
	if err != nil {
		return nil, err
	}
	if implant.Source.StrengthU == 0 {
		return nil, fault.Input("no_source_strength", "the imported plan gives no source strength for its times; check it with one, and compare with that check")
	}
	imported := *m.plan
	imported.ID, imported.Label, imported.Optimization = "imported", file.Label, nil
	imported.Kind, imported.Check = KindCheck, &Check{}
	imported.PrescriptionGy, imported.Source.AirKermaStrengthU, imported.Channels = implant.PrescriptionGy, implant.Source.StrengthU, nil
	if implant.Source.Model != "" && m.plan.Kind != KindCheck {
		source, err := p.sources.find(implant.Source.Model)
		if err != nil {
			return nil, err
		}
		imported.Source.ID, imported.Source.DataSHA256 = implant.Source.Model, source.Info().DataSHA256
	}
	for _, channel := range implant.Channels {
		imported.Channels = append(imported.Channels, channelOf(channel))
	}
	imported.addUpTimes()
	return &imported, nil
}

// box returns the corners around the dwell positions and the given structures, with a margin.
func (m *model) box(marginMM float64, keys ...string) (low, high geom.Vec) {
	low, high = m.implant.Dwells[0].PositionMM, m.implant.Dwells[0].PositionMM
	include := func(p geom.Vec) {
		for axis := range p {
			low[axis], high[axis] = min(low[axis], p[axis]), max(high[axis], p[axis])
		}
	}
	for _, dwell := range m.implant.Dwells {
		include(dwell.PositionMM)
	}
	for _, key := range keys {
		if solid := m.structures[key]; solid != nil {
			from, to := solid.Bounds()
			include(from)
			include(to)
		}
	}
	margin := geom.Vec{marginMM, marginMM, marginMM}
	return low.Sub(margin), high.Add(margin)
}

// gridOver returns the axial grid, on multiples of its spacing, that covers a box.
func gridOver(low, high geom.Vec, spacingMM float64) geom.Grid {
	var grid geom.Grid
	for axis := range low {
		first, last := math.Floor(low[axis]/spacingMM), math.Ceil(high[axis]/spacingMM)
		grid.OriginMM[axis], grid.StepMM[axis][axis], grid.Size[axis] = rounded(first*spacingMM, 6), spacingMM, int(last-first)+1
	}
	return grid
}
