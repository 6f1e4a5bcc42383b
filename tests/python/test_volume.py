"""The `volume` model against a plain solver of the equations in docs/volume.md: one dense grid, in doubles."""

import math

import numpy as np

GRID, LAYER, PREHEAT, SOLIDUS, LIQUIDUS = 0.02, 0.04, 353.0, 1528.0, 1610.0
POWER, ABSORPTIVITY, SPEED, SIGMA, SIGMA_DOWN = 200.0, 0.5, 1000.0, 0.025, 0.03
LINES = [(-0.2, -0.1, 0.0), (-0.2, 0.0, 600.0), (-0.2, 0.1, 1200.0)]  # x, y and the start in µs; each 0.4 mm along x


def tables():
    """IN718's temperature, enthalpy in J/mm³ and integral of the conductivity in W/mm."""
    kelvin = np.arange(PREHEAT, 12000, 0.5)
    middle, knots = kelvin[:-1] + 0.25, [298, 1533, 1609]
    latent = 196e3 / (LIQUIDUS - SOLIDUS) * ((middle > SOLIDUS) & (middle < LIQUIDUS))
    capacity = 8170e-9 * (np.interp(middle, knots, [425, 668, 720]) + latent)
    conductivity = 1e-3 * np.interp(middle, knots, [9.9, 29.2, 29.6])
    return kelvin, *(np.r_[0, np.cumsum(own) * 0.5] for own in (capacity, conductivity))


def loss_w_mm2(kelvin):
    molar, gas = 6.4e6 * 0.05975, 8.314
    vapour = 0.82 * molar * 101325 / np.sqrt(2 * np.pi * 0.05975 * gas * kelvin)
    vapour *= np.exp(molar * (kelvin - 3000) / (gas * kelvin * 3000))
    return 1e-6 * (vapour + 20 * (kelvin - PREHEAT) + 0.6 * 5.67e-8 * (kelvin**4 - PREHEAT**4))


def simulate(times_us):
    """The temperatures by z, y and x at each time, and the hottest that each point gets. Solid lies under y < 0.01."""
    kelvins, enthalpies, potentials = tables()
    (solidus_heat, liquidus_heat), solidus_potential = (
        np.interp([SOLIDUS, LIQUIDUS], kelvins, enthalpies),
        np.interp(SOLIDUS, kelvins, potentials),
    )
    z, y, x = np.arange(24) * GRID, np.arange(-24, 16) * GRID, np.arange(-28, 29) * GRID
    thickness = np.where(z > 0, GRID, GRID / 2)[:, None, None]
    solid = np.clip((z - LAYER) / GRID + 0.5, 0, 1)[:, None, None] * (y < 0.01)[:, None] * np.ones(len(x))
    heat, hottest, found, step_us = np.zeros_like(solid), np.zeros_like(solid), [], 2.5
    powder_ratio = 0.25 / np.interp(PREHEAT, [298, 1533], [9.9, 29.2])

    def shares(places, center, sigma):
        return np.exp(-0.5 * ((places - center) / sigma) ** 2) / (sigma * math.sqrt(2 * math.pi))

    for now_us in np.arange(0, max(times_us) + step_us, step_us):
        solid = np.maximum(solid, np.minimum((heat - 0.6 * solidus_heat) / (liquidus_heat - 0.6 * solidus_heat), 1))
        kelvin = np.interp(heat / (0.6 + 0.4 * solid), enthalpies, kelvins)
        hottest = np.maximum(hottest, kelvin)
        if now_us in times_us:
            found.append(kelvin)
        potential, ratio = np.interp(kelvin, kelvins, potentials), powder_ratio + (1 - powder_ratio) * solid
        cold, rate = np.minimum(potential, solidus_potential), np.zeros_like(heat)
        for axis in range(3):
            low, high = np.delete(ratio, -1, axis), np.delete(ratio, 0, axis)
            flow = np.diff(potential - cold, axis=axis) + 2 * low * high / (low + high) * np.diff(cold, axis=axis)
            rate += np.diff(flow, axis=axis, prepend=0, append=0) / GRID / (thickness if axis == 0 else GRID)
        rate[0] -= loss_w_mm2(kelvin[0]) / (GRID / 2)
        for x0, y0, start_us in LINES:
            if 0 <= now_us - start_us < 400:
                along = shares(x, x0 + SPEED * 1e-6 * (now_us + step_us / 2 - start_us), SIGMA)
                down = shares(z, 0, SIGMA_DOWN)[:, None, None]
                rate += 2 * ABSORPTIVITY * POWER * down * shares(y, y0, SIGMA)[:, None] * along
        heat += rate * step_us * 1e-6
    return (z, y, x), found, hottest


def test_three_lines_across_an_overhangs_edge_match_the_plain_solver(meltpath, tmp_path):
    times_us = [1100.0, 2500.0, 4000.0]
    (z, y, x), expected, hottest = simulate(times_us)
    cells = [(k, j, i) for k in (0, 3, 6) for j in (14, 19, 22, 24) for i in (22, 28, 34)]
    cells += [(0, 29, i) for i in (22, 28, 34)]

    rows = "".join(f"51,2.04,{x0},{y0},{x0 + 0.4},{y0},{start},400,{POWER},{4 * SIGMA}\n" for x0, y0, start in LINES)
    header = "layer,z_mm,x0_mm,y0_mm,x1_mm,y1_mm,t_us,duration_us,power_w,diameter_mm\n"
    (tmp_path / "scan.csv").write_text(header + rows)
    probes = "".join(f"{x[i]},{y[j]},{-z[k]},{t}\n" for t in times_us for k, j, i in cells)
    (tmp_path / "probes.csv").write_text("x_mm,y_mm,z_mm,t_us\n" + probes)
    corners = "".join(f"v {a} {b} {c}\n" for c in (0, 2.04) for b in (-3, 0.01) for a in (-3, 3))
    faces = "f 1 3 4 2\nf 5 6 8 7\nf 1 2 6 5\nf 2 4 8 6\nf 4 3 7 8\nf 3 1 5 7\n"
    (tmp_path / "half.obj").write_text(corners + faces)
    job = f"thermal.model=volume beam.absorptivity={ABSORPTIVITY} beam.depth_mm={2 * SIGMA_DOWN} beam.spread=1"
    limits = "limits.unmelted_fraction=1 limits.unmelted_patch_mm2=100"
    layer = meltpath("check scan.csv --part half.obj --probes probes.csv", job, limits)["layers"][0]

    rises = np.array([kelvin[cell] for kelvin in expected for cell in cells]) - PREHEAT
    errors = np.abs(np.array(layer["probes_k"]) - PREHEAT - rises) / np.maximum(rises, 200)
    # Powder at the beam's rim is heated by the Gaussian's far tail, which the two sample differently.
    at_rim = np.array([k == 0 and j in (14, 29) for _ in times_us for k, j, _ in cells])
    assert errors[~at_rim].max() < 0.03 and errors[at_rim].max() < 0.1
    assert abs(layer["peak_k"] / hottest[0].max() - 1) < 0.03
    assert abs(layer["melted_points"] / (hottest >= LIQUIDUS).sum() - 1) < 0.03
