// A plane's dose as lines and as a colour wash, and likewise the difference between two doses.

import { isolines } from '../dose/isolines.js';
import { fixed, signed } from '../ui/format.js';
import { doseUnit } from '../ui/units.js';
import { pathOfSegments } from './planes.js';

/** @typedef {import('../dose/dose.js').Field} Field */
/** @typedef {[number, number[]][]} Ramp percents of the prescription, each with its colour */

export const USUAL_PERCENTS = [50, 75, 100, 125, 150, 200];
export const DIFFERENCE_PERCENTS = [-25, -10, 10, 25];

// These keep clear of the red, yellow and blue of the target, the urethra and the rectum.
/** @type {Ramp} */
const DOSE = [
  [50, [150, 150, 255]],
  [75, [60, 215, 230]],
  [100, [70, 230, 110]],
  [125, [255, 175, 95]],
  [150, [255, 110, 225]],
  [200, [255, 255, 255]],
];
/** @type {Ramp} */
const DIFFERENCE = [
  [-25, [90, 150, 255]],
  [-10, [120, 225, 255]],
  [10, [255, 205, 120]],
  [25, [255, 120, 70]],
];
const WASH_OPACITY = 95; // of 255
const LEAST_DIFFERENCE_PERCENT = 3;

/** @param {Ramp} ramp @param {number} percent */
function colourAt(ramp, percent) {
  const above = ramp.findIndex(([knot]) => knot >= percent);
  if (above <= 0) return ramp[above === 0 ? 0 : ramp.length - 1][1];
  const [[low, from], [high, to]] = [ramp[above - 1], ramp[above]];
  return from.map((value, i) => Math.round(value + ((to[i] - value) * (percent - low)) / (high - low)));
}

/** What levels are percents of: the prescription or, lacking one, a usual dose for a fraction. @param {number} prescriptionGy */
export const scaleOf = (prescriptionGy) => prescriptionGy || 10;

/** @param {Field} field @param {number[]} percents @param {number} prescriptionGy @param {boolean} isDifference */
export function isodosesOf(field, percents, prescriptionGy, isDifference) {
  const { unit, perGy } = doseUnit(prescriptionGy);
  const levelsGy = percents.map((percent) => (percent * scaleOf(prescriptionGy)) / 100);
  return isolines(field, levelsGy).map((segments, i) => {
    const [gy, percent] = [levelsGy[i], percents[i]];
    const amount = (isDifference ? signed : fixed)(gy * perGy, 2).replace(/\.?0+$/, '');
    return {
      gy,
      percent,
      segments,
      path: pathOfSegments(segments),
      label: `${amount} ${unit}`,
      colour: `rgb(${colourAt(isDifference ? DIFFERENCE : DOSE, percent)})`,
    };
  });
}

/** A pixel for each of the field's. @param {Field} field @param {number} leastPercent @param {number} prescriptionGy @param {boolean} isDifference */
export function washOf({ gy, columns, rows }, leastPercent, prescriptionGy, isDifference) {
  const MOST_PERCENT = 200;
  const colours = Array.from({ length: 2 * MOST_PERCENT + 1 }, (_, i) => {
    const percent = i - MOST_PERCENT;
    const shows = isDifference
      ? Math.abs(percent) >= LEAST_DIFFERENCE_PERCENT
      : percent >= Math.min(leastPercent, MOST_PERCENT);
    const opacity = isDifference ? Math.min(Math.abs(percent) * 7, 1.5 * WASH_OPACITY) : WASH_OPACITY;
    return [...colourAt(isDifference ? DIFFERENCE : DOSE, percent), shows ? opacity : 0];
  });
  const palette = new Uint32Array(Uint8Array.from(colours.flat()).buffer);
  const image = new ImageData(columns, rows);
  const pixels = new Uint32Array(image.data.buffer);
  const percentPerGy = 100 / scaleOf(prescriptionGy);
  for (let i = 0; i < gy.length; i++)
    pixels[i] =
      palette[MOST_PERCENT + Math.max(Math.min(Math.trunc(gy[i] * percentPerGy), MOST_PERCENT), -MOST_PERCENT)];
  const canvas = new OffscreenCanvas(columns, rows);
  canvas.getContext('2d')?.putImageData(image, 0, 0);
  return canvas;
}
