"""The `mtsp` order of a million spots, and how its cost grows."""

from measure import boxes, judge, meltpath

JOB = "--preset ebeam-in718 --layers 1 --threads 1 -o out.ovf contour.count=0 fill.inset_mm=0 fill.spacing_mm=0.1"


def cost_s(scale: float, scattered: bool, settings: str) -> tuple[float, int]:
    """A square of 100 mm times `scale`, or the same area as 400 parts across a 250 mm plate."""
    if scattered:
        corners = [(12 * x - 118, 12 * y - 118) for x in range(20) for y in range(20)]
        part = boxes("parts.stl", *((x, y, 0, x + 5 * scale, y + 5 * scale, 1) for x, y in corners))
    else:
        part = boxes("square.stl", (-50 * scale, -50 * scale, 0, 50 * scale, 50 * scale, 1))
    done = meltpath("build", part, JOB, "machine.plate_mm=[400,400]", settings, repeats=3)
    return done.cpu_s, done.result["spots"]


if __name__ == "__main__":
    for scattered, settings in [
        (False, "order.select=most-affected"),
        (False, "order.select=least-affected order.start=center"),
        (False, "order.select=random order.start=scattered"),
        (True, "order.select=most-affected"),
        (True, "order.select=random order.start=corners"),
    ]:
        name = f"{'400 parts' if scattered else 'one square'}, {settings}"
        (few_s, few), (million_s, million) = cost_s(0.1**0.5, scattered, settings), cost_s(1, scattered, settings)
        judge(f"{name}: CPU s", million_s, "<=", 1.5, f"{million} spots")
        judge(f"{name}: cost of ten times the spots", million_s / few_s * 10 * few / million, "<=", 13)
        if not scattered:
            many_s, many = cost_s(10**0.5, scattered, settings)
            judge(f"{name}: and ten times again", many_s / million_s * 10 * million / many, "<=", 13)
