// When to ask for which replan: one request at a time, previews while the hand moves, and verification once it rests.

import { isLeft, post } from '../api.js';

const REST_MS = 250;

/**
 * @param {string} path
 * @param {(preview: boolean) => Api<'ReplanRequest'>} request what the controls say now
 * @param {(outcome: {replan: Api<'Replan'>, asked: Api<'ReplanRequest'>} | {error: unknown}, isCurrent: boolean) => void} show
 * @param {() => boolean} isOnPage
 */
export function pacer(path, request, show, isOnPage) {
  let change = 0; // counts the changes of the controls
  let rests = true;
  let answered = { change, rests };
  let busy = true;
  let timer = 0;

  async function catchUp() {
    if (busy) return;
    busy = true;
    while (isOnPage() && (answered.change !== change || (rests && !answered.rests))) {
      answered = { change, rests };
      const asked = request(!rests);
      const outcome = await post(path, asked).then((replan) => ({ replan, asked }), (error) => ({ error }));
      if ('error' in outcome && isLeft(outcome.error)) return;
      show(outcome, answered.change === change);
    }
    busy = false;
  }

  function rest() {
    clearTimeout(timer);
    rests = true;
    catchUp();
  }

  // The first replan takes as long as a plan, so it is made before the hand needs one. A real one will repeat any refusal.
  post(path, { preview: true }).catch(() => {}).then(() => {
    busy = false;
    catchUp();
  });

  return {
    /** The hand has let go. */
    rest,
    /** @param {boolean} goesOn whether more changes are likely to follow at once */
    changed(goesOn) {
      change++;
      rests = !goesOn;
      clearTimeout(timer);
      if (goesOn) timer = setTimeout(rest, REST_MS);
      catchUp();
    },
  };
}
