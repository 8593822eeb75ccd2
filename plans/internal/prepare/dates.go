package prepare

import (
	"time"

	"dopsa/internal/fault"
	"dopsa/internal/instant"
	"dopsa/plans/internal/draft"
	"dopsa/plans/internal/study"
	"dopsa/plans/record"
)

// settleDates records when the imported plan was made and when the treatment is.
func (r *preparation) settleDates() (err error) {
	dates := &record.Dates{}
	r.plan.Dates = dates
	if r.file.Object != nil {
		dates.ImportedPlan = r.fileTime(r.file.Object.PlanTime())
	}
	if zone := study.IdentityOf(r.set, r.file).Zone(); zone != nil {
		dates.FilesZone = draft.OffsetOf(r.Now.In(zone))
	}
	if r.request.TreatmentDate != "" {
		dates.Treatment, err = r.parseDate("treatment_date", "treatment date", r.request.TreatmentDate)
	} else if r.parent != nil {
		dates.Treatment = draft.TreatmentDateOf(r.parent)
	}
	return err
}

// reviewTreatmentDate warns of an order of events that cannot be true.
func (r *preparation) reviewTreatmentDate() {
	treatment := r.plan.Dates.Treatment
	if treatment.IsZero() {
		return
	}
	draft.Doubt(r.plan, draft.OrderDoubts(r.plan, treatment, r.Now))
	for _, earlier := range r.request.EarlierPlans {
		if given := draft.TreatmentDateOf(earlier.Plan); draft.IsDayBefore(treatment, given) {
			draft.Warn(r.plan, "earlier_plan_is_later", "the earlier plan %q is for %s, which is after this treatment; "+
				"check both dates, and that it is the right plan", earlier.Plan.Label, given.Format(draft.ShownTime))
		}
	}
}

// fileTime puts a time of the imported plan on the site's clock, if the file names no zone. Package dicom reads it
// by this computer's, which a Go program's site need not share.
func (r *preparation) fileTime(read time.Time) time.Time {
	if read.IsZero() || r.file.Object == nil || r.file.Object.Zone() != nil {
		return read
	}
	return instant.OnClockOf(r.Now.Location(), read)
}

// importedSourceDate returns the date of the imported plan's strength.
func (r *preparation) importedSourceDate() time.Time {
	read := r.implant.Source.ReferenceTime
	date := r.fileTime(read)
	if !date.Equal(read) && r.request.AirKermaStrengthU == 0 {
		r.doubtZone(true, draft.ZoneDoubts("imported plan's source date", instant.Written{Time: date}, draft.OffsetOf(read),
			"this computer's clock is"))
	}
	return date
}

func (r *preparation) parseDate(option, what, text string) (time.Time, error) {
	const lastYear = 2999 // that an RT Plan may state
	date, ok := instant.Parse(text, r.Now.Location())
	if !ok || date.Year() > lastYear {
		return time.Time{}, fault.Invalid("%s %q is not a date, or reads two ways; write it as 2026-03-31, "+
			"2026-03-31T09:30 or 2026-03-31T09:30:00+01:00", option, text)
	}
	if !date.HasClock {
		draft.Assume(r.plan, "The %s has no time of day, so 00:00 is taken.", what)
	}
	if !date.HasZone {
		draft.Doubt(r.plan, draft.SiteZoneDoubts(r.Now.Location()))
	}
	r.doubtZone(option == "source_date", draft.ZoneDoubts(what, date, r.plan.Dates.FilesZone, "the imported files are"))
	return date.Time, nil
}

// doubtZone gives a doubt about the source's date a code of its own, which outlasts a change of the treatment date.
func (r *preparation) doubtZone(isOfSource bool, doubts []record.Notice) {
	for _, doubt := range doubts {
		if isOfSource && doubt.Code == "time_zone_differs" {
			draft.Warn(r.plan, "source_time_zone_differs", "%s", doubt.Message)
		} else {
			draft.Warn(r.plan, doubt.Code, "%s", doubt.Message)
		}
	}
}
