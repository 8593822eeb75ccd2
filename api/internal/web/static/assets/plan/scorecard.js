// The figures that a physicist looks at, whether or not the protocol names them.

import { card, columns, html, named, note, table } from '../ui/dom.js';
import { fixed, signed } from '../ui/format.js';
import { mark } from '../ui/messages.js';
import { HOLDS_SOURCE } from './metrics.js';

/** @typedef {Api<'ScorecardLine'>} Line */

/** @param {Line} line */
const nameOf = (line) => (line.structure ? [named(line.structure), ' ', html('b', {}, line.name)] : line.name);

/** @param {Line} line */
const valueOf = (line) => (line.holds_source ? HOLDS_SOURCE : `${fixed(line.value, 2)} ${line.unit}`);

/** The value that a line has in another plan. @param {Line} line @param {number | undefined} value */
const beside = (line, value) => value !== undefined && !line.holds_source && `${fixed(value, 2)} ${line.unit}`;

/** @param {Line} line */
function customaryOf({ customary, value, unit }) {
  if (customary === undefined) return null;
  return value > customary ? mark('warn', `above ${customary} ${unit}`) : html('small', {}, `up to ${customary} ${unit}`);
}

/** @param {Line[]} lines */
export function linesTable(lines) {
  return table(lines, [
    { title: 'Figure', cell: nameOf },
    { title: 'This plan', cell: valueOf, number: true },
    lines.some((line) => line.unspared !== undefined) && { title: 'Before sparing', cell: (line) => beside(line, line.unspared), number: true },
    lines.some((line) => line.imported !== undefined) && { title: 'Imported', cell: (line) => beside(line, line.imported), number: true },
    lines.some((line) => line.customary !== undefined) && { title: 'Customary', cell: customaryOf, number: true },
  ]);
}

/** Sets the target and the implant beside the organs. @param {Line[]} lines @param {(part: Line[]) => Content} tableOf */
function inTwoParts(lines, tableOf) {
  /** @param {Line} line */
  const isOrgan = (line) => Boolean(line.role) && line.role !== 'target';
  const parts = [lines.filter((line) => !isOrgan(line)), lines.filter(isOrgan)];
  return columns(parts.filter((part) => part.length).map(tableOf));
}

/** @param {Api<'Scorecard'>} scorecard */
const legend = (scorecard) => `Doses are in percent of the prescription, and times are scaled to a source of ${scorecard.strength_u.toLocaleString('en')} U. `
  + 'More is better for the target’s V100% and D90%, and less for the rest.';

/** @param {Api<'Scorecard'>} scorecard */
export function scorecardCard(scorecard) {
  return card('Scorecard', inTwoParts(scorecard.lines, linesTable),
    note(legend(scorecard), ' The customary values are dopsa’s assumptions, and no guideline’s limits.'));
}

/** @param {Api<'Scorecard'>} ours @param {Api<'Scorecard'>} theirs with the same lines */
export function comparedScorecards(ours, theirs) {
  /** @param {Line} line */
  const otherOf = (line) => theirs.lines[ours.lines.indexOf(line)];
  /** @param {Line} line */
  function differenceOf(line) {
    if (line.holds_source || otherOf(line).holds_source) return '–';
    const difference = line.value - otherOf(line).value;
    const isBetter = (difference > 0) === Boolean(line.higher_is_better);
    const sign = html('span', { role: 'img', 'aria-label': isBetter ? 'better' : 'worse' }, mark(isBetter ? 'good' : 'warn'));
    return [signed(difference, 2), html('span', { class: 'sign' }, difference !== 0 && sign)];
  }
  return card('Scorecards',
    inTwoParts(ours.lines, (part) => table(part, [
      { title: 'Figure', cell: nameOf },
      { title: 'This plan', cell: valueOf, number: true },
      { title: 'Other', cell: (line) => valueOf(otherOf(line)), number: true },
      { title: 'This − other', cell: differenceOf, number: true },
    ])),
    note(legend(ours), ' This plan is better at ✓ and worse at ▲, by however little.'));
}
