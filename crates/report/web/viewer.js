// The layer viewer of a build's page.

/** @import { Box, Build, Place, Raster, Scan } from "./types.js" */
/** @import { Layers } from "./layers.js" */
/** @import { Scene } from "./stage.js" */
import { Camera } from "./camera.js";
import { Clock } from "./clock.js";
import { colourScans, coloured, keyLegend, scaleLegend, scanColourings } from "./colouring.js";
import { lookControls, playControls, zoomControls } from "./controls.js";
import { button, el, fill, svg } from "./dom.js";
import { amount, counted } from "./format.js";
import { linkTo } from "./place.js";
import { RasterPicture } from "./raster.js";
import { union } from "./scan.js";
import { Stage } from "./stage.js";
import { GREY, RED, faded, shading } from "./theme.js";

/** How much a link to a place shows around it. */
const CLOSE_UP_MM = 6;
const LEAST_FLAG_PX = 3;

/** Sends `layer` when it turns to another. */
export class Viewer extends EventTarget {
  #build;
  #layers;
  #camera = new Camera();
  #clock = new Clock();
  #stage = new Stage(this.#camera, this.#clock, true);
  #look;
  #number = el("input", { type: "number", "aria-label": "Layer number" });
  #slider = el("input", { type: "range", min: 0, "aria-label": "Layer" });
  #caption = el("span", { class: "caption muted" });
  #legend = el("div", { class: "grows" });
  /** @type {{scan: Scan | null, rasters: Raster[] | null} | null} */
  #open = null;
  #isOpening = false;
  /** @type {[number, number] | undefined} */
  #marker;
  #linking = 0;
  /** The moment that a link asks for, until its layer is open. @type {number | undefined} */
  #momentUs;
  /** The layer that a link asks for, if the page lacks it. @type {number | undefined} */
  #lacking;
  /** Of the layer that it shows, or is about to. */
  index = -1;

  /** @param {Build} build @param {Layers} layers */
  constructor(build, layers) {
    super();
    this.#build = build;
    this.#layers = layers;
    const colourings = [...scanColourings(), ...build.maps.map(({ key, label }) => [key, label])];
    this.#look = lookControls(colourings, () => {
      this.#show();
      this.#link();
    });
    this.#colourBy(build.colour);
    this.#slider.max = `${layers.numbers.length - 1}`;
    [this.#number.min, this.#number.max] = [`${layers.numbers[0]}`, `${layers.numbers.at(-1)}`];
    this.#slider.addEventListener("input", () => this.#turnTo(layers.nearestHeld(this.#slider.valueAsNumber)));
    this.#number.addEventListener("change", () =>
      this.#turnTo(this.#number.value ? layers.indexOf(this.#number.valueAsNumber) : this.index),
    );
    this.#camera.addEventListener("change", () => this.#link());
    addEventListener("keydown", (event) => this.#press(event));

    const row = (/** @type {Element[]} */ ...children) => el("div", { class: "row" }, ...children);
    const steps = [button("‹", "Previous layer", () => this.#step(-1)), button("›", "Next layer", () => this.#step(1))];
    this.element = el(
      "section",
      { id: "viewer", class: "card" },
      row(
        el("label", {}, el("strong", {}, "Layer"), this.#number),
        el("div", { class: "group tight" }, ...steps),
        el("div", { class: "track grows" }, this.#slider, this.#strip()),
        this.#caption,
      ),
      this.#stage.element,
      row(this.#look.element, this.#legend),
      row(
        playControls(this.#clock),
        zoomControls(this.#camera, () => this.#fit()),
        this.#copyButton(),
      ),
    );
    this.#fit();
  }

  /** Marks the layers with a warning or a failure along the slider, and those that are left out. */
  #strip() {
    const { numbers, held } = this.#layers;
    const marks = (/** @type {string} */ kind, /** @type {(number: number, index: number) => boolean} */ has) => {
      const lines = numbers.map((number, index) => (has(number, index) ? `M${index} 0v1` : ""));
      return svg("path", { class: kind, d: lines.join("") });
    };
    const found = (/** @type {boolean} */ failed) =>
      new Set(this.#build.findings.filter((finding) => finding.failed === failed).map(({ layer }) => layer));
    const [warned, failed, isHeld] = [found(false), found(true), new Set(held)];
    return svg(
      "svg",
      { viewBox: `0 0 ${Math.max(numbers.length - 1, 1)} 1`, preserveAspectRatio: "none", "aria-hidden": "true" },
      marks("absent", (_, index) => !isHeld.has(index)),
      marks("warned", (number) => warned.has(number)),
      marks("failed", (number) => failed.has(number)),
    );
  }

  /** @param {KeyboardEvent} event */
  #press(event) {
    const { target, key } = event;
    const isField =
      target instanceof HTMLSelectElement || (target instanceof HTMLInputElement && target.type !== "checkbox");
    if (event.altKey || event.ctrlKey || event.metaKey || (isField && target !== this.#slider)) return;
    // Elsewhere, the keys that go up and down scroll the page.
    const upright = target instanceof Node && this.element.contains(target);
    /** @type {Record<string, number>} */
    const steps = {
      ArrowLeft: -1,
      ArrowRight: 1,
      ...(upright && { ArrowDown: -1, ArrowUp: 1, PageDown: -10, PageUp: 10 }),
    };
    if (key in steps) this.#step(steps[key] * (event.shiftKey ? 10 : 1));
    else if (key === "+" || key === "=" || key === "-") this.#camera.zoom(key === "-" ? 0.5 : 2);
    else if (key === "f") this.#fit();
    else if (key === " " && target instanceof HTMLCanvasElement) this.#clock.toggle();
    else return;
    event.preventDefault();
  }

  /** @param {number} steps */
  #step(steps) {
    this.#turnTo(this.#layers.step(this.index, steps));
  }

  /** Shows all of the layer; of an empty one, the whole build. */
  #fit() {
    const [x, y] = this.#build.plate.size_mm.map((mm) => mm / 2);
    this.frame(this.#open?.scan?.box ?? union(this.#build.tally.parts.map((part) => part.box_mm)) ?? [-x, -y, x, y]);
  }

  /** @param {Box} box */
  frame(box) {
    this.#camera.fit(box);
  }

  /** @param {string | undefined} key one that the page lacks changes nothing */
  #colourBy(key) {
    const { colour } = this.#look;
    if (key && [...colour.options].some((option) => option.value === key)) colour.value = key;
  }

  /** @param {Place} place */
  go({ layer, at, middle, across = CLOSE_UP_MM, colour, us }) {
    const index = this.#layers.indexOf(layer);
    const isThere = this.#layers.numbers[index] === layer;
    this.#colourBy(colour);
    const centre = middle ?? at;
    if (centre) this.#camera.moveTo(...centre, [across, across]);
    [this.#marker, this.#momentUs, this.#lacking] = isThere ? [at, us, undefined] : [undefined, undefined, layer];
    this.#load(index);
    clearTimeout(this.#linking);
    this.element.scrollIntoView({ block: "nearest" });
  }

  /** @param {number} index */
  #turnTo(index) {
    if (index !== this.index) this.#marker = undefined;
    this.#lacking = undefined;
    this.#load(index);
    this.#link();
  }

  /** The link to what it shows. */
  #address() {
    const short = (/** @type {number} */ mm) => Math.round(mm * 1e3) / 1e3;
    const { timeUs } = this.#clock;
    return linkTo({
      layer: this.#layers.numbers[this.index],
      at: this.#marker,
      middle: [short(this.#camera.x), short(this.#camera.y)],
      across: short(this.#stage.acrossMm()),
      colour: this.#look.colour.value,
      us: Number.isFinite(timeUs) ? Math.round(timeUs) : undefined,
    });
  }

  /** Each view at which it rests is a step for Back. Browsers refuse to change the address as fast as a key repeats. */
  #link() {
    clearTimeout(this.#linking);
    const before = location.hash;
    const record = () =>
      location.hash === before && this.#address() !== before && history.pushState(null, "", this.#address());
    this.#linking = setTimeout(record, 400);
  }

  /** Lets Back return to the view with which the page opened. */
  recordOpening() {
    history.replaceState(null, "", this.#address());
  }

  #copyButton() {
    const copy = button("Copy link", "Copy a link to this view", async () => {
      const link = new URL(this.#address(), location.href).href;
      try {
        await navigator.clipboard.writeText(link);
        copy.textContent = "Copied";
        setTimeout(() => (copy.textContent = "Copy link"), 1500);
      } catch {
        prompt("Copy this link", link);
      }
    });
    return copy;
  }

  /** Layers that the slider passes while one is being unpacked are skipped. @param {number} index */
  async #load(index) {
    [this.#number.valueAsNumber, this.#slider.valueAsNumber] = [this.#layers.numbers[index], index];
    this.#slider.ariaValueText = `layer ${this.#layers.numbers[index]}`;
    if (index === this.index) return this.#show();
    this.index = index;
    this.dispatchEvent(new Event("layer"));
    if (this.#isOpening) return;
    this.#isOpening = true;
    this.#stage.wait();
    for (let opened = -1; opened !== this.index;) {
      opened = this.index;
      this.#open = await this.#layers.open(opened);
    }
    this.#isOpening = false;
    this.#clock.reset(this.#open?.scan?.durationUs ?? 0);
    this.#show();
  }

  #show() {
    if (!this.#open || this.#isOpening) return;
    const [{ scan, rasters }, build, key] = [this.#open, this.#build, this.#look.colour.value];
    const number = this.#layers.numbers[this.index];
    if (this.#momentUs !== undefined) this.#clock.seek(this.#momentUs);
    this.#momentUs = undefined;
    const hidden = this.#look.hiddenRoles();
    const maps = build.maps.flatMap((kind) =>
      (rasters ?? []).filter((raster) => raster.key === kind.key).map((raster) => ({ kind, raster })),
    );
    /** @type {Scene} */
    const scene = { maps, jumps: this.#look.jumps.checked, marker: this.#marker, plate: build.plate };
    const kind = build.maps.find((known) => known.key === key);
    const raster = maps.find((map) => map.kind === kind)?.raster;
    if (kind) {
      const isFlag = kind.ramp === "flag";
      const shade = isFlag
        ? (/** @type {number} */ share) => faded(RED, 0.2 + 0.8 * share)
        : shading(kind.ramp, kind.span ?? [0, 0]);
      const hasNone = rasters && isFlag && !raster?.values.some(Boolean);
      const legend = isFlag
        ? keyLegend([[RED, hasNone ? `${kind.label}: none in this layer` : kind.label]])
        : scaleLegend(kind.label, kind.unit, kind.ramp, kind.span);
      const melts = build.maps.some((known) => known.key === "unmelted");
      if (melts && !isFlag) legend.append(el("span", { class: "muted" }, "blank: no melt found"));
      if (raster?.pooled) legend.append(el("span", { class: "muted" }, `in cells of ${amount(raster.cell_mm, "mm")}`));
      fill(this.#legend, legend);
      if (scan) scene.subject = coloured(scan, () => GREY, hidden);
      if (raster) scene.picture = new RasterPicture(raster, shade, isFlag ? LEAST_FLAG_PX * devicePixelRatio : 0);
    } else {
      const { all, legend } = colourScans(key, scan ? [scan] : [], hidden);
      fill(this.#legend, scan?.count ? legend : null);
      scene.subject = all[0];
    }
    const cure = `left out to keep this page small. Write a report with \`--layers ${number}\` to see`;
    if (this.#lacking !== undefined)
      scene.notice = `This page has no layer ${this.#lacking}. The nearest is ${number}.`;
    else if (!scan) scene.notice = `Layer ${number} is ${cure} it.`;
    else if (scan.count === 0) scene.notice = `Layer ${number} is empty.`;
    else if (kind && !rasters) scene.notice = `The maps of layer ${number} are ${cure} them.`;
    const height = `z = ${amount(build.heights_mm[this.index], "mm", 7)}`;
    this.#caption.textContent = scan ? `${height} · ${counted(scan.count, "exposure")}` : height;
    this.#stage.show(scene);
  }
}
