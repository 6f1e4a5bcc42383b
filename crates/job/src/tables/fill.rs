//! The table `[fill]`, and what it comes to in each layer.

use meltpath_scan_model::{Frame, LayerNumber, Point, Result};
use meltpath_slicing_geometry::fill::{Lattice, Layout, LineFill, Pattern, Sweep};

use crate::choices::{FillKind, Grid, LatticeKind, ShortVectors};
use crate::keys::{key, name};
use crate::values::Values;

/// How the inside of a part is covered. The spacing and the beam are each zone's own.
#[derive(Clone, Copy, Debug)]
pub struct Fill {
    /// How far inside the outline the filled region starts.
    pub inset_mm: f64,
    /// How the first layer is cut into cells, or `None` for spots.
    pub(crate) layout: Option<Layout>,
    pub(crate) pattern: Pattern,
    shift_mm: f64,
    grid_turns: bool,
    lattice: LatticeKind,
    sweep: Sweep,
    angle_deg: f64,
    rotate_deg: f64,
    /// The gas flow's direction, and how far from it lines must stay.
    avoided_deg: Option<(f64, f64)>,
    /// Shorter vectors are merged or dropped.
    pub min_vector_mm: f64,
    lengthens: bool,
    /// A wall that is thinner gets tracks along its length.
    pub thin_mm: f64,
    /// Whether the pieces of each stripe are all taken against the gas, and not back and forth.
    pub keeps_upwind: bool,
}

impl Fill {
    /// `None` if the part has contours alone.
    pub(crate) fn new(values: &Values) -> Result<Option<Self>> {
        let (size_mm, overlap_mm) =
            (values.get(key::FILL_SIZE_MM), values.get(key::FILL_OVERLAP_MM));
        let layout = match values.get(key::FILL_KIND) {
            FillKind::None => return Ok(None),
            FillKind::Spots => None,
            FillKind::Meander => Some(Layout::Meander),
            FillKind::MeshIslands => Some(Layout::MeshIslands { size_mm, overlap_mm, phase: 0.0 }),
            FillKind::Stripes => Some(Layout::Stripes { size_mm, overlap_mm, shift_mm: 0.0 }),
            FillKind::Islands => Some(Layout::Islands {
                size_mm,
                overlap_mm,
                shift_mm: 0.0,
                grid: Frame::turned(0.0),
            }),
        };
        if layout.is_some_and(|layout| layout != Layout::Meander) && overlap_mm >= size_mm {
            let problem = format!("cells of {size_mm} mm cannot overlap by {overlap_mm} mm");
            let help = "make `fill.overlap_mm` less than `fill.size_mm`";
            return Err(values.refuse(
                &[name::FILL_OVERLAP_MM, name::FILL_SIZE_MM],
                &problem,
                help,
            ));
        }
        let avoid_deg = values.get(key::FILL_AVOID_GAS_DEG);
        if matches!(layout, Some(Layout::Islands { .. })) && avoid_deg > 45.0 {
            let problem =
                "islands have lines at right angles, so one kind is always within 45° of the gas";
            let help = "give at most 45, or use another `fill.kind`";
            return Err(values.refuse(&[name::FILL_AVOID_GAS_DEG], problem, help));
        }
        let avoids_gas = avoid_deg > 0.0 && layout.is_some();
        Ok(Some(Self {
            inset_mm: values.get(key::FILL_INSET_MM),
            layout,
            pattern: values.get(key::FILL_PATTERN),
            shift_mm: values.get(key::FILL_SHIFT_MM),
            grid_turns: values.get(key::FILL_GRID) == Grid::Turning,
            lattice: values.get(key::FILL_LATTICE),
            sweep: values.get(key::FILL_SWEEP),
            angle_deg: values.get(key::FILL_ANGLE_DEG),
            rotate_deg: values.get(key::FILL_ROTATE_DEG),
            avoided_deg: values.get(key::MACHINE_GAS_FLOW_DEG).zip(avoids_gas.then_some(avoid_deg)),
            min_vector_mm: values.get(key::FILL_MIN_VECTOR_MM),
            lengthens: values.get(key::FILL_SHORT_VECTORS) == ShortVectors::Lengthen,
            thin_mm: values.get(key::FILL_THIN_MM),
            keeps_upwind: values.get(key::VERSION) > 1,
        }))
    }

    /// Whether it is made of lines, and not of spots.
    pub fn has_lines(&self) -> bool {
        self.layout.is_some()
    }

    /// Whether its cells are stripes of straight lines, which may be interrupted after any line.
    pub fn has_stripes(&self) -> bool {
        matches!(self.layout, Some(Layout::Stripes { .. }))
            && matches!(self.pattern, Pattern::Zigzag | Pattern::OneWay)
    }

    /// The length of a cell along a thin wall.
    pub fn wall_cell_mm(&self) -> f64 {
        match self.layout {
            Some(
                Layout::Stripes { size_mm, .. }
                | Layout::Islands { size_mm, .. }
                | Layout::MeshIslands { size_mm, .. },
            ) => size_mm,
            Some(Layout::Meander) | None => f64::MAX,
        }
    }

    /// Whether vectors can be too short for it.
    pub(crate) fn has_least_length(&self) -> bool {
        self.min_vector_mm > 0.0
    }

    /// The axes of one layer's lines or lattice, turned away from the gas if they are too near it.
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

    /// One layer's lattice of spots.
    pub fn lattice(&self, layer: LayerNumber, spacing_mm: Point) -> Lattice {
        match self.lattice {
            LatticeKind::Square => Lattice::rectangular(self.frame(layer), spacing_mm),
            LatticeKind::Hex => Lattice::hexagonal(self.frame(layer), spacing_mm),
        }
    }

    /// One layer's fill, unless it is of spots.
    pub fn lines(
        &self,
        layer: LayerNumber,
        spacing_mm: f64,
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
            spacing_mm,
            pattern,
            sweep,
            gas,
            min_vector_mm,
            lengthen_mm: if self.lengthens { self.inset_mm } else { 0.0 },
            with_variants: false,
        })
    }
}
