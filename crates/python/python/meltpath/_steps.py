"""Your own functions, each in the place of one step of the plan. They are called on the thread that called Meltpath."""

import contextlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeAlias, final

from . import _native
from ._errors import Error
from ._scan import Scan, scan_of

if TYPE_CHECKING:
    import numpy.typing as npt

Array: TypeAlias = "npt.NDArray[Any]"


@final
@dataclass(frozen=True)
class Region:
    """What the fill of one part must cover in one layer."""

    layer: int
    part: str
    rings: list[Array]
    """The area within the contours. Outer rings run anticlockwise, and holes the other way."""
    spacing_mm: float


@final
@dataclass(frozen=True)
class Stops:
    """Cells or spots that one beam is to melt in one layer."""

    layer: int
    are_spots: bool
    points: Array
    """The place of each, of the shape (n, 2). That of a cell is the middle of its box."""
    _heat: _native.Stops = field(repr=False)

    def __len__(self) -> int:
        return len(self.points)

    def temperatures_k(self, done: "npt.ArrayLike", places: "npt.ArrayLike | None" = None) -> Array:
        """The surface's temperature at `places`, or else at each stop, just after the stops `done` have been melted
        in that order. It is by the `half-space` model, without contours, sweeps and other beams."""
        import numpy as np

        at = np.asarray(self.points if places is None else places, float).reshape(-1, 2)
        return self._heat.temperatures_k(np.asarray(done, np.int64).astype(np.uint64).ravel(), at.ravel())


Fill: TypeAlias = Callable[[Region], "npt.ArrayLike"]
"""Gives spots of the shape (n, 2), or lines of the shape (n, 4) or (n, 2, 2), in their order."""
Order: TypeAlias = Callable[[Stops], "npt.ArrayLike"]
"""Gives each index of the stops once, in the order in which they are to melt."""
Tune: TypeAlias = Callable[[Scan], Mapping[str, "npt.ArrayLike"]]
"""Gives a new `power_w`, a new `duration_us` or both, for each exposure of a planned layer."""
Functions: TypeAlias = tuple[Callable[..., Array] | None, Callable[..., Array] | None, Callable[..., Array] | None]

NO_STEPS: Functions = (None, None, None)


@contextlib.contextmanager
def _blamed(layer: int, name: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        raise Error("step", f"layer {layer}: your `{name}` failed: {type(error).__name__}: {error}") from error


def wrapped(fill: Fill | None, order: Order | None, tune: Tune | None) -> Functions:
    """The functions as the native module calls them."""
    if not (fill or order or tune):
        return NO_STEPS
    import numpy as np

    def filling(layer: int, part: str, rings: list[Any], spacing_mm: float) -> Array:
        assert fill
        with _blamed(layer, "fill"):
            rows = np.asarray(fill(Region(layer, part, [np.array(ring) for ring in rings], spacing_mm)), float)
            if rows.shape != (0,) and rows.shape[1:] not in ((2,), (4,), (2, 2)):
                raise ValueError(f"it returned the shape {rows.shape}; return (n, 2) for spots, or (n, 4) for lines")
            return (np.hstack([rows, rows]) if rows.shape[1:] == (2,) else rows).ravel()

    def ordering(layer: int, are_spots: bool, points: Array, heat: _native.Stops) -> Array:
        assert order
        with _blamed(layer, "order"):
            given = order(Stops(layer, are_spots, points.reshape(-1, 2), heat))
            indices = np.asarray(list(given) if isinstance(given, Iterator) else given)
            if indices.ndim != 1 or indices.dtype.kind not in "iuf":
                raise ValueError(f"it returned {indices.dtype} of the shape {indices.shape}; return a list of indices")
            if (
                wrong := indices[
                    ~(indices >= 0) | ((indices != np.floor(indices)) if indices.dtype.kind == "f" else False)
                ]
            ).size:
                raise ValueError(f"it returned {wrong[0]}, which is no index; NaN and negative numbers are none")
            return indices.astype(np.uint64)

    def tuning(layer: int, columns: dict[str, Array]) -> Array:
        assert tune
        with _blamed(layer, "tune"):
            scan, names = scan_of(columns, '{"warnings":[]}'), ("power_w", "duration_us")
            for name in set(columns) - set(names):
                columns[name].flags.writeable = False
            new = tune(scan)
            if (
                not isinstance(new, Mapping)
                or not new
                or any(own not in names and new[own] is not columns.get(own) for own in new)
            ):
                raise ValueError("return a dictionary with `power_w`, `duration_us` or both, and change nothing else")
            count = len(columns["t_us"])
            return np.column_stack(
                [np.broadcast_to(np.asarray(new.get(own, columns[own]), float), count) for own in names]
            ).ravel()

    return (filling if fill else None, ordering if order else None, tuning if tune else None)
