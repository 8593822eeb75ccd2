// The head of the workspace: whose plan it is, how the draft stands, its readiness, and the ways to keep and export it.

import { address, get, post, Problem, viewSignal } from '../api.js';
import { download } from '../plan/downloads.js';
import { confirmLeaving, readinessMark } from '../plan/readiness.js';
import { may } from '../session.js';
import { fill, html, named } from '../ui/dom.js';
import { counted, fixed, instant, localTime } from '../ui/format.js';
import { button, checkbox, primary, textOf, ticked } from '../ui/forms.js';
import { banner, failure } from '../ui/messages.js';
import { identity } from '../views/identity.js';
import { KINDS } from '../views/plans.js';

export const STANDINGS = {
  kept: 'Kept',
  verified: 'Draft, verified',
  preview: 'Draft, preview',
  refused: 'Draft, refused',
};

/** @typedef {import('./draft.js').Draft} Draft */

/** What went wrong after a draft was kept, for the kept plan's screen to say. @type {{planID: string, error: unknown} | undefined} */
let carried;

/** A mark that is no approval, for the worklist. @param {Plan} plan @param {(error: unknown) => void} fail */
function choiceBox(plan, fail) {
  const id = plan.study_id ?? '';
  const box = checkbox({ name: 'chosen', disabled: true });
  /** A superseded plan can only lose the mark. @param {Api<'Choice'>} choice */
  function show(choice) {
    box.checked = choice.plan_id === plan.id;
    box.disabled = !may('plan') || (Boolean(plan.superseded) && !box.checked);
  }
  box.addEventListener('change', () =>
    post('/v1/studies/{id}/choice', { id }, { plan_id: box.checked ? plan.id : '' }).then(show, (error) => {
      box.checked = !box.checked;
      fail(error);
    }),
  );
  get('/v1/studies/{id}/choice', { id }).then(show, fail);
  const element = ticked(box, 'Chosen');
  element.title = 'Marks this plan in the worklist. It is no approval.';
  return element;
}

/** @param {Draft} draft */
function travelButtons(draft) {
  const ways = [
    { name: 'Undo', by: -1 },
    { name: 'Redo', by: 1 },
  ].map(({ name, by }) => ({
    name,
    by,
    element: button(name, name.toLowerCase(), { onclick: () => draft.travel(by) }),
  }));
  draft.watch(() => {
    for (const { name, by, element } of ways) {
      element.ariaDisabled = String(!draft.history.next(by));
      element.title = `${name} ${draft.history.next(by) ?? ''}`;
    }
  });
  addEventListener(
    'keydown',
    (event) => {
      const key = event.key.toLowerCase();
      const isText =
        event.target instanceof Element &&
        event.target.matches('textarea, input:not([type]), .panel input:not([type=range])');
      if (!(event.ctrlKey || event.metaKey) || isText || (key !== 'z' && key !== 'y')) return;
      event.preventDefault();
      draft.travel(key === 'y' || event.shiftKey ? 1 : -1);
    },
    { signal: viewSignal() },
  );
  return html(
    'span',
    { class: 'segments' },
    ways.map((way) => way.element),
  );
}

/** @param {Draft} draft */
function summary(draft) {
  const element = html('p', { class: 'summary' });
  const { source } = draft.plan;
  draft.watch(({ step, channels, judged, lacksTimes }) => {
    const { prescription_gy: gy, fractions } = step.terms?.protocol ?? draft.plan;
    const used = channels.filter((channel) => channel.total_time_s > 0).length;
    const totalS = judged?.total_time_s ?? channels.reduce((sum, channel) => sum + channel.total_time_s, 0);
    fill(
      element,
      html('span', {}, html('b', {}, gy ? `${gy} Gy × ${fractions}` : 'No prescription')),
      html(
        'span',
        {},
        html('b', {}, `${fixed(lacksTimes ? null : totalS, 1)} s`),
        ` in ${used < channels.length ? `${used} of ` : ''}${counted(channels.length, 'channel')}`,
      ),
      html('span', {}, html('b', {}, `${fixed(source.air_kerma_strength_u, 1)} U`), ` at ${instant(source.date)}`),
    );
  });
  return element;
}

/**
 * What a draft is kept as, unless it is given a name. How its times came about stands first, since an RT Plan's label
 * has only 16 characters.
 * @param {import('./history.js').Step} step @param {Plan} judged
 */
function usualName({ point, byHand }, { label, created_at: made }) {
  const origin = byHand && !point ? 'Edited ' : '';
  return `${`${origin}${label}`.slice(0, 55)} ${localTime(made).slice(11)}`;
}

/** @param {Draft} draft @param {HTMLElement} panels the links to them */
export function header(draft, panels) {
  const { plan } = draft;
  const trouble = html('div', { class: 'trouble' });
  const standing = html('span', { role: 'status' });
  const readiness = html('a', { href: `#/plans/${plan.id}/overview` });
  const label = html('input', {
    name: 'label',
    maxlength: 64,
    title: 'Name to keep the draft under',
    'aria-label': 'Name to keep the draft under',
  });
  const title = html(
    'span',
    { class: 'plan-name', title: KINDS[plan.kind] },
    plan.kind === 'check' && 'Check: ',
    html('b', {}, named(plan.label)),
  );
  let busy = false;

  /** @param {unknown} error @param {Content} [mend] */
  const fail = (error, mend = button('Close', 'close', { onclick: () => fill(trouble) })) =>
    fill(trouble, failure(error), mend);

  /** Runs one action at a time, and opens the plan that it has kept. @param {(keep: () => Promise<Plan>) => Promise<unknown>} action */
  async function run(action) {
    if (busy) return;
    busy = true;
    let kept = plan;
    await action(async () => (kept = await draft.keep(textOf(label) ?? label.placeholder))).catch((error) => {
      if (kept !== plan) carried = { planID: kept.id, error };
      fail(error);
    });
    busy = false;
    if (kept !== plan) location.hash = `#/plans/${kept.id}/${location.hash.split('/')[3] ?? 'overview'}`;
  }

  /** @param {() => Promise<Plan>} keep */
  async function exportShown(keep) {
    const { judged } = draft.state;
    if (judged?.kind === 'check')
      throw new Problem(
        0,
        'A second check has no RT Plan of its own: the imported one is what it checked. Its report is under Files.',
      );
    // The click on Export may itself have ended a slip of typing, whose notice has not been read yet.
    if (draft.notice && !confirm(`Your last change was not made. ${draft.notice}\n\nExport the plan without it?`))
      return;
    if (judged && !confirmLeaving(judged, 'Export')) return;
    const { id } = await keep();
    // Later files or the site's records may have changed the readiness since it was shown.
    const now = await get('/v1/plans/{id}', { id });
    if (judged?.readiness?.level !== now.readiness?.level && !confirmLeaving(now, 'Export')) return;
    await download(address('/v1/plans/{id}/rtplan', { id }));
  }

  const keepDraft = () => run((keep) => keep());
  const ofDraft = [
    label,
    button('Discard', 'discard', {
      title: 'Go back to the kept plan. Undo brings the draft back.',
      onclick: () => draft.discard(),
    }),
    button('Keep', 'keep', { title: 'Store the draft as a new plan of this study', onclick: keepDraft }),
  ];
  const ofKept = [title, choiceBox(plan, fail)];
  const exporter = primary('Export', 'export');
  exporter.title = 'Download the RT Plan of what is shown. A draft is kept first.';
  exporter.addEventListener('click', () => run(exportShown));

  draft.watch((state) => {
    standing.className = `standing ${state.standing}`;
    if (standing.textContent !== STANDINGS[state.standing]) fill(standing, STANDINGS[state.standing]);
    fill(readiness, readinessMark(state.judged?.readiness));
    readiness.className = `readiness ${state.judged?.readiness?.level ?? ''}`;
    for (const element of ofDraft) element.hidden = state.standing === 'kept';
    for (const element of ofKept) element.hidden = state.standing !== 'kept';
    if (state.judged) label.placeholder = usualName(state.step, state.judged);
    if (state.error)
      fail(state.error, [
        button('Undo', 'undo-refused', { onclick: () => draft.travel(-1) }),
        button('Try again', 'again', { onclick: () => draft.retry() }),
      ]);
    else if (draft.notice)
      fill(
        trouble,
        html('div', { role: 'alert' }, banner('warn', 'Not changed.', draft.notice)),
        button('Close', 'close', { onclick: () => draft.retry() }),
      );
    else if (!draft.history.isSaved)
      fail(new Problem(0, 'The browser has no room to remember this draft, so a reload would lose it. Keep it first.'));
    else fill(trouble);
  });

  if (carried?.planID === plan.id) fail(carried.error);
  carried = undefined;
  if (draft.wasDropped)
    fail(new Problem(0, 'Your draft of this plan is dropped, since the plan can no longer be changed.'));

  return {
    keepDraft,
    /** What was refused or has failed. */
    trouble,
    element: html(
      'header',
      { class: 'head' },
      identity(
        plan.patient,
        html('a', { href: `#/studies/${plan.study_id}` }, 'Study'),
        html('span', { class: 'status' }, title, label, standing, readiness),
        html(
          'span',
          { class: 'commands' },
          ofKept[1],
          ofDraft.slice(1),
          draft.mayChange && travelButtons(draft),
          exporter,
        ),
      ),
      html('div', { class: 'subhead' }, summary(draft), panels),
    ),
  };
}
