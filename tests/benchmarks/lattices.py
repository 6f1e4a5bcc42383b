"""The time and the memory that beam lattices take, as they grow to a million beams."""

import itertools
import zipfile
from pathlib import Path

from measure import judge, meltpath, scratch

RELATIONS = '<Relationships><Relationship Target="/3D/a.model" Type="x/3dmodel"/></Relationships>'
CELL_MM = 2


def lattice(cells: int) -> tuple[Path, int]:
    """A cube of body-centred cells, with eight beams in each."""
    side = cells + 1
    corners = list(itertools.product(range(side), repeat=3))
    middles = list(itertools.product(range(cells), repeat=3))
    nodes = [*corners, *((x + 0.5, y + 0.5, z + 0.5) for x, y, z in middles)]
    vertices = "".join(f'<vertex x="{x * CELL_MM}" y="{y * CELL_MM}" z="{z * CELL_MM}"/>' for x, y, z in nodes)
    beams = "".join(
        f'<b:beam v1="{len(corners) + index}" v2="{((x + i) * side + y + j) * side + z + k}"/>'
        for index, (x, y, z) in enumerate(middles)
        for i, j, k in itertools.product((0, 1), repeat=3)
    )
    shape = f'<vertices>{vertices}</vertices><b:beamlattice radius="0.25"><b:beams>{beams}</b:beams></b:beamlattice>'
    model = f'<resources><object id="1"><mesh>{shape}</mesh></object></resources><build><item objectid="1"/></build>'
    path = scratch(f"lattice-{cells}.3mf")
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("_rels/.rels", RELATIONS)
        archive.writestr("3D/a.model", f"<model>{model}</model>")
    return path, 8 * len(middles)


def main() -> None:
    costs = []
    for cells in (12, 25, 50):
        path, beams = lattice(cells)
        built = meltpath("build", path, "slice.layer_mm=0.1 -o", scratch("lattice.cli"))
        costs.append(built.cpu_s / beams)
        print(f"{beams} beams: {built.cpu_s:.1f} s, {built.peak_mb:.0f} MB, {built.result['vectors']} vectors")
    judge("peak of a million beams, MB", built.peak_mb, "<=", 1000)
    judge("cost of a beam among a million, over that among 14,000", costs[-1] / costs[0], "<=", 1.5)


if __name__ == "__main__":
    main()
