package main

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"

	"dopsa/dose/geom"
	"dopsa/internal/fault"
	"dopsa/internal/naming"
	"dopsa/plans"
)

// The names of a pattern's outputs.
const (
	patternFile   = "pattern.json"
	sheetFile     = "pattern.html"
	cathetersFile = "catheters.json"
)

// templateFlags choose a needle template, and say where it lies.
type templateFlags struct {
	Template                string    `placeholder:"NAME|FILE" help:"Needle template; 'dopsa templates' lists the names."`
	TemplateOriginMM        []float64 `name:"template-origin-mm" placeholder:"X,Y" help:"Where its middle hole lies (default: fitted to the needles that are in, or else on the gland's middle)."`
	TemplateDirection       []float64 `placeholder:"X,Y,Z" help:"The direction in which the needles go in (default: as fitted, or else 0,0,1)."`
	TemplateRotationDegrees *float64  `placeholder:"DEGREES" help:"Its turn, clockwise as the physician sees it (default: as fitted, or else 0)."`
}

func (f templateFlags) choice() (choice plans.TemplateChoice, err error) {
	choice.RotationDegrees = f.TemplateRotationDegrees
	switch len(f.TemplateOriginMM) {
	case 0:
	case 2:
		choice.OriginMM = new([2]float64(f.TemplateOriginMM))
	default:
		return choice, badFlag("template-origin-mm", "takes X,Y in millimetres, once and with decimal points, as in 2.5,-10")
	}
	switch len(f.TemplateDirection) {
	case 0:
	case 3:
		choice.Direction = new(geom.Vec(f.TemplateDirection))
	default:
		return choice, badFlag("template-direction", "takes X,Y,Z, once and with decimal points, as in 0,-0.1,1")
	}
	extension := filepath.Ext(f.Template)
	info, _ := os.Stat(f.Template)
	looksLikePath := strings.ContainsAny(f.Template, `/\`) ||
		slices.Contains([]string{".yaml", ".yml", ".json"}, strings.ToLower(extension))
	if !looksLikePath && (info == nil || info.IsDir()) {
		choice.Name = f.Template
		return choice, nil
	}
	data, err := readFile(f.Template, 1<<20)
	if err != nil {
		return choice, err
	}
	choice.Inline, err = plans.ParseTemplate(data)
	if err != nil {
		return choice, fault.InFile(f.Template, err)
	}
	choice.Inline.Name = cmp.Or(choice.Inline.Name, strings.TrimSuffix(filepath.Base(f.Template), extension))
	return choice, nil
}

type patternCommand struct {
	studyArgs
	Needles string `required:"" placeholder:"N|FROM-TO" help:"How many needles, those that are in already included, or a range of counts."`
	Out     string `required:"" placeholder:"DIR" help:"Folder for pattern.json, pattern.html and catheters.json."`
	templateFlags
	ClearanceMM *float64 `name:"clearance-mm" placeholder:"MM" help:"Least distance from a needle's axis to the organs at risk and the pubic arch (default: 3)."`
	MissMM      *float64 `name:"miss-mm" placeholder:"MM" help:"How far from its hole each new needle is expected to land (default: as far as those that are in, or else 0)."`
	Block       []string `placeholder:"HOLE" help:"Holes that get no needle, as in D4,c3.5."`
	Require     []string `placeholder:"HOLE" help:"Holes that each get a needle."`
	NoSparing   bool     `help:"Serve coverage alone, and do not lower the dose that it does not need."`
	NoCeilings  bool     `help:"Let the search pass dopsa's ceilings on what the protocol leaves unsaid."`
	Seed        *int64   `placeholder:"N" help:"Random seed of the plans and the scenarios (default: 1)."`
	requestFlags
	choiceFlags
	pathFlags
}

func (c *patternCommand) request() (request plans.PatternRequest, err error) {
	q, err := newRequest(plans.KindOptimize, c.requestFlags.fill, c.choiceFlags.fill, c.pathFlags.fill)
	if err != nil {
		return request, err
	}
	request = plans.PatternRequest{
		Label: q.Label, Protocol: q.Protocol, Structures: q.Structures, EndCaps: q.EndCaps, StructureSet: q.StructureSet,
		Implant: q.Implant, StepMM: q.StepMM, TipLast: q.TipLast, Source: q.Source, AirKermaStrengthU: q.AirKermaStrengthU,
		SourceDate: q.SourceDate, Afterloader: q.Afterloader, NoSparing: c.NoSparing, Seed: c.Seed,
		MissMM: c.MissMM, DwellMarginMM: q.DwellMarginMM, DwellClearanceMM: q.DwellClearanceMM, NoCeilings: c.NoCeilings,
	}
	for _, label := range c.Block {
		request.BlockedHoles = append(request.BlockedHoles, strings.TrimSpace(label))
	}
	for _, label := range c.Require {
		request.RequiredHoles = append(request.RequiredHoles, strings.TrimSpace(label))
	}
	from, to, isRange := strings.Cut(c.Needles, "-")
	request.Needles, err = strconv.Atoi(strings.TrimSpace(from))
	if err == nil && isRange {
		request.MostNeedles, err = strconv.Atoi(strings.TrimSpace(to))
	}
	if err != nil || (isRange && request.MostNeedles == 0) {
		return request, badFlag("needles", "takes a count, as in 16, or a range, as in 10-20, and not %q", c.Needles)
	}
	request.ClearanceMM, err = positive("clearance-mm", c.ClearanceMM)
	if err != nil {
		return request, err
	}
	request.Template, err = c.choice()
	return request, err
}

func (c *patternCommand) Run(ctx context.Context, term *terminal) error {
	request, err := c.request()
	if err != nil {
		return err
	}
	s, err := c.open(ctx, c.Out)
	if err != nil {
		return err
	}
	pattern, err := s.PreparePattern(ctx, s.study, request)
	if err != nil {
		return err
	}
	files := []plans.File{{Name: cathetersFile}, {Name: sheetFile}, {Name: patternFile}}
	var inputs []string
	for _, input := range s.study.Files {
		inputs = append(inputs, input.Name)
	}
	if err := protectInputs(c.Out, files, inputs...); err != nil {
		return err
	}
	// The heap is mostly a few large matrices, which cost nothing to collect around. By default it would grow to twice them.
	const gcPercent = 25
	defer debug.SetGCPercent(debug.SetGCPercent(gcPercent))
	bar := term.progress()
	pattern, err = s.RunPattern(ctx, s.study, pattern, plans.Control{Progress: bar.follow})
	bar.clear()
	if err != nil {
		return err
	}
	var errs [3]error
	files[0].Data, errs[0] = s.PatternCatheters(pattern, plans.PatternQuery{})
	files[1].Data, errs[1] = s.PatternSheet(pattern, plans.PatternQuery{})
	files[2].Data, errs[2] = indented(pattern)
	if err := cmp.Or(errs[:]...); err != nil {
		return err
	}
	if err := writeFiles(c.Out, files); err != nil {
		return err
	}
	term.pattern(pattern)
	term.linef("Wrote %s, %s and %s in %s", patternFile, sheetFile, cathetersFile, c.Out)
	return nil
}

func (t *terminal) pattern(pattern *plans.Pattern) {
	var chosen plans.NeedleLayout
	counts := [][]string{{"Needles", "Coverage", "Mean under errors", "5th percentile", "Limits and goals"}}
	for _, layout := range pattern.Layouts {
		standing := "not met"
		if layout.LimitsMet && layout.GoalsMet {
			standing = "met"
		}
		counts = append(counts, []string{strconv.Itoa(len(layout.Needles)), amount(&layout.CoveragePercent, "%"),
			amount(&layout.MeanCoveragePercent, "%"), amount(&layout.P5CoveragePercent, "%"), standing})
		if len(layout.Needles) == pattern.ChosenNeedles {
			chosen = layout
		}
	}
	t.warn(slices.Concat(pattern.Warnings, chosen.Warnings))
	t.table(counts)
	if len(pattern.Layouts) > 1 && pattern.FewestNeedles > 0 {
		t.linef("The fewest needles in this range that meet the goals are %d.", pattern.FewestNeedles)
	}
	origin := pattern.Placement.OriginMM
	t.linef("%s in the template %s, whose middle is %s at x = %.1f and y = %.1f mm:", naming.Count(pattern.ChosenNeedles, "needle"),
		pattern.Template.Name, pattern.Placement.Basis, origin[0], origin[1])
	needles := [][]string{{"Channel", "Hole", "Tip past the base plane", ""}}
	for _, needle := range chosen.Needles {
		row := []string{strconv.Itoa(needle.Channel), cmp.Or(needle.Hole, "none"), fmt.Sprintf("%+.1f mm", needle.DepthMM), ""}
		if needle.Inserted {
			row[3] = "is in"
		} else if needle.StoppedBy != "" {
			row[3] = "stopped by the " + strings.ReplaceAll(needle.StoppedBy, "_", " ")
		}
		if needle.StoppedBy == "target" {
			row[3] = "the target ends earlier here"
		}
		needles = append(needles, row)
	}
	t.table(needles)
	if pattern.MissMM > 0 {
		t.linef("The holes are chosen for needles that land %g mm off. The figures are for needles that land exactly.",
			pattern.MissMM)
	}
	t.metrics(chosen.Metrics, chosen.Scorecard)
	t.scorecard(&plans.Plan{Scorecard: chosen.Scorecard})
}

type templatesCommand struct {
	siteFlags
	jsonFlag
}

func (c *templatesCommand) Run(term *terminal) error {
	planner, err := plans.NewPlanner(c.site())
	if err != nil {
		return err
	}
	if c.JSON {
		return term.json(planner.Templates())
	}
	rows := [][]string{{"Name", "Holes", "Pitch", "Tip offset", "Description"}}
	for _, t := range planner.Templates() {
		rows = append(rows, []string{t.Name, fmt.Sprintf("%d x %d", len(t.Columns), len(t.Rows)),
			fmt.Sprintf("%g mm", t.PitchMM), fmt.Sprintf("%g mm", t.TipOffsetMM), t.Description})
	}
	term.table(rows)
	return nil
}
