package dicom

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"dopsa/dose/geom"
	"dopsa/internal/codec"
	"dopsa/internal/codec/tag"
)

// needlePlan is a vendor's plan of four parallel needles, with their paths in a structure set. Each has
// dwells 3.5 to 18.5 mm behind its tip, in a channel of 1240 mm.
type needlePlan struct {
	codec.Dataset
	set     *StructureSet
	tipLast bool
}

func newNeedlePlan(vendor string) *needlePlan {
	export := PlanExport{Export: smallExport, Implant: Implant{Source: testSource, PrescriptionGy: 15, Fractions: 1}}
	var rois []ROI
	for number := 1; number <= 4; number++ {
		x, text := 10*float64(number), strconv.Itoa(number)
		channel := Channel{
			Catheter: geom.Catheter{Channel: number, PathMM: []geom.Vec{{x, 0, 10}, {x, 0, -50}}, TipOffsetMM: 3.5, TipRelativeMM: 3.5},
			TimesS:   []float64{1, 2, 3, 4}, ChannelLengthMM: 1240, StepMM: 5,
			Applicator: Applicator{
				Number: text, ID: "Needle" + text, Type: "RIGID", LengthMM: 240, ROINumber: text,
				TransferTubeNumber: text, TransferTubeLengthMM: 1000,
			},
		}
		channel.Dwells = channel.Step(5)[:4]
		export.Implant.Channels = append(export.Implant.Channels, channel)
		rois = append(rois, ROI{Number: number, Name: "Path " + text, Type: catheterType, Paths: [][]geom.Vec{channel.PathMM}})
	}
	export.StructureSet = must(structuresOf(rois...).StructureSet())
	plan := &needlePlan{Dataset: written(export).file.Dataset, set: export.StructureSet}
	put(&plan.Dataset, tag.Manufacturer, vendor)
	return plan
}

func (p *needlePlan) channel(number int) *codec.Dataset {
	return &p.First(tag.ApplicationSetupSequence).Items(tag.ChannelSequence)[number-1]
}

func (p *needlePlan) group() *codec.Dataset { return &p.Items(tag.FractionGroupSequence)[0] }

// eachPoint changes the control points of the given channels.
func (p *needlePlan) eachPoint(change func(point *codec.Dataset), channels ...int) {
	for _, number := range channels {
		points := p.channel(number).Items(tag.BrachyControlPointSequence)
		for i := range points {
			change(&points[i])
		}
	}
}

func (p *needlePlan) move(rule func(relativeMM float64) float64, channels ...int) {
	p.eachPoint(func(point *codec.Dataset) {
		var r reader
		put(point, tag.ControlPointRelativePosition, fmt.Sprint(rule(r.optional(*point, tag.ControlPointRelativePosition))))
	}, channels...)
}

func (p *needlePlan) orient(direction geom.Vec, channels ...int) {
	p.eachPoint(func(point *codec.Dataset) {
		drop(point, tag.ControlPointOrientation)
		point.SetNumbers(tag.ControlPointOrientation, direction[:]...)
	}, channels...)
}

func (p *needlePlan) read(t *testing.T) *Implant {
	t.Helper()
	implant, err := Import(t.Context(), Input{Object: parsed(p.Dataset), StructureSet: p.set, TipLast: p.tipLast})
	if err != nil {
		t.Fatal(err)
	}
	return implant
}

var allNeedles = []int{1, 2, 3, 4}

func TestContradictionsAreFoundAndGraded(t *testing.T) {
	const varian, oncentra, other = "Vitesse", "Oncentra Prostate", "Acme"
	const warned, flagged, refused = "warned", "flagged", "refused"
	by := func(mm float64) func(float64) float64 { return func(r float64) float64 { return r + mm } }
	moved := func(rule func(float64) float64, channels ...int) func(*needlePlan) {
		return func(p *needlePlan) { p.move(rule, channels...) }
	}
	// with sets attributes of channel 2, given as tag and value in turn.
	with := func(pairs ...any) func(*needlePlan) {
		return func(p *needlePlan) {
			for pair := range slices.Chunk(pairs, 2) {
				put(p.channel(2), pair[0].(tag.Tag), pair[1].(string))
			}
		}
	}
	backwards := moved(func(r float64) float64 { return 22 - r }, 2)
	for _, c := range []struct {
		name, vendor string
		spoil        func(*needlePlan)
		code, grade  string
	}{
		{"sound", varian, with(), "", ""},
		{"sound, with every length", other, with(tag.ChannelEffectiveLength, "1236.5", tag.ChannelInnerLength, "1240"), "", ""},
		{"steps doubled", varian, moved(func(r float64) float64 { return 2*r - 3.5 }, allNeedles...), "relative_positions_differ", refused},
		{"steps a tenth longer", oncentra, moved(func(r float64) float64 { return 1.1 * r }, 2), "relative_positions_differ", refused},
		{"all at 0", oncentra, moved(func(float64) float64 { return 0 }, 2), "relative_positions_differ", refused},
		{"one pulled back", varian, moved(by(20), 2), "relative_positions_shifted", refused},
		{"one pushed in", varian, moved(by(-3), 2), "relative_positions_shifted", refused},
		{"all pulled back", other, moved(by(5), allNeedles...), "relative_positions_shifted", refused},
		{"all counted from the first dwell", varian, moved(by(-3.5), allNeedles...), "relative_zero_unusual", flagged},
		{"the standard's zero", other, moved(by(-3.5), allNeedles...), "", ""},
		{"one with the standard's zero", other, moved(by(-3.5), 2), "relative_zero_unusual", flagged},
		{"backwards, with no path", oncentra, func(p *needlePlan) { backwards(p); p.orient(geom.Vec{}, 2) }, "channel_reversed", refused},
		{"another step size", varian, with(tag.SourceApplicatorStepSize, "3"), "step_size_differs", warned},
		{"orientation askew", varian, func(p *needlePlan) { p.orient(geom.Vec{0.3, 0, 0.95}, 2) }, "orientation_off_needle", warned},
		{"askew, with no path", oncentra, func(p *needlePlan) { p.orient(geom.Vec{0.8, 0, 0.6}, 2) }, "orientation_off_needle", warned},
		{"orientation opposed", varian, func(p *needlePlan) { p.orient(geom.Vec{0, 0, -1}, 2) }, "orientation_opposed", warned},
		{"centimetres", oncentra, with(tag.ChannelLength, "124"), "channel_length_contradicted", refused},
		{"longer than its parts", other, with(tag.ChannelLength, "1250"), "channel_length_contradicted", refused},
		{"effective over inner", other, with(tag.ChannelEffectiveLength, "1243", tag.ChannelInnerLength, "1240"), "channel_length_contradicted", refused},
		{"effective far off", other, with(tag.ChannelEffectiveLength, "1140"), "channel_length_contradicted", refused},
		{"dwell in the tube", other, with(tag.SourceApplicatorLength, "10", tag.TransferTubeLength, "1230"), "channel_length_contradicted", refused},
		{"one needle longer", other, with(tag.ChannelLength, "1294", tag.SourceApplicatorLength, "294"), "channel_lengths_differ", flagged},
		{"a longer tandem", other, with(tag.ChannelLength, "1294", tag.SourceApplicatorLength, "294", tag.SourceApplicatorID, "Tandem"),
			"channel_lengths_differ", warned},
		{"another socket", other, with(tag.TransferTubeNumber, "7"), "socket_differs", warned},
		{"another name", other, with(tag.SourceApplicatorID, "Needle 07"), "channel_name_differs", warned},
		{"a template's hole", other, with(tag.SourceApplicatorID, "C3"), "", ""},
		{"tube and socket", other, with(tag.AfterloaderChannelID, "02", tag.TransferTubeNumber, "7"), "transfer_tube_differs", warned},
		{"one socket twice", other, with(tag.AfterloaderChannelID, "1"), "socket_differs socket_shared", refused},
	} {
		t.Run(c.name, func(t *testing.T) {
			plan := newNeedlePlan(c.vendor)
			if c.vendor == oncentra {
				plan.set = nil
			}
			c.spoil(plan)
			implant := plan.read(t)
			wantWarnings(t, implant.Warnings, strings.Fields(c.code)...)
			grade := ""
			for _, warning := range implant.Warnings {
				grade = warned
				if !strings.Contains(warning.Message, "2 (socket") {
					t.Errorf("%q does not name channel 2", warning.Message)
				}
			}
			for _, contradiction := range implant.Contradictions {
				grade = map[bool]string{false: flagged, true: refused}[contradiction.Undeliverable]
				if !slices.Contains(contradiction.Channels, 2) {
					t.Errorf("channel 2 is not among %v", contradiction.Channels)
				}
			}
			if grade != c.grade {
				t.Errorf("the plan is %q, want %q", grade, c.grade)
			}
			if strings.HasPrefix(c.code, "orientation") {
				wantNear(t, "direction", implant.Channels[1].Dwells[2].Direction[2], 1, 1e-9)
			}
		})
	}
}

// Rings and tandems bend between their dwells, and skip positions. That is no contradiction.
func TestAnySoundArcPasses(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		radiusMM, stepMM := rapid.Float64Range(12, 300).Draw(r, "radius"), rapid.SampledFrom([]float64{1, 2.5, 5}).Draw(r, "step")
		at := func(mm float64) geom.Dwell {
			sin, cos := math.Sincos(mm / radiusMM)
			return geom.Dwell{PositionMM: geom.Vec{radiusMM * cos, radiusMM * sin, 0}, Direction: geom.Vec{sin, -cos, 0}, RelativeMM: mm}
		}
		channel := Channel{Catheter: geom.Catheter{Channel: 1}, StepMM: stepMM}
		steps := rapid.SliceOfNDistinct(rapid.IntRange(0, int(65/stepMM)), 1, 12, rapid.ID).Draw(r, "steps")
		for _, step := range slices.Sorted(slices.Values(steps)) {
			channel.Dwells = append(channel.Dwells, at(float64(step)*stepMM))
		}
		for mm := 0.0; mm <= 70 && len(steps)%2 == 0; mm += 2 {
			channel.PathMM = append(channel.PathMM, at(mm).PositionMM)
		}
		implant := Implant{Channels: []Channel{channel}}
		implant.comparePositions(habits{zeroAtPathTip: true})
		if implant.Warnings != nil {
			r.Fatal(implant.Warnings)
		}
	})
}

func TestPositionsFromThePathFollowTipLengthAndTipLast(t *testing.T) {
	want := newNeedlePlan("Acme").read(t).Channels[1].Dwells
	for name, change := range map[string]func(*needlePlan){
		"tip length": func(p *needlePlan) {
			p.move(func(r float64) float64 { return r - 3.5 }, 2)
			put(p.channel(2), tag.SourceApplicatorTipLength, "3.5")
		},
		"tip last": func(p *needlePlan) {
			p.tipLast = true
			for _, roi := range p.set.ROIs {
				slices.Reverse(roi.Paths[0])
			}
		},
	} {
		plan := newNeedlePlan("Acme")
		plan.eachPoint(func(point *codec.Dataset) { drop(point, tag.ControlPoint3DPosition) }, 2)
		change(plan)
		implant := plan.read(t)
		wantWarnings(t, implant.Warnings, "positions_from_path")
		for i, dwell := range implant.Channels[1].Dwells {
			wantNear(t, name, dwell.PositionMM.Sub(want[i].PositionMM).Norm(), 0, 1e-9)
		}
		if plan.tipLast {
			plan.tipLast = false
			if warnings := plan.read(t).Warnings; len(warnings) < 2 || warnings[1].Code != "catheters_tip_last" {
				t.Errorf("a path that runs tip last gave %v", warnings)
			}
		}
	}
}

func TestSetupsMustResolve(t *testing.T) {
	withSecondReference := func() *needlePlan {
		plan := newNeedlePlan("Acme")
		var second codec.Dataset
		second.SetInt(tag.ReferencedBrachyApplicationSetupNumber, 2)
		references := plan.group().Find(tag.ReferencedBrachyApplicationSetupSequence)
		references.Items = append(references.Items, second)
		return plan
	}
	missing := withSecondReference().read(t)
	wantWarnings(t, missing.Warnings, "setup_missing")
	if !missing.Contradictions[0].Undeliverable {
		t.Error("half a treatment may be planned")
	}

	plan := withSecondReference()
	other := newNeedlePlan("Acme").Items(tag.ApplicationSetupSequence)[0]
	put(&other, tag.ApplicationSetupNumber, "2")
	setups := plan.Find(tag.ApplicationSetupSequence)
	setups.Items = append(setups.Items, other)
	both := plan.read(t)
	if len(both.Channels) != 8 || slices.ContainsFunc(both.Contradictions, func(c Contradiction) bool { return !c.InExportOnly }) ||
		!strings.Contains(both.Warnings[0].Message, `channel 1 (socket 1, "Needle1") of setup 2 is channel 5`) {
		t.Errorf("got %d channels and %v", len(both.Channels), both.Warnings)
	}

	for code, spoil := range map[string]func(*needlePlan){
		"setup_number_differs": func(p *needlePlan) { put(&p.Items(tag.ApplicationSetupSequence)[0], tag.ApplicationSetupNumber, "0") },
		"setup_count_differs":  func(p *needlePlan) { put(p.group(), tag.NumberOfBrachyApplicationSetups, "2") },
		"source_undefined":     func(p *needlePlan) { put(p.channel(3), tag.ReferencedSourceNumber, "2") },
		"plan_rejected":        func(p *needlePlan) { put(&p.Dataset, tag.ApprovalStatus, "REJECTED") },
	} {
		plan := newNeedlePlan("Acme")
		spoil(plan)
		wantWarnings(t, plan.read(t).Warnings, code)
	}
	set := smallStructures()
	put(&set, tag.ApprovalStatus, "REJECTED")
	wantWarnings(t, must(parsed(set).StructureSet()).Warnings, "structure_set_rejected")
}

func TestVendorPlansWithoutAStructureSetShowTheirFaults(t *testing.T) {
	tandem := sharedObject(t, "gyn-brachyvision-tandem", "RP.dcm").file.Dataset
	channels := tandem.First(tag.ApplicationSetupSequence).Find(tag.ChannelSequence)
	channels.Items = channels.Items[:2]
	wantWarnings(t, must(importPlan(t, tandem)).Warnings, "air_kerma_mismatch", "setup_dose_differs")

	ring := &needlePlan{Dataset: sharedObject(t, "gyn-oncentra-ring", "RP.dcm").file.Dataset}
	ring.move(func(r float64) float64 { return 47.5 - r }, 2)
	wantWarnings(t, ring.read(t).Warnings, "direction_off_path", "relative_positions_shifted", "socket_differs")
}

func TestPrescriptionOfTheDoseReference(t *testing.T) {
	for _, c := range []struct {
		setupDose, fractions, secondTarget string
		wantGy                             float64
		code                               string
	}{
		{"", "1", "", 15, ""},
		{"", "2", "", 7.5, "prescription_divided"},
		{"", "1", "20", 0, "prescription_ambiguous"},
		{"7.5", "2", "", 7.5, ""},
		{"20", "1", "20", 20, ""},
		{"15", "2", "", 15, "prescription_inconsistent"},
	} {
		plan := newNeedlePlan("Acme")
		put(plan.group(), tag.NumberOfFractionsPlanned, c.fractions)
		put(&plan.group().Items(tag.ReferencedBrachyApplicationSetupSequence)[0], tag.BrachyApplicationSetupDose, c.setupDose)
		boost := newReference(2, "SITE", "Boost", "TARGET")
		boost.Set(tag.TargetPrescriptionDose, c.secondTarget)
		references := plan.Find(tag.DoseReferenceSequence)
		references.Items = append(references.Items, boost)
		implant := plan.read(t)
		wantNear(t, fmt.Sprint(c), implant.PrescriptionGy, c.wantGy, 0)
		wantWarnings(t, implant.Warnings, strings.Fields(c.code)...)
	}
}

func TestListedDwellsFarFromTheTargetAreRefused(t *testing.T) {
	implant := newNeedlePlan("Acme").read(t)
	wantWarnings(t, must(implant.CheckAgainst(cube{25, 20, 0})), "catheters_miss_target") // 12 mm beside it
	_, err := implant.CheckAgainst(cube{25, 0, 150})
	wantFault(t, err, "catheters_miss_target", `channel 1 (socket 1, "Needle1")`)
}

func TestOnlyRepeatsThatWeReadAreRefused(t *testing.T) {
	twice := func(d *codec.Dataset, t tag.Tag, first, second string) {
		put(d, t, first)
		d.Set(t, second)
	}
	plan := smallPlan()
	twice(&plan, tag.OperatorsName, "A", "B")
	var setup codec.Dataset
	twice(&setup, tag.ReferencedSOPInstanceUID, "1.2", "1.3")
	plan.SetItems(tag.PatientSetupSequence, setup)
	plan.SetItems(tag.SourceSequence, plan.Items(tag.SourceSequence)...)
	wantWarnings(t, must(importPlan(t, plan)).Warnings)

	twice(firstChannel(plan), tag.ChannelTotalTime, "10", "20")
	_, err := Parse(codec.Encode(plan))
	wantFault(t, err, "invalid_dicom", "two values", "(300A,0286)")
}

func TestDoseWithNoGridIsToldFromOneCutShort(t *testing.T) {
	d := smallDose()
	drop(&d, tag.PixelData)
	_, err := parsed(d).Dose()
	wantFault(t, err, "invalid_dose", "cut short")
	drop(&d, tag.Rows)
	_, err = parsed(d).Dose()
	wantFault(t, err, "no_dose_grid")
}
