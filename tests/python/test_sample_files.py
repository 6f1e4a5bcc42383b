"""Other tools' machine files read with the figures that their own readers give."""

import csv
import itertools
import json
import math
import re
import zipfile
from pathlib import Path

import numpy as np
import obplib
import pytest
from lxml import etree


def test_every_sample_has_its_counts_and_lengths(meltpath, data):
    checked, columns = 0, []
    for line in (data / "formats/SOURCES.md").read_text().splitlines():
        cells = [cell.strip() for cell in line.strip("|").split("|")]
        columns = cells if cells[0] == "file" else columns
        if not line.startswith("| `") or "mark mm" not in columns:
            continue
        row = dict(zip(columns, cells, strict=True))
        info = meltpath("info", data / "formats" / re.match("`(.*?)`", row["file"])[1])
        fields = {"layers": "layer_count", "vectors": "vectors", "lines": "vectors", "spots": "spots"}
        fields |= {"mark mm": "mark_mm", "time s": "scan_time_s"}
        for column, field in fields.items():
            if column in row:
                tolerance = 1e-5 if field in ("mark_mm", "scan_time_s") else 0
                assert info[field] == pytest.approx(float(row[column]), rel=tolerance), (row["file"], field)
        meltpath("report", data / "formats" / re.match("`(.*?)`", row["file"])[1], "-o a.png")
        checked += 1
    assert checked == 19


def test_both_generations_of_the_open_build_file_read(meltpath, data):
    assert meltpath("convert", data / "formats/obf/v3", "-o a.csv")["layer_count"] == 24
    with open("a.csv") as file:
        melt = [row for row in csv.DictReader(file) if row["role"] == "hatch"]
    ends = [[float(row[key]) for key in ("x0_mm", "y0_mm", "x1_mm", "y1_mm")] for row in melt]
    assert (len(ends), sum(math.dist(e[:2], e[2:]) for e in ends)) == (974, pytest.approx(6176.0))
    assert meltpath("info", data / "formats/obf/v1-empty.obf")["layer_count"] == 2


@pytest.mark.parametrize(
    ("name", "lost"), [("obf/v3", ["startHeat", "manifest.json"]), ("obp/sync-points.obp", ["sync points"])]
)
def test_converting_names_what_the_machine_would_miss(meltpath, data, name, lost):
    warnings = meltpath("convert", data / "formats" / name, "-o out.csv")["warnings"]
    messages = " ".join(warning["message"] for warning in warnings if warning["code"] == "loss")
    assert [word for word in lost if word not in messages] == []


def test_an_ilt_runs_its_hatches_first_as_its_parameter_file_says(meltpath, data):
    meltpath("convert", data / "formats/ilt/cube.ilt", "--layers 1 -o a.csv")
    with open("a.csv") as file:
        roles = [role for role, _ in itertools.groupby(row["role"] for row in csv.DictReader(file))]
    assert roles == ["hatch", "contour"]


def test_slice_files_are_filled_anew(meltpath, data):
    paths = sorted((data / "formats/cli").glob("*.cli"))
    assert len(paths) == 6
    for path in paths:
        built, info = meltpath("build", path, "-o a.cli"), meltpath("info", path)
        assert built["vectors"] > 0
        assert meltpath("info a.cli")["max_mm"][2] == info["max_mm"][2]


def test_a_package_keeps_its_start_heat_and_a_pattern_its_sync_points(meltpath, data):
    source = data / "formats/obf/v3"
    meltpath("convert", source, "-o out --format obf")
    before, after = (json.loads((folder / "buildInfo.json").read_text()) for folder in (source, Path("out")))
    assert after["startHeat"] == before["startHeat"]
    assert after["layerDefaults"]["layerFeed"] == before["layerDefaults"]["layerFeed"]

    source = data / "formats/obp/sync-points.obp"
    meltpath("convert", source, "-o out.obp")

    def signals(path):
        packets = obplib.read_obp(str(path))
        return [(own.endpoint, own.value, own.duration) for own in packets if isinstance(own, obplib.SyncPoint)]

    assert signals("out.obp") == signals(source) != []


def test_the_sliced_torus_has_the_volume_of_its_slices(meltpath, data):
    torus = data / "formats/3mf/torus-sliced.3mf"
    assert meltpath("info", torus)["volume_mm3"] == pytest.approx(797.9, rel=1e-3)
    assert meltpath("slice", torus, "-o a.cli")["volume_mm3"] == pytest.approx(797.9, rel=5e-3)


def test_the_pyramid_lattice_has_the_section_that_its_beams_and_caps_give(meltpath, data):
    pyramid = data / "formats/3mf/pyramid-lattice.3mf"
    model = etree.fromstring(zipfile.ZipFile(pyramid).read("3D/3dmodel.model"))
    nodes = np.array([[float(node.get(axis)) for axis in "xyz"] for node in model.iter("{*}vertex")])
    beams = [
        (nodes[[int(own.get("v1")), int(own.get("v2"))]], [float(own.get("r1")), float(own.get("r2", own.get("r1")))])
        for own in model.iter("{*}beam")
    ]
    bottom = min(end[2] - radius for ends, radii in beams for end, radius in zip(ends, radii, strict=True))
    low, size = nodes.min(axis=0) - 5, np.ptp(nodes, axis=0) + 10
    spread = np.outer(np.arange(2_000_000), [0.754877666246693, 0.569840290998053]) % 1
    for layer in (3, 30, 55):
        # A layer of 1 mm is cut at its middle.
        points = np.column_stack([low[:2] + spread * size[:2], np.full(len(spread), bottom + layer - 0.5)])
        is_metal = np.zeros(len(points), bool)
        for (a, b), (r1, r2) in beams:
            reach = max(r1, r2)
            if not min(a[2], b[2]) - reach < points[0, 2] < max(a[2], b[2]) + reach:
                continue
            near = np.flatnonzero(np.abs(points[:, 0] - (a[0] + b[0]) / 2) < abs(a[0] - b[0]) / 2 + reach)
            step = points[near] - a
            share = step @ (b - a) / ((b - a) @ (b - a))
            off_axis = np.linalg.norm(step - np.outer(share, b - a), axis=1)
            in_caps = (np.linalg.norm(step, axis=1) < r1) | (np.linalg.norm(points[near] - b, axis=1) < r2)
            is_metal[near] |= in_caps | ((share >= 0) & (share <= 1) & (off_axis < r1 + share * (r2 - r1)))
        sliced = meltpath("slice", pyramid, f"slice.layer_mm=1 machine.plate_mm=[400,400] --layers {layer} -o a.cli")
        assert sliced["volume_mm3"] == pytest.approx(is_metal.mean() * size[0] * size[1], rel=0.01)
