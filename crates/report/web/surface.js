// The faces of voxels, as vertices for WebGL.

/** @import { Surface, Voxels } from "./types.js" */

/** A vertex is its place, its normal and its move. */
export const VERTEX_NUMBERS = 9;

/**
 * Adds the four corners of one face. Each lies among eight voxels, which round it off and give it its normal.
 * @param {Voxels} voxels @param {number} voxel @param {number} axis @param {number} side 0 or 1
 * @param {boolean} isCut whether all above the voxel is cut away @param {number[]} numbers
 */
function addFace({ places, eighths, support, moves, find, voxel_mm }, voxel, axis, side, isCut, numbers) {
  for (let corner = 0; corner < 4; corner++) {
    const at = [places[0][voxel], places[1][voxel], places[2][voxel]];
    at[axis] += side;
    at[(axis + 1) % 3] += corner & 1;
    at[(axis + 2) % 3] += corner >> 1;
    let [nx, ny, nz, dx, dy, dz, count] = [0, 0, 0, 0, 0, 0, 0];
    for (let near = 0; near < 8; near++) {
      const [i, j, k] = [near & 1, (near >> 1) & 1, near >> 2];
      const other = find(at[0] + i - 1, at[1] + j - 1, at[2] + k - 1);
      if (other < 0 || support[other] !== support[voxel]) continue;
      const share = eighths[other] + 1;
      nx += share * (1 - 2 * i);
      ny += share * (1 - 2 * j);
      nz += share * (1 - 2 * k);
      dx += moves[0][other];
      dy += moves[1][other];
      dz += moves[2][other];
      count++;
    }
    const normal = isCut ? [0, 0, 0] : [nx, ny, nz];
    normal[axis] += 2 * side - 1;
    const length = Math.hypot(...normal) || 1;
    numbers.push(
      at[0] * voxel_mm,
      at[1] * voxel_mm,
      at[2] * voxel_mm,
      normal[0] / length,
      normal[1] / length,
      normal[2] / length,
    );
    numbers.push(dx / count, dy / count, dz / count);
  }
}

/** The faces that look at powder, and those of parts that look at supports, from the bottom up. @param {Voxels} voxels @returns {Surface} */
export function outerSurface(voxels) {
  const [
    {
      places: [x, y, z],
      support,
      find,
    },
    numbers,
    owners,
  ] = [voxels, /** @type {number[]} */ ([]), /** @type {number[]} */ ([])];
  for (let voxel = 0; voxel < x.length; voxel++) {
    for (let face = 0; face < 6; face++) {
      const [axis, step] = [face >> 1, 2 * (face & 1) - 1];
      const other = find(
        x[voxel] + (axis === 0 ? step : 0),
        y[voxel] + (axis === 1 ? step : 0),
        z[voxel] + (axis === 2 ? step : 0),
      );
      if (other >= 0 && support[other] <= support[voxel]) continue;
      addFace(voxels, voxel, axis, face & 1, false, numbers);
      owners.push(voxel);
    }
  }
  return { vertices: new Float32Array(numbers), owners };
}

/** The tops of the voxels of one level. @param {Voxels} voxels @param {number} level @returns {Surface} */
export function cutSurface(voxels, level) {
  const [numbers, owners] = [/** @type {number[]} */ ([]), /** @type {number[]} */ ([])];
  for (let voxel = voxels.firstOf(level); voxels.places[2][voxel] === level; voxel++) {
    addFace(voxels, voxel, 2, 1, true, numbers);
    owners.push(voxel);
  }
  return { vertices: new Float32Array(numbers), owners };
}
