package web_test

import (
	"testing"

	"dopsa/plans"
)

// paces gives the medians, in ms, of the work from a turn of the wheel or a move of a bar to the finished picture, and of
// a preview of the optimizer. Frames are run by hand, so that waiting for the screen does not count.
const paces = `(async () => {
	const frames = [], later = requestAnimationFrame;
	window.requestAnimationFrame = (paint) => frames.push(paint);
	const canvases = [...document.querySelectorAll('.pane:not([data-plane=space]) canvas')];
	const median = async (act) => {
		const times = [];
		for (let i = 0; i < 31; i++) {
			const began = performance.now();
			await act(i);
			for (const paint of frames.splice(0)) paint();
			for (const canvas of canvases) canvas.getContext('2d').getImageData(0, 0, 1, 1);
			times.push(performance.now() - began);
			await new Promise((resolve) => setTimeout(resolve, 60));
		}
		return times.sort((a, b) => a - b)[15];
	};
	const wheel = await median((i) => canvases[0].dispatchEvent(new WheelEvent('wheel', {deltaY: i % 8 < 4 ? 100 : -100})));
	const preview = await median((i) => fetch('/v1/plans/' + location.hash.split('/')[2] + '/replans', {method: 'POST',
		headers: {'Content-Type': 'application/json'},
		body: JSON.stringify({preview: true, limits: ['target V150% <= 40 %', 'urethra D10% <= ' + (16 - i / 10) + ' Gy']})}).then((r) => r.json()));
	const bars = document.querySelector('.bars'), {x, bottom} = bars.getBoundingClientRect();
	bars.setPointerCapture = () => {};
	bars.dispatchEvent(new PointerEvent('pointerdown', {clientX: x + 2, clientY: bottom}));
	const bar = await median((i) => bars.dispatchEvent(new PointerEvent('pointermove', {clientY: bottom - 4 - i})));
	window.requestAnimationFrame = later;
	return {wheel, preview, bar};
})()`

// BenchmarkTheHand reports a step of the wheel in frames at 60 Hz, and a move of a bar in previews.
func BenchmarkTheHand(b *testing.B) {
	for name, folders := range map[string][]string{
		"vitesse": {"prostate-vitesse", "prostate-vitesse-images"}, "oncentra": {"prostate-oncentra"},
	} {
		b.Run(name, func(b *testing.B) {
			v := newVisitorOf(b, plans.ServiceConfig{})
			v.visit("/")
			v.upload(caseFiles(b, folders...)...)
			v.choose("protocol", "gec-estro-2022")
			v.choose("role-target", map[string]string{"vitesse": "CTV2", "oncentra": "Target"}[name])
			v.submit("optimize")
			v.newPlan()
			ms := value[map[string]float64](v, paces)
			b.ReportMetric(ms["wheel"]*60/1000, "frames/wheel")
			b.ReportMetric(ms["bar"]/ms["preview"], "previews/bar")
			b.ReportMetric(ms["bar"], "ms/bar")
		})
	}
}
