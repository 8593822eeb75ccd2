package optimize

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"strconv"
)

// WriteMPS writes the problem as a mixed-integer program in free MPS form, for other solvers.
// It is equations 1a to 1f, minimising minus the percentage of points covered. The times T0, T1, … are
// continuous, as in the paper, so the resolution and the least time are left out. A binary V<i> marks a covered
// point, and B<limit>_<i> a point above a limit's dose.
func (p *Problem) WriteMPS(w io.Writer) error {
	if len(p.Costs) > 0 {
		return errCosts
	}
	m, err := packColumns(p, Options{})
	if err != nil {
		return err
	}
	out := mpsWriter{Writer: bufio.NewWriter(w), packed: m, problem: p}
	out.line("NAME DOPSA")
	out.rows()
	out.columns()
	out.rightHandSides()
	out.bounds()
	out.line("ENDATA")
	return out.Flush()
}

type mpsWriter struct {
	*bufio.Writer
	*packed
	problem *Problem
}

// line leaves errors to Flush, which reports the first.
func (o mpsWriter) line(format string, args ...any) { _, _ = fmt.Fprintf(o, format+"\n", args...) }

// dose returns a criterion's dose as the caller gave it, with no safety margin.
func (o mpsWriter) dose(index int) float64 {
	if index == 0 {
		return o.problem.Objective.DoseGy
	}
	return o.problem.Limits[index-1].DoseGy
}

func (o mpsWriter) eachPoint(do func(index int, cr *criterion, row int)) {
	for i := range o.criteria {
		for row := range o.sets[o.criteria[i].set].Rows {
			do(i, &o.criteria[i], row)
		}
	}
}

func (o mpsWriter) rows() {
	sense := func(cr *criterion) string {
		if cr.upper() {
			return "L"
		}
		return "G"
	}
	o.line("ROWS\n N COVERAGE")
	o.eachPoint(func(i int, cr *criterion, row int) {
		o.line(" %s D%d_%d", sense(cr), i, row)
		if row == 0 && cr.kind != objective && cr.kind != maximum {
			o.line(" %s COUNT%d", sense(cr), i)
		}
	})
	for j, follows := range o.follows {
		if follows {
			o.line(" L RISE%d\n L FALL%d", j, j)
		}
	}
}

func (o mpsWriter) columns() {
	o.line("COLUMNS")
	for j := range o.most {
		o.eachPoint(func(i int, cr *criterion, row int) {
			o.line(" T%d D%d_%d %s", j, i, row, strconv.FormatFloat(float64(o.sets[cr.set].column(j)[row]), 'g', -1, 32))
		})
		if o.follows[j] {
			o.line(" T%d RISE%d 1\n T%d FALL%d %v", j, j, j, j, -o.ratio)
		}
		if k := j + 1; k < len(o.follows) && o.follows[k] {
			o.line(" T%d RISE%d %v\n T%d FALL%d 1", j, k, -o.ratio, j, k)
		}
	}
	o.line(" MARKER 'MARKER' 'INTORG'")
	o.eachPoint(func(i int, cr *criterion, row int) {
		switch cr.kind {
		case maximum:
		case objective:
			o.line(" V%d COVERAGE %v\n V%d D0_%d %v", row, -100/cr.total, row, row, -o.dose(i))
		case atMost:
			o.line(" B%d_%d D%d_%d %v\n B%d_%d COUNT%d 1", i, row, i, row, min(o.dose(i)-o.highestGy(cr.set, row), 0),
				i, row, i)
		default:
			o.line(" B%d_%d D%d_%d %v\n B%d_%d COUNT%d 1", i, row, i, row, -o.dose(i), i, row, i)
		}
	})
	o.line(" MARKER 'MARKER' 'INTEND'")
}

// highestGy is the paper's U: a maximum on the same points or, lacking one, the dose from the longest times.
func (o mpsWriter) highestGy(set, row int) (gy float64) {
	for j := range o.most {
		gy += o.longestS(j) * float64(o.sets[set].column(j)[row])
	}
	for i, cr := range o.criteria {
		if cr.kind == maximum && cr.set == set {
			gy = min(gy, o.dose(i))
		}
	}
	return gy
}

// longestS bounds a time without cutting off what lies between two ticks.
func (o mpsWriter) longestS(j int) float64 {
	rules := o.problem.Times
	switch {
	case rules.Off != nil && rules.Off[j]:
		return 0
	case rules.MaxS > 0:
		return rules.MaxS
	}
	return math.Round(mostTicks * o.tickS)
}

func (o mpsWriter) rightHandSides() {
	o.line("RHS")
	o.eachPoint(func(i int, cr *criterion, row int) {
		if cr.upper() {
			o.line(" RHS D%d_%d %v", i, row, o.dose(i))
		}
		if row == 0 && cr.kind != objective && cr.kind != maximum {
			o.line(" RHS COUNT%d %v", i, cr.points)
		}
	})
}

func (o mpsWriter) bounds() {
	o.line("BOUNDS")
	for j := range o.most {
		o.line(" UP BOUND T%d %v", j, o.longestS(j))
	}
	o.eachPoint(func(i int, cr *criterion, row int) {
		if cr.kind == objective {
			o.line(" BV BOUND V%d", row)
		} else if cr.kind != maximum {
			o.line(" BV BOUND B%d_%d", i, row)
		}
	})
}
