package study

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"

	"dopsa/dicom"
	"dopsa/dose/geom"
	"dopsa/internal/fault"
	"dopsa/internal/parallel"
	"dopsa/plans/internal/draft"
	"dopsa/plans/internal/roles"
	"dopsa/plans/record"
)

// StructureSet is a study's RT Structure Set.
type StructureSet struct {
	*Input
	Content       *dicom.StructureSet
	Structures    []record.Structure // the ROIs that enclose a volume, with no roles
	Unusable      []record.Notice    // for each contoured ROI that encloses none
	planes        [][]geom.Vec       // a polygon in each plane that a structure or an image lies in
	withoutImages *StructureSet      // nil unless the images change a solid
	solids        sync.Map           // solidKey to *geom.Structure
}

type solidKey struct {
	number int
	caps   geom.EndCaps
}

// IsReferredToBy reports whether the imported plan names this structure set as its own.
func (set *StructureSet) IsReferredToBy(implant *dicom.Implant) bool {
	return set != nil && implant != nil && implant.StructureSetUID != "" &&
		dicom.SameUID(implant.StructureSetUID, set.SOPInstanceUID)
}

// Solid builds an ROI's volume once.
func (set *StructureSet) Solid(number int, caps geom.EndCaps) (*geom.Structure, error) {
	if known, ok := set.solids.Load(solidKey{number, caps}); ok {
		return known.(*geom.Structure), nil
	}
	at := slices.IndexFunc(set.Content.ROIs, func(roi dicom.ROI) bool { return roi.Number == number })
	if at < 0 {
		return nil, fault.Input("unknown_structure", "the structure set has no ROI #%d", number)
	}
	roi := set.Content.ROIs[at]
	if frame := set.Content.FrameOfReferenceUID; roi.FrameOfReferenceUID != "" && frame != "" &&
		roi.FrameOfReferenceUID != frame {
		return nil, fault.Input("mixed_frames_of_reference", "it is drawn in another frame of reference than the "+
			"structure set's first ROI")
	}
	solid, err := geom.NewStructureAmong(roi.Polygons, caps, set.planes)
	if err != nil {
		return nil, err
	}
	set.solids.Store(solidKey{number, caps}, solid)
	return solid, nil
}

// survey finds the ROIs that enclose a volume, and warns of contoured ones that do not.
func (set *StructureSet) survey() {
	for _, roi := range set.Content.ROIs {
		set.planes = append(set.planes, roi.Polygons...)
	}
	solids, faults := make([]*geom.Structure, len(set.Content.ROIs)), make([]error, len(set.Content.ROIs))
	_ = parallel.For(context.Background(), len(solids), func(i int) error {
		solids[i], faults[i] = set.Solid(set.Content.ROIs[i].Number, geom.NoEndCaps)
		return nil
	})
	for i, roi := range set.Content.ROIs {
		solid, err := solids[i], faults[i]
		if len(roi.Polygons) == 0 {
			continue
		}
		if err != nil {
			set.Unusable = append(set.Unusable, draft.Notice("unusable_structure", "ROI %q is left out: %v", roi.Name, err))
			continue
		}
		set.Structures = append(set.Structures, record.Structure{Number: roi.Number, Name: roi.Name,
			VolumeCC: draft.Rounded(solid.VolumeCC(), 4)})
	}
}

// Choices lists the structures for a message, and says why any others are none.
func (set *StructureSet) Choices() string {
	text := describeStructures(set.Structures)
	for _, left := range set.Unusable[:min(len(set.Unusable), 3)] {
		text += ". " + left.Message
	}
	return text
}

// Match returns the structures whose names fit a role, and whether one does beyond doubt.
func (set *StructureSet) Match(role string) (fits []record.Structure, sure bool) {
	names := make([]string, len(set.Structures))
	for i, structure := range set.Structures {
		names[i] = structure.Name
	}
	found, sure := roles.Match(role, names)
	for _, i := range found {
		fits = append(fits, set.Structures[i])
	}
	return fits, sure
}

// Named finds the structure that a user means by a name or by "#" and a number.
func (set *StructureSet) Named(name string) (record.Structure, error) {
	for _, same := range []func(record.Structure) bool{
		func(s record.Structure) bool { return draft.ByNumber(s) == name },
		func(s record.Structure) bool { return s.Name == name },
		func(s record.Structure) bool { return strings.EqualFold(s.Name, strings.TrimSpace(name)) },
		func(s record.Structure) bool { return roles.Fold(name) != "" && roles.Fold(s.Name) == roles.Fold(name) },
	} {
		found := slices.DeleteFunc(slices.Clone(set.Structures), func(s record.Structure) bool { return !same(s) })
		if len(found) == 1 {
			return found[0], nil
		}
		if len(found) > 1 {
			refusal := fault.Input("ambiguous_structure", "several ROIs are named %q: %s; "+
				"give the number of one, as in #%d",
				name, describeStructures(found), found[0].Number)
			return record.Structure{}, fault.Offer(refusal, "", Candidates(found))
		}
	}
	refusal := fault.Input("unknown_structure", "no ROI named %q encloses a volume; choose from %s", name, set.Choices())
	return record.Structure{}, fault.Offer(refusal, "", Candidates(set.Structures))
}

func describeStructures(structures []record.Structure) string {
	if len(structures) == 0 {
		return "none (the structure set has no closed contours)"
	}
	items := make([]string, len(structures))
	for i, s := range structures {
		items[i] = fmt.Sprintf("%q (#%d, %.1f cc)", s.Name, s.Number, s.VolumeCC)
	}
	return fault.Joined(items)
}

// Candidates offers structures by their numbers, since names need not differ.
func Candidates(structures []record.Structure) []fault.Candidate {
	candidates := make([]fault.Candidate, len(structures))
	for i, s := range structures {
		candidates[i] = fault.Candidate{Value: draft.ByNumber(s), Label: fmt.Sprintf("%s (%.1f cc)", s.Name, s.VolumeCC)}
	}
	return candidates
}

// Doubt refuses to guess a role's structure. It offers those that fit the role or, if none does, all.
func (set *StructureSet) Doubt(role string, fits []record.Structure) error {
	field := fault.RoleField(role)
	choose := "choose its ROI " + fault.Field(field)
	omit := fault.FieldValue(field, draft.NoStructure)
	var refusal error
	switch {
	case role == roles.Target && len(fits) == 0:
		refusal = fault.Input("no_target", "no contoured ROI is named like a target; %s. The ROIs are %s", choose, set.Choices())
	case role == roles.Target:
		refusal = fault.Input("ambiguous_target", "the target is in doubt: it may be %s; %s", describeStructures(fits), choose)
	case len(fits) == 0:
		refusal = fault.Input("missing_structure", "the protocol limits %q, and no contoured ROI is named like it; %s, "+
			"or plan without its limits %s. The ROIs are %s", role, choose, omit, set.Choices())
	default:
		refusal = fault.Input("ambiguous_role", "the %s is in doubt: it may be %s; %s, or leave it out %s",
			role, describeStructures(fits), choose, omit)
	}
	if len(fits) == 0 {
		fits = set.Structures
	}
	return fault.Offer(refusal, field, Candidates(fits))
}

// proposal returns the structures with the usual roles marked, and the doubts that a request must settle.
func (set *StructureSet) proposal() (structures []record.Structure, doubts []record.Notice) {
	structures = slices.Clone(set.Structures)
	for _, role := range roles.Usual {
		fits, sure := set.Match(role)
		for _, fit := range fits {
			if at := slices.Index(set.Structures, fit); sure {
				structures[at].Role = role
			} else {
				structures[at].CandidateFor = role
			}
		}
		if !sure && (role == roles.Target || len(fits) > 1) {
			doubts = append(doubts, draft.NoticeOf(set.Doubt(role, fits)))
		}
	}
	return draft.NotNil(structures), doubts
}
