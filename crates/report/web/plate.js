// The parts on the plate, seen from above.

/** @import { Box, Build } from "./types.js" */
/** @import { Viewer } from "./viewer.js" */
import { Camera, inMillimetres, pixelAt } from "./camera.js";
import { el, penOf, section } from "./dom.js";
import { amount, counted, digits } from "./format.js";
import { drawPlate } from "./overlay.js";
import { RasterPicture, openRasters } from "./raster.js";
import { union } from "./scan.js";
import { cssColour, darkness, faded, swatch, tint } from "./theme.js";

/** Twice what it takes up on the page. */
const PLATE_PX = 272;

/** Lower places are paler. A part too small to see gets a dot. @param {HTMLCanvasElement} canvas @param {Build} build */
async function drawFootprint(canvas, { plate, tally, heights_mm }) {
  const [parts, heights] = (await openRasters("footprint")) ?? [];
  const [[x, y], camera] = [plate.size_mm.map((mm) => mm / 2), new Camera()];
  /** @type {Box} */
  const edge = [-x, -y, x, y];
  camera.fit(union([edge, ...tally.parts.map((part) => part.box_mm)]) ?? edge);
  const [view, pen, topMm] = [camera.view(PLATE_PX, PLATE_PX), penOf(canvas), heights_mm.at(-1) || 1];
  const opacity = (/** @type {number} */ cell) => 0.5 + 0.5 * Math.min(Math.abs(heights.values[cell] / topMm), 1);
  const picture = new RasterPicture(parts, (part, cell) => faded(tint(part), opacity(cell)), 3);
  const draw = () => {
    pen.clearRect(0, 0, PLATE_PX, PLATE_PX);
    drawPlate(pen, view, plate, 2);
    inMillimetres(pen, view, () => picture.draw(pen, view));
    for (const [index, { box_mm: box }] of tally.parts.entries()) {
      if (!box || Math.max(box[2] - box[0], box[3] - box[1]) * view.scale > 6) continue;
      const [left, top] = pixelAt(view, (box[0] + box[2]) / 2, (box[1] + box[3]) / 2);
      pen.fillStyle = cssColour(tint(index));
      pen.fillRect(left - 3, top - 3, 6, 6);
    }
  };
  darkness.addEventListener("change", draw);
  draw();
}

/** @param {Build} build @param {Viewer} viewer */
export function plateCard(build, viewer) {
  const canvas = el("canvas", {
    width: PLATE_PX,
    height: PLATE_PX,
    role: "img",
    "aria-label": "The parts on the plate",
  });
  drawFootprint(canvas, build);
  const list = el("ul");
  for (const [index, { name, box_mm, layers }] of build.tally.parts.entries()) {
    if (!box_mm || !layers) continue;
    const item = el("button", { type: "button", title: "Show this part" }, swatch(tint(index)), name || "(no name)");
    item.addEventListener("click", () => {
      viewer.frame(box_mm);
      viewer.go({ layer: Math.min(Math.max(build.layers[viewer.index], layers[0]), layers[1]) });
    });
    list.append(el("li", {}, item));
  }
  const { size_mm, is_round } = build.plate;
  const plate = is_round
    ? `a round ${amount(size_mm[0], "mm")}`
    : `a ${digits(size_mm[0])} × ${amount(size_mm[1], "mm")}`;
  return section("plate", `${counted(list.children.length, "part")} on ${plate} plate`, el("div", {}, canvas, list));
}
