// Confirming which ROI has which role.

import { USUAL_ROLES } from '../figures/styles.js';
import { fill } from '../ui/dom.js';
import { capitalised, fixed } from '../ui/format.js';
import { field, fields, select } from '../ui/forms.js';
import { mark } from '../ui/messages.js';

/** @param {string} role @param {Api<'Structure'>[]} structures */
function roleField(role, structures) {
  const proposed = structures.find((structure) => structure.role === role);
  const candidates = structures.filter((structure) => structure.candidate_for === role);
  const inDoubt = !proposed && (candidates.length > 0 || role === 'target');
  const open = inDoubt ? 'Choose…' : USUAL_ROLES.includes(role) ? 'Not found' : 'Match by name';
  const control = select([
    ...(proposed ? [] : [['', open]]),
    ...structures.map((structure) => [`#${structure.number}`, `${structure.name} (${fixed(structure.volume_cc, 1)} cc)`]),
    ['none', 'Leave out'],
  ], { name: `role-${role}` }, proposed && `#${proposed.number}`);
  const doubt = candidates.length ? `May be ${candidates.map(({ name }) => name).join(' or ')}` : 'No ROI is named like it';
  return { control, element: field(capitalised(role), control, inDoubt && mark('warn', doubt)) };
}

/** @param {Api<'Structure'>[]} structures with their proposed roles */
export function roleChooser(structures) {
  /** @type {Map<string, ReturnType<typeof roleField>>} */
  const made = new Map();
  /** @type {string[]} */
  let shown = [];
  const element = fields();

  /** @param {string} role */
  function fieldOf(role) {
    const known = made.get(role) ?? roleField(role, structures);
    made.set(role, known);
    return known;
  }

  return {
    element,
    target: fieldOf('target').control,
    /** Shows the usual roles and those of a protocol, keeping what was chosen. @param {string[]} roles */
    offer(roles) {
      const wanted = [...new Set([...USUAL_ROLES, ...roles])].filter((role) => role !== 'shell');
      if (wanted.join() !== shown.join()) fill(element, wanted.map((role) => fieldOf(role).element));
      shown = wanted;
    },
    /** @returns {Record<string, string>} */
    value: () => Object.fromEntries(shown.map((role) => [role, fieldOf(role).control.value]).filter(([, roi]) => roi)),
  };
}
