// The second check: our recalculation against the planning system's own figures.

import { card, disclosure, facts, html, named, table } from '../ui/dom.js';
import { channelLabel, counted, fixed, signed } from '../ui/format.js';
import { mark } from '../ui/messages.js';

/** @param {Api<'Check'>} check @returns {[import('../ui/messages.js').Tone, string]} */
export function checkVerdict({ verdict }) {
  if (verdict === 'agrees') return ['good', 'Agrees'];
  return verdict === 'flagged' ? ['bad', 'Differs'] : ['plain', 'Not compared'];
}

/** @param {{flagged: boolean, difference_percent?: number}} item */
const flagOf = (item) =>
  item.flagged ? mark('bad', 'flagged') : item.difference_percent === undefined ? 'not compared' : 'not flagged';

/** @param {Api<'DoseAgreement'>} dose @param {Api<'GammaCriteria'>} gamma */
function doseAgreement(dose, gamma) {
  const channels = disclosure(
    'Each channel’s time against the time that fits the RT Dose best',
    table(dose.channels, [
      { title: 'Channel', cell: channelLabel },
      { title: 'Difference (%)', cell: (channel) => signed(channel.difference_percent, 2), number: true },
      { title: 'Uncertainty (%)', cell: (channel) => fixed(channel.uncertainty_percent, 2), number: true },
      { title: 'Verdict', cell: flagOf },
    ]),
  );
  channels.open = dose.channels.some((channel) => channel.flagged);
  return html(
    'div',
    { class: 'modest' },
    html('h3', {}, 'Against the RT Dose'),
    facts({
      'Gamma pass rate': [
        html('b', {}, `${fixed(dose.gamma_pass_percent, 2)} %`),
        ` (local, ${gamma.dose_percent} %, ${gamma.distance_mm} mm)`,
      ],
      'Median difference': `${signed(dose.median_difference_percent, 2)} %`,
      '95 % of voxels': `within ${fixed(dose.p95_difference_percent, 2)} %`,
      '99 % of voxels': `within ${fixed(dose.p99_difference_percent, 2)} %`,
      'All voxels': `within ${fixed(dose.max_difference_percent, 2)} %`,
      'Best fit':
        `with channel times fitted and all sources ${signed(dose.fitted_shift_mm, 2)} mm towards their tips, ` +
        `95 % are within ${fixed(dose.fitted_p95_difference_percent, 2)} %`,
      Compared: `${counted(dose.voxels, 'voxel')} from ${fixed(dose.low_gy, 2)} to ${fixed(dose.high_gy, 2)} Gy, over 3 mm from a dwell`,
      'The file holds': counted(dose.fractions_in_file, 'fraction'),
    }),
    dose.channels.length > 0 && channels,
  );
}

/** @param {Api<'ReferencePoint'>[]} points */
function referencePoints(points) {
  const rows = table(points, [
    { title: 'Point', cell: (point) => named(point.name) },
    { title: 'Recalculated (Gy)', cell: (point) => fixed(point.dose_gy, 3), number: true },
    { title: 'Imported (Gy)', cell: (point) => fixed(point.vendor_dose_gy, 3), number: true },
    { title: 'Difference (%)', cell: (point) => signed(point.difference_percent, 2), number: true },
    { title: 'Verdict', cell: flagOf },
  ]);
  const flagged = points.filter((point) => point.flagged).length;
  return html(
    'div',
    {},
    html('h3', {}, 'Reference points'),
    points.length > 12 ? disclosure(`${counted(points.length, 'point')}, ${flagged || 'none'} flagged`, rows) : rows,
  );
}

/** @param {Api<'Check'>} check */
export function checkCard(check) {
  return card(
    'Second check',
    html('p', {}, mark(...checkVerdict(check))),
    check.verdict === 'not_compared' &&
      html(
        'p',
        {},
        'The files hold no dose from the planning system to compare with. Add its RT Dose to the study and check again.',
      ),
    check.dose && doseAgreement(check.dose, check.gamma),
    check.reference_points.length > 0 && referencePoints(check.reference_points),
  );
}
