//! Reads a PNG as a target: which of its pixels are brighter than half.

use std::fs::File;
use std::io::{BufRead, BufReader, Seek};
use std::path::Path;

use meltpath_file_io::{FileError, Place};
use meltpath_scan_model::{Refusal, Result};
use meltpath_slicing_geometry::Bitmap;
use png::{Decoder, Limits, Transformations};

const SIGNATURE: &[u8] = b"\x89PNG";

/// Even over a whole plate, each of these is far smaller than a spot.
const MOST_PIXELS: u64 = 50_000_000;

/// `None` if `path` is no PNG.
pub fn read_picture(path: &Path) -> Result<Option<Bitmap>> {
    let read = || {
        if !path.metadata()?.is_file() {
            return Ok(None);
        }
        let mut file = BufReader::new(File::open(path)?);
        file.fill_buf()?.starts_with(SIGNATURE).then(|| decode(file)).transpose()
    };
    read().map_err(|error| Refusal::input(path, error))
}

/// Colours count by their luma, and what is transparent lies on black.
fn decode(file: impl BufRead + Seek) -> Result<Bitmap, FileError> {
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
    Ok(Bitmap { width, height, bright: pixels.map(is_bright).collect() })
}
