// A study: what was read, what it lacks, the form for a new plan, and its plans.

import { get, refresh, remove } from '../api.js';
import { may } from '../session.js';
import { card, columns, facts, html, list, named, stack, table } from '../ui/dom.js';
import { capitalised, counted, fixed, instant, localTime, patientName } from '../ui/format.js';
import { actions, button, form } from '../ui/forms.js';
import { banner, later, mark, noticeList, warnings } from '../ui/messages.js';
import { identity } from './identity.js';
import { planList } from './lists.js';
import { setupForm } from './setup.js';
import { dropZone } from './upload.js';

/** @param {Study} study @param {Api<'Implant'>} implant */
function implantFacts(study, implant) {
  const positions = implant.catheters.reduce((sum, catheter) => sum + catheter.dwell_positions, 0);
  return [
    html('h3', {}, 'Implant in ', named(study.files.find((file) => file.id === implant.file_id)?.name ?? implant.label)),
    implant.error ? mark('bad', implant.error.message) : facts({
      'Read as': implant.importer,
      Catheters: counted(implant.catheters.length, 'channel') + (positions ? `, ${counted(positions, 'dwell position')}` : ''),
      'Imported plan': implant.total_time_s > 0 && `${fixed(implant.total_time_s, 1)} s${implant.prescription_gy ? ` for ${fixed(implant.prescription_gy, 2)} Gy` : ''}`,
      Strength: implant.air_kerma_strength_u && `${fixed(implant.air_kerma_strength_u, 1)} U${implant.source_date ? ` at ${instant(implant.source_date)}` : ''}`,
      Assumed: implant.assumptions.length > 0 && list(implant.assumptions),
    }),
  ];
}

/** @param {Study} study @param {Api<'StudyFile'>} file */
function withdrawForm(study, file) {
  return may('plan') && form(async () => {
    if (!confirm(`Withdraw ${file.name}? Plans that were made from it will be marked as superseded.`)) return;
    await remove(`/v1/studies/${study.id}/files/${file.id}`);
    refresh();
  }, button('Withdraw', `withdraw-${file.id}`));
}

/** @param {Study} study */
function setAsideCard(study) {
  return study.set_aside && card('Set aside', table(study.set_aside, [
    { title: 'File', cell: ({ file }) => named(file.name) },
    { title: 'Kind', cell: ({ file }) => file.kind },
    { title: 'Why', cell: ({ reason }) => capitalised(reason.message) },
    may('plan') && { title: 'Action', cell: ({ file, reason }) => reason.code !== 'withdrawn' && withdrawForm(study, file) },
  ]));
}

/** @param {Study} study */
function deleteForm(study) {
  return form(async () => {
    if (!confirm(`Delete the study of ${patientName(study.patient)} with all its files and plans? This cannot be undone.`)) return;
    await remove(`/v1/studies/${study.id}`);
    location.hash = '#/';
  }, actions(button('Delete this study')));
}

/** @param {string} id */
export async function studyView(id) {
  /** @type {Study} */
  const study = await get(`/v1/studies/${id}`);
  // The form asks for the rest in its own fields.
  const missing = study.missing.filter(({ code }) => !may('plan') || !/^(ambiguous_|no_target|no_source)/.test(code));
  return [
    identity(study.patient, html('span', {}, `Received ${localTime(study.created_at)}`),
      study.study_instance_uid && html('small', {}, 'Study ', named(study.study_instance_uid))),
    missing.length > 0 && banner('warn', 'Needed before optimizing', noticeList(missing)),
    warnings(study.warnings),
    columns(
      may('plan') && study.implants.some((implant) => !implant.error) && card('New plan', later(setupForm(study))),
      stack(
        card('Plans', planList(id)),
        study.structure_sets.length > 0 && card('Needle patterns',
          html('p', {}, html('a', { href: `#/studies/${id}/patterns` }, 'Choose the template’s holes and depths'), ', before or while the needles go in.')),
        card('What was read',
          table(study.files, [
            { title: 'File', cell: (file) => named(file.name) },
            { title: 'Kind', cell: (file) => file.kind },
            { title: 'Label', cell: (file) => named(file.label ?? '') },
            may('plan') && { title: 'Action', cell: (file) => withdrawForm(study, file) },
          ]),
          study.implants.map((implant) => implantFacts(study, implant)),
          may('admin') && deleteForm(study)),
        setAsideCard(study),
        may('store') && dropZone('Add files to this study', `/v1/studies/${id}/files`, refresh))),
  ];
}
