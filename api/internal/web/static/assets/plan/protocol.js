// Changing a draft's whole protocol: its prescription and any line, or another protocol altogether.

import { getAll, post } from '../api.js';
import { html, note } from '../ui/dom.js';
import { actions, button, form, primary, withoutDefaultButton } from '../ui/forms.js';
import { protocolChooser } from '../views/protocol.js';
import { requireChosen } from '../views/setup.js';
import { protocolOf } from '../workspace/draft.js';

/** @param {import('../workspace/panels.js').Desk} desk */
export async function protocolPanel({ draft, isOpen }) {
  if (!draft.mayChange)
    return note('This plan cannot be changed: it is superseded, or your token lacks the scope “plan”.');
  const listed = await getAll('/v1/protocols', {});
  const place = html('div', { class: 'protocol-editor' });
  /** @type {unknown} */
  let shown = null;
  draft.watch(({ step: { terms } }) => {
    if (!isOpen() || terms === shown) return;
    shown = terms;
    const chooser = protocolChooser(listed, { kept: terms && protocolOf(terms), isOpen: true });
    /** @param {string} pressed */
    async function submit(pressed) {
      requireChosen([chooser.choice]);
      const change = { terms: await post('/v1/protocol-terms', {}, { protocol: chooser.whole() }) };
      if (pressed === 'optimize') draft.optimize('changing the protocol', change);
      else draft.setByHand('changing the protocol', change);
    }
    place.replaceChildren(
      withoutDefaultButton(
        form(
          submit,
          chooser.element,
          note('Either button makes a step of the draft, which can be undone.'),
          actions(
            draft.mayOptimize && primary('Optimize with it', 'optimize'),
            button('Judge these times by it', 'judge'),
          ),
        ),
      ),
    );
  });
  return place;
}
