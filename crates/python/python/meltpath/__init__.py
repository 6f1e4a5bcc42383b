"""Build preparation for metal powder bed fusion, laser and electron beam.

A `Planner` plans one layer of any slicer at a time. `build`, `check` and the other functions do what the commands do.

>>> import meltpath
>>> scan = meltpath.Planner(set={"fill.kind": "none"}).plan_layer([[(0, 0), (9, 0), (9, 9), (0, 9)]])
>>> scan["x0_mm"].tolist()
[0.05, 8.95, 8.95, 0.05]
"""

from ._commands import build, check, convert, info, layers, prepare, report
from ._errors import Error, LayerWarning
from ._native import VERSION
from ._planner import Part, Planner
from ._results import Found, FrontPlan, GrainLayer, TunedLayer, TuningScore
from ._scan import Scan
from ._steps import Region, Stops
from ._stream import read, write
from ._studies import calibrate, compare, coupons, distort, heat, init, train
from ._studies import map as map
from ._studies import slice as slice

__version__ = VERSION
# `map` and `slice` are left out, so that `import *` does not hide Python's own.
__all__ = [
    "Error",
    "Found",
    "FrontPlan",
    "GrainLayer",
    "LayerWarning",
    "Part",
    "Planner",
    "Region",
    "Scan",
    "Stops",
    "TunedLayer",
    "TuningScore",
    "build",
    "calibrate",
    "check",
    "compare",
    "convert",
    "coupons",
    "distort",
    "heat",
    "info",
    "init",
    "layers",
    "prepare",
    "read",
    "report",
    "train",
    "write",
]
