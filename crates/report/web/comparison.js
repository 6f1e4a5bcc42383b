// The page that compares plans.

/** @import { Comparison } from "./types.js" */
import { el, pageData, prose, section, showPage } from "./dom.js";
import { counted, digits } from "./format.js";
import { galleryCard } from "./gallery.js";
import { paretoCard } from "./pareto.js";
import { plansCard } from "./plans.js";

/** @param {Comparison} comparison */
function showComparison(comparison) {
  const { plans, covered, warnings } = comparison;
  const gallery = galleryCard(comparison);
  showPage(
    [counted(plans.length, "plan"), covered, `${digits(plans.filter((plan) => plan.pareto).length)} in the Pareto set`],
    gallery ? [["gallery", "Side by side"]] : [],
    el("div", { class: "halves wider-first" }, plansCard(comparison), paretoCard(comparison)),
    warnings.length > 0 &&
      section(
        "warnings",
        counted(warnings.length, "warning"),
        el("ul", {}, ...warnings.map((own) => el("li", {}, ...prose(own)))),
      ),
    gallery ?? el("p", { class: "muted" }, "No layers are drawn. Compare fewer plans to see them side by side."),
  );
}

showComparison(/** @type {Comparison} */ (pageData));
