// Each structure has one colour and one pattern of dashes, in the DVH and on the slices alike.

import { svg } from '../ui/dom.js';

const STYLES = 7; // in drawing.css

export const USUAL_ROLES = ['target', 'urethra', 'rectum', 'bladder'];

/**
 * The usual roles look the same in every plan. The rest follow in order, which is the same for curves and contours.
 * @param {{role?: string}[]} structures
 */
export function stylesOf(structures) {
  let others = USUAL_ROLES.length;
  return structures.map(({ role = '' }) => {
    const index = USUAL_ROLES.includes(role) ? USUAL_ROLES.indexOf(role) : others++;
    return `structure c${index % STYLES} d${(index + Math.floor(index / STYLES)) % STYLES}`;
  });
}

/** A sample of a line, for a legend. @param {string} style */
export const swatch = (style) => svg('svg', { class: 'swatch', viewBox: '0 0 36 10', 'aria-hidden': 'true' }, svg('path', { class: style, d: 'M0 5h36' }));
