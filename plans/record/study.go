package record

import (
	"time"

	"dopsa/dose/geom"
)

// File is one input as it arrived. Its content decides what it is; the name is for messages.
type File struct {
	Name string
	Data []byte
}

// Notice is a warning, or something that a study lacks. The message may quote the user's data.
type Notice struct {
	// Says which it is. Programs should go by this, and show the message.
	Code    string `json:"code"`
	Message string `json:"message"` // the cause and the mend, for people
}

// Patient identifies whose study or plan it is.
type Patient struct {
	ID        string `json:"id"`                   // the DICOM Patient ID
	Name      string `json:"name"`                 // as in DICOM, such as "Family^Given"
	BirthDate string `json:"birth_date,omitempty"` // as in DICOM: YYYYMMDD
	Sex       string `json:"sex,omitempty"`        // as in DICOM: M, F or O
}

// FileKind is what an input turned out to be.
type FileKind string

// The kinds of input.
const (
	FileStructureSet FileKind = "rtstruct"
	FilePlan         FileKind = "rtplan"
	FileDose         FileKind = "rtdose"
	FileCatheters    FileKind = "catheters" // JSON, CSV or a site plugin's format
)

// StudyFile describes an input that a study uses.
type StudyFile struct {
	// The start of its `sha256`. A request chooses among files by it.
	ID             string   `json:"id"`
	Name           string   `json:"name"`       // the name that it arrived under
	Kind           FileKind `json:"kind"`       // what its content turned out to be
	SizeBytes      int      `json:"size_bytes"` // its size
	SHA256         string   `json:"sha256"`     // the hash of its content, in hexadecimal
	SOPInstanceUID string   `json:"sop_instance_uid,omitempty"`
	Label          string   `json:"label,omitempty"` // the label that the file gives itself
}

// SetAsideFile is a file that does not fit the rest of its study, or that a user has withdrawn.
type SetAsideFile struct {
	File   StudyFile `json:"file"`   // the file that is not planned from
	Reason Notice    `json:"reason"` // why it is not
}

// Study says what a set of files holds and what it still lacks.
type Study struct {
	ID               string         `json:"id,omitempty"`        // names the study in paths, and as `study_id` in a request for a plan
	CreatedAt        time.Time      `json:"created_at,omitzero"` // when the server received its first file
	Patient          Patient        `json:"patient"`
	StudyInstanceUID string         `json:"study_instance_uid,omitempty"`
	Files            []StudyFile    `json:"files"`               // the files that plans can be made from
	SetAside         []SetAsideFile `json:"set_aside,omitempty"` // the files that are kept with the study, but not planned from
	// The ROIs of its only structure set. Empty while there are several sets to choose from.
	Structures []Structure `json:"structures"`
	// The catheters of its only implant. Empty while there are several implants to choose from.
	Catheters     []Catheter     `json:"catheters"`
	StructureSets []StructureSet `json:"structure_sets"` // every RT Structure Set, with its ROIs
	Implants      []Implant      `json:"implants"`       // every set of catheters
	Warnings      []Notice       `json:"warnings"`
	// Missing lists what another file or the request must supply before a plan can be optimized.
	Missing []Notice `json:"missing"`
}

// StructureSet is one RT Structure Set of a study.
type StructureSet struct {
	FileID     string      `json:"file_id"`    // the `id` of its file, which a request gives as `structure_set`
	Label      string      `json:"label"`      // its Structure Set Label
	Structures []Structure `json:"structures"` // its ROIs that enclose a volume
}

// Structure is an ROI that encloses a volume.
type Structure struct {
	// Its ROI Number, which a request writes as "#3". It is 0 for a derived structure.
	Number   int     `json:"number"`
	Name     string  `json:"name"` // the name of its ROI, or of the derived structure
	VolumeCC float64 `json:"volume_cc"`
	// What it stands for, such as "target" or "urethra": proposed in a study, and settled in a plan.
	Role string `json:"role,omitempty"`
	// CandidateFor names a role that this ROI and others fit alike, so that the request must choose.
	CandidateFor string `json:"candidate_for,omitempty"`
	// InTarget says that most of it lies inside a plan's target, so that it is no organ to keep dose or needles out of.
	InTarget bool `json:"in_target,omitempty"`
	// How a plan's derived structure is made from ROIs, by their numbers, as in "#1 + 3 mm - #4".
	Formula string `json:"formula,omitempty"`
}

// Implant is one set of catheters of a study: an RT Plan, a catheter file, or a structure set's paths.
type Implant struct {
	FileID      string     `json:"file_id"`  // the `id` of its file, which a request gives as `implant`
	Label       string     `json:"label"`    // the label that its file gives it
	Importer    string     `json:"importer"` // the name of the importer that read it
	Assumptions []string   `json:"assumptions"`
	Catheters   []Catheter `json:"catheters"` // its channels
	// The sum of its dwell times. It is above zero if there is a plan to check.
	TotalTimeS        float64   `json:"total_time_s"`
	PrescriptionGy    float64   `json:"prescription_gy,omitempty"`      // the dose of one fraction, if its RT Plan states one
	Fractions         int       `json:"fractions,omitempty"`            // the number of fractions, if its RT Plan states one
	Source            string    `json:"source,omitempty"`               // the ID of the source model, if the file names one beyond doubt
	AirKermaStrengthU float64   `json:"air_kerma_strength_u,omitempty"` // the strength of the source, in U (µGy m²/h), if the file gives it
	SourceDate        time.Time `json:"source_date,omitzero"`           // when the source had that strength
	Error             *Notice   `json:"error,omitempty"`                // why it cannot be used
}

// Catheter summarises one channel of an implant.
type Catheter struct {
	Channel int `json:"channel"`
	// Socket is where it is connected to the afterloader, which need not be its number. Absent if the files do not say.
	Socket          string  `json:"socket,omitempty"`
	Name            string  `json:"name,omitempty"` // the name of its applicator or its ROI
	ChannelLengthMM float64 `json:"channel_length_mm,omitempty"`
	DwellPositions  int     `json:"dwell_positions"` // how many positions its file lists; 0 for a bare path
	TotalTimeS      float64 `json:"total_time_s"`
	// The points of its path, tip first, or its dwell positions where it has no path.
	PathMM []geom.Vec `json:"path_mm"`
}
