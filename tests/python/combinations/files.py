"""What machine files demand: each gives back what it carries, and shards merge into a single run's bytes."""

import numpy as np

from . import scans
from .command import succeeds
from .jobs import LAYERS
from .machine import room

# What each format carries beside the ends of its exposures, by docs/formats.md.
CARRIED = {
    "xml": "power_w duration_us diameter_mm t_us beam part role",
    "arcam": "power_w duration_us diameter_mm t_us part",
    "cli": "part",
    "cli-ascii": "power_w duration_us part",
    "cli-plus": "power_w duration_us diameter_mm beam part",
    "ilt": "power_w duration_us diameter_mm beam part",
    "3mf": "power_w duration_us diameter_mm beam part role",
    "obp": "power_w duration_us diameter_mm",
    "obf": "power_w duration_us diameter_mm",
    "obf-zip": "power_w duration_us diameter_mm",
    "ovf": "power_w duration_us beam part",
    "alsam": "power_w duration_us diameter_mm beam part",
    "thesis": "power_w duration_us t_us beam",
    "additivefoam": "power_w duration_us t_us beam",
    "adamantine": "power_w duration_us t_us beam",
}
MERGED = ["csv", "xml", "ovf", "cli", "alsam", "cli-plus", "ilt", "3mf"]
RESOLUTION = {"t_us": 1, "duration_us": 1, "power_w": 0.01}


def differences(written, read, columns):
    if len(written) != len(read):
        yield f"{len(written)} rows were written, and {len(read)} read"
        return
    for column in columns:
        # A format may regroup the rows.
        before, after = np.sort(written[column]), np.sort(read[column])
        if column in scans.TEXTS:
            differs = before != after
        else:
            differs = ~np.isclose(before, after, rtol=1e-4, atol=RESOLUTION.get(column, 1e-3))
        if differs.any():
            yield f"{column} {before[differs][0]} came back as {after[differs][0]}"


def round_trip(folder, name, scan, machine):
    numbers = [int(number) for number in np.unique(scan.layer)]
    holds_one_layer = name == "obp"
    wanted = f"--layers {numbers[0]}" if holds_one_layer else ""
    if not succeeds(folder, f"convert scan.csv --job job.toml {wanted} --format {name} -o {name}", ("loss", "format")):
        return
    succeeds(folder, f"convert {name} --job job.toml -o back.csv")
    back = scans.read(folder / "back.csv")
    for number in numbers[:1] if holds_one_layer else numbers:
        read = back if holds_one_layer else back[back.layer == number]
        columns = [*scans.ENDS, *CARRIED[name].split()]
        for fault in [*differences(scan[scan.layer == number], read, columns), *room(read, machine)]:
            yield f"{name}, layer {number}: {fault}"


def shards(folder, name):
    low, high = LAYERS
    written = f"--format {name} --allow-loss -o"
    succeeds(folder, f"build job.toml --layers {low}-{high} {written} whole", threads=2)
    succeeds(folder, f"build job.toml --layers {low} {written} low")
    succeeds(folder, f"build job.toml --layers {high} {written} high")
    succeeds(folder, f"convert high low --job job.toml {written} merged")
    if (folder / "merged").read_bytes() != (folder / "whole").read_bytes():
        yield f"{name}: two shards on one thread have other bytes than one run on two"
