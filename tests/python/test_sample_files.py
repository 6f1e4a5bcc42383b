"""Other tools' machine files read with the figures that their own readers give."""

import csv
import itertools
import math
import re

import pytest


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
    warnings = meltpath("convert", data / "formats" / name, "-o out --format", name[:3])["warnings"]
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
