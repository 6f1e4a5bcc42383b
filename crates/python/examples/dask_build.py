"""A whole build on Dask: each task builds a run of layers, and the shards are merged.

    pip install "dask[distributed]"
    python dask_build.py fixtures/bracket.toml bracket.ovf

The output has the bytes of a single run, also if workers die. This starts a cluster of its own on
loopback. On a real one, pass its `Client` to `build`; its workers must share the files with the caller.
"""

import argparse
import sys
from pathlib import Path

from dask.distributed import Client, LocalCluster

import meltpath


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

    with local_cluster(arguments.workers) as cluster, Client(cluster) as client:
        try:
            summary = meltpath.build(arguments.source, arguments.output, set=arguments.set, client=client)
        except meltpath.Error as error:
            sys.exit(f"error: {error}")
    for warning in summary["warnings"]:
        print(f"warning: {warning['message']}", file=sys.stderr)


if __name__ == "__main__":
    main()
