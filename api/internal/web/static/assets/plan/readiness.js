// A plan's readiness, which the server judges: its level, and all that it rests on.

import { disclosure, html, list } from '../ui/dom.js';
import { counted, sentence } from '../ui/format.js';
import { banner, mark, noticeList } from '../ui/messages.js';

/** @type {Record<Api<'Readiness'>['level'], [import('../ui/messages.js').Tone, string]>} */
const LEVELS = {
  no_objection: ['good', 'No objection'],
  needs_review: ['warn', 'Needs review'],
  not_for_treatment: ['bad', 'Not for treatment'],
};

/** @param {Api<'Readiness'> | undefined} readiness */
export const readinessMark = (readiness) =>
  readiness ? mark(...LEVELS[readiness.level]) : mark('plain', 'Not judged');

/** The reasons of each level stand apart, so that a breach is not lost among doubts. @param {Api<'Readiness'>} readiness */
export function reasonBanners({ level, reasons }) {
  if (level === 'no_objection')
    return banner('good', 'No objection.', 'Nothing that dopsa checks speaks against this plan. That is no approval.');
  return /** @type {const} */ (['not_for_treatment', 'needs_review']).map((grade) => {
    const own = reasons.filter((reason) => reason.level === grade);
    return own.length > 0 && banner(...LEVELS[grade], list(own.map(sentence)));
  });
}

/** @param {Api<'Readiness'>} readiness */
export function readinessReport(readiness) {
  const { notes, not_checked: unchecked } = readiness;
  return html(
    'div',
    {},
    reasonBanners(readiness),
    unchecked.length > 0 && disclosure(`Not checked: ${counted(unchecked.length, 'thing')}`, noticeList(unchecked)),
    notes.length > 0 && disclosure(counted(notes.length, 'note'), noticeList(notes)),
  );
}

/** Asks before a plan that is not for treatment leaves. @param {{readiness?: Api<'Readiness'>}} plan @param {string} verb */
export function confirmLeaving({ readiness }, verb) {
  if (readiness?.level !== 'not_for_treatment') return true;
  const reasons = readiness.reasons
    .filter(({ level }) => level === 'not_for_treatment')
    .map((reason) => `• ${sentence(reason)}`);
  return confirm(['This plan is not for treatment.', ...reasons, `${verb} it all the same?`].join('\n\n'));
}
