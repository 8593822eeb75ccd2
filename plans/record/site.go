package record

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
