// Verdicts, warnings and errors. Each has a sign and words, so colour only repeats them.

import { isLeft, Problem } from '../api.js';
import { fill, html, list } from './dom.js';
import { counted, plain, sentence } from './format.js';

const SIGNS = { good: '✓', bad: '✕', warn: '▲', plain: '' };

/** @typedef {keyof typeof SIGNS} Tone */

/** @param {Tone} tone @param {Content[]} content */
export function mark(tone, ...content) {
  return html(
    'span',
    { class: `mark ${tone}` },
    SIGNS[tone] && html('span', { 'aria-hidden': 'true' }, SIGNS[tone], ' '),
    content,
  );
}

/** @param {Tone} tone @param {string} headline @param {Content[]} content */
export function banner(tone, headline, ...content) {
  return html('div', { class: `banner ${tone}` }, mark(tone, headline), ' ', content);
}

/** @param {Api<'Notice'>[]} notices */
export const noticeList = (notices) => list(notices.map(sentence));

/** @param {Api<'Notice'>[]} notices */
export const warnings = (notices) =>
  notices.length > 0 && banner('warn', counted(notices.length, 'warning'), noticeList(notices));

/** Says what went wrong; nothing, if the view was only left. @param {unknown} error */
export function failure(error) {
  if (isLeft(error)) return null;
  if (!(error instanceof Problem)) console.error(error);
  const message =
    error instanceof Problem ? plain(error.message) : `The page failed: ${error}. Reload it and try again.`;
  return html(
    'div',
    { role: 'alert' },
    banner(
      'bad',
      'Error:',
      message,
      ' ',
      error instanceof Problem && html('small', {}, error.reference && `(${error.reference})`),
    ),
  );
}

/** A place that shows what the latest call of `show` brings, or why it failed. */
export function slot() {
  const element = html('div', { class: 'stack' });
  let latest = 0;
  /** @param {Promise<Content>} pending */
  async function show(pending) {
    const turn = ++latest;
    fill(element, html('p', { class: 'quiet', 'aria-busy': 'true' }, 'Loading…'));
    const content = await pending.catch(failure);
    if (turn === latest) fill(element, content);
  }
  return { element, show };
}

/** Content that is still on its way. @param {Promise<Content>} pending */
export function later(pending) {
  const place = slot();
  place.show(pending);
  return place.element;
}
