// A plan beside the imported plan or another of its study. The pictures, the DVH and the bars show both.

import { get, getAll } from '../api.js';
import { card, fill, html, note, table } from '../ui/dom.js';
import { channelLabel, difference, fixed, localTime } from '../ui/format.js';
import { field, fields, select } from '../ui/forms.js';
import { later, mark, warnings } from '../ui/messages.js';
import { onUnitChange } from '../ui/units.js';
import { PLANE_NAMES } from '../viewer/planes.js';
import { KINDS } from '../views/plans.js';
import { boundAmong, holdsSource, limitsVerdict, nameOf, scoredValue, verdictSign } from './metrics.js';
import { comparedScorecards } from './scorecard.js';

const IMPORTED = 'imported';

/** The protocol's lines or, where there is no scorecard, every figure. @param {Api<'Comparison'>} comparison */
function figures({ plan, other }) {
  const rows = plan.metrics
    .map((metric, i) => [metric, other.metrics[i]])
    .filter(([metric]) => metric.operator || !plan.scorecard);
  /** @param {Metric} metric @param {Api<'ComparedPlan'>} side */
  const judged = (metric, side) => [
    scoredValue(metric, side.scorecard),
    html('span', { class: 'sign' }, verdictSign(metric)),
  ];
  /** @param {Metric} metric */
  const isMeaningless = (metric) => [plan, other].some((side) => holdsSource(metric, side.scorecard));
  return (
    rows.length > 0 &&
    card(
      'Both under this plan’s protocol',
      table(rows, [
        { title: 'Metric', cell: ([ours]) => [nameOf(ours), html('br'), boundAmong(ours, plan.metrics)] },
        { title: 'This plan', cell: ([ours]) => judged(ours, plan), number: true },
        { title: 'Other', cell: ([, theirs]) => judged(theirs, other), number: true },
        {
          title: 'This − other',
          cell: ([ours, theirs]) => (isMeaningless(ours) ? '–' : difference(ours.value, theirs.value)),
          number: true,
        },
      ]),
      note('✓ met, ✕ hard limit not met, ▲ priority or goal not reached or not evaluated.'),
    )
  );
}

/** @param {Api<'Comparison'>} comparison */
function totals({ plan, other }) {
  /** @typedef {[string, (side: Api<'ComparedPlan'>) => Content]} Row */
  const channels = new Map([...other.channels, ...plan.channels].map((channel) => [channel.channel, channel]));
  /** @param {Api<'ComparedPlan'>} side @param {number} number */
  const timeIn = (side, number) =>
    `${fixed(side.channels.find(({ channel }) => channel === number)?.total_time_s, 1)} s`;
  /** @type {Row[]} */
  const rows = [
    ['Limits', (side) => mark(...limitsVerdict(side.metrics))],
    ['Source strength', (side) => `${fixed(side.air_kerma_strength_u, 1)} U`],
    ['Total reference air kerma', (side) => `${fixed(side.total_reference_air_kerma_ugy, 1)} µGy`],
    ['Time at that strength', (side) => `${fixed(side.total_time_s, 1)} s`],
    ...[...channels.values()].map(
      (channel) => /** @type {Row} */ ([`Channel ${channelLabel(channel)}`, (side) => timeIn(side, channel.channel)]),
    ),
  ];
  return card(
    'Source and times',
    table(rows, [
      { title: 'Of the plan', cell: ([title]) => title },
      { title: 'This plan', cell: ([, of]) => of(plan), number: true },
      { title: 'Other', cell: ([, of]) => of(other), number: true },
    ]),
    note('The ticks on the dwell bars are the other plan’s times, scaled to this plan’s source.'),
  );
}

/** @param {import('../workspace/panels.js').Desk} desk @param {string} otherID @param {HTMLSelectElement} plane */
async function sideBySide({ plan, compare, isOpen }, otherID, plane) {
  const comparison = await get('/v1/plans/{id}/comparison', { id: plan.id, with: otherID });
  const draw = async () => isOpen() && compare(comparison.other, PLANE_NAMES[plane.selectedIndex]);
  plane.addEventListener('change', draw);
  await draw();

  const scorecards = html('div');
  const showScorecards = () =>
    fill(
      scorecards,
      comparison.plan.scorecard && card('Scorecards', comparedScorecards(comparison, plan.prescription_gy)),
    );
  showScorecards();
  onUnitChange(showScorecards);
  return [warnings(comparison.warnings), figures(comparison), scorecards, totals(comparison)];
}

/** @param {import('../workspace/panels.js').Desk} desk */
export async function comparisonPanel(desk) {
  const { plan, detail } = desk;
  const id = plan.study_id ?? '';
  const [study, plans] = await Promise.all([
    get('/v1/studies/{id}', { id }),
    getAll('/v1/plans', { study_id: id, status: 'succeeded' }),
  ]);
  const hasImported =
    plan.kind !== 'check' &&
    study.implants.some(
      (implant) => implant.total_time_s > 0 && plan.inputs.some((file) => file.id === implant.file_id),
    );
  const choices = [
    ...(hasImported ? [[IMPORTED, 'The imported plan']] : []),
    ...plans
      .filter((other) => other.id !== plan.id)
      .map((other) => [
        other.id,
        `${other.label} · ${KINDS[other.kind]} ${localTime(other.created_at)}${other.id === plan.parent_id ? ' · parent' : ''}`,
      ]),
  ];
  if (!choices.length) return note('This study has no other plan to compare with.');
  const otherID = detail || (plan.parent_id ?? choices[0][0]);
  const choice = select(
    choices,
    {
      name: 'with',
      onchange: () => {
        location.hash = `#/plans/${plan.id}/compare/${choice.value}`;
      },
    },
    otherID,
  );
  const plane = select(
    PLANE_NAMES.map((name) => [name]),
    { name: 'plane' },
  );
  return [fields(field('Compare with', choice), field('Plane', plane)), later(sideBySide(desk, otherID, plane))];
}
