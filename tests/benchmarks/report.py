"""The size of a large build's page, how soon it opens, and how smoothly a large layer pans."""

import re
from typing import Any

from measure import PROJECT, boxes, judge, meltpath, run, scratch

# Half of a display's usual 60 frames a second.
SMOOTH_MS = 1000 / 30


def browse(name: str) -> dict[str, Any]:
    return run("node", PROJECT / "tests/browser/speed.js", scratch(name)).result


if __name__ == "__main__":
    for name, half_mm, height_mm, settings in [
        ("vectors", 37, 80, "order.kind=sequential"),
        ("spots", 10.3, 100, "--preset ebeam-ti64 order.kind=random"),
    ]:
        block = boxes("block.stl", (-half_mm, -half_mm, 0, half_mm, half_mm, height_mm))
        done = meltpath("report", block, "-o tall.html", settings)
        assert done.result["layer_count"] == 2000 and done.result[name] >= 20e6
        left_out = [warning["message"] for warning in done.result["warnings"] if warning["code"] == "left-out"]
        print(f"2000 layers, {done.result[name]} {name}: {done.cpu_s:.1f} CPU s, {done.peak_mb:.0f} MB;", *left_out)
        judge("page, MB", scratch("tall.html").stat().st_size / 1e6, "<=", 50)
        seen = browse("tall.html")
        judge("until the first layer is sharp, s", seen["open_s"], "<=", 3, f"{seen['open_cpu_s']:.2f} CPU s")

    for name, side_mm, settings in [
        ("vectors", 210, "fill.size_mm=2 order.kind=sequential"),
        ("spots", 91, "--preset ebeam-ti64 order.kind=random"),
    ]:
        slab = boxes("slab.stl", (-side_mm / 2, -side_mm / 2, 0, side_mm / 2, side_mm / 2, 1))
        meltpath("report", slab, "-o wide.html --layers 2", settings)
        seen = browse("wide.html")
        count = int(re.findall(r"([\d,]+) exposures", seen["caption"])[0].replace(",", ""))
        assert count >= 200_000
        detail = f"median {seen['median_ms']:.1f} ms, mean {seen['frame_cpu_ms']:.1f} CPU ms"
        judge(f"panning {count} {name}, 95th percentile of a frame, ms", seen["slow_ms"], "<=", SMOOTH_MS, detail)
