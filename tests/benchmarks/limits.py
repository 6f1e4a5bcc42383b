"""Refusals past each limit, the growth of each command with its job, and a full plate."""

import json
import shutil
import struct
import subprocess
import sys
import time
import zipfile
from pathlib import Path

import numpy as np
from measure import BINARY, PROJECT, Run, boxes, judge, meltpath, run, scratch, setting, write_stl

RELATIONS = (
    '<Relationships><Relationship Target="/3D/3dmodel.model" '
    'Type="http://schemas.microsoft.com/3dmanufacturing/2013/01/3dmodel"/></Relationships>'
)
TRIANGLE = (
    '<object id="0"><mesh><vertices><vertex x="0" y="0" z="0"/><vertex x="1" y="0" z="0"/><vertex x="0" y="1" z="1"/>'
    '</vertices><triangles><triangle v1="0" v2="1" v3="2"/></triangles></mesh></object>'
)


def three_mf(name: str, model: str) -> Path:
    with zipfile.ZipFile(scratch(name), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("_rels/.rels", RELATIONS)
        archive.writestr("3D/3dmodel.model", f"<model>{model}</model>")
    return scratch(name)


def nested(name: str, depth: int, copies: int) -> Path:
    """Each object holds `copies` of the one before."""
    parts = (f'<component objectid="{level}"/>' * copies for level in range(depth))
    objects = "".join(f'<object id="{n + 1}"><components>{own}</components></object>' for n, own in enumerate(parts))
    return three_mf(name, f'<resources>{TRIANGLE}{objects}</resources><build><item objectid="{depth}"/></build>')


def sparse(name: str, start: bytes, more_bytes: int) -> Path:
    """`start`, and then zeros that take no room on the disk."""
    with scratch(name).open("wb") as file:
        file.write(start)
        file.truncate(len(start) + more_bytes)
    return scratch(name)


def repeated(name: str, start: bytes, piece: bytes, count: int) -> Path:
    with scratch(name).open("wb") as file:
        file.write(start)
        for done in range(0, count, 100_000):
            file.write(piece * min(100_000, count - done))
    return scratch(name)


def ilt(name: str, start: bytes, count: int) -> Path:
    """One member of `count` hatches, which shrinks about as a real one does."""
    block = (np.random.default_rng(1).integers(0, 4000, (100_000, 4)) / 16).astype("<f4")
    archive = zipfile.ZipFile(scratch(name), "w", zipfile.ZIP_DEFLATED, compresslevel=1)
    with archive, archive.open("part_vs.cli", "w") as member:
        member.write(start)
        for done in range(0, count, len(block)):
            member.write(block[: count - done].tobytes())
    return scratch(name)


def refusals() -> None:
    triangles, exposures = 100_000_001, 20_000_001
    header, row = (PROJECT / "fixtures/formats/v1/scan.csv").read_bytes().splitlines(keepends=True)[:2]
    head, element = (PROJECT / "fixtures/formats/v1/scan.xml").read_bytes().split(b"<exposure")[:2]
    hatches = b"$$HEADERSTART$$BINARY$$UNITS/1$$HEADEREND" + struct.pack("<HfHii", 127, 0.04, 132, 1, exposures)
    statement = b"$$HEADERSTART\n$$UNITS/1\n$$HEADEREND\n$$LAYER/0.04\n$$HATCHES/1,%d" % exposures
    spots = b"\xd3\x0f\x5a\xd0\x0f" + b"\x12\x02\x18\x01" * 500
    fine = ["--set", "fill.spacing_mm=0.001", "--set", "fill.size_mm=1"]
    cases: dict[str, list[str | Path]] = {
        "triangles of an STL": [sparse("many.stl", struct.pack("<80xI", triangles), 50 * triangles)],
        "triangles of a 3MF's copies": [nested("copies.3mf", 40, 2)],
        "bytes of an OBJ": [sparse("large.obj", b"v 0 0 0\n", 3_000_000_000)],
        "lines of an OBJ": [repeated("many.obj", b"v 0 0 0\nv 1 0 0\nv 0 1 1\n", b"f 1 2 3\n", triangles)],
        "nested components": [nested("deep.3mf", 1000, 1)],
        "nested XML": [three_mf("xml.3mf", "<a>" * 100_000)],
        "text between two tags": [repeated("spaces.xml", b'<scan version="1">', b" " * 100, 3_000_000)],
        "inflated size": [three_mf("spaces.3mf", " " * 300_000_000)],
        "layers": [boxes("tall.stl", (0, 0, 0, 1, 1, 4000)), "--set", "slice.layer_mm=0.002"],
        "exposures of a plan": [boxes("wide.stl", (-100, -100, 0, 100, 100, 1)), *fine],
        "exposures of a CSV": [repeated("many.csv", header, row, exposures)],
        "exposures of an XML": [repeated("many.xml", head, b"<exposure" + element, exposures)],
        "exposures of a CLI": [sparse("many.cli", hatches, 16 * exposures)],
        "exposures of an ASCII CLI": [repeated("text.cli", statement, b",10.125,20.375,10.625,25.875", exposures)],
        "exposures of an ILT": [ilt("many.ilt", hatches, exposures)],
        "bytes of an America Makes layer": [sparse("layer.xml", b"<Layer><Header>", 1_300_000_000)],
        "lines of a solver's path": [repeated("Path.txt", b"Mode X(mm)\n", b"0 10.125 20.375 0 1 0.96\n", exposures)],
        "exposures of an OBP": [repeated("many.obp", b"", spots, exposures // 500 + 1)],
    }
    for name, words in cases.items():
        done = run(BINARY, "build", *words, "-o", "out.csv", "--json", is_refused=True)
        judge(f"{name}: s", done.wall_s, "<=", 2, done.result["error"]["message"][-110:])
        judge(f"{name}: MB", done.peak_mb, "<=", 500)
        Path(words[0]).unlink()


def tube(name: str, sides: int) -> None:
    """A barrel of 200 triangles a side, 20 mm across and 2 mm high."""
    angle, z = np.meshgrid(np.arange(sides + 1) % sides * 2 * np.pi / sides, np.linspace(0, 2, 99))
    rings = np.stack([(9 + np.sin(z)) * np.cos(angle), (9 + np.sin(z)) * np.sin(angle), z], axis=-1)
    grid = np.concatenate([rings[:1] * [0, 0, 1], rings, rings[-1:] * [0, 0, 1]])
    a, b, c, d = grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1]
    write_stl(name, np.stack([a, b, c, a, c, d], axis=2).reshape(-1, 3, 3))


def judge_growth(name: str, usual: Run, large: Run) -> None:
    detail = f"{usual.cpu_s:.2f} to {large.cpu_s:.2f} CPU s; {usual.peak_mb:.0f} to {large.peak_mb:.0f} MB"
    judge(name, max(large.cpu_s / usual.cpu_s, large.peak_mb / usual.peak_mb), "<=", 13, detail)


def growth() -> None:
    """Each command, with ten times the layers and ten times the area."""
    sizes = {"usual": (20.0, 8.0), "layers": (20.0, 80.0), "area": (20 * 10**0.5, 8.0)}
    for name, (side_mm, height_mm) in sizes.items():
        boxes(f"{name}.stl", (-side_mm / 2, -side_mm / 2, 0, side_mm / 2, side_mm / 2, height_mm))
    for line in [
        "build {0}.stl -o {0}.csv",
        "slice {0}.stl -o out.cli",
        "convert {0}.csv -o out.ovf",
        "info {0}.csv",
        "report {0}.csv -o out.html",
        "compare {0}.stl --metrics jump_mm --try=order.kind=tsp|spread",
        # A square's layers cost the same if they only differ by quarter turns.
        "check {0}.stl --layers 1-{1} fill.angle_deg=30 fill.rotate_deg=90",
    ]:
        usual, *larger = (meltpath(line.format(name, round(size[1] / 8)), repeats=3) for name, size in sizes.items())
        for name, done in zip(["layers", "area"], larger, strict=True):
            judge_growth(f"{line.split()[0]}, ten times the {name}", usual, done)


def shapes() -> None:
    """Ten times the triangles, the struts of a lattice, its holes, the parts, and the rows of each table."""
    skins = "downskin.layers=2 upskin.layers=2"
    boxes("small.stl", (0, 0, 0, 3, 3, 0.4))
    for scale in [1, 10]:
        tube(f"tube{scale}.stl", 1000 * scale)
        places = [(index % 100 - 50.0, index // 100 - 100.0) for index in range(2000 * scale)]
        boxes(f"lattice{scale}.stl", *((x, y, 0, x + 0.6, y + 0.6, 0.2) for x, y in places))
        bars = np.arange(round(44 * scale**0.5) + 1) * 1.5
        across = [(x, 0.0, 0.0, x + 0.6, bars[-1] + 0.6, 0.2) for x in bars]
        boxes(f"grid{scale}.stl", *across, *((y0, x0, z0, y1, x1, z1) for x0, y0, z0, x1, y1, z1 in across))
        at = ([4 * (index % 50) - 100, 4 * (index // 50) - 100] for index in range(200 * scale))
        parts = (f"[[part]]\nfile = 'small.stl'\nat_mm = {at_mm}\n" for at_mm in at)
        scratch(f"parts{scale}.toml").write_text("".join(parts))
        probes = (f"{index % 30 / 10},1,0,{index % 10_000}\n" for index in range(10_000 * scale))
        scratch(f"probes{scale}.csv").write_text("x_mm,y_mm,z_mm,t_us\n" + "".join(probes))
        powers = np.linspace(150, 400, 50 * scale)
        tracks = (f"{power},1000,0.1,{0.008 * power**0.5},{power / 3000}\n" for power in powers)
        scratch(f"tracks{scale}.csv").write_text("power_w,speed_mm_s,diameter_mm,width_mm,depth_mm\n" + "".join(tracks))
    for name, line in {
        "triangles": "build tube{}.stl -o out.ovf",
        "triangles, described": "info tube{}.stl",
        "struts, with skins": f"build lattice{{}}.stl -o out.ovf {skins}",
        "holes, with skins": f"build grid{{}}.stl -o out.ovf {skins}",
        "holes, with a meander": "build grid{}.stl -o out.ovf fill.kind=meander",
        "parts, with skins": f"build parts{{}}.toml -o out.ovf {skins}",
        "parts, for four beams": "build parts{}.toml -o out.ovf machine.beams=4",
        "probes": "check small.stl --layers 1 --probes probes{}.csv",
        "tracks": "calibrate tracks{}.csv -o fit.toml",
    }.items():
        judge_growth(f"ten times the {name}", meltpath(line.format(1)), meltpath(line.format(10)))


def costly_keys() -> None:
    """Keys whose work could grow with the square of the holes or the struts, beside the same job without them."""
    for scale in [1, 10]:
        bars = np.arange(round(20 * scale**0.5) + 1) * 1.0
        across = [(x, 0.0, 0.0, x + 0.45, bars[-1] + 0.45, 0.8) for x in bars]
        boxes(f"sieve{scale}.stl", *across, *((y0, x0, z0, y1, x1, z1) for x0, y0, z0, x1, y1, z1 in across))
        side = round((4000 * scale) ** 0.5)
        places = [(index % side * 0.6 - 60, index // side * 0.6 - 60) for index in range(4000 * scale)]
        boxes(f"struts{scale}.stl", *((x, y, 0, x + 0.4, y + 0.4, 0.2) for x, y in places))
    for name, mesh, key in [
        ("400 holes and a least vector", "sieve", "fill.min_vector_mm=0.5"),
        ("4,000 struts and a pass", "struts", "pass=[{}]"),
    ]:
        line = "build {}.stl -o out.ovf --threads 1"
        plain, usual = (meltpath(line.format(f"{mesh}1"), more, repeats=3) for more in ["", key])
        judge(f"{name}, over the plain job", max(usual.cpu_s / plain.cpu_s, usual.peak_mb / plain.peak_mb), "<=", 3)
        judge_growth(f"ten times {name}", usual, meltpath(line.format(f"{mesh}10"), key, repeats=3))


def plate() -> None:
    """100 real parts, each with 2,000 layers or as many as it is high."""
    files = sorted((setting("MELTPATH_DATA") / "meshes/parts").iterdir())
    sizes = {file: meltpath("info", file).result["size_mm"] for file in files}
    files = [file for file in files if max(sizes[file][:2]) < 60]
    pitch_mm, layer_mm = 62, max(sizes[file][2] for file in files) / 2000
    job = f"[machine]\nbeams = 4\nplate_mm = [640, 640]\n[slice]\nlayer_mm = {layer_mm}\n"
    for index in range(100):
        at_mm = [(place - 4.5) * pitch_mm for place in divmod(index, 10)]
        job += f"[[part]]\nfile = {json.dumps(str(files[index % len(files)]))}\nat_mm = {at_mm}\n"
    scratch("plate.toml").write_text(job)
    done = meltpath("build plate.toml --threads 2 -o plate.ovf")
    detail = f"{done.result['layer_count']} layers, {done.result['vectors']:,} vectors, {done.cpu_s:.0f} CPU s"
    judge("plate: share of the scan time", done.wall_s / done.result["scan_time_s"], "<=", 0.01, detail)
    judge("plate: MB", done.peak_mb, "<=", 2000)


def contents(path: Path) -> list[bytes]:
    return [file.read_bytes() for file in sorted([path, *path.rglob("*")]) if file.is_file()]


def kills() -> None:
    """Spread over a build that replaces a file, and one that replaces a folder."""
    for format_name in ["csv", "obf"]:
        out = scratch(f"killed.{format_name}")
        command: list[str | Path] = [BINARY, "build", PROJECT / "fixtures/bracket.toml", "-o", out]
        command += ["--format", format_name, "--force", "--quiet"]
        start = time.perf_counter()
        subprocess.run(command, check=True, capture_output=True)
        run_s, whole, broken = time.perf_counter() - start, contents(out), 0
        for step in range(120):
            with subprocess.Popen(command, stderr=subprocess.DEVNULL) as child:
                time.sleep(run_s * step / 100)
                child.kill()
            broken += contents(out) != whole
            for partial in out.parent.glob(".meltpath-*"):
                shutil.rmtree(partial)
        judge(f"{format_name}: outputs broken by 120 kills", broken, "<=", 0)


if __name__ == "__main__":
    benchmarks = {each.__name__: each for each in [refusals, growth, shapes, costly_keys, plate, kills]}
    for name in sys.argv[1:] or benchmarks:
        benchmarks[name]()
