// The exports of a plan, and sending it to an archive that the server knows.

import { address, follow, get, getAll, isActive, post, send } from '../api.js';
import { may } from '../session.js';
import { card, fill, html, named, note, table } from '../ui/dom.js';
import { counted, localTime, words } from '../ui/format.js';
import { actions, button, checkbox, field, form, select, ticked } from '../ui/forms.js';
import { failure, later, mark } from '../ui/messages.js';
import { confirmLeaving } from './readiness.js';

/** Saves a file under the name that the server gives it. Unlike a link, it can show a refusal. @param {string} url @param {string} [otherwise] its name */
export async function download(url, otherwise = 'plan.json') {
  const KEPT_MS = 60_000;
  const response = await send(url);
  const disposition = response.headers.get('Content-Disposition') ?? '';
  const encoded = /filename\*=utf-8''([^;]+)/i.exec(disposition)?.[1];
  const name = encoded ? decodeURIComponent(encoded) : /filename="?([^";]+)/.exec(disposition)?.[1];
  const href = URL.createObjectURL(await response.blob());
  html('a', { href, download: name ?? otherwise }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEPT_MS);
}

/** Reads the readiness anew, since a later file may have changed it. @param {string} id of a plan @param {string} verb */
const mayLeave = async (id, verb) => confirmLeaving(await get('/v1/plans/{id}', { id }), verb);

/** @param {Plan} plan */
function downloads({ id, kind, structures, patient }) {
  /** @param {string} title @param {string} name @param {() => string} url @param {string} what @param {Content[]} options */
  const row = (title, name, url, what, ...options) =>
    form(
      async () => (await mayLeave(id, 'Download')) && download(url(), `${patient.id}-${id.slice(0, 8)}-plan.json`),
      html(
        'div',
        { class: 'download' },
        button(title, name),
        html('div', {}, what, options.length > 0 && actions(options)),
      ),
    );
  const spacing = select(
    ['0.5', '1', '2', '3'].map((mm) => [mm, `${mm} mm grid`]),
    { 'aria-label': 'Grid spacing' },
    '1',
  );
  const [differential, inCC, inPercent, all] = [checkbox(), checkbox(), checkbox(), checkbox()];
  const csv = () =>
    address('/v1/plans/{id}/dvh', {
      id,
      format: 'csv',
      differential: differential.checked,
      absolute_volume: inCC.checked,
      relative_dose: inPercent.checked,
      all_structures: all.checked,
    });
  const report = address('/v1/plans/{id}/report', { id });
  return card(
    'Downloads',
    kind !== 'check' &&
      row(
        'RT Plan',
        'rtplan',
        () => address('/v1/plans/{id}/rtplan', { id }),
        'DICOM, marked unapproved, for the planning system. Export gives the same.',
      ),
    row(
      'RT Dose',
      'rtdose',
      () => address('/v1/plans/{id}/rtdose', { id, spacing_mm: Number(spacing.value) }),
      'DICOM, recalculated from the dwell times.',
      spacing,
    ),
    row(
      'Report',
      'report',
      () => report,
      'One HTML file, laid out for print.',
      html('a', { href: report, target: '_blank' }, 'Open in a new tab'),
    ),
    structures.length > 0 &&
      row(
        'DVH as CSV',
        'dvh',
        csv,
        'For a spreadsheet or a QA tool.',
        ticked(differential, 'Differential'),
        ticked(inCC, 'Volume in cc'),
        ticked(inPercent, 'Dose in %'),
        ticked(all, 'Every structure'),
      ),
    row('Plan as JSON', 'json', () => address('/v1/plans/{id}', { id }), 'Every figure, setting and dwell position.'),
  );
}

/** @param {Api<'Delivery'>} delivery */
function deliveryMark(delivery) {
  if (delivery.status === 'succeeded') return mark('good', 'delivered');
  const error = delivery.last_error;
  const trouble =
    error &&
    (delivery.attempts ? ` after ${counted(delivery.attempts, 'attempt')}: ${error.message}` : `: ${error.message}`);
  if (!isActive(delivery)) return mark('bad', delivery.status, trouble);
  return trouble ? mark('warn', `waiting${trouble}`) : mark('plain', 'sending…');
}

/** @param {Api<'Delivery'>} first */
function deliveryState(first) {
  const { id } = first;
  const status = html('div', { role: 'status' });
  const cancel = form(
    async () => show(await post('/v1/deliveries/{id}/cancel', { id })),
    button('Cancel', 'cancel-delivery'),
  );
  /** @param {Api<'Delivery'>} delivery */
  function show(delivery) {
    const files = delivery.instances?.map(
      (instance) => `${instance.kind === 'rtplan' ? 'RT Plan' : 'RT Dose'}: ${words(instance.status)}`,
    );
    const state = html(
      'div',
      {},
      deliveryMark(delivery),
      files && note(files.join('; ')),
      delivery.instances?.map(({ warning }) => warning && html('div', {}, mark('warn', warning.message))),
    );
    if (state.textContent !== status.textContent) fill(status, state);
    cancel.hidden = !isActive(delivery) || !may('plan');
  }
  follow(() => get('/v1/deliveries/{id}', { id }), first, show, 2000).then(show, (error) =>
    fill(status, failure(error)),
  );
  return html('div', {}, status, cancel);
}

/** @param {Plan} plan */
async function deliveries(plan) {
  const { id } = plan;
  const [destinations, earlier] = await Promise.all([
    getAll('/v1/destinations', {}),
    getAll('/v1/plans/{id}/deliveries', { id }),
  ]);
  if (!destinations.length && !earlier.length) return null;
  const rows = earlier.map((delivery) => ({ delivery, state: deliveryState(delivery) }));
  const history = html('div');
  const showHistory = () =>
    fill(
      history,
      rows.length
        ? table(rows, [
            { title: 'Destination', cell: (row) => named(row.delivery.destination) },
            { title: 'Asked for', cell: (row) => localTime(row.delivery.created_at) },
            { title: 'State', cell: (row) => row.state },
          ])
        : note('This plan has not been sent.'),
    );
  const destination = select(
    destinations.map(({ name }) => [name]),
    { name: 'destination' },
  );
  async function deliver() {
    if (!(await mayLeave(id, 'Send'))) return;
    const delivery = await post('/v1/plans/{id}/deliveries', { id }, { destination: destination.value });
    rows.unshift({ delivery, state: deliveryState(delivery) });
    showHistory();
  }
  showHistory();
  return card(
    'Send to an archive',
    may('plan') &&
      destinations.length > 0 &&
      form(deliver, actions(field('Destination', destination), button('Send plan and dose', 'send'))),
    history,
  );
}

/** @param {import('../workspace/panels.js').Desk} desk */
export const downloadsPanel = ({ plan }) => [downloads(plan), plan.kind !== 'check' && later(deliveries(plan))];
