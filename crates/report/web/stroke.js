// Draws a line with round ends straight into pixels.
//
// A canvas would do it too, but at a time of its own choosing, so its work cannot be cut into slices that each
// fit a frame. It would also leave a pale seam wherever two lines share a pixel; here their coverages add.

/**
 * Returns about how many pixels it visited. A colour that is not opaque only shows where nothing stronger is.
 *
 * @param {Uint32Array} pixels @param {number} width @param {number} height
 * @param {number} x0 @param {number} y0 @param {number} x1 @param {number} y1
 * @param {number} radius @param {number} colour
 */
export function stroke(pixels, width, height, x0, y0, x1, y1, radius, colour) {
  // A pixel's coverage falls from 1 to 0 over the last pixel of this reach. Pixels' centres are whole numbers.
  const reach = radius + 0.5;
  const left = Math.max(Math.ceil(Math.min(x0, x1) - reach), 0);
  const right = Math.min(Math.floor(Math.max(x0, x1) + reach), width - 1);
  const top = Math.max(Math.ceil(Math.min(y0, y1) - reach), 0);
  const bottom = Math.min(Math.floor(Math.max(y0, y1) + reach), height - 1);
  if (left > right || top > bottom) return 1;

  const length = Math.sqrt((x1 - x0) * (x1 - x0) + (y1 - y0) * (y1 - y0));
  const ux = length > 0 ? (x1 - x0) / length : 1;
  const uy = length > 0 ? (y1 - y0) / length : 0;
  const isLevel = Math.abs(uy) < 1e-9;
  const slope = isLevel ? 0 : ux / uy;
  const halfRow = isLevel ? Infinity : reach / Math.abs(uy);
  const opacity = colour >>> 24;
  const redBlue = colour & 0xff00ff;
  const green = colour & 0xff00;
  let visited = 4;
  for (let y = top; y <= bottom; y++) {
    const dy = y - y0;
    const first = Math.max(Math.ceil(x0 + dy * slope - halfRow), left);
    const last = Math.min(Math.floor(x0 + dy * slope + halfRow), right);
    visited++;
    if (first > last) continue;
    for (let x = first | 0, at = (y * width + first) | 0; x <= last; x++, at++) {
      visited++;
      const along = (x - x0) * ux + dy * uy;
      const beyond = along < 0 ? along : along > length ? along - length : 0;
      const aside = Math.abs((x - x0) * uy - dy * ux);
      const inside = reach - (beyond ? Math.sqrt(aside * aside + beyond * beyond) : aside);
      const cover = inside >= 1 ? opacity : (inside * opacity) | 0;
      if (cover <= 0) continue;
      const old = pixels[at] | 0;
      const covered = old >>> 24;
      if (opacity < 255 || covered === 0) {
        if (cover > covered) pixels[at] = redBlue | green | (cover << 24);
        continue;
      }
      const sum = Math.min(covered + cover, 255);
      const share = ((cover << 8) / sum) | 0;
      const outer = (Math.imul(old & 0xff00ff, 256 - share) + Math.imul(redBlue, share)) >>> 8;
      const middle = ((old & 0xff00) * (256 - share) + green * share) >>> 8;
      pixels[at] = (outer & 0xff00ff) | (middle & 0xff00) | (sum << 24);
    }
  }
  return visited;
}
