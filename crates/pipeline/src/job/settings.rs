//! A job's values as the types that the planner works with, checked against each other.

use std::path::{Path, PathBuf};

use meltpath_exporters::{Defaults, Header};
use meltpath_path_planning::{CellOrder, Mtsp, Select, SpotOrder, Start};
use meltpath_scan_model::{Beam, Frame, Keepout, LayerNumber, Plate, Point, Timing};
use meltpath_slicing_geometry::fill::{Lattice, Layout, LineFill, Pattern, Sweep};

use super::keys::{CELL_ORDERS, SPOT_ORDERS};
use super::print;
use super::values::{Value, Values};
use crate::{Error, Result};

/// Where the parts go on the plate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Place {
    Auto,
    Keep,
    Center,
}

/// Everything that a job says.
#[derive(Clone, Debug)]
pub(crate) struct Settings {
    pub(super) values: Values,
    pub(crate) seed: u64,
    pub(crate) plate: Plate,
    pub(crate) timing: Timing,
    pub(crate) keepout: Keepout,
    pub(crate) gas: Option<Point>,
    pub(crate) layer_mm: f64,
    pub(crate) place: Place,
    pub(crate) cell_order: CellOrder,
    pub(crate) spot_order: SpotOrder,
    pub(crate) passes: Vec<Pass>,
    /// For a part that has no tables of its own.
    pub(crate) plain_part: PartSettings,
    pub(crate) parts: Vec<PartFile>,
}

/// A part's file and its place.
#[derive(Clone, Debug)]
pub(crate) struct PartFile {
    pub(crate) path: PathBuf,
    pub(crate) name: Option<String>,
    pub(crate) center_mm: Option<Point>,
    pub(crate) bottom_mm: Option<f64>,
    pub(crate) turn_deg: f64,
    /// Millimetres in the file's unit, if the user named one.
    pub(crate) mm_per_unit: Option<f64>,
    pub(crate) settings: PartSettings,
}

/// How one part is melted.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PartSettings {
    pub(crate) is_support: bool,
    pub(crate) contours: Contours,
    pub(crate) fill: Option<Fill>,
    pub(crate) core: Skin,
    pub(crate) downskin: Skin,
    pub(crate) upskin: Skin,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Contours {
    pub(crate) count: usize,
    pub(crate) offset_mm: f64,
    pub(crate) spacing_mm: f64,
    pub(crate) before_fill: bool,
    /// As spots: their spacing, and the number of places that they are taken from.
    pub(crate) spots: Option<(f64, usize)>,
    pub(crate) beam: Beam,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Fill {
    pub(crate) inset_mm: f64,
    /// The first layer's, and `None` for spots.
    layout: Option<Layout>,
    shift_mm: f64,
    grid_turns: bool,
    pattern: Pattern,
    sweep: Sweep,
    angle_deg: f64,
    rotate_deg: f64,
    min_vector_mm: f64,
}

/// The settings of one zone of the fill: a skin, or the core between them.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Skin {
    pub(crate) layers: usize,
    pub(crate) spacing_mm: Point,
    pub(crate) beam: Beam,
}

/// A warming sweep.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pass {
    pub(crate) before_melt: bool,
    /// How far it reaches beyond the parts, or `None` for the whole plate.
    pub(crate) margin_mm: Option<f64>,
    pub(crate) spacing_mm: f64,
    pub(crate) angle_deg: f64,
    pub(crate) repeats: usize,
    pub(crate) beam: Beam,
}

/// One number stands for both axes.
fn pair(values: &Values, key: &str) -> Point {
    let numbers = values.numbers(key);
    Point::new(numbers[0], numbers[numbers.len() - 1])
}

/// The keys of `[beam]`, unless `own` has them under `prefix`.
fn beam(values: &Values, own: &Values, prefix: &str) -> Beam {
    let optional = |name: &str| {
        own.optional(&format!("{prefix}{name}")).or(values.optional(&format!("beam.{name}")))
    };
    let number = |name: &str| optional(name).expect("every preset has a whole beam");
    Beam {
        power_w: number("power_w"),
        diameter_mm: number("diameter_mm"),
        speed_mm_s: number("speed_mm_s"),
        dwell_us: number("dwell_us"),
        focus_offset_ma: optional("focus_offset_ma").map(|ma| ma as f32),
    }
}

fn mm_per_unit(unit: &str) -> Option<f64> {
    let units = [("um", 0.001), ("mm", 1.0), ("cm", 10.0), ("m", 1000.0), ("inch", 25.4)];
    units.into_iter().find(|known| known.0 == unit).map(|known| known.1)
}

impl Fill {
    fn new(values: &Values) -> Result<Option<Self>> {
        let [size_mm, overlap_mm] =
            ["fill.size_mm", "fill.overlap_mm"].map(|key| values.number(key));
        let layout = match values.text("fill.kind") {
            "none" => return Ok(None),
            "spots" => None,
            "meander" => Some(Layout::Meander),
            "stripes" => Some(Layout::Stripes { size_mm, overlap_mm, shift_mm: 0.0 }),
            _ => Some(Layout::Islands {
                size_mm,
                overlap_mm,
                shift_mm: 0.0,
                grid: Frame::turned(0.0),
            }),
        };
        if layout.is_some_and(|layout| layout != Layout::Meander) && overlap_mm >= size_mm {
            let problem = format!("cells of {size_mm} mm cannot overlap by {overlap_mm} mm");
            let help = "make `fill.overlap_mm` less than `fill.size_mm`";
            return Err(values.error(&["fill.overlap_mm", "fill.size_mm"], &problem, help));
        }
        Ok(Some(Self {
            inset_mm: values.number("fill.inset_mm"),
            layout,
            shift_mm: values.number("fill.shift_mm"),
            grid_turns: values.text("fill.grid") == "turning",
            pattern: match values.text("fill.pattern") {
                "zigzag" => Pattern::Zigzag,
                "one-way" => Pattern::OneWay,
                "spiral-in" => Pattern::SpiralIn,
                _ => Pattern::SpiralOut,
            },
            sweep: if values.text("fill.sweep") == "steady" {
                Sweep::Steady
            } else {
                Sweep::BySide
            },
            angle_deg: values.number("fill.angle_deg"),
            rotate_deg: values.number("fill.rotate_deg"),
            min_vector_mm: values.number("fill.min_vector_mm"),
        }))
    }

    pub(crate) fn has_lines(&self) -> bool {
        self.layout.is_some()
    }

    fn frame(&self, layer: LayerNumber) -> Frame {
        Frame::turned(self.angle_deg + f64::from(layer.0 - 1) * self.rotate_deg)
    }

    pub(crate) fn lattice(&self, layer: LayerNumber, skin: &Skin) -> Lattice {
        Lattice { frame: self.frame(layer), spacing_mm: skin.spacing_mm }
    }

    /// One layer's fill, unless it is of spots.
    pub(crate) fn lines(
        &self,
        layer: LayerNumber,
        skin: &Skin,
        gas: Option<Point>,
    ) -> Option<LineFill> {
        let (mut layout, frame) = (self.layout?, self.frame(layer));
        if let Layout::Stripes { size_mm, shift_mm, .. }
        | Layout::Islands { size_mm, shift_mm, .. } = &mut layout
        {
            // After two cells, the chessboard repeats.
            *shift_mm = (f64::from(layer.0 - 1) * self.shift_mm).rem_euclid(2.0 * *size_mm);
        }
        if let (Layout::Islands { grid, .. }, true) = (&mut layout, self.grid_turns) {
            *grid = frame;
        }
        let Self { pattern, sweep, min_vector_mm, .. } = *self;
        Some(LineFill {
            layout,
            frame,
            spacing_mm: skin.spacing_mm.x,
            pattern,
            sweep,
            gas,
            min_vector_mm,
        })
    }
}

impl PartSettings {
    /// The same for a support, which has no skins.
    pub(crate) fn as_support(mut self) -> Self {
        (self.is_support, self.downskin.layers, self.upskin.layers) = (true, 0, 0);
        self
    }

    fn new(values: &Values) -> Result<Self> {
        let fill = Fill::new(values)?;
        let has_lines = fill.is_some_and(|fill| fill.has_lines());
        let check_dwell = |table: &str, beam: Beam| match values.number("machine.min_dwell_us") {
            least_us if beam.dwell_us < least_us => Err(values.error(
                &["machine.min_dwell_us"],
                &format!(
                    "the {table}'s spots last {} µs, and the machine needs {least_us} µs",
                    beam.dwell_us
                ),
                "raise `dwell_us` to `machine.min_dwell_us` or more, and lower the power to match",
            )),
            _ => Ok(()),
        };
        let skin = |table: &str| {
            let own = format!("{table}.spacing_mm");
            let key = if values.has(&own) { &own } else { "fill.spacing_mm" };
            let layers = values.optional(&format!("{table}.layers")).filter(|_| fill.is_some());
            let skin = Skin {
                layers: layers.unwrap_or_default() as usize,
                spacing_mm: pair(values, key),
                beam: beam(values, values, &format!("{table}.")),
            };
            if has_lines && skin.spacing_mm.x != skin.spacing_mm.y {
                return Err(values.error(
                    &[key],
                    "lines have one spacing",
                    "give one number, or `fill.kind = \"spots\"`",
                ));
            }
            if fill.is_some() && !has_lines && (table == "fill" || skin.layers > 0) {
                check_dwell(table, skin.beam)?;
            }
            Ok(skin)
        };
        let spots = (values.number("contour.spot_spacing_mm"), values.count("contour.places"));
        let contours = Contours {
            count: values.count("contour.count"),
            offset_mm: values.number("contour.offset_mm"),
            spacing_mm: values.number("contour.spacing_mm"),
            before_fill: values.text("contour.when") == "before",
            spots: Some(spots).filter(|_| values.text("contour.kind") == "spots"),
            beam: beam(values, values, "contour."),
        };
        if contours.count > 0 && contours.spots.is_some() {
            check_dwell("contour", contours.beam)?;
        }
        let (core, downskin, upskin) = (skin("fill")?, skin("downskin")?, skin("upskin")?);
        let part = Self { is_support: false, contours, fill, core, downskin, upskin };
        Ok(if values.text("role") == "support" { part.as_support() } else { part })
    }
}

fn cell_order(values: &Values) -> CellOrder {
    match values.text("order.kind") {
        "sequential" => CellOrder::Sequential,
        "chessboard" => CellOrder::Chessboard,
        "random" => CellOrder::Random,
        _ => CellOrder::Tsp { effort: values.number("order.effort") },
    }
}

fn spot_order(values: &Values) -> Result<SpotOrder> {
    let islands = values.count("order.islands");
    if !matches!(islands, 1 | 4) {
        return Err(values.error(
            &["order.islands"],
            "`order.islands` must be 1 or 4",
            "4 melts the quarters in turn",
        ));
    }
    Ok(match values.text("order.kind") {
        "raster" => SpotOrder::Raster,
        "interlaced" => SpotOrder::Interlaced {
            skip_mm: pair(values, "order.skip_mm"),
            four_islands: islands == 4,
        },
        "hilbert" => SpotOrder::Hilbert,
        "sierpinski" => SpotOrder::Sierpinski,
        "random" => SpotOrder::Random,
        _ => SpotOrder::Mtsp(Mtsp {
            spots_between: values.count("order.spots_between"),
            return_mm: values.number("order.return_mm"),
            effect_mm: values.number("order.effect_mm"),
            start: match values.text("order.start") {
                "corner" => Start::Corner,
                "center" => Start::Center,
                "corners" => Start::Corners,
                "quadrants" => Start::Quadrants,
                _ => Start::Scattered,
            },
            select: match values.text("order.select") {
                "most-affected" => Select::MostAffected,
                "least-affected" => Select::LeastAffected,
                "first" => Select::First,
                _ => Select::Random,
            },
        }),
    })
}

impl Settings {
    pub(super) fn new(values: Values) -> Result<Self> {
        let number = |key: &str| values.number(key);
        let pass = |(own, _): &(Values, _)| Pass {
            before_melt: own.text("when") != "after",
            margin_mm: (own.text("region") != "plate")
                .then(|| own.optional("margin_mm").unwrap_or(5.0)),
            spacing_mm: own.optional("spacing_mm").unwrap_or(1.0),
            angle_deg: own.optional("angle_deg").unwrap_or(0.0),
            repeats: own.optional("repeats").unwrap_or(1.0) as usize,
            beam: beam(&values, own, ""),
        };
        let mut settings = Self {
            seed: if let Some(&Value::Whole(seed)) = values.get("seed") { seed as u64 } else { 0 },
            plate: match values.numbers("machine.plate_mm")[..] {
                [diameter_mm] => Plate::Round { diameter_mm },
                _ => Plate::Rectangle { size_mm: pair(&values, "machine.plate_mm") },
            },
            timing: Timing {
                jump_mm_s: number("machine.jump_mm_s"),
                jump_delay_us: number("machine.jump_delay_us"),
                mark_delay_us: number("machine.mark_delay_us"),
                skywriting_us: number("machine.skywriting_us"),
            },
            keepout: Keepout { separation_mm: number("machine.separation_mm"), plume: None },
            gas: values.optional("machine.gas_flow_deg").map(Point::direction),
            layer_mm: number("slice.layer_mm"),
            place: match values.text("slice.place") {
                "auto" => Place::Auto,
                "keep" => Place::Keep,
                _ => Place::Center,
            },
            cell_order: cell_order(&values),
            spot_order: spot_order(&values)?,
            passes: values.tables("pass").iter().map(pass).collect(),
            plain_part: PartSettings::new(&values)?,
            parts: Vec::new(),
            values,
        };
        for (own, origin) in settings.values.tables("part") {
            if !own.has("file") {
                return Err(origin.error(
                    "a part has no `file`",
                    "name its mesh or slice file: `file = \"part.stl\"`",
                ));
            }
            let mut layered = settings.values.clone();
            layered.layer(own);
            let (at_mm, plain) = (own.numbers("at_mm"), settings.plain_file(&own.path("file")));
            settings.parts.push(PartFile {
                name: own.has("name").then(|| own.text("name").to_owned()),
                center_mm: at_mm.first_chunk().map(|&[x, y]| Point::new(x, y)),
                bottom_mm: at_mm.get(2).copied(),
                turn_deg: own.optional("turn_deg").unwrap_or(0.0),
                mm_per_unit: mm_per_unit(own.text("unit")).or(plain.mm_per_unit),
                settings: PartSettings::new(&layered)?,
                ..plain
            });
        }
        Ok(settings)
    }

    /// A part that was named on the command line.
    pub(crate) fn plain_file(&self, path: &Path) -> PartFile {
        let mm_per_unit = mm_per_unit(self.values.text("slice.unit"))
            .filter(|_| self.values.is_users("slice.unit"));
        let (path, settings) = (path.to_owned(), self.plain_part);
        PartFile {
            path,
            name: None,
            center_mm: None,
            bottom_mm: None,
            turn_deg: 0.0,
            mm_per_unit,
            settings,
        }
    }

    /// Refuses an order that suits none of `parts`.
    pub(crate) fn check_order(&self, parts: &[PartSettings]) -> Result<()> {
        let kind = self.values.text("order.kind");
        let orders =
            |fill: Fill| if fill.has_lines() { &CELL_ORDERS[..] } else { &SPOT_ORDERS[..] };
        let mut usable = parts.iter().filter_map(|part| part.fill.map(orders));
        match usable.clone().next() {
            Some(first) if !kind.is_empty() && !usable.any(|orders| orders.contains(&kind)) => {
                Err(self.values.error(
                    &["order.kind"],
                    &format!("the order `{kind}` does not go with this fill"),
                    &format!("use one of {}, or change `fill.kind`", first.join(", ")),
                ))
            }
            _ => Ok(()),
        }
    }

    /// Takes the layer thickness of a slice or scan file, unless the user has set another.
    pub(crate) fn adopt_layer_mm(&mut self, path: &Path, layer_mm: f64) -> Result<()> {
        if self.values.is_users("slice.layer_mm") && (layer_mm / self.layer_mm - 1.0).abs() > 0.002
        {
            let problem = format!(
                "{} has layers of {layer_mm} mm, and keeps its own heights",
                path.display()
            );
            return Err(self.values.error(
                &["slice.layer_mm"],
                &problem,
                "remove `slice.layer_mm`, or build from the mesh",
            ));
        }
        self.layer_mm = layer_mm;
        Ok(())
    }

    /// A refusal of the value of `key`.
    pub(crate) fn error(&self, key: &str, problem: &str, help: &str) -> Error {
        self.values.error(&[key], problem, help)
    }

    pub(crate) fn sets(&self, key: &str) -> bool {
        self.values.is_users(key)
    }

    /// What a scan file's reader uses where the file is silent.
    pub(crate) fn read_defaults(&self) -> Defaults {
        Defaults { beam: self.plain_part.core.beam, timing: self.timing, layer_mm: self.layer_mm }
    }

    pub(crate) fn header(&self, parts: Vec<String>) -> Header {
        Header {
            parts,
            layer_mm: self.layer_mm,
            line_offset_mm: Some(self.plain_part.core.spacing_mm.y),
            voltage_kv: self.values.number("machine.voltage_kv"),
            absorptivity: self.values.number("beam.absorptivity"),
            depth_mm: self.values.number("beam.depth_mm"),
            timing: self.timing,
            keepout: self.keepout,
            gzip: false,
        }
    }

    /// Every value, as a job file and as JSON.
    pub(crate) fn resolved(&self) -> (String, serde_json::Value) {
        (print::resolved(&self.values), print::json(&self.values))
    }
}
