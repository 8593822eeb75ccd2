// Lists of plans, and how a plan stands in any list.

import { get } from '../api.js';
import { checkVerdict } from '../plan/check.js';
import { readinessMark } from '../plan/readiness.js';
import { card, html, named, note, table } from '../ui/dom.js';
import { capitalised, fixed, localTime, patientName, sentence } from '../ui/format.js';
import { later, mark } from '../ui/messages.js';
import { recall } from '../ui/memory.js';
import { paged } from '../ui/paged.js';

export const KINDS = { optimize: 'Optimization', check: 'Second check', edit: 'Edit' };

/** @param {Plan | Api<'PlanBrief'>} plan */
export function planState(plan) {
  if (plan.superseded) return mark('bad', 'Superseded');
  if (plan.status !== 'succeeded') return mark(plan.status === 'failed' ? 'bad' : 'plain', capitalised(plan.status));
  return html('span', { title: plan.readiness?.reasons.map(sentence).join('\n') }, readinessMark(plan.readiness));
}

/** @param {Plan | Api<'PlanBrief'>} plan @param {boolean} isChosen */
export function planLink(plan, isChosen) {
  const draft = recall(`draft ${plan.id}`);
  return [
    isChosen && html('b', { class: 'chosen-mark' }, '★ Chosen '),
    html('a', { href: `#/plans/${plan.id}` }, named(plan.label || 'Damaged plan')),
    draft && !draft.steps[draft.at].isOriginal && [' ', mark('warn', 'has a draft')],
    html('br'),
    html(
      'small',
      {},
      `${'settings' in plan && plan.settings.improve ? 'Improvement' : KINDS[plan.kind]}, `,
      html('time', {}, localTime(plan.created_at).slice(0, 16)),
    ),
  ];
}

/** @param {Plan} plan */
function outcome(plan) {
  if (plan.error?.code === 'no_better_plan') return mark('plain', 'No better plan');
  return [
    planState(plan),
    plan.check && html('div', {}, mark(...checkVerdict(plan.check))),
    plan.delivery_held && html('div', {}, mark('warn', 'Held for review')),
  ];
}

/** The plans of one study, or of all. @param {string} [studyID] */
export async function planList(studyID) {
  const choice = studyID ? await get('/v1/studies/{id}/choice', { id: studyID }) : undefined;
  return paged(
    (page) => get('/v1/plans', { study_id: studyID, ...page }),
    (plans) =>
      plans.length
        ? table(plans, [
            { title: 'Plan', cell: (plan) => planLink(plan, plan.id === choice?.plan_id) },
            !studyID && {
              title: 'Patient',
              cell: (plan) => [named(patientName(plan.patient)), ' ', html('small', {}, named(plan.patient.id))],
            },
            {
              title: 'Coverage',
              cell: (plan) => plan.coverage_percent !== undefined && `${fixed(plan.coverage_percent, 2)} %`,
              number: true,
            },
            { title: 'Readiness', cell: outcome },
          ])
        : note('No plan has been made.'),
  );
}

export const plansView = () => [
  html('div', { class: 'identity' }, html('a', { href: '#/' }, '‹ Worklist'), html('h1', {}, 'All plans')),
  html('div', { class: 'sheet' }, card('Newest first', later(planList()))),
];
