// The figures that a physicist looks at, whether or not the protocol names them.

import { html, named, note, table } from '../ui/dom.js';
import { difference, fixed } from '../ui/format.js';
import { mark } from '../ui/messages.js';
import { isDose, isRelative } from '../ui/units.js';
import { HOLDS_SOURCE } from './metrics.js';

/** @typedef {Api<'ScorecardLine'>} Line */

/** A time says what it is scaled to, since the dwell table has another value for it. @param {Line} line @param {Api<'Scorecard'>} scorecard */
const nameOf = (line, scorecard) => [
  line.structure ? [named(line.structure), ' ', html('b', {}, line.name)] : line.name,
  line.unit === 's' && html('small', {}, ` at ${scorecard.strength_u.toLocaleString('en')} U`),
];

/** Writes a line's values in the unit that is chosen for doses. @param {Line} line @param {number} prescriptionGy */
function writerOf(line, prescriptionGy) {
  const inGy = line.unit === '%' && isDose(line.name) && !isRelative();
  const factor = inGy ? prescriptionGy / 100 : 1;
  return {
    factor,
    text: (/** @type {number | undefined} */ value) =>
      value !== undefined && `${fixed(value * factor, 2)} ${inGy ? 'Gy' : line.unit}`,
  };
}

/** Only the server can tell a change from the noise of sampling. @param {Line} line */
function changeSign({ change }) {
  const tone = change === 'better' ? 'good' : change === 'worse' || change === 'moved' ? 'warn' : undefined;
  return html(
    'span',
    { class: 'sign' },
    tone && html('span', { role: 'img', 'aria-label': change, title: change }, mark(tone)),
  );
}

/** @param {Api<'Scorecard'>} scorecard @param {number} prescriptionGy */
export function scorecardTable(scorecard, prescriptionGy) {
  const { lines } = scorecard;
  /** @param {Line} line @param {number | undefined} value */
  const written = (line, value) => !line.holds_source && writerOf(line, prescriptionGy).text(value);
  /** @param {Line} line */
  function boundOf(line) {
    const bound = line.ceiling ?? line.customary;
    if (bound === undefined) return null;
    const text = `${line.ceiling === undefined ? 'usual' : 'ceiling'} ${writerOf(line, prescriptionGy).text(bound)}`;
    const isAbove = line.ceiling === undefined ? line.value > bound : line.above_ceiling;
    return isAbove ? mark('warn', `over ${text}`) : html('small', {}, text);
  }
  return [
    table(lines, [
      { title: 'Figure', cell: (line) => nameOf(line, scorecard) },
      {
        title: 'This plan',
        cell: (line) => [written(line, line.value) || HOLDS_SOURCE, line.imported !== undefined && changeSign(line)],
        number: true,
      },
      lines.some((line) => line.unspared !== undefined) && {
        title: 'Before sparing',
        cell: (line) => written(line, line.unspared),
        number: true,
      },
      lines.some((line) => line.imported !== undefined) && {
        title: 'Imported',
        cell: (line) => written(line, line.imported),
        number: true,
      },
      lines.some(boundOf) && { title: 'Up to', cell: boundOf, number: true },
    ]),
    note('Ceilings and usual values are dopsa’s assumptions, and no guideline’s limits.'),
  ];
}

/** @param {Api<'Scorecard'>} ours @param {Api<'Scorecard'>} theirs with the same lines @param {number} prescriptionGy */
export function comparedScorecards(ours, theirs, prescriptionGy) {
  /** @param {Line} line */
  const valueOf = (line) => (line.holds_source ? HOLDS_SOURCE : writerOf(line, prescriptionGy).text(line.value));
  /** @param {Line} line @param {number} i */
  function differenceOf(line, i) {
    if (line.holds_source || theirs.lines[i].holds_source) return '–';
    const { factor } = writerOf(line, prescriptionGy);
    return [difference(line.value * factor, theirs.lines[i].value * factor), changeSign(line)];
  }
  return [
    table(ours.lines, [
      { title: 'Figure', cell: (line) => nameOf(line, ours) },
      { title: 'This plan', cell: valueOf, number: true },
      { title: 'Other', cell: (_, i) => valueOf(theirs.lines[i]), number: true },
      { title: 'This − other', cell: differenceOf, number: true },
    ]),
    note('This plan is better at ✓, and worse or moved at ▲. A difference with no sign is within the noise.'),
  ];
}
