"""`distort`, against scikit-fem, CalculiX and NIST's bridge."""

import shutil
from pathlib import Path

import mechanics
import numpy as np
import pytest
import trimesh
import vtk
from vtk.util.numpy_support import vtk_to_numpy

METAL = "material.modulus_gpa=200 material.poisson=0.3 material.yield_mpa=700 material.hardening_gpa=2"
JOB = f"slice.layer_mm=0.1 slice.place=keep distortion.voxel_mm=0.5 {METAL}"
ELASTIC = f"{JOB} distortion.plastic=false"
# Two legs and a block under a beam.
CANTILEVER = [(0, 0, 0, 1, 2, 1.5), (4, 0, 0, 5, 2, 1.5), (8, 0, 0, 12, 2, 1.5), (0, 0, 1.5, 12, 2, 3)]
CUT = "distortion.cut_mm=[0,0,8,2]"
BRIDGE = "material.name=in625 slice.layer_mm=0.02 distortion.cut_mm=[0,0,56,5]"


def write(boxes, name="a.stl"):
    trimesh.util.concatenate([trimesh.creation.box(bounds=np.reshape(box, (2, 3))) for box in boxes]).export(name)


def places(rows, name="places.csv", header="x_mm,y_mm,z_mm"):
    np.savetxt(name, rows, delimiter=",", header=header, comments="")
    return f"--probes {name}"


def probed(result, field):
    return np.array([probe[field] for probe in result["probes"]])


def codes(result):
    return {warning["code"] for warning in result["warnings"]}


def assert_near(found, expected, share):
    assert np.abs(found - expected).max() <= share * np.abs(expected).max()


def test_an_elastic_build_moves_as_in_scikit_fem(meltpath):
    write(CANTILEVER)
    voxels = mechanics.voxels_of(CANTILEVER, 0.5)
    at, built, released = mechanics.elastic(voxels, 0.5, 0.3, [-0.004, -0.001], lambda at: at[:, 0] < 8)
    lines = "fill.kind=meander fill.angle_deg=0 fill.rotate_deg=0 contour.count=0 distortion.strain=[-0.004,-0.001]"
    result = meltpath("distort a.stl", ELASTIC, CUT, lines, places(at))
    assert_near(probed(result, "built_mm"), built, 0.005)
    assert_near(probed(result, "released_mm"), released, 0.005)


def test_a_bolted_plate_bends_as_in_scikit_fem(meltpath):
    block = (-24, -4, 0, 24, 4, 6)
    write([block])
    voxels = mechanics.voxels_of([block, (-40, -24, -6, 40, 24, 0)], 2)

    def is_held(at):
        return (at[:, 2] == -6) & (np.abs(at[:, 0]) >= 20) & (np.abs(at[:, 1]) >= 4)

    at, built, _ = mechanics.elastic(voxels, 2, 0.3, [-0.004] * 2, lambda at: at[:, 0] > 99, is_held)
    is_base = (at[:, 2] == 0) & (np.abs(at[:, 0]) <= 24) & (np.abs(at[:, 1]) <= 4)
    job = f"{ELASTIC} distortion.voxel_mm=1 distortion.strain=-0.004 machine.plate_mm=[80,48] {places(at[is_base])}"
    bolted = meltpath("distort a.stl", job, "distortion.plate=bolted machine.plate_thickness_mm=6")
    # The build's voxels are half as large as those of the reference, and so are its levels.
    assert_near(probed(bolted, "built_mm"), built[is_base], 0.12)
    assert not probed(meltpath("distort a.stl", job), "built_mm").any()


@pytest.mark.skipif(not shutil.which("ccx"), reason="needs CalculiX")
def test_a_plastic_build_moves_as_in_calculix(meltpath):
    write(CANTILEVER)
    voxels = mechanics.voxels_of(CANTILEVER, 0.5)
    at, released = mechanics.calculix(voxels, 0.5, [200e3, 0.3, 700, 2e3], -0.006, lambda at: at[:, 0] < 8, ".")
    job = f"{CUT} distortion.strain=-0.006 {places(at)}"
    assert_near(probed(meltpath("distort a.stl", JOB, job), "released_mm"), released, 0.02)
    assert probed(meltpath("distort a.stl", ELASTIC, job), "released_mm").max() > 1.3 * released.max()


def test_a_film_on_a_rigid_plate_has_the_stress_of_the_closed_form(meltpath):
    write([(0, 0, 0, 20, 20, 1)])
    job = f"distortion.strain=-0.005 {places([[10, 10, 0.5]])}"
    stress_mpa = 200e3 * 0.005 / 0.7
    assert_near(
        probed(meltpath("distort a.stl", ELASTIC, job), "stress_mpa")[0],
        np.array([1, 1, 0, 0, 0, 0]) * stress_mpa,
        2e-3,
    )
    # The plastic strain across the film is twice that in its plane.
    stress_mpa = (700 + 2 * 2e3 * 0.005) / (1 + 2 * 2e3 * 0.7 / 200e3)
    assert_near(probed(meltpath("distort a.stl", JOB, job), "stress_mpa")[0, :2], stress_mpa, 2e-3)


def test_the_bridge_fitted_on_its_tip_has_nists_rises_and_strains(meltpath, data):
    bridge, rises = data / "bridge/bridge.stl", np.loadtxt(data / "bridge/rise.csv", delimiter=",", skiprows=1)
    places(rises[:1], "tip.csv", "x_mm,y_mm,z_mm,rise_mm")
    meltpath("distort", bridge, BRIDGE, "--fit tip.csv -o fit.toml")
    result = meltpath("distort", bridge, BRIDGE, "--job fit.toml", places(rises[:, :3]))
    misses = probed(result, "released_mm")[:, 2] - rises[:, 3]
    assert abs(misses[0]) < 0.003
    assert np.sqrt(np.mean(misses[1:] ** 2)) < 0.015
    assert not codes(result)

    rows = np.genfromtxt(data / "bridge/IN625_EDXRD_Strain_Results.txt", skip_header=1, delimiter="\t")
    x, z, strain = rows[np.abs(rows[:, 2]) < 5000, :3].T
    result = meltpath("distort", bridge, BRIDGE, "--job fit.toml", places(np.c_[x, np.full_like(x, 2.5), z]))
    assert np.corrcoef(probed(result, "elastic_strain")[:, 0], strain)[0, 1] > 0.75


def test_a_fit_finds_the_strain_that_made_the_rises(meltpath):
    write(CANTILEVER)
    at, _, released = mechanics.elastic(
        mechanics.voxels_of(CANTILEVER, 0.5), 0.5, 0.3, [-0.0023] * 2, lambda at: at[:, 0] < 8
    )
    places(np.c_[at, released[:, 2]], "rises.csv", "x_mm,y_mm,z_mm,rise_mm")
    fit = meltpath("distort a.stl", ELASTIC, CUT, "distortion.strain=-0.01 --fit rises.csv")["fit"]
    assert fit["strain"] == pytest.approx([-0.0023] * 2, rel=5e-3)
    places([[0, 1, 3, 90]], "rises.csv", "x_mm,y_mm,z_mm,rise_mm")
    assert "millimetres" in meltpath("distort a.stl", JOB, CUT, "--fit rises.csv", status=2)["error"]["message"]


def test_lines_along_a_beam_warp_it_more_than_lines_across(meltpath):
    write(CANTILEVER)
    job = f"a.stl {JOB} {CUT} fill.kind=meander fill.rotate_deg=0"
    along, across = (meltpath("distort", job, f"fill.angle_deg={deg}")["distortion_mm"] for deg in (0, 90))
    assert along > 1.2 * across
    meltpath("build", job, "fill.angle_deg=90 -o a.csv")
    scanned = meltpath(f"distort a.csv --part a.stl {JOB} {CUT}")
    assert scanned["distortion_mm"] == pytest.approx(across, rel=1e-3)
    plans = meltpath(
        "compare", job, ["--try", "fill.angle_deg=0", "--try", "fill.angle_deg=90", "--metrics", "distortion_mm"]
    )["plans"]
    assert [plan["metrics"]["distortion_mm"] for plan in plans] == pytest.approx([along, across], rel=1e-3)


@pytest.mark.parametrize("lift_mm", [0, 3])
def test_a_compensated_part_comes_out_as_it_was_drawn(meltpath, lift_mm):
    write([(0, 0, 0, 30, 4, 4)])
    Path("a.toml").write_text(f"version = 2\n[[part]]\nfile = 'a.stl'\nlift_mm = {lift_mm}\n")
    job = f"{JOB} distortion.strain=-0.003"
    before_mm = meltpath("distort a.toml", job, "--compensate bent.stl")["compensation"]["before_mm"]
    bent = trimesh.load("bent.stl")
    assert bent.is_volume
    Path("b.toml").write_text(f"version = 2\n[[part]]\nfile = 'bent.stl'\nlift_mm = {bent.bounds[0, 2]}\n")
    result = meltpath("distort b.toml", job, places(bent.vertices))
    ends = bent.vertices + probed(result, "built_mm") + probed(result, "released_mm")
    drawn = trimesh.creation.box(bounds=[(0, 0, lift_mm), (30, 4, 4 + lift_mm)])
    assert trimesh.proximity.closest_point(drawn, ends[bent.vertices[:, 2] > 1])[1].max() < 0.05 * before_mm

    Path("a.toml").write_text(Path("a.toml").read_text() + "compensate = true\n")
    built, of_file = (meltpath("build", name, job, "-o a.cli") for name in ("a.toml", "b.toml"))
    assert built["mark_mm"] == pytest.approx(of_file["mark_mm"], rel=5e-3)
    assert built["layer_count"] == of_file["layer_count"]
    assert len(bent.vertices) > 8


def test_a_shelf_meets_the_recoater_and_thin_supports_tear(meltpath):
    write([(0, 0, 0, 4, 4, 3), (0, 0, 3, 24, 4, 5)])
    assert "recoater" in codes(meltpath("distort a.stl"))
    write([(0, 0, 0, 6, 6, 3), (0, 0, 3, 7, 6, 4)])
    assert not codes(meltpath("distort a.stl support.kind=auto")) & {"recoater", "support-stress"}
    write([(0, 0, 0, 60, 8, 8)])
    Path("a.toml").write_text("version = 2\n[[part]]\nfile = 'a.stl'\nlift_mm = 3\n")
    assert "support-stress" in codes(meltpath("distort a.toml"))


def test_the_image_is_the_same_on_any_threads_and_holds_the_part(meltpath):
    trimesh.creation.revolve([(0, 0), (8, 0), (5, 6), (0, 6)]).export("a.stl")
    results = [meltpath(f"distort a.stl -o {count}.vti --threads {count}") for count in (1, 3)]
    assert Path("1.vti").read_bytes() == Path("3.vti").read_bytes()
    reader = vtk.vtkXMLImageDataReader(file_name="1.vti")
    reader.Update()
    metal, moves = (vtk_to_numpy(reader.GetOutput().GetCellData().GetArray(name)) for name in ("metal", "moved_mm"))
    assert metal.sum() * 0.5**3 == pytest.approx(trimesh.load("a.stl").volume, rel=2e-3)
    assert 0.5 < np.linalg.norm(moves, axis=1).max() / results[0]["distortion_mm"] <= 1.2


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ("distortion.cut_mm=[50,50,60,60]", "stands within [0, 0, 12, 2]"),
        ("distortion.voxel_mm=0.02 part.scale=3", "raise `distortion.voxel_mm`"),
        ("--probes places.csv", "lies in the powder"),
        ("-o a.toml", "`--fit`"),
        ("--layers 1-3", "whole build"),
        ("lifted.stl", "nothing holds 8 mm³"),
    ],
)
def test_what_cannot_be_simulated_is_refused_with_its_cure(meltpath, more, words):
    write(CANTILEVER)
    write([(0, 10, 4, 2, 12, 6)], "lifted.stl")
    places([[6, 9, 1]])
    assert words in meltpath("distort a.stl", more, "-o a.vti", status=2)["error"]["message"]
    assert not Path("a.vti").exists()


def test_a_scan_must_be_of_its_part_and_a_lent_job_is_named(meltpath):
    write([(0, 0, 0, 6, 3, 2)])
    meltpath("build a.stl -o a.csv")
    for box in [(20, 0, 0, 26, 3, 2), (0, 0, 0, 6, 3, 1)]:
        write([box], "other.stl")
        assert "has no metal" in meltpath("distort a.csv --part other.stl", status=2)["error"]["message"]
    Path("a.toml").write_text("[distortion]\nstrain = -0.001\n[[part]]\nfile = 'a.stl'\n")
    assert "`--job` too" in str(meltpath("distort a.csv --part a.toml")["warnings"])
    assert not codes(meltpath("distort a.csv --part a.toml --job a.toml"))
    assert "not-judged" in codes(meltpath("distort a.stl distortion.voxel_mm=3"))
