"""What every benchmark shares: running the release binary, and judging a ratio against its target."""

import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import numpy.typing as npt

PROJECT = Path(__file__).resolve().parents[2]
BINARY = Path(os.environ.get("MELTPATH_BIN", PROJECT / "target/release/meltpath")).resolve()
PEERS = Path(__file__).resolve().parent / "peers"
SCRATCH = tempfile.TemporaryDirectory(prefix="meltpath-benchmark-")


@dataclass
class Run:
    cpu_s: float
    wall_s: float
    peak_mb: float
    result: dict[str, Any]


def setting(name: str) -> Path:
    if name not in os.environ:
        sys.exit(f"set {name}; see docs/performance.md")
    return Path(os.environ[name]).absolute()


def scratch(name: str) -> Path:
    return Path(SCRATCH.name, name)


def run(*command: str | Path, is_refused: bool = False) -> Run:
    """Runs a command that prints JSON. GNU time reports its peak, as a forked Python's own would count."""
    report, start = scratch("time.txt"), time.perf_counter()
    timed = ["time", "-f", "%M", "-o", report, *command]
    with subprocess.Popen(
        list(map(str, timed)), stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, cwd=SCRATCH.name
    ) as child:
        assert child.stdout is not None
        output = child.stdout.read()
        usage = os.wait4(child.pid, 0)[2]
    result = json.loads(output)
    if ("error" in result) != is_refused:
        sys.exit(result.get("error", {}).get("message", f"{command} was not refused"))
    return Run(
        usage.ru_utime + usage.ru_stime, time.perf_counter() - start, int(report.read_text().split()[-1]) / 1e3, result
    )


def meltpath(*words: str | Path, repeats: int = 1) -> Run:
    """The median of `repeats` runs. Text is split at spaces, and a word with `=` is a `--set`."""
    arguments: list[str | Path] = []
    for word in words:
        for part in [word] if isinstance(word, Path) else word.split():
            arguments += ["--set", part] if isinstance(part, str) and "=" in part and part[0] != "-" else [part]
    runs = [run(BINARY, *arguments, "--json", "--force") for _ in range(repeats)]
    return sorted(runs, key=lambda one: one.wall_s)[repeats // 2]


def judge(name: str, value: float, relation: str, target: float, detail: str = "") -> None:
    met = value >= target if relation == ">=" else value <= target
    print(f"{'met   ' if met else 'MISSED'} {name}: {value:.4g} (target {relation} {target:g}) {detail}", flush=True)


def write_stl(name: str, triangles: npt.NDArray[np.float64]) -> Path:
    records = np.zeros(len(triangles), [("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])
    records["corners"] = triangles
    scratch(name).write_bytes(bytes(80) + len(records).to_bytes(4, "little") + records.tobytes())
    return scratch(name)


def boxes(name: str, *corners: tuple[float, float, float, float, float, float]) -> Path:
    """An STL of boxes, each given by two corners."""
    faces = np.array([[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [1, 3, 7, 5], [3, 2, 6, 7], [2, 0, 4, 6]])
    halves = np.concatenate([faces[:, [0, 1, 2]], faces[:, [0, 2, 3]]])
    is_high = (halves[..., None] >> np.arange(3)) & 1
    return write_stl(name, np.concatenate([np.where(is_high, box[3:], box[:3]) for box in corners]))
