package pretreatment

import (
	"cmp"
	"fmt"
	"math"

	"dopsa/plans/internal/draft"
	"dopsa/plans/record"
)

// The tolerances of AAPM MPPG 13.a (doi:10.1002/acm2.13829).
const (
	strengthTolerancePercent = 1
	lengthToleranceMM        = 1
	// roundingSlack keeps a difference of exactly the tolerance within it.
	roundingSlack = 1e-9
)

// finding is the outcome of a check, with a sentence that gives its reason.
type finding struct {
	outcome record.Outcome
	detail  string
}

func passed(format string, args ...any) finding {
	return finding{record.OutcomePassed, fmt.Sprintf(format, args...)}
}

func failed(format string, args ...any) finding {
	return finding{record.OutcomeFailed, fmt.Sprintf(format, args...)}
}

func notChecked(format string, args ...any) finding {
	return finding{record.OutcomeNotChecked, fmt.Sprintf(format, args...)}
}

func (t *Treatment) noCertificate() finding {
	return notChecked("The site has no certificate of a source in the afterloader %q at %s.",
		t.profile.Name, t.at.Format(shownTime))
}

func (t *Treatment) checkModel() finding {
	switch {
	case t.certificate == nil:
		return t.noCertificate()
	case !t.isCertified():
		return failed("The plan is for %s, but the source %s is %s.",
			t.plan.Source.ID, t.certificate.SerialNumber, t.certificate.Source)
	}
	return passed("The plan and the source %s are both %s.", t.certificate.SerialNumber, t.certificate.Source)
}

// compareStrengths judges a strength against the one that it should be.
func compareStrengths(subject string, strengthU float64, reference string, referenceU float64) finding {
	percent := 100 * (strengthU/referenceU - 1)
	judge := failed
	if math.Abs(percent) <= strengthTolerancePercent+roundingSlack {
		judge = passed
	}
	return judge("%s %.1f U, and %s gives %.1f U then. They differ by %+.2f %%, where %d %% is allowed.",
		subject, strengthU, reference, referenceU, percent, strengthTolerancePercent)
}

func (t *Treatment) certificateName() string {
	return "the certificate of " + t.certificate.SerialNumber
}

func (t *Treatment) checkStrength() finding {
	if t.certificate == nil {
		return t.noCertificate()
	}
	source := t.plan.Source
	subject := "The plan's times hold at " + source.Date.Format(shownTime) + " for"
	return compareStrengths(subject, source.AirKermaStrengthU, t.certificateName(), t.certifiedU(source.Date))
}

// checkDecay goes from the plan's reference date to the treatment as a reader of the RT Plan would.
func (t *Treatment) checkDecay(importedHalfLifeDays float64) finding {
	if t.certificate == nil {
		return t.noCertificate()
	}
	source := t.plan.Source
	halfLifeDays := cmp.Or(importedHalfLifeDays, source.HalfLifeDays)
	subject := fmt.Sprintf("With its half-life of %.6g days, the plan's strength at %s is",
		halfLifeDays, t.at.Format(shownTime))
	strengthU := decayed(source.ReferenceStrengthU, halfLifeDays, source.ReferenceDate, t.at)
	return compareStrengths(subject, strengthU, t.certificateName(), t.certifiedU(t.at))
}

func (t *Treatment) checkConsole() finding {
	reference := "the plan"
	if t.isCertified() {
		reference = t.certificateName()
	}
	if t.consoleStrengthU == 0 {
		return notChecked("No reading was given. By %s, the console should show %.1f U at %s.",
			reference, t.strengthU(), t.at.Format(shownTime))
	}
	subject := "For " + t.at.Format(shownTime) + " the console shows"
	return compareStrengths(subject, t.consoleStrengthU, reference, t.strengthU())
}

func (t *Treatment) checkTimes() finding {
	if err := t.admitDecayed(); err != nil {
		return failed("Decayed to %s, %s.", t.at.Format(shownTime), draft.NoticeOf(err).Message)
	}
	if t.profile.Name == genericProfile { // its limits are so wide that only a failure says anything
		return notChecked("The afterloader %q describes no real unit.", genericProfile)
	}
	return passed("The channels, positions and times are within the limits of %q at %s.",
		t.profile.Name, t.at.Format(shownTime))
}
