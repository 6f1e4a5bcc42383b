"""A spot order of your own, guided by heat: `python greedy_spots.py PART OUTPUT`.

Like the one-spot greedy rule of grain control, it looks at the heat so far and chooses one spot at a time. A spot on
warm metal freezes under a lower gradient, which favours equiaxed grains. So each step takes the free spot whose
temperature is nearest to a goal.
"""

import sys

import numpy as np

import meltpath

GOAL_K = 1400.0
# Older spots have spread their heat evenly, and no longer tell one place from another.
REMEMBERED = 50
CANDIDATES = 64


def greedy(stops: meltpath.Stops, goal_k: float = GOAL_K) -> list[int]:
    # The seed follows the layer, so a layer is the same whichever others are built.
    random = np.random.default_rng(stops.layer)
    is_free = np.ones(len(stops), bool)
    order: list[int] = []
    for _ in range(len(stops)):
        candidates = random.permutation(np.flatnonzero(is_free))[:CANDIDATES]
        temperatures_k = stops.temperatures_k(order[-REMEMBERED:], stops.points[candidates])
        order.append(int(candidates[np.argmin(np.abs(temperatures_k - goal_k))]))
        is_free[order[-1]] = False
    return order


if __name__ == "__main__":
    summary = meltpath.build(sys.argv[1], sys.argv[2], preset="ebeam-in718", order=greedy)
    print(f"wrote {summary['spots']} spots to {sys.argv[2]}")
