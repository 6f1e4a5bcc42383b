// Sums over the build: the vectors' lengths, and each beam's and part's load.

/** @import { Build, Load } from "./types.js" */
import { Plot, ticks } from "./axes.js";
import { el, section, svg, table } from "./dom.js";
import { amount, counted, digits, distance, duration } from "./format.js";
import { hideTooltip, showTooltip } from "./tooltip.js";
import { cssColour, swatch, tint } from "./theme.js";

/** The bins grow by about equal factors, and are drawn equally wide. @param {Build} build */
export function lengthsCard({ tally, totals }) {
  const { edges_mm: edges, counts } = tally.lengths;
  const used = [...counts.keys()].filter((bin) => counts[bin] > 0);
  if (used.length === 0) return section("lengths", "Lengths of fill vectors", el("p", {}, "There are none."));
  const [first, last] = [Math.max(used[0] - 1, 0), Math.min(used[used.length - 1] + 1, edges.length)];
  const [most, sum] = [Math.max(...counts), counts.reduce((a, b) => a + b)];
  const plot = new Plot(
    "Lengths of fill vectors",
    [600, 220],
    [first, last + 1],
    [0, 1.05 * most],
    ["length, mm", "vectors"],
  );
  const shown = [...edges.keys()].filter(
    (edge) => edge + 1 >= first && edge <= last && (last - first < 15 || edge % 2 === 0),
  );
  plot.markX(
    shown.map((edge) => edge + 1),
    (bin) => digits(edges[bin - 1]),
  );
  plot.markY(ticks([0, 1.05 * most], 8, 1));
  for (const bin of used) {
    const [x, y] = [plot.x(bin) + 1, Math.min(plot.y(counts[bin]), plot.bottom - 1)];
    const width = plot.x(bin + 1) - x - 1;
    const range = `${digits(edges[bin - 1] ?? 0)} ${bin < edges.length ? `to ${digits(edges[bin])} mm` : "mm or more"}`;
    const bar = svg(
      "g",
      { class: "bar", "aria-label": `${range}: ${counts[bin]}` },
      svg("rect", { class: "reach", x, y: plot.top, width, height: plot.bottom - plot.top }),
      svg("rect", { x, y, width, height: plot.bottom - y }),
    );
    const rows = [
      ["Vectors", digits(counts[bin])],
      ["Share", amount((100 * counts[bin]) / sum, "%", 3)],
    ];
    bar.addEventListener("pointermove", (event) => showTooltip(event, range, rows));
    bar.addEventListener("pointerleave", hideTooltip);
    plot.element.append(bar);
  }
  const summary = `${counted(sum, "vector")}, ${amount(totals.mean_length_mm, "mm", 3)} long on average. Short ones overheat.`;
  return section("lengths", "Lengths of fill vectors", el("p", { class: "muted" }, summary), plot.element);
}

const LOAD_HEADINGS = ["Exposures", "Marked", "Beam on", "Energy"];

/** @param {Load} load */
function loadCells({ exposures, mark_mm, on_s, energy_j }) {
  const energy = energy_j < 1e4 ? amount(energy_j, "J") : amount(energy_j / 1e3, "kJ");
  return [digits(exposures), distance(mark_mm), duration(on_s), energy];
}

/** @param {Build} build */
export function loadCard({ tally, totals }) {
  const percent = (/** @type {number} */ seconds) => (100 * seconds) / (totals.scan_time_s || 1);
  const beams = tally.beams.map(({ load, busy_s }, index) => {
    const layer = (/** @type {number} */ seconds) =>
      el("i", { style: `width: ${percent(seconds)}%; background: ${cssColour(tint(index))}` });
    const meter = el("span", { class: "meter" }, layer(busy_s), layer(load.on_s));
    const share = el("span", {}, meter, `${percent(load.on_s).toFixed(0)} %`);
    return [el("span", {}, swatch(tint(index)), `beam ${index}`), ...loadCells(load), share];
  });
  const parts = tally.parts.flatMap(({ name, load, layers }, index) =>
    layers ? [[el("span", {}, swatch(tint(index)), name), ...loadCells(load), `${layers[0]} to ${layers[1]}`]] : [],
  );
  const sums =
    `${counted(totals.vectors, "vector")} and ${counted(totals.spots, "spot")}; ` +
    `${distance(totals.mark_mm)} marked and ${distance(totals.jump_mm)} jumped. ` +
    "The pale end of a beam's bar is its jumps and waits.";
  return section(
    "load",
    "Beams and parts",
    el("p", { class: "muted" }, sums),
    table(["Beam", ...LOAD_HEADINGS, "Of the scan time"], beams),
    table(["Part", ...LOAD_HEADINGS, "Layers"], parts),
  );
}
