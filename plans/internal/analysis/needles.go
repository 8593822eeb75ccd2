package analysis

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"

	"dopsa/dose/geom"
	"dopsa/internal/fault"
	"dopsa/internal/naming"
	"dopsa/plans/internal/calc"
	"dopsa/plans/internal/draft"
	"dopsa/plans/internal/draft/slips"
	"dopsa/plans/internal/engine"
	"dopsa/plans/internal/placement"
	"dopsa/plans/internal/prepare"
	"dopsa/plans/record"
)

const (
	// Without a template, needles are proposed on a grid that is finer than a hand can follow.
	freehandPitchMM, freehandTipOffsetMM = 2.5, 3
	// mostSitePositions bounds the search's memory. A target that would have more gets a coarser grid.
	mostSitePositions = 4000
	// leastGainPoints is twice the noise of two verified coverages.
	leastGainPoints = 0.1
)

func (r *analysisRun) needles(ctx context.Context) error {
	p := r.again
	rankingShare := 1 / float64(1+*r.Request.Needles.Proposals)
	shared, err := r.newEngine(ctx, p.EngineCase(), rankingShare)
	if err != nil {
		return err
	}
	groups := p.NeedleDwells()
	whole, percents, err := coverageWithout(ctx, shared, groups)
	if err != nil {
		return err
	}
	coverage := shared.CoveragePercent(whole.DVHs)
	r.Needles = &record.NeedleAdvice{ReplannedCoveragePercent: draft.Rounded(coverage, draft.MetricDecimals),
		Proposals: []record.NeedleProposal{}}
	for i, group := range groups {
		r.Needles.Ranking = append(r.Needles.Ranking, record.NeedleValue{
			Channel: p.Refs[group[0]].Channel, CoverageWithoutPercent: draft.Rounded(percents[i], draft.MetricDecimals),
			LossPoints: draft.Rounded(coverage-percents[i], pointsDecimals),
		})
	}
	slices.SortStableFunc(r.Needles.Ranking, func(a, b record.NeedleValue) int {
		return cmp.Compare(a.CoverageWithoutPercent, b.CoverageWithoutPercent)
	})
	return r.proposeNeedles(ctx, shared.Case, rankingShare)
}

// needlePaths returns every needle in the patient, whether or not the plan uses it.
func needlePaths(p *calc.Plan) (needles []placement.Needle) {
	for _, channel := range p.Record.Channels {
		var towardsTip geom.Vec
		path := channel.PathMM
		if len(channel.Dwells) > 0 {
			towardsTip = channel.Dwells[0].Direction
			if len(path) == 0 {
				path = []geom.Vec{channel.Dwells[0].PositionMM}
			}
		}
		if len(path) > 0 {
			catheter := geom.Catheter{Channel: channel.Channel, PathMM: placement.WithShaft(path, towardsTip)}
			needles = append(needles, placement.Needle{Catheter: catheter, Name: channel.Name})
		}
	}
	return needles
}

// fieldOf says where a needle could be added to a plan, and in words what that takes for granted.
func fieldOf(p *calc.Plan, options *record.NeedleOptions) (field *placement.Field, assumption string, err error) {
	field, err = prepare.NewField(p.Set, p.Record, options.ClearanceMM)
	if err != nil {
		return nil, "", err
	}
	field.Needles = needlePaths(p)
	field.NeedleGapMM = options.ClearanceMM
	course := "is straight and parallel to the implant's mean direction"
	if choice := options.Template; choice == nil {
		field.Template = freehandGrid(field)
	} else {
		template, err := p.Site.TemplateOf(*choice)
		if err != nil {
			return nil, "", err
		}
		field.Template = &placement.Template{PitchMM: template.PitchMM, TipOffsetMM: template.TipOffsetMM,
			Columns: template.Columns, Rows: template.Rows}
		placing := placement.Placing{OriginMM: choice.OriginMM, Direction: choice.Direction, RotationDegrees: choice.RotationDegrees}
		basis, err := field.Place(placing, field.Anchor(placing), field.Needles)
		if err != nil {
			return nil, "", err
		}
		if positions := positionsIn(field, template.PitchMM); positions > mostSitePositions {
			return nil, "", fault.Oversize("too_many_dwells", "the template's holes would have about %.0f dwell positions; "+
				"use a coarser template, or none", positions)
		}
		course = fmt.Sprintf("goes straight through a hole of the template %q, whose middle is %s at x = %.1f and "+
			"y = %.1f mm (the needles that are in lie %.1f mm from their holes)", template.Name, basis, field.OriginMM[0],
			field.OriginMM[1], field.MisfitMM(field.Needles))
	}
	return field, fmt.Sprintf("A proposed needle %s, and keeps %g mm from the other needles. %s Its dwell margin is %g mm. "+
		"What has no contour is not known. It is advice only.", course, options.ClearanceMM, field.Rule(), field.MarginMM), nil
}

// positionsIn estimates how many dwell positions a grid of some pitch has in the target and its margin.
func positionsIn(field *placement.Field, pitchMM float64) float64 {
	volumeMM3 := 1000 * field.Target.VolumeCC()
	radiusMM := math.Cbrt(volumeMM3 * 3 / (4 * math.Pi))
	volumeMM3 += 2 * field.MarginMM * math.Pi * radiusMM * radiusMM // at both ends of each needle
	return volumeMM3 / (field.StepMM * pitchMM * pitchMM)
}

// freehandGrid returns a grid over the whole target, along the needles that are in.
func freehandGrid(field *placement.Field) *placement.Template {
	const mostAcross = 200 // far beyond any prostate
	low, high := field.Target.Bounds()
	grid := &placement.Template{TipOffsetMM: freehandTipOffsetMM}
	grid.PitchMM = max(freehandPitchMM, math.Sqrt(positionsIn(field, 1)/mostSitePositions))
	for i := range min(int(high.Sub(low).Norm()/grid.PitchMM)+1, mostAcross) {
		grid.Columns = append(grid.Columns, strconv.Itoa(i)+"/")
		grid.Rows = append(grid.Rows, strconv.Itoa(i))
	}
	grid.Centre(field.Target, field.Needles)
	return grid
}

func (r *analysisRun) proposeNeedles(ctx context.Context, c engine.Case, done float64) error {
	p, options := r.again, r.Request.Needles
	if *options.Proposals == 0 {
		return nil
	}
	field, assumption, err := fieldOf(p, options)
	if err != nil {
		return err
	}
	r.Assumptions = append(r.Assumptions, assumption)
	if options.Template != nil {
		template, _ := p.Site.TemplateOf(*options.Template) // fieldOf has found it
		r.Warnings = append(r.Warnings, slips.InTemplate(template)...)
	}
	r.report("searching", done)
	search := &placement.Search{Field: field, Case: c, Sites: field.Sites(1),
		Progress: func(fraction float64) { r.report("searching", done+0.7*(1-done)*fraction) }}
	layouts, err := search.Choose(ctx, 1, *options.Proposals)
	if err != nil {
		return err
	}
	if err := r.verifyProposals(ctx, search, layouts); err != nil {
		return err
	}
	proposed := len(r.Needles.Proposals)
	if proposed < *options.Proposals {
		r.Warnings = append(r.Warnings, draft.Notice("no_useful_needle",
			"the advice has %d of the %s asked for: no further place that is clear would gain a tenth of a point",
			proposed, naming.Count(*options.Proposals, "needle")))
	}
	if channels := len(p.Record.Channels) + proposed; proposed > 0 && channels > p.Record.Afterloader.Channels {
		r.Warnings = append(r.Warnings, draft.Notice("too_many_channels",
			"with these needles the implant would have %d channels, and the afterloader has %d", channels,
			p.Record.Afterloader.Channels))
	}
	return nil
}

// verifyProposals replans with the most needles that each gain enough, and records them.
func (r *analysisRun) verifyProposals(ctx context.Context, search *placement.Search, layouts [][]placement.NewNeedle) error {
	for _, needles := range slices.Backward(layouts) {
		// The needle that is nearest to the best single one comes first.
		alone := layouts[0][0].PathMM[0]
		slices.SortStableFunc(needles, func(a, b placement.NewNeedle) int {
			return cmp.Compare(a.PathMM[0].Sub(alone).Norm(), b.PathMM[0].Sub(alone).Norm())
		})
		proposals := []record.NeedleProposal{}
		before := r.Needles.ReplannedCoveragePercent
		for i, needle := range needles {
			plan, err := engine.Solve(ctx, search.With(needles[:i+1]), engine.Options{Seed: uint64(*r.Request.Seed)})
			if err != nil {
				return err
			}
			percent := search.Case.CoveragePercent(plan.DVHs)
			if percent < before+leastGainPoints {
				break
			}
			proposals = append(proposals, r.proposalOf(search.Field, i+1, needle, percent))
			before = percent
		}
		if len(proposals) == len(needles) {
			r.Needles.Proposals = proposals
			break
		}
	}
	return nil
}

func (r *analysisRun) proposalOf(field *placement.Field, number int, needle placement.NewNeedle,
	percent float64) record.NeedleProposal {
	first := needle.Dwells[0].PositionMM
	last := needle.Dwells[len(needle.Dwells)-1].PositionMM
	middle := first.Add(last).Scale(0.5)
	location, _ := locate(field.Target, middle)
	channel, distanceMM := placement.NearestNeedle(field.Needles, first, middle, last)
	proposal := record.NeedleProposal{
		Number: number, Location: location, PathMM: []geom.Vec{roundedVec(first), roundedVec(last)},
		CoveragePercent: draft.Rounded(percent, draft.MetricDecimals),
		GainPoints:      draft.Rounded(percent-r.Needles.ReplannedCoveragePercent, pointsDecimals),
		NearestChannel:  channel, NearestChannelMM: draft.Rounded(distanceMM, positionDecimals),
	}
	if r.Request.Needles.Template != nil {
		proposal.Hole = needle.Label
	}
	return proposal
}
