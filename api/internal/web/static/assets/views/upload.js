// The drop zone: files, folders and zip archives.

import { fill, html, note } from '../ui/dom.js';
import { counted } from '../ui/format.js';
import { actions, button } from '../ui/forms.js';
import { failure } from '../ui/messages.js';

/** @param {FileSystemEntry} entry @returns {Promise<File[]>} */
async function filesIn(entry) {
  if (entry.isFile)
    return [await new Promise((resolve, reject) => /** @type {FileSystemFileEntry} */ (entry).file(resolve, reject))];
  const reader = /** @type {FileSystemDirectoryEntry} */ (entry).createReader();
  const files = [];
  for (;;) {
    // a folder is listed in batches
    /** @type {FileSystemEntry[]} */
    const batch = await new Promise((resolve, reject) => reader.readEntries(resolve, reject));
    if (!batch.length) return files;
    for (const inner of batch) files.push(...(await filesIn(inner)));
  }
}

/** @param {DataTransfer} dropped */
async function droppedFiles(dropped) {
  const entries = [...dropped.items].map((item) => item.webkitGetAsEntry()).filter((entry) => entry !== null);
  return entries.length ? (await Promise.all(entries.map(filesIn))).flat() : [...dropped.files];
}

/** @param {string} invitation @param {(files: FormData) => Promise<unknown>} store */
export function dropZone(invitation, store) {
  const status = html('div', { role: 'status' });

  /** @param {File[] | Promise<File[]>} chosen */
  async function upload(chosen) {
    if (zone.ariaBusy) return;
    zone.ariaBusy = 'true';
    try {
      const files = await chosen;
      if (!files.length) return fill(status, 'That holds no file.');
      fill(status, `Reading ${counted(files.length, 'file')}…`);
      const body = new FormData();
      for (const file of files) body.append('file', file, file.name);
      await store(body);
    } catch (error) {
      fill(status, failure(error));
    } finally {
      zone.ariaBusy = null;
    }
  }

  /** @param {string} label @param {Attributes} attributes */
  function picker(label, attributes) {
    const input = html('input', { type: 'file', hidden: true, ...attributes });
    input.addEventListener('change', () =>
      upload([...(input.files ?? [])]).then(() => {
        input.value = '';
      }),
    );
    return [input, button(label, undefined, { onclick: () => input.click() })];
  }

  const zone = html(
    'section',
    { class: 'drop' },
    html('h2', {}, invitation),
    note(
      'RT Structure Set, RT Plan, RT Dose, images, or catheters in JSON, CSV or Excel: as files, a folder or a zip archive.',
    ),
    actions(
      picker('Choose files', { name: 'files', multiple: true }),
      picker('Choose a folder', { webkitdirectory: true }),
    ),
    status,
  );
  zone.addEventListener('dragover', () => zone.classList.add('over'));
  zone.addEventListener('dragleave', () => zone.classList.remove('over'));
  zone.addEventListener('drop', (event) => {
    zone.classList.remove('over');
    if (event.dataTransfer) upload(droppedFiles(event.dataTransfer));
  });
  return zone;
}
