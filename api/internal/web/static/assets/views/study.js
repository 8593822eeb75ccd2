// A study on one screen: the form for a new plan, its anatomy, its plans, and what was read.

import { get, post, refresh, remove } from '../api.js';
import { may } from '../session.js';
import { card, disclosure, facts, html, list, named, note, table } from '../ui/dom.js';
import { counted, fixed, instant, localTime, patientName, sentence } from '../ui/format.js';
import { actions, button, form } from '../ui/forms.js';
import { banner, later, mark, noticeList, warnings } from '../ui/messages.js';
import { scroller, tile } from '../ui/tiles.js';
import { anatomyViewer } from './anatomy.js';
import { identity } from './identity.js';
import { planList } from './plans.js';
import { isAskedByForm, setupForm } from './setup.js';
import { dropZone } from './upload.js';

const FILE_KINDS = { rtstruct: 'RT Structure Set', rtplan: 'RT Plan', rtdose: 'RT Dose', catheters: 'Catheters' };

/** @param {Api<'StudyFile'>} file */
const fileName = (file) => [
  named(file.name),
  ' ',
  html('small', {}, FILE_KINDS[file.kind], file.label && [', ', named(file.label)]),
];

/** @param {Study} study @param {Api<'Implant'>} implant */
function implantFacts(study, implant) {
  const positions = implant.catheters.reduce((sum, catheter) => sum + catheter.dwell_positions, 0);
  return [
    html(
      'h3',
      {},
      'Implant in ',
      named(study.files.find((file) => file.id === implant.file_id)?.name ?? implant.label),
    ),
    implant.error
      ? mark('bad', sentence(implant.error))
      : facts({
          'Read as': implant.importer,
          Catheters:
            counted(implant.catheters.length, 'channel') +
            (positions ? `, ${counted(positions, 'dwell position')}` : ''),
          'Imported plan':
            implant.total_time_s > 0 &&
            `${fixed(implant.total_time_s, 1)} s${implant.prescription_gy ? ` for ${fixed(implant.prescription_gy, 2)} Gy` : ''}`,
          Strength:
            implant.air_kerma_strength_u &&
            `${fixed(implant.air_kerma_strength_u, 1)} U${implant.source_date ? ` at ${instant(implant.source_date)}` : ''}`,
          Assumed: implant.assumptions.length > 0 && list(implant.assumptions),
        }),
  ];
}

/** @param {Study} study @param {Api<'StudyFile'>} file */
function withdrawForm(study, file) {
  return (
    may('plan') &&
    form(
      async () => {
        if (!confirm(`Withdraw ${file.name}? Plans that were made from it will be marked as superseded.`)) return;
        await remove('/v1/studies/{id}/files/{file}', { id: study.id ?? '', file: file.id });
        refresh();
      },
      button('Withdraw', `withdraw-${file.id}`),
    )
  );
}

/** @param {Study} study */
function setAsideCard(study) {
  return (
    study.set_aside &&
    card(
      'Set aside',
      table(study.set_aside, [
        { title: 'File', cell: ({ file, reason }) => [fileName(file), html('br'), sentence(reason)] },
        may('plan') && {
          title: 'Action',
          cell: ({ file, reason }) => reason.code !== 'withdrawn' && withdrawForm(study, file),
        },
      ]),
    )
  );
}

/** @param {Study} study */
function deleteForm(study) {
  return form(
    async () => {
      if (
        !confirm(
          `Delete the study of ${patientName(study.patient)} with all its files and plans? This cannot be undone.`,
        )
      )
        return;
      await remove('/v1/studies/{id}', { id: study.id ?? '' });
      location.hash = '#/';
    },
    actions(button('Delete this study')),
  );
}

/** @param {string} id */
async function imagesRead(id) {
  const { series } = await get('/v1/studies/{id}/images', { id });
  return series.length
    ? list(series.map((one) => `${counted(one.frames, 'image')}, ${one.modality}`))
    : note('There are no images to draw.');
}

/** @param {Study} study @param {string} id */
function readCard(study, id) {
  return card(
    'What was read',
    list(study.files.map(fileName)),
    later(imagesRead(id)),
    study.implants.map((implant) => implantFacts(study, implant)),
    study.study_instance_uid && note('Study Instance UID ', named(study.study_instance_uid)),
    (may('plan') || may('admin')) &&
      disclosure(
        'Withdraw or delete',
        may('plan') &&
          table(study.files, [
            { title: 'File', cell: fileName },
            { title: 'Action', cell: (file) => withdrawForm(study, file) },
          ]),
        may('admin') && deleteForm(study),
      ),
  );
}

/** @param {string} id */
export async function studyView(id) {
  const study = await get('/v1/studies/{id}', { id });
  const missing = study.missing.filter((notice) => !may('plan') || !isAskedByForm(notice));
  const anatomy = anatomyViewer(study);
  const canPlan = may('plan') && study.implants.some((implant) => !implant.error);
  if (!canPlan) anatomy.show({});
  const patterns =
    study.structure_sets.length > 0 && html('a', { href: `#/studies/${id}/patterns` }, 'Needle patterns');
  return [
    identity(study.patient, html('span', {}, `Received ${localTime(study.created_at).slice(0, 16)}`), patterns),
    html(
      'div',
      { class: 'screen study' },
      tile(
        'New plan',
        'setup',
        null,
        missing.length > 0 && banner('warn', 'Needed before optimizing', noticeList(missing)),
        canPlan
          ? await setupForm(study, anatomy.show)
          : patterns && note('With contours alone, “Needle patterns” above chooses the template’s holes and depths.'),
      ),
      anatomy.element,
      tile(
        'Study',
        'panel',
        null,
        scroller(
          warnings(study.warnings),
          card('Plans', later(planList(id))),
          readCard(study, id),
          setAsideCard(study),
          may('store') &&
            dropZone('Add files to this study', (files) => post('/v1/studies/{id}/files', { id }, files).then(refresh)),
        ),
      ),
    ),
  ];
}
