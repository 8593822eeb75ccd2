// What each needle is worth, and where another would gain most. A proposal is advice only.

import { getAll } from '../api.js';
import { pathOf } from '../figures/chart.js';
import { label } from '../figures/picture.js';
import { sliceViewer } from '../figures/slices.js';
import { bar, card, html, note, svg, table } from '../ui/dom.js';
import { capitalised, fixed, labelIn, position, signed } from '../ui/format.js';
import { button, field, fields, numberInput, numberOf, select } from '../ui/forms.js';
import { banner } from '../ui/messages.js';
import { analysisTab } from './analysis.js';

const NEAR_MM = 2.5; // as for the needles that are there

/** @param {Api<'Template'>[]} templates @param {Api<'NeedleOptions'>} [earlier] */
function options(templates, earlier) {
  const template = select([['', 'None: anywhere'], ...templates.map(({ name }) => [name ?? ''])], { name: 'template' }, earlier?.template?.name);
  const proposals = select([['0', 'None: only rank'], ['1'], ['2']], { name: 'proposals' }, String(earlier?.proposals ?? 2));
  const clearance = numberInput({ name: 'clearance_mm', value: earlier?.clearance_mm, placeholder: 3 });
  return {
    content: fields(field('Needles to propose', proposals), field('Clearance from organs and needles (mm)', clearance),
      field('Template', template, 'It is fitted to the needles')),
    value: () => ({ needles: { proposals: Number(proposals.value), clearance_mm: numberOf(clearance), template: template.value ? { name: template.value } : undefined } }),
  };
}

/** Points along a proposed needle, which is straight. @param {Api<'NeedleProposal'>} proposal @param {number} steps */
function along({ path_mm: path }, steps) {
  const [tip, end] = [path[0], path[path.length - 1]];
  return Array.from({ length: steps + 1 }, (_, i) => tip.map((mm, axis) => mm + (end[axis] - mm) * i / steps));
}

/** @param {Api<'NeedleProposal'>} proposal @param {import('../figures/picture.js').Projection} projection */
function proposedNeedle(proposal, { place, offsetMM }) {
  const near = along(proposal, 100).filter((point) => Math.abs(offsetMM(point)) <= NEAR_MM).map(place);
  if (!near.length) return null;
  const [x, y] = near[0];
  return [
    svg('path', { class: 'advice', d: `${pathOf([near[0], near[near.length - 1]])}M${x - 6} ${y}l6 -6l6 6l-6 6Z` }),
    label(proposal.number % 2 ? 'advice start' : 'advice end', [x + (proposal.number % 2 ? 9 : -9), y], `New ${proposal.number}`),
    label('advice start', [10, 14 * proposal.number], `◇ New ${proposal.number}, advice only`),
  ];
}

/** @param {Plan} plan @param {Api<'NeedleAdvice'>} advice */
async function answer(plan, { ranking, proposals, replanned_coverage_percent: replanned }) {
  /** @param {Api<'NeedleProposal'>} proposal */
  const middle = (proposal) => along(proposal, 2)[1];
  const viewer = await sliceViewer(plan, { path: `/v1/plans/${plan.id}/slice` },
    { centreMM: proposals.map(middle).at(0), overlay: (projection) => proposals.map((proposal) => proposedNeedle(proposal, projection)) });
  const mostPoints = Math.max(...ranking.map((needle) => needle.loss_points));
  const baseline = `the ${fixed(replanned, 2)} % of a new plan with the needles as they are`;
  return [
    card('Where another needle would gain most',
      proposals.length ? [
        banner('warn', 'Advice only.', 'A proposed needle is in no plan and no export, and the isodoses below are without it. What has no contour, such as the pubic arch, may be in its way.'),
        table(proposals, [
          { title: 'Show', cell: (proposal) => button(`New ${proposal.number}`, 'show', { onclick: () => viewer.reveal(middle(proposal)) }) },
          { title: 'Where', cell: (proposal) => `${proposal.hole ? `Hole ${proposal.hole}, ${proposal.location}` : capitalised(proposal.location)}, ${fixed(proposal.nearest_channel_mm, 1)} mm from channel ${labelIn(plan, proposal.nearest_channel)}` },
          { title: 'First dwell position', cell: (proposal) => position(proposal.path_mm[0]) },
          { title: 'Coverage (%)', cell: (proposal) => fixed(proposal.coverage_percent, 2), number: true },
          { title: 'Gain (points)', cell: (proposal) => html('b', {}, signed(proposal.gain_points, 2)), number: true },
        ]),
        note(`Each row counts the needles above it too. Gains are over ${baseline}, and are verified by replanning.`),
      ] : note('No needle is proposed.')),
    card('Slices', viewer.element),
    html('div', { class: 'modest' }, card('What each needle is worth', table(ranking, [
      { title: 'Channel', cell: (needle) => labelIn(plan, needle.channel) },
      { title: 'Coverage without it (%)', cell: (needle) => fixed(needle.coverage_without_percent, 2), number: true },
      { title: 'Loss (points)', cell: (needle) => html('b', {}, fixed(needle.loss_points, 2)), number: true },
      { title: 'Beside the greatest loss', cell: (needle) => bar(needle.loss_points / mostPoints) },
    ]), note(`Each loss is from ${baseline}.`))),
  ];
}

/** @param {Plan} plan @param {string} [chosen] */
export async function needlesTab(plan, chosen) {
  const templates = await getAll('/v1/templates');
  return analysisTab(plan, chosen, {
    kind: 'needles',
    title: 'Needle advice',
    purpose: 'Ranks the needles by the coverage lost without each, and proposes where one or two more, parallel to the implant, would gain most.',
    options: (earlier) => options(templates, earlier?.needles),
    answer: (analysis) => answer(plan, /** @type {Api<'NeedleAdvice'>} */ (analysis.needles)),
  });
}
