// Numbers, names and dates as people read them. The decimal mark is always a point, as in the exports.

/** @param {number | null | undefined} value @param {number} decimals */
export function fixed(value, decimals) {
  return value == null ? '–' : Number(value.toFixed(decimals)).toFixed(decimals).replace('-', '−');
}

/** @param {number | null | undefined} value @param {number} decimals */
export function signed(value, decimals) {
  return (Number(value?.toFixed(decimals)) > 0 ? '+' : '') + fixed(value, decimals);
}

/** The difference of two figures as they are written, so that it adds up on the screen. @param {number | null} a @param {number | null} b */
export const difference = (a, b) =>
  signed(a === null || b === null ? null : Number(a.toFixed(2)) - Number(b.toFixed(2)), 2);

/**
 * Writes a value with two decimals, or with more where two would put it on the wrong side of its limit, or on it.
 * @param {number} value @param {number | undefined} limit
 */
export function against(value, limit) {
  let decimals = 2;
  while (
    limit !== undefined &&
    value !== limit &&
    decimals < 6 &&
    (Number(value.toFixed(decimals)) - limit) * (value - limit) <= 0
  )
    decimals++;
  return fixed(value, decimals);
}

/** How many decimals, from one to three, write every dwell time of a plan in full. @param {Pick<Plan, 'channels'>} plan */
export function dwellDecimals(plan) {
  const timesS = plan.channels.flatMap((channel) => channel.dwells.map((dwell) => dwell.time_s));
  return (
    [1, 2].find((decimals) =>
      timesS.every((timeS) => timeS.toFixed(3) === Number(timeS.toFixed(decimals)).toFixed(3)),
    ) ?? 3
  );
}

/** @typedef {{channel: number, socket?: string, name?: string}} Named */

/** A channel's number, with its socket and name where they are known: 3 (socket 4, “Needle 7”). @param {Named} of */
export function channelLabel({ channel, socket, name }) {
  const details = [
    socket && `socket ${socket}`,
    name && name !== `${channel}` && name !== socket && `“${name}”`,
  ].filter(Boolean);
  return details.length ? `${channel} (${details.join(', ')})` : `${channel}`;
}

/** The label of the plan's channel with that number. @param {Plan} plan @param {number} number */
export const labelIn = (plan, number) =>
  channelLabel(plan.channels.find(({ channel }) => channel === number) ?? { channel: number });

/** What a picture has room for: 3, or on another socket 3→4. @param {Named} of */
export const channelMark = ({ channel, socket }) =>
  socket && socket !== `${channel}` ? `${channel}→${socket}` : `${channel}`;

/** @param {number} count @param {string} noun */
export const counted = (count, noun) => `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;

/** Spells out a code or a protocol line. @param {string} code */
export const words = (code) => code.replaceAll('_', ' ').replace('<=', '≤').replace('>=', '≥');

/** @param {string} text */
export const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** A message of the server's, less the names of the API's fields, which mean nothing beside a form. @param {string} message */
export const plain = (message) => message.replace(/ \(field "[^"]+"(: "[^"]+")?\)/g, '');

/** @param {{message: string}} notice */
export const sentence = ({ message }) => capitalised(plain(message));

/** Writes a DICOM name, "Family^Given^Middle", as "Family, Given Middle". @param {Api<'Patient'>} patient */
export function patientName(patient) {
  const forms = patient.name.split('=').map((form) => {
    const [family, ...rest] = form.split('^');
    return [family, rest.filter(Boolean).join(' ')].filter(Boolean).join(', ');
  });
  return forms.filter(Boolean).join(' = ') || 'Unnamed patient';
}

/** A source's date in the server's own zone, so that it reads as on the report. @param {string} date RFC 3339 */
export function instant(date) {
  return `${date.slice(0, 10)} ${date.slice(11, 16)} UTC${date.endsWith('Z') ? '' : date.slice(-6)}`;
}

/** When something was made, by the reader's clock. @param {string | undefined} date */
export function localTime(date) {
  return date ? new Date(date).toLocaleString('sv') : ''; // Swedish is the locale that writes ISO 8601
}

/** @param {number[]} pointMM */
export const position = (pointMM) => pointMM.map((mm, axis) => `${'xyz'[axis]} ${fixed(mm, 1)}`).join(', ') + ' mm';
