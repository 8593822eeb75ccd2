package phantom

import (
	"math"
	"math/rand/v2"
	"slices"

	"dopsa/dicom"
	"dopsa/dose/geom"
)

const (
	channelLengthMM    = 1240
	capsuleMarginMM    = 2.5  // from a needle to the capsule, in mid-gland
	urethraClearanceMM = 7    // from a needle to the urethra's centre, at scale 1
	divergence         = 0.04 // of the outermost needles, in mm a mm: about 2°
)

// implant returns the needles, with the dwell positions that lie in the gland.
func (a anatomy) implant(random *rand.Rand, options Options) []dicom.Channel {
	var channels []dicom.Channel
	var all []geom.Dwell
	for i, site := range a.needleSites(options.Needles) {
		wobble := func(size float64) float64 { return size * (2*random.Float64() - 1) }
		site = site.Add(geom.Vec{wobble(0.5), wobble(0.5), 0})
		slope := geom.Vec{divergence*site[0]/a.halfWidth + wobble(0.012), divergence*site[1]/a.halfHeight + wobble(0.012), 1}
		reach := a.glandEnd() + 1 + wobble(1)
		catheter := geom.Catheter{Channel: i + 1, PathMM: []geom.Vec{site.Add(slope.Scale(reach)), site.Sub(slope.Scale(reach))}}
		for _, dwell := range catheter.Step(options.StepMM) {
			if dwell.PositionMM = rounded(dwell.PositionMM); a.inGland(dwell.PositionMM, 0.5) {
				catheter.Dwells = append(catheter.Dwells, dwell)
			}
		}
		all = append(all, catheter.Dwells...)
		channels = append(channels, dicom.Channel{Catheter: catheter, ChannelLengthMM: channelLengthMM, StepMM: options.StepMM})
	}
	seconds := a.equalTime(all, options.StrengthU, options.PrescriptionGy)
	for i := range channels {
		channels[i].TimesS = slices.Repeat([]float64{seconds}, len(channels[i].Dwells))
	}
	return channels
}

// needleSites spreads needles over the mid-gland plane by Lloyd's algorithm. The weight grows towards
// the capsule, which gives the peripheral loading of clinical implants.
func (a anatomy) needleSites(count int) []geom.Vec {
	var allowed []geom.Vec
	for y := -1.2 * a.halfHeight; y < 1.2*a.halfHeight; y += 0.7 * a.scale {
		for x := -1.2 * a.halfWidth; x < 1.2*a.halfWidth; x += 0.7 * a.scale {
			if p := (geom.Vec{x, y, 0}); a.inGland(p, capsuleMarginMM*min(a.scale, 1)) && a.clearsUrethra(p) {
				allowed = append(allowed, p)
			}
		}
	}
	sites := make([]geom.Vec, count)
	for i := range sites { // a sunflower pattern to start from
		angle, radius := 2.39996*float64(i), 0.85*math.Sqrt((float64(i)+2)/float64(count+1))
		sites[i] = geom.Vec{a.halfWidth * radius * math.Cos(angle), a.halfHeight * radius * math.Sin(angle), 0}
	}
	for range 20 {
		sums, weights := make([]geom.Vec, count), make([]float64, count)
		for _, p := range allowed {
			i, outward := nearest(sites, p), math.Hypot(p[0]/a.halfWidth, p[1]/a.halfHeight)
			weight := 0.1 + outward*outward
			sums[i], weights[i] = sums[i].Add(p.Scale(weight)), weights[i]+weight
		}
		for i := range sites {
			if weights[i] > 0 {
				sites[i] = sums[i].Scale(1 / weights[i])
			}
		}
	}
	for i, site := range sites { // the centre of a curved cell can lie outside it
		sites[i] = allowed[nearest(allowed, site)]
	}
	// Channels are numbered as a template is read: from the front, row by row.
	row := func(p geom.Vec) float64 { return math.Floor(p[1] / (6 * a.scale)) }
	slices.SortFunc(sites, func(p, q geom.Vec) int { return slices.Compare([]float64{row(p), p[0]}, []float64{row(q), q[0]}) })
	return sites
}

func (a anatomy) clearsUrethra(site geom.Vec) bool {
	for _, z := range []float64{-0.8 * a.halfLength, 0, 0.8 * a.halfLength} {
		if centre := a.urethra(z); math.Hypot(site[0]-centre[0], site[1]-centre[1]) < max(5, urethraClearanceMM*min(a.scale, 1)) {
			return false
		}
	}
	return true
}

func nearest(points []geom.Vec, to geom.Vec) (index int) {
	least := math.Inf(1)
	for i, p := range points {
		if dx, dy := p[0]-to[0], p[1]-to[1]; dx*dx+dy*dy < least {
			index, least = i, dx*dx+dy*dy
		}
	}
	return index
}

// equalTime returns the dwell time, in tenths of a second, that puts about the prescription on the
// capsule. The inverse square law is near enough for a template.
func (a anatomy) equalTime(dwells []geom.Dwell, strengthU, prescriptionGy float64) float64 {
	const gyMM2PerUSecond = 1.11 * 100 / 100 / 3600 // 1.11 cGy/h/U at 10 mm
	var rates []float64
	for z := -a.glandEnd(); z <= a.glandEnd(); z += 3 * a.scale {
		for angle := 0.0; angle < 2*math.Pi; angle += 0.5 {
			radius, rate := a.glandRadius(angle, z), 0.0
			for _, dwell := range dwells {
				away := geom.Vec{radius * math.Cos(angle), radius * math.Sin(angle), z}.Sub(dwell.PositionMM)
				rate += gyMM2PerUSecond * strengthU / max(away.Dot(away), 1)
			}
			rates = append(rates, rate)
		}
	}
	slices.Sort(rates)
	return max(math.Round(10*prescriptionGy/rates[len(rates)/2]), 1) / 10
}
