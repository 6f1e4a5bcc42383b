"""A user's own steps, layers as arrays, and machine files from a stream."""

import importlib.util
import json
import os
import re
import signal
import subprocess
import sys
import time
import traceback
from pathlib import Path

import numpy as np
import pytest
import trimesh
from conftest import BINARY, PROJECT

import meltpath as mp

EXAMPLES = PROJECT / "crates/python/examples"
SPOTS = {"preset": "ebeam-in718", "layers": (1, 3)}
SQUARE = [[0, 0], [4, 0], [4, 4], [0, 4]]


@pytest.fixture(autouse=True)
def part(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    trimesh.creation.box(bounds=[(0, 0, 0), (4, 4, 1)]).export("a.stl")


def fill_of(path, role):
    layer = next(mp.read(path))
    return {name: column[layer["role"] == role] for name, column in layer.items()}


@pytest.mark.parametrize("version", [1, 2])
def test_a_function_for_the_raster_order_gives_its_bytes(version):
    def raster(stops):
        return np.lexsort(stops.points.round(6).T)

    # Later layers turn their rows.
    first = SPOTS | {"layers": 1}
    mp.build("a.stl", "built-in.csv", set={"version": version, "order.kind": "raster"}, **first)
    mp.build("a.stl", "own.csv", set={"version": version}, order=raster, **first)
    assert Path("own.csv").read_bytes() == Path("built-in.csv").read_bytes()


def test_cells_melt_in_the_order_given():
    job = {"fill.size_mm": 1, "fill.angle_deg": 0}
    mp.build("a.stl", "a.csv", set=job, layers=1, order=lambda stops: np.argsort(-stops.points[:, 0]))
    own = fill_of("a.csv", "hatch")
    middles = [
        np.mean(own["x0_mm"][own["cell"] == cell] + own["x1_mm"][own["cell"] == cell]) / 2
        for cell in dict.fromkeys(own["cell"])
    ]
    assert len(middles) >= 16
    assert np.all(np.diff(middles) < 1e-6)


def test_an_own_fill_gains_contours_and_keeps_its_order():
    def diagonal(region):
        low, high = region.rings[0].min(axis=0), region.rings[0].max(axis=0)
        return np.linspace(high, low, 7)

    mp.build("a.stl", "a.csv", layers=1, fill=diagonal)
    assert len(fill_of("a.csv", "contour")["t_us"]) == 4
    assert np.diff(fill_of("a.csv", "spot")["x0_mm"]) == pytest.approx([-3.8 / 6] * 6, abs=0.04)
    assert not mp.check("a.stl", layers=1, quick=True, fill=diagonal)["passed"]


def test_a_longer_dwell_moves_what_follows():
    mp.build("a.stl", "plain.csv", **SPOTS)
    mp.build("a.stl", "own.csv", tune=lambda scan: {"power_w": 99, "duration_us": scan["duration_us"] + 10}, **SPOTS)
    plain, own = (next(mp.read(name)) for name in ("plain.csv", "own.csv"))
    assert own["t_us"] == pytest.approx(plain["t_us"] + 10 * np.arange(len(own["t_us"])))
    assert set(own["power_w"]) == {99}


def test_the_heat_of_one_spot_is_that_of_the_closed_form():
    found = []

    def asking(stops):
        found.append(stops.temperatures_k([0], [stops.points[0], [50, 50]]))
        return range(len(stops))

    job = {"fill.kind": "spots", "beam.depth_mm": 0, "beam.power_w": 10, "beam.dwell_us": 100, "beam.absorptivity": 0.5}
    job |= {"beam.diameter_mm": 0.2, "material.preheat_k": 300, "material.conductivity_w_m_k": 20}
    job |= {"material.density_kg_m3": 8000, "material.specific_heat_j_kg_k": 500}
    mp.build("a.stl", "a.csv", set=job, layers=1, order=asking)
    # The middle of a Gaussian spot on a half-space.
    sigma_m, diffusivity = 0.05e-3, 20 / (8000 * 500)
    rise_k = 5 / (np.pi**1.5 * np.sqrt(2) * 20 * sigma_m) * np.arctan(np.sqrt(2 * diffusivity * 100e-6) / sigma_m)
    assert found[0] - 300 == pytest.approx([rise_k, 0], abs=0.02 * rise_k)


def broken(_):
    return 1 / 0


@pytest.mark.parametrize(
    ("steps", "words"),
    [
        ({"order": broken}, "ZeroDivisionError"),
        ({"order": lambda stops: [0, *range(len(stops) - 1)]}, "repeats the stop 0"),
        ({"order": lambda stops: range(1, len(stops))}, "omits the stop 0"),
        ({"order": lambda stops: [np.nan] * len(stops)}, "nan"),
        ({"order": lambda stops: None}, "list of indices"),
        ({"fill": lambda region: [[1, np.nan]]}, "NaN"),
        ({"fill": lambda region: [[1, 900]]}, "not on its part"),
        ({"tune": lambda scan: {"power_w": np.nan}}, "NaN W"),
        ({"tune": lambda scan: {"power": 3}}, "`power_w`"),
    ],
)
def test_a_function_that_fails_names_its_layer_and_leaves_no_file(steps, words):
    with pytest.raises(mp.Error, match=rf"layer 2: your `\w+` .*{words}") as raised:
        mp.build("a.stl", "a.csv", preset="ebeam-in718", layers=2, **steps)
    assert raised.value.code == "step"
    assert os.listdir() == ["a.stl"]
    if steps.get("order") is broken:
        assert "return 1 / 0" in "".join(traceback.format_exception(raised.value))


def test_ctrl_c_works_inside_a_function():
    def endless(_):
        os.kill(os.getpid(), signal.SIGINT)
        time.sleep(20)

    # A shell starts its background jobs deaf to it.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        mp.build("a.stl", "a.csv", order=endless, **SPOTS)
    assert os.listdir() == ["a.stl"]


def test_layers_that_are_read_are_written_and_judged_as_they_were():
    mp.build("a.stl", "a.csv", set={"version": 2, "part.copies": 2})
    mp.write(mp.read("a.csv"), "b.csv")
    assert Path("a.csv").read_bytes() == Path("b.csv").read_bytes()
    planner = mp.Planner()
    scan = planner.plan_layer(SQUARE, check=True)
    assert planner.check(dict(scan), SQUARE) == scan.check
    assert planner.check({**scan, "power_w": 20}, SQUARE, quick=True)["failures"]
    assert scan._repr_png_().startswith(b"\x89PNG")
    for wrong, words in [({"t_us": 0}, "exposure 1: it starts"), ({"x0_mm": np.nan}, "`x0_mm` is NaN")]:
        with pytest.raises(mp.Error, match=words):
            mp.write([scan, {**scan, "layer": 2, "z_mm": 1, **wrong}], "c.csv")
    with pytest.raises(mp.Error, match="bottom up"):
        mp.write([scan, scan], "c.csv")
    assert sorted(os.listdir()) == ["a.csv", "a.stl", "b.csv"]


def piped(lines, *words):
    return subprocess.run([BINARY, "layer", *words], input=lines, text=True, capture_output=True, check=False)


@pytest.mark.parametrize("ending", ["csv", "ovf", "cli"])
def test_a_stream_of_requests_gives_the_builds_bytes(ending):
    boxes = [[(0, 0, 0), (4, 4, 0.2)], [(0, 0, 0.2), (4.5, 4, 0.4)]]
    trimesh.util.concatenate([trimesh.creation.box(bounds=box) for box in boxes]).export("a.stl")
    job = ["version=2", "support.kind=none", "upskin.layers=0"]
    mp.build("a.stl", f"built.{ending}", set=job, allow_loss=True)
    rings = [[[0, 0], [x, 0], [x, 4], [0, 4]] for x in [4] * 5 + [4.5] * 5]
    lines = "".join(
        json.dumps({"layer": n, "parts": [{"name": "a", "rings": [ring]}]}) + "\n" for n, ring in enumerate(rings, 1)
    )
    words = [*(f"--set={own}" for own in job), "--allow-loss", "-o", f"piped.{ending}"]
    assert "request 10" in piped(lines[:-20], *words).stderr
    assert not Path(f"piped.{ending}").exists()
    assert piped(lines, *words).returncode == 0
    assert Path(f"piped.{ending}").read_bytes() == Path(f"built.{ending}").read_bytes()
    assert ending != "csv" or "downskin" in Path("piped.csv").read_text()


def test_a_request_brings_its_own_spots_or_exposures():
    def reply(request):
        return json.loads(piped(json.dumps(request)).stdout)

    first = reply({"parts": [{"rings": [SQUARE], "spots": [[3, 3], [1, 1]]}], "quick": True})
    assert [own["x0_mm"] for own in first["exposures"] if own["role"] == "spot"] == [3, 1]
    second = reply({"parts": [{"rings": [SQUARE]}], "exposures": first["exposures"], "quick": True})
    assert (second["exposures"], second["check"]) == (first["exposures"], first["check"])


def test_every_command_is_a_function():
    listed = subprocess.run([BINARY, "--help"], text=True, capture_output=True, check=True).stdout
    commands = set(re.findall(r"^  ([a-z]+)  ", listed, re.MULTILINE)) - {"help", "completions", "layer"}
    assert len(commands) > 12
    assert all(callable(getattr(mp, name)) for name in commands)
    assert "version = 2" in mp.init()
    assert len(mp.heat("a.stl", layers=(2, 4))["layers"]) == 3
    assert mp.distort("a.stl", ["a.vti"])["distortion_mm"] > 0
    assert mp.slice("a.stl", "a.cli")["layer_count"] == 25
    assert mp.coupons("c.toml", "beam.power_w=200|300")["outputs"]
    assert mp.map(tries=["beam.power_w=200|300"])["points"]
    assert mp.calibrate(PROJECT / "fixtures/tracks.csv", "fit.toml", keep_spread=True)["outputs"]
    plans = mp.compare(["a.stl", "c.toml"], [{"fill.kind": "meander"}], each=True, layers=1, metrics=["scan_time_s"])[
        "plans"
    ]
    assert [plan["settings"]["input"] for plan in plans] == ["a.stl", "c.toml"]
    tuned = mp.build("a.stl", "t.csv", layers=1, set={"tune.kind": "lines"})["tuning"][0]
    assert set(tuned) == set(mp.TunedLayer.__annotations__)


def test_the_greedy_example_melts_nearer_to_its_goal_than_chance():
    spec = importlib.util.spec_from_file_location("greedy", EXAMPLES / "greedy_spots.py")
    spec.loader.exec_module(example := importlib.util.module_from_spec(spec))
    misses = []

    def both(stops):
        for order in (np.random.default_rng(0).permutation(len(stops)), example.greedy(stops)):
            met_k = [stops.temperatures_k(order[:n][-50:], stops.points[order[n]])[0] for n in range(len(stops))]
            misses.append(np.median(np.abs(np.array(met_k) - example.GOAL_K)))
        return order

    mp.build("a.stl", "a.csv", preset="ebeam-in718", layers=1, order=both)
    assert misses[1] < misses[0] / 2


def test_the_notebook_runs_outside_the_checkout():
    cells = json.loads((EXAMPLES / "own_pattern.ipynb").read_text())["cells"]
    code = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
    subprocess.run([sys.executable, "-c", code], check=True)
    assert Path("golden.obf").stat().st_size > 1000


def test_the_tutorial_runs():
    Path("fixtures").symlink_to(PROJECT / "fixtures")
    code = re.search(r"```python\n(.*?)```", (PROJECT / "docs/own-patterns.md").read_text(), re.DOTALL)[1]
    subprocess.run([sys.executable, "-c", code], check=True)
    assert Path("outward.obf").exists()


def test_own_tuning_keeps_to_the_machine_and_to_its_two_columns():
    job = "[[machine.source]]\nmax_power_w = 300\n"
    with pytest.raises(mp.Error, match="`max_power_w` is 300"):
        mp.build("a.stl", "a.csv", job=job, tune=lambda scan: {"power_w": 301})
    with pytest.raises(mp.Error, match="min_dwell_us` is 5"):
        mp.build("a.stl", "a.csv", set={"machine.min_dwell_us": 5}, tune=lambda scan: {"duration_us": 1}, **SPOTS)
    with pytest.raises(mp.Error, match="nothing else"):
        mp.build("a.stl", "a.csv", tune=lambda scan: {**scan, "x0_mm": scan["x0_mm"] + 1})


def test_a_stream_remembers_for_a_requests_own_skins_and_tells_of_gaps():
    def request(layer, x):
        return json.dumps(
            {"layer": layer, "set": {"downskin.layers": 2}, "parts": [{"rings": [[[0, 0], [x, 0], [x, 4], [0, 4]]]}]}
        )

    done = piped("\n".join([request(1, 4), request(2, 4), request(3, 5), request(5, 5)]), "-o", "a.csv")
    assert "downskin" in next(mp.read("a.csv", layers=3))["role"]
    assert "layer 5 follows layer 3" in done.stderr
