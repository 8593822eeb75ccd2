package dicom

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"dopsa/dicom/internal/needle"
	"dopsa/dose/geom"
	"dopsa/internal/codec"
	"dopsa/internal/codec/tag"
)

const ringChannel, tandemChannel = 1, 2

// newRingPlan is a synthetic plan of a ring, a tandem and four needles, with the traits of one from Oncentra. No name or
// type tells them apart. Ring and tandem are 1500 mm long, and the needles 1294. The ring's positions lie up to 3 mm off
// its path, and 1.6 to 3.0 mm apart at a step of 2.5 mm. The seed picks the ring's size, its scatter and what it skips.
func newRingPlan(seed uint64, hasPaths bool) *needlePlan {
	random := rand.New(rand.NewPCG(seed, 0))
	radiusMM, asideMM := 13+2*float64(random.IntN(3)), 1.6+1.1*random.Float64()
	onRing := func(radians, radiusMM, z float64) geom.Vec {
		return geom.Vec{radiusMM * math.Cos(radians), radiusMM * math.Sin(radians), z}
	}
	var ring geom.Catheter
	for radians := 0.0; radians < 5.8; radians += 0.2 {
		ring.PathMM = append(ring.PathMM, onRing(radians, radiusMM-asideMM*0.6, -asideMM*0.8))
	}
	ring.PathMM = append(ring.PathMM, onRing(5.8, radiusMM, -200))
	alongMM := 0.0
	for step := range 25 {
		if skips := seed%2 == 1 && step > 7 && step < 17; !skips {
			at := onRing(alongMM/radiusMM, radiusMM+0.2*random.Float64(), 0.2*random.Float64())
			ring.Dwells = append(ring.Dwells, geom.Dwell{PositionMM: at, RelativeMM: 2.5 * float64(step)})
		}
		alongMM += []float64{1.6, 2.3, 2.5, 2.7, 3}[random.IntN(5)]
	}
	catheters := []geom.Catheter{ring, {PathMM: []geom.Vec{{0, 8, 60}, {0, 0, 15}, {0, 0, -200}}}}
	for _, radians := range []float64{0.3, 1, 2.2, 2.9} {
		catheters = append(catheters, geom.Catheter{PathMM: []geom.Vec{onRing(radians, radiusMM+2, 40), onRing(radians, radiusMM+2, -150)}})
	}
	export := PlanExport{Export: smallExport, Implant: Implant{Source: testSource, PrescriptionGy: 7, Fractions: 1}}
	var rois []ROI
	for i, catheter := range catheters {
		text := strconv.Itoa(i + 1)
		channel := Channel{Catheter: catheter, ChannelLengthMM: 1500, StepMM: 2.5,
			Applicator: Applicator{Number: text, ID: text, Type: "FLEXIBLE", LengthMM: 280, ROINumber: text}}
		channel.Channel = i + 1
		if channel.Channel > tandemChannel {
			channel.ChannelLengthMM = 1294
		}
		if channel.Channel != ringChannel {
			channel.Dwells = channel.Step(2.5)[:12]
		}
		for k := range channel.Dwells {
			channel.Dwells[k].Direction = needle.ByNeighbours(channel.Dwells, k)
			channel.TimesS = append(channel.TimesS, 5)
		}
		export.Implant.Channels = append(export.Implant.Channels, channel)
		rois = append(rois, ROI{Number: channel.Channel, Name: text, Type: catheterType, Paths: [][]geom.Vec{channel.PathMM}})
	}
	paths := structuresOf(rois...)
	export.StructureSet = must(paths.StructureSet())
	plan := &needlePlan{Dataset: written(export).file.Dataset}
	put(&plan.Dataset, tag.Manufacturer, "Nucletron")
	plan.eachPoint(func(point *codec.Dataset) { drop(point, tag.ControlPointOrientation) }, 1, 2, 3, 4, 5, 6)
	if hasPaths {
		plan.SetItems(plan.AddPrivate(tag.OncentraPathsGroup, nucletron), paths.file.Dataset)
	}
	return plan
}

func TestARingWithTandemAndNeedlesRaisesNoAlarm(t *testing.T) {
	for seed := range uint64(40) {
		hasPaths, skips := seed%4 < 2, seed%2 == 1
		implant := newRingPlan(seed, hasPaths).read(t)
		if implant.Contradictions != nil || hasPaths != (implant.Channels[0].PathMM != nil) {
			t.Errorf("seed %d: %v, with the path %v", seed, implant.Contradictions, implant.Channels[0].PathMM)
		}
		if hasPaths && skips {
			wantWarnings(t, implant.Warnings, "direction_off_path")
		} else {
			wantWarnings(t, implant.Warnings)
		}
		if !strings.Contains(strings.Join(implant.Assumptions, " "), "1500 mm") {
			t.Errorf("seed %d: nothing says that the lengths differ: %v", seed, implant.Assumptions)
		}
	}
}

func TestFaultsBesideARingAreStillFlagged(t *testing.T) {
	length := func(channel int, mm string) func(*needlePlan) {
		return func(p *needlePlan) { put(p.channel(channel), tag.ChannelLength, mm) }
	}
	steps := func(channel int, factor float64) func(*needlePlan) {
		return func(p *needlePlan) { p.move(func(r float64) float64 { return factor * r }, channel) }
	}
	const spacing, lengths = "relative_positions_differ", "channel_lengths_differ"
	for name, c := range map[string]struct {
		spoil    func(*needlePlan)
		code     string
		channels []int
	}{
		"the ring's step doubled":        {steps(ringChannel, 2), spacing, []int{ringChannel}},
		"the ring's step halved":         {steps(ringChannel, 0.5), spacing, []int{ringChannel}},
		"the ring's step of 1 mm":        {steps(ringChannel, 0.4), spacing, []int{ringChannel}},
		"the tandem's step a tenth more": {steps(tandemChannel, 1.1), spacing, []int{tandemChannel}},
		"a needle 4 mm short":            {length(4, "1290"), lengths, []int{4}},
		"a needle as long as the ring":   {length(4, "1500"), lengths, []int{4}},
		"the tandem as long as a needle": {length(tandemChannel, "1294"), lengths, []int{ringChannel, tandemChannel}},
		"the ring 10 mm short":           {length(ringChannel, "1490"), lengths, []int{ringChannel, tandemChannel}},
		"the ring 4 mm further off": {func(p *needlePlan) {
			p.eachPoint(func(point *codec.Dataset) {
				at := must(codec.Triples[geom.Vec](*point, tag.ControlPoint3DPosition))[0]
				put(point, tag.ControlPoint3DPosition, fmt.Sprintf(`%.3f\%.3f\%.3f`, at[0], at[1], at[2]+4))
			}, ringChannel)
		}, dwellsOffPath, []int{ringChannel}},
	} {
		for seed := range uint64(10) {
			plan := newRingPlan(seed, seed%4 < 2 || c.code == dwellsOffPath)
			c.spoil(plan)
			if found := plan.read(t).Contradictions; len(found) != 1 || found[0].Code != c.code || !slices.Equal(found[0].Channels, c.channels) {
				t.Errorf("%s, seed %d: %v", name, seed, found)
			}
		}
	}
}

func TestOnlyTheVendorsRingIsTakenForOne(t *testing.T) {
	var found []string
	for _, name := range []string{"gyn-oncentra-ring", "gyn-oncentra-cylinder", "gyn-brachyvision-tandem",
		"gyn-brachyvision-interstitial", "prostate-oncentra", "prostate-vitesse"} {
		inputs := []Input{{Object: sharedObject(t, name, "RP.dcm")}}
		if name != "gyn-oncentra-ring" {
			inputs = append(inputs, Input{Object: inputs[0].Object, StructureSet: must(sharedObject(t, name, "RS.dcm").StructureSet())})
		}
		for _, in := range inputs {
			if applicator, _ := splitAtRing(must(Import(t.Context(), in)).Channels); applicator != nil {
				ring := needle.FindRing(applicator[0].Catheter)
				found = append(found, fmt.Sprintf("%s: %d channels, %.0f mm", name, len(applicator), ring.RadiusMM))
			}
		}
	}
	if want := []string{"gyn-oncentra-ring: 2 channels, 13 mm"}; !slices.Equal(found, want) {
		t.Errorf("%v, want %v", found, want)
	}
}
