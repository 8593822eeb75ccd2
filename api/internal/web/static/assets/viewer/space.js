// The 3D view: needles, contours and the prescription's isodose, turned by dragging or by the arrow keys.

import { isosurface } from '../dose/isolines.js';
import { changeTest } from '../ui/changes.js';
import { fill, html } from '../ui/dom.js';
import { fillButton, toggleFilling } from '../ui/tiles.js';
import { scaleOf } from './isodoses.js';
import { INK, penOn, SELECTION } from './pen.js';
import { between, distance } from './planes.js';

const RING_GAP_PX = 9;
const SURFACE_REST_MS = 200;
const KEY_TURN = 0.15;
const DIRECTIONS = { L: [1, 0, 0], A: [0, -1, 0], S: [0, 0, 1] };

/** @typedef {(pointMM: number[]) => number[]} Projection gives x, y and the depth, which grows away from the eye */

/** @param {import('./pen.js').Pen} pen @param {Projection} project @param {Api<'SceneStructure'>} structure @param {string} colour @param {number} gapMM */
function drawRings(pen, project, { layers }, colour, gapMM) {
  const path = new Path2D();
  let lastMM = -Infinity;
  for (const layer of layers) {
    const zMM = (layer.from_mm + layer.to_mm) / 2;
    if (zMM - lastMM < gapMM) continue;
    lastMM = zMM;
    for (const line of layer.lines_mm) {
      line
        .map((point) => project([point[0], point[1], zMM]))
        .forEach(([x, y], i) => (i ? path.lineTo(x, y) : path.moveTo(x, y)));
    }
  }
  pen.context.globalAlpha = 0.6;
  pen.line(path, { colour });
  pen.context.globalAlpha = 1;
}

/** Fills the faces that look at the eye, in a few shades, each as one path. @param {import('./pen.js').Pen} pen @param {Projection} project @param {number[][][]} faces @param {number} scale */
function drawSurface({ context }, project, faces, scale) {
  const SHADES = 12;
  const paths = Array.from({ length: SHADES }, () => new Path2D());
  for (const face of faces) {
    const corners = face.map(project);
    const [a, b] = [0, 1].map((i) =>
      corners[i + 2].map((value, axis) => (value - corners[i][axis]) * (axis === 2 ? scale : 1)),
    );
    const normal = [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
    if (!(normal[2] < 0)) continue;
    const light = (-0.35 * normal[0] - 0.45 * normal[1] - 0.82 * normal[2]) / Math.hypot(...normal);
    const path = paths[Math.min(Math.max(Math.floor(light * SHADES), 0), SHADES - 1)];
    corners.forEach(([x, y], i) => (i ? path.lineTo(x, y) : path.moveTo(x, y)));
  }
  paths.forEach((path, shade) => {
    context.fillStyle = `hsl(135 65% ${12 + (42 * shade) / SHADES}% / 0.6)`;
    context.fill(path);
  });
}

/** @param {import('./viewer.js').Shown} shown */
export function spaceView(shown) {
  const canvas = html('canvas', {
    tabindex: 0,
    role: 'application',
    'aria-label': '3D view. The arrow keys turn it, and + and - zoom.',
  });
  const caption = html('figcaption');
  /** @type {HTMLElement} */
  const element = html(
    'figure',
    { class: 'pane', 'data-plane': 'space' },
    canvas,
    caption,
    fillButton('the 3D view', () => element),
  );
  /** The surface takes long, so it follows once the dose rests. @type {{dose?: import('../dose/dose.js').Dose, faces?: number[][][]}} */
  let surface = {};
  let timer = 0;
  const hasChanged = changeTest();

  function paint() {
    const { look, box, dose } = shown;
    if (surface.dose !== dose) {
      surface = { dose };
      clearTimeout(timer);
      timer = setTimeout(() => {
        surface = { dose, faces: dose && isosurface(dose, scaleOf(shown.prescriptionGy)) };
        paint();
      }, SURFACE_REST_MS);
    }
    const size = { width: element.clientWidth, height: element.clientHeight };
    const { structures, needles, selected } = shown;
    if (
      !size.width ||
      !hasChanged(size.width, size.height, surface, look.turn, look.hidden, structures, needles, selected, box)
    )
      return;

    const pen = penOn(canvas, size);
    const { yaw, pitch, zoom } = look.turn;
    const middle = between(box.low, box.high);
    const scale = (1.6 * zoom * Math.min(pen.width, pen.height)) / distance(box.low, box.high);
    const [sinYaw, cosYaw, sinPitch, cosPitch] = [Math.sin(yaw), Math.cos(yaw), Math.sin(pitch), Math.cos(pitch)];
    /** Unturned, the patient is seen from the front. @param {number[]} offset */
    function turned([x, y, z]) {
      const back = x * sinYaw + y * cosYaw;
      return [x * cosYaw - y * sinYaw, -z * cosPitch - back * sinPitch, back * cosPitch - z * sinPitch];
    }
    /** @type {Projection} */
    function project(point) {
      const [x, y, depth] = turned([point[0] - middle[0], point[1] - middle[1], point[2] - middle[2]]);
      return [pen.width / 2 + scale * x, pen.height / 2 + scale * y, depth];
    }

    const faces = look.hidden.includes('isodoses') ? undefined : surface.faces;
    if (faces) drawSurface(pen, project, faces, scale);
    for (const structure of shown.structures)
      if (!look.hidden.includes(structure.key))
        drawRings(pen, project, structure, structure.stroke.colour, Math.max(RING_GAP_PX / scale, 2));
    for (const needle of look.hidden.includes('needles') ? [] : shown.needles) {
      pen.through(needle.path_mm.map(project), { colour: '#c9d1d9b0' });
      for (const dwell of needle.dwells ?? [])
        if (dwell.time_s > 0) pen.circle(project(dwell.position_mm), Math.max(0.3 * scale, 0.3), { colour: INK }, INK);
    }
    if (shown.selected) pen.circle(project(shown.selected.position_mm), 6, { colour: SELECTION, width: 2 });
    for (const [letter, direction] of Object.entries(DIRECTIONS)) {
      const [x, y] = turned(direction);
      pen.through(
        [
          [30, pen.height - 30],
          [30 + 14 * x, pen.height - 30 + 14 * y],
        ],
        { colour: INK },
      );
      pen.label(letter, [30 + 22 * x, pen.height - 30 + 22 * y]);
    }
    fill(caption, html('b', {}, '3D'), faces && ` with ${scaleOf(shown.prescriptionGy)} Gy`);
  }

  /** @param {number} right @param {number} down @param {number} [factor] of the zoom */
  function turn(right, down, factor = 1) {
    const { yaw, pitch, zoom } = shown.look.turn;
    shown.look.turn = {
      yaw: yaw + right,
      pitch: Math.min(Math.max(pitch + down, -Math.PI / 2), Math.PI / 2),
      zoom: Math.min(Math.max(zoom * factor, 0.3), 10),
    };
    requestAnimationFrame(paint);
  }

  /** @type {Record<string, () => void>} */
  const keys = {
    ArrowLeft: () => turn(-KEY_TURN, 0),
    ArrowRight: () => turn(KEY_TURN, 0),
    ArrowUp: () => turn(0, -KEY_TURN),
    ArrowDown: () => turn(0, KEY_TURN),
    '+': () => turn(0, 0, 1.25),
    '-': () => turn(0, 0, 0.8),
    f: () => toggleFilling(element),
  };
  canvas.addEventListener('keydown', (event) => {
    if (!keys[event.key] || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    keys[event.key]();
  });
  canvas.addEventListener('pointerdown', (event) => canvas.setPointerCapture(event.pointerId));
  canvas.addEventListener(
    'pointermove',
    (event) => event.buttons && turn(event.movementX / 100, event.movementY / 100),
  );
  canvas.addEventListener('dblclick', () => toggleFilling(element));
  canvas.addEventListener(
    'wheel',
    (event) => {
      event.preventDefault();
      turn(0, 0, event.deltaY < 0 ? 1.1 : 1 / 1.1);
    },
    { passive: false },
  );
  return { element, paint };
}
