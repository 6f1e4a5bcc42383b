"""`prepare`, judged from the job that it writes by geometry code of its own."""

from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
import shapely
import tomllib
import trimesh
from scipy.spatial.transform import Rotation


def prism(name, outline, height_mm):
    """The walls come from the outline's rings, and the caps from its triangles."""
    outline = shapely.orient_polygons(outline)
    caps = shapely.orient_polygons(shapely.constrained_delaunay_triangles(outline))
    faces = []
    for cap in caps.geoms:
        corners = cap.exterior.coords[:3]
        faces += [[(*at, height_mm) for at in corners], [(*at, 0) for at in corners[::-1]]]
    for ring in [outline.exterior, *outline.interiors]:
        for a, b in zip(ring.coords[:-1], ring.coords[1:], strict=True):
            faces += [[(*a, 0), (*b, 0), (*b, height_mm)], [(*a, 0), (*b, height_mm), (*a, height_mm)]]
    trimesh.Trimesh(**trimesh.triangles.to_kwargs(np.array(faces, float))).export(name)
    return name


def posed(job="job.toml"):
    """Each part's triangles on the plate, as the manual defines its keys."""
    for part in tomllib.loads(Path(job).read_text())["part"]:
        corners = trimesh.load_mesh(Path(job).parent / part["file"]).triangles.reshape(-1, 3) * part.get("scale", 1)
        x, y, z = part["rotate_deg"]
        corners = Rotation.from_euler("xyz", [x, y, z + part["turn_deg"]], degrees=True).apply(corners)
        low, high = corners.min(0), corners.max(0)
        yield (corners + [*(part["at_mm"] - (low + high)[:2] / 2), part["lift_mm"] - low[2]]).reshape(-1, 3, 3)


def footprints(job="job.toml"):
    shadows = (shapely.polygons(triangles[..., :2]) for triangles in posed(job))
    return [shapely.union_all(own[shapely.area(own) > 1e-9]) for own in shadows]


def assert_arranged(shapes, plate, gap_mm=3):
    assert min(a.distance(b) for a, b in combinations(shapes, 2)) >= gap_mm - 2e-4
    assert all(plate.buffer(2e-4).contains(shape) for shape in shapes)


def off_the_blade_deg(shape, recoater_deg):
    steps = np.diff(shape.simplify(0.01).exterior.coords, axis=0)
    return np.abs((np.degrees(np.arctan2(steps[:, 1], steps[:, 0])) - recoater_deg) % 180 - 90).min()


SQUARE_PLATE = shapely.box(-125, -125, 125, 125)
TRIANGLE = shapely.Polygon([(0, 0), (70, 0), (0, 70)])
ELL = shapely.Polygon([(0, 0), (50, 0), (50, 10), (10, 10), (10, 40), (0, 40)])


def test_sixteen_triangles_fit_where_their_boxes_allow_nine(meltpath):
    meltpath("prepare", prism("a.stl", TRIANGLE, 5), "--copies 16 -o job.toml")
    assert len(footprints()) == 16
    assert_arranged(footprints(), SQUARE_PLATE)


def test_a_part_goes_into_the_hole_of_another(meltpath):
    ring = shapely.Point(0, 0).buffer(48).difference(shapely.Point(0, 0).buffer(40))
    names = prism("ring.stl", ring, 4), prism("ell.stl", ELL, 4)
    meltpath("prepare", *names, "machine.plate_mm=100 -o job.toml")
    assert_arranged(footprints(), shapely.Point(0, 0).buffer(50, quad_segs=512))


@pytest.mark.parametrize("gap_mm", [0, 3, 7.5])
@pytest.mark.parametrize("plate", ["[160,110]", "150"])
def test_the_number_in_a_refusal_fits_with_its_gaps(meltpath, plate, gap_mm):
    line = f"prepare {prism('ell.stl', ELL, 3)} machine.plate_mm={plate} part.gap_mm={gap_mm} -o job.toml"
    message = meltpath(line, "--copies 99", status=2)["error"]["message"]
    count = int(message.split("apart: ")[1].split()[0])
    meltpath(line, f"--copies {count + 1}", status=2)
    meltpath(line, f"--copies {count}")
    shapes, is_round = footprints(), plate == "150"
    assert len(shapes) == count > 5
    assert_arranged(shapes, shapely.Point(0, 0).buffer(75, 512) if is_round else shapely.box(-80, -55, 80, 55), gap_mm)
    assert shapely.union_all(shapes).area == pytest.approx(count * ELL.area, rel=1e-4)


@pytest.mark.parametrize("recoater_deg", [0, 90, 105, 45])
def test_a_few_parts_sit_in_the_middle_and_off_the_blade(meltpath, recoater_deg):
    names = prism("a.stl", TRIANGLE, 5), prism("ell.stl", ELL, 4)
    meltpath("prepare", *names, f"--copies 2 machine.recoater_deg={recoater_deg} -o job.toml")
    shapes = footprints()
    assert_arranged(shapes, shapely.box(-90, -90, 90, 90))
    assert min(off_the_blade_deg(shape, recoater_deg) for shape in shapes) > 9.8


def test_the_load_is_shared_among_the_fields_and_stays_in_them(meltpath):
    fields = [[-125, -125, 5, 20], [-5, -125, 125, 20], [-125, 0, -20, 125]]
    Path("machine.toml").write_text("".join(f"[[machine.source]]\nfield_mm = {field}\n" for field in fields))
    line = f"prepare {prism('ell.stl', ELL, 4)} --job machine.toml -o job.toml --copies"
    meltpath(line, 9)
    boxes, shapes = [shapely.box(*field) for field in fields], footprints()
    assert [sum(box.contains(shape.centroid) for shape in shapes) for box in boxes] == [3, 3, 3]
    meltpath(line, 28)
    assert_arranged(footprints(), shapely.union_all(boxes))


@pytest.mark.parametrize("seed", range(4))
def test_a_face_lies_exactly_on_the_plate_whatever_pose_the_file_is_in(meltpath, seed):
    # An upright wall on a foot, with a level hole of 4 mm: on any other face, the foot or the wall overhangs.
    wall = trimesh.load_mesh(prism("a.stl", shapely.box(-9, 0, 9, 20) - shapely.Point(0, 12).buffer(2), 4))
    wall.apply_transform(trimesh.transformations.rotation_matrix(np.pi / 2, [1, 0, 0]))
    mesh = wall + trimesh.creation.box(bounds=[[-15, -12, -3], [15, 8, 0]])
    mesh.vertices = Rotation.random(random_state=seed).apply(np.array(mesh.vertices)) + 40
    mesh.export("part.stl")
    part = meltpath("prepare part.stl -o job.toml")["parts"][0]
    assert (part["needs_supports"], part["support_mm3"], part["lift_mm"]) == (False, 0, 0)
    (triangles,) = posed()
    assert trimesh.triangles.area(triangles[triangles[..., 2].max(1) < 1e-4]).sum() == pytest.approx(600, rel=1e-4)


def test_the_supports_stand_under_each_copy(meltpath):
    line = f"prepare {prism('ell.stl', ELL, 2)} --copies 2 -o job.toml --supports supports.stl"
    assert [warning["code"] for warning in meltpath(line)["warnings"]] == ["empty"]
    meltpath(line, "part.lift_mm=4 --keep-orientation")
    corners = trimesh.load_mesh("supports.stl").vertices
    assert corners[:, 2].min() == pytest.approx(0, abs=0.05) and 4 <= corners[:, 2].max() <= 4.2
    shapes, feet = footprints(), shapely.multipoints(corners[:, :2])
    assert shapely.union_all(shapes).buffer(1).contains(feet)
    assert shapely.distance(shapely.points(shapely.get_coordinates(shapely.segmentize(shapes, 2))), feet).max() < 1.5


def test_real_parts_keep_their_gaps(meltpath, data):
    names = [data / "meshes/parts" / name for name in ["frame-guide.stl", "parameter-nut.stl"]]
    meltpath("prepare", *names, "--copies 5 -o job.toml")
    assert_arranged(footprints(), SQUARE_PLATE)
