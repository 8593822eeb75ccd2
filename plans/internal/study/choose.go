package study

import (
	"fmt"
	"path"
	"slices"
	"strings"

	"dopsa/internal/fault"
	"dopsa/plans/record"
)

// Uses reports whether the plan was made from the input.
func Uses(plan *record.Plan, in *Input) bool {
	return slices.ContainsFunc(plan.Inputs, func(file record.StudyFile) bool { return file.SHA256 == in.SHA256 })
}

// Of finds the structure set, if any, and the implant that a plan was made from.
func (s *Files) Of(plan *record.Plan) (set *StructureSet, file *ImplantFile, err error) {
	for _, used := range plan.Inputs {
		if !slices.ContainsFunc(s.Inputs, func(in *Input) bool { return in.SHA256 == used.SHA256 }) {
			return nil, nil, fault.New(fault.Conflict, "other_study", "the plan was made from %q (SHA-256 %s), "+
				"which is not among these files", used.Name, used.SHA256)
		}
		if at := slices.IndexFunc(s.Sets, func(set *StructureSet) bool { return set.SHA256 == used.SHA256 }); at >= 0 {
			set, err = s.Sets[at].asReadFor(plan)
			if err != nil {
				return nil, nil, err
			}
		}
		// The implant follows the structure set in Inputs, so it wins over paths drawn in that set.
		if at := slices.IndexFunc(s.Implants, func(f *ImplantFile) bool { return f.SHA256 == used.SHA256 }); at >= 0 {
			file = s.Implants[at]
		}
	}
	if file == nil && set != nil { // its own paths, in a study that has since gained a plan
		file = &ImplantFile{Input: set.Input}
	}
	if file == nil {
		return nil, nil, fault.New(fault.Conflict, "other_study", "the plan names no implant among these files")
	}
	return set, file, nil
}

// ChooseSet returns the structure set that a request names or, if it names none, the only one.
func (s *Files) ChooseSet(choice string) (*StructureSet, error) {
	if len(s.Sets) == 0 {
		return nil, fault.Input("no_structure_set", "there is no RT Structure Set, and so no target%s; "+
			"add the one with the target and the organs", s.strayHint())
	}
	return Choose(s.Sets, choice, "structure_set")
}

// ChooseImplant returns the implant that a request names or, if it names none, the only one.
func (s *Files) ChooseImplant(choice string) (*ImplantFile, error) {
	if len(s.Implants) == 0 {
		return nil, fault.Input("no_catheters", "there are no catheters%s; add the RT Plan, "+
			"or a catheter file in JSON, CSV or XLSX; save an older or encrypted workbook as CSV", s.strayHint())
	}
	file, err := Choose(s.Implants, choice, "implant")
	if err != nil {
		return nil, err
	}
	return file, file.Err
}

func (in *Input) file() record.StudyFile { return in.StudyFile }

// Choose returns the one file that a request's option names, or the only file if it names none.
func Choose[T interface{ file() record.StudyFile }](files []T, choice, option string) (chosen T, err error) {
	var fits []T
	var all []string
	var candidates []fault.Candidate
	for _, candidate := range files {
		f := candidate.file()
		base := path.Base(strings.ReplaceAll(f.Name, `\`, "/"))
		if choice == "" || slices.Contains([]string{f.ID, f.SHA256, f.SOPInstanceUID, f.Name, base, f.Label}, choice) {
			fits = append(fits, candidate)
		}
		all = append(all, fmt.Sprintf("%s (%q, label %q)", f.ID, f.Name, f.Label))
		candidates = append(candidates, fault.Candidate{Value: f.ID, Label: fmt.Sprintf("%q, label %q", f.Name, f.Label)})
	}
	what := strings.ReplaceAll(option, "_", " ")
	switch len(fits) {
	case 0:
		err = fault.Input("unknown_"+option, "the study has no %s %q; it has %d: %s", what, choice, len(all), fault.Joined(all))
	case 1:
		return fits[0], nil
	default:
		err = fault.Input("ambiguous_"+option, "the study has several %ss: %s; choose one %s", what, fault.Joined(all), fault.Field(option))
	}
	return chosen, fault.Offer(err, option, candidates)
}
