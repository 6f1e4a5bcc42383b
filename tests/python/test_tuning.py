"""The cost of tuned scans by a plain sum in NumPy, which shares nothing with the product."""

import numpy as np
import pytest

EBEAM = {
    "job": "--preset ebeam-ti64 material.density_kg_m3=4430 material.specific_heat_j_kg_k=534.3 "
    "material.conductivity_w_m_k=20 material.solidus_k=1750 material.liquidus_k=1800 beam.absorptivity=1 "
    "tune.segment_mm=0.5 tune.depth_mm=0.05 tune.edge_k=1800 tune.surface_k=2800 "
    "tune.diameter_mm=[0.2,1.2] tune.speed_mm_s=[125,4000]",
    "metal": (4430 * 534.3e-9, 0.020, 1.0, 1000),
    "margin_mm": 0.4,
    "depth_mm": 0.05,
}
LASER = {
    "job": "beam.absorptivity=0.4 beam.depth_mm=0",
    "metal": (7451 * 600e-9, 0.0266, 0.4, 353),
    "margin_mm": 0.1,
    "depth_mm": 0.04,
}
NODES, WEIGHTS = np.polynomial.legendre.leggauss(16)


def read(path):
    rows = np.genfromtxt(path, delimiter=",", names=True)
    ends = [np.stack([rows[f"x{end}_mm"], rows[f"y{end}_mm"]], axis=1) for end in "01"]
    return *ends, rows["t_us"] * 1e-6, rows["duration_us"] * 1e-6, rows["power_w"], rows["diameter_mm"]


def temperatures_k(scan, metal, point, depth_mm, times_s):
    """Of a surface flux, by quadrature over the square root of the heat's age."""
    capacity, conductivity, absorptivity, preheat_k = metal
    alpha, started = conductivity / capacity, scan[2] < times_s.max()
    start, end, t, duration, power, diameter = (column[started][None, :, None] for column in scan)
    now = times_s[:, None, None]
    low, high = np.sqrt(np.maximum(now - t - duration, 0)), np.sqrt(np.maximum(now - t, 0))
    age = ((low + high + (high - low) * NODES) / 2) ** 2
    offset = start + (end - start) * ((now - age - t) / duration)[..., None] - point
    across = (diameter / 4) ** 2 + 2 * alpha * age
    shape = np.exp(-(offset**2).sum(-1) / (2 * across) - depth_mm**2 / (4 * alpha * age + 1e-30)) / across
    scale = 2 * absorptivity / (capacity * (2 * np.pi) ** 1.5 * np.sqrt(2 * alpha))
    return preheat_k + scale * (power * shape * (high - low) * WEIGHTS).sum((1, 2))


def peak_k(scan, metal, point, depth_mm):
    start, end, t, duration = scan[:4]
    step = end - start
    share = (((point - start) * step).sum(1) / (step**2).sum(1)).clip(0, 1)
    distance = np.linalg.norm(start + share[:, None] * step - point, axis=1)
    near = np.argsort(distance)[:6]
    times_s = ((t + share * duration)[near, None] + np.array([2e-5, 1e-4, 3e-4, 7e-4])).ravel()
    times_s = np.append(times_s, (t + duration)[near])
    for reach_s in [2e-4, 5e-5, 1.2e-5, 3e-6]:
        best = times_s[temperatures_k(scan, metal, point, depth_mm, times_s).argmax()]
        times_s = best + np.linspace(-reach_s, reach_s, 7)
    return temperatures_k(scan, metal, point, depth_mm, times_s).max()


def cost_k2_m(lines, scan, case, targets_k):
    def cross(a, b):
        return a[0] * b[1] - a[1] * b[0]

    total = 0
    for index, (start, end) in enumerate(lines):
        length = np.linalg.norm(end - start)
        heading, scored = (end - start) / length, length - 2 * case["margin_mm"]
        is_last = index == len(lines) - 1
        a, b = lines[index - 1 if is_last else index + 1]
        normal = np.array([-heading[1], heading[0]]) * np.sign(cross(heading, (a + b) / 2 - start))
        count = int(np.ceil(scored / 0.05 - 1e-4))
        for sample in range(count):
            point = start + heading * (case["margin_mm"] + (sample + 0.5) * scored / count)
            edge = point + normal * abs(cross(b - a, point - a)) / np.linalg.norm(b - a) * (-0.5 if is_last else 0.5)
            peaks = [peak_k(scan, case["metal"], edge, case["depth_mm"]), peak_k(scan, case["metal"], point, 0)]
            total += scored / count / 1000 * np.dot([0.7, 0.3], (np.array(peaks) - targets_k) ** 2)
    return total


@pytest.mark.parametrize(
    ("name", "case", "more", "target"),
    [
        ("snake", EBEAM, "", 30),
        ("snake", EBEAM, "tune.kind=lines", 35),
        ("snake", EBEAM, "tune.segment_mm=0.25", 15),
        ("snake", EBEAM, "tune.solver=greedy", 1.25 * 123),
        ("annulus", EBEAM, "", 30),
        ("triangle", LASER, "", 800),
    ],
)
def test_the_cost_is_as_reported_and_within_its_target(meltpath, data, name, case, more, target):
    path = data / f"tuning/{name}.csv"
    tuning = meltpath("build", path, "-o tuned.csv tune.kind=segments", case["job"], more)["tuning"][0]
    lines = list(zip(*read(path)[:2], strict=True))
    cost = cost_k2_m(lines, read("tuned.csv"), case, [tuning["edge_k"], tuning["surface_k"]])
    print(name, more, cost, tuning["after"]["cost_k2_m"])
    assert cost <= target
    assert cost == pytest.approx(tuning["after"]["cost_k2_m"], rel=0.03)
