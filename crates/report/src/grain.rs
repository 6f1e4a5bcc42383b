//! The picture of a layer's grain: the target, and beside it the simulated result.

use std::collections::BTreeMap;

use meltpath_scan_model::{Bounds, Frame, LayerScan, Point, Ring};

use crate::figure::{Figure, Item, UNMELTED};
use crate::page::{MapKind, Pooling, Raster};
use crate::sheet::{Sheet, or_origin, shade, short};

/// Fractions are drawn in this many shades, so that neighbours can share a shape.
const SHADES: f64 = 40.0;

/// Columns on a lattice through the origin.
pub struct GrainMap {
    /// The lattice's axes.
    pub frame: Frame,
    /// The distance between its points along each.
    pub spacing_mm: Point,
    /// Row by row: each column's indices, whether it should be equiaxed, and its fraction if it melts.
    pub cells: Vec<([i32; 2], bool, Option<f64>)>,
    /// The scores, in words.
    pub notes: [String; 2],
}

impl GrainMap {
    /// The corners of the cells `first..=last` of `row`, with `more` cells all around.
    fn corners(&self, [first, last]: [i32; 2], row: i32, more: f64) -> [Point; 4] {
        let [min, max] = [first, last].map(|column| Point::new(column.into(), row.into()));
        let on_plate = |at: Point| {
            self.frame.to_plate(Point::new(at.x * self.spacing_mm.x, at.y * self.spacing_mm.y))
        };
        Bounds { min, max }.grown(0.5 + more).corners().map(on_plate)
    }

    /// Draws each cell's `value`, moved `by`.
    fn draw(&self, sheet: &mut Sheet, by: Point, value: impl Fn(bool, Option<f64>) -> Option<f64>) {
        let step =
            |cell: &(_, bool, _)| value(cell.1, cell.2).map(|own| (SHADES * own).round() as u8);
        // Half a pixel of overlap leaves no seam between cells.
        let more = 0.5 / (sheet.px_per_mm * self.spacing_mm.x.min(self.spacing_mm.y));
        let mut shapes: BTreeMap<(Option<u8>, i32), Vec<Ring>> = BTreeMap::new();
        let goes_on = |a: &([i32; 2], _, _), b: &([i32; 2], _, _)| {
            [a.0[0] + 1, a.0[1]] == b.0 && step(a) == step(b)
        };
        for same in self.cells.chunk_by(goes_on) {
            let ([first, row], last) = (same[0].0, same[same.len() - 1].0[0]);
            let ring =
                self.corners([first, last], row, more.min(0.4)).map(|at| sheet.to_px(at + by));
            // Rings of one shape must not overlap, so neighbouring rows go to different ones.
            shapes.entry((step(&same[0]), row.rem_euclid(2))).or_default().push(ring.into());
        }
        for ((step, _), rings) in shapes {
            let colour = step.map_or(UNMELTED, |step| shade(f64::from(step) / SHADES));
            sheet.add(Item::Area { rings, colour });
        }
    }
}

/// Draws the target on the left and the result on the right, on one scale.
pub fn grain_figure(scan: &LayerScan, map: &GrainMap) -> Figure {
    let corners = |&([column, row], ..): &([i32; 2], _, _)| map.corners([column; 2], row, 0.0);
    let own = or_origin(Bounds::around(map.cells.iter().flat_map(corners)));
    let by = Point::new(own.size().x + 0.04 * own.size().x.max(own.size().y), 0.0);
    let title = format!(
        "Layer {}, z = {} mm, {} spots in {} s. Left: the target. Right: the simulated result.",
        scan.number,
        scan.z_mm,
        scan.len(),
        short(scan.duration_us() / 1e6)
    );
    let lines = [title, map.notes[0].clone(), map.notes[1].clone()];
    let mut sheet = Sheet::showing(own.with(own.max + by), own, lines.into());
    map.draw(&mut sheet, Point::default(), |is_equiaxed, _| Some(is_equiaxed.into()));
    map.draw(&mut sheet, by, |_, fraction| fraction);
    let red = if map.cells.iter().any(|cell| cell.2.is_none()) { "; red: not melted" } else { "" };
    sheet.colour_scale(&format!("equiaxed fraction of the repeated element{red}"), 0.0, 1.0);
    sheet.figure
}

#[rustfmt::skip]
pub(crate) static KINDS: [MapKind; 2] = [
    MapKind { key: "target", label: "Grain target", unit: "%", step: 0.1, pooling: Pooling::Mean, ramp: "viridis", includes: &[0.0, 100.0] },
    MapKind { key: "grain", label: "Grain of the repeated element", unit: "%", step: 0.1, pooling: Pooling::Mean, ramp: "viridis", includes: &[0.0, 100.0] },
];

/// The target and the result as a page's maps, whose grid is square to the plate.
pub fn grain_maps(map: &GrainMap) -> [Raster; 2] {
    let grid_mm = map.spacing_mm.x.min(map.spacing_mm.y) / 3.0;
    let mut points = Vec::new();
    for &(own, is_equiaxed, fraction) in &map.cells {
        let Bounds { min, max } = Bounds::around(map.corners([own[0]; 2], own[1], 0.0));
        let indices =
            |low: f64, high: f64| (low / grid_mm).ceil() as i32..=(high / grid_mm).floor() as i32;
        for (y, x) in indices(min.y, max.y).flat_map(|y| indices(min.x, max.x).map(move |x| (y, x)))
        {
            let at = map.frame.to_local(Point::new(x.into(), y.into()) * grid_mm);
            if [at.x / map.spacing_mm.x, at.y / map.spacing_mm.y].map(|index| index.round() as i32)
                == own
            {
                points.push(([x, y], [is_equiaxed.into(), fraction.unwrap_or(f64::NAN)]));
            }
        }
    }
    [0, 1].map(|index| {
        let percents = points.iter().map(|&(at, values)| (at, 100.0 * values[index] as f32));
        Raster::new(&KINDS[index], grid_mm, percents)
    })
}
