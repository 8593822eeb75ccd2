package dicom

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// shortChannelMM is below the length of any afterloader's channel.
const shortChannelMM = 500

// compareLengths holds each channel's length against its parts, its dwell positions and the other channels.
// The afterloader counts positions from that length, so an error in it moves every dwell.
func (m *Implant) compareLengths(habits habits) {
	var wrong, sound []Channel
	var reasons []string
	for _, c := range m.Channels {
		if reason := m.lengthFault(c, habits); reason != "" {
			wrong = append(wrong, c)
			reasons = append(reasons, fmt.Sprintf("In %s %s.", c.label(), reason))
		} else if c.ChannelLengthMM > 0 {
			sound = append(sound, c)
		}
	}
	if len(wrong) > 0 {
		const mostReasons = 3
		if len(wrong) > mostReasons {
			reasons = append(reasons[:1], fmt.Sprintf("The lengths of %s disagree too.", listChannels(wrong[1:])))
		}
		m.contradict(wrong, true, Warning{Code: "channel_length_contradicted", Message: strings.Join(reasons, " ")})
	}
	rest := Implant{Channels: sound}
	if short := rest.where(func(c Channel) bool { return c.ChannelLengthMM < shortChannelMM }); len(short) > 0 {
		m.contradict(short, false, warningf("channel_length_short", "The length of %s is under %d mm. "+
			"Check that it is in millimetres and includes the transfer tube.", listChannels(short), shortChannelMM))
		return
	}
	names, count := rest.channelsWhere(func(c Channel) bool { return c.hasBothParts() && !c.addsUp() })
	if count > 0 && !habits.drawnApplicator && !habits.repeated {
		m.warnf("channel_length_unexplained", "The length of %s is not that of its transfer tube and its applicator together.", names)
	}
	m.compareLengthsAcross(sound)
}

func (c Channel) hasBothParts() bool {
	return c.Applicator.TransferTubeLengthMM > 0 && c.Applicator.LengthMM > 0
}

// addsUp reports whether the channel is as long as its tube and applicator. Varian's systems
// give the applicator the length of the whole channel.
func (c Channel) addsUp() bool {
	a := c.Applicator
	return a.LengthMM > 0 && (sameLength(c.ChannelLengthMM, a.TransferTubeLengthMM+a.LengthMM) || sameLength(c.ChannelLengthMM, a.LengthMM))
}

func sameLength(aMM, bMM float64) bool { return math.Abs(aMM-bMM) <= positionToleranceMM }

// lengthFault says how a channel's lengths cannot all be true, or returns "".
func (m *Implant) lengthFault(c Channel, habits habits) string {
	a := c.Applicator
	lastMM := 0.0
	if len(c.Dwells) > 0 {
		lastMM = c.Dwells[len(c.Dwells)-1].RelativeMM
	}
	exceeds := func(partMM, wholeMM float64) bool { return wholeMM > 0 && partMM > wholeMM+positionToleranceMM }
	// Channel Length has been read as the effective length, the inner length, or either without the tube.
	strays := func(otherMM float64) bool {
		gapMM := min(math.Abs(c.ChannelLengthMM-otherMM), math.Abs(c.ChannelLengthMM+a.TransferTubeLengthMM-otherMM))
		return c.ChannelLengthMM > 0 && otherMM > 0 && gapMM > maxDeadSpaceMM
	}
	switch {
	case exceeds(a.EffectiveLengthMM, a.InnerLengthMM),
		a.EffectiveLengthMM > 0 && a.InnerLengthMM-a.EffectiveLengthMM > max(a.TipLengthMM, maxDeadSpaceMM)+positionToleranceMM:
		return fmt.Sprintf("the effective length of %g mm does not fit the inner length of %g mm", a.EffectiveLengthMM, a.InnerLengthMM)
	case strays(a.EffectiveLengthMM):
		return fmt.Sprintf("the length is %g mm, but the effective length is %g mm", c.ChannelLengthMM, a.EffectiveLengthMM)
	case strays(a.InnerLengthMM):
		return fmt.Sprintf("the length is %g mm, but the inner length is %g mm", c.ChannelLengthMM, a.InnerLengthMM)
	case c.ChannelLengthMM > 0 && a.LengthMM > 0 && !c.addsUp() && m.shouldAddUp(c, habits):
		return fmt.Sprintf("the length is %g mm, but the transfer tube and the applicator make %g mm",
			c.ChannelLengthMM, a.TransferTubeLengthMM+a.LengthMM)
	case len(c.Dwells) == 0 && exceeds(c.LengthMM()-c.TipOffsetMM, c.ChannelLengthMM):
		return fmt.Sprintf("the path is %.0f mm long, but the whole channel only %g mm, so a coordinate has probably "+
			"lost its sign, or the length is not in millimetres", c.LengthMM(), c.ChannelLengthMM)
	case exceeds(lastMM, c.ChannelLengthMM), exceeds(lastMM, a.EffectiveLengthMM):
		return fmt.Sprintf("the dwell at %g mm lies outside the channel's length", lastMM)
	case !habits.drawnApplicator && exceeds(lastMM, a.LengthMM):
		return fmt.Sprintf("the dwell at %g mm lies outside the applicator of %g mm", lastMM, a.LengthMM)
	case habits.drawnApplicator && exceeds(lastMM+a.TransferTubeLengthMM, c.ChannelLengthMM):
		return fmt.Sprintf("the dwell at %g mm lies in the transfer tube, which takes %g of its %g mm",
			lastMM, a.TransferTubeLengthMM, c.ChannelLengthMM)
	}
	return ""
}

// shouldAddUp reports whether the channel's parts must make its length: if they are longer than it, or if the
// vendor or the plan's other channels show that they are meant to.
func (m *Implant) shouldAddUp(c Channel, habits habits) bool {
	if habits.drawnApplicator {
		return false
	}
	partsMM := c.Applicator.TransferTubeLengthMM + c.Applicator.LengthMM
	return (partsMM > c.ChannelLengthMM && !habits.repeated) || (habits.lengthsAddUp && c.hasBothParts()) ||
		slices.ContainsFunc(m.Channels, func(other Channel) bool { return other.addsUp() && other.hasBothParts() == c.hasBothParts() })
}

// compareLengthsAcross warns of channels of different lengths. Needles beside a ring have transfer tubes of their
// own, so they are held against each other, and the ring against its tandem.
func (m *Implant) compareLengthsAcross(channels []Channel) {
	applicator, needles := splitAtRing(channels)
	if len(applicator) == 0 || len(needles) == 0 {
		m.compareLengthsAmong(channels, m)
		return
	}
	agree := m.compareLengthsAmong(needles, &Implant{Channels: needles})
	odd, warning := oddLengths(applicator)
	switch {
	case len(odd) > 0: // and nothing tells which of them is right
		m.contradict(applicator, false, warning)
	case !agree || sameLength(applicator[0].ChannelLengthMM, needles[0].ChannelLengthMM):
	case len(applicator) == 1 || len(needles) == 1: // whose length no other channel bears out
		_, warning = oddLengths(channels)
		m.Warnings = append(m.Warnings, warning)
	default:
		m.assumef("The ring and its tandem are %g mm long and the needles %g mm, as with transfer tubes of two kinds.",
			applicator[0].ChannelLengthMM, needles[0].ChannelLengthMM)
	}
}

// compareLengthsAmong reports whether the channels have one length. One that stands out from its peers is a contradiction.
func (m *Implant) compareLengthsAmong(channels []Channel, peers *Implant) bool {
	usualMM, sharing := commonest(channels, Channel.statedLengthMM)
	odd, warning := oddLengths(channels)
	if slices.ContainsFunc(odd, func(c Channel) bool { return peers.standsOut(c, c.ChannelLengthMM-usualMM, sharing, len(channels)) }) {
		m.contradict(odd, false, warning)
	} else if len(odd) > 0 {
		m.Warnings = append(m.Warnings, warning)
	}
	return len(odd) == 0
}

func (c Channel) statedLengthMM() float64 { return c.ChannelLengthMM }

// oddLengths returns the channels that lack the commonest length, and the warning that names them.
func oddLengths(channels []Channel) ([]Channel, Warning) {
	usualMM, _ := commonest(channels, Channel.statedLengthMM)
	odd := slices.DeleteFunc(slices.Clone(channels), func(c Channel) bool { return sameLength(c.ChannelLengthMM, usualMM) })
	var lengths []string
	for _, c := range odd {
		lengths = append(lengths, fmt.Sprintf("%g mm in %s", c.ChannelLengthMM, c.label()))
	}
	usual := slices.DeleteFunc(slices.Clone(channels), func(c Channel) bool { return c.isAmong(odd) })
	elsewhere := "elsewhere"
	if len(usual) == 1 {
		elsewhere = "in " + usual[0].label()
	}
	return odd, warningf("channel_lengths_differ", "The length is %s, against %g mm %s. Check each against its measurement.",
		strings.Join(lengths, ", "), usualMM, elsewhere)
}
