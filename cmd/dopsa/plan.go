package main

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"dopsa/plans"
)

// The names of the outputs.
const (
	planFile   = "plan.json"
	dvhFile    = "dvh.json"
	rtplanFile = "rtplan.dcm"
	rtdoseFile = "rtdose.dcm"
	reportFile = "report.html"
)

type planCommand struct {
	studyArgs
	outputFlags
	requestFlags
	choiceFlags
	pathFlags
	optimizerFlags
	prescriptionFlag
	courseFlags
}

func (c *planCommand) Run(ctx context.Context, term *terminal) error {
	request, err := newRequest(plans.KindOptimize, c.requestFlags.fill, c.choiceFlags.fill, c.pathFlags.fill,
		c.optimizerFlags.fill, c.prescriptionFlag.fill, c.fillCourse(c.Out))
	if err != nil {
		return err
	}
	return c.produce(ctx, term, c.studyArgs, request)
}

type checkCommand struct {
	studyArgs
	outputFlags
	requestFlags
	choiceFlags
	checkFlags
	courseFlags
}

func (c *checkCommand) Run(ctx context.Context, term *terminal) error {
	request, err := newRequest(plans.KindCheck, c.requestFlags.fill, c.choiceFlags.fill, c.checkFlags.fill,
		c.fillCourse(c.Out))
	if err != nil {
		return err
	}
	return c.produce(ctx, term, c.studyArgs, request)
}

type editCommand struct {
	planArgs
	outputFlags
	Time     []string `sep:"none" placeholder:"CHANNEL:POSITION=S" help:"Set a dwell time. Repeatable."`
	SwitchOn []string `placeholder:"CHANNEL[:POSITION]" help:"Use again what the plan had switched off. Repeatable."`
	Optimize bool     `help:"Optimize again, in place of keeping the other times."`
	requestFlags
	optimizerFlags
	courseFlags
}

func (c *editCommand) Run(ctx context.Context, term *terminal) error {
	kind := plans.KindEdit
	if c.Optimize {
		kind = plans.KindOptimize
	}
	request, err := newRequest(kind, c.requestFlags.fill, c.optimizerFlags.fill, c.fillEdits, c.fillCourse(c.Out))
	if err != nil {
		return err
	}
	s, parent, err := c.openParent(ctx, c.Out)
	if err != nil {
		return err
	}
	plan, err := s.Prepare(ctx, s.study, request, parent)
	if err != nil {
		return err
	}
	return c.finish(ctx, term, s, plan)
}

func (c *editCommand) fillEdits(request *plans.Request) (err error) {
	for _, word := range c.Time {
		place, seconds, _ := strings.Cut(word, "=")
		refs, err := dwellRefs("time", []string{place})
		timeS, notNumber := strconv.ParseFloat(seconds, 64)
		if err != nil || notNumber != nil {
			return badFlag("time", "takes CHANNEL:POSITION=SECONDS, as in 3:2=4.5, and not %q", word)
		}
		request.DwellTimes = append(request.DwellTimes, plans.DwellTime{Channel: refs[0].Channel, Position: refs[0].Position, TimeS: timeS})
	}
	request.SwitchOn, err = dwellRefs("switch-on", c.SwitchOn)
	return err
}

// outputFlags say what to write, and where.
type outputFlags struct {
	Out       string  `required:"" placeholder:"DIR" help:"Folder for the results."`
	RTDose    bool    `name:"rtdose" help:"Also write rtdose.dcm."`
	SpacingMM float64 `name:"rtdose-spacing-mm" placeholder:"MM" help:"Its voxel size (default: 1)."`
	MarginMM  float64 `name:"rtdose-margin-mm" placeholder:"MM" help:"Its reach past the structures and dwells (default: 20)."`
	Report    bool    `help:"Also write report.html."`
	Strict    bool    `help:"Exit with 1, after writing, unless the readiness is no_objection."`
}

// errNotReady is what --strict makes of any doubt.
var errNotReady = errors.New("the plan needs review, or is not for treatment; its readiness says why")

// produce makes a plan that has no parent.
func (o outputFlags) produce(ctx context.Context, term *terminal, args studyArgs, request plans.Request) error {
	s, plan, err := args.prepare(ctx, o.Out, request)
	if err != nil {
		return err
	}
	return o.finish(ctx, term, s, plan)
}

// finish runs a prepared plan, then writes and prints it.
func (o outputFlags) finish(ctx context.Context, term *terminal, s session, plan *plans.Plan) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	bar := term.progress()
	control := plans.Control{Progress: bar.follow}
	if plan.Kind == plans.KindOptimize { // Ctrl-C now ends the search, and the best plan so far is kept
		control.Stop, ctx = ctx.Done(), context.WithoutCancel(ctx)
	}
	result, err := s.Run(ctx, s.study, plan, control)
	if bar.clear(); err != nil {
		term.warn(plan.Warnings)
		return err
	}
	written, err := o.write(ctx, s, result, o.Out)
	if err != nil {
		return err
	}
	term.warn(result.Plan.Warnings)
	term.plan(result.Plan)
	term.linef("Wrote %s in %s", strings.Join(written, ", "), o.Out)
	for _, name := range []string{rtplanFile, rtdoseFile, reportFile} {
		if _, err := os.Stat(filepath.Join(o.Out, name)); err == nil && !slices.Contains(written, name) {
			term.notef("warning: %s was there already, and is not from this run", filepath.Join(o.Out, name))
		}
	}
	if o.Strict && result.Plan.Readiness.Level != plans.NoObjection {
		return errNotReady
	}
	return nil
}

// write makes every output before it writes any, and returns their names.
func (o outputFlags) write(ctx context.Context, s session, result *plans.Result, folder string) (names []string, err error) {
	plan := result.Plan
	var files []plans.File
	for _, output := range []struct {
		name   string
		wanted bool
		make   func() ([]byte, error)
	}{
		{rtplanFile, result.RTPlan != nil, func() ([]byte, error) { return result.RTPlan, nil }},
		{rtdoseFile, o.RTDose || o.SpacingMM != 0 || o.MarginMM != 0, func() ([]byte, error) {
			return s.RTDose(ctx, s.study, plan, plans.GridQuery{SpacingMM: o.SpacingMM, MarginMM: o.MarginMM})
		}},
		{reportFile, o.Report, func() ([]byte, error) { return s.report(ctx, s.inputs, plan, plans.ReportQuery{}) }},
		{dvhFile, true, func() ([]byte, error) { return indented(result.DVH) }},
		{planFile, true, func() ([]byte, error) { return indented(plan) }},
	} {
		if !output.wanted {
			continue
		}
		data, err := output.make()
		if err != nil {
			return nil, err
		}
		files, names = append(files, plans.File{Name: output.name, Data: data}), append(names, output.name)
	}
	if err := protectInputs(folder, files, inputPaths(plan)...); err != nil {
		return nil, err
	}
	return names, writeFiles(folder, files)
}
