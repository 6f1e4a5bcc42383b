"""Poses and labels on other people's meshes, judged by scipy, trimesh and shapely."""

import numpy as np
import pytest
import shapely
import trimesh
from scipy.spatial.transform import Rotation
from test_real_parts import KEEP, PARTS, cli_layers, section


def outline(rings):
    """The area of one layer's loops, of which holes run clockwise."""
    area = shapely.Polygon()
    for ring in sorted(map(shapely.Polygon, rings), key=lambda ring: -ring.area):
        filled = shapely.make_valid(ring, method="structure")
        area = area.union(filled) if ring.exterior.is_ccw else area.difference(filled)
    return area


@pytest.mark.parametrize("name", ["frame-guide", "parameter-nut", "rear-case"])
def test_a_random_pose_gives_the_section_of_the_moved_mesh(meltpath, data, name):
    path, rng = data / f"meshes/parts/{name}.stl", np.random.default_rng(list(name.encode()))
    scale, angles_deg, turn_deg = rng.uniform(0.5, 1.5, 3), rng.uniform(-180, 180, 3), rng.uniform(0, 360)
    mesh = trimesh.load_mesh(path)
    rotation = Rotation.from_euler("z", turn_deg, degrees=True) * Rotation.from_euler("xyz", angles_deg, degrees=True)
    mesh.vertices = rotation.apply(mesh.vertices * scale)
    mesh.vertices += [30, -20, 4] - np.append(mesh.bounds.mean(axis=0)[:2], mesh.bounds[0, 2])
    z_mm = mesh.bounds[:, 2].mean()

    pose = "part.scale=[{},{},{}] part.rotate_deg=[{},{},{}] part.turn_deg={}".format(*scale, *angles_deg, turn_deg)
    place = "part.at_mm=[30,-20] part.lift_mm=4"
    meltpath("slice", path, f"-o a.cli --layers 1 slice.layer_mm={2 * z_mm}", KEEP, pose, place)
    expected = section(mesh, z_mm)
    assert expected.area > 1
    assert outline(cli_layers("a.cli")[0][0]).symmetric_difference(expected).area < 1e-4 * expected.length


@pytest.mark.parametrize("name", PARTS)
def test_a_label_stands_on_bare_metal_or_on_its_tab(meltpath, data, name):
    path = data / f"meshes/parts/{name}.stl"
    layer_mm = 0.5
    line = f"slice.layer_mm={layer_mm} {KEEP}"
    plain_mm3 = meltpath("slice", path, "-o plain.cli", line)["volume_mm3"]
    assert meltpath("slice", path, "-o labelled.cli part.label=B8", line)["volume_mm3"] > plain_mm3 + 1
    plain, labelled = ([rings for rings, _ in cli_layers(file)] for file in ("plain.cli", "labelled.cli"))
    plain += [[]] * (len(labelled) - len(plain))
    changed = [index for index, rings in enumerate(labelled) if len(rings) != len(plain[index])]

    # The relief is one layer, and a tab has two more.
    top = changed[-1]
    assert changed in ([top], [0, 1, 2])
    added = outline(labelled[top]).difference(outline(plain[top]).buffer(1e-3))
    assert [len(letter.interiors) for letter in added.geoms] == [2, 2]
    assert outline(labelled[top - 1]).contains(added.buffer(0.2))
    above = [ring for rings in plain[top:] for ring in rings]
    assert not added.envelope.intersects(shapely.MultiLineString(above))
