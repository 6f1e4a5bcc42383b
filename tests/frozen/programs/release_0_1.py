"""A program written against the Python package of release 0.1, which uses each of its public names and keywords.

It must pass with every later release, so it is never edited. It writes into the working folder.
"""

import dataclasses
import json
import math
import pickle
import subprocess
import sys
import warnings
from importlib import metadata
from pathlib import Path

import numpy as np
import shapely

import meltpath
from meltpath import Error, LayerWarning, Part, Planner, Scan, build, check, convert, layers

INPUTS = Path(__file__).resolve().parents[1] / "inputs"
TILE = INPUTS / "tile.obj"
# The first layer of the 2 mm tile then has four sides of 1.9 mm.
CONTOURS = {"fill.kind": "none", "beam": {"speed_mm_s": 1000}}


def square(low, high):
    return [(low, low), (high, low), (high, high), (low, high)]


def codes(found):
    return [warning["code"] for warning in found]


def refusal(call, *arguments, **keywords):
    try:
        call(*arguments, **keywords)
    except Error as error:
        assert isinstance(error, Exception) and str(error) == error.message
        return error.code
    raise AssertionError("it was not refused")


def the_package():
    names = {"Error", "LayerWarning", "Part", "Planner", "Scan", "build", "check", "convert", "layers"}
    assert names <= set(meltpath.__all__)
    assert meltpath.VERSION == meltpath.__version__ == metadata.version("meltpath")
    assert Path(meltpath.__file__).with_name("py.typed").exists()
    error = pickle.loads(pickle.dumps(Error(code="job", message="why")))
    assert (error.code, error.message, str(error)) == ("job", "why", "why")
    [script] = metadata.entry_points(group="console_scripts", name="meltpath")
    assert callable(script.load())
    printed = subprocess.check_output([sys.executable, "-m", "meltpath", "info", TILE, "--json"])
    assert json.loads(printed)["triangles"] == 12


def a_scan_has_each_column():
    scan = Planner(None, None, CONTOURS, threads=1).plan_layer([square(0, 2)], 1, None, None, name="a")
    assert isinstance(scan, Scan) and isinstance(scan, dict)
    expected = {
        "layer": [1] * 4,
        "z_mm": [0.04] * 4,
        "beam": [0] * 4,
        "cell": [-1] * 4,
        "t_us": [0, 1900, 3800, 5700],
        "duration_us": [1900] * 4,
        "x0_mm": [0.05, 1.95, 1.95, 0.05],
        "y0_mm": [0.05, 0.05, 1.95, 1.95],
        "x1_mm": [1.95, 1.95, 0.05, 0.05],
        "y1_mm": [0.05, 1.95, 1.95, 0.05],
        "power_w": [285] * 4,
        "diameter_mm": [0.1] * 4,
    }
    for column, values in expected.items():
        assert isinstance(scan[column], np.ndarray) and np.allclose(scan[column], values), column
        assert scan[column].dtype.kind in ("iu" if column in ("layer", "beam", "cell") else "f"), column
    assert (scan["part"] == "a").all() and scan["role"].tolist() == ["contour"] * 4
    assert (type(scan.warnings), type(scan.found), scan.check, scan.file) == (list, dict, None, None)


def outlines_come_in_many_forms():
    planner = pickle.loads(pickle.dumps(Planner(set=CONTOURS)))
    outer, hole = square(0, 9), square(3, 6)
    for frame in [outer, hole[::-1]], [np.array(outer), np.array(hole[::-1], float)], shapely.Polygon(outer, [hole]):
        scan = planner.plan_layer(rings=frame)
        assert math.isclose(scan["duration_us"].sum(), 4 * 8900 + 4 * 3100, rel_tol=0.01)
        assert set(scan["part"]) == {"part"}
    for lone in outer, [shapely.Polygon(outer)], shapely.MultiPolygon([shapely.Polygon(outer)]), Part("a", outer):
        assert math.isclose(planner.plan_layer(lone)["duration_us"].sum(), 4 * 8900)
    assert refusal(planner.plan_layer, outer, layer=0) == "request"
    assert refusal(planner.plan_layer, square(300, 302)) == "placement"


def a_job_comes_in_many_forms():
    def powers(planner):
        return set(planner.plan_layer(square(0, 2))["power_w"].tolist())

    assert powers(Planner(preset="laser-316l")) == {100}
    assert powers(Planner(job="[beam]\npower_w = 7")) == {7}
    assert powers(Planner(job=INPUTS / "passes.toml", set=["beam.power_w=7"])) == {7, 20, 40}
    assert powers(Planner([str(INPUTS / "passes.toml"), "beam.power_w = 7"], "laser-316l")) == {7, 20, 40}
    assert refusal(Planner, set={"fill.spacng_mm": 1}) == "job"


def a_layer_has_neighbours_parts_a_check_and_a_file():
    planner = Planner(set={"downskin.layers": 1, "upskin.layers": 1})
    ring = square(0, 2)
    assert "downskin" in planner.plan_layer(ring, layer=2, below=[[]], above=[[ring]])["role"]
    assert "upskin" in planner.plan_layer(ring, 2, [[ring]], [[]])["role"]
    floor = Part(name="a", rings=[ring], below=[[]], above=[[ring]], walls=None, role="part")
    prop = Part("b", [square(1, 4)], None, None, [[(-9, 0), (-6, 4)]], "support")
    assert (floor.name, floor.rings, floor.below, floor.above) == ("a", [ring], [[]], [[ring]])
    assert (prop.walls, prop.role) == ([[(-9, 0), (-6, 4)]], "support")
    assert dataclasses.replace(floor, name="c") != floor == pickle.loads(pickle.dumps(floor))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        scan = planner.plan_layer([floor, prop], 2, check=True, format="cli-ascii", allow_loss=True)
    assert any(warning.category is LayerWarning for warning in caught) and issubclass(LayerWarning, UserWarning)
    [overlap] = (warning for warning in scan.warnings if warning["code"] == "overlap")
    assert overlap["layer"] == 2 and overlap["message"] and all(1 <= mm <= 2 for mm in overlap["at_mm"])
    assert set(scan["role"][scan["part"] == "b"]) == {"support"} and -9 in [*scan["x0_mm"], *scan["x1_mm"]]
    assert scan.check["layer"] == 2 and scan.file.startswith(b"$$HEADERSTART")
    [tuning] = Planner(set={"tune.kind": "lines"}).plan_layer(square(0, 1)).found["tuning"]
    assert tuning["after"]["cost_k2_m"] <= tuning["before"]["cost_k2_m"]


def a_build_is_converted_and_checked():
    steps = []
    shared = {"job": "slice.layer_mm = 0.1", "preset": "laser-316l", "set": CONTOURS}
    running = {"threads": 1, "force": True, "progress": lambda done, count: steps.append((done, count))}
    assert layers(inputs=TILE, **shared) == [1, 2, 3, 4]
    for wanted, count in (2, 1), ("2-3", 2), ((1, 4), 4), (range(1, 4), 3):
        built = build(TILE, ["a.csv", Path("a.xml")], layers=wanted, **shared, **running)
        assert (built["layer_count"], built["outputs"]) == (count, ["a.csv", "a.xml"])
    assert steps[-1] == (3, 3) and refusal(build, TILE, "a.csv") == "output"

    steps.clear()
    to_text = {"output": "text", "format": "cli-ascii", "allow_loss": False, "layers": 1}
    assert convert(inputs=["a.csv"], **to_text, **shared, **running)["vectors"] == 4
    assert "$$ASCII" in Path("text").read_text() and steps

    spots = {"set": {"fill.kind": "spots"}, "layers": 1, "format": "cli"}
    assert refusal(build, TILE, "spots", **spots) == "loss"
    assert "loss-allowed" in codes(build(inputs=[TILE], output="spots", allow_loss=True, **spots)["warnings"])
    hatched = INPUTS / "hatched.cli"
    assert build(hatched, "b.csv", layers=1, read_as="scan")["vectors"] == 12
    weak = build(hatched, "c.csv", layers=1, read_as="outlines", check=True, set=["beam.power_w=20"])
    assert (weak["check"]["passed"], weak["outputs"]) == (False, [])

    steps.clear()
    assert check(hatched, layers=1, read_as="outlines")["passed"]
    extras = {"parts": [TILE], "probes": INPUTS / "probes.csv", "fields": "fields.csv"}
    hollow = check(inputs="a.csv", layers=1, **extras, **shared, **running)
    assert (hollow["passed"], hollow["outputs"], len(hollow["layers"][0]["probes_k"])) == (False, ["fields.csv"], 2)
    assert steps


the_package()
a_scan_has_each_column()
outlines_come_in_many_forms()
a_job_comes_in_many_forms()
a_layer_has_neighbours_parts_a_check_and_a_file()
a_build_is_converted_and_checked()
print("passed")
