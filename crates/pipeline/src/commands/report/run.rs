//! Chooses a page or a picture by the name of the output.

use std::path::Path;

use super::view::given_flag;
use super::{page, picture};
use crate::error::{Error, Result};
use crate::file_names::extension;
use crate::input::files::Files;
use crate::job::Job;
use crate::options::Options;
use crate::output::Staged;
use crate::summary::Summary;

/// Writes a self-contained `.html` page of the wanted layers. As `.png` or `.svg`, it draws the lowest of
/// them that has an exposure, with [`Options::show`] and [`Options::window_mm`].
///
/// `inputs` are what [`build`](crate::build) takes, or scan files. A slice file is drawn as it is, unless
/// it has no hatches and is simulated. With [`Options::check`], a page gets the verdict and maps of the
/// heat. A failed check is no error: it is in the summary, and the page is written.
pub fn report(
    job: &Job,
    inputs: &[impl AsRef<Path>],
    output: impl AsRef<Path>,
    options: &Options,
) -> Result<Summary> {
    let inputs: Vec<&Path> = inputs.iter().map(AsRef::as_ref).collect();
    let (files, output) = (Files::new(job, &inputs)?, output.as_ref());
    let ending = extension(output);
    let refuse = |problem: &str| Err(Error::usage(format!("{}: {problem}", output.display())));
    let stage = || {
        Staged::all(&[(output, false)], &[files.paths(), options.parts.clone()].concat(), options)
    };
    match options.format.as_deref().unwrap_or(&ending) {
        "html" | "htm" => {
            if let Some(flag) = given_flag(options) {
                return refuse(&format!(
                    "`{flag}` goes with a .png or .svg; a page has its own plate and zoom"
                ));
            }
            let staged = stage()?;
            page::write(job, files, &inputs, &staged, options)
        }
        "png" | "svg" if options.check => refuse(
            "`--check` goes with an .html page; for a picture of the heat, give `--color peak`",
        ),
        "png" | "svg" if options.distort => {
            refuse("`--distort` goes with an .html page; leave it out")
        }
        "png" | "svg" if options.max_mb.is_some() => {
            refuse("`--max-mb` goes with an .html page; leave it out")
        }
        format @ ("png" | "svg") => {
            let staged = stage()?;
            picture::write(job, files, format == "png", &staged, options)
        }
        _ => refuse("a report is an .html page, or one layer's .png or .svg; end the name so"),
    }
}
