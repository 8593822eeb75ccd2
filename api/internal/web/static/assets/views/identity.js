// The heading that says whose study or plan is on the screen.

import { html, named } from '../ui/dom.js';
import { patientName } from '../ui/format.js';

/** @param {Api<'Patient'>} patient */
export const birthDate = (patient) => patient.birth_date?.replace(/^(\d{4})(\d\d)(\d\d)$/, '$1-$2-$3');

/** @param {Api<'Patient'>} patient @param {Content[]} more */
export function identity(patient, ...more) {
  return html(
    'div',
    { class: 'identity' },
    html('a', { href: '#/' }, '‹ Worklist'),
    html('h1', {}, named(patientName(patient))),
    html('span', {}, 'ID ', html('b', {}, named(patient.id || 'not stated'))),
    patient.birth_date && html('span', {}, `Born ${birthDate(patient)}`),
    more,
  );
}
