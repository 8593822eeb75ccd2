// Package plans turns a study's files into verified HDR brachytherapy plans.
//
// A [Planner] holds a site's protocols, sources, afterloaders and importers, and no other state:
//
//	study, err := planner.ReadStudy(ctx, files)
//	plan, err := planner.Prepare(ctx, study, request, nil)
//	result, err := planner.Run(ctx, study, plan, plans.Control{})
//
// A finished [Plan] records all that was resolved for it, so each view (DVH, slice, RT Dose, report)
// is recalculated from the plan and its study. A Service adds storage and jobs to a Planner.
//
// Doses are in Gy for one fraction, and coordinates are DICOM patient millimetres. The JSON form of
// the types is the API's.
//
// This package is the front door. Its types are aliases of those in packages planner, record and service,
// where their methods and fields are documented.
package plans
