// The form that asks for a needle pattern.

import { getAll, Problem } from '../api.js';
import { disclosure, fill, html, note } from '../ui/dom.js';
import {
  actions,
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
} from '../ui/forms.js';
import { scroller } from '../ui/tiles.js';
import { protocolChooser } from '../views/protocol.js';
import { contouredRole, roleChooser } from '../views/roles.js';
import { fileChoice, group, rememberSetup, requireChosen, sourceFields } from '../views/setup.js';

/** @param {Api<'Template'>[]} templates */
function templateFields(templates) {
  const name = select(
    templates.map((template) => [template.name ?? '']),
    { name: 'template' },
    'standard',
  );
  const [x, y] = ['x', 'y'].map((axis) =>
    numberInput({ name: `origin_${axis}_mm`, min: undefined, placeholder: 'fitted or assumed' }),
  );
  const clearance = numberInput({ name: 'clearance_mm', placeholder: 3 });
  const miss = numberInput({ name: 'miss_mm', placeholder: 'as those that are in, or 0' });
  const blocked = html('input', { name: 'blocked_holes', placeholder: 'as in D4, c3.5' });
  return {
    content: [
      fields(field('Template', name), field('Its middle hole at x (mm)', x), field('and y (mm)', y)),
      fields(field('Clearance from urethra, rectum and arch (mm)', clearance), field('Blocked holes', blocked)),
      fields(field('Expected miss (mm)', miss, 'How far from its hole a new needle lands')),
    ],
    value() {
      const origin = [x, y].map(numberOf).filter((mm) => mm !== undefined);
      if (origin.length === 1) throw new Problem(0, 'Give both x and y of the middle hole, or neither.');
      return {
        template: { name: name.value, origin_mm: origin.length ? origin : undefined },
        clearance_mm: numberOf(clearance),
        miss_mm: numberOf(miss),
        blocked_holes: blocked.value.split(/[\s,;]+/).filter(Boolean),
      };
    },
  };
}

/** @param {Study} study @param {(request: Api<'PatternRequest'>) => Promise<void>} ask @param {(chosen: import('../views/anatomy.js').Chosen) => unknown} showChosen */
export async function patternForm(study, ask, showChosen) {
  const [protocols, sources, afterloaders, templates] = await Promise.all([
    getAll('/v1/protocols', {}),
    getAll('/v1/sources', {}),
    getAll('/v1/afterloaders', {}),
    getAll('/v1/templates', {}),
  ]);
  const sets = study.files.filter((file) => study.structure_sets.some((set) => set.file_id === file.id));
  const setChoice = fileChoice('structure_set', sets);
  const implants = study.implants.filter((implant) => !implant.error);
  const implantChoice =
    implants.length === 0
      ? undefined
      : select(
          [
            ['', 'Choose…'],
            ['none', 'None: choose all needles'],
            ...implants.map(({ file_id: id, catheters }) => [
              id,
              `The ${catheters.length} in ${study.files.find((file) => file.id === id)?.name}`,
            ]),
          ],
          { name: 'implant' },
        );
  const fewest = numberInput({ name: 'needles', min: 1, step: 1, required: true });
  const most = numberInput({ name: 'most_needles', min: 1, step: 1, placeholder: 'one count only' });
  const afterloader = select([['', 'The site’s default'], ...afterloaders.map(({ name }) => [name])], {
    name: 'afterloader',
  });
  const margin = numberInput({ name: 'dwell_margin_mm', max: 10, placeholder: 'as the protocol says' });
  const noCeilings = checkbox({ name: 'no_ceilings' });
  const noSparing = checkbox({ name: 'no_sparing' });
  const protocol = protocolChooser(protocols, {
    onRoles() {
      offerRoles();
      tell();
    },
  });
  const template = templateFields(templates);

  const [rolePlace, sourcePlace] = [html('div'), html('div')];
  /** @type {ReturnType<typeof roleChooser> | undefined} */
  let roles;
  /** @type {ReturnType<typeof sourceFields>} */
  let source;
  function offerRoles() {
    const named = protocol.roles();
    roles?.offer(named.some(({ role }) => role === 'pubic_arch') ? named : [...named, contouredRole('pubic_arch')]);
  }
  function showRoles() {
    const set = study.structure_sets.find(({ file_id }) => !setChoice || file_id === setChoice.value);
    roles = set && roleChooser(set.structures, `roles ${study.id} ${set.file_id}`);
    offerRoles();
    fill(rolePlace, roles?.element ?? note('Choose the structure set first.'));
  }
  function showSource() {
    source = sourceFields(
      sources,
      implants.find(({ file_id }) => file_id === implantChoice?.value),
    );
    fill(sourcePlace, source.content[0]); // a pre-plan has no use for the dates
  }
  showRoles();
  showSource();
  setChoice?.addEventListener('change', showRoles);
  implantChoice?.addEventListener('change', showSource);
  const tell = () =>
    showChosen({ structureSet: setChoice?.value, implant: implantChoice?.value, roles: roles?.value() });
  tell();

  function submit() {
    requireChosen([setChoice, implantChoice, protocol.choice, roles?.target()]);
    const { source: model, air_kerma_strength_u: strength } = source.value();
    return ask({
      study_id: study.id,
      needles: Number(fewest.value),
      most_needles: numberOf(most),
      protocol: protocol.value(),
      structures: roles?.value(),
      structure_set: setChoice?.value,
      implant: implantChoice?.value ?? 'none',
      source: model,
      air_kerma_strength_u: strength,
      afterloader: textOf(afterloader),
      no_sparing: noSparing.checked,
      dwell_margin_mm: numberOf(margin),
      no_ceilings: noCeilings.checked || undefined,
      ...template.value(),
    });
  }

  const element = form(
    submit,
    scroller(
      fields(
        setChoice && field('Structure set', setChoice),
        implantChoice && field('Needles that are in already', implantChoice),
      ),
      fields(
        field('Needles', fewest, 'Those that are in count too'),
        field('Up to', most, 'For coverage against the count'),
      ),
      protocol.element,
      group('Template', template.content),
      group('Roles', rolePlace),
      group('Source', sourcePlace),
      disclosure(
        'More options',
        fields(
          field('Afterloader', afterloader),
          ticked(noSparing, 'Serve coverage alone, with no sparing'),
          field('Dwell margin (mm)', margin),
          ticked(noCeilings, 'No ceilings of dopsa’s own'),
        ),
      ),
    ),
    actions(primary('Choose the needles', 'pattern')),
  );
  element.addEventListener('change', tell);
  rememberSetup(element, 'pattern', study);
  return element;
}
