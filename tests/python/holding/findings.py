"""What is wrong, once for each region and not once for each layer."""

from dataclasses import dataclass, replace

import numpy as np
import shapely

from .geometry import Floats, Shape


@dataclass(frozen=True)
class Finding:
    kind: str
    first_layer: int
    last_layer: int
    layer: int
    """Where it is worst, as are the next two."""
    at_mm: tuple[float, float]
    distance_mm: float
    """What the kind measures; infinite where there is nothing to measure to."""

    def __str__(self) -> str:
        return (
            f"{self.kind}: layers {self.first_layer}-{self.last_layer}, {self.distance_mm:.3f} mm "
            f"at ({self.at_mm[0]:.3f}, {self.at_mm[1]:.3f}) in layer {self.layer}"
        )


class Findings:
    """Gathers one kind. A fault joins one of the same or the next layer whose box is within `near_mm` of its own."""

    def __init__(self, kind: str, near_mm: float, least_is_worst: bool = False) -> None:
        self.kind, self.near_mm, self.sign = kind, near_mm, -1 if least_is_worst else 1
        self.found: list[Finding] = []
        self.boxes: Floats = np.empty((0, 6))

    def add(self, layer: int, region: Shape, at_mm: Floats, distance_mm: float) -> None:
        new = Finding(self.kind, layer, layer, layer, (float(at_mm[0]), float(at_mm[1])), float(distance_mm))
        x0, y0, x1, y1 = shapely.bounds(region)
        low, high = np.array([x0, y0, layer]), np.array([x1, y1, layer])
        gaps = np.maximum(self.boxes[:, :3] - high, low - self.boxes[:, 3:])
        near = np.flatnonzero((gaps <= [self.near_mm, self.near_mm, 1]).all(axis=1))
        if not len(near):
            self.found.append(new)
            self.boxes = np.vstack([self.boxes, np.r_[low, high]])
            return
        index = near[0]
        old = self.found[index]
        worst = new if self.sign * new.distance_mm > self.sign * old.distance_mm else old
        self.found[index] = replace(
            worst, first_layer=min(old.first_layer, layer), last_layer=max(old.last_layer, layer)
        )
        self.boxes[index] = np.r_[np.minimum(self.boxes[index, :3], low), np.maximum(self.boxes[index, 3:], high)]
