// What the four analyses share: asking for one, watching it, and finding earlier runs.

import { get, getAll, isActive, post, Problem } from '../api.js';
import { noResult, progressPanel } from '../plan/progress.js';
import { may } from '../session.js';
import { card, disclosure, html, list, note } from '../ui/dom.js';
import { localTime } from '../ui/format.js';
import { actions, form, primary } from '../ui/forms.js';
import { later, slot, warnings } from '../ui/messages.js';

/**
 * @typedef {object} Question
 * @property {Api<'AnalysisKind'>} kind also the name of its panel
 * @property {string} title
 * @property {string} purpose
 * @property {(earlier?: Api<'AnalysisRequest'>) => {content: Content, value: () => Omit<Api<'AnalysisRequest'>, 'kind'>}} [options]
 * @property {(analysis: Api<'Analysis'>) => Promise<Content>} answer shows an analysis that has succeeded
 */

/** @param {import('../workspace/panels.js').Desk} desk whose detail is an analysis's ID; the default is the latest @param {Question} question @returns {Promise<Content>} */
export async function analysisPanel(desk, question) {
  const { plan, detail: chosen } = desk;
  const address = `#/plans/${plan.id}/${question.kind}`;
  const runs = (await getAll('/v1/plans/{id}/analyses', { id: plan.id })).filter((run) => run.kind === question.kind);
  const id = chosen || runs.at(0)?.id;
  if (id && !runs.some((run) => run.id === id)) throw new Problem(404, 'This plan has no such analysis.');
  const analysis = id ? await get('/v1/analyses/{id}', { id }) : undefined;
  if (!desk.isOpen()) return null;

  if (analysis && isActive(analysis)) {
    const job = { id: analysis.id };
    const place = slot();
    place.element.append(
      progressPanel(
        analysis,
        { poll: () => get('/v1/analyses/{id}', job), cancel: () => post('/v1/analyses/{id}/cancel', job) },
        () => place.show(analysisPanel(desk, question)),
      ),
    );
    return place.element;
  }
  const options = question.options?.(analysis?.request);
  const start = async () => {
    location.hash = `${address}/${(await post('/v1/plans/{id}/analyses', { id: plan.id }, { kind: question.kind, ...options?.value() })).id}`;
  };
  const asking = [
    html('p', {}, question.purpose),
    may('plan')
      ? form(start, options?.content, actions(primary('Calculate', 'analyse')))
      : note('Calculating it needs a token with the scope “plan”.'),
    runs.length > 1 && [
      html('h3', {}, 'Runs'),
      list(
        runs.map((run) => [
          run.id === id
            ? localTime(run.created_at)
            : html('a', { href: `${address}/${run.id}` }, localTime(run.created_at)),
          `, ${run.status}`,
        ]),
      ),
    ],
  ];
  if (analysis?.status !== 'succeeded')
    return [analysis && noResult(analysis, 'analysis'), html('div', { class: 'modest' }, card(question.title, asking))];
  return [
    warnings(analysis.warnings),
    later(question.answer(analysis)),
    html('div', {}, disclosure('Assumptions', list(analysis.assumptions)), disclosure('Calculate again', asking)),
  ];
}
