"""What a verdict costs. MELTPATH_RELEASED is an earlier release's command, for the full check."""

import json
import subprocess
import time
from pathlib import Path
from typing import Any

from measure import BINARY, PROJECT, judge, meltpath, run, setting
from shop import real_parts

LASERS = ["laser-in718", "laser-316l", "laser-ti64", "laser-in625", "laser-alsi10mg"]
# The other parts take ten minutes and more each, so only their lowest layers are checked.
WHOLE = ["parameter-nut", "spiral-lattice-cone"]
PREHEAT = "pass=[{repeats=10,power_w=600,speed_mm_s=15000,diameter_mm=2}]"


def quick(name: str, part: Path, keys: str, most: float, *more: str) -> None:
    words = [word for key in f"version=2 {keys}".split() for word in ("--set", key)]
    start = time.perf_counter()
    command = [str(BINARY), "check", str(part), "--quick", "--json", "--threads", "2", *words, *more]
    done = subprocess.run(command, capture_output=True, check=False)
    wall_s = time.perf_counter() - start
    layers: list[dict[str, Any]] = json.loads(done.stdout)["layers"]
    failed = [own["code"] for layer in layers for own in layer["failures"]]
    detail = f"{len(layers)} layers, {len(failed)} failures {sorted(set(failed))}"
    judge(f"{name}, share of the scan time", wall_s / sum(own["duration_s"] for own in layers), "<=", most, detail)


def lasers() -> None:
    for preset in LASERS:
        for part, keys in real_parts():
            layers = [] if part.stem in WHOLE else ["--layers", "1-20"]
            quick(
                f"{preset}, {part.stem}", part, keys, 0.02 if preset == LASERS[0] else 0.1, "--preset", preset, *layers
            )


def electron_beams() -> None:
    for preset in ("ebeam-in718", "ebeam-ti64", "ebeam-304"):
        for part, keys in real_parts():
            if part.stem in WHOLE:
                quick(f"{preset}, {part.stem}", part, f"{keys} {PREHEAT}", 1, "--preset", preset, "--layers", "41-50")


def full() -> None:
    for job, layers in [("bracket", "200-201"), ("ebeam", "160-161")]:
        words: list[str | Path] = ["check", PROJECT / f"fixtures/{job}.toml", "--layers", layers, "--json"]
        before, now = (
            min(run(binary, *words).cpu_s for _ in range(3)) for binary in (setting("MELTPATH_RELEASED"), BINARY)
        )
        judge(f"{job}, times faster than the release", before / now, ">=", 2, f"{now:.2f} s")


def growth() -> None:
    job = PROJECT / "fixtures/bracket.toml"
    few, many = (meltpath("check", job, f"--quick --layers 1-{last}").peak_mb for last in (30, 300))
    judge("memory for ten times the layers", many / few, "<=", 1.2, f"{many:.1f} MB")
    judge("a map of 50 x 50 settings, s", meltpath("map version=2").wall_s, "<=", 2)


if __name__ == "__main__":
    growth()
    full()
    electron_beams()
    lasers()
