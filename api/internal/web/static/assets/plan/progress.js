// A job while it runs: its stage, and for an optimization the coverage as it climbs.

import { follow } from '../api.js';
import { chart } from '../figures/chart.js';
import { may } from '../session.js';
import { card, fill, html, note, svg } from '../ui/dom.js';
import { capitalised, counted, fixed, plain, words } from '../ui/format.js';
import { actions, button, form, primary } from '../ui/forms.js';
import { banner, failure, mark } from '../ui/messages.js';

/** @typedef {Pick<Plan, 'status' | 'progress' | 'error'>} Job */

/** @param {number[][]} history pairs of seconds and percent */
function climbChart(history) {
  const [lastS, lastPercent] = history[history.length - 1];
  const frame = chart(
    'Coverage against time',
    { title: 'Time (s)', low: 0, high: Math.max(2, 2 ** Math.ceil(Math.log2(lastS))) },
    { title: 'Coverage (%)', low: 0, high: 100 },
    640,
    250,
  );
  fill(
    frame.plot,
    svg('path', { class: 'trace', d: frame.path(history) }),
    svg('circle', { class: 'point', cx: frame.x(lastS), cy: frame.y(lastPercent), r: 4 }),
  );
  return frame.element;
}

/**
 * @template {Job} J
 * @param {J} job
 * @param {{poll: () => Promise<J>, cancel: () => Promise<unknown>, stop?: () => Promise<unknown>}} calls a job that can be stopped has a best plan so far
 * @param {() => unknown} ended
 */
export function progressPanel(job, { poll, cancel, stop }, ended) {
  const optimizes = stop !== undefined;
  const stage = html('div', { role: 'status' });
  const meter = html('progress', { max: 1, value: 0, 'aria-label': 'Progress' });
  const climb = html('div');
  /** @type {number[][]} */
  let history = [];
  let stopping = false;

  /** @param {string} action */
  async function end(action) {
    await (action === 'stop' ? stop?.() : cancel());
    stopping = true;
  }

  follow(poll, job, ({ status, progress }, connected) => {
    const doing =
      status === 'queued' ? 'Waiting for a worker' : stopping ? 'Stopping' : capitalised(words(progress.stage));
    const text = connected ? `${doing}…` : 'The server does not answer; trying again…';
    if (!stage.textContent?.endsWith(text)) fill(stage, connected ? text : mark('warn', text));
    meter.value = progress.fraction;
    if (!optimizes || progress.elapsed_s === 0) return;
    // A job that is taken up again starts its clock anew.
    history = [
      ...history.filter(([seconds]) => seconds < progress.elapsed_s),
      [progress.elapsed_s, progress.coverage_percent],
    ];
    fill(
      climb,
      html(
        'p',
        {},
        html('span', { class: 'headline' }, `${fixed(progress.coverage_percent, 1)} %`),
        ` coverage after ${fixed(progress.elapsed_s, 1)} s and ${counted(progress.iterations, 'iteration')}`,
      ),
      climbChart(history),
      note('This is the optimizer’s own estimate. The finished plan is verified on other points.'),
    );
  }).then(ended, (error) => fill(stage, failure(error)));

  const controls =
    may('plan') &&
    form(end, actions(optimizes && primary('Stop and keep the best', 'stop'), button('Cancel', 'cancel')));
  return html('div', { class: 'modest' }, card(optimizes ? 'Planning' : 'Calculating', stage, meter, controls, climb));
}

/** Says why a job that has ended has no result. @param {Job} job @param {string} what */
export function noResult(job, what) {
  if (job.error?.code === 'no_better_plan') {
    // an answer, and no fault
    return html(
      'div',
      { role: 'alert' },
      banner('plain', 'The imported plan stands.', `${capitalised(job.error.message)}.`),
    );
  }
  return html(
    'div',
    { role: 'alert' },
    job.status === 'cancelled'
      ? banner('plain', `The ${what} was cancelled.`)
      : banner('bad', `The ${what} failed:`, job.error && plain(job.error.message)),
  );
}
