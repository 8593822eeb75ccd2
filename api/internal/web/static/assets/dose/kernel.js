// A source's dose in parts, for summing a whole plane. The farther a part reaches, the smoother it is, and the coarser
// the grid that can hold it. Each is a table over even steps, so that a look-up takes one root and no division.

// Beyond the last reach a source gives about a thousandth of its dose at 10 mm.
const PARTS = [
  { reachMM: 7, stepMM: 0.125, gridMM: 0.5 },
  { reachMM: 16, stepMM: 0.25, gridMM: 1 },
  { reachMM: 36, stepMM: 0.5, gridMM: 2 },
  { reachMM: 250, stepMM: 1, gridMM: 4 },
];
const SMOOTH_CAP = 250; // about twice any source's scaled rate, which grows without bound inside its core

/** @typedef {{values: Float32Array, steps: number, stepMM: number, gridMM: number}} Part by rows along the source's axis, and columns away from it */

/** @param {Float32Array} values @param {number} stride @param {number} row @param {number} column */
export function interpolated(values, stride, row, column) {
  const at = (row | 0) * stride + (column | 0);
  const part = column - (column | 0);
  const upper = values[at] + part * (values[at + 1] - values[at]);
  const lower = values[at + stride] + part * (values[at + stride + 1] - values[at + stride]);
  return upper + (row - (row | 0)) * (lower - upper);
}

/** The parts, from the farthest reaching to the nearest. @param {(alongMM: number, squareMM2: number) => number} scaledRate @param {number} floorMM2 @returns {Part[]} */
export function partsOf(scaledRate, floorMM2) {
  /** The dose over the scaled rate, with its peak within a radius rounded off. @param {number} squareMM2 @param {number} radiusMM */
  function falloff(squareMM2, radiusMM) {
    const s = squareMM2 / radiusMM ** 2;
    return s >= 1 ? 1 / squareMM2 : (3 - 3 * s + s * s) / radiusMM ** 2;
  }
  return PARTS.map(({ reachMM, stepMM, gridMM }, k) => {
    const steps = Math.round(reachMM / stepMM);
    const values = new Float32Array((2 * steps + 2) * (steps + 2));
    for (let i = 0; i < values.length; i++) {
      const alongMM = (Math.floor(i / (steps + 2)) - steps) * stepMM;
      const squareMM2 = alongMM ** 2 + ((i % (steps + 2)) * stepMM) ** 2;
      const rate = scaledRate(alongMM, squareMM2);
      const capped = Math.min(rate, SMOOTH_CAP);
      const whole = k === 0 ? rate / Math.max(squareMM2, floorMM2) : capped * falloff(squareMM2, PARTS[k - 1].reachMM);
      values[i] = whole - (k + 1 < PARTS.length ? capped * falloff(squareMM2, reachMM) : 0);
    }
    return { values, steps, stepMM, gridMM };
  }).reverse();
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
  const stride = (steps + 2) | 0; // which tells the compiler that indices are whole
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
