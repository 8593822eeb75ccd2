package plans

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"dopsa/dicom"
	"dopsa/internal/fault"
)

func notice(code, format string, args ...any) Notice {
	return Notice{code, fmt.Sprintf(format, args...)}
}

// noticeOf turns a refusal into a notice.
func noticeOf(err error) Notice {
	if refusal := fault.As(err); refusal != nil {
		return Notice{refusal.Code, refusal.Error()}
	}
	return Notice{"internal", err.Error()}
}

// withWarnings adds those warnings that the list lacks.
func withWarnings(list []Notice, warnings []dicom.Warning) []Notice {
	for _, warning := range warnings {
		if !slices.Contains(list, Notice(warning)) {
			list = append(list, Notice(warning))
		}
	}
	return list
}

func (plan *Plan) warn(code, format string, args ...any) {
	plan.Warnings = withWarnings(plan.Warnings, []dicom.Warning{dicom.Warning(notice(code, format, args...))})
}

func (plan *Plan) assume(format string, args ...any) {
	plan.Assumptions = append(plan.Assumptions, fmt.Sprintf(format, args...))
}

// quoted lists names for a message.
func quoted(names []string) string {
	shown := make([]string, len(names))
	for i, name := range names {
		shown[i] = strconv.Quote(name)
	}
	return joined(shown)
}

// joined lists the first items of what may be many.
func joined(items []string) string {
	const most = 20
	if len(items) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(items[:most], ", "), len(items)-most)
	}
	return strings.Join(items, ", ")
}

// rounded keeps JSON free of digits that mean nothing.
func rounded(value float64, decimals int) float64 {
	scale := math.Pow10(decimals)
	if value = math.Round(value*scale) / scale; value == 0 {
		return 0 // not -0
	}
	return value
}

// notNil makes an empty list show as [] in JSON.
func notNil[T any](list []T) []T {
	if list == nil {
		return []T{}
	}
	return list
}

func (plan *Plan) hasWarning(code string) bool {
	return slices.ContainsFunc(plan.Warnings, func(n Notice) bool { return n.Code == code })
}
