// Dwell times by channel, in the one layout that the page and the report share: each position over its time.

import { html, named, note } from '../ui/dom.js';
import { dwellDecimals, fixed, instant } from '../ui/format.js';

/**
 * @param {{channel: number, socket?: string, name?: string, channel_length_mm?: number, total_time_s: number,
 *   dwells: {relative_mm: number, time_s: number, off?: boolean}[]}[]} channels
 * @param {number} decimals
 */
export function dwellTable(channels, decimals) {
  /** @param {(typeof channels)[0]['dwells'][0]} dwell */
  const cell = (dwell) =>
    html(
      'li',
      { class: dwell.time_s === 0 && 'quiet' },
      html('small', {}, fixed(dwell.relative_mm, 1)),
      dwell.off ? 'off' : fixed(dwell.time_s, decimals),
    );
  return [
    note('Tip first: each relative position (mm) over its time (s).'),
    channels.map((channel) =>
      html(
        'div',
        { class: 'dwell-row' },
        html(
          'div',
          {},
          html('b', {}, `Channel ${channel.channel}`),
          html(
            'small',
            {},
            html('span', {}, `socket ${channel.socket ?? 'unknown'}`),
            channel.name && named(channel.name),
            html('span', {}, channel.channel_length_mm ? `${channel.channel_length_mm} mm long` : 'length unknown'),
          ),
          html('b', {}, `${fixed(channel.total_time_s, decimals)} s`),
        ),
        html('ol', { class: 'dwells' }, channel.dwells.map(cell)),
      ),
    ),
  ];
}

/** @param {import('../workspace/panels.js').Desk} desk */
export function dwellsPanel({ plan }) {
  return html(
    'div',
    {},
    note(
      `The times hold for ${fixed(plan.source.air_kerma_strength_u, 1)} U, the strength at ${instant(plan.source.date)}. `,
      `Total reference air kerma: ${fixed(plan.total_reference_air_kerma_ugy, 1)} µGy at 1 m.`,
    ),
    dwellTable(plan.channels, dwellDecimals(plan)),
  );
}
