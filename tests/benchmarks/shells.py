"""Slicing piles of nearly coincident shells, beside as many shells apart."""

from collections.abc import Callable

import numpy as np
import numpy.typing as npt
from measure import judge, meltpath, write_stl

Points = npt.NDArray[np.float64]
CHANCE = np.random.default_rng(1)


def polygon(corners: int, dent: float = 0) -> Points:
    """5 mm across, with every other corner drawn in by the share `dent`."""
    angles = np.pi / 4 + np.arange(corners) * 2 * np.pi / corners
    radii = 2.5 * (1 - dent * (np.arange(corners) % 2))
    return np.column_stack([radii * np.cos(angles), radii * np.sin(angles)])


def prism(ring: Points) -> Points:
    """The triangles of a shell 2 mm high, which is 50 layers."""
    low, high = (np.column_stack([ring, np.full(len(ring), z)]) for z in (0, 2))
    low_next, high_next = np.roll(low, -1, 0), np.roll(high, -1, 0)
    floor, roof = (np.broadcast_to(own.mean(0), own.shape) for own in (low, high))
    faces = [low, low_next, high_next], [low, high_next, high], [floor, low_next, low], [roof, high, high_next]
    return np.concatenate([np.stack(face, 1) for face in faces])


def turned(ring: Points, angle: float) -> Points:
    rotation: Points = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    return ring @ rotation


def apart(ring: Points, copy: int) -> Points:
    place: Points = np.array(divmod(copy, 20), dtype=float)
    return ring + 6.0 * place - 60


PILES: dict[str, Callable[[Points, int], Points]] = {
    "identical": lambda ring, _: ring,
    "scattered by 1 µm": lambda ring, _: ring + CHANCE.uniform(-0.001, 0.001, 2),
    "scattered by 50 µm": lambda ring, _: ring + CHANCE.uniform(-0.05, 0.05, 2),
    "each corner off by 1 µm": lambda ring, _: ring + CHANCE.uniform(-0.001, 0.001, ring.shape),
    "drifting by 1 µm a copy": lambda ring, copy: ring + copy * np.array([0.001, 0.0007]),
    "turning by 0.1 mrad a copy": lambda ring, copy: turned(ring, copy * 1e-4),
}


def cpu_s(ring: Points, place: Callable[[Points, int], Points], count: int) -> float:
    mesh = write_stl("shells.stl", np.concatenate([prism(place(ring, copy)) for copy in range(count)]))
    return meltpath("slice", mesh, "-o out.cli --threads 1", repeats=3).cpu_s


if __name__ == "__main__":
    for shape, ring in [("boxes", polygon(4)), ("cylinders", polygon(64)), ("stars", polygon(24, 0.4))]:
        plain_s = cpu_s(ring, apart, 400)
        for name, place in PILES.items():
            few_s, many_s = cpu_s(ring, place, 40), cpu_s(ring, place, 400)
            judge(f"400 {shape} {name}, over 400 apart", many_s / plain_s, "<=", 3, f"{many_s:.3f} s")
            judge(f"400 {shape} {name}, over 40", many_s / few_s, "<=", 13)
