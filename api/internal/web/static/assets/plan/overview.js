// What a planner looks at first: warnings, the DVH, the limits, the slices and the scorecard.

import { get } from '../api.js';
import { dvhFigure } from '../figures/dvh.js';
import { sliceViewer } from '../figures/slices.js';
import { card, columns, note, stack } from '../ui/dom.js';
import { fixed, words } from '../ui/format.js';
import { checkbox, ticked } from '../ui/forms.js';
import { later, slot, warnings } from '../ui/messages.js';
import { courseCard, robustCard, sparingCard } from './aims.js';
import { checkCard } from './check.js';
import { limitsTable } from './metrics.js';
import { scorecardCard } from './scorecard.js';

/** @param {Plan} plan @param {boolean} all */
async function histogram(plan, all) {
  /** @type {Api<'DVH'>} */
  const { structures, end_caps: endCaps } = await get(`/v1/plans/${plan.id}/dvh`, { all_structures: all });
  if (!structures.length) return note('No structure has a role.');
  const points = Math.min(...structures.map((curve) => curve.points));
  const uncertainty = Math.max(...structures.map((curve) => curve.uncertainty_percent));
  return [dvhFigure(plan, structures).element,
    note(`At least ${points.toLocaleString('en')} points a structure, ± ${fixed(uncertainty, 2)} % of its volume. End caps: ${words(endCaps)}.`)];
}

/** @param {Plan} plan */
function dvhCard(plan) {
  const place = slot();
  const all = checkbox({ name: 'all_structures', onchange: () => place.show(histogram(plan, all.checked)) });
  place.show(histogram(plan, false));
  const element = card('Dose-volume histogram', place.element);
  element.firstElementChild?.after(ticked(all, 'Every structure'));
  return element;
}

/** @param {Plan} plan */
export async function overviewTab(plan) {
  return [
    warnings(plan.warnings),
    plan.check && checkCard(plan.check),
    plan.structures.length > 0 && columns(
      stack(dvhCard(plan), courseCard(plan)),
      stack(card(plan.protocol ? 'Limits and goals' : 'Metrics', limitsTable(plan)), robustCard(plan), sparingCard(plan))),
    card('Slices', later(sliceViewer(plan, { path: `/v1/plans/${plan.id}/slice` }).then((viewer) => viewer.element))),
    plan.scorecard && scorecardCard(plan.scorecard),
  ];
}
