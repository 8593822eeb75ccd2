package study

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"dopsa/dicom"
	"dopsa/plans/internal/draft"
	"dopsa/plans/record"
)

// Summary returns the study's JSON form.
func (s *Files) Summary() record.Study {
	described := record.Study{
		Structures: []record.Structure{}, Catheters: []record.Catheter{}, StructureSets: []record.StructureSet{},
		Implants: []record.Implant{},
		Missing:  []record.Notice{},
	}
	for _, in := range s.Inputs {
		described.Files = append(described.Files, in.StudyFile)
		if in.Object != nil && described.StudyInstanceUID == "" {
			described.Patient = patientOf(in.Object.Identity)
			described.StudyInstanceUID = in.Object.Mended().StudyInstanceUID
		}
	}
	described.Warnings = draft.NotNil(slices.Clone(s.Warnings))
	s.summariseSets(&described)
	s.summariseImplants(&described)
	return described
}

func patientOf(identity dicom.Identity) record.Patient {
	return record.Patient{ID: identity.PatientID, Name: identity.PatientName, BirthDate: identity.PatientBirthDate,
		Sex: identity.PatientSex}
}

func (s *Files) summariseSets(described *record.Study) {
	for _, set := range s.Sets {
		described.Warnings = append(draft.WithWarnings(described.Warnings, set.Content.Warnings), set.Unusable...)
		described.Warnings = append(described.Warnings, set.gapWarnings()...)
		structures, doubts := set.proposal()
		described.StructureSets = append(described.StructureSets, record.StructureSet{FileID: set.ID, Label: set.Label,
			Structures: structures})
		if len(s.Sets) == 1 {
			described.Structures = structures
			described.Missing = append(described.Missing, doubts...)
		}
	}
	if _, err := s.ChooseSet(""); err != nil {
		described.Missing = append(described.Missing, draft.NoticeOf(err))
	}
}

func (s *Files) summariseImplants(described *record.Study) {
	for _, file := range s.Implants {
		summary := record.Implant{FileID: file.ID, Label: file.Label, Assumptions: []string{}, Catheters: []record.Catheter{}}
		if implant := file.Implant; implant == nil {
			summary.Error = new(draft.NoticeOf(file.Err))
		} else {
			described.Warnings = draft.WithWarnings(described.Warnings, implant.Warnings)
			summary.Importer = implant.Importer
			summary.Assumptions = draft.NotNil(implant.Assumptions)
			summary.PrescriptionGy = implant.PrescriptionGy
			summary.Fractions = implant.Fractions
			summary.Source = implant.Source.Model
			summary.AirKermaStrengthU = implant.Source.StrengthU
			summary.SourceDate = implant.Source.ReferenceTime
			for _, channel := range implant.Channels {
				totalS := draft.Rounded(floats.Sum(channel.TimesS), draft.TimeDecimals)
				summary.Catheters = append(summary.Catheters,
					record.Catheter{Channel: channel.Channel, Socket: channel.Socket, Name: channel.Name,
						ChannelLengthMM: channel.ChannelLengthMM, DwellPositions: len(channel.Dwells),
						TotalTimeS: totalS, PathMM: pathOf(channel)})
				summary.TotalTimeS = draft.Rounded(summary.TotalTimeS+totalS, draft.TimeDecimals)
			}
		}
		described.Implants = append(described.Implants, summary)
	}
	if _, err := s.ChooseImplant(""); err != nil {
		described.Missing = append(described.Missing, draft.NoticeOf(err))
		return
	}
	described.Catheters = described.Implants[0].Catheters
	if described.Implants[0].Source == "" {
		described.Missing = append(described.Missing, draft.NoticeOf(ErrNoSource))
	}
	if described.Implants[0].AirKermaStrengthU == 0 {
		described.Missing = append(described.Missing, draft.NoticeOf(ErrNoStrength))
	}
}
