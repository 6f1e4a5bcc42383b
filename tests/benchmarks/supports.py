"""What finding overhangs and generating supports cost, as CPU time over that of the build alone.

MELTPATH_BEFORE names a Meltpath that looks for no overhangs, such as the first release, built in the same way.
"""

from pathlib import Path

import trimesh
from measure import Run, judge, meltpath, run, scratch, setting, write_stl
from scipy.spatial.transform import Rotation

PARTS = ["coin", "frame-guide", "nist-test-artifact", "propeller", "rear-case", "spiral-lattice-cone"]
LARGEST_MM = 100
OUTPUT = "-o out.cli --threads 1"


def posed(name: str, seed: int) -> Path:
    """The part as it comes if `seed` is 0, and else in a random pose."""
    mesh = trimesh.load_mesh(setting("MELTPATH_DATA") / f"meshes/parts/{name}.stl", process=False)
    mesh.apply_scale(min(1, LARGEST_MM / mesh.extents.max()))
    if seed:
        mesh.vertices = Rotation.random(rng=seed).apply(mesh.vertices)
    return write_stl("part.stl", mesh.triangles - mesh.bounds.mean(axis=0))


def before(part: Path) -> Run:
    return run(setting("MELTPATH_BEFORE"), "build", part, *OUTPUT.split(), "--json", "--force")


def real_parts() -> None:
    for name in PARTS:
        for seed in (0, 1):
            part, case = posed(name, seed), f"{name}, pose {seed}"
            alone, found = before(part), meltpath("build", part, OUTPUT)
            judge(
                f"{case}: with finding overhangs", found.cpu_s / alone.cpu_s, "<=", 1.25, f"{alone.cpu_s:.2f} s alone"
            )
            for kind in ("auto", "pins"):
                made = meltpath("build", part, OUTPUT, f"support.kind={kind}")
                vectors = f"{made.result['vectors'] / alone.result['vectors']:.2f} times the vectors"
                judge(f"{case}: with {kind} supports", made.cpu_s / alone.cpu_s, "<=", 2, vectors)
                judge(f"{case}: MB with {kind} supports", made.peak_mb, "<=", 300)


def no_overhang() -> None:
    cone = trimesh.creation.cone(radius=20, height=40, sections=2000)
    part = write_stl("cone.stl", cone.triangles)
    judge("a cone, with finding overhangs", meltpath("build", part, OUTPUT).cpu_s / before(part).cpu_s, "<=", 1.05)


def copies() -> None:
    """One layer costs little beside the pass over the whole build."""
    line = f"{OUTPUT} --layers 1 version=2 part.scale=0.2"
    one, many = (meltpath("build", posed("rear-case", 1), line, f"part.copies={count}") for count in (1, 100))
    judge("supports of a hundred copies, over those of one", many.cpu_s / one.cpu_s, "<=", 1.5)


def whole_plate() -> None:
    slab = trimesh.creation.box((240, 240, 1))
    write_stl("slab.stl", slab.triangles)
    made = meltpath("build", scratch("slab.stl"), f"{OUTPUT} --layers 1 version=2 part.lift_mm=3")
    judge("MB for a slab as large as the plate", made.peak_mb, "<=", 300, f"{made.cpu_s:.1f} s")


if __name__ == "__main__":
    real_parts()
    no_overhang()
    copies()
    whole_plate()
