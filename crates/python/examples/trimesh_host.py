"""A slicer pipeline: trimesh cuts a mesh, and Meltpath plans each layer.

pip install trimesh shapely scipy rtree networkx
python trimesh_host.py fixtures/bracket.stl bracket.csv
"""

import argparse
import csv
from collections.abc import Iterator
from functools import lru_cache

import numpy as np
import shapely
import trimesh

import meltpath

DOWNSKIN_LAYERS = 2


def scans(mesh: trimesh.Trimesh, layer_mm: float) -> Iterator[meltpath.Scan]:
    planner = meltpath.Planner(set={"slice.layer_mm": layer_mm, "downskin.layers": DOWNSKIN_LAYERS})
    # Meltpath moves nothing, so the host centres the part and rests it on the plate.
    low, high = mesh.bounds
    mesh.apply_translation(-np.append((low + high)[:2] / 2, low[2]))

    @lru_cache(maxsize=2 * DOWNSKIN_LAYERS)
    def section(layer: int) -> list[shapely.Polygon]:
        path = mesh.section_multiplane([0, 0, 0], [0, 0, 1], [(layer - 0.5) * layer_mm])[0]
        return [] if path is None else list(path.polygons_full)

    for layer in range(1, round((high[2] - low[2]) / layer_mm) + 1):
        below = [section(other) for other in range(layer - 1, 0, -1)[:DOWNSKIN_LAYERS]]
        yield planner.plan_layer(section(layer), layer, below=below)


def main() -> None:
    parser = argparse.ArgumentParser(description="Slices a mesh with trimesh, and writes Meltpath's scan CSV.")
    parser.add_argument("mesh")
    parser.add_argument("output")
    parser.add_argument("--layer-mm", type=float, default=0.04)
    arguments = parser.parse_args()

    mesh = trimesh.load_mesh(arguments.mesh)
    with open(arguments.output, "x", newline="") as file:
        table = csv.writer(file)
        for scan in scans(mesh, arguments.layer_mm):
            if file.tell() == 0:
                table.writerow(scan.keys())
            columns = {name: values.tolist() for name, values in scan.items()}
            columns["cell"] = ["" if cell < 0 else cell for cell in columns["cell"]]
            table.writerows(zip(*columns.values(), strict=True))


if __name__ == "__main__":
    main()
