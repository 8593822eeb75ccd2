// Package scorecard measures all that a physicist looks at in a plan, whether or not its protocol lists it.
package scorecard

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"dopsa/dose"
	"dopsa/dose/geom"
	"dopsa/plans/internal/anatomy"
	"dopsa/plans/internal/roles"
)

// ReferenceStrengthU is that of a fresh Ir-192 source of 10 Ci. Times are scaled to it, so that plans of
// different days compare.
const ReferenceStrengthU = 40_700

// Kind says how a line is measured.
type Kind int

// The kinds of line.
const (
	Coverage       Kind = iota // a dose-volume metric of a treated structure, of which more is better
	DoseVolume                 // a dose-volume metric of which less is better, as it is of all the other kinds
	Outside                    // the volume outside the target that gets the prescription
	HotRegion                  // the largest connected volume above a dose
	TotalTime                  // of all dwell positions
	LongestDwell               // of any one position
	BusiestChannel             // the largest share of the time that one channel has

	// The optimizer does not steer by the remaining kinds, of which neither more nor less is better.
	Undirected  // a dose-volume metric of a structure whose role is not known
	PointDose   // the dose at a point
	TimeOutside // the share of the time that is spent outside the target
)

// Line is one figure of the scorecard.
type Line struct {
	anatomy.Figure
	Kind    Kind
	Role    string // the key of its structure or point; empty for a figure of the whole implant
	Name    string
	Unit    string
	PointMM geom.Vec // of a PointDose
	// Unbounded marks the maximum of an organ that holds a dwell position, or a point at one. It says nothing about a plan.
	Unbounded bool
}

// Organ is a structure to spare.
type Organ struct {
	Role  string
	Solid *geom.Structure
	Is    string // the organ that it is, where the role is only a key
}

// Lines lists the scorecard of an implant. Doses are in percent of the prescription.
func Lines(implant dose.Implant, hasTarget bool, organs []Organ) (lines []Line) {
	site := anatomy.Prostate
	add := func(kind Kind, role string, figures ...anatomy.Figure) {
		lines = append(lines, LinesOf(kind, role, figures...)...)
	}
	if hasTarget {
		add(Coverage, roles.Target, site.Coverage...)
		add(DoseVolume, roles.Target, site.Target.Figures...)
	}
	for _, organ := range organs {
		for _, f := range site.Part(cmp.Or(organ.Is, organ.Role)).Figures {
			if f.Metric.AtUnit != dose.CC || f.Metric.At < organ.Solid.VolumeCC() {
				add(DoseVolume, organ.Role, f)
				lines[len(lines)-1].Unbounded = f.Metric.Kind == dose.Max && touches(implant, organ.Solid.Within)
			}
		}
	}
	if hasTarget {
		lines = append(lines, Line{Figure: site.Outside, Kind: Outside, Name: "V100% outside the target", Unit: "cc"})
	}
	for _, f := range site.HotRegions {
		lines = append(lines, Line{Figure: f, Kind: HotRegion, Name: "Largest " + f.Metric.String() + " region", Unit: "cc"})
	}
	return append(lines,
		Line{Figure: site.TotalTime, Kind: TotalTime, Name: "Total time", Unit: "s"},
		Line{Figure: site.LongestDwell, Kind: LongestDwell, Name: "Longest dwell", Unit: "s"},
		Line{Figure: site.BusiestChannel, Kind: BusiestChannel, Name: "Busiest channel", Unit: "%"},
	)
}

// LinesOf returns a structure's line for each of some figures.
func LinesOf(kind Kind, role string, figures ...anatomy.Figure) (lines []Line) {
	for _, f := range figures {
		lines = append(lines, Line{Figure: f, Kind: kind, Role: role, Name: f.Metric.String(), Unit: string(f.Metric.Unit)})
	}
	return lines
}

// PointLine returns the line of a dose point.
func PointLine(implant dose.Implant, key string, pointMM geom.Vec) Line {
	isWithin := func(p geom.Vec, distanceMM float64) bool { return p.Sub(pointMM).Norm() < distanceMM }
	return Line{Kind: PointDose, Role: key, Name: "Point dose", Unit: "%", PointMM: pointMM, Unbounded: touches(implant, isWithin)}
}

// TimeOutsideLine is the share of the time that the source spends outside the target.
var TimeOutsideLine = Line{Kind: TimeOutside, Name: "Time outside the target", Unit: "%"}

// touches reports whether the source, at some dwell position, reaches something.
func touches(implant dose.Implant, isWithin func(p geom.Vec, distanceMM float64) bool) bool {
	const needleRadiusMM = 0.8
	halfLengthMM := implant.Source.Info().ActiveLengthMM / 2
	return slices.ContainsFunc(implant.Dwells, func(dwell geom.Dwell) bool {
		return slices.ContainsFunc([]float64{-halfLengthMM, 0, halfLengthMM}, func(alongMM float64) bool {
			return isWithin(dwell.PositionMM.Add(dwell.Direction.Scale(alongMM)), needleRadiusMM)
		})
	})
}

// Plan is a set of dwell times with its histograms.
type Plan struct {
	Implant        dose.Implant
	TimesS         []float64
	Needles        [][]int // the indices of each channel's dwell positions
	PrescriptionGy float64
	DVHs           map[string]*dose.DVH // by role
	Target         *geom.Structure      // only TimeOutside needs it
}

// Measure returns the value of each line. That of a structure which has no histogram is NaN.
func (p Plan) Measure(ctx context.Context, lines []Line) (_ []float64, err error) {
	var tissue *tissue
	has := func(kind Kind) bool { return slices.ContainsFunc(lines, func(l Line) bool { return l.Kind == kind }) }
	if has(Outside) || has(HotRegion) {
		tissue, err = p.tissueDoses(ctx, has(HotRegion))
		if err != nil {
			return nil, err
		}
	}
	values := make([]float64, len(lines))
	for i, line := range lines {
		switch line.Kind {
		case Coverage, DoseVolume, Undirected:
			values[i] = math.NaN()
			if dvh := p.DVHs[line.Role]; dvh != nil {
				values[i], _ = dvh.Value(line.Metric, p.PrescriptionGy)
			}
		case Outside:
			// The histogram knows the target's edge far better than voxels would.
			insideCC, _ := p.DVHs[roles.Target].Value(line.Metric, p.PrescriptionGy)
			values[i] = max(tissue.volumeCC(p.PrescriptionGy)-insideCC, 0)
		case HotRegion:
			values[i] = tissue.largestRegionCC(line.Metric.At / 100 * p.PrescriptionGy)
		case PointDose:
			doses, err := p.Implant.Doses(ctx, []geom.Vec{line.PointMM}, p.TimesS)
			if err != nil {
				return nil, err
			}
			values[i] = 100 * float64(doses[0]) / p.PrescriptionGy
		case TimeOutside:
			values[i] = p.percentOutside()
		default:
			values[i] = p.Time(line.Kind)
		}
	}
	return values, nil
}

func (p Plan) percentOutside() float64 {
	var outsideS float64
	for j, dwell := range p.Implant.Dwells {
		if !p.Target.Contains(dwell.PositionMM) {
			outsideS += p.TimesS[j]
		}
	}
	return 100 * outsideS / max(floats.Sum(p.TimesS), math.SmallestNonzeroFloat64)
}

// Time returns the value of a line that depends on the times alone.
func (p Plan) Time(kind Kind) float64 {
	totalS := floats.Sum(p.TimesS)
	scale := p.Implant.StrengthU / ReferenceStrengthU
	switch kind {
	case TotalTime:
		return scale * totalS
	case LongestDwell:
		return scale * slices.Max(p.TimesS)
	}
	var busiestS float64
	for _, needle := range p.Needles {
		var needleS float64
		for _, j := range needle {
			needleS += p.TimesS[j]
		}
		busiestS = max(busiestS, needleS)
	}
	return 100 * busiestS / max(totalS, math.SmallestNonzeroFloat64)
}
