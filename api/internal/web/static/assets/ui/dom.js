// Builds elements. Strings only ever become text nodes or attribute values, never markup.

/** @param {Content} content @returns {(Node | string)[]} */
function nodesOf(content) {
  if (Array.isArray(content)) return content.flatMap(nodesOf);
  if (content == null || content === false) return [];
  return [content instanceof Node ? content : String(content)];
}

/** Replaces what an element holds. @param {Element} element @param {Content[]} content */
export function fill(element, ...content) {
  element.replaceChildren(...nodesOf(content));
}

/** @template {Element} E @param {E} element @param {Attributes} attributes @param {Content} content */
function build(element, attributes, content) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === 'function') element.addEventListener(name.slice('on'.length), value);
    else if (value !== undefined && value !== false) element.setAttribute(name, value === true ? '' : String(value));
  }
  fill(element, content);
  return element;
}

/** @template {keyof HTMLElementTagNameMap} Tag @param {Tag} tag @param {Attributes} [attributes] @param {Content[]} content */
export function html(tag, attributes = {}, ...content) {
  return build(document.createElement(tag), attributes, content);
}

/** @template {keyof SVGElementTagNameMap} Tag @param {Tag} tag @param {Attributes} [attributes] @param {Content[]} content */
export function svg(tag, attributes = {}, ...content) {
  return build(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, content);
}

/** @param {string} title @param {Content[]} content */
export const card = (title, ...content) => html('section', { class: 'card' }, html('h2', {}, title), content);

/** @param {Content[]} content */
export const note = (...content) => html('p', { class: 'note' }, content);

/** A name from a user's file, which may run right to left. @param {string} text */
export const named = (text) => html('bdi', {}, text);

/** @param {string} summary @param {Content[]} content */
export const disclosure = (summary, ...content) => html('details', {}, html('summary', {}, summary), content);

/** Opens the folded part that holds an element, if any does. @param {Element} element */
export const unfold = (element) => element.closest('details')?.setAttribute('open', '');

/** @param {Content[]} items */
export const list = (items) =>
  html(
    'ul',
    {},
    items.map((item) => html('li', {}, item)),
  );

/** Terms with their values; a term with no value is left out. @param {Record<string, Content>} terms */
export function facts(terms) {
  return html(
    'dl',
    {},
    Object.entries(terms)
      .filter(([, value]) => value)
      .map(([term, value]) => [html('dt', {}, term), html('dd', {}, value)]),
  );
}

/**
 * @template Row
 * @typedef {object} Column
 * @property {Content} title
 * @property {(row: Row, index: number) => Content} cell
 * @property {boolean} [number] aligns it to the right
 */

/** A table whose first column names the row. @template Row @param {Row[]} rows @param {(Column<Row> | false)[]} wanted */
export function table(rows, wanted) {
  const shown = wanted.filter((column) => column !== false);
  return html(
    'div',
    { class: 'scrolls', tabindex: 0 },
    html(
      'table',
      {},
      html(
        'thead',
        {},
        html(
          'tr',
          {},
          shown.map((column) => html('th', { scope: 'col', class: column.number && 'number' }, column.title)),
        ),
      ),
      html(
        'tbody',
        {},
        rows.map((row, index) =>
          html(
            'tr',
            {},
            shown.map((column, at) =>
              html(
                at ? 'td' : 'th',
                { scope: !at && 'row', class: column.number && 'number' },
                column.cell(row, index),
              ),
            ),
          ),
        ),
      ),
    ),
  );
}

/** A bar beside a figure that says the same. @param {number} share from 0 to 1 */
export function bar(share) {
  const element = html('span', { class: 'bar', 'aria-hidden': 'true' });
  element.style.setProperty('--share', String(Math.min(Math.max(share || 0, 0), 1)));
  return element;
}
