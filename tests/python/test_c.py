"""The C library, which `cargo build --release -p meltpath-capi` puts beside the command."""

import csv
import subprocess
from pathlib import Path

import pytest
from conftest import BINARY, PROJECT

pytestmark = pytest.mark.usefixtures("c_library")

CAPI = PROJECT / "crates/capi"
SHARED = [f"-L{BINARY.parent}", f"-Wl,-rpath,{BINARY.parent}", "-lmeltpath"]
STATIC = [BINARY.with_name("libmeltpath.a"), "-lm", "-lpthread", "-ldl"]
FRAME = """$$HEADERSTART
$$ASCII
$$UNITS/1
$$HEADEREND
$$GEOMETRYSTART
{}$$GEOMETRYEND
"""
RINGS = "$$POLYLINE/1,1,5,-10,-10,10,-10,10,10,-10,10,-10,-10\n$$POLYLINE/1,0,5,-3,-3,-3,3,3,3,3,-3,-3,-3\n"


def run(compiler, source, libraries, program):
    strict = ["-Wall", "-Wextra", "-Werror", "-pedantic", "-fsanitize=address", f"-I{CAPI / 'include'}"]
    subprocess.run([*compiler, *strict, CAPI / source, *libraries, "-o", program], check=True)
    return subprocess.run([program], stdout=subprocess.PIPE, text=True, check=True).stdout


def rows(text):
    header, *lines = csv.reader(text.splitlines())
    return [header, *([float(cell) if cell[-1:].isdigit() else cell for cell in line] for line in lines)]


@pytest.mark.parametrize("libraries", [SHARED, STATIC], ids=["shared", "static"])
def test_the_example_plans_what_build_plans(meltpath, tmp_path, libraries):
    Path("part.cli").write_text(FRAME.format("".join(f"$$LAYER/{n * 0.03:.2f}\n{RINGS}" for n in range(1, 13))))
    meltpath("build part.cli --layers 12 --preset laser-316l fill.kind=stripes -o built.csv")
    planned = rows(run(["cc", "-std=c99"], "examples/layer.c", libraries, tmp_path / "layer"))
    assert len(planned) > 500 and planned == rows(Path("built.csv").read_text())


@pytest.mark.parametrize("compiler", [["cc", "-std=c99"], ["c++", "-xc++"]], ids=["c", "c++"])
def test_mistakes_get_a_status_and_nothing_leaks(tmp_path, compiler):
    assert run(compiler, "tests/calls.c", SHARED, tmp_path / "calls") == ""
