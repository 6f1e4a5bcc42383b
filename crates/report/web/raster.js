// Reads the maps that `src/page/raster.rs` writes, and draws them.

/** @import { Raster, View } from "./types.js" */
import { openChunk } from "./chunk.js";
import { el, penOf } from "./dom.js";

/** Null if the page does not hold them. @param {string} id @returns {Promise<Raster[] | null>} */
export async function openRasters(id) {
  const chunk = await openChunk(id);
  if (!chunk) return null;
  return chunk.header.map((/** @type {Omit<Raster, "values"> & {step: number}} */ header) => {
    const [skips, steps] = [chunk.column(), chunk.column()];
    const values = new Float32Array(header.size[0] * header.size[1]).fill(NaN);
    for (let index = 0, cell = -1; index < steps.length; index++) {
      values[(cell += skips[index] + 1)] = steps[index] * header.step;
    }
    return { ...header, values };
  });
}

/** NaN where it has none. @param {Raster} raster @param {number} x @param {number} y */
export function valueAt({ corner_mm, cell_mm, size, values }, x, y) {
  const [column, row] = [x, y].map((mm, axis) => Math.floor((mm - corner_mm[axis]) / cell_mm));
  return column >= 0 && column < size[0] ? (values[row * size[0] + column] ?? NaN) : NaN;
}

export class RasterPicture {
  #raster;
  #colour;
  #leastPx;
  /** By how many cells make a pixel's side. @type {Map<number, HTMLCanvasElement>} */
  #canvases = new Map();

  /**
   * @param {Raster} raster
   * @param {(value: number, cell: number) => number} colour
   * @param {number} leastPx no cell is drawn smaller, so that a single flaw still shows from afar
   */
  constructor(raster, colour, leastPx = 0) {
    this.#raster = raster;
    this.#colour = colour;
    this.#leastPx = leastPx;
  }

  /** @param {number} together */
  #paint(together) {
    const { size, values } = this.#raster;
    const [width, height] = size.map((cells) => Math.ceil(cells / together));
    const image = new ImageData(width, height);
    const pixels = new Uint32Array(image.data.buffer);
    // Merged cells of a flag show the share of them that is flagged.
    const shares = new Float32Array(together > 1 ? pixels.length : 0);
    for (let row = 0, cell = 0; row < size[1]; row++) {
      const start = Math.floor(row / together) * width;
      for (let column = 0; column < size[0]; column++, cell++) {
        if (Number.isNaN(values[cell])) continue;
        const pixel = start + Math.floor(column / together);
        const value = together > 1 ? (shares[pixel] += values[cell] / together ** 2) : values[cell];
        pixels[pixel] = this.#colour(value, cell);
      }
    }
    const canvas = el("canvas", { width, height });
    penOf(canvas).putImageData(image, 0, 0);
    this.#canvases.set(together, canvas);
    return canvas;
  }

  /** @param {CanvasRenderingContext2D} pen one that draws in millimetres @param {View} view */
  draw(pen, view) {
    const { corner_mm, cell_mm } = this.#raster;
    const together = 2 ** Math.max(Math.ceil(Math.log2(this.#leastPx / (cell_mm * view.scale))), 0);
    const [canvas, mm] = [this.#canvases.get(together) ?? this.#paint(together), together * cell_mm];
    pen.imageSmoothingEnabled = mm * view.scale < 2;
    pen.drawImage(canvas, corner_mm[0], corner_mm[1], canvas.width * mm, canvas.height * mm);
  }
}
