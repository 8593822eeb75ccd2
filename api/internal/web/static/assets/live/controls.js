// What the hand can change: the value of each limit and priority, the order of the priorities, and the needles.

import { card, fill, html, note } from '../ui/dom.js';
import { channelLabel, channelMark, words } from '../ui/format.js';
import { button, checkbox, numberInput, ticked } from '../ui/forms.js';

const REACH = 0.5; // of a line's value, to either side
const LEAST_STEPS = 100;
const REACH_FROM_ZERO = 5;

/** @typedef {{changed: (goesOn: boolean) => void, rest: () => void}} Listener */

/** The ends and a round step of a slider. @param {number} value @param {boolean} isShare of a volume, in percent */
function rangeAround(value, isShare) {
  const low = value * (1 - REACH);
  const high = Math.min(value * (1 + REACH) || REACH_FROM_ZERO, isShare ? 100 : Infinity);
  const widest = (high - low) / LEAST_STEPS;
  const power = 10 ** Math.floor(Math.log10(widest));
  const step = power * ([5, 2].find((factor) => factor * power <= widest) ?? 1);
  /** @param {number} steps */
  const at = (steps) => Number((steps * step).toPrecision(10));
  return { min: at(Math.ceil(low / step)), max: at(Math.floor(high / step + 1e-9)), step: at(1) };
}

/** A slider and a box for the value of a protocol's line. @param {string} line @param {string} name @param {Listener} listener */
function lineControl(line, name, listener) {
  const [role, metric, operator, stated, ...unit] = line.split(' ');
  const title = words(`${role} ${metric} ${operator}`);
  const range = rangeAround(Number(stated), metric.startsWith('V') && unit[0] === '%');
  // The slider rounds to its step and the box may be half typed, so the value is kept apart from both.
  let value = stated;
  const slider = html('input', { type: 'range', name, ...range, value, 'aria-label': title, onpointerup: () => listener.rest() });
  const box = numberInput({ name: `${name}-value`, value, 'aria-label': `${title}, in ${unit.join(' ')}` });
  const was = html('small');

  /** @param {string} next */
  function set(next) {
    value = next;
    slider.value = value;
    box.value = value;
    fill(was, Number(value) !== Number(stated) && `was ${stated}`);
  }
  slider.addEventListener('input', () => {
    set(slider.value);
    listener.changed(true);
  });
  box.addEventListener('change', () => {
    set(box.value || value);
    listener.changed(false);
  });
  return {
    title,
    element: html('div', { class: 'live-line' }, html('b', {}, title), was, box, html('span', {}, unit.join(' ')), slider),
    text: () => (Number(value) === Number(stated) ? line : [role, metric, operator, value, ...unit].join(' ')),
    reset: () => set(stated),
  };
}

/** @param {string[]} lines @param {Listener} listener */
function priorityList(lines, listener) {
  const element = html('ol', { class: 'live-priorities' });
  const first = lines.map((line, i) => {
    const control = lineControl(line, `priority-${i + 1}`, listener);
    const movers = [{ sign: '↑', way: 'earlier', by: -1 }, { sign: '↓', way: 'later', by: 1 }].map(({ sign, way, by }) =>
      button(sign, `${way}-${i + 1}`, { 'aria-label': `Move ${control.title} ${way}`, onclick: (event) => move(i, by, event.target) }));
    return { control, item: html('li', {}, html('div', {}, control.element, lines.length > 1 && movers)) };
  });
  let ranked = first;
  const draw = () => fill(element, ranked.map(({ item }) => item));

  /** @param {number} index among the first @param {number} by @param {HTMLElement} pressed */
  function move(index, by, pressed) {
    const from = ranked.indexOf(first[index]);
    if (!ranked[from + by]) return;
    ranked = ranked.with(from, ranked[from + by]).with(from + by, ranked[from]);
    draw();
    pressed.focus();
    listener.changed(false);
  }
  draw();
  return {
    element,
    texts: () => ranked.map(({ control }) => control.text()),
    reset() {
      ranked = first;
      for (const { control } of first) control.reset();
      draw();
    },
  };
}

/** @param {Plan} plan @param {Listener} listener */
function needleSwitches(plan, listener) {
  return plan.channels.filter((channel) => channel.dwells.length).map((channel) => {
    const wasOn = channel.dwells.some((dwell) => !dwell.off);
    const box = checkbox({ name: `on-${channel.channel}`, checked: wasOn, 'aria-label': `Use channel ${channelLabel(channel)}`, onchange: () => listener.changed(false) });
    const element = ticked(box, channelMark(channel));
    element.title = `Channel ${channelLabel(channel)}`;
    return { ref: { channel: channel.channel }, wasOn, box, element };
  });
}

/** @param {Plan} plan @param {Listener} listener */
export function liveControls(plan, listener) {
  const limits = (plan.protocol?.limits ?? []).map((line, i) => lineControl(line, `limit-${i + 1}`, listener));
  const priorities = priorityList(plan.protocol?.priorities ?? [], listener);
  const needles = needleSwitches(plan, listener);
  /** @param {boolean} on */
  const switched = (on) => needles.filter(({ wasOn, box }) => box.checked === on && wasOn !== on).map(({ ref }) => ref);
  function reset() {
    for (const control of [...limits, priorities]) control.reset();
    for (const { box, wasOn } of needles) box.checked = wasOn;
    listener.changed(false);
  }
  return {
    element: card('Change',
      limits.length > 0 && [html('h3', {}, 'Limits'), limits.map((limit) => limit.element)],
      priorities.texts().length > 0 && [html('h3', {}, 'Priorities, in order'), priorities.element],
      html('h3', {}, 'Needles, by channel'), html('div', { class: 'live-needles' }, needles.map((needle) => needle.element)),
      note(button('Put all back', 'reset', { onclick: reset }))),
    /** @returns {Api<'ReplanRequest'>} */
    value: () => ({ limits: limits.map((limit) => limit.text()), priorities: priorities.texts(), switch_off: switched(false), switch_on: switched(true) }),
  };
}
