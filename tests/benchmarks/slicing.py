"""Slicing and hatching beside PySLM; the gain from threads; and memory."""

import numpy as np
from measure import PEERS, judge, meltpath, run, scratch, setting, write_stl

DEFAULT_JOB = "-o out.cli"
# PySLM searches for no order, so this job does the same work as it does.
JOB = "-o out.cli fill.kind=islands order.kind=sequential"


def beside_pyslm() -> None:
    for name, target in [("cube", 50), ("flange", 50), ("gyroid", 20)]:
        part = setting("MELTPATH_DATA") / f"benchmarks/{name}.stl"
        peer = run(setting("PYSLM_PYTHON"), PEERS / "pyslm_baseline.py", part).result
        one, two = (meltpath("build", part, JOB, f"--threads {threads}", repeats=7) for threads in (1, 2))
        same = f"{one.result['mark_mm'] / peer['mark_mm']:.3f} of its marked length"
        detail = f"{peer['cpu_s']:.1f} s against {one.cpu_s:.3f} s, {same}"
        judge(f"{name}, times faster than PySLM", peer["cpu_s"] / one.cpu_s, ">=", target, detail)
        default = meltpath("build", part, DEFAULT_JOB, "--threads 1", repeats=3)
        print(f"       {name}, times faster than PySLM in the default order: {peer['cpu_s'] / default.cpu_s:.3g}")
        shop = meltpath("build", part, DEFAULT_JOB, "version=2 support.kind=none --threads 1", repeats=3)
        judge(f"{name}, the same in version 2, with its skins", peer["cpu_s"] / shop.cpu_s, ">=", min(target, 40))
        judge(f"{name}, two threads over one", one.wall_s / two.wall_s, ">=", 1.7, f"{one.wall_s:.3f} s on one")


def memory() -> None:
    flange = setting("MELTPATH_DATA") / "benchmarks/flange.stl"
    few, many = (meltpath("build", flange, JOB, f"slice.layer_mm={mm}").peak_mb for mm in (0.04, 0.004))
    judge("memory for ten times the layers", many / few, "<=", 1.2, f"{many:.1f} MB")

    around, through = np.meshgrid(np.arange(2500) * 2 * np.pi / 2500, np.arange(1000) * 2 * np.pi / 1000)
    radius = 30 + 10 * np.cos(through)
    a = np.stack([radius * np.cos(around), radius * np.sin(around), 10 * np.sin(through)], axis=-1)
    b, c, d = np.roll(a, -1, 1), np.roll(a, (-1, -1), (0, 1)), np.roll(a, -1, 0)
    write_stl("torus.stl", np.concatenate([np.stack(half, 2).reshape(-1, 3, 3) for half in ([a, b, c], [a, c, d])]))
    large = meltpath("build", scratch("torus.stl"), JOB)
    judge("MB for 5 million triangles", large.peak_mb, "<=", 1500, f"{large.wall_s:.1f} s")


if __name__ == "__main__":
    beside_pyslm()
    memory()
