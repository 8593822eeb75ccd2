package pattern

import (
	"slices"

	"dopsa/plans/internal/draft"
	"dopsa/plans/record"
)

// Brief empties the long parts of a pattern, for a list, and returns it.
func Brief(p *record.Pattern) *record.Pattern {
	p.Holes = []record.Hole{}
	p.Outlines = []record.TemplateOutline{}
	p.Layouts = []record.NeedleLayout{}
	return p
}

// WarnIfOutdated compares the hashes of a study's inputs when a pattern was asked for with those that it has now.
func WarnIfOutdated(p *record.Pattern, then, now []string) {
	if !slices.Equal(slices.Sorted(slices.Values(then)), slices.Sorted(slices.Values(now))) {
		p.Warnings = slices.Insert(p.Warnings, 0, draft.Notice("study_changed", "the study has gained or lost a file "+
			"since this pattern was made, so its contours or needles may be out of date; make a new pattern"))
	}
}
