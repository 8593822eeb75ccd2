// The protocol's lines: each with its figure and its verdict, and a slider for each limit and priority.

import { isSpot } from '../figures/styles.js';
import { nameOf, scoredValue, verdictSign } from '../plan/metrics.js';
import { fill, html, named, note } from '../ui/dom.js';
import { capitalised, fixed, words } from '../ui/format.js';
import { button, numberInput, numberOf } from '../ui/forms.js';
import { mark } from '../ui/messages.js';
import { scroller, tile } from '../ui/tiles.js';
import { doseUnit, onUnitChange } from '../ui/units.js';
import { between } from '../viewer/planes.js';
import { removeSpot } from './spots.js';

const REACH = 0.5; // of a line's value, to either side
const LEAST_STEPS = 100;
const REACH_FROM_ZERO = 5;

/** @typedef {import('./draft.js').State} State */
/** @typedef {'limits' | 'priorities' | 'goals'} List */
/** @typedef {{element: HTMLElement, update: (state: State) => void}} Row */

const PURPOSES = { limits: ['limit', 'guide'], priorities: ['priority'], goals: ['goal'] };

/** The ends and a round step of a slider. @param {Api<'ProtocolLine'>} line */
function rangeAround({ value, metric, unit }) {
  const most = metric.startsWith('V') && unit === '%' ? 100 : Infinity;
  const low = Math.min(value, most) * (1 - REACH);
  const high = Math.min(value * (1 + REACH) || REACH_FROM_ZERO, most);
  const widest = (high - low) / LEAST_STEPS;
  const power = 10 ** Math.floor(Math.log10(widest));
  const step = power * ([5, 2].find((factor) => factor * power <= widest) ?? 1);
  /** @param {number} steps */
  const at = (steps) => Number((steps * step).toPrecision(10));
  return { min: at(Math.ceil(low / step)), max: at(Math.floor(high / step + 1e-9)), step: at(1) };
}

/** @param {Api<'ProtocolLine'>} line */
const keyOf = ({ role, metric, operator, unit }) => `${role} ${metric} ${operator} ${unit}`;

/** The figure of a line. The one at its place comes first, since two lines may differ only in value. @param {Metric[]} metrics @param {List} list @param {number} index @param {Api<'ProtocolLine'>} line */
function figureOf(metrics, list, index, { role, metric, operator, unit }) {
  const listed = metrics.filter(({ purpose }) => PURPOSES[list].includes(purpose));
  return [listed[index], ...listed].find(
    (one) =>
      one?.role === role &&
      one.metric === metric &&
      one.operator === operator &&
      (one.eqd2 ? 'Gy EQD2' : one.unit) === unit,
  );
}

/** A preview has no verdict, and says that it is rough. @param {Metric | undefined} given @param {State} state @param {number} [prescriptionGy] lets a dose be in percent */
function reading(given, { judged }, prescriptionGy = 0) {
  if (!given) return '–';

  const { unit, perGy } = doseUnit(prescriptionGy);
  const metric = given.unit === 'Gy' && given.value !== null ? { ...given, unit, value: given.value * perGy } : given;
  const value = metric.eqd2 ? `${fixed(metric.eqd2.value_gy, 2)} Gy EQD2` : scoredValue(metric, judged?.scorecard);
  return [
    !judged && metric.value !== null && '≈ ',
    value,
    html('span', { class: 'sign' }, judged && verdictSign(metric)),
  ];
}

/** @param {import('./draft.js').Draft} draft @param {import('../viewer/viewer.js').Viewer} viewer */
export function linesTile(draft, viewer) {
  /** @param {List} list @param {number} index @param {Api<'ProtocolLine'>} first @param {string} title */
  function boundControls(list, index, first, title) {
    const name = `${list === 'limits' ? 'limit' : 'priority'}-${index + 1}`;
    const original = draft.history.original.terms?.[list].find((line) => keyOf(line) === keyOf(first));
    const disabled = !draft.mayOptimize;
    /** @param {number} value @param {string} [gesture] */
    function set(value, gesture) {
      const { terms } = draft.state.step;
      if (terms)
        draft.optimize(
          `changing ${title}`,
          { terms: { ...terms, [list]: terms[list].with(index, { ...first, value }) } },
          gesture,
        );
    }
    /** @type {HTMLInputElement} */
    const slider = html('input', {
      type: 'range',
      name,
      disabled,
      ...rangeAround(original ?? first),
      'aria-label': title,
      oninput: () => set(slider.valueAsNumber, name),
      onpointerup: () => draft.letGo(),
      onblur: () => draft.letGo(),
    });
    const box = numberInput({
      name: `${name}-value`,
      disabled,
      'aria-label': `${title}, in ${first.unit}`,
      onchange() {
        const value = numberOf(box);
        if (box.validationMessage) draft.decline(box.validationMessage);
        else if (value !== undefined) set(value);
        box.value = String(shownValue);
      },
    });
    const was = html('small', { class: 'was' });
    let shownValue = NaN;
    /** @param {Api<'ProtocolLine'>} line */
    function show({ value }) {
      // A typed value may lie beyond the slider, whose next touch would then jump far from it.
      if (value < Number(slider.min) || value > Number(slider.max))
        Object.assign(slider, rangeAround({ ...first, value }));
      if (value !== shownValue) box.value = slider.value = String(value);
      shownValue = value;
      fill(was, original && original.value !== value && `was ${words(first.operator)} ${original.value}`);
    }
    return {
      was,
      show,
      element: html('div', { class: 'bound' }, slider, words(first.operator), box, html('span', {}, first.unit)),
    };
  }

  /** @param {number} index @param {Api<'ProtocolLine'>} line @param {string} title @param {number} count of the priorities */
  function priorityButtons(index, line, title, count) {
    /** @param {number} by */
    function move(by) {
      const { terms } = draft.state.step;
      const other = terms?.priorities[index + by];
      if (!terms || !other) return;
      draft.optimize('reordering the priorities', {
        terms: { ...terms, priorities: terms.priorities.with(index + by, terms.priorities[index]).with(index, other) },
      });
      /** @type {HTMLElement | null} */ (
        body.querySelector(`[value=${by < 0 ? 'earlier' : 'later'}-${index + by + 1}]`)
      )?.focus();
    }
    function reveal() {
      const spot = viewer.structures().find(({ role }) => role === line.role);
      if (spot) viewer.reveal(between(spot.low_mm, spot.high_mm));
    }
    return html(
      'div',
      { class: 'line-tools' },
      isSpot(line.role) && button('Show', `show-${line.role}`, { 'aria-label': `Show ${title}`, onclick: reveal }),
      draft.mayOptimize &&
        isSpot(line.role) &&
        button('Remove', `remove-${line.role}`, {
          'aria-label': `Remove ${title}`,
          onclick: () => removeSpot(draft, line.role),
        }),
      draft.mayOptimize &&
        count > 1 && [
          button('↑', `earlier-${index + 1}`, { 'aria-label': `Move ${title} earlier`, onclick: () => move(-1) }),
          button('↓', `later-${index + 1}`, { 'aria-label': `Move ${title} later`, onclick: () => move(1) }),
        ],
    );
  }

  /** @param {List} list @param {Api<'ProtocolLine'>} line @param {number} index @param {number} count @returns {Row} */
  function lineRow(list, line, index, count) {
    const title = words(`${line.role} ${line.metric} ${line.operator}`);
    const bound = list === 'goals' ? undefined : boundControls(list, index, line, title);
    const [value, stop] = [html('span', { class: 'reading' }), html('div', { class: 'stop' })];
    return {
      element: html(
        'div',
        { class: 'line' },
        html(
          'div',
          {},
          html(
            'span',
            {},
            list === 'priorities' && `${index + 1}. `,
            named(capitalised(words(line.role))),
            ' ',
            html('b', {}, line.metric),
          ),
          bound?.was ?? html('small', {}, `${words(line.operator)} ${line.value} ${line.unit}`),
          value,
        ),
        bound?.element,
        list === 'priorities' && priorityButtons(index, line, title, count),
        stop,
      ),
      update(state) {
        const metric = figureOf(state.metrics, list, index, line);
        bound?.show(state.step.terms?.[list][index] ?? line);
        fill(value, reading(metric, state));
        // It keeps its room in a preview, so that nothing moves under the hand.
        if (state.judged)
          fill(stop, metric?.stopped_by && [mark('warn', 'Stopped'), ` by ${words(metric.stopped_by)}.`]);
        stop.classList.toggle('outdated', !state.judged);
      },
    };
  }

  const [headline, body, figures] = [html('div', { class: 'coverage' }), html('div'), html('div')];
  const again = button('Optimize again', 'reoptimize', {
    title: 'Replaces the times on show. Undo brings them back.',
    onclick: () => draft.optimize('optimizing again', {}),
  });
  const byHand = html('div', { class: 'by-hand' }, html('small', {}, 'No limit holds these times back.'), again);
  /** @type {Row[]} */
  let rows = [];
  /** @type {string | undefined} */
  let layout;

  /** @param {Api<'ProtocolTerms'> | undefined} terms */
  function layOut(terms) {
    const lists = /** @type {[List, string][]} */ ([
      ['limits', 'Hard limits'],
      ['priorities', 'Priorities, in order'],
      ['goals', 'Goals'],
    ]).map(([list, title]) => ({
      title,
      rows: terms?.[list].map((line, i, all) => lineRow(list, line, i, all.length)) ?? [],
    }));
    rows = lists.flatMap((list) => list.rows);
    fill(
      body,
      lists.map((list) => list.rows.length > 0 && [html('h3', {}, list.title), list.rows.map((row) => row.element)]),
    );
  }

  /** @param {State} state */
  function update(state) {
    const { terms } = state.step;
    const next = JSON.stringify(terms && [terms.limits.map(keyOf), terms.priorities.map(keyOf), terms.goals]);
    if (next !== layout) layOut(terms);
    layout = next;
    for (const row of rows) row.update(state);
    /** @param {Metric[]} metrics */
    const coverageIn = (metrics) =>
      metrics.find(({ purpose, role, metric }) => purpose === 'objective' || (role === 'target' && metric === 'V100%'));
    const [now, before] = [coverageIn(state.metrics), coverageIn(draft.plan.metrics)];
    fill(
      headline,
      (now ?? before) && [
        html(
          'span',
          {},
          named((now ?? before)?.structure ?? ''),
          html('br'),
          html(
            'small',
            {},
            (now ?? before)?.metric,
            state.standing !== 'kept' && before && `, was ${fixed(before.value, 2)}`,
          ),
        ),
        html('b', {}, !state.judged && now && '≈ ', `${fixed(now?.value, 2)} %`),
      ],
    );
    const reported = state.metrics.filter((metric) => metric.purpose === 'report');
    fill(
      figures,
      !terms?.limits.length && [
        note(terms ? 'The protocol has no limits.' : 'There is no protocol, so no limit is judged.'),
        reported.map((metric) =>
          html(
            'div',
            { class: 'line' },
            html(
              'div',
              {},
              html('span', {}, nameOf(metric)),
              html(
                'span',
                { class: 'reading' },
                reading(metric, state, terms?.protocol.prescription_gy ?? draft.plan.prescription_gy),
              ),
            ),
          ),
        ),
      ],
    );
    byHand.hidden = !(state.step.byHand && terms && draft.mayOptimize);
  }
  draft.watch(update);
  onUnitChange(() => update(draft.state));

  const change =
    draft.mayChange &&
    draft.plan.structures.length > 0 &&
    html('a', { href: `#/plans/${draft.plan.id}/edit` }, 'Change…');
  const element = tile('Protocol', 'lines', change, headline, scroller(body, figures), byHand);
  for (const type of ['pointerenter', 'focusin']) element.addEventListener(type, () => draft.warmUp());
  return element;
}
