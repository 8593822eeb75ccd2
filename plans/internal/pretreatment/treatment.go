// Package pretreatment holds a finished plan against a site's records of its source and afterloader, and
// decays its times to the hour of treatment. It calculates no dose.
package pretreatment

import (
	"cmp"
	"math"
	"slices"
	"time"

	"dopsa/internal/fault"
	"dopsa/plans/internal/catalogue"
	"dopsa/plans/internal/draft"
	"dopsa/plans/record"
)

const (
	shownTime     = "2006-01-02 15:04 -07:00"
	secondsPerDay = 24 * 3600
	// genericProfile is the built-in afterloader, which describes no real unit.
	genericProfile = "generic"

	// Air-kerma strengths in U that can be calculated with.
	minStrengthU = 1
	maxStrengthU = 1e6
)

// Treatment is a plan on an afterloader at an hour.
type Treatment struct {
	plan             *record.Plan
	at               time.Time
	isOld            bool // no hour was given, and at is the date of the plan's strength
	consoleStrengthU float64

	profile     *record.Afterloader
	unit        catalogue.Unit
	certificate *record.SourceCertificate // nil if none is recorded for that hour
}

// New settles the hour and finds the records. A plan that names no afterloader is taken to be for the
// site's default one, and an hour that names no zone to be in the given one.
func New(site *catalogue.Site, equipment catalogue.Equipment, plan *record.Plan, query record.TreatmentQuery,
	zone *time.Location) (*Treatment, error) {
	if err := draft.RequireFinished(plan); err != nil {
		return nil, err
	}
	err := cmp.Or(draft.Validate(plan),
		fault.Within("console_strength_u", query.ConsoleStrengthU, minStrengthU, maxStrengthU))
	if err != nil {
		return nil, err
	}
	t := &Treatment{plan: plan, consoleStrengthU: query.ConsoleStrengthU, profile: plan.Afterloader}
	if t.profile == nil {
		t.profile, err = site.Afterloaders.Find(site.DefaultAfterloader)
		if err != nil {
			return nil, err
		}
	}
	t.at, err = hourOf(plan, query.At, zone)
	if err != nil {
		return nil, err
	}
	t.unit = equipment[t.profile.Name]
	t.certificate = t.unit.CertificateAt(t.at)
	// An old case that is looked at today would get the times of a source that is long spent.
	t.isOld = query.At == "" && t.certificate == nil && t.strengthU() < lowUsualStrengthU && plan.Source.Date.Before(t.at)
	if t.isOld {
		t.at = plan.Source.Date
	}
	return t, nil
}

func hourOf(plan *record.Plan, text string, zone *time.Location) (time.Time, error) {
	switch {
	case text == "" && plan.Source.Date.Equal(plan.Source.ReferenceDate): // it was not decayed to a treatment date
		return plan.CreatedAt, nil
	case text == "":
		return plan.Source.Date, nil
	}
	hour, ok := draft.ParseInstant(text, zone)
	if !ok || !hour.HasClock { // a day's decay is the whole tolerance
		return time.Time{}, fault.Invalid(
			"the hour of treatment %q needs a date and a time; write 2026-03-31T09:30 or 2026-03-31T09:30+01:00", text)
	}
	return hour.Time, nil
}

// decayed returns S(to) = S(from) 2^(-(to - from) / half-life).
func decayed(strengthU, halfLifeDays float64, from, to time.Time) float64 {
	days := float64(to.Unix()-from.Unix()) / secondsPerDay
	return strengthU * math.Exp2(-days/halfLifeDays)
}

func (t *Treatment) certifiedU(at time.Time) float64 {
	return decayed(t.certificate.AirKermaStrengthU, t.certificate.HalfLifeDays, t.certificate.SourceDate, at)
}

// isCertified reports whether the installed source is known, and of the model that the plan was calculated for.
func (t *Treatment) isCertified() bool {
	return t.certificate != nil && t.certificate.Source == t.plan.Source.ID
}

// strengthU returns the strength at the hour of treatment: the certificate's, or else the plan's own.
func (t *Treatment) strengthU() float64 {
	if t.isCertified() {
		return t.certifiedU(t.at)
	}
	source := t.plan.Source
	return decayed(source.AirKermaStrengthU, source.HalfLifeDays, source.Date, t.at)
}

func isUsed(dwell record.Dwell) bool { return dwell.TimeS > 0 }

// usedChannels returns those that the source enters, and which must therefore be connected.
func (t *Treatment) usedChannels() []record.Channel {
	return slices.DeleteFunc(slices.Clone(t.plan.Channels), func(c record.Channel) bool {
		return !slices.ContainsFunc(c.Dwells, isUsed)
	})
}
