// The DVH chart, with a legend that hides curves and reads them at a chosen dose.

import { fill, html, named, svg } from '../ui/dom.js';
import { fixed } from '../ui/format.js';
import { checkbox, ticked } from '../ui/forms.js';
import { doseUnit, onUnitChange } from '../ui/units.js';
import { chart } from './chart.js';
import { stylesOf, swatch } from './styles.js';

// Names are written where their curves cross these volumes, in turn, which keeps them apart.
const LABEL_PERCENTS = [62, 80, 30, 12, 46, 92, 3];
const SPAN = 2.5; // prescriptions

/**
 * @typedef {object} Curve
 * @property {string} name
 * @property {string} [role]
 * @property {number[]} dose_gy
 * @property {number[]} volume_percent
 * @property {{dose_gy: number[], volume_percent: number[]}} [other] the same structure in another plan
 * @property {number[][]} [band] the least and the greatest volume at each of dose_gy
 */

/** The volume with at least a dose; undefined past the end of a curve that has not reached zero. @param {Pick<Curve, 'dose_gy' | 'volume_percent'>} curve @param {number} gy */
function volumeAt({ dose_gy: doses, volume_percent: volumes }, gy) {
  const next = doses.findIndex((dose) => dose >= gy);
  if (next <= 0) return next === 0 ? volumes[0] : volumes.at(-1) === 0 ? 0 : undefined;
  return (
    volumes[next - 1] + ((volumes[next] - volumes[next - 1]) * (gy - doses[next - 1])) / (doses[next] - doses[next - 1])
  );
}

/** @param {number[]} doses @param {number[]} volumes @param {number} endGy */
const pointsOf = (doses, volumes, endGy) =>
  doses.map((gy, i) => [gy, volumes[i]]).filter(([gy], i) => gy <= endGy && volumes[i - 1] !== 0);

/** @param {ReturnType<typeof chart>} frame @param {Curve} curve @param {string} style @param {number} labelPercent @param {number} endGy @param {number} perGy */
function lines(
  frame,
  { name, dose_gy: doses, volume_percent: volumes, other, band },
  style,
  labelPercent,
  endGy,
  perGy,
) {
  /** @param {number[]} gy @param {number[]} percents */
  const points = (gy, percents) => pointsOf(gy, percents, endGy).map(([dose, volume]) => [dose * perGy, volume]);
  const own = points(doses, volumes);
  const at = own.find(([, volume]) => volume <= labelPercent) ?? own[Math.floor(own.length * 0.7)];
  const label = name.length > 16 ? `${name.slice(0, 15)}…` : name;
  return svg(
    'g',
    {},
    band &&
      svg('path', {
        class: `${style} band`,
        d: `${frame.path([...points(doses, band[0]), ...points(doses, band[1]).reverse()])}Z`,
      }),
    other && svg('path', { class: `${style} other`, d: frame.path(points(other.dose_gy, other.volume_percent)) }),
    svg('path', { class: style, d: frame.path(own) }),
    at &&
      svg(
        'text',
        { class: `${style} label start`, x: frame.fitted(frame.x(at[0]) + 5, label, 1.1), y: frame.y(at[1]) - 7 },
        label,
      ),
  );
}

/** The chart takes the size of its place. @param {number} firstGy the prescription @param {Curve[]} first */
export function dvhFigure(firstGy, first) {
  let [prescriptionGy, curves] = [firstGy, first];
  const [place, legend, cursorText] = [html('div', { class: 'plot' }), html('div', { class: 'legend' }), html('span')];
  const cursor = html('input', { type: 'range', min: 0, max: 1, step: 0.004, value: 1 / SPAN, oninput: draw });
  /** @type {{style: string, box: HTMLInputElement, reading: HTMLElement}[]} */
  let entries = [];
  let listed = '';
  /** @type {ReturnType<typeof chart> | undefined} */
  let frame;

  function list() {
    // Where two plans are drawn, dashes tell the plans apart and the labels tell the structures.
    const solid = curves.some((curve) => curve.other) ? ' solid' : '';
    const wanted = JSON.stringify([curves.map((curve) => curve.name), solid]);
    if (wanted === listed) return;
    listed = wanted;
    entries = stylesOf(curves).map((style) => ({
      style: style + solid,
      box: checkbox({ checked: true, onchange: draw }),
      reading: html('b'),
    }));
    fill(
      legend,
      entries.map(({ style, box, reading }, i) => ticked(box, swatch(style), named(curves[i].name), reading)),
    );
  }

  function draw() {
    list();
    const { unit, perGy } = doseUnit(prescriptionGy);
    const endGy = SPAN * prescriptionGy || Math.max(1, ...curves.map((curve) => curve.dose_gy.at(-1) ?? 0));
    const gy = cursor.valueAsNumber * endGy;
    fill(cursorText, `Volume at ${fixed(gy * perGy, 1)} ${unit}`);
    curves.forEach((curve, i) => fill(entries[i].reading, `${fixed(volumeAt(curve, gy), 1)} %`));
    if (!place.clientHeight) return;
    const drawn = chart(
      'Cumulative dose-volume histogram',
      { title: `Dose in one fraction (${unit})`, low: 0, high: endGy * perGy },
      { title: 'Volume (%)', low: 0, high: 100 },
      place.clientWidth,
      place.clientHeight,
    );
    fill(
      drawn.plot,
      prescriptionGy > 0 && drawn.upright(prescriptionGy * perGy, ''),
      drawn.upright(gy * perGy, '', 'crosshair'),
      curves.map(
        (curve, i) =>
          entries[i].box.checked &&
          lines(drawn, curve, entries[i].style, LABEL_PERCENTS[i % LABEL_PERCENTS.length], endGy, perGy),
      ),
    );
    const labels = [...drawn.plot.querySelectorAll('.label')];
    drawn.plot.append(...labels); // above every line
    if (labels.length > LABEL_PERCENTS.length) labels.forEach((label) => label.remove()); // the legend must do
    fill(place, drawn.element);
    frame = drawn;
  }

  /** @param {PointerEvent} event */
  function point(event) {
    if (event.buttons !== 1 || !frame) return;
    cursor.valueAsNumber = frame.shareAt(event);
    draw();
  }
  place.addEventListener('pointerdown', point);
  place.addEventListener('pointermove', point);
  new ResizeObserver(draw).observe(place);
  onUnitChange(draw);
  draw();
  return {
    element: html('figure', { class: 'dvh' }, place, html('label', { class: 'slider' }, cursorText, cursor), legend),
    /** @param {Curve[]} next @param {number} nextGy */
    update(next, nextGy) {
      [curves, prescriptionGy] = [next, nextGy];
      draw();
    },
  };
}
