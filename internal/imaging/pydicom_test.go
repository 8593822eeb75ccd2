package imaging

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"dopsa/dose/geom"
	"dopsa/internal/testenv"
)

func TestPixelsAgreeWithPydicomAtPatientCoordinates(t *testing.T) {
	var moreFolders []string
	t.Run("find the real series", func(t *testing.T) {
		moreFolders = append(moreFolders, testenv.Shared(t, "cases", "prostate-vitesse-images"))
	})
	testenv.Tool(t, "dcmcjpeg")
	script := filepath.Join("testdata", "oracle.py")
	oracle := exec.Command(testenv.Python(t), append([]string{"-B", script, t.TempDir()}, moreFolders...)...)
	oracle.Stderr = os.Stderr
	var probes map[string][][4]float64
	if err := json.Unmarshal(must(oracle.Output()), &probes); err != nil || len(probes) < 17 {
		t.Fatalf("%d series, %v", len(probes), err)
	}
	for folder, pixels := range probes {
		t.Run(filepath.Base(folder), func(t *testing.T) {
			// Brightness is rounded, and JPEG decoders may differ by a step.
			tolerance := 0.51
			if strings.Contains(filepath.Base(folder), "jpeg") {
				tolerance = 1.51
			}
			files, drawer := readArchive(folder), NewDrawer(1<<20)
			series := files.series(t)
			for _, pixel := range pixels {
				for plane := range planeAxes {
					got := files.valueAt(drawer, series, plane, geom.Vec(pixel[:3]))
					wantValue(t, fmt.Sprint(plane, pixel[:3]), got, pixel[3], tolerance)
				}
			}
			t.Logf("%d pixels in %d frames", len(pixels), series.Frames)
		})
	}
}
