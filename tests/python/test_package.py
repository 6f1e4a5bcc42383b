"""The installed Python package."""

import csv
import io
import json
import multiprocessing
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import shapely
import trimesh

package = pytest.importorskip("meltpath", reason="install it with `pip install .`")

SQUARE = [(-5, -5), (5, -5), (5, 5), (-5, 5)]
HOLE = [(-1, -1), (-1, 1), (1, 1), (1, -1)]


def listed(scan):
    return {name: values.tolist() for name, values in scan.items()}


def box(name, low, high):
    trimesh.creation.box(bounds=[low, high]).export(name)
    return name


def columns(path):
    with open(path, newline="") as file:
        rows = list(csv.DictReader(file))
    text = {name: [row[name] for row in rows] for name in rows[0]}
    return {name: own if name in ("part", "role") else [float(v or -1) for v in own] for name, own in text.items()}


@pytest.mark.parametrize("preset", ["laser-in718", "ebeam-ti64"])
def test_a_layer_is_the_commands(meltpath, preset):
    inputs = box("roof.stl", (-5, -5, 1), (5, 5, 2)), box("leg.stl", (-5, -5, 0), (0, 5, 1))
    settings = {"slice.layer_mm": 0.1, "downskin": {"layers": 2, "power_w": np.float64(99)}}
    words = "slice.layer_mm=0.1 downskin.layers=2 downskin.power_w=99"
    meltpath("build", *inputs, f"--preset {preset} --layers 12 -o built.csv", words)
    below = [[SQUARE], shapely.box(-5, -5, 0, 5)]
    scan = package.Planner(preset=preset, set=settings).plan_layer([SQUARE], 12, below, name="roof")
    built = columns("built.csv")
    assert list(scan) == list(built) and listed(scan) == built
    assert 99 in built["power_w"] and scan.warnings == []


def test_every_spelling_of_an_outline_gives_the_same():
    planner = package.Planner()
    plain = listed(planner.plan_layer([SQUARE, HOLE]))
    assert min(max(abs(x), abs(y)) for x, y in zip(plain["x0_mm"], plain["y0_mm"], strict=True)) > 1
    polygon = shapely.Polygon(SQUARE[::-1], [HOLE])
    for outline in [
        np.array([SQUARE, HOLE], np.float32),
        [np.asfortranarray(SQUARE), np.array(HOLE, ">f8")],
        [np.asfortranarray(SQUARE, float), np.array(HOLE[::-1], float)[::-1]],
        (ring for ring in [HOLE, SQUARE]),
        polygon,
        [shapely.force_3d(polygon), shapely.Polygon()],
        shapely.MultiPolygon([polygon]),
        [package.Part("part", polygon)],
    ]:
        assert listed(planner.plan_layer(outline)) == plain
    scan = planner.plan_layer([package.Part("Träger 部", SQUARE), package.Part("b", shapely.box(6, 0, 7, 1))])
    assert (scan["part"] == np.where(scan["x0_mm"] < 5, "Träger 部", "b")).all() and scan["x0_mm"].flags.writeable
    assert listed(planner.plan_layer(SQUARE)) == listed(planner.plan_layer([SQUARE]))
    assert listed(planner.plan_layer([])) == {name: [] for name in plain}


@pytest.mark.parametrize(
    ("call", "code", "word"),
    [
        (lambda: package.Planner(set={"fill.spacng_mm": 1}), "job", "spacing_mm"),
        (lambda: package.Planner(set={"beam.power_w": float("nan")}), "job", "power_w"),
        (lambda: package.Planner(preset="laser"), "job", "preset"),
        (lambda: package.Planner("[fill]\nkind = 3"), "job", "fill.kind"),
        (lambda: package.Planner("missing.toml"), "input", "missing.toml"),
        (lambda: package.Planner().plan_layer([[(0, 0), (1, np.nan), (0, 1)]]), "request", "rings[0][1]"),
        (lambda: package.Planner().plan_layer([np.ones((4, 3))]), "request", "(4, 3)"),
        (lambda: package.Planner().plan_layer([[(0, 0), (1,), "ab"]]), "request", "rings[0]"),
        (lambda: package.Planner().plan_layer(shapely.Point(0, 0)), "request", "Point"),
        (lambda: package.Planner().plan_layer(None), "request", "None"),
        (lambda: package.Planner().plan_layer([SQUARE], layer=-1), "request", "-1"),
        (lambda: package.build("missing.stl", "out.csv"), "input", "missing.stl"),
    ],
)
def test_a_refusal_is_the_packages_error(call, code, word):
    with pytest.raises(package.Error) as caught:
        call()
    error = pickle.loads(pickle.dumps(caught.value))
    assert error.code == code and word in str(error)


def test_a_repair_is_a_warning():
    with pytest.warns(package.LayerWarning, match="crosses itself"):
        scan = package.Planner().plan_layer([[(0, 0), (5, 5), (5, 0), (0, 5)]])
    assert [warning["code"] for warning in scan.warnings] == ["crossing-rings"]


def test_a_pickled_planner_needs_no_file(tmp_path):
    job = tmp_path / "job.toml"
    job.write_text("[beam]\npower_w = 123\n")
    planner = package.Planner(job, set={"fill.kind": "stripes", "machine.jump_mm_s": float("inf")})
    job.unlink()
    code = f"import pickle, sys; pickle.dump(pickle.load(sys.stdin.buffer).plan_layer({SQUARE}), sys.stdout.buffer)"
    done = subprocess.run([sys.executable, "-c", code], input=pickle.dumps(planner), capture_output=True, check=True)
    scan = pickle.loads(done.stdout)
    assert listed(scan) == listed(planner.plan_layer(SQUARE)) and 123 in scan["power_w"] and scan.warnings == []


def test_threads_share_a_planner():
    planner = package.Planner()
    with ThreadPoolExecutor(4) as pool:
        scans = list(pool.map(lambda layer: listed(planner.plan_layer(SQUARE, layer)), range(1, 41)))
    assert scans == [listed(planner.plan_layer(SQUARE, layer)) for layer in range(1, 41)]


def test_a_host_may_fork_after_planning():
    planner = package.Planner(set={"order.kind": "thermal", "thermal.model": "plate", "thermal.grid_mm": 0.5})
    first = planner.plan_layer(SQUARE, check=True)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        forked = pool.apply_async(planner.plan_layer, [SQUARE], {"check": True}).get(timeout=60)
    assert (listed(forked), forked.check) == (listed(first), first.check)


def test_a_fork_finds_no_thread_left_from_planning():
    """Python warns of a fork in a process that has other threads."""
    code = f"""
import os, meltpath, numpy, psutil
threads = psutil.Process().num_threads
before = threads()
meltpath.Planner().plan_layer({SQUARE}, check=True)
if os.fork() == 0:
    os._exit(0)
os.wait()
print(threads() - before)
"""
    # NumPy's own threads would end at a fork too.
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}
    assert subprocess.check_output([sys.executable, "-c", code], env=environment, text=True) == "0\n"


@pytest.mark.parametrize("warm", [False, True])
def test_planning_releases_the_gil(warm):
    planner, go, ran = package.Planner(), threading.Event(), []
    planners = [planner if warm else package.Planner() for _ in range(200)]
    planner.plan_layer(SQUARE)
    other = threading.Thread(target=lambda: go.wait() and ran.append(True))
    other.start()
    ring, interval = np.array(SQUARE, float).tobytes(), sys.getswitchinterval()
    # The other thread now only runs if this one lets it. NumPy might, so the native half is called directly.
    sys.setswitchinterval(1000)
    try:
        go.set()
        for one in planners:
            own = ((None, None, None), None, None)
            one._native.plan(1, [("a", [ring], [], [], [], False)], (False, False), (None, False), own)
        assert ran
    finally:
        sys.setswitchinterval(interval)
        other.join()


@pytest.mark.parametrize(
    "call",
    [
        "meltpath.build('tower.stl', 'tower.ovf', check=True, threads=1)",
        "meltpath.Planner(threads=1).plan_layer([(-99, -99), (99, -99), (99, 99), (-99, 99)], check=True)",
    ],
)
def test_ctrl_c_interrupts_long_work(tmp_path, call):
    box(tmp_path / "tower.stl", (-30, -30, 0), (30, 30, 300))
    # A shell's background job starts with Ctrl-C ignored.
    start = "import meltpath, numpy, signal\nsignal.signal(signal.SIGINT, signal.default_int_handler)"
    code = f"{start}\ntry:\n print(flush=True)\n {call}\nexcept KeyboardInterrupt:\n print('stopped')"
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE, cwd=tmp_path, text=True) as child:
        try:
            child.stdout.readline()
            time.sleep(0.3)
            child.send_signal(signal.SIGINT)
            assert child.communicate(timeout=10)[0] == "stopped\n"
        finally:
            child.kill()
    assert os.listdir(tmp_path) == ["tower.stl"]


def test_build_and_check_are_the_commands(meltpath, project):
    job, seen = project / "fixtures/bracket.toml", []
    summary = package.build(job, "ours.ovf", layers=range(320, 331), progress=lambda *now: seen.append(now))
    assert summary["mark_mm"] == meltpath("build", job, "--layers 320-330 -o theirs.ovf")["mark_mm"]
    assert Path("ours.ovf").read_bytes() == Path("theirs.ovf").read_bytes()
    assert seen == [(done, 11) for done in range(1, 12)] and package.layers(job) == list(range(1, 376))

    pin = box("part.stl", (-1, -1, 0), (1, 1, 1))
    checked = package.check(pin, layers=2)
    assert checked == meltpath("check", pin, "--layers 2")
    assert package.Planner().plan_layer(shapely.box(-1, -1, 1, 1), 2, check=True).check == checked["layers"][0]


def test_prepare_is_the_command(meltpath, project):
    mesh, seen = project / "fixtures/bracket.stl", []
    ours = package.prepare(
        mesh, "a.toml", copies=2, keep_orientation=True, supports="a.stl", progress=lambda *now: seen.append(now)
    )
    theirs = meltpath("prepare", mesh, "--copies 2 --keep-orientation -o b.toml --supports b.stl")
    assert ours["parts"] == theirs["parts"] and len(ours["parts"]) == 2 and seen == [(1, 1)]
    assert all(Path(f"a.{end}").read_bytes() == Path(f"b.{end}").read_bytes() for end in ("toml", "stl"))


def test_an_exception_in_progress_leaves_no_output(tmp_path, project):
    with pytest.raises(ZeroDivisionError):
        package.build(project / "fixtures/bracket.toml", tmp_path / "out.csv", progress=lambda done, _: 1 / (done - 3))
    assert os.listdir(tmp_path) == []


@pytest.mark.filterwarnings("ignore:.*leaves these to the machine")
def test_a_folder_format_comes_as_a_zip(meltpath):
    meltpath("build", box("part.stl", (-5, -5, 0), (5, 5, 1)), "--preset ebeam-ti64 --layers 1 -o built --format obf")
    packed = zipfile.ZipFile(io.BytesIO(package.Planner(preset="ebeam-ti64").plan_layer(SQUARE, format="obf").file))
    names = Path("built/.meltpath-files").read_text().split()
    assert {name: packed.read(name) for name in packed.namelist()} == {n: Path("built", n).read_bytes() for n in names}


def test_the_command_is_inside(meltpath, project):
    command, job = Path(sys.executable).with_name("meltpath"), project / "fixtures/bracket.toml"
    done = subprocess.run([command, "build", job, "-o", "ours.cli", "--json"], capture_output=True, check=True)
    assert json.loads(done.stdout)["layer_count"] == 375
    meltpath("build", job, "-o theirs.cli")
    assert Path("ours.cli").read_bytes() == Path("theirs.cli").read_bytes()
    assert subprocess.run([command, "build", job, "-o", "ours.cli"], capture_output=True, check=False).returncode == 2


def test_a_picture_and_a_description_are_the_commands_own(project, tmp_path):
    mesh, ours, theirs = project / "fixtures/bracket.stl", tmp_path / "python.svg", tmp_path / "command.svg"
    summary = package.report(mesh, ours, layers=3, color="role", show=["plate", "names"], window_mm=(-9, -5, 9, 5))
    flags = ["--layers=3", "--color=role", "--show=plate,names", "--window=-9,-5,9,5"]
    subprocess.run([sys.executable, "-m", "meltpath", "report", mesh, "-o", theirs, *flags], check=True)
    assert ours.read_bytes() == theirs.read_bytes()
    assert ">bracket</text>" in ours.read_text() and "x -9.00 to 9.00 mm" in ours.read_text()
    assert summary["build_time_s"] == pytest.approx(summary["scan_time_s"] + 10)
    assert package.info(mesh)["volume_mm3"] == pytest.approx(trimesh.load_mesh(mesh).volume)
    with pytest.raises(package.Error, match="four numbers"):
        package.report(mesh, tmp_path / "none.svg", window_mm=(1, 2))
