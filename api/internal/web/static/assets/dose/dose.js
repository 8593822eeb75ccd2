// The dose of a set of dwell times, summed in the browser for the pictures. Every figure comes from the server.

import { FLOOR_MM2, scaledRate } from './source.js';

const GY_PER_CGY_HOUR = 1 / 100 / 3600;
const MARGIN_MM = 35; // around the dwell positions
const FINEST_MM = 0.5;
const MOST_PIXELS = 300; // along a side

// A plane is summed in two parts. The smooth part of each source's dose goes on a grid that is COARSE times wider,
// and what is left, which ends at NEAR_MM, on the pixels.
const COARSE = 4;
const NEAR_MM = 13;
const NEAR_MM2 = NEAR_MM ** 2;
const SMOOTH_CAP = 250; // about twice any source's scaled rate, which grows without bound inside its core

/** @typedef {{across: number, down: number, normal: number}} Axes */
/** @typedef {{gy: Float32Array, columns: number, rows: number, originMM: number[], pixelMM: number}} Field a plane's doses, row by row */
/** @typedef {{low: number[], high: number[]}} Box */

/** The share of a source's scaled rate that is smooth, over the square of the distance. @param {number} rate @param {number} squareMM2 */
function smoothPart(rate, squareMM2) {
  if (squareMM2 >= NEAR_MM2) return rate / squareMM2;
  const s = squareMM2 / NEAR_MM2;
  return (Math.min(rate, SMOOTH_CAP) * (3 - 3 * s + s * s)) / NEAR_MM2;
}

/** @param {number[][]} pointsMM @param {number} marginMM @returns {Box} */
export function boxAround(pointsMM, marginMM) {
  /** @param {(a: number, b: number) => number} pick @param {number} byMM */
  const corner = (pick, byMM) =>
    [0, 1, 2].map((axis) => pointsMM.reduce((mm, point) => pick(mm, point[axis]), pointsMM[0]?.[axis] ?? 0) + byMM);
  return { low: corner(Math.min, -marginMM), high: corner(Math.max, marginMM) };
}

/** @param {Float32Array} coarse @param {Field} field gets the values between them */
function interpolate(coarse, { gy, columns, rows }) {
  const stride = (columns - 1) / COARSE + 2;
  for (let row = 0; row < rows; row++) {
    const down = (row % COARSE) / COARSE;
    for (let column = 0; column < columns; column++) {
      const at = Math.floor(row / COARSE) * stride + Math.floor(column / COARSE);
      const across = (column % COARSE) / COARSE;
      const upper = coarse[at] + across * (coarse[at + 1] - coarse[at]);
      const lower = coarse[at + stride] + across * (coarse[at + stride + 1] - coarse[at + stride]);
      gy[row * columns + column] = upper + down * (lower - upper);
    }
  }
}

export class Dose {
  /** @param {Float32Array} table of the source @param {number} strengthU @param {Api<'Channel'>[]} channels */
  constructor(table, strengthU, channels) {
    const dwells = channels.flatMap((channel) => channel.dwells);
    this.table = table;
    this.box = boxAround(
      dwells.map((dwell) => dwell.position_mm),
      MARGIN_MM,
    );
    this.sources = dwells
      .filter((dwell) => dwell.time_s > 0)
      .map((dwell) => ({
        at: Float64Array.from(dwell.position_mm),
        axis: Float64Array.from(dwell.direction),
        weight: dwell.time_s * strengthU * GY_PER_CGY_HOUR,
      }));
  }

  /** The dose in Gy, summed over every source. @param {number[]} pointMM */
  at([x, y, z]) {
    let gy = 0;
    for (const { at, axis, weight } of this.sources) {
      const dx = x - at[0];
      const dy = y - at[1];
      const dz = z - at[2];
      const squareMM2 = dx * dx + dy * dy + dz * dz;
      gy +=
        (weight * scaledRate(this.table, dx * axis[0] + dy * axis[1] + dz * axis[2], squareMM2)) /
        Math.max(squareMM2, FLOOR_MM2);
    }
    return gy;
  }

  /** @param {Axes} axes @param {number} positionMM along the normal @param {Box} [box] @returns {Field} */
  plane(axes, positionMM, { low, high } = this.box) {
    const sizeMM = [axes.across, axes.down].map((axis) => high[axis] - low[axis]);
    const pixelMM = Math.max(FINEST_MM, Math.max(...sizeMM) / MOST_PIXELS);
    const [wide, tall] = sizeMM.map((mm) => Math.ceil(mm / pixelMM / COARSE));
    const [columns, rows] = [wide * COARSE + 1, tall * COARSE + 1];
    const field = {
      gy: new Float32Array(columns * rows),
      columns,
      rows,
      originMM: [low[axes.across], low[axes.down]],
      pixelMM,
    };
    const coarse = {
      ...field,
      gy: new Float32Array((wide + 2) * (tall + 2)),
      columns: wide + 2,
      rows: tall + 2,
      pixelMM: pixelMM * COARSE,
    };
    for (const source of this.sources) this.#add(coarse, source, axes, positionMM, true);
    interpolate(coarse.gy, field);
    for (const source of this.sources) this.#add(field, source, axes, positionMM, false);
    return field;
  }

  /** @param {Field} field @param {Dose['sources'][0]} source @param {Axes} axes @param {number} positionMM @param {boolean} smooth which part to add */
  #add({ gy, columns, rows, originMM, pixelMM }, { at, axis, weight }, { across, down, normal }, positionMM, smooth) {
    const { table } = this;
    const offMM = positionMM - at[normal];
    const leftMM = originMM[0] - at[across];
    const tilt = axis[across];
    for (let row = 0; row < rows; row++) {
      const downMM = originMM[1] + row * pixelMM - at[down];
      const rowMM2 = downMM * downMM + offMM * offMM;
      if (!smooth && rowMM2 >= NEAR_MM2) continue;
      const rowAlongMM = downMM * axis[down] + offMM * axis[normal];
      const reachMM = smooth ? Infinity : Math.sqrt(NEAR_MM2 - rowMM2);
      const last = Math.min(Math.floor((reachMM - leftMM) / pixelMM), columns - 1) | 0;
      for (let column = Math.max(Math.ceil((-reachMM - leftMM) / pixelMM), 0) | 0; column <= last; column++) {
        const acrossMM = leftMM + column * pixelMM;
        const squareMM2 = rowMM2 + acrossMM * acrossMM;
        const rate = scaledRate(table, rowAlongMM + acrossMM * tilt, squareMM2);
        const part = smoothPart(rate, squareMM2);
        gy[row * columns + column] += weight * (smooth ? part : rate / Math.max(squareMM2, FLOOR_MM2) - part);
      }
    }
  }
}
