package dicom

import (
	"bytes"
	"slices"
	"strings"
	"testing"
	"time"

	"dopsa/internal/codec"
	"dopsa/internal/codec/tag"
)

const (
	channelShieldNumber tag.Tag = 0x300A_02B2
	channelShieldID     tag.Tag = 0x300A_02B3
	templateNumber      tag.Tag = 0x300A_0240
	templateName        tag.Tag = 0x300A_0244
	organMaximumDose    tag.Tag = 0x300A_002C
)

// detailedPlan is a vendor's plan, in Latin-1 and ten hours east, with a shield, a target point and an organ's limit.
func detailedPlan() codec.Dataset {
	plan := smallPlan()
	for t, value := range map[tag.Tag]string{
		tag.Manufacturer: "Acme", tag.SpecificCharacterSet: "ISO_IR 100", tag.IssuerOfPatientID: "HOSPITAL",
		tag.TimezoneOffsetFromUTC: "+1000", tag.StudyTime: "120000", tag.PlanIntent: "CURATIVE", tag.RTPlanName: "Old",
	} {
		put(&plan, t, value)
	}
	source := &plan.Items(tag.SourceSequence)[0]
	for t, value := range map[tag.Tag]string{
		tag.SourceModelID: "FX-1", tag.SourceDescription: "Flexisource HDR", tag.SourceSerialNumber: "D36", tag.SourceType: "CYLINDER",
	} {
		put(source, t, value)
	}
	var shield codec.Dataset
	shield.SetInt(channelShieldNumber, 1)
	shield.Set(channelShieldID, "90\xb0")
	shield.Set(tag.ReferencedROINumber, "1")
	firstChannel(plan).SetItems(tag.ChannelShieldSequence, shield)
	setup := &plan.Items(tag.ApplicationSetupSequence)[0]
	setup.SetInt(templateNumber, 1)
	setup.Set(templateName, "Grid")

	references := plan.Find(tag.DoseReferenceSequence)
	put(&references.Items[1], tag.DoseReferenceType, "TARGET")
	rectum := newReference(7, "VOLUME", "Rectum", "ORGAN_AT_RISK")
	rectum.SetInt(tag.ReferencedROINumber, 1)
	rectum.SetNumbers(organMaximumDose, 11)
	references.Items = append(references.Items, rectum)
	return plan
}

// exportOf returns the export that gives an imported plan back unchanged.
func exportOf(t *testing.T, in Input) PlanExport {
	return PlanExport{
		Export: smallExport, Study: in.Object.Identity, StructureSet: in.StructureSet, Original: in.Object,
		Implant: *must(Import(t.Context(), in)),
	}
}

func detailedExport(t *testing.T) PlanExport {
	return exportOf(t, Input{Object: parsed(detailedPlan()), StructureSet: smallPlanExport().StructureSet})
}

func TestExportKeepsWhatStillHolds(t *testing.T) {
	export := detailedExport(t)
	export.DwellDosesGy = [][]float32{{0.5, 1, 1.5}}
	export.Implant.Source.ReferenceTime = export.Implant.Source.ReferenceTime.Add(time.Hour).UTC()
	object, warnings, err := WritePlan(export)
	if err != nil {
		t.Fatal(err)
	}
	wantWarnings(t, warnings, "attributes_not_repeated")
	d := object.file.Dataset
	source, shield, references := d.First(tag.SourceSequence), firstChannel(d).First(tag.ChannelShieldSequence), d.Items(tag.DoseReferenceSequence)
	got := []string{
		d.Text(tag.IssuerOfPatientID), d.Text(tag.PlanIntent), d.Text(tag.RTPlanName),
		d.Text(tag.TimezoneOffsetFromUTC), d.Text(tag.StudyTime), source.Text(tag.SourceStrengthReferenceTime),
		source.Text(tag.SourceModelID), source.Text(tag.SourceDescription), source.Text(tag.SourceSerialNumber), source.Text(tag.SourceType),
		shield.Text(channelShieldID), shield.Text(tag.ReferencedROINumber), d.First(tag.ApplicationSetupSequence).Text(templateName),
		references[1].Text(tag.DoseReferenceType), references[2].Text(tag.DoseReferenceNumber),
		references[2].Text(tag.DoseReferenceStructureType), references[2].Text(organMaximumDose),
	}
	want := "HOSPITAL|CURATIVE||+1000|120000|103000|FX-1|Flexisource HDR|D36|CYLINDER|90°|1|Grid|TARGET|7|VOLUME|11"
	if strings.Join(got, "|") != want {
		t.Errorf("got  %s\nwant %s", strings.Join(got, "|"), want)
	}
	read := must(Import(t.Context(), Input{Object: object}))
	wantNear(t, "the point's dose", read.ReferencePoints[0].DoseGy, 3, 1e-9)
	if read.Source.Model != "flexisource" {
		t.Errorf("the model reads back as %q", read.Source.Model)
	}

	dose := smallDoseExport()
	dose.Plan, dose.Fractions, dose.FractionGroupNumber = object.Identity, 2, "3"
	written := must(WriteDose(dose))
	group := written.file.Dataset.First(tag.ReferencedRTPlanSequence).First(tag.ReferencedFractionGroupSequence)
	if written.IssuerOfPatientID != "HOSPITAL" || written.TimezoneOffset != "+1000" || group.Text(tag.ReferencedFractionGroupNumber) != "3" {
		t.Errorf("the RT Dose has %+v and group %s", written.Identity, group.Text(tag.ReferencedFractionGroupNumber))
	}
}

func TestExportSaysWhatItDrops(t *testing.T) {
	for words, c := range map[string]struct {
		change func(*PlanExport)
		stale  string
	}{
		"the model is now m19":      {func(e *PlanExport) { e.Implant.Source.Model = "m19" }, "FX-1"},
		"serial number":             {func(e *PlanExport) { e.Implant.Source.SerialNumber = "" }, "D36"},
		`dose limits of "Rectum"`:   {func(e *PlanExport) { e.Implant.PrescriptionGy = 10 }, "\x0a\x30\x2c\x00"},
		`the ROI of "Rectum", as t`: {func(e *PlanExport) { e.StructureSet.SOPInstanceUID = "1.2.9" }, "VOLUME"},
	} {
		export := detailedExport(t)
		c.change(&export)
		object, warnings, err := WritePlan(export)
		if err != nil || warnings[0].Code != "attributes_dropped" || !strings.Contains(warnings[0].Message, words) {
			t.Errorf("got %v, %v; want a warning of %s", warnings, err, words)
		} else if bytes.Contains(object.Bytes(), []byte(c.stale)) {
			t.Errorf("%s: the export still has %q", words, c.stale)
		}
	}
}

func TestExportInventsNoZoneForAPlanThatNamesNone(t *testing.T) {
	plan := detailedPlan()
	drop(&plan, tag.TimezoneOffsetFromUTC)
	export := exportOf(t, Input{Object: parsed(plan)})
	object := written(export)
	if clock := object.file.Dataset.First(tag.SourceSequence).Text(tag.SourceStrengthReferenceTime); object.TimezoneOffset != "" || clock != "093000" {
		t.Errorf("the source is dated %s %s", clock, object.TimezoneOffset)
	}
	if number := firstChannel(object.file.Dataset).Text(tag.ReferencedROINumber); number != "4" {
		t.Errorf("without the structure set at hand, the channel's ROI became %q", number)
	}
}

func TestOncentraExportHasItsPathsAndNothingStale(t *testing.T) {
	d := written(exportOf(t, sharedInput(t, "gyn-oncentra-ring", "RP.dcm"))).file.Dataset
	var private []string
	var walk func(codec.Dataset)
	walk = func(d codec.Dataset) {
		for _, e := range d.Elements {
			if !isStandard(e.Tag) {
				private = appendNew(private, e.Tag.String())
			}
			for _, item := range e.Items {
				walk(item)
			}
		}
	}
	walk(d)
	want := "(300B,0010) (300B,1000) (300B,100E) (300F,0010) (300F,1000) (3011,0010) (3011,1000)"
	if slices.Sort(private); !strings.HasPrefix(want, strings.Join(private, " ")) || len(private) < 5 {
		t.Errorf("the private attributes are %v", private)
	}
	if rois := d.First(0x300F_1000).Items(tag.ROIContourSequence); len(rois) != 2 {
		t.Errorf("%d ROIs for two catheters", len(rois))
	}
	for _, point := range d.Items(tag.DoseReferenceSequence)[1:] {
		if point.Find(tag.TargetPrescriptionDose) != nil {
			t.Errorf("%s keeps its old dose", referenceName(point))
		}
	}
}
