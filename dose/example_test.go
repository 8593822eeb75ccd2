package dose_test

import (
	"context"
	"fmt"
	"log"
	"slices"

	"dopsa/dose"
	"dopsa/dose/geom"
)

// At 10 mm beside a source, TG-43's dose rate is the strength times the dose-rate constant, which for the
// Flexisource is 1.113 cGy/(h U). So 40,700 U give 1.26 Gy in 10 s.
func ExampleImplant_Doses() {
	sources := dose.Sources()
	flexisource := sources[slices.IndexFunc(sources, func(s *dose.Source) bool { return s.Info().ID == "flexisource" })]
	implant := dose.Implant{
		Source: flexisource, StrengthU: 40_700,
		Dwells: []geom.Dwell{{PositionMM: geom.Vec{0, 0, 0}, Direction: geom.Vec{0, 0, 1}}},
	}
	dosesGy, err := implant.Doses(context.Background(), []geom.Vec{{10, 0, 0}}, []float64{10})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f Gy\n", dosesGy[0])
	// Output: 1.26 Gy
}
