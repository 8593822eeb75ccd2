// The dose of a set of dwell times, summed in the browser for the pictures. Every figure comes from the server.

import { addPart, interpolated } from './kernel.js';
import { FLOOR_MM2, scaledRate } from './source.js';

const GY_PER_CGY_HOUR = 1 / 100 / 3600;
const MARGIN_MM = 35; // around the dwell positions
const FINEST_MM = 0.5;
const MOST_PIXELS = 300; // along a side
const COARSE_MM = 2; // of the grid for the smooth part of the dose, at the finest pixels

/** @typedef {{across: number, down: number, normal: number}} Axes */
/** @typedef {{gy: Float32Array, columns: number, rows: number, originMM: number[], pixelMM: number}} Field a plane's doses, row by row */
/** @typedef {{low: number[], high: number[]}} Box */

/** @param {number[][]} pointsMM @param {number} marginMM @returns {Box} */
export function boxAround(pointsMM, marginMM) {
  /** @param {(a: number, b: number) => number} pick @param {number} byMM */
  const corner = (pick, byMM) =>
    [0, 1, 2].map((axis) => pointsMM.reduce((mm, point) => pick(mm, point[axis]), pointsMM[0]?.[axis] ?? 0) + byMM);
  return { low: corner(Math.min, -marginMM), high: corner(Math.max, marginMM) };
}

/** Fills a field with the values between those of a coarser one. @param {Field} coarse @param {Field} field @param {number} wider */
function refine(coarse, { gy, columns, rows }, wider) {
  const part = 1 / wider;
  for (let row = 0; row < rows; row++)
    for (let column = 0; column < columns; column++)
      gy[row * columns + column] = interpolated(coarse.gy, coarse.columns, row * part, column * part);
}

export class Dose {
  /** @param {import('./source.js').Source} model @param {number} strengthU @param {Api<'Channel'>[]} channels */
  constructor(model, strengthU, channels) {
    const dwells = channels.flatMap((channel) => channel.dwells);
    this.model = model;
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
        (weight * scaledRate(this.model.table, dx * axis[0] + dy * axis[1] + dz * axis[2], squareMM2)) /
        Math.max(squareMM2, FLOOR_MM2);
    }
    return gy;
  }

  /** @param {Axes} axes @param {number} positionMM along the normal @param {Box} [box] @returns {Field} */
  plane(axes, positionMM, box = this.box) {
    const sizeMM = [axes.across, axes.down].map((axis) => box.high[axis] - box.low[axis]);
    const pixelMM = Math.max(FINEST_MM, Math.max(...sizeMM) / MOST_PIXELS);
    return this.sampled(axes, positionMM, box, pixelMM, COARSE_MM / FINEST_MM);
  }

  /** @param {Axes} axes @param {number} positionMM @param {Box} box @param {number} pixelMM @param {number} wider pixels to a step of the smooth part's grid @returns {Field} */
  sampled(axes, positionMM, { low, high }, pixelMM, wider) {
    const [wide, tall] = [axes.across, axes.down].map((axis) => Math.ceil((high[axis] - low[axis]) / pixelMM / wider));
    /** @param {number} columns @param {number} rows @param {number} stepMM */
    const grid = (columns, rows, stepMM) => ({
      gy: new Float32Array(columns * rows),
      columns,
      rows,
      originMM: [low[axes.across], low[axes.down]],
      pixelMM: stepMM,
    });
    const coarse = grid(wide + 2, tall + 2, pixelMM * wider);
    const field = grid(wide * wider + 1, tall * wider + 1, pixelMM);
    for (const source of this.sources) addPart(coarse, this.model.smooth, source, axes, positionMM);
    refine(coarse, field, wider);
    for (const source of this.sources) addPart(field, this.model.near, source, axes, positionMM);
    return field;
  }
}
