package optimize_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/blas/blas32"

	"dopsa/optimize"
)

// Two dwell positions are to bring three points of a target above 10 Gy. The second lies beside an organ.
func ExampleHybrid() {
	const target, organ = 0, 1
	problem := &optimize.Problem{
		Rates: []blas32.GeneralCols{ // in Gy/s, position by position
			target: {Rows: 3, Cols: 2, Stride: 3, Data: []float32{2, 1, 0.1, 0.1, 1, 2}},
			organ:  {Rows: 1, Cols: 2, Stride: 1, Data: []float32{0.2, 4}},
		},
		Objective: optimize.Objective{Set: target, DoseGy: 10},
		Limits:    []optimize.Limit{{Set: organ, DoseGy: 8, Points: 0, Bound: optimize.AtMost}},
		Times:     optimize.TimeRules{ResolutionS: 0.1, MaxS: 20},
	}
	result, err := optimize.Hybrid(context.Background(), problem, optimize.Options{})
	if err != nil {
		log.Fatal(err)
	}
	organGy := 0.2*result.TimesS[0] + 4*result.TimesS[1]
	fmt.Printf("%.0f of 3 points are covered; the organ's limit holds: %v\n", 3*result.Coverage, organGy <= 8)
	// Output: 2 of 3 points are covered; the organ's limit holds: true
}
