package dicom

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strings"

	"dopsa/dose/geom"
	"dopsa/internal/codec"
	"dopsa/internal/codec/tag"
	"dopsa/internal/fault"
)

const (
	secondsPerHour = 3600
	// kermaTolerance is far above the rounding of DS values, and below one dwell in a typical plan.
	kermaTolerance = 1e-3
)

// planDialect is an importer of RT Plans: the standard's reading, with one vendor's ways.
type planDialect struct {
	name, description string
	recognises        func(plan *Object) bool
	// paths returns the finder of each channel's path. If nil, paths are the structure set's.
	paths func(plan codec.Dataset) (pathFinder, error)
	// neighboursBeforePath says that a dwell's direction comes from the listed dwells, if there are several.
	neighboursBeforePath bool
	// pointDoseInPrescription says that Target Prescription Dose holds each point's calculated dose.
	pointDoseInPrescription bool
	habits                  habits
	// notes records what else the dialect takes for granted. It may be nil.
	notes func(*Implant)
}

// habits say which of a plan's lengths and positions can be held against each other.
type habits struct {
	zeroAtPathTip bool // relative positions count from the tip of the catheter's path
	// drawnApplicator says that Source Applicator Length is only as much of the catheter as was drawn.
	drawnApplicator bool
	lengthsAddUp    bool // Channel Length is known to be the transfer tube and the applicator together
	perineal        bool // every needle points to the head
	// foreignPaths says that the paths are from another structure set than the plan's, so their tips may differ.
	foreignPaths bool
	// repeated says that the plan is our export, which repeats the lengths of any vendor.
	repeated bool
}

func (d planDialect) habitsOf(in Input, implant *Implant) habits {
	habits := d.habits
	habits.foreignPaths = d.paths == nil && !in.StructureSet.hasUID(implant.StructureSetUID)
	habits.repeated = in.Object.Manufacturer == productName
	return habits
}

// pathFinder returns a channel's path, with its tip at either end, or nil.
type pathFinder func(channel codec.Dataset) []geom.Vec

func (d planDialect) Name() string        { return d.name }
func (d planDialect) Description() string { return d.description }

func (d planDialect) Import(_ context.Context, in Input) (*Implant, error) {
	if in.Object == nil || in.Object.Kind != KindPlan || !d.recognises(in.Object) {
		return nil, nil
	}
	p := d.newReader(in)
	if err := p.read(); err != nil {
		return nil, err
	}
	if d.notes != nil {
		d.notes(p.Implant)
	}
	return p.Implant, nil
}

func (d planDialect) newReader(in Input) *planReader {
	return &planReader{
		dialect: d, in: in, plan: in.Object.file.Dataset, Implant: &Implant{},
		channelsWith: map[Warning][]Channel{}, channelItems: map[int]codec.Dataset{},
	}
}

func requireHDR(plan codec.Dataset) error {
	treatment := strings.ToUpper(plan.Text(tag.BrachyTreatmentType))
	meaning := map[string]string{
		"PDR": " (pulsed dose rate)", "LDR": " (low dose rate, as with permanent seeds)",
		"MDR": " (medium dose rate)", "MANUAL": " (manually loaded sources, such as seeds)",
	}[treatment]
	switch {
	case treatment == "HDR":
		return nil
	case plan.Find(tag.BeamSequence) != nil && treatment == "":
		return fault.Input("not_hdr", "this is an external-beam plan; send an HDR brachytherapy plan")
	case treatment == "":
		return fault.Input("not_hdr", "the plan has no Brachy Treatment Type, so it is cut short or not for brachytherapy; send an HDR plan")
	}
	return fault.Input("not_hdr", "the plan's treatment type is %.16s%s; only HDR plans can be read", cleanCode(treatment, "unreadable"), meaning)
}

// planReader reads one RT Plan into an implant.
type planReader struct {
	reader
	*Implant
	dialect    planDialect
	in         Input
	plan       codec.Dataset
	findPath   pathFinder
	dwellCount int
	skipDwells bool // only the hardware is wanted
	// channelsWith gathers a remark that holds for several channels into one sentence. Its message has
	// a %s for their names; one with no code is an assumption.
	channelsWith map[Warning][]Channel
	remarks      []Warning

	// What the implant was read from, for an export to repeat.
	setups       []setup
	sourceItem   codec.Dataset
	channelItems map[int]codec.Dataset // by channel number
}

func (p *planReader) remark(channel Channel, code, format string) {
	key := Warning{code, format}
	if p.channelsWith[key] == nil {
		p.remarks = append(p.remarks, key)
	}
	p.channelsWith[key] = append(p.channelsWith[key], channel)
}

func (p *planReader) read() (err error) {
	if err := requireHDR(p.plan); err != nil {
		return err
	}
	p.findPath = linkedPaths(p.in.StructureSet, func(codec.Dataset) tag.Tag { return tag.ReferencedROINumber })
	if p.dialect.paths != nil {
		if p.findPath, err = p.dialect.paths(p.plan); err != nil {
			return err
		}
	}
	machine := p.plan.First(tag.TreatmentMachineSequence)
	p.Machine = Machine{
		Name: machine.Text(tag.TreatmentMachineName), Manufacturer: machine.Text(tag.Manufacturer),
		Model: machine.Text(tag.ManufacturerModelName), SerialNumber: machine.Text(tag.DeviceSerialNumber),
	}
	p.Technique = p.plan.Text(tag.BrachyTreatmentTechnique)
	p.StructureSetUID = p.plan.First(tag.ReferencedStructureSetSequence).Text(tag.ReferencedSOPInstanceUID)

	p.readFractionGroup()
	p.readSource()
	p.readChannels()
	for _, setup := range p.setups {
		p.readSetup(setup.Dataset)
	}
	p.readReferencePoints()
	p.readPrescription()
	if p.err == nil {
		p.borrowDirections()
	}
	for _, remark := range p.remarks {
		channels := p.channelsWith[remark]
		switch {
		case remark.Code == "" && len(channels) > 1 && len(channels) == len(p.Channels):
			p.assumef(remark.Message, "every channel")
		case remark.Code == "":
			p.assumef(remark.Message, listChannels(channels))
		case remark.Code == dwellsOffPath && (p.dialect.paths != nil || p.hasItsStructureSet()):
			p.contradict(channels, false, warningf(remark.Code, remark.Message, listChannels(channels)))
		default:
			p.warnf(remark.Code, remark.Message, listChannels(channels))
		}
	}
	return p.err
}

// linkedPaths finds a channel's path by the ROI number in the attribute that link names.
func linkedPaths(set *StructureSet, link func(channel codec.Dataset) tag.Tag) pathFinder {
	paths := set.catheterPaths()
	return func(channel codec.Dataset) []geom.Vec {
		var r reader
		if number := r.integer(channel, link(channel), ""); r.err == nil {
			return paths[number]
		}
		return nil
	}
}

func (p *planReader) readSetup(setup codec.Dataset) {
	p.SetupType = cmp.Or(p.SetupType, setup.Text(tag.ApplicationSetupType))
	channels := setup.Items(tag.ChannelSequence)
	totalS := 0.0
	for _, item := range channels {
		totalS += p.optional(item, tag.ChannelTotalTime)
	}
	stated, implied := p.optional(setup, tag.TotalReferenceAirKerma), p.Source.StrengthU*totalS/secondsPerHour
	switch {
	case implied == 0 && stated == 0, p.Source.StrengthU == 0:
	case stated == 0:
		p.warnf("air_kerma_missing", "The plan gives no Total Reference Air Kerma, so its times cannot be cross-checked.")
	case math.Abs(implied-stated) > kermaTolerance*math.Abs(stated)+0.005:
		p.contradict(nil, false, warningf("air_kerma_mismatch",
			"The times and the source strength give a Total Reference Air Kerma of %.2f µGy at 1 m, but the plan states "+
				"%.2f (%+.1f %%). One of them was changed after planning.", implied, stated, 100*(implied/stated-1)))
	}
	if slices.ContainsFunc(setup.Items(tag.BrachyAccessoryDeviceSequence), func(device codec.Dataset) bool {
		return device.Text(tag.BrachyAccessoryDeviceType) == "SHIELD"
	}) || slices.ContainsFunc(channels, func(channel codec.Dataset) bool { return len(channel.Items(tag.ChannelShieldSequence)) > 0 }) {
		p.warnf("shields_ignored", "The plan has shields. TG-43 dose is in water and ignores them.")
	}
}

// readSource reads the one source that the channels use.
func (p *planReader) readSource() {
	sources := p.plan.Items(tag.SourceSequence)
	if len(sources) > maxChannels {
		p.fail(tooMany("several_sources", "sources", maxChannels))
		return
	}
	for i, item := range p.usedSources(sources) {
		source := Source{
			Isotope:        item.Text(tag.SourceIsotopeName),
			Manufacturer:   item.Text(tag.SourceManufacturer),
			SerialNumber:   item.Text(tag.SourceSerialNumber),
			HalfLifeDays:   p.optional(item, tag.SourceIsotopeHalfLife),
			ActiveLengthMM: p.optional(item, tag.ActiveSourceLength),
			StrengthU:      p.optional(item, tag.ReferenceAirKermaRate),
			ReferenceTime: parseInstant(item.Text(tag.SourceStrengthReferenceDate), item.Text(tag.SourceStrengthReferenceTime),
				p.plan.Text(tag.TimezoneOffsetFromUTC)),
		}
		if i > 0 && (source.StrengthU != p.Source.StrengthU || source.Isotope != p.Source.Isotope || !source.ReferenceTime.Equal(p.Source.ReferenceTime)) {
			p.fail(fault.Input("several_sources", "the channels use sources that differ in isotope, strength or date; only plans with one source can be read"))
		}
		if p.in.Object.Manufacturer == productName {
			source.Model = ourModel(item) // which may be a site's own
			source.ModelEvidence = source.Model
		} else {
			source.Model, source.ModelEvidence = inferModel(source, p.Machine, item.Text(tag.SourceModelID), item.Text(tag.SourceDescription))
		}
		if source.ReferenceTime.IsZero() && source.StrengthU > 0 {
			p.warnf("source_date_missing", "The plan gives no valid date for the source strength.")
		} else if source.StrengthU > 0 && cleanTime(item.Text(tag.SourceStrengthReferenceTime)) == "" {
			p.assumef("The source strength holds for the start of its date, as the plan gives no valid time of day.")
		}
		p.Source = source
		p.sourceItem = item
	}
}

// usedSources returns the sources that the channels name. A plan's only source serves whatever they name.
func (p *planReader) usedSources(sources []codec.Dataset) []codec.Dataset {
	defined, used := map[float64]bool{}, map[float64]bool{}
	for _, source := range sources {
		defined[p.optional(source, tag.SourceNumber)] = true
	}
	var lenient reader // with one source, these numbers decide nothing
	for _, setup := range p.setups {
		for _, channel := range setup.Items(tag.ChannelSequence) {
			number := lenient.optional(channel, tag.ReferencedSourceNumber)
			named := channel.Count(tag.ReferencedSourceNumber) > 0
			if named && len(sources) > 0 && !defined[number] && !used[number] {
				p.warnf("source_undefined", "A channel names source %g, which the plan does not define. Check the source's strength.", number)
			}
			used[number] = true
		}
	}
	if len(sources) == 1 {
		return sources
	}
	p.fail(lenient.err)
	return slices.DeleteFunc(slices.Clone(sources), func(source codec.Dataset) bool {
		return !used[p.optional(source, tag.SourceNumber)]
	})
}

// readReferencePoints gives each point the setup dose times the sum of its last coefficients (PS3.3, C.8.8.15.11).
func (p *planReader) readReferencePoints() {
	references := p.plan.Items(tag.DoseReferenceSequence)
	if len(references) > maxReferencePoints {
		p.fail(tooMany("too_many_reference_points", "dose references", maxReferencePoints))
		return
	}
	dosesGy := map[float64]float64{}
	for _, setup := range p.setups {
		for _, channel := range setup.Items(tag.ChannelSequence) {
			if points := channel.Items(tag.BrachyControlPointSequence); len(points) > 0 {
				for _, item := range points[len(points)-1].Items(tag.BrachyReferencedDoseReferenceSequence) {
					dosesGy[p.optional(item, tag.ReferencedDoseReferenceNumber)] += setup.doseGy * p.optional(item, tag.CumulativeDoseReferenceCoefficient)
				}
			}
		}
	}
	for _, item := range references {
		position, found := p.referencePosition(item)
		if !found {
			continue
		}
		doseGy, calculated := dosesGy[p.optional(item, tag.DoseReferenceNumber)]
		if !calculated && p.dialect.pointDoseInPrescription {
			doseGy = p.optional(item, tag.TargetPrescriptionDose)
			p.assumef("The Target Prescription Dose of each reference point is the dose calculated there, not a prescription.")
		}
		p.ReferencePoints = append(p.ReferencePoints, ReferencePoint{
			Name: referenceName(item), PositionMM: position, DoseGy: doseGy, Type: item.Text(tag.DoseReferenceType),
		})
	}
}

func referenceName(item codec.Dataset) string {
	return cmp.Or(item.Text(tag.DoseReferenceDescription), "Point "+item.Text(tag.DoseReferenceNumber))
}

func (p *planReader) referencePosition(item codec.Dataset) (position geom.Vec, found bool) {
	if item.Count(tag.DoseReferencePointCoordinates) > 0 {
		return p.vector(item, tag.DoseReferencePointCoordinates, "Dose Reference Point Coordinates"), true
	}
	if item.Text(tag.DoseReferenceStructureType) == "POINT" && p.hasItsStructureSet() && item.Count(tag.ReferencedROINumber) > 0 {
		number := p.integer(item, tag.ReferencedROINumber, "Referenced ROI Number")
		for _, roi := range p.in.StructureSet.ROIs {
			if roi.Number == number && len(roi.Points) == 1 {
				return roi.Points[0], true
			}
		}
	}
	return position, false
}

// hasItsStructureSet reports whether ROI numbers in the plan are those of the structure set at hand.
func (p *planReader) hasItsStructureSet() bool {
	return p.in.StructureSet.hasUID(p.StructureSetUID)
}
