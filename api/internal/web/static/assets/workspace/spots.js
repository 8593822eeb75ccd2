// A dragged isodose becomes a spot: a small ball whose median dose is the first priority. As a priority it yields to
// every hard limit, and the server says which limit stops it.

import { fixed, words } from '../ui/format.js';
import { SPOT_RADIUS_MM } from '../viewer/pane.js';

const NEAR_ENOUGH = 0.02; // of the level, within which an isodose has arrived

/** @param {import('./draft.js').Draft} draft @param {number[]} pointMM @param {number} gy the isodose's level @param {number} nowGy the dose there */
export function addSpot(draft, pointMM, gy, nowGy) {
  const { terms } = draft.state.step;
  if (!terms)
    return draft.decline('A dragged isodose needs limits to keep to. Choose a protocol under “Change…” first.');
  const structures = terms.protocol.structures ?? {};
  let number = 1;
  while (Object.hasOwn(structures, `spot_${number}`)) number++;
  const role = `spot_${number}`;
  const ball = `ball(${pointMM.map((mm) => Number(mm.toFixed(1))).join(', ')}, ${SPOT_RADIUS_MM} mm)`;
  /** @type {Api<'ProtocolLine'>} */
  const line = { role, metric: 'D50%', operator: nowGy < gy ? '>=' : '<=', value: Number(gy.toFixed(2)), unit: 'Gy' };
  const protocol = { ...terms.protocol, structures: { ...structures, [role]: ball } };
  draft.optimize(`dragging the ${fixed(gy, 1)} Gy isodose`, {
    terms: { ...terms, protocol, priorities: [line, ...terms.priorities] },
  });
  undoIfForbidden(draft, role);
}

/** A priority that is out of reach spends all the coverage on getting nearer, which nobody has asked for. @param {import('./draft.js').Draft} draft @param {string} role */
function undoIfForbidden(draft, role) {
  const { step } = draft.state;
  let isJudged = false;
  draft.watch(({ step: shown, judged }) => {
    if (isJudged || shown !== step || !judged) return;
    isJudged = true;
    const spot = judged.metrics.find((metric) => metric.role === role && metric.purpose === 'priority');
    if (spot?.verdict !== 'unmet' || Math.abs((spot.value ?? 0) / (spot.limit ?? 1) - 1) < NEAR_ENOUGH) return;
    const why =
      `The ${spot.limit} Gy isodose cannot go there: it is stopped by ${words(spot.stopped_by ?? 'the limits')}. ` +
      `The nearest plan gives ${fixed(spot.value, 2)} Gy there, and covers ${fixed(judged.coverage_percent, 2)} %. Redo shows it.`;
    queueMicrotask(() => draft.takeBack(why));
  });
}

/** @param {import('./draft.js').Draft} draft @param {string} role */
export function removeSpot(draft, role) {
  const { terms } = draft.state.step;
  if (!terms) return;
  const structures = Object.fromEntries(
    Object.entries(terms.protocol.structures ?? {}).filter(([name]) => name !== role),
  );
  const priorities = terms.priorities.filter((line) => line.role !== role);
  draft.optimize('removing a spot', { terms: { ...terms, protocol: { ...terms.protocol, structures }, priorities } });
}
