"""The heat of a whole build against a solver that shares no code with it: rings, and one real layer at a time."""

import csv
import json
import subprocess
from pathlib import Path

import numpy as np
import pytest
import trimesh
from conftest import BINARY
from lxml import etree
from scipy.sparse import coo_matrix, diags
from scipy.sparse.linalg import splu

LAYER_MM, RING_MM, PREHEAT_K, ABSORBED, RECOAT_S = 0.1, 0.1, 300, 0.5, 4
CAPACITY, CONDUCTIVITY = 8000 * 600e-9, 0.02
JOB = (
    f"slice.layer_mm={LAYER_MM} heat.linear=true machine.plate_thickness_mm=0 machine.recoat_s={RECOAT_S} "
    f"material.preheat_k={PREHEAT_K} beam.absorptivity={ABSORBED} material.density_kg_m3=8000 "
    "material.specific_heat_j_kg_k=600 material.conductivity_w_m_k=20 order.kind=sequential"
)
# Each shape's radius at some heights.
SHAPES = {
    "column": [(3, 0), (3, 12)],
    "funnel": [(1.5, 0), (1.5, 3), (6, 9)],
    "neck": [(4, 0), (4, 2), (1, 2), (1, 5), (4, 5), (4, 9)],
    "wall": [(1, 0), (1, 12)],
}


def write(name):
    outline = [(0, 0), *SHAPES[name], (0, SHAPES[name][-1][1])]
    mesh = trimesh.creation.box((12, 0.5, 12)) if name == "wall" else trimesh.creation.revolve(outline, sections=96)
    mesh.export(f"{name}.stl")
    return f"{name}.stl"


def scanned(path):
    """Each layer's absorbed energy, its wait and its scan time."""
    layers = {}
    with open(path, newline="") as file:
        for row in csv.DictReader(file):
            start_s, lit_s = float(row["t_us"]) / 1e6, float(row["duration_us"]) / 1e6
            own = layers.setdefault(row["layer"], [0, start_s, 0])
            own[0] += ABSORBED * float(row["power_w"]) * lit_s
            own[2] = start_s + lit_s - own[1]
    return list(layers.values())


def solved(name, layers):
    """The mean and the highest rise of the top before each layer. The wall counts as a column of its own area."""
    radii, heights = np.transpose(SHAPES[name])
    scale = 6 / np.pi if name == "wall" else 1
    sides = np.arange(0, radii.max() + RING_MM / 2, RING_MM)
    outer = np.interp((np.arange(len(layers)) + 0.5) * LAYER_MM, heights, radii)[:, None]
    areas = scale * np.pi * np.diff(np.minimum(sides, outer) ** 2)
    rises, found, width = np.zeros(0), [(0, 0)], len(sides) - 1
    for count, (energy_j, _, scan_s) in enumerate(layers[:-1], 1):
        own, index = areas[:count], np.arange(count * width).reshape(count, width)
        outward = (own[:, 1:] > 0) * 2 * np.pi * sides[1:-1] * LAYER_MM / RING_MM
        links = np.concatenate([outward.ravel(), np.minimum(own[1:], own[:-1]).ravel() / LAYER_MM])
        ends = [
            np.concatenate([a.ravel(), b.ravel()]) for a, b in [(index[:, :-1], index[:-1]), (index[:, 1:], index[1:])]
        ]
        between = coo_matrix((links, ends), shape=(own.size, own.size))
        foot = np.pad(2 * own[0] / LAYER_MM, (0, own.size - width))
        flows = CONDUCTIVITY * (diags(np.ravel((between + between.T).sum(axis=1)) + foot) - between - between.T)
        capacities = CAPACITY * LAYER_MM * own.ravel() + 1e-15
        rises = np.pad(rises, (0, width))
        source = np.pad(energy_j / scan_s * own[-1] / own[-1].sum(), (own.size - width, 0))
        for time_s, steps, power in [(scan_s, 4, source), (RECOAT_S + layers[count][1], 150, 0)]:
            stored = capacities * steps / time_s
            step = splu((flows + diags(stored)).tocsc())
            for _ in range(steps):
                rises = step.solve(stored * rises + power)
        found.append((rises[-width:] @ own[-1] / own[-1].sum(), rises[-width:][own[-1] > 0].max()))
    return np.array(found)


def rises(result):
    return np.array([[layer["start_k"], layer["hottest_k"]] for layer in result["layers"]]) - PREHEAT_K


@pytest.mark.parametrize("name", SHAPES)
def test_start_temperatures_agree_with_the_rings(meltpath, name):
    meltpath("build", write(name), JOB, "-o scan.csv")
    layers = scanned("scan.csv")
    exact = solved(name, layers)
    assert exact.max() > 30
    for words in [f"{name}.stl", f"scan.csv --part {name}.stl"]:
        result = meltpath("heat", words, JOB)
        errors = np.abs(rises(result) - exact) / np.maximum(0.05 * exact, 5)
        # In some layers, the wall's hatch runs along it and has a line more or less. An estimate cannot know which.
        assert (errors.mean() if words == "wall.stl" else errors.max()) < 1
        assert result["energy_error"] < 5e-3
        estimates = [[layer["energy_j"], layer["scan_s"]] for layer in result["layers"]]
        np.testing.assert_allclose(np.sum(estimates, axis=0), np.sum(layers, axis=0)[::2], rtol=0.05)


def test_a_finer_voxel_has_less_error(meltpath):
    meltpath("build", write("neck"), JOB, "-o scan.csv")
    exact = solved("neck", scanned("scan.csv"))[:, 0]
    results = (meltpath("heat scan.csv --part neck.stl", JOB, f"heat.voxel_mm={mm}") for mm in (2, 1, 0.5))
    errors = [np.abs(rises(result)[:, 0] - exact).max() for result in results]
    assert errors == sorted(errors, reverse=True), errors


def test_the_waits_keep_the_limit_and_are_short(meltpath):
    limit = f"control.max_start_k={PREHEAT_K + 150}"
    meltpath("build", write("funnel"), JOB, limit, "-o scan.csv")
    layers = scanned("scan.csv")
    hottest = solved("funnel", layers)[:, 1]
    waits = np.array(layers)[:, 1]
    assert waits.max() > 1 and hottest.max() < 1.05 * 150 and hottest[waits > 0].min() > 0.9 * 150
    # A constant wait with 1 / 0.6 of this total does not keep the limit.
    constant = [[energy_j, waits.mean() / 0.6, scan_s] for energy_j, _, scan_s in layers]
    assert solved("funnel", constant)[:, 1].max() > 150

    for shard in ["1-70", "71-90"]:
        meltpath("build funnel.stl", JOB, limit, f"--threads 1 --layers {shard} -o {shard}.csv")
    meltpath("convert 1-70.csv 71-90.csv -o merged.csv")
    assert Path("merged.csv").read_bytes() == Path("scan.csv").read_bytes()


@pytest.mark.parametrize("beams", [1, 2])
def test_a_format_keeps_a_layers_wait_or_refuses(meltpath, beams):
    job = f"{write('column')} --layers 2 machine.min_layer_s=13 machine.beams={beams} machine.separation_mm=1"
    assert meltpath("build", job, "-o scan.csv")["scan_time_s"] == pytest.approx(3, abs=1e-5)
    for name in ["ovf", "cli-plus", "ilt", "3mf", "xml", "thesis"]:
        meltpath("build", job, f"--format {name} -o {name}")
        assert meltpath("info", name)["scan_time_s"] == pytest.approx(3, rel=1e-3), name
    for name in ["alsam", "cli"]:
        assert meltpath("build", job, f"--format {name} -o {name}", status=2)["error"]["code"] == "loss"


def test_too_hot_a_start_fails_and_the_advice_cures_it(meltpath):
    check = f"check {write('neck')} --quick --layers 88-90 slice.layer_mm=0.1 limits.unmelted_fraction=1 limits.unmelted_patch_mm2=1000 limits.start_k=450"
    failure = meltpath(check, status=1)["layers"][0]["failures"][0]
    assert failure["code"] == "too-hot" and "supports" in failure["message"]
    assert "too-hot" in meltpath(check, "control.max_start_k=449")["judged"]


def test_supports_and_a_long_recoat_cool_an_overhang(meltpath):
    def hottest(keys):
        return max(own["hottest_k"] for own in meltpath("heat neck.stl version=2 slice.layer_mm=0.1", keys)["layers"])

    write("neck")
    assert hottest("") < hottest("support.kind=none") < hottest("support.kind=none machine.recoat_s=3")


def test_the_map_holds_the_part_and_its_hottest_start(meltpath):
    result = meltpath("heat", write("funnel"), JOB, "-o a.vti -o a.csv")
    arrays = {own.get("Name"): np.array(own.text.split(), float) for own in etree.parse("a.vti").iter("DataArray")}
    assert arrays["metal"].sum() * result["voxel_mm"] ** 3 == pytest.approx(trimesh.load("funnel.stl").volume, rel=0.05)
    table = np.genfromtxt("a.csv", delimiter=",", names=True)
    assert arrays["start_k"].max() == pytest.approx(table["hottest_k"].max(), rel=1e-5)
    for keys, cure in [("heat.voxel_mm=0.02 part.scale=15", "heat.voxel_mm"), ("control.max_start_k=300", "preheat")]:
        assert cure in json.dumps(meltpath("heat funnel.stl", keys, status=2))


def test_a_layer_of_the_plugin_starts_as_hot_as_its_request_says():
    square = {"parts": [{"name": "a", "rings": [[[0, 0], [2, 0], [2, 2], [0, 2]]]}], "check": True}
    more = [{"start_k": 700}, {"set": {"material.preheat_k": 700}}, {}, {"start_k": 5000}, {"quick": True}]
    lines = "".join(json.dumps(square | own) + "\n" for own in more)
    done = subprocess.run([BINARY, "layer"], input=lines, capture_output=True, text=True, check=False)
    hot, preheated, cold, molten, quick = map(json.loads, done.stdout.splitlines())
    assert hot["check"] == preheated["check"]
    assert hot["check"]["pool"]["depth_mm"] > cold["check"]["pool"]["depth_mm"]
    assert "start_k" in molten["error"]["message"] and "pool" not in quick["check"]


def test_a_check_starts_each_part_as_hot_as_the_build_has_made_it(meltpath):
    """Two columns differ only in their power, and so in their heat. Each must melt as it would on that preheat."""
    trimesh.creation.box((2, 2, 12)).export("a.stl")
    table = "[[part]]\nfile = 'a.stl'\nname = '{}'\nat_mm = [{}, 0]\nbeam.power_w = {}\n"
    Path("two.toml").write_text(table.format("weak", -6, 220) + table.format("strong", 6, 400))
    job = "two.toml --layers 290 machine.recoat_s=2 order.kind=sequential limits.unmelted_fraction=1"
    starts = meltpath("heat", job)["layers"][0]["parts"]
    assert starts[1]["start_k"] > starts[0]["start_k"] + 100
    parts = meltpath("check", job, "thermal.start=build")["layers"][0]["parts"]
    for index, (start, part) in enumerate(zip(starts, parts, strict=True)):
        alone = meltpath("check", job, f"material.preheat_k={start['start_k']}")["layers"][0]["parts"][index]
        assert part["pool"] == pytest.approx(alone["pool"], rel=0.02)
        assert part["keyhole_number"] == pytest.approx(alone["keyhole_number"], rel=0.02)


def test_less_power_keeps_a_funnels_pool_as_deep(meltpath):
    trimesh.creation.revolve([(0, 0), (1, 0), (1, 3), (3.5, 6.5), (0, 6.5)], sections=48).export("funnel.stl")
    job = "funnel.stl version=2 support.kind=none thermal.start=build machine.recoat_s=4 limits.keyhole_number=1000"
    job += " limits.overmelt_mm=5"

    def depths(more):
        layers = [meltpath("check", job, more, f"--layers {number}")["layers"][0] for number in range(10, 160, 24)]
        return [layer["pool"]["depth_mm"] for layer in layers]

    assert np.ptp(depths("control.power=true")) < np.ptp(depths("")) / 3
    assert meltpath("check", job, "control.power=true --quick")["passed"]
    meltpath("build", job, "control.power=true -o a.csv")
    with open("a.csv", newline="") as file:
        assert 10 < len({row["power_w"] for row in csv.DictReader(file)}) <= 32


def test_the_advice_for_a_keyhole_on_a_hot_build_cures_it(meltpath):
    trimesh.creation.revolve([(0, 0), (1, 0), (1, 3), (3.5, 6.5), (0, 6.5)], sections=48).export("funnel.stl")
    job = "funnel.stl version=2 support.kind=none machine.recoat_s=4 limits.overmelt_mm=5 --quick --layers 160"
    cold = meltpath("check", job, "thermal.start=preheat")["layers"][0]["keyhole_number"]
    job += f" limits.keyhole_number={1.15 * cold}"
    assert "`control.max_start_k`" in meltpath("check", job, status=1)["layers"][0]["failures"][0]["message"]
    assert meltpath("check", job, "control.max_start_k=420")["passed"]
