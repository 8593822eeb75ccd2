package plans_test

import (
	"bytes"
	"context"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"testing"
	"time"

	"dopsa/dicom"
	"dopsa/internal/imaging"
	"dopsa/internal/testenv"
	"dopsa/plans"
)

// BenchmarkSliceWithImage times a slice of the Vitesse plan as JSON, and its image as a PNG at the finest
// size, in turns. It reports how many times longer both take than the slice alone, each at its best.
func BenchmarkSliceWithImage(b *testing.B) {
	rt := vendorFiles(b, "prostate-vitesse", "RS.dcm", "RP.dcm")
	r := newRig(b, rt...)
	plan := r.check()
	files := map[string][]byte{}
	var images []*imaging.Image
	for _, path := range got(filepath.Glob(filepath.Join(testenv.Shared(b, "cases", "prostate-vitesse-images"), "*")))(b) {
		files[path] = got(os.ReadFile(path))(b)
		images = append(images, got(imaging.Index(path, path, bytes.NewReader(files[path]), int64(len(files[path]))))(b))
	}
	all, _ := imaging.Arrange(images, got(dicom.Parse(rt[0].Data))(b).Identity)
	fetch := func(_ context.Context, key string, offset, length int64) ([]byte, error) {
		return files[key][offset:][:length], nil
	}
	drawer := imaging.NewDrawer(1 << 26)
	for plane, positionMM := range map[string]float64{"axial": -13.7, "coronal": -33.3, "sagittal": 1.1} {
		b.Run(plane, func(b *testing.B) {
			sliceS, imageS := math.Inf(1), math.Inf(1)
			for b.Loop() {
				started := time.Now()
				slice := got(r.Slice(b.Context(), r.study, plan, plans.SliceQuery{Plane: plane, PositionMM: &positionMM}))(b)
				got(json.Marshal(slice))(b)
				sliceS = min(sliceS, time.Since(started).Seconds())

				started = time.Now()
				grid := imaging.Grid{
					Plane: plane, PositionMM: positionMM, OriginMM: slice.OriginMM, PixelMM: slice.PixelMM,
					Columns: slice.Columns, Rows: slice.Rows,
				}
				picture := got(drawer.Draw(b.Context(), all[0], grid.Refined(all[0]), fetch))(b)
				got(picture.PNG(imaging.Window{Level: 128, Width: 256}))(b)
				imageS = min(imageS, time.Since(started).Seconds())
			}
			b.ReportMetric(1000*sliceS, "slice-ms")
			b.ReportMetric(1000*imageS, "image-ms")
			b.ReportMetric((sliceS+imageS)/sliceS, "ratio")
		})
	}
}
