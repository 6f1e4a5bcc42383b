"""The plugin: a reply over a pipe, memory over many requests, and Python's `plan_layer` beside PySLM's hatcher."""

import json
import statistics
import subprocess
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import psutil
from measure import BINARY, judge
from pyslm import hatching

import meltpath

SQUARE = [[-10, -10], [10, -10], [10, 10], [-10, 10], [-10, -10]]


def circle(x_mm: float, y_mm: float, radius_mm: float, sides: int) -> Any:
    angles = np.arange(sides + 1) % sides * 2 * np.pi / sides
    return np.column_stack([x_mm + radius_mm * np.cos(angles), y_mm + radius_mm * np.sin(angles)])


def flange() -> list[Any]:
    bolts = circle(0, 0, 38, 6)[:-1]
    return [circle(0, 0, 50, 256), *(circle(x_mm, y_mm, 5, 64)[::-1] for x_mm, y_mm in bolts)]


def over_a_pipe(count: int = 100_000) -> None:
    """Every hundredth request has a `set` of its own, and every hundredth is broken."""
    pipe, times_ms, memory_mb = subprocess.PIPE, [], []
    with subprocess.Popen([BINARY, "layer"], stdin=pipe, stdout=pipe, bufsize=1 << 16) as child:
        assert child.stdin is not None and child.stdout is not None
        for index in range(1, count + 1):
            request = {"id": index, "layer": index % 5000 + 1, "parts": [{"name": f"p{index}", "rings": [SQUARE]}]}
            if index % 100 == 1:
                request["set"] = {"beam.power_w": 200 + index / count}
            line = json.dumps(request).encode()[: -1 if index % 100 == 2 else None] + b"\n"
            start = time.perf_counter()
            child.stdin.write(line)
            child.stdin.flush()
            reply = child.stdout.readline()
            times_ms.append(1e3 * (time.perf_counter() - start))
            assert (len(reply) > 100_000) == (index % 100 != 2), reply[:200]
            if index in (count // 100, count):
                memory_mb.append(psutil.Process(child.pid).memory_info().rss / 1e6)
        cpu_ms = 1e3 * sum(psutil.Process(child.pid).cpu_times()[:2]) / count
    detail = f"{cpu_ms:.2f} CPU ms and {len(reply) / 1e3:.0f} kB a reply"
    judge("a 20 mm square, median ms", statistics.median(times_ms), "<=", 3, detail)
    judge(f"memory after {count} requests over a hundredth", memory_mb[1] / memory_mb[0], "<=", 1.1, f"{memory_mb} MB")


def timed(plan: Callable[[int], Any], layers: range) -> tuple[float, list[Any]]:
    start = time.process_time()
    results = [plan(layer) for layer in layers]
    return (time.process_time() - start) / len(layers), results


def beside_pyslm(name: str, rings: list[Any], kind: str, order: str, layers: int) -> None:
    hatcher = {"islands": hatching.IslandHatcher, "stripes": hatching.StripeHatcher, "meander": hatching.Hatcher}[
        kind
    ]()
    hatcher.islandWidth, hatcher.islandOverlap, hatcher.stripeWidth, hatcher.stripeOverlap = 5, 0.0, 5, 0.0
    hatcher.hatchDistance, hatcher.hatchSortMethod = 0.11, hatching.AlternateSort()
    hatcher.numOuterContours, hatcher.numInnerContours = 1, 0
    hatcher.spotCompensation, hatcher.contourOffset, hatcher.volumeOffsetHatch = 0.05, 0.0, 0.05
    planner = meltpath.Planner(set={"fill.kind": kind, "order.kind": order})

    def theirs(layer: int) -> Any:
        hatcher.hatchAngle = (layer - 1) * 67 % 180
        return hatcher.hatch(rings)

    def ours(layer: int) -> int:
        return len(planner.plan_layer(rings, layer)["t_us"])

    rounds = [(timed(theirs, range(1, layers + 1))[0], timed(ours, range(1, layers + 1))[0]) for _ in range(5)]
    theirs_s, ours_s = np.median(rounds, axis=0)
    # Both must have done the same work.
    scan, ends = (
        planner.plan_layer(rings, 2),
        np.concatenate([own.coords[:, :2] for own in theirs(2).getHatchGeometry()]),
    )
    ours_mm = np.hypot(scan["x1_mm"] - scan["x0_mm"], scan["y1_mm"] - scan["y0_mm"])[scan["role"] == "hatch"].sum()
    assert abs(np.hypot(*(ends[1::2] - ends[::2]).T).sum() / ours_mm - 1) < 0.05
    detail = f"PySLM {1e3 * theirs_s:.2f} CPU ms, Meltpath {1e3 * ours_s:.3f}"
    judge(f"{name}, {kind} in {order} order, times faster", theirs_s / ours_s, ">=", 30, detail)


if __name__ == "__main__":
    for name, rings, layers in [("square", [np.array(SQUARE, float)], 20), ("flange", flange(), 2)]:
        for kind, order in [("islands", "tsp"), ("islands", "sequential"), ("meander", "tsp")]:
            beside_pyslm(name, rings, kind, order, layers)
    beside_pyslm("square", [np.array(SQUARE, float)], "stripes", "tsp", 20)
    over_a_pipe()
