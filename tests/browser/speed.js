// Opens the page that the command line names, drags its layer about, and prints the times as JSON.

import { resolve } from "node:path";
import { Report, launch, sum } from "./bench.js";

/** Drags in a circle, one move a frame, and returns the times between the frames. */
async function drag(report, page) {
  const [x, y] = await report.pixel();
  await page.mouse.move(x, y);
  await page.mouse.down();
  const times = await report.canvas.evaluate(
    async (canvas, centre) => {
      const stamps = [];
      for (let frame = 0; frame <= 180; frame++) {
        const [clientX, clientY] = [
          centre[0] + 120 * Math.sin(frame / 15),
          centre[1] + (120 * (1 - Math.cos(frame / 15))) / 2,
        ];
        canvas.dispatchEvent(new PointerEvent("pointermove", { pointerId: 1, buttons: 1, clientX, clientY }));
        stamps.push(await new Promise(requestAnimationFrame));
      }
      return stamps.slice(1).map((stamp, index) => stamp - stamps[index]);
    },
    [x, y],
  );
  await page.mouse.up();
  return times;
}

const browser = await launch();
const session = await browser.newBrowserCDPSession();
/** Of all the browser's processes. Unlike the time on the wall, it hardly depends on what else runs. */
const cpuSeconds = async () => sum((await session.send("SystemInfo.getProcessInfo")).processInfo, (own) => own.cpuTime);
let before_s = 0;
/** Lets the browser finish starting. */
const ready = async () => {
  await new Promise((done) => setTimeout(done, 2000));
  before_s = await cpuSeconds();
};
const result = await Report.open(
  browser,
  resolve(process.argv[2]),
  async (report, page) => {
    const open_s = (performance.now() - report.startedMs) / 1e3;
    const opened_s = await cpuSeconds();
    const frames = [];
    for (let zoom = 0; zoom < 3; zoom++) {
      const before = await report.hover().then(() => report.text(".pointer"));
      frames.push(...(await drag(report, page)));
      if (before === (await report.hover().then(() => report.text(".pointer"))))
        throw new Error("the layer did not move");
      await report.control("Zoom in").click({ clickCount: 2 });
      await report.settle();
    }
    const cpu = {
      open_cpu_s: opened_s - before_s,
      frame_cpu_ms: (1e3 * ((await cpuSeconds()) - opened_s)) / frames.length,
    };
    frames.sort((a, b) => a - b);
    const [median_ms, slow_ms] = [0.5, 0.95].map((share) => frames[Math.floor(share * frames.length)]);
    return { open_s, median_ms, slow_ms, ...cpu, caption: await report.text(".caption") };
  },
  { ready },
);
await browser.close();
console.log(JSON.stringify(result));
