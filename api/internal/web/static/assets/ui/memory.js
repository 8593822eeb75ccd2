// What outlasts a reload, for as long as the browser's tab is open.

/** @param {string} key @returns {any} undefined if nothing is remembered */
export function recall(key) {
  try {
    return JSON.parse(sessionStorage.getItem(key) ?? 'null') ?? undefined;
  } catch {
    return undefined;
  }
}

/** Reports whether the browser had room. @param {string} key @param {unknown} value undefined forgets it */
export function remember(key, value) {
  try {
    sessionStorage.removeItem(key);
    if (value !== undefined) sessionStorage.setItem(key, JSON.stringify(value));
    return true;
  } catch {
    return false;
  }
}
