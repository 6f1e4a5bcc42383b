// A checked page, against `check` of the same scan.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { Report, assertNear, boxes, launch, meltpath, numbers, rows, sum, write } from "./bench.js";

// Three layers of a small square. In the second, the hatches between y = 0.6 and 1.2 mm are missing.
boxes("square.obj", [-2, -2, 0, 2, 2, 0.12]);
meltpath("build square.obj -o whole.csv fill.kind=meander fill.rotate_deg=0");
const whole = rows("whole.csv");
const kept = whole.filter((row) => !(row.layer === 2 && row.role === "hatch" && Math.abs(row.y0_mm - 0.9) < 0.3));
write("torn.csv", [Object.keys(whole[0]), ...kept.map(Object.values)].join("\n"));
const check = meltpath("check torn.csv --part square.obj --fields fields.csv", { status: 1 });
meltpath("report torn.csv --part square.obj --check -o torn.html", { status: 1 });

const browser = await launch();
after(() => browser.close());
const onPage = (name, use, options) => test(name, () => Report.open(browser, "torn.html", use, options));

onPage("a failure links to its layer and place, which is marked unmelted", async (report, page) => {
  assert.match(await report.text("#verdict"), /Failed\s+1 of 3 layers/);
  assert.equal(await report.layer(), 2);
  const failure = check.layers[1].failures.find(({ code }) => code === "unmelted-patch");
  const link = page.locator("#findings li", { hasText: "unmelted-patch" }).first().locator("a");
  assert.equal(await link.innerText(), failure.message.replaceAll("`", ""));

  for (const time of ["first", "second"]) {
    await page.keyboard.press("ArrowRight");
    await report.colourBy("order");
    await link.click();
    await report.settle();
    assert.equal(await report.layer(), 2, time);
    assert.equal((await report.hover())["Unmelted places"], "here");
    const at = numbers(await report.text(".pointer"));
    assertNear(at, failure.at_mm, 0.02);
    assertNear(at[1], 0.9, 0.3);
    const [red, green, blue] = await report.colour();
    assert.ok(red > 200 && green < 80 && blue < 80);
  }
  assert.equal((await report.hover([0, -1.5 * (await report.pxPerMm())]))["Unmelted places"], undefined);
  await report.screenshot("unmelted-light");
});

onPage(
  "the maps have units, and the values of the fields",
  async (report) => {
    const fields = rows("fields.csv").filter((row) => row.layer === 2);
    for (const [x, y] of [
      [0, 0],
      [1.25, -1.5],
      [-1.9, 0.35],
      [0.5, 1.6],
    ]) {
      const below = fields.filter((row) => row.x_mm === x && row.y_mm === y);
      const deepest = Math.max(...below.map((row) => -row.z_mm));
      await report.go(2, [x, y]);
      const shown = await report.hover();
      // The melt ends between the deepest melted point and the next, 0.05 mm below.
      assertNear(parseFloat(shown["Melt depth"]), deepest + 0.025, 0.027, `depth at ${x}, ${y}`);
      assertNear(
        parseFloat(shown["Equiaxed fraction"]),
        (100 * sum(below, (row) => row.equiaxed)) / below.length,
        0.051,
      );
      const peak = parseFloat(shown["Peak temperature"]);
      assert.ok(peak > 1610 && peak < 1.02 * check.layers[1].peak_k, `${peak} K`);
    }
    await report.go(2, [0, 0], "&across=5");
    for (const [key, legend, top, tolerance] of [
      ["peak", /Peak temperature.* K$/ms, Math.max(...check.layers.map((layer) => layer.peak_k)), 0.15],
      ["switches", /Switches/, Math.max(...check.layers.map((layer) => layer.switches[0].max)), 0.5],
      ["depth", /Melt depth.* mm$/ms],
      ["equiaxed", /Equiaxed fraction.* %$/ms],
    ]) {
      await report.colourBy(key);
      assert.match(await report.text(".legend"), legend);
      if (top) assertNear(numbers(await report.text(".legend"))[1] / top, 1, tolerance, key);
      await report.screenshot(`${key}-dark`);
    }
    // The gap is blank, and the deeper of two places is the lighter.
    await report.colourBy("depth");
    const scale = await report.pxPerMm();
    assert.ok((await report.colour([0, 0.9 * scale]))[3] < 255);
    const seen = [];
    for (const offset of [
      [0, 0],
      [0, -2 * scale],
    ]) {
      seen.push({
        depth: parseFloat((await report.hover(offset))["Melt depth"]),
        green: (await report.colour(offset))[1],
      });
    }
    assert.ok(seen[0].depth > seen[1].depth && seen[0].green > seen[1].green, JSON.stringify(seen));
  },
  { colorScheme: "dark" },
);

onPage("the charts have the check's figures", async (report, page) => {
  for (const { layer, peak_k, unmelted_fraction, pool, switches } of check.layers) {
    await report.go(layer, [0, 0]);
    const figures = {
      "Peak temperature": peak_k,
      "Unmelted, %": 100 * unmelted_fraction,
      "pool depth": pool.depth_mm,
      Switches: switches[0].total,
    };
    for (const [label, value] of Object.entries(figures)) {
      const shown = numbers(await page.locator(".chart", { hasText: label }).locator(".now").innerText());
      assertNear(shown, [layer, value], 6e-4 * value, label);
    }
  }
});

test("the plate model's page gives no verdict, and has only its own maps", async () => {
  meltpath("report square.obj --check --layers 1 -o plate.html --color peak thermal.model=plate thermal.grid_mm=0.2");
  await Report.open(browser, "plate.html", async (report) => {
    assert.match(await report.text("#verdict"), /No verdict.*Not judged: lack of fusion/s);
    assert.deepEqual((await report.control("Colour by").locator("option").allInnerTexts()).slice(6), [
      "Peak temperature",
      "Switches",
    ]);
    assert.ok(parseFloat((await report.hover())["Peak temperature"]) > 353);
    assert.match(await report.text(".legend"), /Peak temperature/);
  });
});
