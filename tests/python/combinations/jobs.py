"""Draws a job, and writes it as TOML."""

import json

from . import keys

LAYER_MM = 0.05
# A part has three storeys of two layers. The middle one is built, so that both skins show.
LAYERS = (3, 4)


def drawn(rng, table):
    values = {key: rng.choice(choices) for key, choices in table.items()}
    return {key: value for key, value in values.items() if value is not None}


def part_tables(rng):
    tables = {name: drawn(rng, table) for name, table in keys.PART_TABLES.items()}
    kind = rng.choice([*keys.LINE_FILLS, "spots"])
    spacing_mm = rng.choice([0.15, 0.2, 0.3] if kind == "spots" else [0.08, 0.1, 0.11, 0.2])
    tables["fill"] |= {"kind": kind, "spacing_mm": spacing_mm}
    for skin in ("downskin", "upskin"):
        tables[skin]["spacing_mm"] = spacing_mm * rng.choice([1, 1, 0.75, 1.5])
    if tables["contour"]["count"] == 3 and rng.random() < 0.5:
        tables["contour"]["power_w"] = [100, 110, 120]
    return tables


def machine(rng):
    table = drawn(rng, keys.MACHINE)
    if table["beams"] > 1 and rng.random() < 0.4:
        powers_w = [300, 300, *rng.choices([160, 210, 400], k=table["beams"] - 2)]
        fields_mm = keys.FIELDS_MM * len(powers_w)
        table["source"] = [{"field_mm": fields_mm[beam], "max_power_w": watts} for beam, watts in enumerate(powers_w)]
    if table["beams"] == 1 and rng.random() < 0.2:
        table["dump_mm"] = keys.DUMP_MM
    return table


def pose(rng):
    return drawn(rng, keys.POSE) if rng.random() < 0.4 else {}


def order(rng, fill):
    table = drawn(rng, keys.ORDER | {"kind": keys.SPOT_ORDERS if fill["kind"] == "spots" else keys.CELL_ORDERS})
    if table["kind"] == "nsga2":
        fill["size_mm"] = 5  # Many small cells would be slow.
    return table


def draw(rng):
    """A job as nested tables. The files of its parts are yet to be made."""
    job = part_tables(rng)
    has_spots = job["fill"]["kind"] == "spots"
    job["seed"] = rng.randrange(100)
    job["slice"] = {"layer_mm": LAYER_MM, "place": "keep"}
    job["thermal"] = {"grid_mm": 0.5}
    job["machine"] = machine(rng)
    job["scanner"] = drawn(rng, keys.SCANNER)
    job["order"] = order(rng, job["fill"]) | {"parts": rng.choice(keys.SEQUENCES)}
    if rng.random() < 0.2:
        job["pass"] = [drawn(rng, keys.PASS)]
    job["part"] = [{"file": "p0.obj", "role": "part"} | pose(rng)]
    if rng.random() < 0.08:
        job["tune"] = drawn(rng, keys.TUNE_SPOTS if has_spots else keys.TUNE)
        return job
    if not has_spots and rng.random() < 0.3:
        job["part"][0]["zone"] = [rng.choice(keys.ZONE_REGIONS) | drawn(rng, keys.ZONE)]
    for index in range(1, rng.choice([1, 1, 2, 3])):
        part = {"file": f"p{index}.obj", "role": rng.choice(["part", "part", "support"])} | pose(rng)
        if rng.random() < 0.6:
            part |= part_tables(rng)
            if rng.random() < 0.4:
                part["order"] = order(rng, part["fill"])
        if rng.random() < 0.25:
            part["source"] = rng.randrange(job["machine"]["beams"])
        job["part"].append(part)
    return job


def inline(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {inline(inner)}" for key, inner in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(inline, value)) + "]"
    return json.dumps(value) if isinstance(value, str | bool) else str(value)


def toml(job):
    return "".join(f"{key} = {inline(value)}\n" for key, value in job.items())
