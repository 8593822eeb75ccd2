// Shows the view that the address names: #/, #/plans, #/studies/ID, #/studies/ID/patterns/ID or #/plans/ID/TAB/DETAIL.

import { leaveView, Problem } from './api.js';
import { patternsView } from './patterns/patterns.js';
import { planView } from './plan/plan.js';
import { isSignedIn, setSession, signInView } from './session.js';
import { fill, html } from './ui/dom.js';
import { failure } from './ui/messages.js';
import { plansView, studiesView } from './views/lists.js';
import { studyView } from './views/study.js';

const main = /** @type {HTMLElement} */ (document.getElementById('view'));

/** @returns {Promise<Content>} */
async function chosenView() {
  if (!await isSignedIn()) return signInView(show);
  const [section, id, tab, detail] = location.hash.split('/').slice(1).map(encodeURIComponent);
  if (!section) return studiesView();
  if (section === 'studies' && id && tab === 'patterns') return patternsView(id, detail);
  if (section === 'studies' && id) return studyView(id);
  if (section === 'plans') return id ? planView(id, tab, detail) : plansView();
  throw new Problem(404, 'There is no page at this address.');
}

async function show() {
  const left = leaveView();
  const inTabs = document.activeElement?.closest('.tabs');
  fill(main, html('p', { class: 'quiet', 'aria-busy': 'true' }, 'Loading…'));
  const content = await chosenView().catch(failure);
  if (left.aborted) return;
  fill(main, content);
  const start = /** @type {HTMLElement | null} */ (main.querySelector(inTabs ? '.tabs [aria-current]' : '[autofocus]') ?? main.querySelector('h1'));
  if (start?.tagName === 'H1') start.tabIndex = -1;
  start?.focus({ preventScroll: true });
}

addEventListener('hashchange', show);
addEventListener('refresh', show);
addEventListener('signedout', () => {
  setSession(undefined);
  show();
});
// A file dropped beside the drop zone must not replace the page.
for (const type of ['dragover', 'drop']) addEventListener(type, (event) => event.preventDefault());
show();
