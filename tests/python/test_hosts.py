"""The plugin's examples, and its schemas under an independent validator."""

import ipaddress
import json
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import jsonschema
import numpy as np
import psutil
import pytest
from conftest import BINARY, PROJECT

pytest.importorskip("meltpath", reason="install it with `pip install .`")

EXAMPLES = PROJECT / "crates/python/examples"
BRACKET = PROJECT / "fixtures/bracket.toml"


def marks_mm(path):
    """The length of each role in each layer."""
    rows = np.genfromtxt(path, delimiter=",", names=True, dtype=None, encoding="utf-8")
    length_mm = np.hypot(rows["x1_mm"] - rows["x0_mm"], rows["y1_mm"] - rows["y0_mm"])
    roles = ["contour", "hatch", "downskin"]
    return np.array([np.bincount(rows["layer"], length_mm * (rows["role"] == role)) for role in roles])


@pytest.mark.parametrize(("part", "layer_mm"), [("bracket", 0.5), ("frame-guide", 3.1)])
def test_trimesh_slices_and_meltpath_plans(meltpath, request, part, layer_mm):
    mesh = BRACKET.with_suffix(".stl")
    if part != "bracket":
        mesh = request.getfixturevalue("data") / f"meshes/parts/{part}.stl"
    subprocess.run(
        [sys.executable, EXAMPLES / "trimesh_host.py", mesh, "host.csv", f"--layer-mm={layer_mm}"], check=True
    )
    built = meltpath("build", mesh, f"-o built.csv slice.layer_mm={layer_mm} slice.place=center downskin.layers=2")
    assert meltpath("info host.csv")["layer_count"] == built["layer_count"]
    host, expected = marks_mm("host.csv"), marks_mm("built.csv")
    # The two slicers round differently.
    assert expected.sum(axis=1).all() and host == pytest.approx(expected, rel=1e-3, abs=0.1)


def test_the_dask_example_gives_the_single_runs_bytes(meltpath):
    subprocess.run([sys.executable, EXAMPLES / "dask_build.py", BRACKET, "dask.ovf"], check=True)
    meltpath("build", BRACKET, "-o single.ovf")
    assert Path("dask.ovf").read_bytes() == Path("single.ovf").read_bytes()
    assert sorted(os.listdir()) == ["dask.ovf", "single.ovf"]


def kill_one_in_mid_shard(workers, running):
    """Kills the first of `workers` that is seen with a half-written shard."""
    while not running.done():
        for worker in workers:
            worker.suspend()
            if any(".partial" in file.path and file.position > 0 for file in worker.open_files()):
                worker.kill()
                return
            worker.resume()
        time.sleep(0.005)
    pytest.fail(f"the build ended before a worker was killed: {running.result()}")


def test_a_killed_worker_changes_no_byte(meltpath, monkeypatch):
    monkeypatch.syspath_prepend(EXAMPLES)
    import dask_build

    mesh = BRACKET.with_suffix(".stl")
    settings = ["version=2", "order.kind=random", "control.max_start_k=420", "control.power=true"]
    with dask_build.local_cluster(2) as cluster, dask_build.Client(cluster) as client, ThreadPoolExecutor() as pool:
        workers = [psutil.Process(pid) for pid in client.run(os.getpid).values()]
        sockets = [socket for process in [psutil.Process(), *workers] for socket in process.net_connections()]
        assert sockets and all(ipaddress.ip_address(socket.laddr.ip).is_loopback for socket in sockets)
        running = pool.submit(dask_build.meltpath.build, mesh, "dask.csv", set=settings, client=client)
        kill_one_in_mid_shard(workers, running)
        summary = running.result()
        checked = dask_build.meltpath.check(mesh, set=settings, layers=(270, 290), quick=True, client=client)
        tries, metrics = ["fill.kind=stripes|islands", "fill.size_mm=3"], ["scan_time_s", "vectors"]
        compared = dask_build.meltpath.compare(mesh, tries, metrics=metrics, layers=1, client=client)
    assert compared == dask_build.meltpath.compare(mesh, tries, metrics=metrics, layers=1)
    assert checked == meltpath("check", mesh, *settings, "--layers 270-290 --quick", status=int(not checked["passed"]))
    single = meltpath("build", mesh, "-o single.csv", *settings)
    assert summary["warnings"] == single["warnings"] == []
    assert single["support_mass_g"] > 0
    for key in ("scan_time_s", "support_mass_g", "vector_lengths"):
        assert summary[key] == pytest.approx(single[key])
    assert Path("dask.csv").read_bytes() == Path("single.csv").read_bytes()
    assert sorted(os.listdir()) == ["dask.csv", "single.csv"]


def test_the_slurm_script_covers_every_layer_once(meltpath):
    """With the variables that Slurm sets, and a guess at the layers that is too low."""
    shared = os.environ | {"PATH": f"{BINARY.parent}{os.pathsep}{os.environ['PATH']}", "SLURM_ARRAY_TASK_COUNT": "7"}
    for task in [6, 0, 1, 2, 3, 3, 4, 5]:
        script = ["bash", PROJECT / "crates/cli/examples/shard.sbatch", BRACKET, "360", "ovf"]
        subprocess.run(script, env=shared | {"SLURM_ARRAY_TASK_ID": str(task)}, check=True, capture_output=True)
    meltpath("convert", *Path("shards").iterdir(), "--job", BRACKET, "-o merged.ovf")
    meltpath("build", BRACKET, "-o single.ovf")
    assert Path("merged.ovf").read_bytes() == Path("single.ovf").read_bytes()


def test_the_schemas_say_what_the_command_takes_and_gives():
    schemas = [json.loads((PROJECT / f"docs/layer-{name}.schema.json").read_text()) for name in ("request", "reply")]
    for schema in schemas:
        jsonschema.Draft202012Validator.check_schema(schema)
    of_request, of_reply = map(jsonschema.Draft202012Validator, schemas)
    keys, part = schemas[0]["properties"], {"rings": [[[0, 0], [1, 0], [0, 1]]]}
    requests = [json.loads(line) for line in (PROJECT / "fixtures/formats/v1/requests.jsonl").read_text().splitlines()]
    requests += [{"parts": [part], "format": name, "allow_loss": True} for name in keys["format"]["enum"]]
    requests += [{"parts": [part], "layer": keys["layer"]["maximum"] + more} for more in (0, 1)]
    for value in [None, True, 0, 1, 1.5, "support", [], [[]], [[[1, 2]]], [[[1, 2, 3]]], [[[[1, 2]]]], {}]:
        requests += [value, *({"parts": [part], key: value} for key in [*keys, "unknown"])]
        requests += [
            {"parts": [part | {key: value}]} for key in [*schemas[0]["$defs"]["part"]["properties"], "unknown"]
        ]
    lines = "\n".join(map(json.dumps, requests))
    replies = subprocess.run([BINARY, "layer"], input=lines, capture_output=True, text=True, check=True).stdout
    for request, reply in zip(requests, map(json.loads, replies.splitlines()), strict=True):
        of_reply.validate(reply)
        assert of_request.is_valid(request) == ("error" not in reply), (request, reply)
