package plans

import (
	"cmp"
	"embed"
	"io/fs"
	"maps"
	"math"
	"os"
	"path"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"
	"time"

	"dopsa/dicom"
	"dopsa/dose"
	"dopsa/internal/fault"
	"dopsa/plans/internal/form"
)

//go:embed builtin
var builtin embed.FS

// version is set by a release build.
var version string

// Version returns the release's version or, failing that, what the Go tool recorded of the build.
func Version() string {
	if info, ok := debug.ReadBuildInfo(); ok && version == "" && info.Main.Version != "(devel)" {
		return cmp.Or(info.Main.Version, "devel")
	}
	return cmp.Or(version, "devel")
}

// Planner makes and evaluates plans with a site's data. It is safe for concurrent use.
type Planner struct {
	site         Site
	protocols    catalogue[*Protocol]
	sources      catalogue[*dose.Source]
	afterloaders catalogue[*Afterloader]
	plugins      []dicom.Importer
}

// NewPlanner loads and validates the site's files. One bad file refuses them all, so that a
// mistake shows at start-up and not in the operating room.
func NewPlanner(site Site) (*Planner, error) {
	site.Afterloader = cmp.Or(site.Afterloader, "generic")
	if site.Now == nil {
		site.Now = time.Now
	}
	p := &Planner{
		site:         site,
		protocols:    catalogue[*Protocol]{"protocol", map[string]*Protocol{}},
		sources:      catalogue[*dose.Source]{"source", map[string]*dose.Source{}},
		afterloaders: catalogue[*Afterloader]{"afterloader", map[string]*Afterloader{}},
	}
	for _, source := range dose.Sources() {
		p.sources.entries[source.Info().ID] = source
	}
	err := cmp.Or(
		p.protocols.load(builtin, "builtin/protocols", "", readProtocol),
		p.afterloaders.load(builtin, "builtin/afterloaders", "", readAfterloader),
		p.protocols.loadFolder(site.ProtocolsDir, readProtocol),
		p.afterloaders.loadFolder(site.AfterloadersDir, readAfterloader),
		p.sources.loadFolder(site.SourcesDir, readSource),
	)
	if err == nil {
		_, err = p.afterloaders.find(site.Afterloader)
	}
	if err == nil && site.PluginsDir != "" {
		p.plugins, err = dicom.LoadPlugins(site.PluginsDir)
	}
	if err != nil {
		return nil, err
	}
	return p, nil
}

// Protocols lists the built-in and the site's protocols by name.
func (p *Planner) Protocols() []Protocol {
	return listed(p.protocols, func(protocol *Protocol) Protocol {
		own := *protocol
		own.Limits, own.Goals = slices.Clone(own.Limits), slices.Clone(own.Goals)
		own.OptionalRoles, own.PaperPoints = slices.Clone(own.OptionalRoles), maps.Clone(own.PaperPoints)
		return own
	})
}

// Sources lists the built-in and the site's sources by ID.
func (p *Planner) Sources() []dose.SourceInfo { return listed(p.sources, (*dose.Source).Info) }

// Afterloaders lists the generic and the site's profiles by name.
func (p *Planner) Afterloaders() []Afterloader {
	return listed(p.afterloaders, func(unit *Afterloader) Afterloader { return *unit })
}

// Importers lists the importers in the order in which they are offered a file.
func (p *Planner) Importers() []Importer {
	var list []Importer
	for _, importer := range dicom.Importers(p.plugins...) {
		site := slices.ContainsFunc(p.plugins, func(plugin dicom.Importer) bool { return plugin.Name() == importer.Name() })
		list = append(list, Importer{importer.Name(), importer.Description(), site})
	}
	return list
}

// catalogue holds the entries of one kind under their names in lower case.
type catalogue[T any] struct {
	kind    string
	entries map[string]T
}

// entryReader parses a file and returns its entry's name, which defaults to the given one.
type entryReader[T any] func(data []byte, name string) (string, T, error)

func (c catalogue[T]) names() []string { return slices.Sorted(maps.Keys(c.entries)) }

func (c catalogue[T]) find(name string) (T, error) {
	entry, ok := c.entries[strings.ToLower(strings.TrimSpace(name))]
	if !ok {
		return entry, fault.Input("unknown_"+c.kind, "there is no %s %q; choose from %s", c.kind, name, strings.Join(c.names(), ", "))
	}
	return entry, nil
}

func (c catalogue[T]) loadFolder(folder string, read entryReader[T]) error {
	if folder == "" {
		return nil
	}
	return c.load(os.DirFS(folder), ".", folder, read)
}

func (c catalogue[T]) load(files fs.FS, folder, shownAs string, read entryReader[T]) error {
	list, err := fs.ReadDir(files, folder)
	if err != nil {
		return fault.InFile(shownAs, fault.Input("invalid_site_folder", "the folder of %ss cannot be read: %v", c.kind, err))
	}
	for _, file := range list {
		extension := path.Ext(file.Name())
		if file.IsDir() || strings.HasPrefix(file.Name(), ".") || !slices.Contains([]string{".yaml", ".yml", ".json"}, strings.ToLower(extension)) {
			continue
		}
		shown := filepath.Join(shownAs, file.Name())
		data, err := fs.ReadFile(files, path.Join(folder, file.Name()))
		if err != nil {
			return fault.InFile(shown, fault.Input("invalid_site_folder", "the file cannot be read: %v", err))
		}
		name, entry, err := read(data, strings.TrimSuffix(file.Name(), extension))
		if err != nil {
			return fault.InFile(shown, err)
		}
		if _, taken := c.entries[strings.ToLower(name)]; taken {
			return fault.InFile(shown, fault.Input("duplicate_name", "there is already a %s %q; give this one another name", c.kind, name))
		}
		c.entries[strings.ToLower(name)] = entry
	}
	return nil
}

func listed[T, Shown any](c catalogue[T], show func(T) Shown) []Shown {
	var list []Shown
	for _, name := range c.names() {
		list = append(list, show(c.entries[name]))
	}
	return list
}

func readProtocol(data []byte, name string) (string, *Protocol, error) {
	protocol, err := ParseProtocol(data)
	if err != nil {
		return "", nil, err
	}
	protocol.Name = cmp.Or(protocol.Name, name)
	return protocol.Name, protocol, nil
}

func readSource(data []byte, _ string) (string, *dose.Source, error) {
	source, err := dose.ParseSource(data)
	if err != nil {
		return "", nil, err
	}
	return source.Info().ID, source, nil
}

func readAfterloader(data []byte, name string) (string, *Afterloader, error) {
	limits := []string{"channels", "positions_per_channel", "time_resolution_s", "min_dwell_s", "max_dwell_s"}
	f, err := form.Read(data, "invalid_afterloader", append([]string{"name", "description"}, limits...)...)
	if err != nil {
		return "", nil, err
	}
	f.Require(limits...)
	unit := &Afterloader{
		Name:                cmp.Or(f.Item("name").Text, name),
		Description:         f.Item("description").Text,
		Channels:            f.Count("channels", 1, 1000),
		PositionsPerChannel: f.Count("positions_per_channel", 1, maxDwells),
		TimeResolutionS:     f.Number("time_resolution_s", "s", 0.01, 1),
		MinDwellS:           f.Number("min_dwell_s", "s", 0, 60),
		MaxDwellS:           f.Number("max_dwell_s", "s", 0.1, 10_000),
	}
	least := max(math.Ceil(unit.MinDwellS/unit.TimeResolutionS-latticeTolerance), 1) * unit.TimeResolutionS
	if least > unit.MaxDwellS+latticeTolerance {
		f.Fail(f.Item("max_dwell_s").Line, "no multiple of time_resolution_s lies between min_dwell_s and max_dwell_s")
	}
	return unit.Name, unit, f.Err()
}

// invalid refuses a value of a request or a query.
func invalid(format string, args ...any) error { return fault.Input("invalid_option", format, args...) }
