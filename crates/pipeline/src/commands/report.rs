//! `report`: one layer as a picture.

use std::path::Path;

use meltpath_report::{Colouring, layer_figure};
use meltpath_scan_model::{Totals, excerpt};

use super::lower_name;
use crate::input::{Files, Input, Layer};
use crate::output::Staged;
use crate::{Error, Job, Options, ReadAs, Result, Summary};

/// Ends the search for a layer; it never reaches the user.
const FOUND: &str = "found";

/// Draws one layer as `.png` or `.svg`: the lowest of the wanted layers that has an exposure.
///
/// `inputs` are what [`build`](crate::build) takes, or scan files. A slice file is drawn as it is.
pub fn report(
    job: &Job,
    inputs: &[impl AsRef<Path>],
    output: impl AsRef<Path>,
    options: &Options,
) -> Result<Summary> {
    let (files, output) = (Files::new(job, inputs)?, output.as_ref());
    let name = lower_name(output);
    let format = options.format.as_deref().unwrap_or(name.rsplit('.').next().unwrap_or_default());
    if !matches!(format, "png" | "svg") {
        return Err(Error::usage(format!(
            "{}: a layer's picture is a .png or an .svg; end the name so",
            output.display()
        )));
    }
    let colour = options.color.as_deref().unwrap_or("order");
    let (_, colouring) =
        Colouring::NAMED.into_iter().find(|(name, _)| *name == colour).ok_or_else(|| {
            let names = Colouring::NAMED.map(|(name, _)| name).join(", ");
            Error::usage(format!("cannot colour by {}; use one of {names}", excerpt(colour)))
        })?;
    let staged = Staged::all(&[(output, false)], &files.paths(), options)?;
    let mut input = files.open(ReadAs::Scan, options)?;
    let layer = first_used_layer(&mut input, options)?;

    let outlines: Vec<_> = layer.parts.iter().map(|part| &part.outline).collect();
    let figure = layer_figure(&layer.scan, &outlines, colouring);
    let bytes = if format == "png" { figure.to_png() } else { figure.to_svg().into_bytes() };
    std::fs::write(&staged[0].path, bytes).map_err(|error| staged[0].failed(&error))?;
    Staged::publish(&staged)?;
    Ok(Summary::new(
        Totals::of(&layer.scan),
        layer.short,
        vec![output.to_owned()],
        input.warnings.finish(),
    ))
}

/// If every wanted layer is empty, the last of them.
fn first_used_layer(input: &mut Input, options: &Options) -> Result<Layer> {
    let mut found = None;
    let one_at_a_time = Options { threads: Some(1), on_progress: None, ..options.clone() };
    let outcome = input.for_each_layer(
        &one_at_a_time,
        |_| Ok(()),
        |layer, ()| {
            if found.insert(layer).scan.is_empty() { Ok(()) } else { Err(Error::new(FOUND, "")) }
        },
    );
    match outcome {
        Err(error) if error.code() != FOUND => Err(error),
        _ => Ok(found.expect("an input has a layer, or is refused")),
    }
}
