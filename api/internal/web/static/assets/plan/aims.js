// What a plan sought besides its limits: sparing, an improvement, robustness, and bounds on the whole course.

import { card, facts, html, named, note, table } from '../ui/dom.js';
import { counted, fixed, words } from '../ui/format.js';
import { mark } from '../ui/messages.js';
import { nameOf, valueOf } from './metrics.js';

/** @param {Plan} plan */
export function sparingCard({ sparing, improvement, ceilings }) {
  if (!sparing && !improvement && !ceilings) return null;
  return card(
    improvement ? 'Improvement' : 'Sparing',
    improvement &&
      html(
        'p',
        {},
        `Coverage is ${fixed(improvement.gain_points, 2)} percentage points above the imported plan’s ${fixed(improvement.imported_coverage_percent, 2)} %.`,
      ),
    sparing &&
      html(
        'p',
        {},
        `Without sparing, coverage would be ${fixed(sparing.unspared_coverage_percent, 2)} %. `,
        sparing.spent_points > 0
          ? `Sparing spent ${fixed(sparing.spent_points, 2)} percentage points of it to lower the dose.`
          : 'Sparing cost none of it.',
      ),
    ceilings && html('p', {}, ceilingsCost(ceilings.cost_points), ' The scorecard lists them.'),
  );
}

/** @param {number | undefined} points */
function ceilingsCost(points) {
  if (points === undefined) return 'The search was cut short before it had measured what dopsa’s own ceilings cost.';
  if (points === 0) return 'dopsa’s own ceilings cost no coverage.';
  return `dopsa’s own ceilings cost ${fixed(points, 2)} percentage points of coverage.`;
}

/** @param {Plan} plan */
export function robustCard({ robust, settings }) {
  const asked = settings.robust_percent ?? 0;
  return (
    robust &&
    card(
      'Under errors',
      facts({
        'Mean coverage': `${fixed(robust.mean_coverage_percent, 2)} %`,
        '5th percentile': `${fixed(robust.p5_coverage_percent, 2)} %`,
      }),
      table(robust.limits, [
        { title: 'Limit', cell: ({ limit }) => limit },
        {
          title: 'Scenarios in which it holds',
          cell: ({ held_percent: held }) => mark(held >= asked ? 'good' : 'warn', `${fixed(held, 1)} %`),
          number: true,
        },
      ]),
      note(
        `Each was to hold in ${asked} %. These are ${counted(robust.scenarios, 'scenario')} that the optimizer never saw, with the ${settings.robust_errors} sizes of error.`,
      ),
    )
  );
}

/** @param {Plan} plan */
export function courseCard({ course, protocol, metrics }) {
  const beam = protocol?.earlier_course;
  const bounds = metrics.flatMap((metric) =>
    metric.eqd2 ? [{ metric, whole: metric.eqd2, operator: words(metric.operator ?? '') }] : [],
  );
  return (
    course &&
    card(
      'The whole course',
      facts({
        'External beam': beam && `${beam.dose_gy} Gy in ${counted(beam.fractions, 'fraction')}`,
        'Earlier fractions': course.earlier_fractions?.map(({ plan_id: id, label }, i) => [
          i > 0 && ', ',
          html('a', { href: `#/plans/${id}` }, named(label)),
        ]),
        'This plan': counted(course.fractions, 'fraction'),
      }),
      bounds.length > 0 &&
        table(bounds, [
          { title: 'Metric', cell: ({ metric }) => nameOf(metric) },
          { title: 'α/β (Gy)', cell: ({ whole }) => whole.alpha_beta_gy, number: true },
          { title: 'Earlier (Gy EQD2)', cell: ({ whole }) => fixed(whole.earlier_gy, 2), number: true },
          {
            title: 'Course (Gy EQD2)',
            cell: ({ whole, operator }) => [
              fixed(whole.value_gy, 2),
              html('br'),
              html('small', {}, `${operator} ${whole.limit_gy}`),
            ],
            number: true,
          },
          {
            title: 'This fraction',
            cell: ({ metric, operator }) => [
              valueOf(metric),
              html('br'),
              html('small', {}, `${operator} ${metric.limit}`),
            ],
            number: true,
          },
        ]),
      note('Doses add metric by metric, as if the same tissue were hottest each time.'),
    )
  );
}
