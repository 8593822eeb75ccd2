package draft

import (
	"fmt"
	"slices"

	"dopsa/dicom"
	"dopsa/internal/fault"
	"dopsa/plans/record"
)

// Notice formats a warning.
func Notice(code, format string, args ...any) record.Notice {
	return record.Notice{Code: code, Message: fmt.Sprintf(format, args...)}
}

// NoticeOf turns a refusal into a notice.
func NoticeOf(err error) record.Notice {
	if refusal := fault.As(err); refusal != nil {
		return record.Notice{Code: refusal.Code, Message: refusal.Error()}
	}
	return record.Notice{Code: "internal", Message: err.Error()}
}

// WithWarnings adds those warnings that the list lacks.
func WithWarnings(list []record.Notice, warnings []dicom.Warning) []record.Notice {
	for _, warning := range warnings {
		if !slices.Contains(list, record.Notice(warning)) {
			list = append(list, record.Notice(warning))
		}
	}
	return list
}

// Warn adds a warning to the plan, unless it has that one already.
func Warn(plan *record.Plan, code, format string, args ...any) {
	plan.Warnings = WithWarnings(plan.Warnings, []dicom.Warning{dicom.Warning(Notice(code, format, args...))})
}

// Assume records something that was taken for granted in making the plan.
func Assume(plan *record.Plan, format string, args ...any) {
	plan.Assumptions = append(plan.Assumptions, fmt.Sprintf(format, args...))
}

// HasWarning reports whether the plan has a warning with that code.
func HasWarning(plan *record.Plan, code string) bool {
	return slices.ContainsFunc(plan.Warnings, func(n record.Notice) bool { return n.Code == code })
}
