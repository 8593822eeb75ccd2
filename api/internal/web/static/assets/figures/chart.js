// The frame of a chart: axes, grid and the mapping from values to its plot area.

import { svg } from '../ui/dom.js';

const MARGIN = { title: 20, right: 14, top: 16, bottom: 34 };
const LETTER_PX = 7.5; // the widest that a letter or a digit is, on average

/** @typedef {{title: string, low: number, high: number}} Axis */

/** Round values along an axis, at most about `count` of them. @param {Axis} axis @param {number} count */
function ticks({ low, high }, count) {
  const least = (high - low) / count;
  const power = 10 ** Math.floor(Math.log10(least));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= least) ?? 10);
  const first = Math.ceil(low / step - 1e-9);
  return Array.from({ length: Math.floor(high / step + 1e-9) - first + 1 }, (_, i) =>
    Number(((first + i) * step).toPrecision(10)),
  );
}

/** An axis with a little room around some values. @param {string} title @param {number[]} values @returns {Axis} */
export function axisAround(title, values) {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const room = (high - low) / 20 || 1;
  return { title, low: low - room, high: high + room };
}

/** SVG path data. @param {number[][]} points */
function pathOf(points) {
  return points.map(([x, y], i) => `${i ? 'L' : 'M'}${x.toFixed(1)} ${y.toFixed(1)}`).join('');
}

/** Where a pointer is, in an SVG's own units. @param {SVGSVGElement} picture @param {MouseEvent} event */
export function pointerIn(picture, event) {
  return new DOMPoint(event.clientX, event.clientY).matrixTransform(picture.getScreenCTM()?.inverse());
}

/** @param {string} label for those who cannot see it @param {Axis} across @param {Axis} up @param {number} fullWidth @param {number} fullHeight */
export function chart(label, across, up, fullWidth, fullHeight) {
  const height = Math.max(fullHeight - MARGIN.top - MARGIN.bottom, 40);
  const upTicks = ticks(up, Math.max(height / 22, 2));
  const left = MARGIN.title + LETTER_PX * Math.max(...upTicks.map((value) => String(value).length), 1);
  const width = Math.max(fullWidth - left - MARGIN.right, 60);
  /** @param {number} value */
  const x = (value) => ((value - across.low) / (across.high - across.low)) * width;
  /** @param {number} value */
  const y = (value) => ((up.high - value) / (up.high - up.low)) * height;
  /** Moves a text's place to the left until it ends in the picture. @param {number} at @param {string} text @param {number} share of it that lies to the right */
  const fitted = (at, text, share) => Math.min(at, width + MARGIN.right - share * LETTER_PX * text.length);
  const plot = svg('g');
  const box = [-left, -MARGIN.top, left + width + MARGIN.right, MARGIN.top + height + MARGIN.bottom];
  const element = svg(
    'svg',
    { class: 'chart', viewBox: box.join(' '), role: 'img', 'aria-label': label },
    ticks(across, width / 40).map((value) => [
      svg('path', { class: 'grid', d: `M${x(value)} 0v${height}` }),
      svg('text', { x: x(value), y: height + 10 }, value),
    ]),
    upTicks.map((value) => [
      svg('path', { class: 'grid', d: `M0 ${y(value)}h${width}` }),
      svg('text', { class: 'end', x: -4, y: y(value) }, value),
    ]),
    svg('text', { x: width / 2, y: height + 24 }, across.title),
    svg('text', { transform: `translate(${8 - left} ${height / 2}) rotate(-90)` }, up.title),
    plot,
  );
  return {
    element,
    plot,
    x,
    y,
    /** @param {number[][]} values pairs of values across and up */
    path: (values) => pathOf(values.map(([a, b]) => [x(a), y(b)])),
    fitted,
    /** A labelled line up the whole chart. @param {number} value @param {string} text @param {string} [kind] */
    upright: (value, text, kind = 'rule') => [
      svg('path', { class: kind, d: `M${x(value)} -3V${height}` }),
      svg('text', { x: fitted(x(value), text, 0.5), y: -9 }, text),
    ],
    /** How far across a pointer is, from 0 to 1. @param {MouseEvent} event */
    shareAt: (event) => pointerIn(element, event).x / width,
  };
}
