// Which part of the plate is in sight. Several stages may share a camera.

/** @import { Box, View } from "./types.js" */
import { clamp } from "./format.js";

/** Places are stored to a micrometre, and lie within five metres. */
const [LEAST_ACROSS_MM, MOST_ACROSS_MM] = [0.05, 20000];

/** Sends `change` when it moves. */
export class Camera extends EventTarget {
  x = 0;
  y = 0;
  /** At least this much is in sight along x and y, whatever the canvas's shape. */
  #acrossMm = [100, 100];

  /** @param {number} width @param {number} height @returns {View} */
  view(width, height) {
    const scale = Math.min(width / this.#acrossMm[0], height / this.#acrossMm[1]);
    return { x: this.x, y: this.y, scale, width, height };
  }

  /** @param {number} x @param {number} y */
  moveTo(x, y, acrossMm = this.#acrossMm) {
    [this.x, this.y] = [x, y];
    this.#acrossMm = acrossMm.map((mm) => clamp(mm, LEAST_ACROSS_MM, MOST_ACROSS_MM));
    this.dispatchEvent(new Event("change"));
  }

  /** Shows `box` with a margin. @param {Box} box */
  fit([x0, y0, x1, y1]) {
    this.moveTo((x0 + x1) / 2, (y0 + y1) / 2, [1.1 * (x1 - x0) + 1, 1.1 * (y1 - y0) + 1]);
  }

  /** Magnifies by `factor`, about a place that stays where it is. @param {number} factor */
  zoom(factor, [x, y] = [this.x, this.y]) {
    const [least, most] = [Math.min(...this.#acrossMm), Math.max(...this.#acrossMm)];
    const shrink = clamp(1 / factor, LEAST_ACROSS_MM / least, MOST_ACROSS_MM / most);
    const acrossMm = this.#acrossMm.map((mm) => mm * shrink);
    this.moveTo(x + (this.x - x) * shrink, y + (this.y - y) * shrink, acrossMm);
  }
}

/** The place under a pixel. @param {View} view @param {number} left @param {number} top @returns {[number, number]} */
export function placeAt(view, left, top) {
  return [view.x + (left - view.width / 2) / view.scale, view.y - (top - view.height / 2) / view.scale];
}

/** The pixel over a place. @param {View} view @param {number} x @param {number} y @returns {[number, number]} */
export function pixelAt(view, x, y) {
  return [view.width / 2 + (x - view.x) * view.scale, view.height / 2 - (y - view.y) * view.scale];
}

/** Calls `draw` with `pen` set to millimetres. @param {CanvasRenderingContext2D} pen @param {View} view @param {() => void} draw */
export function inMillimetres(pen, view, draw) {
  pen.save();
  pen.transform(view.scale, 0, 0, -view.scale, ...pixelAt(view, 0, 0));
  draw();
  pen.restore();
}

/**
 * Lets dragging, pinching and the wheel move `camera`. Where the wheel must also scroll the page, it only zooms
 * once the canvas has been clicked.
 *
 * @param {HTMLCanvasElement} canvas @param {Camera} camera @param {boolean} takesWheel
 */
export function steer(canvas, camera, takesWheel) {
  const view = () => camera.view(canvas.clientWidth, canvas.clientHeight);
  /** @type {Map<number, [number, number]>} */
  const held = new Map();
  canvas.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    canvas.setPointerCapture(event.pointerId);
    held.set(event.pointerId, [event.offsetX, event.offsetY]);
  });
  canvas.addEventListener("lostpointercapture", (event) => held.delete(event.pointerId));
  canvas.addEventListener("pointermove", ({ pointerId, offsetX, offsetY }) => {
    const before = held.get(pointerId);
    if (!before) return;
    held.set(pointerId, [offsetX, offsetY]);
    const other = [...held].find(([id]) => id !== pointerId)?.[1];
    if (other) {
      const apart = (/** @type {number[]} */ [x, y]) => Math.max(Math.hypot(x - other[0], y - other[1]), 1);
      camera.zoom(apart([offsetX, offsetY]) / apart(before), placeAt(view(), ...other));
    } else {
      const { scale } = view();
      camera.moveTo(camera.x - (offsetX - before[0]) / scale, camera.y + (offsetY - before[1]) / scale);
    }
  });
  canvas.addEventListener("dblclick", (event) => camera.zoom(3, placeAt(view(), event.offsetX, event.offsetY)));
  const turn = (/** @type {WheelEvent} */ event) => {
    if (!takesWheel && !event.ctrlKey && document.activeElement !== canvas) return;
    event.preventDefault();
    // A pinch on a touch pad comes as a slow wheel with the control key.
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1) * (event.ctrlKey ? 4 : 1);
    camera.zoom(2 ** clamp(-pixels / 300, -1, 1), placeAt(view(), event.offsetX, event.offsetY));
  };
  canvas.addEventListener("wheel", turn, { passive: false });
}
