"""Refusals past each limit, the growth of each command with its job, and a full plate."""

import json
import subprocess
import sys
import time
import zipfile
from pathlib import Path

from measure import BINARY, PROJECT, boxes, judge, meltpath, scratch, setting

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


def refusals() -> None:
    count = 100_000_001
    with scratch("many.stl").open("wb") as file:
        file.write(bytes(80) + count.to_bytes(4, "little"))
        file.truncate(84 + 50 * count)
    cases: dict[str, list[str | Path]] = {
        "triangles of an STL": [scratch("many.stl")],
        "triangles of a 3MF's copies": [nested("copies.3mf", 40, 2)],
        "nested components": [nested("deep.3mf", 1000, 1)],
        "nested XML": [three_mf("xml.3mf", "<a>" * 100_000)],
        "inflated size": [three_mf("spaces.3mf", " " * 300_000_000)],
        "layers": [boxes("tall.stl", (0, 0, 0, 1, 1, 4000)), "--set", "slice.layer_mm=0.002"],
        "exposures": [
            boxes("wide.stl", (-100, -100, 0, 100, 100, 1)),
            "--set",
            "fill.spacing_mm=0.001",
            "--set",
            "fill.size_mm=1",
        ],
    }
    for name, words in cases.items():
        timed: list[str | Path] = [
            "time",
            "-f",
            "%U %S %M",
            BINARY,
            "build",
            *words,
            "-o",
            scratch("out.csv"),
            "--json",
        ]
        done = subprocess.run(timed, capture_output=True, text=True, check=False)
        user_s, system_s, peak_kb = map(float, done.stderr.split()[-3:])
        judge(f"{name}: CPU s", user_s + system_s, "<=", 2, json.loads(done.stdout)["error"]["message"][-110:])
        judge(f"{name}: MB", peak_kb / 1e3, "<=", 500)


def growth() -> None:
    """Ten times the layers, and ten times the area."""
    sizes = {"usual": (20.0, 2.0), "layers": (20.0, 20.0), "area": (20 * 10**0.5, 2.0)}
    commands = {
        "build": "build {0}.stl -o {0}.csv",
        "slice": "slice {0}.stl -o out.cli",
        "convert": "convert {0}.csv -o out.ovf",
        "info": "info {0}.csv",
        "report": "report {0}.csv -o out.html",
        "check": "check {0}.stl --layers 1-{1}",
    }
    for name, (side_mm, height_mm) in sizes.items():
        boxes(f"{name}.stl", (0, 0, 0, side_mm, side_mm, height_mm))
    for command, line in commands.items():
        usual, *larger = (
            meltpath(line.format(name, round(size[1] / 2)), "--threads 2") for name, size in sizes.items()
        )
        for name, done in zip(["layers", "area"], larger, strict=True):
            memory = f"{usual.cpu_s:.2f} CPU s; {usual.peak_mb:.0f} to {done.peak_mb:.0f} MB"
            judge(f"{command}, ten times the {name}: time", done.cpu_s / usual.cpu_s, "<=", 13, memory)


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


def kills() -> None:
    out = scratch("killed.csv")
    command: list[str | Path] = [BINARY, "build", PROJECT / "fixtures/bracket.toml", "-o", out, "--force", "--quiet"]
    start = time.perf_counter()
    subprocess.run(command, check=True)
    whole, run_s, broken = out.read_bytes(), time.perf_counter() - start, 0
    for step in range(60):
        with subprocess.Popen(command) as child:
            time.sleep(run_s * step / 50)
            child.kill()
        broken += out.read_bytes() != whole
    judge("outputs broken by 60 kills", broken, "<=", 0)


if __name__ == "__main__":
    benchmarks = {each.__name__: each for each in [refusals, growth, plate, kills]}
    for name in sys.argv[1:] or benchmarks:
        benchmarks[name]()
