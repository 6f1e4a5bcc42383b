// Figures over the layers. A click turns the viewer to a layer.

/** @import { Build, Chart, Span } from "./types.js" */
/** @import { Viewer } from "./viewer.js" */
import { Plot, padded, spanOf, ticks } from "./axes.js";
import { el, section, svg } from "./dom.js";
import { amount, digits } from "./format.js";
import { linkTo } from "./place.js";
import { hideTooltip, showTooltip } from "./tooltip.js";

/** Beyond this many layers, dots would merge. */
const MOST_DOTS = 60;

/** @param {Chart} chart @param {number[]} numbers @param {Viewer} viewer */
function chartOverLayers({ label, unit, limit, lower_is_worse, values }, numbers, viewer) {
  /** @type {Span} */
  const xSpan = [numbers[0] - 0.5, numbers[numbers.length - 1] + 0.5];
  const ySpan = padded(spanOf([...values, limit, 0]) ?? [0, 1], 0.08);
  const plot = new Plot(label, [400, 140], xSpan, ySpan);
  plot.markX(ticks(xSpan, 9, 1), String);
  plot.markY(ticks(ySpan, 7, values.every((value) => value === null || Number.isInteger(value)) && !unit ? 1 : 0));

  const points = values.flatMap((value, index) =>
    value === null ? [] : [{ index, value, x: plot.x(numbers[index]), y: plot.y(value) }],
  );
  const step = (/** @type {typeof points[0]} */ { x, y }) => `${x.toFixed(1)} ${y.toFixed(1)}`;
  const line = points.map((point) => ((values[point.index - 1] ?? null) === null ? "M" : "L") + step(point));
  const dots = (/** @type {string} */ kind, /** @type {typeof points} */ own) =>
    svg("path", { class: `dots ${kind}`, d: own.map((point) => `M${step(point)}h0`).join("") });
  const isLone = (/** @type {number} */ index) => (values[index - 1] ?? values[index + 1] ?? null) === null;
  const beyond = points.filter(({ value }) => limit !== null && (lower_is_worse ? value < limit : value > limit));
  const [cursor, hovered] = [svg("path", { class: "cursor" }), svg("circle", { class: "hovered", r: 0 })];
  plot.element.append(
    cursor,
    svg("path", { class: "line", d: line.join("") }),
    dots("", numbers.length > MOST_DOTS ? points.filter(({ index }) => isLone(index)) : points),
    dots("failed", beyond),
    hovered,
  );
  if (limit !== null) {
    const y = plot.y(limit);
    const text = svg(
      "text",
      { class: "left", x: plot.right, y: y + (y < 24 ? 13 : -4) },
      `limit ${amount(limit, unit)}`,
    );
    plot.element.append(svg("path", { class: "limit", d: `M${plot.left} ${y}H${plot.right}` }), text);
  }

  // Height counts a little, so that one layer's spike can be hit among thousands.
  const nearest = (/** @type {MouseEvent} */ event) => {
    const at = plot.locate(event);
    const away = (/** @type {typeof points[0]} */ { x, y }) => Math.abs(x - at.x) + Math.abs(y - at.y) / 20;
    return points.reduce((best, point) => (away(point) < away(best) ? point : best));
  };
  plot.element.addEventListener("pointermove", (event) => {
    const { index, value, x, y } = nearest(event);
    [hovered.cx.baseVal.value, hovered.cy.baseVal.value, hovered.r.baseVal.value] = [x, y, 4];
    showTooltip(event, `Layer ${numbers[index]}`, [[label, amount(value, unit)]]);
  });
  plot.element.addEventListener("pointerleave", () => {
    hovered.r.baseVal.value = 0;
    hideTooltip();
  });
  plot.element.addEventListener("click", (event) => {
    const place = { layer: numbers[nearest(event).index] };
    history.replaceState(null, "", linkTo(place));
    viewer.go(place);
  });

  const now = el("span", { class: "now" });
  viewer.addEventListener("layer", () => {
    const value = values[viewer.index];
    cursor.setAttribute("d", `M${plot.x(numbers[viewer.index])} ${plot.top}V${plot.bottom}`);
    now.textContent = value === null ? "" : `layer ${numbers[viewer.index]}: ${digits(value)}`;
  });
  const caption = el("figcaption", {}, el("strong", {}, unit ? `${label}, ${unit}` : label), now);
  return el("figure", { class: "chart" }, caption, plot.element);
}

/** @param {Build} build @param {Viewer} viewer */
export function chartsCard({ charts, layers }, viewer) {
  return section(
    "charts",
    "Over the layers",
    el("p", { class: "muted" }, "Click a chart to see that layer."),
    el("div", { class: "tiles" }, ...charts.map((chart) => chartOverLayers(chart, layers, viewer))),
  );
}
