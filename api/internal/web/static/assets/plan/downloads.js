// The exports of a plan, and sending it to an archive that the server knows.

import { address, follow, getAll, isActive, post } from '../api.js';
import { may } from '../session.js';
import { card, columns, fill, html, named, note, table } from '../ui/dom.js';
import { counted, localTime, words } from '../ui/format.js';
import { actions, button, checkbox, field, form, select, ticked } from '../ui/forms.js';
import { banner, failure, later, mark } from '../ui/messages.js';
import { limitsVerdict } from './metrics.js';

/** @param {Plan} plan */
function downloads(plan) {
  const path = `/v1/plans/${plan.id}`;
  /** @param {string} title @param {string} name @param {string} href */
  const link = (title, name, href) => html('a', { class: 'button', href, download: name }, title);
  /** @param {HTMLElement} control @param {string} what @param {Content[]} options */
  const row = (control, what, ...options) => html('div', { class: 'download' }, control, html('div', {}, what, options.length > 0 && actions(options)));

  const dose = link('RT Dose', 'rtdose.dcm', `${path}/rtdose`);
  const spacing = select(['0.5', '1', '2', '3'].map((mm) => [mm, `${mm} mm grid`]), { 'aria-label': 'Grid spacing' }, '1');
  spacing.addEventListener('change', () => { dose.href = address(`${path}/rtdose`, { spacing_mm: spacing.value }); });

  const forms = { differential: 'Differential', absolute_volume: 'Volume in cc', relative_dose: 'Dose in %', all_structures: 'Every structure' };
  const csv = link('DVH as CSV', 'dvh.csv', `${path}/dvh?format=csv`);
  /** @type {Query} */
  const csvQuery = { format: 'csv' };
  const boxes = Object.entries(forms).map(([name, title]) => ticked(checkbox({
    onchange: (event) => { csv.href = address(`${path}/dvh`, Object.assign(csvQuery, { [name]: event.target.checked })); },
  }), title));

  return card('Downloads',
    plan.kind !== 'check' && row(link('RT Plan', 'rtplan.dcm', `${path}/rtplan`), 'DICOM, marked unapproved, for the planning system.'),
    row(dose, 'DICOM, recalculated from the dwell times.', spacing),
    row(link('Report', 'report.html', `${path}/report`), 'One HTML file, laid out for print.', html('a', { href: `${path}/report`, target: '_blank' }, 'Open in a new tab')),
    plan.structures.length > 0 && row(csv, 'For a spreadsheet or a QA tool.', boxes),
    row(link('Plan as JSON', 'plan.json', path), 'Every figure, setting and dwell position.'));
}

/** @param {Api<'Delivery'>} delivery */
function deliveryMark(delivery) {
  if (delivery.status === 'succeeded') return mark('good', 'delivered');
  const error = delivery.last_error;
  const trouble = error && (delivery.attempts ? ` after ${counted(delivery.attempts, 'attempt')}: ${error.message}` : `: ${error.message}`);
  if (!isActive(delivery)) return mark('bad', delivery.status, trouble);
  return trouble ? mark('warn', `waiting${trouble}`) : mark('plain', 'sending…');
}

/** @param {Api<'Delivery'>} first */
function deliveryState(first) {
  const path = `/v1/deliveries/${first.id}`;
  const status = html('div', { role: 'status' });
  const cancel = form(async () => show(await post(`${path}/cancel`)), button('Cancel', 'cancel-delivery'));
  /** @param {Api<'Delivery'>} delivery */
  function show(delivery) {
    const files = delivery.instances?.map((instance) => `${instance.kind === 'rtplan' ? 'RT Plan' : 'RT Dose'}: ${words(instance.status)}`);
    const state = html('div', {}, deliveryMark(delivery), files && note(files.join('; ')));
    if (state.textContent !== status.textContent) fill(status, state);
    cancel.hidden = !isActive(delivery) || !may('plan');
  }
  follow(path, first, show, 2000).then(show, (error) => fill(status, failure(error)));
  return html('div', {}, status, cancel);
}

/** @param {Plan} plan */
async function deliveries(plan) {
  const path = `/v1/plans/${plan.id}/deliveries`;
  /** @type {[Api<'Destination'>[], Api<'Delivery'>[]]} */
  const [destinations, earlier] = await Promise.all([getAll('/v1/destinations'), getAll(path)]);
  if (!destinations.length && !earlier.length) return null;
  const rows = earlier.map((delivery) => ({ delivery, state: deliveryState(delivery) }));
  const history = html('div');
  const showHistory = () => fill(history, rows.length ? table(rows, [
    { title: 'Destination', cell: (row) => named(row.delivery.destination) },
    { title: 'Asked for', cell: (row) => localTime(row.delivery.created_at) },
    { title: 'State', cell: (row) => row.state },
  ]) : note('This plan has not been sent.'));
  const destination = select(destinations.map(({ name }) => [name]), { name: 'destination' });
  async function send() {
    if (plan.superseded && !confirm('This plan is superseded. Send it all the same?')) return;
    const delivery = await post(path, { destination: destination.value });
    rows.unshift({ delivery, state: deliveryState(delivery) });
    showHistory();
  }
  showHistory();
  return card('Send to an archive', may('plan') && destinations.length > 0 && form(send, actions(field('Destination', destination), button('Send plan and dose', 'send'))), history);
}

/** @param {Plan} plan */
export async function downloadsTab(plan) {
  const [tone, verdict] = limitsVerdict(plan.metrics);
  return [
    tone === 'bad' && banner(tone, `${verdict}.`, 'See the overview before using these files.'),
    columns(downloads(plan), plan.kind !== 'check' && later(deliveries(plan))),
  ];
}
