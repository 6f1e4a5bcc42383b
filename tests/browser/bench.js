// A scratch folder in which to run the command, and Chromium to open what it writes.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";
// Later releases send commands that Debian's Firefox does not know.
import { firefox } from "playwright-for-firefox";

const PROJECT = resolve(import.meta.dirname, "../..");
const BINARY = resolve(process.env.MELTPATH_BIN ?? join(PROJECT, "target/release/meltpath"));
const SCREENSHOTS = join(PROJECT, "target/screenshots");
export const LAPTOP = { width: 1366, height: 768 };

// A stock Firefox cannot be told its user's preferences, or that it is offline.
const UNTOLD = { colorScheme: null, reducedMotion: null, forcedColors: null, contrast: null };
const SURROUNDINGS = process.env.FIREFOX ? UNTOLD : { offline: true };

const folder = mkdtempSync(join(tmpdir(), "meltpath-browser-"));
process.on("exit", () => rmSync(folder, { recursive: true }));

export const path = (name) => resolve(folder, name);
export const write = (name, text) => writeFileSync(path(name), text);
export const read = (name) => readFileSync(path(name), "utf8");

/** Runs the command and returns its JSON. `line` is split at spaces, and a word with `=` is a `--set`. */
export function meltpath(line, { status = 0, more = [] } = {}) {
  const words = line.split(" ").flatMap((word) => (word.includes("=") ? ["--set", word] : [word]));
  const done = spawnSync(BINARY, [...words, ...more, "--json", "--force"], { cwd: folder, maxBuffer: 1 << 28 });
  assert.equal(done.status, status, `${line}: ${done.error ?? done.stderr}`);
  return JSON.parse(done.stdout);
}

/** The rows of a CSV that has no quotes. */
export function rows(name) {
  const [names, ...lines] = read(name)
    .trim()
    .split("\n")
    .map((line) => line.split(","));
  return lines.map((cells) =>
    Object.fromEntries(cells.map((cell, at) => [names[at], isNaN(parseFloat(cell)) ? cell : +cell])),
  );
}

/** An OBJ of boxes, each given by two corners. */
export function boxes(name, ...all) {
  const faces = [
    [0, 2, 3, 1],
    [4, 5, 7, 6],
    [0, 1, 5, 4],
    [1, 3, 7, 5],
    [3, 2, 6, 7],
    [2, 0, 4, 6],
  ];
  const lines = all.flatMap((box, index) => [
    ...[0, 1, 2, 3, 4, 5, 6, 7].map(
      (bits) => `v ${[0, 1, 2].map((axis) => box[axis + 3 * ((bits >> axis) & 1)]).join(" ")}`,
    ),
    ...faces.map((face) => `f ${face.map((corner) => corner + 8 * index + 1).join(" ")}`),
  ]);
  write(name, lines.join("\n"));
}

export const sum = (items, value) => items.reduce((total, item) => total + value(item), 0);
export const lengthMm = (row) => Math.hypot(row.x1_mm - row.x0_mm, row.y1_mm - row.y0_mm);
export const middle = (row) => [(row.x0_mm + row.x1_mm) / 2, (row.y0_mm + row.y1_mm) / 2];

/** The numbers in a text. */
export const numbers = (text) =>
  (text.replace(/(\d),(\d{3})/g, "$1$2").match(/-?\d+(\.\d+)?(e-?\d+)?/g) ?? []).map(Number);

export function assertNear(actual, expected, tolerance, what = "") {
  const [got, wanted] = [[actual].flat(), [expected].flat()];
  const isNear = got.length === wanted.length && got.every((value, at) => Math.abs(value - wanted[at]) <= tolerance);
  assert.ok(isNear, `${what}: ${got} is not within ${tolerance} of ${wanted}`);
}

/** Starts `CHROMIUM`, or the `chromium` on the path. */
export function launch() {
  // It has WebGL only on a display, such as that of `xvfb-run`.
  if (process.env.FIREFOX)
    return firefox.launch({ channel: "moz-firefox", executablePath: process.env.FIREFOX, headless: false });
  const onPath = process.env.PATH.split(delimiter)
    .map((own) => join(own, "chromium"))
    .find(existsSync);
  const executablePath = process.env.CHROMIUM ?? onPath;
  assert.ok(executablePath, "install chromium, or name it in CHROMIUM");
  return chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic"] });
}

/** An open page, handled only as its user could. */
export class Report {
  /** Calls `use` on the file, and then fails if the page has logged, thrown or requested anything. */
  static async open(browser, name, use, { ready, ...options } = {}) {
    const page = await browser.newPage({ viewport: LAPTOP, ...SURROUNDINGS, ...options });
    const [url, complaints] = [pathToFileURL(path(name)).href, []];
    // Without a graphics card, WebGL remarks on its own speed.
    const isOfDriver = (text) => /GL Driver Message \(OpenGL, Performance|software WebGL/.test(text);
    page.on("console", (message) => isOfDriver(message.text()) || complaints.push(message.text()));
    page.on("pageerror", (error) => complaints.push(error.stack));
    page.on(
      "request",
      (request) => request.url().split("#")[0] !== url && complaints.push(`requested ${request.url()}`),
    );
    const report = Object.assign(new Report(), { page, canvas: page.locator(".stage canvas").first() });
    try {
      await ready?.();
      report.startedMs = performance.now();
      await page.goto(url);
      await report.settle();
      return await use(report, page);
    } finally {
      await page.close();
      assert.deepEqual(complaints, []);
    }
  }

  /** Waits until every layer on the page is sharp. */
  async settle() {
    await this.page.evaluate(() => new Promise(requestAnimationFrame));
    await this.page.waitForFunction(() => document.querySelector("h1") && !document.querySelector("[aria-busy=true]"));
  }

  text = (selector) => this.page.locator(selector).first().innerText();
  control = (label) => this.page.getByLabel(label, { exact: true });
  layer = async () => Number(await this.control("Layer number").inputValue());

  /** Follows a link to a place, which is then in the middle of the canvas. */
  async go(layer, [x, y], more = "&across=2") {
    await this.page.evaluate((hash) => {
      if (location.hash === hash) history.replaceState(null, "", "#");
      location.hash = hash;
      return new Promise((done) => addEventListener("hashchange", done, { once: true }));
    }, `#layer=${layer}&x=${x}&y=${y}${more}`);
    await this.settle();
  }

  async colourBy(key) {
    await this.control("Colour by").selectOption(key);
    await this.settle();
  }

  /** The pixel of the window that is so far from the canvas's middle, rightward and upward. */
  async pixel([right, up] = [0, 0]) {
    const { x, y, width, height } = await this.canvas.boundingBox();
    return [x + width / 2 + right, y + height / 2 - up];
  }

  /** The tooltip's rows by name; none if it is hidden. */
  tooltip() {
    const rowsOf = (box) =>
      [...box.querySelectorAll("dt")].map((name) => [name.textContent, name.nextSibling.textContent]);
    return this.page
      .locator("[role=tooltip]")
      .evaluate(rowsOf)
      .then(async (pairs) =>
        (await this.page.locator("[role=tooltip]").isVisible()) ? Object.fromEntries(pairs) : {},
      );
  }

  async hover(offset) {
    await this.page.mouse.move(0, 0);
    await this.page.mouse.move(...(await this.pixel(offset)));
    return this.tooltip();
  }

  /** Red, green, blue and opacity, so far from the canvas's middle. */
  async colour(offset = [0, 0], canvas = this.canvas) {
    await this.page.mouse.move(0, 0);
    await this.settle();
    return canvas.evaluate((own, [right, up]) => {
      const pen = new OffscreenCanvas(1, 1).getContext("2d");
      pen.drawImage(own, -Math.floor(own.width / 2 + right), -Math.floor(own.height / 2 - up));
      return [...pen.getImageData(0, 0, 1, 1).data];
    }, offset);
  }

  /** As the scale bar tells. */
  async pxPerMm(bar = this.page.locator(".scale-bar").first()) {
    const [text, { width }] = [await bar.innerText(), await bar.boundingBox()];
    return width / (parseFloat(text) / (text.endsWith("µm") ? 1e3 : 1));
  }

  /** The cells of a table's body. */
  cells(selector) {
    return this.page
      .locator(`${selector} tbody tr`)
      .evaluateAll((all) => all.map((row) => [...row.cells].map((cell) => cell.textContent)));
  }

  /** Saves a picture for people to look at, and checks that nothing spills over the window's side. */
  async screenshot(name) {
    mkdirSync(SCREENSHOTS, { recursive: true });
    await this.page.screenshot({ path: join(SCREENSHOTS, `${name}.png`), fullPage: true });
    assert.ok(
      await this.page.evaluate(() => document.documentElement.scrollWidth <= innerWidth),
      `${name} is too wide`,
    );
  }
}
