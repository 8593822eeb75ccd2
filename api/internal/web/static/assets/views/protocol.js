// Choosing a protocol, from the server's list or from a file, and changing its figures.

import { post } from '../api.js';
import { USUAL_ROLES } from '../figures/styles.js';
import { disclosure, facts, fill, html, note } from '../ui/dom.js';
import { counted } from '../ui/format.js';
import { field, fields, numberInput, numberOf, select } from '../ui/forms.js';
import { failure } from '../ui/messages.js';
import { contouredRole } from './roles.js';

/** @typedef {Api<'Protocol'>} Protocol */

// The values of the two choices that are not a listed protocol, whose values are their names after "listed:".
const FROM_FILE = 'file';
const KEPT = 'kept';

/** What a protocol says besides the figures that can be changed here. All of it is kept. @param {Protocol} protocol */
function otherTerms(protocol) {
  const beam = protocol.earlier_course;
  return facts({
    'Dwell margin': protocol.dwell_margin_mm !== undefined && `${protocol.dwell_margin_mm} mm`,
    Ceilings: protocol.ceilings === false && 'Off',
    Derived: Object.entries(protocol.structures ?? {})
      .map(([role, formula]) => `${role} = ${formula}`)
      .join('; '),
    'External beam': beam && `${beam.dose_gy} Gy in ${counted(beam.fractions, 'fraction')}`,
    'α/β': Object.entries(protocol.alpha_beta_gy ?? {})
      .map(([role, gy]) => `${role} ${gy} Gy`)
      .join(', '),
    Sparing:
      protocol.sparing === false
        ? 'Off'
        : [
            protocol.sparing_points !== undefined && `May spend ${protocol.sparing_points} percentage points.`,
            protocol.sparing_above_percent !== undefined && `May spend all above ${protocol.sparing_above_percent} %.`,
          ]
            .filter(Boolean)
            .join(' '),
    'Limits hold in': protocol.robust_percent && `${protocol.robust_percent} % of the error scenarios`,
  });
}

/** Reads a text file as the server would: a byte-order mark may say UTF-16. @param {File} file */
async function textIn(file) {
  const bytes = new Uint8Array(await file.arrayBuffer());
  return new TextDecoder({ 0xff: 'utf-16le', 0xfe: 'utf-16be' }[bytes[0]] ?? 'utf-8').decode(bytes);
}

/** @param {Protocol} protocol */
function figuresEditor(protocol) {
  /** @param {string} name @param {string[]} lines */
  const area = (name, lines) =>
    html('textarea', { name, rows: Math.max(lines.length + 1, 2), spellcheck: 'false' }, lines.join('\n'));
  /** @param {HTMLTextAreaElement} control */
  const linesOf = (control) =>
    control.value
      .split('\n')
      .map((line) => line.trim())
      .filter(Boolean);
  const prescription = numberInput({ name: 'prescription_gy', value: protocol.prescription_gy, required: true });
  const fractions = numberInput({ name: 'fractions', value: protocol.fractions, min: 1, step: 1, required: true });
  const ratio = numberInput({ name: 'max_dwell_ratio', value: protocol.max_dwell_ratio, min: 1, placeholder: 'none' });
  const limits = area('limits', protocol.limits);
  const priorities = area('priorities', protocol.priorities ?? []);
  const goals = area('goals', protocol.goals);
  const figures = () => ({
    prescription_gy: Number(prescription.value),
    fractions: Number(fractions.value),
    max_dwell_ratio: numberOf(ratio),
    limits: linesOf(limits),
    priorities: linesOf(priorities),
    goals: linesOf(goals),
    maximize: linesOf(priorities).length ? '' : protocol.maximize, // priorities take its place
  });
  const original = JSON.stringify(figures());
  return {
    content: [
      note([protocol.description, protocol.confirmation].filter(Boolean).join(' ')),
      fields(field('Gy a fraction', prescription), fields(field('Fractions', fractions), field('Dwell ratio', ratio))),
      field('Hard limits', limits, 'One on each line, as in: rectum D2cc <= 10 Gy'),
      field('Goals, reported only', goals),
      field(
        'Priorities, in their order',
        priorities,
        'Each is sought as far as the limits and the earlier ones allow. With none, coverage is maximized',
      ),
      otherTerms(protocol),
    ],
    /** Changed figures are no longer the cited ones, so they go under another name. @returns {Protocol | undefined} */
    changed: () =>
      JSON.stringify(figures()) === original
        ? undefined
        : {
            ...protocol,
            ...figures(),
            name: `${protocol.name.replace(/-changed$/, '').slice(0, 56)}-changed`,
            description: undefined,
            citation: undefined,
            confirmation: undefined,
          },
  };
}

/**
 * No protocol is chosen at first, unless one is kept from a plan: a prescription is never guessed.
 * @param {Protocol[]} listed
 * @param {{kept?: Protocol, isOpen?: boolean, mayLack?: boolean, onRoles?: () => void}} [options] isOpen shows the figures, and else the list is what is open
 */
export function protocolChooser(listed, { kept, isOpen = false, mayLack = false, onRoles } = {}) {
  const LISTED_AT_ONCE = 7;
  /** @type {ReturnType<typeof figuresEditor> | undefined} */
  let editor;
  /** @type {Protocol | undefined} */
  let named;
  let fileText = '';
  const usualRoles = USUAL_ROLES.map(contouredRole);
  let roles = usualRoles;
  let turn = 0;
  const [body, refusal] = [html('div'), html('div')];
  const choice = select(
    [
      ...(kept ? [[KEPT, `${kept.name}, as on the screen`]] : isOpen ? [['', 'Choose…']] : []),
      ...listed.map((protocol) => [
        `listed:${protocol.name}`,
        `${protocol.name} (${protocol.prescription_gy} Gy × ${protocol.fractions})`,
      ]),
      [FROM_FILE, 'From a file…'],
      ...(mayLack ? [['', 'None, to check or improve']] : []),
    ],
    {
      name: 'protocol',
      size: !isOpen && Math.min(listed.length + (mayLack ? 2 : 1), LISTED_AT_ONCE),
      onchange: showChoice,
    },
  );
  const element = html('div', { onchange: readRoles }, field('Protocol', choice), body, refusal);

  /** The line break tells a file's text from a name. @returns {Api<'ProtocolChoice'> | undefined} */
  const value = () => (choice.value === FROM_FILE ? `${fileText}\n` : (editor?.changed() ?? named?.name));

  /** The server reads the protocol, and says which roles it has or what is wrong with it. */
  async function readRoles() {
    const protocol = value();
    if (!onRoles || protocol === '\n') return;
    const own = ++turn;
    element.ariaBusy = 'true';
    const reading = protocol ? post('/v1/protocol-terms', {}, { protocol }) : Promise.resolve({ roles: usualRoles });
    const outcome = await reading.then(
      (terms) => ({ terms, error: null }),
      (error) => ({ terms: null, error }),
    );
    if (own !== turn) return;
    element.ariaBusy = null;
    fill(refusal, outcome.error && failure(outcome.error));
    roles = outcome.terms?.roles ?? roles;
    onRoles();
  }

  function fileChooser() {
    const preview = html('pre');
    const input = html('input', { type: 'file', name: 'protocol_file', required: true });
    input.addEventListener('change', async (event) => {
      event.stopPropagation();
      fileText = input.files?.[0] ? await textIn(input.files[0]) : '';
      fill(preview, fileText.length > 2000 ? `${fileText.slice(0, 2000)}…` : fileText);
      readRoles();
    });
    return [field('Protocol file, in YAML or JSON', input), preview];
  }

  function showChoice() {
    named = listed.find((protocol) => `listed:${protocol.name}` === choice.value);
    const protocol = choice.value === KEPT ? kept : named;
    editor = protocol && figuresEditor(protocol);
    fileText = '';
    fill(
      body,
      choice.value === FROM_FILE
        ? fileChooser()
        : isOpen
          ? editor?.content
          : editor && disclosure('See or change its limits', editor.content),
    );
  }

  showChoice();
  return {
    element,
    choice,
    value,
    roles: () => roles,
    /** The protocol, also where it is the kept one as it was. */
    whole: () => value() ?? kept ?? '',
  };
}
