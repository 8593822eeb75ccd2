package plans_test

import (
	"context"
	"fmt"
	"log"

	"dopsa/internal/phantom"
	"dopsa/plans"
)

// From a study's files to a verified RT Plan. The files here are a phantom's, as "dopsa phantom" writes them.
func ExamplePlanner() {
	ctx := context.Background()
	written, err := phantom.Files(phantom.Options{Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	var files []plans.File
	for _, file := range written {
		files = append(files, plans.File{Name: file.Name, Data: file.Data})
	}

	// The zero Site has the built-in protocols, sources and importers.
	planner, err := plans.NewPlanner(plans.Site{})
	if err != nil {
		log.Fatal(err)
	}
	study, err := planner.ReadStudy(ctx, files)
	if err != nil {
		log.Fatal(err)
	}

	// Prepare settles the roles, the source and the dwell positions, or says what is missing.
	prepared, err := planner.Prepare(ctx, study, plans.Request{Protocol: plans.ProtocolChoice{Name: "gec-estro-2022"}}, nil)
	if err != nil {
		log.Fatal(err)
	}

	// Run optimizes, verifies on other points, and leaves the DICOM file in result.RTPlan.
	result, err := planner.Run(ctx, study, prepared, plans.Control{})
	if err != nil {
		log.Fatal(err)
	}
	plan := result.Plan
	fmt.Printf("%g Gy from %s at %.0f U\n", plan.PrescriptionGy, plan.Source.ID, plan.Source.AirKermaStrengthU)
	for _, m := range plan.Metrics {
		if m.Purpose == plans.PurposeLimit {
			fmt.Println(m.Structure, m.Metric, m.Operator, *m.Limit, m.Unit, m.Verdict)
		}
	}
	// Output:
	// 15 Gy from flexisource at 40700 U
	// Prostate V150% <= 40 % met
	// Urethra D10% <= 17 Gy met
	// Urethra D30% <= 15 Gy met
	// Rectum D2cc <= 10 Gy met
}
