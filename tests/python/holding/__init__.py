"""Judges from an exported scan whether all of its metal is held. It shares no code or method with Meltpath.

    scan = holding.read("plate.csv")
    holding.judge(scan).findings                  # floating, unsupported, loose-support
    holding.fit(scan, mesh.triangles).findings    # too-deep, too-close, under-nothing

`python -m holding SCAN.csv [MESH.stl]` prints both. Each tolerance stands beside the code that uses it.
"""

from .findings import Finding
from .fitting import Fit, fit
from .rule import Verdict, judge
from .scan import Scan, read

__all__ = ["Finding", "Fit", "Scan", "Verdict", "fit", "judge", "read"]
