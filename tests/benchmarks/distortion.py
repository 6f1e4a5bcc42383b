"""The time and the memory of `distort`, and how well it compensates real parts."""

import contextlib
import importlib
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import trimesh
from measure import PROJECT, SCRATCH, judge, meltpath, scratch, setting

sys.path.append(str(PROJECT / "tests/python"))
CALCULIX = importlib.import_module("mechanics").calculix

BRIDGE = "material.name=in625 slice.layer_mm=0.02 distortion.cut_mm=[0,0,56,5] --threads 2"


def bridge(path: Path) -> None:
    elastic = meltpath("distort", path, BRIDGE, "distortion.plastic=false")
    judge("the bridge, elastic, s", elastic.wall_s, "<=", 5)
    plastic = meltpath("distort", path, BRIDGE)
    judge("the bridge, plastic, s", plastic.wall_s, "<=", 30)
    fine = meltpath("distort", path, BRIDGE, "distortion.voxel_mm=0.25")
    judge("the bridge at 0.25 mm, MB", fine.peak_mb, "<=", 1000, f"{fine.wall_s:.0f} s")

    # The shift leaves out the half-filled voxels of the 45° faces.
    places = np.argwhere(np.ones((150, 10, 25)))
    voxels = places[trimesh.load_mesh(path).contains((places + np.array([0.5, 0.5, 0.49])) / 2)]
    # Our deck takes two steps for each level, where one might do, so half of its time counts.
    start, most_s = time.perf_counter(), 2 * 50 * plastic.wall_s
    with contextlib.suppress(subprocess.TimeoutExpired):
        metal = [207e3, 0.278, 725, 2e3]
        CALCULIX(voxels, 0.5, metal, -0.0037, lambda at: at[:, 0] < 56, SCRATCH.name, most_s)
    ratio = (time.perf_counter() - start) / 2 / plastic.wall_s
    judge("CalculiX's time over ours, plastic", ratio, ">=", 20, "(it is stopped at 50)")


def compensated(name: str, *inputs: str | Path) -> None:
    done = meltpath("distort", *inputs, "--compensate", scratch("bent.stl"))
    errors, is_sound = done.result["compensation"], trimesh.load_mesh(scratch("bent.stl")).is_volume
    detail = f"{errors}, {done.wall_s:.0f} s, {'closed' if is_sound else 'NOT CLOSED'}"
    judge(f"the error left in {name}", errors["after_mm"] / errors["before_mm"], "<=", 0.05, detail)


def main() -> None:
    data, wanted = setting("MELTPATH_DATA"), sys.argv[1:] or ["compensate", "large", "bridge"]
    if "compensate" in wanted:
        compensated("the bridge", data / "bridge/bridge.stl", BRIDGE)
        for name in ("parameter-nut", "frame-guide", "build-specimen"):
            compensated(name, data / f"meshes/parts/{name}.stl", "version=2")
    if "large" in wanted:
        job = "version=2 distortion.plastic=false distortion.voxel_mm=0.42 --threads 2"
        large = meltpath("distort", data / "meshes/parts/frame-guide.stl", job)
        judge("a large part, s", large.wall_s, "<=", 600, f"{large.result['voxels']} voxels")
        judge("its memory, MB", large.peak_mb, "<=", 4000)
    if "bridge" in wanted:
        bridge(data / "bridge/bridge.stl")


if __name__ == "__main__":
    main()
