"""Whole commands. Each returns the document that the command prints with `--json`.

They release the GIL. Ctrl-C, or an exception in `progress`, stops the work and leaves no partial output.
"""

from collections.abc import Sequence
from typing import Any

from ._call import Call, Layers, Progress, run
from ._cluster import Client, sharded
from ._errors import Error, counted_from_one
from ._job import File, Files, Settings, listed, recipe
from ._steps import Fill, Order, Tune, wrapped


def prepare(
    inputs: Files,
    output: File,
    *,
    job: Files | None = None,
    preset: str | None = None,
    set: Settings | None = None,
    copies: int | None = None,
    keep_orientation: bool = False,
    supports: File | None = None,
    threads: int | None = None,
    force: bool = False,
    progress: Progress | None = None,
) -> dict[str, Any]:
    """Orients and arranges meshes, slice files or one job's parts, and writes a job that `build` takes.

    `supports` names an STL file for the generated supports. `progress` counts parts, and not layers.
    """
    call = Call("prepare", recipe(job, preset, set), listed(inputs), [output], force=force, supports=supports)
    count = None if copies is None else counted_from_one(copies, "copies")
    return dict(run(call._replace(copies=count, keep_orientation=keep_orientation), None, threads, progress))


def build(
    inputs: Files,
    output: Files,
    *,
    job: Files | None = None,
    preset: str | None = None,
    set: Settings | None = None,
    layers: Layers | None = None,
    threads: int | None = None,
    format: str | None = None,
    force: bool = False,
    allow_loss: bool = False,
    check: bool = False,
    quick: bool = False,
    read_as: str | None = None,
    fill: Fill | None = None,
    order: Order | None = None,
    tune: Tune | None = None,
    client: Client | None = None,
    progress: Progress | None = None,
) -> dict[str, Any]:
    """Slices, plans and exports meshes, slice files or one job file. `output` may be a list.

    With `check`, a failed check raises nothing: it is under "check", and "outputs" is empty.
    """
    call = Call("build", recipe(job, preset, set), listed(inputs), listed(output))
    call = call._replace(
        format=format, force=force, allow_loss=allow_loss, check=check or quick, quick=quick, read_as=read_as
    )
    call = call._replace(steps=wrapped(fill, order, tune))
    if client is not None:
        return sharded(client, call, layers, threads, progress)
    return dict(run(call, layers, threads, progress))


def convert(
    inputs: Files,
    output: Files,
    *,
    job: Files | None = None,
    preset: str | None = None,
    set: Settings | None = None,
    layers: Layers | None = None,
    threads: int | None = None,
    format: str | None = None,
    force: bool = False,
    allow_loss: bool = False,
    progress: Progress | None = None,
) -> dict[str, Any]:
    """Turns a scan file into other formats. Several inputs are the shards of one build, in any order."""
    call = Call("convert", recipe(job, preset, set), listed(inputs), listed(output))
    return dict(run(call._replace(format=format, force=force, allow_loss=allow_loss), layers, threads, progress))


def check(
    inputs: Files,
    *,
    job: Files | None = None,
    preset: str | None = None,
    set: Settings | None = None,
    layers: Layers | None = None,
    threads: int | None = None,
    parts: Files | None = None,
    probes: File | None = None,
    fields: File | None = None,
    quick: bool = False,
    force: bool = False,
    read_as: str | None = None,
    fill: Fill | None = None,
    order: Order | None = None,
    tune: Tune | None = None,
    client: Client | None = None,
    progress: Progress | None = None,
) -> dict[str, Any]:
    """Simulates and judges a scan file, or what `build` takes. An exceeded limit raises nothing: see "passed"."""
    call = Call("check", recipe(job, preset, set), listed(inputs), parts=listed(parts), probes=probes, fields=fields)
    call = call._replace(steps=wrapped(fill, order, tune))
    call = call._replace(force=force, quick=quick, read_as=read_as)
    if client is not None:
        return sharded(client, call, layers, threads, progress)
    return dict(run(call, layers, threads, progress))


def report(
    inputs: Files,
    output: File,
    *,
    job: Files | None = None,
    preset: str | None = None,
    set: Settings | None = None,
    layers: Layers | None = None,
    threads: int | None = None,
    force: bool = False,
    check: bool = False,
    quick: bool = False,
    max_mb: float | None = None,
    color: str | None = None,
    show: str | Sequence[str] = (),
    window_mm: Sequence[float] | None = None,
    parts: Files | None = None,
    read_as: str | None = None,
    distort: bool = False,
    fill: Fill | None = None,
    order: Order | None = None,
    tune: Tune | None = None,
    progress: Progress | None = None,
) -> dict[str, Any]:
    """Writes an .html page of the build, or a .png or .svg of the lowest of `layers` that is not empty.

    A picture can `show` "plate", "gas", "recoater" and "names", and zoom to `window_mm`: (x0, y0, x1, y1).
    """
    if window_mm is not None and len(window_mm) != 4:
        raise Error("usage", f"`window_mm` is {window_mm!r}; give four numbers, such as (-5, -5, 5, 5)")
    call = Call("report", recipe(job, preset, set), listed(inputs), listed(output), parts=listed(parts))
    call = call._replace(
        force=force, check=check or quick, quick=quick, max_mb=max_mb, color=color, read_as=read_as, window_mm=window_mm
    )
    call = call._replace(show=show.split(",") if isinstance(show, str) else list(show))
    call = call._replace(steps=wrapped(fill, order, tune), distort=distort)
    return dict(run(call, layers, threads, progress))


def info(
    file: File, *, job: Files | None = None, preset: str | None = None, set: Settings | None = None
) -> dict[str, Any]:
    """Describes any file that Meltpath reads, such as a mesh with its volume and its overhanging area."""
    return dict(run(Call("info", recipe(job, preset, set), listed(file)), None, None, None))


def layers(
    inputs: Files, *, job: Files | None = None, preset: str | None = None, set: Settings | None = None
) -> list[int]:
    """The numbers of the layers that `build` would plan. Cut them into runs to shard it."""
    return list(run(Call("layers", recipe(job, preset, set), listed(inputs)), None, None, None))
