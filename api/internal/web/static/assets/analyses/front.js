// The trade-off front. Moving along it shows that point's DVH, limits and isodoses.

import { post } from '../api.js';
import { axisAround, chart, pointerIn } from '../figures/chart.js';
import { dvhFigure } from '../figures/dvh.js';
import { sliceViewer } from '../figures/slices.js';
import { limitsVerdict, metricsTable } from '../plan/metrics.js';
import { may } from '../session.js';
import { card, fill, html, note, svg } from '../ui/dom.js';
import { fixed, words } from '../ui/format.js';
import { field, fields, form, numberInput, numberOf, primary, select, textOf } from '../ui/forms.js';
import { later, mark } from '../ui/messages.js';
import { analysisTab } from './analysis.js';

/** @param {Plan} plan @param {Api<'FrontOptions'>} [earlier] */
function options(plan, earlier) {
  const upper = plan.metrics.filter(({ purpose, operator, value }) => purpose === 'limit' && operator === '<=' && value != null);
  const limit = select([['', 'All organ limits together'], ...upper.map(({ role, metric }) => [`${role} ${metric}`])], { name: 'limit' }, earlier?.limit);
  const plans = numberInput({ name: 'plans', step: 1, value: earlier?.plans, placeholder: 50 });
  const from = numberInput({ name: 'from_percent', value: earlier?.from_percent, placeholder: 90 });
  const to = numberInput({ name: 'to_percent', value: earlier?.to_percent, placeholder: 110 });
  return {
    content: fields(field('Vary', limit), field('Plans', plans), field('From (% of the protocol’s value)', from), field('To (%)', to)),
    value: () => ({ front: { limit: textOf(limit), plans: numberOf(plans), from_percent: numberOf(from), to_percent: numberOf(to) } }),
  };
}

/** @param {Api<'FrontPoint'>[]} points @param {(index: number) => void} pick */
function frontChart(points, pick) {
  const frame = chart('Coverage against organ dose',
    axisAround('Highest varied figure (% of its limit)', [100, ...points.map((point) => point.organ_percent)]),
    axisAround('Coverage (%)', points.map((point) => point.coverage_percent)), 220, 420);
  const places = points.map((point) => [frame.x(point.organ_percent), frame.y(point.coverage_percent)]);
  const ring = svg('circle', { class: 'chosen', r: 9 });
  fill(frame.plot, frame.upright(100, 'Protocol'), places.map(([x, y], i) => (points[i].limits_met
    ? svg('circle', { class: 'point', cx: x, cy: y, r: 3 })
    : svg('path', { class: 'breaks', d: `M${x - 3} ${y - 3}l6 6m0 -6l-6 6` }))), ring);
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
    /** @param {number} index */
    highlight(index) {
      ring.setAttribute('cx', String(places[index][0]));
      ring.setAttribute('cy', String(places[index][1]));
    },
  };
}

/** @param {Plan} plan @param {Api<'Analysis'>} analysis */
async function answer(plan, analysis) {
  const { points, limits } = /** @type {Api<'Front'>} */ (analysis.front);
  if (!points.length) return note('No plan was found in that range.');
  /** @param {Api<'FrontPoint'>} point */
  const pathOf = (point) => `/v1/analyses/${analysis.id}/points/${point.number}`;
  /** @param {Api<'FrontPoint'>} point */
  const sourceOf = (point) => ({ path: `${pathOf(point)}/slice`, query: { pixel_mm: 0.75 } });

  const slider = html('input', { type: 'range', name: 'point', min: 0, max: points.length - 1, value: Math.max(points.findLastIndex((point) => point.limits_met), 0), oninput: show });
  const chosen = () => points[slider.valueAsNumber];
  const [caption, verdict, figures] = [html('span'), html('p', { class: 'chosen-point' }), html('div')];
  const front = frontChart(points, (index) => {
    slider.valueAsNumber = index;
    show();
  });
  const dvh = dvhFigure(plan, chosen().structures, 420);
  const viewer = sliceViewer(plan, sourceOf(chosen()));

  function show() {
    const point = chosen();
    const [tone, text] = limitsVerdict(point.metrics);
    const outcome = point.limits_met ? text : `Breaks the protocol: ${text}`;
    front.highlight(slider.valueAsNumber);
    fill(caption, `Plan ${point.number} of ${points.length}`);
    fill(verdict, html('b', {}, `${fixed(point.coverage_percent, 2)} % coverage`), ' ', mark(tone, outcome));
    slider.ariaValueText = `${caption.textContent}, ${verdict.textContent}`;
    fill(figures, metricsTable(point.metrics.filter((metric) => metric.purpose !== 'report'), false));
    dvh.update(point.structures);
    const neighbours = points.filter((other) => Math.abs(other.number - point.number) === 1);
    viewer.then((slices) => slices.show(sourceOf(point), neighbours.map(sourceOf)), () => {}); // its failure is shown in its place
  }

  const adopt = async () => { location.hash = `#/plans/${(await post(`${pathOf(chosen())}/plan`)).id}`; };
  show();
  return [
    html('div', { class: 'card front-bar' }, html('label', { class: 'slider' }, caption, slider), verdict,
      may('plan') && form(adopt, primary('Make this a plan', 'adopt'))),
    html('div', { class: 'columns three' },
      card('Coverage against organ dose', front.element, note('● keeps the protocol and ✕ breaks it. All below the tabs is of the ringed point.')),
      card('Dose-volume histogram', dvh.element),
      card('Under the original protocol', figures, note(`Varied: ${limits.map(words).join('; ')}.`))),
    card('Slices', later(viewer.then((slices) => slices.element))),
  ];
}

/** @param {Plan} plan @param {string} [chosen] */
export const frontTab = (plan, chosen) => analysisTab(plan, chosen, {
  kind: 'front',
  title: 'Trade-off front',
  purpose: 'Makes a row of verified plans with tighter and looser limits, to show what coverage more or less organ dose would buy.',
  options: (earlier) => options(plan, earlier?.front),
  answer: (analysis) => answer(plan, analysis),
});
