// Where a dose has one level: lines in a plane, by marching squares, and a surface in space, by surface nets.

/**
 * Loose segments, each as x0, y0, x1, y1 in mm.
 * @param {import('./dose.js').Field} field @param {number} levelGy @returns {number[][]}
 */
export function isolines({ gy, columns, rows, originMM, pixelMM }, levelGy) {
  const segments = [];
  for (let row = 0; row + 1 < rows; row++) {
    const first = row * columns;
    let left = Number(gy[first] >= levelGy) + Number(gy[first + columns] >= levelGy); // corners that have the dose
    for (let column = 0; column + 1 < columns; column++) {
      const at = first + column;
      const right = Number(gy[at + 1] >= levelGy) + Number(gy[at + columns + 1] >= levelGy);
      const corners = left + right;
      left = right;
      if (corners === 0 || corners === 4) continue;
      const ends = [];
      for (const [x0, y0, x1, y1] of SIDES) {
        const from = gy[at + y0 * columns + x0];
        const to = gy[at + y1 * columns + x1];
        if (from >= levelGy === to >= levelGy) continue;
        const part = (levelGy - from) / (to - from);
        ends.push(
          originMM[0] + (column + x0 + part * (x1 - x0)) * pixelMM,
          originMM[1] + (row + y0 + part * (y1 - y0)) * pixelMM,
        );
      }
      segments.push(ends.slice(0, 4));
      if (ends.length > 4) segments.push(ends.slice(4));
    }
  }
  return segments;
}

const SIDES = [
  [0, 0, 1, 0],
  [1, 0, 1, 1],
  [1, 1, 0, 1],
  [0, 1, 0, 0],
];

const SURFACE_CELLS = 32; // along the longest side
const SURFACE_TRIM_MM = 18; // of the wide margin around the dwell positions

/**
 * Quadrilaterals whose corners turn anticlockwise as seen from the lower dose.
 * @param {import('./dose.js').Dose} dose @param {number} levelGy @returns {number[][][]}
 */
export function isosurface(dose, levelGy) {
  const low = dose.box.low.map((mm) => mm + SURFACE_TRIM_MM);
  const sizeMM = dose.box.high.map((mm, axis) => mm - SURFACE_TRIM_MM - low[axis]);
  const stepMM = Math.max(...sizeMM) / SURFACE_CELLS;
  const counts = sizeMM.map((mm) => Math.ceil(mm / stepMM) + 1);
  const strides = [1, counts[0], counts[0] * counts[1]];
  /** @param {number} node */
  const indicesOf = (node) => strides.map((stride, axis) => Math.floor(node / stride) % counts[axis]);
  /** @param {number[]} indices */
  const pointOf = (indices) => indices.map((index, axis) => low[axis] + index * stepMM);
  // The inverse root of a dose is nearly linear in the distance from a source, and so interpolates well.
  const outside = Float32Array.from(
    { length: strides[2] * counts[2] },
    (_, node) => Math.sqrt(levelGy / dose.at(pointOf(indicesOf(node)))) - 1,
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
