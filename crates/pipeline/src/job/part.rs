//! The tables that say how a part is melted.

use meltpath_scan_model::{Beam, Coupling, Exposure, Frame, LayerNumber, Point, Role};
use meltpath_slicing_geometry::fill::{Lattice, Layout, LineFill, Pattern, Sweep};

use super::values::Values;
use crate::Result;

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
    pub(crate) coupling: Coupling,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Fill {
    pub(crate) inset_mm: f64,
    /// The first layer's, and `None` for spots.
    pub(super) layout: Option<Layout>,
    shift_mm: f64,
    grid_turns: bool,
    pub(super) pattern: Pattern,
    sweep: Sweep,
    angle_deg: f64,
    rotate_deg: f64,
    /// The gas flow's direction, and how far from it lines must stay.
    avoided_deg: Option<(f64, f64)>,
    min_vector_mm: f64,
}

/// The settings of one zone of the fill: a skin, or the core between them.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Skin {
    pub(crate) layers: usize,
    pub(crate) spacing_mm: Point,
    pub(crate) beam: Beam,
    pub(crate) coupling: Coupling,
}

/// The keys of `[beam]`, unless `own` has them under `prefix`.
pub(super) fn beam(values: &Values, own: &Values, prefix: &str) -> Beam {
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

/// The same for the keys that say how the beam heats the metal.
pub(super) fn coupling(values: &Values, own: &Values, prefix: &str) -> Coupling {
    let [absorptivity, depth_mm, spread] = ["absorptivity", "depth_mm", "spread"].map(|name| {
        own.optional(&format!("{prefix}{name}"))
            .unwrap_or_else(|| values.number(&format!("beam.{name}")))
    });
    Coupling { absorptivity, depth_mm, spread }
}

impl Fill {
    fn new(values: &Values) -> Result<Option<Self>> {
        let [size_mm, overlap_mm] =
            ["fill.size_mm", "fill.overlap_mm"].map(|key| values.number(key));
        let layout = match values.text("fill.kind") {
            "none" => return Ok(None),
            "spots" => None,
            "meander" => Some(Layout::Meander),
            "mesh-islands" => Some(Layout::MeshIslands { size_mm, overlap_mm, phase: 0.0 }),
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
        let avoid_deg = values.number("fill.avoid_gas_deg");
        if matches!(layout, Some(Layout::Islands { .. })) && avoid_deg > 45.0 {
            let problem =
                "islands have lines at right angles, so one kind is always within 45° of the gas";
            return Err(values.error(
                &["fill.avoid_gas_deg"],
                problem,
                "give at most 45, or use another `fill.kind`",
            ));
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
            avoided_deg: values
                .optional("machine.gas_flow_deg")
                .filter(|_| avoid_deg > 0.0 && layout.is_some())
                .zip(Some(avoid_deg)),
            min_vector_mm: values.number("fill.min_vector_mm"),
        }))
    }

    pub(crate) fn has_lines(&self) -> bool {
        self.layout.is_some()
    }

    fn frame(&self, layer: LayerNumber) -> Frame {
        let angle_deg = self.angle_deg + f64::from(layer.0 - 1) * self.rotate_deg;
        let Some((gas_deg, avoid_deg)) = self.avoided_deg else { return Frame::turned(angle_deg) };
        // Lines have no direction, and islands have them at right angles too.
        let period_deg =
            if matches!(self.layout, Some(Layout::Islands { .. })) { 90.0 } else { 180.0 };
        let off_deg =
            (angle_deg - gas_deg + period_deg / 2.0).rem_euclid(period_deg) - period_deg / 2.0;
        // A little further, so that rounding cannot bring a line back within the limit.
        let least_deg = (avoid_deg + 0.001).min(period_deg / 2.0);
        Frame::turned(if off_deg.abs() < least_deg {
            angle_deg - off_deg + least_deg.copysign(off_deg)
        } else {
            angle_deg
        })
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
        if let Layout::MeshIslands { phase, .. } = &mut layout {
            *phase = layer.phase();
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
            with_variants: false,
        })
    }
}

impl PartSettings {
    /// How `exposure`, which is one of this part's, heats the metal.
    pub(super) fn coupling(&self, exposure: &Exposure) -> Coupling {
        match exposure.role {
            Role::Contour => self.contours.coupling,
            Role::Support if exposure.cell.is_none() && self.contours.beam.makes(exposure) => {
                self.contours.coupling
            }
            Role::Downskin => self.downskin.coupling,
            Role::Upskin => self.upskin.coupling,
            _ => self.core.coupling,
        }
    }

    /// The same for a support, which has no skins.
    pub(crate) fn as_support(mut self) -> Self {
        (self.is_support, self.downskin.layers, self.upskin.layers) = (true, 0, 0);
        self
    }

    pub(super) fn new(values: &Values) -> Result<Self> {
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
                spacing_mm: values.pair(key),
                beam: beam(values, values, &format!("{table}.")),
                coupling: coupling(values, values, &format!("{table}.")),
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
            coupling: coupling(values, values, "contour."),
        };
        if contours.count > 0 && contours.spots.is_some() {
            check_dwell("contour", contours.beam)?;
        }
        let (core, downskin, upskin) = (skin("fill")?, skin("downskin")?, skin("upskin")?);
        let part = Self { is_support: false, contours, fill, core, downskin, upskin };
        Ok(if values.text("role") == "support" { part.as_support() } else { part })
    }
}
