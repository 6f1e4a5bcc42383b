"""Turns outlines into the text of an OBJ file."""

from itertools import pairwise

import numpy as np
import shapely


def upright(start, end, low_mm, high_mm):
    return [(*start, low_mm), (*end, low_mm), (*end, high_mm), (*start, high_mm)]


def prism(polygon, low_mm, high_mm):
    """Its faces, each anticlockwise as seen from outside."""
    for triangle in shapely.constrained_delaunay_triangles(polygon).geoms:
        corners = shapely.orient_polygons(triangle).exterior.coords[:3]
        yield [(*corner, high_mm) for corner in corners]
        yield [(*corner, low_mm) for corner in reversed(corners)]
    for ring in shapely.get_rings(shapely.orient_polygons(polygon)):
        for start, end in pairwise(ring.coords):
            yield upright(start, end, low_mm, high_mm)


def quarter_turns(axis, angle_deg):
    """The matrix of a turn about x, y or z."""
    one = [[[1, 0, 0], [0, 0, -1], [0, 1, 0]], [[0, 0, 1], [0, 1, 0], [-1, 0, 0]], [[0, -1, 0], [1, 0, 0], [0, 0, 1]]]
    return np.linalg.matrix_power(one[axis], angle_deg // 90 % 4)


def undone(corners, table):
    """What the `[[part]]` table scales and turns into `corners`, but for their place."""
    turns = [*enumerate(table.get("rotate_deg", [])), (2, table.get("turn_deg", 0))]
    for axis, angle_deg in reversed(turns):
        corners = corners @ quarter_turns(axis, angle_deg)
    return corners / table.get("scale", 1)


def obj(storeys, walls, storey_mm, table):
    """The text, and the centre of the box that the part fills once `table` has posed it.

    The outlines `storeys` stand on one another. `walls` have no thickness, and are as high as all of them.
    """
    faces = [upright(start, end, 0, len(storeys) * storey_mm) for start, end in walls]
    for index, outline in enumerate(storeys):
        for polygon in outline.geoms:
            faces += prism(polygon, index * storey_mm, (index + 1) * storey_mm)
    numbers = {}
    lines = [" ".join(["f", *(str(numbers.setdefault(corner, len(numbers) + 1)) for corner in face)]) for face in faces]
    corners = np.round(list(numbers), 3)
    vertices = [f"v {x:.3f} {y:.3f} {z:.3f}" for x, y, z in undone(corners, table)]
    return "\n".join([*vertices, *lines, ""]), ((corners.min(axis=0) + corners.max(axis=0)) / 2)[:2].tolist()
