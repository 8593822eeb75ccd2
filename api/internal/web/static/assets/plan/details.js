// Indices, biological dose, any metric on request, and all that is needed to reproduce a plan.

import { get } from '../api.js';
import { dvhFigure } from '../figures/dvh.js';
import { card, facts, fill, html, list, named, note, table } from '../ui/dom.js';
import { capitalised, counted, fixed, instant, localTime, words } from '../ui/format.js';
import { actions, button, checkbox, field, fields, form, numberInput, numberOf, ticked } from '../ui/forms.js';
import { later, mark } from '../ui/messages.js';
import { metricsTable, nameOf } from './metrics.js';

/** @param {Api<'Indices'>} indices */
function biologicalTable(indices) {
  const earlier =
    indices.earlier_dose_gy > 0
      ? `, after ${indices.earlier_dose_gy} Gy in ${counted(indices.earlier_fractions, 'fraction')}`
      : '';
  return [
    table(indices.biological, [
      { title: 'Metric', cell: nameOf },
      { title: 'A fraction (Gy)', cell: (row) => fixed(row.dose_gy, 2), number: true },
      { title: 'α/β (Gy)', cell: (row) => row.alpha_beta_gy, number: true },
      { title: 'BED (Gy)', cell: (row) => fixed(row.bed_gy, 1), number: true },
      { title: 'EQD2 (Gy)', cell: (row) => fixed(row.eqd2_gy, 1), number: true },
    ]),
    note(`BED and EQD2 are for ${counted(indices.fractions, 'fraction')}${earlier}.`),
  ];
}

/** @param {string} id @param {Api<'Indices'>} first */
function biologicalCard(id, first) {
  const result = html('div', {}, biologicalTable(first));
  const ratios = [...new Map(first.biological.map((row) => [row.role || row.structure, row.alpha_beta_gy]))].map(
    ([key, value]) => ({ key, input: numberInput({ value, required: true }) }),
  );
  const [earlierDose, earlierFractions] = [
    numberInput({ name: 'earlier_dose_gy' }),
    numberInput({ name: 'earlier_fractions', step: 1 }),
  ];
  async function recalculate() {
    fill(
      result,
      biologicalTable(
        await get('/v1/plans/{id}/indices', {
          id,
          alpha_beta_gy: ratios
            .filter(({ input }) => input.value !== input.defaultValue)
            .map(({ key, input }) => `${key}=${Number(input.value)}`),
          earlier_dose_gy: numberOf(earlierDose),
          earlier_fractions: numberOf(earlierFractions),
        }),
      ),
    );
  }
  return card(
    'Biological dose',
    result,
    form(
      recalculate,
      fields(ratios.map(({ key, input }) => field(['α/β of ', named(key), ' (Gy)'], input))),
      fields(field('Earlier course, total dose (Gy)', earlierDose), field('Its fractions', earlierFractions)),
      actions(button('Recalculate', 'biological')),
    ),
  );
}

/** @param {Plan} plan */
async function indexCards(plan) {
  const indices = await get('/v1/plans/{id}/indices', { id: plan.id });
  return [
    card(
      'Conformity and homogeneity',
      facts({
        COIN: `${fixed(indices.coin, 3)}; with the organs ${fixed(indices.coin_with_organs, 3)}`,
        'In the target': `DHI ${fixed(indices.target_dhi, 3)}, DNR ${fixed(indices.target_dnr, 3)}`,
        'In all tissue': `DHI ${fixed(indices.implant_dhi, 3)}, DNR ${fixed(indices.implant_dnr, 3)}`,
        'Tissue within 100 %': `${fixed(indices.v100_cc, 2)} cc`,
      }),
    ),
    indices.biological.length > 0 && biologicalCard(plan.id, indices),
  ];
}

/** @param {Plan} plan */
function metricCard(plan) {
  const wanted = html('input', { name: 'metric', required: true, placeholder: 'D0.1cc or V75%[cc]' });
  const all = checkbox({ name: 'all_structures' });
  const result = html('div', { 'aria-live': 'polite' });
  async function calculate() {
    const dvh = await get('/v1/plans/{id}/dvh', {
      id: plan.id,
      metric: [wanted.value.trim()],
      all_structures: all.checked,
    });
    fill(
      result,
      metricsTable(
        dvh.structures.flatMap((structure) => structure.metrics.slice(-1)),
        plan.scorecard,
      ),
      dvhFigure(plan.prescription_gy, dvh.structures).element,
      note(`End caps: ${words(dvh.end_caps)}.`),
    );
  }
  return card(
    'Any metric',
    form(calculate, actions(field('Metric', wanted), ticked(all, 'Every structure'), button('Calculate', 'metric'))),
    result,
  );
}

/** @param {Plan} plan */
function provenance(plan) {
  const { source, settings, optimization, protocol } = plan;
  return card(
    'How this plan was made',
    facts({
      Made: localTime(plan.finished_at),
      From: plan.parent_id && html('a', { href: `#/plans/${plan.parent_id}` }, 'Its parent plan'),
      Protocol: protocol && [
        protocol.name,
        protocol.citation && note(protocol.citation),
        protocol.confirmation && note(protocol.confirmation),
      ],
      Structures:
        plan.structures.length > 0 &&
        list(
          plan.structures.map(({ role, name, formula, volume_cc: cc }) => [
            role && `${capitalised(role)}: `,
            named(name),
            formula && ` = ${formula}`,
            `, ${fixed(cc, 2)} cc`,
          ]),
        ),
      Source: [
        source.name,
        source.inferred && ', inferred from the file',
        !source.verified && [' ', mark('warn', 'unverified data')],
      ],
      'Strength as given': `${fixed(source.reference_strength_u, 1)} U at ${instant(source.reference_date)}`,
      Afterloader: plan.afterloader?.name,
      Optimizer:
        optimization &&
        `${settings.optimizer}, seed ${settings.seed}, ${optimization.live ? 'replanned live, ' : ''}${counted(optimization.iterations, 'iteration')}` +
          `${optimization.elapsed_s ? ` in ${fixed(optimization.elapsed_s, 2)} s` : ''}; stop reason: ${words(optimization.stop_reason)}`,
      Aims:
        optimization &&
        list(
          [
            settings.sparing ? 'Sparing is on' : 'Sparing is off',
            settings.improve && 'More coverage than the imported plan, with no line of its scorecard worse',
            settings.robust_percent &&
              `Each upper limit holds in ${settings.robust_percent} % of the scenarios, with the ${settings.robust_errors} sizes of error`,
          ].filter(Boolean),
        ),
      Importer: plan.importer,
      Assumed: plan.assumptions.length > 0 && list(plan.assumptions),
      Inputs: list(
        plan.inputs.map((file) => [named(file.name), html('br'), html('code', {}, `SHA-256 ${file.sha256}`)]),
      ),
      'Plan ID': html('code', {}, plan.id),
      'RT Plan UID': plan.rtplan_uid && html('code', {}, plan.rtplan_uid),
      Software: `dopsa ${plan.software.version}, ${plan.software.kernels} kernels`,
    }),
  );
}

/** @param {import('../workspace/panels.js').Desk} desk */
export function detailsPanel({ plan, draft }) {
  if (draft.state.standing !== 'kept')
    return [note('Indices, biological doses and other metrics follow once the draft is kept.'), provenance(plan)];
  return [
    plan.structures.length > 0 && metricCard(plan),
    plan.prescription_gy > 0 && later(indexCards(plan)),
    provenance(plan),
  ];
}
