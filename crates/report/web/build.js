// The page of a build.

/** @import { Build, Place } from "./types.js" */
import { chartsCard } from "./charts.js";
import { el, pageData, showPage } from "./dom.js";
import { counted } from "./format.js";
import { jobCard } from "./job.js";
import { Layers } from "./layers.js";
import { lengthsCard, loadCard } from "./load.js";
import { followLinks, placeOf } from "./place.js";
import { plateCard } from "./plate.js";
import { solidCard } from "./solid.js";
import { buildTime, findingList, placeOfFinding, verdict } from "./verdict.js";
import { Viewer } from "./viewer.js";

/** @param {Build} build */
function showBuild(build) {
  const layers = new Layers(build);
  const viewer = new Viewer(build, layers);
  const solid = solidCard(build, viewer);
  const first = [verdict(build), buildTime(build), plateCard(build, viewer), layers.note(), findingList(build)];
  const [low, high] = [build.layers[0], build.layers[build.layers.length - 1]];
  const which = low === high ? `layer ${low}` : `layers ${low} to ${high}`;
  showPage(
    [build.is_partial ? `only ${which}` : counted(build.layers.length, "layer"), ...build.facts],
    [...(solid ? [["whole", "Whole build"]] : []), ["charts", "Charts"], ["load", "Beams and parts"], ["job", "Job"]],
    el("main", {}, el("aside", {}, ...first), viewer.element),
    solid?.element,
    chartsCard(build, viewer),
    el("div", { class: "halves" }, lengthsCard(build), loadCard(build)),
    jobCard(build),
  );
  const go = (/** @type {Place} */ place) => {
    viewer.go(place);
    solid?.go(place);
  };
  followLinks(go);
  const [linked, worst] = [placeOf(location.hash), build.findings.find((finding) => finding.failed)];
  const start = layers.indexOf(worst?.layer ?? build.first_used ?? low);
  const held = { layer: build.layers[layers.nearestHeld(start)] };
  go(linked ?? (worst?.layer === held.layer ? placeOfFinding(worst) : null) ?? held);
  if (linked) return;
  viewer.recordOpening();
  scrollTo(0, 0);
}

showBuild(/** @type {Build} */ (pageData));
