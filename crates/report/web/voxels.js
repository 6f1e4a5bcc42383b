// Reads the voxels that `src/page/solid.rs` writes, and colours them.

/** @import { Span, Voxels } from "./types.js" */
import { openChunk } from "./chunk.js";
import { keyLegend, scaleLegend } from "./colouring.js";
import { GREY, RED, shading, tint } from "./theme.js";

/** Null if the page does not hold them. @returns {Promise<Voxels | null>} */
export async function openVoxels() {
  const chunk = await openChunk("solid");
  if (!chunk) return null;
  const [x, y, z, eighths, support, part, beam, startK, dx, dy, dz, stress] = Array.from({ length: 12 }, () =>
    chunk.column(),
  );
  if (x.length === 0) return null;
  const [low, high] = [Math.min, Math.max].map((end) => [x, y, z].map((own) => own.reduce((a, b) => end(a, b))));
  // A rim of powder spares the neighbours their bounds. Only the levels that are asked for are made.
  const [width, depth] = [0, 1].map((axis) => high[axis] - low[axis] + 3);
  /** @type {Map<number, Int32Array>} */
  const levels = new Map();
  const firstOf = (/** @type {number} */ level) => {
    let [first, end] = [0, z.length];
    while (first < end) {
      const middle = (first + end) >> 1;
      [first, end] = z[middle] < level ? [middle + 1, end] : [first, middle];
    }
    return first;
  };
  const levelAt = (/** @type {number} */ level) => {
    let own = levels.get(level);
    if (own) return own;
    own = new Int32Array(width * depth).fill(-1);
    for (let index = firstOf(level); z[index] === level; index++)
      own[(y[index] - low[1] + 1) * width + x[index] - low[0] + 1] = index;
    if (levels.size > 4) levels.clear();
    levels.set(level, own);
    return own;
  };
  const find = (/** @type {number} */ i, /** @type {number} */ j, /** @type {number} */ k) =>
    levelAt(k)[(j - low[1] + 1) * width + i - low[0] + 1];
  const moves = [dx, dy, dz].map((own) => own.map((steps) => steps / 1e3));
  const [distortion, stressMpa] = [
    dx.map((_, at) => Math.hypot(dx[at], dy[at], dz[at]) / 1e3),
    stress.map((steps) => 10 * steps),
  ];
  return {
    ...chunk.header,
    places: [x, y, z],
    low,
    high,
    eighths,
    support,
    part,
    beam,
    startK,
    moves,
    distortion,
    stressMpa,
    find,
    firstOf,
  };
}

/** The colourings that `voxels` have, each with its name. @param {Voxels} voxels */
export function voxelColourings({ startK, distortion }) {
  const warped = [
    ["distortion", "Distortion"],
    ["stress", "Stress"],
  ];
  return [
    ["part", "Part"],
    ["beam", "Beam"],
    ["overhang", "Overhang"],
    ...(startK.some(Boolean) ? [["start", "Start temperature"]] : []),
    ...(distortion.some(Boolean) ? warped : []),
  ];
}

/**
 * The colour of a voxel's corner, whose normal has the given height, and the legend.
 * @param {Voxels} voxels @param {string} key
 * @returns {{colour: (voxel: number, upward: number) => number, legend: Element}}
 */
export function colourVoxels(voxels, key) {
  const { support, places } = voxels;
  /** @type {[number, string][]} */
  const supports = support.some(Boolean) ? [[GREY, "supports"]] : [];
  if (key === "overhang") {
    const hangs = (/** @type {number} */ voxel, /** @type {number} */ upward) => upward < -0.75 && places[2][voxel] > 0;
    return {
      colour: (voxel, upward) => (support[voxel] ? GREY : hangs(voxel, upward) ? RED : tint(0)),
      legend: keyLegend([[RED, "faces down, flatter than about 45°"], ...supports]),
    };
  }
  if (key === "part" || key === "beam") {
    const kinds = [...new Set(voxels[key].filter((_, voxel) => key === "beam" || !support[voxel]))].sort(
      (a, b) => a - b,
    );
    const name = (/** @type {number} */ kind) => (key === "beam" ? `beam ${kind}` : voxels.parts[kind]);
    const named = kinds.map((kind) => /** @type {[number, string]} */ ([tint(kind), name(kind)]));
    return {
      colour: (voxel) => (key === "part" && support[voxel] ? GREY : tint(voxels[key][voxel])),
      legend: keyLegend(key === "part" ? [...supports, ...named] : named),
    };
  }
  const [values, label, unit, ramp] =
    key === "start"
      ? [voxels.startK, "Start temperature", "K", "inferno"]
      : key === "stress"
        ? [voxels.stressMpa, "Stress before the cut", "MPa", "inferno"]
        : [voxels.distortion, "Distortion", "mm", "viridis"];
  const isShown = (/** @type {number} */ voxel) => key !== "distortion" || !support[voxel];
  const shown = values.filter((_, voxel) => isShown(voxel));
  const span = /** @type {Span} */ (
    [Math.min, Math.max].map((end) => shown.reduce((a, b) => end(a, b), shown[0] ?? 0))
  );
  const shade = shading(ramp, span);
  return {
    colour: (voxel) => (isShown(voxel) ? shade(values[voxel]) : GREY),
    legend: scaleLegend(label, unit, ramp, span),
  };
}
