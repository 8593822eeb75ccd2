// What opens beside the pictures: the review, the scorecard, comparisons, analyses, checks, details and files.

import { frontPanel } from '../analyses/front.js';
import { needlesPanel } from '../analyses/needles.js';
import { robustnessPanel } from '../analyses/robustness.js';
import { shortfallPanel } from '../analyses/shortfall.js';
import { Problem } from '../api.js';
import { comparisonPanel } from '../plan/comparison.js';
import { detailsPanel } from '../plan/details.js';
import { downloadsPanel } from '../plan/downloads.js';
import { dwellsPanel } from '../plan/dwells.js';
import { protocolPanel } from '../plan/protocol.js';
import { reviewPanel, scorecardPanel } from '../plan/review.js';
import { treatmentPanel } from '../plan/treatment.js';
import { fill, html, note } from '../ui/dom.js';
import { actions, button } from '../ui/forms.js';
import { slot } from '../ui/messages.js';
import { endFilling, scroller, tile } from '../ui/tiles.js';
import { onUnitChange } from '../ui/units.js';

/**
 * What a panel works with.
 * @typedef {object} Desk
 * @property {Plan} plan the verified draft for a panel that follows it, and else the kept plan
 * @property {string | undefined} detail the last part of the address
 * @property {import('./draft.js').Draft} draft
 * @property {import('../viewer/viewer.js').Viewer} viewer
 * @property {() => boolean} isOpen whether this showing of the panel is still the one on the screen
 * @property {(other: Api<'ComparedPlan'>, plane: import('../viewer/planes.js').Plane) => Promise<void>} compare
 */

/**
 * A panel is of the kept plan and waits for a draft to be kept, follows the verified draft, or changes the draft.
 * @typedef {{title: string, of: 'kept' | 'verified' | 'changes', show: (desk: Desk) => Content | Promise<Content>, needs?: 'target' | 'structures', isNarrow?: boolean}} Panel
 */

/** By their names in the address. @type {Record<string, Panel>} */
const PANELS = {
  overview: { title: 'Review', of: 'verified', show: reviewPanel, isNarrow: true },
  scorecard: { title: 'Scorecard', of: 'verified', show: scorecardPanel, needs: 'structures' },
  dwells: { title: 'Dwell table', of: 'verified', show: dwellsPanel },
  edit: { title: 'Change the protocol', of: 'changes', show: protocolPanel, needs: 'structures' },
  compare: { title: 'Compare', of: 'kept', show: comparisonPanel },
  front: { title: 'Trade-offs', of: 'changes', show: frontPanel, needs: 'target' },
  robustness: { title: 'Robustness', of: 'kept', show: robustnessPanel, needs: 'structures' },
  shortfall: { title: 'Shortfall', of: 'kept', show: shortfallPanel, needs: 'target' },
  needles: { title: 'Needle advice', of: 'kept', show: needlesPanel, needs: 'target' },
  treatment: { title: 'Before treatment', of: 'kept', show: treatmentPanel },
  details: { title: 'Details', of: 'verified', show: detailsPanel },
  downloads: { title: 'Files', of: 'kept', show: downloadsPanel },
};

const ANALYSES = ['front', 'robustness', 'shortfall', 'needles'];

/** @param {Plan} plan @param {Panel} panel */
function fits({ structures, protocol }, { needs }) {
  if (needs === 'target') return protocol !== undefined && structures.some(({ role }) => role === 'target');
  return needs !== 'structures' || structures.length > 0;
}

/**
 * @param {Pick<Desk, 'draft' | 'viewer' | 'compare'>} parts
 * @param {() => void} clear takes from the pictures what the last panel put there @param {() => unknown} keepDraft
 */
export function panelTile(parts, clear, keepDraft) {
  const { draft } = parts;
  const links = html('nav', { class: 'panels', 'aria-label': 'Beside the pictures' });
  const kinds = html('nav', { class: 'panels', 'aria-label': 'Analyses' });
  const body = slot();
  const element = tile('Panel', 'panel', null, kinds, scroller(body.element));
  const offered = Object.keys(PANELS).filter((name) => fits(draft.plan, PANELS[name]));
  let name = '';
  /** @type {string | undefined} */
  let detail;
  /** @type {unknown} */
  let shownFor;
  let turn = 0;

  /** What the open panel depends on. It is shown anew when that changes. */
  const subject = () =>
    ({ kept: draft.state.standing === 'kept', verified: draft.state.judged, changes: name })[PANELS[name]?.of];

  /** @param {() => boolean} isOpen */
  async function content(isOpen) {
    if (!offered.includes(name)) throw new Problem(404, 'This plan has no such panel.');
    const { of, show } = PANELS[name];
    const { standing, judged } = draft.state;
    if (of === 'kept' && standing !== 'kept') {
      return [
        html('p', {}, 'This is of a kept plan, and the screen shows a draft.'),
        actions(button('Keep the draft and go on', 'keep-and-go', { onclick: keepDraft })),
      ];
    }
    if (of === 'verified' && !judged) return note('This follows once the draft is verified.');
    return show({ ...parts, plan: of === 'verified' && judged ? judged : draft.plan, detail, isOpen });
  }

  function render() {
    const own = ++turn;
    shownFor = subject();
    clear();
    body.show(content(() => own === turn));
  }

  /** @param {string} to @param {string} [title] @param {boolean} [isCurrent] */
  const link = (to, title = PANELS[to].title, isCurrent = to === name) =>
    html('a', { href: `#/plans/${draft.plan.id}/${to}`, 'aria-current': isCurrent && 'page' }, title);

  /** @param {HTMLElement} nav @param {Content} inside */
  function relink(nav, inside) {
    const hadFocus = nav.contains(document.activeElement);
    fill(nav, inside);
    if (hadFocus) /** @type {HTMLElement | null} */ (nav.querySelector('[aria-current]'))?.focus();
  }

  draft.watch(() => name && subject() !== shownFor && render());
  onUnitChange(() => name === 'scorecard' && render());
  return {
    element,
    links,
    /** @param {string | undefined} wanted @param {string | undefined} part */
    open(wanted, part) {
      name = !wanted || wanted === 'live' ? 'overview' : wanted;
      detail = part;
      endFilling(element); // or the panel would open out of sight
      const analyses = offered.filter((one) => ANALYSES.includes(one));
      const [before, after] = [
        ['overview', 'scorecard', 'compare'],
        ['treatment', 'details', 'downloads'],
      ].map((names) => names.filter((one) => offered.includes(one)).map((one) => link(one)));
      relink(links, [before, analyses.length > 0 && link(analyses[0], 'Analyses', analyses.includes(name)), after]);
      relink(kinds, analyses.includes(name) && analyses.map((one) => link(one)));
      const title = analyses.includes(name) ? 'Analyses' : (PANELS[name]?.title ?? 'Not found');
      fill(/** @type {Element} */ (element.querySelector('h2')), title);
      element.ariaLabel = title;
      element.classList.toggle('wide', !PANELS[name]?.isNarrow);
      render();
    },
  };
}
