// The DVH chart, with a legend that hides curves and reads them at a chosen dose.

import { fill, html, named, svg } from '../ui/dom.js';
import { fixed } from '../ui/format.js';
import { checkbox, ticked } from '../ui/forms.js';
import { chart } from './chart.js';
import { stylesOf, swatch } from './styles.js';

// Names are written where their curves cross these volumes, in turn, which keeps them apart.
const LABEL_PERCENTS = [70, 85, 30, 15, 45, 58, 7];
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
  return volumes[next - 1] + (volumes[next] - volumes[next - 1]) * (gy - doses[next - 1]) / (doses[next] - doses[next - 1]);
}

/** @param {Plan} plan @param {Curve[]} first the curves to begin with; later ones are of the same structures @param {number} [width] */
export function dvhFigure(plan, first, width) {
  let curves = first;
  const endGy = SPAN * plan.prescription_gy || Math.max(1, ...curves.map((curve) => curve.dose_gy.at(-1) ?? 0));
  const frame = chart('Cumulative dose-volume histogram',
    { title: 'Dose in one fraction (Gy)', low: 0, high: endGy }, { title: 'Volume (%)', low: 0, high: 100 }, width && width / 2.2, width);
  const cursor = html('input', { type: 'range', min: 0, max: endGy, step: 0.05, value: plan.prescription_gy, oninput: draw });
  const cursorText = html('span');
  // Where two plans are drawn, dashes tell the plans apart and the labels tell the structures.
  const solid = curves.some((curve) => curve.other) ? ' solid' : '';
  const entries = stylesOf(curves).map((style) => ({ style: style + solid, box: checkbox({ checked: true, onchange: draw }), reading: html('b') }));

  /** @param {number[]} doses @param {number[]} volumes */
  const points = (doses, volumes) => doses.map((gy, i) => [gy, volumes[i]]).filter(([gy], i) => gy <= endGy && volumes[i - 1] !== 0);

  /** @param {Curve} curve @param {number} i */
  function lines({ name, dose_gy: doses, volume_percent: volumes, other, band }, i) {
    const { style } = entries[i];
    const own = points(doses, volumes);
    const [gy, percent] = own.find(([, volume]) => volume <= LABEL_PERCENTS[i % LABEL_PERCENTS.length]) ?? own[Math.floor(own.length * 0.8)];
    return svg('g', {},
      band && svg('path', { class: `${style} band`, d: `${frame.path([...points(doses, band[0]), ...points(doses, band[1]).reverse()])}Z` }),
      other && svg('path', { class: `${style} other`, d: frame.path(points(other.dose_gy, other.volume_percent)) }),
      svg('path', { class: style, d: frame.path(own) }),
      svg('text', { class: `${style} label start`, x: frame.x(gy) + 7, y: frame.y(percent) - 7 }, name.length > 22 ? `${name.slice(0, 21)}…` : name));
  }

  function draw() {
    const gy = cursor.valueAsNumber;
    fill(frame.plot, plan.prescription_gy > 0 && frame.upright(plan.prescription_gy, 'Prescription'), frame.upright(gy, '', 'crosshair'),
      curves.map((curve, i) => entries[i].box.checked && curve.dose_gy.length > 0 && lines(curve, i)));
    frame.plot.append(...frame.plot.querySelectorAll('.label')); // above every line
    fill(cursorText, `Volume at ${fixed(gy, 2)} Gy`);
    curves.forEach((curve, i) => fill(entries[i].reading, `${fixed(volumeAt(curve, gy), 1)} %`,
      curve.other && html('small', {}, ` (other ${fixed(volumeAt(curve.other, gy), 1)})`)));
  }

  frame.element.addEventListener('click', (event) => {
    cursor.valueAsNumber = frame.valueAt(event);
    draw();
  });
  draw();
  return {
    element: html('figure', { class: 'dvh' }, frame.element, html('label', { class: 'slider' }, cursorText, cursor),
      html('div', { class: 'legend' }, entries.map(({ style, box, reading }, i) => ticked(box, swatch(style), named(curves[i].name), reading)))),
    /** @param {Curve[]} next */
    update(next) {
      curves = next;
      draw();
    },
  };
}
