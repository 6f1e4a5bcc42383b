//! Turns a layout, and the vectors that melt it, into voxels.

use meltpath_job::{LayerGeometry, Settings};
use meltpath_layout::Sections;
use meltpath_part_scale::Grid;
use meltpath_part_scale::distortion::{Slab, Stack, Voxel};
use meltpath_planner::{Conditions, Planner};
use meltpath_scan_model::{Bounds, LayerNumber, LayerScan, Role, Segment, significant};

use crate::error::{Error, Result};
use crate::heat::sources::WALL_DIAMETERS;
use crate::input::scans::{ScanSource, by_number};
use crate::options::Options;
use crate::ordered;

/// By default, the voxel is the least of these that gives no more than so many.
const USUAL_MM: [f64; 6] = [0.5, 0.75, 1.0, 1.5, 2.0, 3.0];
const USUAL_COUNT: f64 = 150e3;

/// A voxel takes about 1 kB, and so does a column while the layers are gathered.
const MOST_COUNT: f64 = 8e6;

/// Supports lean out, and compensated meshes grow, by no more than this.
const MARGIN_MM: f64 = 12.0;

fn bounds(sections: &Sections) -> Bounds {
    sections.layout.placement.extent.plan.grown(MARGIN_MM)
}

fn too_many(voxel_mm: f64, count: f64) -> Error {
    let least_mm = significant(1.1 * voxel_mm * (count / MOST_COUNT).sqrt(), 2);
    let problem =
        format!("voxels of {voxel_mm} mm would take over {:.0} GB for the distortion", count / 1e6);
    Error::new("limit", format!("{problem}; raise `distortion.voxel_mm` to {least_mm} or more"))
}

/// The job's voxel, or else the usual one. One that is too small is refused, from a few layers alone.
pub(crate) fn voxel_mm(settings: &Settings, sections: &Sections) -> Result<f64> {
    let (layout, mut volume_mm3, mut sides_mm2) = (&sections.layout, 0.0, 0.0);
    for (number, count) in layout.sample_layers() {
        let geometry = sections.geometry(number, &mut Vec::new())?;
        for polygon in geometry.outlines().flat_map(|outline| &outline.polygons) {
            volume_mm3 += polygon.area_mm2() * count * layout.layer_mm;
            sides_mm2 += polygon.perimeter_mm() * count * layout.layer_mm;
        }
    }
    let count = |mm: f64| volume_mm3 / mm.powi(3) + sides_mm2 / (2.0 * mm * mm);
    let usual = USUAL_MM.into_iter().find(|&mm| count(mm) <= USUAL_COUNT);
    let voxel_mm = settings.distortion.voxel_mm.or(usual).unwrap_or(4.0);
    match count(voxel_mm).max(Grid::count_for(bounds(sections), voxel_mm)) {
        count if count > MOST_COUNT => Err(too_many(voxel_mm, count)),
        _ => Ok(voxel_mm),
    }
}

/// With `is_read`, the supports' tracks are those of `scan`.
fn slab(grid: &Grid, geometry: &LayerGeometry, scan: Option<&LayerScan>, is_read: bool) -> Slab {
    let mut slab = Slab::new(grid);
    for (index, part) in (0..).zip(&geometry.parts) {
        slab.add_area(grid, &part.outline, (!part.recipe.is_support).then_some(index));
        let width_mm = WALL_DIAMETERS * part.recipe.support_parameters.beam.diameter_mm;
        let walls = part
            .walls
            .iter()
            .flat_map(|wall| wall.windows(2).map(|ends| Segment::new(ends[0], ends[1])));
        for line in walls.chain(part.supports.iter().flatten().copied()).filter(|_| !is_read) {
            slab.add_wall(grid, line, width_mm);
        }
    }
    for exposure in
        scan.iter().flat_map(|scan| scan.exposures()).filter(|own| !own.role.only_warms())
    {
        slab.add_vector(grid, exposure.segment());
        if is_read && exposure.role == Role::Support {
            slab.add_wall(grid, exposure.segment(), WALL_DIAMETERS * exposure.diameter_mm);
        }
    }
    slab
}

/// The voxels of the whole of `sections`, whose supports have been generated. Without `scans`, the layers are
/// planned, if the strain depends on their vectors.
pub(super) fn voxels(
    (settings, sections, voxel_mm): (&Settings, &Sections, f64),
    scans: Option<ScanSource>,
    options: &Options,
) -> Result<Vec<Voxel>> {
    let (layout, [along, across], is_read) =
        (&sections.layout, settings.distortion.strain, scans.is_some());
    let grid = Grid::new(bounds(sections), bounds(sections), voxel_mm);
    let planner = (!is_read && along != across)
        .then(|| Planner::new(&settings.planning.unordered(), layout.layer_mm))
        .transpose()?;
    let fill = meltpath_planner::Steps { fill: options.steps.0.fill.clone(), ..Default::default() };
    let last = options.layers_of(layout)?.last().map_or(0, |number| number.0);
    // One more layer shows whether the scan goes on above its part.
    let layers = by_number(scans, last + u32::from(is_read))
        .filter(|own| !matches!(own, Ok((number, _)) if !layout.has_layer(*number)));
    let cut = |(number, scan): (LayerNumber, Option<LayerScan>)| {
        let geometry = sections.geometry(number, &mut Vec::new())?;
        if is_read
            && scan.is_none()
            && geometry.outlines().any(|outline| outline.area_mm2() > voxel_mm * voxel_mm)
        {
            let problem = format!(
                "the scan lacks layer {number} of its part, and the distortion needs every layer"
            );
            return Err(Error::new(
                "input",
                format!("{problem}; give the scan of the whole build, or the part alone"),
            ));
        }
        let reach = geometry.bounds().grown(voxel_mm.max(1.0));
        let stray = scan
            .iter()
            .flat_map(LayerScan::exposures)
            .find(|own| own.role.melts_a_part() && !reach.contains(own.from))
            .copied();
        if let Some(stray) = stray {
            let problem = format!(
                "the scan melts layer {number} at {}, where its part has no metal",
                stray.from
            );
            return Err(Error::new(
                "input",
                format!("{problem}; give `--part` what the scan was built from, placed as it was"),
            ));
        }
        let planned = planner
            .as_ref()
            .map(|planner| planner.plan_with(&geometry, Conditions::default(), &fill))
            .transpose()?;
        let scan = scan.or(planned.map(|planned| planned.scan));
        Ok((slab(&grid, &geometry, scan.as_ref(), is_read), geometry.z_mm))
    };
    let mut stack = Stack::new(grid.clone());
    let add = |(slab, top_mm): (Slab, f64)| {
        stack.add(&slab, top_mm);
        match stack.count() as f64 {
            count if count > MOST_COUNT => Err(too_many(voxel_mm, 2.0 * count)),
            _ => Ok(()),
        }
    };
    ordered::for_each(options.thread_count(), &options.cancel, layers, cut, add)?;
    Ok(stack.finish())
}
