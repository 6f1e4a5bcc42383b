// A layer of each plan, side by side, under one camera and one clock.

/** @import { Comparison, Scan } from "./types.js" */
import { Camera } from "./camera.js";
import { hasChunk } from "./chunk.js";
import { Clock } from "./clock.js";
import { colourScans, scanColourings } from "./colouring.js";
import { lookControls, playControls, zoomControls } from "./controls.js";
import { el, fill, section } from "./dom.js";
import { counted, digits, ranges } from "./format.js";
import { badges, ofPlan, settingsText } from "./plans.js";
import { openScan, union } from "./scan.js";
import { Stage } from "./stage.js";

/** @param {Comparison} comparison */
export function galleryCard({ plans }) {
  const [camera, clock, legend] = [new Camera(), new Clock(), el("div", { class: "grows" })];
  const drawn = plans.flatMap((plan, index) =>
    plan.layer && hasChunk(`scan-${index}`)
      ? [{ plan, layer: plan.layer, index, stage: new Stage(camera, clock, false) }]
      : [],
  );
  if (!plans.some((plan) => plan.layer)) return null;

  /** @type {Scan[]} */
  let scans = [];
  const fit = () => camera.fit(union(scans.map((scan) => scan.box)) ?? [-5, -5, 5, 5]);
  const show = () => {
    const coloured = colourScans(look.colour.value, scans, look.hiddenRoles());
    fill(legend, coloured.legend);
    for (const [place, subject] of coloured.all.entries()) {
      const notice = subject.scan.count > 0 ? "" : "This layer is empty.";
      drawn[place].stage.show({ subject, jumps: look.jumps.checked, notice });
    }
  };
  const look = lookControls(scanColourings(), show);
  Promise.all(drawn.map(({ index, layer }) => openScan(`scan-${index}`, layer.parts))).then((opened) => {
    scans = opened.filter((scan) => scan !== null);
    clock.reset(Math.max(0, ...scans.map((scan) => scan.durationUs)));
    fit();
    show();
  });

  const figures = drawn.map(({ plan, layer, index, stage }) => {
    const caption = el(
      "figcaption",
      {},
      el("strong", {}, `Plan ${index + 1}`),
      ...badges(plan),
      el("span", { class: "now" }, `layer ${layer.number}`),
    );
    return ofPlan(el("figure", {}, caption, stage.element, el("code", {}, settingsText(plan))), index);
  });
  const missing = [...plans.keys()].filter((index) => !hasChunk(`scan-${index}`)).map((index) => index + 1);
  const lack = ` ${digits(drawn.length)} of ${counted(plans.length, "plan")} are drawn; compare fewer to see ${ranges(missing)}.`;
  return section(
    "gallery",
    "Side by side",
    el(
      "p",
      { class: "muted" },
      "All move together. Drag to pan; click, then scroll, to zoom.",
      missing.length > 0 && lack,
    ),
    el(
      "div",
      { class: "sticky" },
      el("div", { class: "row" }, look.element, legend),
      el("div", { class: "row" }, playControls(clock), zoomControls(camera, fit)),
    ),
    el("div", { class: "tiles" }, ...figures),
  );
}
