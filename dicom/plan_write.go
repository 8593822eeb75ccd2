package dicom

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"dopsa/dose/geom"
	"dopsa/internal/codec"
	"dopsa/internal/codec/tag"
	"dopsa/internal/fault"
)

// The numbers of the one source, setup and fraction group of an export.
const (
	sourceNumber        = 1
	setupNumber         = 1
	fractionGroupNumber = 1
)

// WritePlan returns an UNAPPROVED RT Plan, once it has read it back and found every position, direction
// and time as given. Times are written as they are, in seconds: round them first.
func WritePlan(export PlanExport) (*Object, []Warning, error) {
	implant := &export.Implant
	implant.Channels = slices.DeleteFunc(slices.Clone(implant.Channels), func(c Channel) bool { return len(c.Dwells) == 0 })
	if err := implant.validate(); err != nil {
		return nil, nil, err
	}
	if source := implant.Source; !(source.StrengthU > 0 && source.HalfLifeDays > 0) || source.Isotope == "" || cleanDate(source.ReferenceTime.Format(dateLayout)) == "" {
		return nil, nil, fault.Input("no_source_strength", "an RT Plan needs the source's isotope, half-life, strength and date; give them")
	}
	if set := export.StructureSet; set != nil {
		export.Study = export.Study.CompletedBy(set.Identity)
		if err := CheckTogether(export.Study, set.Identity); err != nil {
			return nil, nil, err
		}
	}
	if err := export.checkDwellDoses(); err != nil {
		return nil, nil, err
	}
	export.Export = export.inZone(export.Study, implant.Source.ReferenceTime)
	implant.Source.ReferenceTime = implant.Source.ReferenceTime.In(export.Created.Location())

	from := export.readOriginal()
	dataset := export.dataset(from)
	warnings := append(export.warnings(), from.warnings()...)
	if export.Describe != nil {
		setKnownText(&dataset, tag.RTPlanDescription, export.Describe(warnings), shortText)
	}
	object, err := Parse(codec.Encode(dataset))
	if err == nil {
		err = export.compare(object)
	}
	if err != nil {
		// This is our defect and not the user's, so it must not pass as a fault.
		return nil, nil, fmt.Errorf("the RT Plan did not read back as written: %s", err.Error())
	}
	return object, warnings, nil
}

func (e PlanExport) dataset(from *original) codec.Dataset {
	implant := e.Implant
	d := e.start(classPlan, "RTPLAN", e.Study)
	if !from.namesNoZoneFor(implant.Source.ReferenceTime) {
		d.Set(tag.TimezoneOffsetFromUTC, e.Created.Format(zoneLayout))
	}
	d.Set(tag.RTPlanLabel, cmp.Or(cleanText(e.Label, shortString), productName))
	setKnownText(&d, tag.RTPlanDescription, e.Description, shortText)
	e.setCreated(&d, tag.RTPlanDate, tag.RTPlanTime)
	switch {
	case e.StructureSet != nil:
		implant.StructureSetUID = e.StructureSet.Mended().SOPInstanceUID
		fallthrough
	case implant.StructureSetUID != "":
		d.Set(tag.RTPlanGeometry, "PATIENT")
		d.SetItems(tag.ReferencedStructureSetSequence, instanceReference(classStructureSet, mendUID(implant.StructureSetUID)))
	default:
		d.Set(tag.RTPlanGeometry, "TREATMENT_DEVICE") // the standard's term for a plan with no structure set
	}
	references := e.doseReferences(from)
	if len(references.items) > 0 {
		d.SetItems(tag.DoseReferenceSequence, references.items...)
	}
	group := fractionGroup(implant)
	from.repeatFractionGroup(&group, implant)
	d.SetItems(tag.FractionGroupSequence, group)

	technique := strings.ToUpper(implant.Technique)
	if !slices.Contains([]string{"INTRALUMENARY", "INTRACAVITARY", "CONTACT", "INTRAVASCULAR"}, technique) {
		technique = "INTERSTITIAL"
	}
	d.Set(tag.BrachyTreatmentTechnique, technique)
	d.Set(tag.BrachyTreatmentType, "HDR")
	machine, source := implant.Machine.item(), implant.Source.item()
	from.repeatMachine(&machine, implant.Machine)
	from.repeatSource(&source, implant.Source)
	d.SetItems(tag.TreatmentMachineSequence, machine)
	d.SetItems(tag.SourceSequence, source)
	d.SetItems(tag.ApplicationSetupSequence, e.setup(from, references))
	d.Set(tag.ApprovalStatus, "UNAPPROVED")
	from.repeatPlan(&d)
	return d
}

func fractionGroup(implant Implant) (group codec.Dataset) {
	var reference codec.Dataset
	reference.SetInt(tag.ReferencedBrachyApplicationSetupNumber, setupNumber)
	if implant.PrescriptionGy > 0 {
		reference.SetNumbers(tag.BrachyApplicationSetupDose, implant.PrescriptionGy)
	}
	group.SetInt(tag.FractionGroupNumber, fractionGroupNumber)
	setPositiveOrEmpty(&group, tag.NumberOfFractionsPlanned, float64(implant.Fractions))
	group.SetInt(tag.NumberOfBeams, 0)
	group.SetInt(tag.NumberOfBrachyApplicationSetups, 1)
	group.SetItems(tag.ReferencedBrachyApplicationSetupSequence, reference)
	return group
}

func (m Machine) item() (item codec.Dataset) {
	item.Set(tag.TreatmentMachineName, cleanText(m.Name, shortString))
	setKnownText(&item, tag.Manufacturer, m.Manufacturer, longString)
	setKnownText(&item, tag.ManufacturerModelName, m.Model, longString)
	setKnownText(&item, tag.DeviceSerialNumber, m.SerialNumber, longString)
	return item
}

func (s Source) item() (item codec.Dataset) {
	item.SetInt(tag.SourceNumber, sourceNumber)
	item.Set(tag.SourceType, "LINE")
	setKnownText(&item, tag.SourceManufacturer, s.Manufacturer, longString)
	setKnownText(&item, tag.SourceSerialNumber, s.SerialNumber, longString)
	setKnownText(&item, tag.SourceDescription, s.Model, longString)
	if s.ActiveLengthMM > 0 {
		item.SetNumbers(tag.ActiveSourceLength, s.ActiveLengthMM)
	}
	item.Set(tag.SourceIsotopeName, cleanText(s.Isotope, longString))
	item.SetNumbers(tag.SourceIsotopeHalfLife, s.HalfLifeDays)
	item.SetNumbers(tag.ReferenceAirKermaRate, s.StrengthU)
	setInstant(&item, tag.SourceStrengthReferenceDate, tag.SourceStrengthReferenceTime, s.ReferenceTime)
	return item
}

func (e PlanExport) setup(from *original, references doseReferences) (setup codec.Dataset) {
	var channels []codec.Dataset
	totalS, firstDwell := 0.0, 0
	paths := e.StructureSet.catheterPaths()
	// Without the structure set at hand, the export still refers to the one that the ROI numbers came from.
	hasROI := func(number int) bool {
		return paths[number] != nil || (e.StructureSet == nil && e.Implant.StructureSetUID != "")
	}
	for _, channel := range e.Implant.Channels {
		item, seconds := channel.item()
		channel.addHardware(&item, hasROI)
		references.addCoefficients(item.Items(tag.BrachyControlPointSequence), firstDwell)
		from.repeatChannel(&item, channel.Channel)
		channels = append(channels, item)
		totalS += seconds
		firstDwell += len(channel.Dwells)
	}
	setup.Set(tag.ApplicationSetupType, cleanCode(e.Implant.SetupType, "PERINEAL"))
	setup.SetInt(tag.ApplicationSetupNumber, setupNumber)
	setup.SetNumbers(tag.TotalReferenceAirKerma, e.Implant.Source.StrengthU*totalS/secondsPerHour)
	setup.SetItems(tag.ChannelSequence, channels...)
	from.repeatSetup(&setup)
	return setup
}

// item writes two control points a dwell, with weights in seconds.
func (c Channel) item() (item codec.Dataset, totalS float64) {
	points := make([]codec.Dataset, 0, 2*len(c.Dwells))
	for i, dwell := range c.Dwells {
		for _, seconds := range []float64{0, c.TimesS[i]} {
			totalS += seconds
			point := codec.Dataset{Elements: make([]codec.Element, 0, 6)}
			point.SetInt(tag.ControlPointIndex, len(points))
			point.SetNumbers(tag.ControlPointRelativePosition, dwell.RelativeMM)
			point.SetNumbers(tag.ControlPoint3DPosition, dwell.PositionMM[:]...)
			point.SetNumbers(tag.CumulativeTimeWeight, totalS)
			point.SetNumbers(tag.ControlPointOrientation, dwell.Direction[:]...)
			points = append(points, point)
		}
	}
	item.SetInt(tag.ChannelNumber, c.Channel)
	setPositiveOrEmpty(&item, tag.ChannelLength, c.ChannelLengthMM)
	item.SetNumbers(tag.ChannelTotalTime, totalS)
	item.SetNumbers(tag.FinalCumulativeTimeWeight, totalS)
	if step := c.step(); step > 0 {
		item.Set(tag.SourceMovementType, "STEPWISE")
		item.SetNumbers(tag.SourceApplicatorStepSize, step)
	} else {
		item.Set(tag.SourceMovementType, "FIXED")
	}
	item.SetInt(tag.ReferencedSourceNumber, sourceNumber)
	item.SetInt(tag.NumberOfControlPoints, len(points))
	item.SetItems(tag.BrachyControlPointSequence, points...)
	return item, totalS
}

// step returns StepMM, or else the least gap between dwells. It is 0 for a lone dwell with no step.
func (c Channel) step() float64 {
	step := c.StepMM
	for i := 1; i < len(c.Dwells) && c.StepMM == 0; i++ {
		if gap := math.Abs(c.Dwells[i].RelativeMM - c.Dwells[i-1].RelativeMM); step == 0 || gap < step {
			step = gap
		}
	}
	return step
}

// addHardware repeats what the input said of the channel. The standard wants an applicator's type and length
// once its number is written, so one that lacks them keeps only its name.
func (c Channel) addHardware(channel *codec.Dataset, hasROI func(number int) bool) {
	a := c.Applicator
	if c.Socket != wholeNumber(a.TransferTubeNumber) {
		a.AfterloaderChannelID = cmp.Or(a.AfterloaderChannelID, c.Socket)
	}
	channel.Set(tag.TransferTubeNumber, wholeNumber(a.TransferTubeNumber))
	if wholeNumber(a.TransferTubeNumber) != "" {
		setPositiveOrEmpty(channel, tag.TransferTubeLength, a.TransferTubeLengthMM)
	}
	if a.EffectiveLengthMM > 0 {
		channel.SetNumbers(tag.ChannelEffectiveLength, a.EffectiveLengthMM)
	}
	if a.EffectiveLengthMM > 0 || a.InnerLengthMM > 0 {
		setPositiveOrEmpty(channel, tag.ChannelInnerLength, a.InnerLengthMM)
	}
	if a.EffectiveLengthMM > 0 || a.TipLengthMM > 0 {
		setPositiveOrEmpty(channel, tag.SourceApplicatorTipLength, a.TipLengthMM)
	}
	if a.EffectiveLengthMM > 0 || a.AfterloaderChannelID != "" {
		channel.Set(tag.AfterloaderChannelID, cleanText(a.AfterloaderChannelID, shortString))
	}
	if wholeNumber(a.Number) == "" || cleanCode(a.Type, "") == "" || !(a.LengthMM > 0) {
		setKnownText(channel, tag.SourceApplicatorName, cmp.Or(c.Name, a.Name, a.ID), longString)
		return
	}
	channel.Set(tag.SourceApplicatorNumber, wholeNumber(a.Number))
	channel.Set(tag.SourceApplicatorID, cleanText(a.ID, shortString))
	channel.Set(tag.SourceApplicatorType, cleanCode(a.Type, ""))
	setKnownText(channel, tag.SourceApplicatorName, a.Name, longString)
	channel.SetNumbers(tag.SourceApplicatorLength, a.LengthMM)
	if number, err := strconv.Atoi(a.ROINumber); err == nil && hasROI(number) {
		channel.SetInt(tag.ReferencedROINumber, number)
	} else {
		channel.Set(tag.ReferencedROINumber, "")
	}
}

// compare reads the written plan as any other would be read, and holds it against what was asked for.
func (e PlanExport) compare(object *Object) error {
	const tolerance = 1e-6 // in mm, s and shares: above the rounding of DS and FL values
	got, err := standardPlan.Import(context.Background(), Input{Object: object})
	if err != nil {
		return err
	}
	want := e.Implant
	near := func(a, b float64) bool { return math.Abs(a-b) <= tolerance*max(1, math.Abs(b)) }
	if err := CheckTogether(object.Identity, e.Study); err != nil {
		return errors.New("the patient or the frame of reference differs") // this is logged, so it names neither
	}
	if len(got.Channels) != len(want.Channels) || !near(got.PrescriptionGy, want.PrescriptionGy) || got.Fractions != want.Fractions ||
		!near(got.Source.StrengthU, want.Source.StrengthU) || got.Source.ReferenceTime.Sub(want.Source.ReferenceTime).Abs().Minutes() >= 1 {
		return fmt.Errorf("the source, the prescription or the number of channels differs")
	}
	for i, channel := range want.Channels {
		read := got.Channels[i]
		same := read.Channel == channel.Channel && near(read.ChannelLengthMM, channel.ChannelLengthMM) &&
			slices.EqualFunc(read.TimesS, channel.TimesS, near) &&
			slices.EqualFunc(read.Dwells, channel.Dwells, func(a, b geom.Dwell) bool {
				return near(a.RelativeMM, b.RelativeMM) && a.PositionMM.Sub(b.PositionMM).Norm() <= tolerance &&
					a.Direction.Sub(b.Direction.Unit()).Norm() <= tolerance
			})
		if !same {
			return fmt.Errorf("channel %d differs, or its dwells are not distinct and tip first", channel.Channel) // logged, so unnamed
		}
	}
	return nil
}

func (e PlanExport) warnings() (warnings []Warning) {
	if names, count := e.Implant.channelsWhere(func(c Channel) bool { return c.ChannelLengthMM == 0 }); count > 0 {
		warnings = append(warnings, warningf("channel_length_unknown", "The length of %s is unknown, and is left empty in the RT Plan.", names))
	}
	var replaced []string
	if !validUID(e.Study.StudyInstanceUID) {
		replaced = append(replaced, "study")
	}
	if !validUID(e.Study.FrameOfReferenceUID) {
		replaced = append(replaced, "frame of reference")
	}
	if e.StructureSet != nil && !validUID(e.StructureSet.SOPInstanceUID) {
		replaced = append(replaced, "structure set")
	}
	if replaced != nil {
		warnings = append(warnings, warningf("uids_replaced", "The input has no valid UID for its %s. The RT Plan carries valid ones in their place, "+
			"so another system may not link it to the input by itself.", strings.Join(replaced, ", ")))
	}
	return warnings
}
