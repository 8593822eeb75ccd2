package dicom

import (
	"encoding/binary"
	"math"
	"strings"

	"dopsa/dose/geom"
	"dopsa/internal/codec"
	"dopsa/internal/codec/tag"
	"dopsa/internal/fault"
)

const (
	// offsetToleranceMM allows for frame offsets rounded to two decimals.
	offsetToleranceMM = 0.011
	cosineTolerance   = 1e-3
	// clippedVoxels is more than can share the highest value by symmetry about a source.
	clippedVoxels = 17
)

func invalidDose(format string, args ...any) error {
	return fault.Input("invalid_dose", format, args...)
}

// Dose reads the object as an RT Dose. A sound one that holds only points or DVHs gives the fault no_dose_grid.
func (o *Object) Dose() (*Dose, error) {
	if o.Kind != KindDose {
		return nil, fault.Input("not_a_dose", "this is not an RT Dose")
	}
	d := o.file.Dataset
	pixels := d.Find(tag.PixelData)
	var r reader
	switch units, kind := strings.ToUpper(d.Text(tag.DoseUnits)), strings.ToUpper(d.Text(tag.DoseType)); {
	case pixels == nil && r.optional(d, tag.Rows) == 0 && d.Find(tag.DoseSummationType) != nil:
		return nil, fault.Input("no_dose_grid", "the RT Dose has no dose grid, at most points or DVHs; export it with its 3D dose")
	case pixels == nil:
		return nil, invalidDose("the RT Dose has no dose grid, or is cut short; export it with its 3D dose")
	case pixels.Encapsulated:
		return nil, invalidDose("the RT Dose is compressed; export it uncompressed")
	case units != "GY":
		return nil, invalidDose("the dose is in the units %q; export absolute dose in Gy", units)
	case kind != "PHYSICAL" && kind != "":
		return nil, invalidDose("the dose is of the type %q; export physical dose", kind)
	}
	dose := &Dose{Identity: o.Identity, SummationType: strings.ToUpper(d.Text(tag.DoseSummationType))}
	var err error
	if dose.Grid, err = readGrid(d); err != nil {
		return nil, err
	}
	if err := dose.readValues(d, pixels.Value); err != nil {
		return nil, err
	}
	for _, item := range d.Items(tag.ReferencedRTPlanSequence) {
		dose.PlanUIDs = append(dose.PlanUIDs, item.Text(tag.ReferencedSOPInstanceUID))
	}
	if corrections := d.Text(tag.TissueHeterogeneityCorrection); corrections != "" && corrections != "WATER" {
		dose.Warnings = append(dose.Warnings, warningf("dose_not_in_water",
			"The RT Dose is corrected for tissue (%q), so it will differ from TG-43 dose in water.", corrections))
	}
	return dose, nil
}

func readGrid(d codec.Dataset) (grid geom.Grid, err error) {
	var r reader
	var cosines [6]float64
	var spacing [2]float64
	grid.OriginMM = r.vector(d, tag.ImagePositionPatient, "Image Position (Patient)")
	r.numbers(d, tag.ImageOrientationPatient, "Image Orientation (Patient)", cosines[:])
	r.numbers(d, tag.PixelSpacing, "Pixel Spacing", spacing[:])
	grid.Size = [3]int{r.integer(d, tag.Columns, "Columns"), r.integer(d, tag.Rows, "Rows"), 1}
	if d.Count(tag.NumberOfFrames) > 0 {
		grid.Size[2] = r.integer(d, tag.NumberOfFrames, "Number of Frames")
	}
	if r.err != nil {
		return grid, r.err
	}
	if err := checkGridSize(grid); err != nil {
		return grid, err
	}
	alongRow, downColumn := geom.Vec(cosines[:3]), geom.Vec(cosines[3:])
	if !(math.Abs(alongRow.Norm()-1) < cosineTolerance && math.Abs(downColumn.Norm()-1) < cosineTolerance &&
		math.Abs(alongRow.Dot(downColumn)) < cosineTolerance) || !within(spacing[0], 1e-3, 1e3) || !within(spacing[1], 1e-3, 1e3) {
		return grid, invalidDose("the dose grid has the impossible orientation %g or spacing %g; export it again", cosines, spacing)
	}
	normal := alongRow.Cross(downColumn).Unit()
	firstMM, stepMM, err := readFrames(d, grid, normal)
	if err != nil {
		return grid, err
	}
	grid.OriginMM = grid.OriginMM.Add(normal.Scale(firstMM))
	// Pixel Spacing gives the distance between rows first.
	grid.StepMM = [3]geom.Vec{alongRow.Unit().Scale(spacing[1]), downColumn.Unit().Scale(spacing[0]), normal.Scale(stepMM)}
	return grid, checkCoordinates("the dose grid", grid.Point(grid.Len()-1))
}

func checkGridSize(grid geom.Grid) error {
	if min(grid.Size[0], grid.Size[1], grid.Size[2]) < 1 {
		return invalidDose("the dose grid is empty: its size is %d", grid.Size)
	}
	if max(grid.Size[0], grid.Size[1], grid.Size[2]) > math.MaxUint16 || float64(grid.Size[0])*float64(grid.Size[1])*float64(grid.Size[2]) > maxVoxels {
		return fault.New(fault.TooLarge, "too_many_voxels", "the dose grid of size %d is over the limit of %d voxels, or %d a side; use a coarser or smaller one",
			grid.Size, maxVoxels, math.MaxUint16)
	}
	return nil
}

// readFrames returns the first frame's offset along the normal, and the signed step to the next.
func readFrames(d codec.Dataset, grid geom.Grid, normal geom.Vec) (firstMM, stepMM float64, err error) {
	frames, count := grid.Size[2], d.Count(tag.GridFrameOffsetVector)
	if frames == 1 && count == 0 {
		return 0, 1, nil
	}
	if count != frames {
		return 0, 0, invalidDose("the dose has %d frames and %d frame offsets; export it again", frames, count)
	}
	offsets := make([]float64, count)
	if err := d.Numbers(tag.GridFrameOffsetVector, offsets); err != nil {
		return 0, 0, err
	}
	firstMM, stepMM = offsets[0], 1
	if frames > 1 {
		stepMM = (offsets[frames-1] - firstMM) / float64(frames-1)
	}
	for i, offset := range offsets {
		if !(math.Abs(offset-firstMM-float64(i)*stepMM) <= offsetToleranceMM && math.Abs(stepMM) > offsetToleranceMM) {
			return 0, 0, invalidDose("the dose's frames are not evenly spaced; export it on a regular grid")
		}
	}
	// Offsets start at 0, or else are the z of each frame of an axial grid (PS3.3, C.8.8.3.2).
	switch {
	case math.Abs(firstMM) <= offsetToleranceMM:
		return firstMM, stepMM, nil
	case math.Abs(firstMM-grid.OriginMM[2]) <= offsetToleranceMM && math.Abs(normal[2]) > 1-1e-6:
		return 0, stepMM * math.Copysign(1, normal[2]), nil
	}
	return 0, 0, invalidDose("the frame offsets start at %g, which is neither 0 nor the z of an axial grid, so the dose's place is ambiguous; export it again", firstMM)
}

func (dose *Dose) readValues(d codec.Dataset, pixels []byte) error {
	var r reader
	bits, scaling := r.integer(d, tag.BitsAllocated, "Bits Allocated"), r.number(d, tag.DoseGridScaling, "Dose Grid Scaling")
	signed, voxels := r.optional(d, tag.PixelRepresentation) != 0, dose.Grid.Len()
	switch {
	case r.err != nil:
		return r.err
	case bits != 16 && bits != 32, !within(scaling, 0, maxDoseGy) || scaling == 0:
		return invalidDose("the dose has %d bits a voxel and a scaling of %g; export it with 16 or 32 bits", bits, scaling)
	case len(pixels) != voxels*bits/8:
		return invalidDose("the dose has %d bytes for %d voxels of %d bits; export it again", len(pixels), voxels, bits)
	}
	dose.DoseGy = make([]float32, voxels)
	var highest uint32
	atHighest := 0
	for i := range dose.DoseGy {
		var count uint32
		if bits == 16 {
			count = uint32(binary.LittleEndian.Uint16(pixels[2*i:]))
		} else {
			count = binary.LittleEndian.Uint32(pixels[4*i:])
		}
		if count > highest {
			highest, atHighest = count, 1
		} else if count == highest {
			atHighest++
		}
		dose.DoseGy[i] = float32(float64(count) * scaling)
	}
	if signed && highest>>(bits-1) != 0 {
		return invalidDose("the dose has negative values; export physical dose")
	}
	if atHighest >= clippedVoxels && highest > 0 {
		dose.ClippedAtGy = float64(float32(float64(highest) * scaling))
	}
	return nil
}
