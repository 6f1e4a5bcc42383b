"""The `volume` model: its speed, and the studies in docs/volume.md. Name some of them, or none for all."""

import sys
from pathlib import Path
from typing import Any

import numpy as np
from measure import boxes, judge, meltpath, scratch, write_stl

VOLUME = "thermal.model=volume"


def layer(*words: str | Path) -> dict[str, Any]:
    result: dict[str, Any] = meltpath("check", *words).result["layers"][-1]
    return result


def speed() -> None:
    small, large = (
        meltpath("check", boxes("square.stl", (-half, -half, 0, half, half, 2)), VOLUME, "--layers 25 --threads 2")
        for half in (2.5, 5)
    )
    judge("5 x 5 mm on two threads: s", small.wall_s, "<=", 60, f"{small.cpu_s:.1f} CPU s")
    judge("5 x 5 mm: MB", small.peak_mb, "<=", 1000)
    judge("cost of four times the area", large.cpu_s / small.cpu_s, "<=", 5, f"{large.peak_mb:.0f} MB")
    for done in (small, large):
        judge("energy error", done.result["layers"][0]["energy_error"], "<=", 0.005)


def shelf(side: float, over: float) -> Path:
    """A square from z = 2.4 mm up, of which a strip `over` wide has powder beneath it."""
    half = side / 2
    stem = (-half, -half, 0, half - over, half, 2.4) if over < side else (20, 20, 0, 21, 21, 2.4)
    return boxes("shelf.stl", (-half, -half, 2.4, half, half, 3), stem)


def downskin() -> None:
    for name, over, settings in [
        ("solid", 0, ""),
        ("powder", 2, ""),
        ("powder, downskin at 140 W", 2, "downskin.layers=2 downskin.power_w=140"),
        ("powder, downskin at 140 W, 1400 mm/s", 2, "downskin.layers=2 downskin.power_w=140 downskin.speed_mm_s=1400"),
    ]:
        own = layer(shelf(2, over), VOLUME, "--layers 61", settings)
        print(name, {key: own[key] for key in ("pool", "cooling_mean_k_s", "unmelted_fraction")}, flush=True)


def holed() -> Path:
    """A square of 4 mm with a hole of 1.6 mm, 2 mm high."""
    turns = np.linspace(0, 2 * np.pi, 65)
    rays = np.stack([np.cos(turns), np.sin(turns)], axis=1).round(12)
    inner, outer = 0.8 * rays, 2 * rays / np.abs(rays).max(axis=1, keepdims=True)
    section = [np.c_[ring, np.full(65, z)] for ring, z in [(inner, 0), (outer, 0), (outer, 2), (inner, 2)]]
    faces = []
    for a, b in zip(section, section[1:] + section[:1], strict=True):
        faces += [np.stack([a[:-1], a[1:], b[1:]], axis=1), np.stack([a[:-1], b[1:], b[:-1]], axis=1)]
    return write_stl("holed.stl", np.concatenate(faces))


def islands() -> None:
    jamtech_beam = "beam.diameter_mm=0.0816 beam.depth_mm=0.102 beam.absorptivity=0.4 fill.rotate_deg=0"
    for angle in (0, 45):
        for fill in ("meander", "islands fill.size_mm=1.3", "mesh-islands fill.size_mm=1.3"):
            own = layer(holed(), VOLUME, "--layers 25", jamtech_beam, f"fill.angle_deg={angle} fill.kind={fill}")
            mean, sd = own["cooling_mean_k_s"], own["cooling_sd_k_s"]
            print(f"{angle}°, {fill}: cooling {mean:.3g} ± {sd:.3g} K/s, {sd / mean:.2f} of the mean", flush=True)


def overhang() -> None:
    """How many times hotter a strip's surface is over powder than over solid, through the scan."""
    side, cases = 3.0, []
    rules = {"the default": "", **{f"{ratio}": f"thermal.overhang_thickness_ratio={ratio}" for ratio in (0.5, 1)}}
    for preset, number, grid in [
        ("laser-in718", 61, 0.02),
        ("laser-ti64", 81, 0.02),
        ("ebeam-in718", 49, 0.04),
        ("ebeam-304", 49, 0.04),
        ("ebeam-ti64", 49, 0.04),
        ("ebeam-in718 material.preheat_k=1000", 49, 0.04),
        ("ebeam-304 material.preheat_k=1200", 49, 0.04),
    ]:
        job = f"--preset {preset} --layers {number} fill.rotate_deg=0 fill.angle_deg=30"
        duration_us = meltpath("build", shelf(side, 0), job, "-o scan.csv").result["scan_time_s"] * 1e6
        places = np.arange(-1.4, 1.41, 0.2)
        x, y, t = (axis.ravel() for axis in np.meshgrid(places, places, np.linspace(0, duration_us, 101)))
        np.savetxt(scratch("probes.csv"), np.c_[x, y, 0 * x, t], "%.6f", ",", header="x_mm,y_mm,z_mm,t_us", comments="")

        def rises(over: float, model: str, job: str = job) -> np.ndarray[Any, Any]:
            kelvins = np.array(layer(shelf(side, over), job, "--probes probes.csv", model)["probes_k"])
            return np.asarray(kelvins - kelvins[0])

        volume, plate = f"{VOLUME} thermal.grid_mm={grid}", "thermal.model=plate thermal.grid_mm=0.1"
        solid, sheet = rises(0, volume), rises(0, plate)
        for over in (0.55, 1.55):
            strip = x > side / 2 - over
            wanted = rises(over, volume)[strip].mean() / solid[strip].mean()
            found = [rises(over, f"{plate} {rule}")[strip].mean() / sheet[strip].mean() for rule in rules.values()]
            cases.append(np.array(found) / wanted - 1)
            print(
                f"{preset}, {over} mm: {wanted:.2f} times as hot; the plate is off by {cases[-1][0]:+.0%}", flush=True
            )
    for name, errors in zip(rules, np.abs(cases).T, strict=True):
        print(f"ratio {name}: mean error {errors.mean():.0%}, at most {errors.max():.0%}")


if __name__ == "__main__":
    studies = {study.__name__: study for study in (speed, downskin, islands, overhang)}
    for name in sys.argv[1:] or studies:
        studies[name]()
