"""What finding overhangs and generating supports cost, as CPU time over that of the build alone."""

from pathlib import Path

import trimesh
from measure import judge, meltpath, scratch, setting, write_stl
from scipy.spatial.transform import Rotation

PARTS = ["coin", "frame-guide", "nist-test-artifact", "propeller", "rear-case", "spiral-lattice-cone"]
LARGEST_MM = 100
OUTPUT = "-o out.cli --threads 1 --allow-loss"


def posed(name: str, seed: int) -> Path:
    """The part as it comes if `seed` is 0, and else in a random pose."""
    mesh = trimesh.load_mesh(setting("MELTPATH_DATA") / f"meshes/parts/{name}.stl", process=False)
    mesh.apply_scale(min(1, LARGEST_MM / mesh.extents.max()))
    if seed:
        mesh.vertices = Rotation.random(rng=seed).apply(mesh.vertices)
    return write_stl("part.stl", mesh.triangles - mesh.bounds.mean(axis=0))


def finding_s(part: Path, line: str, layer_count: int) -> float:
    """Without supports, overhangs are followed only as high as the layers that are asked for."""
    lowest, highest = (meltpath("build", part, line, f"--layers {layer}") for layer in (1, layer_count))
    return highest.cpu_s - lowest.cpu_s


def real_parts(version: int) -> None:
    line = f"{OUTPUT} version={version} support.kind=none"
    for name in PARTS:
        for seed in (0, 1):
            part, case = posed(name, seed), f"version {version}, {name}, pose {seed}"
            bare = meltpath("build", part, line)
            alone_s = bare.cpu_s - finding_s(part, line, bare.result["layer_count"])
            judge(f"{case}: with finding overhangs", bare.cpu_s / alone_s, "<=", 1.25, f"{alone_s:.2f} s alone")
            for kind in ("auto", "pins"):
                made = meltpath("build", part, line, f"support.kind={kind}")
                vectors = f"{made.result['vectors'] / bare.result['vectors']:.2f} times the vectors"
                judge(f"{case}: with {kind} supports", made.cpu_s / alone_s, "<=", 2, vectors)
                judge(f"{case}: MB with {kind} supports", made.peak_mb, "<=", 300)


def no_overhang() -> None:
    part = write_stl("cone.stl", trimesh.creation.cone(radius=20, height=40, sections=2000).triangles)
    whole = meltpath("build", part, OUTPUT)
    judge("a cone, share of finding overhangs", finding_s(part, OUTPUT, 1000) / whole.cpu_s, "<=", 0.02)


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
    real_parts(version=1)
    real_parts(version=2)
    no_overhang()
    copies()
    whole_plate()
