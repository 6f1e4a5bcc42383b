// What to know first: the verdict, the build time, and the warnings.

/** @import { Build, Finding, Place } from "./types.js" */
import { el, prose, section } from "./dom.js";
import { amount, counted, digits, duration } from "./format.js";
import { linkTo } from "./place.js";

/** The colouring that best shows each kind of finding. @type {Map<string, string>} */
const SHOWN_BY = new Map([
  ["unmelted-fraction", "unmelted"],
  ["unmelted-patch", "unmelted"],
  ["peak", "peak"],
  ["hot-spot", "depth"],
  ["separation", "beam"],
  ["plume", "beam"],
  ["too-hot", "start"],
  ["recoater", "distortion"],
  ["support-stress", "stress"],
]);

/** @param {Build} build */
export function verdict({ findings, layers, check_note, check_parts, is_judged, is_partial }) {
  const failed = new Set(findings.filter((finding) => finding.failed).map((finding) => finding.layer)).size;
  const all = counted(layers.length, is_partial ? "chosen layer" : "layer");
  const [kind, word, detail] =
    check_note === null
      ? ["unchecked", "Not checked", "Add `--check` to simulate the heat."]
      : failed > 0
        ? ["failed", "Failed", `${digits(failed)} of ${all} beyond a limit. ${check_note}`]
        : is_judged
          ? ["passed", "Passed", `${all} within the limits. ${check_note}`]
          : ["unchecked", "No verdict", check_note];
  const text = el("p", {}, ...prose(detail.trim()));
  const table = el("pre", { style: "overflow-x: auto" }, check_parts);
  const parts = check_parts ? [el("details", { id: "parts" }, el("summary", {}, "By part"), table)] : [];
  const heading = el("strong", { class: "figure" }, word);
  return el("section", { id: "verdict", class: `card ${kind}` }, heading, text, ...parts);
}

/** @param {number} partsG @param {number} supportsG */
function masses(partsG, supportsG) {
  const mass = (/** @type {number} */ grams) => (grams >= 1e3 ? amount(grams / 1e3, "kg", 3) : amount(grams, "g", 3));
  return `${mass(partsG)} of parts, ${supportsG > 0 ? `${mass(supportsG)} of` : "no"} supports`;
}

/** @param {Build} build */
export function buildTime({ layers, totals, recoat_s, masses_g, is_partial }) {
  // Each layer is recoated, even one that a file skips; but layer 0 is the bare plate.
  const recoats = layers[layers.length - 1] - Math.max(layers[0], 1) + 1;
  const recoating = `${duration(recoats * recoat_s)} recoating, at ${digits(recoat_s)}\u00a0s a layer`;
  return el(
    "section",
    { id: "time", class: "card" },
    el("strong", { class: "figure" }, duration(totals.scan_time_s + recoats * recoat_s)),
    el("span", { class: "muted" }, is_partial ? ` for ${counted(layers.length, "chosen layer")}` : " to build"),
    el("p", {}, ...prose(`${duration(totals.scan_time_s)} scanning and ${recoating}: \`machine.recoat_s\``)),
    ...(masses_g ? [el("p", { id: "mass" }, masses(...masses_g))] : []),
  );
}

/** Where a finding is, in the colouring that shows it. @param {Finding} finding @returns {Place | null} */
export function placeOfFinding({ code, message, layer, at_mm }) {
  if (layer === null) return null;
  const place = { layer, at: at_mm ?? undefined, colour: SHOWN_BY.get(code) };
  const meeting = code === "separation" && /are ([\d.]+) mm apart at (\d+) µs/.exec(message);
  return meeting ? { ...place, us: Number(meeting[2]), across: 6 + 3 * Number(meeting[1]) } : place;
}

/** @param {Finding} finding */
function findingItem(finding) {
  const [{ failed, code, message, layer }, place] = [finding, placeOfFinding(finding)];
  const href = place && linkTo(place);
  const where = /^layer \d+( at .*? mm)?/.exec(message)?.[0] ?? "";
  const words = [
    href && el("u", {}, where || `layer ${layer}: `),
    ...prose(href ? message.slice(where.length) : message),
  ];
  const text = el(href ? "a" : "span", { href }, ...words);
  return el("li", { class: failed ? "failed" : "warned" }, el("b", {}, code), text);
}

/** The first of each kind shows. A torn wall has thousands more, which are only built when they are opened. @param {Build} build */
export function findingList({ findings }) {
  const codes = [...new Set(findings.map((finding) => finding.code))];
  const items = codes.map((code) => {
    const [first, ...rest] = findings.filter((finding) => finding.code === code);
    const [item, list] = [findingItem(first), el("ul")];
    const more = el("details", {}, el("summary", {}, `${digits(rest.length)} more like this`), list);
    more.addEventListener("toggle", () => rest.forEach((own) => list.append(findingItem(own))), { once: true });
    if (rest.length > 0) item.append(more);
    return item;
  });
  const failures = findings.filter((finding) => finding.failed).length;
  const warnings = findings.length > failures ? counted(findings.length - failures, "warning") : "no warnings";
  const heading = failures > 0 ? `${counted(failures, "failure")}, ${warnings}` : warnings.replace("no", "No");
  return section("findings", heading, el("ul", {}, ...items));
}
