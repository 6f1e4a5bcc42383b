//! Every key of the job file: what it takes, and what it means.

use super::presets::{ALLOY_NAMES, PRESET_NAMES};
use super::rule::Rule::{self, Choice, Number, NumberOr, Numbers, Tables, Text, Whole};

pub(super) struct Key {
    pub(super) path: &'static str,
    pub(super) rule: Rule,
    pub(super) doc: &'static str,
    /// A value to show for a key that no preset sets.
    pub(super) example: &'static str,
}

pub(super) const fn key(path: &'static str, rule: Rule, doc: &'static str) -> Key {
    Key { path, rule, doc, example: "" }
}

pub(super) const fn unset(
    path: &'static str,
    example: &'static str,
    rule: Rule,
    doc: &'static str,
) -> Key {
    Key { path, rule, doc, example }
}

const ANGLE: Rule = Number(-3600.0, 3600.0);
const DELAY: Rule = Number(0.0, 1e8);
const DISTANCE: Rule = Number(0.0, 1000.0);
pub(super) const KELVIN: Rule = Number(1.0, 1e5);
pub(super) const SHARE: Rule = Number(0.0, 1.0);
const SPACING: Rule = Number(0.001, 1000.0);
const FILL_SPACING: Rule = Numbers(&[1, 2], 0.001, 1000.0);
const SKIN_LAYERS: Rule = Whole(0, 100);
const UNITS: Rule = Choice(&["um", "mm", "cm", "m", "inch"]);
const WHEN: Rule = Choice(&["before", "after"]);

pub(super) const CELL_ORDERS: [&str; 8] =
    ["sequential", "chessboard", "random", "tsp", "ga", "spread", "thermal", "nsga2"];
pub(super) const SPOT_ORDERS: [&str; 8] =
    ["raster", "interlaced", "hilbert", "sierpinski", "random", "mtsp", "thermal", "grain"];
const ORDERS: Rule = Choice(&[
    "sequential",
    "chessboard",
    "random",
    "tsp",
    "ga",
    "spread",
    "thermal",
    "nsga2",
    "raster",
    "interlaced",
    "hilbert",
    "sierpinski",
    "mtsp",
    "grain",
]);

/// The tables that a `[[part]]` may have its own of.
pub(super) const PART_TABLES: [&str; 5] = ["beam", "contour", "fill", "downskin", "upskin"];

/// The tables that may set the keys of `[beam]` for themselves.
pub(super) const BEAM_TABLES: [&str; 4] = ["contour", "downskin", "upskin", "pass"];

#[rustfmt::skip]
static KEYS: &[Key] = &[
    key("version", Whole(1, 1), "the job format; defaults and presets are frozen for each"),
    key("preset", Choice(&PRESET_NAMES), "the values to start from"),
    key("seed", Whole(0, i64::MAX), "for every random choice"),

    key("part", Tables, "one for each part; it may have its own [part.beam], contour, fill and skins"),
    unset("part.file", "\"bracket.stl\"", Text, "STL, OBJ, 3MF or CLI, relative to this file"),
    unset("part.name", "\"bracket\"", Text, "default: the file's"),
    unset("part.at_mm", "[20, -15]", Numbers(&[2, 3], -5000.0, 5000.0), "where its box's centre goes; a third number: its lowest point"),
    unset("part.turn_deg", "0", ANGLE, "about its box's centre"),
    unset("part.role", "\"part\"", Choice(&["part", "support"]), "support: walls of no thickness become single vectors"),
    unset("part.unit", "\"mm\"", UNITS, "default: slice.unit"),

    key("machine.plate_mm", Numbers(&[1, 2], 1.0, 5000.0), "one number: a round plate's diameter"),
    key("machine.beams", Whole(1, 16), "how many beams share each layer; or one [[machine.source]] each"),
    key("machine.separation_mm", DISTANCE, "the least distance between two beams that are on"),
    unset("machine.plume_mm", "[60, 15]", Numbers(&[2], 0.0, 5000.0), "the length and width of the smoke downwind of a beam, which others avoid"),
    key("machine.jump_mm_s", Number(0.001, f64::INFINITY), "inf: jumps take no time"),
    key("machine.jump_delay_us", DELAY, "added to every jump"),
    key("machine.mark_delay_us", DELAY, "after each run of touching vectors"),
    key("machine.skywriting_us", DELAY, "added at each turn between hatch lines"),
    key("machine.recoat_s", Number(0.0, 1e5), "between layers: for a report's build time, and the volume model's history"),
    key("machine.gas_flow_deg", NumberOr(-3600.0, 3600.0, "none"), "the direction in which the gas moves; \"none\" in vacuum"),
    key("machine.voltage_kv", Number(0.1, 1000.0), "of an electron gun"),
    key("machine.min_dwell_us", DELAY, "a shorter spot is refused"),
    key("machine.source", Tables, "one for each beam, where they differ or have limits"),
    unset("machine.source.field_mm", "[-125, -125, 125, 125]", Numbers(&[4], -5000.0, 5000.0), "what it reaches: x0, y0, x1, y1"),
    unset("machine.source.max_power_w", "400", Number(0.001, 1e6), "the most that it emits"),

    key("material.name", Choice(&ALLOY_NAMES), "the keys below override the named alloy's"),
    key("material.density_kg_m3", Number(1.0, 1e5), "of the solid"),
    key("material.specific_heat_j_kg_k", Number(1.0, 1e5), "near the solidus"),
    key("material.conductivity_w_m_k", Number(0.01, 1e4), "near the solidus"),
    key("material.emissivity", SHARE, "of the surface"),
    key("material.solidus_k", KELVIN, "where melting starts"),
    key("material.liquidus_k", KELVIN, "where melting ends"),
    key("material.preheat_k", KELVIN, "at the start of each layer"),
    key("material.nuclei_per_m3", Number(1.0, 1e30), "for the equiaxed fraction: the density of nuclei"),
    key("material.cet_exponent", Number(0.5, 20.0), "the exponent n of its undercooling law"),
    key("material.cet_constant", Number(1e-6, 1e30), "its constant a, in K^n s/m"),

    key("slice.layer_mm", Number(0.001, 1000.0), "the layers' thickness"),
    key("slice.unit", UNITS, "of a mesh that states none"),
    key("slice.place", Choice(&["auto", "keep", "center"]), "auto: keep x and y if the job fits, else centre it"),

    // After a table that has none of its keys: in the template, one that is used without its header is an error.
    key("pass", Tables, "one for each warming sweep"),
    unset("pass.when", "\"before\"", WHEN, "before: the role preheat; after: the role heat"),
    unset("pass.region", "\"parts\"", Choice(&["parts", "plate"]), "what it sweeps"),
    unset("pass.margin_mm", "5", DISTANCE, "around the parts"),
    unset("pass.spacing_mm", "1", SPACING, "between its lines"),
    unset("pass.angle_deg", "0", ANGLE, "of its lines"),
    unset("pass.repeats", "1", Whole(1, 100_000), "how often it sweeps"),

    key("beam.power_w", Number(0.001, 1e6), "what the machine emits"),
    key("beam.diameter_mm", Number(0.001, 100.0), "at 1/e² of the peak"),
    key("beam.speed_mm_s", Number(0.001, 1e8), "along vectors"),
    key("beam.dwell_us", Number(0.001, 1e8), "on spots"),
    key("beam.absorptivity", Number(0.001, 1.0), "the share of the power that the metal takes"),
    key("beam.depth_mm", Number(0.0, 100.0), "two standard deviations of the source below the surface"),
    key("beam.spread", Number(0.01, 100.0), "the source's width over the beam's"),
    unset("beam.focus_offset_ma", "15", Number(-1e4, 1e4), "passed through to the Arcam-style list"),

    key("contour.count", Whole(0, 1000), "how many loops follow the outline"),
    key("contour.offset_mm", DISTANCE, "of the first, inward from the outline"),
    key("contour.spacing_mm", SPACING, "between them"),
    key("contour.when", WHEN, "before or after the fill"),
    key("contour.kind", Choice(&["lines", "spots"]), "how they are melted"),
    key("contour.spot_spacing_mm", SPACING, "spots: the most between two along a contour"),
    key("contour.places", Whole(1, 10_000), "spots: taken from this many places of a contour in turn"),

    key("fill.kind", Choice(&["meander", "stripes", "islands", "mesh-islands", "spots", "none"]), "how the inside is covered"),
    key("fill.spacing_mm", FILL_SPACING, "between lines; spots: one number or [x, y]"),
    key("fill.inset_mm", DISTANCE, "of the filled region, inward from the outline"),
    key("fill.size_mm", Number(0.01, 5000.0), "a stripe's width or an island's edge"),
    key("fill.overlap_mm", DISTANCE, "between neighbouring cells"),
    key("fill.pattern", Choice(&["zigzag", "one-way", "spiral-in", "spiral-out"]), "within a cell"),
    key("fill.sweep", Choice(&["steady", "by-side"]), "by-side: finish one side of a hole first"),
    key("fill.grid", Choice(&["turning", "fixed"]), "islands: turned with the hatch, or square to the plate"),
    key("fill.shift_mm", Number(-1000.0, 1000.0), "moves the cells' grid each layer"),
    key("fill.angle_deg", ANGLE, "of the first layer's lines"),
    key("fill.rotate_deg", ANGLE, "added each layer"),
    key("fill.avoid_gas_deg", Number(0.0, 90.0), "lines this near the gas flow's direction are turned away"),
    key("fill.min_vector_mm", DISTANCE, "shorter vectors are merged into a neighbour or dropped, and counted"),

    key("downskin.layers", SKIN_LAYERS, "fill with powder within this many layers below it; the plate is solid"),
    unset("downskin.spacing_mm", "0.08", FILL_SPACING, "default: the fill's"),
    key("upskin.layers", SKIN_LAYERS, "fill with powder within this many layers above it"),
    unset("upskin.spacing_mm", "0.08", FILL_SPACING, "default: the fill's"),

    unset("order.kind", "\"tsp\"", ORDERS, "over all the parts of a layer; unset: tsp for cells, mtsp for spots"),
    key("order.effort", Number(0.0, 1000.0), "tsp, spread, thermal: scales the search"),
    unset("order.population", "30", Whole(2, 10_000), "ga, nsga2: how many orders live at a time; unset: 30 for ga, 100 for nsga2"),
    unset("order.generations", "100", Whole(0, 1_000_000), "ga, nsga2: the most generations; unset: 100 for ga, 600 for nsga2"),
    key("order.crossover", Choice(&["ox1", "pmx", "cycle", "priority", "block"]), "ga, nsga2: how two orders make a third"),
    key("order.pick", Choice(&["knee", "gradient", "overheat"]), "nsga2: which plan of the front is melted"),
    key("order.skip_mm", Numbers(&[2], 0.0, 1000.0), "interlaced: the step along and across the rows"),
    key("order.islands", Whole(1, 4), "interlaced: 1, or 4 quarters in turn"),
    key("order.spots_between", Whole(0, 1_000_000), "mtsp: spots melted elsewhere before the beam returns"),
    key("order.return_mm", DISTANCE, "mtsp: how near it returns"),
    key("order.effect_mm", DISTANCE, "mtsp: how far a melted spot affects others"),
    key("order.start", Choice(&["corner", "center", "corners", "quadrants", "scattered"]), "mtsp: where its pools start"),
    key("order.select", Choice(&["most-affected", "least-affected", "first", "random"]), "mtsp: which spot in reach is next"),
];

/// Every key. Those of tuning and of the heat models stand beside the code that reads them.
pub(super) fn all() -> impl Iterator<Item = &'static Key> {
    [KEYS, super::grain::KEYS, super::tune::KEYS, super::thermal::KEYS, super::volume::KEYS]
        .into_iter()
        .flatten()
}

/// The table and the name of a full key.
pub(super) fn split(path: &str) -> (&str, &str) {
    path.rsplit_once('.').unwrap_or(("", path))
}

/// A part's own table is the job's table of that name.
fn plain(table: &str) -> &str {
    table.strip_prefix("part.").filter(|inner| PART_TABLES.contains(inner)).unwrap_or(table)
}

pub(super) fn find(path: &str) -> Option<&'static Key> {
    let (table, name) = split(path);
    let in_table = |table: &str| all().find(|key| split(key.path) == (table, name));
    in_table(plain(table))
        .or_else(|| in_table("beam").filter(|_| BEAM_TABLES.contains(&plain(table))))
}

pub(super) fn is_table(path: &str) -> bool {
    !path.is_empty() && all().any(|key| split(key.path).0 == plain(path))
}

/// The keys and tables that may stand in `table`.
pub(super) fn names_in(table: &str) -> impl Iterator<Item = &'static str> {
    let table = plain(table);
    let own = all().filter_map(move |key| match split(key.path) {
        (own, name) if own == table || (own == "beam" && BEAM_TABLES.contains(&table)) => {
            Some(name)
        }
        (own, _) => (table.is_empty() && !own.contains('.')).then_some(own),
    });
    own.chain(PART_TABLES.into_iter().filter(move |_| table == "part"))
}
