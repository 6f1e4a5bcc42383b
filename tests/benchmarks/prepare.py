"""`prepare`: its orientations beside a search by brute force, and its time for a plate of real parts.

The brute force has its own measure of the score, with Embree's rays: `pip install embreex`.
"""

import sys
from pathlib import Path

import numpy as np
import numpy.typing as npt
import trimesh
from embreex import mesh_construction, rtcore_scene
from measure import judge, meltpath, scratch, setting, write_stl
from scipy.spatial.transform import Rotation

Array = npt.NDArray[np.float64]
LIMIT = np.cos(np.radians(44.98))
DIRECTIONS = 5000
# The default weights. Trapped supports are left out on both sides, since their lines of sight are arbitrary.
VOLUME, AREA, HEIGHT, JUMP, ON_PART = 1, 0.2, 0.03, 0.02, 0.5


class Measure:
    """The manual's score, from `count` random points on the faces and as many on sharp edges."""

    def __init__(self, mesh: trimesh.Trimesh, count: int) -> None:
        self.scene = rtcore_scene.EmbreeScene()
        mesh_construction.TriangleMesh(self.scene, mesh.triangles.astype(np.float32))
        self.face_normals, self.hull = np.array(mesh.face_normals), np.array(mesh.convex_hull.vertices)
        self.edge_mm = float(np.cbrt(mesh.volume))
        self.points, faces = trimesh.sample.sample_surface(mesh, count, seed=1)[:2]
        self.normals, self.each_mm2 = self.face_normals[faces], mesh.area / count

        sharp = mesh.face_adjacency_convex & (mesh.face_adjacency_angles > np.radians(10))
        ends, chance = np.array(mesh.vertices)[mesh.face_adjacency_edges[sharp]], np.random.default_rng(1)
        lengths = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1)
        picked = chance.choice(len(ends), count, p=lengths / lengths.sum()) if len(ends) else np.zeros(0, int)
        steps = ends[picked, 1] - ends[picked, 0]
        self.on_edges = ends[picked, 0] + steps * chance.random((len(picked), 1))
        self.along, self.each_mm = steps / lengths[picked, None], lengths.sum() / count
        self.sides = self.face_normals[mesh.face_adjacency[sharp][picked].T]
        # The way into each face is square to the edge, and leads behind the other face.
        inward = np.cross(self.sides, self.along)
        self.inward = -inward * np.sign((inward * self.sides[::-1]).sum(2, keepdims=True))

    def score(self, up: Array, lift_mm: float) -> float:
        heights = self.hull @ up
        bottom, downward, level = heights.min(), -self.normals @ up, np.sqrt(1.000001 - (self.along @ up) ** 2)
        above = self.points @ up - bottom
        hangs = (downward > LIMIT) & (above + lift_mm > 0.01)
        keels = (level > LIMIT) & (self.inward @ up > 0).all(0) & (-self.sides @ up <= LIMIT).all(0)
        starts = np.concatenate([self.points[hangs] + 0.002 * self.normals[hangs], self.on_edges[keels] - 0.002 * up])
        areas = np.concatenate([downward[hangs] * self.each_mm2, level[keels] * self.each_mm])
        rays = np.tile(-up, (len(starts), 1)).astype(np.float32)
        hits = self.scene.run(starts.astype(np.float32), rays, output=1)
        on_part = hits["primID"] >= 0
        areas[on_part & (self.face_normals[hits["primID"]] @ up < 0)] = 0
        volumes = areas * np.where(on_part, hits["tfar"], starts @ up - bottom + lift_mm)
        growth = np.bincount((above + 0.99).astype(int), downward)[int(lift_mm == 0) :]
        mm3 = VOLUME * volumes.sum() + ON_PART * volumes[on_part].sum()
        mm2 = AREA * areas.sum() + JUMP * growth.max(initial=0) * self.each_mm2
        mm = HEIGHT * (np.ptp(heights) + lift_mm)
        return float(mm3 / self.edge_mm**3 + mm2 / self.edge_mm**2 + mm / self.edge_mm)


def brute_force(mesh: trimesh.Trimesh, exact: Measure) -> float:
    """The best score of lifted poses in random directions. The sixty best are measured again, finely."""
    rough, ups = Measure(mesh, 8000), Rotation.random(DIRECTIONS, random_state=1).apply([0, 0, 1])
    shortlist = np.argsort([rough.score(up, 3) for up in ups])[:60]
    return min(exact.score(up, 3) for up in ups[shortlist])


def sized(path: Path, size_mm: float) -> trimesh.Trimesh:
    mesh = trimesh.load_mesh(path)
    mesh.apply_translation(-mesh.bounds.mean(0))
    mesh.apply_scale(size_mm / mesh.extents.max())
    return mesh


def orient(path: Path) -> None:
    mesh = sized(path, 60)
    mesh.vertices = Rotation.random(random_state=len(mesh.faces)).apply(np.array(mesh.vertices))
    done = meltpath("prepare", write_stl("part.stl", mesh.triangles), "-o job.toml orient.trapped=0 --threads 2")
    part, exact = done.result["parts"][0], Measure(mesh, 400_000)
    up = Rotation.from_euler("xyz", part["rotate_deg"], degrees=True).inv().apply([0, 0, 1])
    score, name = exact.score(up, part["lift_mm"]), f"{path.stem}, {len(mesh.faces)} triangles"
    detail = f"{done.cpu_s:.2f} CPU s; its own score is {part['score'] / score:.3f} of this measure"
    judge(f"{name}: score over the best by brute force", score / brute_force(mesh, exact), "<=", 1.05, detail)


def large(path: Path) -> None:
    mesh = sized(path, 60)
    while len(mesh.faces) < 100_000:
        mesh = mesh.subdivide()
    done = meltpath("prepare", write_stl("large.stl", mesh.triangles), "-o job.toml --threads 2")
    judge(f"{path.stem}, {len(mesh.faces)} triangles: CPU s over two cores", done.cpu_s / 2, "<=", 3)


def hundred(paths: list[Path]) -> None:
    """Each part has a size of its own, so that no two share any work."""
    files = [write_stl(path.name, sized(path, 1).triangles) for path in paths]
    tables = [f"[[part]]\nfile = '{files[n % len(files)]}'\nscale = {14 + n / 10}\n" for n in range(100)]
    scratch("hundred.toml").write_text("version = 2\n" + "".join(tables))
    done = meltpath("prepare hundred.toml -o job.toml --keep-orientation --threads 2")
    judge("a hundred different parts, arranged: CPU s over two cores", done.cpu_s / 2, "<=", 10)
    done = meltpath("prepare", *files, "-o job.toml part.scale=18 --copies 13 --threads 2")
    judge(f"13 each of {len(files)} parts, oriented and arranged: the same", done.cpu_s / 2, "<=", 10)


if __name__ == "__main__":
    named = [Path(word).absolute() for word in sys.argv[1:]]
    parts = named or sorted((setting("MELTPATH_DATA") / "meshes/parts").glob("*.stl"))
    for one in parts:
        orient(one)
    if not named:
        for one in parts:
            large(one)
        hundred(parts)
