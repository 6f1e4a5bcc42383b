//! A planned layer, column by column. Nothing here can panic once a scan is made.

use std::collections::HashMap;
use std::ffi::{CString, c_char};
use std::ptr;

use meltpath::{Exposure, Scan};

use crate::status::c_string;

/// One layer's exposures, sorted by beam and time. Each column of the scan CSV has an accessor; but
/// for `layer` and `z_mm`, it gives an array of `meltpath_scan_count` values that lasts as long as the
/// scan. For a null scan, they give 0 or null.
pub struct MeltpathScan {
    layer: u32,
    z_mm: f64,
    beam: Vec<u32>,
    part: Vec<*const c_char>,
    role: Vec<*const c_char>,
    cell: Vec<i64>,
    /// From `t_us` to `diameter_mm`.
    numbers: [Vec<f64>; 8],
    /// The code and the message of each.
    warnings: Vec<[CString; 2]>,
    /// What `part` and `role` point into.
    _words: Vec<CString>,
}

fn numbers(e: &Exposure) -> [f64; 8] {
    [e.t_us, e.duration_us, e.x0_mm, e.y0_mm, e.x1_mm, e.y1_mm, e.power_w, e.diameter_mm]
}

impl MeltpathScan {
    pub(crate) fn new(scan: &Scan) -> Self {
        let each = || scan.exposures.iter();
        let (mut words, mut roles) =
            (scan.parts.iter().map(|name| c_string(name)).collect::<Vec<_>>(), HashMap::new());
        let mut role_words = Vec::with_capacity(scan.exposures.len());
        for run in scan.exposures.chunk_by(|a, b| a.role == b.role) {
            let word = *roles.entry(run[0].role).or_insert_with(|| {
                words.push(c_string(run[0].role));
                words.len() - 1
            });
            role_words.extend(std::iter::repeat_n(word, run.len()));
        }
        Self {
            layer: scan.layer,
            z_mm: scan.z_mm,
            beam: each().map(|exposure| exposure.beam).collect(),
            part: each().map(|exposure| words[exposure.part].as_ptr()).collect(),
            role: role_words.into_iter().map(|word| words[word].as_ptr()).collect(),
            cell: each().map(|exposure| exposure.cell.map_or(-1, i64::from)).collect(),
            numbers: std::array::from_fn(|column| {
                each().map(|exposure| numbers(exposure)[column]).collect()
            }),
            warnings: scan
                .warnings
                .iter()
                .map(|warning| [c_string(&warning.code), c_string(&warning.message)])
                .collect(),
            _words: words,
        }
    }
}

/// Frees a scan and its columns. Null is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn meltpath_scan_free(scan: *mut MeltpathScan) {
    if !scan.is_null() {
        // SAFETY: it came from `meltpath_plan_parts`.
        drop(unsafe { Box::from_raw(scan) });
    }
}

/// How many exposures it has.
#[unsafe(no_mangle)]
pub extern "C" fn meltpath_scan_count(scan: Option<&MeltpathScan>) -> usize {
    scan.map_or(0, |scan| scan.beam.len())
}

/// The layer's number.
#[unsafe(no_mangle)]
pub extern "C" fn meltpath_scan_layer(scan: Option<&MeltpathScan>) -> u32 {
    scan.map_or(0, |scan| scan.layer)
}

/// The height of the layer's top.
#[unsafe(no_mangle)]
pub extern "C" fn meltpath_scan_z_mm(scan: Option<&MeltpathScan>) -> f64 {
    scan.map_or(0.0, |scan| scan.z_mm)
}

/// Each exposure's beam, counted from 0.
#[unsafe(no_mangle)]
pub extern "C" fn meltpath_scan_beam(scan: Option<&MeltpathScan>) -> *const u32 {
    scan.map_or(ptr::null(), |scan| scan.beam.as_ptr())
}

/// The name of each one's part; "" for a warming sweep.
#[unsafe(no_mangle)]
pub extern "C" fn meltpath_scan_part(scan: Option<&MeltpathScan>) -> *const *const c_char {
    scan.map_or(ptr::null(), |scan| scan.part.as_ptr())
}

/// "contour", "hatch", "downskin", "upskin", "spot", "heat", "support" or "preheat".
#[unsafe(no_mangle)]
pub extern "C" fn meltpath_scan_role(scan: Option<&MeltpathScan>) -> *const *const c_char {
    scan.map_or(ptr::null(), |scan| scan.role.as_ptr())
}

/// The cell that each fills, or -1.
#[unsafe(no_mangle)]
pub extern "C" fn meltpath_scan_cell(scan: Option<&MeltpathScan>) -> *const i64 {
    scan.map_or(ptr::null(), |scan| scan.cell.as_ptr())
}

/// When each exposure starts, from the start of the layer.
#[unsafe(no_mangle)]
pub extern "C" fn meltpath_scan_t_us(scan: Option<&MeltpathScan>) -> *const f64 {
    scan.map_or(ptr::null(), |scan| scan.numbers[0].as_ptr())
}

/// How long each lasts.
#[unsafe(no_mangle)]
pub extern "C" fn meltpath_scan_duration_us(scan: Option<&MeltpathScan>) -> *const f64 {
    scan.map_or(ptr::null(), |scan| scan.numbers[1].as_ptr())
}

/// Where each starts: x.
#[unsafe(no_mangle)]
pub extern "C" fn meltpath_scan_x0_mm(scan: Option<&MeltpathScan>) -> *const f64 {
    scan.map_or(ptr::null(), |scan| scan.numbers[2].as_ptr())
}

/// Where each starts: y.
#[unsafe(no_mangle)]
pub extern "C" fn meltpath_scan_y0_mm(scan: Option<&MeltpathScan>) -> *const f64 {
    scan.map_or(ptr::null(), |scan| scan.numbers[3].as_ptr())
}

/// Where each ends: x. A spot has equal ends.
#[unsafe(no_mangle)]
pub extern "C" fn meltpath_scan_x1_mm(scan: Option<&MeltpathScan>) -> *const f64 {
    scan.map_or(ptr::null(), |scan| scan.numbers[4].as_ptr())
}

/// Where each ends: y.
#[unsafe(no_mangle)]
pub extern "C" fn meltpath_scan_y1_mm(scan: Option<&MeltpathScan>) -> *const f64 {
    scan.map_or(ptr::null(), |scan| scan.numbers[5].as_ptr())
}

/// What the machine emits.
#[unsafe(no_mangle)]
pub extern "C" fn meltpath_scan_power_w(scan: Option<&MeltpathScan>) -> *const f64 {
    scan.map_or(ptr::null(), |scan| scan.numbers[6].as_ptr())
}

/// The beam's diameter, at 1/e^2 of its peak.
#[unsafe(no_mangle)]
pub extern "C" fn meltpath_scan_diameter_mm(scan: Option<&MeltpathScan>) -> *const f64 {
    scan.map_or(ptr::null(), |scan| scan.numbers[7].as_ptr())
}

/// How many warnings it has. They tell what was repaired, and what is not melted.
#[unsafe(no_mangle)]
pub extern "C" fn meltpath_scan_warning_count(scan: Option<&MeltpathScan>) -> usize {
    scan.map_or(0, |scan| scan.warnings.len())
}

/// A stable name for a warning's kind, or null past the last.
#[unsafe(no_mangle)]
pub extern "C" fn meltpath_scan_warning_code(
    scan: Option<&MeltpathScan>,
    index: usize,
) -> *const c_char {
    scan.and_then(|scan| scan.warnings.get(index))
        .map_or(ptr::null(), |warning| warning[0].as_ptr())
}

/// A warning's text, or null past the last.
#[unsafe(no_mangle)]
pub extern "C" fn meltpath_scan_warning_message(
    scan: Option<&MeltpathScan>,
    index: usize,
) -> *const c_char {
    scan.and_then(|scan| scan.warnings.get(index))
        .map_or(ptr::null(), |warning| warning[1].as_ptr())
}
