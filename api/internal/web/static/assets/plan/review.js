// What a planner reads first: what speaks against the plan, and then all its figures.

import { card, disclosure, html, note } from '../ui/dom.js';
import { counted } from '../ui/format.js';
import { banner, noticeList } from '../ui/messages.js';
import { courseCard, robustCard, sparingCard } from './aims.js';
import { checkCard } from './check.js';
import { metricsTable } from './metrics.js';
import { readinessReport } from './readiness.js';
import { scorecardTable } from './scorecard.js';

/** What hands-free use has to say about a plan. @param {Plan} plan */
export function unattendedBanners({ superseded, delivery_held: held }) {
  return [
    superseded &&
      banner(
        'bad',
        'Superseded.',
        superseded.by_plan_id &&
          html('a', { href: `#/plans/${superseded.by_plan_id}` }, 'Open the plan that replaces it'),
      ),
    held &&
      !superseded &&
      banner(
        'warn',
        'Held for review.',
        'It was not sent unattended. A person can send it under Files.',
        disclosure('Why', noticeList(held)),
      ),
  ];
}

/** @param {import('../workspace/panels.js').Desk} desk */
export function reviewPanel({ plan }) {
  return [
    unattendedBanners(plan),
    plan.readiness && readinessReport(plan.readiness),
    plan.check && checkCard(plan.check),
    sparingCard(plan),
    robustCard(plan),
    courseCard(plan),
  ];
}

/** @param {import('../workspace/panels.js').Desk} desk */
export function scorecardPanel({ plan: { scorecard, metrics, prescription_gy: prescriptionGy } }) {
  return [
    scorecard && scorecardTable(scorecard, metrics, prescriptionGy),
    card(
      'With their uncertainties',
      disclosure(
        counted(metrics.length, 'figure'),
        metricsTable(metrics, scorecard),
        note('For one fraction, on points that the optimizer never saw; ± is the sampling uncertainty.'),
      ),
    ),
  ];
}
