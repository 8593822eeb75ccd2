package engine

import (
	"context"

	"gonum.org/v1/gonum/blas/blas32"

	"dopsa/dose"
	"dopsa/internal/kernel"
	"dopsa/internal/parallel"
	"dopsa/optimize"
	"dopsa/plans/internal/scorecard"
)

// matrix is a sample's dose rates, in one of the two forms that the optimizers take.
type matrix struct {
	columns blas32.GeneralCols
	compact *kernel.Rows
}

// takesCompactRates is true where hybrid works alone, and verification makes up for the rates' rounding.
func (o Options) takesCompactRates() bool {
	return o.Optimizer != DOPSA && !o.PaperModel && !o.ExactRates
}

func (m *Model) buildMatrix(ctx context.Context, set int) (err error) {
	var columns blas32.GeneralCols
	switch s := &m.samples[set]; {
	case s.kind == timeSample:
		columns = m.timeMatrix(s.sums)
	case set == objectiveSet && m.Robust != nil:
		columns, err = m.scenarioMatrix(ctx, s.points)
	case s.kind == meanSample:
		columns, err = m.Implant.Matrix(ctx, s.points)
		columns = meanRow(columns)
	case m.options.takesCompactRates():
		m.matrices[set].compact, err = m.Implant.CompactMatrix(ctx, s.points)
		return err
	default:
		columns, err = m.Implant.Matrix(ctx, s.points)
	}
	if err != nil {
		return err
	}
	m.matrices[set] = matrix{columns: columns}
	if m.options.takesCompactRates() {
		m.matrices[set] = matrix{compact: kernel.RowsOf(columns, kernel.Largest(columns.Data))}
	}
	return nil
}

// timeMatrix returns rows that sum the times: of all positions, of each channel, or of each position alone.
func (m *Model) timeMatrix(kind scorecard.Kind) blas32.GeneralCols {
	positions := len(m.Implant.Dwells)
	rowOf := make([]int, positions)
	for channel, needle := range m.Needles {
		for _, j := range needle {
			switch kind {
			case scorecard.BusiestChannel:
				rowOf[j] = channel
			case scorecard.LongestDwell:
				rowOf[j] = j
			}
		}
	}
	matrix := kernel.NewMatrix(rowOf[positions-1]+1, positions)
	for j, row := range rowOf {
		matrix.Data[j*matrix.Stride+row] = 1
	}
	return matrix
}

func meanRow(rates blas32.GeneralCols) blas32.GeneralCols {
	mean := kernel.NewMatrix(1, rates.Cols)
	for j := range rates.Cols {
		mean.Data[j*mean.Stride] = kernel.Stream(rates.Data[j*rates.Stride:][:rates.Stride]) / float32(rates.Rows)
	}
	return mean
}

func (m matrix) rows() int {
	if m.compact == nil {
		return m.columns.Rows
	}
	rows, _ := kernel.Shape(m.compact)
	return rows
}

func (m matrix) addTo(p *optimize.Problem) {
	if m.compact == nil {
		p.Rates = append(p.Rates, m.columns)
	} else {
		p.CompactRates = append(p.CompactRates, m.compact)
	}
}

// dvh returns a plan's histogram on the matrix's rows.
func (m matrix) dvh(timesS []float64) *dose.DVH {
	doses := make([]float32, kernel.Padded(m.rows()))
	weights := make([]float32, kernel.RowWidth(len(timesS)))
	terms := make([]kernel.Term, len(timesS))
	for j, timeS := range timesS {
		weights[j] = float32(timeS)
		terms[j] = kernel.Term{Offset: j * m.columns.Stride, Weight: weights[j]}
	}
	if m.compact == nil {
		kernel.Add(doses, m.columns.Data, terms)
	} else {
		const rowsPerPart = 8192
		rows := kernel.AllRows(m.compact)
		_ = parallel.For(context.Background(), (len(rows)+rowsPerPart-1)/rowsPerPart, func(part int) error {
			start := part * rowsPerPart
			kernel.RowDots(doses[start:], m.compact, rows[start:min(start+rowsPerPart, len(rows))], weights)
			return nil
		})
	}
	return dose.NewDVH(doses[:m.rows()], 0)
}
