package report

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"dopsa/plans/record"
)

const (
	pictureSide = 330 // in the units of its SVG
	labelMargin = 22  // keeps labels clear of the edge and its orientation letters
)

// Slice is one plane through a plan, in the two patient coordinates that lie in it.
type Slice struct {
	Plane              string // "axial", "coronal" or "sagittal"
	PositionMM         float64
	LowMM, HighMM      [2]float64
	Contours, Isodoses []Outline
	Needles            []Outline
	DwellsMM           [][2]float64    // those in use
	Image              *record.Picture // nil if there is none
}

// Outline is a set of lines with one label.
type Outline struct {
	Key
	LinesMM [][][2]float64
}

// orientation says how a plane is viewed: from the feet, from the front, or from the patient's left.
// DICOM's x grows to the patient's left, y to the back and z to the head.
type orientation struct {
	Axis, Left, Right, Top, Bottom string
	upwards                        bool // the second coordinate grows up the page
}

var orientations = map[string]orientation{
	"axial":    {"z", "R", "L", "A", "P", false},
	"coronal":  {"y", "R", "L", "S", "I", true},
	"sagittal": {"x", "A", "P", "S", "I", true},
}

type line struct {
	Key
	Path string
	At   [2]float64 // of the label
}

type picture struct {
	orientation
	Contours, Isodoses, Needles []line
	Dwells                      [][2]float64
	Centimetre                  float64
	Image                       *placedImage
}

// Picture fits the slice into a square.
func (s Slice) Picture() picture {
	view := orientations[s.Plane]
	scale := pictureSide / max(s.HighMM[0]-s.LowMM[0], s.HighMM[1]-s.LowMM[1])
	place := func(mm [2]float64) [2]float64 {
		across := mm[0] - (s.LowMM[0]+s.HighMM[0])/2
		down := mm[1] - (s.LowMM[1]+s.HighMM[1])/2
		if view.upwards {
			down = -down
		}
		return [2]float64{pictureSide/2 + across*scale, pictureSide/2 + down*scale}
	}

	p := picture{orientation: view, Centimetre: 10 * scale, Image: placeImage(s.Image, place)}
	for i, contour := range s.Contours {
		p.Contours = append(p.Contours, contour.draw(place, 0.5+0.4*float64(i))...)
	}
	for i, isodose := range s.Isodoses {
		// Each level is labelled in another direction, as neighbours run close together.
		p.Isodoses = append(p.Isodoses, isodose.draw(place, -0.8-0.75*float64(i))...)
	}
	for _, needle := range s.Needles {
		p.Needles = append(p.Needles, needle.draw(place, math.Pi/2)...)
	}
	for _, dwell := range s.DwellsMM {
		p.Dwells = append(p.Dwells, place(dwell))
	}
	return p
}

// draw returns the outline's line, if it has one, labelled where it reaches farthest at an angle
// that runs clockwise from the right.
func (o Outline) draw(place func([2]float64) [2]float64, angle float64) []line {
	drawn := line{Key: o.Key}
	farthest := math.Inf(-1)
	var path strings.Builder
	for _, run := range o.LinesMM {
		points := make([][2]float64, len(run))
		for i, mm := range run {
			points[i] = place(mm)
			x, y := points[i][0], points[i][1]
			inView := min(x, y) > labelMargin && max(x, y) < pictureSide-labelMargin
			if reach := x*math.Cos(angle) + y*math.Sin(angle); inView && reach > farthest {
				drawn.At, farthest = points[i], reach
			}
		}
		path.WriteString(pathOf(points))
	}
	drawn.Path = path.String()
	if drawn.Path == "" {
		return nil
	}
	if math.IsInf(farthest, -1) {
		drawn.Label = ""
	}
	return []line{drawn}
}

// pathOf writes points as SVG path data.
func pathOf(points [][2]float64) string {
	var path []byte
	for i, point := range points {
		path = fmt.Appendf(path, "%c%s %s", "ML"[min(i, 1)], short(point[0]), short(point[1]))
	}
	return string(path)
}

func short(coordinate float64) string {
	return strconv.FormatFloat(roundTo(1, coordinate), 'f', -1, 64)
}
