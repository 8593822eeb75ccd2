package optimize

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// function is evaluated in two steps, since a line search seldom needs the second.
type function interface {
	value(x []float64) float64
	// gradient is that at the x last given to value.
	gradient(into []float64)
}

// lbfgs is limited-memory BFGS with a backtracking line search (Nocedal and Wright, Numerical Optimization,
// algorithms 7.4 and 3.1). gonum's needs the Wolfe conditions, which float32 sums cannot be relied on to
// show, and cannot keep its memory while the function changes a little.
type lbfgs struct {
	steps, gradientChanges [][]float64 // s and y, newest last
	inverse                []float64   // 1 / s·y
	alpha                  []float64
	scale                  float64
	gradient               []float64
	direction              []float64
	trial                  []float64
	step, gradientChange   []float64
}

const lbfgsMemory = 24

func newLBFGS(size int) *lbfgs {
	vector := func() []float64 { return make([]float64, size) }
	return &lbfgs{
		alpha: make([]float64, lbfgsMemory), gradient: vector(), direction: vector(), trial: vector(), step: vector(),
		gradientChange: vector(),
	}
}

// minimise takes up to so many steps from x, none moving an entry by more than reach, and returns how many it took.
func (l *lbfgs) minimise(f function, x []float64, steps int, reach float64, interrupted func(taken int) bool) (taken int) {
	const (
		sufficientDecrease = 1e-4
		mostBacktracks     = 8
	)
	value := f.value(x)
	f.gradient(l.gradient)
	for ; taken < steps && !interrupted(taken); taken++ {
		l.chooseDirection()
		slope := floats.Dot(l.direction, l.gradient)
		if !(slope < -1e-12) {
			break
		}
		length := min(1, reach/floats.Norm(l.direction, math.Inf(1)))
		next := 0.0
		for tries := 0; ; tries++ {
			floats.AddScaledTo(l.trial, x, length, l.direction)
			next = f.value(l.trial)
			if next <= value+sufficientDecrease*length*slope {
				break
			}
			if tries == mostBacktracks {
				l.forget()
				return taken
			}
			// Go to the lowest point of the parabola through what is known, within reason.
			shrink := -slope * length / (2 * (next - value - slope*length))
			if !(shrink > 0.1) {
				shrink = 0.1
			}
			length *= min(shrink, 0.5)
		}
		floats.SubTo(l.step, l.trial, x)
		copy(l.gradientChange, l.gradient)
		f.gradient(l.gradient)
		floats.SubTo(l.gradientChange, l.gradient, l.gradientChange)
		l.remember()
		copy(x, l.trial)
		value = next
	}
	return taken
}

func (l *lbfgs) forget() {
	l.steps = nil
	l.gradientChanges = nil
	l.inverse = nil
}

// chooseDirection sets the direction to -H g by the two-loop recursion.
func (l *lbfgs) chooseDirection() {
	floats.ScaleTo(l.direction, -1, l.gradient)
	for i := len(l.steps) - 1; i >= 0; i-- {
		l.alpha[i] = l.inverse[i] * floats.Dot(l.steps[i], l.direction)
		floats.AddScaled(l.direction, -l.alpha[i], l.gradientChanges[i])
	}
	if l.scale == 0 {
		l.scale = 0.1 / (floats.Norm(l.gradient, math.Inf(1)) + 1e-30)
	}
	floats.Scale(l.scale, l.direction)
	for i := range l.steps {
		floats.AddScaled(l.direction, l.alpha[i]-l.inverse[i]*floats.Dot(l.gradientChanges[i], l.direction), l.steps[i])
	}
}

// remember keeps the last step, unless the function curved the wrong way along it.
func (l *lbfgs) remember() {
	curvature := floats.Dot(l.step, l.gradientChange)
	changeSquared := floats.Dot(l.gradientChange, l.gradientChange)
	if !(curvature > 1e-6*math.Sqrt(changeSquared*floats.Dot(l.step, l.step))) {
		l.scale *= 2
		return
	}
	l.steps = append(l.steps, l.step)
	l.gradientChanges = append(l.gradientChanges, l.gradientChange)
	l.inverse = append(l.inverse, 1/curvature)
	l.scale = curvature / changeSquared
	if len(l.steps) <= lbfgsMemory {
		l.step, l.gradientChange = make([]float64, len(l.step)), make([]float64, len(l.step))
		return
	}
	l.step = l.steps[0]
	l.gradientChange = l.gradientChanges[0]
	l.steps = append(l.steps[:0], l.steps[1:]...)
	l.gradientChanges = append(l.gradientChanges[:0], l.gradientChanges[1:]...)
	l.inverse = append(l.inverse[:0], l.inverse[1:]...)
}
