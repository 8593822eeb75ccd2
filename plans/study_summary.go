package plans

import (
	"fmt"
	"path"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"dopsa/dicom"
	"dopsa/dose/geom"
	"dopsa/internal/fault"
)

// summarise fills in the study's JSON form.
func (s *LoadedStudy) summarise() {
	s.Structures, s.Catheters, s.StructureSets, s.Implants, s.Missing = []Structure{}, []Catheter{}, []StructureSet{}, []Implant{}, []Notice{}
	for _, in := range s.inputs {
		s.Files = append(s.Files, in.StudyFile)
		if in.object != nil && s.StudyInstanceUID == "" {
			s.Patient, s.StudyInstanceUID = patientOf(in.object.Identity), in.object.Mended().StudyInstanceUID
		}
	}
	if len(s.strays) > 0 {
		s.general = append(s.general, notice("file_ignored", "ignored, as neither DICOM nor catheters in a known format: %s", quoted(s.strays)))
	}
	s.Warnings = notNil(slices.Clone(s.general))
	s.summariseSets()
	s.summariseImplants()
}

func patientOf(identity dicom.Identity) Patient {
	return Patient{identity.PatientID, identity.PatientName, identity.PatientBirthDate, identity.PatientSex}
}

func (s *LoadedStudy) summariseSets() {
	for _, set := range s.sets {
		set.survey()
		s.Warnings = append(withWarnings(s.Warnings, set.content.Warnings), set.unusable...)
		structures, doubts := set.proposal()
		s.StructureSets = append(s.StructureSets, StructureSet{set.ID, set.Label, structures})
		if len(s.sets) == 1 {
			s.Structures, s.Missing = structures, append(s.Missing, doubts...)
		}
	}
	if _, err := s.chooseSet(""); err != nil {
		s.Missing = append(s.Missing, noticeOf(err))
	}
}

func (s *LoadedStudy) summariseImplants() {
	for _, file := range s.implants {
		summary := Implant{FileID: file.ID, Label: file.Label, Assumptions: []string{}, Catheters: []Catheter{}}
		if implant := file.implant; implant == nil {
			summary.Error = new(noticeOf(file.err))
		} else {
			s.Warnings = withWarnings(s.Warnings, implant.Warnings)
			summary.Importer, summary.Assumptions = implant.Importer, notNil(implant.Assumptions)
			summary.PrescriptionGy, summary.Fractions = implant.PrescriptionGy, implant.Fractions
			summary.Source, summary.AirKermaStrengthU, summary.SourceDate = implant.Source.Model, implant.Source.StrengthU, implant.Source.ReferenceTime
			for _, channel := range implant.Channels {
				totalS := rounded(floats.Sum(channel.TimesS), timeDecimals)
				summary.Catheters = append(summary.Catheters, Catheter{channel.Channel, channel.ChannelLengthMM, len(channel.Dwells), totalS, pathOf(channel)})
				summary.TotalTimeS = rounded(summary.TotalTimeS+totalS, timeDecimals)
			}
		}
		s.Implants = append(s.Implants, summary)
	}
	if _, err := s.chooseImplant(""); err != nil {
		s.Missing = append(s.Missing, noticeOf(err))
		return
	}
	s.Catheters = s.Implants[0].Catheters
	if s.Implants[0].Source == "" {
		s.Missing = append(s.Missing, noticeOf(errNoSource))
	}
	if s.Implants[0].AirKermaStrengthU == 0 {
		s.Missing = append(s.Missing, noticeOf(errNoStrength))
	}
}

// pathOf returns a channel's path, or else the line through its dwell positions.
func pathOf(channel dicom.Channel) []geom.Vec {
	line := notNil(slices.Clone(channel.PathMM))
	if len(line) == 0 {
		for _, dwell := range channel.Dwells {
			line = append(line, dwell.PositionMM)
		}
	}
	return line
}

func (s *LoadedStudy) chooseSet(choice string) (*structureSet, error) {
	if len(s.sets) == 0 {
		return nil, fault.Input("no_structure_set", "there is no RT Structure Set, and so no target%s; add the one with the target and the organs", s.strayHint())
	}
	return choose(s.sets, choice, "structure_set")
}

func (s *LoadedStudy) chooseImplant(choice string) (*implantFile, error) {
	if len(s.implants) == 0 {
		return nil, fault.Input("no_catheters", "there are no catheters%s; add the RT Plan, or a catheter file in JSON or CSV", s.strayHint())
	}
	file, err := choose(s.implants, choice, "implant")
	if err != nil {
		return nil, err
	}
	return file, file.err
}

func (in *input) file() StudyFile { return in.StudyFile }

// choose returns the one file that a request's option names, or the only file if it names none.
func choose[T interface{ file() StudyFile }](files []T, choice, option string) (chosen T, err error) {
	var fits []T
	var all []string
	for _, candidate := range files {
		f := candidate.file()
		base := path.Base(strings.ReplaceAll(f.Name, `\`, "/"))
		if choice == "" || slices.Contains([]string{f.ID, f.SHA256, f.SOPInstanceUID, f.Name, base, f.Label}, choice) {
			fits = append(fits, candidate)
		}
		all = append(all, fmt.Sprintf("%s (%q, label %q)", f.ID, f.Name, f.Label))
	}
	what := strings.ReplaceAll(option, "_", " ")
	switch len(fits) {
	case 0:
		return chosen, fault.Input("unknown_"+option, "the study has no %s %q; it has %d: %s", what, choice, len(all), joined(all))
	case 1:
		return fits[0], nil
	}
	return chosen, fault.Input("ambiguous_"+option, "the study has several %ss: %s; choose one (--%s, or %q in the API)",
		what, joined(all), strings.ReplaceAll(option, "_", "-"), option)
}
