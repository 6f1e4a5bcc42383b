//! Finds metal that the settings leave between two lines, too far from both for any melt pool.

use meltpath_job::{Name, Parameters, Recipe, Zone, name};
use meltpath_scan_model::{Outline, Point};
use meltpath_slicing_geometry::fill::Shape;

/// No melt pool is this many times as wide as its heat source.
const WIDEST_POOL: f64 = 4.0;

/// Metal that cannot melt.
pub(crate) struct Gap {
    pub(crate) at: Point,
    width_mm: f64,
    /// The key that opens it.
    key: Name,
}

impl Gap {
    /// `part` is the name to show.
    pub(crate) fn message(&self, part: &str) -> String {
        let Self { width_mm, key, .. } = self;
        format!(
            "`{key}` leaves gaps up to {width_mm:.2} mm wide in {part}, over {WIDEST_POOL} times the beam's width, so they stay powder; lower it"
        )
    }
}

fn widest_pool_mm(Parameters { beam, coupling, .. }: &Parameters) -> f64 {
    WIDEST_POOL * beam.diameter_mm * coupling.spread.max(1.0)
}

/// A place at least `depth_mm` inside `shape`.
fn deep_place(shape: &Shape<'_>, depth_mm: f64) -> Option<Point> {
    Some(shape.inset(depth_mm).outline.rings().next()?[0])
}

/// The first gap on the way from the outline of `shape`, over its contours, to its fill.
pub(crate) fn in_rim(shape: &Shape<'_>, recipe: &Recipe) -> Option<Gap> {
    let (contours, inset_mm) = (recipe.contours, recipe.fill?.inset_mm);
    let mut pool_mm = widest_pool_mm(&recipe.core().parameters);
    if contours.count > 0 {
        pool_mm = pool_mm.max(widest_pool_mm(&contours.parameters));
    }
    let loops = (0..contours.count).map(|index| {
        let key = if index == 0 { name::CONTOUR_OFFSET_MM } else { name::CONTOUR_SPACING_MM };
        (contours.offset_mm + index as f64 * contours.spacing_mm, key)
    });
    let lines = loops
        .take_while(|&(depth_mm, _)| depth_mm < inset_mm)
        .chain([(inset_mm, name::FILL_INSET_MM)]);
    // No pool comes from outside, so the outline counts as a line half a pool away.
    let mut before_mm = -pool_mm / 2.0;
    for (depth_mm, key) in lines {
        if depth_mm - before_mm > pool_mm {
            let at = deep_place(shape, (before_mm + pool_mm / 2.0).max(pool_mm / 2.0))?;
            return Some(Gap { at, width_mm: depth_mm - before_mm.max(0.0), key });
        }
        before_mm = depth_mm;
    }
    None
}

/// The gap between the lines or the spots of `zone`, which fills `area`.
pub(crate) fn in_fill(area: &Outline, zone: &Zone) -> Option<Gap> {
    let pool_mm = widest_pool_mm(&zone.parameters);
    let width_mm = Some(zone.spacing_mm.x.max(zone.spacing_mm.y)).filter(|&mm| mm > pool_mm)?;
    let mut shapes = area.polygons.iter().map(|polygon| Shape::new(polygon, pool_mm / 2.0));
    Some(Gap {
        at: shapes.find_map(|shape| deep_place(&shape, pool_mm / 2.0))?,
        width_mm,
        key: zone.spacing_key,
    })
}
