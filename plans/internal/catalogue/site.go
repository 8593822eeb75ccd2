// Package catalogue holds the protocols, sources, afterloaders and templates that a site can choose from.
package catalogue

import (
	"cmp"
	"embed"

	"dopsa/dose"
	"dopsa/plans/record"
)

//go:embed builtin
var builtin embed.FS

// Site is the built-in data together with a site's own. It does not change once it is loaded.
type Site struct {
	Protocols    List[*record.Protocol]
	Sources      List[*dose.Source]
	Afterloaders List[*record.Afterloader]
	Templates    List[*record.Template]
	// DefaultAfterloader serves a request that names none.
	DefaultAfterloader string
}

// Folders says where a site keeps its files. An empty path adds nothing.
type Folders struct {
	Protocols, Sources, Afterloaders, Templates string
}

// Load reads and validates all of the files. The afterloader is the site's default; "" means the generic one.
func Load(folders Folders, afterloader string) (*Site, error) {
	site := &Site{
		Protocols:          List[*record.Protocol]{"protocol", map[string]*record.Protocol{}},
		Sources:            List[*dose.Source]{"source", map[string]*dose.Source{}},
		Afterloaders:       List[*record.Afterloader]{"afterloader", map[string]*record.Afterloader{}},
		Templates:          List[*record.Template]{"template", map[string]*record.Template{}},
		DefaultAfterloader: cmp.Or(afterloader, "generic"),
	}
	for _, source := range dose.Sources() {
		site.Sources.entries[source.Info().ID] = source
	}
	err := cmp.Or(
		site.Protocols.load(builtin, "builtin/protocols", "", readProtocol),
		site.Afterloaders.load(builtin, "builtin/afterloaders", "", readAfterloader),
		site.Templates.load(builtin, "builtin/templates", "", readTemplate),
		site.Templates.loadFolder(folders.Templates, readTemplate),
		site.Protocols.loadFolder(folders.Protocols, readProtocol),
		site.Afterloaders.loadFolder(folders.Afterloaders, readAfterloader),
		site.Sources.loadFolder(folders.Sources, readSource),
	)
	if err != nil {
		return nil, err
	}
	if _, err := site.Afterloaders.Find(site.DefaultAfterloader); err != nil {
		return nil, err
	}
	return site, nil
}
