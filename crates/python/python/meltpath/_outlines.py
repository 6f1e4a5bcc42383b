"""A host's outlines as the bytes that the native half takes. Only this module imports NumPy."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import numpy.typing as npt

from ._errors import Error

_FLOAT64 = np.dtype(np.float64)
_NO_PATHS = (str, bytes, Mapping)


def _points(path: Any, place: str) -> npt.NDArray[np.float64]:
    if hasattr(path, "geom_type"):
        return np.asarray(path.coords, np.float64)[:, :2]
    try:
        points = np.asarray(path, np.float64)
        if points.size == 0 or (points.ndim == 2 and points.shape[1] == 2):
            return points
        found = f"has the shape {points.shape}"
    except (TypeError, ValueError, OverflowError):
        found = "is no list of points"
    raise Error("request", f"`{place}` {found}; give x and y of each point, in the shape (n, 2)")


def _wound(ring: Any, sign: int, place: str) -> bytes:
    """Shapely tells a hole by its place in the polygon, and Meltpath by its direction."""
    points = _points(ring, place)
    return (points if ring.is_ccw == (sign > 0) else points[::-1]).tobytes()


def _is_one_path(items: Any) -> bool:
    try:
        return bool(np.isscalar(items[0][0]))
    except (TypeError, LookupError):
        return False


def _is_plain(path: Any) -> bool:
    return type(path) is np.ndarray and path.dtype is _FLOAT64 and path.shape[1:] == (2,)


def paths(given: Any, place: str, closed: bool = True) -> list[bytes]:
    """The rings, or else the open paths, of a list of them, of one alone, or of shapely geometries."""
    if type(given) is list and all(map(_is_plain, given)):
        return [path.tobytes() for path in given]
    kind = getattr(given, "geom_type", None)
    if kind is None:
        if isinstance(given, _NO_PATHS) or not hasattr(given, "__iter__"):
            raise Error(
                "request", f"`{place}` is a {type(given).__name__}; give a list of paths, each of [x, y] points"
            )
        items = given if isinstance(given, np.ndarray) else list(given)
        if _is_one_path(items):
            return [_points(items, place).tobytes()]
        found = []
        for index, item in enumerate(items):
            inner = f"{place}[{index}]"
            found += paths(item, inner, closed) if hasattr(item, "geom_type") else [_points(item, inner).tobytes()]
        return found
    if given.is_empty:
        return []
    if hasattr(given, "geoms"):
        return paths(list(given.geoms), place, closed)
    if closed and kind == "Polygon":
        return [_wound(given.exterior, 1, place), *(_wound(hole, -1, place) for hole in given.interiors)]
    if kind in ("LinearRing", "LineString") and (given.is_closed or not closed):
        return [_points(given, place).tobytes()]
    wanted = "polygons or closed rings" if closed else "lines"
    raise Error("request", f"`{place}` is a {kind}; give {wanted}")


def neighbours(given: Any, place: str) -> list[list[bytes]]:
    if given is None:
        return []
    if hasattr(given, "geom_type") or not hasattr(given, "__iter__"):
        raise Error("request", f"`{place}` must be a list of outlines, nearest first; put one in brackets")
    return [[] if outline is None else paths(outline, f"{place}[{index}]") for index, outline in enumerate(given)]


def part(name: str, rings: Any, below: Any, above: Any, walls: Any = None, role: str = "part") -> tuple[Any, ...]:
    """As the native half takes it."""
    if role not in ("part", "support"):
        raise Error("request", f"{name!r} has the role {role!r}; use 'part' or 'support'")
    lines = [] if walls is None else paths(walls, "walls", closed=False)
    return name, paths(rings, "rings"), lines, neighbours(below, "below"), neighbours(above, "above"), role == "support"
