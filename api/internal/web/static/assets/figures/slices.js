// Three linked slices: a slider moves one plane, and a click moves the other two to that point.

import { address, get } from '../api.js';
import { fill, html, named, note } from '../ui/dom.js';
import { capitalised, channelLabel, fixed } from '../ui/format.js';
import { actions, checkbox, select, ticked } from '../ui/forms.js';
import { failure } from '../ui/messages.js';
import { imageSource } from './images.js';
import { contourLayer, PLANES, slicePicture } from './picture.js';
import { stylesOf, swatch } from './styles.js';

const STEP_MM = 0.5;
const KEPT_SLICES = 90;

/** @typedef {{path?: string, query?: Query, slices?: Api<'Slice'>[]}} Source where slices come from: those at hand, and else the path */
/** @typedef {import('./picture.js').Plane} Plane */

/**
 * One plane on the screen. Its source and askedMM are those of the slice that is drawn, and its image is of that same slice.
 * @typedef {{plane: Plane, normal: number, slice: Api<'Slice'>, source: Source, askedMM: number, loading: boolean,
 *   slider: HTMLInputElement, caption: HTMLElement, picture: HTMLElement, image?: SVGImageElement, imageLook?: string}} View
 */

/** @param {Api<'Slice'>} slice */
const gridOf = (slice) => [slice.origin_mm, slice.pixel_mm, slice.columns, slice.rows].join();

/** @param {Source} source @param {Plane} plane @param {number} [positionMM] */
const atHand = (source, plane, positionMM) => source.slices?.find((slice) => slice.plane === plane && slice.position_mm === positionMM);

/** Fetches slices, and keeps the latest so that going back to one is instant. */
function sliceCache() {
  /** @type {Map<string, Promise<Api<'Slice'>>>} */
  const kept = new Map();
  /** @param {Source} source @param {Plane} plane @param {number} [positionMM] */
  return (source, plane, positionMM) => {
    const given = atHand(source, plane, positionMM);
    if (given) return Promise.resolve(given);
    const url = address(source.path ?? '', { ...source.query, plane, position_mm: positionMM });
    const slice = kept.get(url) ?? get(url);
    slice.catch(() => kept.delete(url));
    kept.delete(url);
    kept.set(url, slice);
    for (const old of [...kept.keys()].slice(0, -KEPT_SLICES)) kept.delete(old);
    return slice;
  };
}

/**
 * @param {Plan} plan
 * @param {Source} first
 * @param {{overlay?: import('./picture.js').Look['overlay'], centreMM?: number[]}} [options]
 */
export async function sliceViewer(plan, first, { overlay, centreMM: startMM } = {}) {
  let source = first;
  const fetchSlice = sliceCache();
  /** @param {number} mm */
  const onStep = (mm) => Math.round(mm / STEP_MM) * STEP_MM;
  const layers = Object.fromEntries(['isodoses', 'needles', ...plan.structures.map(contourLayer)].map((layer) => [layer, checkbox({ checked: true, onchange: drawAll })]));
  const zoom = select([['1', 'No zoom'], ['1.4', 'Zoom 1.4×'], ['2', 'Zoom 2×'], ['3', 'Zoom 3×']], { 'aria-label': 'Zoom', onchange: drawAll });
  const scaleNote = html('span');
  const images = imageSource(plan, loadAll);

  /** @type {View[]} */
  const views = await Promise.all(/** @type {Plane[]} */ (Object.keys(PLANES)).map(async (plane) => {
    const { normal } = PLANES[plane];
    const slice = await fetchSlice(source, plane, startMM && onStep(startMM[normal]));
    const [min, max] = [Math.min(slice.range_mm[0], slice.position_mm), Math.max(slice.range_mm[1], slice.position_mm)];
    const slider = html('input', { type: 'range', name: plane, min, max, step: STEP_MM, value: slice.position_mm, oninput: loadAll });
    return { plane, normal, slice, source, askedMM: slider.valueAsNumber, slider, caption: html('span'), picture: html('div'), loading: false, imageLook: '' };
  }));
  const centreMM = () => views.toSorted((a, b) => a.normal - b.normal).map((view) => view.slider.valueAsNumber);

  /** @param {View} view */
  const isCurrent = (view) => view.source === source && view.askedMM === view.slider.valueAsNumber;

  /** The caption comes from the slice that is drawn, never from the slider, which may be ahead of it. @param {View} view */
  function draw(view) {
    fill(view.caption, html('b', {}, capitalised(view.plane)), ` ${'xyz'[view.normal]} = ${fixed(view.slice.position_mm, 1)} mm`);
    fill(view.picture, slicePicture(view.slice, { centreMM: centreMM(), zoom: Number(zoom.value), shows: (layer) => layers[layer]?.checked ?? true, overlay, moveTo, image: view.image }));
    fill(scaleNote, view.slice.prescription_gy > 0 && `Thin lines are isodoses in percent of ${view.slice.prescription_gy} Gy; the shading starts at 100 %. `);
    view.picture.ariaBusy = isCurrent(view) ? null : 'true';
  }

  function drawAll() {
    views.forEach(draw);
  }

  /** One request at a time for each plane, and then only for the latest wish. @param {View} view */
  async function load(view) {
    draw(view);
    if (view.loading) return;
    view.loading = true;
    try {
      while (!isCurrent(view) || view.imageLook !== images.look()) {
        const wanted = { source, askedMM: view.slider.valueAsNumber, imageLook: images.look() };
        if (!source.path && !atHand(source, view.plane, wanted.askedMM)) break; // the next source will have it
        // All slices of a plane have one grid, so the image need not wait for the next.
        const imageStays = wanted.askedMM === view.askedMM && wanted.imageLook === view.imageLook;
        const pending = imageStays ? view.image : images.of(view.slice, wanted.askedMM);
        const slice = await fetchSlice(wanted.source, view.plane, wanted.askedMM);
        const image = await (gridOf(slice) === gridOf(view.slice) ? pending : images.of(slice, wanted.askedMM));
        Object.assign(view, wanted, { slice, image });
        draw(view);
      }
    } catch (error) {
      fill(view.picture, failure(error));
      view.picture.ariaBusy = null;
    } finally {
      view.loading = false;
    }
  }

  function loadAll() {
    return Promise.all(views.map(load));
  }

  /** @param {number[]} pointMM */
  function moveTo(pointMM) {
    for (const view of views) view.slider.valueAsNumber = onStep(pointMM[view.normal]);
    loadAll();
  }

  drawAll();
  images.start();
  const element = html('div', { class: 'viewer' },
    html('div', { class: 'slices' }, views.map((view) => html('figure', { 'data-plane': view.plane }, view.picture, html('label', { class: 'slider' }, view.caption, view.slider)))),
    actions(zoom, ticked(layers.isodoses, 'Isodoses'), ticked(layers.needles, 'Needles'),
      stylesOf(plan.structures).map((style, i) => ticked(layers[contourLayer(plan.structures[i])], swatch(style), named(plan.structures[i].name)))),
    images.element,
    note(scaleNote,
      'Needles within 2.5 mm of a plane carry their channel number, and after → their socket if it differs: + where one crosses, ● a position in use, ○ an idle one. ',
      namesNote(plan),
      'R and L are the patient’s right and left; A anterior, P posterior, S superior, I inferior.'));
  return {
    element,
    /** Where the planes are now. */
    planes: () => views.map(({ plane, slider }) => ({ plane, position_mm: slider.valueAsNumber })),
    /** Moves the planes to a point, and the page to the planes. @param {number[]} pointMM */
    reveal(pointMM) {
      moveTo(pointMM);
      element.scrollIntoView({ block: 'nearest' });
    },
    /** Shows another dose in the same planes. @param {Source} next @param {Source[]} [likely] to fetch ahead */
    async show(next, likely = []) {
      source = next;
      await loadAll();
      if (source !== next || !views.every(isCurrent)) return;
      for (const ahead of likely) for (const view of views) fetchSlice(ahead, view.plane, view.slider.valueAsNumber);
    },
  };
}

/** A picture has no room for the needles' names, so they stand under it. @param {Plan} plan */
function namesNote(plan) {
  const known = plan.channels.filter((channel) => channel.socket || channel.name);
  return known.length ? `Channels: ${known.map(channelLabel).join(', ')}. ` : '';
}
