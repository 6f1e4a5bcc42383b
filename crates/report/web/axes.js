// The frame of a plot: its axes, ticks and grid.

/** @import { Span } from "./types.js" */
import { svg } from "./dom.js";
import { digits, roundStep } from "./format.js";

/** The span of `values`, or null if none is known. @param {(number | null)[]} values @returns {Span | null} */
export function spanOf(values) {
  const known = values.filter((value) => value !== null);
  return known.length ? [known.reduce((a, b) => Math.min(a, b)), known.reduce((a, b) => Math.max(a, b))] : null;
}

/** `span` with a margin of `share` at each end. One of a single value still gets a length. @param {Span} span @param {number} share @returns {Span} */
export function padded([low, high], share) {
  const margin = share * (high - low || Math.abs(high) || 1);
  return [low >= 0 ? Math.max(low - margin, 0) : low - margin, high + margin];
}

/** No more than `most` round values within a span. @param {Span} span @param {number} most */
export function ticks([low, high], most, leastStep = 0) {
  const step = Math.max(roundStep((2.5 * (high - low)) / (most - 1)), leastStep);
  const first = Math.ceil(low / step - 1e-9);
  return Array.from({ length: Math.floor(high / step + 1e-9) - first + 1 }, (_, index) => (first + index) * step);
}

/** With all the digits that may tell it from the next. @param {number} value */
function tickText(value) {
  return digits(value, Number.isInteger(value) ? 4 : 7);
}

export class Plot {
  #spans;

  /**
   * @param {string} label
   * @param {[number, number]} size in pixels, when it is not stretched
   * @param {Span} xSpan @param {Span} ySpan
   * @param {string[]} titles of x and y, where the label does not say it all
   */
  constructor(label, [width, height], xSpan, ySpan, [xTitle, yTitle] = []) {
    this.#spans = [xSpan, ySpan];
    this.left = yTitle ? 84 : 62;
    this.right = width - 14;
    this.top = 8;
    this.bottom = height - (xTitle ? 40 : 22);
    const [middleX, middleY] = [(this.left + this.right) / 2, (this.top + this.bottom) / 2];
    this.element = svg(
      "svg",
      { class: "plot", viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": label },
      svg("path", { class: "axis", d: `M${this.left} ${this.bottom}H${this.right}` }),
      xTitle && svg("text", { x: middleX, y: height - 5 }, xTitle),
      yTitle && svg("text", { transform: `translate(12 ${middleY}) rotate(-90)` }, yTitle),
    );
  }

  /** @param {number} value */
  x(value) {
    const [low, high] = this.#spans[0];
    return this.left + ((value - low) / (high - low)) * (this.right - this.left);
  }

  /** @param {number} value */
  y(value) {
    const [low, high] = this.#spans[1];
    return this.bottom - ((value - low) / (high - low)) * (this.bottom - this.top);
  }

  /** @param {number[]} values */
  markX(values, name = tickText) {
    for (const value of values) {
      const x = this.x(value);
      const tick = svg("path", { class: "axis", d: `M${x} ${this.bottom}v4` });
      this.element.append(tick, svg("text", { x, y: this.bottom + 17 }, name(value)));
    }
  }

  /** @param {number[]} values */
  markY(values) {
    for (const value of values) {
      const y = this.y(value);
      const line = svg("path", { class: "grid", d: `M${this.left} ${y}H${this.right}` });
      this.element.append(line, svg("text", { class: "left", x: this.left - 6, y: y + 4 }, tickText(value)));
    }
  }

  /** Where the pointer is, in the plot's own pixels. @param {MouseEvent} event */
  locate({ clientX, clientY }) {
    return new DOMPoint(clientX, clientY).matrixTransform(this.element.getScreenCTM()?.inverse());
  }
}
