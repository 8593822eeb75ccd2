// Cuts a structure's axial layers in any of the three planes.

import { least, PLANES } from './planes.js';

/** @typedef {Api<'SceneStructure'>} Structure */

const TOUCH_MM = 0.02; // lets the plane of a first or last contour show it
const SURFACE_POINTS = 6000;

/** Where a layer's outline crosses a line, in rising order. @param {Api<'Layer'>} layer @param {number} normal @param {number} positionMM */
function crossings(layer, normal, positionMM) {
  const found = [];
  for (const line of layer.lines_mm) {
    for (let i = 1; i < line.length; i++) {
      const [a, b] = [line[i - 1], line[i]];
      if (a[normal] < positionMM === b[normal] < positionMM) continue;
      found.push(
        a[1 - normal] + ((positionMM - a[normal]) / (b[normal] - a[normal])) * (b[1 - normal] - a[1 - normal]),
      );
    }
  }
  return found.sort((a, b) => a - b);
}

/** @param {number[]} values */
const inPairs = (values) => Array.from({ length: values.length >> 1 }, (_, i) => values.slice(2 * i, 2 * i + 2));

/** Joins segments that share their ends, so that dashes run on along them. @param {number[][][]} segments */
function chained(segments) {
  /** @type {Map<string, number[][][]>} */
  const touching = new Map();
  for (const segment of segments)
    for (const end of segment) touching.set(`${end}`, [...(touching.get(`${end}`) ?? []), segment]);
  const left = new Set(segments);
  const lines = [];
  for (const first of left) {
    const line = [first[0]];
    /** @type {number[][] | undefined} */
    let segment = first;
    while (segment) {
      left.delete(segment);
      /** @type {number[]} */
      const end = `${segment[0]}` === `${line.at(-1)}` ? segment[1] : segment[0];
      line.push(end);
      segment = touching.get(`${end}`)?.find((other) => left.has(other));
    }
    lines.push(line);
  }
  return lines;
}

/** A structure's outline in a plane, as closed lines in mm. @param {Structure} structure @param {import('./planes.js').Plane} plane @param {number} positionMM */
export function outlineOf({ layers, low_mm: low, high_mm: high }, plane, positionMM) {
  const { normal } = PLANES[plane];
  if (positionMM < low[normal] - TOUCH_MM || positionMM > high[normal] + TOUCH_MM) return [];
  if (plane === 'axial') return layers.find((layer) => positionMM <= layer.to_mm + TOUCH_MM)?.lines_mm ?? [];
  /** @type {number[][][]} */
  const segments = [];
  /** The part of a level that only one of two touching layers covers. @param {number[]} ends @param {number} zMM */
  const addLedges = (ends, zMM) =>
    segments.push(
      ...inPairs(ends.sort((a, b) => a - b))
        .filter(([a, b]) => a < b)
        .map(([a, b]) => [
          [a, zMM],
          [b, zMM],
        ]),
    );
  /** @type {number[]} */
  let below = [];
  for (const layer of layers) {
    const walls = crossings(layer, normal, positionMM);
    segments.push(
      ...walls.map((mm) => [
        [mm, layer.from_mm],
        [mm, layer.to_mm],
      ]),
    );
    addLedges([...below, ...walls], layer.from_mm);
    below = walls;
  }
  addLedges(below, layers.at(-1)?.to_mm ?? 0);
  return chained(segments);
}

/**
 * Where a structure's dose is highest: at its longest dwell if it has any in it, or else on its surface.
 * @param {Structure} structure @param {import('../dose/dose.js').Dose} dose
 */
export function hottestPoint({ layers }, dose) {
  const inside = dose.sources
    .map(({ at }) => [...at])
    .filter(([x, y, z]) =>
      layers.some(
        (layer) =>
          layer.from_mm <= z && z <= layer.to_mm && crossings(layer, 1, y).filter((mm) => mm < x).length % 2 === 1,
      ),
    );
  const surface = layers.flatMap((layer) =>
    [layer.from_mm + TOUCH_MM, (layer.from_mm + layer.to_mm) / 2, layer.to_mm - 2 * TOUCH_MM].flatMap((zMM) =>
      layer.lines_mm.flat().map(([x, y]) => [x, y, zMM]),
    ),
  );
  const every = Math.ceil(surface.length / SURFACE_POINTS);
  /** @param {number[]} point */
  const coolness = (point) => -dose.at(point);
  const rough = least([...inside, ...surface.filter((_, i) => i % every === 0)], coolness);
  return (
    rough &&
    least([rough, ...surface.filter((point) => point.every((mm, axis) => Math.abs(mm - rough[axis]) < 4))], coolness)
  );
}
