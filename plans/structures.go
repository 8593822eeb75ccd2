package plans

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"sync"

	"dopsa/dicom"
	"dopsa/dose/geom"
	"dopsa/internal/fault"
	"dopsa/plans/internal/roles"
)

// noStructure is the ROI of a role that a request leaves out on purpose.
const noStructure = "none"

// usualRoles are proposed for every study.
var usualRoles = []string{roles.Target, roles.Urethra, roles.Rectum, roles.Bladder}

// structureSet is a study's RT Structure Set.
type structureSet struct {
	*input
	content    *dicom.StructureSet
	structures []Structure // the ROIs that enclose a volume, with no roles
	unusable   []Notice    // for each contoured ROI that encloses none
	solids     sync.Map    // solidKey to *geom.Structure
}

type solidKey struct {
	number int
	caps   geom.EndCaps
}

func (set *structureSet) isReferredToBy(implant *dicom.Implant) bool {
	return set != nil && implant != nil && implant.StructureSetUID != "" && dicom.SameUID(implant.StructureSetUID, set.SOPInstanceUID)
}

// solid builds an ROI's volume once.
func (set *structureSet) solid(number int, caps geom.EndCaps) (*geom.Structure, error) {
	if known, ok := set.solids.Load(solidKey{number, caps}); ok {
		return known.(*geom.Structure), nil
	}
	at := slices.IndexFunc(set.content.ROIs, func(roi dicom.ROI) bool { return roi.Number == number })
	if at < 0 {
		return nil, fault.Input("unknown_structure", "the structure set has no ROI #%d", number)
	}
	roi := set.content.ROIs[at]
	if frame := set.content.FrameOfReferenceUID; roi.FrameOfReferenceUID != "" && frame != "" && roi.FrameOfReferenceUID != frame {
		return nil, fault.Input("mixed_frames_of_reference", "it is drawn in another frame of reference than the structure set's first ROI")
	}
	solid, err := geom.NewStructure(roi.Polygons, caps)
	if err != nil {
		return nil, err
	}
	set.solids.Store(solidKey{number, caps}, solid)
	return solid, nil
}

// survey finds the ROIs that enclose a volume, and warns of contoured ones that do not.
func (set *structureSet) survey() {
	for _, roi := range set.content.ROIs {
		if len(roi.Polygons) == 0 {
			continue
		}
		solid, err := set.solid(roi.Number, geom.NoEndCaps)
		if err != nil {
			set.unusable = append(set.unusable, notice("unusable_structure", "ROI %q is left out: %v", roi.Name, err))
			continue
		}
		set.structures = append(set.structures, Structure{Number: roi.Number, Name: roi.Name, VolumeCC: rounded(solid.VolumeCC(), 4)})
	}
}

// choices lists the structures for a message, and says why any others are none.
func (set *structureSet) choices() string {
	text := describeStructures(set.structures)
	for _, left := range set.unusable[:min(len(set.unusable), 3)] {
		text += ". " + left.Message
	}
	return text
}

// match returns the structures whose names fit a role, and whether one does beyond doubt.
func (set *structureSet) match(role string) (fits []Structure, sure bool) {
	names := make([]string, len(set.structures))
	for i, structure := range set.structures {
		names[i] = structure.Name
	}
	found, sure := roles.Match(role, names)
	for _, i := range found {
		fits = append(fits, set.structures[i])
	}
	return fits, sure
}

// named finds the structure that a user means by a name or by "#" and a number.
func (set *structureSet) named(name string) (Structure, error) {
	for _, same := range []func(Structure) bool{
		func(s Structure) bool { return s.byNumber() == name },
		func(s Structure) bool { return s.Name == name },
		func(s Structure) bool { return strings.EqualFold(s.Name, strings.TrimSpace(name)) },
		func(s Structure) bool { return roles.Fold(name) != "" && roles.Fold(s.Name) == roles.Fold(name) },
	} {
		found := slices.DeleteFunc(slices.Clone(set.structures), func(s Structure) bool { return !same(s) })
		if len(found) == 1 {
			return found[0], nil
		}
		if len(found) > 1 {
			return Structure{}, fault.Input("ambiguous_structure", "several ROIs are named %q: %s; give the number of one, as in #%d",
				name, describeStructures(found), found[0].Number)
		}
	}
	return Structure{}, fault.Input("unknown_structure", "no ROI named %q encloses a volume; choose from %s", name, set.choices())
}

func describeStructures(structures []Structure) string {
	if len(structures) == 0 {
		return "none (the structure set has no closed contours)"
	}
	items := make([]string, len(structures))
	for i, s := range structures {
		items[i] = fmt.Sprintf("%q (#%d, %.1f cc)", s.Name, s.Number, s.VolumeCC)
	}
	return joined(items)
}

// doubt refuses to guess a role's structure.
func (set *structureSet) doubt(role string, candidates []Structure) error {
	mend := fmt.Sprintf(`choose its ROI (--structure %s=ROI, or "structures" in the API)`, role)
	switch {
	case role == roles.Target && len(candidates) == 0:
		return fault.Input("no_target", "no contoured ROI is named like a target; %s. The ROIs are %s", mend, set.choices())
	case role == roles.Target:
		return fault.Input("ambiguous_target", "the target is in doubt: it may be %s; %s", describeStructures(candidates), mend)
	case len(candidates) == 0:
		return fault.Input("missing_structure", "the protocol limits %q, and no contoured ROI is named like it; %s, or plan without its limits by %s=none. The ROIs are %s",
			role, mend, role, set.choices())
	}
	return fault.Input("ambiguous_role", "the %s is in doubt: it may be %s; %s, or leave it out by %s=none", role, describeStructures(candidates), mend, role)
}

// proposal returns the structures with the usual roles marked, and the doubts that a request must settle.
func (set *structureSet) proposal() (structures []Structure, doubts []Notice) {
	structures = slices.Clone(set.structures)
	for _, role := range usualRoles {
		fits, sure := set.match(role)
		for _, fit := range fits {
			if at := slices.Index(set.structures, fit); sure {
				structures[at].Role = role
			} else {
				structures[at].CandidateFor = role
			}
		}
		if !sure && (role == roles.Target || len(fits) > 1) {
			doubts = append(doubts, noticeOf(set.doubt(role, fits)))
		}
	}
	return notNil(structures), doubts
}

// assignRoles gives the plan a structure for each role that its protocol or its request names, and
// for each usual role that leaves no doubt.
func assignRoles(plan *Plan, set *structureSet, rules []rule, chosen map[string]string) error {
	wanted, ruled := slices.Clone(usualRoles), map[string]bool{}
	for _, r := range rules {
		wanted, ruled[r.role] = append(wanted, r.role), true
	}
	wanted = append(wanted, slices.Sorted(maps.Keys(chosen))...)
	for i, role := range wanted {
		if role == roles.Shell || slices.Index(wanted, role) < i {
			continue
		}
		name, isChosen := chosen[role]
		fits, sure := set.match(role)
		switch {
		case isChosen && strings.EqualFold(name, noStructure):
			if role == roles.Target && plan.Kind == KindOptimize {
				return fault.Input("no_target", "a plan needs a target; choose from %s", set.choices())
			}
			if ruled[role] {
				plan.Settings.OmittedRoles = append(plan.Settings.OmittedRoles, role)
				plan.warn("missing_structure", "%q has no structure, so its limits and goals are not applied", role)
			}
			continue
		case isChosen:
			structure, err := set.named(name)
			if err != nil {
				return err
			}
			if fits = []Structure{structure}; !ruled[role] && !slices.Contains(usualRoles, role) {
				plan.warn("unused_role", "no limit or goal names the role %q, so %q is only reported", role, structure.Name)
			}
		case sure:
		case ruled[role] && (len(fits) > 0 || isRequired(plan, rules, role)):
			return set.doubt(role, fits)
		case ruled[role]:
			plan.warn("missing_structure", "no contoured ROI is named like %q, so its limits and goals are not applied", role)
			continue
		default:
			if len(fits) > 1 {
				plan.Warnings = append(plan.Warnings, noticeOf(set.doubt(role, fits)))
			}
			continue
		}
		if err := addRole(plan, set, role, fits[0]); err != nil {
			return err
		}
	}
	return nil
}

// isRequired reports whether planning without the role would drop something that must hold. A known
// minor organ may be absent; an unknown word may be a slip of the pen, and is not dropped in silence.
func isRequired(plan *Plan, rules []rule, role string) bool {
	if plan.Kind != KindOptimize {
		return false
	}
	limited := slices.ContainsFunc(rules, func(r rule) bool { return r.role == role && r.purpose == PurposeLimit })
	return role == roles.Target || limited && !roles.Optional(role) && !slices.Contains(plan.Protocol.OptionalRoles, role)
}

func addRole(plan *Plan, set *structureSet, role string, structure Structure) error {
	for _, other := range plan.Structures {
		if other.Number == structure.Number && slices.Contains(usualRoles, role) && slices.Contains(usualRoles, other.Role) {
			return fault.Input("role_conflict", "%q cannot be both the %s and the %s; give one of them another ROI, or none", other.Name, other.Role, role)
		}
	}
	solid, err := set.solid(structure.Number, geom.EndCaps(plan.Settings.EndCaps))
	if err != nil {
		return err
	}
	for _, note := range solid.Notes() {
		plan.warn("odd_contours", "%q: %s", structure.Name, note)
	}
	structure.Role, structure.VolumeCC = role, rounded(solid.VolumeCC(), 4)
	plan.Structures = append(plan.Structures, structure)
	return nil
}

// structureOf returns the structure that has a role in the plan.
func (plan *Plan) structureOf(role string) (Structure, bool) {
	at := slices.IndexFunc(plan.Structures, func(s Structure) bool { return s.Role == role })
	if at < 0 {
		return Structure{}, false
	}
	return plan.Structures[at], true
}

func (s Structure) byNumber() string { return "#" + strconv.Itoa(s.Number) }

// key names a plan's structure in maps: by its role, if it has one.
func (s Structure) key() string { return cmp.Or(s.Role, s.byNumber()) }
