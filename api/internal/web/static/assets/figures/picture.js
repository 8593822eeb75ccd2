// Draws one slice: isodoses, contours, needles and the patient's directions.

import { svg } from '../ui/dom.js';
import { channelLabel, channelMark } from '../ui/format.js';
import { pathOf, pointerIn } from './chart.js';
import { stylesOf } from './styles.js';

export const SIDE = 400;
const TRIM_MM = 6; // of the wide margin around a target, on each side
const ON_IMAGE = { 'color-scheme': 'dark', color: '#fff', '--ink': '#fff', '--card': '#000', '--quiet': '#d8dee4' };

// DICOM's x grows to the patient's left, y to the back and z to the head. An axial slice is seen
// from the feet, a coronal one from the front and a sagittal one from the patient's left.
export const PLANES = {
  axial: { across: 0, down: 1, normal: 2, flip: 1, left: 'R', right: 'L', top: 'A', bottom: 'P' },
  coronal: { across: 0, down: 2, normal: 1, flip: -1, left: 'R', right: 'L', top: 'S', bottom: 'I' },
  sagittal: { across: 1, down: 2, normal: 0, flip: -1, left: 'A', right: 'P', top: 'S', bottom: 'I' },
};

/** @typedef {keyof typeof PLANES} Plane */

/**
 * What an overlay needs to draw on a slice.
 * @typedef {object} Projection
 * @property {(pointMM: number[]) => number[]} place where a point of the patient falls in the picture
 * @property {(pointMM: number[]) => number} offsetMM its signed distance from the plane
 * @property {(linesMM: number[][][]) => string} trace path data for lines of the slice
 * @property {Api<'Slice'>} slice
 */

/**
 * @typedef {object} Look
 * @property {number[]} centreMM the point where the three planes meet
 * @property {number} zoom
 * @property {(layer: string) => boolean} shows takes "isodoses", "needles" or what contourLayer gives
 * @property {(projection: Projection) => Content} [overlay]
 * @property {(pointMM: number[]) => void} moveTo
 * @property {SVGImageElement} [image] of the slice's plane, which fills the rectangle of its pixels
 */

/** @param {{name: string, role?: string}} structure */
export const contourLayer = ({ name, role = '' }) => `contour ${role} ${name}`;

/** @param {string} style @param {number[]} at @param {Content} text */
export const label = (style, [x, y], text) => svg('text', { class: `label ${style}`, x, y }, text);

/**
 * Finds room for a label on some lines: the point in view, clear of other labels, that reaches farthest at an angle.
 * @param {number[][][]} lines @param {number} angle clockwise from the right @param {number[][]} taken the other labels' places
 */
function labelPlace(lines, angle, taken) {
  /** @param {number[]} point */
  const reach = ([x, y]) => x * Math.cos(angle) + y * Math.sin(angle);
  const inView = lines.flat().filter((point) => point.every((at) => at > 28 && at < SIDE - 28)).sort((a, b) => reach(b) - reach(a));
  return inView.find(([x, y]) => taken.every((other) => Math.abs(other[0] - x) > 36 || Math.abs(other[1] - y) > 14)) ?? inView.at(0);
}

/** @param {number[][]} line */
const isClosed = (line) => line[0].join() === line.at(-1)?.join();

/** @param {Api<'Isodose'>[]} isodoses @param {boolean} relative @param {(point: number[]) => number[]} flat @param {number[][]} taken */
function isodoseLayer(isodoses, relative, flat, taken) {
  const drawn = isodoses.map((isodose, i) => {
    const lines = isodose.lines_mm.map((line) => line.map(flat));
    const style = `i${isodose.percent}`;
    // Each level is labelled in another direction, as neighbours run close together.
    const at = labelPlace(lines, -0.8 - 0.6 * i, taken);
    if (at) taken.push(at);
    return [
      svg('path', { class: `isodose ${style}${isodose.percent >= 100 && isodose.lines_mm.every(isClosed) ? ' washed' : ''}`, d: lines.map(pathOf).join('') }),
      at && label(style, at, relative ? `${isodose.percent}%` : `${isodose.dose_gy} Gy`),
    ];
  });
  return { lines: drawn.map(([line]) => line), labels: drawn.map(([, text]) => text) };
}

/** @param {Api<'Needle'>} needle @param {(point: number[]) => number[]} flat @param {number[][]} taken */
function needleMarks(needle, flat, taken) {
  const lines = [...needle.lines_mm, ...needle.crossings_mm.map((point) => [point])].map((line) => line.map(flat));
  const lowest = labelPlace(lines, Math.PI / 2, []);
  const below = lowest?.with(1, lowest[1] + 11);
  if (lowest && below) taken.push(lowest, below);
  return [
    svg('path', { class: 'needle', d: lines.map(pathOf).join('') }),
    svg('path', { class: 'needle', d: needle.crossings_mm.map(flat).map(([x, y]) => `M${x - 3} ${y}h6m-3 -3v6`).join('') }),
    needle.dwells.toSorted((a, b) => a.time_s - b.time_s).map((dwell) => {
      const [cx, cy] = flat(dwell.point_mm);
      return svg('circle', { class: dwell.time_s > 0 ? 'dwell' : 'dwell idle', cx, cy, r: 2.4 });
    }),
    below && svg('g', {}, svg('title', {}, `Channel ${channelLabel(needle)}`), label('', below, channelMark(needle))),
  ];
}

/** @param {SVGImageElement} image @param {Api<'Slice'>} slice @param {(point: number[]) => number[]} flat */
function imageLayer(image, slice, flat) {
  const [left, first] = flat(slice.origin_mm.map((mm) => mm - slice.pixel_mm / 2));
  const [right, last] = flat([slice.columns, slice.rows].map((pixels, axis) => slice.origin_mm[axis] + (pixels - 0.5) * slice.pixel_mm));
  const box = { x: left, y: Math.min(first, last), width: right - left, height: Math.abs(last - first) };
  for (const [name, value] of Object.entries(box)) image.setAttribute(name, String(value));
  return [svg('rect', { width: SIDE, height: SIDE, fill: '#000' }), image];
}

/** @param {Api<'Slice'>} slice @param {Look} look */
export function slicePicture(slice, look) {
  const plane = /** @type {Plane} */ (slice.plane);
  const { across, down, normal, flip, left, right, top, bottom } = PLANES[plane];
  const sizeMM = [slice.columns, slice.rows].map((pixels) => (pixels - 1) * slice.pixel_mm);
  const middleMM = sizeMM.map((mm, axis) => slice.origin_mm[axis] + mm / 2);
  const trimMM = slice.contours.some((contour) => contour.role === 'target') ? TRIM_MM : 0;
  const scale = look.zoom * SIDE / (Math.max(...sizeMM) - 2 * trimMM);
  // A zoomed picture slides so that the point where the planes meet keeps its place.
  const viewMM = [across, down].map((axis, i) => look.centreMM[axis] + (middleMM[i] - look.centreMM[axis]) / look.zoom);
  /** @param {number[]} point */
  const flat = ([u, v]) => [SIDE / 2 + (u - viewMM[0]) * scale, SIDE / 2 + flip * (v - viewMM[1]) * scale];
  /** @param {number[][][]} linesMM */
  const trace = (linesMM) => linesMM.map((line) => pathOf(line.map(flat))).join('');
  /** @type {Projection} */
  const projection = { slice, trace, place: (point) => flat([point[across], point[down]]), offsetMM: (point) => point[normal] - slice.position_mm };

  /** @type {number[][]} */
  const taken = [];
  const needles = look.shows('needles') && slice.needles.map((needle) => needleMarks(needle, flat, taken));
  const isodoses = isodoseLayer(look.shows('isodoses') ? slice.isodoses : [], slice.prescription_gy > 0, flat, taken);
  const styles = stylesOf(slice.contours);
  const [x, y] = projection.place(look.centreMM);
  const picture = svg('svg', { class: 'slice', viewBox: `0 0 ${SIDE} ${SIDE}`, role: 'img', 'aria-label': `${plane} slice at ${slice.position_mm} mm` },
    look.image && imageLayer(look.image, slice, flat),
    svg('path', { class: 'crosshair', d: `M${x} 20V${SIDE - 20}M20 ${y}H${SIDE - 20}` }),
    isodoses.lines,
    slice.contours.map((contour, i) => look.shows(contourLayer(contour)) &&
      svg('path', { class: styles[i], d: trace(contour.lines_mm) }, svg('title', {}, contour.name))),
    isodoses.labels,
    needles, // after the labels, which must not hide one
    look.overlay?.(projection),
    label('side left', [11, SIDE / 2], left), label('side right', [SIDE - 11, SIDE / 2], right),
    label('side top', [SIDE / 2, 11], top), label('side bottom', [SIDE / 2, SIDE - 11], bottom),
    svg('path', { class: 'rule', d: `M10 ${SIDE - 14}v4h${10 * scale}v-4` }), label('start', [10, SIDE - 24], '10 mm'));
  // An image is dark on any page, so what lies on it takes the colours of the dark theme.
  if (look.image) for (const [name, value] of Object.entries(ON_IMAGE)) picture.style.setProperty(name, value);

  picture.addEventListener('click', (event) => {
    const pointer = pointerIn(picture, event);
    look.moveTo(look.centreMM.with(across, viewMM[0] + (pointer.x - SIDE / 2) / scale).with(down, viewMM[1] + flip * (pointer.y - SIDE / 2) / scale));
  });
  return picture;
}
