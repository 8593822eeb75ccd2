package planner

import (
	"context"

	"dopsa/dose/geom"
	"dopsa/plans/internal/calc"
	"dopsa/plans/internal/view"
	"dopsa/plans/record"
)

// Scene returns every structure of a finished plan's structure set, and those that its protocol derives, for a viewer.
func (p *Planner) Scene(ctx context.Context, study *LoadedStudy, plan *record.Plan) (*record.Scene, error) {
	finished, err := calc.Finished(p.site, study.files, plan)
	if err != nil {
		return nil, err
	}
	return view.Scene(ctx, finished.Set, plan.Structures, geom.EndCaps(plan.Settings.EndCaps))
}

// StudyScene is [Planner.Scene] for a study that has no plan yet.
func (p *Planner) StudyScene(ctx context.Context, study *LoadedStudy, query record.SceneQuery) (*record.Scene, error) {
	if len(study.files.Sets) == 0 {
		return view.Scene(ctx, nil, nil, geom.NoEndCaps)
	}
	set, err := study.files.ChooseSet(query.StructureSet)
	if err != nil {
		return nil, err
	}
	return view.Scene(ctx, set, nil, geom.NoEndCaps)
}

// PatternScene is [Planner.Scene] for a needle pattern.
func (p *Planner) PatternScene(ctx context.Context, study *LoadedStudy, pattern *record.Pattern) (*record.Scene, error) {
	set, _, err := study.files.Of(&record.Plan{Inputs: pattern.Inputs, Structures: pattern.Structures})
	if err != nil {
		return nil, err
	}
	return view.Scene(ctx, set, pattern.Structures, geom.EndCaps(pattern.Request.EndCaps))
}

// DoseRates tabulates the source with that ID.
func (p *Planner) DoseRates(sourceID string) (*record.DoseRates, error) {
	source, err := p.site.Sources.Find(sourceID)
	if err != nil {
		return nil, err
	}
	return view.DoseRates(source), nil
}

// ProtocolTerms spells out a protocol, whether it is listed or given.
func (p *Planner) ProtocolTerms(choice record.ProtocolChoice) (terms *record.ProtocolTerms, err error) {
	protocol := choice.Inline
	if protocol == nil {
		protocol, err = p.site.Protocols.Find(choice.Name)
	}
	if err != nil {
		return nil, err
	}
	return view.Terms(protocol)
}
