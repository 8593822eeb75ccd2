// The study's images under the slices: which series, its window and level, and what is left out.

import { address, get, isLeft, send } from '../api.js';
import { disclosure, fill, html, named } from '../ui/dom.js';
import { capitalised, counted } from '../ui/format.js';
import { actions, button, checkbox, field, fields, numberInput, numberOf, select, ticked } from '../ui/forms.js';
import { banner, failure } from '../ui/messages.js';
import { menu } from '../ui/tiles.js';

const KEPT_PICTURES = 150;
const WINDOW_REST_MS = 250;

/** @typedef {{window: number, level: number}} Greys */
/** @typedef {{bitmap: ImageBitmap, edgesMM: number[], greys: Greys}} Picture */
/** @typedef {import('./planes.js').Plane} Plane */

/** @param {Api<'LeftOutImages'>[]} groups */
const leftOutNotes = (groups) =>
  groups.map(({ files, reason }) =>
    banner(
      'warn',
      `${counted(files.length, 'image')} not drawn.`,
      `${capitalised(reason.message)}.`,
      disclosure(
        'Files',
        files.map((name, i) => [i > 0 && ', ', named(name)]),
      ),
    ),
  );

/** @param {Api<'ImageSeries'>} series */
const titleOf = (series) =>
  [series.modality, series.description, `(${counted(series.frames, 'frame')})`].filter(Boolean).join(' ');

/** @param {Greys} a @param {Greys} b */
const isSame = (a, b) => a.window === b.window && a.level === b.level;

/** Shows a picture in other greys until the server has drawn it in those. @param {Picture} picture @param {Greys} wanted */
function regraded({ bitmap, greys }, wanted) {
  const canvas = new OffscreenCanvas(bitmap.width, bitmap.height);
  const context = /** @type {OffscreenCanvasRenderingContext2D} */ (
    canvas.getContext('2d', { willReadFrequently: true })
  );
  context.drawImage(bitmap, 0, 0);
  const pixels = context.getImageData(0, 0, bitmap.width, bitmap.height);
  const gain = greys.window / wanted.window;
  const offset = 255 * (0.5 - gain / 2 + (greys.level - wanted.level) / wanted.window);
  for (let i = 0; i < pixels.data.length; i += 4) pixels.data.fill(gain * pixels.data[i] + offset, i, i + 3);
  context.putImageData(pixels, 0, 0);
  return canvas;
}

/**
 * Nothing waits for it: the slices are drawn first, and whatever is wrong with the images is only said.
 * @param {{id: string, plan_id?: string}} of the study, and the plan whose frame the images must be in
 * @param {() => void} changed asks for the slices to be painted again @param {() => void} listed is called when a series is chosen
 */
export function imageSource(of, changed, listed) {
  const [controls, notes, leftOut, trouble] = [
    html('div'),
    html('div', { class: 'series-notes' }),
    html('div'),
    html('div'),
  ];
  const element = menu('Image', controls, leftOut, trouble);
  const shown = checkbox({ name: 'images', checked: true, onchange: changed });
  const width = numberInput({ name: 'window', oninput: typed });
  const level = numberInput({ name: 'level', min: undefined, oninput: typed });
  /** The latest picture of each place, and the greys that were last asked for. @type {Map<string, {asked: Greys, picture?: Picture, failed?: boolean}>} */
  const kept = new Map();
  /** @type {Api<'ImageSeries'> | undefined} */
  let series;
  let greys = { window: 1, level: 0 };
  let settled = greys;
  let timer = 0;
  let inFlight = 0;

  function showDoubts() {
    const hasDoubts = leftOut.hasChildNodes() || trouble.hasChildNodes();
    element.hidden = !series && !hasDoubts;
    fill(/** @type {Element} */ (element.firstElementChild), hasDoubts ? '▲ Image' : 'Image');
  }

  /** @param {unknown} error */
  function fail(error) {
    if (!isLeft(error)) fill(trouble, failure(error));
    showDoubts();
  }

  async function list() {
    const images = await get('/v1/studies/{id}/images', of);
    fill(leftOut, leftOutNotes(images.left_out));
    showDoubts();
    return images.series;
  }

  /** @param {Greys} next */
  function setGreys(next) {
    greys = next;
    clearTimeout(timer);
    timer = setTimeout(() => {
      settled = greys;
      changed();
    }, WINDOW_REST_MS);
    changed();
  }

  function typed() {
    const wanted = { window: numberOf(width) ?? NaN, level: numberOf(level) ?? NaN };
    if (wanted.window > 0 && Number.isFinite(wanted.window + wanted.level)) setGreys(wanted);
  }

  /** @param {Greys} next */
  function showGreys(next) {
    width.value = String(Number(next.window.toPrecision(4)));
    level.value = String(Number(next.level.toPrecision(4)));
    typed();
  }

  /** @param {Api<'ImageSeries'>} chosen */
  function choose(chosen) {
    series = chosen;
    showGreys(chosen);
    settled = greys;
    fill(notes, chosen.notes.length > 0 && `▲ ${chosen.notes.join(' ')}`);
    showDoubts();
    listed();
  }

  /** @param {Api<'ImageSeries'>[]} all */
  function offer(all) {
    const choice = select(
      all.map((one) => [one.uid, titleOf(one)]),
      { name: 'series', onchange: () => choose(all[choice.selectedIndex]) },
    );
    fill(
      controls,
      field('Series', choice),
      fields(field('Window', width), field('Level', level)),
      actions(
        ticked(shown, 'Show the images'),
        button('Reset', 'reset-window', { onclick: () => series && showGreys(series) }),
      ),
    );
    choose(all[0]);
  }

  /** @param {Plane} plane @param {number} positionMM @param {Greys} asked @returns {Promise<Picture>} */
  async function fetchPicture(plane, positionMM, asked) {
    const response = await send(
      address('/v1/studies/{id}/image', { ...of, series: series?.uid, plane, position_mm: positionMM, ...asked }),
    );
    if (response.headers.get('Image-Undecodable') !== '0') await list();
    const edgesMM = (response.headers.get('Image-Edges-Mm') ?? '').split(',').map(Number);
    return { bitmap: await createImageBitmap(await response.blob()), edgesMM, greys: asked };
  }

  /** Asks for a picture unless it is known. A fast wheel passes over places, so few requests are under way at once. @param {Plane} plane @param {number} positionMM */
  function entryOf(plane, positionMM) {
    const MOST_IN_FLIGHT = 4;
    const key = `${series?.uid} ${plane} ${positionMM.toFixed(2)}`;
    const known = kept.get(key);
    if ((known && isSame(known.asked, settled)) || inFlight >= MOST_IN_FLIGHT) return known;
    const entry = { picture: known?.picture, asked: settled, failed: false };
    kept.delete(key);
    kept.set(key, entry);
    for (const old of [...kept.keys()].slice(0, -KEPT_PICTURES)) kept.delete(old);
    inFlight++;
    fetchPicture(plane, positionMM, settled)
      .then(
        (picture) => {
          entry.picture = picture;
        },
        (error) => {
          entry.failed = true;
          fail(error);
        },
      )
      .finally(() => {
        inFlight--;
        changed();
      });
    return entry;
  }

  element.hidden = true;
  list().then((all) => all.length > 0 && offer(all), fail);
  return {
    element,
    /** What was assumed of the series, which must stay in view. */
    notes,
    series: () => series,
    /** The picture of exactly this place, or a word on why there is none. @param {Plane} plane @param {number} positionMM */
    at(plane, positionMM) {
      if (!series || !shown.checked) return undefined;
      const { picture, failed } = entryOf(plane, positionMM) ?? {};
      if (!picture) return failed ? 'no image' : 'loading the image';
      return {
        edgesMM: picture.edgesMM,
        pixels: isSame(picture.greys, greys) ? picture.bitmap : regraded(picture, greys),
      };
    },
    /** Fetches a picture that is likely to be wanted next. @param {Plane} plane @param {number} positionMM */
    expect(plane, positionMM) {
      if (series && shown.checked && inFlight === 0) entryOf(plane, positionMM);
    },
    /** Widens the window and raises the level, each by a share of the window. @param {number} wider @param {number} higher */
    adjust(wider, higher) {
      if (series)
        showGreys({
          window: Math.max(greys.window * Math.exp(wider), series.window / 100),
          level: greys.level + higher * greys.window,
        });
    },
  };
}
