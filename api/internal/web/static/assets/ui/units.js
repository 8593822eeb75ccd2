// Whether doses are written in Gy or in percent of the prescription. The choice holds for the whole page.

import { viewSignal } from '../api.js';
import { recall, remember } from './memory.js';

/** @type {boolean} */
let relative = recall('relative') ?? false;

export const isRelative = () => relative;

/** @param {boolean} inPercent */
export function setRelative(inPercent) {
  relative = inPercent;
  remember('relative', relative);
  dispatchEvent(new Event('unitchange'));
}

/** @param {() => unknown} listener is called until the view is left */
export const onUnitChange = (listener) => addEventListener('unitchange', listener, { signal: viewSignal() });

/** The unit to write, and how many of it a Gy is. @param {number} prescriptionGy 0 if there is none @returns {{unit: Api<'Unit'>, perGy: number}} */
export const doseUnit = (prescriptionGy) =>
  relative && prescriptionGy > 0 ? { unit: '%', perGy: 100 / prescriptionGy } : { unit: 'Gy', perGy: 1 };

/** Tells a dose from a volume, since either may be in percent. @param {string} metric such as "D2cc" */
export const isDose = (metric) => /^(D[\d.]|Max$|Mean$|Min$|Point dose$)/.test(metric);
