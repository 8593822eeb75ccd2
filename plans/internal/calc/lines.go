package calc

import (
	"cmp"
	"fmt"
	"slices"

	"dopsa/dicom"
	"dopsa/plans/internal/anatomy"
	"dopsa/plans/internal/draft"
	"dopsa/plans/internal/roles"
	"dopsa/plans/internal/rule"
	"dopsa/plans/internal/scorecard"
	"dopsa/plans/record"
)

// mostPoints bounds the dose points on a scorecard. A plan that is normalised to a surface may have thousands.
const mostPoints = 200

// line is a line of the scorecard with what it is about.
type line struct {
	scorecard.Line
	of    record.Structure // zero for the whole implant; of a point it has only the name
	organ string           // the organ at risk that the structure is, or ""
}

// lines lists the scorecard: the target and the organs, all other structures and points, and then the whole implant.
func (p *Plan) lines() (lines []line) {
	var organs []scorecard.Organ
	var others []scorecard.Line
	for _, structure := range p.Record.Structures {
		key := draft.Key(structure)
		organ := draft.OrganOf(p.Record, p.Rules, structure)
		switch {
		case structure.Role == roles.Target || (structure.Role == "" && p.Set.IsPlanningAid(structure)):
		case organ != "":
			organs = append(organs, scorecard.Organ{Role: key, Solid: p.Solids[key], Is: organ})
		case p.isTreated(structure):
			others = append(others, scorecard.LinesOf(scorecard.Coverage, key, anatomy.Prostate.Lesion.Figures...)...)
		default:
			others = append(others, scorecard.LinesOf(scorecard.Undirected, key, anatomy.Prostate.Unknown...)...)
		}
	}
	hasTarget := p.Solids[roles.Target] != nil
	usual := scorecard.Lines(p.Implant, hasTarget, organs)
	ofImplant := slices.IndexFunc(usual, func(l scorecard.Line) bool { return l.Role == "" })
	for _, l := range slices.Concat(usual[:ofImplant], others) {
		at := slices.IndexFunc(p.Record.Structures, func(s record.Structure) bool { return draft.Key(s) == l.Role })
		structure := p.Record.Structures[at]
		lines = append(lines, line{l, structure, draft.OrganOf(p.Record, p.Rules, structure)})
	}
	points := p.dosePoints()
	for i, point := range points[:min(len(points), mostPoints)] {
		key := fmt.Sprintf("Point %d", i+1) // no role has a space
		lines = append(lines, line{Line: scorecard.PointLine(p.Implant, key, point.PositionMM),
			of: record.Structure{Name: cmp.Or(point.Name, key)}})
	}
	for _, l := range usual[ofImplant:] {
		lines = append(lines, line{Line: l})
	}
	if hasTarget {
		lines = append(lines, line{Line: scorecard.TimeOutsideLine})
	}
	return lines
}

// isTreated is true of a lesion, of a role with a lower bound, and of a target volume inside the target.
func (p *Plan) isTreated(s record.Structure) bool {
	isPartOfTarget := s.InTarget && (roles.NamesTargetVolume(s.Name) || roles.NamesTargetVolume(s.Role))
	return isPartOfTarget || rule.IsTreated(p.Rules, s.Role) || (s.Role == "" && roles.NamesLesion(s.Name))
}

func (p *Plan) dosePoints() []dicom.ReferencePoint {
	if p.File.Implant == nil {
		return nil
	}
	return p.File.Implant.ReferencePoints
}

// isSteered reports whether the optimizer lowers or holds a line. It is concerned with a lesion's only in an improvement.
func (p *Plan) isSteered(l line) bool {
	switch l.Kind {
	case scorecard.Undirected, scorecard.PointDose, scorecard.TimeOutside:
		return false
	case scorecard.Coverage:
		return l.Role == roles.Target || (p.Record.Settings.Improve && !draft.IsLeftOut(p.Record, l.of))
	}
	return true
}

func (p *Plan) steeredLines() []line {
	return slices.DeleteFunc(p.lines(), func(l line) bool { return !p.isSteered(l) })
}

func plain(lines []line) (bare []scorecard.Line) {
	for _, l := range lines {
		bare = append(bare, l.Line)
	}
	return bare
}

// String names the line in a message.
func (l line) String() string {
	switch {
	case l.Kind == scorecard.PointDose:
		return fmt.Sprintf("the point %q", l.of.Name)
	case l.Role == "":
		return l.Name
	case l.of.Role == roles.Target || l.of.Role == l.organ && slices.Contains(roles.Usual, l.organ):
		return l.of.Role + " " + l.Name
	}
	return fmt.Sprintf("%q %s", l.of.Name, l.Name)
}
