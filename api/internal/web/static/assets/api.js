// Calls to the public API, typed by its contract. Each belongs to the view that made it, and ends when that view is left.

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

/** Ends with the current view. */
export const viewSignal = () => view.signal;

/** @param {unknown} error */
export const isLeft = (error) => error instanceof DOMException && error.name === 'AbortError';

/** Puts parameters into a route's path, and the rest into its query, where a list repeats its key. @param {string} route @param {any} inputs */
function urlOf(route, inputs) {
  const path = route.replace(/\{(\w+)\}/g, (_, name) => encodeURIComponent(inputs[name]));
  const pairs = Object.entries(inputs).flatMap(([key, values]) => [values].flat().map((value) => [key, value]));
  const given = pairs.filter(
    ([key, value]) => !route.includes(`{${key}}`) && value !== undefined && value !== '' && value !== false,
  );
  return given.length ? `${path}?${new URLSearchParams(given.map((pair) => pair.map(String)))}` : path;
}

/** The address of a link. @type {<R extends Route<'get'>>(route: R, inputs: Inputs<R, 'get'>) => string} */
export const address = urlOf;

/** The answer to a request that succeeds. @param {string} url @param {RequestInit} [options] */
export async function send(url, options) {
  let response;
  try {
    response = await fetch(url, { signal: view.signal, ...options });
  } catch (error) {
    throw isLeft(error) ? error : new Problem(0, 'The server does not answer. Check the connection and try again.');
  }
  if (response.ok) return response;
  if (response.status === 401 && url !== '/v1/session') dispatchEvent(new Event('signedout'));
  /** @type {Partial<Api<'Problem'>>} */
  const problem = await response.json().catch(() => ({}));
  const detail = problem.detail ?? `The server answered with status ${response.status}.`;
  throw new Problem(
    response.status,
    problem.file && !detail.startsWith(problem.file) ? `${problem.file}: ${detail}` : detail,
    [problem.code, problem.request_id].filter(Boolean).join(', request '),
  );
}

/** @param {string} url @param {RequestInit} [options] */
async function call(url, options) {
  const response = await send(url, options);
  return response.status === 204 ? undefined : response.json();
}

/** @type {<R extends Route<'get'>>(route: R, inputs: Inputs<R, 'get'>) => Promise<Reply<R, 'get'>>} */
export const get = (route, inputs) => call(urlOf(route, inputs));

/** @type {<R extends Route<'delete'>>(route: R, inputs: Inputs<R, 'delete'>) => Promise<Reply<R, 'delete'>>} */
export const remove = (route, inputs) => call(urlOf(route, inputs), { method: 'DELETE' });

/** @type {<R extends Route<'post'>>(route: R, inputs: Inputs<R, 'post'>, ...body: Sent<R>) => Promise<Reply<R, 'post'>>} */
export const post = (route, inputs, ...sent) => {
  const url = urlOf(route, inputs);
  const body = /** @type {FormData | object | undefined} */ (sent.at(0));
  if (!body || body instanceof FormData) return call(url, { method: 'POST', body });
  return call(url, { method: 'POST', body: JSON.stringify(body), headers: { 'Content-Type': 'application/json' } });
};

/** Every item of a paged list. @type {<R extends Route<'get'>>(route: R, inputs: Inputs<R, 'get'>) => Promise<Item<R>[]>} */
export const getAll = async (route, inputs) => {
  const items = [];
  let cursor;
  do {
    const page = await call(urlOf(route, Object.assign({ limit: 200, cursor }, inputs)));
    items.push(...page.items);
    cursor = page.next_cursor;
  } while (cursor);
  return items;
};

/** @param {{status: Api<'Status'>}} job */
export const isActive = (job) => job.status === 'queued' || job.status === 'running';

/**
 * Polls a job until it ends. A server that restarts takes its jobs up again, so silence is waited out.
 * @template {{status: Api<'Status'>}} Job
 * @param {() => Promise<Job>} poll
 * @param {Job} job as last seen
 * @param {(job: Job, connected: boolean) => void} show
 * @param {number} [everyMS]
 * @returns {Promise<Job>}
 */
export async function follow(poll, job, show, everyMS = POLL_MS) {
  const { signal } = view;
  let connected = true;
  while (isActive(job)) {
    show(job, connected);
    await new Promise((resolve) => setTimeout(resolve, connected ? everyMS : RETRY_MS));
    signal.throwIfAborted();
    try {
      job = await poll();
      connected = true;
    } catch (error) {
      if (!(error instanceof Problem) || ![0, 429, 502, 503, 504].includes(error.status)) throw error;
      connected = false;
    }
  }
  return job;
}

/** Shows the current address anew, after something in it has changed. */
export const refresh = () => dispatchEvent(new Event('refresh'));
