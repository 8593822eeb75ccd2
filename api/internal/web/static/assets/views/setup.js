// The form that confirms files, roles, source and protocol, and then optimizes, checks or improves.

import { getAll, post, Problem } from '../api.js';
import { disclosure, fill, html, note } from '../ui/dom.js';
import { fixed, instant } from '../ui/format.js';
import {
  actions,
  button,
  checkbox,
  field,
  fields,
  form,
  numberInput,
  numberOf,
  primary,
  select,
  textOf,
  ticked,
  withoutDefaultButton,
} from '../ui/forms.js';
import { rememberForm } from '../ui/memory.js';
import { scroller } from '../ui/tiles.js';
import { earlierChooser } from './earlier.js';
import { protocolChooser } from './protocol.js';
import { roleChooser } from './roles.js';

/** Whether the form has a field for what a study lacks. @param {Api<'Notice'>} missing */
export const isAskedByForm = ({ code }) => /^(ambiguous_|no_target|no_source)/.test(code);

/** @param {string} title @param {Content[]} content */
export const group = (title, ...content) => html('fieldset', {}, html('legend', {}, title), content);

/** Offers a choice only among several files, and makes none itself. @param {string} name @param {Api<'StudyFile'>[]} files */
export function fileChoice(name, files) {
  if (files.length < 2) return undefined;
  return select(
    [['', 'Choose…'], ...files.map((file) => [file.id, [file.label, file.name, file.id].filter(Boolean).join(' · ')])],
    { name },
  );
}

/** What is left empty is not sent, so the file's own figures and their date stay together. @param {Api<'SourceInfo'>[]} sources @param {Api<'Implant'>} [implant] */
export function sourceFields(sources, implant) {
  const inferred = sources.find((source) => source.id === implant?.source);
  const model = select(
    [
      ['', inferred ? 'As inferred' : 'Choose…'],
      ...sources.map((source) => [source.id, source.name + (source.verified ? '' : ' (unverified)')]),
    ],
    { name: 'source', required: !inferred },
  );
  const imported = implant?.air_kerma_strength_u;
  const strength = numberInput({
    name: 'air_kerma_strength_u',
    required: !imported,
    placeholder: imported && `${fixed(imported, 1)}, from the file`,
  });
  const measured = html('input', { type: 'datetime-local', name: 'source_date' });
  const treated = html('input', { type: 'datetime-local', name: 'treatment_date' });
  return {
    content: [
      fields(
        field('Model', model, inferred && `The file suggests ${inferred.name}`),
        field(
          'Air-kerma strength (U)',
          strength,
          implant?.source_date && `The file’s strength is for ${instant(implant.source_date)}`,
        ),
      ),
      fields(
        field('Date of that strength', measured, 'Without it, a typed strength is the present one'),
        field('Treatment date', treated, 'Decays the source; in the site’s time zone'),
      ),
    ],
    /** @returns {Api<'Request'>} */
    value: () => ({
      source: textOf(model),
      air_kerma_strength_u: numberOf(strength),
      source_date: textOf(measured),
      treatment_date: textOf(treated),
    }),
  };
}

/** @param {Api<'Afterloader'>[]} afterloaders @param {boolean} checkable */
function moreOptions(afterloaders, checkable) {
  const label = html('input', { name: 'label', maxlength: 64, placeholder: 'the protocol’s name' });
  const afterloader = select([['', 'The site’s default'], ...afterloaders.map(({ name }) => [name])], {
    name: 'afterloader',
  });
  const endCaps = select(
    [
      ['', 'None'],
      ['half_slice', 'Half a slice'],
    ],
    { name: 'end_caps' },
  );
  const optimizer = select(
    [
      ['hybrid', 'Hybrid'],
      ['dopsa', 'DOPSA as published'],
    ],
    { name: 'optimizer' },
  );
  const seed = numberInput({ name: 'seed', step: 1, placeholder: 1 });
  const timeLimit = numberInput({ name: 'time_limit_s', placeholder: 'stops by itself' });
  const noSparing = checkbox({ name: 'no_sparing' });
  const robustPercent = numberInput({ name: 'robust_percent', min: 50, max: 99, placeholder: 'as the protocol says' });
  const robustErrors = select(
    [
      ['', 'Default'],
      ['published', 'Published, with contour errors'],
    ],
    { name: 'robust_errors' },
  );
  const step = numberInput({ name: 'step_mm', placeholder: 2.5 });
  const margin = numberInput({ name: 'dwell_margin_mm', max: 10, placeholder: 'as the protocol says' });
  const clearance = numberInput({ name: 'dwell_clearance_mm', placeholder: 'as the protocol says' });
  const noCeilings = checkbox({ name: 'no_ceilings' });
  const tipLast = checkbox({ name: 'tip_last' });
  const prescription = numberInput({ name: 'check_prescription_gy', placeholder: 'from the file' });
  const gammaDose = numberInput({ name: 'gamma_dose_percent', placeholder: 2 });
  const gammaDistance = numberInput({ name: 'gamma_distance_mm', placeholder: 1 });
  return {
    element: disclosure(
      'More options',
      fields(
        field('Plan name', label),
        field('Afterloader', afterloader),
        field('End caps of structures', endCaps),
        ticked(tipLast, 'Catheter paths end at the tip'),
      ),
      group(
        'For optimizing',
        fields(
          field('Optimizer', optimizer),
          field('Seed', seed),
          field('Time limit (s)', timeLimit),
          field('Step along bare paths (mm)', step),
          field('Dwell margin (mm)', margin, 'How far outside the target a bare path is used'),
          field('Its clearance from organs (mm)', clearance),
          field('Limits hold in error scenarios (%)', robustPercent),
          field('Sizes of those errors', robustErrors),
          ticked(noSparing, 'No sparing: coverage alone'),
          ticked(noCeilings, 'No ceilings of dopsa’s own'),
        ),
      ),
      checkable &&
        group(
          'For the imported plan',
          fields(
            field('Gamma dose of a check (%)', gammaDose),
            field('Gamma distance of a check (mm)', gammaDistance),
            field('Prescription (Gy), with no protocol', prescription),
          ),
        ),
    ),
    /** @param {string} pressed the form's button @returns {Api<'Request'>} */
    value: (pressed) => ({
      label: textOf(label),
      afterloader: textOf(afterloader),
      end_caps: /** @type {Api<'EndCaps'> | undefined} */ (textOf(endCaps)),
      tip_last: tipLast.checked,
      prescription_gy: pressed === 'optimize' ? undefined : numberOf(prescription),
      ...(pressed === 'check'
        ? { gamma: { dose_percent: numberOf(gammaDose), distance_mm: numberOf(gammaDistance) } }
        : {
            optimizer: /** @type {Api<'Request'>['optimizer']} */ (optimizer.value),
            seed: numberOf(seed),
            time_limit_s: numberOf(timeLimit),
            step_mm: numberOf(step),
            dwell_margin_mm: numberOf(margin),
            dwell_clearance_mm: numberOf(clearance),
            no_ceilings: noCeilings.checked || undefined,
            no_sparing: noSparing.checked,
            robust_percent: numberOf(robustPercent),
            robust_errors: /** @type {Api<'ErrorSet'> | undefined} */ (textOf(robustErrors)),
          }),
    }),
  };
}

/** The required attribute will not do, as each button needs other controls. @param {(HTMLSelectElement | undefined)[]} controls */
export function requireChosen(controls) {
  const empty = controls.find((control) => control && !control.value);
  if (!empty) return;
  empty.focus();
  throw new Problem(0, `Choose the ${empty.labels[0].firstChild?.textContent?.toLowerCase()} first.`);
}

/**
 * A form is remembered until the study's files change, lest a figure that was typed for one file override another's.
 * Roles and earlier fractions arrive later and remember themselves, and a name is one plan's.
 * @param {HTMLFormElement} element @param {string} purpose @param {Study} study
 */
export function rememberSetup(element, purpose, study) {
  const files = study.files.map((file) => file.id).sort();
  rememberForm(element, `${purpose} ${study.id} ${files}`, /^(role-|earlier-|label$)/);
}

/** @param {Study} study @param {(chosen: import('./anatomy.js').Chosen) => unknown} showChosen */
export async function setupForm(study, showChosen) {
  const [protocols, sources, afterloaders] = await Promise.all([
    getAll('/v1/protocols', {}),
    getAll('/v1/sources', {}),
    getAll('/v1/afterloaders', {}),
  ]);
  /** @param {{file_id: string}[]} parts */
  const filesOf = (parts) => study.files.filter((file) => parts.some((part) => part.file_id === file.id));
  const setChoice = fileChoice('structure_set', filesOf(study.structure_sets));
  const implantChoice = fileChoice('implant', filesOf(study.implants));
  const doseChoice = fileChoice(
    'reference_dose',
    study.files.filter((file) => file.kind === 'rtdose'),
  );
  doseChoice?.add(new Option('None', 'none'));
  const checkable = study.implants.some((implant) => implant.total_time_s > 0);
  const protocol = protocolChooser(protocols, {
    mayLack: checkable,
    onRoles() {
      roles?.offer(protocol.roles());
      tell();
    },
  });
  const options = moreOptions(afterloaders, checkable);
  const earlier = earlierChooser(study);

  const [rolePlace, sourcePlace] = [html('div'), html('div')];
  /** @type {ReturnType<typeof roleChooser> | undefined} */
  let roles;
  /** @type {ReturnType<typeof sourceFields>} */
  let source;
  function showRoles() {
    const set = study.structure_sets.find(({ file_id }) => !setChoice || file_id === setChoice.value);
    roles = set && roleChooser(set.structures, `roles ${study.id} ${set.file_id}`);
    roles?.offer(protocol.roles());
    fill(
      rolePlace,
      roles?.element ?? note(setChoice ? 'Choose the structure set first.' : 'There is no structure set.'),
    );
  }
  function showSource() {
    source = sourceFields(
      sources,
      study.implants.find(({ file_id }) => !implantChoice || file_id === implantChoice.value),
    );
    fill(sourcePlace, source.content);
  }
  showRoles();
  showSource();
  setChoice?.addEventListener('change', showRoles);
  implantChoice?.addEventListener('change', showSource);
  const tell = () =>
    showChosen({ structureSet: setChoice?.value, implant: implantChoice?.value, roles: roles?.value() });
  tell();

  /** @param {string} pressed */
  async function submit(pressed) {
    const check = pressed === 'check';
    const improve = pressed === 'improve';
    requireChosen(
      check ? [implantChoice] : [setChoice, implantChoice, improve ? undefined : protocol.choice, roles?.target()],
    );
    const { id } = await post(
      '/v1/plans',
      {},
      {
        study_id: study.id,
        kind: check ? 'check' : 'optimize',
        protocol: protocol.value(),
        structures: roles?.value(),
        structure_set: setChoice?.value,
        implant: implantChoice?.value,
        reference_dose: check ? doseChoice?.value : undefined,
        improve,
        earlier_plan_ids: earlier.value(),
        ...source.value(),
        ...options.value(pressed),
      },
    );
    location.hash = `#/plans/${id}${improve ? '/compare/imported' : ''}`;
  }

  const element = withoutDefaultButton(
    form(
      submit,
      scroller(
        fields(
          setChoice && field('Structure set', setChoice),
          implantChoice && field('Implant', implantChoice),
          doseChoice && field('RT Dose to check against', doseChoice),
        ),
        protocol.element,
        group('Roles', rolePlace),
        group('Source', sourcePlace),
        earlier.element,
        options.element,
        checkable &&
          note(
            'A check recalculates the imported dwell times as they are. An improvement seeks more coverage with no line of their scorecard worse. Neither needs a protocol.',
          ),
      ),
      actions(
        study.structure_sets.length > 0 && primary('Optimize', 'optimize'),
        checkable && button('Check imported', 'check'),
        checkable && study.structure_sets.length > 0 && button('Improve imported', 'improve'),
      ),
    ),
  );
  element.addEventListener('change', tell);
  rememberSetup(element, 'plan', study);
  return element;
}
