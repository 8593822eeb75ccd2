// Shows the view that the address names: #/, #/plans, #/studies/ID, #/studies/ID/patterns/ID or #/plans/ID/PANEL/DETAIL.

import { leaveView, Problem } from './api.js';
import { patternsView } from './patterns/patterns.js';
import { isSignedIn, setSession, signInView } from './session.js';
import { fill, html } from './ui/dom.js';
import { failure } from './ui/messages.js';
import { plansView } from './views/plans.js';
import { studyView } from './views/study.js';
import { worklistView } from './views/worklist.js';
import { planView } from './workspace/workspace.js';

const main = /** @type {HTMLElement} */ (document.getElementById('view'));

/** @returns {Promise<Content>} */
async function chosenView() {
  if (!(await isSignedIn())) return signInView(show);
  const [section, id, part, detail] = location.hash.split('/').slice(1);
  if (!section) return worklistView();
  if (section === 'studies' && id && part === 'patterns') return patternsView(id, detail);
  if (section === 'studies' && id) return studyView(id);
  if (section === 'plans') return id ? planView(id) : plansView();
  throw new Problem(404, 'There is no page at this address.');
}

async function show() {
  const left = leaveView();
  fill(main, html('p', { class: 'sheet quiet', 'aria-busy': 'true' }, 'Loading…'));
  const content = await chosenView().catch((error) =>
    html('div', { class: 'sheet' }, failure(error), html('a', { href: '#/' }, 'Worklist')),
  );
  if (left.aborted) return;
  fill(main, content);
  const start = /** @type {HTMLElement | null} */ (main.querySelector('[autofocus]') ?? main.querySelector('h1'));
  if (start?.tagName === 'H1') start.tabIndex = -1;
  start?.focus({ preventScroll: true });
}

// A view that can show the new address by itself, as the workspace does with its panels, cancels "moved".
addEventListener('hashchange', () => dispatchEvent(new Event('moved', { cancelable: true })) && show());
addEventListener('refresh', show);
addEventListener('signedout', () => {
  setSession(undefined);
  show();
});
// A file dropped beside the drop zone must not replace the page.
for (const type of ['dragover', 'drop']) addEventListener(type, (event) => event.preventDefault());
show();
