package record

// ImageList says which of a study's images can be drawn, and why the others cannot.
type ImageList struct {
	// The series that can be drawn; the one that is shown by default comes first.
	Series  []ImageSeries   `json:"series"`
	LeftOut []LeftOutImages `json:"left_out"` // the files that cannot, by reason
}

// ImageSeries is a stack of parallel images in the study's frame of reference.
type ImageSeries struct {
	UID         string     `json:"uid"`                   // its Series Instance UID
	Modality    string     `json:"modality"`              // its DICOM modality, such as US, CT or MR
	Description string     `json:"description,omitempty"` // its Series Description
	Frames      int        `json:"frames"`                // how many images it has
	PixelMM     float64    `json:"pixel_mm"`              // the finest spacing within a frame
	LowMM       [3]float64 `json:"low_mm"`                // a corner of the box around its pixels' centres
	HighMM      [3]float64 `json:"high_mm"`               // the opposite corner
	Window      float64    `json:"window"`                // the default width of the range from black to white
	Level       float64    `json:"level"`                 // the default middle of the range from black to white
	Notes       []string   `json:"notes"`                 // what was assumed, or is missing
}

// LeftOutImages names files that are not drawn, or not in full, for one reason.
type LeftOutImages struct {
	Reason Notice   `json:"reason"` // why they are not drawn
	Files  []string `json:"files"`  // the names of the files
}

// ImageLook chooses a series and its greys. Its zero value takes the first series with its own window and level.
type ImageLook struct {
	Series string   `json:"series,omitempty"` // its UID
	Window *float64 `json:"window,omitempty"` // the width of the range from black to white, in the modality's units
	Level  *float64 `json:"level,omitempty"`  // the middle of that range
}

// ImageQuery asks for one plane of a study's images.
type ImageQuery struct {
	ImageLook
	Plane      string   `json:"plane,omitempty"`       // axial (the default), coronal or sagittal
	PositionMM *float64 `json:"position_mm,omitempty"` // the default is the middle of the series

	// These four are those of a Slice, to get the rectangle that its pixels fill. Without them, the picture
	// covers the series.
	OriginMM []float64 `json:"origin_mm,omitempty"`
	PixelMM  float64   `json:"pixel_mm,omitempty"`
	Columns  int       `json:"columns,omitempty"`
	Rows     int       `json:"rows,omitempty"`
}

// Picture is one plane of a series. Its top is anterior in an axial plane, and superior in the others.
type Picture struct {
	PNG        []byte
	PositionMM float64
	// LowMM and HighMM are its outer edges, in the plane's horizontal and vertical patient coordinate.
	LowMM, HighMM [2]float64
	Window, Level float64
	// Undecodable counts the files in this plane whose pixels proved damaged. The ImageList names them from now on.
	Undecodable int
}

// ReportQuery chooses the hour of treatment that a report is for, and how it shows the images.
type ReportQuery struct {
	TreatmentQuery
	ImageLook
}
