// Who is signed in. The token is traded for an HttpOnly cookie and never kept by the page.

import { get, leaveView, post, Problem, remove } from './api.js';
import { fill, html, named, note } from './ui/dom.js';
import { actions, button, field, form, primary } from './ui/forms.js';

/** @type {Api<'Session'> | undefined} */
let session;

/** @param {Api<'Session'> | undefined} current */
export function setSession(current) {
  session = current;
  const signOut = () =>
    remove('/v1/session', {}).then(() => {
      leaveView(); // which would else store its draft again as the page goes
      sessionStorage.clear();
      location.reload();
    });
  fill(
    /** @type {Element} */ (document.getElementById('account')),
    session?.tokens_required && form(signOut, actions(named(session.name), button('Sign out', 'sign-out'))),
  );
}

export async function isSignedIn() {
  try {
    if (!session) setSession(await get('/v1/session', {}));
  } catch (error) {
    if (!(error instanceof Problem && error.status === 401)) throw error;
  }
  return session !== undefined;
}

/** Whether the token has a scope. The server decides; this only hides what it would refuse. @param {Api<'Session'>['scopes'][0]} scope */
export const may = (scope) => session?.scopes.includes(scope) ?? false;

/** @param {() => void} done */
export function signInView(done) {
  const token = html('input', { type: 'password', name: 'token', required: true, autofocus: true });
  const signIn = async () => {
    setSession(await post('/v1/session', {}, { token: token.value }));
    done();
  };
  return html(
    'section',
    { class: 'card narrow' },
    html('h1', {}, 'Sign in'),
    note('An administrator makes a token with ', html('code', {}, 'dopsa token create'), '.'),
    form(signIn, field('Token', token), actions(primary('Sign in', 'sign-in'))),
  );
}
