"""Rebuilds a layer's metal from its tracks.

A track is as wide as its beam. Gaps of up to one beam's width between the lines of a fill are closed. Single
support walls stay tracks, because a layer has thousands of them, and their distances have a closed form.
"""

from dataclasses import dataclass

import numpy as np
import shapely

from .geometry import NO_SHAPES, Floats, Indices, Shapes, lengths, pieces, widened
from .scan import Layer

# Meltpath simplifies an outline by this much before it lays a contour, so finer detail means nothing.
OUTLINE_MM = 0.001


@dataclass(frozen=True)
class Metal:
    parts: Shapes
    pins: Shapes
    """The supports that have a closed outline."""
    walls: Floats
    """All other tracks of supports."""


def rebuild(layer: Layer) -> Metal:
    parts, stray = enclosed(layer.contours, layer.fill)
    if len(stray):
        gap_mm = float(stray[:, 4].max())
        closed = shapely.union_all(widened(stray, gap_mm)).buffer(-gap_mm, quad_segs=4)
        parts = pieces(shapely.union_all([*parts, closed]))
    in_loop = loops(layer.supports)
    pins, walls = enclosed(layer.supports[in_loop], layer.supports[~in_loop])
    return Metal(parts, pins, walls)


def chains(tracks: Floats) -> tuple[Indices, Indices]:
    """The first and the last row of each run of tracks of one width that follow on from each other."""
    follows = (tracks[1:, [0, 1, 4]] == tracks[:-1, 2:]).all(axis=1)
    return np.flatnonzero(np.r_[True, ~follows]), np.flatnonzero(np.r_[~follows, True])


def loops(tracks: Floats) -> np.typing.NDArray[np.bool_]:
    """Which tracks belong to a run that ends where it began."""
    if not len(tracks):
        return np.zeros(0, dtype=bool)
    first, last = chains(tracks)
    closed = (tracks[first, :2] == tracks[last, 2:4]).all(axis=1) & (last - first >= 2)
    return np.repeat(closed, last - first + 1)


def enclosed(outlines: Floats, fill: Floats) -> tuple[Shapes, Floats]:
    """The metal of the outlines with the rooms between them that are filled, and the fill that lies elsewhere.

    A room is filled if its tracks, at twice their width, have its area, or if it is narrower than a beam. That
    spares a union of every hatch line, which would take a hundred times as long.
    """
    if not len(outlines):
        return NO_SHAPES, fill
    first, last = chains(outlines)
    corners = np.insert(outlines[:, 2:4], first, outlines[first, :2], axis=0)
    paths = shapely.linestrings(corners, indices=np.repeat(np.arange(len(first)), last - first + 2))
    bands = shapely.disjoint_subset_union_all(shapely.buffer(paths, outlines[first, 4], quad_segs=4))

    frame = shapely.box(*(np.array(bands.bounds) + [-1, -1, 1, 1]))
    rooms = pieces(frame.difference(bands))
    rooms = rooms[shapely.bounds(rooms)[:, 0] > frame.bounds[0]]
    middles = (fill[:, :2] + fill[:, 2:4]) / 2
    room, track = shapely.STRtree(shapely.points(middles)).query(rooms, predicate="contains")
    width_mm = 4 * fill[:, 4]
    melted_mm2 = np.bincount(room, ((lengths(fill) + width_mm) * width_mm)[track], len(rooms))
    filled = melted_mm2 >= shapely.area(rooms)
    radius_mm = outlines[:, 4].max()
    doubtful = ~filled & (shapely.area(rooms) < radius_mm * shapely.length(rooms))
    filled[doubtful] = shapely.is_empty(shapely.buffer(rooms[doubtful], -radius_mm, quad_segs=2))

    metal = shapely.simplify(shapely.union(bands, shapely.multipolygons(rooms[filled])), OUTLINE_MM / 4)
    shapely.prepare(metal)
    covered = np.ones(len(fill), dtype=bool)
    for points in (fill[:, :2], middles, fill[:, 2:4]):
        covered &= shapely.contains_xy(metal, points)
    return pieces(metal), fill[~covered]
