// Reads the layer that `src/page/scan.rs` writes, and finds exposures in it.

/** @import { Box, Scan, Span } from "./types.js" */
import { openChunk } from "./chunk.js";
import { pageData } from "./dom.js";

/** Whether an exposure is a sweep that only warms. @param {Scan} scan @param {number} index */
export function isSweep(scan, index) {
  return pageData.roles[scan.role[index]].warms && scan.dwell[index] === 0;
}

/** The least box around `boxes`. @param {(Box | null)[]} boxes @returns {Box | null} */
export function union(boxes) {
  return boxes.reduce(
    (a, b) =>
      a && b ? [Math.min(a[0], b[0]), Math.min(a[1], b[1]), Math.max(a[2], b[2]), Math.max(a[3], b[3])] : (a ?? b),
    null,
  );
}

/** Null if the page does not hold it. @param {string} id @param {string[]} parts @returns {Promise<Scan | null>} */
export async function openScan(id, parts) {
  const chunk = await openChunk(id);
  if (!chunk) return null;
  const columns = Array.from({ length: 15 }, () => chunk.column());
  const [x0, y0, x1, y1, startUs, speed, dwell, power, diameter, role, part, cell, ringSizes, ringX, ringY] = columns;
  const count = x0.length;
  const [endUs, beam] = [new Float64Array(count), new Float64Array(count)];

  /** @type {Box} */
  const box = [Infinity, Infinity, -Infinity, -Infinity];
  const include = (/** @type {number} */ x, /** @type {number} */ y) => {
    box[0] = Math.min(box[0], x);
    box[1] = Math.min(box[1], y);
    box[2] = Math.max(box[2], x);
    box[3] = Math.max(box[3], y);
  };

  // The columns hold steps from the exposure before, and become plain values in place.
  for (let index = 0, x = 0, y = 0, endedUs = 0; index < count; index++) {
    const dx = x1[index];
    const dy = y1[index];
    const lastsUs = speed[index] ? (Math.sqrt(dx * dx + dy * dy) * 1e6) / speed[index] : dwell[index] / 1e3;
    x0[index] = (x += x0[index]) / 1e3;
    y0[index] = (y += y0[index]) / 1e3;
    x1[index] = (x += dx) / 1e3;
    y1[index] = (y += dy) / 1e3;
    startUs[index] += endedUs;
    endUs[index] = startUs[index] + lastsUs;
    endedUs = startUs[index] + Math.floor(lastsUs);
    speed[index] /= 1e3;
    dwell[index] /= 1e3;
    power[index] /= 1e3;
    diameter[index] /= 1e6;
    if (dwell[index] > 0 || !pageData.roles[role[index]].warms) {
      include(x0[index], y0[index]);
      include(x1[index], y1[index]);
    }
  }

  const outline = new Path2D();
  let corner = 0;
  for (const size of ringSizes) {
    outline.moveTo(ringX[corner] / 1e3, ringY[corner] / 1e3);
    for (const end = corner + size; corner < end; corner++) {
      outline.lineTo(ringX[corner] / 1e3, ringY[corner] / 1e3);
      include(ringX[corner] / 1e3, ringY[corner] / 1e3);
    }
  }

  /** @type {Span[]} */
  const beams = [];
  for (const own of chunk.header.counts) {
    const first = beams.at(-1)?.[1] ?? 0;
    beam.fill(beams.length, first, first + own);
    beams.push([first, first + own]);
  }
  const exposures = { x0, y0, x1, y1, startUs, endUs, speed, dwell, power, diameter, role, part, cell, beam };
  const durationUs = chunk.header.duration_us;
  return { ...exposures, count, beams, durationUs, parts, outline, box: box[0] <= box[2] ? box : null };
}

/**
 * The exposure nearest to a place, within `reach` of what is drawn; or -1. Of equals the latest counts, as it
 * lies on top, and a sweep only where nothing else is near.
 *
 * @param {Scan} scan @param {number} x @param {number} y @param {number} reach
 */
export function nearestExposure(scan, x, y, reach) {
  const { x0, y0, x1, y1, diameter } = scan;
  let [found, least] = [-1, Infinity];
  for (let index = 0; index < scan.count; index++) {
    const most = reach + diameter[index] / 4;
    const px = x - x0[index];
    const py = y - y0[index];
    const dx = x1[index] - x0[index];
    const dy = y1[index] - y0[index];
    if (Math.abs(px) > Math.abs(dx) + most || Math.abs(py) > Math.abs(dy) + most) continue;
    const along = Math.min(Math.max((px * dx + py * dy) / (dx * dx + dy * dy) || 0, 0), 1);
    const away = Math.hypot(px - along * dx, py - along * dy);
    if (away > (isSweep(scan, index) ? reach : most)) continue;
    const score = isSweep(scan, index) ? away + 1e4 : away;
    if (score <= least) [found, least] = [index, score];
  }
  return found;
}

/** The last of a beam's exposures to start by `timeUs`, or -1. @param {Scan} scan @param {Span} beam @param {number} timeUs */
export function exposureAt(scan, [first, end], timeUs) {
  let [low, high] = [first, end];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (scan.startUs[middle] <= timeUs) low = middle + 1;
    else high = middle;
  }
  return low > first ? low - 1 : -1;
}
