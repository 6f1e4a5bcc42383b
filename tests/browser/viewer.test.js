// A planned build's page, against the scan CSV of the same job.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import {
  LAPTOP,
  Report,
  assertNear,
  boxes,
  launch,
  lengthMm,
  meltpath,
  middle,
  numbers,
  path,
  read,
  rows,
  sum,
  write,
} from "./bench.js";

// The ends of viridis, as matplotlib publishes them.
const [LOWEST, HIGHEST] = [
  [68, 1, 84, 255],
  [253, 231, 37, 255],
];

boxes("tower.obj", [-24, -5, 0, -14, 5, 0.2], [-22, -3, 0.2, -17, 3, 0.48]);
boxes("slab.obj", [10, -4, 0, 22, 4, 0.32]);
write(
  "job.toml",
  `[[part]]
file = "tower.obj"
[[part]]
file = "slab.obj"
beam = { power_w = 180, speed_mm_s = 700 }
[machine]
beams = 2
recoat_s = 7
[fill]
size_mm = 3
`,
);
const summary = meltpath("build job.toml -o scan.csv");
meltpath("report job.toml -o job.html");
const scan = rows("scan.csv");
const ofLayer = (layer) => scan.filter((row) => row.layer === layer);
const longHatches = (layer) => ofLayer(layer).filter((row) => row.role === "hatch" && lengthMm(row) > 2);
const endUs = (layer) => Math.max(...ofLayer(layer).map((row) => row.t_us + row.duration_us));

const browser = await launch();
after(() => browser.close());
// A stock Firefox lets no test catch a download, or choose a dark scheme.
const CHROMIUM_ONLY = { skip: Boolean(process.env.FIREFOX) };
const onPage = (name, use, options = {}) => test(name, options, () => Report.open(browser, "job.html", use));

onPage("the first screen has the verdict, the time with recoating and the parts", async (report, page) => {
  assert.match(await report.text("#verdict"), /Not checked/);
  const seconds = Math.round(sum([...new Set(scan.map((row) => row.layer))], endUs) / 1e6 + 12 * 7);
  assert.equal(await report.text("#time .figure"), `${Math.floor(seconds / 60)} min ${seconds % 60} s`);
  assert.match(await report.text("#mass"), /^[\d.]+ g of parts, no supports$/);
  assert.deepEqual(await page.locator("#plate li").allInnerTexts(), ["tower", "slab"]);
  for (const id of ["verdict", "time", "plate", "findings", "viewer"]) {
    const { y, height } = await page.locator(`#${id}`).boundingBox();
    assert.ok(y >= 0 && y + height <= LAPTOP.height, id);
  }
  await page.getByRole("button", { name: "slab" }).click();
  assert.equal((await report.hover()).Part, "slab");
});

onPage("keys, buttons, the slider and the number step through the layers", async (report, page) => {
  for (const [act, layer] of [
    [() => page.keyboard.press("ArrowLeft"), 1],
    [() => page.keyboard.press("ArrowRight"), 2],
    [() => report.control("Next layer").click(), 3],
    [() => page.keyboard.press("ArrowUp"), 4],
    [() => report.control("Layer").fill("8"), 9],
    [() => report.control("Layer").press("ArrowLeft"), 8],
    [() => page.keyboard.press("PageUp"), 12],
    [
      () =>
        report
          .control("Layer number")
          .fill("6")
          .then(() => page.keyboard.press("Enter")),
      6,
    ],
  ]) {
    await act();
    await report.settle();
    assert.equal(await report.layer(), layer);
    assert.deepEqual(numbers(await report.text(".caption")), [ofLayer(layer)[0].z_mm, ofLayer(layer).length]);
  }
  await page.waitForURL(/#layer=6/);
  await page.reload();
  await report.settle();
  assert.equal(await report.layer(), 6);
});

onPage("hovering shows an exposure's own values", async (report) => {
  const long = scan.filter((row) => lengthMm(row) > 1);
  const sample = [...long.filter((_, index) => index % 311 === 0), long.at(-1)];
  assert.equal(new Set(sample.map((row) => `${row.beam}`)).size + new Set(sample.map((row) => row.role)).size, 4);
  for (const row of sample) {
    await report.go(row.layer, middle(row));
    const shown = await report.hover();
    assert.deepEqual(
      [shown.Part, shown.Role, shown.Beam, shown.Cell ?? ""],
      [row.part, row.role, `${row.beam}`, `${row.cell}`],
    );
    assertNear(numbers(`${shown.From} ${shown.To}`), [row.x0_mm, row.y0_mm, row.x1_mm, row.y1_mm], 0.00051, "ends");
    assertNear(parseFloat(shown.Start) * 1e3, row.t_us, 0.51, "start");
    assertNear(parseFloat(shown.Speed), (lengthMm(row) / row.duration_us) * 1e6, 0.001, "speed");
    assert.deepEqual([shown.Power, shown.Diameter], [`${row.power_w} W`, `${row.diameter_mm} mm`]);
  }
});

onPage("the wheel zooms about the pointer, dragging pans, and the scale bar is true", async (report, page) => {
  // Layer 1 is hatched along x, 0.11 mm apart.
  const row = longHatches(1)[8];
  await report.go(1, middle(row), "&across=4");
  const before = await report.pxPerMm();
  const offset = [0, 0.44 * before];
  const neighbour = await report.hover(offset);
  assertNear(numbers(neighbour.From)[1], row.y0_mm + 0.44, 0.001);

  await page.mouse.wheel(0, -300);
  await page.waitForFunction(() => document.querySelector(".pointer").textContent === "");
  await report.settle();
  const scale = await report.pxPerMm();
  assertNear(scale / before, 2, 0.01);
  assert.deepEqual(await report.hover(offset), neighbour);

  await page.mouse.down();
  await page.mouse.move(...(await report.pixel([90, -100])), { steps: 3 });
  await page.mouse.up();
  assert.deepEqual(await report.hover([90, -100]), neighbour);
  // The track is painted there, and the bare section between it and the next.
  const [on, next, between, bare] = await Promise.all(
    [0, 0.11, 0.055, -0.055].map((mm) => report.colour([90, -100 + mm * scale])),
  );
  assert.deepEqual(between, bare);
  assert.notDeepEqual(on, bare);
  assert.notDeepEqual(next, bare);

  await report.control("Fit the layer").click();
  await report.settle();
  const share = (46 * (await report.pxPerMm())) / (await report.canvas.boundingBox()).width;
  assert.ok(share > 0.8 && share < 1, `${share}`);
});

onPage("each colouring paints an exposure as its legend says", async (report, page) => {
  for (const [part, end] of [
    ["tower", HIGHEST],
    ["slab", LOWEST],
  ]) {
    const row = longHatches(2).find((own) => own.part === part);
    await report.go(2, middle(row));
    for (const [key, name] of [
      ["beam", `beam ${row.beam}`],
      ["role", "hatch"],
      ["part", part],
    ]) {
      await report.colourBy(key);
      const swatch = page.locator(".legend span", { hasText: name }).locator("i");
      assert.deepEqual(await report.colour(), [...numbers(await swatch.getAttribute("style")), 255], key);
    }
    for (const [key, legend] of [
      ["power", /Power\s+180\s+285 W/],
      ["speed", /Speed\s+700\s+960 mm\/s/],
    ]) {
      await report.colourBy(key);
      assertNear(await report.colour(), end, 1, key);
      assert.match(await report.text(".legend"), legend);
    }
  }
  await report.colourBy("order");
  await report.go(2, middle(ofLayer(2).reduce((a, b) => (b.t_us > a.t_us ? b : a))));
  assertNear(await report.colour(), HIGHEST, 1, "the last");
});

onPage("play paints what has been melted by then, and moves on in real time", async (report, page) => {
  await report.control("Time in the layer").fill("1000");
  const hatches = longHatches(1);
  const early = hatches.findLast((row) => row.beam === 0 && row.t_us < 0.45 * endUs(1));
  const late = hatches.find((row) => row.beam === 0 && row.t_us > 0.55 * endUs(1));
  const other = hatches.findLast((row) => row.beam === 1 && row.t_us < 0.45 * endUs(1));
  for (const [row, isDone] of [
    [early, true],
    [late, false],
    [other, true],
  ]) {
    await report.go(1, middle(row));
    assert.equal((await report.colour())[3] === 255, isDone, `beam ${row.beam} at ${row.t_us} µs`);
  }

  await report.go(1, middle(late));
  await report.control("Rate of play").selectOption("1");
  await page.getByRole("button", { name: "Play" }).evaluate((play) => play.click());
  await page.waitForFunction(() => document.querySelector("[aria-label='Time in the layer']").value === "2000");
  assert.equal((await report.colour())[3], 255);

  await report.control("Rate of play").selectOption("0.01");
  const [playedMs, shown] = await page.getByRole("button", { name: "Play" }).evaluate(async (play) => {
    play.click();
    const start = performance.now();
    await new Promise((done) => setTimeout(done, 600));
    await new Promise(requestAnimationFrame);
    const elapsed = performance.now() - start;
    play.click();
    return [elapsed, document.querySelector(".time").textContent];
  });
  assert.match(shown, /^[\d.]+ ms of/);
  assertNear(parseFloat(shown) / (0.01 * playedMs), 1, 0.25, "the rate");
});

onPage("the charts, the histogram and the loads are the scan's", async (report, page) => {
  const chart = page.locator(".chart", { hasText: "Scan time" });
  await chart.scrollIntoViewIfNeeded();
  const { x, y, width } = await chart.locator("text", { hasText: /^10$/ }).boundingBox();
  await page.mouse.click(x + width / 2, y - 40);
  await report.settle();
  assert.equal(await report.layer(), 10);
  assertNear(numbers(await chart.locator(".now").innerText()), [10, endUs(10) / 1e6], 1e-4);
  assert.ok((await report.canvas.boundingBox()).y > 0, "the viewer is in sight");

  const lengths = scan.filter((row) => row.role === "hatch").map((row) => lengthMm(row) + 1e-8);
  const bins = (await page.locator(".bar").evaluateAll((all) => all.map((bar) => bar.ariaLabel))).map(numbers);
  assert.equal(
    sum(bins, (bin) => bin[2]),
    summary.vector_lengths.count,
  );
  for (const [low, high, count] of bins) assert.equal(count, lengths.filter((mm) => mm >= low && mm < high).length);

  const cells = await report.cells("#load");
  assert.deepEqual(
    cells.map((own) => own[0]),
    ["beam 0", "beam 1", "tower", "slab"],
  );
  for (const [name, count, marked, on, energy] of cells) {
    const own = scan.filter((row) => name === row.part || name === `beam ${row.beam}`);
    const expected = [
      own.length,
      sum(own, lengthMm),
      sum(own, (row) => row.duration_us / 1e6),
      sum(own, (row) => (row.power_w * row.duration_us) / 1e6),
    ];
    assertNear(
      [count, marked, on, energy].map((text, at) => numbers(text)[0] / expected[at]),
      [1, 1, 1, 1],
      5e-4,
      name,
    );
  }
});

onPage(
  "the job that the page saves repeats the build",
  async (report, page) => {
    const [download] = await Promise.all([page.waitForEvent("download"), page.getByText("Save it").click()]);
    await download.saveAs(path(download.suggestedFilename()));
    assert.equal(read("resolved.toml"), await page.locator("#job pre").textContent());
    meltpath((await report.text("#job code")).replace("meltpath ", ""));
    assert.equal(read("build.csv"), read("scan.csv"));
  },
  CHROMIUM_ONLY,
);

test("light and dark differ, and fit a laptop and a phone", CHROMIUM_ONLY, async () => {
  for (const [name, options, isDark] of [
    ["light", {}, false],
    ["dark", { colorScheme: "dark" }, true],
    ["phone", { viewport: { width: 400, height: 800 }, deviceScaleFactor: 2 }, false],
  ]) {
    await Report.open(
      browser,
      "job.html",
      async (report, page) => {
        const [red] = numbers(await page.evaluate(() => getComputedStyle(document.body).backgroundColor));
        assert.equal(red < 128, isDark);
        await report.screenshot(`build-${name}`);
      },
      options,
    );
  }
});
