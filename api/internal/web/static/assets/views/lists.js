// The lists of studies and of plans.

import { get } from '../api.js';
import { checkVerdict } from '../plan/check.js';
import { limitsVerdict } from '../plan/metrics.js';
import { may } from '../session.js';
import { card, fill, html, named, note, table } from '../ui/dom.js';
import { fixed, localTime, patientName } from '../ui/format.js';
import { actions, button, field, form, textOf } from '../ui/forms.js';
import { later, mark, slot } from '../ui/messages.js';
import { dropZone } from './upload.js';

export const KINDS = { optimize: 'Optimization', check: 'Second check', edit: 'Edit' };

/**
 * @template Row
 * @param {string} path @param {Query} query @param {string} empty what to say if there is no row
 * @param {(import('../ui/dom.js').Column<Row> | false)[]} shown
 */
async function pagedTable(path, query, empty, shown) {
  /** @type {Row[]} */
  const rows = [];
  /** @type {string | undefined} */
  let cursor;
  const body = html('div');
  const more = form(addPage, actions(button('Show older')));
  async function addPage() {
    const page = await get(path, { ...query, limit: 25, cursor });
    rows.push(...page.items);
    cursor = page.next_cursor;
    more.hidden = !cursor;
    fill(body, rows.length ? table(rows, shown) : note(empty));
  }
  await addPage();
  return [body, more];
}

export function studiesView() {
  /** @type {import('../ui/dom.js').Column<Study>[]} */
  const shown = [
    { title: 'Patient', cell: (study) => html('a', { href: `#/studies/${study.id}` }, named(patientName(study.patient))) },
    { title: 'Patient ID', cell: (study) => named(study.patient.id) },
    { title: 'Received', cell: (study) => localTime(study.created_at) },
    { title: 'Files', cell: (study) => study.files.map((file) => file.kind).join(', ') },
    { title: 'State', cell: (study) => (study.missing.length ? mark('warn', 'Needs input') : 'Ready to plan') },
  ];
  const found = slot();
  const patient = html('input', { name: 'patient_id', type: 'search' });
  const uid = html('input', { name: 'study_instance_uid', type: 'search' });
  // The terms stay out of the address, and so out of the browser's history.
  function find() {
    const query = { patient_id: textOf(patient), study_instance_uid: textOf(uid) };
    const empty = query.patient_id || query.study_instance_uid ? 'No study matches.' : 'No study has been received.';
    return found.show(pagedTable('/v1/studies', query, empty, shown));
  }
  find();
  return [
    html('h1', {}, 'Studies'),
    may('store') && dropZone('Drop a study here', '/v1/studies', (study) => { location.hash = `#/studies/${study.id}`; }),
    card('Received',
      form(find, actions(field('Patient ID', patient), field('Study Instance UID', uid), button('Find', 'find'))),
      found.element),
  ];
}

/** @param {Plan} plan */
function outcome(plan) {
  if (plan.superseded) return mark('bad', 'Superseded');
  if (plan.error?.code === 'no_better_plan') return mark('plain', 'No better plan');
  if (plan.status !== 'succeeded') return mark(plan.status === 'failed' ? 'bad' : 'plain', plan.status);
  return [
    plan.check && html('div', {}, mark(...checkVerdict(plan.check))),
    mark(...limitsVerdict(plan.metrics)),
    plan.delivery_held && html('div', {}, mark('warn', 'Held for review')),
  ];
}

/** The plans of one study, or of all. @param {string} [studyID] */
export function planList(studyID) {
  /** @type {(import('../ui/dom.js').Column<Plan> | false)[]} */
  const shown = [
    { title: 'Plan', cell: (plan) => html('a', { href: `#/plans/${plan.id}` }, named(plan.label)) },
    !studyID && { title: 'Patient', cell: (plan) => [named(patientName(plan.patient)), ' ', html('small', {}, named(plan.patient.id))] },
    { title: 'Kind', cell: (plan) => KINDS[plan.kind] },
    { title: 'Made', cell: (plan) => localTime(plan.created_at) },
    { title: 'Coverage (%)', cell: (plan) => fixed(plan.coverage_percent, 2), number: true },
    { title: 'Outcome', cell: outcome },
  ];
  return later(pagedTable('/v1/plans', { study_id: studyID }, 'No plan has been made.', shown));
}

export const plansView = () => [html('h1', {}, 'Plans'), card('Newest first', planList())];
