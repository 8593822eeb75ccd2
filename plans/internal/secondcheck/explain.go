package secondcheck

import (
	"context"
	"math"
	"slices"

	"dopsa/dicom"
	"dopsa/internal/fault"
	"dopsa/plans/internal/calc"
	"dopsa/plans/internal/draft"
	"dopsa/plans/record"
)

const (
	// unknownPercent and unknownMM stand for any uncertainty that is greater.
	unknownPercent, unknownMM = 999, 99
	// unresolvedTolerances is the uncertainty, in dose tolerances, from which a channel counts as not judged.
	unresolvedTolerances = 5
	// A fit explains the RT Dose if it leaves 99 % of the voxels within so many dose tolerances.
	explainedTolerances = 2
)

// explain fits the RT Dose, and flags the channels and the shift that the grid can tell from no difference.
func explain(ctx context.Context, p *calc.Plan, v *voxels, vendor *dicom.Dose) error {
	check := p.Record.Check
	f, err := fitDose(ctx, p, v, vendor.Grid)
	if err != nil {
		return err
	}
	check.Dose.FittedShiftMM = draft.Rounded(f.shiftMM, 2)
	check.Dose.FittedShiftUncertaintyMM = draft.Rounded(min(f.bounds[len(f.channels)], unknownMM), 2)
	check.Dose.FittedP95DifferencePercent = draft.Rounded(100*f.misfit(95), 3)
	differing := measureChannels(p.Record, f)
	isShifted := math.Abs(f.shiftMM) > max(check.Gamma.DistanceMM, check.Dose.FittedShiftUncertaintyMM)
	isExplained := 100*f.misfit(99) <= explainedTolerances*check.Gamma.DosePercent

	// The fit puts any other cause, such as a missing source, down to the nearest channels, so it must not name them.
	stray, err := findStraySource(ctx, p, f, v, vendor, len(differing) > 0)
	switch {
	case err != nil:
		return err
	case stray != "":
		flag(check, "source_missing", "%s", stray)
		return nil
	case len(differing) > 1 && fitsAnotherSource(p, f, vendor.Grid):
		flag(check, "source_missing", "the RT Dose fits best with a source that the plan does not have, beyond its grid; "+
			"check that no channel is missing or misplaced")
		return nil
	case !isExplained && len(differing) > 0:
		flag(check, "dose_unexplained", "no change of whole channels' times explains the RT Dose; %s", largestDifference(p, v))
	default:
		for _, c := range differing {
			channel := &check.Dose.Channels[c]
			channel.Flagged = true
			flag(check, "channel_differs", "%s gives %+.1f ± %.1f %% of dose against the RT Dose; check its times",
				draft.ChannelLabel(p.Record, channel.Channel), channel.DifferencePercent, channel.UncertaintyPercent)
		}
	}
	if isShifted {
		flag(check, "positions_differ", "the RT Dose fits sources that lie %+.1f mm towards their tips; "+
			"check the channel lengths and tip offsets", f.shiftMM)
	}
	warnOfUnresolved(p.Record, f)
	return nil
}

// commonAmount is what all channels differ by together, such as a wrong strength, and so is no fault of any one.
func commonAmount(check *record.Check, f *fit) float64 {
	if !levelDiffers(check) {
		return 0
	}
	sorted := slices.Sorted(slices.Values(f.amounts))
	low, high := sorted[(len(sorted)-1)/2], sorted[len(sorted)/2]
	if math.Abs(low) < math.Abs(high) {
		return low
	}
	return high
}

// measureChannels records each channel's difference, and returns the indices of those that the grid tells apart
// from the RT Dose.
func measureChannels(plan *record.Plan, f *fit) (differing []int) {
	const leastFactor = 0.01 // a channel that the RT Dose lacks would be infinitely above it
	check := plan.Check
	tolerance := check.Gamma.DosePercent / 100
	common := commonAmount(check, f)
	for c, channel := range f.channels {
		factor := max(1+f.amounts[c], leastFactor)
		check.Dose.Channels = append(check.Dose.Channels, record.ChannelAgreement{
			Channel: channel.Channel, Socket: channel.Socket, Name: channel.Name,
			DifferencePercent:  draft.Rounded(100*(1/factor-1), 2),
			UncertaintyPercent: draft.Rounded(min(100*f.bounds[c]/(factor*factor), unknownPercent), 2),
		})
		own := math.Abs(f.amounts[c] - common)
		// A channel that gives next to nothing cannot be measured, and does not matter.
		matters := own*slices.Max(f.causes[c]) > tolerance/10
		// The recorded uncertainty grows as the factor falls. Down to a half, the difference must pass that too.
		resolvable := f.bounds[c] / min(max(factor, 0.5), 1)
		if matters && own > max(tolerance*factor, resolvable) {
			differing = append(differing, c)
		}
	}
	return differing
}

// warnOfUnresolved keeps a verdict of agreement from claiming more than the grid shows.
func warnOfUnresolved(plan *record.Plan, f *fit) {
	limitPercent := unresolvedTolerances * plan.Check.Gamma.DosePercent
	var unresolved []string
	for c, channel := range f.channels {
		if 100*f.bounds[c] > limitPercent {
			unresolved = append(unresolved, draft.ChannelLabel(plan, channel.Channel))
		}
	}
	if len(unresolved) > 0 && len(plan.Check.Flags) == 0 {
		draft.Warn(plan, "channels_unresolved", "the RT Dose cannot confirm within %g %% the times of %s, as its grid is too "+
			"coarse or too far from them, or they give too little dose", limitPercent, fault.Joined(unresolved))
	}
}
