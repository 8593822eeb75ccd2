// The three planes. DICOM's x grows to the patient's left, y to the back and z to the head. An axial slice is seen
// from the feet, a coronal one from the front and a sagittal one from the patient's left.

export const PLANES = {
  axial: { across: 0, down: 1, normal: 2, flip: 1, left: 'R', right: 'L', top: 'A', bottom: 'P' },
  coronal: { across: 0, down: 2, normal: 1, flip: -1, left: 'R', right: 'L', top: 'S', bottom: 'I' },
  sagittal: { across: 1, down: 2, normal: 0, flip: -1, left: 'A', right: 'P', top: 'S', bottom: 'I' },
};

/** @typedef {keyof typeof PLANES} Plane */

export const PLANE_NAMES = /** @type {Plane[]} */ (Object.keys(PLANES));

/** Needles and dwell positions are drawn this far to either side of a plane. */
export const NEAR_PLANE_MM = 2.5;

/** @param {number[]} a @param {number[]} b */
export const distance = (a, b) => Math.hypot(...a.map((value, axis) => value - b[axis]));

/** @param {number[]} a @param {number[]} b @param {number} [part] of the way from a to b */
export const between = (a, b, part = 0.5) => a.map((value, axis) => value + part * (b[axis] - value));

/** The item with the least cost, if that is below a bound. @template T @param {T[]} items @param {(item: T) => number} costOf @param {number} [bound] */
export function least(items, costOf, bound = Infinity) {
  let best;
  for (const item of items) {
    const cost = costOf(item);
    if (cost < bound) [best, bound] = [item, cost];
  }
  return best;
}

/** @param {number[][]} segments each as x0, y0, x1, y1 */
export function pathOfSegments(segments) {
  const path = new Path2D();
  for (const [x0, y0, x1, y1] of segments) {
    path.moveTo(x0, y0);
    path.lineTo(x1, y1);
  }
  return path;
}
