// What outlasts a reload, for as long as the browser's tab is open.

import { unfold } from './dom.js';

/** @param {string} key @returns {any} undefined if nothing is remembered */
export function recall(key) {
  try {
    return JSON.parse(sessionStorage.getItem(key) ?? 'null') ?? undefined;
  } catch {
    return undefined;
  }
}

/** Reports whether the browser had room. @param {string} key @param {unknown} value undefined forgets it */
export function remember(key, value) {
  try {
    sessionStorage.removeItem(key);
    if (value !== undefined) sessionStorage.setItem(key, JSON.stringify(value));
    return true;
  } catch {
    return false;
  }
}

/** @typedef {HTMLInputElement | HTMLSelectElement | HTMLTextAreaElement} Control */

/** @param {Control} control @returns {control is HTMLInputElement} */
const isBox = (control) => control.type === 'checkbox';

/**
 * Fills a form in as it was left, and remembers what is changed in it from now on. A folded part opens if it holds
 * such a change, so that none acts unseen.
 * @param {HTMLFormElement} form @param {string} key @param {RegExp} exempt names of the controls to leave alone
 */
export function rememberForm(form, key, exempt) {
  const controls = () =>
    /** @type {Control[]} */ ([...form.querySelectorAll('[name]')]).filter(
      ({ name, type }) => type !== 'file' && !exempt.test(name),
    );
  /** @param {Control} control */
  const stateOf = (control) => (isBox(control) ? control.checked : control.value);
  // In the form's order, since a choice may make the controls that follow it.
  for (const [name, state] of recall(key) ?? []) {
    const control = controls().find((one) => one.name === name);
    if (!control || stateOf(control) === state) continue;
    if ('options' in control && ![...control.options].some((option) => option.value === state)) continue;
    Object.assign(control, isBox(control) ? { checked: state } : { value: state });
    unfold(control);
    for (const type of ['input', 'change']) control.dispatchEvent(new Event(type, { bubbles: true }));
  }
  const states = () => controls().map((control) => [control.name, stateOf(control)]);
  for (const type of ['input', 'change']) form.addEventListener(type, () => remember(key, states()));
}
