package main

import (
	"context"
	"fmt"
	"path/filepath"
	"strconv"

	"dopsa/plans"
)

// planArgs name a finished plan and the study that it was made from.
type planArgs struct {
	studyArgs
	Plan string `required:"" placeholder:"PATH" help:"A plan.json, or the folder that contains it."`
}

func (a planArgs) openPlan(ctx context.Context) (session, *plans.Plan, error) {
	plan, err := readPlan(a.Plan)
	if err != nil {
		return session{}, nil, err
	}
	s, err := a.open(ctx, "")
	return s, plan, err
}

// openParent is openPlan for a command that writes a new plan, which must not replace this one.
func (a planArgs) openParent(ctx context.Context, outDir string) (session, *plans.Plan, error) {
	if err := protectInputs(outDir, []plans.File{{Name: planFile}}, a.Plan, filepath.Join(a.Plan, planFile)); err != nil {
		return session{}, nil, err
	}
	return a.openPlan(ctx)
}

// jsonFlag swaps a table for the API's JSON.
type jsonFlag struct {
	JSON bool `name:"json" help:"Print the API's JSON."`
}

type inspectCommand struct {
	studyArgs
	jsonFlag
}

func (c *inspectCommand) Run(ctx context.Context, term *terminal) error {
	s, err := c.open(ctx, "")
	if err != nil {
		return err
	}
	if c.JSON {
		return term.json(s.study.Study)
	}
	term.warn(s.study.Warnings)
	term.study(&s.study.Study)
	return nil
}

type dvhCommand struct {
	planArgs
	Structure      []string `sep:"none" placeholder:"NAME" help:"A role, an ROI's name or #NUMBER (default: the plan's). Repeatable."`
	AllStructures  bool     `help:"Every contoured structure."`
	Metric         []string `sep:"none" placeholder:"METRIC" help:"Add a metric, such as D0.1cc or V75%[cc]. Repeatable."`
	Differential   bool     `help:"Volume in each bin, in place of volume at or above it."`
	AbsoluteVolume bool     `help:"Volumes in cc."`
	RelativeDose   bool     `help:"Doses in percent of the prescription."`
	BinWidthGy     float64  `placeholder:"GY" help:"Bin width (default: 0.1 at a prescription of 15 Gy)."`
	JSON           bool     `name:"json" xor:"format" help:"Print the curves and metrics as the API's JSON."`
	CSV            bool     `name:"csv" xor:"format" help:"Print the curves as CSV."`
}

func (c *dvhCommand) Run(ctx context.Context, term *terminal) error {
	s, plan, err := c.openPlan(ctx)
	if err != nil {
		return err
	}
	dvh, err := s.DVH(ctx, s.study, plan, plans.DVHQuery{
		Structures: c.Structure, AllStructures: c.AllStructures, Metrics: c.Metric, Differential: c.Differential,
		AbsoluteVolume: c.AbsoluteVolume, RelativeDose: c.RelativeDose, BinWidthGy: c.BinWidthGy,
	})
	switch {
	case err != nil:
		return err
	case c.JSON:
		return term.json(dvh)
	case c.CSV:
		term.write(dvh.CSV())
		return nil
	}
	var metrics []plans.Metric
	for _, structure := range dvh.Structures {
		metrics = append(metrics, structure.Metrics...)
	}
	term.metrics(metrics, plan.Scorecard)
	term.linef("End caps: %s. For the curves, add --csv or --json.", dvh.EndCaps)
	return nil
}

type indicesCommand struct {
	planArgs
	AlphaBetaGy      []string `sep:"none" placeholder:"ROLE=GY" help:"A structure's alpha/beta (default: the protocol's, or else 1.5 for the target and 3 for all others). Repeatable."`
	EarlierDoseGy    float64  `placeholder:"GY" help:"Total dose of an earlier course (default: the protocol's)."`
	EarlierFractions int      `placeholder:"N" help:"Its number of fractions."`
	jsonFlag
}

func (c *indicesCommand) Run(ctx context.Context, term *terminal) error {
	query := plans.IndicesQuery{AlphaBetaGy: map[string]float64{}, EarlierDoseGy: c.EarlierDoseGy, EarlierFractions: c.EarlierFractions}
	ratios, err := pairs("alpha-beta-gy", "ROLE=GY", c.AlphaBetaGy)
	if err != nil {
		return err
	}
	for name, text := range ratios {
		if query.AlphaBetaGy[name], err = strconv.ParseFloat(text, 64); err != nil {
			return badFlag("alpha-beta-gy", "needs a number, not %q", text)
		}
	}
	s, plan, err := c.openPlan(ctx)
	if err != nil {
		return err
	}
	x, err := s.Indices(ctx, s.study, plan, query)
	if err != nil {
		return err
	}
	term.warn(x.Warnings)
	if c.JSON {
		return term.json(x)
	}
	term.table([][]string{
		{"COIN", amount(x.COIN, "")}, {"COIN with organs", amount(x.COINWithOrgans, "")},
		{"DHI of the target", amount(x.TargetDHI, "")}, {"DNR of the target", amount(x.TargetDNR, "")},
		{"DHI of the implant", amount(x.ImplantDHI, "")}, {"DNR of the implant", amount(x.ImplantDNR, "")},
		{"All tissue at 100 %", amount(&x.V100CC, "cc")}, {"All tissue at 150 %", amount(&x.V150CC, "cc")},
		{"Largest region at 150 %", amount(&x.LargestV150CC, "cc")}, {"Largest region at 200 %", amount(&x.LargestV200CC, "cc")},
	})
	rows := [][]string{{"Structure", "Metric", "One fraction", "Alpha/beta", "BED", "EQD2"}}
	for _, d := range x.Biological {
		rows = append(rows, []string{d.Structure, d.Metric, amount(&d.DoseGy, "Gy"), fmt.Sprintf("%g Gy", d.AlphaBetaGy), amount(&d.BEDGy, "Gy"), amount(&d.EQD2Gy, "Gy")})
	}
	term.table(rows)
	return nil
}

type compareCommand struct {
	planArgs
	With string `placeholder:"PATH" help:"The other plan.json or its folder (default: the imported plan)."`
	jsonFlag
}

func (c *compareCommand) Run(ctx context.Context, term *terminal) error {
	s, plan, err := c.openPlan(ctx)
	var other *plans.Plan
	if err == nil && c.With != "" {
		other, err = readPlan(c.With)
	}
	if err != nil {
		return err
	}
	comparison, err := s.Compare(ctx, s.study, plan, other)
	if err != nil {
		return err
	}
	if c.JSON {
		return term.json(comparison)
	}
	term.warn(comparison.Warnings)
	a, b := comparison.Plan, comparison.Other
	rows := [][]string{{"Structure", "Metric", "Bound", "This plan", "", "Other", "", "Difference"}}
	for i, m := range a.Metrics {
		difference := amount(comparison.Differences[i], m.Unit)
		if metricValue(m, a.Scorecard) == holdsSourceText {
			difference = ""
		}
		rows = append(rows, []string{
			m.Structure, m.Metric, bound(m), metricValue(m, a.Scorecard), verdict(m),
			metricValue(b.Metrics[i], b.Scorecard), verdict(b.Metrics[i]), difference,
		})
	}
	term.linef("This plan: %s (%s), %.1f s at %.0f U", a.Label, a.ID, a.TotalTimeS, a.AirKermaStrengthU)
	term.linef("Other: %s (%s), %.1f s at %.0f U", b.Label, b.ID, b.TotalTimeS, b.AirKermaStrengthU)
	term.table(rows)
	term.scorecards(comparison)
	return nil
}
