package plans_test

import (
	"fmt"
	"slices"
	"testing"

	"dopsa/dicom"
	"dopsa/dose/geom"
	"dopsa/internal/codec"
	"dopsa/internal/codec/tag"
	"dopsa/plans"
)

// tampered changes single attributes of a vendor's file, and leaves all others as the vendor wrote them.
func tampered(t testing.TB, file plans.File, change func(d *codec.Dataset)) plans.File {
	t.Helper()
	d := got(codec.Decode(file.Data))(t).Dataset
	change(&d)
	return plans.File{Name: file.Name, Data: codec.Encode(d)}
}

func dropAttribute(d *codec.Dataset, t tag.Tag) {
	d.Elements = slices.DeleteFunc(d.Elements, func(e codec.Element) bool { return e.Tag == t })
}

func setAttribute(d *codec.Dataset, t tag.Tag, text string) {
	dropAttribute(d, t)
	d.Set(t, text)
}

// numberOf is 0 for an attribute that has no number.
func numberOf(d codec.Dataset, t tag.Tag) float64 {
	var value [1]float64
	_ = d.Numbers(t, value[:])
	return value[0]
}

func changeNumber(d *codec.Dataset, t tag.Tag, rule func(float64) float64) {
	setAttribute(d, t, fmt.Sprintf("%.9g", rule(numberOf(*d, t))))
}

func times(factor float64) func(float64) float64 {
	return func(x float64) float64 { return factor * x }
}
func plus(term float64) func(float64) float64 { return func(x float64) float64 { return x + term } }

func setupOf(plan *codec.Dataset) *codec.Dataset { return &plan.Items(tag.ApplicationSetupSequence)[0] }

func channelsOf(plan *codec.Dataset) []codec.Dataset { return setupOf(plan).Items(tag.ChannelSequence) }

func moveRelativePositions(channel codec.Dataset, rule func(float64) float64) {
	points := channel.Items(tag.BrachyControlPointSequence)
	for i := range points {
		changeNumber(&points[i], tag.ControlPointRelativePosition, rule)
	}
}

// mendAirKerma makes Total Reference Air Kerma agree with the times again, so that it does not give a fault away.
func mendAirKerma(plan *codec.Dataset) {
	totalS := 0.0
	for _, channel := range channelsOf(plan) {
		totalS += numberOf(channel, tag.ChannelTotalTime)
	}
	strengthU := numberOf(plan.First(tag.SourceSequence), tag.ReferenceAirKermaRate)
	changeNumber(setupOf(plan), tag.TotalReferenceAirKerma, func(float64) float64 { return strengthU * totalS / 3600 })
}

// vendorCase is a vendor's plan with its dose, if any, and with only the catheters of its structure set,
// which makes a check quick.
type vendorCase struct {
	folder    string
	plan      plans.File
	set, dose []plans.File
}

func openVendorCase(t testing.TB, folder string) vendorCase {
	c := vendorCase{folder: folder, plan: vendorFiles(t, folder, "RP.dcm")[0], dose: vendorFiles(t, folder, "RD.dcm")}
	for _, file := range vendorFiles(t, folder, "RS.dcm") {
		c.set = append(c.set, tampered(t, file, func(d *codec.Dataset) {
			rois := d.Find(tag.ROIContourSequence)
			rois.Items = slices.DeleteFunc(rois.Items, func(roi codec.Dataset) bool {
				return roi.First(tag.ContourSequence).Text(tag.ContourGeometricType) == "CLOSED_PLANAR"
			})
		}))
	}
	return c
}

func (c vendorCase) with(t testing.TB, change func(plan *codec.Dataset)) vendorCase {
	c.plan = tampered(t, c.plan, change)
	return c
}

func (c vendorCase) rig(t testing.TB) rig {
	return newRig(t, slices.Concat(c.set, c.dose, []plans.File{c.plan})...)
}

// onGrid keeps, of the RT Dose, every stride'th voxel from first up to end along each index.
func (c vendorCase) onGrid(t testing.TB, pick func(size [3]int) (first, end, stride [3]int)) vendorCase {
	dose := got(got(dicom.Parse(c.dose[0].Data))(t).Dose())(t)
	size := dose.Grid.Size
	first, end, stride := pick(size)
	index := func(at [3]int) int { return at[0] + size[0]*(at[1]+size[1]*at[2]) }
	grid := geom.Grid{OriginMM: dose.Grid.Point(index(first))}
	for axis := range size {
		grid.Size[axis] = (end[axis] - first[axis] + stride[axis] - 1) / stride[axis]
		grid.StepMM[axis] = dose.Grid.StepMM[axis].Scale(float64(stride[axis]))
	}
	export := dicom.DoseExport{Export: dicom.Export{ID: "grid", Created: rigNow}, Plan: got(dicom.Parse(c.plan.Data))(t).Identity, Grid: grid}
	for z := first[2]; z < end[2]; z += stride[2] {
		for y := first[1]; y < end[1]; y += stride[1] {
			for x := first[0]; x < end[0]; x += stride[0] {
				export.DoseGy = append(export.DoseGy, dose.DoseGy[index([3]int{x, y, z})])
			}
		}
	}
	return c.withDose(t, export, dose.Manufacturer)
}

// interpolated moves the RT Dose's voxels by a share of their spacing within each frame, as a resampled export does.
func (c vendorCase) interpolated(t testing.TB, share float32) vendorCase {
	dose := got(got(dicom.Parse(c.dose[0].Data))(t).Dose())(t)
	grid, columns := dose.Grid, dose.Grid.Size[0]
	grid.OriginMM = grid.OriginMM.Add(grid.StepMM[0].Add(grid.StepMM[1]).Scale(float64(share)))
	grid.Size[0]--
	grid.Size[1]--
	export := dicom.DoseExport{Export: dicom.Export{ID: "grid", Created: rigNow}, Plan: got(dicom.Parse(c.plan.Data))(t).Identity, Grid: grid}
	alongRow := func(i int) float32 { return (1-share)*dose.DoseGy[i] + share*dose.DoseGy[i+1] }
	for i := range dose.DoseGy {
		if i%columns < grid.Size[0] && i/columns%dose.Grid.Size[1] < grid.Size[1] {
			export.DoseGy = append(export.DoseGy, (1-share)*alongRow(i)+share*alongRow(i+columns))
		}
	}
	return c.withDose(t, export, dose.Manufacturer)
}

func (c vendorCase) withDose(t testing.TB, export dicom.DoseExport, manufacturer string) vendorCase {
	written := plans.File{Name: "RD.dcm", Data: got(dicom.WriteDose(export))(t).Bytes()}
	c.dose = []plans.File{tampered(t, written, func(d *codec.Dataset) { setAttribute(d, tag.Manufacturer, manufacturer) })}
	return c
}

// withLoneDwell makes the last dwell of a channel a channel of its own, which changes no dose.
func withLoneDwell(index int) func(*codec.Dataset) {
	return func(plan *codec.Dataset) {
		channel := &channelsOf(plan)[index]
		points := channel.Items(tag.BrachyControlPointSequence)
		final := numberOf(*channel, tag.FinalCumulativeTimeWeight)
		last := len(points) - 2
		for numberOf(points[last], tag.CumulativeTimeWeight) == numberOf(points[last+1], tag.CumulativeTimeWeight) {
			last -= 2
		}
		before := numberOf(points[last], tag.CumulativeTimeWeight)
		lone := codec.Dataset{Elements: slices.Clone(channel.Elements)}
		keep := func(d *codec.Dataset, points []codec.Dataset, weight float64) {
			d.Find(tag.BrachyControlPointSequence).Items = points
			dropAttribute(d, tag.NumberOfControlPoints)
			changeNumber(d, tag.ChannelTotalTime, times(weight/final))
			changeNumber(d, tag.FinalCumulativeTimeWeight, times(weight/final))
		}
		keep(channel, points[:last], before)
		keep(&lone, points[last:last+2], final-before)
		setAttribute(&lone, tag.ChannelNumber, "20")
		dropAttribute(&lone, tag.SourceApplicatorName)
		setAttribute(&lone, tag.SourceApplicatorID, "Applicator20")
		channels := setupOf(plan).Find(tag.ChannelSequence)
		channels.Items = append(channels.Items, lone)
	}
}

func withoutChannel(index int) func(*codec.Dataset) {
	return func(plan *codec.Dataset) {
		channels := setupOf(plan).Find(tag.ChannelSequence)
		channels.Items = slices.Delete(channels.Items, index, index+1)
		mendAirKerma(plan)
	}
}
