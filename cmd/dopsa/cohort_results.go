package main

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"dopsa/internal/fault"
	"dopsa/internal/spreadsheet"
	"dopsa/plans"
)

// resultsCSV has a row for each study. After the fixed columns come one for each metric that any role has, and
// then those of the scorecard.
func resultsCSV(outcomes []outcome) ([]byte, error) {
	columns := []string{
		"study", "status", "error_code", "error", "plan_id", "prescription_gy", "coverage_percent", "limits_met",
		"total_time_s", "elapsed_s", "check", "gamma_pass_percent", "p99_difference_percent", "warnings",
		"readiness", "reasons",
	}
	var records []map[string]string
	for _, result := range outcomes {
		record := describe(result)
		records = append(records, record)
		if result.err != nil {
			continue
		}
		for _, m := range result.plan.Metrics {
			if m.Role == "" {
				continue
			}
			column := fmt.Sprintf("%s %s [%s]", m.Role, m.Metric, m.Unit)
			record[column] = number(m.Value)
			if !slices.Contains(columns, column) {
				columns = append(columns, column)
			}
		}
	}
	figures := cohortFigures(outcomes)
	for _, version := range versions {
		for _, figure := range figures {
			for i, line := range figure.lines {
				value := version.of(line)
				if value == nil {
					continue
				}
				column := fmt.Sprintf("%s: %s [%s]", version.column, figure.name, figure.unit)
				records[figure.studies[i]][column] = number(value)
				if !slices.Contains(columns, column) {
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

// describe returns the fixed columns of a study's row.
func describe(result outcome) map[string]string {
	record := map[string]string{"study": spreadsheet.Text(result.study)}
	if result.err != nil {
		record["status"] = string(plans.StatusFailed)
		record["error"] = spreadsheet.Text(withFlags(result.err.Error()))
		record["error_code"] = "internal"
		if refusal := fault.As(result.err); refusal != nil {
			record["error_code"] = refusal.Code
		}
		return record
	}
	plan := result.plan
	record["status"] = string(plans.StatusSucceeded)
	record["plan_id"] = plan.ID
	record["prescription_gy"] = number(&plan.PrescriptionGy)
	record["coverage_percent"] = number(plan.CoveragePercent)
	record["total_time_s"] = number(&plan.TotalTimeS)
	record["elapsed_s"] = number(&plan.Progress.ElapsedS)
	if plan.Protocol != nil {
		record["limits_met"] = strconv.FormatBool(plan.LimitsMet)
	}
	var codes []string
	for _, warning := range plan.Warnings {
		codes = append(codes, warning.Code)
	}
	record["warnings"] = strings.Join(slices.Compact(codes), " ")
	codes = nil
	for _, reason := range plan.Readiness.Reasons {
		codes = append(codes, reason.Code)
	}
	record["readiness"] = string(plan.Readiness.Level)
	record["reasons"] = spreadsheet.Text(strings.Join(slices.Compact(codes), " "))
	if plan.Check == nil {
		return record
	}
	record["check"] = plan.Check.Verdict
	if dose := plan.Check.Dose; dose != nil {
		record["gamma_pass_percent"] = number(&dose.GammaPassPercent)
		record["p99_difference_percent"] = number(&dose.P99DifferencePercent)
	}
	return record
}

func number(value *float64) string {
	if value == nil {
		return ""
	}
	return strconv.FormatFloat(*value, 'f', -1, 64)
}

// versions are the plans whose values a scorecard's line can hold.
var versions = []struct {
	column, heading string
	of              func(plans.ScorecardLine) *float64
}{
	{"scorecard", "Median", func(line plans.ScorecardLine) *float64 { return &line.Value }},
	{"unspared", "Before sparing", func(line plans.ScorecardLine) *float64 { return line.Unspared }},
	{"imported", "Imported", func(line plans.ScorecardLine) *float64 { return line.Imported }},
}

// cohortFigure is one line of the scorecard, in each study that has it.
type cohortFigure struct {
	name, unit string
	lines      []plans.ScorecardLine
	studies    []int // for each line, the index of its outcome
}

// cohortFigures gathers the scorecards' lines by name. It leaves out the maximum of an organ that holds a source.
func cohortFigures(outcomes []outcome) (figures []*cohortFigure) {
	for study, result := range outcomes {
		if result.err != nil || result.plan.Scorecard == nil {
			continue
		}
		at := -1
		for _, line := range result.plan.Scorecard.Lines {
			if line.HoldsSource {
				continue
			}
			name := strings.TrimSpace(line.Role + " " + line.Name)
			if known := slices.IndexFunc(figures, func(f *cohortFigure) bool { return f.name == name }); known >= 0 {
				at = known
			} else { // a line that earlier studies lack goes after its neighbour
				at++
				figures = slices.Insert(figures, at, &cohortFigure{name: name, unit: line.Unit})
			}
			// A plan that sparing left alone is its own plan before sparing, so both medians are of the same studies.
			if result.plan.Settings.Sparing && result.plan.Sparing == nil && !result.plan.Settings.Improve {
				line.Unspared = new(line.Value)
			}
			figures[at].lines = append(figures[at].lines, line)
			figures[at].studies = append(figures[at].studies, study)
		}
	}
	return figures
}

// medians prints the median and the worst value of each line of the scorecard.
func (t *terminal) medians(outcomes []outcome) {
	heading := []string{"Scorecard", "Studies"}
	for _, version := range versions {
		heading = append(heading, version.heading)
	}
	rows := [][]string{append(heading, "Worst")}
	for _, figure := range cohortFigures(outcomes) {
		row := []string{figure.name, strconv.Itoa(len(figure.lines))}
		for _, version := range versions {
			row = append(row, medianText(figure.sorted(version.of), figure.unit))
		}
		own := figure.sorted(versions[0].of)
		worst := own[len(own)-1]
		if figure.lines[0].HigherIsBetter {
			worst = own[0]
		}
		rows = append(rows, append(row, amount(&worst, figure.unit)))
	}
	if len(rows) > 1 {
		t.table(withoutEmptyColumns(rows))
	}
}

func (f *cohortFigure) sorted(of func(plans.ScorecardLine) *float64) (values []float64) {
	for _, line := range f.lines {
		if value := of(line); value != nil {
			values = append(values, *value)
		}
	}
	slices.Sort(values)
	return values
}

func medianText(sorted []float64, unit string) string {
	if len(sorted) == 0 {
		return ""
	}
	median := (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
	return amount(&median, unit)
}
