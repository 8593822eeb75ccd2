package optimize

import (
	"context"
	"fmt"
	"math"
	"os"
	"strconv"
	"time"

	"dopsa/internal/parallel"
)

func tune(name string, value float64) float64 {
	if v, err := strconv.ParseFloat(os.Getenv(name), 64); err == nil {
		return v
	}
	return value
}

var debug = os.Getenv("DBG") != ""

// round is one stage of the warm start. Widths are fractions of a goal's dose.
type round struct {
	width, limitWidth float64
	stiffness         float64 // ρ
	margin            float64 // how far doses may move in the round before a row that was left out would matter
	steps             int
	thin              bool
}

func schedule() (rounds []round) {
	rowStiffness, timeStiffness, lbfgsMemory = tune("RS", 0.1), tune("TS", 0.3), int(tune("MEM", 24))
	for w := tune("W0", 0.6); w > tune("W1", 0.01); w *= tune("WF", 0.62) {
		rounds = append(rounds, round{
			width: w, limitWidth: min(0.1, w*tune("LW", 0.25)), stiffness: tune("RHO", 5) * math.Pow(w, -tune("RP", 0.5)),
			margin: tune("M0", 0.04) + w*tune("M1", 0.7), steps: int(tune("ST", 40)), thin: w > tune("THIN", 0.1),
		})
	}
	return rounds
}

// Hybrid solves a smooth relaxation of the problem with L-BFGS while the smoothing narrows, rounds the times,
// and finishes by annealing on the lattice. It stops by itself.
func Hybrid(ctx context.Context, p *Problem, o Options) (*Result, error) {
	m, err := newModel(p, o)
	if err != nil {
		return nil, err
	}
	h := &hybrid{ctx: ctx, Options: o, screen: newScreen(m), began: time.Now()}
	if len(m.runs) == 0 {
		none := make([]int32, len(m.most))
		return m.newState(none).result(none, 0, Converged), nil
	}
	relaxed, ticks := h.relax()
	result := h.polish(ticks)
	result.relaxed = relaxed
	return result, nil
}

type hybrid struct {
	Options
	*screen
	ctx        context.Context
	iterations int
	began      time.Time
}

func (h *hybrid) interruption() StopReason { return interruption(h.ctx, h.iterations, h.MaxIterations) }

func (h *hybrid) relax() (*relaxation, []int32) {
	crew := parallel.NewCrew(8)
	defer crew.Dismiss()
	rounds := schedule()
	var (
		r      *relaxation
		coarse *screen
	)
	if h.From != nil && h.From.relaxed != nil {
		r, rounds = h.From.relaxed.copyFor(h.full), rounds[len(rounds)-int(tune("RESUME", 2)):]
	} else {
		thin, _ := h.full.thinned(int(tune("THINROWS", 1024)))
		coarse = newScreen(thin)
		r = newRelaxation(coarse)
	}
	merit, search := newMerit(r, crew), newLBFGS(len(r.x))
	var timesS []float64
	for i, round := range rounds {
		s := h.screen
		if round.thin {
			s = coarse
		} else if coarse != nil {
			for g, prices := range r.rowPrices {
				if set := h.full.goals[g].set; coarse.full.sets[set].Rows != h.full.sets[set].Rows {
					clear(prices)
				}
			}
			coarse = nil
			r.fit(h.full)
		}
		if i == max(0, len(rounds)-int(tune("CHOOSE", 3))) {
			r.chooseRuns(h.full.lattice)
		}
		timesS = r.appendTimesS(timesS[:0], r.x)
		s.look(timesS)
		coverage := float64(s.rankOf(s.full.goals[0].set, float64(s.full.goals[0].gy))) / s.full.goals[0].total
		if h.Progress != nil {
			h.Progress(Progress{Fraction: 0.6 * float64(i) / float64(len(rounds)), Iterations: h.iterations, Coverage: coverage})
		}
		if h.interruption() != "" {
			break
		}
		s.focus(margins{round.width + round.margin, round.limitWidth + round.margin})
		if debug {
			fmt.Printf("%6.1fms w %.3f it %d rows %d cov %.2f", time.Since(h.began).Seconds()*1e3, round.width, h.iterations, len(s.rows), 100*coverage)
			for g := 1; g < len(s.full.goals); g++ {
				fmt.Printf(" %.4f(%.2f)", s.level(&s.full.goals[g])/float64(s.full.goals[g].gy), r.prices[g])
			}
			fmt.Println()
		}
		merit.begin(s, round)
		updates := int(tune("UPD", 3))
		for range updates {
			h.iterations += search.minimise(merit, r.x, round.steps/updates, tune("REACH", 0.3), func(taken int) bool {
				return interruption(h.ctx, h.iterations+taken, h.MaxIterations) != ""
			})
			merit.learn()
		}
	}
	ticks := h.full.round(r.appendTimesS(nil, r.x))
	if merit.screen == h.screen && h.interruption() == "" {
		merit.descend(ticks)
	}
	return r, ticks
}
