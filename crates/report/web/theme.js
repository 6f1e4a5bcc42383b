// Colours. A packed one is a pixel of an `ImageData`: red in the lowest byte, opacity in the highest.

import { el, pageData } from "./dom.js";

export const darkness = matchMedia("(prefers-color-scheme: dark)");

/** The present value of a variable of the style sheet. @param {string} name */
export function themed(name) {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
}

/** @param {number[]} bytes */
function packAll(bytes) {
  const pack = (/** @type {number} */ at) => bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (255 << 24);
  return Uint32Array.from({ length: bytes.length / 3 }, (_, index) => pack(3 * index));
}

/** These read on light and on dark alike. */
export const [GREY, RED] = packAll([140, 147, 158, 236, 40, 50]);

const TINTS = packAll(pageData.tints);

/** The colour of the kind with this index. @param {number} index */
export function tint(index) {
  return TINTS[index % TINTS.length];
}

/** @param {number} colour @param {number} opacity from 0 to 1 */
export function faded(colour, opacity) {
  return ((colour & 0xffffff) | (Math.round(255 * opacity) << 24)) >>> 0;
}

/** @param {number} colour */
export function cssColour(colour) {
  return `rgb(${colour & 255} ${(colour >> 8) & 255} ${(colour >> 16) & 255})`;
}

/** @param {number} colour */
export function swatch(colour) {
  return el("i", { class: "swatch", style: `background: ${cssColour(colour)}` });
}

/** From a value to its colour. A span of one value takes the middle. @param {string} ramp @param {number[]} span */
export function shading(ramp, [low, high]) {
  const colours = packAll(pageData.ramps[ramp]);
  if (high <= low) return () => colours[128];
  return (/** @type {number} */ value) =>
    colours[Math.round(Math.min(Math.max((value - low) / (high - low), 0), 1) * 255)];
}
