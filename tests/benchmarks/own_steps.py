"""What it costs to hand a layer to a function in Python, and to stream a build. It needs the package installed."""

import resource
import time
from typing import Any

import numpy as np
from measure import boxes, judge, scratch, setting

import meltpath


def best_s(**more: Any) -> float:
    def once() -> float:
        start = time.perf_counter()
        meltpath.build(part, scratch("a.csv"), preset="ebeam-in718", layers=1, force=True, **more)
        return time.perf_counter() - start

    part = boxes("plate.stl", (-100, -100, 0, 100, 100, 1))
    return min(once() for _ in range(5))


def peak_after_streaming_mb(layers: tuple[int, int]) -> float:
    meltpath.write(meltpath.read(scratch("whole.csv"), layers=layers), scratch("b.csv"), force=True)
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3


def main() -> None:
    whole = meltpath.build(setting("MELTPATH_DATA") / "meshes/parts/frame-guide.stl", scratch("whole.csv"), threads=1)
    tenth, full = (peak_after_streaming_mb((1, whole["layer_count"] // share)) for share in (10, 1))
    judge("the peak of a whole stream over that of a tenth", full / tenth, "<=", 1.2, f"{full:.0f} MB")
    judge("its bytes are the build's", scratch("b.csv").read_bytes() == scratch("whole.csv").read_bytes(), ">=", 1)
    raster = {"order.kind": "raster"}
    ratio = best_s(set=raster, order=lambda stops: np.arange(len(stops))) / best_s(set=raster)
    judge("a million spots ordered in Python, over the built-in raster", ratio, "<=", 1.2)


if __name__ == "__main__":
    main()
