package dicom

import (
	"cmp"
	"errors"
	"slices"

	"dopsa/dose/geom"
	"dopsa/internal/codec"
	"dopsa/internal/codec/tag"
)

// maxCoefficients bounds the dose coefficients of an export. Past it, only each channel's last control point
// has them, which is the one that gives the dose.
const maxCoefficients = 100_000

// doseReferences are the items of an export's Dose Reference Sequence, and the doses that they get.
type doseReferences struct {
	items    []codec.Dataset
	dosed    []dosedReference
	lastOnly bool
}

// dosedReference has each dwell's part in its dose, as a share of the setup dose.
type dosedReference struct {
	number int
	shares []float64
}

func (e PlanExport) timesS() (timesS []float64) {
	for _, channel := range e.Implant.Channels {
		timesS = append(timesS, channel.TimesS...)
	}
	return timesS
}

func (e PlanExport) checkDwellDoses() error {
	dwells := len(e.timesS())
	unfit := func(dosesGy []float32) bool {
		return len(dosesGy) != dwells || slices.ContainsFunc(dosesGy, func(gy float32) bool { return !within(float64(gy), 0, maxDoseGy*maxDoseGy) })
	}
	if e.DwellDosesGy != nil && (len(e.DwellDosesGy) != len(e.Implant.ReferencePoints) || slices.ContainsFunc(e.DwellDosesGy, unfit)) {
		return errors.New("an RT Plan needs a dose for each reference point and dwell, or none")
	}
	return nil
}

// doseReferences keeps the original's references under their numbers, and adds the target and the points that it lacks.
func (e PlanExport) doseReferences(from *original) (references doseReferences) {
	implant := e.Implant
	inherited := from.plan.Items(tag.DoseReferenceSequence)
	numbers := newNumbering(inherited)
	pointWritten := make([]bool, len(implant.ReferencePoints))
	addPoint := func(item codec.Dataset, number, point int) {
		pointWritten[point] = true
		references.items = append(references.items, item)
		if e.DwellDosesGy != nil && implant.PrescriptionGy > 0 {
			shares := make([]float64, len(e.DwellDosesGy[point]))
			for j, gy := range e.DwellDosesGy[point] {
				shares[j] = float64(gy) / implant.PrescriptionGy
			}
			references.dosed = append(references.dosed, dosedReference{number, shares})
		}
	}

	target := -1
	if implant.PrescriptionGy > 0 {
		target = from.prescribedReference()
		var was codec.Dataset
		if target >= 0 {
			was = inherited[target]
		}
		number := numbers.keep(was)
		item := newReference(number, "SITE", cmp.Or(was.Text(tag.DoseReferenceDescription), "Target"), "TARGET")
		// The prescription module speaks of the whole course.
		item.SetNumbers(tag.TargetPrescriptionDose, implant.PrescriptionGy*float64(max(implant.Fractions, 1)))
		from.repeatReference(&item, was, implant, 0)
		references.items = append(references.items, item)
		references.dosed = append(references.dosed, dosedReference{number, sharesOf(e.timesS())})
	}
	for i, was := range inherited {
		if i == target {
			continue
		}
		number := numbers.keep(was)
		position, placed := from.referencePosition(was)
		point := -1
		for k, candidate := range implant.ReferencePoints {
			if placed && point < 0 && !pointWritten[k] && candidate.PositionMM == position && candidate.Name == referenceName(was) {
				point = k
			}
		}
		switch {
		case point >= 0:
			item := implant.ReferencePoints[point].item(number)
			from.repeatReference(&item, was, implant, from.calculatedGy(position))
			addPoint(item, number, point)
		case !placed:
			item := newReference(number, "SITE", was.Text(tag.DoseReferenceDescription), was.Text(tag.DoseReferenceType))
			from.repeatReference(&item, was, implant, 0)
			references.items = append(references.items, item)
		}
	}
	for k, point := range implant.ReferencePoints {
		if !pointWritten[k] {
			number := numbers.keep(codec.Dataset{})
			addPoint(point.item(number), number, k)
		}
	}
	references.lastOnly = 2*len(e.timesS())*len(references.dosed) > maxCoefficients
	return references
}

// sharesOf divides the target's dose among the dwells by their times. For a site that is only bookkeeping.
func sharesOf(timesS []float64) []float64 {
	totalS := 0.0
	for _, seconds := range timesS {
		totalS += seconds
	}
	shares := make([]float64, len(timesS))
	for j, seconds := range timesS {
		if seconds > 0 {
			shares[j] = seconds / totalS
		}
	}
	return shares
}

// numbering hands out the numbers of dose references.
type numbering struct {
	highest int
	taken   map[int]bool
}

func newNumbering(inherited []codec.Dataset) *numbering {
	n := &numbering{taken: map[int]bool{}}
	for _, item := range inherited {
		if number, ok := referenceNumber(item); ok {
			n.highest = max(n.highest, number)
		}
	}
	return n
}

func referenceNumber(item codec.Dataset) (number int, ok bool) {
	var lenient reader
	number = lenient.integer(item, tag.DoseReferenceNumber, "")
	return number, lenient.err == nil && number < 1<<30
}

// keep returns the item's own number if it has one that is still free, and otherwise a new one.
func (n *numbering) keep(item codec.Dataset) int {
	number, ok := referenceNumber(item)
	if !ok || n.taken[number] {
		n.highest++
		number = n.highest
	}
	n.taken[number] = true
	return number
}

func newReference(number int, structure, description, role string) (item codec.Dataset) {
	item.SetInt(tag.DoseReferenceNumber, number)
	item.Set(tag.DoseReferenceStructureType, structure)
	setKnownText(&item, tag.DoseReferenceDescription, description, longString)
	item.Set(tag.DoseReferenceType, cleanCode(role, "ORGAN_AT_RISK"))
	return item
}

func (p ReferencePoint) item(number int) codec.Dataset {
	item := newReference(number, "COORDINATES", p.Name, p.Type)
	item.SetNumbers(tag.DoseReferencePointCoordinates, p.PositionMM[:]...)
	return item
}

// prescribedReference returns the index of the site or volume that the plan's prescription is for, or -1.
func (o *original) prescribedReference() int {
	found := -1
	for i, item := range o.plan.Items(tag.DoseReferenceSequence) {
		if !isTarget(item) || isPoint(item) {
			continue
		}
		var lenient reader
		if sameDose(lenient.optional(item, tag.TargetPrescriptionDose), o.PrescriptionGy*float64(max(o.Fractions, 1))) {
			return i
		}
		if found < 0 {
			found = i
		}
	}
	return found
}

// calculatedGy returns the dose that the plan's own times gave a reference point in one fraction.
func (o *original) calculatedGy(position geom.Vec) float64 {
	at := slices.IndexFunc(o.ReferencePoints, func(p ReferencePoint) bool { return p.PositionMM == position })
	return o.ReferencePoints[at].DoseGy
}

// repeatReference adds a reference's UID, its ROI and its limits. Limits belong to a prescription, and a
// "prescription" that only repeats the dose calculated at a point would be stale.
func (o *original) repeatReference(item *codec.Dataset, from codec.Dataset, implant Implant, calculatedGy float64) {
	except := []tag.Tag{tag.ReferencedROINumber, tag.DoseReferencePointCoordinates}
	var lenient reader
	statedGy := lenient.optional(from, tag.TargetPrescriptionDose)
	isCalculated := calculatedGy > 0 && (sameDose(statedGy, calculatedGy) || sameDose(statedGy, calculatedGy*float64(o.Fractions)))
	if isCalculated || (o.dialect.pointDoseInPrescription && isPoint(from)) {
		except = append(except, tag.TargetPrescriptionDose)
		o.notRepeated = appendNew(o.notRepeated, "the old doses at its reference points")
	}
	for _, e := range from.Elements {
		isLimit := e.Tag >= tag.ConstraintWeight && e.Tag <= tag.OrganAtRiskOverdoseVolumeFraction
		if isLimit && !o.sameCourse(implant) && item.Find(e.Tag) == nil && !slices.Contains(except, e.Tag) {
			except = append(except, e.Tag)
			if lenient.optional(from, e.Tag) > 0 {
				o.drop("the dose limits of %q, as the prescription has changed", referenceName(from))
			}
		}
	}
	o.repeat(item, from, "a dose reference", except...)

	structure := cleanCode(from.Text(tag.DoseReferenceStructureType), "")
	if (structure != "POINT" && structure != "VOLUME") || wholeNumber(from.Text(tag.ReferencedROINumber)) == "" {
		return
	}
	if !o.sameStructures {
		o.drop("the ROI of %q, as the structure set is another", referenceName(from))
		return
	}
	item.Elements = slices.DeleteFunc(item.Elements, func(e codec.Element) bool { return e.Tag == tag.DoseReferencePointCoordinates })
	item.Find(tag.DoseReferenceStructureType).Value = []byte(structure)
	o.copy(item, from, tag.ReferencedROINumber)
}

// addCoefficients gives a channel's control points, two for each dwell, the share of the setup dose that each
// reference has had by then (PS3.3, C.8.8.15.11). firstDwell counts the dwells of the channels before it.
func (r doseReferences) addCoefficients(points []codec.Dataset, firstDwell int) {
	sums := make([]float64, len(r.dosed))
	for i := range points {
		var items []codec.Dataset
		for k, reference := range r.dosed {
			if departs := i%2 == 1; departs {
				sums[k] += reference.shares[firstDwell+i/2]
			}
			if !r.lastOnly || i == len(points)-1 {
				var item codec.Dataset
				item.SetNumbers(tag.CumulativeDoseReferenceCoefficient, sums[k])
				item.SetInt(tag.ReferencedDoseReferenceNumber, reference.number)
				items = append(items, item)
			}
		}
		if len(items) > 0 {
			points[i].SetItems(tag.BrachyReferencedDoseReferenceSequence, items...)
		}
	}
}
