package catalogue

import (
	"slices"
	"strconv"
	"strings"
	"time"

	"dopsa/internal/fault"
	"dopsa/plans/internal/draft"
	"dopsa/plans/internal/sitefile"
	"dopsa/plans/record"
)

// The ranges refuse a figure in another unit: a strength in Ci or mGy·m²/h, or a length in centimetres.
const (
	minCertifiedU      = 1_000
	maxCertifiedU      = 100_000
	minChannelLengthMM = 300
	maxChannelLengthMM = 3_000
	maxSocket          = 1_000
)

var certificateFields = []string{"serial_number", "source", "air_kerma_strength_u", "source_date"}

// Equipment is what a site has recorded of its afterloaders, by their names. It does not change once it is loaded.
type Equipment map[string]Unit

// Unit is the records of one afterloader.
type Unit struct {
	Certificates []record.SourceCertificate // in the order of their installation
	LengthsMM    map[string]float64         // of the channels, by SocketKey
}

// CertificateAt returns the certificate of the source that was installed last by then, or nil.
func (u Unit) CertificateAt(instant time.Time) *record.SourceCertificate {
	for _, certificate := range slices.Backward(u.Certificates) {
		if !certificate.Installed.After(instant) {
			return &certificate
		}
	}
	return nil
}

// SocketKey makes the spellings of one socket equal, such as 01 and 1, or a and A.
func SocketKey(socket string) string {
	socket = strings.TrimSpace(socket)
	if number, err := strconv.Atoi(socket); err == nil {
		return strconv.Itoa(number)
	}
	return strings.ToUpper(socket)
}

// LoadEquipment reads a folder of certificates and channel lengths, whose afterloaders and sources the site
// must have. An empty path gives no records.
func LoadEquipment(folder string, site *Site) (Equipment, error) {
	equipment := Equipment{}
	files := List[struct{}]{"equipment record", map[string]struct{}{}}
	err := files.loadFolder(folder, func(data []byte, name string) (string, struct{}, error) {
		return name, struct{}{}, equipment.add(data, site)
	})
	return equipment, err
}

func (e Equipment) add(data []byte, site *Site) error {
	fields := slices.Concat([]string{"afterloader"}, certificateFields, []string{"installed", "channel_lengths_mm"})
	f, err := sitefile.Read(data, "invalid_equipment", fields...)
	if err != nil {
		return err
	}
	f.Require("afterloader")
	profile, err := site.Afterloaders.Find(f.Item("afterloader").Text)
	if err != nil {
		f.Fail(f.Item("afterloader").Line, "%s", fault.As(err).Message)
		return f.Err()
	}
	unit := e[profile.Name]
	if !f.Has("channel_lengths_mm") || f.Has("installed") || slices.ContainsFunc(certificateFields, f.Has) {
		unit.addCertificate(f, profile.Name, site)
	}
	if f.Has("channel_lengths_mm") {
		unit.addLengths(f)
	}
	e[profile.Name] = unit
	return f.Err()
}

func (u *Unit) addCertificate(f *sitefile.Form, afterloader string, site *Site) {
	f.Require(certificateFields...)
	source, err := site.Sources.Find(f.Item("source").Text)
	if err != nil {
		f.Fail(f.Item("source").Line, "%s", fault.As(err).Message)
		return
	}
	// Certificates come from another time zone, and half a day is half of the tolerance.
	calibrated, ok := draft.ParseInstant(f.Item("source_date").Text, time.UTC)
	if !ok || !calibrated.HasZone {
		f.Fail(f.Item("source_date").Line,
			"source_date needs the certificate's hour and time zone, as in 2026-01-12T10:00+01:00")
		return
	}
	installed := calibrated
	if f.Has("installed") {
		installed, ok = draft.ParseInstant(f.Item("installed").Text, calibrated.Location())
		if !ok {
			f.Fail(f.Item("installed").Line, "installed is not a date; write it as 2026-01-20 or 2026-01-20T14:00+01:00")
		}
	}
	certificate := record.SourceCertificate{
		SerialNumber:      f.Item("serial_number").Text,
		Afterloader:       afterloader,
		Source:            source.Info().ID,
		HalfLifeDays:      source.Info().HalfLifeDays,
		AirKermaStrengthU: f.Number("air_kerma_strength_u", "U", minCertifiedU, maxCertifiedU),
		SourceDate:        calibrated.Time,
		Installed:         installed.Time,
	}
	if certificate.SerialNumber == "" {
		f.Fail(f.Item("serial_number").Line, "serial_number is empty")
	}
	at, taken := slices.BinarySearchFunc(u.Certificates, installed.Time,
		func(other record.SourceCertificate, instant time.Time) int { return other.Installed.Compare(instant) })
	if taken {
		f.Fail(0, "the source %s is installed in %q at the same time as this one; correct a date",
			u.Certificates[at].SerialNumber, afterloader)
	}
	u.Certificates = slices.Insert(u.Certificates, at, certificate)
}

func (u *Unit) addLengths(f *sitefile.Form) {
	if u.LengthsMM == nil {
		u.LengthsMM = map[string]float64{}
	}
	pairs := f.Pairs("channel_lengths_mm")
	if len(pairs) == 0 {
		f.Fail(0, "channel_lengths_mm needs sockets with their lengths, as in {1-20: 1240}")
	}
	for _, pair := range pairs {
		sockets, length := pair[0], pair[1]
		lengthMM, err := sitefile.ParseNumber(strings.TrimSpace(strings.TrimSuffix(length.Text, "mm")))
		if err != nil || lengthMM < minChannelLengthMM || lengthMM > maxChannelLengthMM {
			f.Fail(length.Line, "a channel's length is from %d to %d mm, not %q",
				minChannelLengthMM, maxChannelLengthMM, length.Text)
		}
		for _, socket := range socketsOf(f, sockets) {
			if _, taken := u.LengthsMM[socket]; taken {
				f.Fail(sockets.Line, "socket %s of this afterloader has a length already; keep one", socket)
			}
			u.LengthsMM[socket] = lengthMM
		}
	}
}

// socketsOf reads one socket, or a range such as 1-20.
func socketsOf(f *sitefile.Form, item sitefile.Item) (sockets []string) {
	from, to, isRange := strings.Cut(item.Text, "-")
	first, firstErr := strconv.Atoi(strings.TrimSpace(from))
	last, lastErr := strconv.Atoi(strings.TrimSpace(to))
	switch {
	case item.Text == "":
		f.Fail(item.Line, "a length needs its socket")
		return nil
	case !isRange || firstErr != nil || lastErr != nil:
		return []string{SocketKey(item.Text)}
	case first > last || last > maxSocket:
		f.Fail(item.Line, "the sockets %q must rise, to %d at most", item.Text, maxSocket)
		return nil
	}
	for socket := first; socket <= last; socket++ {
		sockets = append(sockets, strconv.Itoa(socket))
	}
	return sockets
}
