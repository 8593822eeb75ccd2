// Package handsfree makes the two decisions that a person would: which of a study's files to plan
// from, and whether a plan may leave with nobody having looked at it.
package handsfree

import (
	"slices"

	"dopsa/dicom"
	"dopsa/internal/fault"
	"dopsa/plans/internal/draft"
	"dopsa/plans/record"
	"dopsa/plans/service/internal/usable"
)

// File is an input of a study, or of another that has its patient and its Study Instance UID.
type File struct {
	record.StudyFile
	usable.Lineage
	Upload    int   // counts the uploads
	Aside     error // why it cannot be used, or nil
	IsImplant bool
	Elsewhere string // the other study's id; such a file is never chosen, but can outdate those that are
}

// CodeElsewhere is the code of the error that leaves the hands-free plan to another study.
const CodeElsewhere = "planned_elsewhere"

// The codes of the doubts about a choice.
const (
	codeByArrival    = "chosen_by_arrival"
	codeNewerSet     = "newer_structure_set"
	codeNewerIsAside = "newer_file_set_aside"
)

// Choice is a request with its files named.
type Choice struct {
	Request record.Request
	// Doubts become warnings of the plan, and so hold it back.
	Doubts []record.Notice
}

// Choose names the files that the request leaves open: the newest implant, the structure set that it
// refers to, and for a check the newest dose that refers to it. An error says what to wait for.
func Choose(request record.Request, files []File) (Choice, error) {
	c := &chooser{Choice{Request: request}, files}
	implants := c.where(func(file File) bool { return file.IsImplant && isNamed(file, request.Implant) })
	if !slices.ContainsFunc(implants, File.isOwn) {
		return c.Choice, nil // the planner says what is missing
	}
	implant, err := c.newest(implants, "implant")
	if err == nil && !implant.isOwn() {
		err = implant.errElsewhere()
	}
	if err != nil {
		return Choice{}, err
	}
	c.Request.Implant = implant.SHA256
	c.doubtIfOvertaken(implant)
	if err := c.chooseSet(implant); err != nil {
		return Choice{}, err
	}
	if request.Kind == record.KindCheck && request.ReferenceDose == "" {
		err = c.chooseDose(implant)
	}
	c.doubtIfContested()
	return c.Choice, err
}

type chooser struct {
	Choice
	files []File
}

func (f File) isOwn() bool { return f.Elsewhere == "" }

func (f File) errElsewhere() error {
	return fault.Input(CodeElsewhere, "a later export of this DICOM study is in the study %s", f.Elsewhere)
}

// isNamed reports whether a request's option allows the file.
func isNamed(file File, option string) bool {
	return option == "" || slices.Contains([]string{file.ID, file.SHA256, file.UID, file.Name, file.Label}, option)
}

// where returns the files that are in use and that fit.
func (c *chooser) where(fits func(File) bool) []File {
	return slices.DeleteFunc(slices.Clone(c.files), func(file File) bool { return file.Aside != nil || !fits(file) })
}

func (c *chooser) doubt(code, format string, args ...any) {
	c.Doubts = append(c.Doubts, draft.Notice(code, format, args...))
}

// newest goes by what the files say. Failing that it takes the last to arrive, which is a doubt: an
// archive sends in any order.
func (c *chooser) newest(files []File, what string) (File, error) {
	rivals := slices.DeleteFunc(slices.Clone(files), func(file File) bool {
		return slices.ContainsFunc(files, func(other File) bool { return other.IsNewerThan(file.Lineage) })
	})
	if len(rivals) == 1 {
		return rivals[0], nil
	}
	if len(rivals) == 0 { // they contradict each other
		rivals = files
	}
	last := slices.MaxFunc(rivals, func(a, b File) int { return a.Upload - b.Upload })
	if slices.ContainsFunc(rivals, func(file File) bool { return file.Upload == last.Upload && file.ID != last.ID }) {
		return File{}, fault.Input("ambiguous_files", "the study has several %ss, and nothing shows which is the newest: %s; "+
			"withdraw all but one, or ask for a plan that names it", what, namesOf(rivals))
	}
	c.doubt(codeByArrival, "nothing in the files shows which %s is the newest, so %q is used, which arrived last; "+
		"make sure that it is the right one of %s", what, last.Name, namesOf(rivals))
	return last, nil
}

func namesOf(files []File) string {
	var names []string
	for _, file := range files {
		names = append(names, file.Name)
	}
	return fault.Quoted(names)
}

// mayReplace reports whether a file is newer than another, as far as anything shows.
func (f File) mayReplace(other File) bool {
	return f.IsNewerThan(other.Lineage) || (!other.IsNewerThan(f.Lineage) && f.Upload >= other.Upload)
}

// doubtIfOvertaken looks for a file that was set aside, but may be meant to replace the chosen one.
func (c *chooser) doubtIfOvertaken(chosen File) {
	for _, file := range c.files {
		reason := fault.As(file.Aside)
		if reason == nil || reason.Code == "no_catheters" || file.isVersionOf(chosen) || file.Kind != chosen.Kind || !file.mayReplace(chosen) {
			continue
		}
		c.doubt(codeNewerIsAside, "%q may be meant to replace %q, but cannot be used (%s); send it again mended, or withdraw it",
			file.Name, chosen.Name, reason.Message)
	}
}

func (f File) isVersionOf(other File) bool {
	return f.SOPInstanceUID != "" && dicom.SameUID(f.SOPInstanceUID, other.SOPInstanceUID)
}

// doubtIfContested looks for another version of a chosen file, of which nothing shows that it is the older.
func (c *chooser) doubtIfContested() {
	hashes := []string{c.Request.Implant, c.Request.StructureSet, c.Request.ReferenceDose}
	for _, chosen := range c.where(func(file File) bool { return slices.Contains(hashes, file.SHA256) }) {
		for _, file := range c.files {
			if file.Aside != nil && file.isVersionOf(chosen) {
				c.doubt(codeByArrival, "the files %s and %s are versions of %q, and nothing shows which is right; the first "+
					"is used, so withdraw the second, or add the right one to the study once more", chosen.ID, file.ID, chosen.Name)
			}
		}
	}
}

func (c *chooser) chooseSet(implant File) error {
	sets := c.where(func(file File) bool { return file.Kind == record.FileStructureSet })
	own := slices.IndexFunc(sets, func(set File) bool {
		return set.isOwn() && (set.ID == implant.ID || dicom.SameUID(set.UID, implant.StructureSet))
	})
	switch {
	case c.Request.StructureSet != "" || len(sets) == 0: // a check can do without contours
		return nil
	case own < 0 && implant.StructureSet != "":
		return fault.Input("structure_set_awaited", "%q refers to the structure set %s, which the study does not have, "+
			"or has set aside; send it, or ask for a plan on other contours", implant.Name, implant.StructureSet)
	case own < 0:
		set, err := c.newest(sets, "structure set")
		if err == nil && !set.isOwn() {
			return set.errElsewhere()
		}
		c.Request.StructureSet = set.SHA256
		c.doubtIfOvertaken(set)
		return err
	}
	c.Request.StructureSet = sets[own].SHA256
	for _, set := range c.files {
		if set.Kind == record.FileStructureSet && set.IsNewerThan(sets[own].Lineage) {
			c.doubt(codeNewerSet, "the implant belongs to the contours in %q, but %q is newer; make sure that they still hold",
				sets[own].Name, set.Name)
		}
	}
	return nil
}

func (c *chooser) chooseDose(implant File) error {
	c.Request.ReferenceDose = draft.NoStructure
	doses := c.where(func(file File) bool { return file.Kind == record.FileDose && usable.Names(file.Plans, implant.UID) })
	if len(doses) == 0 {
		doses = c.where(func(file File) bool { return file.Kind == record.FileDose && len(file.Plans) == 0 })
	}
	var dose File
	if len(doses) > 0 {
		var err error
		if dose, err = c.newest(doses, "dose"); err != nil {
			return err
		}
		c.Request.ReferenceDose = dose.SHA256
	}
	for _, file := range c.files {
		if file.Aside != nil && file.Kind == record.FileDose && usable.Names(file.Plans, implant.UID) && file.mayReplace(dose) {
			c.doubt(codeNewerIsAside, "%q is a dose of this plan, but cannot be used (%v); send it again mended, or withdraw it",
				file.Name, file.Aside)
		}
	}
	return nil
}

// DoseError returns why a check could not compare with an RT Dose, or nil.
func DoseError(data []byte) error {
	object, err := dicom.Parse(data)
	if err == nil {
		_, err = object.Dose()
	}
	return err
}

// SameAnswer reports whether two prepared plans have the same files, and the same doubts about them.
func SameAnswer(a, b *record.Plan) bool {
	basis := func(plan *record.Plan) (parts []string) {
		for _, input := range plan.Inputs {
			parts = append(parts, input.SHA256)
		}
		for _, code := range []string{codeByArrival, codeNewerSet, codeNewerIsAside} {
			if draft.HasWarning(plan, code) {
				parts = append(parts, code)
			}
		}
		return parts
	}
	return slices.Equal(basis(a), basis(b))
}

// Unused returns a warning about the files that a person might take the plan to be made from, if there are any.
func Unused(plan *record.Plan, study record.Study) []record.Notice {
	var names []string
	for _, file := range study.Files {
		isUsed := slices.ContainsFunc(plan.Inputs, func(input record.StudyFile) bool { return input.SHA256 == file.SHA256 })
		if !isUsed && (file.Kind != record.FileDose || plan.Kind == record.KindCheck) {
			names = append(names, file.Name)
		}
	}
	if len(names) == 0 {
		return nil
	}
	return []record.Notice{draft.Notice("auto_plan_unused_files", "the hands-free plan %s does not use %s: "+
		"it takes the newest implant, and what belongs to that", plan.ID, fault.Quoted(names))}
}
