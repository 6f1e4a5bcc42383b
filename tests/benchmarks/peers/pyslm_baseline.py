"""Slice and hatch an STL with PySLM on one thread, keeping nothing, and print one JSON line.

Run it with a Python that has the requirements.txt beside this file. The settings are Meltpath's defaults:
one contour 0.05 mm inside the outline, zigzag fill 0.1 mm inside, no overlap, 67 degrees a layer.
"""

import os

# NumPy reads these as it is imported, so they must be set first.
os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")

import argparse
import json
import time

import numpy as np
import pyslm
from pyslm import geometry, hatching

ROTATE_DEG = 67
CONTOUR_OFFSET_MM = 0.05
FILL_INSET_MM = 0.1


def make_hatcher(strategy: str, spacing_mm: float, size_mm: float) -> hatching.Hatcher:
    if strategy == "meander":
        hatcher = hatching.Hatcher()
    elif strategy == "stripes":
        hatcher = hatching.StripeHatcher()
        hatcher.stripeWidth, hatcher.stripeOverlap = size_mm, 0.0
    else:
        # IslandHatcher clips only the islands on the edge; BasicIslandHatcher clips every vector.
        hatcher = hatching.IslandHatcher() if strategy == "islands" else hatching.BasicIslandHatcher()
        hatcher.islandWidth, hatcher.islandOverlap = size_mm, 0.0
    hatcher.hatchDistance = spacing_mm
    hatcher.numOuterContours, hatcher.numInnerContours = 1, 0
    hatcher.spotCompensation, hatcher.contourOffset = CONTOUR_OFFSET_MM, 0.0
    hatcher.volumeOffsetHatch = FILL_INSET_MM - CONTOUR_OFFSET_MM
    hatcher.hatchSortMethod = hatching.AlternateSort()
    return hatcher


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("stl")
    parser.add_argument("--layer-mm", type=float, default=0.04)
    parser.add_argument("--spacing-mm", type=float, default=0.11)
    parser.add_argument("--strategy", choices=("meander", "stripes", "islands", "basic-islands"), default="islands")
    parser.add_argument("--size-mm", type=float, default=5, help="stripe width or island edge")
    parser.add_argument("--layers", help="40 or 40-60, counted from 1")
    args = parser.parse_args()

    start = time.process_time()
    part = pyslm.Part("part")
    part.setGeometry(args.stl)
    bottom, top = part.boundingBox[[2, 5]]
    load_s = time.process_time() - start
    count = round((top - bottom) / args.layer_mm)
    ends = [int(n) for n in args.layers.split("-")] if args.layers else [1, count]
    hatcher = make_hatcher(args.strategy, args.spacing_mm, args.size_mm)

    layers = vectors = hatch_vectors = 0
    mark_mm = slice_s = hatch_s = 0.0
    for number in range(ends[0], min(ends[-1], count) + 1):
        start = time.process_time()
        outline = part.getVectorSlice(bottom + (number - 0.5) * args.layer_mm)
        sliced = time.process_time()
        hatcher.hatchAngle = (number - 1) * ROTATE_DEG % 180
        layer = hatcher.hatch(outline)
        slice_s += sliced - start
        hatch_s += time.process_time() - sliced
        layers += 1
        for item in layer.geometry if layer else []:
            steps = np.diff(item.coords[:, :2], axis=0)
            if isinstance(item, geometry.HatchGeometry):
                steps = steps[::2]
                hatch_vectors += len(steps)
            vectors += len(steps)
            mark_mm += float(np.hypot(*steps.T).sum())

    seconds = {"cpu_s": load_s + slice_s + hatch_s, "load_s": load_s, "slice_s": slice_s, "hatch_s": hatch_s}
    print(
        json.dumps(
            {
                "layers": layers,
                "vectors": vectors,
                "hatch_vectors": hatch_vectors,
                "mark_mm": round(mark_mm, 1),
                **{k: round(v, 3) for k, v in seconds.items()},
            }
        )
    )


if __name__ == "__main__":
    main()
