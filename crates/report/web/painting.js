// Paints a scan into a picture, a few milliseconds at a time.
//
// Panning and zooming only move the last finished picture, so they cost the same whatever the layer holds. A
// sharp one replaces it as soon as it is done.

/** @import { Coloured, Turn, View } from "./types.js" */
import { inMillimetres, pixelAt, placeAt } from "./camera.js";
import { el, penOf } from "./dom.js";
import { stroke } from "./stroke.js";
import { faded, themed } from "./theme.js";

/** A picture that is no longer wanted is finished all the same, unless it has taken this long. */
const PATIENCE_MS = 400;
/** About two milliseconds' work, which a frame gets however busy the computer is. */
const PIXELS_BETWEEN_LOOKS_AT_THE_TIME = 200000;
const JUMP_COLOUR = faded(0xa848e0, 0.75);

/**
 * Half the width of a track in pixels. It is half as wide as the beam, so that neighbours stay apart; but tracks
 * too close for the pixels to part would beat against them, so those close up.
 *
 * @param {number} diameterPx
 */
export function trackRadius(diameterPx) {
  return diameterPx < 1.8 ? Math.max(0.6 * diameterPx, 0.6) : Math.max(diameterPx / 4, 0.6);
}

/** @typedef {"exposures" | "with outline" | "jumps"} Motif */

class Painting {
  canvas = el("canvas");
  #image = new ImageData(1, 1);
  #motif;
  /** Each beam's next exposure. @type {number[]} */
  #next = [];
  /** @type {Coloured | null} */
  subject = null;
  /** @type {View} */
  view = { x: 0, y: 0, scale: 1, width: 1, height: 1 };
  untilUs = 0;
  startedMs = 0;

  /** @param {Motif} motif */
  constructor(motif) {
    this.#motif = motif;
  }

  /** @param {Coloured} subject @param {View} view */
  start(subject, view) {
    [this.subject, this.view, this.untilUs, this.startedMs] = [subject, view, 0, performance.now()];
    this.#next = subject.scan.beams.map(([first]) => first);
    if (this.#image.width === view.width && this.#image.height === view.height) {
      this.#image.data.fill(0);
    } else {
      this.#image = new ImageData(view.width, view.height);
      [this.canvas.width, this.canvas.height] = [view.width, view.height];
    }
  }

  /** Whether going on would give this picture. @param {Coloured} subject @param {View} view @param {number} untilUs */
  leadsTo(subject, view, untilUs) {
    const isSame = /** @type {const} */ (["x", "y", "scale", "width", "height"]).every(
      (key) => view[key] === this.view[key],
    );
    return isSame && subject === this.subject && untilUs >= this.untilUs;
  }

  /** Whether it only has to be shifted to show all that `view` sees of the layer. @param {View} view */
  covers(view) {
    const box = this.subject?.scan.box;
    const seen = (/** @type {View} */ own) => [...placeAt(own, 0, own.height), ...placeAt(own, own.width, 0)];
    const [has, needs] = [seen(this.view), seen(view)];
    const reaches = (/** @type {number} */ mm, /** @type {number} */ side) =>
      side < 2 ? has[side] <= Math.max(mm, needs[side]) : has[side] >= Math.min(mm, needs[side]);
    return view.scale === this.view.scale && (box?.every(reaches) ?? false);
  }

  /** Adds what ends by `untilUs`, and returns whether that is done. @param {number} untilUs @param {number} deadlineMs */
  advance(untilUs, deadlineMs) {
    if (!this.subject) return true;
    const { scan, colours } = this.subject;
    const { x0, y0, x1, y1, diameter } = scan;
    const { width, height, scale } = this.view;
    const [left, top] = pixelAt(this.view, 0, 0).map((px) => px - 0.5);
    const pixels = new Uint32Array(this.#image.data.buffer);
    const areJumps = this.#motif === "jumps";
    const dueUs = areJumps ? scan.startUs : scan.endUs;
    let work = 0;
    this.untilUs = untilUs;
    for (const [beam, [first, end]] of scan.beams.entries()) {
      let index = this.#next[beam];
      for (; index < end && dueUs[index] <= untilUs; index++) {
        if (work > PIXELS_BETWEEN_LOOKS_AT_THE_TIME) {
          this.#next[beam] = index;
          if (performance.now() > deadlineMs) return false;
          work = 0;
        }
        const other = areJumps ? index - 1 : index;
        if (other < first || (areJumps && x0[index] === x1[other] && y0[index] === y1[other])) continue;
        const colour = areJumps ? JUMP_COLOUR : colours[index];
        // A hidden role has no colour.
        if (colour === 0) continue;
        const radius = colour >>> 24 < 255 ? 0.5 : trackRadius(diameter[index] * scale);
        const fromX = left + x0[index] * scale;
        const fromY = top - y0[index] * scale;
        work += stroke(
          pixels,
          width,
          height,
          fromX,
          fromY,
          left + x1[other] * scale,
          top - y1[other] * scale,
          radius,
          colour,
        );
      }
      this.#next[beam] = index;
    }
    return true;
  }

  /** Moves the pixels to the canvas. */
  develop() {
    const pen = penOf(this.canvas);
    pen.putImageData(this.#image, 0, 0);
    if (this.#motif !== "with outline") return;
    inMillimetres(pen, this.view, () => {
      pen.globalCompositeOperation = "destination-over";
      pen.fillStyle = themed("section");
      if (this.subject) pen.fill(this.subject.scan.outline);
    });
  }
}

/** Keeps one finished picture to show while it paints the next. */
export class Painter {
  #shown;
  #spare;
  #isPaintingSpare = false;
  #isShownWhole = false;

  /** @param {Motif} motif */
  constructor(motif) {
    this.#shown = new Painting(motif);
    this.#spare = new Painting(motif);
  }

  /** Forgets its pictures. */
  clear() {
    [this.#shown.subject, this.#isPaintingSpare] = [null, false];
  }

  /**
   * Works towards the picture of `subject` at `untilUs`, and returns whether it is ready.
   *
   * @param {Coloured} subject @param {View} view @param {number} untilUs @param {Turn} turn
   */
  work(subject, view, untilUs, { deadlineMs, isMoving }) {
    const [shown, spare] = [this.#shown, this.#spare];
    if (shown.leadsTo(subject, view, untilUs)) {
      this.#isPaintingSpare = false;
      if (!this.#isShownWhole || untilUs > shown.untilUs) {
        this.#isShownWhole = shown.advance(untilUs, deadlineMs);
        shown.develop();
      }
      return this.#isShownWhole;
    }
    const isCurrent = this.#isShownWhole && shown.subject === subject && shown.untilUs === untilUs;
    if (isMoving && isCurrent && shown.covers(view)) return false;
    const isLate = () => performance.now() - spare.startedMs > PATIENCE_MS;
    if (!this.#isPaintingSpare || (isLate() && !spare.leadsTo(subject, view, untilUs))) spare.start(subject, view);
    const isWanted = spare.leadsTo(subject, view, untilUs);
    const isWhole = spare.advance(isWanted ? untilUs : spare.untilUs, deadlineMs);
    // Half of the right layer is better than all of another.
    this.#isPaintingSpare = !isWhole && !(isWanted && isLate() && shown.subject !== subject);
    if (!this.#isPaintingSpare) {
      spare.develop();
      [this.#shown, this.#spare, this.#isShownWhole] = [spare, shown, isWhole];
    }
    return isWhole && isWanted;
  }

  /** @param {CanvasRenderingContext2D} pen @param {View} view */
  draw(pen, view, opacity = 1) {
    const { subject, canvas, view: own } = this.#shown;
    if (!subject) return;
    const [left, top] = pixelAt(view, ...placeAt(own, 0, 0));
    const grown = view.scale / own.scale;
    pen.save();
    [pen.globalAlpha, pen.imageSmoothingEnabled] = [opacity, false];
    pen.drawImage(canvas, Math.round(left), Math.round(top), own.width * grown, own.height * grown);
    pen.restore();
  }
}
