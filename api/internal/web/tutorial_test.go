package web_test

import (
	"bytes"
	"cmp"
	"image"
	"image/color"
	"image/draw"
	"image/png"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"dopsa/internal/phantom"
	"dopsa/internal/testenv"
)

// TestTheTutorialsClicks takes the manual's pictures:
//
//	DOPSA_PICTURES=$PWD/docs go test ./api/internal/web -run Tutorial
func TestTheTutorialsClicks(t *testing.T) {
	if os.Getenv("DOPSA_PICTURES") == "" {
		testenv.Long(t)
	}
	v := newVisitor(t)
	files, err := phantom.FilesOnImages(phantom.Demo())
	v.must(err)
	v.visit("/#/studies/" + v.studyOf(files).ID)
	v.click(`option[value="listed:` + phantom.DemoProtocol + `"]`)
	v.see("summary", "See or change")
	v.photograph("tutorial-study.png")

	v.click("button[value=optimize]")
	plan := v.newPlan()
	v.photograph("tutorial-plan.png")

	v.press("input[name=limit-1-value]", "0.1"+kb.Enter)
	v.verified()
	v.press("input[name=limit-3-value]", "0.05"+kb.Enter)
	v.verified()
	v.press("input[name=label]", "Cooler bladder")
	v.photograph("tutorial-draft.png")

	v.export()
	v.newPlan(plan)
	v.see(".readiness", "No objection")
	if v.count(".line .mark:not(.good)") > 0 || v.text(".series-notes") != "" {
		t.Error("the plan misses a line of its protocol, or doubts its images")
	}
	v.do(chromedp.EmulateViewport(1600, 900))
	v.photograph("web-page.png")
	v.do(chromedp.EmulateViewport(1366, 768))
	v.click(`a[href$="/downloads"]`)
	v.see(".download", "RT Dose")
	v.photograph("tutorial-export.png")
}

// photograph keeps the screen once it is at rest, in a small file.
func (v visitor) photograph(name string) {
	v.t.Helper()
	v.hover(spot{1, 1})
	v.wait("document.activeElement.blur(), [...document.querySelectorAll('.pane canvas')].every((c) => c.width === c.parentElement.clientWidth)")
	v.seeImages()
	if v.count(".workspace") > 0 {
		v.see("figcaption", "3D with")
	}
	folder := os.Getenv("DOPSA_PICTURES")
	if folder == "" {
		return
	}
	data, err := chromedp.Run(v.tab, chromedp.CaptureScreenshot())
	v.must(err)
	full, err := png.Decode(bytes.NewReader(data))
	v.must(err)
	reduced := image.NewPaletted(full.Bounds(), paletteOf(full))
	draw.Draw(reduced, reduced.Rect, full, image.Point{}, draw.Src)
	var file bytes.Buffer
	v.must((&png.Encoder{CompressionLevel: png.BestCompression}).Encode(&file, reduced))
	v.must(os.WriteFile(filepath.Join(folder, name), file.Bytes(), 0o600))
}

// paletteOf returns a picture's commonest colours, less the rare ones that are near a commoner one.
func paletteOf(picture image.Image) (palette color.Palette) {
	const most, leastDistance, areaPixels = 256, 12, 3000
	counts := map[[3]int]int{}
	for y := range picture.Bounds().Dy() {
		for x := range picture.Bounds().Dx() {
			r, g, b, _ := picture.At(x, y).RGBA()
			counts[[3]int{int(r >> 8), int(g >> 8), int(b >> 8)}]++
		}
	}
	var chosen [][3]int
	commonerFirst := func(a, b [3]int) int { return cmp.Or(counts[b]-counts[a], slices.Compare(a[:], b[:])) }
	for _, one := range slices.SortedFunc(maps.Keys(counts), commonerFirst) {
		isNear := func(other [3]int) bool {
			r, g, b := one[0]-other[0], one[1]-other[1], one[2]-other[2]
			return r*r+g*g+b*b < leastDistance*leastDistance
		}
		if len(chosen) < most && (counts[one] > areaPixels || !slices.ContainsFunc(chosen, isNear)) {
			chosen = append(chosen, one)
			palette = append(palette, color.RGBA{uint8(one[0]), uint8(one[1]), uint8(one[2]), 255})
		}
	}
	return palette
}
