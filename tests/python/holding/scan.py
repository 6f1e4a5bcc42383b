"""Reads a scan CSV into each layer's tracks."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from .geometry import Floats

COLUMNS = ["layer", "z_mm", "x0_mm", "y0_mm", "x1_mm", "y1_mm", "diameter_mm", "role"]
CONTOUR, FILL, SUPPORT, WARMING = range(4)
ROLES = {
    "contour": CONTOUR,
    **dict.fromkeys(["hatch", "downskin", "upskin", "spot"], FILL),
    "support": SUPPORT,
    **dict.fromkeys(["heat", "preheat"], WARMING),
}


@dataclass(frozen=True)
class Layer:
    """Each track is a row of x0, y0, x1, y1 and the beam's radius."""

    contours: Floats
    fill: Floats
    supports: Floats


@dataclass(frozen=True)
class Scan:
    layer_mm: float
    layers: list[Layer]
    """From layer 1 up, with the empty ones."""


def read(path: str | Path) -> Scan:
    """Warming passes melt nothing, and are left out."""
    with open(path, encoding="utf-8") as file:
        header = file.readline().strip().split(",")
        rows = np.loadtxt(
            file,
            delimiter=",",
            quotechar='"',
            comments=None,
            ndmin=2,
            usecols=[header.index(name) for name in COLUMNS],
            converters={header.index("role"): ROLES.__getitem__},
        )
    if not len(rows):
        raise ValueError(f"{path} has no exposure to judge")
    rows[:, 6] /= 2
    ends = np.searchsorted(rows[:, 0], np.arange(1, rows[-1, 0]), side="right")
    layers = [
        Layer(*(layer[layer[:, 7] == role, 2:7] for role in (CONTOUR, FILL, SUPPORT))) for layer in np.split(rows, ends)
    ]
    return Scan(float(rows[-1, 1] / rows[-1, 0]), layers)
