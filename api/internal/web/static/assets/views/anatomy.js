// The viewer of a study that has no plan on show. It follows a form, so that the target is chosen by sight.

import { get } from '../api.js';
import { failure } from '../ui/messages.js';
import { viewerOf } from '../viewer/viewer.js';

/** @typedef {{structureSet?: string, implant?: string, roles?: Record<string, string>}} Chosen files by their IDs, and ROIs as a request names them */

/** @param {Study} study */
export function anatomyViewer(study) {
  const id = study.id ?? '';
  const viewer = viewerOf({ studyID: id, structures: [], needles: [] });
  /** @type {Map<string, Promise<Api<'Scene'>>>} */
  const scenes = new Map();
  let turn = 0;
  let fitted = '';

  /** @param {Chosen} chosen */
  async function show({ structureSet, implant, roles }) {
    const own = ++turn;
    const set = study.structure_sets.find(({ file_id: file }) => file === structureSet) ?? study.structure_sets.at(0);
    const key = set?.file_id ?? '';
    if (!scenes.has(key)) scenes.set(key, get('/v1/studies/{id}/scene', { id, structure_set: key }));
    const scene = await scenes.get(key);
    if (own !== turn || !scene) return;
    /** @param {number} number */
    const roleOf = (number) =>
      roles
        ? Object.keys(roles).find((role) => roles[role] === `#${number}`)
        : set?.structures.find((roi) => roi.number === number)?.role;
    const structures = scene.structures.map((structure) => ({ ...structure, role: roleOf(structure.number) }));
    const needles =
      (study.implants.find(({ file_id: file }) => file === implant) ?? (implant ? undefined : study.implants.at(0)))
        ?.catheters ?? [];
    viewer.setStructures(structures);
    viewer.show({ needles });
    viewer.stamp(study.structure_sets.length > 1 && study.files.find((file) => file.id === key)?.name);
    const target = structures.find(({ role }) => role === 'target');
    const frame = `${key} ${target?.number}`;
    // A target that the protocol derives is not drawn here, so the pictures stay where they are.
    if (frame === fitted || (!target && fitted.startsWith(`${key} `))) return;
    viewer.refit(fitted !== '');
    fitted = frame;
  }
  return {
    element: viewer.element,
    show: (/** @type {Chosen} */ chosen) => show(chosen).catch((error) => viewer.stamp(failure(error))),
  };
}
