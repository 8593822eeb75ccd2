package record

// Afterloader holds the limits of a treatment unit.
type Afterloader struct {
	Name                string  `json:"name"`                  // what a request calls it by
	Description         string  `json:"description,omitempty"` // which unit it stands for
	Channels            int     `json:"channels"`              // how many channels it has
	PositionsPerChannel int     `json:"positions_per_channel"` // the most dwell positions in one channel
	TimeResolutionS     float64 `json:"time_resolution_s"`
	MinDwellS           float64 `json:"min_dwell_s"` // the shortest time of a position that is used
	MaxDwellS           float64 `json:"max_dwell_s"` // the longest time of a position
}

// Importer describes a plugin that reads catheters.
type Importer struct {
	Name        string `json:"name"`        // the name that studies and plans show as `importer`
	Description string `json:"description"` // what it reads
	Site        bool   `json:"site"`        // true for a plugin of the site's, and false for one that is built in
}
