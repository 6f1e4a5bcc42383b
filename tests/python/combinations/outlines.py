"""Random outlines, each of a kind that is hard for a planner."""

import math

import shapely
from shapely import affinity, box, union_all

# Outlines are snapped to this grid, so that a mesh holds them exactly.
GRID_MM = 0.001


def circle(x, y, radius, corners=20):
    return shapely.Point(x, y).buffer(radius, quad_segs=corners // 4)


def block(rng):
    """Its edges lie on hatch lines and on the seams of cells."""
    return box(-5, -5, rng.choice([0, 5, 5.1, 5.15]), rng.choice([0.1, 5, 5.1, 5.2]))


def sieve(rng):
    holes = [circle(rng.uniform(-6, 6), rng.uniform(-4, 4), rng.uniform(0.05, 1.4)) for _ in range(14)]
    return box(-6, -4, 6, 4).difference(union_all(holes))


def crescent(rng):
    wall_mm = rng.choice([0.08, 0.2, 0.3, 0.5, 2])
    return circle(0, 0, 5, 80).difference(circle(wall_mm * rng.random(), 0, 5 - wall_mm, 80))


def comb(rng):
    teeth = [box(x, -3, x + rng.uniform(0.05, 0.9), rng.uniform(-1, 4)) for x in range(-5, 5)]
    return union_all([box(-5, -4, 5, -3), *teeth])


def star(rng):
    tips, points = rng.randint(3, 11), []
    for step in range(2 * tips):
        radius, angle = rng.uniform(3, 7) if step % 2 else rng.uniform(0.3, 2), math.pi * step / tips
        points.append((radius * math.cos(angle), radius * math.sin(angle)))
    return shapely.Polygon(points)


def struts(rng):
    return union_all([circle(rng.uniform(-7, 7), rng.uniform(-7, 7), rng.uniform(0.03, 0.6), 12) for _ in range(30)])


def grating(rng):
    wall_mm, places = rng.uniform(0.1, 0.8), [-4, -2, 0, 2, 4]
    return union_all([bar for at in places for bar in (box(at, -5, at + wall_mm, 5), box(-5, at, 5, at + wall_mm))])


def wedge(rng):
    return shapely.Polygon([(-7, 0), (7, 0), (7, rng.uniform(0.2, 4))])


def chequers(rng):
    """Squares that touch only at their corners."""
    side_mm, squares = rng.choice([1.5, 2]), [(-2, -1), (-1, -2), (-1, 0), (0, -1)]
    return union_all([box(side_mm * i, side_mm * j, side_mm * (i + 1), side_mm * (j + 1)) for i, j in squares])


def cloud(rng):
    return union_all([circle(rng.uniform(-4, 4), rng.uniform(-4, 4), rng.uniform(1, 3), 48) for _ in range(5)])


KINDS = [block, sieve, crescent, comb, star, struts, grating, wedge, chequers, cloud]


def solid(shape):
    """The polygons of `shape` on the grid, without its lines and points."""
    pieces = shapely.get_parts(shapely.set_precision(shapely.make_valid(shape), GRID_MM))
    kept = shapely.MultiPolygon([piece for piece in pieces if piece.geom_type == "Polygon" and piece.area > 1e-6])
    return shapely.set_precision(kept, 0)


def storeys(rng, is_small):
    """A part's outlines below, in and above the layers that are built."""
    x, y = rng.choice([0, 0, 5, -12, 14]), rng.choice([0, 0, 3, -14])
    turned = affinity.rotate(rng.choice(KINDS)(rng), rng.choice([0, 0, 45, rng.uniform(0, 360)]), origin=(0, 0))
    middle = solid(affinity.translate(turned, x, y))
    if is_small:
        middle = solid(middle.intersection(middle.representative_point().buffer(1.5, cap_style="square")))

    def neighbour():
        step_mm = rng.choice([0.03, 0.2, 1])
        shifted, shrunk = affinity.translate(middle, step_mm, step_mm / 2), middle.buffer(-step_mm, quad_segs=2)
        bitten = middle.difference(circle(x + rng.uniform(-4, 4), y, 3))
        return solid(rng.choice([middle, shifted, shrunk, bitten])) or middle

    return neighbour(), middle, neighbour()
