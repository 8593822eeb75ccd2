package plans_test

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"testing"
	"time"

	"dopsa/internal/codec"
	"dopsa/internal/codec/tag"
	"dopsa/internal/testenv"
	"dopsa/plans"
)

// injected is one fault. It spoils the plan, and the channel at the index if it is a channel's.
type injected struct {
	name      string
	ofChannel bool
	// alwaysWithDose says that the check must flag it in every case that has an RT Dose.
	alwaysWithDose bool
	spoil          func(plan *codec.Dataset, index int, random *rand.Rand)
}

// between draws a size, with either sign.
func between(random *rand.Rand, low, high float64) float64 {
	return (low + (high-low)*random.Float64()) * float64(1-2*random.IntN(2))
}

func relativeRange(channel codec.Dataset) (firstMM, lastMM float64) {
	points := channel.Items(tag.BrachyControlPointSequence)
	return numberOf(points[0], tag.ControlPointRelativePosition), numberOf(points[len(points)-1], tag.ControlPointRelativePosition)
}

func scaleTime(low, high float64) func(*codec.Dataset, int, *rand.Rand) {
	return func(plan *codec.Dataset, index int, random *rand.Rand) {
		changeNumber(&channelsOf(plan)[index], tag.ChannelTotalTime, times(1+between(random, low, high)))
		mendAirKerma(plan)
	}
}

var injectedFaults = []injected{
	{"A channel's time, by 3 to 10 %", true, false, scaleTime(0.03, 0.1)},
	{"A channel's time, by 10 to 50 %", true, true, scaleTime(0.1, 0.5)},
	{"A channel left out", true, true, func(plan *codec.Dataset, index int, _ *rand.Rand) { withoutChannel(index)(plan) }},
	{"A channel's step, halved or doubled", true, true, func(plan *codec.Dataset, index int, random *rand.Rand) {
		channel := &channelsOf(plan)[index]
		firstMM, _ := relativeRange(*channel)
		factor := []float64{0.5, 2}[random.IntN(2)]
		moveRelativePositions(*channel, func(mm float64) float64 { return firstMM + factor*(mm-firstMM) })
		changeNumber(channel, tag.SourceApplicatorStepSize, times(factor))
	}},
	{"A channel's offset, by 2 to 20 mm", true, false, func(plan *codec.Dataset, index int, random *rand.Rand) {
		moveRelativePositions(channelsOf(plan)[index], plus(between(random, 2, 20)))
	}},
	{"A channel's length, by 2 to 100 mm", true, false, func(plan *codec.Dataset, index int, random *rand.Rand) {
		changeNumber(&channelsOf(plan)[index], tag.ChannelLength, plus(between(random, 2, 100)))
	}},
	{"A channel's direction, reversed", true, true, func(plan *codec.Dataset, index int, _ *rand.Rand) {
		firstMM, lastMM := relativeRange(channelsOf(plan)[index])
		moveRelativePositions(channelsOf(plan)[index], func(mm float64) float64 { return firstMM + lastMM - mm })
	}},
	{"A channel's number, swapped with another's", true, false, func(plan *codec.Dataset, index int, random *rand.Rand) {
		channels := channelsOf(plan)
		other := (index + 1 + random.IntN(len(channels)-1)) % len(channels)
		a, b := channels[index].Text(tag.ChannelNumber), channels[other].Text(tag.ChannelNumber)
		setAttribute(&channels[index], tag.ChannelNumber, b)
		setAttribute(&channels[other], tag.ChannelNumber, a)
	}},
	{"The strength, by 3 to 30 %", false, true, func(plan *codec.Dataset, _ int, random *rand.Rand) {
		changeNumber(&plan.Items(tag.SourceSequence)[0], tag.ReferenceAirKermaRate, times(1+between(random, 0.03, 0.3)))
		mendAirKerma(plan)
	}},
	{"The strength's date, by 3 to 60 days", false, false, func(plan *codec.Dataset, _ int, random *rand.Rand) {
		source := &plan.Items(tag.SourceSequence)[0]
		date, _ := time.Parse("20060102", source.Text(tag.SourceStrengthReferenceDate))
		setAttribute(source, tag.SourceStrengthReferenceDate, date.AddDate(0, 0, int(between(random, 3, 60))).Format("20060102"))
	}},
	{"The number of fractions, raised by 1 to 3", false, false, func(plan *codec.Dataset, _ int, random *rand.Rand) {
		changeNumber(&plan.Items(tag.FractionGroupSequence)[0], tag.NumberOfFractionsPlanned, plus(float64(1+random.IntN(3))))
	}},
}

var namedChannel = regexp.MustCompile(`\bchannels? ([0-9]+)`)

// blamesAnother reports whether a flag names a channel other than the one at fault.
func blamesAnother(flags []plans.Notice, atFault int) bool {
	return slices.ContainsFunc(flags, func(flag plans.Notice) bool {
		named := namedChannel.FindStringSubmatch(flag.Message)
		return named != nil && named[1] != strconv.Itoa(atFault)
	})
}

// TestSweepOfFaults prints the table of faults in docs/validation.md.
func TestSweepOfFaults(t *testing.T) {
	testenv.Long(t)
	const trials = 8
	var cases []vendorCase
	var sound []*plans.Plan
	for _, folder := range []string{
		"prostate-vitesse", "gyn-brachyvision-interstitial", "gyn-oncentra-cylinder", "gyn-brachyvision-tandem", "gyn-oncentra-ring", "prostate-oncentra",
	} {
		cases = append(cases, openVendorCase(t, folder))
		sound = append(sound, cases[len(cases)-1].rig(t).check())
	}
	table := ""
	for row, fault := range injectedFaults {
		table += "| " + fault.name + " |"
		blamed := 0
		for column, c := range cases {
			random := rand.New(rand.NewPCG(uint64(row), uint64(column)))
			channels := sound[column].Channels
			if len(channels) == 1 && (row == 2 || row == 7) { // nothing would be left, or there is no other
				table += " |"
				continue
			}
			flagged, warned := 0, 0
			for range trials {
				index := random.IntN(len(channels))
				checked := c.with(t, func(plan *codec.Dataset) { fault.spoil(plan, index, random) }).rig(t).check()
				isNew := func(n plans.Notice) bool {
					return n.Code != "dose_is_one_fraction" && !slices.Contains(sound[column].Warnings, n)
				}
				switch {
				case checked.Check.Verdict == "flagged":
					flagged++
				case slices.ContainsFunc(checked.Warnings, isNew):
					warned++
				}
				if blamesAnother(checked.Check.Flags, channels[index].Channel) {
					blamed++
					t.Errorf("%s, %s: channel %d is at fault, but %v", fault.name, c.folder, channels[index].Channel, checked.Check.Flags)
				}
			}
			table += fmt.Sprintf(" %d", flagged)
			if warned > 0 {
				table += fmt.Sprintf(" (%d)", warned)
			}
			table += " |"
			if fault.alwaysWithDose && len(c.dose) > 0 && flagged < trials {
				t.Errorf("%s, %s: flagged %d times of %d", fault.name, c.folder, flagged, trials)
			}
		}
		table += fmt.Sprintf(" %d |\n", blamed)
	}
	t.Logf("flagged (only warned of), out of %d:\n%s", trials, table)
}

func TestSweepOfGrids(t *testing.T) {
	testenv.Long(t)
	const trials = 20
	table := ""
	for row, kind := range []struct {
		name                           string
		cropped, coarser, interpolated bool
	}{{"Cropped", true, false, false}, {"Coarse", false, true, false}, {"Both", true, true, false}, {"Interpolated", false, true, true}} {
		table += "| " + kind.name + " |"
		for column, folder := range []string{"prostate-vitesse", "gyn-brachyvision-interstitial", "gyn-oncentra-cylinder"} {
			c, random := openVendorCase(t, folder), rand.New(rand.NewPCG(uint64(row), uint64(column)))
			flagged, unresolved, worstShare := 0, 0, 0.0
			for range trials {
				from := c
				if kind.interpolated {
					from = c.interpolated(t, random.Float32())
				}
				checked := from.onGrid(t, func(size [3]int) (first, end, stride [3]int) {
					end, stride = size, [3]int{1, 1, 1}
					if axis, cut := random.IntN(3), 0.4+0.2*random.Float64(); kind.cropped {
						[]*[3]int{&first, &end}[random.IntN(2)][axis] = int(cut * float64(size[axis]))
					}
					for axis := range stride {
						if kind.coarser {
							stride[axis] = 2 + random.IntN(3)
							first[axis] += random.IntN(stride[axis])
						}
					}
					return first, end, stride
				}).rig(t).check()
				if checked.Check.Verdict != "agrees" {
					flagged++
					t.Errorf("%s, %s: %v", kind.name, folder, checked.Check.Flags)
					continue
				}
				if hasNotice(checked.Warnings, "channels_unresolved") {
					unresolved++
				}
				for _, channel := range checked.Check.Dose.Channels {
					if size := max(channel.DifferencePercent, -channel.DifferencePercent); size > 2 && size < 100 {
						worstShare = max(worstShare, size/channel.UncertaintyPercent)
					}
				}
			}
			table += fmt.Sprintf(" %d (%d) |", flagged, unresolved)
			t.Logf("%s, %s: a difference over the tolerance is at most %.2f of its uncertainty", kind.name, folder, worstShare)
		}
		table += "\n"
	}
	t.Logf("false alarms (with channels unresolved), out of %d:\n%s", trials, table)
}
