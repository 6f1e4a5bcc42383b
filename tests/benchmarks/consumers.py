"""Our machine files in the hands of other people's programs.

AACHEN_COUNT is a program made of peers/AachenCount.cs. FREEMELT_SCRIPTS lists build scripts, separated as in PATH,
and LUA is the interpreter for them.
"""

import csv
import json
import os
import subprocess
from collections import Counter
from pathlib import Path

import obplib
from measure import PEERS, PROJECT, judge, meltpath, run, scratch, setting

BRACKET = PROJECT / "fixtures/bracket.toml"
LASERS = "version=2 machine.beams=4 machine.separation_mm=3 scanner.skywriting=true slice.layer_mm=0.5"
REPEATS = {"jumpSafe": 7, "spatterSafe": 3, "melt": 1, "heatBalance": 2}
PASSES = "pass=[{repeats=7,spacing_mm=2},{repeats=3,power_w=90},{when='after',repeats=2}]"


def aachen() -> None:
    for job, settings in [("one laser", "slice.layer_mm=0.5"), ("four lasers", LASERS)]:
        for name, ending in [("ovf", "ovf"), ("cli", "cli"), ("cli-ascii", "cli"), ("cli-plus", "cli"), ("ilt", "ilt")]:
            path = scratch(f"{name}.{ending}")
            ours = meltpath("build", BRACKET, settings, f"--allow-loss --format {name} -o", path).result
            theirs = run(setting("AACHEN_COUNT"), path).result
            wrong = sum(ours[count] != theirs[count] for count in ("layer_count", "vectors"))
            wrong += abs(theirs["mark_mm"] / ours["mark_mm"] - 1) > 1e-5
            judge(f"{job}, {name}: counts that Aachen's reader finds otherwise", wrong, "<=", 0, str(theirs))
    tuned = scratch("tuned.ovf")
    meltpath("build", BRACKET, "version=2 tune.kind=segments --layers 20-21 -o", tuned)
    judge("parameter sets of a tuned OVF", run(setting("AACHEN_COUNT"), tuned).result["sets"], "<=", 32)


def as_lua(value: object) -> str:
    if isinstance(value, dict):
        return "{" + ",".join(f"[{json.dumps(key)}]={as_lua(own)}" for key, own in value.items()) + "}"
    return "{" + ",".join(map(as_lua, value)) + "}" if isinstance(value, list) else json.dumps(value)


def exposures(pattern: Path) -> int:
    """Its lines and spots, without the points at 0 W that stand for waits."""
    packets = [own for own in obplib.read_obp(str(pattern)) if not isinstance(own, obplib.SyncPoint)]
    return sum(len(own.points) * (own.bp.power > 0) if hasattr(own, "points") else 1 for own in packets)


def freemelt() -> None:
    package, start, scan, index = (scratch(name) for name in ("package", "start.obp", "scan.csv", "index.lua"))
    job: list[str | Path] = ["build", PROJECT / "fixtures/ebeam.toml", PASSES]
    meltpath(*job, "--layers 1 -o", start)
    meltpath(*job, "--layers 1-12 -o", scan)
    heat = f"obf.start_heat={{file='{start}',sensor='Sensor1',target_k=1100,timeout_s=60}}"
    meltpath(*job, heat, "--layers 1-12 --format obf -o", package)
    index.write_text("return " + as_lua(json.loads((package / "buildInfo.json").read_text())))
    with scan.open(newline="") as file:
        planned = Counter(int(row["layer"]) for row in csv.DictReader(file))
    for number, script in enumerate(str(setting("FREEMELT_SCRIPTS")).split(os.pathsep), 1):
        command = [str(setting("LUA")), str(PEERS / "machine.lua"), str(index), script]
        lines = subprocess.run(command, check=True, capture_output=True, text=True).stdout.splitlines()
        stages: Counter[tuple[int, str]] = Counter()
        exposed: Counter[int] = Counter()
        for layer, stage, name, times in (line.split("\t") for line in lines if "startHeat" not in line):
            stages[int(layer), stage] += int(times)
            exposed[int(layer)] += int(times) * exposures(package / name)
        wrong = sum(stages[layer, stage] != times for layer in planned for stage, times in REPEATS.items())
        judge(f"script {number}: stages with other repetitions than planned", wrong, "<=", 0, f"of {len(stages)}")
        missed = (exposed - planned).total() + (planned - exposed).total()
        judge(f"script {number}: exposures more or fewer than planned", missed, "<=", 0, f"of {planned.total()}")


if __name__ == "__main__":
    aachen()
    freemelt()
