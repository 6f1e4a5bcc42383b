// The few things that are drawn anew in each frame: the plate, the beams, and marks.

/** @import { Coloured, Plate, Scan, View } from "./types.js" */
import { pixelAt } from "./camera.js";
import { trackRadius } from "./painting.js";
import { exposureAt } from "./scan.js";
import { cssColour, themed, tint } from "./theme.js";

/** @param {CanvasRenderingContext2D} pen @param {View} view @param {Plate} plate @param {number} unit a CSS pixel */
export function drawPlate(pen, view, { size_mm, is_round }, unit) {
  const [[x, y], [width, height]] = [pixelAt(view, 0, 0), size_mm.map((mm) => mm * view.scale)];
  pen.beginPath();
  if (is_round) pen.arc(x, y, width / 2, 0, 2 * Math.PI);
  else pen.rect(x - width / 2, y - height / 2, width, height);
  [pen.strokeStyle, pen.lineWidth] = [themed("edge"), unit];
  pen.stroke();
}

/** Strokes the present path with a halo, so that it shows on any colour. @param {CanvasRenderingContext2D} pen @param {number} unit */
function strokeBoldly(pen, unit) {
  [pen.lineCap, pen.lineJoin] = ["round", "round"];
  [pen.strokeStyle, pen.lineWidth] = [themed("card"), 4.5 * unit];
  pen.stroke();
  [pen.strokeStyle, pen.lineWidth] = [themed("text"), 1.8 * unit];
  pen.stroke();
}

/** A ring about the place that a link led to. @param {CanvasRenderingContext2D} pen @param {[number, number]} px @param {number} unit */
export function drawMarker(pen, px, unit) {
  pen.beginPath();
  pen.arc(...px, 22 * unit, 0, 2 * Math.PI);
  strokeBoldly(pen, unit);
}

/**
 * An arrow along a vector, or a ring about a spot.
 *
 * @param {CanvasRenderingContext2D} pen @param {View} view @param {Scan} scan @param {number} index @param {number} unit
 */
export function drawHovered(pen, view, scan, index, unit) {
  const [from, to] = [pixelAt(view, scan.x0[index], scan.y0[index]), pixelAt(view, scan.x1[index], scan.y1[index])];
  pen.beginPath();
  if (from[0] === to[0] && from[1] === to[1]) {
    pen.arc(...from, trackRadius(scan.diameter[index] * view.scale) + 4 * unit, 0, 2 * Math.PI);
  } else {
    const angle = Math.atan2(to[1] - from[1], to[0] - from[0]);
    pen.moveTo(...from);
    pen.lineTo(...to);
    for (const barb of [angle - 0.45, angle + 0.45]) {
      pen.moveTo(...to);
      pen.lineTo(to[0] - 9 * unit * Math.cos(barb), to[1] - 9 * unit * Math.sin(barb));
    }
  }
  strokeBoldly(pen, unit);
}

/**
 * Each beam at `timeUs`, with what it has done of its exposure: a dot while it is on, and a ring while it is off.
 *
 * @param {CanvasRenderingContext2D} pen @param {View} view @param {Coloured} subject @param {number} timeUs @param {number} unit
 */
export function drawBeams(pen, view, { scan, colours }, timeUs, unit) {
  for (const [beam, own] of scan.beams.entries()) {
    const index = exposureAt(scan, own, timeUs);
    if (index < 0) continue;
    const isOn = timeUs < scan.endUs[index];
    const done = isOn ? (timeUs - scan.startUs[index]) / (scan.endUs[index] - scan.startUs[index]) : 1;
    const [x0, y0] = [scan.x0[index], scan.y0[index]];
    const at = pixelAt(view, x0 + done * (scan.x1[index] - x0), y0 + done * (scan.y1[index] - y0));
    const radius = colours[index] >>> 24 < 255 ? 0.5 : trackRadius(scan.diameter[index] * view.scale);
    if (isOn) {
      pen.beginPath();
      pen.moveTo(...pixelAt(view, x0, y0));
      pen.lineTo(...at);
      [pen.strokeStyle, pen.lineWidth, pen.lineCap] = [cssColour(colours[index]), 2 * radius, "round"];
      pen.stroke();
    }
    pen.beginPath();
    pen.arc(...at, radius + 5 * unit, 0, 2 * Math.PI);
    pen.fillStyle = cssColour(tint(beam));
    if (isOn) pen.fill();
    strokeBoldly(pen, unit);
  }
}
