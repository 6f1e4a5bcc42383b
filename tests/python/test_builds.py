"""The fixtures of version 2, from their meshes to machine files and back."""

import numpy as np
import pytest
import shapely
import trimesh
from conftest import PROJECT

import meltpath as mp

BUILDS, FROZEN = PROJECT / "fixtures/builds", PROJECT / "fixtures/formats/v2"


def built_and_read(meltpath, job, name):
    summary = meltpath("build", job, "-o", name)
    layers = list(mp.read(name))
    assert sum(len(layer["t_us"]) for layer in layers) == summary["vectors"] + summary["spots"]
    return summary, layers


def test_a_prepared_part_is_supported_and_compensated(meltpath):
    meltpath("prepare", BUILDS / "compensated.toml", "--keep-orientation -o bent.toml")
    summary, layers = built_and_read(meltpath, "bent.toml", "bent.ovf")
    assert summary["support_mass_g"] > 0
    assert summary["part_mass_g"] == pytest.approx(3042.946 / 8 * 8.44e-3, rel=0.02)
    # The base shrinks, so it is melted a little larger than its 15 x 10 mm, less the contour's offset.
    base = next(layer for layer in layers if layer["z_mm"][0] > 3.7)
    corners = shapely.multipoints(np.c_[base["x0_mm"], base["y0_mm"]][base["role"] == "contour"])
    assert 1.001 < corners.convex_hull.area / (14.9 * 9.9) < 1.02


def test_four_lasers_wait_for_their_plate_to_cool(meltpath):
    job = BUILDS / "four-lasers.toml"
    _, layers = built_and_read(meltpath, job, "four.ovf")
    assert set(layers[0]["beam"]) == {0, 1, 2, 3}
    assert len(set(layers[0]["part"])) == 8
    assert max(layer["t_us"].min() for layer in layers) > 1e5
    heat = meltpath("heat four.ovf --part", job, "--job", job)["layers"]
    assert max(layer["hottest_k"] for layer in heat) < 400 + 5
    assert meltpath("check", job, "--layers 130-135 --quick")["passed"]


def test_nine_coupons_keep_their_settings_in_a_package(meltpath):
    _, layers = built_and_read(meltpath, BUILDS / "coupons.toml", "coupons.obf")
    spots = {name: column[layers[0]["role"] == "spot"] for name, column in layers[0].items()}
    is_inner = np.hypot(*(np.abs(spots[name] - 8 * np.round(spots[name] / 8)) for name in ("x0_mm", "y0_mm"))) < 1
    found = zip(
        *(
            own[is_inner].round()
            for own in (spots["x0_mm"] / 8, spots["y0_mm"] / 8, spots["power_w"], spots["duration_us"])
        ),
        strict=True,
    )
    assert set(found) == {(x, y, 250 + 30 * x, 500 + 100 * y) for x in (-1, 0, 1) for y in (-1, 0, 1)}


def test_the_frozen_files_of_version_2_open_whole(meltpath):
    assert len(meltpath("distort", FROZEN / "job.toml")["parts"]) == 8
    trimesh.creation.box(bounds=[(0, 0, 0), (20, 20, 1)]).export("film.stl")
    np.savetxt("middle.csv", [[10, 10, 0.5]], delimiter=",", header="x_mm,y_mm,z_mm", comments="")
    job = "fill.kind=spots --probes middle.csv --job"
    stress_mpa = meltpath("distort film.stl", job, FROZEN / "strain.toml")["probes"][0]["stress_mpa"][0]
    # A film on a rigid plate, which yields at the mean strain.
    assert stress_mpa == pytest.approx((800 + 2 * 2e3 * 0.0035) / (1 + 2 * 2 * (1 - 0.278) / 207), rel=3e-3)
