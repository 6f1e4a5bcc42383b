"""3DThesis itself, run on a folder that we export.

It needs that program, which THESIS_BIN names, so pytest runs this file only when it is named.
"""

import os
import subprocess
from pathlib import Path

import numpy as np

GRID_MM = 0.025

# The first beam cannot reach the part, and the second has two diameters.
JOB = f"""
[[part]]
file = "square.cli"
[slice]
place = "keep"
[contour]
diameter_mm = 0.08
[beam]
diameter_mm = 0.15
[thermal]
grid_mm = {GRID_MM}
[[machine.source]]
field_mm = [20, 20, 40, 40]
[[machine.source]]
field_mm = [-20, -20, 20, 20]
"""

SQUARE = """$$HEADERSTART
$$ASCII
$$UNITS/1
$$HEADEREND
$$GEOMETRYSTART
$$LAYER/0.04
$$POLYLINE/1,1,5,0,0,1.5,0,1.5,1.5,0,1.5,0,0
$$GEOMETRYEND
"""


def write_groups(path, **groups):
    lines = {name: "".join(f"\t{key}\t{value}\n" for key, value in keys.items()) for name, keys in groups.items()}
    path.write_text("".join(f"{name}\n{{\n{text}}}\n" for name, text in lines.items()))


def write_case(folder, material):
    """Everything but the beams and their paths."""
    keys = {
        "T_0": "preheat_k",
        "T_L": "liquidus_k",
        "k": "conductivity_w_m_k",
        "c": "specific_heat_j_kg_k",
        "p": "density_kg_m3",
    }
    write_groups(folder / "Material.txt", Constants={theirs: material[ours] for theirs, ours in keys.items()})
    across = {"Min": -0.5e-3, "Max": 2e-3, "Res": GRID_MM / 1e3}
    write_groups(folder / "Domain.txt", X=across, Y=across, Z=across | {"Max": 0})
    write_groups(folder / "Mode.txt", Solidification={"Tracking": "Surface", "Timestep": 1e-5})
    write_groups(folder / "Output.txt", Grid=dict.fromkeys("xyz", 1), Solidification={"tSol": 1})
    write_groups(folder / "Settings.txt", Compute={"MaxThreads": 1})
    files = {name: f"{name}.txt" for name in ("Mode", "Material")} | {"Beam": "Beam.*.txt", "Path": "Path.*.txt"}
    options = {name: f"{name}.txt" for name in ("Domain", "Output", "Settings")}
    write_groups(folder / "Input.txt", Simulation={"Name": "case"} | files, Options=options)


def points(path, axes, mm_per_unit):
    rows = np.genfromtxt(path, delimiter=",", names=True)
    return {tuple(round(row[axis] * mm_per_unit / GRID_MM) for axis in axes) for row in rows}


def test_3dthesis_melts_what_check_does(meltpath):
    Path("job.toml").write_text(JOB)
    Path("square.cli").write_text(SQUARE)
    meltpath("build job.toml -o a.csv")
    rows = np.genfromtxt("a.csv", delimiter=",", names=True)
    assert (set(rows["beam"]), set(rows["diameter_mm"])) == ({1}, {0.08, 0.15})

    meltpath("check job.toml --fields own.csv limits.unmelted_fraction=1 limits.unmelted_patch_mm2=9")
    meltpath("build job.toml -o out --format thesis")
    folder = Path("out/layer_0000001")
    write_case(folder, meltpath("info job.toml")["job"]["material"])
    subprocess.run([os.environ["THESIS_BIN"], "Input.txt"], cwd=folder, check=True, stdout=subprocess.DEVNULL)

    own = points("own.csv", ("x_mm", "y_mm", "z_mm"), 1)
    theirs = points(folder / "Data/case.Solidification.Final.csv", "xyz", 1e3)
    print(f"melted points: ours {len(own)}, 3DThesis's {len(theirs)}, in only one {len(own ^ theirs)}")
    assert len(own ^ theirs) < 0.02 * len(theirs)
