package draft

import (
	"time"

	"dopsa/plans/record"
)

const (
	// Day is 24 hours.
	Day = 24 * time.Hour
	// FarAhead is less than a slip of the month, and more than a plan waits for its treatment.
	FarAhead = 21 * Day
	// sameCourse is how long after its RT Plan a treatment of that course may still be given.
	sameCourse = 45 * Day
)

// DaysBetween does not overflow where a Duration would.
func DaysBetween(from, to time.Time) float64 { return float64(to.Unix()-from.Unix()) / Day.Seconds() }

// IsDayBefore reports whether a is on an earlier day than b, and by more than clocks differ. The hours of one day
// may come in any order, since files are stamped when they are exported and a date alone stands for 00:00.
func IsDayBefore(a, b time.Time) bool {
	const clocksDiffer = 6 * time.Hour
	year, month, day := b.In(a.Location()).Add(-clocksDiffer).Date()
	return a.Before(time.Date(year, month, day, 0, 0, 0, 0, a.Location()))
}

// TreatmentDateOf returns the date that a plan was asked to be for, or zero.
func TreatmentDateOf(plan *record.Plan) time.Time {
	if plan.Dates != nil {
		return plan.Dates.Treatment
	}
	// Earlier releases did not record it. It shows as a decay, or as a date that was still to come.
	if source := plan.Source; !source.Date.Equal(source.ReferenceDate) || source.Date.After(plan.CreatedAt) {
		return source.Date
	}
	return time.Time{}
}

// OrderDoubts warns of a time of treatment that cannot be true of the plan.
func OrderDoubts(plan *record.Plan, at, now time.Time) []record.Notice {
	const mend = "check its day, month and year, since the dwell times follow from it"
	var imported time.Time
	if plan.Dates != nil {
		imported = plan.Dates.ImportedPlan
	}
	shown := at.Format(ShownTime)
	// A check is made of a plan that exists already, so its own date says nothing.
	isBeforeOurs := plan.Kind != record.KindCheck && IsDayBefore(at, plan.CreatedAt)
	isOldCase := !imported.IsZero() && at.Sub(imported) < sameCourse && plan.CreatedAt.Sub(imported) > 2*sameCourse
	// An old case that was planned or exported again has a new date, and its source still has the old one.
	isOldSource := at.Sub(plan.Source.ReferenceDate).Abs() < 2*Day && imported.Sub(at) > 2*sameCourse
	var doubt record.Notice
	switch {
	case IsDayBefore(at, imported) && !isOldSource:
		doubt = Notice("treatment_before_plan", "the treatment at %s is before the imported RT Plan was made, on %s; %s",
			shown, imported.Format(time.DateOnly), mend)
	case isOldSource, isBeforeOurs && isOldCase:
		doubt = Notice("treatment_of_old_case", "the treatment at %s is long past, as are the imported files, "+
			"so these times are those of that day", shown)
	case isBeforeOurs:
		doubt = Notice("treatment_in_the_past", "the treatment at %s is before this plan was made, on %s; %s",
			shown, plan.CreatedAt.Format(time.DateOnly), mend)
	case at.Sub(now) > FarAhead:
		doubt = Notice("treatment_far_ahead", "the treatment at %s is over three weeks ahead; %s", shown, mend)
	case plan.Kind == record.KindCheck && imported.IsZero() && IsDayBefore(at, plan.Source.ReferenceDate):
		doubt = Notice("treatment_before_source_date", "the treatment at %s is before the date of the plan's strength, %s; %s",
			shown, plan.Source.ReferenceDate.Format(time.DateOnly), mend)
	default:
		return nil
	}
	return []record.Notice{doubt}
}
