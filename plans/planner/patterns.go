package planner

import (
	"context"
	"slices"

	"dopsa/plans/internal/catalogue"
	"dopsa/plans/internal/pattern"
	"dopsa/plans/record"
)

// Templates lists the built-in and the site's needle templates by name.
func (p *Planner) Templates() []record.Template {
	return catalogue.Listed(p.site.Templates, func(template *record.Template) record.Template {
		own := *template
		own.Columns = slices.Clone(own.Columns)
		own.Rows = slices.Clone(own.Rows)
		return own
	})
}

// PreparePattern settles a request for a needle pattern, or refuses it. It calculates no dose. The result is a queued
// pattern, which already shows the template's place and the state of its holes.
func (p *Planner) PreparePattern(ctx context.Context, study *LoadedStudy, request record.PatternRequest) (*record.Pattern, error) {
	return pattern.Prepare(ctx, p.preparer(study), request)
}

// RunPattern chooses a prepared pattern's needles. It leaves its argument as it is.
// Cancelling the context ends it with no result; Control.Stop has no effect.
func (p *Planner) RunPattern(ctx context.Context, study *LoadedStudy, prepared *record.Pattern,
	control Control) (*record.Pattern, error) {
	finished, err := pattern.Run(ctx, p.preparer(study), prepared, control.Progress)
	if err != nil {
		return nil, err
	}
	finished.FinishedAt = p.now()
	return finished, nil
}

// PatternCatheters returns a layout of a finished pattern as a catheter file in JSON. A plan that is made from it
// warns that the needles are planned and not measured.
func (p *Planner) PatternCatheters(finished *record.Pattern, query record.PatternQuery) ([]byte, error) {
	return pattern.Catheters(finished, query)
}

// PatternSheet returns a layout of a finished pattern as an HTML page, to print for the theatre.
func (p *Planner) PatternSheet(finished *record.Pattern, query record.PatternQuery) ([]byte, error) {
	return pattern.Sheet(finished, query)
}
