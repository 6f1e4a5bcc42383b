// Pages of odd scans, and of too many layers.

import assert from "node:assert/strict";
import { statSync } from "node:fs";
import { after, test } from "node:test";
import { Report, assertNear, boxes, launch, meltpath, numbers, path, rows, write } from "./bench.js";

const browser = await launch();
after(() => browser.close());
const HEADER = "layer,z_mm,t_us,duration_us,x0_mm,y0_mm,x1_mm,y1_mm,power_w";

test("a name that looks like markup shows as that text", async () => {
  boxes("<b>&amp;.obj", [0, 0, 0, 3, 3, 0.08]);
  const names = ["</script><b>", "<!--<script>   Träger \"'&lt;"];
  const part = (name) => `[[part]]\nfile = "<b>&amp;.obj"\nname = ${JSON.stringify(name)}\n`;
  write("<b>&amp;.toml", names.map(part).join("") + "at_mm = [3, 1.5]");
  meltpath("report <b>&amp;.toml -o names.html --color part");
  await Report.open(browser, "names.html", async (report, page) => {
    assert.equal(await page.title(), "<b>&amp;.toml · Meltpath");
    assert.deepEqual(await page.locator("#plate li").allTextContents(), names);
    assert.deepEqual(await page.locator(".legend span").allTextContents(), names);
    for (const selector of ["#findings", "#load", "#job"])
      assert.ok((await report.text(selector)).includes(names[0]), selector);
    await report.go(1, [1, 1.5]);
    assert.equal((await report.hover()).Part, names[0]);
    assert.equal(await page.locator("b:not(li > b)").count(), 0);
  });
});

test("a one-spot scan displays", async () => {
  write("spot.csv", "x0_mm,y0_mm,x1_mm,y1_mm,duration_us,power_w\n30,-20,30,-20,250,600\n");
  for (const more of ["", " --check limits.unmelted_fraction=1"]) {
    meltpath(`report spot.csv -o spot.html${more}`);
    await Report.open(browser, "spot.html", async (report) => {
      const shown = await report.hover();
      assert.deepEqual([shown.At, shown.Dwell, shown.Power], ["30.000, -20.000 mm", "250 µs", "600 W"]);
      for (const key of ["speed", "dwell", "power", "order"]) {
        await report.colourBy(key);
        assert.equal((await report.colour())[3], 255, key);
      }
      await report.screenshot("spot");
    });
  }
});

test("an empty layer says so, among others and alone", async () => {
  boxes("apart.obj", [0, 0, 0, 2, 2, 0.04], [0, 0, 0.08, 2, 2, 0.12]);
  for (const more of ["", " --layers 2", " --layers 2 --check"]) {
    meltpath(`report apart.obj -o apart.html${more}`);
    await Report.open(browser, "apart.html", async (report, page) => {
      await page.keyboard.press("ArrowRight");
      await report.settle();
      assert.equal(await report.text(".notice"), "Layer 2 is empty.");
      assert.equal((await report.colour())[3], 0);
      assert.ok(await page.getByRole("button", { name: "Play" }).isDisabled());
      assert.doesNotMatch(await report.text("#page"), /NaN|undefined|Infinity|null/);
      await report.screenshot("empty");
    });
  }
});

test("jumps show only when they are on", async () => {
  write("jump.csv", `${HEADER}\n1,0.04,0,1000,-3,1,-3,0,200\n1,0.04,5000,1000,3,0,3,1,200\n`);
  meltpath("report jump.csv -o jump.html");
  await Report.open(browser, "jump.html", async (report) => {
    await report.go(1, [0, 0], "&across=8");
    for (const isOn of [false, true, false]) {
      await report.control("Jumps").setChecked(isOn);
      assert.equal((await report.colour())[3] > 0, isOn);
    }
  });
});

test("spots show over the sweeps that warm them", async () => {
  boxes("small.obj", [-3, -3, 0, 3, 3, 0.05]);
  write("warm.toml", 'preset = "ebeam-ti64"\n[[pass]]\nwhen = "after"\nspacing_mm = 0.2\nrepeats = 2\n');
  meltpath("build small.obj --job warm.toml -o warm.csv");
  meltpath("report small.obj --job warm.toml -o warm.html");
  const spot = rows("warm.csv").filter((row) => row.role === "spot")[333];
  await Report.open(browser, "warm.html", async (report) => {
    await report.screenshot("spots");
    await report.go(1, [spot.x0_mm, spot.y0_mm]);
    const shown = await report.hover();
    assertNear(numbers(`${shown.At} ${shown.Start}`), [spot.x0_mm, spot.y0_mm, spot.t_us / 1e3], 0.00051);
    const [red, green, blue] = await report.colour();
    assert.ok(Math.max(red, green, blue) - Math.min(red, green, blue) > 40, "it is not grey");
  });
});

test("a page that leaves layers out says which, keeps the slowest, and names the flag", async () => {
  // Scattered spots, which pack badly. Layer 77 takes the longest.
  let seed = 1;
  const random = () => (seed = (seed * 48271) % 2147483647) / 2147483647;
  const lines = Array.from({ length: 100 * 1000 }, (_, index) => {
    const [layer, at] = [Math.floor(index / 1000) + 1, `${(50 * random()).toFixed(3)},${(50 * random()).toFixed(3)}`];
    return `${layer},${(layer * 0.05).toFixed(2)},${(index % 1000) * (layer === 77 ? 900 : 100)},50,${at},${at},500`;
  });
  write("many.csv", [HEADER, ...lines].join("\n"));
  const { warnings } = meltpath("report many.csv -o many.html --max-mb 0.3");
  assert.ok(statSync(path("many.html")).size <= 0.3e6);
  await Report.open(browser, "many.html", async (report, page) => {
    assert.match(await report.text("#left-out summary"), /--layers/);
    await page.locator("#left-out summary").click();
    const listed = (await page.getByText("Layers left out:").innerText())
      .split(": ")[1]
      .split(", ")
      .flatMap((range) => {
        const [first, last = first] = range.split("-").map(Number);
        return Array.from({ length: last - first + 1 }, (_, more) => first + more);
      });
    assert.match(
      warnings.find(({ code }) => code === "left-out").message,
      new RegExp(`${listed.length} of 100 layers`),
    );

    const visited = [];
    while (visited.at(-1) !== (await report.layer())) {
      visited.push(await report.layer());
      assert.match(await report.text(".caption"), /1000 exposures/);
      await page.keyboard.press("ArrowRight");
      await report.settle();
    }
    assert.ok(visited.includes(77) && visited.length > 5 && listed.length > 50, `${visited}`);
    assert.deepEqual(
      [...visited, ...listed].sort((a, b) => a - b),
      Array.from({ length: 100 }, (_, index) => index + 1),
    );

    await report.go(listed[3], [25, 25]);
    assert.match(await report.text(".notice"), new RegExp(`left out.*--layers ${listed[3]} `));
    await report.screenshot("left-out");
  });
});
