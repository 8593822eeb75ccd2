// Why coverage falls short: the limits that bind, and the cold regions on the slices.

import { label, SIDE } from '../figures/picture.js';
import { sliceViewer } from '../figures/slices.js';
import { valueOf } from '../plan/metrics.js';
import { card, html, note, svg, table } from '../ui/dom.js';
import { capitalised, fixed, labelIn, words } from '../ui/format.js';
import { button } from '../ui/forms.js';
import { analysisTab } from './analysis.js';

/** @typedef {import('../figures/picture.js').Projection} Projection */

const HATCH = 4;

/** Hatches the part of the target that lies outside the 100 % isodose. @param {Projection} projection */
function coldHatching({ slice, trace }) {
  const target = slice.contours.find((contour) => contour.role === 'target')?.lines_mm ?? [];
  const covered = slice.isodoses.find((isodose) => isodose.percent === 100)?.lines_mm ?? [];
  const id = `cold-${slice.plane}`;
  const strokes = Array.from({ length: 2 * SIDE / HATCH }, (_, i) => `M${i * HATCH} 0l${-SIDE} ${SIDE}`);
  return [
    svg('mask', { id }, svg('path', { class: 'unmasked', d: trace(target) }), svg('path', { class: 'masked', d: trace(covered) })),
    svg('path', { class: 'advice hatching', mask: `url(#${id})`, d: strokes.join('') }),
  ];
}

/** Boxes a region, if the plane passes through it. @param {Api<'ColdRegion'>} region @param {string} name @param {Projection} projection */
function coldBox(region, name, { place, offsetMM }) {
  const reachMM = 0.5; // the slider's step, so that a thin region cannot fall between two planes
  if (offsetMM(region.low_mm) > reachMM || offsetMM(region.high_mm) < -reachMM) return null;
  const [[x0, y0], [x1, y1]] = [place(region.low_mm), place(region.high_mm)];
  return [svg('path', { class: 'advice box', d: `M${x0} ${y0}H${x1}V${y1}H${x0}Z` }), label('advice', [(x0 + x1) / 2, Math.max(y0, y1) + 10], name)];
}

/** @param {Api<'Shortfall'>} shortfall */
function limitsCard(shortfall) {
  const { limits, replanned_coverage_percent: replanned, unlimited_coverage_percent: unlimited } = shortfall;
  return card('What each limit costs', table(limits, [
    { title: 'Limit', cell: (cost) => html(cost.binds ? 'b' : 'span', {}, words(cost.limit)) },
    { title: 'Reached', cell: (cost) => valueOf(cost.metric), number: true },
    { title: 'Binds', cell: (cost) => (cost.binds ? html('b', {}, 'yes') : 'no') },
    { title: 'Gain without it', cell: (cost) => fixed(cost.binds ? cost.cost_points : null, 2), number: true },
    { title: 'Gain if 5 % looser', cell: (cost) => fixed(cost.binds ? cost.loosened_gain_points : null, 2), number: true },
  ]), note(`Gains are points of coverage over the ${fixed(replanned, 2)} % of a new plan under the same protocol, each verified by replanning.`,
    unlimited !== undefined && ` Without every limit that binds, coverage is ${fixed(unlimited, 2)} %.`));
}

/** @param {Plan} plan @param {Api<'Shortfall'>} shortfall */
async function answer(plan, shortfall) {
  const regions = shortfall.cold_regions;
  let boxed = 0;
  const viewer = await sliceViewer(plan, { path: `/v1/plans/${plan.id}/slice` }, {
    centreMM: regions.at(0)?.centre_mm,
    overlay: (projection) => [coldHatching(projection), regions.length > 0 && coldBox(regions[boxed], `Cold ${boxed + 1}`, projection)],
  });
  /** @param {number} index */
  function reveal(index) {
    boxed = index;
    viewer.reveal(regions[index].centre_mm);
  }
  /** @param {Api<'ColdRegion'>} region */
  const nearest = (region) => [`channel ${labelIn(plan, region.nearest_channel)} at ${fixed(region.nearest_channel_mm, 0)} mm`,
    region.nearest_organ && `, ${region.nearest_organ} at ${fixed(region.nearest_organ_mm, 0)} mm`];
  return [
    limitsCard(shortfall),
    card(`${fixed(shortfall.cold_volume_cc, 2)} cc of the target is below the prescription`, viewer.element,
      note('Hatching marks where the target is cold. The box surrounds the region that is chosen below.')),
    card('Cold regions', regions.length ? table(regions, [
      { title: 'Show', cell: (_, i) => button(`Cold ${i + 1}`, 'show', { onclick: () => reveal(i) }) },
      { title: 'Where', cell: (region) => capitalised(region.location) },
      { title: 'Likely cause', cell: (region) => (region.beside_organ ? 'Organ limit' : 'No needle near') },
      { title: 'Nearest', cell: nearest },
      { title: 'Volume (cc)', cell: (region) => fixed(region.volume_cc, 2), number: true },
      { title: 'Least (Gy)', cell: (region) => fixed(region.min_dose_gy, 1), number: true },
      { title: 'Mean (Gy)', cell: (region) => fixed(region.mean_dose_gy, 1), number: true },
    ]) : note('There is none.')),
  ];
}

/** @param {Plan} plan @param {string} [chosen] */
export const shortfallTab = (plan, chosen) => analysisTab(plan, chosen, {
  kind: 'shortfall',
  title: 'Why coverage falls short',
  purpose: 'Plans again without each limit, to find those that bind and what they cost, and locates the parts of the target that stay cold.',
  answer: (analysis) => answer(plan, /** @type {Api<'Shortfall'>} */ (analysis.shortfall)),
});
