// Scaling all of a plan's times: by a step, or until a dose has a chosen value.

import { fill, note } from '../ui/dom.js';
import { fixed } from '../ui/format.js';
import { actions, button, field, form, numberInput, primary, select } from '../ui/forms.js';
import { menu } from '../ui/tiles.js';
import { isDose } from '../ui/units.js';
import { Problem } from '../api.js';

/** @typedef {import('./draft.js').Draft} Draft */

/** @param {Draft} draft @param {string} what @param {number} factor @param {number[]} [indices] the default is all */
export function scale(draft, what, factor, indices) {
  draft.setByHand(what, {
    timesS: draft.state.timesS.map((timeS, j) => (!indices || indices.includes(j) ? timeS * factor : timeS)),
  });
}

/** @param {Metric} metric */
const titleOf = (metric) => `${metric.structure} ${metric.metric} (${metric.unit})`;

/** @param {Draft} draft */
export function normaliseMenu(draft) {
  const choice = select([], { name: 'normalise-metric', onchange: showValue });
  const wanted = numberInput({ name: 'normalise-to', required: true });
  const chosen = () => draft.state.judged?.metrics.find((metric) => titleOf(metric) === choice.value);
  function showValue() {
    wanted.placeholder = `now ${fixed(chosen()?.value, 2)}`;
  }
  async function normalise() {
    const value = chosen()?.value;
    if (!value) throw new Problem(0, 'Choose a figure, once the draft is verified.');
    scale(draft, 'normalising', Number(wanted.value) / value);
    element.open = false;
  }
  const element = menu(
    'Normalise',
    actions(
      [-2, 2].map((percent) =>
        button(`All ${percent < 0 ? '−' : '+'}2 %`, percent < 0 ? 'all-less' : 'all-more', {
          onclick: () => scale(draft, 'scaling the plan', 1 + percent / 100),
        }),
      ),
    ),
    form(
      normalise,
      field('Or scale all times until', choice),
      field('is', wanted),
      actions(primary('Normalise', 'normalise')),
    ),
    note('Each time is rounded to the afterloader’s timer, so the figure may end a little beside it.'),
  );
  element.addEventListener('toggle', () => {
    const titles = new Set(draft.state.metrics.filter((metric) => isDose(metric.metric) && metric.value).map(titleOf));
    const last = choice.value || [...titles].find((title) => title.includes('D90%'));
    fill(
      choice,
      [...titles].map((title) => new Option(title, title, false, title === last)),
    );
    showValue();
  });
  return element;
}
