//! Finds room on the level faces of a mesh that have nothing above them.
//!
//! The mesh is drawn into a grid from above, so it need not be sound, and its size costs little.

use meltpath_scan_model::{Bounds, Frame, Point};
use meltpath_slicing_geometry::{Mesh, Vertex};

/// The grid has at most this many cells along a side, and none finer than `FINEST_CELL_MM`.
const MOST_CELLS: f64 = 600.0;
const FINEST_CELL_MM: f64 = 0.1;

/// A face is level up to this slope, which the rounding of files and of angles stays below.
const LEVEL_SLOPE: f64 = 1e-3;

/// Heights within this much of each other are one face's.
pub(super) const SAME_HEIGHT_MM: f64 = 0.005;

/// The least bare metal around a text.
const MARGIN_MM: f64 = 0.3;

/// A mesh from above, in a grid that is square to `frame`.
pub(super) struct Tops {
    pub(super) frame: Frame,
    /// The centre of the first cell, in that frame.
    first: Point,
    cell_mm: f64,
    columns: usize,
    /// Row by row, the height of each cell's level face, or NaN if it has none that is bare.
    heights_mm: Vec<f64>,
}

/// Where a text can lie.
#[derive(Clone, Copy)]
pub(super) struct Spot {
    /// Its centre, in the mesh's own coordinates.
    pub(super) center: Point,
    /// The lowest and the highest point of the face under it.
    pub(super) face_mm: [f64; 2],
}

fn from_above([x, y, _]: Vertex) -> Point {
    Point::new(x, y)
}

/// The least and the greatest x of the triangle between two values of y. They are in the wrong order if it
/// does not reach there.
fn span(corners: [Point; 3], low: f64, high: f64) -> [f64; 2] {
    let mut span = [f64::INFINITY, f64::NEG_INFINITY];
    let mut add = |x: f64| span = [span[0].min(x), span[1].max(x)];
    for (index, from) in corners.into_iter().enumerate() {
        let to = corners[(index + 1) % 3];
        if (low..=high).contains(&from.y) {
            add(from.x);
        }
        for y in [low, high].into_iter().filter(|&y| (from.y < y) != (to.y < y)) {
            add(from.lerp(to, (y - from.y) / (to.y - from.y)).x);
        }
    }
    span
}

/// The frame of the mesh's largest upright triangle, unless that is square to the axes.
pub(super) fn frame_of_walls(mesh: &Mesh) -> Option<Frame> {
    let wall = |corners: [Vertex; 3]| {
        let [u, v] = [1, 2].map(|i| from_above(corners[i]) - from_above(corners[0]));
        let along = u * (corners[2][2] - corners[0][2]) - v * (corners[1][2] - corners[0][2]);
        (u.cross(v).abs() < LEVEL_SLOPE * along.length()).then_some(along)
    };
    let largest = mesh.corners().filter_map(wall).max_by(|a, b| a.dot(*a).total_cmp(&b.dot(*b)))?;
    // Of the four frames that are square to it, the one in which text reads most nearly along x.
    let along = largest.unit();
    let axes = [along, along.left(), -along, -along.left()];
    let along = axes.into_iter().max_by(|a, b| a.x.total_cmp(&b.x))?;
    (along.y.abs() > LEVEL_SLOPE).then_some(Frame { along })
}

impl Tops {
    pub(super) fn new(mesh: &Mesh, frame: Frame) -> Self {
        let bounds = Bounds::around(mesh.plan_points().map(|point| frame.to_local(point)));
        let size = bounds.size();
        let cell_mm = f64::max(size.x.max(size.y) / MOST_CELLS, FINEST_CELL_MM);
        let [columns, rows] = [size.x, size.y].map(|mm| ((mm / cell_mm).round() as usize).max(1));
        let middle = Point::new((columns - 1) as f64, (rows - 1) as f64) * 0.5;
        let first = bounds.center() - middle * cell_mm;
        // The highest level face at each cell's centre, and the highest point anywhere in the cell.
        let mut level_mm = vec![f64::NEG_INFINITY; columns * rows];
        let mut highest_mm = level_mm.clone();
        let cells = |[low, high]: [f64; 2], reach: f64, count: usize| {
            (low - reach).ceil() as usize..((high + reach + 1.0).floor() as usize).min(count)
        };
        for triangle in mesh.corners() {
            let corners =
                triangle.map(|at| (frame.to_local(from_above(at)) - first) * cell_mm.recip());
            let [z0, z1, z2] = triangle.map(|at| at[2]);
            let (u, v) = (corners[1] - corners[0], corners[2] - corners[0]);
            // The rise for each cell along x and y. For an upright triangle it is not finite.
            let rise = (u.left() * (z2 - z0) - v.left() * (z1 - z0)) * u.cross(v).recip();
            let (is_level, top_mm) = (rise.length() <= LEVEL_SLOPE * cell_mm, z0.max(z1).max(z2));
            let to_corner_mm = (rise.x.abs() + rise.y.abs()) / 2.0;
            let Bounds { min, max } = Bounds::around(corners);
            for row in cells([min.y, max.y], 0.5, rows) {
                let y = row as f64;
                let z_mm = |column: usize| z0 + rise.dot(Point::new(column as f64, y) - corners[0]);
                for column in cells(span(corners, y - 0.5, y + 0.5), 0.5, columns) {
                    let reach_mm = Some(z_mm(column) + to_corner_mm).filter(|mm| mm.is_finite());
                    let cell = &mut highest_mm[row * columns + column];
                    *cell = cell.max(reach_mm.unwrap_or(top_mm).min(top_mm));
                }
                // A centre on an edge between two triangles must fall into one of them.
                for column in cells(span(corners, y, y), 1e-6, if is_level { columns } else { 0 }) {
                    let cell = &mut level_mm[row * columns + column];
                    *cell = cell.max(z_mm(column));
                }
            }
        }
        let bare = |(level_mm, highest_mm): (f64, f64)| {
            if highest_mm - level_mm <= SAME_HEIGHT_MM { level_mm } else { f64::NAN }
        };
        let heights_mm = level_mm.into_iter().zip(highest_mm).map(bare).collect();
        Self { frame, first, cell_mm, columns, heights_mm }
    }

    /// The share of the mesh's box in which it is level and bare.
    pub(super) fn level_share(&self) -> f64 {
        let level = self.heights_mm.iter().filter(|mm| mm.is_finite());
        level.count() as f64 / self.heights_mm.len() as f64
    }

    /// The spot on the highest face that holds a rectangle of `size_mm`, nearest the middle of all such spots.
    pub(super) fn spot(&self, size_mm: Point) -> Option<Spot> {
        let margin_mm = MARGIN_MM.max(self.cell_mm);
        let [wide, deep] = [size_mm.x, size_mm.y]
            .map(|mm| (((mm + 2.0 * margin_mm) / self.cell_mm).ceil() as usize).saturating_add(1));
        let ends = self.rectangle_ends(wide, deep);
        let top_mm = ends.iter().map(|&end| self.heights_mm[end]).reduce(f64::max)?;
        let place =
            |end: usize| Point::new((end % self.columns) as f64, (end / self.columns) as f64);
        // Across a face that is not quite level, heights differ by more than between two of its cells.
        let spread_mm = SAME_HEIGHT_MM + LEVEL_SLOPE * size_mm.length();
        let highest =
            || ends.iter().copied().filter(|&end| self.heights_mm[end] >= top_mm - spread_mm);
        let middle = Bounds::around(highest().map(place)).center();
        let end = highest()
            .min_by(|&a, &b| place(a).distance(middle).total_cmp(&place(b).distance(middle)))?;

        let under = (0..deep).flat_map(|row| {
            let last = end - row * self.columns;
            &self.heights_mm[last + 1 - wide..=last]
        });
        let face_mm = under.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], &mm| {
            [low.min(mm), high.max(mm)]
        });
        let center = place(end) - Point::new((wide - 1) as f64, (deep - 1) as f64) * 0.5;
        Some(Spot { center: self.frame.to_plate(self.first + center * self.cell_mm), face_mm })
    }

    /// The last cell of each rectangle of so many cells that lies on one face.
    fn rectangle_ends(&self, wide: usize, deep: usize) -> Vec<usize> {
        let are_one_face =
            |a: usize, b: usize| (self.heights_mm[a] - self.heights_mm[b]).abs() <= SAME_HEIGHT_MM;
        // How many cells of one face end here along the row, and how many rows that are wide enough.
        let (mut ends, mut run, mut stacks) = (Vec::new(), 0, vec![0; self.columns]);
        for cell in 0..self.heights_mm.len() {
            let column = cell % self.columns;
            run = if column > 0 && are_one_face(cell, cell - 1) { run + 1 } else { 1 };
            let stack = &mut stacks[column];
            *stack = match *stack {
                _ if run < wide => 0,
                rows if rows > 0 && are_one_face(cell, cell - self.columns) => rows + 1,
                _ => 1,
            };
            ends.extend((*stack >= deep).then_some(cell));
        }
        ends
    }
}
