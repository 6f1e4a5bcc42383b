"""Cuts a mesh. Shells may overlap: a point is solid if they wind around it at all."""

from dataclasses import dataclass

import numpy as np
import shapely

from .geometry import Floats, Shape, pieces

# A face counts as an upright wall if it is within this angle of the vertical.
UPRIGHT_DEG = 5.0


@dataclass(frozen=True)
class Section:
    solid: Shape
    upright: Floats
    """The cuts through upright faces, as tracks of no width with the metal on their left."""


class Mesh:
    def __init__(self, triangles: Floats) -> None:
        triangles = np.asarray(triangles, dtype=float)
        normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
        inside_out = (normals * triangles[:, 0]).sum() < 0
        self.triangles = triangles[:, ::-1] if inside_out else triangles
        self.is_upright = np.abs(normals[:, 2]) <= np.sin(np.radians(UPRIGHT_DEG)) * np.linalg.norm(normals, axis=1)
        self.low_mm, self.high_mm = triangles[:, :, 2].min(axis=1), triangles[:, :, 2].max(axis=1)

    def cut(self, z_mm: float) -> Section:
        crossing = (self.low_mm <= z_mm) & (self.high_mm > z_mm)
        corners = self.triangles[crossing]
        following = np.roll(corners, -1, axis=1)
        above, next_above = corners[:, :, 2] > z_mm, following[:, :, 2] > z_mm
        falling, rising = above & ~next_above, ~above & next_above
        starts, ends = (
            at_height(following[falling], corners[falling], z_mm),
            at_height(corners[rising], following[rising], z_mm),
        )
        cuts = np.column_stack([starts, ends, np.zeros(len(starts))])
        has_length = (starts != ends).any(axis=1)
        return Section(wound(cuts[has_length]), cuts[has_length & self.is_upright[crossing]])


def at_height(low: Floats, high: Floats, z_mm: float) -> Floats:
    """Always from an edge's lower end, so that both of its faces get the same bits."""
    share = (z_mm - low[:, 2:]) / (high[:, 2:] - low[:, 2:])
    result: Floats = low[:, :2] + share * (high[:, :2] - low[:, :2])
    return result


def wound(cuts: Floats) -> Shape:
    """All that the cuts wind around. A chain that a hole in the mesh leaves open is closed by a straight line."""
    if not len(cuts):
        return shapely.Polygon()
    paths = shapely.get_parts(
        shapely.line_merge(shapely.multilinestrings(cuts[:, :4].reshape(-1, 2, 2)), directed=True)
    )
    starts, ends = (shapely.get_coordinates(shapely.get_point(paths, index)) for index in (0, -1))
    # Where shells touch, paths end at the junction, and as many start there.
    meets = (ends[:, None] == starts[None]).all(axis=2)
    dangling = ~meets.any(axis=1) | ~meets.any(axis=0)
    closing = np.column_stack([ends, starts])[dangling]
    noded = shapely.union_all(np.concatenate([paths, shapely.linestrings(closing.reshape(-1, 2, 2))]))
    faces = pieces(shapely.polygonize(shapely.get_parts(noded)))

    x0, y0, x1, y1 = np.concatenate([cuts[:, :4], closing]).T
    x, y = shapely.get_coordinates(shapely.point_on_surface(faces)).T[:, :, None]
    on_left = (x1 - x0) * (y - y0) - (y1 - y0) * (x - x0) > 0
    winding = ((y0 <= y) & (y1 > y) & on_left).sum(axis=1) - ((y0 > y) & (y1 <= y) & ~on_left).sum(axis=1)
    solid = shapely.disjoint_subset_union_all(faces[winding != 0])
    shapely.prepare(solid)
    return solid
