// The study's images under the slices: which series, its window and level, and what is left out.

import { address, get, isLeft } from '../api.js';
import { disclosure, fill, html, named, note, svg } from '../ui/dom.js';
import { capitalised, counted } from '../ui/format.js';
import { actions, button, checkbox, field, numberInput, select, ticked } from '../ui/forms.js';
import { banner, failure } from '../ui/messages.js';

/** @param {Blob} png @returns {Promise<SVGImageElement>} once it can be shown without a flicker */
async function imageOf(png) {
  const href = await new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result);
    reader.onerror = () => reject(reader.error);
    reader.readAsDataURL(png);
  });
  return new Promise((resolve, reject) => {
    svg('image', { preserveAspectRatio: 'none', onload: (event) => resolve(event.target), onerror: () => reject(new Error('the image is no PNG')), href });
  });
}

/** @param {Api<'LeftOutImages'>[]} groups */
const leftOutNotes = (groups) => groups.map(({ files, reason }) => banner('warn', `${counted(files.length, 'image')} not drawn.`,
  `${capitalised(reason.message)}.`, disclosure('Files', files.map((name, i) => [i > 0 && ', ', named(name)]))));

/** @param {Api<'ImageSeries'>} series */
const titleOf = (series) => [series.modality, series.description, `(${counted(series.frames, 'frame')})`].filter(Boolean).join(' ');

/**
 * Nothing waits for it: the slices are drawn first, and whatever is wrong with the images is only said.
 * @param {Plan} plan @param {() => unknown} changed is called when the slices need other images
 */
export function imageSource(plan, changed) {
  const path = `/v1/studies/${plan.study_id}`;
  const controls = html('div');
  const notes = html('div');
  const leftOut = html('div', { class: 'stack' });
  const trouble = html('div');
  /** @type {Query | undefined} */
  let query;

  /** @returns {Promise<Api<'ImageSeries'>[]>} */
  async function list() {
    /** @type {Api<'ImageList'>} */
    const images = await get(`${path}/images`, { plan_id: plan.id });
    fill(leftOut, leftOutNotes(images.left_out));
    return images.series;
  }

  /** @param {Api<'ImageSeries'>[]} all */
  function offer(all) {
    const shown = checkbox({ name: 'images', checked: true, onchange: apply });
    const series = select(all.map((one) => [one.uid, titleOf(one)]), { name: 'series', onchange: reset });
    const width = numberInput({ name: 'window', oninput: apply });
    const level = numberInput({ name: 'level', min: undefined, oninput: apply });
    function apply() {
      const usable = width.valueAsNumber > 0 && Number.isFinite(level.valueAsNumber);
      if (shown.checked && !usable) return; // someone is still typing
      query = shown.checked ? { plan_id: plan.id, series: series.value, window: width.valueAsNumber, level: level.valueAsNumber } : undefined;
      changed();
    }
    function reset() {
      const chosen = all[series.selectedIndex];
      width.valueAsNumber = chosen.window;
      level.valueAsNumber = chosen.level;
      fill(notes, chosen.notes.length > 0 && note(chosen.notes.join(' ')));
      apply();
    }
    fill(controls, actions(ticked(shown, 'Images'), field('Series', series), field('Window', width), field('Level', level),
      button('Reset', 'reset-window', { type: 'button', onclick: reset })));
    reset();
  }

  return {
    element: html('div', { class: 'images' }, controls, notes, leftOut, trouble),
    start() {
      list().then((all) => all.length > 0 && offer(all), (error) => fill(trouble, failure(error)));
    },
    /** Differs whenever the images would. */
    look: () => (query ? address('', query) : ''),
    /** @param {Api<'Slice'>} slice gives the plane and its grid @param {number} positionMM */
    async of({ plane, origin_mm, pixel_mm, columns, rows }, positionMM) {
      if (!query) return undefined;
      try {
        const url = address(`${path}/image`, { ...query, plane, position_mm: positionMM, origin_mm: origin_mm.map(String), pixel_mm, columns, rows });
        const response = await fetch(url);
        if (!response.ok) await get(url); // which throws the server's words
        if (response.headers.get('Image-Undecodable') !== '0') await list();
        const image = await imageOf(await response.blob());
        fill(trouble);
        return image;
      } catch (error) {
        if (!isLeft(error)) fill(trouble, failure(error));
        return undefined;
      }
    },
  };
}
