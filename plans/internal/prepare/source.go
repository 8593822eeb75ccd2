package prepare

import (
	"cmp"
	"math"
	"time"

	"dopsa/internal/fault"
	"dopsa/plans/internal/draft"
	"dopsa/plans/internal/study"
	"dopsa/plans/record"
)

// Air-kerma strengths in U that can be calculated with.
const (
	minStrengthU = 1
	maxStrengthU = 1e6
)

// settleSource fixes the source model, and the strength and instant that the dwell times hold for.
func (r *preparation) settleSource() error {
	q := r.request
	if (r.plan.Kind == record.KindEdit && (q.Source != "" || q.AirKermaStrengthU != 0 || q.SourceDate != "")) ||
		(r.plan.Kind != record.KindOptimize && q.TreatmentDate != "") {
		return fault.Invalid("given dwell times hold for their own source and date; to plan for another, optimize again")
	}
	if err := r.settleDates(); err != nil {
		return err
	}
	source := record.PlanSource{ID: r.implant.Source.Model, Inferred: true, ReferenceStrengthU: r.implant.Source.StrengthU}
	if r.parent != nil {
		source = r.parent.Source
	} else {
		source.ReferenceDate = r.importedSourceDate()
	}
	for _, step := range []func(*record.PlanSource) error{r.settleModel, r.settleStrength, r.decay} {
		if err := step(&source); err != nil {
			return err
		}
	}
	if source.AirKermaStrengthU < draft.SpentStrengthU || source.AirKermaStrengthU > draft.HighUsualStrengthU {
		draft.Warn(r.plan, "unusual_strength", "%.6g U is unusual for an HDR source; "+
			"check the dates and the unit (10 Ci of Ir-192 is about 40700 U)", source.AirKermaStrengthU)
	}
	draft.Assume(r.plan, "The dwell times hold for %.1f U, the strength at %s.", source.AirKermaStrengthU,
		source.Date.Format(draft.ShownTime))
	r.plan.Source = source
	r.reviewTreatmentDate()
	return nil
}

func (r *preparation) settleModel(source *record.PlanSource) error {
	imported := r.implant.Source
	if r.request.Source != "" {
		source.ID = r.request.Source
		source.Inferred = false
	}
	if source.ID == "" {
		names := r.Site.Sources.Names()
		refusal := fault.Input(fault.As(study.ErrNoSource).Code, "%v. The sources are %s", study.ErrNoSource, fault.Joined(names))
		return fault.Offer(refusal, "source", fault.Named(names))
	}
	model, err := r.Site.Sources.Find(source.ID)
	if err != nil {
		return err
	}
	info := model.Info()
	source.ID = info.ID
	source.Name = info.Name
	source.Isotope = info.Isotope
	source.HalfLifeDays = info.HalfLifeDays
	source.Verified = info.Verified
	source.DataSHA256 = info.DataSHA256
	switch {
	case source.Inferred && cmp.Or(imported.ModelEvidence, info.ID) == info.ID:
		draft.Assume(r.plan, "The source model is %s, as the imported file names it.", info.ID)
	case source.Inferred:
		draft.Warn(r.plan, "source_inferred", "the source model %s is inferred from %q in the imported file", info.ID,
			imported.ModelEvidence)
	case imported.Model != "" && imported.Model != info.ID:
		draft.Warn(r.plan, "source_differs", "the source is %s, but the imported file suggests %s", info.ID, imported.Model)
	}
	if imported.HalfLifeDays > 0 && draft.Differs(imported.HalfLifeDays, info.HalfLifeDays, 0.05) {
		draft.Warn(r.plan, "isotope_differs", "%s is %s, but the imported plan's source has a half-life of %.4g days",
			info.ID, info.Isotope, imported.HalfLifeDays)
	}
	if !info.Verified {
		draft.Warn(r.plan, "source_unverified", "the data of %s has not been compared with a published QA table; "+
			"commission it first", info.ID)
	}
	return nil
}

func (r *preparation) settleStrength(source *record.PlanSource) (err error) {
	q := r.request
	if err := fault.Within("air_kerma_strength_u", q.AirKermaStrengthU, minStrengthU, maxStrengthU); err != nil {
		return err
	}
	if q.AirKermaStrengthU != 0 {
		if r.plan.Kind == record.KindCheck && source.ReferenceStrengthU > 0 &&
			draft.Differs(q.AirKermaStrengthU, source.ReferenceStrengthU, 0.001) {
			draft.Warn(r.plan, "strength_differs", "the imported times are for %.1f U, "+
				"and are recalculated unchanged at %.1f U", source.ReferenceStrengthU, q.AirKermaStrengthU)
		}
		source.ReferenceStrengthU = q.AirKermaStrengthU
		source.ReferenceDate = time.Time{}
	}
	if source.ReferenceStrengthU == 0 {
		return fault.InField("air_kerma_strength_u", study.ErrNoStrength)
	}
	if q.SourceDate != "" {
		was := source.ReferenceDate
		source.ReferenceDate, err = r.parseDate("source_date", "source date", q.SourceDate)
		if err != nil {
			return err
		}
		if draft.IsDayBefore(r.Now, source.ReferenceDate) && r.plan.Dates.Treatment.IsZero() {
			draft.Warn(r.plan, "source_date_to_come", "the strength is dated %s, which is still to come, and the times hold "+
				"for then; check its day, month and year, or give it as the treatment date too",
				source.ReferenceDate.Format(draft.ShownTime))
		}
		if !was.IsZero() && !was.Equal(source.ReferenceDate) {
			draft.Warn(r.plan, "source_date_differs", "the strength of %.1f U was dated %s, "+
				"and is now taken to hold at %s; to decay it, give a treatment date",
				source.ReferenceStrengthU, was.Format(draft.ShownTime), source.ReferenceDate.Format(draft.ShownTime))
		}
	}
	if source.ReferenceDate.IsZero() {
		source.ReferenceDate = r.plan.CreatedAt
		draft.Assume(r.plan, "The source strength has no date, so it holds for the time of planning.")
	}
	return nil
}

// decay moves the strength to the treatment date: S(t) = S(0) 2^(-t / half-life).
func (r *preparation) decay(source *record.PlanSource) error {
	source.Date = source.ReferenceDate
	if treatment := r.plan.Dates.Treatment; !treatment.IsZero() {
		source.Date = treatment
	}
	days := draft.DaysBetween(source.ReferenceDate, source.Date)
	source.AirKermaStrengthU = source.ReferenceStrengthU * math.Exp2(-days/source.HalfLifeDays)
	if !(source.AirKermaStrengthU >= minStrengthU && source.AirKermaStrengthU <= maxStrengthU) {
		return fault.Input("implausible_strength", "%.6g U at %s is %.3g U at %s; "+
			"give the strength and date of the source in use",
			source.ReferenceStrengthU, source.ReferenceDate.Format(draft.ShownTime), source.AirKermaStrengthU,
			source.Date.Format(draft.ShownTime))
	}
	if days < -1 {
		draft.Warn(r.plan, "treatment_before_source_date", "the treatment is %.0f days before the source strength's "+
			"date, so the strength is raised", -days)
	}
	return nil
}
