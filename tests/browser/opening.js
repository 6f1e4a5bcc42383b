// Prints the seconds that a page takes to open, and then to show its whole build.

import { Report, launch } from "./bench.js";

const browser = await launch();
await Report.open(browser, process.argv[2], async (report, page) => {
  const openedMs = performance.now();
  await page.locator("#whole").scrollIntoViewIfNeeded();
  await page.locator("#whole canvas").waitFor();
  await report.settle();
  console.log((openedMs - report.startedMs) / 1e3, (performance.now() - openedMs) / 1e3);
});
await browser.close();
