// A build's layers, and which of them the page holds.

/** @import { Build } from "./types.js" */
import { hasChunk } from "./chunk.js";
import { el, prose } from "./dom.js";
import { counted, digits, ranges } from "./format.js";
import { openRasters } from "./raster.js";
import { openScan } from "./scan.js";

export class Layers {
  #build;

  /** @param {Build} build */
  constructor(build) {
    this.#build = build;
    this.numbers = build.layers;
    /** The indices of those that the page holds. There is at least one. */
    this.held = [...build.layers.keys()].filter((index) => hasChunk(`scan-${build.layers[index]}`));
  }

  /** The index of the layer whose number is nearest. @param {number} number */
  indexOf(number) {
    const away = (/** @type {number} */ index) => Math.abs(this.numbers[index] - number);
    return this.numbers.reduce((best, _, index) => (away(index) < away(best) ? index : best), 0);
  }

  /** @param {number} index */
  nearestHeld(index) {
    return this.held.reduce((best, own) => (Math.abs(own - index) < Math.abs(best - index) ? own : best));
  }

  /** So many held layers up or down, as far as there are any. @param {number} index @param {number} steps */
  step(index, steps) {
    const beyond = this.held.filter((own) => (own - index) * steps > 0);
    return (steps > 0 ? beyond.slice(0, steps).at(-1) : beyond.slice(steps)[0]) ?? index;
  }

  /** What the page lacks is null. @param {number} index */
  async open(index) {
    const [number, parts] = [this.numbers[index], this.#build.tally.parts.map((part) => part.name)];
    const [scan, rasters] = await Promise.all([openScan(`scan-${number}`, parts), openRasters(`maps-${number}`)]);
    return { scan, rasters };
  }

  /** Says which layers and maps are left out, if any are. */
  note() {
    const { numbers, held } = this;
    const noScan = numbers.filter((number) => !hasChunk(`scan-${number}`));
    const isChecked = this.#build.check_note !== null;
    const noMaps = held.map((index) => numbers[index]).filter((number) => isChecked && !hasChunk(`maps-${number}`));
    if (noScan.length + noMaps.length === 0) return null;
    const maps = noMaps.length ? `, and the maps of ${digits(held.length - noMaps.length)}` : "";
    const summary =
      `To stay small, this page draws ${digits(held.length)} of ${counted(numbers.length, "layer")}${maps}, ` +
      "the worst first. `--layers` picks others.";
    return el(
      "details",
      { id: "left-out", class: "card" },
      el("summary", {}, ...prose(summary)),
      el("p", {}, ...prose("The verdict, totals and charts cover every layer. `--max-mb` makes more room.")),
      noScan.length > 0 && el("p", {}, `Layers left out: ${ranges(noScan)}`),
      noMaps.length > 0 && el("p", {}, `Layers without maps: ${ranges(noMaps)}`),
    );
  }
}
