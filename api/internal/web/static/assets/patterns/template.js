// The template as the physician sees it, over the contours. The drawing is in pitches, with y downwards.

import { html, svg } from '../ui/dom.js';
import { words } from '../ui/format.js';

const LABEL_GAP = 0.9;
const MARGIN = 1.4;
const UNIT = 40; // pixels of the drawing to a pitch, so that text has its usual size

/** @type {Record<string, string>} */
const STATES = { free: 'free', blocked: 'blocked', outside: 'misses the target', taken: 'a needle is in its way' };

/** @param {number} mm */
export const depthText = (mm) => (mm > 0 ? `+${mm}` : String(mm).replace('-', '−'));

/**
 * @param {Api<'Pattern'>} pattern
 * @param {Api<'PatternNeedle'>[]} needles
 * @param {(hole: Api<'Hole'>) => void} [onHole] without it, the holes are no buttons
 */
export function templateFigure(pattern, needles, onHole) {
  const { pitch_mm: pitch, columns, rows } = pattern.template;
  const [right, bottom] = [(columns.length - 1) / 2, (rows.length - 1) / 2];
  /** @param {number[]} atMM */
  const place = ([across, up]) => `${((UNIT * across) / pitch).toFixed(1)} ${((-UNIT * up) / pitch).toFixed(1)}`;
  /** @param {string} text @param {number} x @param {number} y */
  const label = (text, x, y) => svg('text', { x: UNIT * x, y: UNIT * y, 'aria-hidden': 'true' }, text);

  /** @param {Api<'TemplateOutline'>} outline */
  function outlinePath({ role, level, segments_mm: segments }) {
    const pieces = segments.map((segment, i) => {
      const start = place(segment);
      return `${i > 0 && start === place(segments[i - 1].slice(2)) ? '' : `M${start}`}L${place(segment.slice(2))}`;
    });
    return svg('path', { class: `outline role-${role} level-${level}`, d: pieces.join('') });
  }

  /** @param {Api<'PatternNeedle'>} needle */
  const needleMark = (needle) =>
    svg(
      'g',
      {
        class: needle.inserted ? 'placed inserted' : 'placed',
        transform: `translate(${place(needle.at_mm)})`,
        'aria-hidden': 'true',
      },
      svg('circle', { r: 0.47 * UNIT }),
      svg('text', { y: -6, class: 'name' }, needle.hole ?? ''),
      svg('text', { y: 7 }, depthText(needle.depth_mm)),
    );

  /** @param {Api<'Hole'>} hole */
  function holeMark(hole) {
    const needle = needles.find((other) => other.hole === hole.label);
    const state = needle
      ? `${needle.inserted ? 'needle is in' : 'needle'}, depth ${depthText(needle.depth_mm)} mm`
      : (STATES[hole.state] ?? `the ${words(hole.state)} is in its way`);
    const usable = hole.state === 'free' || hole.state === 'blocked';
    const pressed = onHole &&
      usable && {
        role: 'button',
        tabindex: 0,
        onclick: () => onHole(hole),
        onkeydown: (/** @type {KeyboardEvent} */ event) => {
          if (event.key !== 'Enter' && event.key !== ' ') return;
          event.preventDefault();
          onHole(hole);
        },
      };
    return svg(
      'g',
      {
        class: `hole ${usable ? hole.state : 'unusable'}`,
        'data-hole': hole.label,
        transform: `translate(${place(hole.at_mm)})`,
        ...pressed,
      },
      svg('title', {}, `${hole.label}: ${state}`),
      svg('circle', { class: 'reach', r: UNIT / 2 }),
      hole.state === 'blocked' ? svg('path', { d: 'M-8 -8L8 8M-8 8L8 -8' }) : svg('circle', { class: 'bore', r: 4 }),
    );
  }

  const [width, height] = [2 * UNIT * (right + MARGIN), 2 * UNIT * (bottom + MARGIN)];
  return html(
    'figure',
    {},
    svg(
      'svg',
      {
        class: 'template',
        viewBox: `${-width / 2} ${-height / 2} ${width} ${height}`,
        role: 'group',
        'aria-label': 'The template as the physician sees it',
      },
      pattern.outlines.map(outlinePath),
      [-1, 1].map((side) => [
        columns.map((text, i) => label(text, i - right, side * (bottom + LABEL_GAP))),
        rows.map((text, i) => label(text, side * (right + LABEL_GAP), bottom - i)),
      ]),
      pattern.holes.map(holeMark),
      needles.map(needleMark),
    ),
    html(
      'figcaption',
      { class: 'note' },
      'Seen from the perineum: anterior is up, and the patient’s right is on the left. ',
      'The target is red, the gland around a focal target brown, the urethra yellow, the rectum blue and the pubic arch grey. Thick outlines are at mid-gland, thin ones towards the base, ',
      'and dashed ones towards the apex. Under each label is how far the tip lies past the base plane, in mm. Filled needles are in already.',
    ),
  );
}
