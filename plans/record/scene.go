package record

import "dopsa/dose/geom"

// Scene is the anatomy of a structure set, in a form from which a viewer can cut any plane by itself.
type Scene struct {
	// Structures lists those of the plan first, with their roles, and then every other ROI that encloses a volume.
	Structures []SceneStructure `json:"structures"`
}

// SceneStructure is a structure as a stack of axial layers.
type SceneStructure struct {
	Name     string   `json:"name"`   // the name of the structure
	Number   int      `json:"number"` // its ROI Number; 0 for a derived structure
	Role     string   `json:"role,omitempty"`
	VolumeCC float64  `json:"volume_cc"`
	LowMM    geom.Vec `json:"low_mm"`  // a corner of the box around it
	HighMM   geom.Vec `json:"high_mm"` // the opposite corner
	// Layers rise in z. There are none if the structure set has too many points to send them all.
	Layers []Layer `json:"layers"`
}

// Layer is a stretch along z in which a structure has one outline. Its ends are exact to 0.25 mm.
type Layer struct {
	FromMM float64 `json:"from_mm"` // the lowest z of the layer
	ToMM   float64 `json:"to_mm"`   // the highest z of the layer
	// LinesMM are closed lines in x and y, which combine even-odd.
	LinesMM []Polyline `json:"lines_mm"`
}

// SceneQuery chooses among a study's structure sets, as a Request does.
type SceneQuery struct {
	StructureSet string `json:"structure_set,omitempty"`
}

// DoseRates tabulate the TG-43 formula of a source, so that a viewer can calculate the dose wherever it looks.
type DoseRates struct {
	RadiiMM []float64 `json:"radii_mm"` // the distances from the source's centre, rising
	// The angles from the direction of the catheter's tip, rising from 0 to 180.
	AnglesDeg []float64 `json:"angles_deg"`
	// Values has a row for each radius and a column for each angle. Each is the dose rate in cGy/h for 1 U, times the
	// square of the radius in mm, which is smooth enough to interpolate linearly.
	Values [][]float32 `json:"values"`
}
