"""The orders that are chosen by heat: even cells, the 32 cells of Ahrari and others, and spots."""

import sys
from collections import Counter
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from measure import Run, boxes, judge, meltpath, scratch, write_stl
from thermal import SHEET, square

CELLS = (
    "--layers 1 contour.count=0 fill.kind=islands fill.inset_mm=0 fill.spacing_mm=0.1 fill.angle_deg=0 "
    "machine.jump_mm_s=inf machine.gas_flow_deg=none thermal.model=plate material.emissivity=0"
)
EVEN = f"{CELLS} beam.absorptivity=0.4 thermal.grid_mm=0.5 thermal.thickness_mm=1.6"
AHRARI_JOB = (
    f"{CELLS} fill.size_mm=1 beam.power_w=120 beam.speed_mm_s=800 beam.absorptivity=0.35 material.density_kg_m3=7850 "
    "material.specific_heat_j_kg_k=500 material.conductivity_w_m_k=50 material.preheat_k=423 thermal.grid_mm=0.1 "
    "thermal.thickness_mm=0.1"
)


def around(name: str, radii_mm: list[float]) -> Path:
    """A prism whose corners lie at even angles, the first straight up."""
    angles = np.linspace(0, 2 * np.pi, len(radii_mm), endpoint=False) + np.pi / 2
    low = np.column_stack([radii_mm * np.cos(angles), radii_mm * np.sin(angles), 0 * angles])
    after, up, middle = np.roll(low, -1, axis=0), np.array([0, 0, 0.1]), 0 * low
    faces = [
        (middle, after, low),
        (middle + up, low + up, after + up),
        (low, after, after + up),
        (low, after + up, low + up),
    ]
    return write_stl(f"{name}.stl", np.concatenate([np.stack(face, axis=1) for face in faces]))


def planned(part: Path, settings: str) -> tuple[Run, dict[str, Any]]:
    """The planning, and what the separate check finds in its scan."""
    done = meltpath("build", part, "--threads 2 -o scan.csv slice.place=keep", settings)
    return done, meltpath("check scan.csv --part", part, "slice.place=keep", settings).result["layers"][0]


def cells() -> None:
    done, layer = planned(square(50), f"{EVEN} order.kind=thermal")
    judge("50 mm square: nonuniformity", layer["nonuniformity"], "<=", 0.0105)
    judge("50 mm square: share of the scan time", done.cpu_s / layer["duration_s"], "<=", 0.05)
    outlines = {
        "disc": around("disc", [20] * 90),
        "star": around("star", [32, 16] * 5),
        "L": boxes("l.stl", (-30, -30, 0, 30, -15, 0.1), (-30, -16, 0, -15, 30, 0.1)),
        "strip": boxes("strip.stl", (-50, -5, 0, 50, 5, 0.1)),
        "two parts": boxes("two.stl", (-35, -15, 0, -5, 15, 0.1), (5, -10, 0, 25, 10, 0.1)),
        "100 mm square": square(100),
    }
    for name, part in outlines.items():
        (done, layer), (_, usual) = (planned(part, f"{EVEN} order.kind={kind}") for kind in ("thermal", "chessboard"))
        share = f"in {done.cpu_s / layer['duration_s']:.1%} of the scan time"
        judge(f"{name}: over the chessboard", layer["nonuniformity"] / usual["nonuniformity"], "<=", 0.75, share)
    for side_mm, size_mm in [(250, 5), (50, 1)]:
        settings = f"{EVEN} fill.size_mm={size_mm} machine.plate_mm=[300,300] order.kind=thermal"
        done = meltpath("build", square(side_mm), "-o scan.csv", settings)
        share = done.cpu_s / done.result["scan_time_s"]
        judge(f"2,500 cells of {size_mm} mm: share of the scan time", share, "<=", 0.1, f"{done.peak_mb:.0f} MB")


def ahrari_part() -> Path:
    return boxes("ahrari.stl", (-4, -2, 0, 4, 2, 0.1))


def nsga2() -> None:
    done, layer = planned(ahrari_part(), f"{AHRARI_JOB} order.kind=nsga2")
    judge("gradient_sum_k", layer["gradient_sum_k"], "<=", 20)
    judge("overheated_k", layer["overheated_k"], "<=", 0.4)
    judge("60,000 scores: s", done.wall_s, "<=", 120, f"{done.cpu_s:.0f} CPU s")


def diagonal_share(plans: list[list[int]]) -> float:
    """The share of moves that go to a cell which touches only at a corner."""
    rows = np.genfromtxt(scratch("scan.csv"), delimiter=",", names=True, comments="#", dtype=None)
    middles = np.column_stack([rows["x0_mm"] + rows["x1_mm"], rows["y0_mm"] + rows["y1_mm"]]) / 2
    places = {cell: np.floor(middles[rows["cell"] == cell].mean(axis=0)) for cell in plans[0]}
    moves = Counter(tuple(abs(places[a] - places[b])) for plan in plans for a, b in pairwise(plan))
    return moves[1, 1] / moves.total()


def crossovers() -> None:
    print(f"random orders: {2 * 7 * 3 / (32 * 31 / 2):.1%} of moves are diagonal")
    for crossover in ["ox1", "pmx", "cycle", "priority", "block"]:
        found = []
        for seed in range(3):
            search = f"order.kind=nsga2 order.generations=80 order.crossover={crossover} seed={seed}"
            front = meltpath("build", ahrari_part(), "-o scan.csv", AHRARI_JOB, search).result["front"]
            picked = next(plan for plan in front if plan["picked"])
            diagonal = diagonal_share([plan["cells"] for plan in front])
            found.append([picked["gradient_sum_k"], picked["overheated_k"], diagonal])
        print(
            f"{crossover}: gradient, overheated, diagonal share: {np.mean(found, 0).round(3)} ± {np.std(found, 0).round(3)}"
        )


def switches(layer: dict[str, Any]) -> int:
    return sum(each["total"] for each in layer["switches"])


def spots() -> None:
    for threshold_k, target in {1700: 200, 1750: 1000, 1800: 3000, 1850: 10000, 1900: 17000}.items():
        done, layer = planned(square(20), f"{SHEET} order.kind=thermal thermal.thresholds_k=[{threshold_k}]")
        judge(
            f"{threshold_k} K: switches",
            switches(layer),
            "<=",
            target,
            f"peak {layer['peak_k']:.0f} K, {done.cpu_s:.1f} CPU s",
        )


def nine() -> None:
    small, layer = planned(square(20), f"{SHEET} order.kind=thermal")
    judge("nine thresholds: switches", switches(layer), "<=", 48000, f"peak {layer['peak_k']:.0f} K")
    judge("nine thresholds: s", small.wall_s, "<=", 30, f"{small.cpu_s:.1f} CPU s")
    outlines = {
        "disc": around("disc", [10] * 180),
        "star": around("star", [10, 5] * 5),
        "L": boxes("l.stl", (-10, -10, 0, 10, -3, 0.1), (-10, -4, 0, -3, 10, 0.1)),
    }
    for name, part in outlines.items():
        own, mtsp, raster = (planned(part, f"{SHEET} order.kind={kind}")[1] for kind in ("thermal", "mtsp", "raster"))
        judge(f"{name}: over mtsp", switches(own) / switches(mtsp), "<=", 0.72, f"peak {own['peak_k']:.0f} K")
        judge(f"{name}: over raster", switches(own) / switches(raster), "<=", 0.65)


def large() -> None:
    small = meltpath("build", square(20), "-o scan.csv", SHEET, "order.kind=thermal")
    (done, own), (_, mtsp) = (planned(square(60), f"{SHEET} order.kind={kind}") for kind in ("thermal", "mtsp"))
    judge("60 mm: time over the 20 mm", done.cpu_s / small.cpu_s, "<=", 12)
    judge("60 mm: over mtsp", switches(own) / switches(mtsp), "<=", 1, f"peak {own['peak_k']:.0f} K")


if __name__ == "__main__":
    benchmarks = {each.__name__: each for each in [cells, nsga2, crossovers, spots, nine, large]}
    for name in sys.argv[1:] or benchmarks:
        benchmarks[name]()
