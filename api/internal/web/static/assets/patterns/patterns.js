// A study's needle patterns: asking for one, and changing it hole by hole.

import { address, get, getAll, isActive, post, Problem, refresh } from '../api.js';
import { Dose } from '../dose/dose.js';
import { loadSource } from '../dose/source.js';
import { dvhFigure } from '../figures/dvh.js';
import { metricsTable } from '../plan/metrics.js';
import { noResult, progressPanel } from '../plan/progress.js';
import { scorecardTable } from '../plan/scorecard.js';
import { may } from '../session.js';
import { card, disclosure, fill, html, list, named, note, table } from '../ui/dom.js';
import { counted, fixed, localTime, words } from '../ui/format.js';
import { actions, button, form, ticked } from '../ui/forms.js';
import { banner, failure, later, mark, warnings } from '../ui/messages.js';
import { scroller, tile } from '../ui/tiles.js';
import { viewerOf } from '../viewer/viewer.js';
import { anatomyViewer } from '../views/anatomy.js';
import { identity } from '../views/identity.js';
import { patternForm } from './form.js';
import { depthText, templateFigure } from './template.js';

/** @typedef {Api<'Pattern'>} Pattern */
/** @typedef {Api<'NeedleLayout'>} Layout */

/** Whether a click blocks a hole. It outlasts the view, since each click leads to a new pattern. */
let clickBlocks = false;
/** The layout in which a hole was last clicked. @type {{id: string, studyID?: string, needles: number, coveragePercent: number} | undefined} */
let before;

/** Asks for a pattern and opens it. @param {Api<'PatternRequest'>} request */
async function ask(request) {
  location.hash = `#/studies/${request.study_id}/patterns/${(await post('/v1/patterns', {}, request)).id}`;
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
  if (holes.includes(label))
    return { ...same, needles: needles.length - 1, required_holes: holes.filter((other) => other !== label) };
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
    before = {
      id: pattern.id,
      studyID: pattern.study_id,
      needles: layout.needles.length,
      coveragePercent: layout.coverage_percent,
    };
    await ask(afterClick(pattern, layout, hole)).catch((error) => fill(outcome, failure(error)));
    busy = false;
  }
  /** @param {boolean} blocks @param {string} title */
  const mode = (blocks, title) =>
    ticked(
      html('input', {
        type: 'radio',
        name: 'click',
        value: blocks ? 'block' : 'needle',
        checked: blocks === clickBlocks,
        onchange: () => {
          clickBlocks = blocks;
        },
      }),
      title,
    );
  return tile(
    `${counted(layout.needles.length, 'needle')} in the template`,
    'holes',
    null,
    scroller(
      may('plan') &&
        actions(mode(false, 'A click adds or removes a needle'), mode(true, 'A click blocks a hole, and chooses anew')),
      outcome,
      templateFigure(pattern, layout.needles, may('plan') ? onHole : undefined),
    ),
  );
}

/** @param {Layout} layout */
const standing = (layout) => (layout.limits_met && layout.goals_met ? mark('good', 'met') : mark('warn', 'not met'));

/** @param {Pattern} pattern @param {Layout} shown @param {(layout: Layout) => void} show */
function countsCard(pattern, shown, show) {
  const several = pattern.layouts.length > 1;
  /** @param {Layout} layout */
  const count = (layout) =>
    layout === shown
      ? html('b', {}, layout.needles.length)
      : button(`Show ${layout.needles.length}`, `show-${layout.needles.length}`, { onclick: () => show(layout) });
  return card(
    'Coverage against the number of needles',
    table(pattern.layouts, [
      { title: 'Needles', cell: count },
      { title: 'As planned (%)', cell: (layout) => fixed(layout.coverage_percent, 2), number: true },
      { title: 'Mean under errors (%)', cell: (layout) => fixed(layout.mean_coverage_percent, 2), number: true },
      { title: '5th percentile (%)', cell: (layout) => fixed(layout.p5_coverage_percent, 2), number: true },
      { title: 'Limits and goals', cell: standing },
    ]),
    before &&
      before.studyID === pattern.study_id &&
      before.id !== pattern.id &&
      note(
        `Before your last click, ${counted(before.needles, 'needle')} covered ${fixed(before.coveragePercent, 2)} %.`,
      ),
    several &&
      pattern.fewest_needles !== undefined &&
      note(`The fewest needles in this range that meet the goals are ${pattern.fewest_needles}.`),
  );
}

/** @param {Pattern} pattern @param {Layout} layout */
function outputsCard(pattern, layout) {
  const needles = layout.needles.length;
  const layoutOf = { id: pattern.id, needles };
  const again = () => ask({ ...pattern.request, needles, most_needles: undefined, required_holes: undefined });
  return card(
    'For the theatre',
    actions(
      html(
        'a',
        { class: 'button primary', href: address('/v1/patterns/{id}/sheet', layoutOf), target: '_blank' },
        'Open the sheet to print',
      ),
      html(
        'a',
        { class: 'button', href: address('/v1/patterns/{id}/catheters', layoutOf), download: 'catheters.json' },
        'Needles as catheters.json',
      ),
      may('plan') && pattern.request.required_holes && form(again, button(`Choose all ${needles} anew`, 'again')),
    ),
    note('This is a pre-plan, and gives no RT Plan. Plan the treatment from the needles as they lie.'),
  );
}

/** @param {Layout} layout */
const figuresCard = ({ metrics, scorecard }) =>
  card(
    'A verified plan on these needles',
    metricsTable(
      metrics.filter(({ purpose }) => purpose !== 'report'),
      scorecard,
    ),
  );

/** @param {Layout} layout */
function needlesCard(layout) {
  return card(
    'Needles',
    table(layout.needles, [
      { title: 'Channel', cell: (needle) => needle.channel },
      { title: 'Hole', cell: (needle) => [needle.hole ?? 'none', needle.inserted && ', is in'] },
      {
        title: 'Tip past the base plane (mm)',
        cell: (needle) => [
          depthText(needle.depth_mm),
          needle.stopped_by && html('small', {}, `, short of the ${words(needle.stopped_by)}`),
        ],
        number: true,
      },
      { title: 'Time (s)', cell: (needle) => fixed(needle.total_time_s, 1), number: true },
    ]),
  );
}

/** @param {Pattern} pattern one that has succeeded */
async function result(pattern) {
  const [scene, source] = await Promise.all([
    get('/v1/patterns/{id}/scene', { id: pattern.id }),
    loadSource(pattern.source.id),
  ]);
  const prescriptionGy = pattern.protocol?.prescription_gy ?? 0;
  const viewer = viewerOf({ studyID: pattern.study_id ?? '', structures: scene.structures, needles: [] });
  const element = html('div', { class: 'screen study pattern' });
  /** @param {Layout} layout */
  function show(layout) {
    const { channels, curves, scorecard } = layout;
    viewer.show({
      prescriptionGy,
      needles: channels ?? layout.needles,
      dose: channels && new Dose(source, pattern.source.air_kerma_strength_u, channels),
    });
    viewer.stamp(channels ? 'Pre-plan' : 'Pre-plan, stored without its dose');
    fill(
      element,
      templateCard(pattern, layout),
      viewer.element,
      tile(
        'Pattern',
        'panel',
        null,
        scroller(
          outputsCard(pattern, layout),
          warnings([...pattern.warnings, ...layout.warnings]),
          countsCard(pattern, layout, show),
          figuresCard(layout),
          curves && card('DVH', dvhFigure(prescriptionGy, curves).element),
          scorecard && card('Scorecard', scorecardTable(scorecard, layout.metrics, prescriptionGy)),
          needlesCard(layout),
          disclosure('Assumptions', list(pattern.assumptions)),
        ),
      ),
    );
  }
  show(pattern.layouts.find((layout) => layout.needles.length === pattern.chosen_needles) ?? pattern.layouts[0]);
  return element;
}

/** @param {Study} study @param {string} id @returns {Promise<Content>} */
async function onePattern(study, id) {
  const pattern = await get('/v1/patterns/{id}', { id });
  if (pattern.study_id !== study.id) throw new Problem(404, 'This study has no such pattern.');
  if (pattern.status === 'succeeded') return result(pattern);
  const calls = {
    poll: () => get('/v1/patterns/{id}', { id }),
    cancel: () => post('/v1/patterns/{id}/cancel', { id }),
  };
  return html(
    'div',
    { class: 'screen study pattern' },
    tile('The template', 'holes', null, scroller(templateFigure(pattern, []))),
    isActive(pattern) ? progressPanel(pattern, calls, refresh) : noResult(pattern, 'pattern'),
  );
}

/** @param {Study} study */
async function earlierPatterns(study) {
  const patterns = await getAll('/v1/studies/{id}/patterns', { id: study.id ?? '' });
  return patterns.length === 0
    ? note('There are none yet.')
    : table(patterns, [
        {
          title: 'Made',
          cell: (pattern) =>
            html('a', { href: `#/studies/${study.id}/patterns/${pattern.id}` }, localTime(pattern.created_at)),
        },
        { title: 'Protocol', cell: (pattern) => named(pattern.label) },
        { title: 'Needles', cell: ({ request }) => [...new Set([request.needles, request.most_needles])].join(' to ') },
        { title: 'Status', cell: (pattern) => pattern.status },
      ]);
}

/** @param {Study} study */
async function newPattern(study) {
  before = undefined;
  const anatomy = anatomyViewer(study);
  if (!may('plan')) anatomy.show({});
  const asking = may('plan')
    ? await patternForm(study, ask, anatomy.show)
    : banner('plain', 'A new pattern needs a token with the scope “plan”.');
  return html(
    'div',
    { class: 'screen study' },
    tile('New needle pattern', 'setup', null, asking),
    anatomy.element,
    tile('Needle patterns', 'panel', null, scroller(later(earlierPatterns(study)))),
  );
}

/** @param {string} studyID @param {string} [id] of a pattern; without it, the form for a new one */
export async function patternsView(studyID, id) {
  const study = await get('/v1/studies/{id}', { id: studyID });
  return [
    identity(
      study.patient,
      html('a', { href: `#/studies/${study.id}` }, 'Study'),
      id && html('a', { href: `#/studies/${study.id}/patterns` }, 'Needle patterns'),
    ),
    await (id ? onePattern(study, id) : newPattern(study)),
  ];
}
