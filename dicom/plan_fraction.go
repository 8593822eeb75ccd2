package dicom

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"dopsa/internal/codec"
	"dopsa/internal/codec/tag"
	"dopsa/internal/fault"
)

// prescriptionTolerance is the share by which two statements of one prescription may differ.
const prescriptionTolerance = 0.01

// setup is an application setup that the fraction delivers.
type setup struct {
	codec.Dataset
	number, doseGy float64
}

// readFractionGroup finds the number of fractions and the setups that each of them delivers.
func (p *planReader) readFractionGroup() {
	groups, all := p.plan.Items(tag.FractionGroupSequence), p.plan.Items(tag.ApplicationSetupSequence)
	if len(groups) > 1 {
		p.fail(fault.Input("several_fraction_groups",
			"the plan has %d fraction groups, so one fraction's dose is ambiguous; export one group a plan", len(groups)))
		return
	}
	group := p.plan.First(tag.FractionGroupSequence)
	references := group.Items(tag.ReferencedBrachyApplicationSetupSequence)
	if max(len(all), len(references)) > maxChannels {
		p.fail(tooMany("too_many_channels", "application setups", maxChannels))
		return
	}
	p.FractionGroupNumber = wholeNumber(group.Text(tag.FractionGroupNumber))
	if group.Count(tag.NumberOfFractionsPlanned) > 0 {
		p.Fractions = p.integer(group, tag.NumberOfFractionsPlanned, "Number of Fractions Planned")
	}
	dosesGy := map[float64]float64{}
	for _, reference := range references {
		number := p.optional(reference, tag.ReferencedBrachyApplicationSetupNumber)
		dosesGy[number] = p.optional(reference, tag.BrachyApplicationSetupDose)
	}
	absent := maps.Clone(dosesGy)
	for _, item := range all {
		number := p.optional(item, tag.ApplicationSetupNumber)
		delete(absent, number)
		if doseGy, used := dosesGy[number]; used || len(all) == 1 || len(references) == 0 {
			p.setups = append(p.setups, setup{item, number, doseGy})
		} else {
			p.warnf("setup_unused", "Application setup %g is not part of the fraction, and is ignored.", number)
		}
	}
	var lenient reader
	announced := lenient.optional(group, tag.NumberOfBrachyApplicationSetups)
	switch numbers := slices.Sorted(maps.Keys(absent)); {
	case len(absent) > 0 && len(dosesGy) == 1 && len(all) == 1:
		p.warnf("setup_number_differs", "The fraction names application setup %g, but the plan's only setup is number %g. "+
			"That one is used.", numbers[0], p.setups[0].number)
	case len(absent) > 0:
		p.contradict(nil, true, warningf("setup_missing", "The fraction delivers application setup %g, which the plan does not "+
			"hold, so a part of the treatment is missing.", numbers[0]))
	case announced > float64(len(p.setups)) && len(all) > 0:
		p.contradict(nil, false, warningf("setup_count_differs", "The fraction announces %g application setups and has %d, "+
			"so a part of the treatment may be missing.", announced, len(p.setups)))
	}
	if len(p.setups) > 1 {
		p.assumef("The %d application setups are delivered together in each fraction.", len(p.setups))
	}
}

// renumberChannels tells apart the channels of setups that each count from 1, as the standard lets them.
func (p *planReader) renumberChannels() {
	highest := 0
	for _, channel := range p.Channels {
		highest = max(highest, channel.Channel)
	}
	firstSetup := map[int]float64{}
	var renumbered []Channel
	var changes []string
	for i := range p.Channels {
		channel := &p.Channels[i]
		first, seen := firstSetup[channel.Channel]
		if !seen {
			firstSetup[channel.Channel] = channel.setup
		} else if first != channel.setup {
			highest++
			changes = append(changes, fmt.Sprintf("%s of setup %g is channel %d", channel.label(), channel.setup, highest))
			channel.Channel = highest
			renumbered = append(renumbered, *channel)
		}
	}
	if len(renumbered) > 0 {
		p.contradictInExport(renumbered, warningf("channels_renumbered", "Several application setups use the same channel numbers, "+
			"which one exported setup cannot. Here %s.", strings.Join(changes, "; ")))
	}
}

// readPrescription takes a fraction's dose from the setup or else from the target's dose reference, which speaks
// of the whole course (PS3.3, C.8.8.10). If the plan gives both, they must agree.
func (p *planReader) readPrescription() {
	if p.err != nil {
		return
	}
	if len(p.setups) == 1 {
		p.PrescriptionGy = p.setups[0].doseGy
		p.compareSetupDose()
	}
	if p.Fractions > 1 && p.PrescriptionGy > 0 {
		p.assumef("The setup dose of %g Gy and the point doses are for one fraction of %d.", p.PrescriptionGy, p.Fractions)
	}
	fractions := float64(max(p.Fractions, 1))
	targets := p.prescribedTargets(false)
	if p.PrescriptionGy > 0 {
		courseGy := p.PrescriptionGy * fractions
		if len(targets) > 0 && !slices.ContainsFunc(targets, func(t target) bool { return sameDose(t.courseGy, courseGy) }) {
			p.warnf("prescription_inconsistent", "The plan delivers %g × %.4g Gy, but prescribes %s in all. "+
				"Check the dose and the number of fractions.", fractions, p.PrescriptionGy, listTargets(targets))
		}
		return
	}
	if len(targets) == 0 && !p.dialect.pointDoseInPrescription {
		targets = p.prescribedTargets(true)
	}
	if len(targets) == 0 {
		return
	}
	if slices.ContainsFunc(targets, func(t target) bool { return !sameDose(t.courseGy, targets[0].courseGy) }) {
		p.warnf("prescription_ambiguous", "The plan has no setup dose, and prescribes %s. None is taken.", listTargets(targets))
		return
	}
	p.PrescriptionGy = targets[0].courseGy / fractions
	p.assumef("The plan has no setup dose, so its prescription is that of its dose reference: %s.", listTargets(targets[:1]))
	if p.Fractions > 1 {
		p.warnf("prescription_divided", "The prescription of %s is taken as that of all %d fractions, as the standard says, "+
			"which gives %.4g Gy each. Compare it with the plan's printout.", listTargets(targets[:1]), p.Fractions, p.PrescriptionGy)
	}
}

// compareSetupDose holds the setup dose against the channels' coefficients at the point that it is specified for.
// They no longer add up to it if a channel was taken out after planning.
func (p *planReader) compareSetupDose() {
	var lenient reader
	reference := p.plan.First(tag.FractionGroupSequence).First(tag.ReferencedBrachyApplicationSetupSequence)
	position := lenient.vector(reference, tag.BrachyApplicationSetupDoseSpecificationPoint, "")
	if lenient.err != nil || p.PrescriptionGy == 0 || p.dialect.pointDoseInPrescription {
		return
	}
	for _, point := range p.ReferencePoints {
		if point.PositionMM.Sub(position).Norm() < samePlaceMM && point.DoseGy > 0 && !sameDose(point.DoseGy, p.PrescriptionGy) {
			p.contradict(nil, false, warningf("setup_dose_differs", "The setup dose at %q is %.4g Gy, but the channels give it %.4g Gy "+
				"by their coefficients. Check that no channel is missing.", point.Name, p.PrescriptionGy, point.DoseGy))
			return
		}
	}
}

func sameDose(aGy, bGy float64) bool { return math.Abs(aGy-bGy) <= prescriptionTolerance*bGy }

// target is a dose reference with a prescription.
type target struct {
	name     string
	courseGy float64
}

// prescribedTargets returns the targets that are points, or else those that are sites and volumes.
// The fraction group's own prescription for a reference comes before the plan's.
func (p *planReader) prescribedTargets(points bool) (targets []target) {
	var lenient reader // a value that cannot be read is no prescription
	ofGroup := map[float64]float64{}
	for _, item := range p.plan.First(tag.FractionGroupSequence).Items(tag.ReferencedDoseReferenceSequence) {
		ofGroup[lenient.optional(item, tag.ReferencedDoseReferenceNumber)] = lenient.optional(item, tag.TargetPrescriptionDose)
	}
	for _, item := range p.plan.Items(tag.DoseReferenceSequence) {
		courseGy := cmp.Or(ofGroup[lenient.optional(item, tag.DoseReferenceNumber)], lenient.optional(item, tag.TargetPrescriptionDose))
		if isTarget(item) && isPoint(item) == points && courseGy > 0 && courseGy <= maxDoseGy {
			targets = append(targets, target{cmp.Or(item.Text(tag.DoseReferenceDescription), "the target"), courseGy})
		}
	}
	return targets
}

func isTarget(reference codec.Dataset) bool {
	return strings.EqualFold(reference.Text(tag.DoseReferenceType), "TARGET")
}

func isPoint(reference codec.Dataset) bool {
	structure := strings.ToUpper(reference.Text(tag.DoseReferenceStructureType))
	return structure == "POINT" || structure == "COORDINATES" || reference.Count(tag.DoseReferencePointCoordinates) > 0
}

func listTargets(targets []target) string {
	var words []string
	for _, t := range targets[:min(len(targets), maxRemarks)] {
		words = append(words, fmt.Sprintf("%.4g Gy to %q", t.courseGy, t.name))
	}
	return strings.Join(words, " and ")
}
