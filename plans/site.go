package plans

import "time"

// Site is what a clinic adds to the built-in data. Its zero value adds nothing.
type Site struct {
	ProtocolsDir    string // protocol files
	SourcesDir      string // TG-43 source files
	AfterloadersDir string // afterloader profiles
	PluginsDir      string // executable importers
	// Afterloader is the profile of a request that names none; the default is "generic".
	Afterloader string
	// Now is the clock, and gives the time zone of a request's dates that state none. The default is time.Now.
	Now func() time.Time
}

// Afterloader holds the limits of a treatment unit.
type Afterloader struct {
	Name                string  `json:"name"`
	Description         string  `json:"description,omitempty"`
	Channels            int     `json:"channels"`
	PositionsPerChannel int     `json:"positions_per_channel"`
	TimeResolutionS     float64 `json:"time_resolution_s"`
	MinDwellS           float64 `json:"min_dwell_s"` // of a position that is used
	MaxDwellS           float64 `json:"max_dwell_s"`
}

// Importer describes a plugin that reads catheters.
type Importer struct {
	Name        string `json:"name"`
	Description string `json:"description"`
	Site        bool   `json:"site"` // an executable in Site.PluginsDir
}

// Control lets the caller of Run watch it and end it early.
type Control struct {
	Progress func(Progress)  // called from one goroutine at a time; it should return quickly
	Stop     <-chan struct{} // once closed, the best plan so far is verified and returned
}

// Result is a finished plan with its exports.
type Result struct {
	Plan   *Plan
	DVH    *DVH   // as the zero DVHQuery gives it
	RTPlan []byte // read back and compared; nil for a check
}
