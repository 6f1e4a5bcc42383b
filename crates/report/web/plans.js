// The table of plans, and the one that the user has picked.

/** @import { Comparison, Plan } from "./types.js" */
import { spanOf } from "./axes.js";
import { button, el, section } from "./dom.js";
import { digits } from "./format.js";

/** The index of the plan that was last clicked. */
let picked = -1;

/** Lets a click on any element of a plan mark all the others. @template {Element} E @param {E} element @param {number} index */
export function ofPlan(element, index) {
  element.setAttribute("data-plan", `${index + 1}`);
  element.classList.toggle("picked", index === picked);
  element.addEventListener("click", () => {
    picked = index;
    for (const other of document.querySelectorAll("[data-plan]")) {
      other.classList.toggle("picked", other.getAttribute("data-plan") === `${index + 1}`);
    }
  });
  return element;
}

/** @param {Plan} plan */
export function settingsText({ settings }) {
  return settings.map(([key, value]) => `${key}=${value}`).join(" ") || "the job as it is";
}

/** @param {Plan} plan */
export function badges({ pareto, failed, failures }) {
  return [
    pareto && el("span", { class: "badge" }, "Pareto"),
    failed &&
      el("span", { class: "badge failed", title: "It exceeds a limit of the job" }, `failed: ${failures.join(", ")}`),
  ];
}

/** A heading that may break after each dot or underscore, so that more columns fit. @param {string} name */
function breakable(name) {
  return name.split(/(?<=[._])/).flatMap((piece) => [el("wbr"), piece]);
}

/** @param {Comparison} comparison */
export function plansCard({ plans, metrics }) {
  const keys = [...new Set(plans.flatMap((plan) => plan.settings.map(([key]) => key)))];
  const best = metrics.map(({ higher_is_better }, column) => {
    const span = spanOf(plans.map((plan) => plan.values[column]));
    return span && span[0] < span[1] ? span[higher_is_better ? 1 : 0] : NaN;
  });
  const rows = plans.map((plan, index) => {
    const settings = new Map(plan.settings);
    const values = plan.values.map((value, column) =>
      el("td", { class: value === best[column] && "best" }, value === null ? "–" : digits(value, 5)),
    );
    const name = el("td", {}, `${index + 1}`, ...badges(plan));
    const cells = keys.map((key) => el("td", { class: "words" }, settings.get(key) ?? "–"));
    return ofPlan(el("tr", {}, name, ...cells, ...values), index);
  });
  const body = el("tbody");
  const sort = (/** @type {(plan: Plan) => number} */ score) => {
    const order = [...plans.keys()].sort((a, b) => score(plans[a]) - score(plans[b]) || a - b);
    order.forEach((index) => body.append(rows[index]));
  };
  sort(() => 0);
  const headings = metrics.map(({ name, higher_is_better }, column) => {
    const score = (/** @type {Plan} */ { values }) =>
      values[column] === null ? Infinity : (higher_is_better ? -1 : 1) * values[column];
    const heading = button("", `Sort by ${name}`, () => sort(score));
    heading.append(...breakable(name), higher_is_better ? "\u00a0↑" : "\u00a0↓");
    return el("th", {}, heading);
  });
  const first = el(
    "th",
    {},
    button("Plan", "Sort by plan", () => sort(() => 0)),
  );
  const head = el(
    "thead",
    {},
    el("tr", {}, first, ...keys.map((key) => el("th", { class: "words" }, ...breakable(key))), ...headings),
  );
  const hint =
    "An arrow points the better way, and the best value is bold. Click a heading to sort, or a plan to mark it.";
  return section(
    "plans",
    "Plans",
    el("p", { class: "muted" }, hint),
    el("div", { class: "scrolls" }, el("table", {}, head, body)),
  );
}
