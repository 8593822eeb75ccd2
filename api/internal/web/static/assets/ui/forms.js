// Labelled controls, and forms that show their refusal beside the button.

import { fill, html } from './dom.js';
import { failure } from './messages.js';

/** @param {Content} label @param {HTMLElement} control @param {Content} [hint] */
export const field = (label, control, hint) =>
  html('label', { class: 'field' }, html('span', {}, label), control, hint && html('small', {}, hint));

/** @param {Content[]} content */
export const fields = (...content) => html('div', { class: 'fields' }, content);

/** @param {Content[]} content */
export const actions = (...content) => html('div', { class: 'actions' }, content);

/** @param {HTMLInputElement} box @param {Content[]} label */
export const ticked = (box, ...label) => html('label', { class: 'ticked' }, box, label);

/** @param {Attributes} [attributes] */
export const checkbox = (attributes) => html('input', { type: 'checkbox', ...attributes });

/** @param {Attributes} [attributes] */
export const numberInput = (attributes) => html('input', { type: 'number', step: 'any', min: 0, ...attributes });

/** The number in a control, or undefined if it is empty, which leaves it out of a request. @param {HTMLInputElement} input */
export const numberOf = (input) => (input.value === '' ? undefined : input.valueAsNumber);

/** @param {HTMLInputElement | HTMLSelectElement} control */
export const textOf = (control) => control.value.trim() || undefined;

/** @param {string[][]} choices each a value and its label @param {Attributes} [attributes] @param {string} [chosen] */
export function select(choices, attributes, chosen) {
  return html(
    'select',
    attributes,
    choices.map(([value, label]) => html('option', { value, selected: value === chosen }, label ?? value)),
  );
}

/** @param {string} label @param {string} [value] tells a form's buttons apart @param {Attributes} [attributes] */
export const button = (label, value, attributes) => html('button', { value, ...attributes }, label);

/** @param {string} label @param {string} [value] */
export const primary = (label, value) => button(label, value, { class: 'primary' });

/**
 * A form that submits once at a time. Its buttons are not disabled meanwhile, as that would drop the keyboard's focus.
 * @param {(pressed: string) => Promise<unknown>} submit is given the value of the button
 * @param {Content[]} content
 */
export function form(submit, ...content) {
  const outcome = html('div');
  const element = html('form', { autocomplete: 'off' }, content, outcome);
  element.addEventListener('input', () => fill(outcome)); // a refusal was of what stood there before
  element.addEventListener('submit', async (event) => {
    event.preventDefault();
    if (element.ariaBusy) return;
    element.ariaBusy = 'true';
    fill(outcome);
    try {
      await submit(event.submitter?.getAttribute('value') ?? '');
    } catch (error) {
      fill(outcome, failure(error));
      outcome.scrollIntoView({ block: 'nearest' });
    } finally {
      element.ariaBusy = null;
    }
  });
  return element;
}

/** Keeps Enter in a field from pressing the first button, in a form where that is not the only one. @param {HTMLFormElement} element */
export function withoutDefaultButton(element) {
  element.prepend(html('button', { disabled: true, hidden: true }));
  return element;
}
