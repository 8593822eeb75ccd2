package main

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"dopsa/internal/fault"
	"dopsa/internal/spreadsheet"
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
	files, err := readInputs(ctx, []string{filepath.Join(c.Folder, name)}, c.Out)
	if err != nil {
		return nil, false, err
	}
	s, folder := session{Planner: planner}, filepath.Join(c.Out, name)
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
		} else if !accepted(result.plan) {
			rejected++
		}
		if result.resumed {
			resumed++
		}
	}
	term.linef("%d of %d studies succeeded (%d kept from an earlier run) and %d failed. Wrote %s",
		len(outcomes)-failed, total, resumed, failed, filepath.Join(c.Out, resultsFile))
	switch {
	case failed == total:
		return fault.Input("no_studies", "no study could be used; %s gives the reasons", resultsFile)
	case c.Strict && failed+rejected > 0:
		return errors.New("a study failed, a limit is not met, or a check does not agree")
	}
	return nil
}

// resultsCSV has a row for each study, and a column for each metric that any role has.
func resultsCSV(outcomes []outcome) ([]byte, error) {
	columns := []string{
		"study", "status", "error_code", "error", "plan_id", "prescription_gy", "coverage_percent", "limits_met",
		"total_time_s", "elapsed_s", "check", "gamma_pass_percent", "p99_difference_percent", "warnings",
	}
	var records []map[string]string
	for _, result := range outcomes {
		record := map[string]string{"study": spreadsheet.Text(result.study), "status": string(plans.StatusSucceeded)}
		if records = append(records, record); result.err != nil {
			record["status"], record["error"], record["error_code"] = string(plans.StatusFailed), spreadsheet.Text(result.err.Error()), "internal"
			if refusal := fault.As(result.err); refusal != nil {
				record["error_code"] = refusal.Code
			}
			continue
		}
		describe(record, result.plan)
		for _, m := range result.plan.Metrics {
			if column := fmt.Sprintf("%s %s [%s]", m.Role, m.Metric, m.Unit); m.Role != "" {
				if record[column] = number(m.Value); !slices.Contains(columns, column) {
					columns = append(columns, column)
				}
			}
		}
	}
	rows := [][]string{columns}
	for _, record := range records {
		row := make([]string, len(columns))
		for i, column := range columns {
			row[i] = record[column]
		}
		rows = append(rows, row)
	}
	var text bytes.Buffer
	err := csv.NewWriter(&text).WriteAll(rows)
	return text.Bytes(), err
}

func describe(record map[string]string, plan *plans.Plan) {
	record["plan_id"], record["prescription_gy"], record["coverage_percent"] = plan.ID, number(&plan.PrescriptionGy), number(plan.CoveragePercent)
	record["total_time_s"], record["elapsed_s"] = number(&plan.TotalTimeS), number(&plan.Progress.ElapsedS)
	if plan.Protocol != nil {
		record["limits_met"] = strconv.FormatBool(plan.LimitsMet)
	}
	var codes []string
	for _, warning := range plan.Warnings {
		codes = append(codes, warning.Code)
	}
	record["warnings"] = strings.Join(slices.Compact(codes), " ")
	if plan.Check != nil {
		if record["check"] = plan.Check.Verdict; plan.Check.Dose != nil {
			record["gamma_pass_percent"], record["p99_difference_percent"] = number(&plan.Check.Dose.GammaPassPercent), number(&plan.Check.Dose.P99DifferencePercent)
		}
	}
}

func number(value *float64) string {
	if value == nil {
		return ""
	}
	return strconv.FormatFloat(*value, 'f', -1, 64)
}
