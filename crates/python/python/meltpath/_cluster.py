"""Runs the layers of `build` and `check` on a Dask cluster, whose computers share a folder."""

import math
import os
import statistics
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypeAlias

from ._call import Call, Layers, Progress, run
from ._errors import Error
from ._job import recipe
from ._steps import NO_STEPS

Client: TypeAlias = Any
"""A `dask.distributed.Client`."""
Document: TypeAlias = dict[str, Any]

MOST_SHARD_LAYERS = 50
LEAST_SHARDS = 8


def _shard(call: Call, layers: tuple[int, int], threads: int | None) -> Any:
    # A shard appears whole or not at all, so Dask may repeat a task whose worker was lost.
    return run(call._replace(force=True), layers, threads or 1, None)


def gathered(client: Client, tasks: Sequence[Any], sizes: Sequence[int], progress: Progress | None) -> list[Document]:
    """The results of `tasks`, in their order. An exception cancels the rest."""
    results = []
    try:
        for done, task in enumerate(tasks, 1):
            results.append(task.result())
            if progress:
                progress(sum(sizes[:done]), sum(sizes))
    finally:
        client.cancel(tasks[len(results) :])
    return results


def distinct(warnings: Sequence[Document]) -> list[Document]:
    return list({warning["message"]: warning for warning in warnings}.values())


def _merged_check(checks: Sequence[Document]) -> Document:
    """Each part has the median of its layers' pools, and the greatest of each other figure."""
    layers = [layer for check in checks for layer in check["layers"]]
    parts: dict[str, Document] = {}
    for part in (part for check in checks for part in check["parts"]):
        total = parts.setdefault(part["name"], dict(part))
        total |= {key: max(value, total.get(key, value)) for key, value in part.items() if isinstance(value, float)}
        failures = sorted({*total["failures"], *part["failures"]})
        total |= {"failures": failures, "passed": not failures}
    for name, total in parts.items():
        if pools := [
            part["pool"] for layer in layers for part in layer["parts"] if part["name"] == name and "pool" in part
        ]:
            total["pool"] = {size: float(f"{statistics.median(own[size] for own in pools):.7g}") for size in pools[0]}
    judged = list(
        dict.fromkeys(code for check in sorted(checks, key=lambda own: -len(own["judged"])) for code in check["judged"])
    )
    return checks[0] | {
        "passed": all(check["passed"] for check in checks),
        "judged": judged,
        "not_judged": [code for code in checks[0]["not_judged"] if code not in judged],
        "parts": list(parts.values()),
        "layers": layers,
    }


def _merged_lengths(shards: Sequence[Document]) -> Document:
    merged = {key: sum(own[key] for own in shards) for key in shards[0] if key not in ("mean_mm", "sd_mm")}
    filled, count = [own for own in shards if own["count"]], merged["count"]
    if not filled:
        return shards[0]
    mean_mm = sum(own["count"] * own["mean_mm"] for own in filled) / count
    squares = sum(own["count"] * (own["sd_mm"] ** 2 + (own["mean_mm"] - mean_mm) ** 2) for own in filled)
    return shards[0] | merged | {"mean_mm": mean_mm, "sd_mm": math.sqrt(squares / count)}


def _merged_build(shards: Sequence[Document]) -> Document:
    merged: Document = {}
    for key in dict.fromkeys(key for shard in shards for key in shard):
        own = [shard[key] for shard in shards if shard.get(key) is not None]
        if key == "check":
            merged[key] = _merged_check(own)
        elif key == "vector_lengths":
            merged[key] = _merged_lengths(own)
        elif not own or key == "version":
            merged[key] = shards[0].get(key)
        else:
            merged[key] = [item for items in own for item in items] if isinstance(own[0], list) else sum(own)
    return merged


def sharded(
    client: Client, call: Call, layers: Layers | None, threads: int | None, progress: Progress | None
) -> Document:
    """What `run` gives. The passes over the whole build run once, here."""
    if call.probes or call.fields:
        raise Error("usage", "`probes` and `fields` do not go with a `client`; leave that out")
    inputs, parts, outputs = (
        [Path(own).absolute() for own in paths] for paths in (call.inputs, call.parts, call.outputs)
    )
    if (taken := next((own for own in outputs if own.exists()), None)) and not call.force:
        raise Error("exists", f"{taken} exists already; choose another name, or give `force=True`")
    call = call._replace(inputs=inputs, parts=parts)
    numbers = run(call._replace(command="layers", parts=()), layers, threads, None)
    size = min(MOST_SHARD_LAYERS, math.ceil(len(numbers) / LEAST_SHARDS))
    runs = [numbers[start : start + size] for start in range(0, len(numbers), size)]
    with tempfile.TemporaryDirectory(
        prefix="shards-", dir=outputs[0].parent if outputs else os.getcwd(), ignore_cleanup_errors=True
    ) as folder:
        passes = Path(folder, "passes")
        warnings = run(call._replace(command=f"passes of {call.command}", outputs=[passes]), layers, threads, None)
        # Shards keep the outputs' endings, and so their formats.
        names = [
            [Path(folder, f"{own[0]}-{index}-{output.name}") for index, output in enumerate(outputs)] for own in runs
        ]
        calls = [call._replace(outputs=own, pass_file=passes) for own in names]
        tasks = [
            client.submit(_shard, own, (its[0], its[-1]), threads, pure=False)
            for own, its in zip(calls, runs, strict=True)
        ]
        shards = gathered(client, tasks, [len(own) for own in runs], progress)
        for shard, paths in zip(shards, names, strict=True):
            for warning in shard["warnings"]:
                for path, output in zip(paths, call.outputs, strict=True):
                    warning["message"] = warning["message"].replace(str(path), os.fspath(output))
        merged = _merged_check(shards) if call.command == "check" else _merged_build(shards)
        merged["warnings"] = distinct([*warnings, *(own for shard in shards for own in shard["warnings"])])
        merged["outputs"] = []
        if call.command == "build" and merged.get("check", {"passed": True})["passed"]:
            # The job supplies what a format does not state.
            jobs = [own for own in inputs if own.suffix.lower() == ".toml"]
            merging = call._replace(command="convert", check=False, quick=False, read_as=None, steps=NO_STEPS)
            merging = merging._replace(
                recipe=call.recipe._replace(files=call.recipe.files + recipe(jobs, None, None).files)
            )
            for index, output in enumerate(call.outputs):
                own = merging._replace(inputs=[paths[index] for paths in names], outputs=[output])
                merged["outputs"] += run(own, None, threads, None)["outputs"]
    return merged
