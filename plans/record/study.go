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
	Code    string `json:"code"`
	Message string `json:"message"`
}

// Patient identifies whose study or plan it is.
type Patient struct {
	ID        string `json:"id"`
	Name      string `json:"name"`
	BirthDate string `json:"birth_date,omitempty"`
	Sex       string `json:"sex,omitempty"`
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
	ID             string   `json:"id"` // the start of SHA256; a Request chooses among files by it
	Name           string   `json:"name"`
	Kind           FileKind `json:"kind"`
	SizeBytes      int      `json:"size_bytes"`
	SHA256         string   `json:"sha256"`
	SOPInstanceUID string   `json:"sop_instance_uid,omitempty"`
	Label          string   `json:"label,omitempty"`
}

// SetAsideFile is a file that does not fit the rest of its study, or that a user has withdrawn.
type SetAsideFile struct {
	File   StudyFile `json:"file"`
	Reason Notice    `json:"reason"`
}

// Study says what a set of files holds and what it still lacks.
type Study struct {
	ID               string      `json:"id,omitempty"`        // set by a Service
	CreatedAt        time.Time   `json:"created_at,omitzero"` // set by a Service
	Patient          Patient     `json:"patient"`
	StudyInstanceUID string      `json:"study_instance_uid,omitempty"`
	Files            []StudyFile `json:"files"`
	// SetAside lists the files that a Service keeps with the study but does not plan from.
	SetAside []SetAsideFile `json:"set_aside,omitempty"`
	// Structures and Catheters repeat those of the only structure set and the only implant.
	// They are empty while there are several to choose from.
	Structures    []Structure    `json:"structures"`
	Catheters     []Catheter     `json:"catheters"`
	StructureSets []StructureSet `json:"structure_sets"`
	Implants      []Implant      `json:"implants"`
	Warnings      []Notice       `json:"warnings"`
	// Missing lists what another file or the request must supply before a plan can be optimized.
	Missing []Notice `json:"missing"`
}

// StructureSet is one RT Structure Set of a study.
type StructureSet struct {
	FileID     string      `json:"file_id"`
	Label      string      `json:"label"`
	Structures []Structure `json:"structures"`
}

// Structure is an ROI that encloses a volume.
type Structure struct {
	Number   int     `json:"number"`
	Name     string  `json:"name"`
	VolumeCC float64 `json:"volume_cc"`
	// Role is proposed in a study and settled in a plan.
	Role string `json:"role,omitempty"`
	// CandidateFor names a role that this ROI and others fit alike, so that the request must choose.
	CandidateFor string `json:"candidate_for,omitempty"`
	// InTarget says that most of it lies inside a plan's target, so that it is no organ to keep dose or needles out of.
	InTarget bool `json:"in_target,omitempty"`
	// Formula makes a plan's derived structure from ROIs, by their numbers, as in "#1 + 3 mm - #4". Number is then 0.
	Formula string `json:"formula,omitempty"`
}

// Implant is one set of catheters of a study: an RT Plan, a catheter file, or a structure set's paths.
type Implant struct {
	FileID            string     `json:"file_id"`
	Label             string     `json:"label"`
	Importer          string     `json:"importer"`
	Assumptions       []string   `json:"assumptions"`
	Catheters         []Catheter `json:"catheters"`
	TotalTimeS        float64    `json:"total_time_s"` // above zero if there is a plan to check
	PrescriptionGy    float64    `json:"prescription_gy,omitempty"`
	Fractions         int        `json:"fractions,omitempty"`
	Source            string     `json:"source,omitempty"` // inferred from an unambiguous name
	AirKermaStrengthU float64    `json:"air_kerma_strength_u,omitempty"`
	SourceDate        time.Time  `json:"source_date,omitzero"`
	Error             *Notice    `json:"error,omitempty"` // why it cannot be used
}

// Catheter summarises one channel of an implant.
type Catheter struct {
	Channel int `json:"channel"`
	// Socket is where it is connected to the afterloader, which need not be its number. Absent if the files do not say.
	Socket          string     `json:"socket,omitempty"`
	Name            string     `json:"name,omitempty"` // of its applicator or its ROI
	ChannelLengthMM float64    `json:"channel_length_mm,omitempty"`
	DwellPositions  int        `json:"dwell_positions"` // listed by the file; 0 for a bare path
	TotalTimeS      float64    `json:"total_time_s"`
	PathMM          []geom.Vec `json:"path_mm"` // tip first; the dwell positions where there is no path
}
