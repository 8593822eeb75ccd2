// Live replanning: the figures, the DVH, the isodoses and the dwell times follow the hand.

import { get, post } from '../api.js';
import { dvhFigure } from '../figures/dvh.js';
import { sliceViewer } from '../figures/slices.js';
import { dwellsTable } from '../plan/dwells.js';
import { boundAmong, limitsVerdict, nameOf, scoredValue, verdictSign } from '../plan/metrics.js';
import { card, fill, html, note, stack, table } from '../ui/dom.js';
import { counted, fixed } from '../ui/format.js';
import { button, form, primary, textOf, withoutDefaultButton } from '../ui/forms.js';
import { failure, mark, warnings } from '../ui/messages.js';
import { liveControls } from './controls.js';
import { pacer } from './pace.js';

const SLICE_QUERY = { pixel_mm: 1 };

/** @typedef {Pick<Api<'Replan'>, 'verified' | 'metrics' | 'scorecard' | 'coverage_percent' | 'total_time_s' | 'warnings' | 'id'>} Figures */

/** @param {Figures} shown @param {Plan} plan */
function figuresTable({ metrics, verified, scorecard }, plan) {
  /** @param {Metric} metric */
  function before({ role, metric: name, unit }) {
    const same = plan.metrics.find((other) => other.role === role && other.metric === name && other.unit === unit);
    return same && html('small', {}, scoredValue(same, plan.scorecard));
  }
  return table(metrics.filter((metric) => metric.purpose !== 'report'), [
    { title: 'Metric', cell: nameOf },
    { title: 'Before', cell: before, number: true },
    { title: verified ? 'Now' : 'Preview', cell: (metric) => scoredValue(metric, scorecard), number: true },
    { title: 'Bound', cell: (metric) => boundAmong(metric, metrics), number: true },
    { title: 'Met', cell: (metric) => verified && verdictSign(metric) },
  ]);
}

/** A preview may lack a curve. @param {Api<'StructureDVH'>[]} now @param {Api<'StructureDVH'>[]} before */
const curvesBeside = (now, before) => before.map((other) =>
  ({ name: other.name, role: other.role, dose_gy: [], volume_percent: [], ...now.find(({ role }) => role === other.role), other }));

/** The plan with a replan's times and switches. @param {Plan} plan @param {Api<'Replan'>} replan @param {Api<'ReplanRequest'>} asked @returns {Plan} */
function retimed(plan, replan, asked) {
  const timesS = [...replan.dwell_times_s];
  const channels = plan.channels.map((channel) => {
    const [isOff, isOn] = [asked.switch_off, asked.switch_on].map((refs) => refs?.some((ref) => ref.channel === channel.channel));
    const dwells = channel.dwells.map((dwell) => ({ ...dwell, time_s: timesS.shift() ?? 0, off: isOff || (dwell.off && !isOn) }));
    return { ...channel, dwells, total_time_s: dwells.reduce((sum, dwell) => sum + dwell.time_s, 0) };
  });
  return { ...plan, channels };
}

/** What may be said of the figures on show. @param {Figures} shown @param {boolean} isCurrent whether they answer the controls */
function standingOf(shown, isCurrent) {
  if (!shown.verified) return mark('warn', 'Preview, not verified');
  if (!isCurrent) return mark('warn', 'Not yet replanned');
  return [shown.id ? mark('good', 'Verified') : 'The plan as it is', ' · ', mark(...limitsVerdict(shown.metrics)),
    shown.warnings.length > 0 && [' · ', mark('warn', counted(shown.warnings.length, 'warning'))]];
}

/** @param {Plan} plan */
export async function liveTab(plan) {
  const path = `/v1/plans/${plan.id}`;
  /** @type {[Api<'DVH'>, Awaited<ReturnType<typeof sliceViewer>>]} */
  const [stored, viewer] = await Promise.all([get(`${path}/dvh`), sliceViewer(plan, { path: `${path}/slice`, query: SLICE_QUERY })]);
  const before = stored.structures.filter((curve) => curve.role);
  const dvh = dvhFigure(plan, curvesBeside(before, before), 420);
  const [totals, standing, refusal, figures, notices, times] = [html('b'), html('span', { role: 'status' }), html('div'), html('div'), stack(), html('div')];
  const results = stack(html('div', { class: 'columns three' },
    card('Figures', figures, note('All below the tabs is of the changed plan. A preview’s figures are of unrounded times on few points, and are not judged.')),
    card('Dose-volume histogram', dvh.element, note('The other, dashed curves are those of the plan before the change.'))),
  card('Slices', viewer.element), notices, card('Dwell times', times));
  const label = html('input', { name: 'label', maxlength: 64, placeholder: 'Name of the new plan', 'aria-label': 'Name of the new plan' });
  const keep = primary('Keep', 'keep');

  /** @type {Figures} */
  let shown = { ...plan, id: undefined, verified: true };

  /** @param {boolean} isCurrent */
  function showStanding(isCurrent) {
    keep.disabled = !(isCurrent && shown.id);
    results.classList.toggle('preview', !shown.verified);
    fill(standing, standingOf(shown, isCurrent));
  }

  /** @param {Plan} timed */
  function showFigures(timed) {
    fill(totals, `${fixed(shown.coverage_percent, 2)} % coverage in ${fixed(shown.total_time_s, 1)} s`);
    fill(figures, figuresTable(shown, plan));
    fill(notices, warnings(shown.warnings));
    fill(times, dwellsTable(timed));
  }

  /** @param {boolean} goesOn */
  function changed(goesOn) {
    showStanding(false);
    pace.changed(goesOn);
  }
  const controls = liveControls(plan, { changed, rest: () => pace.rest() });

  /** @param {boolean} preview */
  const request = (preview) => ({ ...controls.value(), preview, slices: viewer.planes().map((plane) => ({ ...plane, ...SLICE_QUERY })) });
  const pace = pacer(`${path}/replans`, request, (outcome, isCurrent) => {
    if ('error' in outcome) {
      fill(refusal, failure(outcome.error), button('Try again', 'again', { onclick: () => changed(false) }));
      return;
    }
    const { replan, asked } = outcome;
    shown = replan;
    fill(refusal);
    showStanding(isCurrent);
    showFigures(retimed(plan, replan, asked));
    dvh.update(curvesBeside(replan.structures, before));
    viewer.show({ path: replan.id && `/v1/replans/${replan.id}/slice`, query: SLICE_QUERY, slices: replan.slices });
  }, () => results.isConnected);

  async function keepShown() {
    location.hash = `#/plans/${(await post(`/v1/replans/${shown.id}/plan`, { label: textOf(label) })).id}`;
  }
  showStanding(true);
  showFigures(plan);
  return [
    html('div', { class: 'card front-bar live-bar' }, html('p', { class: 'chosen-point' }, totals, ' ', standing), withoutDefaultButton(form(keepShown, label, keep)), refusal),
    html('div', { class: 'live' }, controls.element, results),
  ];
}
