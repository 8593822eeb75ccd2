package main

import (
	"slices"

	"dopsa/dose"
	"dopsa/dose/geom"
	"dopsa/optimize"
)

// choice is an enumeration whose fields are plain strings in Go, since a release has promised that type.
type choice struct {
	name, description string
	values            []string
	fields            []string // as TYPE.JSON_NAME
}

func texts[T ~string](values ...T) (all []string) {
	for _, value := range values {
		all = append(all, string(value))
	}
	return all
}

var choices = []choice{
	{"EndCaps", "How far a structure reaches past its outer contours. `none`: It ends at them. `half_slice`: Half a plane spacing further.",
		texts(geom.NoEndCaps, geom.HalfSliceEndCaps),
		[]string{"Request.end_caps", "PatternRequest.end_caps", "Settings.end_caps", "DVH.end_caps"}},
	{"Optimizer", "The method that finds the dwell times. `hybrid`: The one for treatment plans. `dopsa`: The annealing of the paper, as published.",
		texts("hybrid", "dopsa"), []string{"Request.optimizer", "Settings.optimizer"}},
	{"ErrorSet", "A set of sizes for the errors in scenarios. `default`: dopsa's own assumptions. `published`: From the literature, with errors of the contours.",
		texts("default", "published"), []string{"Request.robust_errors", "Settings.robust_errors", "RobustnessOptions.errors"}},
	{"StopReason", "Why a search ended. `converged` and `stalled`: It found nothing better. `iteration_limit` and `time_limit`: It reached that limit. `stopped`: A caller stopped it.",
		texts(optimize.Converged, optimize.Stalled, optimize.IterationLimit, optimize.TimeLimit, optimize.Stopped),
		[]string{"Optimization.stop_reason"}},
	{"Unit", "The unit of a metric. A dose in % is of the prescription, and a volume in % is of the structure.",
		texts(dose.Gy, dose.CGy, dose.CC, dose.Percent), []string{"Metric.unit"}},
	{"Operator", "Which way a line of a protocol bounds its metric.",
		texts("<=", ">="), []string{"Metric.operator", "ProtocolLine.operator"}},
	{"Change", "How a figure compares with another plan's. `same`: Within the noise. `moved`: By over 2 %, where neither more nor less is better.",
		texts("better", "worse", "same", "moved"), []string{"ScorecardLine.change"}},
	{"CheckVerdict", "The result of a second check. `not_compared`: The files hold no dose of the planning system, and no contradiction.",
		texts("agrees", "flagged", "not_compared"), []string{"Check.verdict"}},
	{"DVHKind", "The form of a dose-volume histogram.",
		texts("cumulative", "differential"), []string{"DVH.kind"}},
	{"Plane", "A plane through the patient.",
		texts("axial", "coronal", "sagittal"), []string{"SliceQuery.plane", "Slice.plane"}},
	{"PlacementBasis", "Where a template's place comes from. `given`: From the request. `fitted`: From the needles that are in. `assumed`: From neither.",
		texts("given", "fitted", "assumed"), []string{"TemplatePlacement.basis"}},
	{"OutlineLevel", "A quarter, half or three quarters along a structure, from its apex.",
		texts("apex", "middle", "base"), []string{"TemplateOutline.level"}},
}

// choiceOf returns the name of a field's enumeration, or "".
func choiceOf(field string) string {
	if field == "Notice.code" || field == "Reason.code" {
		return noticeCode
	}
	if at := slices.IndexFunc(choices, func(c choice) bool { return slices.Contains(c.fields, field) }); at >= 0 {
		return choices[at].name
	}
	return ""
}

func (b *builder) defineChoices() {
	for _, c := range choices {
		extend(b.schemas, c.name, mapping("description", c.description, "type", "string", "enum", c.values))
	}
}
