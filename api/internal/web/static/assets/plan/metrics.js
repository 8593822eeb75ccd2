// Dose-volume figures against their bounds.

import { html, named, table } from '../ui/dom.js';
import { against, counted, fixed, words } from '../ui/format.js';
import { mark } from '../ui/messages.js';

/** Stands for the maximum of an organ with a dwell position in it, whose number only tells how near a point fell. */
export const HOLDS_SOURCE = 'holds a source';

/** @param {Metric} metric @param {Api<'Scorecard'> | undefined} scorecard */
export function holdsSource(metric, scorecard) {
  return Boolean(
    scorecard?.lines.some((line) => line.holds_source && line.role === metric.role && line.name === metric.metric),
  );
}

/** What can be claimed of the hard limits, and no more. @param {Metric[]} metrics @returns {[import('../ui/messages.js').Tone, string]} */
export function limitsVerdict(metrics) {
  /** @param {string[]} verdicts */
  const count = (...verdicts) =>
    metrics.filter((metric) => metric.purpose === 'limit' && verdicts.includes(metric.verdict)).length;
  const [met, failed, skipped] = [count('met'), count('breached', 'unmet'), count('not_evaluated')];
  if (failed) return ['bad', `${counted(failed, 'hard limit')} not met`];
  if (skipped) return ['warn', `${counted(met, 'hard limit')} met, ${skipped} not evaluated`];
  return met ? ['good', 'All hard limits met'] : ['plain', 'No limits to judge'];
}

/** @param {Metric} metric @returns {import('../ui/messages.js').Tone | undefined} */
function toneOf({ verdict, purpose }) {
  if (verdict === 'guide' || verdict === 'reported') return undefined;
  return verdict === 'met' ? 'good' : purpose === 'limit' && verdict !== 'not_evaluated' ? 'bad' : 'warn';
}

/** @param {Metric} metric */
function verdictOf(metric) {
  const tone = toneOf(metric);
  return tone ? mark(tone, words(metric.verdict)) : metric.verdict === 'guide' && html('small', {}, 'not judged');
}

/** The verdict where there is no room for its word. @param {Metric} metric */
export function verdictSign(metric) {
  const tone = toneOf(metric);
  return (
    tone && html('span', { role: 'img', 'aria-label': words(metric.verdict), title: words(metric.verdict) }, mark(tone))
  );
}

/** @param {Pick<Metric, 'structure' | 'role' | 'metric'>} metric */
export const nameOf = (metric) => [
  named(metric.role === 'shell' ? 'Shell' : metric.structure || metric.role || ''),
  ' ',
  html('b', {}, metric.metric),
];

/** @param {Metric} metric */
export function valueOf({ value, limit, unit, operator, verdict }) {
  if (value == null) return '–';
  // The server rounds too, so a value that fails by a hair can arrive equal to its limit.
  const side =
    value === limit && (verdict === 'breached' || verdict === 'unmet') ? (operator === '<=' ? '> ' : '< ') : '';
  return `${side}${against(value, limit)} ${unit}`;
}

/** A meaningless maximum keeps its number only where a verdict rests on it. @param {Metric} metric @param {Api<'Scorecard'> | undefined} scorecard */
export function scoredValue(metric, scorecard) {
  if (!holdsSource(metric, scorecard)) return valueOf(metric);
  return metric.operator ? [html('small', {}, `${HOLDS_SOURCE}: `), valueOf(metric)] : HOLDS_SOURCE;
}

/** @param {Metric} metric @param {Metric[]} [all] the plan's metrics, which give a priority its number */
export function boundAmong(metric, all = []) {
  const rank = all.filter(({ purpose }) => purpose === 'priority').indexOf(metric) + 1;
  if (metric.purpose === 'objective') return html('small', {}, 'maximized');
  return (
    metric.operator && [
      html('small', {}, metric.purpose, rank > 0 && ` ${rank}`),
      ` ${words(metric.operator)} ${metric.limit} ${metric.unit}`,
    ]
  );
}

/** @param {Metric} metric */
export const boundOf = (metric) => boundAmong(metric);

/** @param {Metric[]} metrics @param {Api<'Scorecard'>} [scorecard] tells which maxima mean nothing */
export function metricsTable(metrics, scorecard) {
  const bounded = metrics.some((metric) => metric.operator);
  return table(metrics, [
    {
      title: 'Metric',
      cell: (metric) => [nameOf(metric), metric.operator && [html('br'), boundAmong(metric, metrics)]],
    },
    { title: 'Value', cell: (metric) => scoredValue(metric, scorecard), number: true },
    {
      title: '±',
      cell: (metric) =>
        metric.value != null && !holdsSource(metric, scorecard) && html('small', {}, fixed(metric.uncertainty, 2)),
      number: true,
    },

    bounded && { title: 'Verdict', cell: verdictOf },
  ]);
}
