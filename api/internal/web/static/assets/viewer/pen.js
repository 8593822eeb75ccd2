// Draws on a canvas in CSS pixels, and keeps labels from covering each other.

const LABEL_HEIGHT = 13;
const EDGE = 22; // that is left to the caption and the patient's directions

export const INK = '#fff';
export const ADVICE = '#ff8cc6';
export const SELECTION = '#00f0ff';

/** @typedef {{colour: string, width?: number, dashes?: number[]}} Stroke */
/** @typedef {ReturnType<typeof penOn>} Pen */

/** Clears a canvas, and fits its pixels to its place on the screen. @param {HTMLCanvasElement} canvas @param {{width: number, height: number}} size in whole pixels, as a fraction would blur it */
export function penOn(canvas, { width, height }) {
  const [columns, rows] = [width, height].map((size) => Math.round(size * devicePixelRatio));
  if (canvas.width !== columns || canvas.height !== rows) {
    Object.assign(canvas, { width: columns, height: rows });
    Object.assign(canvas.style, { width: `${width}px`, height: `${height}px` });
  }
  const context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext('2d', { alpha: false }));
  context.reset();
  context.scale(devicePixelRatio, devicePixelRatio);
  Object.assign(context, {
    font: '600 11px "Segoe UI", "Liberation Sans", Arial, sans-serif',
    textAlign: 'center',
    textBaseline: 'middle',
    lineJoin: 'round',
  });
  /** @type {{x: number, y: number, half: number}[]} */
  const taken = [];
  /** What has been written, which stands for the picture where it cannot be seen. @type {string[]} */
  const written = [];

  /** @param {Path2D} path @param {Stroke} stroke */
  function line(path, { colour, width: lineWidth = 1, dashes = [] }) {
    Object.assign(context, { strokeStyle: colour, lineWidth });
    context.setLineDash(dashes);
    context.stroke(path);
  }

  /** @param {string} text @param {number[]} at @param {string} [colour] */
  function label(text, [x, y], colour = INK) {
    Object.assign(context, { strokeStyle: '#000', lineWidth: 3, fillStyle: colour });
    context.setLineDash([]);
    context.strokeText(text, x, y);
    context.fillText(text, x, y);
    taken.push({ x, y, half: context.measureText(text).width / 2 });
    written.push(text);
  }

  return {
    context,
    width,
    height,
    written,
    line,
    label,
    /** @param {number[][]} points @param {Stroke} stroke */
    through(points, stroke) {
      const path = new Path2D();
      for (const [x, y] of points) path.lineTo(x, y);
      line(path, stroke);
    },
    /** @param {number[]} at @param {number} radius @param {Stroke} stroke @param {string} [inside] */
    circle([x, y], radius, stroke, inside) {
      const path = new Path2D();
      path.arc(x, y, radius, 0, 2 * Math.PI);
      context.fillStyle = inside ?? 'transparent';
      context.fill(path);
      line(path, stroke);
    },
    /** Keeps labels off a point. @param {number[]} at */
    reserve: ([x, y]) => taken.push({ x, y, half: 3 }),
    /** Writes at the first place that is in view and free, or not at all. @param {string} text @param {number[][]} places @param {string} [colour] */
    labelAmong(text, places, colour) {
      const half = context.measureText(text).width / 2;
      const free = places.find(
        ([x, y]) =>
          x > half + EDGE &&
          x < width - half - EDGE &&
          y > EDGE &&
          y < height - EDGE &&
          taken.every(
            (other) => Math.abs(other.x - x) > other.half + half + 2 || Math.abs(other.y - y) > LABEL_HEIGHT - 2,
          ),
      );
      if (free) label(text, free, colour);
    },
  };
}
