//! A picture of bright and dark pixels, laid on the plate.

use meltpath_scan_model::{Bounds, Point, Segment};

/// A point this near a bright pixel is in it, so that all its sides are treated alike.
const ON_EDGE_MM: f64 = 1e-4;

/// Which pixels of a picture are bright.
pub struct Bitmap {
    /// Its pixels in a row.
    pub width: usize,
    /// Its rows.
    pub height: usize,
    /// Row by row from the top.
    pub bright: Vec<bool>,
}

impl Bitmap {
    /// All around the picture is dark.
    fn is_bright(&self, column: usize, row: usize) -> bool {
        column < self.width && row < self.height && self.bright[row * self.width + column]
    }

    /// Whether `point` lies in a bright pixel, if the picture fills `frame`.
    pub(crate) fn holds(&self, frame: Bounds, point: Point) -> bool {
        Bounds::around([point]).grown(ON_EDGE_MM).corners().into_iter().any(|corner| {
            let column = (corner.x - frame.min.x) / frame.size().x * self.width as f64;
            let row = (frame.max.y - corner.y) / frame.size().y * self.height as f64;
            column >= 0.0 && row >= 0.0 && self.is_bright(column as usize, row as usize)
        })
    }

    /// The sides between bright and dark pixels, if the picture fills `frame`.
    pub(crate) fn border(&self, frame: Bounds) -> impl Iterator<Item = Segment> + '_ {
        let corner = move |column: usize, row: usize| {
            let (x, y) = (column as f64 / self.width as f64, row as f64 / self.height as f64);
            Point::new(frame.min.x + x * frame.size().x, frame.max.y - y * frame.size().y)
        };
        let pixels = (0..=self.height).flat_map(|row| (0..=self.width).map(move |x| (x, row)));
        pixels.flat_map(move |(column, row): (usize, usize)| {
            let (is_bright, from) = (self.is_bright(column, row), corner(column, row));
            let left = (is_bright != self.is_bright(column.wrapping_sub(1), row))
                .then(|| Segment::new(from, corner(column, row + 1)));
            let top = (is_bright != self.is_bright(column, row.wrapping_sub(1)))
                .then(|| Segment::new(from, corner(column + 1, row)));
            left.into_iter().chain(top)
        })
    }
}
