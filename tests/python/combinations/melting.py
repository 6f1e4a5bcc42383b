"""What each part demands of one layer: all of it is melted, once, with its own settings, and nothing else is."""

from dataclasses import dataclass

import numpy as np
import shapely

from .jobs import LAYER_MM, LAYERS
from .machine import by_beam
from .outlines import solid
from .scans import faults, points

FILL_ROLES = ["hatch", "downskin", "upskin", "spot"]


@dataclass
class Part:
    name: str
    settings: dict
    """The job's tables, with the part's own laid over them."""
    storeys: tuple
    """Its outlines below, in and above the layers that are built."""
    walls: list


def gaps(rows, region, reach_mm, problem):
    if region.is_empty:
        return
    samples = np.random.default_rng(0).uniform(region.bounds[:2], region.bounds[2:], (5000, 2))
    samples = shapely.points(samples[shapely.contains_xy(region, *samples.T)])
    reached, _ = shapely.STRtree(rows.geometry).query(samples, "dwithin", reach_mm)
    if len(missed := np.delete(samples, reached)):
        yield f"a gap in the {problem}: nothing within {reach_mm:.3f} mm of {len(missed)} points, such as {missed[0]}"


def covering(rows, settings, outline):
    fill, contour = settings["fill"], settings["contour"]
    spacing_mm = max(settings[table]["spacing_mm"] for table in ("fill", "downskin", "upskin"))
    # A thin place may lose its short vectors, or lie between the spots. So only the thick places count.
    thin_mm = fill["min_vector_mm"] + (spacing_mm if fill["kind"] == "spots" else 0)
    thick = outline.buffer(-fill["inset_mm"] - 0.003).buffer(-thin_mm)
    reach_mm = 1.05 * spacing_mm + fill["min_vector_mm"] / 2 + (0.1 if contour["count"] else 0)
    yield from gaps(rows, thick, reach_mm, "fill")
    if contour["count"]:
        rim = outline.buffer(-0.02).difference(outline.buffer(-contour["offset_mm"] - 0.05))
        yield from gaps(rows, rim, 4 * contour["offset_mm"] + (0.2 if contour["kind"] == "spots" else 0.1), "contour")


def repeats(filling):
    _, firsts = np.unique(np.column_stack([filling.start, filling.end]), axis=0, return_index=True)
    yield from faults(filling, np.delete(np.arange(len(filling)), firsts), "melted twice")
    lines = filling[filling.length_mm > 0.3]
    one, other = shapely.STRtree(lines.geometry).query(points((lines.start + lines.end) / 2), "dwithin", 0.005)
    heading = np.angle(lines.end - lines.start)
    is_along = (one != other) & (abs(np.sin(heading[one] - heading[other])) < 0.02)
    yield from faults(lines, np.unique(one[is_along]), "melted along another line")


def hatching(filling, settings, outline):
    fill = settings["fill"]
    yield from faults(filling, filling.length_mm < fill["min_vector_mm"] - 1e-4, "too short")
    from_gas = np.angle(filling.end - filling.start) - np.radians(settings["machine"]["gas_flow_deg"])
    is_along = np.degrees(np.arcsin(abs(np.sin(from_gas)))) < fill["avoid_gas_deg"] - 0.01
    # Tracks along a thin wall have no choice.
    middles = (filling.start + filling.end) / 2
    thick = outline.buffer(-fill["thin_mm"] / 2 - 0.01).buffer(fill["thin_mm"] / 4)
    is_free = shapely.contains_xy(thick, middles.real, middles.imag) | (fill["thin_mm"] == 0)
    yield from faults(filling, is_along & is_free & (filling.length_mm > 0.01), "along the gas")


def beam_settings(rows, settings):
    for role in [*FILL_ROLES, "contour"]:
        if role in ("hatch", "spot") and "tune" in settings:
            continue
        beam, own = settings["beam"] | settings.get(role, {}), rows[rows.role == role]
        expected_us = np.where(own.length_mm > 0, 1e6 * own.length_mm / beam["speed_mm_s"], beam["dwell_us"])
        yield from faults(own, abs(own.duration_us - expected_us) > 0.01, "the wrong speed or dwell")
        others = {"contour": [settings["downskin"].get("contour", beam)], "hatch": settings.get("zone", [])}
        powers_w = np.hstack([table["power_w"] for table in [beam, *others.get(role, [])]])
        yield from faults(own, ~np.isin(own.power_w, powers_w), "the wrong power_w")
        yield from faults(own, own.diameter_mm != beam["diameter_mm"], "the wrong diameter_mm")


def zoning(filling, number, zone, outline, slack_mm):
    """Each vector has the zone's power just if it lies in the zone."""
    middles, has_power = (filling.start + filling.end) / 2, filling.power_w == zone["power_w"]
    if "z_mm" in zone:
        is_in = np.full(len(filling), zone["z_mm"][0] <= (number - 0.5) * LAYER_MM < zone["z_mm"][1])
        is_out = ~is_in
    else:
        depth_mm = shapely.distance(outline.boundary, points(middles))
        is_in = depth_mm < zone["within_mm"] - slack_mm
        is_out = depth_mm > zone["within_mm"] + zone["overlap_mm"] + slack_mm
    yield from faults(filling, is_in & ~has_power, "without its zone's power")
    yield from faults(filling, is_out & has_power, "outside its zone")


def slack(fill):
    """How far the middle of a vector may leave its zone. A track along a wall loses its close corners."""
    return 0.01 + (fill["min_vector_mm"] / 2 if fill["thin_mm"] else 0)


def skins(filling, number, settings, outline, below, above):
    middles = (filling.start + filling.end) / 2
    for skin, metal, distance in ("downskin", below, number - LAYERS[0] + 1), ("upskin", above, LAYERS[1] - number + 1):
        is_skin = filling.role == skin
        if settings[skin]["layers"] < distance:
            yield from faults(filling, is_skin, f"{skin} that no setting asks for")
            continue
        own, slack_mm = settings[skin], slack(settings["fill"])
        # A strip that a steep face would leave gets no skin, and nor does a speck of that size.
        strip_mm = own["layers"] * LAYER_MM / np.tan(np.radians(own["angle_deg"]))
        beyond_mm = 1.05 * (own["min_width_mm"] + own["overlap_mm"]) + (strip_mm if own["min_width_mm"] else 0)
        is_at_metal = shapely.contains_xy(metal.buffer(-slack_mm - beyond_mm), middles.real, middles.imag)
        is_at_powder = ~shapely.contains_xy(metal.buffer(slack_mm), middles.real, middles.imag)
        if own["angle_deg"] < 90:
            is_at_powder &= shapely.contains_xy(outline.buffer(-2 * strip_mm), middles.real, middles.imag)
            is_at_powder &= ~shapely.contains_xy(metal.buffer(strip_mm), middles.real, middles.imag)
        yield from faults(filling, is_skin & is_at_metal, f"{skin} at solid metal")
        # Where both skins apply, the downskin wins.
        yield from faults(filling, ~is_skin & (filling.role != "downskin") & is_at_powder, f"no {skin} at powder")


def of_part(rows, number, part, outline, metal):
    """`outline` is what earlier parts leave to this one, and `metal` has the three storeys of all parts."""
    settings, fill, walls = part.settings, part.settings["fill"], shapely.MultiLineString(part.walls)
    allowed = shapely.union(outline.buffer(0.006), walls.buffer(0.006))
    shapely.prepare(allowed)
    yield from faults(rows, ~shapely.covers(allowed, rows.geometry), "outside the part")
    yield from gaps(rows, walls.buffer(0.05).difference(metal[1].buffer(0.1)), 0.06, "wall")
    yield from covering(rows, settings, outline)
    if "source" in settings:
        yield from faults(rows, rows.beam != settings["source"], "not melted by its `source`")

    filling = rows[(rows.cell >= 0) | np.isin(rows.role, FILL_ROLES)]
    zones = [
        *settings.get("zone", []),
        *(settings[skin] for skin in ("downskin", "upskin") if settings[skin]["layers"]),
    ]
    # Tracks along a wall, and lengthened vectors, reach into what lies beyond their ends.
    reaches_on = fill["thin_mm"] > 0 or (fill["short_vectors"] == "lengthen" and fill["min_vector_mm"] > 0)
    overlaps = reaches_on or any(zone["overlap_mm"] for zone in zones)
    if fill["kind"] == "spots" or (not overlaps and (fill["overlap_mm"] == 0 or fill["kind"] == "meander")):
        # Two beams may melt the same place at their seam, but one never does.
        has_seams = settings["machine"]["seam_overlap_mm"] > 0
        for own in by_beam(filling) if has_seams else [filling]:
            yield from repeats(own)
    # Without a contour, the fill has the centre lines of thin walls, which have no angle, least length or skin.
    has_contour = settings["contour"]["count"] > 0
    has_own_lines = fill["kind"] != "spots" and fill["pattern"] in ("zigzag", "one-way")
    if has_contour and has_own_lines and "tune" not in settings and settings["order"]["kind"] != "nsga2":
        yield from hatching(filling, settings, outline)
    if settings["role"] == "support":
        yield from faults(rows, rows.role != "support", "the wrong role in a support")
        return
    yield from beam_settings(rows, settings)
    if has_contour:
        for zone in settings.get("zone", []):
            yield from zoning(filling, number, zone, outline, slack(fill))
            filling = filling[filling.power_w != zone["power_w"]]
        yield from skins(filling, number, settings, outline, metal[0], metal[2])


def of_layer(layer, number, parts):
    layer = layer[layer.role != "heat"]  # A rest on the dump has the part that was melted before it.
    metal = [shapely.union_all(outlines) for outlines in zip(*(part.storeys for part in parts), strict=True)]
    for index, part in enumerate(parts):
        earlier = shapely.union_all([other.storeys[1] for other in parts[:index]])
        outline = solid(part.storeys[1].difference(earlier))
        for fault in of_part(layer[layer.part == part.name], number, part, outline, metal):
            yield f"{part.name}: {fault}"
