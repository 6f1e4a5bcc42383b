//! `report`: one layer as a picture.

use std::path::Path;

use meltpath_report::{Colouring, Figure, Heat, heat_figure, layer_figure};
use meltpath_scan_model::{Totals, excerpt};

use super::lower_name;
use crate::check::{Checker, Keep};
use crate::input::{Files, Input, Layer};
use crate::job::Model;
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
    let shown = Shown::named(options.color.as_deref().unwrap_or("order"))?;
    let staged =
        Staged::all(&[(output, false)], &[files.paths(), options.parts.clone()].concat(), options)?;
    let mut input = match shown {
        Shown::Scan(_) => files.open(ReadAs::Scan, options)?.with_parts(job, options)?,
        Shown::Heat(_) => files.open_to_judge(job, options)?,
    };
    let layer = first_used_layer(&mut input, options)?;

    let figure = shown.figure(&layer, &mut input, options)?;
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

/// What the colours show.
#[derive(Clone, Copy)]
enum Shown {
    Scan(Colouring),
    Heat(Heat),
}

impl Shown {
    fn named(wanted: &str) -> Result<Self> {
        let all = || {
            let of_scan = Colouring::NAMED.map(|(name, colouring)| (name, Self::Scan(colouring)));
            of_scan.into_iter().chain(Heat::NAMED.map(|(name, heat)| (name, Self::Heat(heat))))
        };
        all().find(|known| known.0 == wanted).map(|known| known.1).ok_or_else(|| {
            let names = all().map(|known| known.0).collect::<Vec<_>>().join(", ");
            Error::usage(format!("cannot colour by {}; use one of {names}", excerpt(wanted)))
        })
    }

    fn figure(self, layer: &Layer, input: &mut Input, options: &Options) -> Result<Figure> {
        let outlines: Vec<_> = layer.parts.iter().map(|part| &part.outline).collect();
        match self {
            Self::Scan(colouring) => Ok(layer_figure(&layer.scan, &outlines, colouring)),
            Self::Heat(Heat::Depth) if input.settings.thermal.model == Model::Plate => {
                Err(input.settings.error(
                    "thermal.model",
                    "the `plate` model has no depth",
                    "colour by `peak` or `switches`, or use `half-space`",
                ))
            }
            Self::Heat(heat) => {
                let checker =
                    Checker::new(&input.settings, options, Keep { map: true, freezings: false })?;
                let simulated = checker.layer(&layer.scan, &layer.parts)?;
                input.warnings.extend(simulated.warnings);
                Ok(heat_figure(&layer.scan, &outlines, &simulated.map, heat))
            }
        }
    }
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
