package planner

import (
	"time"
)

// Site is what a clinic adds to the built-in data. Its zero value adds nothing.
type Site struct {
	ProtocolsDir    string // protocol files
	SourcesDir      string // TG-43 source files
	AfterloadersDir string // afterloader profiles
	PluginsDir      string // executable importers
	// Afterloader is the profile of a request that names none; the default is "generic".
	Afterloader string
	// Now is the clock, and its zone is the site's, in which every time that names none is read. The default is time.Now.
	Now func() time.Time
	// EquipmentDir holds source certificates and channel lengths, for the checks before treatment.
	EquipmentDir string
	TemplatesDir string // needle templates
}
