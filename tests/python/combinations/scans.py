"""A scan CSV as an array of rows."""

import csv

import numpy as np
import shapely

ENDS = ["x0_mm", "y0_mm", "x1_mm", "y1_mm"]
NUMBERS = ["layer", "beam", "cell", "t_us", "duration_us", *ENDS, "power_w", "diameter_mm"]
TEXTS = ["part", "role"]


def read(path):
    """A missing `cell` is -1. `start` and `end` are added as complex numbers, with `length_mm` and a `geometry`."""
    with open(path, newline="") as file:
        rows = list(csv.DictReader(file))
    columns = {name: np.array([float(row[name] or -1) for row in rows]) for name in NUMBERS}
    columns |= {name: np.array([row[name] for row in rows], dtype=str) for name in TEXTS}
    start, end = columns["x0_mm"] + 1j * columns["y0_mm"], columns["x1_mm"] + 1j * columns["y1_mm"]
    columns |= {"start": start, "end": end, "length_mm": abs(end - start), "geometry": segments(start, end)}
    return np.rec.fromarrays(list(columns.values()), names=list(columns))


def points(places):
    return shapely.points(places.real, places.imag)


def segments(starts, ends):
    """A line for each pair of complex numbers, or a point where they are equal."""
    pairs = np.column_stack([starts, ends])
    return np.where(starts == ends, points(starts), shapely.linestrings(pairs.real, pairs.imag))


def faults(rows, is_wrong, problem):
    """No fault, or one that counts the wrong rows and shows the first."""
    wrong = rows[is_wrong]
    return [f"{problem}: {len(wrong)} rows, the first a {wrong.role[0]} {wrong.geometry[0]}"] if len(wrong) else []
