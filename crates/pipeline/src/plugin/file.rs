//! One layer in a machine format, under the same loss rule as a build.

use meltpath_exporters::{FORMATS, Format, LossCheck, Usage, WriteError};
use meltpath_file_io::excerpt;
use meltpath_job::FileSettings;
use meltpath_scan_model::{LayerScan, Warning};

use super::request::{Request, refusal};
use crate::error::{Error, Result};

pub(super) fn format_named(name: &str) -> Result<&'static Format> {
    Format::named(name).ok_or_else(|| {
        let names = FORMATS.map(|format| format.name).join(", ");
        refusal(format!("unknown format {}; use one of {names}", excerpt(name)))
    })
}

pub(super) fn write(
    settings: &FileSettings,
    format: &'static Format,
    scan: &LayerScan,
    request: &Request,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<u8>> {
    let header = settings.header(&scan.parts, settings.thickness.mm);
    let mut losses = LossCheck::new(format, request.allow_loss);
    losses.add(scan.number, &Usage::of(scan, header.timing, true)).map_err(|loss| {
        let cure =
            "choose a format that can, such as `csv`, or set `allow_loss` to write it without";
        Error::new("loss", format!("{loss}; {cure}"))
    })?;
    warnings.extend(losses.warnings(&format!("layer {}", scan.number)));
    let (bytes, of_file) = format.pack(scan, &header).map_err(|error| match error {
        WriteError::Io(error) => Error::writing(&std::env::temp_dir(), &error),
        WriteError::Cannot(problem) => Error::new("format", problem),
    })?;
    warnings.extend(of_file);
    Ok(bytes)
}
