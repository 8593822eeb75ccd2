// Dose-volume figures against their bounds.

import { disclosure, html, named, note, table } from '../ui/dom.js';
import { against, counted, fixed, words } from '../ui/format.js';
import { mark } from '../ui/messages.js';

/** What can be claimed of the hard limits, and no more. @param {Metric[]} metrics @returns {[import('../ui/messages.js').Tone, string]} */
export function limitsVerdict(metrics) {
  /** @param {string[]} verdicts */
  const count = (...verdicts) => metrics.filter((metric) => metric.purpose === 'limit' && verdicts.includes(metric.verdict)).length;
  const [met, failed, skipped] = [count('met'), count('breached', 'unmet'), count('not_evaluated')];
  if (failed) return ['bad', `${counted(failed, 'hard limit')} not met`];
  if (skipped) return ['warn', `${counted(met, 'hard limit')} met, ${skipped} not evaluated`];
  return met ? ['good', 'All hard limits met'] : ['plain', 'No limits to judge'];
}

/** @param {Metric} metric */
export function verdictOf({ verdict, purpose }) {
  if (verdict === 'met') return mark('good', 'met');
  if (verdict === 'breached' || verdict === 'unmet') return mark(purpose === 'limit' ? 'bad' : 'warn', verdict);
  if (verdict === 'not_evaluated') return mark('warn', 'not evaluated');
  return verdict === 'guide' && html('span', { class: 'quiet' }, 'not judged');
}

/** @param {Pick<Metric, 'structure' | 'role' | 'metric'>} metric */
export const nameOf = (metric) => [named(metric.role === 'shell' ? 'Shell' : metric.structure || metric.role || ''), ' ', html('b', {}, metric.metric)];

/** @param {Metric} metric */
export const valueOf = (metric) => (metric.value == null ? '–' : `${against(metric.value, metric.limit)} ${metric.unit}`);

/** @param {Metric} metric */
export function boundOf(metric) {
  if (metric.purpose === 'objective') return html('small', {}, 'maximised');
  return metric.operator && [html('small', {}, metric.purpose), ` ${words(metric.operator)} ${metric.limit} ${metric.unit}`];
}

/** @param {Metric[]} metrics */
export function metricsTable(metrics) {
  const bounded = metrics.some((metric) => metric.operator);
  return table(metrics, [
    { title: 'Metric', cell: nameOf },
    { title: 'Value', cell: valueOf, number: true },
    { title: '±', cell: (metric) => metric.value != null && html('small', {}, fixed(metric.uncertainty, 2)), number: true },
    bounded && { title: 'Bound', cell: boundOf, number: true },
    bounded && { title: 'Verdict', cell: verdictOf },
  ]);
}

/** The protocol's lines, with the figures that are only reported folded away below them. @param {Metric[]} metrics */
export function limitsTable(metrics) {
  const ruled = metrics.filter((metric) => metric.purpose !== 'report');
  const reported = metrics.filter((metric) => metric.purpose === 'report');
  return [
    metricsTable(ruled.length ? ruled : reported),
    ruled.length > 0 && reported.length > 0 && disclosure(counted(reported.length, 'more figure'), metricsTable(reported)),
    note('For one fraction, on points that the optimizer never saw; ± is the sampling uncertainty.'),
  ];
}
