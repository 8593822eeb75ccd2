// Package dicom reads and writes the objects of HDR brachytherapy, and holds the importers that
// turn each vendor's files into catheters.
//
// [Parse] identifies any DICOM instance. [Object.StructureSet] and [Object.Dose] read those two
// kinds. [Import] hands an RT Plan, a structure set or a catheter file to the [Importer] that knows
// its dialect. [WritePlan], [WriteDose] and [WriteStructureSet] go the other way.
package dicom

import (
	"context"
	"time"

	"dopsa/dose/geom"
)

// Kind is the sort of a DICOM instance.
type Kind string

// The kinds of instance.
const (
	KindStructureSet Kind = "rtstruct"
	KindPlan         Kind = "rtplan"
	KindDose         Kind = "rtdose"
	KindDirectory    Kind = "dicomdir"
	KindOther        Kind = "other" // images, records and all else
)

// Identity says whose an instance is and where it belongs. Values are as in the file, decoded to
// UTF-8: a UID may be empty or invalid, so pass it through [Identity.Mended] before it enters a path.
type Identity struct {
	Kind                Kind
	SOPClassUID         string
	SOPInstanceUID      string
	SeriesInstanceUID   string
	StudyInstanceUID    string
	FrameOfReferenceUID string // of a structure set: that of most of its ROIs
	TransferSyntaxUID   string

	PatientName      string
	PatientID        string
	PatientBirthDate string
	PatientSex       string
	// IssuerOfPatientID is the hospital or system that gave out PatientID.
	IssuerOfPatientID string

	// TimezoneOffset, such as +0100, holds for every date and time of the instance. It may be empty.
	TimezoneOffset string

	StudyDate              string
	StudyTime              string
	StudyID                string
	StudyDescription       string
	AccessionNumber        string
	ReferringPhysicianName string

	Modality       string
	SeriesNumber   string
	InstanceNumber string
	Label          string // of a plan or a structure set

	Manufacturer     string
	ModelName        string
	SoftwareVersions string
}

// Warning is something that a user should look at. Code is stable; Message may quote the input.
type Warning struct {
	Code    string `json:"code"`
	Message string `json:"message"`
}

// StructureSet is an RT Structure Set.
type StructureSet struct {
	Identity
	ROIs     []ROI // in the order of the file; names may repeat, numbers do not
	Warnings []Warning
}

// ROI is one region of interest. It has no polygons if it is empty, a point or a catheter.
type ROI struct {
	Number              int
	Name                string
	Type                string // the interpreted type, such as PTV, ORGAN or BRACHY_CHANNEL; may be empty
	FrameOfReferenceUID string
	Color               [3]uint8     // red, green, blue; black if the file has none
	Polygons            [][]geom.Vec // closed, of three points or more, unsorted; they combine even-odd
	Paths               [][]geom.Vec // open contours
	Points              []geom.Vec
}

// Implant is what an importer found: catheters, and whatever else the file says of the treatment.
type Implant struct {
	Importer    string   // the name of the importer; set by Import
	Assumptions []string // what it took for granted, each a sentence
	Warnings    []Warning
	// Contradictions are those of the warnings that put the delivered dose in doubt. Import adds to them.
	Contradictions []Contradiction

	Channels        []Channel
	Source          Source
	Machine         Machine
	PrescriptionGy  float64 // a fraction's dose as the file suggests it; 0 if it has none
	Fractions       int     // 0 if the file does not say
	ReferencePoints []ReferencePoint

	Technique       string // such as INTERSTITIAL; may be empty
	SetupType       string // such as PERINEAL; may be empty
	StructureSetUID string // the structure set that an RT Plan refers to; may be empty
	// FractionGroupNumber is that of an RT Plan's one fraction group, as written. It may be empty.
	FractionGroupNumber string
}

// Contradiction is a file that says one thing twice, in two ways that disagree.
type Contradiction struct {
	Warning
	Channels []int // those at fault; none if it is the plan as a whole
	// Undeliverable says that an afterloader would not give the dose that is calculated for those channels.
	Undeliverable bool
	// InExportOnly says that the file is sound, and only an export, which has one application setup, would not be.
	InExportOnly bool
}

// Channel is a catheter with its times and hardware. A length of 0 is unknown.
type Channel struct {
	geom.Catheter
	TimesS          []float64 // one for each of Dwells, for Source.StrengthU
	ChannelLengthMM float64
	StepMM          float64 // the pitch of possible positions
	Applicator      Applicator
	// Socket is where the catheter is connected to the afterloader, and Name is what the staff call it.
	// Either may be unknown. Import takes them from Applicator unless the importer has set them.
	Socket, Name string

	setup float64 // the number of its application setup, in a plan of several
}

// Applicator is what an RT Plan says of a channel's hardware. An export repeats it.
type Applicator struct {
	Number, ID, Name, Type string
	LengthMM               float64
	ROINumber              string // of its path in the structure set; may be empty
	TransferTubeNumber     string
	TransferTubeLengthMM   float64
	AfterloaderChannelID   string
	EffectiveLengthMM      float64
	InnerLengthMM          float64
	TipLengthMM            float64
}

// Source is the source of a plan. Zero values are unknown.
type Source struct {
	Model          string // a source ID such as "flexisource", if a name in the file leaves no doubt
	ModelEvidence  string // that name
	Isotope        string // as written, such as "Ir-192"
	Manufacturer   string
	SerialNumber   string
	HalfLifeDays   float64
	ActiveLengthMM float64
	StrengthU      float64   // air-kerma strength, which the times hold for
	ReferenceTime  time.Time // when the source has that strength; local time if the file names no zone
}

// Machine is the afterloader that a plan names.
type Machine struct {
	Name, Manufacturer, Model, SerialNumber string
}

// ReferencePoint is a dose reference with coordinates.
type ReferencePoint struct {
	Name       string
	PositionMM geom.Vec
	DoseGy     float64 // the planning system's dose there, in one fraction; 0 if it gives none
	Type       string  // TARGET or ORGAN_AT_RISK, or a vendor's own term; may be empty
}

// Input is a file offered to the importers.
type Input struct {
	Name         string
	Data         []byte
	Object       *Object       // Data parsed, if it is DICOM; Import fills it in when nil
	StructureSet *StructureSet // the study's, where some dialects keep their paths; may be nil
	// TipLast says that paths with no dwell positions to show their direction end at the tip.
	TipLast bool
}

// Importer reads one dialect. It must be safe for concurrent use.
type Importer interface {
	// Name is short, stable and in lower case, such as "oncentra-prostate".
	Name() string
	// Description says in one line what it reads.
	Description() string
	// Import returns nil and no error for a file that is not in its dialect.
	Import(ctx context.Context, in Input) (*Implant, error)
}

// Region is a volume, such as a *geom.Structure.
type Region interface {
	Contains(p geom.Vec) bool
	Bounds() (low, high geom.Vec)
}

// Dose is an RT Dose. Its grid may be tilted, and its frames may run towards the feet.
type Dose struct {
	Identity
	Grid   geom.Grid
	DoseGy []float32 // one for each point of Grid
	// SummationType is as written, such as PLAN. By the standard it covers all fractions unless it ends
	// in _SESSION, but Oncentra writes PLAN for one fraction: see MayHoldOneFraction.
	SummationType string
	ClippedAtGy   float64  // the ceiling at which the planning system cut the dose; 0 if none shows
	PlanUIDs      []string // the plans it refers to
	Warnings      []Warning
}

// Export is what every written instance needs.
type Export struct {
	// ID names the instance: the same ID gives the same UIDs. If empty, they are random.
	ID      string
	Created time.Time
	Version string // of this software
}

// PlanExport is an RT Plan to write.
type PlanExport struct {
	Export
	// Study gives the patient, study and frame of reference. If it is zero, StructureSet does.
	Study        Identity
	StructureSet *StructureSet // may be nil
	Label        string        // cut to 16 characters
	Description  string
	// Describe, unless it is nil, gives the description in place of that, from the export's own warnings.
	Describe func([]Warning) string
	// Implant is usually a copy of the imported one, with new Dwells, TimesS and StepMM in each channel,
	// Source (Model, Isotope, HalfLifeDays, StrengthU and ReferenceTime are needed), PrescriptionGy
	// and Fractions. A channel with no dwells is left out.
	Implant Implant
	// Original is the RT Plan that Implant was read from, or nil. The export repeats what still holds of it,
	// such as shields and the source's details, and warns of the rest.
	Original *Object
	// DwellDosesGy holds, for each reference point, the dose from each dwell of each channel in turn.
	// If it is nil, or there is no prescription, the points are written without doses.
	DwellDosesGy [][]float32
}

// DoseExport is an RT Dose to write.
type DoseExport struct {
	Export
	Plan      Identity  // of the exported RT Plan
	Grid      geom.Grid // its steps must be at right angles
	DoseGy    []float32 // of one fraction
	Fractions int       // above 1, the summation type is FRACTION_SESSION; otherwise PLAN
	// FractionGroupNumber is the plan's. If it is empty, the plan is taken to be one from WritePlan.
	FractionGroupNumber string
}

// StructureSetExport is an RT Structure Set to write. It refers to no images.
type StructureSetExport struct {
	Export
	Study Identity // gives the patient, study and frame of reference
	Label string   // cut to 16 characters
	ROIs  []ROI
}
