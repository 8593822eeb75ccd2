// The worklist: each patient's studies, and how the work on them stands.

import { get, post } from '../api.js';
import { may } from '../session.js';
import { html, named, note } from '../ui/dom.js';
import { counted, fixed, localTime, patientName, sentence } from '../ui/format.js';
import { field, textOf } from '../ui/forms.js';
import { mark, slot } from '../ui/messages.js';
import { paged } from '../ui/paged.js';
import { birthDate } from './identity.js';
import { planLink, planState } from './plans.js';
import { isAskedByForm } from './setup.js';
import { dropZone } from './upload.js';

const TYPING_MS = 200;
const STUDY_UID = /^\d+(\.\d+){2,}$/;

/** @typedef {Api<'WorklistEntry'>} Entry */

/** A study's chosen plan and its latest, each on a row, or what it waits for. @param {Entry} entry */
function planCells({ chosen, latest, missing }) {
  const plans = [chosen, latest?.id === chosen?.id ? undefined : latest].filter((plan) => plan !== undefined);
  const lacking = missing.filter((notice) => !isAskedByForm(notice));
  const waiting = lacking.length
    ? html('span', { title: sentence(lacking[0]) }, mark('warn', 'Waits for files'))
    : 'Ready to plan';
  if (!plans.length) return [[html('td', { class: 'quiet' }, 'None yet'), html('td'), html('td', {}, waiting)]];
  return plans.map((plan) => [
    html('td', {}, planLink(plan, plan === chosen)),
    html('td', { class: 'number' }, plan.coverage_percent !== undefined && `${fixed(plan.coverage_percent, 2)} %`),
    html('td', {}, planState(plan)),
  ]);
}

/** @param {Entry[]} entries of one patient */
function patientRows(entries) {
  const { patient } = entries[0];
  const rows = entries.flatMap((entry) =>
    planCells(entry).map((cells, i, all) => [
      i === 0 &&
        html(
          'td',
          { rowspan: all.length },
          html('a', { href: `#/studies/${entry.study_id}` }, `Study of ${localTime(entry.received_at).slice(0, 16)}`),
          html('br'),
          html('small', {}, counted(entry.plans, 'plan')),
        ),
      cells,
    ]),
  );
  const name = html(
    'th',
    { scope: 'rowgroup', rowspan: rows.length },
    html('a', { href: `#/studies/${entries[0].study_id}` }, html('b', {}, named(patientName(patient)))),
    html('br'),
    html('small', {}, named(patient.id), patient.birth_date && `, born ${birthDate(patient)}`),
  );
  return html(
    'tbody',
    {},
    rows.map((cells, i) => html('tr', {}, i === 0 && name, cells)),
  );
}

/** Studies with no patient ID are never taken for one patient's. @param {Entry[]} entries */
function worklistTable(entries) {
  const patients = Map.groupBy(entries, ({ patient, study_id: id }) =>
    patient.id ? JSON.stringify([patient.id, patient.name, patient.birth_date]) : id,
  );
  const titles = ['Patient', 'Received', 'Chosen and latest plan', 'Coverage', 'State'];
  return html(
    'table',
    {},
    html(
      'thead',
      {},
      html(
        'tr',
        {},
        titles.map((title) => html('th', { scope: 'col', class: title === 'Coverage' && 'number' }, title)),
      ),
    ),
    [...patients.values()].map(patientRows),
  );
}

/** Asks for each study by its patient, since the worklist knows no UIDs. @param {string} uid */
async function entriesOfUID(uid) {
  const { items: studies } = await get('/v1/studies', { study_instance_uid: uid });
  const pages = await Promise.all(
    studies.map(async ({ id, patient }) =>
      (await get('/v1/worklist', { search: patient.id, limit: 200 })).items.filter((entry) => entry.study_id === id),
    ),
  );
  return pages.flat();
}

export function worklistView() {
  const found = slot();
  let timer = 0;
  // The words stay out of the address, and so out of the browser's history.
  const search = html('input', {
    name: 'search',
    type: 'search',
    autocomplete: 'off',
    placeholder: 'Part of a name or an ID',
    oninput() {
      clearTimeout(timer);
      timer = setTimeout(find, TYPING_MS);
    },
  });
  function find() {
    const words = textOf(search);
    found.show(
      paged(
        async (page) => {
          const matching = await get('/v1/worklist', { search: words, ...page });
          return words && STUDY_UID.test(words) && !matching.items.length
            ? { items: await entriesOfUID(words) }
            : matching;
        },
        (entries) =>
          entries.length ? worklistTable(entries) : note(words ? 'No study matches.' : 'No study has been received.'),
      ),
    );
  }
  find();
  return [
    html('div', { class: 'identity' }, html('h1', {}, 'Worklist'), html('a', { href: '#/plans' }, 'All plans')),
    html(
      'div',
      { class: 'sheet' },
      may('store') &&
        dropZone('Drop a study here', (files) =>
          post('/v1/studies', {}, files).then((study) => {
            location.hash = `#/studies/${study.id}`;
          }),
        ),
      html('section', { class: 'card worklist' }, field('Find a patient', search), found.element),
    ),
  ];
}
