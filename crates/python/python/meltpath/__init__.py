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
from ._planner import Part, Planner, Scan

__version__ = VERSION
__all__ = [
    "Error",
    "LayerWarning",
    "Part",
    "Planner",
    "Scan",
    "build",
    "check",
    "convert",
    "info",
    "layers",
    "prepare",
    "report",
]
