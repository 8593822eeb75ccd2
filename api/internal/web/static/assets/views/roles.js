// Confirming which ROI has which role.

import { USUAL_ROLES } from '../figures/styles.js';
import { fill, html, named } from '../ui/dom.js';
import { capitalised, fixed, words } from '../ui/format.js';
import { field, fields, select } from '../ui/forms.js';
import { recall, remember } from '../ui/memory.js';
import { mark } from '../ui/messages.js';

/** @typedef {Api<'ProtocolRole'>} Role */

const LEAVE_OUT = ['none', 'Leave out'];

/** @param {string} role @returns {Role} */
export const contouredRole = (role) => ({ role, needs_roi: true, takes_roi: true });

/** @param {Api<'Structure'>[]} structures */
const roiChoices = (structures) =>
  structures.map((structure) => [`#${structure.number}`, `${structure.name} (${fixed(structure.volume_cc, 1)} cc)`]);

/** A role that has an ROI, or that is derived from its own. @param {Role} of @param {Api<'Structure'>[]} structures @param {Role[]} all */
function contouredField({ role, formula }, structures, all) {
  const proposed = structures.find((structure) => structure.role === role);
  const candidates = structures.filter((structure) => structure.candidate_for === role);
  const inDoubt = !proposed && (candidates.length > 0 || role === 'target');
  const open = inDoubt ? 'Choose…' : USUAL_ROLES.includes(role) ? 'Not found' : 'Match by name';
  const derived = role === 'target' ? all.filter((other) => other.formula && other.role !== role) : [];
  const control = select(
    [
      ...(proposed ? [] : [['', open]]),
      ...roiChoices(structures),
      ...derived.map((other) => [other.role, `${other.role} = ${other.formula}`]),
      LEAVE_OUT,
    ],
    { name: `role-${role}` },
    proposed && `#${proposed.number}`,
  );
  const offers = candidates.map(({ number, name }) =>
    html(
      'button',
      {
        type: 'button',
        value: `${role}-${number}`,
        onclick() {
          control.value = `#${number}`;
          control.dispatchEvent(new Event('change', { bubbles: true }));
        },
      },
      named(name),
    ),
  );
  const doubt =
    inDoubt &&
    html(
      'div',
      { class: 'candidates' },
      mark('warn', offers.length ? 'Which one?' : 'No ROI is named like it'),
      offers,
    );
  return {
    control,
    isDerived: false,
    element: html(
      'div',
      { class: inDoubt && 'whole-row' },
      field(capitalised(words(role)), control, formula && `The protocol makes it ${formula}`),
      doubt,
    ),
  };
}

/** A role that is derived from others. @param {Role} of @param {Api<'Structure'>[]} structures */
function derivedField({ role, formula, takes_roi: takesROI }, structures) {
  const control = select([['', `Derived: ${formula}`], ...(takesROI ? roiChoices(structures) : []), LEAVE_OUT], {
    name: `role-${role}`,
  });
  return { control, isDerived: true, element: html('div', {}, field(capitalised(words(role)), control)) };
}

/** @param {Api<'Structure'>[]} structures with their proposed roles @param {string} key that the choices are remembered under */
export function roleChooser(structures, key) {
  /** @type {Map<string, ReturnType<typeof contouredField>>} */
  let shown = new Map();
  /** What the user chose for a contoured role, which outlasts a change of protocol and a visit to a plan. @type {Map<string, string>} */
  const chosen = new Map(recall(key));
  let offered = '';
  const element = fields();

  /** @param {Role} of @param {Role[]} all */
  function fieldOf(of, all) {
    if (!of.needs_roi) return derivedField(of, structures);
    const made = contouredField(of, structures, all);
    const earlier = [...made.control.options].find((option) => option.value === chosen.get(of.role));
    if (earlier) earlier.selected = true;
    made.control.addEventListener('change', () => {
      chosen.set(of.role, made.control.value);
      remember(key, [...chosen]);
    });
    return made;
  }

  return {
    element,
    /** The control of the target, unless the protocol derives the target and so needs no choice. */
    target: () => (shown.get('target')?.isDerived ? undefined : shown.get('target')?.control),
    /** Shows the roles of a protocol, keeping what was chosen. @param {Role[]} roles */
    offer(roles) {
      if (JSON.stringify(roles) === offered) return;
      offered = JSON.stringify(roles);
      shown = new Map(roles.map((of) => [of.role, fieldOf(of, roles)]));
      fill(
        element,
        [...shown.values()].map((made) => made.element),
      );
    },
    /** @returns {Record<string, string>} */
    value: () =>
      Object.fromEntries([...shown].map(([role, { control }]) => [role, control.value]).filter(([, roi]) => roi)),
  };
}
