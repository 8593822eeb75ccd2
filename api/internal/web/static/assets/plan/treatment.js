// The checks before treatment, and the times that the console should show at that hour.

import { address, get } from '../api.js';
import { card, html, named, note, table } from '../ui/dom.js';
import { fixed, instant, plain, words } from '../ui/format.js';
import { actions, button, field, fields, form, numberInput, numberOf, textOf } from '../ui/forms.js';
import { later, mark, slot, warnings } from '../ui/messages.js';
import { download } from './downloads.js';
import { dwellTable } from './dwells.js';
import { confirmLeaving, reasonBanners } from './readiness.js';

/** @type {Record<string, import('../ui/messages.js').Tone>} */
const TONES = { passed: 'good', failed: 'bad', needs_review: 'warn', not_checked: 'plain' };

const TIME_ORIGINS = {
  given: 'as you gave it',
  treatment_date: 'the plan’s treatment date',
  planning: 'when the plan was made',
  source_date: 'the date of the source’s strength',
};

/** @param {Api<'Pretreatment'>} list */
function checksCard(list) {
  return card(
    'Checks before treatment',
    list.readiness.level !== 'no_objection' && reasonBanners(list.readiness),
    note(
      `For treatment at ${instant(list.at)} on the afterloader `,
      named(list.afterloader),
      list.certificate && [', with the source ', named(list.certificate.serial_number)],
      '.',
    ),
    table(list.checks, [
      { title: 'Check', cell: (check) => [html('b', {}, check.title), html('br'), plain(check.detail)] },
      { title: 'Outcome', cell: (check) => mark(TONES[check.outcome], words(check.outcome)), number: true },
    ]),
  );
}

/** @param {Api<'DwellTable'>} times @param {Inputs<'/v1/plans/{id}/pretreatment', 'get'>} query */
function consoleCard(times, query) {
  const decimals = Math.max(1, (String(times.time_resolution_s).split('.')[1] ?? '').length);
  return card(
    'Times at the console, by socket',
    warnings(times.warnings),
    note(
      `At ${times.at.slice(0, 16).replace('T', ' ')} ${times.time_zone} (${TIME_ORIGINS[times.at_from]}) the source ${times.source} has ${fixed(times.air_kerma_strength_u, 1)} U, decayed from `,
      times.serial_number ? ['the certificate of source ', named(times.serial_number)] : 'the plan’s own strength',
      `. The planned times are multiplied by ${times.decay_factor}, and add up to ${fixed(times.total_time_s, decimals)} s.`,
    ),
    dwellTable(times.channels, decimals),
    note('Match the console by these positions in mm, and never by their count.'),
    form(
      async () =>
        confirmLeaving(times, 'Download') &&
        download(address('/v1/plans/{id}/dwell-table', { ...query, format: 'csv' })),
      actions(
        button('Table as CSV', 'dwell-table'),
        html(
          'a',
          { class: 'button', href: address('/v1/plans/{id}/report', query), target: '_blank' },
          'Report for this time, to print',
        ),
      ),
    ),
  );
}

/** @param {import('../workspace/panels.js').Desk} desk */
export function treatmentPanel({ plan }) {
  const time = html('input', { type: 'datetime-local', name: 'at' });
  const strength = numberInput({ name: 'console_strength_u' });
  const result = slot();
  async function cards() {
    const query = { id: plan.id, at: textOf(time), console_strength_u: numberOf(strength) };
    const list = await get('/v1/plans/{id}/pretreatment', query);
    return [
      checksCard(list),
      later(get('/v1/plans/{id}/dwell-table', query).then((times) => consoleCard(times, query))),
    ];
  }
  result.show(cards());
  return [
    form(
      () => result.show(cards()),
      fields(
        field('Date and time of treatment', time, 'In the site’s time zone. Empty for the plan’s own.'),
        field('Strength at the console (U)', strength, 'As it shows for that time. Optional.'),
      ),
      actions(button('Check', 'pretreatment')),
    ),
    result.element,
  ];
}
