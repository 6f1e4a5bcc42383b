"""Mesh islands, the default effort of `tsp`, and four beams."""

from pathlib import Path

import numpy as np
from measure import boxes, judge, meltpath, setting, write_stl

FLAT = "-o out.cli contour.count=0 machine.plate_mm=[1000,1000]"


def prism(name: str, radii_mm: list[float]) -> Path:
    """Over a ring that is star-shaped about the origin, 2 mm high."""
    turn = np.arange(len(radii_mm)) * 2 * np.pi / len(radii_mm)
    a = np.stack([radii_mm * np.cos(turn), radii_mm * np.sin(turn), 0 * turn], axis=1)
    b, up, middle = np.roll(a, -1, 0), np.array([0, 0, 2.0]), 0 * a
    faces = [(middle, b, a), (middle + up, a + up, b + up), (a, b, b + up), (a, b + up, a + up)]
    return write_stl(name, np.concatenate([np.stack(face, 1) for face in faces]))


def real_parts() -> list[tuple[Path, str]]:
    """Each with a thickness that gives it some tens of layers."""
    paths = sorted((setting("MELTPATH_DATA") / "meshes/parts").glob("*.stl"))
    return [(path, f"slice.layer_mm={meltpath('info', path).result['size_mm'][2] / 40}") for path in paths]


def mesh_islands() -> None:
    teeth = [(13.0 * tooth, 0.0, 0.0, 13.0 * tooth + 10, 40.0, 2.0) for tooth in range(4)]
    made = [
        prism("disc.stl", [20] * 360),
        prism("star.stl", [30, 15] * 5),
        boxes("comb.stl", (0, 0, 0, 49, 12, 2), *teeth),
    ]
    for path, layers in [*((path, "") for path in made), *real_parts()]:
        fills = ("fill.kind=islands fill.grid=fixed", "fill.kind=mesh-islands", "fill.kind=meander")
        runs = [meltpath("build", path, FLAT, layers, fill, repeats=3) for fill in fills]
        squares, mesh, floor = (run.result["vector_lengths"] for run in runs)
        fewer, most = (100 * (1 - lengths["under_0_5_mm"] / squares["under_0_5_mm"]) for lengths in (mesh, floor))
        lower = 100 * (1 - mesh["sd_mm"] / squares["sd_mm"])
        if layers:
            print(
                f"       {path.stem}: {fewer:.0f}% fewer under 0.5 mm (floor {most:.0f}%), deviation {lower:.0f}% lower"
            )
        else:
            judge(f"{path.stem}: % fewer vectors under 0.5 mm", fewer, ">=", 85, f"floor {most:.1f}")
            judge(f"{path.stem}: % lower deviation", lower, ">=", 30)
        judge(f"{path.stem}: time over that of islands", runs[1].cpu_s / runs[0].cpu_s, "<=", 3)


def effort() -> None:
    for path, layers in real_parts():
        job = f"-o out.cli machine.plate_mm=[1000,1000] {layers}"
        usual, most = (meltpath("build", path, job, f"order.effort={effort}").result["jump_mm"] for effort in (1, 20))
        judge(f"{path.stem}: % more jumps than at effort 20", 100 * (usual / most - 1), "<=", 3)


def four_beams() -> None:
    flange = setting("MELTPATH_DATA") / "benchmarks/flange.stl"
    for rules, target in [("", 1.05), ("machine.plume_mm=[60,15]", 1.15)]:
        ratios = []
        for layer in range(1, 26):
            job = f"-o out.ovf --layers {layer}"
            one, four = (
                meltpath("build", flange, job, rules, f"machine.beams={n}").result["scan_time_s"] for n in (1, 4)
            )
            ratios.append(4 * four / one)
        judge(f"flange {rules}: worst layer over a quarter", max(ratios), "<=", target, f"mean {np.mean(ratios):.3f}")
        plate = boxes("plate.stl", (-125, -125, 0, 125, 125, 0.2))
        full = meltpath("build", plate, "-o out.ovf machine.beams=4", rules)
        judge(f"full plate {rules}: planning, % of scan time", 100 * full.cpu_s / full.result["scan_time_s"], "<=", 1)


def parts_on_four_beams() -> None:
    flange = setting("MELTPATH_DATA") / "benchmarks/flange.stl"
    cube = boxes("cube.stl", (0, 0, 0, 10, 10, 2))
    for name, path, settings, target in [
        ("twenty cubes", cube, "part.copies=20", 1.1),
        ("flange", flange, "", 1.05),
        ("flange with a plume", flange, "machine.plume_mm=[60,15]", 1.15),
    ]:
        job = f"-o out.ovf --layers 1-25 version=2 {settings}"
        one, four = (meltpath("build", path, job, f"machine.beams={n}").result["scan_time_s"] for n in (1, 4))
        judge(f"version 2, {name}: time over a quarter", 4 * four / one, "<=", target)


if __name__ == "__main__":
    mesh_islands()
    effort()
    four_beams()
    parts_on_four_beams()
