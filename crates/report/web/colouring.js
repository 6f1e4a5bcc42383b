// What the colours of a scan show, and their legends.

/** @import { Coloured, Scan, Span } from "./types.js" */
import { el, pageData } from "./dom.js";
import { amount, digits } from "./format.js";
import { isSweep } from "./scan.js";
import { GREY, cssColour, faded, shading, swatch, tint } from "./theme.js";

const SWEEP_OPACITY = 0.3;
const MOST_KINDS_NAMED = 16;

/** The colourings that any scan has, each with its name. */
export function scanColourings() {
  const keys = ["order", "beam", "role", "part", "power", "speed", ...(pageData.spans.dwell ? ["dwell"] : [])];
  return keys.map((key) => [key, key[0].toUpperCase() + key.slice(1)]);
}

/** @param {Scan} scan @param {(index: number) => number} colour @param {Set<number>} hidden roles @returns {Coloured} */
export function coloured(scan, colour, hidden = new Set()) {
  const colours = new Uint32Array(scan.count);
  for (let index = 0; index < scan.count; index++) {
    if (hidden.has(scan.role[index])) continue;
    colours[index] = isSweep(scan, index) ? faded(colour(index), SWEEP_OPACITY) : colour(index);
  }
  return { scan, colours };
}

/** @param {[number, string][]} kinds each a colour and its name */
export function keyLegend(kinds) {
  const named = kinds.slice(0, MOST_KINDS_NAMED).map(([colour, name]) => el("span", {}, swatch(colour), name));
  const more = kinds.length - named.length;
  return el("div", { class: "legend" }, ...named, more > 0 && el("span", { class: "muted" }, `and ${more} more`));
}

/** @param {string} label @param {string} unit @param {string} ramp @param {Span | null} span */
export function scaleLegend(label, unit, ramp, span) {
  if (!span) return keyLegend([[GREY, `${label}: none`]]);
  const [[low, high], shade] = [span, shading(ramp, span)];
  if (high <= low) return keyLegend([[shade(low), `${label}: ${amount(low, unit)}`]]);
  const stops = Array.from({ length: 17 }, (_, index) => cssColour(shade(low + ((high - low) * index) / 16)));
  const bar = el("i", { class: "ramp", style: `background: linear-gradient(to right, ${stops.join(", ")})` });
  const count = digits(low) === digits(high) ? 7 : 4;
  const ends = el("span", {}, digits(low, count), bar, amount(high, unit, count));
  return el("div", { class: "legend" }, el("span", { class: "muted" }, label), ends);
}

/** From the first start to the last, without the sweeps, which would take most of the scale. @param {Scan[]} scans @param {Set<number>} hidden */
function startSpan(scans, hidden) {
  let [low, high] = [Infinity, -Infinity];
  for (const scan of scans) {
    for (let index = 0; index < scan.count; index++) {
      if (isSweep(scan, index) || hidden.has(scan.role[index])) continue;
      low = Math.min(low, scan.startUs[index]);
      high = Math.max(high, scan.startUs[index]);
    }
  }
  return low <= high ? /** @type {Span} */ ([low, high]) : null;
}

/** @param {"beam" | "role" | "part"} key @param {Scan[]} scans */
function byKind(key, scans) {
  /** @type {Map<number, string>} */
  const names = new Map();
  const all = scans.map((scan) =>
    coloured(scan, (index) => {
      const kind = scan[key][index];
      if (key === "part" && isSweep(scan, index)) return GREY;
      if (!names.has(kind)) {
        names.set(
          kind,
          key === "beam" ? `beam ${kind}` : key === "role" ? pageData.roles[kind].name : scan.parts[kind],
        );
      }
      return tint(kind);
    }),
  );
  return { all, legend: keyLegend([...names].sort((a, b) => a[0] - b[0]).map(([kind, name]) => [tint(kind), name])) };
}

/** Colours `scans` on one scale. What has no such value is grey. @param {string} key @param {Scan[]} scans @param {Set<number>} hidden roles */
export function colourScans(key, scans, hidden) {
  const { all, legend } = colourAll(key, scans, hidden);
  for (const { scan, colours } of hidden.size > 0 ? all : []) {
    scan.role.forEach((role, index) => hidden.has(role) && (colours[index] = 0));
  }
  return { all, legend };
}

/** @param {string} key @param {Scan[]} scans @param {Set<number>} hidden roles, which take no part in the scale of time */
function colourAll(key, scans, hidden) {
  if (key === "beam" || key === "role" || key === "part") return byKind(key, scans);
  const column = key === "power" || key === "speed" || key === "dwell" ? key : "startUs";
  const span = column === "startUs" ? startSpan(scans, hidden) : pageData.spans[column];
  const shade = shading("viridis", span ?? [0, 0]);
  const zeroIsNone = column === "speed" || column === "dwell";
  const all = scans.map((scan) => {
    const values = scan[column];
    return coloured(scan, (index) =>
      isSweep(scan, index) || (zeroIsNone && !values[index]) ? GREY : shade(values[index]),
    );
  });
  if (column !== "startUs") {
    const [label, unit] = { power: ["Power", "W"], speed: ["Speed", "mm/s"], dwell: ["Dwell", "µs"] }[column];
    return { all, legend: scaleLegend(label, unit, "viridis", span) };
  }
  const [unit, us] = span && span[1] < 1e6 ? ["ms", 1e3] : ["s", 1e6];
  return { all, legend: scaleLegend("Time in the layer", unit, "viridis", span && [span[0] / us, span[1] / us]) };
}
