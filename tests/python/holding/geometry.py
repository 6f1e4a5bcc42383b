"""Tracks and polygons, as arrays. A track is a row of x0, y0, x1, y1 and a radius."""

from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Shapes = NDArray[np.object_]
Shape = Any

NO_SHAPES: Shapes = np.empty(0, dtype=object)


def lengths(tracks: Floats) -> Floats:
    result: Floats = np.hypot(tracks[:, 2] - tracks[:, 0], tracks[:, 3] - tracks[:, 1])
    return result


def lines(tracks: Floats) -> Shapes:
    """The centre lines. That of a spot is a point, since a line of no length is not a valid shape."""
    result: Shapes = shapely.linestrings(tracks[:, :4].reshape(-1, 2, 2))
    spots = lengths(tracks) == 0
    result[spots] = shapely.points(tracks[spots, :2])
    return result


def boxes(tracks: Floats, margin_mm: float) -> Shapes:
    """A box around each track's metal, with a margin."""
    low = np.minimum(tracks[:, :2], tracks[:, 2:4]) - tracks[:, 4:] - margin_mm
    high = np.maximum(tracks[:, :2], tracks[:, 2:4]) + tracks[:, 4:] + margin_mm
    result: Shapes = shapely.box(*low.T, *high.T)
    return result


def widened(tracks: Floats, extra_mm: float = 0.0) -> Shapes:
    """Each track's metal. The round ends fall short by 0.5% of their radius."""
    result: Shapes = shapely.buffer(lines(tracks), tracks[:, 4] + extra_mm, quad_segs=8)
    return result


def pieces(shapes: Shape) -> Shapes:
    """The polygons in one shape or in many."""
    parts: Shapes = shapely.get_parts(shapely.get_parts(shapes))
    result: Shapes = parts[shapely.area(parts) > 0]
    return result


def edges(polygons: Shapes) -> Floats:
    """The polygons' sides, as tracks of no width."""
    corners, ring = shapely.get_coordinates(shapely.get_rings(polygons), return_index=True)
    result: Floats = np.column_stack([corners[:-1], corners[1:], np.zeros(len(ring[1:]))])[ring[:-1] == ring[1:]]
    return result


def samples(tracks: Floats, spacing_mm: float) -> tuple[Floats, Indices]:
    """Points along the centre lines, with both ends, and the track of each."""
    counts = np.ceil(lengths(tracks) / spacing_mm).astype(np.intp) + 1
    track = np.repeat(np.arange(len(tracks)), counts)
    share = (np.arange(len(track)) - (np.cumsum(counts) - counts)[track]) / np.maximum(counts - 1, 1)[track]
    return tracks[track, :2] + share[:, None] * (tracks[track, 2:4] - tracks[track, :2]), track


def distances(points: Floats, tracks: Floats) -> Floats:
    """From each point to its track's metal, and negative inside it. The two broadcast."""
    along_x, along_y = tracks[..., 2] - tracks[..., 0], tracks[..., 3] - tracks[..., 1]
    x, y = points[..., 0] - tracks[..., 0], points[..., 1] - tracks[..., 1]
    share = np.clip((x * along_x + y * along_y) / np.maximum(along_x**2 + along_y**2, 1e-30), 0, 1)
    result: Floats = np.hypot(x - share * along_x, y - share * along_y) - tracks[..., 4]
    return result
