"""Writes each parser's first inputs into `corpus`, from the project's own fixtures and exports."""

import struct
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
FIXTURES, FROZEN = HERE.parent / "fixtures", HERE.parent / "fixtures/formats/v1"
CORNERS = [(0, 0, 0), (9, 0, 0), (0, 9, 0), (0, 0, 2)]
FACES = [(0, 2, 1), (0, 1, 3), (1, 2, 3), (2, 0, 3)]
MODEL = """<model unit="millimeter"><resources><object id="1" type="model"><mesh><vertices>{}</vertices>
<triangles>{}</triangles></mesh></object><object id="2"><components><component objectid="1"/></components></object>
</resources><build><item objectid="2" transform="1 0 0 0 1 0 0 0 1 5 5 0"/></build></model>"""
RELATIONS = (
    '<Relationships><Relationship Target="/3D/3dmodel.model" '
    'Type="http://schemas.microsoft.com/3dmanufacturing/2013/01/3dmodel"/></Relationships>'
)
LATTICE = (
    '<b:beamlattice radius="1" minlength="0.1" cap="butt" c:ballmode="all" c:ballradius="0.5" clippingmode="none">'
    '<b:beams><b:beam v1="0" v2="1" r1="0.5" r2="2" cap1="hemisphere"/><b:beam v1="1" v2="3" cap2="sphere"/></b:beams>'
    '<c:balls><c:ball vindex="1" r="2"/></c:balls></b:beamlattice>'
)
SLICES = (
    '<s:slicestack id="7" zbottom="0"><s:slice ztop="1"><s:vertices><s:vertex x="0" y="0"/><s:vertex x="4" y="0"/>'
    '<s:vertex x="0" y="4"/></s:vertices><s:polygon startv="0"><s:segment v2="1"/><s:segment v2="2"/>'
    '<s:segment v2="0"/></s:polygon></s:slice><s:slice ztop="2"/></s:slicestack>'
)
PLY = (
    "ply\nformat {} 1.0\nelement vertex {}\nproperty float x\nproperty float y\nproperty float z\n"
    "element face {}\nproperty list uchar int vertex_indices\nend_header\n"
)
TRACKS = "power_w,speed_mm_s,diameter_mm,width_mm,depth_mm\n200,800,0.1,0.14,0.05\n300,900,0.1,0.16,0.08\n"
EXPORTS = {
    "csv": ["csv"],
    "xml": ["xml"],
    "arcam": ["arcam"],
    "cli": ["cli", "cli-ascii"],
    "cli-plus": ["cli-plus"],
    "ilt": ["ilt"],
    "toolpath": ["3mf"],
    "adamantine": ["adamantine"],
    "obp": ["obp"],
    "ovf": ["ovf"],
    "obf": ["obf"],
    "alsam": ["alsam"],
    "solver": ["thesis", "additivefoam"],
}


def joined(members: dict[str, bytes]) -> bytes:
    return b"".join(b"\n==> " + name.encode() + b"\n" + data for name, data in members.items())


def exported(binary: str, name: str) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "out")
        layers = "1" if name == "obp" else "1-3"
        options = ["--format", name, "--layers", layers, "--allow-loss", "--quiet"]
        subprocess.run([binary, "convert", FROZEN / "scan.csv", "-o", out, *options], check=True, capture_output=True)
        if out.is_dir():
            return joined({str(path.relative_to(out)): path.read_bytes() for path in out.rglob("*") if path.is_file()})
        if zipfile.is_zipfile(out):
            with zipfile.ZipFile(out) as archive:
                return joined({member: archive.read(member) for member in archive.namelist()})
        return out.read_bytes()


def meshes() -> dict[str, list[bytes]]:
    triangles = [[CORNERS[corner] for corner in face] for face in FACES]
    loops = ("".join("vertex {} {} {}\n".format(*corner) for corner in triangle) for triangle in triangles)
    text = "".join(f"facet normal 0 0 0\nouter loop\n{loop}endloop\nendfacet\n" for loop in loops)
    records = b"".join(struct.pack("<12x9f2x", *a, *b, *c) for a, b, c in triangles)
    model = MODEL.format(
        "".join(f'<vertex x="{x}" y="{y}" z="{z}"/>' for x, y, z in CORNERS),
        "".join(f'<triangle v1="{a}" v2="{b}" v3="{c}"/>' for a, b, c in FACES),
    )
    lattice = model.replace("</mesh>", f"{LATTICE}</mesh>")
    sliced = model.replace("<object ", f'{SLICES}<object s:slicestackid="7" ')
    rows = [" ".join(map(str, row)) for row in [*CORNERS, *([3, *face] for face in FACES)]]
    packed = [*(struct.pack("<3f", *at) for at in CORNERS), *(struct.pack("<B3i", 3, *face) for face in FACES)]
    ply = [PLY.format(encoding, len(CORNERS), len(FACES)).encode() for encoding in ("ascii", "binary_little_endian")]
    return {
        "ply": [ply[0] + "\n".join(rows).encode(), ply[1] + b"".join(packed)],
        "lattice": [
            joined({"_rels/.rels": RELATIONS.encode(), "3D/3dmodel.model": own.encode()}) for own in (lattice, sliced)
        ],
        "stl": [f"solid\n{text}endsolid\n".encode(), struct.pack("<80xI", len(FACES)) + records],
        "obj": [(FIXTURES / "studies/walls.obj").read_bytes()],
        "3mf": [joined({"_rels/.rels": RELATIONS.encode(), "3D/3dmodel.model": model.encode()})],
    }


def main(binary: str) -> None:
    seeds = meshes() | {parser: [exported(binary, name) for name in names] for parser, names in EXPORTS.items()}
    settings = b"[model]\nLaserPower = 200\nLaserSpeed = 800\n"
    seeds["ilt"] += [joined({"model_vs.cli": seeds["cli"][1], "model_vs_param.txt": settings})]
    seeds["job"] = [path.read_bytes() for path in FIXTURES.rglob("*.toml")]
    seeds["request"] = (FROZEN / "requests.jsonl").read_bytes().splitlines()
    seeds["probes"] = [b"x_mm,y_mm,z_mm,t_us\n0,0,-0.1,50\n", b"Probes\nt_us;z_mm;y_mm;x_mm\n1,5;0;0;0\n"]
    seeds["surrogate"] = [(FROZEN / "in718.grain").read_bytes()]
    seeds["target"] = [(FIXTURES / "grain/square.png").read_bytes()]
    seeds["tracks"] = [TRACKS.encode()]
    seeds["sweep"] = [b"order.kind=tsp|ga fill.size_mm=1..2:0.5 order.skip_mm=[0,1|2] part.name='a b'"]
    for parser, inputs in seeds.items():
        folder = HERE / "corpus" / parser
        folder.mkdir(parents=True, exist_ok=True)
        for index, data in enumerate(inputs):
            (folder / f"seed-{index}").write_bytes(data)


if __name__ == "__main__":
    main(sys.argv[1])
