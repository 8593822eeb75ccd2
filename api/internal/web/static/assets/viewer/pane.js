// One plane on the screen. It keeps what it has calculated, so that a pan or a zoom only draws.

import { changeTest, lastOf } from '../ui/changes.js';
import { html, svg } from '../ui/dom.js';
import { capitalised, fixed } from '../ui/format.js';
import { fillButton } from '../ui/tiles.js';
import { isRelative } from '../ui/units.js';
import { outlineOf } from './contours.js';
import { DIFFERENCE_PERCENTS, isodosesOf, washOf } from './isodoses.js';
import {
  drawFrame,
  drawImage,
  drawIsodoses,
  drawNeedles,
  drawRuler,
  drawWash,
  labelIsodoses,
  labelOutlines,
  traced,
} from './layers.js';
import { penOn, SELECTION } from './pen.js';
import { PLANES } from './planes.js';

export const SPOT_RADIUS_MM = 2;

/** @typedef {import('./viewer.js').Shown} Shown */
/** @typedef {'own' | 'other' | 'difference'} Side whose dose a pane shows */

export class Pane {
  /** @type {import('./layers.js').Sheet | undefined} as last painted */
  sheet;
  /** @type {import('./layers.js').Isodoses} */
  isodoses = [];

  /** @param {Shown} shown @param {import('./planes.js').Plane} plane @param {Side} side @param {string} [title] */
  constructor(shown, plane, side, title = capitalised(plane)) {
    this.shown = shown;
    this.plane = plane;
    this.side = side;

    this.place = new Text();
    this.description = new Text();
    this.crosshair = svg('path');
    this.size = { width: 0, height: 0 };
    this.canvas = html('canvas', {
      tabindex: 0,
      role: 'application',
      'aria-label': `${title}. The menu Keys lists what moves it.`,
    });
    this.canvas.append(this.description);
    /** @type {HTMLElement} */
    this.element = html(
      'figure',
      { class: 'pane', 'data-plane': plane, 'data-side': side },
      this.canvas,
      svg('svg', { class: 'planes-meet', 'aria-hidden': 'true' }, this.crosshair),
      html('figcaption', {}, html('b', {}, title), this.place),
      fillButton(title, () => this.element),
    );
  }

  #field = lastOf(
    /** @param {Shown['dose']} dose @param {Shown['dose']} less @param {number} positionMM */
    (dose, less, positionMM) => {
      const field = dose?.plane(PLANES[this.plane], positionMM);
      const other = dose && less?.plane(PLANES[this.plane], positionMM, dose.box);
      return field && other ? { ...field, gy: field.gy.map((gy, i) => gy - other.gy[i]) } : field;
    },
  );

  #isodoses = lastOf(
    /** @param {import('../dose/dose.js').Field} field @param {number[]} percents @param {number} prescriptionGy @param {boolean} _relative */
    (field, percents, prescriptionGy, _relative) =>
      isodosesOf(field, percents, prescriptionGy, this.side === 'difference'),
  );

  #wash = lastOf(washOf);

  #outlines = lastOf(
    /** @param {Shown['structures']} structures @param {number} positionMM */
    (structures, positionMM) =>
      structures.map((structure) => ({ ...structure, linesMM: outlineOf(structure, this.plane, positionMM) })),
  );

  /** The dose that this pane shows at a point. @param {number[]} pointMM */
  doseAt(pointMM) {
    const [own, other] = [this.shown.dose?.at(pointMM), this.shown.other?.dose.at(pointMM)];
    return { own, other, difference: (own ?? 0) - (other ?? 0) }[this.side];
  }

  /** The point of the patient at a place on the canvas. @param {number[]} place */
  pointAt([x, y]) {
    const { across, down } = PLANES[this.plane];
    const point = new DOMPoint(x, y).matrixTransform(this.sheet?.matrix.inverse());
    return this.shown.look.pointMM.with(across, point.x).with(down, point.y);
  }

  /** @returns {import('./layers.js').Sheet} */
  #layOut() {
    const {
      plane,
      shown: { look, box },
    } = this;
    const { across, down, normal, flip } = PLANES[plane];
    const pen = penOn(this.canvas, this.size);
    const { zoom, panMM } = look.views[plane];
    const scale =
      zoom * Math.min(pen.width / (box.high[across] - box.low[across]), pen.height / (box.high[down] - box.low[down]));
    const [u, v] = [across, down].map((axis, i) => (box.low[axis] + box.high[axis]) / 2 + panMM[i]);
    const matrix = new DOMMatrix([
      scale,
      0,
      0,
      flip * scale,
      pen.width / 2 - scale * u,
      pen.height / 2 - flip * scale * v,
    ]);
    const positionMM = look.pointMM[normal];
    return {
      pen,
      plane,
      positionMM,
      scale,
      matrix,
      place: (point) => [scale * point[across] + matrix.e, matrix.d * point[down] + matrix.f],
      offsetMM: (point) => point[normal] - positionMM,
    };
  }

  #hasChanged = changeTest();

  /** Reads the pane's size. All panes do so before any paints, which would make the browser lay the page out again. */
  measure() {
    this.size = { width: this.element.clientWidth, height: this.element.clientHeight };
  }

  /** The crosshair lies over the canvas, so that a step in one plane does not paint the other two. */
  paint() {
    const {
      shown,
      plane,
      size: { width, height },
    } = this;
    if (!width || !height) return;
    const { look } = shown;
    const positionMM = look.pointMM[PLANES[plane].normal];
    const image = shown.images.at(plane, positionMM);
    const { zoom, panMM } = look.views[plane];
    if (
      this.#hasChanged(
        width,
        height,
        devicePixelRatio,
        positionMM,
        zoom,
        panMM,
        typeof image === 'object' ? image.pixels : image,
        look.hidden,
        look.percents,
        look.wash,
        isRelative(),
        shown.box,
        shown.dose,
        shown.other,
        shown.prescriptionGy,
        shown.structures,
        shown.needles,
        shown.selected,
        shown.overlay,
        shown.rulerMM,
        shown.pull?.toMM,
      )
    )
      this.#draw(image);
    const GAP = 9;
    const [x, y] = this.sheet?.place(look.pointMM) ?? [0, 0];
    this.crosshair.setAttribute(
      'd',
      `M${x} 22V${y - GAP}m0 ${2 * GAP}V${height - 18}M18 ${y}H${x - GAP}m${2 * GAP} 0H${width - 18}`,
    );
  }

  /** @param {ReturnType<Shown['images']['at']>} image */
  #draw(image) {
    const { shown, side, plane } = this;
    const { look, prescriptionGy } = shown;
    const sheet = this.#layOut();
    const { pen, positionMM } = sheet;
    const isDifference = side === 'difference';
    const field = this.#field(
      side === 'other' ? shown.other?.dose : shown.dose,
      isDifference ? shown.other?.dose : undefined,
      positionMM,
    );
    const outlines = this.#outlines(shown.structures, positionMM).filter(({ key }) => !look.hidden.includes(key));
    this.sheet = Object.assign(sheet, { field });
    this.isodoses =
      field && !look.hidden.includes('isodoses')
        ? this.#isodoses(field, isDifference ? DIFFERENCE_PERCENTS : look.percents, prescriptionGy, isRelative())
        : [];

    if (typeof image === 'object') drawImage(sheet, image);
    if (field && (look.wash || isDifference))
      drawWash(sheet, field, this.#wash(field, look.percents[0] ?? 100, prescriptionGy, isDifference));
    drawIsodoses(sheet, this.isodoses);
    for (const { linesMM, stroke } of outlines) pen.line(traced(sheet, linesMM), stroke);
    drawFrame(sheet);
    if (!look.hidden.includes('needles'))
      drawNeedles(sheet, (side === 'other' && shown.other?.needles) || shown.needles, shown.selected);
    shown.overlay?.(sheet);
    if (field) labelIsodoses(sheet, this.isodoses);
    else labelOutlines(sheet, outlines);
    if (shown.rulerMM) drawRuler(sheet, shown.rulerMM);
    if (shown.pull?.pane === this) this.#drawPull(sheet, shown.pull);

    const place = `${'xyz'[PLANES[plane].normal]} ${fixed(positionMM, 1)} mm`;
    this.place.data = typeof image === 'string' ? ` ${place}, ${image}` : ` ${place}`;
    this.description.data = pen.written.join(', ');
  }

  /** An isodose on its way to another place. @param {import('./layers.js').Sheet} sheet @param {NonNullable<Shown['pull']>} pull */
  #drawPull({ pen, place, scale }, { fromMM, toMM, label }) {
    const [x, y] = place(toMM);
    pen.through([place(fromMM), [x, y]], { colour: SELECTION, width: 2, dashes: [4, 3] });
    pen.circle([x, y], SPOT_RADIUS_MM * scale, { colour: SELECTION, width: 2 });
    pen.label(`${label} here`, [x, y - SPOT_RADIUS_MM * scale - 9], SELECTION);
  }
}
