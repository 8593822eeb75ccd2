package web_test

import (
	"encoding/json"
	"fmt"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
)

// spot is a place in the window, in CSS pixels.
type spot struct{ X, Y float64 }

// spotIn returns a place in an element, by shares of its width and height. It scrolls nothing, and waits until the
// element is in view with nothing over it.
func (v visitor) spotIn(selector string, across, down float64) spot {
	v.t.Helper()
	script := fmt.Sprintf(`((e) => {
		const box = e.getBoundingClientRect(), at = {X: box.x + %g * box.width, Y: box.y + %g * box.height};
		return e.contains(document.elementFromPoint(at.X, at.Y)) && at;
	})(%s)`, across, down, element(selector))
	v.wait(script)
	return value[spot](v, script)
}

func (v visitor) click(selector string) {
	v.t.Helper()
	at := v.spotIn(selector, 0.5, 0.5)
	v.do(chromedp.MouseClickXY(at.X, at.Y))
}

func (v visitor) hover(at spot) {
	v.t.Helper()
	v.do(chromedp.MouseEvent("mouseMoved", at.X, at.Y))
}

func holding(p *input.DispatchMouseEventParams) {
	chromedp.ButtonLeft(p)
	p.Buttons = 1
	p.ClickCount = 1
}

// pull presses the button and moves, and returns what lets go.
func (v visitor) pull(from, to spot) (letGo func()) {
	v.t.Helper()
	v.do(chromedp.MouseEvent("mousePressed", from.X, from.Y, holding),
		chromedp.MouseEvent("mouseMoved", (from.X+to.X)/2, (from.Y+to.Y)/2, holding), chromedp.MouseEvent("mouseMoved", to.X, to.Y, holding))
	return func() { v.do(chromedp.MouseEvent("mouseReleased", to.X, to.Y, chromedp.ButtonLeft)) }
}

// wheel turns it by one notch, away from the hand if that is positive.
func (v visitor) wheel(at spot, way float64) {
	v.t.Helper()
	caption := element(axial+" figcaption") + ".textContent.split(',')[0]"
	before := value[string](v, caption)
	v.do(chromedp.MouseEvent("mouseWheel", at.X, at.Y, func(p *input.DispatchMouseEventParams) {
		p.DeltaX = 1 // a zero would be left out, which Chromium refuses
		p.DeltaY = -100 * way
	}))
	v.wait(fmt.Sprintf("%s !== %q", caption, before))
}

const (
	axial       = "[data-plane=axial]"
	axialCanvas = axial + " canvas"
)

// reading is what the viewer says of the point under the pointer.
type reading struct {
	Gy      float64
	PointMM [3]float64
}

const readout = `((e) => ({Gy: parseFloat(e.querySelector('b').textContent.slice(2)), PointMM: e.dataset.pointMm.split(',').map(Number)}))` +
	`(document.querySelector('.readout'))`

func (v visitor) readAt(at spot) reading {
	v.t.Helper()
	v.hover(at)
	return value[reading](v, readout)
}

// readAll moves the pointer by script, since each move of the real one costs the browser a frame.
func (v visitor) readAll(places ...spot) []reading {
	v.t.Helper()
	list, err := json.Marshal(places)
	v.must(err)
	return value[[]reading](v, fmt.Sprintf(`%s.map(({X, Y}) => {
		document.elementFromPoint(X, Y).dispatchEvent(new PointerEvent('pointermove', {clientX: X, clientY: Y}));
		return %s;
	})`, list, readout))
}

// pixelsOf returns how many pixels of a canvas have a colour, and their middle.
func (v visitor) pixelsOf(canvas string, red, green, blue int) (count int, middle spot) {
	v.t.Helper()
	found := value[[3]float64](v, fmt.Sprintf(`((canvas) => {
		const {data, width} = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height), sums = [0, 0, 0];
		for (let i = 0; i < data.length / 4; i++) {
			if ([%d, %d, %d].every((wanted, c) => Math.abs(data[4 * i + c] - wanted) < 12)) [1, i %% width, i / width].forEach((x, k) => sums[k] += x);
		}
		return sums;
	})(%s)`, red, green, blue, element(canvas)))
	return int(found[0]), spot{found[1] / found[0], found[2] / found[0]}
}

// drawing is a digest of a canvas, as a script.
func drawing(canvas string) string {
	return fmt.Sprintf("((c) => new Int32Array(c.getContext('2d').getImageData(0, 0, c.width, c.height).data.buffer)"+
		".reduce((sum, x) => (sum * 31 + x) | 0, 0))(%s)", element(canvas))
}

// redraws waits until an action has changed a picture.
func (v visitor) redraws(canvas string, act func()) {
	v.t.Helper()
	before := value[int](v, drawing(canvas))
	act()
	v.wait(fmt.Sprintf("%s !== %d", drawing(canvas), before))
}
