"""The judge in `holding/` must find what closed forms say is there, and nothing else."""

import math
from pathlib import Path

import holding
import numpy as np
import pytest
import trimesh

LAYER_MM = 0.1
TRACK_MM = 0.1


def box(x, y, z):
    return trimesh.creation.box(bounds=np.transpose([x, y, z]))


def wall(start, end, low_mm, high_mm, lean_mm=0.0):
    """A sheet of no thickness, whose top is moved along x by `lean_mm`."""
    top = [(x + lean_mm, y, high_mm) for x, y in (end, start)]
    return trimesh.Trimesh([(*start, low_mm), (*end, low_mm), *top], [(0, 1, 2), (0, 2, 3)])


def leaning(angle_deg, height_mm):
    mesh = box((0, 3), (0, 3), (0, height_mm))
    mesh.vertices[:, 0] += mesh.vertices[:, 2] / math.tan(math.radians(angle_deg))
    return mesh


def ledge(length_mm):
    return [box((-2, 0), (0, 3), (0, 2)), box((-2, length_mm), (0, 3), (2, 3))]


def bridge(span_mm):
    return [*ledge(span_mm + 2), box((span_mm, span_mm + 2), (0, 3), (0, 2))]


@pytest.fixture
def build(meltpath):
    """Returns the scan and the triangles of shells, which may overlap, with their supports."""

    def run(shells, supports=(), settings=f"slice.layer_mm={LAYER_MM}"):
        mesh = trimesh.util.concatenate(shells)
        mesh.export("part.stl")
        job = '[slice]\nplace = "keep"\n[[part]]\nfile = "part.stl"\n'
        if supports:
            trimesh.util.concatenate(supports).export("supports.stl")
            job += '[[part]]\nfile = "supports.stl"\nrole = "support"\n'
        Path("job.toml").write_text(job)
        meltpath("build job.toml -o scan.csv", settings)
        return holding.read("scan.csv"), mesh.triangles

    return run


def kinds(result):
    return [finding.kind for finding in result.findings]


def test_a_cube_in_the_powder_floats(build):
    scan, _ = build([box((0, 2), (0, 2), (0, 2)), box((5, 7), (0, 2), (1, 2))])
    floating, unsupported = holding.judge(scan).findings
    assert (floating.kind, floating.layer) == ("floating", 11)
    assert floating.at_mm == pytest.approx((6, 1), abs=0.9)
    assert floating.distance_mm == pytest.approx(3, abs=0.003)
    assert (unsupported.kind, unsupported.first_layer, unsupported.last_layer) == ("unsupported", 11, 20)
    assert unsupported.distance_mm == pytest.approx(5, abs=0.003)


def test_a_cube_over_empty_layers_floats(build):
    scan, _ = build([box((0, 2), (0, 2), (0, 1)), box((0, 2), (0, 2), (1.1, 2))])
    floating = holding.judge(scan).findings[0]
    assert (floating.kind, floating.layer, floating.distance_mm) == ("floating", 12, math.inf)


@pytest.mark.parametrize(
    ("shells", "overhang_mm"), [(ledge(0.8), 0.8), (ledge(1.3), 1.3), (bridge(2), 1), (bridge(3), 1.5)]
)
@pytest.mark.parametrize("layer_mm", [0.04, 0.1])
def test_ledges_and_bridges_are_held_as_far_as_the_reach(build, shells, overhang_mm, layer_mm):
    verdict = holding.judge(build(shells, settings=f"slice.layer_mm={layer_mm}")[0])
    # The held metal gains one step in the overhang's first layer, and in each after it.
    assert verdict.farthest_mm == pytest.approx(overhang_mm - layer_mm, abs=0.005)
    assert kinds(verdict) == (["unsupported"] if overhang_mm > 1.1 else [])
    for finding in verdict.findings:
        assert finding.first_layer == finding.layer == round(2 / layer_mm) + 1
        assert finding.last_layer - finding.first_layer + 1 == math.floor((overhang_mm - 1.025) / layer_mm)
        assert finding.at_mm[0] == pytest.approx(overhang_mm, abs=0.05)


@pytest.mark.parametrize("settings", ["contour.count=0", "fill.kind=stripes contour.count=2"])
def test_the_metal_does_not_depend_on_the_fill(build, settings):
    verdict = holding.judge(build(bridge(3), settings=f"slice.layer_mm={LAYER_MM} {settings}")[0])
    assert kinds(verdict) == ["unsupported"]
    # Without a contour, the metal ends short of each pier by up to the inset and a line's spacing.
    assert verdict.farthest_mm == pytest.approx(1.4, abs=0.2 if "count=0" in settings else 0.005)


def test_a_hole_is_not_metal(build):
    tube = trimesh.creation.annulus(r_min=2, r_max=3, segment=[(0, 0, 0), (0, 0, 1)], sections=128)
    lid = trimesh.creation.cylinder(radius=3, segment=[(0, 0, 1), (0, 0, 1.5)], sections=128)
    (finding,) = holding.judge(build([tube, lid])[0]).findings
    assert finding.at_mm == pytest.approx((0, 0), abs=0.01)
    assert finding.distance_mm == pytest.approx(2 - LAYER_MM, abs=0.005)


@pytest.mark.parametrize("layer_mm", [0.04, 0.1])
def test_a_face_flatter_than_the_angle_outruns_its_held_metal(build, layer_mm):
    settings = f"slice.layer_mm={layer_mm}"
    for angle_deg in (45, 50):
        assert holding.judge(build([leaning(angle_deg, 7)], settings=settings)[0]).farthest_mm < 0.005
    scan, _ = build([leaning(40, 7)], settings=settings)
    (finding,) = holding.judge(scan).findings
    lag = 1 / math.tan(math.radians(40)) - 1
    # The judge's step is up to 1% too long.
    assert (7 - layer_mm) * (lag - 0.011) < finding.distance_mm < (7 - layer_mm) * lag
    assert 1 / lag < finding.first_layer * layer_mm < 1.025 / (lag - 0.011) + 2 * layer_mm
    assert not holding.judge(scan, angle_deg=40).findings


def test_walls_hold_a_ledge_and_fit_it(build):
    scan, triangles = build(ledge(3), [wall((x, 0.1), (x, 2.9), 0, 2) for x in (0.4, 1.4, 2.8)])
    verdict, fit = holding.judge(scan), holding.fit(scan, triangles)
    assert verdict.findings == fit.findings == []
    assert verdict.farthest_mm == pytest.approx((1.4 - TRACK_MM) / 2 - LAYER_MM, abs=0.02)
    assert (fit.depth_mm, fit.clearance_mm, fit.outside_mm) == pytest.approx((0, 0.4 - TRACK_MM / 2, 0), abs=1e-4)


def test_a_wall_that_starts_in_the_air_holds_nothing(build):
    verdict = holding.judge(build(ledge(2), [wall((1.5, 0.1), (1.5, 2.9), 1, 2)])[0])
    assert kinds(verdict) == ["floating", "unsupported", "loose-support"]
    floating, unsupported, loose = verdict.findings
    assert (floating.layer, unsupported.layer, loose.first_layer, loose.last_layer) == (11, 21, 11, 20)
    assert loose.distance_mm == pytest.approx(1.5 + TRACK_MM / 2, abs=0.003)


@pytest.mark.parametrize(("lean_mm", "expected"), [(2, []), (2.2, ["loose-support"])])
def test_a_wall_may_lean_by_a_step(build, lean_mm, expected):
    scan, _ = build([box((-3, -1), (0, 3), (0, 2))], [wall((0, 0), (0, 3), 0, 2, lean_mm)])
    assert sorted(set(kinds(holding.judge(scan)))) == expected


def test_a_solid_pin_holds_what_is_within_reach_of_its_rim(build):
    disc = trimesh.creation.cylinder(radius=1.4, segment=[(0, 0, 1), (0, 0, 2)], sections=128)
    pin = trimesh.creation.cylinder(radius=0.5, segment=[(0, 0, 0), (0, 0, 1)], sections=128)
    verdict = holding.judge(build([disc], [pin])[0])
    assert not verdict.findings
    assert verdict.farthest_mm == pytest.approx(1.4 - 0.5 - LAYER_MM, abs=0.005)


@pytest.mark.parametrize(
    ("support", "kind", "distance_mm"),
    [
        (wall((0.25, 0.1), (0.25, 2.9), 0, 2), "too-close", 0.25 - TRACK_MM / 2),
        (wall((0.2, 1), (1.5, 2), 0, 2), "too-close", 0.2 - TRACK_MM / 2),
        (wall((3, 0.1), (3, 2.9), 0, 2), "under-nothing", 1),
    ],
)
@pytest.mark.parametrize("inside_out", [False, True])
def test_a_misplaced_wall_is_found(build, support, kind, distance_mm, inside_out):
    # The third shell lies within the others, and its faces are no walls.
    scan, triangles = build([*ledge(2), box((-1, 0.9), (0.5, 2.5), (2, 2.9))], [support])
    fit = holding.fit(scan, triangles[:, ::-1] if inside_out else triangles)
    assert set(kinds(fit)) == {kind}
    assert fit.findings[0].distance_mm == pytest.approx(distance_mm, abs=1e-4)


@pytest.mark.parametrize(("depth_mm", "expected"), [(0.2, set()), (0.3, {"too-deep"})])
def test_a_wall_may_enter_the_part_as_far_as_a_tooth(build, depth_mm, expected):
    # Meltpath cuts a given wall off at the part, so the scan is held against a part with a lower ceiling.
    scan, _ = build(ledge(2), [wall((1, 0.1), (1, 2.9), 0, 2)])
    fit = holding.fit(scan, box((-2, 2), (0, 3), (2 - depth_mm, 3)).triangles)
    assert set(kinds(fit)) == expected
    assert fit.depth_mm == pytest.approx(depth_mm)
