// Labelled controls, and forms that show their refusal beside the button.

import { fill, html, unfold } from './dom.js';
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

const DECIMAL = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

/** Why a text is not a number within some bounds, or '' if it is one or is empty. @param {string} text @param {Attributes} bounds */
function faultOfNumber(text, { min, max, step }) {
  const value = Number(text);
  if (text === '') return '';
  if (!DECIMAL.test(text) || !Number.isFinite(value))
    return `“${text}” is not a number. Use digits and a decimal point, and no comma.`;
  if (typeof min === 'number' && value < min) return `${text} is under the least value, ${min}.`;
  if (typeof max === 'number' && value > max) return `${text} is over the greatest value, ${max}.`;
  return step === 1 && !Number.isInteger(value) ? `${text} is not a whole number.` : '';
}

/**
 * A field of text, since a browser's own number field drops the keys that it does not know, and so reads 14,5 as 145.
 * @param {Attributes} [attributes] min is 0 unless it is given, and a step of 1 asks for a whole number
 */
export function numberInput(attributes) {
  const { min, max, step, ...others } = /** @type {Attributes} */ ({ min: 0, ...attributes });
  const input = html('input', { type: 'text', inputmode: 'decimal', autocomplete: 'off', ...others });
  input.addEventListener('input', () => input.setCustomValidity(faultOfNumber(input.value.trim(), { min, max, step })));
  return input;
}

/** The number in a control, or undefined if it is empty, which leaves it out of a request. @param {HTMLInputElement} input */
export const numberOf = (input) => (input.value.trim() === '' ? undefined : Number(input.value));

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
  // The browser cannot point to a slip in a folded part, and the button would seem dead.
  element.addEventListener('invalid', (event) => unfold(/** @type {Element} */ (event.target)), { capture: true });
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
