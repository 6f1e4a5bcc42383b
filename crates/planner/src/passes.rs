//! Warming sweeps before and after the melt.

use meltpath_job::{LayerGeometry, Pass};
use meltpath_path_planning::Stop;
use meltpath_scan_model::{
    Bounds, Frame, HAIRLINE_MM, Mark, Outline, Plate, Point, Polygon, Result, Role, Segment,
};
use meltpath_slicing_geometry::fill::{self, Layout, LineFill, Pattern, ShortVectors};
use meltpath_slicing_geometry::region;

use crate::paths::check_count;
use crate::task::Task;

/// One `[[pass]]` in one layer.
pub(crate) struct Sweep {
    pub(crate) role: Role,
    pub(crate) stops: Vec<Stop>,
    pub(crate) repeats: usize,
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

/// What lies within `margin_mm` of a part, a wall or a block of supports.
fn around_parts(geometry: &LayerGeometry, margin_mm: f64) -> Outline {
    let walls: Vec<&[Point]> =
        geometry.parts.iter().flat_map(|part| &part.walls).map(Vec::as_slice).collect();
    let block = |tracks: &Vec<Segment>| {
        Polygon::from(
            Bounds::around(tracks.iter().flat_map(|track| [track.from, track.to]))
                .grown(HAIRLINE_MM),
        )
    };
    let blocks: Vec<Polygon> =
        geometry.parts.iter().flat_map(|part| &part.supports).map(block).collect();
    region::surroundings(&geometry.polygons().chain(&blocks).collect::<Vec<_>>(), &walls, margin_mm)
}

/// The lines of one pass. They never leave the plate. They belong to no part, so they get the index after the last.
fn stops(task: Task<'_>, pass: &Pass) -> Vec<Stop> {
    let plate = plate_outline(task.settings.machine.plate);
    let area = match pass.margin_mm {
        Some(margin_mm) => region::intersection(&around_parts(task.geometry, margin_mm), &plate),
        None => plate,
    };
    let fill = LineFill {
        layout: Layout::Meander,
        frame: Frame::turned(pass.angle_deg),
        spacing_mm: pass.spacing_mm,
        pattern: Pattern::Zigzag,
        sweep: fill::Sweep::Steady,
        gas: task.settings.machine.gas,
        min_vector_mm: 0.0,
        lengthen_mm: 0.0,
        with_variants: false,
    };
    let cells = (area.polygons.iter()).flat_map(|polygon| {
        fill.cells(std::slice::from_ref(polygon), polygon, &mut ShortVectors::default())
    });
    let (part, parameters) = (task.geometry.parts.len() as u32, pass.parameters);
    let mark = Mark {
        part,
        role: pass.role,
        cell: None,
        parameter_set: parameters.set,
        beam: parameters.beam,
    };
    cells.map(|cell| Stop { track: cell.track, slot: cell.slot, mark }).collect()
}

/// The sweeps of one layer, which has `count` other exposures.
pub(crate) fn sweeps(task: Task<'_>, mut count: usize) -> Result<Vec<Sweep>> {
    let sweep = |pass: &Pass| {
        let stops = stops(task, pass);
        count += pass.repeats * stops.iter().map(|stop| stop.track.vectors().len()).sum::<usize>();
        check_count(task.layer(), count as f64, "lower `pass.repeats`, or raise its `spacing_mm`")?;
        Ok(Sweep { role: pass.role, stops, repeats: pass.repeats })
    };
    task.settings.recipes.passes.iter().map(sweep).collect()
}
