// Where a dose has one level: lines in a plane, by marching squares, and a surface in space, by surface nets.

/** How many of the levels each pixel has reached. @param {Float32Array} gy @param {Float64Array} levelsGy */
function bandsOf(gy, levelsGy) {
  const bands = new Uint8Array(gy.length);
  for (let i = 0; i < gy.length; i++) {
    let band = 0;
    while (band < levelsGy.length && gy[i] >= levelsGy[band]) band++;
    bands[i] = band;
  }
  return bands;
}

/** Where a level crosses the sides of a cell: two points or four. @param {import('./dose.js').Field} field @param {number} column @param {number} row @param {number} levelGy */
function crossingsIn({ gy, columns, originMM, pixelMM }, column, row, levelGy) {
  const ends = [];
  for (const { x0, y0, x1, y1 } of SIDES) {
    const from = gy[(row + y0) * columns + column + x0];
    const to = gy[(row + y1) * columns + column + x1];
    if (from >= levelGy === to >= levelGy) continue;
    const part = (levelGy - from) / (to - from);
    ends.push(
      originMM[0] + (column + x0 + part * (x1 - x0)) * pixelMM,
      originMM[1] + (row + y0 + part * (y1 - y0)) * pixelMM,
    );
  }
  return ends;
}

/**
 * Loose segments of each level, each as x0, y0, x1, y1 in mm.
 * @param {import('./dose.js').Field} field @param {number[]} levelsGy in rising order @returns {number[][][]}
 */
export function isolines(field, levelsGy) {
  const { columns, rows } = field;
  const bands = bandsOf(field.gy, Float64Array.from(levelsGy));
  /** @type {number[][][]} */
  const segments = levelsGy.map(() => []);
  for (let row = 0; row + 1 < rows; row++) {
    for (let column = 0; column + 1 < columns; column++) {
      const at = row * columns + column;
      const a = bands[at];
      const b = bands[at + 1];
      const c = bands[at + columns];
      const d = bands[at + columns + 1];
      if (a === b && b === c && c === d) continue;
      for (let level = Math.min(a, b, c, d); level < Math.max(a, b, c, d); level++) {
        const ends = crossingsIn(field, column, row, levelsGy[level]);
        if (ends.length > 4) segments[level].push(ends.splice(4));
        segments[level].push(ends);
      }
    }
  }
  return segments;
}

const SIDES = [
  { x0: 0, y0: 0, x1: 1, y1: 0 },
  { x0: 1, y0: 0, x1: 1, y1: 1 },
  { x0: 1, y0: 1, x1: 0, y1: 1 },
  { x0: 0, y0: 1, x1: 0, y1: 0 },
];

const LAYER_AXES = { across: 0, down: 1, normal: 2 };
const SURFACE_CELLS = 32; // along the longest side
const SURFACE_SLACK = 1.8;
const SURFACE_TRIM_MM = 18; // of the wide margin around the dwell positions

/**
 * Quadrilaterals whose corners turn anticlockwise as seen from the lower dose.
 * @param {import('./dose.js').Dose} dose @param {number} levelGy @returns {number[][][]}
 */
export function isosurface(dose, levelGy) {
  const low = dose.box.low.map((mm) => mm + SURFACE_TRIM_MM);
  const sizeMM = dose.box.high.map((mm, axis) => mm - SURFACE_TRIM_MM - low[axis]);
  const stepMM = Math.max(...sizeMM) / SURFACE_CELLS;
  const box = { low, high: low.map((mm, axis) => mm + sizeMM[axis]) };
  const layers = Array.from({ length: Math.ceil(sizeMM[2] / stepMM) + 1 }, (_, k) =>
    dose.sampled(LAYER_AXES, low[2] + k * stepMM, box, stepMM, SURFACE_SLACK),
  );
  const counts = [layers[0].columns, layers[0].rows, layers.length];
  const strides = [1, counts[0], counts[0] * counts[1]];
  /** @param {number} node */
  const indicesOf = (node) => strides.map((stride, axis) => Math.floor(node / stride) % counts[axis]);
  /** @param {number[]} indices */
  const pointOf = (indices) => indices.map((index, axis) => low[axis] + index * stepMM);
  // The inverse root of a dose is nearly linear in the distance from a source, and so interpolates well.
  const outside = new Float32Array(strides[2] * counts[2]);
  layers.forEach(({ gy }, k) =>
    outside.set(
      gy.map((one) => Math.sqrt(levelGy / Math.max(one, 1e-6)) - 1),
      k * strides[2],
    ),
  );

  /** The crossings on the edges of each cell, by its first node. @type {Map<number, number[][]>} */
  const crossings = new Map();
  /** @type {number[][]} */
  const faces = [];
  outside.forEach((here, node) =>
    strides.forEach((stride, axis) => {
      const next = outside[node + stride];
      if (here < 0 === next < 0) return;
      const indices = indicesOf(node);
      if (indices.some((index, other) => index + 1 === counts[other] || (index === 0 && other !== axis))) return;
      const [u, v] = [strides[(axis + 1) % 3], strides[(axis + 2) % 3]];
      const cells = [node - u - v, node - v, node, node - u];
      const crossing = pointOf(indices.with(axis, indices[axis] + here / (here - next)));
      for (const cell of cells) crossings.set(cell, [...(crossings.get(cell) ?? []), crossing]);
      faces.push(here < 0 ? cells : cells.reverse());
    }),
  );
  /** @param {number[][]} points */
  const mean = (points) => [0, 1, 2].map((axis) => points.reduce((sum, point) => sum + point[axis], 0) / points.length);
  return faces.map((cells) => cells.map((cell) => mean(crossings.get(cell) ?? [])));
}
