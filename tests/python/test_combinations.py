"""Random combinations of job keys on awkward outlines give sound scans and files.

MELTPATH_SEEDS=1000 tries that many cases, and MELTPATH_SEEDS=500-999 those. A failure names its case's folder.
"""

import os
import random
import re
from collections import defaultdict

import numpy as np
import pytest
from combinations import files, jobs, keys, machine, melting, meshes, outlines, scans, verdicts
from combinations.command import succeeds


def seeds():
    first, dash, last = os.environ.get("MELTPATH_SEEDS", "100").partition("-")
    return range(int(first), int(last) + 1) if dash else range(int(first))


def write_case(rng, folder):
    """Writes a random job and its meshes, and returns the job and its parts."""
    job, parts = jobs.draw(rng), []
    for index, table in enumerate(job["part"]):
        # Tuning is slow, so it gets a small piece.
        storeys = outlines.storeys(rng, is_small="tune" in job)
        walls = [((-25, 24 + index), (25, 26 + index))] if table["role"] == "support" else []
        text, center_mm = meshes.obj(storeys, walls, 2 * jobs.LAYER_MM, table)
        (folder / table["file"]).write_text(text)
        if table.keys() & keys.POSE:
            table["at_mm"] = center_mm
        own = {name: job[name] | table.get(name, {}) for name in keys.PART_TABLES}
        parts.append(melting.Part(f"p{index}", job | table | own, storeys, walls))
    (folder / "job.toml").write_text(jobs.toml(job))
    return job, parts


@pytest.mark.parametrize("seed", seeds())
def test_a_random_job_has_no_fault(seed, tmp_path):
    rng = random.Random(seed)
    job, parts = write_case(rng, tmp_path)
    build = "build job.toml --layers {}-{} -o scan.csv".format(*jobs.LAYERS)
    if not succeeds(tmp_path, build, may_refuse=["unreachable"] if "source" in job["machine"] else []):
        # A cell may be too large for any one field. The rest of the job is still worth trying.
        del job["machine"]["source"]
        (tmp_path / "job.toml").write_text(jobs.toml(job))
        succeeds(tmp_path, build)

    scan, number = scans.read(tmp_path / "scan.csv"), rng.choice(jobs.LAYERS)
    layer = scan[scan.layer == number]
    found = list(melting.of_layer(layer, number, parts))
    for check in (machine.timing, machine.reach, machine.room):
        found += check(layer, job["machine"])
    found += machine.mirrors(layer, job["machine"], job["scanner"])
    found += machine.waits(layer, job["machine"])
    if "tune" in job:
        found += machine.followable(scan, job["tune"])
    if len(scan):
        for name in rng.sample(sorted(files.CARRIED), 3):
            found += files.round_trip(tmp_path, name, scan, job["machine"])
    if len(np.unique(scan.layer)) == len(jobs.LAYERS) and rng.random() < 0.4:
        found += files.shards(tmp_path, rng.choice(files.MERGED))
    if len(scan) and rng.random() < float(os.environ.get("MELTPATH_CHECKED_SHARE", "0.15")):
        found += verdicts.quick_and_full(tmp_path, number)
    assert not found, "\n".join([f"layer {number} of {tmp_path / 'job.toml'}:", *found])


def offered(template):
    """Each key in the text of `meltpath init`, with its choices if it has any."""
    table = ""
    for line in template.splitlines():
        if header := re.match(r"(?:# )?\[+([\w.]+)\]", line):
            table = header[1] + "."
        elif key := re.match(r'(?:# )?(\w+) = (")?', line):
            choices = key[2] and re.search(r"\(([\w-]+(?:, [\w-]+)+)\)$", line)
            yield table + key[1], choices[1].split(", ") if choices else []


def settings(table, prefix=""):
    """Each key of nested tables with its value, and each list of tables as its tables."""
    for name, value in table.items():
        items = value if isinstance(value, list) else [value]
        for item in items:
            if isinstance(item, dict):
                yield from settings(item, f"{prefix}{name}.")
            else:
                yield prefix + name, item


def test_every_job_key_and_choice_is_drawn_or_exempt_for_a_reason(meltpath):
    drawn = defaultdict(set)
    for seed in range(2000):
        for key, value in settings(jobs.draw(random.Random(seed))):
            drawn[key].add(value)
    undrawn = set()
    for key, choices in offered(meltpath("init")["text"]):
        undrawn |= {f"{key}={choice}" for choice in choices if choice not in drawn[key]} if drawn[key] else {key}
    exempt = {name for names in keys.EXEMPT.values() for name in names.split()}
    assert not undrawn - exempt, "draw these in combinations/keys.py, or give them a reason there"
    assert not exempt - undrawn, "these are exempt, but are drawn or do not exist"
