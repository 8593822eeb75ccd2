// The figures that a physicist looks at, whether or not the protocol names them.

import { html, named, note, table } from '../ui/dom.js';
import { against, difference, fixed } from '../ui/format.js';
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
  const unit = inGy ? 'Gy' : line.unit;
  return {
    factor,
    unit,
    text: (/** @type {number | undefined} */ value) => value !== undefined && `${fixed(value * factor, 2)} ${unit}`,
  };
}

/** @param {Line} line @param {Metric[]} metrics @param {string} unit */
const metricOf = (line, metrics, unit) =>
  metrics.find((one) => one.structure === line.structure && one.metric === line.name && one.unit === unit);

/**
 * A line's value. In Gy it is that of the same metric if the plan has one, since converting a rounded percent could
 * give the figure a second value.
 * @param {Line} line @param {Metric[]} metrics @param {number} prescriptionGy
 */
function valueIn(line, metrics, prescriptionGy) {
  const { factor, unit } = writerOf(line, prescriptionGy);
  return metricOf(line, metrics, unit)?.value ?? line.value * factor;
}

/** Near its limit it has as many decimals as in the protocol's line. @param {Line} line @param {Metric[]} metrics @param {number} prescriptionGy */
function valueText(line, metrics, prescriptionGy) {
  if (line.holds_source) return HOLDS_SOURCE;
  const { unit } = writerOf(line, prescriptionGy);
  return `${against(valueIn(line, metrics, prescriptionGy), metricOf(line, metrics, unit)?.limit)} ${unit}`;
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

/** @param {Api<'Scorecard'>} scorecard @param {Metric[]} metrics @param {number} prescriptionGy */
export function scorecardTable(scorecard, metrics, prescriptionGy) {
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
        cell: (line) => [valueText(line, metrics, prescriptionGy), line.imported !== undefined && changeSign(line)],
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

/** @param {Api<'Comparison'>} comparison whose sides have the same lines @param {number} prescriptionGy */
export function comparedScorecards({ plan, other }, prescriptionGy) {
  const [ours, theirs] = [plan.scorecard, other.scorecard];
  if (!ours || !theirs) return null;
  /** @param {Line} line @param {Line} beside */
  function differenceOf(line, beside) {
    if (line.holds_source || beside.holds_source) return '–';
    return [
      difference(valueIn(line, plan.metrics, prescriptionGy), valueIn(beside, other.metrics, prescriptionGy)),
      changeSign(line),
    ];
  }
  return [
    table(ours.lines, [
      { title: 'Figure', cell: (line) => nameOf(line, ours) },
      { title: 'This plan', cell: (line) => valueText(line, plan.metrics, prescriptionGy), number: true },
      { title: 'Other', cell: (_, i) => valueText(theirs.lines[i], other.metrics, prescriptionGy), number: true },
      { title: 'This − other', cell: (line, i) => differenceOf(line, theirs.lines[i]), number: true },
    ]),
    note('This plan is better at ✓, and worse or moved at ▲. A difference with no sign is within the noise.'),
  ];
}
