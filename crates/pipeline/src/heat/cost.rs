//! The energy and the time that a part's area takes, estimated without planning it.

use std::f64::consts::PI;

use meltpath_job::{Parameters, PartSection};
use meltpath_planner::ZoneArea;
use meltpath_scan_model::{Mark, Point, Role, Segment, Timing};

/// Absorbed energy and time.
#[derive(Clone, Copy, Default)]
pub(super) struct Cost {
    pub(super) energy_j: f64,
    pub(super) time_s: f64,
}

impl Cost {
    fn add(&mut self, other: Self) {
        *self =
            Self { energy_j: self.energy_j + other.energy_j, time_s: self.time_s + other.time_s };
    }

    /// Of `count` lines, which are `length_mm` long in all and `apart_mm` from each other's ends.
    pub(super) fn of_lines(
        parameters: &Parameters,
        timing: &Timing,
        length_mm: f64,
        count: f64,
        apart_mm: f64,
    ) -> Self {
        let (beam, mark) = (parameters.beam, Mark::plain(Role::Hatch, parameters.beam));
        let line =
            |x: f64, y: f64| mark.vector(Segment::new(Point::new(x, y), Point::new(1.0 - x, y)));
        let lit_s = length_mm / beam.speed_mm_s;
        let time_s = lit_s + count * timing.gap_us(&line(0.0, 0.0), &line(1.0, apart_mm)) / 1e6;
        Self { energy_j: parameters.coupling.absorptivity * beam.power_w * lit_s, time_s }
    }

    fn of_spots(parameters: &Parameters, timing: &Timing, count: f64, apart_mm: f64) -> Self {
        let (beam, mark) = (parameters.beam, Mark::plain(Role::Spot, parameters.beam));
        let [first, next] = [0.0, apart_mm].map(|x| mark.spot(Point::new(x, 0.0)));
        let lit_s = count * first.duration_us / 1e6;
        let time_s = lit_s + count * timing.gap_us(&first, &next) / 1e6;
        Self { energy_j: parameters.coupling.absorptivity * beam.power_w * lit_s, time_s }
    }
}

/// The measures of an area, and of its edge as that moves in.
struct Measures {
    area_mm2: f64,
    edge_mm: f64,
    rings: f64,
    islands: f64,
    /// About how far the beam jumps to each ring, and to each island's fill.
    hop_mm: f64,
}

impl Measures {
    /// Each island's edge shortens as it moves in, and each hole's lengthens.
    fn edge_at(&self, inset_mm: f64) -> f64 {
        (self.edge_mm - 2.0 * PI * (2.0 * self.islands - self.rings) * inset_mm).max(0.0)
    }
}

/// The contours of `part`, and the fill of each of its `zones`.
pub(super) fn of_area(part: &PartSection, zones: &[ZoneArea<'_>], timing: &Timing) -> Cost {
    let (polygons, contours) = (&part.outline.polygons, &part.recipe.contours);
    let rings: f64 = polygons.iter().map(|polygon| polygon.rings.len() as f64).sum();
    let whole = Measures {
        area_mm2: part.outline.area_mm2(),
        edge_mm: polygons.iter().map(|polygon| polygon.perimeter_mm()).sum(),
        rings,
        islands: polygons.len() as f64,
        hop_mm: part.outline.bounds().size().length() / 2.0 / rings.sqrt(),
    };
    let mut cost = Cost::default();
    for index in (0..contours.count).filter(|_| !polygons.is_empty()) {
        let inset_mm = contours.offset_mm + index as f64 * contours.spacing_mm;
        // A wall that is too thin for both sides gets one line along its middle, or none.
        let length_mm = match whole.area_mm2 > whole.edge_mm * inset_mm {
            true => whole.edge_at(inset_mm),
            false => f64::from(index == 0) * whole.edge_mm / 2.0,
        };
        cost.add(match contours.spots {
            Some((apart_mm, _)) => {
                Cost::of_spots(&contours.parameters, timing, length_mm / apart_mm, 2.0)
            }
            None => Cost::of_lines(&contours.parameters, timing, length_mm, rings, whole.hop_mm),
        });
    }
    zones.iter().for_each(|zone| cost.add(of_fill(part, &whole, zone, timing)));
    cost
}

fn of_fill(part: &PartSection, whole: &Measures, own: &ZoneArea<'_>, timing: &Timing) -> Cost {
    let (Some(outer), Some(fill)) = (part.recipe.fill, own.zone.fill) else {
        return Cost::default();
    };
    let (parameters, spacing, inset_mm) =
        (&own.zone.parameters, own.zone.spacing_mm, outer.inset_mm);
    let lines =
        |length_mm, count, apart_mm| Cost::of_lines(parameters, timing, length_mm, count, apart_mm);
    let share = own.area_mm2 / whole.area_mm2;
    let filled_mm2 = share * (whole.area_mm2 - inset_mm * whole.edge_at(inset_mm / 2.0)).max(0.0);
    let (cell_mm, width_mm) = (fill.wall_cell_mm(), 2.0 * whole.area_mm2 / whole.edge_mm);
    let mut cost = lines(0.0, 1.0, whole.hop_mm);
    if filled_mm2 == 0.0 {
        return cost;
    }
    if !fill.has_lines() {
        cost.add(Cost::of_spots(
            parameters,
            timing,
            filled_mm2 / (spacing.x * spacing.y),
            spacing.x,
        ));
        return cost;
    }
    // The beam jumps from cell to cell, and an edge cuts cells into more.
    let cells = filled_mm2 / (cell_mm * cell_mm) + own.edge_mm / (4.0 * cell_mm);
    cost.add(lines(0.0, cells, cell_mm.min(2.0 * whole.hop_mm)));
    cost.add(if width_mm < outer.thin_mm {
        // A thin wall gets even tracks between its contours.
        let contours = &part.recipe.contours;
        let gaps = (width_mm - 2.0 * contours.offset_mm) / spacing.x;
        let tracks = share * (gaps.ceil() - f64::from(contours.count > 0)).max(0.0);
        lines(tracks * whole.edge_at(width_mm) / 2.0, tracks * whole.rings, spacing.x)
    } else {
        let cuts = if fill.has_stripes() { filled_mm2 / cell_mm } else { 0.0 };
        let edge_mm = own.edge_mm * whole.edge_at(inset_mm) / whole.edge_mm;
        lines(filled_mm2 / spacing.x, (edge_mm / PI + cuts) / spacing.x, PI / 2.0 * spacing.x)
    });
    cost
}
