package plans_test

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"

	"dopsa/dicom"
	"dopsa/dose/geom"
	"dopsa/internal/codec"
	"dopsa/internal/codec/tag"
	"dopsa/internal/phantom"
	"dopsa/plans"
)

func wantWords(t testing.TB, notices []plans.Notice, code string, words ...string) {
	t.Helper()
	at := slices.IndexFunc(notices, func(n plans.Notice) bool { return n.Code == code })
	if at < 0 {
		t.Fatalf("no %s among %v", code, notices)
	}
	for _, word := range words {
		if !strings.Contains(notices[at].Message, word) {
			t.Errorf("%q does not say %q", notices[at].Message, word)
		}
	}
}

func editOff(channel int) plans.Request {
	return plans.Request{Kind: plans.KindEdit, SwitchOff: []plans.DwellRef{{Channel: channel}}}
}

func TestAContradictionIsFlaggedAndNeverExported(t *testing.T) {
	set, plan := smallPhantom(t, 1)
	plan = tampered(t, plan, func(d *codec.Dataset) {
		moveRelativePositions(channelsOf(d)[2], times(2))
		setAttribute(&channelsOf(d)[2], tag.AfterloaderChannelID, "17")
	})
	r := newRig(t, set, plan)
	checked := r.check()
	wantWords(t, checked.Check.Flags, "relative_positions_differ", "channel 3 (socket 17")
	if checked.Check.Verdict != "flagged" {
		t.Errorf("the check is %s", checked.Check.Verdict)
	}
	r.refuses(builtIn("gec-estro-2022"), nil, "relative_positions_differ", "channel 3 (socket 17", plan.Name)
	r.refuses(editOff(4), checked, "relative_positions_differ")
	if exported := importedImplant(t, r.run(editOff(3), checked).RTPlan); len(exported.Contradictions) > 0 {
		t.Errorf("without that channel, the export has %v", exported.Contradictions)
	}
}

func TestVendorFoldersGainNoDoubt(t *testing.T) {
	for folder, want := range map[string]string{
		"prostate-oncentra": "", "prostate-vitesse": "", "gyn-brachyvision-tandem": "", "gyn-brachyvision-interstitial": "",
		"oncentra-one-dwell": "", "gyn-oncentra-cylinder": "socket_differs", "gyn-oncentra-ring": "direction_off_path socket_differs",
	} {
		var codes []string
		for _, warning := range openVendorCase(t, folder).rig(t).study.Warnings {
			codes = append(codes, warning.Code)
		}
		if strings.Join(codes, " ") != want {
			t.Errorf("%s warns of %v, want %q", folder, codes, want)
		}
	}
}

func TestOnlyOncentraMayMarkOneFractionAsThePlan(t *testing.T) {
	twice := openVendorCase(t, "prostate-vitesse").with(t, func(d *codec.Dataset) {
		setAttribute(&d.Items(tag.FractionGroupSequence)[0], tag.NumberOfFractionsPlanned, "2")
	})
	check := twice.rig(t).check().Check
	wantWords(t, check.Flags, "dose_differs", "all 2 fractions")
	wantNear(t, "the median difference", check.Dose.MedianDifferencePercent, 100, 0.5)
	if hasNotice(check.Flags, "channel_differs") {
		t.Errorf("a channel is blamed for what all have in common: %v", check.Flags)
	}
}

func TestAPlanThatMissesItsTargetIsNotExported(t *testing.T) {
	set, plan := smallPhantom(t, 1)
	set = redrawn(t, set, "far", func(set *dicom.StructureSet) {
		for _, roi := range set.ROIs {
			for _, polygon := range roi.Polygons {
				for i := range polygon {
					polygon[i][2] += 150
				}
			}
		}
	})
	r := newRig(t, set, plan)
	r.refuses(builtIn("gec-estro-2022"), nil, "catheters_miss_target")
	checked := r.check()
	wantNotices(t, checked.Warnings, "catheters_miss_target")
	r.refuses(editOff(1), checked, "catheters_miss_target")
}

func TestSocketsAndNamesReachEveryView(t *testing.T) {
	set, plan := smallPhantom(t, 1)
	r := newRig(t, set, tampered(t, plan, func(d *codec.Dataset) {
		for i := range channelsOf(d) {
			setAttribute(&channelsOf(d)[i], tag.AfterloaderChannelID, fmt.Sprint(i+21))
			setAttribute(&channelsOf(d)[i], tag.SourceApplicatorID, fmt.Sprintf("<b>%c", 'a'+i))
			dropAttribute(&channelsOf(d)[i], tag.SourceApplicatorName)
		}
	}))
	checked := r.check()
	wantWords(t, checked.Warnings, "socket_differs", `2 (socket 22, "<b>b")`)
	if c, listed := checked.Channels[1], r.study.Catheters[1]; c.Socket != "22" || c.Name != "<b>b" || listed.Socket != "22" || listed.Name != "<b>b" {
		t.Errorf("the plan has socket %q and name %q, and the study %q and %q", c.Socket, c.Name, listed.Socket, listed.Name)
	}
	r.refuses(plans.Request{DwellTimes: []plans.DwellTime{{Channel: 2, Position: 99}}}, checked, "unknown_dwell", "socket 22")
	report := string(got(r.Report(t.Context(), r.study, checked))(t))
	for _, want := range []string{"<b>22</b><td class=\"number\">2<td><small class=\"name\">&lt;b&gt;b", "→2"} {
		if !strings.Contains(report, want) {
			t.Errorf("the report lacks %q", want)
		}
	}
	if c := importedImplant(t, r.run(editOff(1), checked).RTPlan).Channels[0]; c.Socket != "22" || c.Name != "<b>b" {
		t.Errorf("the export has socket %q and name %q", c.Socket, c.Name)
	}
}

func TestTwoLesionsInOneROIStayApart(t *testing.T) {
	set, plan := smallPhantom(t, 1)
	set = redrawn(t, set, "lesions", func(set *dicom.StructureSet) {
		lesions := boxROI(99, "GTV", geom.Vec{0, 0, -8}, 2)
		lesions.Polygons = append(lesions.Polygons, boxROI(99, "GTV", geom.Vec{0, 0, 8}, 2).Polygons...)
		set.ROIs = append(set.ROIs, lesions)
	})
	checked := newRig(t, set, plan).prepare(plans.Request{Kind: plans.KindCheck}, nil)
	wantNear(t, "the volume of two cubes", checked.Structures[len(checked.Structures)-1].VolumeCC, 0.128, 1e-9)
	wantWords(t, checked.Warnings, "odd_contours", "GTV", "2 parts")
}

func TestImagesAloneShowAGapToBeEmpty(t *testing.T) {
	options := phantom.Options{Seed: 1, Scale: 0.8, Needles: 12, StepMM: 5}
	set, plan := smallPhantom(t, 1)
	files := []plans.File{plan, redrawn(t, set, "lesions", func(set *dicom.StructureSet) {
		set.ROIs = []dicom.ROI{boxROI(1, "GTV", geom.Vec{0, 0, -8}, 2)}
		set.ROIs[0].Polygons = append(set.ROIs[0].Polygons, boxROI(1, "GTV", geom.Vec{0, 0, 8}, 2).Polygons...)
	})}
	without := newRig(t, files...)
	for _, image := range got(phantom.Images(options))(t) {
		files = append(files, plans.File(image))
	}
	with := newRig(t, files...)
	wantWords(t, without.study.Warnings, "gap_filled", "GTV")
	filled, parted := without.check(), with.check()
	wantNear(t, "the column", filled.Structures[0].VolumeCC, 0.32, 1e-9)
	wantNear(t, "the two cubes", parted.Structures[0].VolumeCC, 0.128, 1e-9)

	later := got(with.DVH(t.Context(), with.study, filled, plans.DVHQuery{}))(t)
	wantNear(t, "an earlier plan's volume once the images have come", later.Structures[0].VolumeCC, 0.32, 1e-9)
	_, err := without.DVH(t.Context(), without.study, parted, plans.DVHQuery{})
	wantRefusal(t, err, "other_study", "images")
}

func TestAWorkbookIsOneInput(t *testing.T) {
	set, _ := smallPhantom(t, 1)
	book := excelize.NewFile()
	for i, row := range [][]any{{"Channel", "X", "Y", "Z", "Name"}, {4, 0, 0, 20, "D4"}, {4, 0, 0, -60}} {
		if err := book.SetSheetRow("Sheet1", fmt.Sprint("A", i+1), &row); err != nil {
			t.Fatal(err)
		}
	}
	study := newRig(t, set, plans.File{Name: "needles.xlsx", Data: got(book.WriteToBuffer())(t).Bytes()}).study
	if len(study.Catheters) != 1 || study.Catheters[0].Name != "D4" || study.Implants[0].Importer != "xlsx" {
		t.Errorf("got %+v with %v", study.Implants, study.Warnings)
	}
}

func TestExportsKeepTheirStudyZoneAndPointDoses(t *testing.T) {
	set, plan := smallPhantom(t, 1)
	plan = rewritten(t, plan, "points", func(i *dicom.Implant) {
		i.ReferencePoints = []dicom.ReferencePoint{{Name: "A", PositionMM: geom.Vec{30, 0, 0}, Type: "TARGET"}}
		i.Source.ReferenceTime, i.Fractions = time.Date(2026, 3, 2, 13, 0, 0, 0, time.UTC), 2
	})
	r := newRig(t, set, tampered(t, plan, func(d *codec.Dataset) {
		setAttribute(d, tag.StudyInstanceUID, "UNKNOWN")
		setAttribute(d, tag.TimezoneOffsetFromUTC, "+1000")
		setAttribute(&d.Items(tag.FractionGroupSequence)[0], tag.FractionGroupNumber, "7")
	}))
	request := builtIn("gec-estro-2022")
	request.TreatmentDate, request.MaxIterations = "2026-03-02T13:00+10:00", 2
	result := r.run(request, nil)
	if source := result.Plan.Source; source.AirKermaStrengthU != source.ReferenceStrengthU {
		t.Errorf("the plan's own clock time decayed its source: %+v", source)
	}
	coarse := plans.GridQuery{SpacingMM: 10}
	exported := got(dicom.Parse(result.RTPlan))(t)
	dose := got(dicom.Parse(got(r.RTDose(t.Context(), r.study, result.Plan, coarse))(t)))(t)
	if exported.TimezoneOffset != "+1000" || dose.TimezoneOffset != "+1000" || dose.StudyInstanceUID != exported.StudyInstanceUID {
		t.Errorf("the plan is %+v and its dose %+v", exported.Identity, dose.Identity)
	}
	point := newRig(t, plans.File{Name: "RP", Data: result.RTPlan}).check().Check.ReferencePoints[0]
	wantNear(t, "the exported point dose against a recalculation", *point.DifferencePercent, 0, 0.01)

	ofCheck := got(codec.Decode(got(r.RTDose(t.Context(), r.study, r.check(), coarse))(t)))(t).Dataset
	group := ofCheck.First(tag.ReferencedRTPlanSequence).First(tag.ReferencedFractionGroupSequence)
	if number := group.Text(tag.ReferencedFractionGroupNumber); number != "7" {
		t.Errorf("the check's dose names fraction group %q", number)
	}
}

func TestADoseWithNoGridLeavesThePointsToCheck(t *testing.T) {
	c := openVendorCase(t, "gyn-oncentra-cylinder")
	whole := c.dose[0]
	points := tampered(t, whole, func(d *codec.Dataset) {
		dropAttribute(d, tag.PixelData)
		dropAttribute(d, tag.Rows)
		setAttribute(d, tag.SOPInstanceUID, "1.2.3")
	})
	c.dose = []plans.File{points}
	checked := c.rig(t).check()
	if wantNotices(t, checked.Warnings, "no_dose_grid"); checked.Check.Verdict != "agrees" || checked.Check.Dose != nil {
		t.Errorf("the check is %+v", checked.Check)
	}
	c.dose = []plans.File{points, whole}
	if prepared := c.rig(t).prepare(plans.Request{Kind: plans.KindCheck}, nil); hasNotice(prepared.Warnings, "no_dose_grid") {
		t.Error("the dose with a grid was passed over")
	}
	c.dose = []plans.File{{Name: "RD", Data: bytes.Replace(whole.Data, []byte("PHYSICAL"), []byte("ERROR   "), 1)}}
	c.rig(t).refuses(plans.Request{Kind: plans.KindCheck}, nil, "invalid_dose", `(field "reference_dose": "none")`)
}

func TestOnlyWhatTheGridResolvesIsFlagged(t *testing.T) {
	vitesse, interstitial := openVendorCase(t, "prostate-vitesse"), openVendorCase(t, "gyn-brachyvision-interstitial")
	half := func(size [3]int) (first, end, stride [3]int) {
		return first, [3]int{size[0], size[1] / 2, size[2]}, [3]int{1, 1, 1}
	}
	cropped := vitesse.onGrid(t, half).rig(t).check()
	wantWords(t, cropped.Warnings, "channels_unresolved", `channel 6 ("Applicator06")`)
	for _, check := range []*plans.Check{
		cropped.Check, interstitial.with(t, withLoneDwell(5)).rig(t).check().Check, vitesse.interpolated(t, 0.5).rig(t).check().Check,
	} {
		if check.Verdict != "agrees" {
			t.Errorf("a sound plan is flagged: %v", check.Flags)
		}
		for _, channel := range check.Dose.Channels {
			wantNear(t, fmt.Sprint("the difference of channel ", channel.Channel), channel.DifferencePercent, 0, channel.UncertaintyPercent)
		}
	}
	raised := vitesse.with(t, func(d *codec.Dataset) {
		changeNumber(&channelsOf(d)[0], tag.ChannelTotalTime, times(1.05))
		mendAirKerma(d)
	})
	if flags := raised.onGrid(t, half).rig(t).check().Check.Flags; len(flags) != 1 || !strings.Contains(flags[0].Message, "Applicator01") {
		t.Errorf("a channel within the cropped grid gave %v", flags)
	}

	for _, c := range []vendorCase{interstitial.with(t, withoutChannel(3)), vitesse.with(t, withoutChannel(3)).onGrid(t, half)} {
		flags := c.rig(t).check().Check.Flags
		wantNotices(t, flags, "source_missing")
		if strings.Contains(fmt.Sprint(flags), "Applicator") {
			t.Errorf("a dropped channel gets others named: %v", flags)
		}
	}
}
