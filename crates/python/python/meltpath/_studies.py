"""The commands that study a build or a process. Each takes the flags of its command, and returns its JSON."""

import json
import math
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

from . import _native
from ._call import Layers, Progress, ends
from ._cluster import Client, distinct, gathered
from ._errors import Error
from ._job import File, Files, Recipe, Settings, listed, recipe
from ._steps import NO_STEPS, Fill, Functions, wrapped

Tries: TypeAlias = str | Iterable[str | Mapping[str, Any]]
"""Each is the text of one `--try`, such as "beam.power_w=150|300", or a dictionary of single settings."""


def _tries(tries: Tries) -> list[str]:
    def text(own: str | Mapping[str, Any]) -> str:
        return (
            own
            if isinstance(own, str)
            else " ".join(f"{key}={json.dumps(value, separators=(',', ':'))}" for key, value in own.items())
        )

    return [text(own) for own in ([tries] if isinstance(tries, (str, Mapping)) else tries)]


def _range(layers: Layers | None) -> str | None:
    return None if layers is None else "{}-{}".format(*ends(layers))


def _answer(
    command: str,
    inputs: Files,
    flags: dict[str, Any],
    job: Recipe,
    progress: Progress | None,
    steps: Functions = NO_STEPS,
) -> dict[str, Any]:
    words = ["meltpath", command]
    for flag, given in flags.items():
        for value in given if isinstance(given, (list, tuple)) else [given]:
            if value is not None and value is not False:
                words.append(f"--{flag}" if value is True else f"--{flag}={value}")
    return dict(
        json.loads(_native.answer([*words, "--", *(os.fspath(own) for own in listed(inputs))], job, steps, progress))
    )


def _compared_on(
    client: Client, inputs: Sequence[File], flags: dict[str, Any], job: Recipe, progress: Progress | None
) -> dict[str, Any]:
    """Each plan is one task."""
    if flags["output"] or not flags["metrics"]:
        raise Error("usage", "with a `client`, name the `metrics`, and leave out `output`")
    groups = [[own] for own in inputs] if flags["each"] else [list(inputs)]
    tries = [own for text in flags["try"] for own in _native.trials(text)] or [""]
    flags = flags | {"part": [os.path.abspath(own) for own in listed(flags["part"])]}
    plans = [(group, text) for group in groups for text in tries]
    tasks = [
        client.submit(
            _answer, "compare", [os.path.abspath(own) for own in group], flags | {"try": [text]}, job, None, pure=False
        )
        for group, text in plans
    ]
    results = gathered(client, tasks, [1] * len(tasks), progress)
    found = [result["plans"][0] for result in results]
    # A plan that fails is beaten by any that passes, and one without a value is the worst in it.
    signs = [
        -1 if own.endswith(":max") or (own.startswith("min_") and ":" not in own) else 1 for own in flags["metrics"]
    ]
    scores = [
        (
            plan.get("passed") is False,
            [
                math.inf if own is None else sign * own
                for sign, own in zip(signs, plan["metrics"].values(), strict=True)
            ],
        )
        for plan in found
    ]
    for plan, (group, _), (fails, costs) in zip(found, plans, scores, strict=True):
        rivals = [other for other_fails, other in scores if other_fails == fails and other != costs]
        is_beaten = any(all(a <= b for a, b in zip(other, costs, strict=True)) for other in rivals)
        plan["pareto"] = not is_beaten and not (fails and not all(own[0] for own in scores))
        plan["settings"] |= {"input": os.fspath(group[0])} if flags["each"] else {}
    return results[0] | {
        "plans": found,
        "warnings": distinct([own for result in results for own in result["warnings"]]),
    }


def compare(
    inputs: Files,
    tries: Tries = (),
    *,
    job: Files | None = None,
    preset: str | None = None,
    set: Settings | None = None,
    each: bool = False,
    metrics: Sequence[str] = (),
    output: Files = (),
    parts: Files = (),
    layers: Layers | None = None,
    threads: int | None = None,
    force: bool = False,
    client: Client | None = None,
    progress: Progress | None = None,
) -> dict[str, Any]:
    """Plans and simulates `inputs` under each of `tries`. With `each`, every input is a plan of its own."""
    flags = {
        "output": output,
        "try": _tries(tries),
        "each": each,
        "metrics": metrics,
        "part": parts,
        "layers": _range(layers),
        "threads": threads,
        "force": force,
    }
    if client is not None:
        return _compared_on(client, listed(inputs), flags, recipe(job, preset, set), progress)
    return _answer("compare", inputs, flags, recipe(job, preset, set), progress)


def heat(
    inputs: Files,
    output: Files = (),
    *,
    job: Files | None = None,
    preset: str | None = None,
    set: Settings | None = None,
    parts: Files = (),
    layers: Layers | None = None,
    threads: int | None = None,
    force: bool = False,
    progress: Progress | None = None,
) -> dict[str, Any]:
    """Follows the heat of the whole build, and tells how hot each layer starts."""
    flags = {"output": output, "part": parts, "layers": _range(layers), "threads": threads, "force": force}
    return _answer("heat", inputs, flags, recipe(job, preset, set), progress)


def distort(
    inputs: Files,
    output: Files = (),
    *,
    job: Files | None = None,
    preset: str | None = None,
    set: Settings | None = None,
    parts: Files = (),
    probes: File | None = None,
    fit: File | None = None,
    compensate: File | None = None,
    threads: int | None = None,
    force: bool = False,
    fill: Fill | None = None,
    progress: Progress | None = None,
) -> dict[str, Any]:
    """Predicts how the parts warp, fits that to measured rises, or writes the compensated mesh."""
    flags = {
        "output": output,
        "part": parts,
        "probes": probes,
        "fit": fit,
        "compensate": compensate,
        "threads": threads,
        "force": force,
    }
    return _answer("distort", inputs, flags, recipe(job, preset, set), progress, wrapped(fill, None, None))


def slice(
    inputs: Files,
    output: File,
    *,
    job: Files | None = None,
    preset: str | None = None,
    set: Settings | None = None,
    format: str | None = None,
    layers: Layers | None = None,
    threads: int | None = None,
    force: bool = False,
    progress: Progress | None = None,
) -> dict[str, Any]:
    """Writes the outlines alone."""
    flags = {"output": output, "format": format, "layers": _range(layers), "threads": threads, "force": force}
    return _answer("slice", inputs, flags, recipe(job, preset, set), progress)


def calibrate(
    tracks: File,
    output: File,
    *,
    job: Files | None = None,
    preset: str | None = None,
    set: Settings | None = None,
    plot: File | None = None,
    keep_spread: bool = False,
    columns: Sequence[str] = (),
    threads: int | None = None,
    force: bool = False,
    progress: Progress | None = None,
) -> dict[str, Any]:
    """Fits the heat source to a table of measured tracks."""
    flags = {
        "output": output,
        "plot": plot,
        "keep-spread": keep_spread,
        "column": columns,
        "threads": threads,
        "force": force,
    }
    return _answer("calibrate", tracks, flags, recipe(job, preset, set), progress)


def train(
    output: File,
    *,
    job: Files | None = None,
    preset: str | None = None,
    set: Settings | None = None,
    threads: int | None = None,
    force: bool = False,
    progress: Progress | None = None,
) -> dict[str, Any]:
    """Trains the surrogate for grain control."""
    flags = {"output": output, "threads": threads, "force": force}
    return _answer("train", (), flags, recipe(job, preset, set), progress)


def map(
    output: Files = (),
    *,
    job: Files | None = None,
    preset: str | None = None,
    set: Settings | None = None,
    tries: Tries = (),
    at: File | None = None,
    tracks: File | None = None,
    columns: Sequence[str] = (),
    threads: int | None = None,
    force: bool = False,
    progress: Progress | None = None,
) -> dict[str, Any]:
    """Predicts the process window."""
    flags = {
        "output": output,
        "try": _tries(tries),
        "at": at,
        "tracks": tracks,
        "column": columns,
        "threads": threads,
        "force": force,
    }
    return _answer("map", (), flags, recipe(job, preset, set), progress)


def coupons(
    output: File,
    tries: Tries,
    *,
    job: Files | None = None,
    preset: str | None = None,
    set: Settings | None = None,
    shape: File | None = None,
    threads: int | None = None,
    force: bool = False,
    progress: Progress | None = None,
) -> dict[str, Any]:
    """Writes a job with one labelled part for each of `tries`."""
    flags = {"output": output, "try": _tries(tries), "shape": shape, "threads": threads, "force": force}
    return _answer("coupons", (), flags, recipe(job, preset, set), progress)


def init(*, job: Files | None = None, preset: str | None = None, set: Settings | None = None) -> str:
    """The text of a job file with every key, to start from. It is of version 2."""
    return _native.answer(["meltpath", "init"], recipe(["version = 2\n", *listed(job)], preset, set), NO_STEPS, None)
