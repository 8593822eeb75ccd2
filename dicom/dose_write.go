package dicom

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"strconv"

	"dopsa/dose/geom"
	"dopsa/internal/codec"
	"dopsa/internal/codec/tag"
)

// highestCount is what the highest dose is stored as. It leaves the sign bit clear, for readers that
// take 32 bits as signed.
const highestCount = 2e9

// WriteDose returns an RT Dose of 32 bits a voxel, once it has read it back and found it as given.
func WriteDose(export DoseExport) (*Object, error) {
	grid := export.Grid
	if err := checkGridSize(grid); err != nil {
		return nil, err
	}
	if len(export.DoseGy) != grid.Len() || export.Plan.SOPInstanceUID == "" {
		return nil, errors.New("an RT Dose needs its plan, and one dose for each point of its grid")
	}
	export.Export = export.inZone(export.Plan, export.Created)
	d := export.start(classDose, "RTDOSE", export.Plan)
	export.setCreated(&d, tag.ContentDate, tag.ContentTime)
	d.Set(tag.TimezoneOffsetFromUTC, export.Created.Format(zoneLayout))
	d.Set(tag.DoseUnits, "GY")
	d.Set(tag.DoseType, "PHYSICAL")
	d.Set(tag.TissueHeterogeneityCorrection, "WATER")
	plan := instanceReference(classPlan, mendUID(export.Plan.SOPInstanceUID))
	if export.Fractions > 1 {
		var group codec.Dataset
		group.Set(tag.ReferencedFractionGroupNumber, cmp.Or(wholeNumber(export.FractionGroupNumber), strconv.Itoa(fractionGroupNumber)))
		plan.SetItems(tag.ReferencedFractionGroupSequence, group)
		d.Set(tag.DoseSummationType, "FRACTION_SESSION")
	} else {
		d.Set(tag.DoseSummationType, "PLAN")
	}
	d.SetItems(tag.ReferencedRTPlanSequence, plan)
	setGrid(&d, grid)
	scaling, err := setPixels(&d, export.DoseGy)
	if err != nil {
		return nil, err
	}
	object, err := Parse(codec.Encode(d))
	if err == nil {
		err = export.compare(object, scaling)
	}
	if err != nil {
		return nil, fmt.Errorf("the RT Dose did not read back as written: %s", err.Error())
	}
	return object, nil
}

func setGrid(d *codec.Dataset, grid geom.Grid) {
	alongRow, downColumn := grid.StepMM[0].Unit(), grid.StepMM[1].Unit()
	d.SetNumbers(tag.ImagePositionPatient, grid.OriginMM[:]...)
	d.SetNumbers(tag.ImageOrientationPatient, append(alongRow[:], downColumn[:]...)...)
	d.SetNumbers(tag.PixelSpacing, grid.StepMM[1].Norm(), grid.StepMM[0].Norm())
	d.SetNumbers(tag.SliceThickness, grid.StepMM[2].Norm())
	d.SetInt(tag.Columns, grid.Size[0])
	d.SetInt(tag.Rows, grid.Size[1])
	if grid.Size[2] == 1 {
		return // the multi-frame attributes want two frames or more
	}
	offsets, stepMM := make([]float64, grid.Size[2]), grid.StepMM[2].Dot(alongRow.Cross(downColumn))
	for i := range offsets {
		offsets[i] = float64(i) * stepMM
	}
	d.SetInt(tag.NumberOfFrames, len(offsets))
	d.SetBytes(tag.FrameIncrementPointer, []byte{0x04, 0x30, 0x0C, 0x00}) // (3004,000C)
	d.SetNumbers(tag.GridFrameOffsetVector, offsets...)
}

func setPixels(d *codec.Dataset, dosesGy []float32) (scaling float64, err error) {
	var highest float32
	for _, gy := range dosesGy {
		if !(gy >= 0 && gy <= math.MaxFloat32) {
			return 0, fmt.Errorf("an RT Dose cannot hold a dose of %g Gy", gy)
		}
		if gy > highest {
			highest = gy
		}
	}
	// Counts are made with the scaling as a reader will parse it.
	var r reader
	d.SetNumbers(tag.DoseGridScaling, max(float64(highest), 1)/highestCount)
	scaling = r.number(*d, tag.DoseGridScaling, "Dose Grid Scaling")
	pixels, countsPerGy := make([]byte, 4*len(dosesGy)), 1/scaling
	for i, gy := range dosesGy {
		binary.LittleEndian.PutUint32(pixels[4*i:], uint32(float64(gy)*countsPerGy+0.5))
	}
	d.SetInt(tag.SamplesPerPixel, 1)
	d.Set(tag.PhotometricInterpretation, "MONOCHROME2")
	d.SetInt(tag.BitsAllocated, 32)
	d.SetInt(tag.BitsStored, 32)
	d.SetInt(tag.HighBit, 31)
	d.SetInt(tag.PixelRepresentation, 0)
	d.SetBytes(tag.PixelData, pixels)
	return scaling, r.err
}

func (e DoseExport) compare(object *Object, scaling float64) error {
	got, err := object.Dose()
	if err != nil {
		return err
	}
	size := e.Grid.Size
	for _, corner := range []int{0, size[0] - 1, size[0]*size[1] - 1, e.Grid.Len() - 1} {
		if got.Grid.Size != size || !(got.Grid.Point(corner).Sub(e.Grid.Point(corner)).Norm() < 1e-4) {
			return errors.New("the grid differs, or its steps are not at right angles")
		}
	}
	for i, want := range e.DoseGy {
		if !(math.Abs(float64(got.DoseGy[i]-want)) <= scaling+1e-6*float64(want)) {
			return fmt.Errorf("voxel %d differs", i)
		}
	}
	return nil
}
