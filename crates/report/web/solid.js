// The whole build in three dimensions.

/** @import { Build, Place, Surface, Voxels } from "./types.js" */
/** @import { Viewer } from "./viewer.js" */
import { hasChunk } from "./chunk.js";
import { button, el, fill, menu, section } from "./dom.js";
import { amount } from "./format.js";
import { Faces, Orbit } from "./orbit.js";
import { VERTEX_NUMBERS, cutSurface, outerSurface } from "./surface.js";
import { colourVoxels, openVoxels, voxelColourings } from "./voxels.js";

const PLATE_COLOUR = 0xffc8c0b8;
const PLATE_SIDES = 64;

/** The plate's top, as a fan of faces. @param {Build["plate"]} plate */
function plateVertices({ size_mm: [width, depth], is_round }) {
  const rim = (/** @type {number} */ step) => {
    const [x, y] = [Math.cos, Math.sin].map((own) => own((2 * Math.PI * step) / PLATE_SIDES));
    const reach = is_round ? 1 : Math.max(Math.abs(x), Math.abs(y));
    return [(x * width) / 2 / reach, (y * depth) / 2 / reach];
  };
  const face = (/** @type {number} */ step) => [[0, 0], rim(step), rim(step + 1), rim(step + 1)];
  const corners = Array.from({ length: PLATE_SIDES }, (_, step) => face(step)).flat();
  return new Float32Array(corners.flatMap(([x, y]) => [x, y, -0.05, 0, 0, 1, 0, 0, 0]));
}

class SolidView {
  #build;
  #voxels;
  #viewer;
  #canvas;
  #orbit;
  #faces;
  #outer;
  #colour;
  #cut = el("input", { type: "checkbox" });
  #exaggeration = el("input", { type: "range", min: 0, max: 50, value: 0, "aria-label": "Exaggeration" });
  #factor = el("span", { class: "time" });
  #legend = el("div", { class: "grows" });
  #ring = el("i", { class: "ring", hidden: "" });
  /** @type {number[] | undefined} */
  #marked;
  /** @type {(voxel: number, upward: number) => number} */
  #colourOf = () => 0;
  #isDue = false;

  /** @param {Build} build @param {Voxels} voxels @param {Viewer} viewer @param {HTMLCanvasElement} canvas @param {WebGL2RenderingContext} gl */
  constructor(build, voxels, viewer, canvas, gl) {
    this.#build = build;
    this.#voxels = voxels;
    this.#viewer = viewer;
    this.#canvas = canvas;
    this.#orbit = new Orbit(canvas, gl);
    this.#outer = outerSurface(voxels);
    this.#faces = { plate: new Faces(gl), outer: new Faces(gl), cut: new Faces(gl) };
    this.#faces.plate.set(plateVertices(build.plate), new Uint32Array(4 * PLATE_SIDES).fill(PLATE_COLOUR));
    const colourings = voxelColourings(voxels);
    this.#colour = menu("Colour the build by", colourings);
    if (colourings.some(([key]) => key === build.colour)) this.#colour.value = build.colour;
    this.#colour.addEventListener("change", () => this.#recolour());
    const refresh = () => this.#refresh();
    for (const own of [this.#cut, this.#exaggeration]) own.addEventListener("input", refresh);
    this.#orbit.addEventListener("change", refresh);
    viewer.addEventListener("layer", refresh);
    new ResizeObserver(refresh).observe(canvas);

    const zoom = (/** @type {number} */ factor) => () => this.#orbit.move(0, 0, factor);
    const buttons = [button("−", "Zoom out of the build", zoom(0.5)), button("+", "Zoom into the build", zoom(2))];
    const warps = voxels.distortion.some(Boolean);
    this.elements = [
      el("div", { class: "space" }, canvas, this.#ring),
      el(
        "div",
        { class: "row" },
        el("label", {}, "Colour by", this.#colour),
        el("label", {}, this.#cut, "Cut at the layer"),
        this.#legend,
      ),
      el(
        "div",
        { class: "row" },
        warps && el("label", {}, "Exaggerate", this.#exaggeration, this.#factor),
        el(
          "span",
          { class: "muted grows" },
          `In voxels of ${amount(voxels.voxel_mm, "mm")}. Drag to turn; with Shift, to pan.`,
        ),
        el(
          "div",
          { class: "group tight" },
          ...buttons,
          button("Fit", "Fit the build", () => this.#fit()),
        ),
      ),
    ];
    this.#fit();
    this.#recolour();
  }

  #fit() {
    const { low, high, voxel_mm } = this.#voxels;
    this.#orbit.middle = low.map((own, axis) => ((own + high[axis] + 1) * voxel_mm) / 2);
    this.#orbit.acrossMm = voxel_mm * Math.hypot(...low.map((own, axis) => high[axis] - own + 1));
    this.#refresh();
  }

  /** Cuts the build at the viewer's layer, and rings the marked place there. @param {Place} place */
  go({ at, layer }) {
    const index = this.#build.layers.indexOf(layer);
    this.#marked = at && index >= 0 ? [...at, this.#build.heights_mm[index]] : undefined;
    if (this.#marked) [this.#cut.checked, this.#orbit.middle] = [true, this.#marked];
    this.#refresh();
  }

  /** @param {Faces} faces @param {Surface} surface */
  #upload(faces, { vertices, owners }) {
    const colour = (/** @type {number} */ at) => this.#colourOf(owners[at >> 2], vertices[VERTEX_NUMBERS * at + 5]);
    faces.set(
      vertices,
      new Uint32Array(4 * owners.length).map((_, at) => colour(at)),
    );
  }

  #recolour() {
    const { colour, legend } = colourVoxels(this.#voxels, this.#colour.value);
    this.#colourOf = colour;
    fill(this.#legend, legend);
    this.#upload(this.#faces.outer, this.#outer);
    this.#refresh();
  }

  #refresh() {
    if (!this.#isDue) requestAnimationFrame(() => this.#draw());
    [this.#isDue, this.#canvas.ariaBusy] = [true, "true"];
  }

  #draw() {
    const [canvas, voxels, { plate, outer, cut }] = [this.#canvas, this.#voxels, this.#faces];
    const [size, zMm] = [[canvas.clientWidth, canvas.clientHeight], this.#build.heights_mm[this.#viewer.index]];
    [canvas.width, canvas.height] = size.map((px) => Math.round(px * Math.min(devicePixelRatio, 2)));
    this.#factor.textContent = `${this.#exaggeration.value} ×`;
    this.#orbit.begin(
      this.#exaggeration.valueAsNumber,
      4 * Math.max(...this.#build.plate.size_mm, voxels.high[2] * voxels.voxel_mm),
    );
    if (this.#orbit.isAbove()) plate.draw(PLATE_SIDES);
    let count = this.#outer.owners.length;
    if (this.#cut.checked) {
      const level = Math.floor((zMm - 1e-6) / voxels.voxel_mm);
      const [surface, end] = [cutSurface(voxels, level), voxels.firstOf(level + 1)];
      count = this.#outer.owners.reduce((sum, voxel) => sum + Number(voxel < end), 0);
      this.#upload(cut, surface);
      cut.draw(surface.owners.length);
    }
    outer.draw(count);
    this.#ring.hidden = this.#marked?.[2] !== zMm;
    if (this.#marked)
      [this.#ring.style.left, this.#ring.style.top] = this.#orbit.pixelAt(this.#marked, size).map((px) => `${px}px`);
    [this.#isDue, canvas.ariaBusy] = [false, "false"];
  }
}

/** It is only made once it comes into sight. @param {Build} build @param {Viewer} viewer */
export function solidCard(build, viewer) {
  if (!hasChunk("solid")) return null;
  const holder = el("div", {}, el("div", { class: "space" }));
  /** @type {{view?: SolidView, place?: Place}} */
  const state = {};
  const open = async () => {
    const canvas = el("canvas", { tabindex: 0, role: "img", "aria-label": "The whole build" });
    const gl = canvas.getContext("webgl2", { preserveDrawingBuffer: true });
    const voxels = gl && (await openVoxels());
    if (!gl || !voxels)
      return fill(
        holder,
        el("p", { class: "muted" }, gl ? "Nothing is melted." : "This view needs WebGL, which the browser lacks."),
      );
    state.view = new SolidView(build, voxels, viewer, canvas, gl);
    fill(holder, ...state.view.elements);
    if (state.place) state.view.go(state.place);
  };
  new IntersectionObserver((entries, observer) => {
    if (!entries.some((entry) => entry.isIntersecting)) return;
    observer.disconnect();
    open();
  }).observe(holder);
  const go = (/** @type {Place} */ place) => {
    state.place = place;
    state.view?.go(place);
  };
  return { element: section("whole", "The whole build", holder), go };
}
