// The plans as points against two of their metrics.

/** @import { Comparison } from "./types.js" */
import { Plot, padded, spanOf, ticks } from "./axes.js";
import { el, fill, menu, section, svg } from "./dom.js";
import { digits } from "./format.js";
import { ofPlan } from "./plans.js";
import { hideTooltip, showTooltip } from "./tooltip.js";

/** Beyond this many plans, only those of the Pareto set are numbered. */
const MOST_NUMBERED = 30;
const MOST_IN_A_LABEL = 4;

/** @param {Comparison} comparison @param {number[]} columns of x and y */
function paretoPlot({ plans, metrics }, columns) {
  const points = plans.flatMap((plan, index) => {
    const [x, y] = columns.map((column) => plan.values[column]);
    return x === null || y === null ? [] : [{ plan, index, x, y }];
  });
  const [xSpan, ySpan] = [points.map(({ x }) => x), points.map(({ y }) => y)].map((own) =>
    padded(spanOf(own) ?? [0, 1], 0.1),
  );
  const [xMetric, yMetric] = columns.map((column) => metrics[column]);
  const titles = [xMetric, yMetric].map(
    (own) => `${own.name} (${own.higher_is_better ? "higher" : "lower"} is better)`,
  );
  const plot = new Plot("Pareto plot", [520, 380], xSpan, ySpan, titles);
  plot.markX(ticks(xSpan, 8));
  plot.markY(ticks(ySpan, 10));

  // The staircase of what no plan beats in these two metrics. The Pareto set may be of more.
  const [xSign, ySign] = [xMetric, yMetric].map((own) => (own.higher_is_better ? -1 : 1));
  let [least, stairs] = [Infinity, ""];
  const passing = points.filter(({ plan }) => !plan.failed);
  const rivals = passing.length > 0 ? passing : [...points];
  for (const { x, y } of rivals.sort((a, b) => xSign * (a.x - b.x) || ySign * (a.y - b.y))) {
    if (ySign * y >= least) continue;
    stairs += stairs ? `H${plot.x(x)}V${plot.y(y)}` : `M${plot.x(x)} ${plot.y(y)}`;
    least = ySign * y;
  }
  plot.element.append(svg("path", { class: "front", d: stairs }));

  /** Plans at one point share a label. @type {Map<string, SVGTextElement>} */
  const labels = new Map();
  for (const { plan, index, x, y } of points.sort((a, b) => Number(a.plan.pareto) - Number(b.plan.pareto))) {
    const [cx, cy] = [plot.x(x), plot.y(y)];
    const dot = ofPlan(
      svg("circle", { class: `plan${plan.pareto ? " pareto" : ""}${plan.failed ? " failed" : ""}`, cx, cy, r: 5.5 }),
      index,
    );
    const rows = [...plan.settings, [xMetric.name, digits(x, 5)], [yMetric.name, digits(y, 5)]];
    dot.addEventListener("pointermove", (event) => showTooltip(event, `Plan ${index + 1}`, rows));
    dot.addEventListener("pointerleave", hideTooltip);
    plot.element.append(dot);
    if (!plan.pareto && plans.length > MOST_NUMBERED) continue;
    const key = `${Math.round(cx / 12)} ${Math.round(cy / 12)}`;
    const label = labels.get(key) ?? svg("text", { x: cx, y: cy - 10 });
    const count = label.childNodes.length;
    if (count <= MOST_IN_A_LABEL) label.append(count === MOST_IN_A_LABEL ? "…" : `${count ? ", " : ""}${index + 1}`);
    labels.set(key, label);
  }
  plot.element.append(...labels.values());
  return plot.element;
}

/** @param {Comparison} comparison */
export function paretoCard(comparison) {
  const { plans, metrics } = comparison;
  if (metrics.length === 0) return null;
  const varies = (/** @type {number} */ column) => new Set(plans.map((plan) => plan.values[column])).size > 1;
  const order = [...metrics.keys()].sort((a, b) => Number(varies(b)) - Number(varies(a)));
  const menus = ["x", "y"].map((axis) =>
    menu(
      `Metric along ${axis}`,
      metrics.map(({ name }, column) => [`${column}`, name]),
    ),
  );
  const holder = el("div");
  const draw = () =>
    fill(
      holder,
      paretoPlot(
        comparison,
        menus.map((own) => Number(own.value)),
      ),
    );
  for (const [axis, own] of menus.entries()) {
    own.value = `${order[axis] ?? order[0]}`;
    own.addEventListener("change", draw);
  }
  draw();
  const hint =
    "Filled points are the Pareto set. Red ones exceed a limit, and take no part unless all do. The line joins what no plan beats in these two metrics.";
  const row = el("div", { class: "row" }, el("label", {}, "x", menus[0]), el("label", {}, "y", menus[1]));
  return section("pareto", "Pareto plot", el("p", { class: "muted" }, hint), row, holder);
}
