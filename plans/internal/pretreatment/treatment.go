// Package pretreatment holds a finished plan against a site's records of its source and afterloader, and
// decays its times to the hour of treatment. It calculates no dose.
package pretreatment

import (
	"cmp"
	"math"
	"slices"
	"time"

	"dopsa/internal/fault"
	"dopsa/internal/instant"
	"dopsa/plans/internal/catalogue"
	"dopsa/plans/internal/draft"
	"dopsa/plans/record"
)

const (
	shownTime = draft.ShownTime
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
	atFrom           record.AtFrom
	given            instant.Written // at, as the query wrote it
	now              time.Time       // in the site's zone
	consoleStrengthU float64

	profile     *record.Afterloader
	unit        catalogue.Unit
	certificate *record.SourceCertificate // nil if none is recorded for that hour
}

// New settles the hour and finds the records. A plan that names no afterloader is taken to be for the
// site's default one, and an hour that names no zone to be in that of now.
func New(site *catalogue.Site, equipment catalogue.Equipment, plan *record.Plan, query record.TreatmentQuery,
	now time.Time) (*Treatment, error) {
	if err := draft.RequireFinished(plan); err != nil {
		return nil, err
	}
	err := cmp.Or(draft.Validate(plan),
		fault.Within("console_strength_u", query.ConsoleStrengthU, minStrengthU, maxStrengthU))
	if err != nil {
		return nil, err
	}
	t := &Treatment{plan: plan, now: now, consoleStrengthU: query.ConsoleStrengthU, profile: plan.Afterloader}
	if t.profile == nil {
		t.profile, err = site.Afterloaders.Find(site.DefaultAfterloader)
		if err != nil {
			return nil, err
		}
	}
	if err := t.settleTime(query.At); err != nil {
		return nil, err
	}
	t.unit = equipment[t.profile.Name]
	t.certificate = t.unit.CertificateAt(t.at)
	// An old case that is looked at today would get the times of a source that is long spent.
	if t.atFrom == record.AtPlanning && t.certificate == nil && t.strengthU() < draft.SpentStrengthU && plan.Source.Date.Before(t.at) {
		t.at, t.atFrom = plan.Source.Date, record.AtSourceDate
	}
	return t, nil
}

func (t *Treatment) settleTime(text string) error {
	switch planned := draft.TreatmentDateOf(t.plan); {
	case text != "":
		given, ok := instant.Parse(text, t.now.Location())
		if !ok || !given.HasClock { // a day's decay is the whole tolerance
			return fault.Invalid(
				"the hour of treatment %q needs a date and a time; write 2026-03-31T09:30 or 2026-03-31T09:30+01:00", text)
		}
		t.given = given
		t.at, t.atFrom = given.Time, record.AtGiven
	case !planned.IsZero():
		t.at, t.atFrom = planned, record.AtTreatmentDate
	default:
		t.at, t.atFrom = t.plan.CreatedAt, record.AtPlanning
	}
	return nil
}

// decayed returns S(to) = S(from) 2^(-(to - from) / half-life).
func decayed(strengthU, halfLifeDays float64, from, to time.Time) float64 {
	return strengthU * math.Exp2(-draft.DaysBetween(from, to)/halfLifeDays)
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
