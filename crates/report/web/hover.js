// What the pointer rests on, in words.

/** @import { MapKind, Raster, Scan } from "./types.js" */
import { pageData } from "./dom.js";
import { amount, coordinates } from "./format.js";
import { valueAt } from "./raster.js";

/** A heading, and rows of a name and a value. @param {Scan} scan @param {number} index */
export function describeExposure(scan, index) {
  const [from, to] = [coordinates(scan.x0[index], scan.y0[index]), coordinates(scan.x1[index], scan.y1[index])];
  const isSpot = scan.dwell[index] > 0;
  const lengthMm = Math.hypot(scan.x1[index] - scan.x0[index], scan.y1[index] - scan.y0[index]);
  const [first, end] = scan.beams[scan.beam[index]];
  const rows = [
    ["Part", scan.parts[scan.part[index]]],
    ["Role", pageData.roles[scan.role[index]].name],
    ["Beam", `${scan.beam[index]}`],
    ["Cell", scan.cell[index] < 0 ? "" : `${scan.cell[index]}`],
    [isSpot ? "At" : "From", from],
    ["To", isSpot ? "" : to],
    ["Length", isSpot ? "" : `${lengthMm.toFixed(3)} mm`],
    ["Start", `${(scan.startUs[index] / 1e3).toFixed(3)} ms`],
    ["Dwell", isSpot ? amount(scan.dwell[index], "µs", 6) : ""],
    ["Speed", scan.speed[index] ? amount(scan.speed[index], "mm/s", 6) : ""],
    ["Power", amount(scan.power[index], "W", 6)],
    ["Diameter", amount(scan.diameter[index], "mm")],
  ];
  return { heading: `Exposure ${index - first + 1} of ${end - first}`, rows: rows.filter(([, value]) => value) };
}

/** A row for each map with a value there. @param {{kind: MapKind, raster: Raster}[]} maps @param {number} x @param {number} y */
export function describeMaps(maps, x, y) {
  return maps.flatMap(({ kind, raster }) => {
    const value = valueAt(raster, x, y);
    return Number.isNaN(value) ? [] : [[kind.label, kind.ramp === "flag" ? "here" : amount(value, kind.unit)]];
  });
}
