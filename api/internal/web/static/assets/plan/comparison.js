// A plan beside the imported plan or another of its study.

import { get, getAll } from '../api.js';
import { dvhFigure } from '../figures/dvh.js';
import { sliceViewer } from '../figures/slices.js';
import { swatch } from '../figures/styles.js';
import { card, columns, html, named, note, stack, table } from '../ui/dom.js';
import { fixed, localTime, signed } from '../ui/format.js';
import { actions, button, field, form, select, ticked } from '../ui/forms.js';
import { later, mark, warnings } from '../ui/messages.js';
import { KINDS } from '../views/lists.js';
import { boundAmong, holdsSource, limitsVerdict, nameOf, scoredValue, verdictSign } from './metrics.js';
import { comparedScorecards } from './scorecard.js';

const IMPORTED = 'imported';

/** @param {Api<'Comparison'>} comparison */
function figures({ plan, other, differences }) {
  /** @param {Api<'ComparedPlan'>} side @param {number} i */
  const judged = ({ metrics, scorecard }, i) => [scoredValue(metrics[i], scorecard), html('span', { class: 'sign' }, verdictSign(metrics[i]))];
  /** @param {Metric} metric */
  const isMeaningless = (metric) => [plan, other].some((side) => holdsSource(metric, side.scorecard));
  return [
    table(plan.metrics, [
      { title: 'Metric', cell: nameOf },
      { title: 'Bound', cell: (metric) => boundAmong(metric, plan.metrics), number: true },
      { title: 'This plan', cell: (_, i) => judged(plan, i), number: true },
      { title: 'Other', cell: (_, i) => judged(other, i), number: true },
      { title: 'This − other', cell: (metric, i) => signed(isMeaningless(metric) ? null : differences[i], 2), number: true },
    ]),
    note('Both are judged by this plan’s protocol, on its structures: ✓ met, ✕ hard limit not met, ▲ priority or goal not reached or not evaluated.'),
  ];
}

/** @param {Api<'Comparison'>} comparison */
function totals({ plan, other }) {
  /** @type {[string, (side: Api<'ComparedPlan'>) => Content][]} */
  const rows = [
    ['Name', (side) => named(side.label)],
    ['Limits', (side) => mark(...limitsVerdict(side.metrics))],
    ['Total time', (side) => `${fixed(side.total_time_s, 1)} s`],
    ['Source strength', (side) => `${fixed(side.air_kerma_strength_u, 1)} U`],
    ['Total reference air kerma', (side) => `${fixed(side.total_reference_air_kerma_ugy, 1)} µGy`],
  ];
  return table(rows, [
    { title: 'Of the plan', cell: ([title]) => title },
    { title: 'This plan', cell: ([, of]) => of(plan) },
    { title: 'Other', cell: ([, of]) => of(other) },
  ]);
}

/** One set of planes that flips between the two doses, which shows a difference better than two sets. @param {Plan} plan @param {string} otherID */
async function flippedSlices(plan, otherID) {
  const ours = { path: `/v1/plans/${plan.id}/slice` };
  const theirs = otherID === IMPORTED ? { ...ours, query: { imported: true } } : { path: `/v1/plans/${otherID}/slice` };
  const viewer = await sliceViewer(plan, ours);
  /** @param {string} title @param {import('../figures/slices.js').Source} source */
  const choice = (title, source) => ticked(html('input', { type: 'radio', name: 'dose', checked: source === ours, onchange: () => viewer.show(source) }), title);
  return [actions(choice('This plan’s dose', ours), choice('The other plan’s dose', theirs)), viewer.element];
}

/** @param {Plan} plan @param {string} otherID */
async function sideBySide(plan, otherID) {
  /** @type {Api<'Comparison'>} */
  const comparison = await get(`/v1/plans/${plan.id}/comparison`, { with: otherID });
  const curves = comparison.plan.structures.map((curve, i) => ({ ...curve, other: comparison.other.structures[i] }));
  return [
    warnings(comparison.warnings),
    comparison.plan.scorecard && comparison.other.scorecard && comparedScorecards(comparison.plan.scorecard, comparison.other.scorecard),
    columns(
      stack(card('The two plans', totals(comparison)), curves.length > 0 && card('Dose-volume histograms',
        actions(html('span', {}, swatch('structure'), ' This plan'), html('span', {}, swatch('structure other'), ' Other')),
        dvhFigure(plan, curves).element)),
      comparison.plan.metrics.length > 0 && card('Figures', figures(comparison))),
    card('Slices', later(flippedSlices(plan, otherID))),
  ];
}

/** @param {Plan} plan @param {string} [chosen] the other plan's ID */
export async function comparisonTab(plan, chosen) {
  /** @type {[Study, Plan[]]} */
  const [study, plans] = await Promise.all([get(`/v1/studies/${plan.study_id}`), getAll('/v1/plans', { study_id: plan.study_id, status: 'succeeded' })]);
  const hasImported = plan.kind !== 'check' && study.implants.some((implant) => implant.total_time_s > 0 && plan.inputs.some((file) => file.id === implant.file_id));
  const choices = [
    ...(hasImported ? [[IMPORTED, 'The imported plan']] : []),
    ...plans.filter(({ id }) => id !== plan.id).map((other) =>
      [other.id, `${other.label} · ${KINDS[other.kind]} ${localTime(other.created_at)}${other.id === plan.parent_id ? ' · parent' : ''}`]),
  ];
  if (!choices.length) return note('This study has no other plan to compare with.');
  const otherID = chosen || (plan.parent_id ?? choices[0][0]);
  const choice = select(choices, { name: 'with' }, otherID);
  return [
    form(async () => { location.hash = `#/plans/${plan.id}/compare/${choice.value}`; }, actions(field('Compare with', choice), choices.length > 1 && button('Compare'))),
    later(sideBySide(plan, otherID)),
  ];
}
