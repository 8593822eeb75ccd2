// Calls to the public API. Each belongs to the view that made it, and ends when that view is left.

const POLL_MS = 150;
const RETRY_MS = 1000;

let view = new AbortController();

/** A refusal, with the server's words. Status 0 means that there was no answer. */
export class Problem extends Error {
  /** @param {number} status @param {string} message @param {string} [reference] for support */
  constructor(status, message, reference = '') {
    super(message);
    this.status = status;
    this.reference = reference;
  }
}

/** Ends the requests and polling of the current view, so that a late answer cannot show under another patient. */
export function leaveView() {
  view.abort();
  view = new AbortController();
  return view.signal;
}

/** @param {unknown} error */
export const isLeft = (error) => error instanceof DOMException && error.name === 'AbortError';

/** @param {string} path @param {Query} [query] empty values are left out, and a list repeats its key */
export function address(path, query = {}) {
  const pairs = Object.entries(query).flatMap(([key, values]) => [values].flat().map((value) => [key, value]));
  const given = pairs.filter(([, value]) => value !== undefined && value !== '' && value !== false);
  return given.length ? `${path}?${new URLSearchParams(given.map((pair) => pair.map(String)))}` : path;
}

/** @param {string} url @param {RequestInit} [options] @returns {Promise<any>} */
async function call(url, options) {
  let response;
  try {
    response = await fetch(url, { signal: view.signal, ...options });
  } catch (error) {
    throw isLeft(error) ? error : new Problem(0, 'The server does not answer. Check the connection and try again.');
  }
  if (response.ok) return response.status === 204 ? undefined : response.json();
  if (response.status === 401 && url !== '/v1/session') dispatchEvent(new Event('signedout'));
  /** @type {Partial<Api<'Problem'>>} */
  const problem = await response.json().catch(() => ({}));
  const detail = problem.detail ?? `The server answered with status ${response.status}.`;
  throw new Problem(response.status, problem.file && !detail.startsWith(problem.file) ? `${problem.file}: ${detail}` : detail,
    [problem.code, problem.request_id].filter(Boolean).join(', request '));
}

/** @param {string} path @param {Query} [query] */
export const get = (path, query) => call(address(path, query));

/** @param {string} path */
export const remove = (path) => call(path, { method: 'DELETE' });

/** @param {string} path @param {FormData | object} [body] */
export function post(path, body) {
  if (!body || body instanceof FormData) return call(path, { method: 'POST', body });
  return call(path, { method: 'POST', body: JSON.stringify(body), headers: { 'Content-Type': 'application/json' } });
}

/** Every item of a paged list. @param {string} path @param {Query} [query] @returns {Promise<any[]>} */
export async function getAll(path, query) {
  const items = [];
  let cursor;
  do {
    const page = await get(path, { ...query, limit: 200, cursor });
    items.push(...page.items);
    cursor = page.next_cursor;
  } while (cursor);
  return items;
}

/** @param {{status: Api<'Status'>}} job */
export const isActive = (job) => job.status === 'queued' || job.status === 'running';

/**
 * Polls a job until it ends. A server that restarts takes its jobs up again, so silence is waited out.
 * @template {{status: Api<'Status'>}} Job
 * @param {string} path
 * @param {Job} job as last seen
 * @param {(job: Job, connected: boolean) => void} show
 * @param {number} [everyMS]
 * @returns {Promise<Job>}
 */
export async function follow(path, job, show, everyMS = POLL_MS) {
  const { signal } = view;
  let connected = true;
  while (isActive(job)) {
    show(job, connected);
    await new Promise((resolve) => setTimeout(resolve, connected ? everyMS : RETRY_MS));
    try {
      job = await call(path, { signal });
      connected = true;
    } catch (error) {
      if (!(error instanceof Problem) || ![0, 429, 502, 503, 504].includes(error.status)) throw error;
      connected = false;
    }
  }
  return job;
}

/** Asks for a plan and opens it. @param {Api<'Request'>} request @param {string} [tab] such as "/compare" */
export async function createPlan(request, tab = '') {
  location.hash = `#/plans/${(await post('/v1/plans', request)).id}${tab}`;
}

/** Shows the current address anew, after something in it has changed. */
export const refresh = () => dispatchEvent(new Event('refresh'));
