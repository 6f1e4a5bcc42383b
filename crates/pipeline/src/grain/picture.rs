//! A PNG as a target: which of its pixels are brighter than half.

use std::fs::File;
use std::io::{BufRead, BufReader, Seek};
use std::path::Path;

use meltpath_file_io::{FileError, Place};
use meltpath_scan_model::{Bounds, Point, Segment};
use png::{Decoder, Limits, Transformations};

use crate::Error;

const SIGNATURE: &[u8] = b"\x89PNG";

/// Even over a whole plate, each of these is far smaller than a spot.
const MOST_PIXELS: u64 = 50_000_000;

/// A point this near a bright pixel is in it, so that all its sides are treated alike.
const ON_EDGE_MM: f64 = 1e-4;

pub(crate) struct Picture {
    width: usize,
    height: usize,
    /// Row by row from the top.
    bright: Vec<bool>,
}

/// The width and the height in pixels, if `path` is a PNG.
pub(crate) fn size(path: &Path) -> Result<Option<[usize; 2]>, Error> {
    Ok(Picture::open(path)?.map(|picture| [picture.width, picture.height]))
}

impl Picture {
    /// `None` if `path` is no PNG.
    pub(super) fn open(path: &Path) -> Result<Option<Self>, Error> {
        let read = || {
            if !path.metadata()?.is_file() {
                return Ok(None);
            }
            let mut file = BufReader::new(File::open(path)?);
            file.fill_buf()?.starts_with(SIGNATURE).then(|| Self::read(file)).transpose()
        };
        read().map_err(|error| Error::reading(path, error))
    }

    /// Colours count by their luma, and what is transparent lies on black.
    fn read(file: impl BufRead + Seek) -> Result<Self, FileError> {
        let damaged = |error| FileError::damaged(Place::Whole, format!("is no sound PNG: {error}"));
        let mut decoder = Decoder::new_with_limits(file, Limits { bytes: 1 << 29 });
        decoder.set_transformations(Transformations::normalize_to_color8());
        let mut reader = decoder.read_info().map_err(damaged)?;
        let (width, height) = reader.info().size();
        if u64::from(width) * u64::from(height) > MOST_PIXELS {
            let problem = format!("has {width} x {height} pixels, and the limit is {MOST_PIXELS}");
            return Err(FileError::new(Place::Whole, problem, "scale it down"));
        }
        let mut bytes = vec![0; reader.output_buffer_size().unwrap_or_default()];
        let frame = reader.next_frame(&mut bytes).map_err(damaged)?;
        let is_bright = |pixel: &[u8]| {
            let (colour, alpha) = pixel.split_at(if pixel.len() < 3 { 1 } else { 3 });
            let luma: f64 = match colour {
                [grey] => f64::from(*grey),
                _ => colour.iter().zip([0.299, 0.587, 0.114]).map(|(&c, w)| f64::from(c) * w).sum(),
            };
            luma * alpha.first().map_or(1.0, |&alpha| f64::from(alpha) / 255.0) > 127.5
        };
        let pixels = bytes[..frame.buffer_size()].chunks_exact(frame.color_type.samples());
        let [width, height] = [frame.width, frame.height].map(|count| count as usize);
        Ok(Self { width, height, bright: pixels.map(is_bright).collect() })
    }

    pub(super) fn is_dark(&self) -> bool {
        !self.bright.contains(&true)
    }

    /// All around the picture is dark.
    fn is_bright(&self, column: usize, row: usize) -> bool {
        column < self.width && row < self.height && self.bright[row * self.width + column]
    }

    /// Whether `point` lies in a bright pixel, if the picture fills `frame`.
    pub(super) fn holds(&self, frame: Bounds, point: Point) -> bool {
        Bounds::around([point]).grown(ON_EDGE_MM).corners().into_iter().any(|corner| {
            let column = (corner.x - frame.min.x) / frame.size().x * self.width as f64;
            let row = (frame.max.y - corner.y) / frame.size().y * self.height as f64;
            column >= 0.0 && row >= 0.0 && self.is_bright(column as usize, row as usize)
        })
    }

    /// The sides between bright and dark pixels, if the picture fills `frame`.
    pub(super) fn border(&self, frame: Bounds) -> impl Iterator<Item = Segment> + '_ {
        let corner = move |column: usize, row: usize| {
            let (x, y) = (column as f64 / self.width as f64, row as f64 / self.height as f64);
            Point::new(frame.min.x + x * frame.size().x, frame.max.y - y * frame.size().y)
        };
        let pixels = (0..=self.height).flat_map(|row| (0..=self.width).map(move |x| (x, row)));
        pixels.flat_map(move |(column, row): (usize, usize)| {
            let (own, from) = (self.is_bright(column, row), corner(column, row));
            let left = (own != self.is_bright(column.wrapping_sub(1), row))
                .then(|| Segment::new(from, corner(column, row + 1)));
            let top = (own != self.is_bright(column, row.wrapping_sub(1)))
                .then(|| Segment::new(from, corner(column + 1, row)));
            left.into_iter().chain(top)
        })
    }
}
