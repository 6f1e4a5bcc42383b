"""`calibrate` on published tracks, and the presets that rest on them."""

from pathlib import Path

import pytest


@pytest.mark.parametrize(
    ("name", "width", "depth"),
    [
        ("in625-nist-2018-ammt", 0.04, 0.09),
        ("in718-nist-2022", 0.06, 0.05),
        ("in718-chen-2020", 0.12, 0.12),
        ("316l-hofmann-2026", 0.13, 0.25),
    ],
)
def test_the_fit_meets_its_target(meltpath, data, name, width, depth):
    fit = meltpath("calibrate", data / f"tracks/{name}.csv", "-o fit.toml material.preheat_k=297")
    assert fit["width_error"] <= width and fit["depth_error"] <= depth
    assert fit["leave_one_out_depth_error"] > fit["depth_error"]


@pytest.mark.parametrize(
    ("preset", "name"),
    [
        ("laser-in718", "in718-nist-2022"),
        ("laser-316l", "316l-hofmann-2026"),
        ("laser-ti64", "ti64-totis-2021"),
        ("laser-in625", "in625-nist-2018-cbm"),
        ("laser-alsi10mg", "alsi10mg-meltpoolnet"),
    ],
)
def test_a_laser_preset_has_the_source_of_its_tracks(meltpath, data, preset, name):
    tracks = data / f"tracks/{name}.csv"
    fit = meltpath("calibrate", tracks, f"-o fit.toml --keep-spread --preset {preset} material.preheat_k=297")
    Path("empty.toml").touch()
    beam = meltpath(f"info empty.toml --preset {preset}")["job"]["beam"]
    for key in ["absorptivity", "depth_mm", "spread"]:
        assert beam[key] == pytest.approx(fit[key], rel=0.002)
