// Why coverage falls short: the limits that bind, and the cold regions on the slices.

import { valueOf } from '../plan/metrics.js';
import { card, html, note, table } from '../ui/dom.js';
import { capitalised, fixed, labelIn, words } from '../ui/format.js';
import { button } from '../ui/forms.js';
import { outlineOf } from '../viewer/contours.js';
import { traced } from '../viewer/layers.js';
import { ADVICE } from '../viewer/pen.js';
import { analysisPanel } from './analysis.js';

/** @typedef {import('../viewer/layers.js').Sheet} Sheet */

/** Keeps a limit's bound on one line. @param {string} limit */
const unbroken = (limit) => limit.replace(/[≤≥].*/, (bound) => bound.replaceAll(' ', '\u00a0'));

/** Hatches the part of the target that is below the prescription. @param {Sheet} sheet @param {Api<'SceneStructure'>} target @param {number} prescriptionGy */
function hatchCold(sheet, target, prescriptionGy) {
  const { pen, field, plane, positionMM } = sheet;
  if (!field) return;
  const strokes = [];
  for (let i = 0; i < field.gy.length; i++) {
    const [column, row] = [i % field.columns, Math.floor(i / field.columns)];
    if ((column + row) % 2 || field.gy[i] >= prescriptionGy) continue;
    const [u, v] = [column, row].map((pixels, axis) => field.originMM[axis] + (pixels - 0.5) * field.pixelMM);
    strokes.push([
      [u, v],
      [u + field.pixelMM, v + field.pixelMM],
    ]);
  }
  pen.context.save();
  pen.context.clip(traced(sheet, outlineOf(target, plane, positionMM)), 'evenodd');
  pen.line(traced(sheet, strokes), { colour: ADVICE });
  pen.context.restore();
}

/** Boxes a region, if the plane passes through it. @param {Sheet} sheet @param {Api<'ColdRegion'>} region @param {string} name */
function boxRegion({ pen, place, offsetMM }, region, name) {
  const reachMM = 0.5; // so that a thin region cannot fall between two planes
  if (offsetMM(region.low_mm) > reachMM || offsetMM(region.high_mm) < -reachMM) return;
  const [[x0, y0], [x1, y1]] = [place(region.low_mm), place(region.high_mm)];
  pen.line(new Path2D(`M${x0} ${y0}H${x1}V${y1}H${x0}Z`), { colour: ADVICE });
  pen.label(name, [(x0 + x1) / 2, Math.max(y0, y1) + 10], ADVICE);
}

/** @param {Api<'Shortfall'>} shortfall */
function limitsCard(shortfall) {
  const { limits, replanned_coverage_percent: replanned, unlimited_coverage_percent: unlimited } = shortfall;
  return card(
    'What each limit costs',
    table(limits, [
      { title: 'Limit', cell: (cost) => html(cost.binds ? 'b' : 'span', {}, unbroken(words(cost.limit))) },
      { title: 'In a new plan', cell: (cost) => valueOf(cost.metric), number: true },
      { title: 'Binds', cell: (cost) => (cost.binds ? html('b', {}, 'yes') : 'no') },
      { title: 'Gain without it', cell: (cost) => fixed(cost.binds ? cost.cost_points : null, 2), number: true },
      {
        title: 'Gain if 5 % looser',
        cell: (cost) => fixed(cost.binds ? cost.loosened_gain_points : null, 2),
        number: true,
      },
    ]),
    note(
      `Gains are points of coverage over the ${fixed(replanned, 2)} % of a new plan under the same protocol, each verified by replanning.`,
      unlimited !== undefined && ` Without every limit that binds, coverage is ${fixed(unlimited, 2)} %.`,
    ),
  );
}

/** @param {import('../workspace/panels.js').Desk} desk @param {Api<'Shortfall'>} shortfall */
async function answer({ plan, viewer }, shortfall) {
  const regions = shortfall.cold_regions;
  const target = viewer.structures().find(({ role }) => role === 'target');
  /** @param {number} index */
  function reveal(index) {
    viewer.show({
      overlay(sheet) {
        if (target) hatchCold(sheet, target, plan.prescription_gy);
        if (regions[index]) boxRegion(sheet, regions[index], `Cold ${index + 1}`);
      },
    });
    if (regions[index]) viewer.reveal(regions[index].centre_mm);
  }
  reveal(0);
  /** @param {Api<'ColdRegion'>} region */
  const nearest = (region) => [
    `channel ${labelIn(plan, region.nearest_channel)} at ${fixed(region.nearest_channel_mm, 0)} mm`,
    region.nearest_organ && `, ${region.nearest_organ} at ${fixed(region.nearest_organ_mm, 0)} mm`,
  ];
  return [
    limitsCard(shortfall),
    card(
      `${fixed(shortfall.cold_volume_cc, 2)} cc of the target is below the prescription`,
      note('Hatching in the pictures marks where it is cold, and a box the region that you choose here.'),
      regions.length
        ? table(regions, [
            { title: 'Show', cell: (_, i) => button(`Cold ${i + 1}`, 'show', { onclick: () => reveal(i) }) },
            {
              title: 'Where',
              cell: (region) => [
                capitalised(region.location),
                region.beside_organ && ', beside an organ',
                html('br'),
                html('small', {}, nearest(region)),
              ],
            },
            {
              title: 'Volume (cc)',
              cell: (region) => (region.volume_cc < 0.005 ? '< 0.01' : fixed(region.volume_cc, 2)),
              number: true,
            },
            { title: 'Least (Gy)', cell: (region) => fixed(region.min_dose_gy, 1), number: true },
            { title: 'Mean (Gy)', cell: (region) => fixed(region.mean_dose_gy, 1), number: true },
          ])
        : note('There is none.'),
    ),
  ];
}

/** @param {import('../workspace/panels.js').Desk} desk */
export const shortfallPanel = (desk) =>
  analysisPanel(desk, {
    kind: 'shortfall',
    title: 'Why coverage falls short',
    purpose:
      'Plans again without each limit, to find those that bind and what they cost, and locates the parts of the target that stay cold.',
    answer: (analysis) => answer(desk, /** @type {Api<'Shortfall'>} */ (analysis.shortfall)),
  });
