"""The rule of what is held, applied from the plate up.

Metal can lean out by one step a layer. All metal of layer 1 is held, and in each later layer, that within a step of
the held metal below. The findings, with what their distance measures:

- `floating`: a connected piece with no metal within a step in the layer below; how far that metal is.
- `unsupported`: a part's metal beyond the reach of its layer's held metal; how far that is.
- `loose-support`: a support's metal that is not held; how far its layer's held metal is.
"""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from .farthest import PRECISION_MM, farthest
from .findings import Finding, Findings
from .geometry import NO_SHAPES, Floats, Shapes, boxes, distances, edges, lines, pieces, widened
from .metal import OUTLINE_MM, Metal, rebuild
from .scan import Scan

# Arcs become chords, and held metal is simplified, and each loses up to this share of a step. The step is longer by
# twice as much, so that a face at the very angle is held. That moves a limit of 45° by at most 0.3°.
STEP_ERROR = 0.005
# Two outlines' simplification, and the search's precision.
ROUNDING_MM = 2 * OUTLINE_MM + PRECISION_MM
# A round beam misses a square corner by this many radii, so held metal may end that far short of the design's.
CORNER_RADII = math.sqrt(2) - 1


@dataclass(frozen=True)
class Verdict:
    findings: list[Finding]
    farthest_mm: float
    """The greatest distance of a part's metal from held metal. Under half the reach, it is only a lower bound."""


@dataclass(frozen=True)
class Held:
    polygons: Shapes
    walls: Floats

    def outline(self) -> Floats:
        return np.concatenate([edges(self.polygons), self.walls])


def judge(scan: Scan, angle_deg: float = 45.0, reach_mm: float = 1.0) -> Verdict:
    step_mm = scan.layer_mm / math.tan(math.radians(angle_deg)) * (1 + 2 * STEP_ERROR)
    floating = Findings("floating", 0.0)
    unsupported = Findings("unsupported", step_mm)
    loose = Findings("loose-support", reach_mm)
    farthest_mm = 0.0

    below = rebuild(scan.layers[0])
    held = Held(np.concatenate([below.parts, below.pins]), below.walls)
    for number, layer in enumerate(scan.layers[1:], start=2):
        metal = rebuild(layer)
        held, free_parts, free_supports = rise(held, metal, step_mm)
        if len(free_parts) or len(free_supports):
            outline = held.outline()
            for piece, gap_mm in afloat(np.concatenate([free_parts, free_supports]), held, below, step_mm):
                floating.add(number, piece, shapely.get_coordinates(piece.point_on_surface())[0], gap_mm)
        if len(free_parts):
            radius_mm = np.concatenate([layer.contours, layer.fill])[:, 4].max()
            limit_mm = reach_mm + CORNER_RADII * radius_mm + ROUNDING_MM
            distance_mm, at_mm = farthest(free_parts, outline, min(max(farthest_mm, reach_mm / 2), limit_mm))
            farthest_mm = max(farthest_mm, float(distance_mm.max()))
            for index in np.flatnonzero(distance_mm > limit_mm):
                unsupported.add(number, free_parts[index], at_mm[index], distance_mm[index])
        if len(free_supports):
            distance_mm, at_mm = farthest(free_supports, outline, ROUNDING_MM)
            for index in np.flatnonzero(distance_mm > ROUNDING_MM):
                loose.add(number, free_supports[index], at_mm[index], distance_mm[index])
        below = metal
    return Verdict(floating.found + unsupported.found + loose.found, farthest_mm)


def rise(below: Held, metal: Metal, step_mm: float) -> tuple[Held, Shapes, Shapes]:
    """The layer's held metal, and what is not held of its parts and of its supports."""
    standing = on_one_wall(metal.walls, below.walls, step_mm)
    doubtful = np.flatnonzero(~standing)
    bodies = np.concatenate([metal.parts, metal.pins, widened(metal.walls[doubtful])])
    first_wall = len(bodies) - len(doubtful)

    near_walls = np.unique(shapely.STRtree(boxes(below.walls, step_mm)).query(bodies, predicate="intersects")[1])
    grown = np.concatenate(
        [shapely.buffer(below.polygons, step_mm, quad_segs=8), widened(below.walls[near_walls], step_mm)]
    )
    tree = shapely.STRtree(grown)
    whole = np.zeros(len(bodies), dtype=bool)
    whole[shapely.STRtree(bodies).query(grown, predicate="covers")[1]] = True

    held, free_parts, free_supports = [NO_SHAPES], [NO_SHAPES], [NO_SHAPES]
    for index in np.flatnonzero(~whole):
        body = bodies[index]
        cover = shapely.union_all(grown[tree.query(body, predicate="intersects")])
        free = pieces(body.difference(cover))
        if len(free):
            (free_parts if index < len(metal.parts) else free_supports).append(free)
            held.append(pieces(shapely.simplify(pieces(body.intersection(cover)), STEP_ERROR * step_mm)))
        else:
            whole[index] = True
    standing[doubtful] = whole[first_wall:]
    held.append(bodies[:first_wall][whole[:first_wall]])
    return Held(np.concatenate(held), metal.walls[standing]), np.concatenate(free_parts), np.concatenate(free_supports)


def on_one_wall(walls: Floats, below: Floats, step_mm: float) -> np.typing.NDArray[np.bool_]:
    """Which walls have both round ends within a step of one wall below. By convexity, all between is too."""
    upper, lower = shapely.STRtree(boxes(below, step_mm)).query(shapely.points(walls[:, :2]))
    ends_mm = distances(walls[upper, :4].reshape(-1, 2, 2), below[lower, None]).max(axis=1, initial=-np.inf)
    standing = np.zeros(len(walls), dtype=bool)
    standing[upper[ends_mm + walls[upper, 4] <= step_mm]] = True
    return standing


def afloat(free: Shapes, held: Held, below: Metal, step_mm: float) -> list[tuple[shapely.Polygon, float]]:
    """The connected pieces that touch nothing held and have no metal under them, each with its gap to that."""
    # Simplifying may have drawn the held metal back from the metal that adjoins it.
    touch_mm = 2 * STEP_ERROR * step_mm
    adjoins = np.zeros(len(free), dtype=bool)
    adjoins[shapely.STRtree(held.polygons).query(free, predicate="dwithin", distance=touch_mm)[0]] = True
    if adjoins.all():
        return []
    anchors = shapely.STRtree(np.concatenate([held.polygons, free[adjoins]]))
    solids_below = np.concatenate([below.parts, below.pins])
    walls, walls_below = lines(held.walls), lines(below.walls)
    found = []
    for piece in pieces(shapely.union_all(free[~adjoins])):
        gaps_mm = np.r_[shapely.distance(piece, solids_below), shapely.distance(piece, walls_below) - below.walls[:, 4]]
        gap_mm = float(gaps_mm.min(initial=np.inf))
        if (
            gap_mm > step_mm + 2 * OUTLINE_MM
            and not len(anchors.query(piece, predicate="intersects"))
            and not shapely.dwithin(piece, walls, held.walls[:, 4]).any()
        ):
            found.append((piece, gap_mm))
    return found
