// The page of `compare`, against its JSON and the scans of the same settings.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { Report, assertNear, boxes, launch, meltpath, numbers, rows } from "./bench.js";

boxes("square.obj", [-2, -2, 0, 2, 2, 0.04]);
// A faster beam saves time, and does not melt through. One-way hatches only add jumps.
const JOB = "square.obj fill.kind=meander contour.count=0 fill.inset_mm=0";
const METRICS = ["scan_time_s", "pool.depth_mm", "jump_mm"];
const { plans } = meltpath(`compare ${JOB} --metrics scan_time_s,pool.depth_mm:max,jump_mm -o plans.html`, {
  more: ["--try", "beam.speed_mm_s=700|5000", "fill.pattern=zigzag|one-way"],
});

const browser = await launch();
after(() => browser.close());
const onPage = (name, use, options) => test(name, () => Report.open(browser, "plans.html", use, options));

onPage("the table and the plot have each plan's figures, and mark the Pareto set", async (report, page) => {
  assert.deepEqual(
    ["pareto", "passed"].map((key) => new Set(plans.map((plan) => plan[key])).size),
    [2, 2],
  );
  const cells = await report.cells("#plans");
  assert.equal(cells.length, 4);
  for (const [index, { settings, metrics, pareto, passed }] of plans.entries()) {
    const name = `${index + 1}${pareto ? "Pareto" : ""}${passed ? "" : "failed: unmelted-fraction, unmelted-patch"}`;
    assert.deepEqual(cells[index].slice(0, 3), [name, ...Object.values(settings).map(String)]);
    assertNear(
      METRICS.map((metric, at) => numbers(cells[index][3 + at])[0] / metrics[metric]),
      [1, 1, 1],
      1e-4,
    );
    assert.equal(await page.locator(`circle.pareto[data-plan="${index + 1}"]`).count(), Number(pareto));
  }

  await report.control("Sort by pool.depth_mm").click();
  const depths = (await report.cells("#plans")).map((own) => Number(own[4]));
  assert.deepEqual(
    depths,
    depths.toSorted((a, b) => b - a),
  );

  // Each point lies where the axes' own labels put its values.
  await report.control("Metric along y").selectOption("jump_mm");
  const labelled = (all) => all.map((text) => [Number(text.textContent), Number(text.getAttribute("y")) - 4]);
  const [[low, lowY], [high, highY]] = await page.locator("#pareto text.left").evaluateAll(labelled);
  for (const [index, { metrics }] of plans.entries()) {
    const y = await page.locator(`circle[data-plan="${index + 1}"]`).getAttribute("cy");
    assertNear(low + ((y - lowY) / (highY - lowY)) * (high - low), metrics.jump_mm, 1e-3);
  }
  await page.locator('circle[data-plan="2"]').click();
  assert.deepEqual(await page.locator(".picked").evaluateAll((all) => all.map((own) => own.dataset.plan)), [
    "2",
    "2",
    "2",
  ]);
  await report.screenshot("comparison-light");
});

onPage(
  "the plans' layers are their own, and move together",
  async (report, page) => {
    await page.locator("#gallery .tiles").scrollIntoViewIfNeeded();
    const before = await report.pxPerMm();
    await report.control("Zoom in").click();
    await report.settle();
    for (const [index, { settings }] of plans.entries()) {
      const figure = page.locator("#gallery figure").nth(index);
      assertNear((await report.pxPerMm(figure.locator(".scale-bar"))) / before, 2, 0.01);
      meltpath(`build ${JOB} ${await figure.locator("code").innerText()} -o plan.csv`);
      report.canvas = figure.locator("canvas");
      const shown = await report.hover();
      const row = rows("plan.csv").find((own) => Math.abs(own.y0_mm - numbers(shown.From)[1]) < 1e-3);
      assertNear(numbers(`${shown.From} ${shown.Start}`), [row.x0_mm, row.y0_mm, row.t_us / 1e3], 0.00051);
      assert.equal(shown.Speed, `${settings["beam.speed_mm_s"]} mm/s`);
    }
    await report.control("Time in the layer").fill("400");
    await report.settle();
    await report.screenshot("comparison-dark");
  },
  { colorScheme: "dark" },
);
