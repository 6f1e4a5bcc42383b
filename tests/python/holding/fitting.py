"""How the supports fit the part. The findings, with what their distance measures:

- `too-deep`: a support's centre line is inside the part; the thickness of the layers from there to the part's
  surface, straight down or up, whichever is less.
- `too-close`: a support stands before an upright wall; the gap between the wall and the track's edge.
- `under-nothing`: a support ends with no part anywhere above it; how far it is from the shadow of what is above.
  One that leans or widens outside that shadow and goes on upward is not at fault, but counts in `outside_mm`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
import shapely

from .farthest import Nearest
from .findings import Finding, Findings
from .geometry import Floats, boxes, distances, lengths, samples
from .scan import Scan
from .sections import Mesh, Section

# Between the points at which a track is tested: a beam's width, and less than any tooth's.
SAMPLE_MM = 0.1
# An outline may be simplified by 1 µm, and so may the offset that is made from it.
ROUNDING_MM = 0.002
# Faults within this distance are reported as one.
NEAR_MM = 2.0
# Walls are looked for up to this much beyond the clearance.
BEYOND_MM = 0.5
# Depths are followed up to this many times the limit.
DEEPEST = 5


@dataclass(frozen=True)
class Fit:
    findings: list[Finding]
    depth_mm: float
    clearance_mm: float
    """The least gap to an upright wall; infinite if none is near."""
    outside_mm: float
    """The greatest distance of any support's centre line from the shadow of the part above it."""


def fit(scan: Scan, triangles: Floats, clearance_mm: float = 0.3, depth_mm: float = 0.2) -> Fit:
    """`triangles` are the corners of the parts' faces, as they stand on the plate."""
    mesh = Mesh(triangles)
    section = cache(lambda number: mesh.cut((number - 0.5) * scan.layer_mm))
    too_deep, too_close = Findings("too-deep", NEAR_MM), Findings("too-close", NEAR_MM, least_is_worst=True)
    under_nothing = Findings("under-nothing", NEAR_MM)
    deepest_mm, closest_mm, outside_mm = 0.0, np.inf, 0.0

    shadow = shapely.Polygon()
    shadow_from = int(mesh.high_mm.max() / scan.layer_mm) + 2
    above = np.empty((0, 5))
    for number in range(len(scan.layers), 0, -1):
        tracks = scan.layers[number - 1].supports
        if len(tracks):
            points, track = samples(tracks, SAMPLE_MM)

            most_layers = int(DEEPEST * depth_mm / scan.layer_mm) + 2
            depths_mm = layers_inside(points, section, number, most_layers) * scan.layer_mm
            deepest_mm = max(deepest_mm, float(depths_mm.max()))
            report(too_deep, number, points, depths_mm, depths_mm > depth_mm + 1e-9)

            gaps_mm, places = gaps(tracks, section(number), clearance_mm + BEYOND_MM)
            closest_mm = min(closest_mm, float(gaps_mm.min(initial=np.inf)))
            report(too_close, number, places, gaps_mm, gaps_mm < clearance_mm - ROUNDING_MM)

            bare = ~shapely.intersects_xy(shadow, points)
            if bare.any() and number < shadow_from:
                shadow = shapely.union_all([shadow, *(section(n).solid for n in range(number, shadow_from))])
                shapely.prepare(shadow)
                shadow_from = number
                bare = ~shapely.intersects_xy(shadow, points)
            if bare.any():
                points, radii_mm = points[bare], tracks[track[bare], 4]
                away_mm = shadow_distances(points, shadow)
                outside_mm = max(outside_mm, float(away_mm.max()))
                idle = (away_mm > radii_mm + ROUNDING_MM) & ends_here(points, above, scan.layer_mm)
                report(under_nothing, number, points, away_mm, idle)
        above = tracks
    return Fit(too_deep.found + too_close.found + under_nothing.found, deepest_mm, closest_mm, outside_mm)


def report(findings: Findings, layer: int, points: Floats, values: Floats, wrong: np.typing.NDArray[np.bool_]) -> None:
    """Adds the worst of the wrong points in each square of a grid."""
    order = np.flatnonzero(wrong)[np.argsort(-findings.sign * values[wrong], kind="stable")]
    for index in order[np.sort(np.unique(points[order] // (NEAR_MM / 2), axis=0, return_index=True)[1])]:
        findings.add(layer, shapely.Point(points[index]), points[index], values[index])


def layers_inside(points: Floats, section: Callable[[int], Section], number: int, most: int) -> Floats:
    """In how many layers each point lies within the part, from this one up or down, whichever is fewer."""
    counts = np.zeros(len(points))
    # A track that is trimmed to the part ends on its outline, and rounding may put that end inside.
    around = ROUNDING_MM * np.array([[1, 0], [-1, 0], [0, 1], [0, -1]])
    solid = section(number).solid
    inside = np.flatnonzero(shapely.contains_xy(solid, points))
    inside = inside[np.all([shapely.contains_xy(solid, points[inside] + step) for step in around], axis=0)]
    for away in range(most):
        # The plate is no way out.
        for layer in {max(number - away, 1), number + away}:
            inside = inside[shapely.contains_xy(section(layer).solid, points[inside])]
        if not len(inside):
            break
        counts[inside] += 1
    return counts


def gaps(tracks: Floats, section: Section, within_mm: float) -> tuple[Floats, Floats]:
    """The gap from each upright wall to each track that stands in the powder straight before it, and its place."""
    track, wall = shapely.STRtree(boxes(section.upright, within_mm)).query(boxes(tracks, 0.0))
    tracks, walls = tracks[track], section.upright[wall]
    length_mm = lengths(walls)[:, None]
    along = (walls[:, 2:4] - walls[:, :2]) / length_mm
    ends = tracks[:, :4].reshape(-1, 2, 2) - walls[:, None, :2]
    u = ends[:, :, 0] * along[:, :1] + ends[:, :, 1] * along[:, 1:]
    v = ends[:, :, 0] * along[:, 1:] - ends[:, :, 1] * along[:, :1]
    facing = (u.max(axis=1) > 0) & (u.min(axis=1) < length_mm[:, 0])

    run = np.diff(u, axis=1)
    share = np.where(np.abs(run) > 1e-12, (u.clip(0, length_mm) - u[:, :1]) / np.where(run == 0, 1, run), [0, 1])
    v = v[:, :1] + share * np.diff(v, axis=1)
    u = u.clip(0, length_mm)
    nearest_u = np.where(v[:, 0] < v[:, 1], u[:, 0], u[:, 1])[:, None]
    # Just off the wall, so that a track which runs into it is tested in the powder.
    nearest_v = np.maximum(v.min(axis=1), ROUNDING_MM / 2)[:, None]
    places = walls[:, :2] + nearest_u * along + nearest_v * along[:, ::-1] * [1, -1]
    gaps_mm = nearest_v[:, 0] - tracks[:, 4]
    counts = facing & (v.max(axis=1) > ROUNDING_MM) & (gaps_mm < within_mm)
    counts[counts] = ~shapely.intersects_xy(section.solid, places[counts])
    return gaps_mm[counts], places[counts]


def shadow_distances(points: Floats, shadow: shapely.Geometry) -> Floats:
    if shadow.is_empty:
        return np.full(len(points), np.inf)
    result: Floats = shapely.length(shapely.shortest_line(shadow, shapely.points(points)))
    return result


def ends_here(points: Floats, above: Floats, layer_mm: float) -> np.typing.NDArray[np.bool_]:
    """Which points have no support's metal near them in the next layer: not even of one that leans at 27°."""
    if not len(above):
        return np.ones(len(points), dtype=bool)
    gaps_mm: Floats = distances(points[:, None], Nearest(above).candidates(points)).min(axis=1)
    return gaps_mm > 2 * layer_mm
