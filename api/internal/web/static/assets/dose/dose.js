// The dose of a set of dwell times, summed in the browser for the pictures. Every figure comes from the server.

import { addPart } from './kernel.js';
import { FLOOR_MM2, scaledRate } from './source.js';

const GY_PER_CGY_HOUR = 1 / 100 / 3600;
const MARGIN_MM = 35; // around the dwell positions
const FINEST_MM = 0.5;
const MOST_PIXELS = 300; // along a side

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

/** Puts a value between each two of every row, on the cubic through their neighbours, and turns rows into columns. @param {Float32Array} from @param {number} columns @param {number} rows */
function doubledAndTurned(from, columns, rows) {
  const to = new Float32Array((2 * columns - 1) * rows);
  for (let row = 0; row < rows; row++) {
    for (let column = 0; column < columns; column++) {
      const at = row * columns + column;
      to[2 * column * rows + row] = from[at];
      if (column + 1 === columns) continue;
      const inner = from[at] + from[at + 1];
      const outer = column > 0 && column + 2 < columns ? from[at - 1] + from[at + 2] : inner;
      to[(2 * column + 1) * rows + row] = (9 * inner - outer) / 16;
    }
  }
  return to;
}

/** The same field at half the step. @param {Field} field @returns {Field} */
function refined({ gy, columns, rows, originMM, pixelMM }) {
  const wide = 2 * columns - 1;
  const finer = doubledAndTurned(doubledAndTurned(gy, columns, rows), rows, wide);
  return { gy: finer, columns: wide, rows: 2 * rows - 1, originMM, pixelMM: pixelMM / 2 };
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
    return this.sampled(axes, positionMM, box, pixelMM, 1);
  }

  /**
   * Sums the smoothest part on a coarse grid, and halves the grid's step whenever the next part needs that.
   * @param {Axes} axes @param {number} positionMM @param {Box} box @param {number} pixelMM
   * @param {number} slack how many times wider than its own a part's grid may be @returns {Field}
   */
  sampled(axes, positionMM, { low, high }, pixelMM, slack) {
    const { parts } = this.model;
    const stepMM = pixelMM * 2 ** Math.max(Math.floor(Math.log2((slack * parts[0].gridMM) / pixelMM)), 0);
    const [columns, rows] = [axes.across, axes.down].map((axis) => Math.ceil((high[axis] - low[axis]) / stepMM) + 1);
    const originMM = [low[axes.across], low[axes.down]];
    /** @type {Field} */
    let field = { gy: new Float32Array(columns * rows), columns, rows, originMM, pixelMM: stepMM };
    for (const part of parts) {
      while (field.pixelMM > Math.max(slack * part.gridMM, pixelMM)) field = refined(field);
      for (const source of this.sources) addPart(field, part, source, axes, positionMM);
    }
    return field;
  }
}
