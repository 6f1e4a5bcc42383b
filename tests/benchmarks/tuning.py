"""Tuning: the published cases, a real part's layer against its own scan time, and how the cost grows."""

from pathlib import Path

from measure import boxes, judge, meltpath, scratch, setting

EBEAM = (
    "--preset ebeam-ti64 material.density_kg_m3=4430 material.specific_heat_j_kg_k=534.3 "
    "material.conductivity_w_m_k=20 material.solidus_k=1750 material.liquidus_k=1800 beam.absorptivity=1 "
    "tune.segment_mm=0.5 tune.depth_mm=0.05 tune.edge_k=1800 tune.surface_k=2800 "
    "tune.diameter_mm=[0.2,1.2] tune.speed_mm_s=[125,4000]"
)
TUNE = "-o tuned.csv --threads 2 tune.kind=segments"


def published(data: Path) -> None:
    for name, job, more, target in [
        ("snake", EBEAM, "", 30),
        ("snake", EBEAM, "tune.kind=lines", 35),
        ("snake", EBEAM, "tune.segment_mm=0.25", 15),
        ("snake", EBEAM, "tune.solver=greedy", 1.25 * 123),
        ("annulus", EBEAM, "", 30),
        ("triangle", "beam.absorptivity=0.4 beam.depth_mm=0", "", 800),
    ]:
        done = meltpath("build", data / f"tuning/{name}.csv", TUNE, job, more)
        before, after = (done.result["tuning"][0][when]["cost_k2_m"] for when in ["before", "after"])
        judge(f"{name} {more}: J", after, "<=", target, f"from {before:.0f}")
        judge(f"{name} {more}: CPU s", done.cpu_s, "<=", 2)


def checked(name: str, part: Path) -> tuple[float, float]:
    """The spread of the pool's depth, and the unmelted fraction."""
    layer = meltpath("check", scratch(name), "--part", part).result["layers"][0]
    low, high = layer["pool_spread"]["depth_mm"]
    return high - low, layer["unmelted_fraction"]


def real(part: Path, layer: int) -> None:
    plain = meltpath("build", part, f"--layers {layer} -o plain.csv").result
    done = meltpath("build", part, f"--layers {layer}", TUNE)
    name, scan_s = f"{part.stem}, layer {layer}", min(plain["scan_time_s"], done.result["scan_time_s"])
    sizes = f"{done.cpu_s / scan_s:.1f} in CPU time, {done.peak_mb:.0f} MB, about {0.11 * plain['mark_mm']:.0f} mm²"
    judge(f"{name}: wall time over scan time", done.wall_s / scan_s, "<=", 10, sizes)
    before, after = checked("plain.csv", part), checked("tuned.csv", part)
    judge(f"{name}: spread of depth, after over before", after[0] / before[0], "<=", 0.5, f"from {before[0]:.4f} mm")
    judge(f"{name}: unmelted fraction", after[1], "<=", before[1])


def growth(fill: str) -> None:
    def cost_s(half_mm: float) -> float:
        square = boxes("square.stl", (-half_mm, -half_mm, 0, half_mm, half_mm, 1))
        return meltpath("build", square, f"--layers 2 fill.kind={fill}", TUNE).cpu_s

    judge(f"{fill}: cost of nine times the area", cost_s(15) / cost_s(5), "<=", 11)


if __name__ == "__main__":
    data = setting("MELTPATH_DATA")
    published(data)
    real(data / "meshes/parts/rear-case.stl", 2000)
    growth("islands")
    growth("meander")
