// Choosing the fractions that a patient has had, which count towards a protocol's bounds in EQD2.

import { getAll } from '../api.js';
import { disclosure, named, note, table } from '../ui/dom.js';
import { localTime } from '../ui/format.js';
import { numberInput, numberOf } from '../ui/forms.js';
import { recall, remember } from '../ui/memory.js';
import { slot } from '../ui/messages.js';
import { KINDS } from './plans.js';

/** The finished plans of all the patient's studies. @param {Study} study @returns {Promise<Plan[]>} */
async function plansOfPatient(study) {
  // With no ID to filter by, the list would be of every patient.
  const studies = study.patient.id ? await getAll('/v1/studies', { patient_id: study.patient.id }) : [study];
  return (
    await Promise.all(studies.map(({ id }) => getAll('/v1/plans', { study_id: id, status: 'succeeded' })))
  ).flat();
}

/** @param {Study} study */
export function earlierChooser(study) {
  /** @type {{plan: Plan, given: HTMLInputElement}[]} */
  let rows = [];
  const key = `earlier ${study.id}`;
  /** The fractions given, by plan. @type {Record<string, number>} */
  let counts = recall(key) ?? {};
  function count() {
    const had = rows.filter(({ given }) => given.validity.valid && numberOf(given));
    counts = Object.fromEntries(had.map(({ plan, given }) => [plan.id, Number(given.value)]));
    remember(key, counts);
  }
  async function choices() {
    rows = (await plansOfPatient(study)).map((plan) => ({
      plan,
      given: numberInput({
        name: `earlier-${plan.id}`,
        step: 1,
        max: 99,
        placeholder: 0,
        value: counts[plan.id],
        'aria-label': `Fractions given of ${plan.label}`,
      }),
    }));
    count();
    if (!rows.length) return note('This patient has no finished plan.');
    return [
      table(rows, [
        { title: 'Plan', cell: ({ plan }) => named(plan.label) },
        { title: 'Made', cell: ({ plan }) => `${KINDS[plan.kind]} ${localTime(plan.created_at)}` },
        { title: 'Fractions given', cell: ({ given }) => given, number: true },
      ]),
      note('Their doses count towards the protocol’s bounds in Gy EQD2.'),
    ];
  }
  const place = slot();
  const element = disclosure('Earlier fractions', place.element);
  element.addEventListener('toggle', () => place.show(choices()), { once: true });
  element.addEventListener('input', count);
  element.open = Object.keys(counts).length > 0;
  return {
    element,
    /** A plan's ID stands once for each fraction. */
    value: () => Object.entries(counts).flatMap(([id, length]) => Array.from({ length }, () => id)),
  };
}
