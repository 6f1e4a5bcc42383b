//! Every key of the job file: its type, what it takes, and what it means.
//!
//! The order here is that of the template which `meltpath init` prints.

use meltpath_path_planning::thermal::Pick;
use meltpath_path_planning::tune::Solver;
use meltpath_path_planning::{Crossover, Select, Start};
use meltpath_scan_model::Point;
use meltpath_slicing_geometry::fill::{Pattern, Sweep};

use crate::built_in::{ALLOY_NAMES, PRESET_NAMES};
use crate::choices::LatticeKind;
use crate::choices::{
    BeamShare, ContourKind, Control, FillKind, Grid, LayerStart, Model, Named, OrderKind, PartRole,
    PartSequence, PassRegion, PassStage, Place, PlateHold, ShortVectors, StandOn, SupportKind,
    TuneKind, Unit, When,
};
use crate::rule::Rule::{
    self, Choice, Choices, Flag, Number, NumberOr, Numbers, Tables, Text, Whole,
};
use crate::typed::{Key, Name, Spec, choice, key, unset, unset_choice};
use crate::values::TableList;

const ANGLE: Rule = Number(-3600.0, 3600.0);
const DELAY: Rule = Number(0.0, 1e8);
const DISTANCE: Rule = Number(0.0, 1000.0);
const EXPONENTS: Rule = Numbers(&[3], -20.0, 20.0);
const KELVIN: Rule = Number(1.0, 1e5);
const TARGET: Rule = NumberOr(1.0, 1e5, "auto");
const SHARE: Rule = Number(0.0, 1.0);
const SPACING: Rule = Number(0.001, 1000.0);
const FILL_SPACING: Rule = Numbers(&[1, 2], 0.001, 1000.0);
const WEIGHT: Rule = Number(0.0, 1e6);
const SKIN_LAYERS: Rule = Whole(0, 100);

/// Makes three things of one line for each key, so that code can only name a key that exists.
macro_rules! keys {
    ($($id:ident: $type:ty = $key:expr;)+) => {
        /// Each key with the type of its value, for reading it.
        pub(crate) mod key {
            use super::*;
            $(pub(crate) const $id: Key<$type> = $key;)+
        }

        /// Each key's name, for matching on it and for pointing at it in a refusal.
        pub mod name {
            use super::*;
            $(#[doc = concat!("The key that `", stringify!($id), "` spells.")]
            pub const $id: Name = key::$id.spec.name;)+
        }

        pub(crate) static ALL: &[Spec] = &[$(key::$id.spec),+];
    };
}

keys! {
    VERSION: usize = key("version", Whole(1, 2), "the job format; defaults and presets are frozen for each");
    PRESET: String = key("preset", Choice(&PRESET_NAMES), "the values to start from");
    SEED: u64 = key("seed", Whole(0, i64::MAX), "for every random choice");

    PART: TableList = key("part", Tables, "one for each part; it may have its own [part.beam], contour, fill, skins, support and order");
    PART_FILE: Option<String> = unset("part.file", "\"bracket.stl\"", Text, "STL, OBJ, PLY, 3MF or CLI, relative to this file");
    PART_NAME: Option<String> = unset("part.name", "\"bracket\"", Text, "default: the file's");
    PART_AT_MM: Vec<f64> = unset("part.at_mm", "[20, -15]", Numbers(&[2, 3], -5000.0, 5000.0), "where its box's centre goes; a third number: its lowest point");
    PART_TURN_DEG: Option<f64> = unset("part.turn_deg", "0", ANGLE, "about its box's centre");
    PART_ROLE: Option<PartRole> = unset_choice("part.role", "\"part\"", "support: walls of no thickness become single vectors");
    PART_UNIT: Option<Unit> = unset_choice("part.unit", "\"mm\"", "default: slice.unit");
    PART_SCALE: Vec<f64> = unset("part.scale", "1", Numbers(&[1, 3], 1e-6, 1e6), "one factor above 0, or [x, y, z]; about its box's centre");
    PART_ROTATE_DEG: Vec<f64> = unset("part.rotate_deg", "[0, 0, 0]", Numbers(&[3], -3600.0, 3600.0), "about x, then y, then z; after scale and before turn_deg");
    PART_LIFT_MM: Option<f64> = unset("part.lift_mm", "3", Number(0.0, 5000.0), "the height of its lowest point");
    PART_SUPPORTS: Option<String> = unset("part.supports", "\"supports.stl\"", Text, "a support mesh in the part's own coordinates, which moves with it");
    PART_COPIES: Vec<f64> = unset("part.copies", "1", Numbers(&[1, 2], 1.0, 1e9), "a count, or [columns, rows]");
    PART_GAP_MM: Option<f64> = unset("part.gap_mm", "3", DISTANCE, "between its copies, and to its neighbours in `prepare`");
    PART_SOURCE: Option<usize> = unset("part.source", "0", Whole(0, i32::MAX as i64), "the beam that melts all of it, counted from 0");
    PART_COMPENSATE: Option<bool> = unset("part.compensate", "false", Flag, "bend its mesh against its distortion");
    PART_LABEL: Option<String> = unset("part.label", "\"A{n}\"", Text, "raised on its top face, or on a tab; {n} is the copy's number");

    ZONE: TableList = key("part.zone", Tables, "one for each region of that part with a fill of its own, as [part.zone.fill]; later ones win");
    ZONE_NAME: Option<String> = unset("part.zone.name", "\"base\"", Text, "for messages");
    ZONE_Z_MM: Option<[f64; 2]> = unset("part.zone.z_mm", "[0, 5]", Numbers(&[2], 0.0, 1e5), "its heights above the plate; or else `file`, a mesh in the part's coordinates, or `within_mm` of the outline");
    ZONE_FILE: Option<String> = unset("part.zone.file", "", Text, "a mesh in the part's own coordinates, which moves with it");
    ZONE_WITHIN_MM: Option<f64> = unset("part.zone.within_mm", "", SPACING, "of the part's outline in each layer");
    ZONE_SPACING_MM: Option<Point> = unset("part.zone.spacing_mm", "0.08", FILL_SPACING, "default: the fill's");
    ZONE_OVERLAP_MM: Option<f64> = unset("part.zone.overlap_mm", "0.05", DISTANCE, "how far its lines reach into other zones; default: 0, and in version 2 half its spacing");

    MACHINE_PLATE_MM: Vec<f64> = key("machine.plate_mm", Numbers(&[1, 2], 1.0, 5000.0), "one number: a round plate's diameter");
    MACHINE_HEIGHT_MM: f64 = key("machine.height_mm", Number(0.001, 1e5), "of the tallest build");
    MACHINE_RECOATER_DEG: f64 = key("machine.recoater_deg", ANGLE, "the direction in which the recoater moves; its blade lies across that");
    MACHINE_BEAMS: usize = key("machine.beams", Whole(1, 16), "how many beams share each layer; or one [[machine.source]] each");
    MACHINE_SHARE: BeamShare = choice("machine.share", "parts: each keeps one beam, unless that costs over 10% more time");
    MACHINE_SEAM_OVERLAP_MM: f64 = key("machine.seam_overlap_mm", Number(0.0, 10.0), "melted by both, where two beams meet in a part");
    MACHINE_SEPARATION_MM: f64 = key("machine.separation_mm", DISTANCE, "the least distance between two beams that are on");
    MACHINE_PLUME_MM: Option<[f64; 2]> = unset("machine.plume_mm", "[60, 15]", Numbers(&[2], 0.0, 5000.0), "the length and width of the smoke downwind of a beam, which others avoid");
    MACHINE_JUMP_MM_S: f64 = key("machine.jump_mm_s", Number(0.001, f64::INFINITY), "inf: jumps take no time");
    MACHINE_JUMP_DELAY_US: f64 = key("machine.jump_delay_us", DELAY, "added to every jump");
    MACHINE_MARK_DELAY_US: f64 = key("machine.mark_delay_us", DELAY, "after each run of touching vectors");
    MACHINE_SKYWRITING_US: f64 = key("machine.skywriting_us", DELAY, "added at each turn between hatch lines");
    MACHINE_RECOAT_S: f64 = key("machine.recoat_s", Number(0.0, 1e5), "between layers: for the build time, and the volume model's history");
    MACHINE_MIN_LAYER_S: Option<f64> = unset("machine.min_layer_s", "15", Number(0.0, 1e4), "a layer that takes less, with its recoat, starts with a wait");
    MACHINE_PLATE_THICKNESS_MM: Option<f64> = unset("machine.plate_thickness_mm", "25", Number(0.0, 1e3), "for the build's heat; its underside stays at the preheat");
    MACHINE_GAS_FLOW_DEG: Option<f64> = key("machine.gas_flow_deg", NumberOr(-3600.0, 3600.0, "none"), "the direction in which the gas moves; \"none\" in vacuum");
    MACHINE_VOLTAGE_KV: f64 = key("machine.voltage_kv", Number(0.1, 1000.0), "of an electron gun");
    MACHINE_MIN_DWELL_US: f64 = key("machine.min_dwell_us", DELAY, "a shorter spot is refused");
    MACHINE_MIN_WAIT_US: f64 = key("machine.min_wait_us", DELAY, "the shortest time for which a gun can be off; no shorter wait is planned");
    MACHINE_DUMP_MM: Option<[f64; 2]> = unset("machine.dump_mm", "[90, 90]", Numbers(&[2], -5000.0, 5000.0), "where a gun spends its waits, with the beam on");
    MACHINE_SOURCE: TableList = key("machine.source", Tables, "one for each beam, where they differ or have limits");
    MACHINE_SOURCE_FIELD_MM: Vec<f64> = unset("machine.source.field_mm", "[-125, -125, 125, 125]", Numbers(&[4], -5000.0, 5000.0), "what it reaches: x0, y0, x1, y1");
    MACHINE_SOURCE_MAX_POWER_W: Option<f64> = unset("machine.source.max_power_w", "400", Number(0.001, 1e6), "the most that it emits");

    SCANNER_SKYWRITING: bool = key("scanner.skywriting", Flag, "the mirrors stop and start outside each vector, with the laser off");
    SCANNER_ACCELERATION_MM_S2: f64 = key("scanner.acceleration_mm_s2", Number(1.0, 1e11), "skywriting: of the beam on the plate");
    SCANNER_LASER_ON_US: f64 = key("scanner.laser_on_us", DELAY, "from the mirrors' command to start until the laser comes on");
    SCANNER_LASER_OFF_US: f64 = key("scanner.laser_off_us", DELAY, "from their command to stop until it goes off");
    SCANNER_POLYGON_DELAY_US: f64 = key("scanner.polygon_delay_us", DELAY, "at a right angle between touching vectors; a multiple of 10");

    MATERIAL_NAME: String = key("material.name", Choice(&ALLOY_NAMES), "the keys below override the named alloy's");
    MATERIAL_DENSITY_KG_M3: f64 = key("material.density_kg_m3", Number(1.0, 1e5), "of the solid, for its heat and its mass");
    MATERIAL_SPECIFIC_HEAT_J_KG_K: f64 = key("material.specific_heat_j_kg_k", Number(1.0, 1e5), "near the solidus");
    MATERIAL_CONDUCTIVITY_W_M_K: f64 = key("material.conductivity_w_m_k", Number(0.01, 1e4), "near the solidus");
    MATERIAL_EMISSIVITY: f64 = key("material.emissivity", SHARE, "of the surface");
    MATERIAL_SOLIDUS_K: f64 = key("material.solidus_k", KELVIN, "where melting starts");
    MATERIAL_LIQUIDUS_K: f64 = key("material.liquidus_k", KELVIN, "where melting ends");
    MATERIAL_PREHEAT_K: f64 = key("material.preheat_k", KELVIN, "at the start of each layer");
    MATERIAL_NUCLEI_PER_M3: f64 = key("material.nuclei_per_m3", Number(1.0, 1e30), "for the equiaxed fraction: the density of nuclei");
    MATERIAL_CET_EXPONENT: f64 = key("material.cet_exponent", Number(0.5, 20.0), "the exponent n of its undercooling law");
    MATERIAL_CET_CONSTANT: f64 = key("material.cet_constant", Number(1e-6, 1e30), "its constant a, in K^n s/m");

    SLICE_LAYER_MM: f64 = key("slice.layer_mm", Number(0.001, 1000.0), "the layers' thickness");
    SLICE_UNIT: Unit = choice("slice.unit", "of a mesh that states none");
    SLICE_PLACE: Place = choice("slice.place", "auto: keep x and y if the job fits, else centre it");

    // After a table that has none of its keys: in the template, one that is used without its header is an error.
    PASS: TableList = key("pass", Tables, "one for each warming sweep");
    PASS_WHEN: Option<When> = unset_choice("pass.when", "\"before\"", "before: the role preheat; after: the role heat");
    PASS_REGION: Option<PassRegion> = unset_choice("pass.region", "\"parts\"", "what it sweeps");
    PASS_MARGIN_MM: Option<f64> = unset("pass.margin_mm", "5", DISTANCE, "around the parts");
    PASS_SPACING_MM: Option<f64> = unset("pass.spacing_mm", "1", SPACING, "between its lines");
    PASS_ANGLE_DEG: Option<f64> = unset("pass.angle_deg", "0", ANGLE, "of its lines");
    PASS_REPEATS: Option<usize> = unset("pass.repeats", "1", Whole(1, 100_000), "how often it sweeps");
    PASS_STAGE: Option<PassStage> = unset_choice("pass.stage", "\"jump-safe\"", "of a preheat in a Freemelt package; the first is jump-safe, and the others spatter-safe");

    BEAM_POWER_W: f64 = key("beam.power_w", Number(0.001, 1e6), "what the machine emits");
    BEAM_DIAMETER_MM: f64 = key("beam.diameter_mm", Number(0.001, 100.0), "at 1/e² of the peak");
    BEAM_SPEED_MM_S: f64 = key("beam.speed_mm_s", Number(0.001, 1e8), "along vectors");
    BEAM_DWELL_US: f64 = key("beam.dwell_us", Number(0.001, 1e8), "on spots");
    BEAM_ABSORPTIVITY: f64 = key("beam.absorptivity", Number(0.001, 1.0), "the share of the power that the metal takes");
    BEAM_DEPTH_MM: f64 = key("beam.depth_mm", Number(0.0, 100.0), "two standard deviations of the source below the surface");
    BEAM_SPREAD: f64 = key("beam.spread", Number(0.01, 100.0), "the source's width over the beam's");
    BEAM_FOCUS_MM: Option<f64> = unset("beam.focus_mm", "0", Number(-1000.0, 1000.0), "a laser's focus shift, passed through to OVF");
    BEAM_FOCUS_OFFSET_MA: Option<f64> = unset("beam.focus_offset_ma", "15", Number(-1e4, 1e4), "passed through to the Arcam-style list");

    // `calibrate` writes these, so the template shows only those that have a value.
    LAW_ALLOY: Option<String> = unset("law.alloy", "", Choice(&ALLOY_NAMES), "of the measured tracks");
    LAW_AT_POWER_W: Option<f64> = unset("law.at_power_w", "", Number(0.001, 1e6), "where the heat source is that of [beam]");
    LAW_AT_SPEED_MM_S: Option<f64> = unset("law.at_speed_mm_s", "", Number(1e-6, 1e14), "a spot counts as one diameter in each dwell");
    LAW_AT_DIAMETER_MM: Option<f64> = unset("law.at_diameter_mm", "", Number(0.001, 100.0), "at 1/e² of the peak");
    LAW_ABSORPTIVITY_EXPONENTS: Option<[f64; 3]> = unset("law.absorptivity_exponents", "", EXPONENTS, "of the power, the speed and the diameter");
    LAW_DEPTH_EXPONENTS: Option<[f64; 3]> = unset("law.depth_exponents", "", EXPONENTS, "the same for the source's depth");
    LAW_SPREAD_EXPONENTS: Option<[f64; 3]> = unset("law.spread_exponents", "", EXPONENTS, "the same for its spread");
    LAW_ABSORPTIVITY_EXCESS: Option<f64> = unset("law.absorptivity_excess", "", Number(1.0, 1e6), "a factor on the law's absorptivity, before that is cut off at 1");
    LAW_POWER_RANGE_W: Option<[f64; 2]> = unset("law.power_range_w", "", Numbers(&[2], 0.001, 1e6), "a setting outside these ranges gets a warning");
    LAW_SPEED_RANGE_MM_S: Option<[f64; 2]> = unset("law.speed_range_mm_s", "", Numbers(&[2], 1e-6, 1e14), "the least and the most");
    LAW_DIAMETER_RANGE_MM: Option<[f64; 2]> = unset("law.diameter_range_mm", "", Numbers(&[2], 0.001, 100.0), "the least and the most");
    LAW_POWDER_RANGE_MM: Option<[f64; 2]> = unset("law.powder_range_mm", "", Numbers(&[2], 0.0, 1000.0), "balling: the least and the most powder on the tracks");
    LAW_BALLING_TERMS: Vec<f64> = unset("law.balling_terms", "", Numbers(&[5, 15], -1e6, 1e6), "the fitted log-odds of balling");

    CONTOUR_COUNT: usize = key("contour.count", Whole(0, 1000), "how many loops follow the outline");
    CONTOUR_OFFSET_MM: f64 = key("contour.offset_mm", DISTANCE, "of the first, inward from the outline");
    CONTOUR_SPACING_MM: f64 = key("contour.spacing_mm", SPACING, "between them");
    CONTOUR_WHEN: When = choice("contour.when", "before or after the fill");
    CONTOUR_KIND: ContourKind = choice("contour.kind", "how they are melted");
    CONTOUR_SPOT_SPACING_MM: f64 = key("contour.spot_spacing_mm", SPACING, "spots: the most between two along a contour");
    CONTOUR_PLACES: usize = key("contour.places", Whole(1, 10_000), "spots: taken from this many places of a contour in turn");

    FILL_KIND: FillKind = choice("fill.kind", "how the inside is covered");
    FILL_SPACING_MM: Point = key("fill.spacing_mm", FILL_SPACING, "between lines; spots: one number or [x, y]");
    FILL_LATTICE: LatticeKind = choice("fill.lattice", "spots: hex staggers the rows, so that each spot has six neighbours");
    FILL_INSET_MM: f64 = key("fill.inset_mm", DISTANCE, "of the filled region, inward from the outline");
    FILL_SIZE_MM: f64 = key("fill.size_mm", Number(0.01, 5000.0), "a stripe's width or an island's edge");
    FILL_OVERLAP_MM: f64 = key("fill.overlap_mm", DISTANCE, "between neighbouring cells");
    FILL_PATTERN: Pattern = choice("fill.pattern", "within a cell");
    FILL_SWEEP: Sweep = choice("fill.sweep", "by-side: finish one side of a hole first");
    FILL_GRID: Grid = choice("fill.grid", "islands: turned with the hatch, or square to the plate");
    FILL_SHIFT_MM: f64 = key("fill.shift_mm", Number(-1000.0, 1000.0), "moves the cells' grid each layer");
    FILL_ANGLE_DEG: f64 = key("fill.angle_deg", ANGLE, "of the first layer's lines");
    FILL_ROTATE_DEG: f64 = key("fill.rotate_deg", ANGLE, "added each layer");
    FILL_AVOID_GAS_DEG: f64 = key("fill.avoid_gas_deg", Number(0.0, 90.0), "lines this near the gas flow's direction are turned away");
    FILL_MIN_VECTOR_MM: f64 = key("fill.min_vector_mm", DISTANCE, "shorter vectors are merged into a neighbour or dropped, and counted");
    FILL_SHORT_VECTORS: ShortVectors = choice("fill.short_vectors", "lengthen: instead of dropping them, by at most the inset at each end");
    FILL_THIN_MM: f64 = key("fill.thin_mm", Number(0.0, 10.0), "a thinner wall gets only tracks along its length");

    DOWNSKIN_LAYERS: usize = key("downskin.layers", SKIN_LAYERS, "fill with powder within this many layers below it; the plate is solid");
    DOWNSKIN_SPACING_MM: Option<Point> = unset("downskin.spacing_mm", "0.08", FILL_SPACING, "default: the fill's");
    DOWNSKIN_ANGLE_DEG: f64 = key("downskin.angle_deg", Number(1.0, 90.0), "only faces flatter than this get a skin");
    DOWNSKIN_MIN_WIDTH_MM: f64 = key("downskin.min_width_mm", DISTANCE, "a narrower skin is widened into the core");
    DOWNSKIN_OVERLAP_MM: f64 = key("downskin.overlap_mm", DISTANCE, "how far its lines reach into the core");
    UPSKIN_LAYERS: usize = key("upskin.layers", SKIN_LAYERS, "fill with powder within this many layers above it");
    UPSKIN_SPACING_MM: Option<Point> = unset("upskin.spacing_mm", "0.08", FILL_SPACING, "default: the fill's");
    UPSKIN_ANGLE_DEG: f64 = key("upskin.angle_deg", Number(1.0, 90.0), "only faces flatter than this get a skin");
    UPSKIN_MIN_WIDTH_MM: f64 = key("upskin.min_width_mm", DISTANCE, "a narrower skin is widened into the core");
    UPSKIN_OVERLAP_MM: f64 = key("upskin.overlap_mm", DISTANCE, "how far its lines reach into the core");

    SUPPORT_KIND: SupportKind = choice("support.kind", "auto: blocks under faces, a wall under an edge, a pin under a point");
    SUPPORT_ANGLE_DEG: f64 = key("support.angle_deg", Number(5.0, 85.0), "the flattest face that holds itself, from the level");
    SUPPORT_REACH_MM: f64 = key("support.reach_mm", Number(0.2, 20.0), "how far metal may lie from held metal of its layer");
    SUPPORT_SPACING_MM: Option<f64> = unset("support.spacing_mm", "1", Number(0.4, 100.0), "between walls or pins; default: the reach for walls, 1.4 times it for pins");
    SUPPORT_CLEARANCE_MM: f64 = key("support.clearance_mm", Number(0.0, 5.0), "kept from the part's upright walls");
    SUPPORT_TEETH: bool = key("support.teeth", Flag, "walls narrow where they meet the part, so that they break off");
    SUPPORT_PERFORATE: bool = key("support.perforate", Flag, "holes in the walls let the powder out");
    SUPPORT_FRAGMENT_MM: f64 = key("support.fragment_mm", DISTANCE, "slits cut the walls into blocks this wide; 0: none");
    SUPPORT_STAND_ON: StandOn = choice("support.stand_on", "plate: not on the part, wherever leaning reaches the plate");
    SUPPORT_AVOID: Option<String> = unset("support.avoid", "\"channel.stl\"", Text, "a mesh in the part's own coordinates, which supports keep out of");

    ORIENT_SUPPORT_VOLUME: f64 = key("orient.support_volume", WEIGHT, "prepare: the weight of the space that supports fill");
    ORIENT_SUPPORTED_AREA: f64 = key("orient.supported_area", WEIGHT, "of the area that they hold");
    ORIENT_HEIGHT: f64 = key("orient.height", WEIGHT, "of the height, which takes time");
    ORIENT_AREA_JUMP: f64 = key("orient.area_jump", WEIGHT, "of the largest jump in section area");
    ORIENT_ON_PART: f64 = key("orient.on_part", WEIGHT, "of supports that stand on the part");
    ORIENT_TRAPPED: f64 = key("orient.trapped", WEIGHT, "of supports that no tool can reach");

    ORDER_KIND: Option<OrderKind> = unset_choice("order.kind", "\"tsp\"", "unset: mtsp for spots; tsp for cells, or sequential in version 2 under a gas");
    ORDER_PARTS: PartSequence = choice("order.parts", "in-turn: each part is finished before the next, against the gas");
    ORDER_EFFORT: f64 = key("order.effort", Number(0.0, 1000.0), "tsp, spread, thermal: scales the search");
    ORDER_POPULATION: Option<usize> = unset("order.population", "30", Whole(2, 10_000), "ga, nsga2: how many orders live at a time; unset: 30 for ga, 100 for nsga2");
    ORDER_GENERATIONS: Option<usize> = unset("order.generations", "100", Whole(0, 1_000_000), "ga, nsga2: the most generations; unset: 100 for ga, 600 for nsga2");
    ORDER_CROSSOVER: Crossover = choice("order.crossover", "ga, nsga2: how two orders make a third");
    ORDER_PICK: Pick = choice("order.pick", "nsga2: which plan of the front is melted");
    ORDER_MIN_JUMP_MM: f64 = key("order.min_jump_mm", DISTANCE, "random: the least distance from one spot to the next");
    ORDER_SKIP_MM: [f64; 2] = key("order.skip_mm", Numbers(&[2], 0.0, 1000.0), "interlaced: the step along and across the rows");
    ORDER_ISLANDS: usize = key("order.islands", Whole(1, 4), "interlaced: 1, or 4 quarters in turn");
    ORDER_SPOTS_BETWEEN: usize = key("order.spots_between", Whole(0, 1_000_000), "mtsp: spots melted elsewhere before the beam returns");
    ORDER_RETURN_MM: f64 = key("order.return_mm", DISTANCE, "mtsp: how near it returns");
    ORDER_EFFECT_MM: f64 = key("order.effect_mm", DISTANCE, "mtsp: how far a melted spot affects others");
    ORDER_START: Start = choice("order.start", "mtsp: where its pools start");
    ORDER_SELECT: Select = choice("order.select", "mtsp: which spot in reach is next");

    ORDER_TARGET: Option<String> = unset("order.target", "\"logo.png\"", Text, "grain: where to freeze equiaxed; a PNG's bright pixels, or the inside of a mesh");
    ORDER_TARGET_MM: Vec<f64> = unset("order.target_mm", "[-6, -6, 6, 6]", Numbers(&[4], -5000.0, 5000.0), "grain: a PNG's x0, y0, x1, y1; default: the parts' box");
    ORDER_MELT_DEPTH_MM: f64 = key("order.melt_depth_mm", Number(0.001, 100.0), "grain: how deep every column melts");
    ORDER_MAX_DWELLS: usize = key("order.max_dwells", Whole(1, 100), "grain: the longest spot, in multiples of beam.dwell_us");
    ORDER_SURROGATE: Option<String> = unset("order.surrogate", "\"in718.grain\"", Text, "grain: a file from `meltpath train`; unset: one is trained for the job");

    TUNE_KIND: TuneKind = choice("tune.kind", "how the beam is tuned along hatch lines, and from spot to spot");
    TUNE_SOLVER: Solver = choice("tune.solver", "greedy: Forslund's sliding window");
    TUNE_CONTROLS: Vec<Control> = key("tune.controls", Choices(Control::NAMES), "which of a line's power, speed and diameter may change, and a spot's dwell");
    TUNE_LEVELS: usize = key("tune.levels", Whole(0, 1_000_000), "the most sets of beam settings in the whole build; 0: any number");
    TUNE_MAX_STEP: Option<f64> = key("tune.max_step", NumberOr(0.01, 100.0, "none"), "the most that a setting changes between touching segments, as a share");
    TUNE_KEEP_PEAK: bool = key("tune.keep_peak", Flag, "settings only move to their cooler side, so that the peak never rises");
    TUNE_SEGMENT_MM: f64 = key("tune.segment_mm", Number(0.01, 1000.0), "the longest stretch with one setting");
    TUNE_MARGIN_MM: Option<f64> = unset("tune.margin_mm", "0.1", Number(0.0, 1000.0), "not scored at each end of a line; default: half the diameter, at least 0.1");
    TUNE_DEPTH_MM: Option<f64> = unset("tune.depth_mm", "0.04", Number(0.0, 10.0), "of the edge between two lines; default: one layer");
    TUNE_EDGE_K: Option<f64> = key("tune.edge_k", TARGET, "the peak wanted there; auto: that of a plain raster");
    TUNE_SURFACE_K: Option<f64> = key("tune.surface_k", TARGET, "the peak wanted on the line");
    TUNE_WEIGHTS: [f64; 2] = key("tune.weights", Numbers(&[2], 0.0, 1e6), "of the errors at the edge and at the surface");
    TUNE_POOL_WEIGHT: f64 = key("tune.pool_weight", Number(0.0, 1e6), "of the error at the pool's bottom, if both targets are auto");
    TUNE_POWER_W: Option<[f64; 2]> = unset("tune.power_w", "[70, 350]", Numbers(&[2], 0.001, 1e6), "the least and the most; default: 0.25 to 1.25 times each vector's");
    TUNE_SPEED_MM_S: Option<[f64; 2]> = unset("tune.speed_mm_s", "[500, 2000]", Numbers(&[2], 0.001, 1e8), "default: 0.5 to 2 times each vector's");
    TUNE_DIAMETER_MM: Option<[f64; 2]> = unset("tune.diameter_mm", "[0.05, 0.15]", Numbers(&[2], 0.001, 100.0), "default: 0.25 to 1.5 times each vector's");
    TUNE_DWELL_US: Option<[f64; 2]> = unset("tune.dwell_us", "[20, 100]", Numbers(&[2], 0.1, 1e8), "default: 0.25 to 2 times each spot's");

    THERMAL_START: Option<LayerStart> = unset_choice("thermal.start", "\"preheat\"", "build: each layer starts as hot as the whole build has made it");
    THERMAL_MODEL: Model = choice("thermal.model", "the heat model");
    THERMAL_GRID_MM: f64 = key("thermal.grid_mm", Number(1e-6, 100.0), "between its points; volume: 0.02 by default");
    THERMAL_THICKNESS_MM: f64 = key("thermal.thickness_mm", Number(0.001, 1000.0), "plate: of the sheet");
    THERMAL_OVERHANG_THICKNESS_RATIO: f64 = key("thermal.overhang_thickness_ratio", Number(0.01, 1.0), "plate: the share of that which counts over powder; default: 0.33 + 0.6 x preheat / liquidus");
    THERMAL_OVERHEAT_K: f64 = key("thermal.overheat_k", KELVIN, "plate: from where on a node counts as overheated");
    THERMAL_THRESHOLDS_K: Vec<f64> = unset("thermal.thresholds_k", "[1610]", Numbers(&[], 1.0, 1e5), "for counting switches; default: the liquidus");

    HEAT_VOXEL_MM: Option<f64> = unset("heat.voxel_mm", "1", Number(0.02, 100.0), "for the heat of the whole build; by default it follows the size of the parts");
    HEAT_LINEAR: Option<bool> = unset("heat.linear", "false", Flag, "constant properties, no powder and no losses: for verification");

    CONTROL_MAX_START_K: Option<f64> = unset("control.max_start_k", "800", KELVIN, "each layer waits until the one below is nowhere hotter");
    CONTROL_POWER: Option<bool> = unset("control.power", "false", Flag, "lower each cell's power where it starts hot, so that the pool keeps its depth");

    DISTORTION_VOXEL_MM: Option<f64> = unset("distortion.voxel_mm", "0.5", Number(0.02, 100.0), "by default it follows the size of the parts");
    DISTORTION_STRAIN: Vec<f64> = key("distortion.strain", Numbers(&[1, 2], -0.1, 0.1), "one number, or [along, across] the vectors; negative shrinks; fit it with `distort --fit`");
    DISTORTION_PLASTIC: Option<bool> = unset("distortion.plastic", "true", Flag, "the metal yields");
    DISTORTION_PLATE: Option<PlateHold> = unset_choice("distortion.plate", "\"rigid\"", "bolted: it bends between its corners");
    DISTORTION_CUT_MM: Vec<f64> = unset("distortion.cut_mm", "[0, 0, 56, 5]", Numbers(&[4], -5000.0, 5000.0), "[x0, y0, x1, y1]: only this is cut from the plate; default: all, and the supports go");
    CONTROL_MAX_WAIT_S: Option<f64> = unset("control.max_wait_s", "600", Number(0.0, 1e4), "but for no longer than this");

    LIMITS_START_K: Option<f64> = unset("limits.start_k", "900", KELVIN, "the hottest that a layer may start, by the heat of the whole build; unset by default");
    LIMITS_UNMELTED_FRACTION: f64 = key("limits.unmelted_fraction", SHARE, "of the points one layer below the surface");
    LIMITS_UNMELTED_PATCH_MM2: f64 = key("limits.unmelted_patch_mm2", Number(0.0, 1e8), "the largest connected patch of them");
    LIMITS_PEAK_K: Option<f64> = unset("limits.peak_k", "4000", KELVIN, "unset by default");
    LIMITS_KEYHOLE_NUMBER: Option<f64> = unset("limits.keyhole_number", "20", Number(0.0, 1e9), "of a laser's track; version 1 only warns unless it is set");
    LIMITS_BALLING: Option<f64> = unset("limits.balling", "0.5", SHARE, "the probability that a track breaks into beads; likewise");
    LIMITS_DEPTH_LAYERS: Option<f64> = unset("limits.depth_layers", "15", Number(1.0, 1e6), "how deep the melt may reach; likewise");
    LIMITS_OVERMELT_MM: Option<f64> = unset("limits.overmelt_mm", "0.25", Number(0.01, 1e3), "how far it may reach beyond the outline, or else 2.5 beam diameters; likewise");

    OBF_TEMPLATE: Option<String> = unset("obf.template", "\"machine.obf\"", Text, "a Freemelt package of your own, whose script, manifest, start heat and recoater settings are kept");
    OBF_SYNC_POINT: Option<String> = unset("obf.sync_point", "\"BseImage\"", Text, "a signal line of the machine, which is high while a layer melts");

    START_HEAT_FILE: Option<String> = unset("obf.start_heat.file", "\"start_heat.obp\"", Text, "the pattern that heats the plate before the first layer");
    START_HEAT_SENSOR: Option<String> = unset("obf.start_heat.sensor", "\"Sensor1\"", Text, "the thermocouple under the plate");
    START_HEAT_TARGET_K: Option<f64> = unset("obf.start_heat.target_k", "1073.15", Number(273.15, 3000.0), "the build starts at this temperature");
    START_HEAT_TIMEOUT_S: Option<usize> = unset("obf.start_heat.timeout_s", "3600", Whole(1, 1_000_000), "the machine gives up after this");

    LAYER_FEED_POWDER_MM: Option<f64> = unset("obf.layer_feed.powder_mm", "0.1", Number(0.0, 100.0), "how far the powder's piston rises for each layer");
    LAYER_FEED_ADVANCE_MM_S: Option<f64> = unset("obf.layer_feed.advance_mm_s", "100", Number(0.001, 1e4), "the recoater's speed as it spreads");
    LAYER_FEED_RETRACT_MM_S: Option<f64> = unset("obf.layer_feed.retract_mm_s", "100", Number(0.001, 1e4), "its speed on the way back");
    LAYER_FEED_DWELL_S: Option<usize> = unset("obf.layer_feed.dwell_s", "0", Whole(0, 100_000), "its rest between the two");
    LAYER_FEED_FULL_REPEATS: Option<usize> = unset("obf.layer_feed.full_repeats", "0", Whole(0, 1000), "further strokes over its whole way");
    LAYER_FEED_BUILD_REPEATS: Option<usize> = unset("obf.layer_feed.build_repeats", "0", Whole(0, 1000), "further strokes over the plate alone");
    LAYER_FEED_TRIGGERED_START: Option<bool> = unset("obf.layer_feed.triggered_start", "true", Flag, "the package's `triggeredStart`");

    MATERIAL_LATENT_HEAT_J_KG: f64 = key("material.latent_heat_j_kg", Number(0.0, 1e8), "volume: of melting");
    MATERIAL_BOILING_K: f64 = key("material.boiling_k", KELVIN, "volume: at one atmosphere");
    MATERIAL_EVAPORATION_J_KG: f64 = key("material.evaporation_j_kg", Number(0.0, 1e9), "volume: the vapour's latent heat; 0: no evaporation");
    MATERIAL_MOLAR_MASS_KG_MOL: f64 = key("material.molar_mass_kg_mol", Number(0.001, 1.0), "volume: of the vapour");
    MATERIAL_POWDER_DENSITY_RATIO: f64 = key("material.powder_density_ratio", Number(0.1, 1.0), "volume: the powder's density over the solid's");
    MATERIAL_POWDER_CONDUCTIVITY_W_M_K: f64 = key("material.powder_conductivity_w_m_k", Number(0.001, 1e4), "volume: at the preheat");
    MATERIAL_MODULUS_GPA: f64 = key("material.modulus_gpa", Number(1.0, 2000.0), "distortion: Young's modulus");
    MATERIAL_POISSON: f64 = key("material.poisson", Number(0.0, 0.45), "distortion: Poisson's ratio");
    MATERIAL_YIELD_MPA: f64 = key("material.yield_mpa", Number(10.0, 1e5), "distortion: the yield stress, as built");
    MATERIAL_HARDENING_GPA: f64 = key("material.hardening_gpa", Number(0.0, 2000.0), "distortion: its rise with the plastic strain");
    MATERIAL_CURVES_TEMPERATURE_K: Vec<f64> = key("material.curves.temperature_k", Numbers(&[], 1.0, 1e5), "volume: rising; the properties are linear between them");
    MATERIAL_CURVES_DENSITY_KG_M3: f64 = key("material.curves.density_kg_m3", Number(1.0, 1e5), "at all of them");
    MATERIAL_CURVES_SPECIFIC_HEAT_J_KG_K: Vec<f64> = key("material.curves.specific_heat_j_kg_k", Numbers(&[], 1.0, 1e5), "at each of them, or one for all");
    MATERIAL_CURVES_CONDUCTIVITY_W_M_K: Vec<f64> = key("material.curves.conductivity_w_m_k", Numbers(&[], 0.01, 1e4), "at each of them, or one for all");

    THERMAL_WINDOW_MM: Vec<f64> = unset("thermal.window_mm", "[-2, -2, 2, 2]", Numbers(&[4], -5000.0, 5000.0), "volume: the fine region, x0, y0, x1, y1; default: the whole scan");
    THERMAL_HISTORY_LAYERS: usize = key("thermal.history_layers", Whole(0, 1000), "volume: how many earlier layers are replayed");
    THERMAL_LINEAR: bool = key("thermal.linear", Flag, "volume: leave out all that the half-space lacks");
    THERMAL_POWDER: bool = key("thermal.powder", Flag, "volume: false makes all solid, as a bare plate is");
    THERMAL_CONVECTION_W_M2_K: f64 = key("thermal.convection_w_m2_k", Number(0.0, 1e6), "volume: to the gas; none in vacuum");
}
