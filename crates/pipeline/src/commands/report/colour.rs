//! The refusals of `--color` that a page and a picture share.

use meltpath_file_io::excerpt;
use meltpath_job::{CheckSettings, Model, name};

use crate::error::{Error, Result};

pub(super) fn unknown_colour<'a>(wanted: &str, known: impl Iterator<Item = &'a str>) -> Error {
    let names = known.collect::<Vec<_>>().join(", ");
    Error::usage(format!("cannot colour by {}; use one of {names}", excerpt(wanted)))
}

/// Refuses a colouring that needs the metal below the surface, if the model has none.
pub(super) fn require_depth(settings: &CheckSettings, colour: &str) -> Result<()> {
    if settings.model == Model::Plate && ["depth", "unmelted", "equiaxed"].contains(&colour) {
        let cure = "colour by `peak` or `switches`, or use `half-space`";
        return Err(settings
            .origins
            .refuse(name::THERMAL_MODEL, "the `plate` model has no depth", cure)
            .into());
    }
    Ok(())
}
