package main

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"dopsa/dose/geom"
	"dopsa/plans"
)

type analyseCommand struct {
	Front      frontCommand      `cmd:"" help:"Make a Pareto front of verified plans that trade coverage against organ dose."`
	Robustness robustnessCommand `cmd:"" help:"Evaluate a plan with shifted needles and an uncertain source."`
	Shortfall  shortfallCommand  `cmd:"" help:"Say which limits cost coverage, and where the target is cold."`
	Needles    needlesCommand    `cmd:"" help:"Rank the needles, and propose where more would gain most."`
}

// analysisArgs are those of every analysis.
type analysisArgs struct {
	planArgs
	Out  string `placeholder:"DIR" help:"Folder for the result, a JSON file that is named after the analysis (default: the plan's)."`
	Seed *int64 `placeholder:"N" help:"Random seed (default: 1)."`
	jsonFlag
}

func analysisFile(kind plans.AnalysisKind) string { return string(kind) + ".json" }

// planFolder is the folder that holds the plan's file.
func (a planArgs) planFolder() string {
	if info, err := os.Stat(a.Plan); err == nil && info.IsDir() {
		return a.Plan
	}
	return filepath.Dir(a.Plan)
}

func (a analysisArgs) analyse(ctx context.Context, term *terminal, request plans.AnalysisRequest, show func(*plans.Plan, *plans.Analysis)) error {
	s, plan, err := a.openPlan(ctx)
	if err != nil {
		return err
	}
	request.Seed = a.Seed
	analysis, err := s.PrepareAnalysis(ctx, s.study, plan, request)
	if err != nil {
		return err
	}
	bar := term.progress()
	analysis, err = s.RunAnalysis(ctx, s.study, plan, analysis, plans.Control{Progress: bar.follow})
	if bar.clear(); err != nil {
		return err
	}
	data, err := indented(analysis)
	if err != nil {
		return err
	}
	folder, name := cmp.Or(a.Out, a.planFolder()), analysisFile(request.Kind)
	if err := writeFiles(folder, []plans.File{{Name: name, Data: data}}); err != nil {
		return err
	}
	if term.warn(analysis.Warnings); a.JSON {
		term.write(data)
		return nil
	}
	show(plan, analysis)
	for _, assumption := range analysis.Assumptions {
		term.linef("%s", assumption)
	}
	term.linef("Wrote %s", filepath.Join(folder, name))
	return nil
}

type frontCommand struct {
	analysisArgs
	Limit       string  `placeholder:"'ROLE METRIC'" help:"Vary this one limit (default: all organ limits together, except any that allows the whole organ)."`
	Plans       int     `placeholder:"N" help:"Number of plans, from 2 to 200 (default: 50)."`
	FromPercent float64 `placeholder:"PERCENT" help:"Tightest limit, in percent of the protocol's (default: 90)."`
	ToPercent   float64 `placeholder:"PERCENT" help:"Loosest limit (default: 110)."`
}

func (c *frontCommand) Run(ctx context.Context, term *terminal) error {
	options := &plans.FrontOptions{Limit: c.Limit, Plans: c.Plans, FromPercent: c.FromPercent, ToPercent: c.ToPercent}
	return c.analyse(ctx, term, plans.AnalysisRequest{Kind: plans.AnalysisFront, Front: options}, term.front)
}

func (t *terminal) front(_ *plans.Plan, analysis *plans.Analysis) {
	var rows [][]string
	for _, point := range analysis.Front.Points {
		heading := []string{"Point", "Limits at", "Coverage"}
		row := []string{strconv.Itoa(point.Number), fmt.Sprintf("%.1f %%", point.LimitPercent), amount(&point.CoveragePercent, "%")}
		for _, m := range point.Metrics {
			if m.Purpose == plans.PurposeLimit {
				heading, row = append(heading, m.Role+" "+m.Metric), append(row, amount(m.Value, m.Unit))
			}
		}
		standing := "met"
		if !point.LimitsMet {
			standing = "BROKEN"
		}
		if rows == nil {
			rows = append(rows, append(heading, "Limits"))
		}
		rows = append(rows, append(row, standing))
	}
	t.table(rows)
	t.linef("Varied: %s. 'dopsa pick' makes a point an ordinary plan.", strings.Join(analysis.Front.Limits, "; "))
}

type pickCommand struct {
	planArgs
	Front string `placeholder:"PATH" help:"The front.json, or its folder (default: the plan's folder)."`
	Point int    `required:"" placeholder:"N" help:"The point's number."`
	outputFlags
}

func (c *pickCommand) Run(ctx context.Context, term *terminal) error {
	front := &plans.Analysis{}
	if err := readJSON(cmp.Or(c.Front, c.planFolder()), analysisFile(plans.AnalysisFront), front); err != nil {
		return err
	}
	s, parent, err := c.openParent(ctx, c.Out)
	if err != nil {
		return err
	}
	plan, err := s.PreparePoint(ctx, s.study, parent, front, c.Point)
	if err != nil {
		return err
	}
	return c.finish(ctx, term, s, plan)
}

type robustnessCommand struct {
	analysisArgs
	Scenarios                 int      `placeholder:"N" help:"Number of scenarios, at most 10000 (default: 1000)."`
	Errors                    string   `placeholder:"default|published" help:"The set of sizes that fills in the deviations not given (default: default)."`
	ShiftMM                   float64  `name:"shift-mm" placeholder:"MM" help:"Move all needles this much deeper in every scenario; write --shift-mm=-3 for shallower."`
	ImplantDeviationMM        *float64 `name:"implant-deviation-mm" placeholder:"MM" help:"Of all needles together, along their axes (default: 1.5)."`
	NeedleDeviationMM         *float64 `name:"needle-deviation-mm" placeholder:"MM" help:"Of each needle alone, along its axis (default: 1)."`
	SidewaysDeviationMM       *float64 `name:"sideways-deviation-mm" placeholder:"MM" help:"Of each needle alone, sideways (default: 0.5)."`
	StrengthDeviationPercent  *float64 `placeholder:"PERCENT" help:"Of the source strength (default: 1.5)."`
	TargetContourDeviationMM  *float64 `name:"target-contour-deviation-mm" placeholder:"MM" help:"Of the target's surface, all round (default: 0)."`
	UrethraContourDeviationMM *float64 `name:"urethra-contour-deviation-mm" placeholder:"MM" help:"Of the urethra's surface, all round (default: 0)."`
	RectumContourDeviationMM  *float64 `name:"rectum-contour-deviation-mm" placeholder:"MM" help:"Of the rectum's surface, all round (default: 0)."`
	BladderContourDeviationMM *float64 `name:"bladder-contour-deviation-mm" placeholder:"MM" help:"Of the bladder's surface, all round (default: 0)."`
}

func (c *robustnessCommand) Run(ctx context.Context, term *terminal) error {
	options := &plans.RobustnessOptions{
		Scenarios: c.Scenarios, ShiftMM: c.ShiftMM, ImplantDeviationMM: c.ImplantDeviationMM, NeedleDeviationMM: c.NeedleDeviationMM,
		SidewaysDeviationMM: c.SidewaysDeviationMM, StrengthDeviationPercent: c.StrengthDeviationPercent, Errors: c.Errors,
		TargetContourDeviationMM: c.TargetContourDeviationMM, UrethraContourDeviationMM: c.UrethraContourDeviationMM,
		RectumContourDeviationMM: c.RectumContourDeviationMM, BladderContourDeviationMM: c.BladderContourDeviationMM,
	}
	return c.analyse(ctx, term, plans.AnalysisRequest{Kind: plans.AnalysisRobustness, Robustness: options}, term.robustness)
}

func (t *terminal) robustness(_ *plans.Plan, analysis *plans.Analysis) {
	rows := [][]string{{"Structure", "Metric", "Bound", "Planned", "5th percentile", "Median", "95th percentile", "Scenarios met"}}
	for _, spread := range analysis.Robustness.Metrics {
		m := spread.Nominal
		rows = append(rows, []string{
			m.Structure, m.Metric, bound(m), amount(m.Value, m.Unit),
			amount(&spread.P5, m.Unit), amount(&spread.Median, m.Unit), amount(&spread.P95, m.Unit), amount(spread.MetPercent, "%"),
		})
	}
	t.table(rows)
	if slices.ContainsFunc(analysis.Robustness.Metrics, func(s plans.MetricSpread) bool { return s.Nominal.Purpose == plans.PurposeLimit }) {
		t.linef("%.1f %% of %d scenarios meet every limit.", analysis.Robustness.LimitsMetPercent, analysis.Robustness.Scenarios)
	}
}

type shortfallCommand struct{ analysisArgs }

func (c *shortfallCommand) Run(ctx context.Context, term *terminal) error {
	return c.analyse(ctx, term, plans.AnalysisRequest{Kind: plans.AnalysisShortfall}, term.shortfall)
}

func (t *terminal) shortfall(plan *plans.Plan, analysis *plans.Analysis) {
	s := analysis.Shortfall
	t.linef("Coverage is %.2f %%, and %.2f %% when planned again. %.2f cc of the target is cold.", s.CoveragePercent, s.ReplannedCoveragePercent, s.ColdVolumeCC)
	rows := [][]string{{"Limit", "Reached", "Gain without it", "Gain at 5 % looser"}}
	for _, limit := range s.Limits {
		row := []string{limit.Limit, amount(limit.Metric.Value, limit.Metric.Unit), "does not bind", ""}
		if limit.Binds {
			row[2], row[3] = amount(&limit.CostPoints, "points"), amount(&limit.LoosenedGainPoints, "points")
		}
		rows = append(rows, row)
	}
	t.table(rows)
	if s.UnlimitedCoveragePercent != nil {
		t.linef("Without all the limits that bind, coverage is %.2f %%.", *s.UnlimitedCoveragePercent)
	}
	rows = [][]string{{"Cold region", "Likely cause", "Volume", "Least dose", "Centre (mm)", "Nearest channel", "Nearest organ"}}
	for _, region := range s.ColdRegions {
		organ, cause := "", "no needle near"
		if region.BesideOrgan {
			cause = "organ limit"
		}
		if region.NearestOrganMM != nil {
			organ = fmt.Sprintf("%s, %.1f mm", region.NearestOrgan, *region.NearestOrganMM)
		}
		rows = append(rows, []string{
			region.Location, cause, amount(&region.VolumeCC, "cc"), amount(&region.MinDoseGy, "Gy"), place(region.CentreMM),
			fmt.Sprintf("%s, %.1f mm", channelCell(plan, region.NearestChannel), region.NearestChannelMM), organ,
		})
	}
	if len(rows) > 1 {
		t.table(rows)
	}
}

func place(p geom.Vec) string { return fmt.Sprintf("%.1f, %.1f, %.1f", p[0], p[1], p[2]) }

type needlesCommand struct {
	analysisArgs
	Proposals   *int    `placeholder:"N" help:"How many needles to propose: 0, 1 or 2 (default: 2)."`
	ClearanceMM float64 `name:"clearance-mm" placeholder:"MM" help:"Least distance from organs and other needles (default: 3)."`
	templateFlags
}

func (c *needlesCommand) Run(ctx context.Context, term *terminal) error {
	options := &plans.NeedleOptions{Proposals: c.Proposals, ClearanceMM: c.ClearanceMM}
	template, err := c.choice()
	if err != nil {
		return err
	}
	if template != (plans.TemplateChoice{}) {
		options.Template = &template
	}
	return c.analyse(ctx, term, plans.AnalysisRequest{Kind: plans.AnalysisNeedles, Needles: options}, term.needles)
}

func (t *terminal) needles(plan *plans.Plan, analysis *plans.Analysis) {
	advice := analysis.Needles
	t.linef("With the needles as they are, coverage is %.2f %%.", advice.ReplannedCoveragePercent)
	rows := [][]string{{"Channel", "Coverage without it", "Loss"}}
	for _, needle := range advice.Ranking {
		rows = append(rows, []string{channelCell(plan, needle.Channel), amount(&needle.CoverageWithoutPercent, "%"), amount(&needle.LossPoints, "points")})
	}
	t.table(rows)
	if len(advice.Proposals) == 0 {
		t.linef("No needle is proposed.")
		return
	}
	rows = [][]string{{"Proposal", "Where", "From (mm)", "To (mm)", "Nearest channel", "Coverage", "Gain in all"}}
	for _, needle := range advice.Proposals {
		where := needle.Location
		if needle.Hole != "" {
			where = "hole " + needle.Hole + ", " + where
		}
		rows = append(rows, []string{
			strconv.Itoa(needle.Number), where, place(needle.PathMM[0]), place(needle.PathMM[len(needle.PathMM)-1]),
			fmt.Sprintf("%s, %.1f mm", channelCell(plan, needle.NearestChannel), needle.NearestChannelMM), amount(&needle.CoveragePercent, "%"), amount(&needle.GainPoints, "points"),
		})
	}
	t.table(rows)
}
