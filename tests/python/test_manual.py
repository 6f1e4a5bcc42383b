"""The manual's commands run, its links lead somewhere, and it names all of the interface."""

import json
import os
import re
import shutil
import subprocess

import pytest
from conftest import BINARY, PROJECT

PAGES = sorted([PROJECT / "README.md", PROJECT / "fixtures/README.md", *(PROJECT / "docs").glob("*.md")])
# A name counts only where it is set as code: many are plain words too.
CODE = " ".join(code for page in PAGES for code in re.findall(r"```.*?```|`[^`]+`", page.read_text(), re.DOTALL))
# The studies take minutes. A coarse grid and few spots keep their commands the same but for the size.
SMALLER = {
    "studies/sheet.toml": " --set thermal.grid_mm=1 --set beam.diameter_mm=1",
    "square-10.obj --job": " --set fill.inset_mm=4",
    "square-20.obj --job": " --set fill.inset_mm=9",
}


def commands(page):
    for block in re.findall(r"^```sh\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE):
        for command in re.split(r"\n(?=\S)", block.replace("cargo run --release --", "meltpath").strip()):
            if re.match(r"(echo .*\| *)?meltpath ", command):
                yield re.sub(r" +# .*", "", command)


@pytest.mark.parametrize("page", [page for page in PAGES if any(commands(page))], ids=lambda page: page.name)
def test_the_commands_of_a_page_run_in_turn(page, tmp_path):
    shutil.copytree(PROJECT / "fixtures", tmp_path / "fixtures")
    path = os.environ | {"PATH": f"{BINARY.parent}{os.pathsep}{os.environ['PATH']}"}
    for command in commands(page):
        smaller = command + "".join(flags for mark, flags in SMALLER.items() if mark in command)
        done = subprocess.run(smaller, shell=True, cwd=tmp_path, env=path, capture_output=True, text=True, check=False)
        assert done.returncode == 0, f"{command}\n{done.stderr}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_file_and_a_heading(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings], (
                file,
                anchor,
            )


def missing(names):
    return sorted(name for name in set(names) if not re.search(rf"(?<![\w-]){re.escape(name)}(?![\w-])", CODE))


def test_every_command_and_flag_is_named():
    def help_of(*words):
        return subprocess.check_output([BINARY, *words, "--help"], text=True)

    names = [name for name in re.findall(r"^  ([a-z]+)  ", help_of(), re.MULTILINE) if name != "help"]
    flags = [flag for name in names for flag in re.findall(r"^ +(?:-\w, )?(--[\w-]+)", help_of(name), re.MULTILINE)]
    assert len(names) > 10 < len(flags)
    assert missing(names + flags) == []


def fields(value):
    if isinstance(value, dict):
        for name, inner in value.items():
            yield name
            yield from fields(inner) if name not in ("settings", "made_for") else []
    elif isinstance(value, list):
        for inner in value:
            yield from fields(inner)


def test_every_json_field_is_named(meltpath, project, tmp_path):
    fixtures = project / "fixtures"
    (tmp_path / "probes.csv").write_text("x_mm,y_mm,z_mm,t_us\n0,0,0,1\n")
    search = "order.kind=nsga2 order.population=2 order.generations=0 thermal.grid_mm=1"
    documents = [
        meltpath("build", fixtures / "plate.toml", "--layers 200 --check -o scan.csv"),
        meltpath("build", fixtures / "tuned.toml", "--layers 200 -o scan.csv", search),
        meltpath("check scan.csv --probes probes.csv thermal.model=plate thermal.grid_mm=1"),
        meltpath("slice", fixtures / "bracket.stl", "-o slices.cli"),
        meltpath("calibrate", fixtures / "tracks.csv", "-o fit.toml"),
        meltpath("init"),
        meltpath("prepare", fixtures / "bracket.stl", "-o plate.toml"),
        meltpath("train --job", fixtures / "grain/square.toml", "-o a.grain"),
        meltpath("check scan.csv thermal.model=volume thermal.window_mm=[90,90,90.1,90.1] thermal.grid_mm=0.2"),
        *(meltpath("info", file) for file in ("scan.csv", "probes.csv", "a.grain")),
        *(meltpath("info", fixtures / file) for file in ("bracket.stl", "bracket.toml", "grain/square.png")),
        json.loads(subprocess.check_output([BINARY, "compare", "scan.csv", "--json", "--try", "seed=1"])),
    ]
    assert missing(fields(documents)) == []


def test_every_code_of_a_warning_or_an_error_is_named():
    sources = "".join(path.read_text() for path in (PROJECT / "crates").glob("*/src/**/*.rs"))
    codes = re.findall(
        r'(?:Warning::(?:new|located)|(?:Error|Refusal)::(?:new|of_file)|\blocated|\.fail|\.note|\bwarn)\(\s*"([a-z-]+)"',
        sources,
    )
    codes += re.findall(r'\("(tune-[a-z-]+)"', sources)
    assert len(codes) > 20
    assert missing(codes) == []
