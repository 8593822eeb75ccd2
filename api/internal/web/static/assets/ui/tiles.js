// The parts of a screen, any of which can fill it, and menus that drop over them.

import { html } from './dom.js';

/** Lets a part fill the screen, or gives it back its place. @param {HTMLElement} part */
export function toggleFilling(part) {
  const fills = !part.classList.contains('filling');
  for (const other of [part, ...document.querySelectorAll('.filling')]) {
    other.classList.toggle('filling', other === part && fills);
    other.querySelector('.fill')?.setAttribute('aria-pressed', String(other === part && fills));
  }
}

/** Gives back its place to the part that fills the screen. @param {HTMLElement} [spared] may go on filling it */
export function endFilling(spared) {
  const filling = document.querySelector('.filling');
  if (filling instanceof HTMLElement && filling !== spared) toggleFilling(filling);
}

/** @param {string} name of the part @param {() => HTMLElement} part */
export function fillButton(name, part) {
  const label = `Fill the screen with ${name}`;
  return html('button', {
    type: 'button',
    class: 'fill',
    title: label,
    'aria-label': label,
    'aria-pressed': 'false',
    onclick: () => toggleFilling(part()),
  });
}

/** @param {string} title @param {string} kind its class @param {Content} tools stand beside the title @param {Content[]} content */
export function tile(title, kind, tools, ...content) {
  /** @type {HTMLElement} */
  const element = html(
    'section',
    { class: `tile ${kind}`, 'aria-label': title },
    html(
      'div',
      { class: 'tile-head' },
      html('h2', {}, title),
      tools,
      fillButton(title, () => element),
    ),
    content,
  );
  return element;
}

/** A column that scrolls by itself, also by keyboard. @param {Content[]} content */
export const scroller = (...content) => html('div', { class: 'scroller', tabindex: 0 }, content);

/** @param {string} title @param {Content[]} content */
export function menu(title, ...content) {
  return html('details', { class: 'menu' }, html('summary', {}, title), html('div', {}, content));
}

/** @param {EventTarget | null} target */
function closeMenusBeside(target) {
  const open = [...document.querySelectorAll('.menu[open]')].filter(
    (one) => !(target instanceof Node && one.contains(target)),
  );
  for (const one of open) one.removeAttribute('open');
  return open.length > 0;
}

addEventListener('pointerdown', (event) => closeMenusBeside(event.target));
addEventListener('keydown', (event) => {
  if (event.key !== 'Escape' || event.defaultPrevented || closeMenusBeside(null)) return;
  endFilling();
});
