"""A whole build on Dask: each task builds a run of layers, and the shards are merged.

    pip install "dask[distributed]"
    python dask_build.py fixtures/bracket.toml bracket.ovf

The output has the bytes of a single run, also if workers die. This starts a cluster of its own on
loopback. On a real one, pass its `Client` to `build`; its workers must share the files with the caller.
"""

import argparse
import sys
import tempfile
from pathlib import Path
from typing import Any

from dask.distributed import Client, LocalCluster, wait

import meltpath


def build_shard(source: Path, shard: Path, layers: tuple[int, int], settings: list[str]) -> Any:
    # A shard appears whole or not at all, so Dask may repeat a task whose worker was lost.
    return meltpath.build(source, shard, set=settings, layers=layers, threads=1, force=True)["warnings"]


def build(client: Client, source: Path, output: Path, settings: list[str], shard_layers: int = 50) -> list[str]:
    """Builds a mesh or a job file, and returns the warnings."""
    source, output = source.absolute(), output.absolute()
    numbers = meltpath.layers(source, set=settings)
    runs = [numbers[start : start + shard_layers] for start in range(0, len(numbers), shard_layers)]
    with tempfile.TemporaryDirectory(prefix="shards-", dir=output.parent) as folder:
        # Shards keep the output's ending, and so its format.
        shards = [Path(folder, f"{run[0]}-{output.name}") for run in runs]
        tasks = [
            client.submit(build_shard, source, shard, (run[0], run[-1]), settings)
            for shard, run in zip(shards, runs, strict=True)
        ]
        wait(tasks)
        warnings = [warning for task in tasks for warning in task.result()]
        # The job supplies what a format does not state.
        job = source if source.suffix == ".toml" else None
        merged = meltpath.convert(shards, output, job=job, set=settings)
        # Settings that plan have no effect on merging, but they had theirs in the shards.
        warnings += [warning for warning in merged["warnings"] if warning["code"] != "stated"]
    # Each shard repeats what it has to say of the mesh or the format.
    return list(dict.fromkeys(warning["message"].split(f"{output.name}: ")[-1] for warning in warnings))


def local_cluster(workers: int) -> LocalCluster:
    return LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        processes=True,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    )


def main() -> None:
    parser = argparse.ArgumentParser(description="Builds a mesh or a job file on a local Dask cluster.")
    parser.add_argument("source", type=Path)
    parser.add_argument("output", type=Path)
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    parser.add_argument("--workers", type=int, default=2)
    arguments = parser.parse_args()
    if arguments.output.exists():
        parser.error(f"{arguments.output} exists already")

    with local_cluster(arguments.workers) as cluster, Client(cluster) as client:
        try:
            warnings = build(client, arguments.source, arguments.output, arguments.set)
        except meltpath.Error as error:
            sys.exit(f"error: {error}")
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)


if __name__ == "__main__":
    main()
