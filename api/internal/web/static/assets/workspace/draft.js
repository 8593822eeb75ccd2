// The one draft of a plan. Every change goes into it, and the whole screen shows what it says.
// It asks the server one thing at a time: previews while the hand moves, and verification once the hand rests.

import { get, isLeft, post, Problem, viewSignal } from '../api.js';
import { may } from '../session.js';
import { History } from './history.js';

const REST_MS = 300;
const USUAL_TIMER = { time_resolution_s: 0.1, min_dwell_s: 0, max_dwell_s: 999.9 };

/** @typedef {import('./history.js').Step} Step */

/**
 * @typedef {object} State
 * @property {'kept' | 'verified' | 'preview' | 'refused'} standing
 * @property {Step} step
 * @property {Api<'Channel'>[]} channels with the times on show
 * @property {number[]} timesS
 * @property {boolean} [lacksTimes] the optimizer refused, so those on show are of an earlier step, and give no dose
 * @property {Metric[]} metrics
 * @property {Api<'StructureDVH'>[]} curves
 * @property {Plan} [judged] the whole plan, if it is kept or verified
 * @property {unknown} [error]
 */

/** @param {Api<'ProtocolLine'>} line */
export const textOfLine = ({ role, metric, operator, value, unit }) => [role, metric, operator, value, unit].join(' ');

/** @param {Api<'ProtocolTerms'>} terms @returns {Api<'Protocol'>} */
export const protocolOf = ({ protocol, limits, priorities }) => ({
  ...protocol,
  limits: limits.map(textOfLine),
  priorities: priorities.map(textOfLine),
  maximize: priorities.length ? '' : protocol.maximize,
});

/** @param {unknown} error */
const isGone = (error) => error instanceof Problem && error.status === 404;

export class Draft {
  /** @type {((state: State) => void)[]} */
  #listeners = [];
  /** Verified answers, by step. @type {WeakMap<Step, Api<'Replan'>>} */
  #verified = new WeakMap();
  /** The latest answer, and its step. @type {{step: Step, replan?: Api<'Replan'>, error?: unknown} | undefined} */
  #latest;
  /** Names the control whose moves make one step, while the hand is on it. */
  #gesture = '';
  /** Why the last change was declined or taken back. */
  notice = '';
  #rests = true;
  #busy = false;
  #isWarm = false;
  #timer = 0;
  #signal = viewSignal();

  /** @param {Plan} plan @param {Api<'StructureDVH'>[]} curves @param {Api<'ProtocolTerms'>} [terms] */
  constructor(plan, curves, terms) {
    this.plan = plan;
    this.curves = curves;
    this.dwells = plan.channels.flatMap(({ channel, dwells }) => dwells.map((dwell) => ({ ...dwell, channel })));
    this.timer = plan.afterloader ?? USUAL_TIMER;
    this.mayChange = may('plan') && !plan.superseded;
    this.mayOptimize = this.mayChange && plan.structures.some(({ role }) => role === 'target');
    const timesS = this.dwells.map((dwell) => dwell.time_s);
    this.history = new History(plan.id, {
      what: 'discarding the draft',
      isOriginal: true,
      terms,
      timesS,
      off: this.dwells.map((dwell) => Boolean(dwell.off)),
      byHand: plan.kind !== 'optimize',
    });
    this.wasDropped = !this.mayChange && !this.history.step.isOriginal;
    if (!this.mayChange) this.history.forget();
    /** @type {State} */
    this.state = this.#currentState();
    addEventListener('pagehide', () => this.history.save(), { signal: this.#signal });
    this.#catchUp();
  }

  /** Calls a listener now, and after each change. @param {(state: State) => void} listener */
  watch(listener) {
    this.#listeners.push(listener);
    listener(this.state);
  }

  /** @returns {State} */
  #currentState() {
    const { step } = this.history;
    const verified = this.#verified.get(step);
    const error = verified || this.#latest?.step !== step ? undefined : this.#latest.error;
    const replan = verified ?? (error ? undefined : this.#latest?.replan);
    const timesS =
      step.timesS ?? (replan?.dwell_times_s ?? this.history.knownTimesS).map((timeS, j) => (step.off[j] ? 0 : timeS));
    const isSame = this.state?.timesS === timesS && this.state.step.off === step.off;
    const channels = isSame ? this.state.channels : this.#channelsWith(timesS, step.off);
    if (step.isOriginal)
      return {
        standing: 'kept',
        step,
        timesS,
        channels,
        metrics: this.plan.metrics,
        curves: this.curves,
        judged: this.plan,
      };
    return {
      standing: verified ? 'verified' : error ? 'refused' : 'preview',
      step,
      timesS,
      channels,
      error,
      lacksTimes: Boolean(error) && !step.timesS,
      metrics: replan?.metrics ?? [],
      curves: replan?.structures ?? [],
      judged: verified?.plan,
    };
  }

  /** @param {number[]} timesS @param {boolean[]} off */
  #channelsWith(timesS, off) {
    let j = 0;
    return this.plan.channels.map((channel) => {
      const dwells = channel.dwells.map((dwell) => ({ ...dwell, time_s: timesS[j], off: off[j++] }));
      return { ...channel, dwells, total_time_s: dwells.reduce((sum, dwell) => sum + dwell.time_s, 0) };
    });
  }

  #publish() {
    this.state = this.#currentState();
    for (const listener of this.#listeners) listener(this.state);
  }

  /** @param {Step} step @param {boolean} preview @returns {Api<'ReplanRequest'>} */
  #requestOf({ terms, off, timesS, point }, preview) {
    if (point) return { front_point: point, preview };
    /** @param {boolean} isOff */
    const switched = (isOff) =>
      this.dwells
        .filter((dwell, j) => off[j] === isOff && Boolean(dwell.off) !== isOff)
        .map(({ channel, position }) => ({ channel, position }));
    const isOwn = JSON.stringify(terms) === JSON.stringify(this.history.original.terms);
    return {
      protocol: terms && !isOwn ? protocolOf(terms) : undefined,
      switch_off: switched(true),
      switch_on: switched(false),
      dwell_times_s: timesS,
      preview,
    };
  }

  /** A step that was verified before has its times for good. If the server has dropped it, those are verified again. @param {Step} step */
  async #ask(step) {
    const known =
      step.replanID &&
      (await get('/v1/replans/{id}', { id: step.replanID }).catch((error) =>
        isGone(error) ? undefined : Promise.reject(error),
      ));
    return known || post('/v1/plans/{id}/replans', { id: this.plan.id }, this.#requestOf(step, !this.#rests));
  }

  #needsAnswer() {
    const { step } = this.history;
    if (step.isOriginal || this.#verified.has(step) || this.#signal.aborted) return false;
    return this.#latest?.step !== step || (this.#rests && !this.#latest.error);
  }

  async #catchUp() {
    if (this.#busy) return;
    this.#busy = true;
    while (this.#needsAnswer()) {
      const { step } = this.history;
      const outcome = await this.#ask(step).then(
        (replan) => ({ replan }),
        (error) => ({ error }),
      );
      if ('error' in outcome && isLeft(outcome.error)) return;
      if ('replan' in outcome && outcome.replan.verified) {
        const isNew = `${step.timesS}` !== `${outcome.replan.dwell_times_s}`;
        Object.assign(step, {
          replanID: outcome.replan.id,
          timesS: isNew ? outcome.replan.dwell_times_s : step.timesS,
        });
        this.#verified.set(step, outcome.replan);
        this.history.save();
      }
      this.#latest = { step, ...outcome };
      this.#publish();
    }
    this.#busy = false;
  }

  /** The first replan takes as long as a plan, so it is made before the hand needs one. A real one will repeat any refusal. */
  async warmUp() {
    if (this.#isWarm || this.#busy || !this.mayOptimize || !this.plan.protocol) return;
    this.#isWarm = true;
    this.#busy = true;
    await post('/v1/plans/{id}/replans', { id: this.plan.id }, { preview: true }).catch(() => {});
    this.#busy = false;
    this.#catchUp();
  }

  /** @param {Step} step @param {string} gesture */
  #add(step, gesture) {
    if (!this.mayChange) return;
    // Until the change is answered, the figures that stay on show are those of the step before it.
    const before = this.history.step;
    this.notice = '';
    const replan = before.isOriginal ? this.#originalAnswer() : (this.#verified.get(before) ?? this.#latest?.replan);
    this.#latest = { step: before, replan };
    this.history.add(step, gesture !== '' && gesture === this.#gesture);
    this.#gesture = gesture;
    this.#rests = gesture === '';
    clearTimeout(this.#timer);
    if (gesture) this.#timer = setTimeout(() => this.#rest(), REST_MS);
    this.#publish();
    this.#catchUp();
  }

  #originalAnswer() {
    return /** @type {Api<'Replan'>} */ ({
      metrics: this.plan.metrics,
      structures: this.curves,
      dwell_times_s: this.history.original.timesS,
    });
  }

  #rest() {
    clearTimeout(this.#timer);
    this.#rests = true;
    this.history.save();
    this.#catchUp();
  }

  /** The hand has let go, so the next change is a step of its own. */
  letGo() {
    this.#gesture = '';
    this.#rest();
  }

  /** Optimizes again, after a change of the protocol or the needles. @param {string} what @param {Partial<Pick<Step, 'terms' | 'off'>>} change @param {string} [gesture] */
  optimize(what, change, gesture = '') {
    const { terms, off } = this.history.step;
    this.#add({ what, terms, off, ...change, byHand: false }, gesture);
  }

  /** The nearest time that the afterloader can give. @param {number} timeS */
  #deliverable(timeS) {
    const { time_resolution_s: stepS, min_dwell_s: leastS, max_dwell_s: mostS } = this.timer;
    const wantedS = timeS < leastS / 2 ? 0 : Math.max(timeS, Math.ceil(leastS / stepS - 1e-6) * stepS);
    return Number((Math.min(Math.round(wantedS / stepS), Math.floor(mostS / stepS + 1e-6)) * stepS).toFixed(6));
  }

  /** Sets the times by hand, or judges them under other terms. @param {string} what @param {Partial<Pick<Step, 'terms' | 'off' | 'timesS'>>} change @param {string} [gesture] */
  setByHand(what, change, gesture = '') {
    const { terms, off, timesS } = { ...this.history.step, timesS: this.state.timesS, ...change };
    const given = timesS.map((timeS, j) =>
      off[j] ? 0 : timeS === this.dwells[j].time_s ? timeS : this.#deliverable(timeS),
    );
    this.#add({ what, terms, off, timesS: given, byHand: true }, gesture);
  }

  /** Switches positions, and optimizes again unless the times are set by hand. @param {string} what @param {number[]} indices @param {boolean} isOff */
  switchDwells(what, indices, isOff) {
    const off = this.history.step.off.map((was, j) => (indices.includes(j) ? isOff : was));
    if (this.history.step.byHand) this.setByHand(what, { off });
    else this.optimize(what, { off });
  }

  /** @param {Api<'PointRef'>} point @param {number[]} timesS */
  takePoint(point, timesS) {
    const { terms, off } = this.history.original;
    this.#add({ what: `point ${point.number} of the front`, terms, off, timesS, point, byHand: true }, 'front');
  }

  discard() {
    this.#add(this.history.original, '');
  }

  /** @param {number} by -1 undoes and 1 redoes */
  travel(by) {
    this.history.move(by);
    this.retry();
  }

  /** Undoes the last change, and says why until the next. @param {string} why */
  takeBack(why) {
    this.history.move(-1);
    this.retry(why);
  }

  /** Leaves the draft as it is, and says why until the next change. @param {string} why */
  decline(why) {
    this.notice = why;
    this.#publish();
  }

  /** @param {string} [notice] */
  retry(notice = '') {
    this.notice = notice;
    this.#latest = undefined;
    this.#publish();
    this.letGo();
  }

  /** Makes the draft a stored plan, and returns that. A plan with no changes is returned as it is. @param {string} label */
  async keep(label) {
    const { standing, step } = this.state;
    if (standing === 'kept') return this.plan;
    if (standing === 'refused')
      throw new Problem(
        0,
        'The last change was refused, so there is no plan to keep or to export. Undo it, or change it.',
      );
    if (standing === 'preview')
      throw new Problem(0, 'This is a preview, which is never kept or exported. Try again once it is verified.');
    const keep = () => post('/v1/replans/{id}/plan', { id: step.replanID ?? '' }, { label });
    const kept = await keep().catch(async (error) => {
      if (!isGone(error)) throw error;
      step.replanID = (await this.#ask(step)).id;
      return keep();
    });
    if (this.history.step === step) this.history.forget();
    return kept;
  }
}
