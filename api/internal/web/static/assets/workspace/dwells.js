// The dwell times: a bar for every position, which can be dragged, and the selected channel's times in figures.

import { fill, html } from '../ui/dom.js';
import { channelLabel, channelMark, dwellDecimals, fixed } from '../ui/format.js';
import { button, checkbox, numberInput, numberOf, ticked } from '../ui/forms.js';
import { mark } from '../ui/messages.js';
import { tile } from '../ui/tiles.js';
import { distance, least } from '../viewer/planes.js';
import { normaliseMenu, scale } from './scaling.js';

const CLICK_PX = 3; // that a click may move
const HEADROOM = 1.15;
const CHANNEL_PERCENT = 10;
const SAME_PLACE_MM = 0.5;

/** @param {import('./draft.js').Draft} draft @param {import('../viewer/viewer.js').Viewer} viewer */
export function dwellsTile(draft, viewer) {
  const { dwells, mayChange } = draft;
  const disabled = !mayChange;
  let selected = Math.max(
    draft.state.timesS.findIndex((timeS) => timeS > 0),
    0,
  );
  let isPicked = false; // by a person, and so worth a ring in the pictures
  /** The time of a full bar. It stays as it is while a bar is dragged. */
  let fullS = 1;
  /** @type {{index: number, y: number, timeS: number, moved: boolean} | undefined} */
  let held;
  /** What the ticks on the bars show: the plan before the draft, or another plan. @type {(number | undefined)[] | undefined} */
  let otherS;

  const bars = dwells.map(() => html('i'));
  const groups = draft.plan.channels
    .filter((channel) => channel.dwells.length)
    .map((channel) => {
      const indices = dwells.flatMap((dwell, j) => (dwell.channel === channel.channel ? [j] : []));
      const title = `channel ${channelLabel(channel)}`;
      const pick = button(channelMark(channel), `channel-${channel.channel}`, {
        'aria-label': `Select ${title}`,
        title,
        onclick: () => select(least(indices, (j) => -draft.state.timesS[j]) ?? 0, true),
      });
      const area = html(
        'div',
        { class: 'bars' },
        indices.map((j) => bars[j]),
      );
      const element = html('div', { class: 'channel' }, area, pick);
      element.style.flexGrow = String(indices.length);
      area.addEventListener('pointerdown', (event) => {
        const index =
          least(indices, (j) =>
            Math.abs(bars[j].getBoundingClientRect().x + bars[j].offsetWidth / 2 - event.clientX),
          ) ?? 0;
        held = { index, y: event.clientY, timeS: draft.state.timesS[index], moved: false };
        area.setPointerCapture(event.pointerId);
        select(index, true);
      });
      area.addEventListener('pointermove', (event) => {
        if (!held || draft.state.step.off[held.index] || (!held.moved && Math.abs(event.clientY - held.y) < CLICK_PX))
          return;
        held.moved = true;
        setTime(held.index, held.timeS + (fullS * (held.y - event.clientY)) / area.clientHeight, 'bar');
      });
      area.addEventListener('lostpointercapture', () => {
        held = undefined;
        draft.letGo();
        update();
      });
      return { channel, indices, title, pick, element };
    });
  const group = () => groups.find(({ indices }) => indices.includes(selected)) ?? groups[0];

  /** @param {number} index @param {number} timeS @param {string} [gesture] */
  function setTime(index, timeS, gesture) {
    draft.setByHand(
      `changing a time in channel ${dwells[index].channel}`,
      { timesS: draft.state.timesS.with(index, Math.max(timeS, 0)) },
      gesture,
    );
  }

  const [heading, total, topMark] = [html('b'), html('span'), html('small', { class: 'top-mark' })];
  const channelOn = checkbox({
    name: 'channel-on',
    disabled,
    onchange: () => draft.switchDwells(`switching ${group().title}`, group().indices, !channelOn.checked),
  });
  const positionOn = checkbox({
    name: 'position-on',
    disabled,
    onchange: () => draft.switchDwells('switching a position', [selected], !positionOn.checked),
  });
  const positionTitle = html('span');
  const cells = html('div', { class: 'times' });
  /** @type {Map<number, HTMLInputElement>} */
  let boxes = new Map();

  /** @param {number} index */
  function timeBox(index) {
    const { channel, position, relative_mm: mm } = dwells[index];
    const box = numberInput({
      name: `time-${channel}-${position}`,
      disabled,
      max: draft.timer.max_dwell_s,
      'aria-label': `Seconds at ${fixed(mm, 1)} mm in channel ${channel}`,
      onfocus: () => select(index, true),
      onchange() {
        const timeS = numberOf(box);
        if (box.validationMessage) draft.decline(box.validationMessage);
        else if (timeS !== undefined) setTime(index, timeS);
        box.value = box.dataset.shown ?? ''; // as the afterloader can give it
      },
    });
    return box;
  }

  /** @param {number} index @param {boolean} reveals it in the planes */
  function select(index, reveals) {
    selected = index;
    isPicked = true;
    if (reveals) viewer.reveal(dwells[index].position_mm);
    update();
    boxes.get(index)?.scrollIntoView({ block: 'nearest', inline: 'nearest' });
  }

  function update() {
    const {
      timesS,
      channels,
      standing,
      lacksTimes,
      step: { off },
    } = draft.state;
    const { channel, indices } = group();
    const ticksS = otherS ?? (standing === 'kept' ? [] : dwells.map((dwell) => dwell.time_s));
    if (!held) fullS = Math.ceil(HEADROOM * Math.max(...timesS, ...ticksS.map((timeS) => timeS ?? 0), 1));
    bars.forEach((bar, j) => {
      bar.style.setProperty('--share', String(Math.min(timesS[j] / fullS, 1)));
      bar.style.setProperty('--tick', String((ticksS[j] || -fullS) / fullS));
      bar.classList.toggle('off', off[j]);
      bar.classList.toggle('selected', j === selected && isPicked);
    });
    for (const one of groups) {
      one.pick.ariaPressed = String(one.channel === channel);
      one.element.classList.toggle(
        'off',
        one.indices.every((j) => off[j]),
      );
    }
    if (!boxes.has(selected)) {
      boxes = new Map(indices.map((j) => [j, timeBox(j)]));
      fill(
        cells,
        [...boxes].map(([j, box]) => html('label', {}, html('small', {}, fixed(dwells[j].relative_mm, 1)), box)),
      );
    }
    const decimals = dwellDecimals({ channels });
    cells.style.setProperty('--letters', String(Math.max(...timesS).toFixed(decimals).length));
    for (const [j, box] of boxes) {
      const text = off[j] ? '' : timesS[j].toFixed(decimals);
      if (box.dataset.shown !== text) box.value = box.dataset.shown = text; // which spares what someone is typing
      Object.assign(box, {
        readOnly: off[j],
        placeholder: off[j] ? 'off' : '',
        className: j === selected && isPicked ? 'selected' : '',
      });
    }
    channelOn.checked = indices.some((j) => !off[j]);
    positionOn.checked = !off[selected];
    heading.textContent = heading.title = `Channel ${channelLabel(channel)}`;
    fill(
      total,
      `${fixed(
        indices.reduce((sum, j) => sum + timesS[j], 0),
        decimals,
      )} s`,
    );
    fill(positionTitle, `Use ${fixed(dwells[selected].relative_mm, 1)} mm`);
    fill(
      topMark,
      lacksTimes && [mark('warn', 'From before the refused change.'), ' '],
      `Full height ${fullS} s`,
      ticksS.length > 0 && `; ticks: ${otherS ? 'the other plan' : 'before the draft'}`,
    );
    viewer.show({ selected: isPicked ? dwells[selected] : undefined });
  }

  draft.watch(update);
  const scalers = [-CHANNEL_PERCENT, CHANNEL_PERCENT].map((percent) =>
    button(`${percent < 0 ? '−' : '+'}${CHANNEL_PERCENT} %`, percent < 0 ? 'channel-less' : 'channel-more', {
      title: 'Scale this channel',
      onclick: () => scale(draft, `scaling ${group().title}`, 1 + percent / 100, group().indices),
    }),
  );
  return {
    element: tile(
      'Dwell times',
      'dwell-times',
      [topMark, mayChange && normaliseMenu(draft), html('a', { href: `#/plans/${draft.plan.id}/dwells` }, 'Table')],
      html(
        'div',
        { class: 'channels' },
        groups.map((one) => one.element),
      ),
      html(
        'div',
        { class: 'one-channel' },
        html(
          'div',
          { class: 'channel-tools' },
          html('div', {}, ticked(channelOn, heading)),
          html('div', {}, total, mayChange && scalers, ticked(positionOn, positionTitle)),
        ),
        html('div', { class: 'times-key' }, html('small', {}, 'mm'), html('small', {}, 's')),
        cells,
      ),
    ),
    /** @param {Api<'Dwell'>} picked in a picture */
    pick: (picked) =>
      select(
        dwells.findIndex((dwell) => dwell.position_mm === picked.position_mm),
        false,
      ),
    /** Puts another plan's times on the bars, scaled to this plan's source. @param {Api<'ComparedPlan'>} [other] */
    compare(other) {
      const theirs = other?.channels.flatMap((channel) => channel.dwells) ?? [];
      const factor = (other?.air_kerma_strength_u ?? 0) / draft.plan.source.air_kerma_strength_u;
      otherS =
        other &&
        dwells.map(
          (dwell) =>
            factor * (least(theirs, (one) => distance(one.position_mm, dwell.position_mm), SAME_PLACE_MM)?.time_s ?? 0),
        );
      update();
    },
  };
}
