// A study's needle patterns: asking for one, and changing it hole by hole.

import { address, get, getAll, isActive, post, Problem, refresh } from '../api.js';
import { noResult, progressPanel } from '../plan/progress.js';
import { may } from '../session.js';
import { card, columns, fill, html, list, named, note, stack, table } from '../ui/dom.js';
import { capitalised, counted, fixed, localTime, words } from '../ui/format.js';
import { actions, button, form, ticked } from '../ui/forms.js';
import { banner, failure, later, mark, warnings } from '../ui/messages.js';
import { identity } from '../views/identity.js';
import { patternForm } from './form.js';
import { depthText, templateFigure } from './template.js';

/** @typedef {Api<'Pattern'>} Pattern */
/** @typedef {Api<'NeedleLayout'>} Layout */

/** Whether a click blocks a hole. It outlasts the view, since each click leads to a new pattern. */
let clickBlocks = false;

/** Asks for a pattern and opens it. @param {Api<'PatternRequest'>} request */
async function ask(request) {
  location.hash = `#/studies/${request.study_id}/patterns/${(await post('/v1/patterns', request)).id}`;
}

/**
 * What a click on a hole asks for. Adding or removing a needle keeps the others in their holes.
 * Blocking a hole, or freeing it, chooses the same number anew.
 * @param {Pattern} pattern @param {Layout} layout @param {Api<'Hole'>} hole @returns {Api<'PatternRequest'>}
 */
function afterClick({ request }, { needles }, { label, state }) {
  const holes = needles.flatMap((needle) => (needle.inserted || !needle.hole ? [] : [needle.hole]));
  const blocked = request.blocked_holes ?? [];
  const same = { ...request, needles: needles.length, most_needles: undefined, required_holes: undefined };
  if (state === 'blocked') return { ...same, blocked_holes: blocked.filter((other) => other !== label) };
  if (clickBlocks) return { ...same, blocked_holes: [...blocked, label] };
  if (holes.includes(label)) return { ...same, needles: needles.length - 1, required_holes: holes.filter((other) => other !== label) };
  return { ...same, needles: needles.length + 1, required_holes: [...holes, label] };
}

/** @param {Pattern} pattern @param {Layout} layout */
function templateCard(pattern, layout) {
  const outcome = html('div');
  let busy = false;
  /** @param {Api<'Hole'>} hole */
  async function onHole(hole) {
    if (busy) return;
    busy = true;
    await ask(afterClick(pattern, layout, hole)).catch((error) => fill(outcome, failure(error)));
    busy = false;
  }
  /** @param {boolean} blocks @param {string} title */
  const mode = (blocks, title) => ticked(html('input', {
    type: 'radio', name: 'click', value: blocks ? 'block' : 'needle', checked: blocks === clickBlocks, onchange: () => { clickBlocks = blocks; },
  }), title);
  return card(`${counted(layout.needles.length, 'needle')} in the template`,
    may('plan') && actions(mode(false, 'A click adds or removes a needle'), mode(true, 'A click blocks a hole, and chooses anew')),
    outcome, templateFigure(pattern, layout.needles, may('plan') ? onHole : undefined));
}

/** @param {Layout} layout */
const standing = (layout) => (layout.limits_met && layout.goals_met ? mark('good', 'met') : mark('warn', 'not met'));

/** @param {Pattern} pattern @param {Layout} shown @param {(layout: Layout) => void} show */
function countsCard(pattern, shown, show) {
  const several = pattern.layouts.length > 1;
  /** @param {Layout} layout */
  const count = (layout) => (layout === shown ? html('b', {}, layout.needles.length)
    : button(`Show ${layout.needles.length}`, `show-${layout.needles.length}`, { onclick: () => show(layout) }));
  return card('Coverage against the number of needles', table(pattern.layouts, [
    { title: 'Needles', cell: count },
    { title: 'As planned (%)', cell: (layout) => fixed(layout.coverage_percent, 2), number: true },
    { title: 'Mean under errors (%)', cell: (layout) => fixed(layout.mean_coverage_percent, 2), number: true },
    { title: '5th percentile (%)', cell: (layout) => fixed(layout.p5_coverage_percent, 2), number: true },
    { title: 'Limits and goals', cell: standing },
  ]), several && pattern.fewest_needles !== undefined && note(`The fewest needles in this range that meet the goals are ${pattern.fewest_needles}.`));
}

/** @param {Pattern} pattern @param {Layout} layout */
function outputsCard(pattern, layout) {
  const needles = layout.needles.length;
  /** @param {string} part */
  const path = (part) => address(`/v1/patterns/${pattern.id}/${part}`, { needles });
  const again = () => ask({ ...pattern.request, needles, most_needles: undefined, required_holes: undefined });
  return card('For the theatre',
    actions(html('a', { class: 'button primary', href: path('sheet'), target: '_blank' }, 'Open the sheet to print'),
      html('a', { class: 'button', href: path('catheters'), download: 'catheters.json' }, 'Needles as catheters.json'),
      may('plan') && pattern.request.required_holes && form(again, button(`Choose all ${needles} anew`, 'again'))),
    note('This is a pre-plan, and gives no RT Plan. Plan the treatment from the needles as they lie.'));
}

/** @param {Layout} layout */
function figuresCard(layout) {
  return card('A verified plan on these needles', table(layout.metrics.filter((metric) => metric.purpose !== 'report' && metric.value !== null), [
    { title: 'Structure', cell: (metric) => named(metric.structure) },
    { title: 'Metric', cell: (metric) => metric.metric },
    { title: 'Value', cell: (metric) => `${fixed(metric.value ?? 0, 2)} ${metric.unit}`, number: true },
    { title: 'Bound', cell: (metric) => [capitalised(metric.purpose), metric.operator && ` ${metric.operator === '<=' ? '≤' : '≥'} ${metric.limit} ${metric.unit}`] },
    { title: 'Verdict', cell: ({ operator, verdict }) => operator && mark(verdict === 'met' ? 'good' : 'warn', words(verdict)) },
  ]));
}

/** @param {Layout} layout */
function needlesCard(layout) {
  return card('Needles', table(layout.needles, [
    { title: 'Channel', cell: (needle) => needle.channel },
    { title: 'Hole', cell: (needle) => [needle.hole ?? 'none', needle.inserted && ', is in'] },
    { title: 'Tip past the base plane (mm)', cell: (needle) => depthText(needle.depth_mm), number: true },
    { title: 'Time (s)', cell: (needle) => fixed(needle.total_time_s, 1), number: true },
  ]));
}

/** @param {Pattern} pattern one that has succeeded */
function result(pattern) {
  const element = stack();
  /** @param {Layout} layout */
  function show(layout) {
    fill(element, warnings([...pattern.warnings, ...layout.warnings]), columns(
      stack(templateCard(pattern, layout), card('Assumptions', list(pattern.assumptions))),
      stack(outputsCard(pattern, layout), countsCard(pattern, layout, show), figuresCard(layout), needlesCard(layout))));
  }
  show(pattern.layouts.find((layout) => layout.needles.length === pattern.chosen_needles) ?? pattern.layouts[0]);
  return element;
}

/** @param {Study} study @param {string} id @returns {Promise<Content>} */
async function onePattern(study, id) {
  /** @type {Pattern} */
  const pattern = await get(`/v1/patterns/${id}`);
  if (pattern.study_id !== study.id) throw new Problem(404, 'This study has no such pattern.');
  if (!isActive(pattern)) return pattern.status === 'succeeded' ? result(pattern) : noResult(pattern, 'pattern');
  const { element, ended } = progressPanel(`/v1/patterns/${id}`, pattern, false);
  ended.then(refresh, (error) => fill(element, failure(error)));
  return columns(card('The template', templateFigure(pattern, [])), element);
}

/** @param {Study} study */
async function earlierPatterns(study) {
  /** @type {Pattern[]} */
  const patterns = await getAll(`/v1/studies/${study.id}/patterns`);
  return patterns.length === 0 ? note('There are none yet.') : table(patterns, [
    { title: 'Made', cell: (pattern) => html('a', { href: `#/studies/${study.id}/patterns/${pattern.id}` }, localTime(pattern.created_at)) },
    { title: 'Protocol', cell: (pattern) => named(pattern.label) },
    { title: 'Needles', cell: ({ request }) => [...new Set([request.needles, request.most_needles])].join(' to ') },
    { title: 'Status', cell: (pattern) => pattern.status },
  ]);
}

/** @param {string} studyID @param {string} [id] of a pattern; without it, the form for a new one */
export async function patternsView(studyID, id) {
  /** @type {Study} */
  const study = await get(`/v1/studies/${studyID}`);
  const asking = () => (may('plan') ? later(patternForm(study, ask)) : banner('plain', 'A new pattern needs a token with the scope “plan”.'));
  return [
    identity(study.patient, html('a', { href: `#/studies/${study.id}` }, 'Study'),
      id && html('a', { href: `#/studies/${study.id}/patterns` }, 'Needle patterns')),
    id ? await onePattern(study, id) : columns(card('New needle pattern', asking()), card('Needle patterns', later(earlierPatterns(study)))),
  ];
}
