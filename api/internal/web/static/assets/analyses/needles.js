// What each needle is worth, and where another would gain most. A proposal is advice only.

import { getAll } from '../api.js';
import { bar, card, html, note, table } from '../ui/dom.js';
import { capitalised, fixed, labelIn, position, signed } from '../ui/format.js';
import { button, field, fields, numberInput, numberOf, select } from '../ui/forms.js';
import { banner } from '../ui/messages.js';
import { ADVICE } from '../viewer/pen.js';
import { NEAR_PLANE_MM } from '../viewer/planes.js';
import { analysisPanel } from './analysis.js';

/** @param {Api<'Template'>[]} templates @param {Api<'NeedleOptions'>} [earlier] */
function options(templates, earlier) {
  const template = select(
    [['', 'None: anywhere'], ...templates.map(({ name }) => [name ?? ''])],
    { name: 'template' },
    earlier?.template?.name,
  );
  const proposals = select(
    [['0', 'None: only rank'], ['1'], ['2']],
    { name: 'proposals' },
    String(earlier?.proposals ?? 2),
  );
  const clearance = numberInput({ name: 'clearance_mm', value: earlier?.clearance_mm, placeholder: 3 });
  return {
    content: fields(
      field('Needles to propose', proposals),
      field('Clearance from organs and needles (mm)', clearance),
      field('Template', template, 'It is fitted to the needles'),
    ),
    value: () => ({
      needles: {
        proposals: Number(proposals.value),
        clearance_mm: numberOf(clearance),
        template: template.value ? { name: template.value } : undefined,
      },
    }),
  };
}

/** Points along a proposed needle, which is straight. @param {Api<'NeedleProposal'>} proposal @param {number} steps */
function along({ path_mm: path }, steps) {
  const [tip, end] = [path[0], path[path.length - 1]];
  return Array.from({ length: steps + 1 }, (_, i) => tip.map((mm, axis) => mm + ((end[axis] - mm) * i) / steps));
}

/** @param {import('../viewer/layers.js').Sheet} sheet @param {Api<'NeedleProposal'>} proposal */
function drawProposal({ pen, place, offsetMM }, proposal) {
  const near = along(proposal, 100)
    .filter((point) => Math.abs(offsetMM(point)) <= NEAR_PLANE_MM)
    .map(place);
  if (!near.length) return;
  const [x, y] = near[0];
  pen.through(near, { colour: ADVICE, width: 2 });
  pen.line(new Path2D(`M${x - 6} ${y}l6 -6l6 6l-6 6Z`), { colour: ADVICE, width: 2 });
  pen.label(`New ${proposal.number}, advice only`, [x, y + (proposal.number % 2 ? -15 : 15)], ADVICE);
}

/** @param {import('../workspace/panels.js').Desk} desk @param {Api<'NeedleAdvice'>} advice */
async function answer({ plan, viewer }, { ranking, proposals, replanned_coverage_percent: replanned }) {
  /** @param {Api<'NeedleProposal'>} proposal */
  const middle = (proposal) => along(proposal, 2)[1];
  viewer.show({ overlay: (sheet) => proposals.forEach((proposal) => drawProposal(sheet, proposal)) });
  if (proposals.length) viewer.reveal(middle(proposals[0]));
  const mostPoints = Math.max(...ranking.map((needle) => needle.loss_points));
  const baseline = `the ${fixed(replanned, 2)} % of a new plan with the needles as they are`;
  return [
    card(
      'Where another needle would gain most',
      proposals.length
        ? [
            banner(
              'warn',
              'Advice only.',
              'A proposed needle is in no plan and no export, and the isodoses are without it. What has no contour, such as the pubic arch, may be in its way.',
            ),
            table(proposals, [
              {
                title: 'Show',
                cell: (proposal) =>
                  button(`New ${proposal.number}`, 'show', { onclick: () => viewer.reveal(middle(proposal)) }),
              },
              {
                title: 'Where',
                cell: (proposal) =>
                  `${proposal.hole ? `Hole ${proposal.hole}, ${proposal.location}` : capitalised(proposal.location)}, ${fixed(proposal.nearest_channel_mm, 1)} mm from channel ${labelIn(plan, proposal.nearest_channel)}; first position at ${position(proposal.path_mm[0])}`,
              },
              { title: 'Coverage (%)', cell: (proposal) => fixed(proposal.coverage_percent, 2), number: true },
              {
                title: 'Gain (points)',
                cell: (proposal) => html('b', {}, signed(proposal.gain_points, 2)),
                number: true,
              },
            ]),
            note(
              `Each row counts the needles above it too. Gains are over ${baseline}, and are verified by replanning.`,
            ),
          ]
        : note('No needle is proposed.'),
    ),
    html(
      'div',
      { class: 'modest' },
      card(
        'What each needle is worth',
        table(ranking, [
          { title: 'Channel', cell: (needle) => labelIn(plan, needle.channel) },
          {
            title: 'Coverage without it (%)',
            cell: (needle) => fixed(needle.coverage_without_percent, 2),
            number: true,
          },
          { title: 'Loss (points)', cell: (needle) => html('b', {}, fixed(needle.loss_points, 2)), number: true },
          { title: 'Beside the greatest loss', cell: (needle) => bar(needle.loss_points / mostPoints) },
        ]),
        note(`Each loss is from ${baseline}.`),
      ),
    ),
  ];
}

/** @param {import('../workspace/panels.js').Desk} desk */
export async function needlesPanel(desk) {
  const templates = await getAll('/v1/templates', {});
  return analysisPanel(desk, {
    kind: 'needles',
    title: 'Needle advice',
    purpose:
      'Ranks the needles by the coverage lost without each, and proposes where one or two more, parallel to the implant, would gain most.',
    options: (earlier) => options(templates, earlier?.needles),
    answer: (analysis) => answer(desk, /** @type {Api<'NeedleAdvice'>} */ (analysis.needles)),
  });
}
