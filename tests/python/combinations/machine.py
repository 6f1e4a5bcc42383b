"""What the machine demands of one layer: time to move, each source's reach, and room between beams."""

from itertools import combinations

import numpy as np
import shapely

from .scans import NUMBERS, faults, segments

SLACK_MM = 1e-3
SLACK_US = 1e-3


def by_beam(layer):
    return [layer[layer.beam == beam] for beam in np.unique(layer.beam)]


def timing(layer, machine):
    is_finite = np.all([np.isfinite(layer[column]) for column in NUMBERS], axis=0)
    yield from faults(layer, ~is_finite | (layer.duration_us <= 0), "a number that cannot be")
    for rows in by_beam(layer):
        earlier, later = rows[:-1], rows[1:]
        jump_mm = abs(later.start - earlier.end)
        delays_us = machine["jump_delay_us"] + np.where(earlier.length_mm > 0, machine["mark_delay_us"], 0)
        needed_us = np.where(jump_mm > 2e-6, 1e6 * jump_mm / machine["jump_mm_s"] + delays_us, 0)
        gap_us = later.t_us - earlier.t_us - earlier.duration_us
        yield from faults(later, gap_us < needed_us - SLACK_US, "no time for the jump")


def mirrors(layer, machine, scanner):
    """The time to stop and start at a turn, to take a corner, and to let the laser go off."""
    for rows in by_beam(layer):
        earlier, later = rows[:-1], rows[1:]
        heading, jump, step = earlier.end - earlier.start, later.start - earlier.end, later.end - later.start
        turn = np.angle(step * heading.conj())
        off_us = max(machine["mark_delay_us"], scanner["laser_off_us"] - scanner["laser_on_us"])
        jump_us = 1e6 * abs(jump) / machine["jump_mm_s"] + machine["jump_delay_us"] + off_us * (heading != 0)
        if scanner["skywriting"]:
            goes_on = (abs(turn) < 1e-3) & (abs(np.angle(jump * heading.conj())) < 1e-3) & (heading * step != 0)
            speeds_mm_us = earlier.length_mm / earlier.duration_us + later.length_mm / later.duration_us
            jump_us += np.where(goes_on, 0, 0.999e12 * speeds_mm_us / scanner["acceleration_mm_s2"])
        # A corner's delay is rounded to 10 µs.
        corner_us = np.where(heading * step != 0, scanner["polygon_delay_us"] * (1 - np.cos(turn)) - 5.01, 0)
        needed_us = np.where(abs(jump) > 2e-6, jump_us, corner_us)
        gap_us = later.t_us - earlier.t_us - earlier.duration_us
        yield from faults(later, gap_us < needed_us - SLACK_US, "no time for the mirrors")


def reach(layer, machine):
    half_x, half_y = np.divide(machine["plate_mm"], 2)
    plate = shapely.box(-half_x, -half_y, half_x, half_y).buffer(1e-4)
    yield from faults(layer, ~shapely.covers(plate, layer.geometry), "off the plate")
    for beam, source in enumerate(machine.get("source", [])):
        rows, field = layer[layer.beam == beam], shapely.box(*source["field_mm"]).buffer(1e-4)
        yield from faults(rows, ~shapely.covers(field, rows.geometry), f"off the field of beam {beam}")
        yield from faults(rows, rows.power_w > source["max_power_w"] + 1e-6, f"too strong for beam {beam}")


def offsets(first, second):
    """Where one beam lies from the other, at the start and the end of each span in which both are lit.

    Neither starts or ends an exposure within a span, so the offset changes along a straight line.
    """
    moments = np.unique([time for rows in (first, second) for time in (*rows.t_us, *(rows.t_us + rows.duration_us))])
    spans = np.array([moments[:-1], moments[1:]])[:, np.diff(moments) > SLACK_US]
    middles = spans.mean(axis=0)

    def follow(rows):
        now = rows[np.searchsorted(rows.t_us, middles) - 1]
        is_lit = (now.t_us < middles) & (middles < now.t_us + now.duration_us)
        return is_lit, now.start + (now.end - now.start) * (spans - now.t_us) / now.duration_us

    (is_first_lit, first_at), (is_second_lit, second_at) = follow(first), follow(second)
    return (first_at - second_at)[:, is_first_lit & is_second_lit]


def room(layer, machine):
    downwind = np.exp(1j * np.radians(machine["gas_flow_deg"]))
    for first, second in combinations(by_beam(layer), 2):
        paths = segments(*offsets(first, second) / downwind)
        nearest_mm = shapely.distance(paths, shapely.Point(0, 0)).min(initial=np.inf)
        if nearest_mm < machine["separation_mm"] - SLACK_MM:
            yield f"two lit beams are {nearest_mm:.3f} mm apart"
        if "plume_mm" in machine:
            length, half_width = machine["plume_mm"][0] - SLACK_MM, machine["plume_mm"][1] / 2 - SLACK_MM
            if shapely.intersects(shapely.box(-length, -half_width, length, half_width), paths).any():
                yield "a beam is lit in the plume of another"


def waits(layer, machine):
    """Between two spots, which have no delays but the jump's."""
    for rows in by_beam(layer):
        earlier, later = rows[:-1], rows[1:]
        jump_mm = abs(later.start - earlier.end)
        jump_us = np.where(jump_mm > 2e-6, 1e6 * jump_mm / machine["jump_mm_s"] + machine["jump_delay_us"], 0)
        wait_us = later.t_us - earlier.t_us - earlier.duration_us - jump_us
        least_us = np.inf if "dump_mm" in machine else machine["min_wait_us"] - SLACK_US
        is_short = (earlier.length_mm + later.length_mm == 0) & (wait_us > 2 * SLACK_US) & (wait_us < least_us)
        yield from faults(later, is_short, "a wait that the gun cannot make")


def followable(scan, tune):
    """Tuned settings are few in the whole build, and change little between vectors that touch."""
    melting = scan[scan.role != "heat"]
    pace = np.where(melting.length_mm > 0, 1e6 * melting.length_mm / melting.duration_us, -melting.duration_us)
    settings = np.column_stack([melting.power_w, melting.diameter_mm, pace])
    if 0 < tune["levels"] < (count := len({tuple(f"{value:.5g}" for value in row) for row in settings})):
        yield f"{count} sets of beam settings"
    if tune["max_step"] != "none":
        is_line = (melting.role == "hatch") & (melting.length_mm > 0)
        touches = is_line[1:] & is_line[:-1] & (melting.start[1:] == melting.end[:-1])
        touches &= (melting.beam[1:] == melting.beam[:-1]) & (melting.layer[1:] == melting.layer[:-1])
        steps = abs(np.log(abs(settings[1:] / settings[:-1]))).max(axis=1, initial=0)
        yield from faults(melting[1:], touches & (steps > np.log1p(tune["max_step"])), "too large a step")
