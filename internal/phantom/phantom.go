// Package phantom makes a seeded synthetic prostate study: a structure set, an RT Plan that lists
// dwell positions with equal times, and ultrasound images. It is no real patient.
package phantom

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"time"

	"dopsa/dicom"
	"dopsa/internal/fault"
)

const defaultPrescriptionGy = 15

// created is fixed, so that the same options always give the same bytes.
var created = time.Date(2025, time.January, 6, 9, 0, 0, 0, time.UTC)

// Options vary the phantom. A zero value, but for the seed, stands for the default.
type Options struct {
	Seed      uint64
	Needles   int     // 16
	Scale     float64 // of every length of the anatomy; at 1 the gland is about 35 cc
	StrengthU float64 // 40,700, a fresh 10 Ci source
	StepMM    float64 // 2.5
	PatientID string  // PHANTOM- and the seed
	// The RT Plan's prescription, which its equal times give roughly: one fraction of 15 Gy.
	PrescriptionGy float64
	Fractions      int

	namesImages bool // the structure set does, as one from a scanner's study would
}

// DemoProtocol names the built-in protocol that the demo plans by.
const DemoProtocol = "rtog-0321"

// Demo returns the phantom of the demo, whose RT Plan has the prescription of [DemoProtocol].
func Demo() Options { return Options{Seed: 1, PrescriptionGy: 9.5, Fractions: 2} }

// File is one file of the study.
type File struct {
	Name string
	Data []byte
}

// subject is what all files of one phantom share.
type subject struct {
	name     string // stands for the options, and so decides the UIDs
	study    dicom.Identity
	body     anatomy
	channels []dicom.Channel
}

// name leaves out the default prescription, so that those phantoms keep the UIDs that stored studies have.
func (o Options) name() string {
	name := fmt.Sprintf("phantom {%v %v %v %v %v %v}", o.Seed, o.Needles, o.Scale, o.StrengthU, o.StepMM, o.PatientID)
	if o.PrescriptionGy != defaultPrescriptionGy || o.Fractions != 1 {
		name += fmt.Sprintf(" %d x %v Gy", o.Fractions, o.PrescriptionGy)
	}
	if o.namesImages {
		name += " on images"
	}
	return name
}

func newSubject(options Options) subject {
	random := rand.New(rand.NewPCG(options.Seed, 0))
	body := newAnatomy(random, options.Scale)

	// The name is no UID, so Mended derives one from it.
	name := options.name()
	study := dicom.Identity{
		PatientName: "Phantom^Prostate", PatientID: options.PatientID, PatientSex: "O",
		StudyInstanceUID: name, FrameOfReferenceUID: name,
		StudyDate: created.Format("20060102"), StudyTime: created.Format("150405"),
		StudyID: "1", StudyDescription: "Synthetic prostate implant",
	}.Mended()
	return subject{name, study, body, body.implant(random, options)}
}

// Files returns RS.dcm and RP.dcm.
func Files(options Options) ([]File, error) {
	options, err := options.resolved()
	if err != nil {
		return nil, err
	}
	s := newSubject(options)
	export := dicom.Export{ID: s.name, Created: created}
	structures, err := dicom.WriteStructureSet(dicom.StructureSetExport{
		Export: export, Study: s.study, Label: "Phantom", ROIs: s.body.rois(),
	})
	if err != nil {
		return nil, err
	}
	plan, _, err := dicom.WritePlan(dicom.PlanExport{
		Export: export, Study: s.study, StructureSet: &dicom.StructureSet{Identity: structures.Identity},
		Label: "Template", Description: "Equal dwell times, not optimised",
		Implant: dicom.Implant{
			Channels: s.channels,
			Source: dicom.Source{
				Model: "flexisource", Isotope: "Ir-192", HalfLifeDays: 73.83, ActiveLengthMM: 3.5,
				StrengthU: options.StrengthU, ReferenceTime: created,
			},
			Machine:        dicom.Machine{Name: "Phantom HDR"},
			PrescriptionGy: options.PrescriptionGy, Fractions: options.Fractions,
		},
	})
	if err != nil {
		return nil, err
	}
	return []File{{"RS.dcm", structures.Bytes()}, {"RP.dcm", plan.Bytes()}}, nil
}

func (o Options) resolved() (Options, error) {
	o.Needles, o.Scale = cmp.Or(o.Needles, 16), cmp.Or(o.Scale, 1)
	o.StrengthU, o.StepMM = cmp.Or(o.StrengthU, 40700), cmp.Or(o.StepMM, 2.5)
	o.PatientID = cmp.Or(o.PatientID, fmt.Sprintf("PHANTOM-%d", o.Seed))
	o.PrescriptionGy = cmp.Or(o.PrescriptionGy, defaultPrescriptionGy)
	o.Fractions = cmp.Or(o.Fractions, 1)
	if o.Needles < 1 || o.Needles > 200 || !(o.Scale >= 0.5 && o.Scale <= 3) || !(o.StepMM >= 0.5 && o.StepMM <= 10) || !(o.StrengthU >= 100) {
		return o, fault.Input("invalid_phantom", "a phantom has 1 to 200 needles, a scale of 0.5 to 3, a step of 0.5 to 10 mm and a source of 100 U or more")
	}
	return o, nil
}

// Write puts the files in a folder, which it creates if need be. Each appears whole or not at all.
func Write(dir string, options Options) error { return write(dir, options, Files) }

func write(dir string, options Options, produce func(Options) ([]File, error)) error {
	files, err := produce(options)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	for _, file := range files {
		partial := filepath.Join(dir, "."+file.Name+".partial")
		if err = os.WriteFile(partial, file.Data, 0o644); err == nil {
			err = os.Rename(partial, filepath.Join(dir, file.Name))
		}
		if err != nil {
			os.Remove(partial)
			return err
		}
	}
	return nil
}
