// What the mouse and the keys do in a plane.

import { toggleFilling } from '../ui/tiles.js';
import { isRelative, setRelative } from '../ui/units.js';
import { distance, least, NEAR_PLANE_MM, PLANES } from './planes.js';

const CLICK_PX = 4; // that a click may move
const GRAB_PX = 12;
const NOTCH = 50; // of a wheel's turn, which a touchpad sends in small parts
const KEY_STEP_MM = 0.5;
const KEY_PAN_PX = 20;
const KEY_ZOOM = 1.25;
const KEY_GREYS = 0.1;

export const TOOLS = { move: 'Move', zoom: 'Zoom', window: 'Window', ruler: 'Ruler', isodose: 'Drag isodose' };

/** @typedef {keyof typeof TOOLS} Tool */
/** @typedef {{move: (place: number[], by: number[]) => void, end?: () => void}} Drag */

/** @param {import('./pane.js').Pane} pane @param {import('./viewer.js').Controls} controls */
export function listenTo(pane, controls) {
  const { canvas, shown, plane } = pane;
  const { across, down, normal, flip } = PLANES[plane];
  const { look } = shown;
  const scale = () => pane.sheet?.scale ?? 1;
  const crosshair = () => pane.sheet?.place(look.pointMM) ?? [0, 0];

  /** @param {number[]} by in pixels */
  function pan([dx, dy]) {
    const view = look.views[plane];
    view.panMM = [view.panMM[0] - dx / scale(), view.panMM[1] - (flip * dy) / scale()];
  }

  /** Keeps the point at a place where it is. @param {number} factor @param {number[]} about */
  function zoom(factor, [x, y]) {
    const view = look.views[plane];
    const next = Math.min(Math.max(view.zoom * factor, 0.2), 20);
    const slide = view.zoom / next - 1;
    pan([slide * (x - canvas.clientWidth / 2), slide * (y - canvas.clientHeight / 2)]);
    view.zoom = next;
  }

  /** Takes hold of the isodose that passes nearest. @param {number[]} place @returns {Drag | undefined} */
  function grabIsodose(place) {
    const fromMM = pane.pointAt(place);
    /** @param {number[]} segment */
    const reachMM = ([u, v]) => Math.hypot(u - fromMM[across], v - fromMM[down]);
    const line = least(
      pane.isodoses,
      ({ segments }) => reachMM(least(segments, reachMM) ?? [Infinity, 0]),
      GRAB_PX / scale(),
    );
    if (!line || pane.side !== 'own') return undefined;
    const pull = { pane, fromMM, toMM: fromMM, label: line.label };
    shown.pull = pull;
    return {
      move: (to) => {
        pull.toMM = pane.pointAt(to);
      },
      end: () => distance(pull.toMM, fromMM) >= KEY_STEP_MM && controls.dropIsodose(pull.toMM, line.gy),
    };
  }

  /** @param {Tool} tool @param {number[]} start @returns {Drag} */
  function dragOf(tool, start) {
    if (tool === 'zoom') return { move: (_, [, dy]) => zoom(Math.exp(-dy / 150), start) };
    if (tool === 'window') return { move: (_, [dx, dy]) => shown.images.adjust(dx / 200, dy / 300) };
    if (tool === 'ruler') {
      const fromMM = pane.pointAt(start);
      shown.rulerMM = undefined;
      return {
        move: (to) => {
          shown.rulerMM = [fromMM, pane.pointAt(to)];
        },
      };
    }
    return (tool === 'isodose' && grabIsodose(start)) || { move: (_, by) => pan(by) };
  }

  /** A click selects the dwell position under it, or else moves the other planes there. @param {number[]} place */
  function click(place) {
    const pointMM = pane.pointAt(place);
    const near = shown.needles
      .flatMap((needle) => needle.dwells ?? [])
      .filter((dwell) => Math.abs(dwell.position_mm[normal] - pointMM[normal]) <= NEAR_PLANE_MM);
    const hit = near.filter((dwell) => distance(pane.sheet?.place(dwell.position_mm) ?? [], place) < GRAB_PX * 0.7);
    const dwell = look.hidden.includes('needles')
      ? undefined
      : least(hit, ({ position_mm: at }) => distance(at, pointMM));
    if (dwell) controls.pickDwell(dwell);
    look.pointMM = dwell ? dwell.position_mm.with(normal, pointMM[normal]) : pointMM;
  }

  /** @type {{drag: Drag, start: number[], last: number[], moved: boolean} | undefined} */
  let held;
  /** @param {boolean} completes */
  function letGo(completes) {
    if (completes) held?.drag.end?.();
    held = undefined;
    shown.pull = undefined;
    controls.changed();
  }

  /** @param {MouseEvent} event */
  function placeOf(event) {
    const { left, top } = canvas.getBoundingClientRect();
    return [event.clientX - left, event.clientY - top];
  }

  canvas.addEventListener('pointerdown', (event) => {
    const start = placeOf(event);
    const tool =
      event.button === 2
        ? 'window'
        : event.button === 1 || event.shiftKey
          ? 'move'
          : event.ctrlKey
            ? 'zoom'
            : look.tool;
    held = { drag: dragOf(tool, start), start, last: start, moved: false };
    canvas.setPointerCapture(event.pointerId);
  });
  canvas.addEventListener('pointermove', (event) => {
    const place = placeOf(event);
    controls.read(pane, pane.pointAt(place));
    if (!held || !event.buttons || (!held.moved && distance(place, held.start) < CLICK_PX)) return;
    held.drag.move(place, [place[0] - held.last[0], place[1] - held.last[1]]);
    Object.assign(held, { last: place, moved: true });
    controls.changed();
  });
  canvas.addEventListener('pointerup', (event) => {
    if (held && !held.moved && event.button === 0) click(held.start);
    letGo(true);
  });
  canvas.addEventListener('pointercancel', () => letGo(false));
  canvas.addEventListener('pointerleave', () => controls.read(undefined));
  canvas.addEventListener('contextmenu', (event) => event.preventDefault());
  canvas.addEventListener('dblclick', () => toggleFilling(pane.element));

  let turned = 0;
  canvas.addEventListener(
    'wheel',
    (event) => {
      event.preventDefault();
      const turn = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? event.deltaY : NOTCH * Math.sign(event.deltaY);
      if (event.ctrlKey) {
        zoom(Math.exp(-turn / 400), placeOf(event));
      } else {
        turned += turn;
        if (Math.abs(turned) < NOTCH) return;
        controls.step(plane, -Math.sign(turned));
        turned = 0;
      }
      controls.read(pane, pane.pointAt(placeOf(event)));
      controls.changed();
    },
    { passive: false },
  );

  /** An arrow moves the crosshair, and with it whatever Enter has taken hold of. @param {number[]} way @param {boolean} pans */
  function arrow([dx, dy], pans) {
    if (pans) return pan([KEY_PAN_PX * dx, KEY_PAN_PX * dy]);
    look.pointMM = look.pointMM
      .with(across, look.pointMM[across] + dx * KEY_STEP_MM)
      .with(down, look.pointMM[down] + flip * dy * KEY_STEP_MM);
    held?.drag.move(crosshair(), [0, 0]);
  }

  function enter() {
    if (held) return letGo(true);
    if (look.tool !== 'ruler' && look.tool !== 'isodose') return click(crosshair());
    held = { drag: dragOf(look.tool, crosshair()), start: crosshair(), last: crosshair(), moved: true };
  }

  /** @type {Record<string, (shift: boolean) => unknown>} */
  const keys = {
    ArrowLeft: (shift) => arrow([-1, 0], shift),
    ArrowRight: (shift) => arrow([1, 0], shift),
    ArrowUp: (shift) => arrow([0, -1], shift),
    ArrowDown: (shift) => arrow([0, 1], shift),
    PageUp: () => controls.step(plane, 1),
    PageDown: () => controls.step(plane, -1),
    '+': () => zoom(KEY_ZOOM, crosshair()),
    '=': () => zoom(KEY_ZOOM, crosshair()),
    '-': () => zoom(1 / KEY_ZOOM, crosshair()),
    '[': () => shown.images.adjust(-KEY_GREYS, 0),
    ']': () => shown.images.adjust(KEY_GREYS, 0),
    ',': () => shown.images.adjust(0, -KEY_GREYS),
    '.': () => shown.images.adjust(0, KEY_GREYS),
    Enter: enter,
    0: controls.reset,
    f: () => toggleFilling(pane.element),
    w: () => {
      look.wash = !look.wash;
    },
    u: () => setRelative(!isRelative()),
    ...Object.fromEntries(
      /** @type {Tool[]} */ (Object.keys(TOOLS)).map((tool, i) => [i + 1, () => controls.setTool(tool)]),
    ),
  };
  canvas.addEventListener('keydown', (event) => {
    const act = event.key === 'Escape' && held ? () => letGo(false) : keys[event.key];
    if (!act || event.metaKey || (event.ctrlKey && !event.altKey)) return;
    event.preventDefault();
    act(event.shiftKey);
    controls.read(undefined);
    controls.changed();
  });
}
