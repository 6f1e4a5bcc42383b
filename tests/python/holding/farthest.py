"""Finds the point of a polygon that is farthest from a set of tracks, by branch and bound on triangles.

The distance from one track is convex, so over a triangle it is greatest at a corner. That bounds the distance from
the nearest track. Triangles that might beat the best point so far are halved.
"""

import numpy as np
import shapely
from scipy.spatial import cKDTree

from .geometry import Floats, Shapes, distances, pieces, samples

# A distance may come out too small by this much.
PRECISION_MM = 0.002
# Between the points by which near tracks are found. Each distance is then measured to the track itself.
SAMPLE_MM = 0.05
# Triangulating takes quadratic time, so a polygon with more corners is cut up first.
MOST_CORNERS = 400


class Nearest:
    def __init__(self, tracks: Floats) -> None:
        self.groups = []
        for radius_mm in np.unique(tracks[:, 4]):
            group = tracks[tracks[:, 4] == radius_mm]
            points, track = samples(group, SAMPLE_MM)
            self.groups.append((cKDTree(points, balanced_tree=False), group[track]))

    def candidates(self, points: Floats) -> Floats:
        """A few near tracks for each point."""
        found = [tracks[np.minimum(tree.query(points, k=3)[1], len(tracks) - 1)] for tree, tracks in self.groups]
        return np.concatenate(found, axis=1)


def farthest(polygons: Shapes, tracks: Floats, floor_mm: float) -> tuple[Floats, Floats]:
    """Each polygon's greatest distance, and its place. Below `floor_mm`, it is only that of some point."""
    places: Floats = shapely.get_coordinates(shapely.point_on_surface(polygons))
    if not len(tracks):
        return np.full(len(polygons), np.inf), places
    nearest = Nearest(tracks)
    best_mm = np.zeros(len(polygons))
    corners, owner = triangles(polygons)
    while len(corners):
        centres = corners.mean(axis=1)
        near = nearest.candidates(centres)
        centre_mm = distances(centres[:, None], near).min(axis=1)
        np.maximum.at(best_mm, owner, centre_mm)
        record = centre_mm == best_mm[owner]
        places[owner[record]] = centres[record]

        bound_mm = distances(corners[:, :, None], near[:, None]).max(axis=1).min(axis=1)
        hopeful = bound_mm > np.maximum(best_mm[owner] + PRECISION_MM, floor_mm)
        corners, owner = halved(corners[hopeful]), np.tile(owner[hopeful], 2)
    for index in np.flatnonzero(best_mm > floor_mm):
        best_mm[index] = distances(places[index], tracks).min()
    return best_mm, places


def triangles(polygons: Shapes) -> tuple[Floats, np.typing.NDArray[np.intp]]:
    """Their corners, and the polygon of each."""
    small, owners = [], []
    waiting = list(enumerate(polygons))
    while waiting:
        owner, polygon = waiting.pop()
        if shapely.get_num_coordinates(polygon) <= MOST_CORNERS and shapely.get_num_interior_rings(polygon) == 0:
            small.append(polygon)
            owners.append(owner)
        else:
            waiting += [(owner, piece) for piece in pieces(shapely.intersection(polygon, halves(polygon)))]
    parts, index = shapely.get_parts(shapely.constrained_delaunay_triangles(small), return_index=True)
    return shapely.get_coordinates(parts).reshape(-1, 4, 2)[:, :3], np.array(owners)[index]


def halves(polygon: shapely.Polygon) -> list[shapely.Polygon]:
    """Two boxes that cut across its longer side: through its middle hole if it has any, to open that."""
    low, high = np.reshape(polygon.bounds, (2, 2))
    axis = int(np.argmax(high - low))
    holes = shapely.bounds(shapely.get_rings(polygon)[1:]) if polygon.interiors else np.array([polygon.bounds])
    cut = np.sort(holes[:, axis] + holes[:, axis + 2])[len(holes) // 2] / 2
    at_cut = np.arange(2) == axis
    return [
        shapely.box(*(low - 1), *np.where(at_cut, cut, high + 1)),
        shapely.box(*np.where(at_cut, cut, low - 1), *(high + 1)),
    ]


def halved(corners: Floats) -> Floats:
    """Cuts each triangle at the middle of its longest side. All first halves come first."""
    longest = ((np.roll(corners, -1, axis=1) - corners) ** 2).sum(axis=2).argmax(axis=1)
    start, end, apex = (corners[np.arange(len(corners)), (longest + turn) % 3] for turn in range(3))
    middle = (start + end) / 2
    return np.concatenate([np.stack([start, middle, apex], axis=1), np.stack([middle, end, apex], axis=1)])
