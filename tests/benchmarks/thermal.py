"""The half-space beside 3DThesis and on real parts, and the plate model's spot orders."""

import os
import sys
from pathlib import Path

import numpy as np
from measure import PEERS, Run, boxes, judge, meltpath, run, scratch, setting

SHEET = (
    "--preset ebeam-in718 --layers 1 machine.jump_mm_s=inf material.density_kg_m3=7451 "
    "material.specific_heat_j_kg_k=600 material.conductivity_w_m_k=26.6 material.emissivity=0.6 "
    "material.preheat_k=1273 beam.power_w=1200 beam.absorptivity=0.9 beam.diameter_mm=0.2 beam.dwell_us=50 "
    "contour.count=0 fill.spacing_mm=0.1 fill.inset_mm=0 thermal.model=plate thermal.grid_mm=0.1 "
    "thermal.thresholds_k=[1500,1550,1600,1650,1700,1750,1800,1850,1900]"
)
STEEL = (
    "material.density_kg_m3=8000 material.specific_heat_j_kg_k=500 material.conductivity_w_m_k=16.2 "
    "material.emissivity=0.4 material.preheat_k=300 thermal.thresholds_k=[750,800,850,900,950,1000]"
)
# By a separate prototype of the same model: switches at 1600, 1700, 1800 and 1900 K, and at all nine.
SWITCHES = {
    "order.kind=raster": [1407, 4191, 9267, 43767, 107465],
    "order.kind=mtsp": [130, 1905, 11509, 30953, 74105],
    "order.kind=sierpinski": [1690, 5659, 11560, 17331, 62837],
    "order.kind=hilbert": [2155, 7341, 14521, 20661, 78722],
    "order.kind=interlaced order.skip_mm=[0,0.5]": [33171, 25488, 26892, 39774, 293334],
    "order.kind=interlaced order.skip_mm=[0,1]": [27303, 33191, 45654, 34525, 346515],
}
STEEL_FIGURES = {
    0.5: [161066, 18.18, 2763, 17928, 1343],
    1: [208142, 8.48, 2630, 24436, 1645],
    2: [277114, 6.62, 2601, 47128, 3946],
}
STEEL_NAMES = ["temperature_sd_sd_k", "gradient_sd_sd_k_m", "gradient_mean_k_m", "gradient_mean_sd_k_m"]


def square(side_mm: float) -> Path:
    return boxes(f"square{side_mm}.stl", (-side_mm / 2, -side_mm / 2, 0, side_mm / 2, side_mm / 2, 0.1))


def scan(name: str, side_mm: float, settings: str) -> Path:
    meltpath("build", square(side_mm), "--layers 1 contour.count=0 fill.inset_mm=0 -o", scratch(name), settings)
    return scratch(name)


def fields(path: Path, settings: str) -> Run:
    return meltpath("check", path, "--threads 1 --fields fields.csv beam.depth_mm=0", settings, repeats=3)


def beside_3dthesis() -> None:
    # The peer runs in the scratch folder, where a relative path would not find it.
    os.environ["THESIS_BIN"] = str(setting("THESIS_BIN"))
    peer = [sys.executable, str(PEERS / "thesis_baseline.py")]
    laser = "beam.absorptivity=0.4 thermal.grid_mm=0.025"
    small, large = (scan(f"raster{side}.csv", side, "fill.kind=meander") for side in (10, 32))
    own, theirs = fields(small, laser), run(*peer, small, "--grid-mm", "0.025", "--timestep-us", "100")
    judge("10 mm raster: times faster", theirs.result["cpu_s"] / own.cpu_s, ">=", 100, f"{own.cpu_s:.2f} CPU s")
    wide = fields(large, laser)
    judge("32 mm raster: over the 10 mm", wide.cpu_s / own.cpu_s, "<=", 12)
    judge("32 mm raster: MB", wide.peak_mb, "<=", 500)

    gun = "--preset ebeam-in718 beam.power_w=1200 beam.dwell_us=100 beam.diameter_mm=0.25 machine.jump_mm_s=inf"
    spots = scan("spots.csv", 5, f"{gun} fill.spacing_mm=0.2 order.kind=random")
    own = fields(spots, f"{gun} beam.absorptivity=0.8 material.preheat_k=1273")
    flags = "--grid-mm 0.05 --timestep-us 10000 --absorptivity 0.8 --preheat-k 1273 --margin-mm 1"
    theirs = run(*peer, spots, *flags.split())
    judge("5 mm spots: times faster", theirs.result["cpu_s"] / own.cpu_s, ">=", 50, f"{own.cpu_s:.2f} CPU s")


def real_parts() -> None:
    for part in sorted((setting("MELTPATH_DATA") / "meshes/parts").iterdir()):
        middle = round(meltpath("info", part).result["size_mm"][2] / 0.04 / 2)
        done = meltpath("check", part, f"--threads 2 --layers {middle} machine.plate_mm=[1000,1000]")
        scan_s = sum(layer["duration_s"] for layer in done.result["layers"])
        detail = f"{scan_s:.1f} s of scan, {done.cpu_s / scan_s:.2f} CPU s for each, passed: {done.result['passed']}"
        judge(f"{part.name}: share of the scan time", done.wall_s / scan_s, "<=", 0.5, detail)


def plate() -> None:
    for order, expected in SWITCHES.items():
        done = meltpath("check", square(20), "--threads 1", SHEET, order)
        totals = [switches["total"] for switches in done.result["layers"][0]["switches"]]
        found = np.array([*totals[2::2], sum(totals)])
        error = max(abs(found - expected) / np.maximum(expected, 1000))
        judge(f"{order}: error", error, "<=", 0.01, f"{found}, peak {done.result['layers'][0]['peak_k']:.0f} K")
        judge(f"{order}: CPU s", done.cpu_s, "<=", 2)
    for skip_mm, figures in STEEL_FIGURES.items():
        order = f"order.kind=interlaced order.skip_mm=[0,{skip_mm}]"
        layer = meltpath("check", square(20), SHEET, STEEL, order).result["layers"][0]
        own = [sum(switches["total"] for switches in layer["switches"]), *(layer[name] for name in STEEL_NAMES)]
        judge(f"steel, {order}: error", max(abs(np.array(own) / figures - 1)), "<=", 0.01, f"{own}")


if __name__ == "__main__":
    for name in sys.argv[1:] or ["plate", "parts", "3dthesis"]:
        {"plate": plate, "parts": real_parts, "3dthesis": beside_3dthesis}[name]()
