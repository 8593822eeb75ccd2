package dicom

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"dopsa/internal/codec"
	"dopsa/internal/codec/tag"
)

const (
	// ourGroup holds the source model's ID in an export whose Source Description is the vendor's.
	ourGroup = 0x3011
	// halfLifeTolerance tells isotopes apart, and not the vendors' roundings of one.
	halfLifeTolerance = 0.02

	patientGroup, deidentificationGroup, planGroup = 0x0010, 0x0012, 0x300A
)

// original is the RT Plan that an export descends from. Its methods repeat what still holds of it, and gather
// what does not. With no such plan it is empty, and they do nothing.
type original struct {
	*planReader
	copier
	dropped     []string // of the hardware and the prescription, which a person should know of
	notRepeated []string // what spoke of the imported plan alone
}

func (e PlanExport) readOriginal() *original {
	none := &original{planReader: &planReader{Implant: &Implant{}}}
	if e.Original == nil || e.Original.Kind != KindPlan {
		return none
	}
	for _, importer := range builtIn {
		dialect, ok := importer.(planDialect)
		if !ok || !dialect.recognises(e.Original) {
			continue
		}
		reader := dialect.newReader(Input{Object: e.Original, StructureSet: e.StructureSet})
		// What is repeated does not depend on the dwells, which the reader may refuse without the import's options.
		reader.skipDwells = true
		if reader.read() != nil {
			break
		}
		return &original{planReader: reader, copier: copier{sameStructures: e.StructureSet == nil || reader.hasItsStructureSet()}}
	}
	none.drop("all but its catheters, as a plugin read it")
	return none
}

func (o *original) drop(format string, args ...any) {
	o.dropped = appendNew(o.dropped, fmt.Sprintf(format, args...))
}

func appendNew(list []string, item string) []string {
	if slices.Contains(list, item) {
		return list
	}
	return append(list, item)
}

// repeat copies all that still holds of one item of the plan, and records what cannot be copied.
func (o *original) repeat(to *codec.Dataset, from codec.Dataset, what string, except ...tag.Tag) {
	for _, t := range o.copyAll(to, from, except...) {
		o.drop("attribute %v of %s", t, what)
	}
}

func (o *original) warnings() (warnings []Warning) {
	list := func(items []string) string {
		if len(items) > maxRemarks {
			return fmt.Sprintf("%s; and %d more", strings.Join(items[:maxRemarks], "; "), len(items)-maxRemarks)
		}
		return strings.Join(items, "; ")
	}
	if len(o.dropped) > 0 {
		warnings = append(warnings, warningf("attributes_dropped", "The export drops from the imported plan: %s.", list(o.dropped)))
	}
	if len(o.notRepeated) > 0 {
		warnings = append(warnings, warningf("attributes_not_repeated",
			"The export does not repeat what may hold for the imported plan alone: %s.", list(o.notRepeated)))
	}
	return warnings
}

// namesNoZoneFor reports whether the instant is the plan's own, given in no zone. The export then names none
// either: this computer's zone need not be the clinic's.
func (o *original) namesNoZoneFor(instant time.Time) bool {
	_, offset := instant.Zone()
	_, localOffset := instant.Local().Zone()
	return o.Source.ReferenceTime.Equal(instant) && o.in.Object.Zone() == nil && offset == localOffset
}

// repeatPlan adds the rest of the patient's details, and what the plan says of the treatment as a whole.
func (o *original) repeatPlan(plan *codec.Dataset) {
	words := map[tag.Tag]string{
		tag.RTPlanName: "its name", tag.RTPlanDescription: "its description", tag.PrescriptionDescription: "its prescription in words",
	}
	holds := []tag.Tag{tag.TreatmentProtocols, tag.PlanIntent, tag.TreatmentSites, tag.PatientSetupSequence}
	for _, e := range o.plan.Elements {
		switch group := e.Tag.Group(); {
		case group == patientGroup || group == deidentificationGroup || slices.Contains(holds, e.Tag):
			for _, t := range o.copy(plan, o.plan, e.Tag) {
				o.notRepeated = appendNew(o.notRepeated, fmt.Sprintf("the unreadable attribute %v", t))
			}
		case group == planGroup && hasValue(o.plan, e.Tag) && (plan.Find(e.Tag) == nil || words[e.Tag] != ""):
			o.notRepeated = appendNew(o.notRepeated, cmp.Or(words[e.Tag], "attribute "+e.Tag.String()))
		}
	}
	o.repeatOncentraPaths(plan)
	o.notePrivate(o.plan)
}

// notePrivate names each vendor whose private attributes the plan has. We cannot tell which of them are stale.
func (o *original) notePrivate(d codec.Dataset) {
	for _, e := range d.Elements {
		isCreator := e.Tag.Group()%2 == 1 && uint16(e.Tag) >= 0x10 && uint16(e.Tag) <= 0xFF
		if isCreator && d.Text(e.Tag) != productName && len(o.notRepeated) <= maxRemarks {
			creator := d.Text(e.Tag)
			what := fmt.Sprintf("private attributes of %.64q", creator)
			if creator == nucletron {
				what += ", other than catheter paths"
			}
			o.notRepeated = appendNew(o.notRepeated, what)
		}
		for _, item := range e.Items {
			o.notePrivate(item)
		}
	}
}

func (o *original) repeatFractionGroup(group *codec.Dataset, implant Implant) {
	from := o.plan.First(tag.FractionGroupSequence)
	if implant.Fractions == o.Fractions {
		o.copy(group, from, tag.NumberOfFractionPatternDigitsPerDay, tag.RepeatFractionCycleLength, tag.FractionPattern)
	} else if hasValue(from, tag.FractionPattern) {
		o.notRepeated = appendNew(o.notRepeated, "its fraction pattern")
	}
	if hasValue(from.First(tag.ReferencedBrachyApplicationSetupSequence), tag.BrachyApplicationSetupDoseSpecificationPoint) {
		o.notRepeated = appendNew(o.notRepeated, "the point at which its setup dose was calculated")
	}
	if hasValue(from, tag.ReferencedDoseReferenceSequence) && o.sameCourse(implant) {
		o.copy(group, from, tag.ReferencedDoseReferenceSequence)
	} else if hasValue(from, tag.ReferencedDoseReferenceSequence) {
		o.drop("the dose limits of its fraction group, as the prescription has changed")
	}
}

func (o *original) sameCourse(implant Implant) bool {
	return sameDose(implant.PrescriptionGy, o.PrescriptionGy) && max(implant.Fractions, 1) == max(o.Fractions, 1)
}

func (o *original) repeatMachine(item *codec.Dataset, machine Machine) {
	if machine == o.Machine {
		o.repeat(item, o.plan.First(tag.TreatmentMachineSequence), "the afterloader")
	}
}

// repeatSource puts the vendor's words for the source in place of ours, since the vendor's system finds it by them.
// They hold while the model is the same, and the serial number while the caller keeps it.
func (o *original) repeatSource(item *codec.Dataset, source Source) {
	from, was := o.sourceItem, o.Source
	if len(from.Elements) == 0 {
		return
	}
	otherIsotope := was.HalfLifeDays > 0 && math.Abs(was.HalfLifeDays/source.HalfLifeDays-1) > halfLifeTolerance
	if otherIsotope || (was.Model != "" && was.Model != source.Model) {
		o.drop("the details of its source, as the model is now %s", source.Model)
		return
	}
	if was.SerialNumber != "" && source.SerialNumber == "" {
		o.drop("the serial number of its source, as another strength was given")
	}
	for _, t := range []tag.Tag{
		tag.SourceType, tag.SourceManufacturer, tag.SourceDescription, tag.SourceIsotopeName, tag.SourceIsotopeHalfLife, tag.ActiveSourceLength,
	} {
		var theirs codec.Dataset
		o.copy(&theirs, from, t)
		if hasValue(theirs, t) {
			item.Elements = append(slices.DeleteFunc(item.Elements, func(e codec.Element) bool { return e.Tag == t }), theirs.Elements...)
		}
	}
	if item.Text(tag.SourceDescription) != source.Model {
		item.SetPrivate(item.AddPrivate(ourGroup, productName), "LO", cleanText(source.Model, longString))
	}
	// Both are for sources that give no photons, and the strength would be stale.
	o.repeat(item, from, "the source", tag.SourceSerialNumber, tag.SourceStrength, tag.SourceStrengthUnits)
	if from.Text(tag.SourceStrengthUnits) == "AIR_KERMA_RATE" {
		o.copy(item, from, tag.SourceStrengthUnits)
	}
}

// ourModel returns the ID of the source model in one of our exports.
func ourModel(source codec.Dataset) string {
	if private, found := source.Private(ourGroup, productName, 0); found {
		return source.Text(private)
	}
	return source.Text(tag.SourceDescription)
}

// repeatSetup adds the template and the accessories, such as shields. An export has one setup.
func (o *original) repeatSetup(item *codec.Dataset) {
	var devices []codec.Dataset
	for _, setup := range o.setups {
		o.repeat(item, setup.Dataset, "the application setup", tag.BrachyAccessoryDeviceSequence)
		for _, from := range setup.Items(tag.BrachyAccessoryDeviceSequence) {
			var device codec.Dataset
			if len(o.setups) > 1 {
				device.SetInt(tag.BrachyAccessoryDeviceNumber, len(devices)+1)
			}
			o.repeat(&device, from, "an accessory")
			devices = append(devices, device)
		}
	}
	if len(devices) > 0 {
		item.SetItems(tag.BrachyAccessoryDeviceSequence, devices...)
	}
	if len(o.setups) > 1 {
		o.drop("its division into %d application setups, which become one", len(o.setups))
	}
}

// repeatChannel adds the shields, materials and walls of a channel.
func (o *original) repeatChannel(item *codec.Dataset, number int) {
	from := o.channelItems[number]
	if hasValue(from, tag.SourceApplicatorNumber) && item.Find(tag.SourceApplicatorNumber) == nil {
		o.drop("the numbers of applicators that have no type or length")
	}
	o.repeat(item, from, "a channel",
		// The standard allows these only beside others, which is for addHardware to judge.
		tag.SourceApplicatorNumber, tag.SourceApplicatorID, tag.SourceApplicatorType, tag.SourceApplicatorLength,
		tag.ReferencedROINumber, tag.SourceApplicatorStepSize, tag.TransferTubeLength, tag.ChannelEffectiveLength,
		tag.ChannelInnerLength, tag.SourceApplicatorTipLength, tag.AfterloaderChannelID,
		tag.NumberOfPulses, tag.PulseRepetitionInterval)
	repeatOncentraLink(item, from)
}
