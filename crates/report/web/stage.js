// A canvas that shows one layer, with its scale bar.

/** @import { Coloured, MapKind, Plate, Raster, Turn, View } from "./types.js" */
/** @import { Camera } from "./camera.js" */
/** @import { Clock } from "./clock.js" */
/** @import { RasterPicture } from "./raster.js" */
import { inMillimetres, pixelAt, placeAt, steer } from "./camera.js";
import { el, fill, penOf, prose } from "./dom.js";
import { amount, coordinates, roundStep } from "./format.js";
import { describeExposure, describeMaps } from "./hover.js";
import { drawBeams, drawHovered, drawMarker, drawPlate } from "./overlay.js";
import { Painter } from "./painting.js";
import { nearestExposure } from "./scan.js";
import { darkness } from "./theme.js";
import { hideTooltip, showTooltip } from "./tooltip.js";

/**
 * @typedef {object} Scene
 * @property {Coloured} [subject]
 * @property {boolean} [jumps]
 * @property {RasterPicture} [picture] a map, drawn over the scan
 * @property {{kind: MapKind, raster: Raster}[]} [maps] for the tooltip
 * @property {[number, number]} [marker]
 * @property {Plate} [plate]
 * @property {string} [notice]
 */

/** All stages together paint for this long in a frame: briefly while something moves, and else for longer. */
const [MOVING_MS, RESTING_MS] = [6, 40];
const UNTIL_AT_REST_MS = 150;
const HOVER_REACH_PX = 6;

/** The stages that have work left. @type {Set<Stage>} */
const unsettled = new Set();
let lastMovedMs = -Infinity;

function settleStages() {
  const nowMs = performance.now();
  const isMoving = nowMs - lastMovedMs < UNTIL_AT_REST_MS;
  const deadlineMs = nowMs + (isMoving ? MOVING_MS : RESTING_MS);
  for (const stage of [...unsettled]) {
    const isDone = stage.step({ deadlineMs, isMoving });
    // One that is not done goes to the back, so that each has its turn.
    unsettled.delete(stage);
    if (!isDone) unsettled.add(stage);
    if (performance.now() > deadlineMs) break;
  }
  if (unsettled.size > 0) requestAnimationFrame(settleStages);
}

export class Stage {
  #camera;
  #clock;
  #canvas = el("canvas", { tabindex: 0, role: "img", "aria-label": "The layer, seen from above" });
  #bar = el("div", { class: "scale-bar" });
  #pointer = el("div", { class: "pointer" });
  #notice = el("p", { class: "notice", role: "status" });
  element = el("div", { class: "stage", "aria-busy": "true" }, this.#canvas, this.#bar, this.#pointer, this.#notice);
  #whole = new Painter("with outline");
  #played = new Painter("exposures");
  #jumps = new Painter("jumps");
  /** @type {Scene | null} */
  #scene = null;
  #hovered = -1;

  /** @param {Camera} camera @param {Clock} clock @param {boolean} takesWheel */
  constructor(camera, clock, takesWheel) {
    this.#camera = camera;
    this.#clock = clock;
    steer(this.#canvas, camera, takesWheel);
    camera.addEventListener("change", () => {
      lastMovedMs = performance.now();
      this.#hover(null);
    });
    clock.addEventListener("change", () => {
      if (clock.isPlaying) lastMovedMs = performance.now();
      this.#refresh();
    });
    darkness.addEventListener("change", () => {
      this.#whole.clear();
      this.#refresh();
    });
    new ResizeObserver(() => this.#refresh()).observe(this.#canvas);
    this.#canvas.addEventListener("pointermove", (event) => this.#hover(event.buttons ? null : event));
    this.#canvas.addEventListener("click", (event) => this.#hover(event));
    this.#canvas.addEventListener("pointerleave", () => this.#hover(null));
  }

  /** How much its shorter side shows. */
  acrossMm() {
    const { width, height, scale } = this.#camera.view(this.#canvas.clientWidth || 1, this.#canvas.clientHeight || 1);
    return Math.min(width, height) / scale;
  }

  /** Keeps the old picture until the next scene comes. */
  wait() {
    this.#scene = null;
    this.element.ariaBusy = "true";
  }

  /** @param {Scene} scene */
  show(scene) {
    this.#scene = scene;
    fill(this.#notice, ...prose(scene.notice ?? ""));
    this.#hover(null);
  }

  #refresh() {
    this.element.ariaBusy = "true";
    if (unsettled.size === 0) requestAnimationFrame(settleStages);
    unsettled.add(this);
  }

  /** @param {MouseEvent | null} event */
  #hover(event) {
    if (this.#hovered >= 0 || this.#pointer.textContent) hideTooltip();
    [this.#hovered, this.#pointer.textContent] = [-1, ""];
    this.#refresh();
    if (!event) return;
    const view = this.#camera.view(this.#canvas.clientWidth, this.#canvas.clientHeight);
    const { left, top } = this.#canvas.getBoundingClientRect();
    const [x, y] = placeAt(view, event.clientX - left, event.clientY - top);
    this.#pointer.textContent = coordinates(x, y);
    const [scan, values] = [this.#scene?.subject?.scan, describeMaps(this.#scene?.maps ?? [], x, y)];
    if (scan) this.#hovered = nearestExposure(scan, x, y, HOVER_REACH_PX / view.scale);
    if (scan && this.#hovered >= 0) {
      const { heading, rows } = describeExposure(scan, this.#hovered);
      showTooltip(event, heading, [...rows, ...values]);
    } else if (values.length > 0) {
      showTooltip(event, coordinates(x, y), values);
    }
  }

  /** @param {number} pxPerMm */
  #measure(pxPerMm) {
    const mm = roundStep(Math.min(this.#canvas.clientWidth / 3, 160) / pxPerMm);
    this.#bar.style.width = `${mm * pxPerMm}px`;
    this.#bar.textContent = mm < 0.1 ? amount(mm * 1e3, "µm") : amount(mm, "mm");
  }

  /** @param {Scene} scene @param {View} view @param {Turn} turn */
  #paint({ subject, jumps }, view, turn) {
    const { timeUs } = this.#clock;
    const paint = (/** @type {Painter} */ painter, /** @type {boolean} */ isWanted, /** @type {number} */ untilUs) => {
      if (subject && isWanted) return painter.work(subject, view, untilUs, turn);
      painter.clear();
      return true;
    };
    const done = [
      paint(this.#played, Number.isFinite(timeUs), timeUs),
      paint(this.#whole, true, Infinity),
      paint(this.#jumps, jumps ?? false, timeUs),
    ];
    return done.every(Boolean);
  }

  /** Paints for a turn, and draws what there is. Returns whether no work is left. @param {Turn} turn */
  step(turn) {
    const [canvas, scene, unit] = [this.#canvas, this.#scene, Math.min(devicePixelRatio, 2)];
    const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((px) => Math.round(px * unit));
    if (!scene || width === 0 || height === 0) return true;
    if (canvas.width !== width || canvas.height !== height) [canvas.width, canvas.height] = [width, height];
    const [view, pen, { timeUs }] = [this.#camera.view(width, height), penOf(canvas), this.#clock];
    const isDone = this.#paint(scene, view, turn);

    pen.clearRect(0, 0, width, height);
    if (scene.plate) drawPlate(pen, view, scene.plate, unit);
    this.#whole.draw(pen, view, Number.isFinite(timeUs) ? 0.2 : scene.picture ? 0.55 : 1);
    inMillimetres(pen, view, () => scene.picture?.draw(pen, view));
    this.#played.draw(pen, view);
    this.#jumps.draw(pen, view);
    if (scene.subject && Number.isFinite(timeUs)) drawBeams(pen, view, scene.subject, timeUs, unit);
    if (scene.subject && this.#hovered >= 0) drawHovered(pen, view, scene.subject.scan, this.#hovered, unit);
    if (scene.marker) drawMarker(pen, pixelAt(view, ...scene.marker), unit);
    this.#measure(view.scale / unit);
    this.element.ariaBusy = String(!isDone);
    return isDone;
  }
}
