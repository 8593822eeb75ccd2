package imaging

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"dopsa/dicom"
	"dopsa/dose/geom"
)

const (
	// parallelTolerance is the sine of the angle within which frames count as parallel: 0.1 mm in 100 mm.
	parallelTolerance = 1e-3
	samePlaneMM       = 0.01
	// maxStacks bounds the work on a series whose frames all lie differently, as in a fan.
	maxStacks = 64

	// A gap is a hole in the series, and is left black, if it is wider than any slice spacing in use and
	// stands out from the gaps beside it.
	widestSpacingMM = 10
	holeRatio       = 1.5
	// loneReachMM is how far to each side a frame with no neighbour is shown.
	loneReachMM = 1
)

// Series is a stack of parallel frames, ready to draw. It is safe for concurrent use.
type Series struct {
	UID, Modality, Description string
	Frames                     int
	PixelMM                    float64  // the finest spacing within a frame
	LowMM, HighMM              geom.Vec // the box around its pixels' centres
	Notes                      []string // sentences on what was assumed, or is missing

	kinship kinship
	normal  geom.Vec
	layers  []layer // by rising depth
}

// layer is a frame in its stack.
type layer struct {
	image   *Image
	number  int     // of the frame in its file, from 0
	depthMM float64 // along the series' normal
	sides   [2]side // towards lower and higher depths
}

// side says how far a layer counts in one direction.
type side struct {
	reachMM float64
	fades   bool // into the next layer, which lies at that reach; otherwise it ends there
}

func (l *layer) frame() *Frame { return &l.image.Frames[l.number] }

// point returns where a pixel's centre lies.
func (l *layer) point(column, row float64) geom.Vec {
	frame := l.frame()
	return frame.OriginMM.Add(frame.ColumnStepMM.Scale(column)).Add(frame.RowStepMM.Scale(row))
}

// LeftOut names files that are not drawn, or not in full, for one reason.
type LeftOut struct {
	Problem
	Files []string
}

type leftOutList []LeftOut

func (list *leftOutList) add(name string, problem Problem) {
	at := slices.IndexFunc(*list, func(l LeftOut) bool { return l.Problem == problem })
	if at < 0 {
		*list = append(*list, LeftOut{problem, []string{name}})
	} else if files := &(*list)[at].Files; !slices.Contains(*files, name) {
		*files = append(*files, name)
	}
}

// Arrange sorts images into series that can be drawn under a study, and names all the others. The study's
// identity, usually that of its structure set, gives the patient and the frame of reference.
//
// The series to show by default comes first: the one that was contoured, or else the one with the most frames.
func Arrange(images []*Image, study dicom.Identity, contoured *Contoured) ([]*Series, []LeftOut) {
	var leftOut leftOutList
	var uids []string
	layersOf := map[string][]layer{}
	for _, image := range slices.SortedStableFunc(slices.Values(images), byInstance) {
		problem := image.Problem
		if problem == nil || image.Identity.Kind != "" { // a file that could not be read has no identity to compare
			problem = cmp.Or(image.foreignTo(study), problem)
		}
		if problem != nil {
			leftOut.add(image.Name, *problem)
			continue
		}
		uid := image.Identity.SeriesInstanceUID
		for number := range image.Frames {
			if layersOf[uid] == nil {
				uids = append(uids, uid)
			}
			layersOf[uid] = append(layersOf[uid], layer{image: image, number: number})
		}
	}
	var all []*Series
	for _, uid := range uids {
		all = append(all, newSeries(layersOf[uid], contoured, &leftOut))
	}
	slices.SortFunc(all, func(a, b *Series) int {
		return cmp.Or(cmp.Compare(a.kinship, b.kinship), cmp.Compare(b.Frames, a.Frames), cmp.Compare(a.UID, b.UID))
	})
	return all, leftOut
}

// byInstance makes the result independent of the order in which files arrived.
func byInstance(a, b *Image) int {
	first, _ := strconv.Atoi(a.Identity.InstanceNumber) // an image without one counts as 0
	second, _ := strconv.Atoi(b.Identity.InstanceNumber)
	return cmp.Or(cmp.Compare(first, second), cmp.Compare(a.Name, b.Name), cmp.Compare(a.Key, b.Key))
}

func (m *Image) foreignTo(study dicom.Identity) *Problem {
	patient := m.Identity
	patient.FrameOfReferenceUID = "" // which leaves CheckTogether the patient alone to compare
	switch {
	case dicom.CheckTogether(study, patient) != nil:
		return &Problem{"image_of_other_patient", "the image has another patient ID, name or birth date than the study"}
	case m.Identity.FrameOfReferenceUID == "" || study.FrameOfReferenceUID == "":
		return &Problem{"image_frame_of_reference",
			"the image or the study names no frame of reference, so nothing shows that their coordinates match"}
	case !dicom.SameUID(m.Identity.FrameOfReferenceUID, study.FrameOfReferenceUID):
		return &Problem{"image_frame_of_reference", "the image is in another frame of reference than the study, " +
			"and no registration is applied; export the images on which the contours were drawn"}
	}
	return nil
}

func newSeries(layers []layer, contoured *Contoured, leftOut *leftOutList) *Series {
	leading := layers
	if slices.ContainsFunc(layers, contoured.names) {
		leading = slices.DeleteFunc(slices.Clone(layers), func(l layer) bool { return !contoured.names(l) })
	}
	s := &Series{normal: commonestNormal(leading), PixelMM: math.Inf(1)}
	var parallel []layer
	for _, l := range layers {
		if !areParallel(l.frame().normal(), s.normal) {
			leftOut.add(l.image.Name, Problem{"image_not_parallel",
				"a frame is not parallel to the rest of its series, as a localiser is not"})
			continue
		}
		encoding := l.image.Encoding
		l.depthMM = s.normal.Dot(l.point(float64(encoding.Columns-1)/2, float64(encoding.Rows-1)/2))
		parallel = append(parallel, l)
	}
	for _, l := range contoured.choose(s, parallel, leftOut) {
		at, _ := slices.BinarySearchFunc(s.layers, l.depthMM-samePlaneMM, func(l layer, depthMM float64) int {
			return cmp.Compare(l.depthMM, depthMM)
		})
		if at < len(s.layers) && s.layers[at].depthMM <= l.depthMM+samePlaneMM {
			leftOut.add(l.image.Name, Problem{"image_repeats_position",
				"a frame lies where an earlier one of its series does, as a second echo or time point would"})
			continue
		}
		s.layers = slices.Insert(s.layers, at, l)
	}
	s.describe()
	s.joinLayers()
	return s
}

func byDepth(a, b layer) int { return cmp.Compare(a.depthMM, b.depthMM) }

func areParallel(a, b geom.Vec) bool { return a.Cross(b).Norm() <= parallelTolerance }

func commonestNormal(layers []layer) geom.Vec {
	var normals []geom.Vec
	var counts []int
	for _, l := range layers {
		normal := l.frame().normal()
		at := slices.IndexFunc(normals, func(known geom.Vec) bool { return areParallel(known, normal) })
		if at >= 0 {
			counts[at]++
		} else if len(normals) < maxStacks {
			normals = append(normals, normal)
			counts = append(counts, 1)
		}
	}
	return normals[slices.Index(counts, slices.Max(counts))]
}

func (s *Series) describe() {
	first := s.layers[0]
	s.UID = first.image.Identity.SeriesInstanceUID
	s.Modality = first.image.Identity.Modality
	s.Description = first.image.Description
	s.Frames = len(s.layers)
	s.LowMM, s.HighMM = first.point(0, 0), first.point(0, 0)
	for _, l := range s.layers {
		s.PixelMM = min(s.PixelMM, l.frame().ColumnStepMM.Norm(), l.frame().RowStepMM.Norm())
		right, bottom := float64(l.image.Encoding.Columns-1), float64(l.image.Encoding.Rows-1)
		for _, corner := range []geom.Vec{l.point(0, 0), l.point(right, 0), l.point(0, bottom), l.point(right, bottom)} {
			for axis, mm := range corner {
				s.LowMM[axis] = min(s.LowMM[axis], mm)
				s.HighMM[axis] = max(s.HighMM[axis], mm)
			}
		}
		if note := l.image.Assumption; note != "" && !slices.Contains(s.Notes, note) {
			s.Notes = append(s.Notes, note)
		}
	}
}

// joinLayers lets neighbours fade into each other. At an end or a hole, a layer reaches as far as it does
// on its other side before the neighbour there takes over.
func (s *Series) joinLayers() {
	gapAfter := func(i int) float64 {
		if i < 0 || i+1 >= len(s.layers) {
			return 0
		}
		return s.layers[i+1].depthMM - s.layers[i].depthMM
	}
	for i := range len(s.layers) - 1 {
		gapMM := gapAfter(i)
		if gapMM > widestSpacingMM+samePlaneMM && gapMM > holeRatio*max(gapAfter(i-1), gapAfter(i+1)) {
			s.Notes = append(s.Notes, fmt.Sprintf("The series has a gap of %.1f mm, which is left black.", gapMM))
			continue
		}
		s.layers[i].sides[1] = side{gapMM, true}
		s.layers[i+1].sides[0] = side{gapMM, true}
	}
	for i := range s.layers {
		sides := &s.layers[i].sides
		reachMM := cmp.Or(max(sides[0].reachMM, sides[1].reachMM)/2, loneReachMM)
		for j := range sides {
			if !sides[j].fades {
				sides[j].reachMM = reachMM
			}
		}
	}
}
