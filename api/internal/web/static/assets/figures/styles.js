// Each structure has one colour and one pattern of dashes, in the DVH, on the slices and on the template alike.

import { svg } from '../ui/dom.js';

const STYLES = 9; // in drawing.css

export const USUAL_ROLES = ['target', 'urethra', 'rectum', 'bladder'];

/** Whether a role is the ball that a dragged isodose has left. @param {string} role */
export const isSpot = (role) => /^spot_\d+$/.test(role);

/**
 * The usual roles look the same in every plan. The rest follow in order, which is the same for curves and contours.
 * @param {{role?: string}[]} structures
 */
export function stylesOf(structures) {
  const spare = STYLES - USUAL_ROLES.length;
  let others = 0;
  return structures.map(({ role = '' }) => {
    if (USUAL_ROLES.includes(role)) return `structure c${USUAL_ROLES.indexOf(role)} d${USUAL_ROLES.indexOf(role)}`;
    if (isSpot(role)) return `structure c${STYLES - 1} d0`;
    const turn = others++;
    return `structure c${USUAL_ROLES.length + (turn % spare)} d${USUAL_ROLES.length + ((turn + Math.floor(turn / spare)) % spare)}`;
  });
}

/** A style as a canvas needs it, in the colours that lie on an image. @param {string} style */
export function strokeOf(style) {
  const [colour, dashes] = style
    .split(' ')
    .slice(1)
    .map((name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`));
  return { colour, width: 2, dashes: dashes.split(' ').map(Number).filter(Boolean) };
}

/** A sample of a line, for a legend. @param {string} style */
export const swatch = (style) =>
  svg(
    'svg',
    { class: 'swatch', viewBox: '0 0 28 10', 'aria-hidden': 'true' },
    svg('path', { class: style, d: 'M0 5h28' }),
  );
