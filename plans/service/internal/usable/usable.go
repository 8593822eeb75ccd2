// Package usable sorts a stored study's files into those that can be planned from together and those
// that must be set aside, so that one bad file does not spoil the rest. The sorting is done afresh
// whenever the files change, since a later file can show that an earlier one was the odd one out.
package usable

import (
	"context"
	"slices"
	"strings"

	"dopsa/dicom"
	"dopsa/internal/fault"
	"dopsa/plans/internal/study"
	"dopsa/plans/planner"
	"dopsa/plans/record"
)

// File is an input of a study.
type File struct {
	record.File
	SHA256 string

	Aside   error // why Sort has set the file aside
	Damaged bool  // it cannot be read, whatever is beside it
	Rival   bool  // it is of no use, and another of its kind is
}

// Sort reads the files, in the order of their arrival, less those that it sets aside. If the rest cannot
// be read either, such as while the only plan is unusable, it returns why.
func Sort(ctx context.Context, p *planner.Planner, files []*File) (*planner.LoadedStudy, error) {
	s := sorter{ctx, p, files}
	loaded, err := s.read()
	for _, mend := range []func() (bool, error){
		s.setAsideUnreadable,
		func() (bool, error) { return s.keepBestGroup(samePatient) },
		func() (bool, error) { return s.keepBestGroup(dicom.CheckTogether) },
	} {
		if !IsAboutFiles(err) {
			break
		}
		changed, mendErr := mend()
		if mendErr != nil {
			return nil, mendErr
		}
		if changed && len(s.kept()) > 0 {
			loaded, err = s.read()
		}
	}
	if err == nil && s.setAsideUselessRivals(loaded) {
		return s.read()
	}
	return loaded, err
}

// IsAboutFiles tells a refusal of the files from a failure of the server.
func IsAboutFiles(err error) bool {
	found := fault.As(err)
	return found != nil && found.Kind != fault.Unavailable && found.Kind != fault.Busy
}

type sorter struct {
	ctx     context.Context
	planner *planner.Planner
	files   []*File
}

func (s sorter) kept() []*File {
	return slices.DeleteFunc(slices.Clone(s.files), func(file *File) bool { return file.Aside != nil })
}

func (s sorter) read() (*planner.LoadedStudy, error) {
	var files []record.File
	for _, file := range s.kept() {
		files = append(files, file.File)
	}
	return s.planner.ReadStudy(s.ctx, files)
}

// identityOf returns the zero identity for a file that is not DICOM.
func identityOf(file *File) (dicom.Identity, error) {
	if !dicom.Is(file.Data) {
		return dicom.Identity{}, nil
	}
	object, err := dicom.Parse(file.Data)
	if err != nil {
		return dicom.Identity{}, fault.InFile(file.Name, err)
	}
	return object.Identity, nil
}

// setAsideUnreadable finds the files that fail whatever is beside them. A plan may need its structure set,
// so it is set aside here only if it is no brachytherapy plan at all.
func (s sorter) setAsideUnreadable() (changed bool, err error) {
	for _, file := range s.kept() {
		identity, err := identityOf(file)
		if identity.Kind == dicom.KindStructureSet || identity.Kind == dicom.KindPlan {
			_, err = s.planner.ReadStudy(s.ctx, []record.File{file.File})
		}
		switch {
		case err == nil:
		case !IsAboutFiles(err):
			return false, err
		case identity.Kind != dicom.KindPlan || fault.As(err).Code == "no_catheters":
			file.Aside = err
			file.Damaged = identity.Kind != dicom.KindPlan
			changed = true
		}
	}
	return changed, nil
}

func samePatient(a, b dicom.Identity) error {
	a.FrameOfReferenceUID, b.FrameOfReferenceUID = "", ""
	return dicom.CheckTogether(a, b)
}

// instance is a DICOM file with what decides where it belongs.
type instance struct {
	*File
	identity dicom.Identity
	lineage  Lineage
}

// keepBestGroup keeps the files that agree with each other and are of most use, or else came first.
func (s sorter) keepBestGroup(together func(a, b dicom.Identity) error) (changed bool, err error) {
	var all []instance
	for _, file := range s.kept() {
		identity, err := identityOf(file)
		if err != nil {
			return false, err
		}
		if identity.Kind != "" {
			all = append(all, instance{file, identity, LineageOf(file.Data)})
		}
	}
	objection := func(group []instance, candidate instance) error {
		for _, member := range group {
			if err := together(member.identity, candidate.identity); err != nil {
				return fault.InFile(member.Name+" and "+candidate.Name, err)
			}
		}
		return nil
	}
	var best []instance
	for _, founder := range all {
		group := []instance{founder}
		for _, candidate := range all {
			if candidate.File != founder.File && objection(group, candidate) == nil {
				group = append(group, candidate)
			}
		}
		if worth(group) > worth(best) {
			best = group
		}
	}
	for _, candidate := range all {
		candidate.Aside = objection(best, candidate)
		changed = changed || candidate.Aside != nil
	}
	return changed, nil
}

// worth ranks a plan with its own structure set above any number of files, and more files above a structure set.
func worth(group []instance) int {
	const perFile, forSet, forPair = 2, 1, 2*study.MaxStudyFiles + 2
	var hasSet, hasPair bool
	for _, set := range group {
		if set.identity.Kind == dicom.KindStructureSet {
			hasSet = true
			hasPair = hasPair || slices.ContainsFunc(group, func(plan instance) bool {
				return plan.identity.Kind == dicom.KindPlan && dicom.SameUID(plan.lineage.StructureSet, set.lineage.UID)
			})
		}
	}
	switch {
	case hasPair:
		return perFile*len(group) + forPair
	case hasSet:
		return perFile*len(group) + forSet
	}
	return perFile * len(group)
}

// setAsideUselessRivals spares a request from having to choose between a sound file and a useless one:
// an implant that cannot be used, or a structure set that holds nothing.
func (s sorter) setAsideUselessRivals(loaded *planner.LoadedStudy) (changed bool) {
	reasons := map[string]error{} // by the file's id
	for _, implant := range loaded.Implants {
		reasons[implant.FileID] = loaded.ImplantError(implant.FileID)
	}
	hasContours := slices.ContainsFunc(loaded.StructureSets, func(set record.StructureSet) bool { return len(set.Structures) > 0 })
	for _, set := range loaded.StructureSets {
		_, isImplant := reasons[set.FileID]
		reasons[set.FileID] = nil
		if hasContours && len(set.Structures) == 0 && !isImplant && !s.isReferredTo(set.FileID) {
			reasons[set.FileID] = fault.Input("no_contours", "the structure set has no contoured ROI, and another one has")
		}
	}
	for _, file := range s.kept() {
		for id, reason := range reasons {
			if reason != nil && strings.HasPrefix(file.SHA256, id) {
				file.Aside = fault.InFile(file.Name, reason)
				file.Rival = true
				changed = true
			}
		}
	}
	return changed
}

// isReferredTo reports whether a plan names the structure set, and so may keep its catheters' paths there.
func (s sorter) isReferredTo(setID string) bool {
	var uid string
	var references []string
	for _, file := range s.kept() {
		lineage := LineageOf(file.Data)
		references = append(references, lineage.StructureSet)
		if strings.HasPrefix(file.SHA256, setID) {
			uid = lineage.UID
		}
	}
	return Names(references, uid)
}
