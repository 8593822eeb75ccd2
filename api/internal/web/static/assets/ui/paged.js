// A list that the server hands out a page at a time.

import { fill, html } from './dom.js';
import { actions, button, form } from './forms.js';

/**
 * @template Row
 * @param {(page: {limit: number, cursor?: string}) => Promise<{items: Row[], next_cursor?: string}>} fetchPage
 * @param {(rows: Row[]) => Content} show is given all the rows so far
 */
export async function paged(fetchPage, show) {
  /** @type {Row[]} */
  const rows = [];
  /** @type {string | undefined} */
  let cursor;
  const body = html('div');
  const more = form(addPage, actions(button('Show older')));
  async function addPage() {
    const page = await fetchPage({ limit: 25, cursor });
    rows.push(...page.items);
    cursor = page.next_cursor;
    more.hidden = !cursor;
    fill(body, show(rows));
  }
  await addPage();
  return [body, more];
}
