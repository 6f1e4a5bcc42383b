// The view in three dimensions, links to a view, and what a failed page opens on.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { LAPTOP, Report, assertNear, boxes, launch, meltpath } from "./bench.js";

boxes("shelf.obj", [0, 0, 0, 4, 6, 4], [0, 0, 4, 14, 6, 6]);
meltpath("distort shelf.obj version=2 -o warp.html");
meltpath("heat shelf.obj -o heat.html");
meltpath("prepare shelf.obj -o plate.toml --report plate.html");
meltpath("report shelf.obj version=2 support.kind=none --layers 99-103 --check --quick -o failed.html", { status: 1 });

const browser = await launch();
after(() => browser.close());
const PHONE = { width: 390, height: 780 };

/** Brings the view into sight. The result gives how many of its pixels are red, and how many are drawn. */
async function wholeBuild(report, page) {
  await page.locator("#whole").scrollIntoViewIfNeeded();
  await page.locator("#whole canvas").waitFor();
  return async () => {
    await report.settle();
    return page.locator("#whole canvas").evaluate((canvas) => {
      const pen = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d");
      pen.drawImage(canvas, 0, 0);
      const { data } = pen.getImageData(0, 0, canvas.width, canvas.height);
      const counts = { red: 0, blue: 0, sum: 0 };
      for (let at = 0; at < data.length; at += 4) {
        counts.red += data[at] > 2 * data[at + 2] + 30;
        counts.blue += data[at + 2] > 2 * data[at] + 30;
        counts.sum += data[at + 1] * at;
      }
      return counts;
    });
  };
}

test("the whole build shows its overhang from below, and is cut at the layer", () =>
  Report.open(browser, "heat.html", async (report, page) => {
    const count = await wholeBuild(report, page);
    assert.equal(await report.control("Colour the build by").inputValue(), "start");
    await report.control("Colour the build by").selectOption("overhang");
    const above = await count();
    await page.locator("#whole canvas").focus();
    for (let step = 0; step < 6; step++) await page.keyboard.press("ArrowUp");
    assert.ok((await count()).red > 10 * above.red + 1000);
    await page.getByLabel("Cut at the layer").check();
    const cut = await count();
    assert.ok(cut.red < 100 && cut.blue > 0 && cut.blue < above.blue / 2);
  }));

test("the distortion can be exaggerated", () =>
  Report.open(browser, "warp.html", async (report, page) => {
    const count = await wholeBuild(report, page);
    const before = await count();
    await report.control("Exaggeration").fill("50");
    assert.notEqual((await count()).sum, before.sum);
  }));

test("without WebGL, the page says so and the rest works", () =>
  Report.open(
    browser,
    "plate.html",
    async (report, page) => {
      await page.evaluate(() => {
        const plain = HTMLCanvasElement.prototype.getContext;
        HTMLCanvasElement.prototype.getContext = function (kind, options) {
          return kind === "2d" ? plain.call(this, kind, options) : null;
        };
      });
      await page.locator("#whole").scrollIntoViewIfNeeded();
      await page.getByText("needs WebGL").waitFor();
      await report.control("Next layer").click();
      assert.equal(await report.layer(), 2);
    },
    { viewport: { width: 390, height: 300 } },
  ));

for (const viewport of [LAPTOP, PHONE]) {
  test(`a link opens afresh on its view, in sight, and Back returns, ${viewport.width} pixels wide`, () =>
    Report.open(
      browser,
      "heat.html",
      async (report, page) => {
        const [opening, bar] = [
          page.url(),
          () => page.locator(".scale-bar").evaluate((own) => own.clientWidth / parseFloat(own.textContent)),
        ];
        await report.control("Next layer").click();
        await report.control("Zoom in").click();
        await page.waitForFunction((old) => location.href !== old && location.hash.includes("layer=2"), opening);
        await report.settle();
        const [link, pxPerMm] = [page.url(), await bar()];
        await page.goBack();
        await report.settle();
        assert.equal(await report.layer(), 1);

        await page.goto("about:blank");
        await page.goto(link);
        await report.settle();
        assert.equal(await report.layer(), 2);
        assertNear(await bar(), pxPerMm, 0.03 * pxPerMm);
        const { y, height } = await report.canvas.boundingBox();
        assert.ok(y + height / 2 > 0 && y + height / 2 < viewport.height);
      },
      { viewport },
    ));
}

test("a failed page opens on its worst failure in both views, and tells of a layer that it lacks", () =>
  Report.open(browser, "failed.html", async (report, page) => {
    const worst = await page.locator("#findings a").first().getAttribute("href");
    assert.ok(page.url().includes(worst.split("&colour")[0]), `${page.url()} ${worst}`);
    await (
      await wholeBuild(report, page)
    )();
    assert.ok(await page.locator(".ring").isVisible());
    await report.go(7, [1, 1]);
    assert.match(await report.text(".notice"), /no layer 7/);
  }));
