"""One layer at a time."""

import builtins
import functools
import importlib
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from types import ModuleType
from typing import Any, TypeAlias, final

from . import _native
from ._errors import Error, LayerWarning, counted_from_one
from ._job import Files, Recipe, Settings, recipe
from ._results import LayerCheck
from ._scan import Columns, Scan, packed, scan_of
from ._steps import NO_STEPS, Fill, Order, Tune, wrapped

Outline: TypeAlias = Any
"""A list of rings, each of the shape (n, 2); one ring; or shapely polygons, alone or in a list."""


@functools.cache
def _import_outlines() -> ModuleType:
    """On first use, so that the command starts without NumPy."""
    return importlib.import_module("._outlines", __package__)


@final
@dataclass(frozen=True)
class Part:
    """One part of a layer that has several. A `[[part]]` of its name in the job gives it its settings."""

    name: str
    rings: Outline
    below: Iterable[Outline] | None = None
    above: Iterable[Outline] | None = None
    walls: Outline | None = None
    """Supports of no thickness: open paths, each melted as single vectors."""
    role: str = "part"
    """Or "support"."""


def _parts(
    rings: Outline | Sequence[Part], name: str, below: Iterable[Outline] | None, above: Iterable[Outline] | None
) -> list[Any]:
    outlines = _import_outlines()
    if isinstance(rings, Part):
        rings = [rings]
    if isinstance(rings, (list, tuple)) and Part in map(type, rings):
        if below is not None or above is not None or not all(isinstance(part, Part) for part in rings):
            raise Error("request", "beside a `Part`, give nothing but parts, each with its own `below` and `above`")
        return [outlines.part(p.name, p.rings, p.below, p.above, p.walls, p.role) for p in rings]
    return [outlines.part(name, rings, below, above)]


class Planner:
    """Plans single layers under one job. Threads may share it, and it can be pickled.

    `job` is a job file's path or text, or a list of them; the files are read now. `set` has single keys, such
    as `{"fill.kind": "stripes"}`. `threads` limits those of one layer's searches and check.
    """

    def __init__(
        self,
        job: Files | None = None,
        preset: str | None = None,
        set: Settings | None = None,
        *,
        threads: int | None = None,
    ) -> None:
        self.__setstate__((recipe(job, preset, set), None if threads is None else counted_from_one(threads, "threads")))

    def __getstate__(self) -> tuple[Recipe, int | None]:
        return self._state

    def __setstate__(self, state: tuple[Recipe, int | None]) -> None:
        self._state: tuple[Recipe, int | None] = state
        self._native = _native.Planner(*state)
        self._warned: builtins.set[str] = builtins.set()

    def plan_layer(
        self,
        rings: Outline | Sequence[Part],
        layer: int = 1,
        below: Iterable[Outline] | None = None,
        above: Iterable[Outline] | None = None,
        *,
        name: str = "part",
        check: bool = False,
        quick: bool = False,
        format: str | None = None,
        allow_loss: bool = False,
        start_k: float | None = None,
        fill: Fill | None = None,
        order: Order | None = None,
        tune: Tune | None = None,
    ) -> Scan:
        """Plans the layer `layer`, counted from 1, as `build` would.

        Rings are in millimetres from the plate's centre, and fill by non-zero winding: a hole runs the other way.
        `below` and `above` are the outlines that the skins look at, nearest first. For several parts, give a list
        of `Part` as `rings`. With `quick`, the layer is checked for its verdict alone. `fill`, `order` and `tune` are your
        own steps.

        It releases the GIL. Ctrl-C returns at once, while the abandoned layer is finished in the background.
        """
        given, layer = _parts(rings, name, below, above), counted_from_one(layer, "layer", "request")
        own = (wrapped(fill, order, tune), None, start_k)
        columns, file, text = self._native.plan(
            layer, given, (bool(check), bool(quick)), (format, bool(allow_loss)), own
        )
        return self._warn(scan_of(columns, text, file))

    def check(
        self,
        scan: Columns,
        rings: Outline | Sequence[Part] | None = None,
        *,
        quick: bool = False,
        start_k: float | None = None,
    ) -> LayerCheck:
        """Judges one layer's columns, as `read` and `plan_layer` give them. `rings` say what must melt."""
        own = packed(scan)
        given = [] if rings is None else _parts(rings, own[2][0] if own[2] else "part", None, None)
        columns, _, text = self._native.plan(
            own[0], given, (True, bool(quick)), (None, False), (NO_STEPS, own, start_k)
        )
        check = self._warn(scan_of(columns, text)).check
        assert check is not None
        return check

    def _warn(self, scan: Scan) -> Scan:
        for warning in scan.warnings:
            if warning["code"] not in self._warned:
                warnings.warn(warning["message"], LayerWarning, stacklevel=3)
                # Not reached where warnings are errors, so that each is raised.
                self._warned.add(warning["code"])
        return scan
