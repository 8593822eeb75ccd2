package slips

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"

	"dopsa/plans/record"
)

const (
	mostUsualChannels = 40
	longestMinDwellS  = 5
	shortestMaxDwellS = 20

	widestTemplateMM = 110
	// A needle's closed tip and half of the source are longer than leastTipOffsetMM.
	leastTipOffsetMM = 1.5
)

var likeRange = regexp.MustCompile(`.(-|\.\.).`)

// InAfterloader returns the slips of an afterloader's profile.
func InAfterloader(unit *record.Afterloader) []record.Notice {
	const code = "afterloader_unusual"
	f := findings{subject: fmt.Sprintf("the afterloader %q", unit.Name)}
	if unit.Channels > mostUsualChannels && unit.Channels > unit.PositionsPerChannel {
		f.add(code, "%d channels of %d positions are unusual; the two may be swapped", unit.Channels, unit.PositionsPerChannel)
	}
	if unit.MinDwellS > longestMinDwellS {
		f.add(code, "min_dwell_s is %g, which leaves out every shorter dwell; it may be milliseconds, or lack its decimal point",
			unit.MinDwellS)
	}
	if unit.MaxDwellS < shortestMaxDwellS {
		f.add(code, "max_dwell_s is only %g; if that is minutes, write %g", unit.MaxDwellS, 60*unit.MaxDwellS)
	}
	return f.list
}

// InTemplate returns the slips of a needle template.
func InTemplate(template *record.Template) []record.Notice {
	f := findings{subject: fmt.Sprintf("the template %q", template.Name)}
	f.reviewLabels("columns", template.Columns, template.PitchMM)
	f.reviewLabels("rows", template.Rows, template.PitchMM)
	if offsetMM := template.TipOffsetMM; offsetMM > 0 && offsetMM < leastTipOffsetMM {
		f.add("tip_offset_in_centimetres", "tip_offset_mm is %g, which is too near the tip for a source; "+
			"if that is centimetres, write %.4g", offsetMM, 10*offsetMM)
	}
	return f.list
}

func (f *findings) reviewLabels(key string, labels []string, pitchMM float64) {
	const code = "template_unusual"
	spanMM := float64(len(labels)-1) * pitchMM
	switch at := slices.IndexFunc(labels, likeRange.MatchString); {
	case at >= 0:
		f.add(code, "%q is taken as the label of one of the %s; if it is a range, list each label", labels[at], key)
	case len(labels) == 1 && labels[0] != "1" && labels[0] != "A":
		f.add(code, "%s has the one label %q; if that is their number, list each label or give a range such as 1-13", key, labels[0])
	case spanMM > widestTemplateMM:
		f.add(code, "the %s span %g mm; pitch_mm is from one hole to the next, and not between whole numbers or capitals", key, spanMM)
	case !countsEvenly(labels):
		f.add(code, "the numbers of the %s do not go in even steps; a label that is left out moves the holes after it", key)
	}
}

// countsEvenly is true too for labels that are not all numbers.
func countsEvenly(labels []string) bool {
	const binaryError = 1e-9
	numbers := make([]float64, len(labels))
	for i, label := range labels {
		number, err := strconv.ParseFloat(label, 64)
		if err != nil {
			return true
		}
		numbers[i] = number
	}
	for i := 2; i < len(numbers); i++ {
		if math.Abs(numbers[i]-2*numbers[i-1]+numbers[i-2]) > binaryError {
			return false
		}
	}
	return true
}
