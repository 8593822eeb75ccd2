// A plan's figures when needles and source are not quite as planned.

import { dvhFigure } from '../figures/dvh.js';
import { boundOf, holdsSource, nameOf, scoredValue } from '../plan/metrics.js';
import { card, disclosure, html, note, table } from '../ui/dom.js';
import { against, counted, fixed } from '../ui/format.js';
import { field, fields, numberInput, numberOf, select } from '../ui/forms.js';
import { mark } from '../ui/messages.js';
import { analysisPanel } from './analysis.js';

/** Each option with its label and the server's value in each set of errors.
 * @type {[Exclude<keyof Api<'RobustnessOptions'>, 'errors'>, string, number, number][]} */
const OPTIONS = [
  ['implant_deviation_mm', 'All needles together, along their axes (mm)', 1.5, 0],
  ['needle_deviation_mm', 'Each needle alone, along its axis (mm)', 1, 1.5],
  ['sideways_deviation_mm', 'Each needle alone, sideways (mm)', 0.5, 1],
  ['strength_deviation_percent', 'Source strength (%)', 1.5, 3.7],
  ['target_contour_deviation_mm', 'The target’s contour, all round (mm)', 0, 1],
  ['urethra_contour_deviation_mm', 'The urethra’s contour (mm)', 0, 0.25],
  ['rectum_contour_deviation_mm', 'The rectum’s contour (mm)', 0, 0.5],
  ['bladder_contour_deviation_mm', 'The bladder’s contour (mm)', 0, 0],
  ['shift_mm', 'Fixed shift of all needles, deeper if positive (mm)', 0, 0],
  ['scenarios', 'Scenarios', 1000, 1000],
];

/** @param {Api<'RobustnessOptions'>} [earlier] */
function options(earlier) {
  const inputs = OPTIONS.map(([name]) => numberInput({ name, value: earlier?.[name], min: name !== 'shift_mm' && 0 }));
  const errors = select(
    [
      ['default', 'Default: dopsa’s assumptions'],
      ['published', 'Published, with contour errors'],
    ],
    { name: 'errors' },
    earlier?.errors,
  );
  function showSizes() {
    OPTIONS.forEach(([, , usual, published], i) => {
      inputs[i].placeholder = String(errors.value === 'published' ? published : usual);
    });
  }
  showSizes();
  errors.addEventListener('change', () => {
    // An earlier run's sizes would hide those of the new set.
    for (const input of inputs.filter(({ name }) => name.includes('deviation'))) input.value = '';
    showSizes();
  });
  return {
    content: [
      field('Sizes of the errors', errors),
      fields(OPTIONS.map(([, label], i) => field(label, inputs[i]))),
      note(
        'All but the last two are standard deviations. An empty one has the size of the chosen set. Neither set was measured at your site: put in your own.',
      ),
    ],
    value: () => ({
      robustness: {
        errors: /** @type {Api<'ErrorSet'>} */ (errors.value),
        ...Object.fromEntries(OPTIONS.map(([name], i) => [name, numberOf(inputs[i])])),
      },
    }),
  };
}

/** Rounds down, so that 100 % means every scenario. @param {number} percent */
const share = (percent) => `${fixed(Math.floor(percent * 10 + 1e-6) / 10, 1)} %`;

/** @param {Api<'MetricSpread'>[]} spreads @param {Plan} plan */
function spreadTable(spreads, { scorecard }) {
  const bounded = spreads.some((spread) => spread.met_percent !== undefined);
  return table(spreads, [
    { title: 'Metric', cell: ({ nominal }) => [nameOf(nominal), bounded && [html('br'), boundOf(nominal)]] },
    { title: 'As planned', cell: ({ nominal }) => scoredValue(nominal, scorecard), number: true },
    {
      title: '5th to 95th percentile',
      cell: ({ p5, p95, nominal }) =>
        !holdsSource(nominal, scorecard) && `${against(p5, nominal.limit)} to ${against(p95, nominal.limit)}`,
      number: true,
    },
    bounded && {
      title: 'Met in',
      cell: ({ met_percent: met }) => met !== undefined && mark(met === 100 ? 'good' : 'warn', share(met)),
      number: true,
    },
  ]);
}

/** @param {Plan} plan @param {Api<'Robustness'>} robustness */
async function answer(plan, { scenarios, limits_met_percent: allMet, metrics, bands }) {
  const curves = bands.map((band) => ({
    ...band,
    volume_percent: band.nominal_volume_percent,
    band: [band.p5_volume_percent, band.p95_volume_percent],
  }));
  const ruled = metrics.filter(({ nominal }) => nominal.purpose !== 'report');
  const reported = metrics.filter(({ nominal }) => nominal.purpose === 'report');
  return [
    card(
      `Over ${counted(scenarios, 'scenario')}`,
      ruled.some(({ nominal }) => nominal.purpose === 'limit') &&
        html('p', {}, html('span', { class: 'headline' }, share(allMet)), ' meet every hard limit'),
      spreadTable(ruled.length ? ruled : reported, plan),
      ruled.length > 0 &&
        reported.length > 0 &&
        disclosure(counted(reported.length, 'more figure'), spreadTable(reported, plan)),
      ruled.length > 0 &&
        !plan.robust &&
        note(
          'An optimized plan sits on the limits that bind, so even a small error breaches each of those in about half of the scenarios. The percentiles say by how much.',
        ),
    ),
    card(
      'Dose-volume bands',
      dvhFigure(plan.prescription_gy, curves).element,
      note('A line is the plan as it is. Its band runs from the 5th to the 95th percentile of the scenarios.'),
    ),
  ];
}

/** @param {import('../workspace/panels.js').Desk} desk */
export const robustnessPanel = (desk) =>
  analysisPanel(desk, {
    kind: 'robustness',
    title: 'Robustness',
    purpose:
      'Recalculates this plan with needles shifted and the source strength off by chance amounts, to show how far its figures could move.',
    options: (earlier) => options(earlier?.robustness),
    answer: (analysis) => answer(desk.plan, /** @type {Api<'Robustness'>} */ (analysis.robustness)),
  });
