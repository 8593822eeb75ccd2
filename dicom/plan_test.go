package dicom

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"dopsa/dose/geom"
	"dopsa/internal/codec"
	"dopsa/internal/codec/tag"
	"dopsa/internal/fault"
)

// planWith returns the small plan, of 10 s, with other control points along smallPath.
func planWith(relativeMM, weights []float64, final string) codec.Dataset {
	plan, points := smallPlan(), make([]codec.Dataset, len(weights))
	for i := range points {
		points[i].SetNumbers(tag.ControlPointRelativePosition, relativeMM[i])
		points[i].SetNumbers(tag.ControlPoint3DPosition, 0, 0, 10-relativeMM[i])
		points[i].SetNumbers(tag.CumulativeTimeWeight, weights[i])
	}
	channel := firstChannel(plan)
	drop(channel, tag.NumberOfControlPoints)
	channel.Find(tag.BrachyControlPointSequence).Items = points
	put(channel, tag.FinalCumulativeTimeWeight, final)
	return plan
}

func importPlan(t *testing.T, plan codec.Dataset) (*Implant, error) {
	return Import(t.Context(), Input{Object: parsed(plan)})
}

func TestTimeWeights(t *testing.T) {
	type list = []float64
	pairs := list{0, 0, 5, 5, 10, 10}
	for _, c := range []struct {
		name              string
		relative, weights list
		final             string
		want              list   // nil if refused
		code              string // of the warning, or words of the refusal
	}{
		{"percent", pairs, list{0, 20, 20, 50, 50, 100}, "100", list{2, 3, 5}, ""},
		{"no final weight", pairs, list{0, 2, 2, 5, 5, 10}, "", list{2, 3, 5}, ""},
		{"tip last", list{10, 10, 5, 5, 0, 0}, list{0, 5, 5, 8, 8, 10}, "10", list{2, 3, 5}, ""},
		{"an empty dwell", pairs, list{0, 2, 2, 2, 2, 10}, "10", list{2, 0, 8}, ""},
		{"a place visited twice", list{0, 0, 5, 5, 0, 0}, list{0, 2, 2, 5, 5, 10}, "10", list{7, 3}, ""},
		{"parked ends and transit", list{900, 5, 5, 0, 0, 900}, list{0, 1, 4, 4.5, 9, 10}, "10", list{4.5, 3}, "transit_time_ignored"},
		{"restarts that add up", pairs, list{0, 2, 0, 3, 0, 5}, "10", list{2, 3, 5}, "weights_restart"},
		{"negative positions", list{-5, -5, 0, 0}, list{0, 4, 4, 10}, "10", list{4, 6}, "negative_relative_positions"},
		{"restarts that do not", pairs, list{0, 2, 0, 3, 0, 5}, "5", nil, "restart"},
		{"falling", pairs, list{0, 6, 6, 5, 5, 10}, "10", nil, "falls"},
		{"short of the final weight", pairs, list{0, 2, 2, 5, 5, 9}, "10", nil, "final weight is 10"},
		{"time with no weight", pairs, list{0, 0, 0, 0, 0, 0}, "0", nil, "10 s"},
	} {
		t.Run(c.name, func(t *testing.T) {
			implant, err := importPlan(t, planWith(c.relative, c.weights, c.final))
			if c.want == nil {
				wantFault(t, err, "invalid_time_weights", c.code)
				return
			}
			channel := must(implant, err).Channels[0]
			if !slices.Equal(channel.TimesS, c.want) || channel.Dwells[0].Direction != (geom.Vec{0, 0, 1}) {
				t.Errorf("got %v s at %v", channel.TimesS, channel.Dwells)
			}
			wantWarnings(t, implant.Warnings, strings.Fields(c.code)...)
		})
	}
}

func TestTemplateWithNoTimes(t *testing.T) {
	export := smallPlanExport()
	export.Implant.Channels[0].TimesS = []float64{0, 0, 0}
	implant := must(Import(t.Context(), Input{Object: written(export)}))
	if wantWarnings(t, implant.Warnings); !slices.Equal(implant.Channels[0].TimesS, []float64{0, 0, 0}) {
		t.Errorf("got %v", implant.Channels[0].TimesS)
	}
}

func TestTimesAreCheckedAgainstAirKerma(t *testing.T) {
	plan := smallPlan()
	put(firstChannel(plan), tag.ChannelTotalTime, "10.1")
	warnings := must(importPlan(t, plan)).Warnings
	if wantWarnings(t, warnings, "air_kerma_mismatch"); !strings.Contains(warnings[0].Message, "+1.0 %") {
		t.Error(warnings[0].Message)
	}
}

func TestUnusablePlans(t *testing.T) {
	for code, spoil := range map[string]func(*codec.Dataset){
		"not_hdr":      func(d *codec.Dataset) { drop(d, tag.BrachyTreatmentType); d.SetItems(tag.BeamSequence) },
		"no_catheters": func(d *codec.Dataset) { drop(d, tag.ApplicationSetupSequence) },
		"not_stepwise": func(d *codec.Dataset) { put(firstChannel(*d), tag.SourceMovementType, "OSCILLATING") },
		"invalid_plan": func(d *codec.Dataset) { put(firstChannel(*d), tag.NumberOfControlPoints, "8") },
		"invalid_dicom": func(d *codec.Dataset) {
			put(&d.Items(tag.SourceSequence)[0], tag.ReferenceAirKermaRate, "40700,5")
		},
		"no_dwell_positions":  func(d *codec.Dataset) { dropFromControlPoints(*d, tag.ControlPoint3DPosition) },
		"no_source_direction": func(d *codec.Dataset) { *d = planWith([]float64{0, 0}, []float64{0, 1}, "1") },
		"several_fraction_groups": func(d *codec.Dataset) {
			groups := d.Find(tag.FractionGroupSequence)
			groups.Items = slices.Repeat(groups.Items, 2)
		},
		"several_sources": func(d *codec.Dataset) {
			sources, weak := d.Find(tag.SourceSequence), testSource
			weak.StrengthU /= 2
			sources.Items = append(sources.Items, weak.item())
		},
		"duplicate_channel": func(d *codec.Dataset) {
			channels := d.First(tag.ApplicationSetupSequence).Find(tag.ChannelSequence)
			channels.Items = slices.Repeat(channels.Items, 2)
		},
		"too_many_dwells": func(d *codec.Dataset) {
			firstChannel(*d).Find(tag.BrachyControlPointSequence).Items = make([]codec.Dataset, 2*maxDwells+2)
		},
	} {
		t.Run(code, func(t *testing.T) {
			plan := smallPlan()
			spoil(&plan)
			_, err := importPlan(t, plan)
			wantFault(t, err, code)
		})
	}
}

func TestPathsOfTheStructureSet(t *testing.T) {
	export := smallPlanExport()
	plan := smallPlan()
	dropFromControlPoints(plan, tag.ControlPoint3DPosition)
	dropFromControlPoints(plan, tag.ControlPointOrientation)
	placed := must(Import(t.Context(), Input{Object: parsed(plan), StructureSet: export.StructureSet}))
	if wantWarnings(t, placed.Warnings, "positions_from_path"); !slices.Equal(placed.Channels[0].Dwells, export.Implant.Channels[0].Dwells) {
		t.Errorf("got %v", placed.Channels[0].Dwells)
	}

	export.StructureSet.ROIs[1].Paths[0][0][0] += 20
	astray := must(Import(t.Context(), Input{Object: parsed(smallPlan()), StructureSet: export.StructureSet}))
	if wantWarnings(t, astray.Warnings, "dwells_off_path"); astray.Channels[0].PathMM != nil {
		t.Error("the path of another catheter was kept")
	}
}

func TestOncentraPathsInAMovedPrivateBlock(t *testing.T) {
	for _, data := range [][]byte{codec.Encode(smallOncentraPlan()), implicitBody(smallOncentraPlan())} {
		implant := must(Import(t.Context(), Input{Data: data}))
		if channel := implant.Channels[0]; implant.Importer != "oncentra-brachy" || !slices.Equal(channel.PathMM, smallPath) {
			t.Errorf("%s read the path %v", implant.Importer, channel.PathMM)
		}
	}
}

func TestSourceModelIsInferredOnlyBeyondDoubt(t *testing.T) {
	for _, c := range []struct {
		isotope, machine       string
		halfLifeDays, lengthMM float64
		want                   string
	}{
		{"Ir-192HDRFlexi", "Remote_Afterloading", 73.83, 0, "flexisource"},
		{"VS2000", "VariSource iX", 73.83, 5, "vs2000"},
		{"Co0.A86", "SagiNova", 1925, 0, "bebig-co0-a86"},
		{"Ir-192", "microSelectron-HDR v1", 73.83, 0, ""},
		{"Ir-192", "VariSource", 73.83, 0, ""},
		{"Ir-192", "SagiNova", 73.83, 0, ""},
		{"Ir-192", "Flexitron", 73.83, 5, ""},
		{"Co-60", "Flexitron", 1925, 0, ""},
		{"Flexisource", "Flexitron", 1925, 0, ""},
		{"GammaMed 12i", "GammaMedPlus", 73.83, 0, ""},
		{"GammaMed Plus PDR source 0.9 mm", "GammaMedPlus", 73.83, 0, ""},
		{"Flexisource or VS2000", "", 73.83, 0, ""},
	} {
		if got, _ := inferModel(Source{Isotope: c.isotope, HalfLifeDays: c.halfLifeDays, ActiveLengthMM: c.lengthMM}, Machine{Model: c.machine}, "", ""); got != c.want {
			t.Errorf("%+v gave %q", c, got)
		}
	}
}

func TestExportMendsWhatItsVRsForbid(t *testing.T) {
	export := smallPlanExport()
	export.StructureSet, export.Label = nil, "ääääääääää\\and more"
	export.Study = Identity{
		PatientName: "Müller^Jörg^a^b^c^d", PatientID: strings.Repeat("9", 70), PatientBirthDate: "UNKNOWN", PatientSex: "male",
		StudyInstanceUID: "../../x", FrameOfReferenceUID: "1.02", StudyDate: "2024.03.01", StudyTime: "25:00", StudyID: "a\\b\nc",
	}
	channel := &export.Implant.Channels[0]
	channel.ChannelLengthMM, channel.Applicator.TransferTubeNumber = 0, "x"
	channel.Applicator.EffectiveLengthMM = 1290
	lone := Channel{Catheter: geom.Catheter{Channel: 2, Dwells: channel.Dwells[:1]}, TimesS: []float64{1.0 / 3}}
	export.Implant.Channels = append(export.Implant.Channels, lone, Channel{})

	object, warnings, err := WritePlan(export)
	if err != nil {
		t.Fatal(err)
	}
	wantWarnings(t, warnings, "channel_length_unknown", "uids_replaced")
	if object.PatientName != "Müller^Jörg^a^b^c" || object.StudyDate != "20240301" || object.StudyInstanceUID != export.Study.Mended().StudyInstanceUID {
		t.Errorf("got %+v", object.Identity)
	}
	if d := object.file.Dataset; d.Text(tag.ApprovalStatus) != "UNAPPROVED" || firstChannel(d).Find(tag.ChannelLength).Value == nil {
		t.Error("the plan must be unapproved, and its unknown length present")
	}
	wantValid(t, object, "RTPlan")
}

func TestExportIsRepeatableByID(t *testing.T) {
	export := smallPlanExport()
	if !bytes.Equal(written(export).Bytes(), written(export).Bytes()) {
		t.Error("one ID gave two files")
	}
	export.ID = ""
	if first, second := written(export), written(export); first.SOPInstanceUID == second.SOPInstanceUID {
		t.Error("two plans share a UID")
	}
}

func TestExportThatReadsBackOtherwiseIsWithheld(t *testing.T) {
	export := smallPlanExport()
	object := written(export)
	export.Implant.Channels[0].TimesS[1] += 0.1
	if export.compare(object) == nil {
		t.Error("a changed time passed")
	}
	slices.Reverse(export.Implant.Channels[0].Dwells)
	if object, _, err := WritePlan(export); object != nil || err == nil || fault.As(err) != nil {
		t.Errorf("dwells out of order gave %v", err)
	}
	export.Implant.Source.StrengthU = 0
	_, _, err := WritePlan(export)
	wantFault(t, err, "no_source_strength")
}

func TestAnyPlanSurvivesExport(t *testing.T) {
	base := smallPlanExport()
	rapid.Check(t, func(r *rapid.T) {
		export, coordinate := base, rapid.Float64Range(-999, 999)
		export.Label, export.Implant.Channels = rapid.String().Draw(r, "label"), nil
		for number := range rapid.IntRange(1, 4).Draw(r, "channels") {
			tip := geom.Vec{coordinate.Draw(r, "x"), coordinate.Draw(r, "y"), coordinate.Draw(r, "z")}
			channel := Channel{Catheter: geom.Catheter{Channel: number, PathMM: []geom.Vec{tip, tip.Add(geom.Vec{3, -7, -30})}}}
			channel.Dwells = channel.Step(rapid.Float64Range(1, 40).Draw(r, "step"))
			for range channel.Dwells {
				channel.TimesS = append(channel.TimesS, float64(rapid.IntRange(0, 9999).Draw(r, "tenths"))/10)
			}
			export.Implant.Channels = append(export.Implant.Channels, channel)
		}
		got := must(Import(t.Context(), Input{Data: implicitBody(written(export).file.Dataset)}))
		for i, channel := range export.Implant.Channels {
			if !slices.EqualFunc(got.Channels[i].TimesS, channel.TimesS, func(a, b float64) bool { return within(a-b, -1e-9, 1e-9) }) || got.Warnings != nil {
				r.Fatalf("got %v, want %v; %v", got.Channels[i].TimesS, channel.TimesS, got.Warnings)
			}
		}
	})
}

func TestFilesOfOtherPatientsOrFramesNeverCombine(t *testing.T) {
	for _, c := range []struct {
		code   string
		change func(*Identity)
	}{
		{"mixed_patients", func(id *Identity) { id.PatientID = "8" }},
		{"mixed_patients", func(id *Identity) { id.PatientID = "" }},
		{"mixed_patients", func(id *Identity) { id.PatientName = "Other^Patient" }},
		{"mixed_patients", func(id *Identity) { id.PatientBirthDate = "19500102" }},
		{"mixed_frames_of_reference", func(id *Identity) { id.FrameOfReferenceUID = "1.2.4" }},
		{"", func(id *Identity) { id.PatientName, id.StudyInstanceUID = "TEST^PATIENT^^^", "UNKNOWN" }},
		{"", func(id *Identity) { id.FrameOfReferenceUID, id.PatientBirthDate = "", "UNKNOWN" }},
		{"", func(id *Identity) { *id = id.Mended() }},
	} {
		a := smallStudy
		a.PatientBirthDate, a.FrameOfReferenceUID = "19500101", "1.2.04"
		b := a
		c.change(&b)
		if err := CheckTogether(a, b); c.code != "" {
			wantFault(t, err, c.code)
		} else if err != nil {
			t.Error(err)
		}
	}
	a, b := Identity{PatientID: "1", StudyInstanceUID: "UNKNOWN"}, Identity{PatientID: "2", StudyInstanceUID: "UNKNOWN"}
	if a.Mended().StudyInstanceUID == b.Mended().StudyInstanceUID || a.Mended().Mended() != a.Mended() {
		t.Error("mending must keep patients apart, and change nothing twice")
	}
}
