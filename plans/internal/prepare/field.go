package prepare

import (
	"slices"

	"dopsa/dose/geom"
	"dopsa/plans/internal/anatomy"
	"dopsa/plans/internal/draft"
	"dopsa/plans/internal/placement"
	"dopsa/plans/internal/roles"
	"dopsa/plans/internal/study"
	"dopsa/plans/record"
)

// NewField says where a new needle may go in a plan's anatomy, for patterns and for the needle advice alike.
// It leaves the template, and the needles that are in, to the caller.
func NewField(set *study.StructureSet, plan *record.Plan, clearanceMM float64) (*placement.Field, error) {
	settings := plan.Settings
	if settings.StepMM == 0 { // the plan's own positions are listed, but a new needle's are stepped
		settings.StepMM = defaultStepMM
		settings.DwellMarginMM, settings.DwellClearanceMM = marginOf(record.Request{}, plan.Protocol)
	}
	c := contours{set, plan}
	region, err := c.dwellRegion(settings)
	if err != nil {
		return nil, err
	}
	field := &placement.Field{DwellRegion: region, StepMM: settings.StepMM}
	field.Gland, err = c.gland()
	if err != nil {
		return nil, err
	}
	field.Obstacles = slices.Clone(region.Organs)
	if arch, isDrawn := draft.StructureOf(plan, PubicArch); isDrawn {
		solid, err := c.solidOf(arch)
		if err != nil {
			return nil, err
		}
		field.Obstacles = append(field.Obstacles, placement.Obstacle{Role: PubicArch, Solid: solid})
	}
	for i := range field.Obstacles {
		obstacle := &field.Obstacles[i]
		obstacle.ClearanceMM = clearanceMM
		obstacle.MayBeNeared = anatomy.Prostate.Part(obstacle.Role).AtBase
	}
	return field, nil
}

// contours is a plan's anatomy as it is drawn, whatever its protocol derives from that.
type contours struct {
	set  *study.StructureSet
	plan *record.Plan
}

func (c contours) solidOf(structure record.Structure) (*geom.Structure, error) {
	return c.set.SolidOf(structure, geom.EndCaps(c.plan.Settings.EndCaps))
}

// drawn returns the ROI that a derived role starts from, if it starts from its own.
func (c contours) drawn(structure record.Structure) record.Structure {
	if roi, err := c.set.Named(c.plan.Settings.DerivedFrom[structure.Role]); err == nil && structure.Formula != "" {
		return roi
	}
	return structure
}

// dwellRegion keeps positions in the margin away from the urethra, the rectum and the bladder, and out of the other organs.
func (c contours) dwellRegion(settings record.Settings) (region placement.DwellRegion, err error) {
	target, _ := draft.StructureOf(c.plan, roles.Target)
	region.MarginMM = settings.DwellMarginMM
	region.Target, err = c.solidOf(target)
	if err != nil {
		return region, err
	}
	region.Organs, err = c.organs(region.Target)
	for i, organ := range region.Organs {
		if slices.Contains(roles.Usual, organ.Role) {
			region.Organs[i].ClearanceMM = settings.DwellClearanceMM
		}
	}
	return region, err
}

// organs returns the organs at risk. A role that only a protocol knows is one if it is an ROI beside the target,
// and no ring or body around it.
func (c contours) organs(target *geom.Structure) (organs []placement.Obstacle, err error) {
	rules, err := draft.RulesOf(c.plan)
	if err != nil {
		return nil, err
	}
	for _, structure := range c.plan.Structures {
		organ := draft.OrganOf(c.plan, rules, structure)
		if organ == "" || organ == PubicArch {
			continue
		}
		structure = c.drawn(structure)
		solid, err := c.solidOf(structure)
		if err != nil {
			return nil, err
		}
		const mostOfTarget = 0.5
		isOrgan := roles.IsKnownOrgan(organ) ||
			(structure.Formula == "" && !c.set.IsPlanningAid(structure) && study.ShareWithin(target, solid, 0) < mostOfTarget)
		if isOrgan && !slices.ContainsFunc(organs, func(o placement.Obstacle) bool { return o.Solid == solid }) {
			organs = append(organs, placement.Obstacle{Role: organ, Solid: solid})
		}
	}
	return organs, nil
}

// gland returns the whole prostate, or nil if the target is a lesion and nothing else is known to be the gland.
func (c contours) gland() (*geom.Structure, error) {
	if chosen, isChosen := draft.StructureOf(c.plan, roles.Gland); isChosen {
		return c.solidOf(c.drawn(chosen))
	}
	for _, role := range []string{roles.Gland, roles.Target} {
		if fits, sure := c.set.Match(role); sure {
			return c.solidOf(fits[0])
		}
	}
	structure, _ := draft.StructureOf(c.plan, roles.Target)
	structure = c.drawn(structure)
	if structure.Formula != "" || roles.NamesLesion(structure.Name) {
		return nil, nil
	}
	return c.solidOf(structure)
}
