package plans_test

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"dopsa/plans"
)

// BenchmarkSliceWithImage has the service give a slice of the Vitesse plan as JSON, and its image as a PNG at the
// finest size, in turns. Each turn moves the plane. It reports how many times longer both take than the slice
// alone, summed over the planes' positions, each at its best of at least five turns.
func BenchmarkSliceWithImage(b *testing.B) {
	ctx := b.Context()
	files := vendorFiles(b, "prostate-vitesse", "RS.dcm", "RP.dcm")
	for number := 1; number <= 18; number++ {
		files = slices.Concat(files, vendorFiles(b, "prostate-vitesse-images", fmt.Sprintf("MR%03d.dcm", number)))
	}
	service := got(plans.OpenService(ctx, plans.ServiceConfig{DataDir: b.TempDir()}))(b)
	defer service.Close(ctx)
	study, _, err := service.CreateStudy(ctx, func(yield func(plans.File, error) bool) {
		for _, file := range files {
			if !yield(file, nil) {
				return
			}
		}
	})
	if err != nil {
		b.Fatal(err)
	}
	plan := got(service.CreatePlan(ctx, plans.Request{StudyID: study.ID, Kind: plans.KindCheck}))(b)
	for got(service.Plan(ctx, plan.ID))(b).FinishedAt.IsZero() {
		time.Sleep(10 * time.Millisecond)
	}
	for plane, firstMM := range map[string]float64{"axial": -15.7, "coronal": -35.3, "sagittal": -1.1} {
		b.Run(plane, func(b *testing.B) {
			const positions, turns = 5, 5
			sliceS := slices.Repeat([]float64{math.Inf(1)}, positions)
			imageS := slices.Clone(sliceS)
			for b.Loop() {
				for step := range turns * positions {
					i := step % positions
					positionMM := firstMM + float64(i)
					started := time.Now()
					slice := got(service.Slice(ctx, plan.ID, plans.SliceQuery{Plane: plane, PositionMM: &positionMM}))(b)
					got(json.Marshal(slice))(b)
					sliceS[i] = min(sliceS[i], time.Since(started).Seconds())

					started = time.Now()
					got(service.Image(ctx, study.ID, plan.ID, plans.ImageQuery{Plane: plane, PositionMM: &positionMM,
						OriginMM: slice.OriginMM[:], PixelMM: slice.PixelMM, Columns: slice.Columns, Rows: slice.Rows}))(b)
					imageS[i] = min(imageS[i], time.Since(started).Seconds())
				}
			}
			var sliceMS, imageMS float64
			for i := range positions {
				sliceMS += 1000 * sliceS[i] / positions
				imageMS += 1000 * imageS[i] / positions
			}
			b.ReportMetric(sliceMS, "slice-ms")
			b.ReportMetric(imageMS, "image-ms")
			b.ReportMetric((sliceMS+imageMS)/sliceMS, "ratio")
		})
	}
}
