package pattern

import (
	"slices"

	"dopsa/dose/geom"
	"dopsa/plans/internal/draft"
	"dopsa/plans/internal/draft/slips"
	"dopsa/plans/internal/placement"
	"dopsa/plans/internal/prepare"
	"dopsa/plans/internal/roles"
	"dopsa/plans/record"
)

const positionDecimals = 2

// placeTemplate puts the template in the patient, says on what grounds, and draws the structures on it.
func (p *preparation) placeTemplate() error {
	choice, field := p.Request.Template, p.field
	template, err := p.Site.TemplateOf(choice)
	if err != nil {
		return err
	}
	p.Template = *template
	draft.Doubt(p.plan, slips.InTemplate(template))
	field.Template = &placement.Template{
		PitchMM: template.PitchMM, TipOffsetMM: template.TipOffsetMM, Columns: template.Columns, Rows: template.Rows,
	}
	placing := placement.Placing{OriginMM: choice.OriginMM, Direction: choice.Direction, RotationDegrees: choice.RotationDegrees}
	basis, err := field.Place(placing, field.Anchor(placing), field.Needles)
	if err != nil {
		return err
	}
	_, deepestMM := field.Extent(field.Landmark())
	const directionDecimals = 6
	p.Placement = record.TemplatePlacement{
		Basis: basis, OriginMM: rounded(field.OriginMM, positionDecimals), RotationDegrees: field.RotationDegrees,
		Direction: rounded(field.Direction, directionDecimals), Across: rounded(field.Across, directionDecimals),
		Up: rounded(field.Up, directionDecimals), BaseMM: rounded(field.PointAt([2]float64{}, deepestMM), positionDecimals),
	}
	p.Placement.BaseOf = roles.Target
	if field.Gland != nil {
		p.Placement.BaseOf = roles.Gland
	}
	p.explainPlacement()
	p.outline(roles.Target, field.Target, "apex", "base", "middle")
	if field.Landmark() != field.Target {
		p.outline(roles.Gland, field.Gland, "apex", "base", "middle")
	}
	for _, obstacle := range field.Obstacles {
		switch obstacle.Role {
		case roles.Urethra, prepare.PubicArch:
			p.outline(obstacle.Role, obstacle.Solid, "apex", "base", "middle")
		case roles.Rectum:
			p.outline(obstacle.Role, obstacle.Solid, "middle")
		}
	}
	return nil
}

func (p *preparation) explainPlacement() {
	x, y := p.Placement.OriginMM[0], p.Placement.OriginMM[1]
	misfitMM := p.field.MisfitMM(p.field.Needles)
	isNamed := slices.ContainsFunc(p.field.Needles, func(needle placement.Needle) bool {
		hole, _ := p.field.HoleOf(needle)
		return hole.Label == needle.Name
	})
	switch {
	case p.Placement.Basis == placement.Assumed:
		draft.Warn(p.plan, "template_assumed", "the template's place is assumed: its middle is put on the %s's, at "+
			"x = %.1f and y = %.1f mm; set it up so, or give its origin", p.Placement.BaseOf, x, y)
	case p.Placement.Basis == placement.Fitted && isNamed:
		draft.Assume(p.plan, "The template is fitted to the needles that are named after its holes. "+
			"Its middle is at x = %.1f and y = %.1f mm.", x, y)
	case p.Placement.Basis == placement.Fitted:
		draft.Warn(p.plan, "hole_labels_assumed", "the template is fitted to the needles, with its middle at x = %.1f and "+
			"y = %.1f mm, but they do not say which holes they are in, so every label may be off by whole holes; "+
			"compare the labels of the needles that are in, name one after its hole, or give the origin", x, y)
	case p.Request.Template.Direction == nil:
		draft.Assume(p.plan, "The needles go in along the z axis, towards the head.")
	}
	// Needles that bear no relation to the grid lie about 0.4 pitches from the nearest holes.
	const poorFit = 0.3
	if misfitMM > poorFit*p.Template.PitchMM {
		draft.Warn(p.plan, "needles_off_holes", "the needles that are in lie %.1f mm from their holes, as a root mean "+
			"square; check the template and its place", misfitMM)
	}
}

// outline adds a structure's outlines at some levels of the gland. The target and the arch, which may miss those
// levels, are cut at their own.
func (p *preparation) outline(role string, solid *geom.Structure, levels ...string) {
	const axial = 2
	low, high := p.field.Landmark().Bounds()
	if role == prepare.PubicArch || role == roles.Target {
		low, high = solid.Bounds()
	}
	for _, level := range levels {
		share := map[string]float64{"apex": 0.25, "middle": 0.5, "base": 0.75}[level]
		outline := record.TemplateOutline{Role: role, Level: level}
		for _, segment := range solid.Section(axial, low[axial]+share*(high[axial]-low[axial])) {
			from, _ := p.field.Project(segment[0])
			to, _ := p.field.Project(segment[1])
			from, to = roundedPlace(from), roundedPlace(to)
			outline.SegmentsMM = append(outline.SegmentsMM, [4]float64{from[0], from[1], to[0], to[1]})
		}
		if outline.SegmentsMM != nil {
			p.Outlines = append(p.Outlines, outline)
		}
	}
	p.Outlines = draft.NotNil(p.Outlines)
}

func rounded(v geom.Vec, decimals int) geom.Vec {
	return geom.Vec{draft.Rounded(v[0], decimals), draft.Rounded(v[1], decimals), draft.Rounded(v[2], decimals)}
}

func roundedPlace(atMM [2]float64) [2]float64 {
	return [2]float64{draft.Rounded(atMM[0], positionDecimals), draft.Rounded(atMM[1], positionDecimals)}
}
