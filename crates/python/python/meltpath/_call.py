"""One call of a command in the native module."""

import json
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeAlias

from . import _native
from ._errors import Error, counted_from_one
from ._job import File, Recipe
from ._steps import NO_STEPS, Functions

Layers: TypeAlias = int | str | range | tuple[int, int]
"""40; or "40-60", (40, 60) or range(40, 61)."""
Progress: TypeAlias = Callable[[int, int | None], object]
"""Called on the caller's thread with the layers that are done, and how many there are if that is known."""


class Call(NamedTuple):
    command: str
    recipe: Recipe
    inputs: Sequence[File]
    outputs: Sequence[File] = ()
    layers: tuple[int, int] | None = None
    threads: int | None = None
    format: str | None = None
    force: bool = False
    allow_loss: bool = False
    check: bool = False
    quick: bool = False
    read_as: str | None = None
    parts: Sequence[File] = ()
    probes: File | None = None
    fields: File | None = None
    color: str | None = None
    show: Sequence[str] = ()
    window_mm: Sequence[float] | None = None
    max_mb: float | None = None
    copies: int | None = None
    keep_orientation: bool = False
    supports: File | None = None
    distort: bool = False
    steps: Functions = NO_STEPS
    pass_file: File | None = None


def ends(layers: Layers) -> tuple[int, int]:
    both: Sequence[Any] = [layers]
    if isinstance(layers, str):
        both = [int(end) if end.strip().isdecimal() else layers for end in layers.split("-")]
    elif isinstance(layers, range) and layers.step == 1:
        both = [layers.start, layers.stop - 1]
    elif isinstance(layers, tuple):
        both = layers
    if len(both) not in (1, 2):
        raise Error("usage", f"`layers` is {layers!r}; give a layer such as 40, or the first and last such as (40, 60)")
    return counted_from_one(both[0], "layers"), counted_from_one(both[-1], "layers")


def run(call: Call, layers: Layers | None, threads: int | None, progress: Progress | None) -> Any:
    call = call._replace(
        layers=None if layers is None else ends(layers),
        threads=None if threads is None else counted_from_one(threads, "threads"),
    )
    return json.loads(_native.run(call, progress))
