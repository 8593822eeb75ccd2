package catalogue

import (
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"dopsa/internal/fault"
	"dopsa/plans/internal/sitefile"
	"dopsa/plans/record"
)

// Equipment is what a site has recorded of its afterloaders, by their names. It does not change once it is loaded.
type Equipment map[string]Unit

// Unit is the records of one afterloader.
type Unit struct {
	LengthsMM map[string]float64 // of the channels, by SocketKey

	certificates []certificate   // in the order of their installation
	unread       []certificate   // in files whose names lack the extension
	written      map[string]bool // the sockets that the files spell plainly
	lengthDoubts []record.Notice
}

// LoadEquipment reads a folder of certificates and channel lengths, whose afterloaders and sources the site
// must have. An empty path gives no records. A time that names no zone is in the given one.
func LoadEquipment(folder string, site *Site, zone *time.Location) (Equipment, error) {
	equipment := Equipment{}
	files := List[struct{}]{"equipment record", map[string]struct{}{}}
	err := files.loadFolder(folder, func(data []byte, name string) (string, struct{}, error) {
		return name, struct{}{}, equipment.add(data, "the equipment record "+strconv.Quote(name), site, zone)
	})
	if err == nil && folder != "" {
		equipment.findUnread(folder, site, zone)
	}
	return equipment, err
}

// findUnread looks for certificates that an editor has saved as plain text. Passed over in silence, a new one would
// leave the old source in use. Any other file is none of our business, so errors are ignored.
func (e Equipment) findUnread(folder string, site *Site, zone *time.Location) {
	files, _ := os.ReadDir(folder)
	for _, file := range files {
		extension := strings.ToLower(filepath.Ext(file.Name()))
		info, err := file.Info()
		if err != nil || !info.Mode().IsRegular() || info.Size() > sitefile.MaxBytes || (extension != "" && extension != ".txt") {
			continue
		}
		data, _ := os.ReadFile(filepath.Join(folder, file.Name()))
		found := Equipment{}
		if found.add(data, "the file "+strconv.Quote(file.Name()), site, zone) != nil {
			continue
		}
		for name, records := range found {
			unit := e[name]
			unit.unread = append(unit.unread, records.certificates...)
			e[name] = unit
		}
	}
}

func (e Equipment) add(data []byte, file string, site *Site, zone *time.Location) error {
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
		unit.addCertificate(f, file, profile.Name, site, zone)
	}
	if f.Has("channel_lengths_mm") {
		unit.addLengths(f, file)
	}
	e[profile.Name] = unit
	return f.Err()
}
