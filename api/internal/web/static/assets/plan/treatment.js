// The checks before treatment, and the times that the console should show at that hour.

import { address, get } from '../api.js';
import { card, html, named, note, table } from '../ui/dom.js';
import { fixed, instant, words } from '../ui/format.js';
import { actions, button, field, fields, form, numberInput, numberOf, textOf } from '../ui/forms.js';
import { later, mark, slot, warnings } from '../ui/messages.js';

/** @type {Record<string, import('../ui/messages.js').Tone>} */
const TONES = { passed: 'good', failed: 'bad', not_checked: 'plain' };

/** @param {Api<'Pretreatment'>} list */
function checksCard(list) {
  return card('Checks before treatment',
    note(`For treatment at ${instant(list.at)} on the afterloader `, named(list.afterloader),
      list.certificate && [', with the source ', named(list.certificate.serial_number)], '.'),
    table(list.checks, [
      { title: 'Check', cell: (check) => check.title },
      { title: 'Outcome', cell: (check) => mark(TONES[check.outcome], words(check.outcome)) },
      { title: 'What was compared', cell: (check) => check.detail },
    ]));
}

/** @param {Api<'DwellTable'>} times @param {string} path @param {Query} query */
function consoleCard(times, path, query) {
  const decimals = Math.max(1, (String(times.time_resolution_s).split('.')[1] ?? '').length);
  /** @param {Api<'DecayedDwell'>} dwell */
  const cell = (dwell) => html('li', {}, fixed(dwell.time_s, decimals), html('small', {}, fixed(dwell.relative_mm, 1)));
  return card('Times at the console, by socket',
    warnings(times.warnings),
    note(`At ${instant(times.at)} the source has ${fixed(times.air_kerma_strength_u, 1)} U, decayed from `,
      times.serial_number ? ['the certificate of source ', named(times.serial_number)] : 'the plan’s own strength',
      `. The planned times are multiplied by ${times.decay_factor}, and add up to ${fixed(times.total_time_s, decimals)} s.`),
    table(times.channels, [
      { title: 'Socket', cell: (channel) => (channel.socket ? html('b', {}, channel.socket) : 'unknown') },
      { title: 'Channel', cell: (channel) => channel.channel },
      { title: 'Name', cell: (channel) => named(channel.name ?? '') },
      { title: 'Length (mm)', cell: (channel) => channel.channel_length_mm ?? 'unknown', number: true },
      { title: 'Total (s)', cell: (channel) => html('b', {}, fixed(channel.total_time_s, decimals)), number: true },
      { title: 'Each position in use, tip first: its time (s) over its relative position (mm)', cell: (channel) => html('ol', { class: decimals > 1 ? 'dwells fine' : 'dwells' }, channel.dwells.map(cell)) },
    ]),
    actions(html('a', { class: 'button', href: address(`${path}/dwell-table`, { ...query, format: 'csv' }), download: 'dwell-table.csv' }, 'Table as CSV'),
      html('a', { class: 'button', href: address(`${path}/report`, query), target: '_blank' }, 'Report for this hour, to print')));
}

/** @param {Plan} plan */
export async function treatmentTab(plan) {
  const path = `/v1/plans/${plan.id}`;
  const hour = html('input', { type: 'datetime-local', name: 'at' });
  const strength = numberInput({ name: 'console_strength_u' });
  const result = slot();
  async function cards() {
    const local = textOf(hour);
    const query = { at: local && withZone(local), console_strength_u: numberOf(strength) };
    const list = await get(`${path}/pretreatment`, query);
    return [checksCard(list), later(get(`${path}/dwell-table`, query).then((times) => consoleCard(times, path, query)))];
  }
  result.show(cards());
  return [
    card('Hour of treatment', form(() => result.show(cards()),
      fields(field('Date and time', hour, 'By this computer’s clock. Empty for the plan’s own.'),
        field('Strength at the console (U)', strength, 'As it shows for that hour. Optional.')),
      actions(button('Check', 'pretreatment')))),
    result.element,
  ];
}

/** The server may be in another zone than the person who typed the time. @param {string} local such as 2026-03-31T09:30 */
function withZone(local) {
  const minutesEast = -new Date(local).getTimezoneOffset();
  const [hours, minutes] = [Math.floor(Math.abs(minutesEast) / 60), Math.abs(minutesEast) % 60].map((part) => String(part).padStart(2, '0'));
  return `${local}${minutesEast < 0 ? '-' : '+'}${hours}:${minutes}`;
}
