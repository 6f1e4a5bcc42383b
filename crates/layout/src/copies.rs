//! Sets the copies of one part in a grid.

use meltpath_job::Copies;
use meltpath_scan_model::{Plate, Point};

/// Lets a grid of exactly the plate's size fit. It is within what the plate itself allows.
const SLACK_MM: f64 = 5e-5;

/// The room that a grid has.
pub(crate) struct Room {
    pub(crate) plate: Plate,
    /// Where the centre of the grid's box will be.
    pub(crate) center: Point,
    /// The box around one copy, with all that belongs to it.
    pub(crate) size_mm: Point,
    /// The distance between two such boxes.
    pub(crate) gap_mm: f64,
}

impl Room {
    /// How far each copy lies from the grid's centre, row by row from the back of the plate, and from the left.
    ///
    /// A count gets the squarest grid that fits, and none if there is no such grid. Columns and rows are
    /// set as they are asked for.
    pub(crate) fn offsets(&self, copies: Copies) -> Option<Vec<Point>> {
        match copies {
            Copies::Grid(columns, rows) => Some(self.columns(columns, columns * rows)),
            Copies::Count(count) => self.squarest(count).or_else(|| self.uneven_rows(count)),
        }
    }

    /// The largest count for which there is a grid, up to `limit`.
    pub(crate) fn most(&self, limit: usize) -> usize {
        let counts = (1..=limit).map_while(|rows| self.row_lengths(rows, limit));
        counts.map(|lengths| lengths.iter().sum()).max().unwrap_or(0).min(limit)
    }

    fn pitch_mm(&self) -> Point {
        self.size_mm + Point::new(self.gap_mm, self.gap_mm)
    }

    /// The offset of the copy in `column` of `columns`, and in `row` of `rows`.
    fn offset(&self, [column, columns]: [usize; 2], [row, rows]: [usize; 2]) -> Point {
        let from_middle = |index: usize, count: usize| index as f64 - (count - 1) as f64 / 2.0;
        let pitch = self.pitch_mm();
        Point::new(pitch.x * from_middle(column, columns), -pitch.y * from_middle(row, rows))
    }

    /// `count` copies in rows of `columns`, of which the last may be short.
    fn columns(&self, columns: usize, count: usize) -> Vec<Point> {
        let rows = count.div_ceil(columns);
        (0..count).map(|n| self.offset([n % columns, columns], [n / columns, rows])).collect()
    }

    /// How many copies fit into `row` of `rows`, up to `limit`.
    fn row_length(&self, row: usize, rows: usize, limit: usize) -> usize {
        let farthest_mm =
            (self.center.y + self.offset([0, 1], [row, rows]).y).abs() + self.size_mm.y / 2.0;
        let half = self.plate.bounds().max + Point::new(SLACK_MM, SLACK_MM);
        let half_width_mm = match self.plate {
            _ if farthest_mm > half.y => return 0,
            Plate::Rectangle { .. } => half.x,
            Plate::Round { .. } => (half.x * half.x - farthest_mm * farthest_mm).sqrt(),
        };
        let width_mm = 2.0 * (half_width_mm - self.center.x.abs());
        (((width_mm + self.gap_mm) / self.pitch_mm().x) as usize).min(limit)
    }

    /// How many copies fit into each of `rows` rows, unless one of them holds none.
    fn row_lengths(&self, rows: usize, limit: usize) -> Option<Vec<usize>> {
        (0..rows).map(|row| Some(self.row_length(row, rows, limit)).filter(|&n| n > 0)).collect()
    }

    fn squarest(&self, count: usize) -> Option<Vec<Point>> {
        let fits = |&columns: &usize| {
            let rows = count.div_ceil(columns);
            [0, rows - 1].into_iter().all(|row| self.row_length(row, rows, count) >= columns)
        };
        // The least distance around the grid, in whole micrometres so that a tie goes to the wider one.
        let girth = |&columns: &usize| {
            let counts = Point::new(columns as f64, count.div_ceil(columns) as f64);
            let spare_places = columns * count.div_ceil(columns) - count;
            ((counts.dot(self.pitch_mm()) * 1e3).round() as i64, spare_places)
        };
        let columns = (1..=count).rev().filter(fits).min_by_key(girth)?;
        Some(self.columns(columns, count))
    }

    /// A round plate holds more if its middle rows are longer.
    fn uneven_rows(&self, count: usize) -> Option<Vec<Point>> {
        let mut lengths = (1..=count)
            .map_while(|rows| self.row_lengths(rows, count))
            .find(|lengths| lengths.iter().sum::<usize>() >= count)?;
        for _ in count..lengths.iter().sum() {
            *lengths.iter_mut().max()? -= 1;
        }
        let rows = lengths.len();
        let row = |(row, length): (usize, usize)| {
            (0..length).map(move |column| self.offset([column, length], [row, rows]))
        };
        Some(lengths.into_iter().enumerate().flat_map(row).collect())
    }
}

#[cfg(test)]
mod tests {
    use meltpath_scan_model::Bounds;

    use super::*;

    #[test]
    fn every_count_up_to_the_most_lies_on_the_plate_with_its_gaps() {
        let plates = [
            Plate::Rectangle { size_mm: Point::new(100.0, 60.0) },
            Plate::Round { diameter_mm: 90.0 },
        ];
        for (plate, center) in plates.into_iter().flat_map(|plate| {
            [Point::default(), Point::new(11.0, -7.0)].map(|center| (plate, center))
        }) {
            let room = Room { plate, center, size_mm: Point::new(12.0, 7.0), gap_mm: 2.0 };
            let most = room.most(1000);
            assert!(most > 10 && room.offsets(Copies::Count(most + 1)).is_none());
            for count in 1..=most {
                let offsets = room.offsets(Copies::Count(count)).unwrap();
                assert_eq!(offsets.len(), count);
                assert!(Bounds::around(offsets.clone()).center().length() < 1e-9);
                for (index, &offset) in offsets.iter().enumerate() {
                    let [min, max] = [-0.5, 0.5].map(|side| center + offset + room.size_mm * side);
                    assert!(Bounds { min, max }.corners().iter().all(|&at| plate.contains(at)));
                    let is_apart = |other: &Point| {
                        (other.x - offset.x).abs() > 13.999 || (other.y - offset.y).abs() > 8.999
                    };
                    assert!(offsets[..index].iter().all(is_apart), "{count} on the {plate}");
                }
            }
        }
    }
}
