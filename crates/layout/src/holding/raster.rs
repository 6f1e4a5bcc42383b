//! The grid of pixels on which metal is followed from layer to layer.

use meltpath_scan_model::{Bounds, Frame, Outline, Point, Segment};

/// The rows rise by one pixel in three. So the edges that drawings favour, at multiples of 45°, pass pixel
/// centres at many distances, and a distance to such an edge is right to a fraction of a pixel.
const TURN_DEG: f64 = 18.434_948_822_922;

/// A pixel's index, row by row.
pub(crate) type Pixel = u32;

/// Square pixels over an area. The outermost ones stay empty, so each that is used has eight neighbours.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Raster {
    frame: Frame,
    /// The centre of pixel 0, in the frame.
    origin: Point,
    pub(crate) pixel_mm: f64,
    pub(crate) width: u32,
    height: u32,
}

/// Consecutive pixels of one row, and the index of the body that they belong to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Span {
    pub(crate) start: Pixel,
    pub(crate) end: Pixel,
    pub(crate) owner: u32,
}

/// A step from one pixel to another.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Offset {
    columns: i32,
    rows: i32,
    pub(crate) length_mm: f64,
}

impl Raster {
    /// Covers `bounds` with pixels of `finest_mm`, or with larger ones if there would be over `most` of them.
    pub(crate) fn over(bounds: Bounds, finest_mm: f64, most: f64) -> Self {
        let frame = Frame::turned(TURN_DEG);
        let turned = Bounds::around(bounds.corners().map(|corner| frame.to_local(corner)));
        let pixel_mm = finest_mm.max((turned.size().x * turned.size().y / most).sqrt());
        // The fraction keeps a drawing's round figures off the pixel centres.
        let padded = turned.grown(2.37 * pixel_mm);
        let count = |mm: f64| (mm / pixel_mm) as u32 + 2;
        let (width, height) = (count(padded.size().x), count(padded.size().y));
        Self { frame, origin: padded.min, pixel_mm, width, height }
    }

    pub(crate) fn len(&self) -> usize {
        self.width as usize * self.height as usize
    }

    /// `point` in columns and rows.
    fn on_grid(&self, point: Point) -> Point {
        (self.frame.to_local(point) - self.origin) * (1.0 / self.pixel_mm)
    }

    fn pixel(&self, column: i32, row: i32) -> Option<Pixel> {
        ((column as u32) < self.width && (row as u32) < self.height)
            .then(|| row as u32 * self.width + column as u32)
    }

    /// The pixel nearest to `point`, if that is on the raster.
    pub(crate) fn at(&self, point: Point) -> Option<Pixel> {
        let Point { x, y } = self.on_grid(point);
        (x >= 0.0 && y >= 0.0).then(|| self.pixel((x + 0.5) as i32, (y + 0.5) as i32))?
    }

    /// Its column and its row.
    pub(crate) fn place(&self, pixel: Pixel) -> [i32; 2] {
        [(pixel % self.width) as i32, (pixel / self.width) as i32]
    }

    pub(crate) fn center(&self, pixel: Pixel) -> Point {
        let [column, row] = self.place(pixel).map(f64::from);
        self.frame.to_plate(self.origin + Point::new(column, row) * self.pixel_mm)
    }

    /// The steps to the pixels within `radius_mm`, nearest first.
    pub(crate) fn disc(&self, radius_mm: f64) -> Vec<Offset> {
        let count = (radius_mm / self.pixel_mm) as i32;
        let steps = || -count..=count;
        let offset = |columns: i32, rows: i32| {
            let length_mm = Point::new(columns.into(), rows.into()).length() * self.pixel_mm;
            Offset { columns, rows, length_mm }
        };
        let mut disc: Vec<Offset> =
            steps().flat_map(|rows| steps().map(move |columns| offset(columns, rows))).collect();
        disc.retain(|offset| offset.length_mm <= radius_mm);
        disc.sort_by(|a, b| a.length_mm.total_cmp(&b.length_mm));
        disc
    }

    /// The pixels at `offsets` from `pixel`, each with its distance.
    pub(crate) fn around<'a>(
        &'a self,
        pixel: Pixel,
        offsets: &'a [Offset],
    ) -> impl Iterator<Item = (Pixel, f64)> + 'a {
        let [column, row] = self.place(pixel);
        offsets.iter().filter_map(move |offset| {
            Some((self.pixel(column + offset.columns, row + offset.rows)?, offset.length_mm))
        })
    }

    /// The eight neighbours of a pixel that is not among the outermost. The first four share a side with it.
    pub(crate) fn neighbours(&self, pixel: Pixel) -> [Pixel; 8] {
        let (below, above) = (pixel - self.width, pixel + self.width);
        [pixel - 1, pixel + 1, below, above, below - 1, below + 1, above - 1, above + 1]
    }

    /// The first usable one of `count` columns or rows at or after `position`.
    fn next_line(position: f64, count: u32) -> u32 {
        let position = position.clamp(1.0, f64::from(count - 1));
        let whole = position as u32;
        whole + u32::from(f64::from(whole) < position)
    }

    /// Adds the pixels whose centres lie in `outline`, in order.
    pub(crate) fn fill(&self, outline: &Outline, owner: u32, spans: &mut Vec<Span>) {
        let mut crossings = Vec::new();
        for ring in outline.rings() {
            let Some(&last) = ring.last() else { continue };
            let mut from = self.on_grid(last);
            let mut from_row = Self::next_line(from.y, self.height);
            for to in ring.iter().map(|&point| self.on_grid(point)) {
                let to_row = Self::next_line(to.y, self.height);
                let slope = (to.x - from.x) / (to.y - from.y);
                crossings.extend((from_row.min(to_row)..from_row.max(to_row)).map(|row| {
                    let x = from.x + (f64::from(row) - from.y) * slope;
                    row * self.width + Self::next_line(x, self.width)
                }));
                (from, from_row) = (to, to_row);
            }
        }
        // Each side of a ring is already in order, which a merging sort makes use of.
        crossings.sort();
        let pairs = crossings.chunks_exact(2).filter(|pair| pair[0] < pair[1]);
        spans.extend(pairs.map(|pair| Span { start: pair[0], end: pair[1], owner }));
    }

    /// Adds the pixels under a track of `width_mm`, and at least all those that its centre line passes.
    pub(crate) fn stroke(&self, track: Segment, width_mm: f64, owner: u32, spans: &mut Vec<Span>) {
        let half = (width_mm / self.pixel_mm).max(1.0) / 2.0;
        let (a, b) = (self.on_grid(track.from), self.on_grid(track.to));
        let (low, high) = if a.y <= b.y { (a, b) } else { (b, a) };
        let x_at = |y: f64| match y {
            _ if y <= low.y => low.x,
            _ if y >= high.y => high.x,
            _ => low.x + (high.x - low.x) * (y - low.y) / (high.y - low.y),
        };
        let row_at = |y: f64| Self::next_line(y, self.height);
        for row in row_at(low.y - half)..row_at(high.y + half) {
            let [a, b] = [-half, half].map(|dy| x_at(f64::from(row) + dy));
            let [start, end] = [a.min(b) - half, a.max(b) + half]
                .map(|x| row * self.width + Self::next_line(x, self.width));
            spans.extend((start < end).then_some(Span { start, end, owner }));
        }
    }
}

/// Sorts `spans`, and takes from each what an earlier one covers.
pub(crate) fn make_distinct(spans: &mut Vec<Span>) {
    spans.sort();
    let mut covered = 0;
    spans.retain_mut(|span| {
        span.start = span.start.max(covered);
        covered = covered.max(span.end);
        span.start < span.end
    });
}

/// Whether `pixel` is in one of the distinct `spans`.
pub(crate) fn covers(spans: &[Span], pixel: Pixel) -> bool {
    spans.get(spans.partition_point(|span| span.end <= pixel)).is_some_and(|s| s.start <= pixel)
}

#[cfg(test)]
mod tests {
    use meltpath_scan_model::Polygon;

    use super::*;

    #[test]
    fn an_outline_fills_the_pixels_whose_centres_it_contains() {
        let star = |size: f64| (0..7).map(move |n| Point::direction(51.0 * f64::from(n)) * size);
        let frame = Polygon { rings: vec![star(3.0).collect(), star(1.0).rev().collect()] };
        let (raster, mut spans) = (Raster::over(frame.bounds(), 0.1, 1e6), Vec::new());
        raster.fill(&frame.clone().into(), 0, &mut spans);
        for pixel in 0..raster.len() as u32 {
            assert_eq!(covers(&spans, pixel), frame.contains(raster.center(pixel)), "{pixel}");
        }
    }

    #[test]
    fn a_track_marks_the_pixel_of_each_of_its_points() {
        let raster = Raster::over(Bounds::around([Point::default()]).grown(2.0), 0.1, 1e6);
        for angle_deg in (0..360).step_by(7) {
            let (end, mut spans) = (Point::direction(angle_deg.into()) * 1.9, Vec::new());
            raster.stroke(Segment::new(Point::default(), end), 0.0, 0, &mut spans);
            let is_marked =
                |n: u32| covers(&spans, raster.at(end * (f64::from(n) / 99.0)).unwrap());
            assert!((0..100).all(is_marked), "{angle_deg}°");
        }
    }
}
