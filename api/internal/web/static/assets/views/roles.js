// Confirming which ROI has which role.

import { USUAL_ROLES } from '../figures/styles.js';
import { fill } from '../ui/dom.js';
import { capitalised, fixed } from '../ui/format.js';
import { field, fields, select } from '../ui/forms.js';
import { mark } from '../ui/messages.js';

/** @typedef {Record<string, string>} Formulas of the roles that a protocol derives */

const LEAVE_OUT = ['none', 'Leave out'];

/** The roles in a formula such as "target + 3 mm - rectum". @param {string} formula */
const operandsOf = (formula) => formula.toLowerCase().replace(/(?<![\p{L}\p{N}_])[\d.,]+\s*mm\b/gu, '').match(/[\p{L}\p{N}][\p{L}\p{M}\p{N}_.]*/gu) ?? [];

/** @param {Api<'Structure'>[]} structures */
const roiChoices = (structures) => structures.map((structure) => [`#${structure.number}`, `${structure.name} (${fixed(structure.volume_cc, 1)} cc)`]);

/** A role that has an ROI, or that is derived from its own. @param {string} role @param {Api<'Structure'>[]} structures @param {Formulas} formulas */
function contouredField(role, structures, formulas) {
  const proposed = structures.find((structure) => structure.role === role);
  const candidates = structures.filter((structure) => structure.candidate_for === role);
  const inDoubt = !proposed && (candidates.length > 0 || role === 'target');
  const open = inDoubt ? 'Choose…' : USUAL_ROLES.includes(role) ? 'Not found' : 'Match by name';
  const derived = role === 'target' ? Object.keys(formulas).filter((name) => name !== role) : [];
  const control = select([
    ...(proposed ? [] : [['', open]]), ...roiChoices(structures), ...derived.map((name) => [name, `${name} = ${formulas[name]}`]), LEAVE_OUT,
  ], { name: `role-${role}` }, proposed && `#${proposed.number}`);
  const doubt = candidates.length ? `May be ${candidates.map(({ name }) => name).join(' or ')}` : 'No ROI is named like it';
  const hints = [inDoubt && mark('warn', doubt), Object.hasOwn(formulas, role) && ` The protocol makes it ${formulas[role]}`].filter(Boolean);
  return { control, isDerived: false, element: field(capitalised(role), control, hints.length > 0 && hints) };
}

/** A role that is derived from others. Only a formula of one word yields to an ROI. @param {string} role @param {Api<'Structure'>[]} structures @param {string} formula */
function derivedField(role, structures, formula) {
  const yields = operandsOf(formula)[0] === formula.toLowerCase();
  const control = select([['', `Derived: ${formula}`], ...(yields ? roiChoices(structures) : []), LEAVE_OUT], { name: `role-${role}` });
  return { control, isDerived: true, element: field(capitalised(role), control) };
}

/** @param {Api<'Structure'>[]} structures with their proposed roles */
export function roleChooser(structures) {
  /** @type {Map<string, ReturnType<typeof contouredField>>} */
  let shown = new Map();
  /** What the user chose for a contoured role, which outlasts a change of protocol. @type {Map<string, string>} */
  const chosen = new Map();
  let offered = '';
  const element = fields();

  /** @param {string} role @param {Formulas} formulas */
  function fieldOf(role, formulas) {
    if (Object.hasOwn(formulas, role) && !operandsOf(formulas[role]).some((operand) => operand === role)) return derivedField(role, structures, formulas[role]);
    const made = contouredField(role, structures, formulas);
    const earlier = [...made.control.options].find((option) => option.value === chosen.get(role));
    if (earlier) earlier.selected = true;
    made.control.addEventListener('change', () => chosen.set(role, made.control.value));
    return made;
  }

  return {
    element,
    /** The control of the target, unless the protocol derives the target and so needs no choice. */
    target: () => (shown.get('target')?.isDerived ? undefined : shown.get('target')?.control),
    /** Shows the usual roles and those of a protocol, keeping what was chosen. @param {string[]} roles @param {Formulas} formulas */
    offer(roles, formulas) {
      const inFormulas = Object.entries(formulas).flatMap(([role, formula]) => [role, ...operandsOf(formula)]);
      const wanted = [...new Set([...USUAL_ROLES, ...roles, ...inFormulas])].filter((role) => role !== 'shell');
      const asked = JSON.stringify([wanted, formulas]);
      if (asked === offered) return;
      offered = asked;
      shown = new Map(wanted.map((role) => [role, fieldOf(role, formulas)]));
      fill(element, [...shown.values()].map((made) => made.element));
    },
    /** @returns {Record<string, string>} */
    value: () => Object.fromEntries([...shown].map(([role, { control }]) => [role, control.value]).filter(([, roi]) => roi)),
  };
}
