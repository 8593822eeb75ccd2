/**
 * Calls a function again only when its arguments have changed. What follows the hand must skip all that has not.
 * @template {unknown[]} A @template R @param {(...given: A) => R} calculate
 */
export function lastOf(calculate) {
  /** @type {{given: A, result: R} | undefined} */
  let last;
  return (/** @type {A} */ ...given) => {
    if (!last?.given.every((value, i) => value === given[i])) last = { given, result: calculate(...given) };
    return last.result;
  };
}

/** Returns a test of whether some values differ from those that it was last given. */
export function changeTest() {
  /** @type {unknown[] | undefined} */
  let last;
  return (/** @type {unknown[]} */ ...values) => {
    const isSame = last?.every((value, i) => value === values[i]);
    last = values;
    return !isSame;
  };
}
