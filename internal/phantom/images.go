package phantom

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"dopsa/dicom"
	"dopsa/dose/geom"
	"dopsa/internal/codec"
	"dopsa/internal/codec/tag"
)

const (
	classUltrasound    = "1.2.840.10008.5.1.4.1.1.6.1"
	classDetachedStudy = "1.2.840.10008.3.1.2.3.1"

	imagePixels    = 208 // along each side
	imagePixelMM   = 0.5 // at scale 1
	imageSpacingMM = 2
	imageMarginMM  = 14 // beyond the gland's ends

	needleEchoMM = 0.7 // the standard deviation of a needle's echo
	speckleDepth = 0.5 // as a share of the brightness
)

// How bright each tissue is, from 0 to 255.
const (
	fatEcho     = 105
	glandEcho   = 68
	wallEcho    = 170 // of the rectum and the bladder, and of the catheter in the urethra
	capsuleEcho = 135
	fluidEcho   = 12
	needleEcho  = 255
)

// Images returns an axial ultrasound series of the study that [Files] returns for the same options,
// as US001.dcm and so on. It shows the gland, the organs and the needles, and is about 1.5 MB.
func Images(options Options) ([]File, error) {
	options, err := options.resolved()
	if err != nil {
		return nil, err
	}
	s := newSubject(options)
	rois := s.body.rois()
	random := rand.New(rand.NewPCG(options.Seed, 1))
	var files []File
	// The planes are among those of the contours, whose z is whole.
	endMM := imageSpacingMM * math.Ceil((s.body.glandEnd()+imageMarginMM)/imageSpacingMM)
	for z := -endMM; z <= endMM; z += imageSpacingMM {
		plane := newScan(z, options.Scale)
		plane.drawOrgans(rois)
		plane.addSpeckle(random)
		plane.drawNeedles(s.channels)
		number := len(files) + 1
		files = append(files, File{fmt.Sprintf("US%03d.dcm", number), s.imageFile(plane, number)})
	}
	return files, nil
}

// FilesOnImages returns RS.dcm, RP.dcm and the images, on which that structure set says that it was drawn.
// It is a study of its own, with other UIDs than those of [Files].
func FilesOnImages(options Options) ([]File, error) {
	options.namesImages = true
	files, err := Files(options)
	if err != nil {
		return nil, err
	}
	images, err := Images(options)
	if err != nil {
		return nil, err
	}
	files[0].Data, err = namingImages(files[0].Data, images)
	return append(files, images...), err
}

// namingImages returns a structure set that refers to a series of images.
func namingImages(structureSet []byte, images []File) ([]byte, error) {
	var study, series codec.Dataset
	var id dicom.Identity
	references := make([]codec.Dataset, len(images))
	for i, file := range images {
		image, err := dicom.Parse(file.Data)
		if err != nil {
			return nil, err
		}
		references[i].Set(tag.ReferencedSOPClassUID, classUltrasound)
		references[i].Set(tag.ReferencedSOPInstanceUID, image.SOPInstanceUID)
		id = image.Identity
	}
	series.Set(tag.SeriesInstanceUID, id.SeriesInstanceUID)
	study.Set(tag.ReferencedSOPInstanceUID, id.StudyInstanceUID)
	series.SetItems(tag.ContourImageSequence, references...)
	study.Set(tag.ReferencedSOPClassUID, classDetachedStudy)
	study.SetItems(tag.RTReferencedSeriesSequence, series)
	set, err := codec.Decode(structureSet)
	if err != nil {
		return nil, err
	}
	set.Dataset.Items(tag.ReferencedFrameOfReferenceSequence)[0].SetItems(tag.RTReferencedStudySequence, study)
	return codec.Encode(set.Dataset), nil
}

// WriteImages puts the images in a folder, as [Write] does the other files.
func WriteImages(dir string, options Options) error { return write(dir, options, Images) }

// scan is one axial image while it is drawn.
type scan struct {
	originMM geom.Vec
	pixelMM  float64
	echoes   []float64 // row by row
}

func newScan(z, scale float64) *scan {
	pixelMM := imagePixelMM * scale
	cornerMM := -pixelMM * imagePixels / 2
	return &scan{geom.Vec{cornerMM, cornerMM, z}, pixelMM, slices.Repeat([]float64{fatEcho}, imagePixels*imagePixels)}
}

// pixelAt returns the column and row of a point, with their fractions.
func (s *scan) pixelAt(p geom.Vec) (x, y float64) {
	return (p[0] - s.originMM[0]) / s.pixelMM, (p[1] - s.originMM[1]) / s.pixelMM
}

// drawOrgans fills each contour of this plane, so that image and structure set cannot disagree.
func (s *scan) drawOrgans(rois []dicom.ROI) {
	for _, roi := range rois {
		rim, inside, rimMM := float64(wallEcho), float64(fluidEcho), 2.5
		switch roi.Name {
		case "Prostate":
			rim, inside, rimMM = capsuleEcho, glandEcho, 0.8
		case "Urethra":
			rimMM = 1
		}
		for _, outline := range roi.Polygons {
			if outline[0][2] == s.originMM[2] {
				s.fill(outline, rim)
				s.fill(shrunk(outline, rimMM), inside)
			}
		}
	}
}

// shrunk moves the corners of a roundish outline towards its middle.
func shrunk(outline []geom.Vec, byMM float64) (inner []geom.Vec) {
	var middle geom.Vec
	for _, corner := range outline {
		middle = middle.Add(corner.Scale(1 / float64(len(outline))))
	}
	for _, corner := range outline {
		inwards := middle.Sub(corner)
		inner = append(inner, corner.Add(inwards.Scale(min(byMM/inwards.Norm(), 1))))
	}
	return inner
}

func (s *scan) fill(outline []geom.Vec, echo float64) {
	var crossings []float64
	for row := range imagePixels {
		crossings = crossings[:0]
		x0, y0 := s.pixelAt(outline[len(outline)-1])
		for _, corner := range outline {
			x1, y1 := s.pixelAt(corner)
			if y := float64(row); (y0 <= y) != (y1 <= y) {
				crossings = append(crossings, x0+(x1-x0)*(y-y0)/(y1-y0))
			}
			x0, y0 = x1, y1
		}
		slices.Sort(crossings)
		for pair := range slices.Chunk(crossings, 2) {
			for column := max(int(math.Ceil(pair[0])), 0); column <= min(int(pair[1]), imagePixels-1); column++ {
				s.echoes[row*imagePixels+column] = echo
			}
		}
	}
}

// addSpeckle adds the grain of ultrasound, and blurs it along the rows as the width of a beam does.
func (s *scan) addSpeckle(random *rand.Rand) {
	for row := range slices.Chunk(s.echoes, imagePixels) {
		previous := row[0]
		for column, echo := range row {
			speckled := echo * (1 + speckleDepth*(random.Float64()-random.Float64()))
			row[column] = (previous + 2*speckled + row[min(column+1, imagePixels-1)]) / 4
			previous = speckled
		}
	}
}

// drawNeedles puts an echo wherever a needle passes on its way from the perineum to its tip.
func (s *scan) drawNeedles(channels []dicom.Channel) {
	sigma := needleEchoMM / s.pixelMM
	reach := int(3*sigma) + 1
	for _, channel := range channels {
		tip, shaft := channel.PathMM[0], channel.PathMM[1].Sub(channel.PathMM[0])
		along := (s.originMM[2] - tip[2]) / shaft[2]
		if along < 0 {
			continue
		}
		x, y := s.pixelAt(tip.Add(shaft.Scale(along)))
		for row := max(int(y)-reach, 0); row <= min(int(y)+reach, imagePixels-1); row++ {
			for column := max(int(x)-reach, 0); column <= min(int(x)+reach, imagePixels-1); column++ {
				away := math.Hypot(float64(column)-x, float64(row)-y) / sigma
				echo := &s.echoes[row*imagePixels+column]
				*echo += (needleEcho - *echo) * math.Exp(-away*away/2)
			}
		}
	}
}

// imageFile writes an ultrasound image with the attributes of an image plane, as planning systems do.
func (s subject) imageFile(plane *scan, number int) []byte {
	id := s.study
	id.SeriesInstanceUID = s.name + " images"
	id.SOPInstanceUID = fmt.Sprintf("%s image %d", s.name, number)
	id = id.Mended()

	var d codec.Dataset
	for attribute, text := range map[tag.Tag]string{
		tag.SpecificCharacterSet: "ISO_IR 192", tag.ImageType: `DERIVED\SECONDARY`, tag.Modality: "US",
		tag.SOPClassUID: classUltrasound, tag.SOPInstanceUID: id.SOPInstanceUID, tag.Manufacturer: "dopsa",

		tag.PatientName: id.PatientName, tag.PatientID: id.PatientID, tag.PatientSex: id.PatientSex,
		tag.StudyInstanceUID: id.StudyInstanceUID, tag.StudyDate: id.StudyDate, tag.StudyTime: id.StudyTime,
		tag.StudyID: id.StudyID, tag.StudyDescription: id.StudyDescription,
		tag.SeriesInstanceUID: id.SeriesInstanceUID, tag.SeriesDescription: "Synthetic ultrasound",
		tag.FrameOfReferenceUID: id.FrameOfReferenceUID, tag.PhotometricInterpretation: "MONOCHROME2",

		tag.PatientBirthDate: "", tag.AccessionNumber: "", tag.ReferringPhysicianName: "", tag.Laterality: "",
		tag.PatientOrientation: `L\P`, tag.PositionReferenceIndicator: "",
	} {
		d.Set(attribute, text)
	}
	for attribute, value := range map[tag.Tag]int{
		tag.SeriesNumber: 1, tag.InstanceNumber: number, tag.Rows: imagePixels, tag.Columns: imagePixels,
		tag.SamplesPerPixel: 1, tag.BitsAllocated: 8, tag.BitsStored: 8, tag.HighBit: 7, tag.PixelRepresentation: 0,
		tag.WindowCenter: 128, tag.WindowWidth: 256, tag.SliceThickness: imageSpacingMM,
	} {
		d.SetInt(attribute, value)
	}
	d.SetNumbers(tag.ImagePositionPatient, plane.originMM[:]...)
	d.SetNumbers(tag.ImageOrientationPatient, 1, 0, 0, 0, 1, 0)
	d.SetNumbers(tag.PixelSpacing, plane.pixelMM, plane.pixelMM)
	pixels := make([]byte, len(plane.echoes))
	for i, echo := range plane.echoes {
		pixels[i] = byte(min(math.Round(echo), needleEcho))
	}
	d.SetBytes(tag.PixelData, pixels)
	return codec.Encode(d)
}
