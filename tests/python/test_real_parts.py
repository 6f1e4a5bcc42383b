"""The slicer and the fills on other people's meshes, judged by trimesh and shapely."""

import csv
import os
import struct
from pathlib import Path

import numpy as np
import pytest
import shapely
import trimesh
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

PARTS = [
    "build-specimen",
    "coin",
    "frame-guide",
    "nist-test-artifact",
    "parameter-nut",
    "propeller",
    "rear-case",
    "spiral-lattice-cone",
]
KEEP = "machine.plate_mm=[1000,1000] slice.place=keep"
SPACING_MM, INSET_MM = 0.11, 0.1


def cli_layers(path):
    """Each layer's polylines, and its hatches as rows of two points."""
    content = Path(path).read_bytes()
    at, layers = content.index(b"$$HEADEREND") + 11, []
    while at < len(content):
        (code,) = struct.unpack_from("<H", content, at)
        if code == 127:
            layers.append(([], []))
            at += 6
            continue
        head, shape = (14, (-1, 2)) if code == 130 else (10, (-1, 2, 2))
        count = struct.unpack_from("<i", content, at + head - 4)[0] * (2 if code == 130 else 4)
        layers[-1][code == 132].append(np.frombuffer(content, "<f4", count, at + head).astype(float).reshape(shape))
        at += head + 4 * count
    return layers


def section(mesh, z_mm):
    """The area that trimesh's cut winds around, with cracks under 0.1 µm closed."""
    lines, faces = trimesh.intersections.mesh_plane(mesh, [0, 0, 1], [0, 0, z_mm], return_faces=True)
    if len(lines) == 0:
        return shapely.Polygon()
    points = lines[:, :, :2].reshape(-1, 2)
    pairs = KDTree(points).query_pairs(1e-4, output_type="ndarray")
    _, labels = connected_components(coo_array((np.ones(len(pairs)), pairs.T), shape=(len(points),) * 2))
    ends = points[np.unique(labels, return_index=True)[1][labels]].reshape(-1, 2, 2)
    outward = np.sign(mesh.face_normals[faces, 0])
    solid = []
    for face in shapely.polygonize([shapely.node(shapely.multilinestrings(ends))]).geoms:
        x, y = face.representative_point().coords[0]
        crosses = (ends[:, 0, 1] > y) != (ends[:, 1, 1] > y)
        a, b = ends[crosses, 0], ends[crosses, 1]
        to_the_right = a[:, 0] + (b[:, 0] - a[:, 0]) * (y - a[:, 1]) / (b[:, 1] - a[:, 1]) > x
        if outward[crosses][to_the_right].sum() != 0:
            solid.append(face)
    return shapely.union_all(solid)


def test_every_mesh_has_its_expected_size_and_areas(meltpath, data):
    with (data / "meshes/expected.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 22
    for row in rows:
        path = data / "meshes" / row["file"]
        unit = f"slice.unit={row['unit']}"
        size_mm = [float(row[f"size_{axis}_mm"]) for axis in "xyz"]
        assert meltpath("info", path, unit)["size_mm"] == pytest.approx(size_mm, abs=1e-3), row["file"]
        meltpath("slice", path, "-o whole.cli", KEEP, unit)
        for z_mm, area_mm2 in ((float(row[f"z{i}_mm"]), float(row[f"area{i}_mm2"])) for i in "123"):
            meltpath("slice", path, f"-o a.cli --layers 1 slice.layer_mm={2 * z_mm}", KEEP, unit)
            rings = map(shapely.Polygon, cli_layers("a.cli")[0][0])
            found_mm2 = sum(ring.area if ring.exterior.is_ccw else -ring.area for ring in rings)
            assert found_mm2 == pytest.approx(area_mm2, rel=1e-3), (row["file"], z_mm)


@pytest.mark.parametrize("name", PARTS)
def test_vectors_stay_inside_and_fill_the_area(meltpath, data, name):
    """MELTPATH_EVERY=1 checks every layer; by default, every nineteenth."""
    every = int(os.environ.get("MELTPATH_EVERY", "19"))
    path = data / f"meshes/parts/{name}.stl"
    mesh = trimesh.load_mesh(path)
    checked = 0
    for first in range(1, round(mesh.extents[2] / 0.04) + 1, 500):
        meltpath("build", path, f"-o a.cli --layers {first}-{first + 499} order.kind=sequential", KEEP)
        for number, (contours, cells) in list(enumerate(cli_layers("a.cli"), first))[::every]:
            # Just below the plane, in case a face lies on it.
            outline = section(mesh, mesh.bounds[0, 2] + (number - 0.5) * 0.04 - 1e-6)
            hatches = np.concatenate([np.empty((0, 2, 2)), *cells])
            allowed = outline.buffer(1e-3)
            shapely.prepare(allowed)
            assert shapely.covers(allowed, shapely.linestrings(hatches)).all(), number
            assert all(allowed.covers(shapely.LineString(contour)) for contour in contours), number
            filled = outline.buffer(-INSET_MM)
            hatched_mm2 = np.hypot(*(hatches[:, 1] - hatches[:, 0]).T).sum() * SPACING_MM
            assert abs(hatched_mm2 - filled.area) <= 0.01 * filled.area + filled.length * SPACING_MM / 4, number
            melted = shapely.MultiLineString(contours)
            assert all(piece.intersects(melted) for piece in shapely.get_parts(outline) if piece.area > 1e-4), number
            checked += 1
    assert checked >= mesh.extents[2] / 0.04 / every - 1
