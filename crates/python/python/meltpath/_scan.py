"""One layer as arrays."""

import json
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from . import _native
from ._errors import Error, counted_from_one
from ._job import recipe
from ._results import Found, LayerCheck

if TYPE_CHECKING:
    import numpy.typing as npt

Columns: TypeAlias = Mapping[str, Any]
"""The columns of the scan CSV. One value may stand for a whole column."""
Packed: TypeAlias = tuple[int, float, list[str], list[str], "npt.NDArray[Any]"]

_NUMBERS = ("t_us", "duration_us", "x0_mm", "y0_mm", "x1_mm", "y1_mm", "power_w", "diameter_mm")


class Scan(dict[str, "npt.NDArray[Any]"]):
    """One layer: each column of the scan CSV as an array. `cell` is -1 where there is none."""

    warnings: list[dict[str, Any]]
    """Each has `code`, `message`, `layer` and `at_mm`."""
    check: LayerCheck | None
    """One entry of the check's `layers`, if it was asked for."""
    file: bytes | None
    """The layer in the `format` that was asked for. A format that is a folder comes as a zip."""
    found: Found
    """What an order's search or the tuning found: the lists that `build` gives, for this layer."""
    _about: tuple[int, float, list[str]] | None = None
    """The number, the height and the file's parts, which an empty layer's columns cannot tell."""

    def _repr_png_(self) -> bytes | None:
        """Its picture, for Jupyter."""
        if not len(self.get("t_us", ())):
            return None
        with tempfile.TemporaryDirectory() as folder:
            scan, picture, job = Path(folder, "a.csv"), Path(folder, "a.png"), recipe(None, None, None)
            writer = _native.Writer(job, [scan], None, False, False)
            writer.add(packed(self))
            writer.finish()
            _native.answer(["meltpath", "report", str(scan), "-o", str(picture)], job, (None, None, None), None)
            return picture.read_bytes()


def scan_of(columns: "dict[str, npt.NDArray[Any]]", text: str, file: bytes | None = None) -> Scan:
    """`text` has the findings, as JSON."""
    # Parsing would be a twentieth of a small layer's time.
    scan, findings = Scan(columns), {"warnings": []} if text == '{"warnings":[]}' else json.loads(text)
    found: Any = findings
    scan.warnings, scan.check, scan.file = found.pop("warnings"), found.pop("check", None), file
    scan.found = found
    return scan


def packed(scan: Columns) -> Packed:
    """What the native module takes. `beam`, `part`, `role` and `cell` may be left out."""
    import numpy as np

    if missing := [name for name in ("layer", "z_mm", *_NUMBERS) if name not in scan]:
        raise Error("request", f"a layer lacks {', '.join(missing)}; give the columns of the scan CSV")
    usual = {"beam": 0, "part": "part", "role": "", "cell": -1}
    try:
        given = {name: np.atleast_1d(scan.get(name, usual.get(name))) for name in ("layer", "z_mm", *usual, *_NUMBERS)}
        own = dict(zip(given, np.broadcast_arrays(*given.values()), strict=True))
        numbers = {name: own[name].astype(float).ravel() for name in own if name not in ("part", "role")}
    except (TypeError, ValueError) as error:
        raise Error("request", f"a layer's columns must be numbers, and equally long: {error}") from error
    number, z_mm, names = getattr(scan, "_about", None) or (None, 0.0, [])
    if given["layer"].size and given["z_mm"].size:
        if np.ptp(given["layer"]) or np.ptp(given["z_mm"]):
            raise Error("request", "the columns hold several layers or heights; give one layer at a time")
        number, z_mm = counted_from_one(given["layer"].flat[0], "layer", "request"), float(given["z_mm"].flat[0])
    elif number is None:
        raise Error("request", "an empty layer does not tell its number; give `layer` and `z_mm` as single numbers")
    if np.any(numbers["beam"] < 0) or np.any(numbers["beam"] % 1) or np.any(numbers["cell"] % 1):
        raise Error("request", f"layer {number}: `beam` and `cell` must be whole numbers, and a beam counts from 0")

    def indexed(words: "npt.NDArray[Any]", known: list[str]) -> "tuple[list[str], npt.NDArray[Any]]":
        distinct, firsts, places = np.unique(words.astype(str).ravel(), return_index=True, return_inverse=True)
        order = list(dict.fromkeys([*known, *distinct[np.argsort(firsts)].tolist()]))
        return order, np.array([order.index(word) for word in distinct], float)[places]

    is_spot = (numbers["x0_mm"] == numbers["x1_mm"]) & (numbers["y0_mm"] == numbers["y1_mm"])
    names, parts = indexed(own["part"], names)
    roles, kinds = indexed(own["role"] if "role" in scan else np.where(is_spot, "spot", "hatch"), [])
    rows = np.column_stack([numbers["beam"], parts, kinds, numbers["cell"], *(numbers[name] for name in _NUMBERS)])
    return number, z_mm, names, roles, rows.ravel()
