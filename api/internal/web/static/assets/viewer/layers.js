// What is drawn on a slice, from the bottom up: the image, the wash, isodoses, contours, needles and marks.

import { channelMark, fixed } from '../ui/format.js';
import { INK, SELECTION } from './pen.js';
import { between, distance, NEAR_PLANE_MM, PLANES } from './planes.js';

const NEEDLE = { colour: '#c9d1d9', width: 1.2 };
const ROOM_FOR_LABELS = 3; // pixels to a mm
const SMALL_PANE_PX = 260;

/**
 * A slice as it lies on the screen. An overlay draws on it too.
 * @typedef {object} Sheet
 * @property {import('./pen.js').Pen} pen
 * @property {import('./planes.js').Plane} plane
 * @property {number} positionMM
 * @property {number} scale in pixels to a mm
 * @property {DOMMatrix} matrix from the plane's mm to pixels
 * @property {(pointMM: number[]) => number[]} place where a point of the patient falls
 * @property {(pointMM: number[]) => number} offsetMM its signed distance from the plane
 * @property {import('../dose/dose.js').Field} [field]
 */

/** @typedef {{channel: number, socket?: string, path_mm: number[][], dwells?: Api<'Dwell'>[]}} Needle */

/** @param {Sheet} sheet @param {number[]} pointMM in the plane */
const flat = ({ matrix }, [u, v]) => [matrix.a * u + matrix.e, matrix.d * v + matrix.f];

/** @param {Sheet} sheet @param {number[][][]} linesMM */
export function traced(sheet, linesMM) {
  const path = new Path2D();
  for (const line of linesMM) {
    line.map((point) => flat(sheet, point)).forEach(([x, y], i) => (i ? path.lineTo(x, y) : path.moveTo(x, y)));
  }
  return path;
}

/** @param {Sheet} sheet @param {{pixels: CanvasImageSource, edgesMM: number[]}} image whose top is the plane's */
export function drawImage(sheet, { pixels, edgesMM }) {
  const [[left, first], [right, last]] = [flat(sheet, edgesMM), flat(sheet, edgesMM.slice(2))];
  sheet.pen.context.drawImage(pixels, left, Math.min(first, last), right - left, Math.abs(last - first));
}

/** @param {Sheet} sheet @param {import('../dose/dose.js').Field} field @param {CanvasImageSource} wash */
export function drawWash({ pen: { context }, matrix: { a, d, e, f } }, { originMM, pixelMM, columns, rows }, wash) {
  context.save();
  context.transform(a, 0, 0, d, e, f);
  context.drawImage(wash, originMM[0] - pixelMM / 2, originMM[1] - pixelMM / 2, columns * pixelMM, rows * pixelMM);
  context.restore();
}

/** @typedef {ReturnType<typeof import('./isodoses.js').isodosesOf>} Isodoses */

/** @param {Sheet} sheet @param {Isodoses} isodoses */
export function drawIsodoses({ pen, matrix }, isodoses) {
  for (const { path, colour, percent } of isodoses) {
    const placed = new Path2D();
    placed.addPath(path, matrix);
    pen.line(placed, { colour, width: percent === 100 ? 2 : 1 });
  }
}

/** Some of the points, those that reach farthest at an angle first. @param {Sheet} sheet @param {number[][]} pointsMM @param {number} angle */
function placesTowards(sheet, pointsMM, angle) {
  const every = Math.ceil(pointsMM.length / 80);
  /** @param {number[]} point */
  const reach = ([x, y]) => x * Math.cos(angle) + y * Math.sin(angle);
  return pointsMM
    .filter((_, i) => i % every === 0)
    .map((point) => flat(sheet, point))
    .sort((a, b) => reach(b) - reach(a));
}

/** Each level is labelled in another direction, as neighbours run close together. @param {Sheet} sheet @param {Isodoses} isodoses */
export function labelIsodoses(sheet, isodoses) {
  const labelled =
    sheet.scale < ROOM_FOR_LABELS || Math.min(sheet.pen.width, sheet.pen.height) < SMALL_PANE_PX
      ? isodoses.filter(({ percent }) => percent === 100 || Math.abs(percent) === 10)
      : isodoses;
  labelled.forEach(({ label, segments, colour }, i) =>
    sheet.pen.labelAmong(label, placesTowards(sheet, segments, -0.7 - 0.55 * i), colour),
  );
}

/** @typedef {{name: string, stroke: import('./pen.js').Stroke, linesMM: number[][][]}} Outline */

/** @param {Sheet} sheet @param {Outline[]} outlines */
export function labelOutlines(sheet, outlines) {
  outlines.forEach(({ name, linesMM, stroke }, i) =>
    sheet.pen.labelAmong(name.slice(0, 24), placesTowards(sheet, linesMM.flat(), -1.6 + 0.9 * i), stroke.colour),
  );
}

/** The stretches of a path that lie near the plane. @param {Sheet} sheet @param {number[][]} pathMM */
function nearParts({ offsetMM, place }, pathMM) {
  return pathMM.slice(1).flatMap((to, i) => {
    const from = pathMM[i];
    const rise = offsetMM(to) - offsetMM(from) || 1e-9;
    const [enter, leave] = [-NEAR_PLANE_MM, NEAR_PLANE_MM]
      .map((mm) => (mm - offsetMM(from)) / rise)
      .sort((a, b) => a - b);
    return enter < 1 && leave > 0
      ? [[Math.max(enter, 0), Math.min(leave, 1)].map((part) => place(between(from, to, part)))]
      : [];
  });
}

/** A position in use is filled, and an idle one hollow. @param {Sheet} sheet @param {Needle[]} needles @param {Api<'Dwell'>} [selected] */
export function drawNeedles(sheet, needles, selected) {
  const { pen, place, offsetMM, scale } = sheet;
  const radius = Math.min(Math.max(0.5 * scale, 1.8), 4);
  const labels = needles.map((needle) => {
    const parts = nearParts(sheet, needle.path_mm);
    for (const part of parts) pen.through(part, NEEDLE);
    const dwells = (needle.dwells ?? []).filter((dwell) => Math.abs(offsetMM(dwell.position_mm)) <= NEAR_PLANE_MM);
    for (const dwell of dwells.toSorted((a, b) => a.time_s - b.time_s)) {
      pen.circle(
        place(dwell.position_mm),
        radius,
        { colour: dwell.time_s > 0 ? '#000' : INK },
        dwell.time_s > 0 ? INK : '#000',
      );
      pen.reserve(place(dwell.position_mm));
    }
    const ends = [...parts.flat(), ...dwells.map((dwell) => place(dwell.position_mm))].sort((a, b) => b[1] - a[1]);
    if (!dwells.length && ends.length) pen.circle(ends[0], radius / 2, NEEDLE, NEEDLE.colour);
    return { text: channelMark(needle), at: ends.at(0) };
  });
  if (selected && Math.abs(offsetMM(selected.position_mm)) <= NEAR_PLANE_MM)
    pen.circle(place(selected.position_mm), radius + 4, { colour: SELECTION, width: 2 });
  if (scale < ROOM_FOR_LABELS) return;
  for (const { text, at } of labels)
    if (at)
      pen.labelAmong(text, [
        [at[0], at[1] + 12],
        [at[0] + 14, at[1]],
        [at[0], at[1] - 12],
      ]);
}

/** @param {Sheet} sheet @param {number[][]} endsMM */
export function drawRuler({ pen, place, offsetMM }, endsMM) {
  if (endsMM.some((end) => Math.abs(offsetMM(end)) > 0.5)) return;
  const ends = endsMM.map(place);
  pen.through(ends, { colour: SELECTION, width: 1.5 });
  for (const end of ends) pen.circle(end, 2, { colour: SELECTION });
  pen.label(`${fixed(distance(endsMM[0], endsMM[1]), 1)} mm`, [ends[1][0], ends[1][1] - 12], SELECTION);
}

/** The patient's directions and a scale. @param {Sheet} sheet */
export function drawFrame({ pen, plane, scale }) {
  const { width, height } = pen;
  const { left, right, top, bottom } = PLANES[plane];
  pen.label(left, [9, height / 2]);
  pen.label(right, [width - 9, height / 2]);
  pen.label(top, [width / 2, width < 380 ? 26 : 11]);
  pen.label(bottom, [width / 2, height - 9]);
  pen.line(new Path2D(`M8 ${height - 10}v4h${10 * scale}v-4`), { colour: INK });
  pen.label('10 mm', [26, height - 18]);
}
