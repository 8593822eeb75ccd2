package dicom

import (
	"fmt"
	"math"
	"slices"

	"dopsa/dose/geom"
	"dopsa/internal/fault"
)

const (
	// A needle is 20 to 30 cm long and about 2 mm thick, so in centimetres its path is shorter than
	// shortPathMM and its neighbours are nearer than touchingMM.
	shortPathMM = 30
	touchingMM  = 1.9
	// towardsFeet is the z of a unit direction that is within 60° of the feet.
	towardsFeet = -0.5
	probeStepMM = 1
	// reachMM is the radius of the widest vaginal cylinder, whose target is a shell that no dwell lies in.
	reachMM = 20
)

const tipLastAdvice = "The tip of %s points to the feet, so the points seem to run the wrong way. " +
	"List each path tip first, or say that all run tip last."

func (m *Implant) assumef(format string, args ...any) {
	if sentence := fmt.Sprintf(format, args...); !slices.Contains(m.Assumptions, sentence) {
		m.Assumptions = append(m.Assumptions, sentence)
	}
}

func (m *Implant) warnf(code, format string, args ...any) {
	m.Warnings = append(m.Warnings, warningf(code, format, args...))
}

// contradict records a contradiction, and its warning.
func (m *Implant) contradict(channels []Channel, undeliverable bool, warning Warning) {
	contradiction := Contradiction{Warning: warning, Undeliverable: undeliverable}
	for _, channel := range channels {
		contradiction.Channels = append(contradiction.Channels, channel.Channel)
	}
	m.Contradictions = append(m.Contradictions, contradiction)
	m.Warnings = append(m.Warnings, warning)
}

// contradictInExport records what is sound in a plan of several setups, and would not be in an export's one.
func (m *Implant) contradictInExport(channels []Channel, warning Warning) {
	m.contradict(channels, true, warning)
	m.Contradictions[len(m.Contradictions)-1].InExportOnly = true
}

func within(value, low, high float64) bool { return value >= low && value <= high }

// validate holds every importer's result, and every export, to the same rules.
func (m *Implant) validate() error {
	if len(m.Channels) == 0 {
		return fault.Input("no_catheters", "the file has no catheter; export it again after the catheters are reconstructed")
	}
	if len(m.Channels) > maxChannels {
		return tooMany("too_many_channels", "channels", maxChannels)
	}
	seen, dwells := map[int]bool{}, 0
	for _, channel := range m.Channels {
		if seen[channel.Channel] {
			return fault.Input("duplicate_channel", "channel %d appears twice; give each catheter its own number", channel.Channel)
		}
		seen[channel.Channel] = true
		if dwells += len(channel.Dwells); dwells > maxDwells {
			return tooMany("too_many_dwells", "dwell positions", maxDwells)
		}
		if err := channel.validate(); err != nil {
			return err
		}
	}
	for _, point := range m.ReferencePoints {
		if err := checkCoordinates("a reference point", point.PositionMM); err != nil {
			return err
		}
		if !within(point.DoseGy, 0, maxDoseGy) {
			return fault.Input("invalid_plan", "reference point %q has the impossible dose %g Gy", point.Name, point.DoseGy)
		}
	}
	if !within(m.Source.StrengthU, 0, maxStrengthU) || !within(m.PrescriptionGy, 0, maxDoseGy) || m.Fractions < 0 {
		return fault.Input("invalid_plan", "a source strength of %g U, a dose of %g Gy and %d fractions cannot all be right; export the plan again",
			m.Source.StrengthU, m.PrescriptionGy, m.Fractions)
	}
	return nil
}

func (c Channel) validate() error {
	name := c.label()
	invalid := func(format string, args ...any) error {
		return fault.Input("invalid_catheter", "%s %s", name, fmt.Sprintf(format, args...))
	}
	if len(c.PathMM) > maxPathPoints {
		return tooMany("too_many_path_points", "points in "+name, maxPathPoints)
	}
	if err := checkCoordinates(name, c.PathMM...); err != nil {
		return err
	}
	switch length := c.LengthMM(); {
	case c.Channel < 0 || c.Channel > math.MaxInt32:
		return invalid("has an impossible number; count channels from 1")
	case len(c.Dwells) == 0 && length == 0:
		return invalid("needs at least two different points, tip first")
	case length > maxPathMM:
		return invalid("is %.0f mm long, over the limit of %d mm; check its points and their unit", length, maxPathMM)
	case len(c.Dwells) == 0 && !within(c.TipOffsetMM, 0, length):
		return invalid("has a tip offset of %g mm, outside its path of %.1f mm; give both in millimetres", c.TipOffsetMM, length)
	case !within(c.ChannelLengthMM, 0, maxChannelLengthMM) || !within(c.StepMM, 0, maxPathMM):
		return invalid("has the impossible length %g mm or step %g mm", c.ChannelLengthMM, c.StepMM)
	case len(c.TimesS) != len(c.Dwells):
		return invalid("has %d times for %d dwell positions", len(c.TimesS), len(c.Dwells))
	}
	for i, dwell := range c.Dwells {
		if err := checkCoordinates(name, dwell.PositionMM); err != nil {
			return err
		}
		switch {
		case !within(c.TimesS[i], 0, maxChannelSeconds):
			return invalid("has the impossible dwell time %g s", c.TimesS[i])
		case !within(dwell.Direction.Norm(), 0.999, 1.001):
			return invalid("has a dwell position with no direction")
		case !within(dwell.RelativeMM, -maxChannelLengthMM, maxChannelLengthMM):
			return invalid("has the impossible relative position %g mm", dwell.RelativeMM)
		}
	}
	return nil
}

// judgePaths turns the paths that no dwell positions vouch for, if asked, and calls out what looks wrong.
func (m *Implant) judgePaths(tipLast bool) error {
	bare := Implant{}
	for i := range m.Channels {
		if channel := &m.Channels[i]; len(channel.Dwells) == 0 {
			if tipLast {
				channel.PathMM = reversed(channel.PathMM)
			}
			bare.Channels = append(bare.Channels, *channel)
		}
	}
	if len(bare.Channels) == 0 {
		return nil
	}
	if tipLast {
		m.assumef("The last point of each path is its tip, as requested.")
	} else {
		m.assumef("The first point of each path is its tip.")
	}
	if _, long := bare.channelsWhere(func(c Channel) bool { return c.LengthMM() >= shortPathMM }); long == 0 {
		if _, crowded := bare.channelsWhere(bare.touchesAnother); 2*crowded > len(bare.Channels) {
			return fault.Input("catheters_in_centimetres",
				"every catheter is under %d mm long and most touch each other, so the coordinates look like centimetres; give millimetres", shortPathMM)
		}
		m.warnf("catheters_short", "Every catheter is under %d mm long. Check that the coordinates are millimetres, not centimetres.", shortPathMM)
	} else if names, count := bare.channelsWhere(bare.touchesAnother); count > 0 {
		m.warnf("catheters_touch", "The tips of %s are under %g mm from another's. Check that no catheter is listed twice.", names, touchingMM)
	}
	if names, count := bare.channelsWhere(pointsToFeet); count > 0 {
		m.warnf("catheters_tip_last", tipLastAdvice, names)
	}
	if names, count := bare.channelsWhere(turnsBack); count > 0 {
		m.warnf("catheter_turns_back", "The path of %s turns by more than a right angle at one point. Check the order of its points.", names)
	}
	return nil
}

func reversed(path []geom.Vec) []geom.Vec {
	path = slices.Clone(path)
	slices.Reverse(path)
	return path
}

func (m *Implant) touchesAnother(c Channel) bool {
	return slices.ContainsFunc(m.Channels, func(other Channel) bool {
		return other.Channel != c.Channel && other.PathMM[0].Sub(c.PathMM[0]).Norm() < touchingMM
	})
}

func pointsToFeet(c Channel) bool {
	return c.PathMM[0].Sub(c.PathMM[len(c.PathMM)-1]).Unit()[2] < towardsFeet
}

func turnsBack(c Channel) bool {
	path := slices.Compact(slices.Clone(c.PathMM))
	for i := 2; i < len(path); i++ {
		if path[i].Sub(path[i-1]).Dot(path[i-1].Sub(path[i-2])) < 0 {
			return true
		}
	}
	return false
}

// CheckAgainst warns of catheters that miss the target. If all miss it, nothing can be planned, and the
// fault names the likely cause. Listed dwell positions may also treat a target from beside it, as a cylinder's do.
func (m *Implant) CheckAgainst(target Region) ([]Warning, error) {
	missing := func(factor geom.Vec) (string, int) {
		return m.channelsWhere(func(c Channel) bool { return !c.reaches(target, factor) })
	}
	names, misses := missing(geom.Vec{1, 1, 1})
	if misses == 0 {
		return nil, nil
	}
	if misses < len(m.Channels) || slices.ContainsFunc(m.Channels, func(c Channel) bool { return c.dwellsNear(target) }) {
		return []Warning{warningf("catheters_miss_target", "No dwell position of %s lies in the target.", names)}, nil
	}
	if _, misses := missing(geom.Vec{10, 10, 10}); 2*misses < len(m.Channels) {
		return nil, fault.Input("catheters_in_centimetres", "the catheters reach the target only if their coordinates are centimetres; give millimetres")
	}
	if _, misses := missing(geom.Vec{-1, -1, 1}); 2*misses < len(m.Channels) {
		return nil, fault.Input("catheters_miss_target",
			"the catheters reach the target only with the signs of x and y changed, so they look like RAS coordinates; give DICOM patient (LPS) coordinates")
	}
	low, high := target.Bounds()
	return nil, fault.Input("catheters_miss_target",
		"no catheter passes through the target, which spans %.0f to %.0f mm, while %s starts at %.0f; "+
			"check the target, and give DICOM patient coordinates of the same images",
		low, high, m.Channels[0].label(), m.Channels[0].tipMM())
}

func (c Channel) tipMM() geom.Vec {
	if len(c.PathMM) > 0 {
		return c.PathMM[0]
	}
	return c.Dwells[0].PositionMM
}

// dwellsNear reports whether a listed position is within reach of the target or, if it cannot tell, of its box.
func (c Channel) dwellsNear(target Region) bool {
	low, high := target.Bounds()
	return slices.ContainsFunc(c.Dwells, func(dwell geom.Dwell) bool {
		if solid, ok := target.(*geom.Structure); ok {
			return solid.Within(dwell.PositionMM, reachMM)
		}
		var outside geom.Vec
		for axis, mm := range dwell.PositionMM {
			outside[axis] = max(low[axis]-mm, 0, mm-high[axis])
		}
		return outside.Norm() < reachMM
	})
}

// reaches reports whether the source can stop in the target once coordinates are multiplied by factor.
func (c Channel) reaches(target Region, factor geom.Vec) bool {
	dwells := c.Dwells
	if len(dwells) == 0 {
		c.TipOffsetMM /= factor[2]
		dwells = c.Step(probeStepMM / factor[2])
	}
	return slices.ContainsFunc(dwells, func(dwell geom.Dwell) bool {
		p := dwell.PositionMM
		return target.Contains(geom.Vec{p[0] * factor[0], p[1] * factor[1], p[2] * factor[2]})
	})
}
