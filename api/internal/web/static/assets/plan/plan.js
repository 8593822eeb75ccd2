// A plan: who and what it is for, its verdict, and one of its tabs.

import { frontTab } from '../analyses/front.js';
import { needlesTab } from '../analyses/needles.js';
import { robustnessTab } from '../analyses/robustness.js';
import { shortfallTab } from '../analyses/shortfall.js';
import { get, isActive, Problem, refresh } from '../api.js';
import { liveTab } from '../live/live.js';
import { may } from '../session.js';
import { fill, html, named } from '../ui/dom.js';
import { capitalised, counted, fixed, instant } from '../ui/format.js';
import { banner, failure, later, mark, noticeList, warnings } from '../ui/messages.js';
import { identity } from '../views/identity.js';
import { KINDS } from '../views/lists.js';
import { checkVerdict } from './check.js';
import { comparisonTab } from './comparison.js';
import { detailsTab } from './details.js';
import { downloadsTab } from './downloads.js';
import { dwellsTab } from './dwells.js';
import { editTab } from './edit.js';
import { limitsVerdict } from './metrics.js';
import { overviewTab } from './overview.js';
import { noResult, progressPanel } from './progress.js';
import { treatmentTab } from './treatment.js';

/** @param {Plan} plan @returns {{name: string, title: string, view: (plan: Plan, detail?: string) => Promise<Content>}[]} */
function tabsOf(plan) {
  const hasStructures = plan.structures.length > 0;
  const hasTarget = plan.protocol !== undefined && plan.structures.some((structure) => structure.role === 'target');
  return [
    { name: 'overview', title: 'Overview', view: overviewTab },
    { name: 'dwells', title: 'Dwell times', view: dwellsTab },
    { name: 'treatment', title: 'Before treatment', view: treatmentTab },
    { name: 'compare', title: 'Compare', view: comparisonTab },
    may('plan') && { name: 'edit', title: 'Edit', view: editTab },
    may('plan') && hasTarget && !plan.superseded && { name: 'live', title: 'Replan live', view: liveTab },
    hasTarget && { name: 'front', title: 'Trade-offs', view: frontTab },
    hasStructures && { name: 'robustness', title: 'Robustness', view: robustnessTab },
    hasTarget && { name: 'shortfall', title: 'Shortfall', view: shortfallTab },
    hasTarget && { name: 'needles', title: 'Needle advice', view: needlesTab },
    { name: 'details', title: 'Details', view: detailsTab },
    { name: 'downloads', title: 'Downloads', view: downloadsTab },
  ].filter((tab) => tab !== false);
}

/** @param {Plan} plan */
function summary(plan) {
  /** @param {string} title @param {Content} value */
  const item = (title, value) => html('div', {}, html('dt', {}, title), html('dd', {}, value));
  /** @param {string} title @param {string} purpose */
  function tally(title, purpose) {
    const verdicts = plan.metrics.filter((metric) => metric.purpose === purpose).map((metric) => metric.verdict);
    const unmet = verdicts.filter((verdict) => verdict === 'unmet').length;
    if (unmet) return item(title, mark('warn', `${unmet} not reached`));
    return verdicts.length > 0 && verdicts.every((verdict) => verdict === 'met') && item(title, mark('good', 'All reached'));
  }
  const objective = plan.metrics.find(({ purpose, role, metric, value }) =>
    purpose === 'objective' || (role === 'target' && metric.startsWith('V') && value === plan.coverage_percent))?.metric ?? 'V100%';
  return html('dl', { class: 'card summary' },
    plan.check && item('Second check', mark(...checkVerdict(plan.check))),
    item(plan.protocol ? `Protocol ${plan.protocol.name}` : 'No protocol', mark(...limitsVerdict(plan.metrics))),
    tally('Priorities', 'priority'),
    tally('Goals', 'goal'),
    plan.coverage_percent !== undefined && item(`Coverage, ${objective}`, `${fixed(plan.coverage_percent, 2)} %`),
    item('Prescription', plan.prescription_gy ? `${plan.prescription_gy} Gy × ${plan.fractions}` : 'Not stated'),
    item(`Time in ${counted(plan.channels.length, 'channel')}`, `${fixed(plan.total_time_s, 1)} s`),
    item(`${plan.source.id} at ${instant(plan.source.date)}`, `${fixed(plan.source.air_kerma_strength_u, 1)} U`));
}

/** What hands-free use has to say about the plan. It stands above every tab. @param {Plan} plan */
function standing({ superseded, delivery_held: held }) {
  if (superseded) {
    return banner('bad', 'Superseded.', `${capitalised(superseded.reason)}. `,
      superseded.by_plan_id && html('a', { href: `#/plans/${superseded.by_plan_id}` }, 'Open the plan that replaces it'));
  }
  return held && banner('warn', 'Held for review.', 'It was not sent unattended. A person can send it under Downloads.', noticeList(held));
}

/** @param {string} id @param {string | undefined} tabName @param {string | undefined} detail */
export async function planView(id, tabName, detail) {
  const path = `/v1/plans/${id}`;
  /** @type {Plan} */
  const plan = await get(path);
  const heading = [identity(plan.patient, html('span', {}, `${KINDS[plan.kind]}: `, html('b', {}, named(plan.label))),
    html('a', { href: `#/studies/${plan.study_id}` }, 'Study and its plans'), plan.parent_id && html('a', { href: `#/plans/${plan.parent_id}` }, 'Parent plan')),
  standing(plan)];
  if (isActive(plan)) {
    const { element, ended } = progressPanel(path, plan, plan.kind === 'optimize');
    ended.then(refresh, (error) => fill(element, failure(error)));
    return [heading, element, warnings(plan.warnings)];
  }
  if (plan.status !== 'succeeded') return [heading, noResult(plan, 'plan'), warnings(plan.warnings)];

  const tabs = tabsOf(plan);
  const current = tabs.find((tab) => tab.name === (tabName || 'overview'));
  const body = current?.view(plan, detail) ?? Promise.reject(new Problem(404, 'This plan has no such tab.'));
  return [heading, summary(plan),
    html('nav', { class: 'tabs', 'aria-label': 'Views of the plan' }, tabs.map((tab) =>
      html('a', { href: `#/plans/${id}/${tab.name}`, 'aria-current': tab === current && 'page' }, tab.title,
        tab.name === 'overview' && plan.warnings.length > 0 && [' ', mark('warn', counted(plan.warnings.length, 'warning'))]))),
    later(body)];
}
