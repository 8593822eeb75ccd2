// A source's TG-43 dose rates, from the table that the server makes of its formula.

import { get } from '../api.js';
import { interpolated, partsOf } from './kernel.js';

// The table is resampled so that a look-up needs no search and no inverse cosine. Its row is proportional to
// r / (r + KNEE_MM), and its column to 1 - along / (|along| + away).
const KNEE_MM = 10;
const ROWS = 160;
const HALF_COLUMNS = 180;
const STRIDE = 2 * HALF_COLUMNS + 2;

/** A nearer point gets the dose of this distance, as it does on the server. */
export const FLOOR_MM2 = 0.83 ** 2;

/** The interval of the knots nearest to x, and x's place in it. @param {number[]} knots @param {number} x */
function locate(knots, x) {
  const index = Math.min(
    Math.max(
      knots.findLastIndex((knot) => knot <= x),
      0,
    ),
    knots.length - 2,
  );
  return { index, part: Math.min(Math.max((x - knots[index]) / (knots[index + 1] - knots[index]), 0), 1) };
}

/** @param {Api<'DoseRates'>} rates */
function resampled({ radii_mm: radii, angles_deg: angles, values }) {
  const table = new Float32Array((ROWS + 1) * STRIDE);
  const columns = Array.from({ length: STRIDE }, (_, column) => {
    const along = Math.max(1 - column / HALF_COLUMNS, -1);
    return locate(angles, (Math.atan2(1 - Math.abs(along), along) * 180) / Math.PI);
  });
  for (let row = 0; row <= ROWS; row++) {
    const radius = locate(radii, (KNEE_MM * row) / (ROWS - row));
    columns.forEach(({ index, part }, column) => {
      const [inner, outer] = values
        .slice(radius.index, radius.index + 2)
        .map((ring) => ring[index] + part * (ring[index + 1] - ring[index]));
      table[row * STRIDE + column] = inner + radius.part * (outer - inner);
    });
  }
  return table;
}

/** @typedef {{table: Float32Array, parts: import('./kernel.js').Part[]}} Source */

/** The tables of the rates that were loaded last. @type {{rates: string, tables: Source} | undefined} */
let last;

/** @param {string} source the ID of its model @returns {Promise<Source>} */
export async function loadSource(source) {
  const given = await get('/v1/sources/{source}/dose-rates', { source });
  const rates = JSON.stringify(given);
  if (last?.rates !== rates) {
    const table = resampled(given);
    last = {
      rates,
      tables: { table, parts: partsOf((alongMM, squareMM2) => scaledRate(table, alongMM, squareMM2), FLOOR_MM2) },
    };
  }
  return last.tables;
}

/**
 * The dose rate in cGy/h for 1 U, times the square of the distance.
 * @param {Float32Array} table @param {number} alongMM towards the tip @param {number} squareMM2 of the distance
 */
export function scaledRate(table, alongMM, squareMM2) {
  const radiusMM = Math.sqrt(squareMM2);
  const awayMM = Math.sqrt(Math.abs(squareMM2 - alongMM * alongMM));
  const row = (ROWS * radiusMM) / (radiusMM + KNEE_MM);
  const column = HALF_COLUMNS * (1 - alongMM / (Math.abs(alongMM) + awayMM + 1e-9));
  return interpolated(table, STRIDE, row, column);
}
