//! Warming sweeps before and after the melt.

use meltpath_path_planning::Stop;
use meltpath_scan_model::{Frame, LayerNumber, Mark, Outline, Plate, Point, Polygon, Role};
use meltpath_slicing_geometry::fill::{Layout, LineFill, Pattern, ShortVectors, Sweep};
use meltpath_slicing_geometry::region;

use super::PartLayer;
use super::paths::check_count;
use crate::Result;
use crate::job::Settings;

/// One `[[pass]]` in one layer.
pub(super) struct Warming {
    pub(super) before_melt: bool,
    pub(super) stops: Vec<Stop>,
    pub(super) repeats: usize,
}

fn plate_outline(plate: Plate) -> Outline {
    const CORNERS: u32 = 720;
    match plate {
        Plate::Rectangle { .. } => Polygon::from(plate.bounds()).into(),
        Plate::Round { diameter_mm } => {
            let corner = |step: u32| {
                Point::direction(f64::from(step) * 360.0 / f64::from(CORNERS)) * (diameter_mm / 2.0)
            };
            Polygon { rings: vec![(0..CORNERS).map(corner).collect()] }.into()
        }
    }
}

/// What lies within `margin_mm` of a part or a wall.
fn around_parts(parts: &[PartLayer], margin_mm: f64) -> Outline {
    let polygons: Vec<&Polygon> = parts.iter().flat_map(|part| &part.outline.polygons).collect();
    let walls: Vec<&[Point]> =
        parts.iter().flat_map(|part| &part.walls).map(Vec::as_slice).collect();
    region::surroundings(&polygons, &walls, margin_mm)
}

/// The sweeps of one layer, which has `count` other exposures. They belong to no part, so they get
/// the index after the last, and they never leave the plate.
pub(super) fn sweeps(
    settings: &Settings,
    layer: LayerNumber,
    parts: &[PartLayer],
    mut count: usize,
) -> Result<Vec<Warming>> {
    let mut sweeps = Vec::new();
    for pass in &settings.passes {
        let plate = plate_outline(settings.plate);
        let area = pass
            .margin_mm
            .map_or(plate.clone(), |mm| region::intersection(&around_parts(parts, mm), &plate));
        let fill = LineFill {
            layout: Layout::Meander,
            frame: Frame::turned(pass.angle_deg),
            spacing_mm: pass.spacing_mm,
            pattern: Pattern::Zigzag,
            sweep: Sweep::Steady,
            gas: settings.gas,
            min_vector_mm: 0.0,
            with_variants: false,
        };
        let cells = area.polygons.iter().flat_map(|polygon| {
            fill.cells(std::slice::from_ref(polygon), polygon, &mut ShortVectors::default())
        });
        let role = if pass.before_melt { Role::Preheat } else { Role::Heat };
        let mark = Mark { part: parts.len() as u32, role, cell: None, beam: pass.beam };
        let stops: Vec<Stop> =
            cells.map(|cell| Stop { track: cell.track, slot: cell.slot, mark }).collect();
        count += pass.repeats * stops.iter().map(|stop| stop.track.vectors().len()).sum::<usize>();
        check_count(layer, count as f64, "lower `pass.repeats`, or raise its `spacing_mm`")?;
        sweeps.push(Warming { before_melt: pass.before_melt, stops, repeats: pass.repeats });
    }
    Ok(sweeps)
}
