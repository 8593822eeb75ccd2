// The viewer: three linked planes and a 3D view, or two doses beside their difference. It cuts the contours and sums
// the dose by itself, and asks the server only for images.

import { viewSignal } from '../api.js';
import { boxAround } from '../dose/dose.js';
import { strokeOf, stylesOf } from '../figures/styles.js';
import { fill, html } from '../ui/dom.js';
import { fixed, position, signed } from '../ui/format.js';
import { recall, remember } from '../ui/memory.js';
import { doseUnit, onUnitChange } from '../ui/units.js';
import { listenTo } from './gestures.js';
import { imageSource } from './images.js';
import { USUAL_PERCENTS } from './isodoses.js';
import { Pane } from './pane.js';
import { between, PLANE_NAMES, PLANES } from './planes.js';
import { spaceView } from './space.js';
import { toolbar } from './toolbar.js';

const VIEW_MARGIN_MM = 13;
const STEP_MM = 1;
const REACH_MM = 150; // that the planes may leave the anatomy

/** @typedef {import('../dose/dose.js').Dose} Dose */
/** @typedef {import('./layers.js').Needle} Needle */
/** @typedef {import('./planes.js').Plane} Plane */
/** @typedef {ReturnType<typeof viewerOf>} Viewer */

/**
 * How a study is looked at. It is remembered from one of its views to the next.
 * @typedef {object} Look
 * @property {number[]} pointMM where the planes meet
 * @property {Record<string, {zoom: number, panMM: number[]}>} views by plane
 * @property {{yaw: number, pitch: number, zoom: number}} turn of the 3D view
 * @property {string[]} hidden "isodoses", "needles" and the keys of structures
 * @property {number[]} percents the levels of the isodoses
 * @property {boolean} wash
 * @property {import('./gestures.js').Tool} tool
 */

/**
 * All that the panes draw.
 * @typedef {object} Shown
 * @property {Look} look
 * @property {import('../dose/dose.js').Box} box that fills a pane with no zoom
 * @property {(Api<'SceneStructure'> & {key: string, style: string, stroke: import('./pen.js').Stroke})[]} structures
 * @property {Needle[]} needles
 * @property {number} prescriptionGy
 * @property {ReturnType<typeof imageSource>} images
 * @property {Dose} [dose]
 * @property {{dose: Dose, needles: Needle[]}} [other] the plan that it is compared with
 * @property {Api<'Dwell'>} [selected]
 * @property {number[][]} [rulerMM]
 * @property {{pane: Pane, fromMM: number[], toMM: number[], label: string}} [pull] an isodose that is being dragged
 * @property {(sheet: import('./layers.js').Sheet) => void} [overlay]
 */

/**
 * What gestures and tools may ask of the viewer.
 * @typedef {object} Controls
 * @property {() => void} changed
 * @property {() => void} reset
 * @property {(plane: Plane, by: number) => void} step
 * @property {(pointMM: number[]) => void} reveal
 * @property {(tool: import('./gestures.js').Tool) => void} setTool
 * @property {(pane: Pane | undefined, pointMM?: number[]) => void} read the dose under the pointer or, with no pane, at the crosshair
 * @property {(dwell: Api<'Dwell'>) => void} pickDwell
 * @property {(pointMM: number[], gy: number) => void} dropIsodose
 */

/** @param {Api<'SceneStructure'>[]} structures @param {Needle[]} needles */
function boxOf(structures, needles) {
  const treated = structures
    .filter(({ role }) => role === 'target')
    .flatMap((structure) => [structure.low_mm, structure.high_mm]);
  const dwells = needles.flatMap((needle) => needle.dwells ?? []).map((dwell) => dwell.position_mm);
  const all = structures.length
    ? structures.flatMap((structure) => [structure.low_mm, structure.high_mm])
    : needles.flatMap((needle) => needle.path_mm);
  return treated.length + dwells.length
    ? boxAround([...treated, ...dwells], VIEW_MARGIN_MM)
    : boxAround(all, all.length ? 5 : 50);
}

/** The planes that the wheel stops at: the images' own along the axis of their stack. @param {Api<'ImageSeries'> | undefined} series @param {number} normal */
function stopsOf(series, normal) {
  const depthsMM = series?.high_mm.map((mm, axis) => mm - series.low_mm[axis]) ?? [];
  // The list does not say how a series is stacked. Most are axial, unless they are clearly thinner another way.
  const thinnest = depthsMM.indexOf(Math.min(...depthsMM));
  const stacked = depthsMM[thinnest] < 0.6 * depthsMM[PLANES.axial.normal] ? thinnest : PLANES.axial.normal;
  if (!series || series.frames < 2 || normal !== stacked || !depthsMM[normal]) return { firstMM: 0, stepMM: STEP_MM };
  return { firstMM: series.low_mm[normal], stepMM: depthsMM[normal] / (series.frames - 1) };
}

/**
 * @param {object} of
 * @param {string} of.studyID
 * @param {string} [of.planID]
 * @param {Api<'SceneStructure'>[]} of.structures
 * @param {Needle[]} of.needles
 * @param {Controls['pickDwell']} [of.onDwell]
 * @param {Controls['dropIsodose']} [of.onIsodose] without it, isodoses cannot be dragged
 */
export function viewerOf({ studyID, planID, structures, needles, onDwell, onIsodose }) {
  const memoryKey = `look ${studyID}`;
  const signal = viewSignal();
  const box = boxOf(structures, needles);
  const unzoomed = () => ({
    views: Object.fromEntries(PLANE_NAMES.map((plane) => [plane, { zoom: 1, panMM: [0, 0] }])),
    turn: { yaw: -0.9, pitch: 0.35, zoom: 1 },
  });
  const middle = () => between(shown.box.low, shown.box.high).map(Math.round);
  /** @type {Look} */
  const look = {
    pointMM: [],
    ...unzoomed(),
    hidden: [],
    percents: USUAL_PERCENTS,
    wash: false,
    ...recall(memoryKey),
    tool: 'move',
  };
  /** @type {Shown} */
  const shown = {
    look,
    box,
    structures: [],
    needles,
    prescriptionGy: 0,
    images: imageSource({ id: studyID, plan_id: planID }, changed, fitToImages),
  };
  /** @type {import('./gestures.js').Tool[]} */
  const offered = onIsodose ? ['move', 'zoom', 'window', 'ruler', 'isodose'] : ['move', 'zoom', 'window', 'ruler'];
  const [grid, readout, standing] = [
    html('div', { class: 'panes' }),
    html('span', {
      class: 'readout',
      title: 'Your browser sums this dose. The figures beside the pictures are the server’s.',
    }),
    html('span', { class: 'stamp' }),
  ];
  const [doseText, placeText] = [new Text(), new Text()];
  fill(readout, html('b', {}, doseText), placeText);
  /** @type {{pane: Pane, pointMM: number[]} | undefined} */
  let pointer;
  /** @type {Pane[]} */
  let panes = [];
  let frame = 0;
  let isPlaced = look.pointMM.length > 0; // by a person
  if (!isPlaced) look.pointMM = middle();

  function showReadout() {
    const pointMM = pointer?.pointMM ?? look.pointMM;
    // A pane that fills the screen hides the others, whose dose may be another plan's.
    const pane = pointer?.pane ?? panes.find(({ size }) => size.width > 0) ?? panes[0];
    const gy = pane.doseAt(pointMM);
    const { unit, perGy } = doseUnit(shown.prescriptionGy);
    const write = pane.side === 'difference' ? signed : fixed;
    doseText.data = gy === undefined ? '' : `≈ ${write(gy * perGy, unit === '%' ? 1 : 2)} ${unit}`;
    placeText.data = `${gy === undefined ? '' : ' at '}${position(pointMM)}`;
    readout.dataset.pointMm = pointMM.join();
  }

  function paint() {
    frame = 0;
    if (signal.aborted) return;
    for (const pane of panes) pane.measure();
    space.paint();
    for (const pane of panes) pane.paint();
    tools.update();
    showReadout();
    if (grid.dataset.tool !== look.tool) grid.dataset.tool = look.tool;
    for (const by of [1, -1]) shown.images.expect(panes[0].plane, stopBeside(panes[0].plane, by));
  }

  function changed() {
    frame ||= requestAnimationFrame(paint);
  }

  /** @param {Plane} plane @param {number} by stops; 0 gives the nearest */
  function stopBeside(plane, by) {
    const { normal } = PLANES[plane];
    const { firstMM, stepMM } = stopsOf(shown.images.series(), normal);
    const stops = (look.pointMM[normal] - firstMM) / stepMM;
    const mm = firstMM + stepMM * (by === 0 ? Math.round(stops) : by * Math.floor(by * stops + 1.01));
    return Math.min(Math.max(mm, shown.box.low[normal] - REACH_MM), shown.box.high[normal] + REACH_MM);
  }

  function fitToImages() {
    const series = shown.images.series();
    if (series && !shown.structures.length && !shown.needles.length)
      shown.box = { low: series.low_mm.map((mm) => mm - 1), high: series.high_mm.map((mm) => mm + 1) };
    if (!isPlaced) controls.reset();
  }

  /** @type {Controls} */
  const controls = {
    changed() {
      isPlaced = true;
      changed();
    },
    reset() {
      Object.assign(look, unzoomed(), { pointMM: middle() });
      look.pointMM = PLANE_NAMES.toReversed().map((plane) => stopBeside(plane, 0));
      shown.rulerMM = undefined;
      changed();
    },
    step(plane, by) {
      look.pointMM = look.pointMM.with(PLANES[plane].normal, stopBeside(plane, by));
    },
    reveal(pointMM) {
      look.pointMM = pointMM;
      for (const { sheet, plane } of panes) {
        const [x, y] = sheet?.place(pointMM) ?? [];
        if (!sheet || (x > 0 && y > 0 && x < sheet.pen.width && y < sheet.pen.height)) continue;
        look.views[plane].panMM = [PLANES[plane].across, PLANES[plane].down].map(
          (axis) => pointMM[axis] - middle()[axis],
        );
      }
      controls.changed();
    },
    setTool(tool) {
      if (offered.includes(tool)) look.tool = tool;
      changed();
    },
    read(pane, pointMM) {
      pointer = pane && pointMM && { pane, pointMM };
      showReadout();
    },
    pickDwell: (dwell) => onDwell?.(dwell),
    dropIsodose: (pointMM, gy) => onIsodose?.(pointMM, gy),
  };

  const space = spaceView(shown);
  const tools = toolbar(shown, controls, offered);
  const sizes = new ResizeObserver(changed);
  signal.addEventListener('abort', () => sizes.disconnect());
  onUnitChange(changed);
  const save = () => remember(memoryKey, { ...look, pointMM: isPlaced ? look.pointMM : [] });
  signal.addEventListener('abort', save);
  addEventListener('pagehide', save, { signal });

  /** @param {Pane[]} next */
  function arrange(next) {
    panes = next;
    pointer = undefined;
    for (const pane of panes) listenTo(pane, controls);
    fill(
      grid,
      panes.map((pane) => pane.element),
      !shown.other && space.element,
    );
    grid.classList.toggle('compared', Boolean(shown.other));
    sizes.disconnect();
    for (const child of grid.children) sizes.observe(child);
  }
  const arrangePlanes = () => arrange(PLANE_NAMES.map((plane) => new Pane(shown, plane, 'own')));

  /** @param {Api<'SceneStructure'>[]} next */
  function setStructures(next) {
    const styles = stylesOf(next);
    shown.structures = next.map((structure, i) => ({
      ...structure,
      key: `#${structure.number} ${structure.name}`,
      style: styles[i],
      stroke: strokeOf(styles[i]),
    }));
    tools.listStructures();
    changed();
  }

  arrangePlanes();
  setStructures(structures);
  return {
    element: html(
      'section',
      { class: 'viewer', 'aria-label': 'Pictures' },
      tools.element,
      grid,
      html('div', { class: 'viewer-foot' }, tools.unitSwitch, standing, readout, tools.hint, tools.resetButton),
      shown.images.notes,
      tools.legend,
    ),
    setStructures,
    structures: () => shown.structures,
    doseAt: (/** @type {number[]} */ pointMM) => shown.dose?.at(pointMM),
    reveal: controls.reveal,
    /** Fits the planes to the structures and needles on show. @param {boolean} moves even a crosshair that a person has placed */
    refit(moves) {
      shown.box = boxOf(shown.structures, shown.needles);
      fitToImages();
      if (moves) controls.reset();
    },
    /** @param {Partial<Pick<Shown, 'dose' | 'needles' | 'prescriptionGy' | 'selected' | 'overlay'>>} parts */
    show(parts) {
      Object.assign(shown, parts);
      changed();
    },
    /** Says what the dose is of, which a picture that fills the screen must say too. @param {Content} words */
    stamp: (words) => fill(standing, words),
    /** Sets another dose beside this one in a plane or, given none, goes back to three planes. @param {Shown['other']} other @param {Plane} [plane] */
    compare(other, plane = 'axial') {
      if (!other && !shown.other) return;
      shown.other = other;
      if (!other) return arrangePlanes();
      arrange([
        new Pane(shown, plane, 'own', 'This plan'),
        new Pane(shown, plane, 'other', 'Other'),
        new Pane(shown, plane, 'difference', 'This − other'),
      ]);
    },
  };
}
