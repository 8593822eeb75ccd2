package catalogue

import (
	"slices"
	"time"

	"dopsa/internal/fault"
	"dopsa/internal/instant"
	"dopsa/plans/internal/sitefile"
	"dopsa/plans/record"
)

// The range refuses a strength in Ci or mGy·m²/h.
const (
	minCertifiedU = 1_000
	maxCertifiedU = 100_000
)

var certificateFields = []string{"serial_number", "source", "air_kerma_strength_u", "source_date"}

// certificate is a source's record, with how its file put it.
type certificate struct {
	record.SourceCertificate
	file string
	// hasInstalledHour is false if the file gives only the day of the exchange.
	hasInstalledHour bool
	// installedInMakersZone is Installed as earlier releases read a time with no zone: in that of SourceDate.
	installedInMakersZone time.Time
}

// CertificateAt returns the certificate of the source that was installed last by then, or nil.
func (u Unit) CertificateAt(at time.Time) *record.SourceCertificate {
	for _, c := range slices.Backward(u.certificates) {
		if !c.Installed.After(at) {
			return &c.SourceCertificate
		}
	}
	return nil
}

func (u *Unit) addCertificate(f *sitefile.Form, file, afterloader string, site *Site, zone *time.Location) {
	f.Require(certificateFields...)
	source, err := site.Sources.Find(f.Item("source").Text)
	if err != nil {
		f.Fail(f.Item("source").Line, "%s", fault.As(err).Message)
		return
	}
	c := certificate{file: file, SourceCertificate: record.SourceCertificate{
		SerialNumber: f.Item("serial_number").Text,
		Afterloader:  afterloader,
		Source:       source.Info().ID,
		HalfLifeDays: source.Info().HalfLifeDays,
	}}
	c.readDates(f, zone)
	c.AirKermaStrengthU = f.Number("air_kerma_strength_u", "U", minCertifiedU, maxCertifiedU)
	if c.SerialNumber == "" {
		f.Fail(f.Item("serial_number").Line, "serial_number is empty")
	}
	for _, other := range u.certificates {
		if other.installedInMakersZone.Equal(c.installedInMakersZone) && other.Installed.Equal(c.Installed) {
			f.Fail(0, "the source %s is installed in %q at the same time as this one; correct a date", other.SerialNumber, afterloader)
		}
	}
	u.certificates = append(u.certificates, c)
	slices.SortStableFunc(u.certificates, func(a, b certificate) int { return a.Installed.Compare(b.Installed) })
}

func (c *certificate) readDates(f *sitefile.Form, zone *time.Location) {
	// Certificates come from another time zone, and half a day is half of the tolerance.
	item := f.Item("source_date")
	calibrated, ok := instant.Parse(item.Text, zone)
	switch {
	case !ok:
		f.Fail(item.Line, "source_date %q is not a date with its hour and time zone, or reads two ways; "+
			"write it as 2026-01-12T10:00+01:00", item.Text)
	case !calibrated.HasZone:
		f.Fail(item.Line, "source_date needs the certificate's hour and time zone, as in 2026-01-12T10:00+01:00")
	}
	installed := calibrated
	if f.Has("installed") {
		installed, ok = instant.Parse(f.Item("installed").Text, zone)
		if !ok {
			f.Fail(f.Item("installed").Line, "installed is not a date; write it as 2026-01-20T14:00, by the site's clock")
		}
	}
	c.SourceDate = calibrated.Time
	c.Installed = installed.Time
	c.hasInstalledHour = installed.HasClock
	c.installedInMakersZone = installed.Time
	if !installed.HasZone {
		c.installedInMakersZone = instant.OnClockOf(calibrated.Location(), installed.Time)
	}
}
