"""Generated supports on real parts, judged from the exported scan by the independent code in `holding/`.

By default each part is tried once, small and in thick layers. `MELTPATH_POSES=5` tries each as it comes and in five
random poses, with each kind of support.
"""

import itertools
import os
from pathlib import Path

import holding
import pytest
import trimesh
from scipy.spatial.transform import Rotation
from test_real_parts import PARTS

KINDS = ["auto", "block", "pins"]
POSES = os.environ.get("MELTPATH_POSES")
CASES = (
    list(itertools.product(PARTS, range(int(POSES) + 1), KINDS))
    if POSES
    else list(zip(PARTS, itertools.count(1), itertools.cycle(KINDS)))
)
SIZE_MM = float(os.environ.get("MELTPATH_SIZE_MM", "14"))
LAYER_MM = float(os.environ.get("MELTPATH_LAYER_MM", "0.1"))

# A track is round and at least 0.02 mm long. So one that starts on the part's slope, or comes out of a trunk, overhangs
# by up to that and its radius.
LOOSE_MM = 0.07
# The tip under a corner or a thin edge is wider than what it holds. It reaches this far from its middle.
TIP_MM = 0.125


def faults(scan, triangles):
    """Clearance is left out: a tip on a small face cannot keep it from the step next to that."""
    allowed_mm = {"loose-support": LOOSE_MM, "under-nothing": TIP_MM + 0.002}
    findings = holding.judge(scan).findings + holding.fit(scan, triangles, clearance_mm=-1).findings
    return [str(found) for found in findings if found.distance_mm > allowed_mm.get(found.kind, -1)]


# In the last case, a foot's cone has a track of just the least length deep in the part.
@pytest.mark.parametrize(
    ("name", "seed", "kind", "size_mm"), [*((*case, SIZE_MM) for case in CASES), ("frame-guide", 3, "pins", 16.0)]
)
def test_all_metal_is_held_and_no_support_enters_the_part(meltpath, data, name, seed, kind, size_mm):
    mesh = trimesh.load_mesh(data / f"meshes/parts/{name}.stl", process=False)
    if seed:
        mesh.vertices = Rotation.random(rng=seed).apply(mesh.vertices)
    mesh.apply_scale(size_mm / mesh.extents.max())
    lift_mm = 1.5 if seed else 0
    mesh.apply_translation([0, 0, lift_mm] - mesh.bounds[0])
    mesh.export("part.stl")

    settings = f"version=2 support.kind={kind} part.lift_mm={lift_mm} slice.layer_mm={LAYER_MM}"
    summary = meltpath("build part.stl -o scan.csv", settings)
    assert not {"floating", "unsupported"} & {warning["code"] for warning in summary["warnings"]}
    assert faults(holding.read("scan.csv"), mesh.triangles) == []


@pytest.mark.parametrize("settings", ["support.teeth=false", "support.spacing_mm=2.5", "support.stand_on=plate"])
def test_other_styles_hold_a_tilted_table_over_its_foot(meltpath, settings):
    shells = [((0, 0, 0), (5, 6, 1.5)), ((0, 0, 1), (1.5, 6, 6)), ((0, 0, 5.5), (8, 6, 6.5))]
    mesh = trimesh.util.concatenate([trimesh.creation.box(bounds=bounds) for bounds in shells])
    mesh.vertices = Rotation.from_euler("xy", [15, -10], degrees=True).apply(mesh.vertices)
    mesh.apply_translation(-mesh.bounds[0])
    mesh.export("part.stl")

    meltpath("build part.stl -o scan.csv version=2 slice.layer_mm=0.1", settings)
    assert faults(holding.read(Path("scan.csv")), mesh.triangles) == []
