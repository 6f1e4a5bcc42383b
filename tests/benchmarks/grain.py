"""Grain control: training, the square of fixtures/grain with other targets, and three letters on a large layer.

With an argument, it draws the letters' picture there.
"""

import struct
import sys
import zlib
from collections.abc import Callable
from pathlib import Path

import numpy as np
import numpy.typing as npt
from measure import PROJECT, boxes, judge, meltpath, scratch

Numbers = npt.NDArray[np.float64]
Shape = Callable[[Numbers, Numbers], npt.NDArray[np.bool_]]

SQUARE = PROJECT / "fixtures/grain/square.toml"
PIXEL_MM = 0.05
# The grain's score does not use the grid, and the rest of the check is then short.
COARSE = "thermal.grid_mm=0.25"

SHAPES: dict[str, Shape] = {
    "square": lambda x, y: np.maximum(abs(x), abs(y)) < 3,
    "disc": lambda x, y: np.hypot(x, y) < 3.5,
    "ring": lambda x, y: abs(np.hypot(x, y) - 3.3) < 1.4,
    "two regions": lambda x, y: (np.maximum(abs(x + 2.8), abs(y + 2)) < 2) | (np.hypot(x - 2.6, y - 2.4) < 2.2),
}

# Each letter is five rows of three blocks, and each block is 4 mm square.
LETTERS = ["### ### ###", "# # # # #  ", "### ##  ###", "#   # # #  ", "#   ### #  "]


def letters(x: Numbers, y: Numbers) -> npt.NDArray[np.bool_]:
    blocks = np.pad([[block == "#" for block in row] for row in LETTERS], 1)
    bright: npt.NDArray[np.bool_] = blocks[((14 - y) // 4).astype(int), ((x + 26) // 4).astype(int)]
    return bright


def write_png(name: str, shape: Shape, width_mm: float, height_mm: float) -> None:
    xs, ys = ((np.arange(round(mm / PIXEL_MM)) + 0.5) * PIXEL_MM - mm / 2 for mm in (width_mm, height_mm))
    x, y = np.meshgrid(xs, -ys)
    rows = np.pad(255 * shape(x, y), ((0, 0), (1, 0))).astype(np.uint8)
    header = struct.pack(">IIBBBBB", len(xs), len(ys), 8, 0, 0, 0, 0)
    chunks = [b"IHDR" + header, b"IDAT" + zlib.compress(rows.tobytes(), 9), b"IEND"]
    framed = (struct.pack(">I", len(own) - 4) + own + struct.pack(">I", zlib.crc32(own)) for own in chunks)
    scratch(name).write_bytes(b"\x89PNG\r\n\x1a\n" + b"".join(framed))


def squares() -> None:
    for name, shape in SHAPES.items():
        write_png("target.png", shape, 12, 12)
        done = meltpath("check", SQUARE, COARSE, "order.target=target.png order.surrogate=in718.grain")
        layer = done.result["layers"][0]
        columnar, equiaxed = layer["grain"]["columnar"], layer["grain"]["equiaxed"]
        judge(f"{name}, columnar: mean fraction", columnar["mean_fraction"], "<=", 0.1)
        judge(f"{name}, equiaxed: mean fraction", equiaxed["mean_fraction"], ">=", 0.85)
        for kind, own, on_depth in [("columnar", columnar, 0.95), ("equiaxed", equiaxed, 0.8)]:
            judge(f"{name}, {kind}: correct", own["correct_fraction"], ">=", 0.95, f"of {own['columns']} columns")
            judge(f"{name}, {kind}: on depth", own["on_depth_fraction"], ">=", on_depth, f"mean {own['mean_depth_mm']}")
            judge(f"{name}, {kind}: least depth, mm", own["min_depth_mm"], ">=", 0.2)
        judge(f"{name}: scan time, s", layer["duration_s"], "<=", 8, f"planned and checked in {done.cpu_s:.1f} CPU s")


def large_layer(picture: Path | None) -> None:
    write_png("letters.png", letters, 52, 28)
    boxes("square.stl", (-26, -14, 0, 26, 14, 0.05))
    scratch("letters.toml").write_text(SQUARE.read_text().replace("square.png", "letters.png"))
    built = meltpath("build letters.toml -o letters.csv")
    detail = f"with training; {built.result['spots']} spots in {built.result['scan_time_s']:.1f} s"
    judge("letters: planning, CPU s", built.cpu_s, "<=", 120, detail)
    checked = meltpath("check letters.csv --job letters.toml --part square.stl", COARSE)
    for kind, own in checked.result["layers"][0]["grain"].items():
        judge(f"letters, {kind}: correct", own["correct_fraction"], ">=", 0.9, str(own))
    print(f"       letters: checked in {checked.cpu_s:.1f} CPU s")
    if picture:
        meltpath("report letters.csv --job letters.toml --part square.stl -o", picture)


if __name__ == "__main__":
    trained = meltpath("train -o in718.grain --job", SQUARE)
    judge("training: CPU s", trained.cpu_s, "<=", 60)
    for figure in ["depth_error", "fraction_error"]:
        judge(f"training: {figure}", trained.result[figure], "<=", 0.05, f"95%: {trained.result[figure + '_95']:.4f}")
    squares()
    large_layer(Path(sys.argv[1]).absolute() if sys.argv[1:] else None)
