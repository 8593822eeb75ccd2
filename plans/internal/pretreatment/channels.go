package pretreatment

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"dopsa/internal/naming"
	"dopsa/plans/internal/catalogue"
	"dopsa/plans/record"
)

func labelOf(c record.Channel) string { return naming.Number(c.Channel, c.Socket, c.Name) }

// firstOf keeps a line short when one mistake touches every channel.
func firstOf(faults []string) string {
	const shown = 3
	if len(faults) <= shown {
		return strings.Join(faults, "; ")
	}
	return fmt.Sprintf("%s; and likewise %d more", strings.Join(faults[:shown], "; "), len(faults)-shown)
}

// checkMap wants each channel that is used on a socket of its own, which the afterloader has.
func (t *Treatment) checkMap() finding {
	var faults, unplaced []string
	onSocket := map[string]record.Channel{}
	for _, channel := range t.usedChannels() {
		socket := catalogue.SocketKey(channel.Socket)
		other, taken := onSocket[socket]
		switch {
		case socket == "":
			unplaced = append(unplaced, labelOf(channel))
			continue
		case taken:
			faults = append(faults, naming.List([]string{labelOf(other), labelOf(channel)})+" share a socket")
		case len(t.unit.LengthsMM) > 0 && t.unit.LengthsMM[socket] == 0:
			faults = append(faults, "channel "+labelOf(channel)+" is on a socket that the site has not recorded")
		}
		onSocket[socket] = channel
	}
	switch {
	case faults != nil:
		return failed("On the afterloader %q, %s.", t.profile.Name, firstOf(faults))
	case unplaced != nil:
		return notChecked("The files give no socket for %s, and a channel's number need not be its socket.",
			naming.List(unplaced))
	case len(t.unit.LengthsMM) == 0:
		return notChecked("The site has no record of the sockets of the afterloader %q.", t.profile.Name)
	case len(onSocket) == 0:
		return notChecked("The plan uses no channel.")
	}
	return passed("Each channel that is used, %d in all, has a socket of its own on the afterloader %q.",
		len(onSocket), t.profile.Name)
}

func (t *Treatment) checkLengths() finding {
	if len(t.unit.LengthsMM) == 0 {
		return notChecked("The site has no channel lengths of the afterloader %q.", t.profile.Name)
	}
	var faults, unknown []string
	compared, largestMM := 0, 0.0
	for _, channel := range t.usedChannels() {
		shortestMM, longestMM, recorded := t.recordedLengths(channel.Socket)
		leastMM := max(shortestMM-channel.ChannelLengthMM, channel.ChannelLengthMM-longestMM)
		mostMM := max(math.Abs(channel.ChannelLengthMM-shortestMM), math.Abs(channel.ChannelLengthMM-longestMM))
		switch {
		case channel.ChannelLengthMM == 0 || !recorded:
			unknown = append(unknown, labelOf(channel))
		case mostMM <= lengthToleranceMM+roundingSlack:
			compared++
			largestMM = max(largestMM, mostMM)
		case leastMM <= lengthToleranceMM+roundingSlack: // it depends on the socket, which is unknown
			unknown = append(unknown, labelOf(channel))
		default:
			faults = append(faults, fmt.Sprintf("channel %s has %g mm against the site's %s",
				labelOf(channel), channel.ChannelLengthMM, rangeInWords(shortestMM, longestMM)))
		}
	}
	switch {
	case faults != nil:
		return failed("In the plan, %s. A difference of %d mm is allowed.", firstOf(faults), lengthToleranceMM)
	case unknown != nil:
		return notChecked("The length or the socket of %s is missing from the plan or from the site's record.",
			naming.List(unknown))
	case compared == 0:
		return notChecked("The plan uses no channel.")
	}
	return passed("The lengths of the channels that are used, %d in all, are within %.1f mm of the site's, "+
		"where %d mm is allowed.", compared, largestMM, lengthToleranceMM)
}

// recordedLengths returns the length of a socket or, for a channel that could be on any, the range of all.
func (t *Treatment) recordedLengths(socket string) (shortestMM, longestMM float64, recorded bool) {
	if socket == "" {
		all := slices.Collect(maps.Values(t.unit.LengthsMM))
		return slices.Min(all), slices.Max(all), true
	}
	lengthMM, recorded := t.unit.LengthsMM[catalogue.SocketKey(socket)]
	return lengthMM, lengthMM, recorded
}

func rangeInWords(shortestMM, longestMM float64) string {
	if shortestMM == longestMM {
		return fmt.Sprintf("%g mm", shortestMM)
	}
	return fmt.Sprintf("%g to %g mm", shortestMM, longestMM)
}
