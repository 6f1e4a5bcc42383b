//! What is solid before the beam comes: the earlier layers' outlines and the plate.

use meltpath_scan_model::{Bounds, Polygon};

use super::Bed;
use super::depths::Depths;
use super::tile::{Key, Plane, Scale};
use crate::lanes::LANES;

/// A plane that is thicker than this many layers looks at only so many of them.
const MOST_LAYERS: usize = 3;

/// Outlines are cut along this many lines in each row of the finest cells.
const LINES: i64 = 2;

/// A solid stretch of one line, in the finest cells.
#[derive(Clone, Copy, PartialEq)]
struct Span {
    line: i64,
    ends: [f64; 2],
}

pub(super) struct Shape {
    grid_mm: f64,
    /// Beyond this, every layer counts as solid.
    region: Bounds,
    /// Each distinct outline's spans, sorted.
    sections: Vec<Vec<Span>>,
    /// For each plane, the share that is solid everywhere, and the sections' shares of the rest.
    planes: Vec<(f32, Vec<(usize, f32)>)>,
}

/// Polygons may overlap, so they fill by their winding.
fn spans(polygons: &[&Polygon], scale: Scale, region: Bounds) -> Vec<Span> {
    let line_at = |mm: f64| (scale.in_cells(mm) * LINES as f64 - 0.5).ceil() as i64;
    let mut crossings: Vec<(i64, f64, i32)> = Vec::new();
    let near = polygons.iter().filter(|polygon| polygon.bounds().meets(region));
    for edge in near.flat_map(|polygon| polygon.edges()) {
        let (low, high, winding) = match edge.from.y < edge.to.y {
            true => (edge.from, edge.to, -1),
            false => (edge.to, edge.from, 1),
        };
        for line in line_at(low.y.max(region.min.y))..line_at(high.y.min(region.max.y)) {
            let y = ((line as f64 + 0.5) / LINES as f64 - 0.5) * scale.grid_mm;
            let x = low.x + (y - low.y) / (high.y - low.y) * (high.x - low.x);
            // Rounding makes the sections of an upright wall equal.
            let cells = (scale.in_cells(x.clamp(region.min.x, region.max.x)) * 256.0).round();
            crossings.push((line, cells / 256.0, winding));
        }
    }
    crossings.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    let (mut spans, mut winding, mut start) = (Vec::new(), 0, 0.0);
    for (line, x, turn) in crossings {
        if winding == 0 {
            start = x;
        }
        winding += turn;
        spans.extend((winding == 0 && x > start).then_some(Span { line, ends: [start, x] }));
    }
    spans
}

impl Shape {
    /// Solid metal, up to the surface.
    pub(super) fn solid(grid_mm: f64, depths: &Depths) -> Self {
        let planes = vec![(1.0, Vec::new()); depths.len()];
        Self { grid_mm, region: Bounds::EMPTY, sections: Vec::new(), planes }
    }

    /// The bed as it was `earlier` layers ago.
    pub(super) fn new(
        bed: &Bed<'_>,
        earlier: usize,
        depths: &Depths,
        (grid_mm, region): (f64, Bounds),
    ) -> Self {
        let mut shape = Self { grid_mm, region, sections: Vec::new(), planes: Vec::new() };
        let plate_mm = (bed.layers_beneath.saturating_sub(earlier) + 1) as f64 * bed.layer_mm;
        let mut latest = None;
        for plane in 0..depths.len() {
            let built = depths.overlap(plane, bed.layer_mm..plate_mm);
            let plate = depths.overlap(plane, plate_mm..f64::MAX);
            if bed.outlines.is_empty() || built < 1e-9 {
                shape.planes.push(((built + plate) as f32, Vec::new()));
                continue;
            }
            // In layers below the surface, where the first is the powder.
            let span_mm = depths.span_mm(plane);
            let (top, bottom) =
                ((span_mm.start / bed.layer_mm).max(1.0), span_mm.end.min(plate_mm) / bed.layer_mm);
            let whole = (top + 1e-9) as usize..(bottom - 1e-9).ceil() as usize;
            let layers: Vec<(usize, f64)> = if whole.len() <= MOST_LAYERS {
                let span =
                    |layer: usize| layer as f64 * bed.layer_mm..(layer + 1) as f64 * bed.layer_mm;
                whole.map(|layer| (layer, depths.overlap(plane, span(layer)))).collect()
            } else {
                let step = (bottom - top) / MOST_LAYERS as f64;
                let layer = |part: usize| (top + (part as f64 + 0.5) * step) as usize;
                (0..MOST_LAYERS).map(|part| (layer(part), built / MOST_LAYERS as f64)).collect()
            };
            let mut shares = Vec::new();
            for (layer, share) in layers {
                let outline = (layer - 1 + earlier).min(bed.outlines.len() - 1);
                if latest.replace(outline) != Some(outline) {
                    let own = spans(&bed.outlines[outline], Scale { grid_mm, level: 0 }, region);
                    if shape.sections.last() != Some(&own) {
                        shape.sections.push(own);
                    }
                }
                shares.push((shape.sections.len() - 1, share as f32));
            }
            shape.planes.push((plate as f32, shares));
        }
        shape
    }

    /// The share of each cell of a tile that a section covers.
    fn coverage(&self, spans: &[Span], key: Key, level: usize) -> Plane {
        let (cells, lines) = ((1i64 << level) as f64, LINES << level);
        let first_line = i64::from(key[0]) * LANES as i64 * lines;
        let start = spans.partition_point(|span| span.line < first_line);
        let mut sums = [[0.0; LANES]; LANES];
        for span in &spans[start..] {
            let Some(row) = sums.get_mut(((span.line - first_line) / lines) as usize) else {
                break;
            };
            let [from, to] = span.ends.map(|end| {
                (end / cells - f64::from(key[1]) * LANES as f64).clamp(0.0, LANES as f64)
            });
            for (column, sum) in
                row.iter_mut().enumerate().take(to.ceil() as usize).skip(from as usize)
            {
                *sum += to.min(column as f64 + 1.0) - from.max(column as f64);
            }
        }
        let scale = Scale { grid_mm: self.grid_mm, level };
        let within = |tile: i32, cell: usize, low_mm: f64, high_mm: f64| {
            let start = f64::from(tile) * LANES as f64 + cell as f64;
            (scale.in_cells(high_mm).min(start + 1.0) - scale.in_cells(low_mm).max(start)).max(0.0)
        };
        let Bounds { min, max } = self.region;
        Plane(std::array::from_fn(|row| {
            let rows = within(key[0], row, min.y, max.y);
            std::array::from_fn(|column| {
                let beyond = 1.0 - rows * within(key[1], column, min.x, max.x);
                (sums[row][column] / lines as f64 + beyond) as f32
            })
        }))
    }

    /// The solid share of each cell of a tile, which is the mean of its children's.
    pub(super) fn solids(&self, key: Key, level: usize) -> Vec<Plane> {
        let mut latest = (usize::MAX, Plane::ZERO);
        let plane = |(everywhere, shares): &(f32, Vec<(usize, f32)>)| {
            let mut solid = Plane([[*everywhere; LANES]; LANES]);
            for &(section, share) in shares {
                if latest.0 != section {
                    latest = (section, self.coverage(&self.sections[section], key, level));
                }
                solid.add(&latest.1, share);
            }
            snapped(solid)
        };
        self.planes.iter().map(plane).collect()
    }
}

/// What is solid but for rounding becomes exactly so, which lets the kernels take their short way.
pub(super) fn snapped(mut solid: Plane) -> Plane {
    solid.values_mut().for_each(|share| *share = if *share > 0.9999 { 1.0 } else { *share });
    solid
}
