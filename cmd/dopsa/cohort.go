package main

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"dopsa/internal/fault"
	"dopsa/plans"
)

const (
	resultsFile = "results.csv"
	// doneFile is written after a study's outputs, and says what they were made from.
	doneFile = "done.json"
)

type cohortCommand struct {
	Folder string `arg:"" help:"A folder in which each subfolder or zip archive is one study."`
	Check  bool   `help:"Check each study's imported plan, in place of planning it."`
	outputFlags
	requestFlags
	pathFlags
	optimizerFlags
	checkFlags
	siteFlags
}

// outcome is one study's row of the results.
type outcome struct {
	study   string
	plan    *plans.Plan
	resumed bool
	err     error
}

type doneRecord struct {
	Fingerprint string   `json:"fingerprint"`
	PlanID      string   `json:"plan_id"`
	Files       []string `json:"files"`
}

func (c *cohortCommand) Run(ctx context.Context, term *terminal) error {
	kind := plans.KindOptimize
	if c.Check {
		kind = plans.KindCheck
	} else if c.Protocol == "" && !c.Improve {
		return badFlag("protocol", "is needed to plan; or give --check")
	}
	request, err := newRequest(kind, c.requestFlags.fill, c.pathFlags.fill, c.optimizerFlags.fill, c.checkFlags.fill)
	if err != nil {
		return err
	}
	planner, err := plans.NewPlanner(c.site())
	if err != nil {
		return err
	}
	if request.Protocol.Name != "" {
		if request.Protocol.Inline, err = findProtocol(planner, request.Protocol.Name); err != nil {
			return err
		}
	}
	studies, err := c.studies()
	if err != nil {
		return err
	}
	var outcomes []outcome
	bar := term.progress()
	for i, name := range studies {
		bar.show(float64(i)/float64(len(studies)), fmt.Sprintf("%d of %d: %s", i+1, len(studies), name), "")
		result := c.runStudy(ctx, planner, request, name)
		if ctx.Err() != nil && result.err != nil {
			break
		}
		if outcomes = append(outcomes, result); result.err != nil {
			bar.clear()
			term.notef("warning: %s: %v", name, result.err)
		}
	}
	bar.clear()
	return cmp.Or(c.conclude(term, outcomes, len(studies)), ctx.Err())
}

func (c *cohortCommand) studies() ([]string, error) {
	entries, err := os.ReadDir(c.Folder)
	if err != nil {
		return nil, unreadable(c.Folder, err)
	}
	out, _ := os.Stat(c.Out)
	if folder, err := os.Stat(c.Folder); err == nil && os.SameFile(folder, out) {
		return nil, badFlag("out", "is the folder of studies; choose another, so that results do not mix with them")
	}
	var names []string
	for _, entry := range entries {
		info, err := os.Stat(filepath.Join(c.Folder, entry.Name()))
		isStudy := err != nil || info.IsDir() && !os.SameFile(info, out) || strings.EqualFold(filepath.Ext(entry.Name()), ".zip")
		if isStudy && !strings.HasPrefix(entry.Name(), ".") {
			names = append(names, entry.Name())
		}
	}
	if len(names) == 0 {
		return nil, fault.InFile(c.Folder, fault.Input("no_studies", "the folder has no subfolder or zip archive; put each study in one"))
	}
	return names, nil
}

// runStudy keeps even a panic from stopping the other studies.
func (c *cohortCommand) runStudy(ctx context.Context, planner *plans.Planner, request plans.Request, name string) (result outcome) {
	result.study = name
	defer func() {
		if cause := recover(); cause != nil {
			result.err = fmt.Errorf("internal error: %v", cause)
		}
	}()
	result.plan, result.resumed, result.err = c.planStudy(ctx, planner, request, name)
	return result
}

// planStudy keeps an earlier result if it came from the same files, options and program.
func (c *cohortCommand) planStudy(ctx context.Context, planner *plans.Planner, request plans.Request, name string) (plan *plans.Plan, resumed bool, err error) {
	inputs := []string{filepath.Join(c.Folder, name)}
	files, err := readInputs(ctx, inputs, c.Out)
	if err != nil {
		return nil, false, err
	}
	s, folder := session{Planner: planner, inputs: inputs}, filepath.Join(c.Out, name)
	if s.study, err = planner.ReadStudy(ctx, files); err != nil {
		return nil, false, err
	}
	if plan, err = planner.Prepare(ctx, s.study, request, nil); err != nil {
		return nil, false, err
	}
	done := doneRecord{PlanID: plan.ID}
	if done.Fingerprint, err = c.fingerprint(request, plan); err != nil {
		return nil, false, err
	}
	if earlier := resume(folder, done.Fingerprint); earlier != nil {
		earlier.Readiness = planner.Readiness(earlier)
		return earlier, true, nil
	}
	result, err := planner.Run(ctx, s.study, plan, plans.Control{})
	if err != nil {
		return nil, false, err
	}
	if done.Files, err = c.write(ctx, s, result, folder); err != nil {
		return nil, false, err
	}
	record, err := indented(done)
	return result.Plan, false, cmp.Or(err, writeFiles(folder, []plans.File{{Name: doneFile, Data: record}}))
}

func (c *cohortCommand) fingerprint(request plans.Request, plan *plans.Plan) (string, error) {
	parts := []any{request, plan.Protocol, plan.Source.DataSHA256, plan.Afterloader, plan.Software.Version, c.RTDose, c.SpacingMM, c.MarginMM, c.Report}
	for _, input := range plan.Inputs {
		parts = append(parts, input.SHA256)
	}
	data, err := json.Marshal(parts)
	return fmt.Sprintf("%x", sha256.Sum256(data)), err
}

// resume returns the plan in a folder if it is whole and has the fingerprint.
func resume(folder, fingerprint string) *plans.Plan {
	var done doneRecord
	if readJSON(folder, doneFile, &done) != nil || done.Fingerprint != fingerprint {
		return nil
	}
	for _, name := range done.Files {
		if _, err := os.Stat(filepath.Join(folder, name)); err != nil {
			return nil
		}
	}
	if plan, err := readPlan(folder); err == nil && plan.ID == done.PlanID {
		return plan
	}
	return nil
}

func (c *cohortCommand) conclude(term *terminal, outcomes []outcome, total int) error {
	table, err := resultsCSV(outcomes)
	if err := cmp.Or(err, writeFiles(c.Out, []plans.File{{Name: resultsFile, Data: table}})); err != nil {
		return err
	}
	failed, resumed, rejected := 0, 0, 0
	for _, result := range outcomes {
		if result.err != nil {
			failed++
		} else if result.plan.Readiness.Level != plans.NoObjection {
			rejected++
		}
		if result.resumed {
			resumed++
		}
	}
	term.medians(outcomes)
	term.linef("%d of %d studies succeeded (%d kept from an earlier run) and %d failed. Wrote %s",
		len(outcomes)-failed, total, resumed, failed, filepath.Join(c.Out, resultsFile))
	switch {
	case failed == total:
		return fault.Input("no_studies", "no study could be used; %s gives the reasons", resultsFile)
	case c.Strict && failed+rejected > 0:
		return errors.New("a study failed, or its plan needs review or is not for treatment")
	}
	return nil
}
