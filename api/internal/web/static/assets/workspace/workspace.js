// A plan on one screen: its protocol, the pictures, the dwell times, the DVH and a panel, all of one draft.

import { get, isActive, post, refresh, viewSignal } from '../api.js';
import { Dose } from '../dose/dose.js';
import { loadSource } from '../dose/source.js';
import { dvhFigure } from '../figures/dvh.js';
import { isSpot } from '../figures/styles.js';
import { noResult, progressPanel } from '../plan/progress.js';
import { unattendedBanners } from '../plan/review.js';
import { changeTest } from '../ui/changes.js';
import { fill, html, named, note } from '../ui/dom.js';
import { failure, warnings } from '../ui/messages.js';
import { tile } from '../ui/tiles.js';
import { identity } from '../views/identity.js';
import { KINDS } from '../views/plans.js';
import { viewerOf } from '../viewer/viewer.js';
import { Draft } from './draft.js';
import { dwellsTile } from './dwells.js';
import { header, STANDINGS } from './header.js';
import { linesTile } from './lines.js';
import { panelTile } from './panels.js';
import { addSpot } from './spots.js';

/** @param {Plan} plan that has no result, or none yet */
function unfinishedView(plan) {
  const { id } = plan;
  const progress =
    isActive(plan) &&
    progressPanel(
      plan,
      {
        poll: () => get('/v1/plans/{id}', { id }),
        cancel: () => post('/v1/plans/{id}/cancel', { id }),
        stop: plan.kind === 'optimize' ? () => post('/v1/plans/{id}/stop', { id }) : undefined,
      },
      refresh,
    );
  return [
    identity(
      plan.patient,
      html('a', { href: `#/studies/${plan.study_id}` }, 'Study'),
      html('span', {}, `${KINDS[plan.kind]}: `, html('b', {}, named(plan.label))),
    ),
    html(
      'div',
      { class: 'sheet' },
      unattendedBanners(plan),
      progress || noResult(plan, 'plan'),
      warnings(plan.warnings),
    ),
  ];
}

/** The draft's curves, with those of the kept plan or of a compared one dashed beside them. @param {Draft} draft */
function dvhTile(draft) {
  const figure = dvhFigure(draft.plan.prescription_gy, []);
  const key = html('small');
  const hasChanged = changeTest();
  /** @type {Api<'StructureDVH'>[] | undefined} */
  let compared;
  function update() {
    const { curves, standing, step } = draft.state;
    if (!hasChanged(curves, standing, step.terms?.protocol, compared)) return;
    const others = compared ?? (standing === 'kept' ? [] : draft.curves);
    /** A preview may lack a curve. @param {Api<'StructureDVH'>} curve */
    const isLacking = (curve) => !draft.state.judged && !curves.some(({ name }) => name === curve.name);
    const all = [
      ...curves,
      ...draft.curves.filter(isLacking).map((curve) => ({ ...curve, dose_gy: [], volume_percent: [] })),
    ];
    figure.update(
      all
        .filter(({ role }) => !isSpot(role))
        .map((curve) => ({
          ...curve,
          other: others.find(({ name, role }) => name === curve.name && role === curve.role),
        })),
      step.terms?.protocol.prescription_gy ?? draft.plan.prescription_gy,
    );
    fill(key, others.length > 0 && (compared ? 'Dashed: the other plan' : `${STANDINGS[standing]}; dashed: before it`));
  }
  draft.watch(update);
  return {
    element: tile(
      'DVH',
      'histogram',
      key,
      draft.curves.length ? figure.element : note('There is no structure, and so no DVH.'),
    ),
    /** @param {Api<'ComparedPlan'>} [other] */
    compare(other) {
      compared = other?.structures;
      update();
    },
  };
}

/** Keeps the pictures to the draft. @param {Draft} draft @param {import('../viewer/viewer.js').Viewer} viewer @param {import('../dose/source.js').Source} source @param {Api<'Scene'>} scene */
function followDraft(draft, viewer, source, scene) {
  /** @param {Plan} plan */
  const anatomyOf = (plan) => JSON.stringify(plan.structures);
  const scenes = new Map([[anatomyOf(draft.plan), Promise.resolve(scene)]]);
  let anatomy = anatomyOf(draft.plan);
  /** @type {Api<'Channel'>[] | undefined} */
  let shown;
  draft.watch(({ channels, standing, step, judged, lacksTimes }) => {
    if (lacksTimes) viewer.show({ dose: undefined });
    else if (channels !== shown)
      viewer.show({ dose: new Dose(source, draft.plan.source.air_kerma_strength_u, channels), needles: channels });
    shown = lacksTimes ? undefined : channels;
    viewer.show({ prescriptionGy: step.terms?.protocol.prescription_gy ?? draft.plan.prescription_gy });
    viewer.stamp([STANDINGS[standing], lacksTimes && ', so there is no dose']);
    if (!judged || anatomyOf(judged) === anatomy) return;
    // A spot, or another protocol, derives other structures.
    const wanted = (anatomy = anatomyOf(judged));
    if (!scenes.has(wanted)) scenes.set(wanted, get('/v1/replans/{id}/scene', { id: judged.id }));
    scenes.get(wanted)?.then(
      ({ structures }) => wanted === anatomy && viewer.setStructures(structures),
      (error) => {
        scenes.delete(wanted);
        anatomy = '';
        viewer.stamp(failure(error));
      },
    );
  });
}

/** @param {string} id */
export async function planView(id) {
  const plan = await get('/v1/plans/{id}', { id });
  if (plan.status !== 'succeeded') return unfinishedView(plan);
  const [scene, source, dvh, terms] = await Promise.all([
    get('/v1/plans/{id}/scene', { id }),
    loadSource(plan.source.id),
    get('/v1/plans/{id}/dvh', { id }),
    plan.protocol && post('/v1/protocol-terms', {}, { protocol: plan.protocol }),
  ]);
  const draft = new Draft(plan, dvh.structures, terms);
  /** @type {import('../viewer/viewer.js').Viewer} */
  const viewer = viewerOf({
    studyID: plan.study_id ?? '',
    planID: id,
    structures: scene.structures,
    needles: plan.channels,
    onDwell: (dwell) => dwells.pick(dwell),
    onIsodose: draft.mayOptimize
      ? (pointMM, gy) => addSpot(draft, pointMM, gy, viewer.doseAt(pointMM) ?? 0)
      : undefined,
  });
  followDraft(draft, viewer, source, scene);
  const dwells = dwellsTile(draft, viewer);
  const histogram = dvhTile(draft);
  let clearings = 0;

  /** @type {import('./panels.js').Desk['compare']} */
  async function compare(other, plane) {
    const asked = clearings;
    const table = other.source === plan.source.id ? source : await loadSource(other.source);
    if (asked !== clearings) return;
    viewer.compare(
      { dose: new Dose(table, other.air_kerma_strength_u, other.channels), needles: other.channels },
      plane,
    );
    dwells.compare(other);
    histogram.compare(other);
  }
  function clear() {
    clearings++;
    viewer.show({ overlay: undefined });
    for (const part of [viewer, dwells, histogram]) part.compare(undefined);
  }

  const panel = panelTile({ draft, viewer, compare }, clear, () => head.keepDraft());
  const head = header(draft, panel.links);
  panel.element.prepend(head.trouble);
  const openPanel = () => panel.open(location.hash.split('/')[3], location.hash.split('/')[4]);
  openPanel();
  addEventListener(
    'moved',
    (event) => {
      if (!`${location.hash}/`.startsWith(`#/plans/${id}/`)) return;
      event.preventDefault();
      openPanel();
    },
    { signal: viewSignal() },
  );
  return [
    head.element,
    html(
      'div',
      { class: 'screen workspace' },
      linesTile(draft, viewer),
      viewer.element,
      dwells.element,
      html('div', { class: 'beside' }, histogram.element, panel.element),
    ),
  ];
}
