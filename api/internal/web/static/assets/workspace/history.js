// The steps of a draft, with undo and redo. They outlast a reload.

import { recall, remember } from '../ui/memory.js';

const MOST_STEPS = 100;

/**
 * All that has been changed of a plan, after one more change.
 * @typedef {object} Step
 * @property {string} what that change, in words
 * @property {boolean} [isOriginal] the plan as it is kept
 * @property {Api<'ProtocolTerms'>} [terms] absent from a plan that has no protocol
 * @property {boolean[]} off for each dwell position
 * @property {boolean} byHand whether the times are to stay as they are, and not to be optimized
 * @property {number[]} [timesS] absent until the optimizer's have been verified
 * @property {Api<'PointRef'>} [point] of the front that the times are taken from
 * @property {string} [replanID] of its verified replan
 */

export class History {
  /** @param {string} planID @param {Step} original */
  constructor(planID, original) {
    this.key = `draft ${planID}`;
    this.original = original;
    /** @type {{steps: Step[], at: number}} */
    this.state = recall(this.key) ?? { steps: [original], at: 0 };
    this.isSaved = true;
  }

  get step() {
    return this.state.steps[this.state.at];
  }

  /** The times of this step or, until it has any, of the latest before it that has. */
  get knownTimesS() {
    const { steps, at } = this.state;
    return steps.slice(0, at + 1).findLast((step) => step.timesS)?.timesS ?? this.original.timesS ?? [];
  }

  /** The change that an undo (-1) or a redo (1) is about, if there is one. @param {number} by */
  next(by) {
    const { steps, at } = this.state;
    return steps[at + by] && steps[Math.max(at, at + by)].what;
  }

  /** @param {number} by */
  move(by) {
    if (this.next(by)) this.state.at += by;
    this.save();
  }

  /** @param {Step} step @param {boolean} amends the last step, as each move of one drag does */
  add(step, amends) {
    const { steps, at } = this.state;
    const kept = [...steps.slice(0, amends ? at : at + 1), step].slice(-MOST_STEPS);
    this.state = { steps: kept, at: kept.length - 1 };
    if (!amends) this.save();
  }

  save() {
    this.isSaved = remember(this.key, this.state);
  }

  forget() {
    this.state = { steps: [this.original], at: 0 };
    remember(this.key, undefined);
  }
}
