"""How the commands for the whole part grow, and the size of the page of a plate of 100 parts."""

import subprocess

from measure import PROJECT, boxes, judge, meltpath, scratch


def main() -> None:
    job = "distortion.voxel_mm=0.5 distortion.strain=-0.003"
    small, large = (meltpath("distort", boxes("a.stl", (0, 0, 0, *size)), job) for size in [(20, 10, 10), (80, 25, 10)])
    judge("distort: ten times the area", large.cpu_s / small.cpu_s, "<=", 13)
    tall = meltpath("distort", boxes("a.stl", (0, 0, 0, 43, 21.5, 21.5)), job)
    judge("distort: ten times the volume, in the same shape", tall.cpu_s / small.cpu_s, "<=", 13)

    plate = "version=2 part.copies=100 part.scale=0.6 -o"
    done = meltpath("report", PROJECT / "fixtures/bracket.stl", plate, scratch("plate.html"))
    judge("the page of 100 parts, MB", scratch("plate.html").stat().st_size / 1e6, "<=", 50, f"{done.wall_s:.0f} s")
    opening = ["node", str(PROJECT / "tests/browser/opening.js"), str(scratch("plate.html"))]
    first_s, whole_s = map(float, subprocess.run(opening, check=True, capture_output=True).stdout.split())
    judge("it opens in, s", first_s, "<=", 3, f"and its view in three dimensions in {whole_s:.1f} s more")


if __name__ == "__main__":
    main()
