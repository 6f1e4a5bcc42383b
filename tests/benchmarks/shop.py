"""Version 2's laser defaults on real parts: short vectors, the gas, and the sharing between four lasers."""

from pathlib import Path

import numpy as np
import numpy.typing as npt
from measure import boxes, judge, meltpath, scratch, setting

JOB = "version=2 support.kind=none"
# The usual gas flows towards -y, so upwind is +y.
NEAR_GAS_DEG, SHORT_MM = 15, 0.1
FILL_ROLES = ["hatch", "downskin", "upskin"]
Table = npt.NDArray[np.void]


def real_parts() -> list[tuple[Path, str]]:
    """Each with the keys that it needs to fit the plate."""
    paths = sorted((setting("MELTPATH_DATA") / "meshes/parts").glob("*.stl"))
    return [(path, "part.scale=0.1" if path.stem == "propeller" else "") for path in paths]


def fill_of(*words: str | Path) -> Table:
    meltpath("build", *words, "-o scan.csv")
    names = ["layer", "beam", "part", "role", "t_us", "x0", "y0", "x1", "y1"]
    types = list(zip(names, ["i4", "i4", "U24", "U8"] + ["f8"] * 5, strict=True))
    rows = np.loadtxt(scratch("scan.csv"), types, delimiter=",", skiprows=1, usecols=[0, 2, 3, 4, 6, 8, 9, 10, 11])
    return np.atleast_1d(rows)[np.isin(np.atleast_1d(rows)["role"], FILL_ROLES)]


def upwind_trends(fill: Table) -> list[float]:
    """For each beam in each layer, how its way upwind goes with time. Work that lies abreast has no trend."""
    trends = []
    for layer, beam in np.unique(fill[["layer", "beam"]]):
        own = fill[(fill["layer"] == layer) & (fill["beam"] == beam)]
        upwind_mm = (own["y0"] + own["y1"]) / 2
        if len(own) > 10 and np.ptp(upwind_mm) > 2:
            trends.append(float(np.corrcoef(own["t_us"], upwind_mm)[0, 1]))
    return trends


def on_real_parts() -> None:
    for path, keys in real_parts():
        height_mm = meltpath("info", path).result["size_mm"][2] * (0.1 if keys else 1)
        starts = np.linspace(1, height_mm / 0.04 - 6, 8).astype(int)
        fill = np.concatenate([fill_of(path, JOB, keys, f"--layers {first}-{first + 5}") for first in starts])
        across, along = abs(fill["x1"] - fill["x0"]), abs(fill["y1"] - fill["y0"])
        length_mm, trends = np.hypot(across, along), upwind_trends(fill)
        judge(f"{path.stem}, share of short vectors", float(np.mean(length_mm < SHORT_MM - 1e-6)), "<=", 0.001)
        judge(f"{path.stem}, least trend against the gas", min(trends), ">=", 0, f"median {np.median(trends):.2f}")
        no_walls = fill_of(path, JOB, keys, "fill.thin_mm=0", f"--layers {starts[3]}-{starts[3] + 11}")
        slopes = np.arctan2(abs(no_walls["x1"] - no_walls["x0"]), abs(no_walls["y1"] - no_walls["y0"]))
        with_walls = np.mean(np.degrees(np.arctan2(across, along)) < NEAR_GAS_DEG)
        detail = f"{with_walls:.2%} of the vectors follow a thin wall along it"
        judge(f"{path.stem}, least angle to the gas", float(np.degrees(slopes.min())), ">=", NEAR_GAS_DEG, detail)


def four_lasers() -> None:
    block, slab = boxes("block.stl", (-7, -7, 0, 7, 7, 0.8)), boxes("slab.stl", (-60, -60, 0, 60, 60, 0.4))
    cases: list[tuple[str, list[str | Path], float]] = [
        ("twenty parts", [block, "part.copies=20 part.gap_mm=12"], 1.1),
        ("one part", [slab], 1.05),
    ]
    for name, job, most in cases:
        one, four = (meltpath("build", *job, JOB, f"machine.beams={beams} -o scan.ovf").result for beams in (1, 4))
        judge(f"{name}, over a quarter of one laser's time", 4 * four["scan_time_s"] / one["scan_time_s"], "<=", most)
        trends = upwind_trends(fill_of(*job, JOB, "machine.beams=4"))
        judge(f"{name}, least trend against the gas", min(trends), ">=", 0, f"median {np.median(trends):.2f}")


if __name__ == "__main__":
    on_real_parts()
    four_lasers()
