// What the four analyses share: asking for one, watching it, and finding earlier runs.

import { get, getAll, isActive, post, Problem, refresh } from '../api.js';
import { noResult, progressPanel } from '../plan/progress.js';
import { may } from '../session.js';
import { card, disclosure, fill, html, list, note } from '../ui/dom.js';
import { localTime } from '../ui/format.js';
import { actions, form, primary } from '../ui/forms.js';
import { failure, later, warnings } from '../ui/messages.js';

/**
 * @typedef {object} Question
 * @property {Api<'AnalysisKind'>} kind also the name of its tab
 * @property {string} title
 * @property {string} purpose
 * @property {(earlier?: Api<'AnalysisRequest'>) => {content: Content, value: () => Omit<Api<'AnalysisRequest'>, 'kind'>}} [options]
 * @property {(analysis: Api<'Analysis'>) => Promise<Content>} answer shows an analysis that has succeeded
 */

/** @param {Plan} plan @param {string | undefined} chosen an analysis's ID; the default is the latest @param {Question} question */
export async function analysisTab(plan, chosen, question) {
  const path = `/v1/plans/${plan.id}/analyses`;
  const tab = `#/plans/${plan.id}/${question.kind}`;
  /** @type {Api<'Analysis'>[]} */
  const runs = (await getAll(path)).filter((run) => run.kind === question.kind);
  const id = chosen || runs.at(0)?.id;
  if (id && !runs.some((run) => run.id === id)) throw new Problem(404, 'This plan has no such analysis.');
  /** @type {Api<'Analysis'> | undefined} */
  const analysis = id && await get(`/v1/analyses/${id}`);

  if (analysis && isActive(analysis)) {
    const { element, ended } = progressPanel(`/v1/analyses/${id}`, analysis, false);
    ended.then(refresh, (error) => fill(element, failure(error)));
    return element;
  }
  const options = question.options?.(analysis?.request);
  const start = async () => { location.hash = `${tab}/${(await post(path, { kind: question.kind, ...options?.value() })).id}`; };
  const asking = [
    html('p', {}, question.purpose),
    may('plan') ? form(start, options?.content, actions(primary('Calculate', 'analyse'))) : note('Calculating it needs a token with the scope “plan”.'),
    runs.length > 1 && [html('h3', {}, 'Runs'), list(runs.map((run) =>
      [run.id === id ? localTime(run.created_at) : html('a', { href: `${tab}/${run.id}` }, localTime(run.created_at)), `, ${run.status}`]))],
  ];
  if (analysis?.status !== 'succeeded') return [analysis && noResult(analysis, 'analysis'), html('div', { class: 'modest' }, card(question.title, asking))];
  return [
    warnings(analysis.warnings),
    later(question.answer(analysis)),
    card('Assumptions', list(analysis.assumptions), html('div', { class: 'modest' }, disclosure('Calculate again', asking))),
  ];
}
