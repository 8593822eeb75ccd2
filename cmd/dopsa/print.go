package main

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"

	"dopsa/internal/naming"
	"dopsa/plans"
)

// plan prints a finished plan's summary, its metrics, its scorecard and its check.
func (t *terminal) plan(plan *plans.Plan) {
	channels, dwells := 0, 0
	for _, channel := range plan.Channels {
		if channel.TotalTimeS > 0 {
			channels++
		}
		for _, dwell := range channel.Dwells {
			if dwell.TimeS > 0 {
				dwells++
			}
		}
	}
	rows := [][]string{
		{"Plan", fmt.Sprintf("%s (%s)", plan.Label, plan.ID)},
		{"Patient", fmt.Sprintf("%s (%s)", plan.Patient.Name, plan.Patient.ID)},
		{"Prescription", fmt.Sprintf("%d x %.4g Gy", plan.Fractions, plan.PrescriptionGy)},
		{"Source", fmt.Sprintf("%s, %.1f U at %s", plan.Source.ID, plan.Source.AirKermaStrengthU, plan.Source.Date.Format("2006-01-02 15:04 -07:00"))},
		{"Implant", fmt.Sprintf("%.1f s at %s in %s, read as %s", plan.TotalTimeS,
			naming.Count(dwells, "position"), naming.Count(channels, "channel"), plan.Importer)},
	}
	if plan.PrescriptionGy == 0 {
		rows[2][1] = "not stated"
	}
	if run := plan.Optimization; run != nil {
		took := ""
		if run.ElapsedS > 0 { // a front's points share their time
			took = fmt.Sprintf(" in %.2f s", run.ElapsedS)
		}
		rows = append(rows, []string{"Optimizer", fmt.Sprintf("%s, seed %d, %d iterations%s (%s)",
			plan.Settings.Optimizer, plan.Settings.Seed, run.Iterations, took, run.StopReason)})
		rows = append(rows, []string{"Aims", aims(plan)})
	}
	for _, s := range plan.Structures {
		if s.Formula != "" {
			rows = append(rows, []string{"Derived", fmt.Sprintf("%s = %s, %.2f cc", s.Role, s.Formula, s.VolumeCC)})
		}
	}
	t.table(rows)
	t.metrics(plan.Metrics, plan.Scorecard)
	t.obstacles(plan.Metrics)
	t.course(plan)
	t.robust(plan)
	t.scorecard(plan)
	if plan.Check != nil {
		t.check(plan.Check)
	}
	switch {
	case !plan.LimitsMet:
		t.linef("NOT every limit is met.")
	case plan.Protocol != nil:
		t.linef("Every limit that was evaluated is met.")
	}
	t.readiness(plan.Readiness)
}

// metrics prints metrics. The scorecard, which may be nil, tells which maxima mean nothing.
func (t *terminal) metrics(metrics []plans.Metric, card *plans.Scorecard) {
	if len(metrics) == 0 {
		return
	}
	rows := [][]string{{"Role", "Structure", "Metric", "Value", "Bound", "Verdict"}}
	rank := 0
	for _, m := range metrics {
		if m.Purpose == plans.PurposePriority {
			rank++
			m.Purpose += plans.Purpose(" " + strconv.Itoa(rank)) // to read "priority 2"
		}
		rows = append(rows, []string{m.Role, m.Structure, m.Metric, metricValue(m, card), bound(m), verdict(m)})
	}
	t.table(rows)
}

func amount(value *float64, unit string) string {
	if value == nil {
		return "-"
	}
	return strings.TrimSpace(fmt.Sprintf("%.2f %s", *value, unit))
}

func bound(m plans.Metric) string {
	if m.Limit == nil {
		return ""
	}
	return fmt.Sprintf("%s %s %g %s", m.Purpose, m.Operator, *m.Limit, m.Unit)
}

// verdict shouts only of a hard limit that fails.
func verdict(m plans.Metric) string {
	switch {
	case m.Purpose == plans.PurposeObjective && m.Value != nil:
		return "objective"
	case m.Verdict == plans.VerdictReported:
		return ""
	case m.Verdict == plans.VerdictGuide:
		return "guide only"
	case m.Purpose == plans.PurposeLimit && (m.Verdict == plans.VerdictBreached || m.Verdict == plans.VerdictUnmet):
		return strings.ToUpper(string(m.Verdict))
	}
	return strings.ReplaceAll(string(m.Verdict), "_", " ")
}

func flagged(is bool) string {
	if is {
		return "FLAGGED"
	}
	return ""
}

// channelCell names one of a plan's channels in a table, with its socket and name.
func channelCell(plan *plans.Plan, number int) string {
	for _, c := range plan.Channels {
		if c.Channel == number {
			return naming.Number(number, c.Socket, c.Name)
		}
	}
	return strconv.Itoa(number)
}

func (t *terminal) catheters(catheters []plans.Catheter) {
	rows := [][]string{{"Channel", "Socket", "Name", "Length", "Positions", "Time"}}
	for _, c := range catheters {
		length := "unknown"
		if c.ChannelLengthMM > 0 {
			length = fmt.Sprintf("%g mm", c.ChannelLengthMM)
		}
		rows = append(rows, []string{
			strconv.Itoa(c.Channel), cmp.Or(c.Socket, "-"), cmp.Or(c.Name, "-"), length,
			strconv.Itoa(c.DwellPositions), amount(&c.TotalTimeS, "s"),
		})
	}
	t.table(rows)
}

func (t *terminal) check(check *plans.Check) {
	if len(check.ReferencePoints) > 0 {
		rows := [][]string{{"Point", "Dose", "Vendor's", "Difference", ""}}
		for _, point := range check.ReferencePoints {
			rows = append(rows, []string{point.Name, amount(&point.DoseGy, "Gy"), amount(point.VendorDoseGy, "Gy"), amount(point.DifferencePercent, "%"),
				flagged(point.Flagged)})
		}
		t.table(rows)
	}
	if dose := check.Dose; dose != nil {
		t.table([][]string{
			{"RT Dose", fmt.Sprintf("%d voxels from %.3g to %.3g Gy, over 3 mm from a dwell", dose.Voxels, dose.LowGy, dose.HighGy)},
			{"Difference", fmt.Sprintf("median %+.2f %%; 95 %% within %.2f %%; 99 %% within %.2f %%",
				dose.MedianDifferencePercent, dose.P95DifferencePercent, dose.P99DifferencePercent)},
			{"Best fit", fmt.Sprintf("sources %+.2f mm towards their tips, with a factor on each channel; 95 %% then within %.2f %%",
				dose.FittedShiftMM, dose.FittedP95DifferencePercent)},
			{"Gamma", fmt.Sprintf("%.1f %% pass at %g %% (local) and %g mm", dose.GammaPassPercent, check.Gamma.DosePercent, check.Gamma.DistanceMM)},
		})
		rows := [][]string{{"Channel", "Socket", "Name", "Time above the fit", "Uncertainty", ""}}
		for _, c := range dose.Channels {
			rows = append(rows, []string{
				strconv.Itoa(c.Channel), cmp.Or(c.Socket, "-"), cmp.Or(c.Name, "-"),
				amount(&c.DifferencePercent, "%"), amount(&c.UncertaintyPercent, "%"), flagged(c.Flagged),
			})
		}
		t.table(rows)
	}
	for _, flag := range check.Flags {
		t.linef("FLAGGED: %s", flag.Message)
	}
	t.linef("Second check: %s.", strings.ReplaceAll(check.Verdict, "_", " "))
}

// study prints what a study holds.
func (t *terminal) study(study *plans.Study) {
	t.linef("Patient %s (%s)", study.Patient.Name, study.Patient.ID)
	rows := [][]string{{"ID", "Kind", "Label", "File"}}
	for _, file := range study.Files {
		rows = append(rows, []string{file.ID, string(file.Kind), file.Label, file.Name})
	}
	t.table(rows)
	for _, set := range study.StructureSets {
		t.linef("Structure set %s", set.FileID)
		rows = [][]string{{"ROI", "Name", "Volume", "Role"}}
		for _, s := range set.Structures {
			role := s.Role
			if s.CandidateFor != "" {
				role = s.CandidateFor + "?"
			}
			rows = append(rows, []string{"#" + strconv.Itoa(s.Number), s.Name, amount(&s.VolumeCC, "cc"), role})
		}
		t.table(rows)
	}
	for _, implant := range study.Implants {
		if implant.Error != nil {
			t.linef("Implant %s cannot be used: %s", implant.FileID, implant.Error.Message)
			continue
		}
		t.linef("Implant %s, read as %s: %s, %.1f s, source %s",
			implant.FileID, implant.Importer, naming.Count(len(implant.Catheters), "catheter"), implant.TotalTimeS, cmp.Or(implant.Source, "not named"))
		for _, assumption := range implant.Assumptions {
			t.linef("  %s", assumption)
		}
		t.catheters(implant.Catheters)
	}
	for _, lack := range study.Missing {
		t.linef("Missing: %s", lack.Message)
	}
}
