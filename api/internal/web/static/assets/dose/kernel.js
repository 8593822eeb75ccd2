// A source's dose in two parts, for summing a whole plane: a smooth part, which a coarse grid can hold, and what is
// left, which ends near the source. Each is a table over even steps, so that a look-up takes one root and no division.

const NEAR_MM = 13;
const NEAR_STEP_MM = 0.125;
const FAR_MM = 250; // beyond which a source gives under a thousandth of its dose at 10 mm
const FAR_STEP_MM = 1;
const SMOOTH_CAP = 250; // about twice any source's scaled rate, which grows without bound inside its core

/** @typedef {{values: Float32Array, steps: number, stepMM: number}} Part by rows along the source's axis, and columns away from it */

/** @param {number} reachMM @param {number} stepMM @param {(alongMM: number, awayMM: number) => number} rateAt @returns {Part} */
function tabulated(reachMM, stepMM, rateAt) {
  const steps = reachMM / stepMM;
  const values = new Float32Array((2 * steps + 2) * (steps + 2));
  for (let row = 0; row < 2 * steps + 2; row++)
    for (let column = 0; column < steps + 2; column++)
      values[row * (steps + 2) + column] = rateAt((row - steps) * stepMM, column * stepMM);
  return { values, steps, stepMM };
}

/** @param {Float32Array} values @param {number} stride @param {number} row @param {number} column */
export function interpolated(values, stride, row, column) {
  const at = (row | 0) * stride + (column | 0);
  const part = column - (column | 0);
  const upper = values[at] + part * (values[at + 1] - values[at]);
  const lower = values[at + stride] + part * (values[at + stride + 1] - values[at + stride]);
  return upper + (row - (row | 0)) * (lower - upper);
}

/** @param {(alongMM: number, squareMM2: number) => number} scaledRate @param {number} floorMM2 */
export function partsOf(scaledRate, floorMM2) {
  const smooth = tabulated(FAR_MM, FAR_STEP_MM, (alongMM, awayMM) => {
    const squareMM2 = alongMM ** 2 + awayMM ** 2;
    const rate = scaledRate(alongMM, squareMM2);
    const s = squareMM2 / NEAR_MM ** 2;
    return s >= 1 ? rate / squareMM2 : (Math.min(rate, SMOOTH_CAP) * (3 - 3 * s + s * s)) / NEAR_MM ** 2;
  });
  const near = tabulated(NEAR_MM, NEAR_STEP_MM, (alongMM, awayMM) => {
    const squareMM2 = alongMM ** 2 + awayMM ** 2;
    const rest = interpolated(
      smooth.values,
      smooth.steps + 2,
      smooth.steps + alongMM / FAR_STEP_MM,
      awayMM / FAR_STEP_MM,
    );
    return scaledRate(alongMM, squareMM2) / Math.max(squareMM2, floorMM2) - rest;
  });
  return { smooth, near };
}

/**
 * Adds one part of one source's dose to a plane. Lengths are in the table's steps.
 * @param {import('./dose.js').Field} field @param {Part} part @param {import('./dose.js').Dose['sources'][0]} source
 * @param {import('./dose.js').Axes} axes @param {number} positionMM
 */
export function addPart(field, { values, steps, stepMM }, { at, axis, weight }, { across, down, normal }, positionMM) {
  const { gy, columns, rows, originMM } = field;
  const off = (positionMM - at[normal]) / stepMM;
  if (Math.abs(off) >= steps) return;
  const pixel = field.pixelMM / stepMM;
  const left = (originMM[0] - at[across]) / stepMM;
  const top = (originMM[1] - at[down]) / stepMM;
  const tilt = axis[across];
  const stride = steps + 2;
  for (let row = 0; row < rows; row++) {
    const y = top + row * pixel;
    const rowSquare = y * y + off * off;
    if (rowSquare >= steps * steps) continue;
    const rowAlong = y * axis[down] + off * axis[normal];
    const reach = Math.sqrt(steps * steps - rowSquare);
    const last = Math.min(Math.floor((reach - left) / pixel), columns - 1) | 0;
    const first = row * columns;
    for (let column = Math.max(Math.ceil((-reach - left) / pixel), 0) | 0; column <= last; column++) {
      const x = left + column * pixel;
      const along = rowAlong + x * tilt;
      const away = Math.sqrt(Math.abs(rowSquare + x * x - along * along));
      gy[first + column] += weight * interpolated(values, stride, steps + along, away);
    }
  }
}
