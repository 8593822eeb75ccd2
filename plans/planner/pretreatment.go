package planner

import (
	"dopsa/plans/internal/calc"
	"dopsa/plans/internal/draft"
	"dopsa/plans/internal/pretreatment"
	"dopsa/plans/internal/readiness"
	"dopsa/plans/record"
)

// Pretreatment holds a finished plan or check against the site's source certificates and channel lengths.
// What the site has not recorded is listed as not checked. docs/checks.md explains each line.
func (p *Planner) Pretreatment(study *LoadedStudy, plan *record.Plan,
	query record.TreatmentQuery) (*record.Pretreatment, error) {
	finished, err := calc.Finished(p.site, study.files, plan)
	if err != nil {
		return nil, err
	}
	return p.checksOf(finished, query)
}

func (p *Planner) checksOf(finished *calc.Plan, query record.TreatmentQuery) (*record.Pretreatment, error) {
	plan := finished.Record
	treatment, err := p.treatment(plan, query)
	if err != nil {
		return nil, err
	}
	importedHalfLifeDays := 0.0
	if plan.Kind == record.KindCheck { // the other kinds are exported with their source's own
		importedHalfLifeDays = finished.File.Implant.Source.HalfLifeDays
	}
	return treatment.Checks(importedHalfLifeDays), nil
}

// Readiness judges a plan by all that is known of it now, with the checks before treatment at its default hour.
// Run has done so already; this is for a plan that was stored, since the site's records may have changed.
func (p *Planner) Readiness(plan *record.Plan) record.Readiness {
	if plan.Status != record.StatusSucceeded {
		return readiness.Of(plan, nil)
	}
	treatment, err := p.treatment(plan, record.TreatmentQuery{})
	if err != nil {
		return readiness.Of(plan, nil, draft.Notice("pretreatment_failed", "the checks before treatment cannot be made: %v", err))
	}
	return treatment.Readiness()
}

// DwellTable returns a finished plan's times by socket, decayed to the hour of treatment.
func (p *Planner) DwellTable(plan *record.Plan, query record.TreatmentQuery) (*record.DwellTable, error) {
	treatment, err := p.treatment(plan, query)
	if err != nil {
		return nil, err
	}
	return treatment.Table()
}

func (p *Planner) treatment(plan *record.Plan, query record.TreatmentQuery) (*pretreatment.Treatment, error) {
	return pretreatment.New(p.site, p.equipment, plan, query, p.now())
}
