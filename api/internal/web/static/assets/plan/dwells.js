// Dwell times by channel.

import { bar, card, html, named, note, table } from '../ui/dom.js';
import { dwellDecimals, fixed, instant } from '../ui/format.js';

/** @param {Plan} plan */
export function dwellsTable(plan) {
  const decimals = dwellDecimals(plan);
  const longestS = Math.max(...plan.channels.flatMap((channel) => channel.dwells.map((dwell) => dwell.time_s)));
  /** @param {Api<'Dwell'>} dwell */
  const cell = (dwell) => html('li', { class: dwell.time_s === 0 && 'quiet' }, bar(dwell.time_s / longestS),
    dwell.off ? 'off' : fixed(dwell.time_s, decimals), html('small', {}, fixed(dwell.relative_mm, 1)));
  return table(plan.channels, [
    { title: 'Channel', cell: (channel) => html('b', {}, channel.channel) },
    { title: 'Socket', cell: (channel) => (channel.socket ? html('b', {}, channel.socket) : 'unknown') },
    { title: 'Name', cell: (channel) => named(channel.name ?? '') },
    { title: 'Length (mm)', cell: (channel) => channel.channel_length_mm ?? 'unknown', number: true },
    { title: 'Total (s)', cell: (channel) => html('b', {}, fixed(channel.total_time_s, decimals)), number: true },
    { title: 'Each position, tip first: its time (s) over its relative position (mm)', cell: (channel) => html('ol', { class: decimals > 1 ? 'dwells fine' : 'dwells' }, channel.dwells.map(cell)) },
  ]);
}

/** @param {Plan} plan */
export async function dwellsTab(plan) {
  return card('Dwell times',
    note(`The times hold for ${fixed(plan.source.air_kerma_strength_u, 1)} U, the strength at ${instant(plan.source.date)}. `,
      `Total reference air kerma: ${fixed(plan.total_reference_air_kerma_ugy, 1)} µGy at 1 m.`),
    dwellsTable(plan));
}
