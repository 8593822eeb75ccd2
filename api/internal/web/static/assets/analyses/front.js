// The trade-off front. Moving along it puts that point's times into the draft, which the whole screen then shows.

import { axisAround, chart, pointerIn } from '../figures/chart.js';
import { limitsVerdict } from '../plan/metrics.js';
import { card, fill, html, note, svg } from '../ui/dom.js';
import { fixed, words } from '../ui/format.js';
import { field, fields, numberInput, numberOf, select, textOf } from '../ui/forms.js';
import { mark } from '../ui/messages.js';
import { analysisPanel } from './analysis.js';

/** @param {Plan} plan @param {Api<'FrontOptions'>} [earlier] */
function options(plan, earlier) {
  const upper = plan.metrics.filter(
    ({ purpose, operator, value }) => purpose === 'limit' && operator === '<=' && value != null,
  );
  const limit = select(
    [['', 'All organ limits together'], ...upper.map(({ role, metric }) => [`${role} ${metric}`])],
    { name: 'limit' },
    earlier?.limit,
  );
  const plans = numberInput({ name: 'plans', step: 1, value: earlier?.plans, placeholder: 50 });
  const from = numberInput({ name: 'from_percent', value: earlier?.from_percent, placeholder: 90 });
  const to = numberInput({ name: 'to_percent', value: earlier?.to_percent, placeholder: 110 });
  return {
    content: fields(
      field('Vary', limit),
      field('Plans', plans),
      field('From (% of the limit)', from),
      field('To (% of the limit)', to),
    ),
    value: () => ({
      front: { limit: textOf(limit), plans: numberOf(plans), from_percent: numberOf(from), to_percent: numberOf(to) },
    }),
  };
}

/** @param {Api<'FrontPoint'>[]} points @param {(index: number) => void} pick */
function frontChart(points, pick) {
  const frame = chart(
    'Coverage against organ dose',
    axisAround('Highest varied figure (% of its limit)', [100, ...points.map((point) => point.organ_percent)]),
    axisAround(
      'Coverage (%)',
      points.map((point) => point.coverage_percent),
    ),
    440,
    190,
  );
  const places = points.map((point) => [frame.x(point.organ_percent), frame.y(point.coverage_percent)]);
  const ring = svg('circle', { class: 'chosen', r: 9 });
  fill(
    frame.plot,
    frame.upright(100, 'Protocol'),
    places.map(([x, y], i) =>
      points[i].limits_met
        ? svg('circle', { class: 'point', cx: x, cy: y, r: 3 })
        : svg('path', { class: 'breaks', d: `M${x - 3} ${y - 3}l6 6m0 -6l-6 6` }),
    ),
    ring,
  );
  /** @param {PointerEvent} event */
  function pickNearest(event) {
    if (event.buttons !== 1) return;
    const pointer = pointerIn(frame.element, event);
    const distances = places.map(([x, y]) => Math.hypot(x - pointer.x, y - pointer.y));
    pick(distances.indexOf(Math.min(...distances)));
  }
  frame.element.addEventListener('pointerdown', pickNearest);
  frame.element.addEventListener('pointermove', pickNearest);
  return {
    element: frame.element,
    /** @param {number} index -1 for none */
    highlight(index) {
      ring.setAttribute('visibility', index < 0 ? 'hidden' : 'visible');
      if (index < 0) return;
      ring.setAttribute('cx', String(places[index][0]));
      ring.setAttribute('cy', String(places[index][1]));
    },
  };
}

/** @param {import('../workspace/panels.js').Desk} desk @param {Api<'Analysis'>} analysis */
async function answer({ draft, isOpen }, analysis) {
  const { points, limits } = /** @type {Api<'Front'>} */ (analysis.front);
  if (!points.length) return note('No plan was found in that range.');
  const current = () =>
    points.findIndex(
      ({ number }) => draft.state.step.point?.analysis_id === analysis.id && draft.state.step.point.number === number,
    );
  /** @param {number} index */
  const take = (index) =>
    index !== current() &&
    draft.takePoint({ analysis_id: analysis.id, number: points[index].number }, points[index].dwell_times_s);
  /** @type {HTMLInputElement} */
  const slider = html('input', {
    type: 'range',
    name: 'point',
    min: 0,
    max: points.length - 1,
    disabled: !draft.mayChange,
    value: Math.max(
      points.findLastIndex((point) => point.limits_met),
      0,
    ),
    oninput: () => take(slider.valueAsNumber),
  });
  const [caption, verdict] = [html('span'), html('p', { class: 'chosen-point' })];
  const front = frontChart(points, take);
  for (const element of [slider, front.element]) element.addEventListener('pointerup', () => draft.letGo());

  draft.watch(() => {
    if (!isOpen()) return;
    const point = points[current()];
    front.highlight(current());
    fill(caption, point ? `Point ${point.number} of ${points.length}` : 'No point');
    fill(verdict, 'Click a point, or move the slider, to put it into the draft.');
    if (!point) return;
    const [tone, text] = limitsVerdict(point.metrics);
    slider.valueAsNumber = current();
    fill(
      verdict,
      html('b', {}, `${fixed(point.coverage_percent, 2)} % coverage`),
      ' ',
      mark(tone, point.limits_met ? text : `Breaks the protocol: ${text}`),
    );
    slider.ariaValueText = `${caption.textContent}, ${verdict.textContent}`;
  });
  return card(
    'Coverage against organ dose',
    front.element,
    html('label', { class: 'slider' }, caption, slider),
    verdict,
    note(
      `● keeps the protocol and ✕ breaks it. The front is of the kept plan, so a point takes the place of other changes. Varied: ${limits.map(words).join('; ')}.`,
    ),
  );
}

/** @param {import('../workspace/panels.js').Desk} desk */
export const frontPanel = (desk) =>
  analysisPanel(desk, {
    kind: 'front',
    title: 'Trade-off front',
    purpose:
      'Makes a row of verified plans from the kept one, with tighter and looser limits, to show what coverage more or less organ dose would buy.',
    options: (earlier) => options(desk.plan, earlier?.front),
    answer: (analysis) => answer(desk, analysis),
  });
