package dicom

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"dopsa/dicom/internal/needle"
	"dopsa/dose/geom"
	"dopsa/internal/codec"
	"dopsa/internal/codec/tag"
	"dopsa/internal/fault"
)

const (
	samePlaceMM = 0.01
	// offPathMM is how far a dwell may lie from a path that is truly its own; a catheter is 2 mm thick.
	offPathMM = 1.5
	// weightTolerance is the share of the final weight that rounding may add or lose.
	weightTolerance = 1e-3
	// parallelCosine is that of 15°, within which needles count as parallel.
	parallelCosine = 0.966

	dwellsOffPath = "dwells_off_path"
)

// controlPoint is a place of the source, and the time weight reached there.
type controlPoint struct {
	geom.Dwell
	weight float64
}

func (a controlPoint) samePlace(b controlPoint) bool {
	return math.Abs(a.RelativeMM-b.RelativeMM) < samePlaceMM && a.PositionMM.Sub(b.PositionMM).Norm() < samePlaceMM
}

// readChannels reads the hardware of all channels first, so that a refusal can give a channel's name.
func (p *planReader) readChannels() {
	var items []codec.Dataset
	for _, setup := range p.setups {
		for _, item := range setup.Items(tag.ChannelSequence) {
			if len(items) == maxChannels {
				p.fail(tooMany("too_many_channels", "channels", maxChannels))
				return
			}
			items = append(items, item)
			channel := p.readHardware(item)
			if len(p.setups) > 1 {
				channel.setup = setup.number
			}
			p.Channels = append(p.Channels, channel)
		}
	}
	p.nameChannels()
	p.renumberChannels()
	for i := 0; i < len(items) && p.err == nil; i++ {
		channel := &p.Channels[i]
		if p.skipDwells {
			p.channelItems[channel.Channel] = items[i]
			continue
		}
		p.readDwells(channel, items[i])
		if len(channel.Dwells) == 0 {
			p.remark(*channel, "channel_without_dwells", "The plan lists no dwell position for %s, which is left out.")
		}
	}
	p.Channels = slices.DeleteFunc(p.Channels, func(c Channel) bool { return len(c.Dwells) == 0 })
}

func (p *planReader) readHardware(item codec.Dataset) Channel {
	channel := Channel{
		Catheter:        geom.Catheter{Channel: p.integer(item, tag.ChannelNumber, "Channel Number")},
		ChannelLengthMM: p.optional(item, tag.ChannelLength),
		StepMM:          math.Abs(p.optional(item, tag.SourceApplicatorStepSize)),
		Applicator: Applicator{
			Number: item.Text(tag.SourceApplicatorNumber), ID: item.Text(tag.SourceApplicatorID),
			Name: item.Text(tag.SourceApplicatorName), Type: item.Text(tag.SourceApplicatorType),
			LengthMM:             p.optional(item, tag.SourceApplicatorLength),
			ROINumber:            item.Text(tag.ReferencedROINumber),
			TransferTubeNumber:   item.Text(tag.TransferTubeNumber),
			TransferTubeLengthMM: p.optional(item, tag.TransferTubeLength),
			AfterloaderChannelID: item.Text(tag.AfterloaderChannelID),
			EffectiveLengthMM:    p.optional(item, tag.ChannelEffectiveLength),
			InnerLengthMM:        p.optional(item, tag.ChannelInnerLength),
			TipLengthMM:          p.optional(item, tag.SourceApplicatorTipLength),
		},
	}
	if channel.Applicator.ID == "" && channel.Applicator.Name == "" && p.hasItsStructureSet() {
		channel.Name = p.in.StructureSet.catheterName(channel.Applicator.ROINumber)
	}
	return channel
}

func (p *planReader) readDwells(channel *Channel, item codec.Dataset) {
	if movement := strings.ToUpper(item.Text(tag.SourceMovementType)); movement == "OSCILLATING" || movement == "UNIDIRECTIONAL" {
		p.fail(fault.Input("not_stepwise", "the source moves without stopping in %s: it is %s; only stepping sources can be read",
			channel.label(), movement))
	}
	channel.PathMM = p.findPath(item)
	if len(channel.PathMM) > maxPathPoints {
		p.fail(tooMany("too_many_path_points", "points in a catheter", maxPathPoints))
		return
	}
	if p.in.TipLast {
		channel.PathMM = reversed(channel.PathMM) // where there are 3D positions, fitPath has the last word
	}
	points, placed := p.readControlPoints(item, *channel)
	if p.err == nil {
		p.findDwells(channel, item, points)
	}
	if p.err != nil || len(channel.Dwells) == 0 {
		return
	}
	p.fitPath(channel)
	p.findDirections(channel)
	if placed {
		p.remarkPlaced(*channel)
	}
}

// remarkPlaced says how the dwells were put on the path, which no 3D position then vouches for.
func (p *planReader) remarkPlaced(channel Channel) {
	zero := "its first point"
	if p.in.TipLast {
		zero = "its last point"
	}
	if channel.Applicator.TipLengthMM > 0 {
		zero = "the applicator's tip length behind " + zero
	}
	p.remark(channel, "positions_from_path", "The plan has no 3D positions for %s. They are measured along the path, "+
		"with relative position 0 at "+zero+". Check that this is your system's zero.")
	if len(channel.PathMM) > 0 && pointsToFeet(channel) {
		p.remark(channel, "catheters_tip_last", tipLastAdvice)
	}
}

// readControlPoints also reports whether it placed any on the path, for want of a 3D position.
func (p *planReader) readControlPoints(item codec.Dataset, channel Channel) (points []controlPoint, placed bool) {
	items := item.Items(tag.BrachyControlPointSequence)
	if p.dwellCount += len(items) / 2; p.dwellCount > maxDwells {
		p.fail(tooMany("too_many_dwells", "dwell positions", maxDwells))
		return nil, false
	}
	if declared := p.optional(item, tag.NumberOfControlPoints); declared != 0 && declared != float64(len(items)) {
		p.fail(fault.Input("invalid_plan", "%s announces %g control points and has %d; export the plan again", channel.label(), declared, len(items)))
	}
	points = make([]controlPoint, len(items))
	hasPath := p.dialect.paths == nil && p.hasItsStructureSet() && channel.PathMM != nil
	for i, item := range items {
		point := &points[i]
		point.RelativeMM = p.number(item, tag.ControlPointRelativePosition, "Control Point Relative Position")
		point.weight = p.optional(item, tag.CumulativeTimeWeight)
		if item.Count(tag.ControlPointOrientation) > 0 {
			point.Direction = p.vector(item, tag.ControlPointOrientation, "Control Point Orientation").Unit()
		}
		// Position 0 is the farthest dwell, which is the tip length behind the outer tip (PS3.3, C.8.8.15.16).
		alongMM := point.RelativeMM + max(channel.Applicator.TipLengthMM, 0)
		switch {
		case item.Count(tag.ControlPoint3DPosition) > 0:
			point.PositionMM = p.vector(item, tag.ControlPoint3DPosition, "Control Point 3D Position")
		case i > 0 && point.RelativeMM == points[i-1].RelativeMM:
			point.PositionMM = points[i-1].PositionMM
		case (i == 0 || i == len(items)-1) && !p.hasTwin(items, i):
			point.PositionMM = geom.Vec{math.MaxFloat32} // the parked source, which is no dwell
		case hasPath && within(alongMM, 0, channel.LengthMM()):
			point.PositionMM = channel.PointAt(alongMM)
			placed = true
		default:
			p.fail(fault.Input("no_dwell_positions", "%s has a dwell with no 3D position and no catheter path to place it on; "+
				"export the plan with 3D positions, or send the structure set that it refers to", channel.label()))
		}
		if p.err != nil {
			return nil, false
		}
	}
	return points, placed
}

// hasTwin reports whether the first or last control point shares its relative position with its neighbour.
func (p *planReader) hasTwin(items []codec.Dataset, i int) bool {
	neighbour := i - 1
	if i == 0 {
		neighbour = 1
	}
	return neighbour < len(items) &&
		p.optional(items[i], tag.ControlPointRelativePosition) == p.optional(items[neighbour], tag.ControlPointRelativePosition)
}

// findDwells makes a dwell of each place where neighbouring control points coincide, tip first.
// Its time is Channel Total Time × the weight gained there / Final Cumulative Time Weight.
func (p *planReader) findDwells(channel *Channel, item codec.Dataset, points []controlPoint) {
	var stops []controlPoint // whose weight is that gained at the place
	var dwelling, moving float64
	restarts, falls := false, false
	for i := 1; i < len(points); i++ {
		from, to := points[i-1], points[i]
		gain := to.weight - from.weight
		if !from.samePlace(to) {
			moving, restarts = moving+gain, restarts || gain < -1e-6*math.Abs(from.weight)
			continue
		}
		dwelling, falls = dwelling+gain, falls || gain < 0
		from.weight, from.Direction = gain, cmp.Or(from.Direction, to.Direction)
		stops = append(stops, from)
	}
	totalS, final := p.optional(item, tag.ChannelTotalTime), p.optional(item, tag.FinalCumulativeTimeWeight)
	if restarts {
		moving = 0
	} else if item.Count(tag.FinalCumulativeTimeWeight) == 0 {
		final = dwelling + moving
	}
	refuse := func(format string, args ...any) {
		p.fail(fault.Input("invalid_time_weights", "in %s, "+format+", so its dwell times are unknown; export the plan again",
			append([]any{channel.label()}, args...)...))
	}
	addsUp := math.Abs(dwelling+moving-final) <= weightTolerance*final
	switch {
	case falls:
		refuse("the time weight falls during a dwell")
	case restarts && !addsUp:
		refuse("the time weights restart, and their sum of %g is not the final weight of %g", dwelling, final)
	case !addsUp:
		refuse("the time weights rise by %g, but the final weight is %g", dwelling+moving, final)
	case totalS != 0 && dwelling == 0:
		refuse("a total time of %g s has no weight at any dwell position", totalS)
	case dwelling > 0 && item.Count(tag.ChannelTotalTime) == 0:
		refuse("Channel Total Time is missing")
	case restarts:
		p.remark(*channel, "weights_restart", "The time weights of %s restart at each dwell, against the standard. They add up, and are read as dwell times.")
	case moving > weightTolerance*final:
		p.remark(*channel, "transit_time_ignored", "The total time of %s includes travel between dwell positions, which adds no dose here.")
	}
	slices.SortStableFunc(stops, func(a, b controlPoint) int { return cmp.Compare(a.RelativeMM, b.RelativeMM) })
	for i, stop := range stops {
		seconds := 0.0
		if final > 0 {
			seconds = totalS * stop.weight / final
		}
		if i > 0 && stop.samePlace(stops[i-1]) {
			channel.TimesS[len(channel.TimesS)-1] += seconds
			continue
		}
		channel.Dwells, channel.TimesS = append(channel.Dwells, stop.Dwell), append(channel.TimesS, seconds)
	}
	if len(stops) > 0 && stops[0].RelativeMM < 0 {
		p.remark(*channel, "negative_relative_positions", "The relative positions of %s are negative. The lowest is taken as nearest the tip.")
	}
}

// fitPath turns the path tip first, by the dwells, or drops it if they do not lie on it.
func (p *planReader) fitPath(channel *Channel) {
	if channel.PathMM == nil {
		return
	}
	allowedMM := offPathMM
	if channel.isRing() {
		allowedMM = needle.RingPlayMM
	}
	along := make([]float64, len(channel.Dwells))
	for i, dwell := range channel.Dwells {
		var awayMM float64
		if along[i], awayMM = channel.Project(dwell.PositionMM); awayMM > allowedMM {
			channel.PathMM, channel.Applicator.ROINumber = nil, ""
			p.remark(*channel, dwellsOffPath, "The dwell positions of %s do not lie on the path that the plan refers to. The path is ignored.")
			return
		}
	}
	length := channel.LengthMM()
	first := channel.Dwells[0].RelativeMM + max(channel.Applicator.TipLengthMM, 0)
	// Most steps away from the tip lead away from the path's start. One dwell is about its relative position from the tip.
	votes := 0
	for i := 1; i < len(along); i++ {
		votes += cmp.Compare(along[i], along[i-1])
	}
	if votes < 0 || votes == 0 && math.Abs(length-along[0]-first) < math.Abs(along[0]-first) {
		channel.PathMM, along[0] = reversed(channel.PathMM), length-along[0]
		end := "ends"
		if p.in.TipLast {
			end = "starts"
		}
		p.remark(*channel, "", "The path of %s "+end+" at the tip, as its dwell positions show.")
	}
	channel.TipOffsetMM, channel.TipRelativeMM = along[0], channel.Dwells[0].RelativeMM
}

// findDirections fills in those that the plan does not give, from the path or else from the neighbours.
func (p *planReader) findDirections(channel *Channel) {
	dwells := channel.Dwells
	usePath := channel.PathMM != nil && (len(dwells) == 1 || !p.dialect.neighboursBeforePath)
	isRing := channel.isRing()
	var fromPath, fromNeighbours, offPath bool
	for i := range dwells {
		dwell := &dwells[i]
		if dwell.Direction != (geom.Vec{}) {
			continue
		}
		byPath, byNeighbours := needle.ByPath(channel.Catheter, i), needle.ByNeighbours(dwells, i)
		if usePath {
			dwell.Direction, fromPath = byPath, true
		} else {
			dwell.Direction, fromNeighbours = byNeighbours, len(dwells) > 1
			isScatter := isRing && !channel.skipsBeside(i)
			offPath = offPath || channel.PathMM != nil && byPath.Dot(byNeighbours) < parallelCosine && !isScatter
		}
	}
	if fromPath {
		p.remark(*channel, "", "In %s the source lies along the catheter's path, as the plan gives no orientation.")
	}
	if fromNeighbours {
		p.remark(*channel, "", "In %s the source points from the next listed dwell position to the previous one, as the plan gives no orientation.")
	}
	if offPath {
		p.remark(*channel, "direction_off_path", "Where %s skips positions on a bend, the direction taken from the listed ones is over 15° from the path's. "+
			"Dose near those positions is less certain.")
	}
}

// borrowDirections gives a lone dwell with no path the direction of the other needles, if they agree.
func (p *planReader) borrowDirections() {
	var known []geom.Vec
	var mean geom.Vec
	for _, channel := range p.Channels {
		if direction := channel.Dwells[0].Direction; direction != (geom.Vec{}) {
			known, mean = append(known, direction), mean.Add(direction)
		}
	}
	mean = mean.Unit()
	parallel := len(known) > 1 && !slices.ContainsFunc(known, func(direction geom.Vec) bool { return direction.Dot(mean) < parallelCosine })
	for _, channel := range p.Channels {
		switch dwell := &channel.Dwells[0]; {
		case dwell.Direction != geom.Vec{}:
		case parallel:
			dwell.Direction = mean
			p.remark(channel, "direction_borrowed", "The one dwell of %s has no orientation and no path. It is taken as parallel to the other needles.")
		default:
			p.fail(fault.Input("no_source_direction", "%s has one dwell position, no orientation and no path, so the source's direction is unknown; "+
				"send the structure set with the catheters, or export the plan with its private attributes", channel.label()))
		}
	}
}
