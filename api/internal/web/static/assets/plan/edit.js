// Changes to a plan: dwell times, positions switched off, and limits. Each makes a new plan.

import { createPlan, getAll, Problem } from '../api.js';
import { card, columns, fill, html, note } from '../ui/dom.js';
import { channelLabel, counted, fixed } from '../ui/format.js';
import { actions, button, checkbox, field, form, numberInput, primary, textOf, ticked, withoutDefaultButton } from '../ui/forms.js';
import { mark } from '../ui/messages.js';
import { protocolChooser } from '../views/protocol.js';

/** @param {Api<'Channel'>} of @param {Api<'Dwell'>} dwell */
function dwellEditor(of, dwell) {
  const { channel } = of;
  const ref = { channel, position: dwell.position };
  const name = `channel ${channelLabel(of)} position ${dwell.position}`;
  const on = checkbox({ checked: !dwell.off, name: `on-${channel}-${dwell.position}`, 'aria-label': `Use ${name}` });
  const time = numberInput({ value: dwell.time_s, name: `time-${channel}-${dwell.position}`, 'aria-label': `Seconds at ${name}`, required: true });
  const was = html('small');
  const isSwitched = () => on.checked === Boolean(dwell.off);
  const isRetimed = () => on.checked && time.valueAsNumber !== dwell.time_s;
  return {
    ref, on, time, isSwitched, isRetimed,
    element: html('div', {}, ticked(on, `${dwell.position}`, html('small', {}, `${fixed(dwell.relative_mm, 1)} mm`)), time, was),
    update() {
      time.disabled = !on.checked;
      fill(was, (isSwitched() || isRetimed()) && mark('warn', `was ${dwell.off ? 'off' : `${dwell.time_s} s`}`));
    },
  };
}

/** A channel is folded, so that the keyboard need not pass every position. @param {Api<'Channel'>} channel */
function channelEditor(channel) {
  const dwells = channel.dwells.map((dwell) => dwellEditor(channel, dwell));
  const on = checkbox({ name: `on-${channel.channel}`, 'aria-label': `Use channel ${channelLabel(channel)}` });
  const state = html('span');
  const positions = html('details', {}, html('summary', {}, html('b', {}, `Channel ${channelLabel(channel)}`), state), html('div', { class: 'times' }, dwells.map((dwell) => dwell.element)));
  function update() {
    dwells.forEach((dwell) => dwell.update());
    const used = dwells.filter((dwell) => dwell.on.checked);
    on.checked = used.length > 0;
    on.indeterminate = on.checked && used.length < dwells.length;
    const totalS = used.reduce((sum, dwell) => sum + (dwell.time.valueAsNumber || 0), 0);
    fill(state, used.length ? ` ${fixed(totalS, 1)} s, ${used.length} of ${counted(dwells.length, 'position')} on ` : ' off ',
      dwells.some((dwell) => dwell.isSwitched() || dwell.isRetimed()) && mark('warn', 'changed'));
  }
  on.addEventListener('change', () => {
    for (const dwell of dwells) dwell.on.checked = on.checked;
    update();
  });
  positions.addEventListener('input', update);
  positions.addEventListener('invalid', () => { positions.open = true; }, true);
  update();
  return { dwells, element: html('div', { class: 'channel' }, on, positions) };
}

/** @param {Plan} plan */
export async function editTab(plan) {
  const protocol = protocolChooser(await getAll('/v1/protocols'), plan.protocol);
  const channels = plan.channels.filter((channel) => channel.dwells.length).map(channelEditor);
  const dwells = channels.flatMap((channel) => channel.dwells);
  const label = html('input', { name: 'label', maxlength: 64, placeholder: 'the protocol’s name' });

  /** @param {string} pressed */
  function submit(pressed) {
    const switched = dwells.filter((dwell) => dwell.isSwitched());
    const retimed = dwells.filter((dwell) => dwell.isRetimed());
    if (pressed === 'optimize' && retimed.length) {
      throw new Problem(0, `Optimizing sets every time anew and would drop the ${counted(retimed.length, 'time')} that you changed. Recalculate, or put the old times back.`);
    }
    return createPlan({
      parent_id: plan.id, kind: pressed === 'optimize' ? 'optimize' : 'edit', label: textOf(label), protocol: protocol.value(),
      switch_off: switched.filter((dwell) => !dwell.on.checked).map((dwell) => dwell.ref),
      switch_on: switched.filter((dwell) => dwell.on.checked).map((dwell) => dwell.ref),
      dwell_times: retimed.map((dwell) => ({ ...dwell.ref, time_s: dwell.time.valueAsNumber })),
    });
  }

  return withoutDefaultButton(form(submit, columns(
    card('Channels, positions and times', note('Untick a channel to switch it off. Open one for its positions and their times in seconds.'), channels.map((channel) => channel.element)),
    card('Limits and the new plan', protocol.element, field('Name of the new plan', label),
      actions(plan.structures.length > 0 && primary('Optimize again', 'optimize'), button('Recalculate with these times', 'edit')),
      note('Either makes a new plan; this one never changes. A recalculation does not enforce the limits: it reports each breach.')))));
}
