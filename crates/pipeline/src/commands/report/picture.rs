//! One layer as a picture.

use meltpath_file_io::excerpt;
use meltpath_report::{Colouring, Figure, Heat, View, grain_figure, heat_figure, layer_figure};
use meltpath_scan_model::{Totals, Warning};

use super::colour::{require_depth, unknown_colour};
use super::view::{Wanted, given_flag};
use crate::check::checker::Checker;
use crate::check::simulation::Keep;
use crate::commands::tally::Tally;
use crate::error::{Error, Result};
use crate::input::files::Files;
use crate::input::layer::Layer;
use crate::input::opened::Input;
use crate::job::Job;
use crate::options::Options;
use crate::output::Staged;
use crate::summary::Summary;

/// Ends the search for a layer; it never reaches the user.
const FOUND: &str = "found";

/// Draws the lowest of the wanted layers that has an exposure.
pub(super) fn write(
    job: &Job,
    files: Files,
    is_png: bool,
    staged: &[Staged],
    options: &Options,
) -> Result<Summary> {
    let colour =
        options.color.as_deref().unwrap_or(if files.has_target() { "grain" } else { "order" });
    let (shown, wanted) = (Shown::named(colour)?, Wanted::new(options)?);
    if let (Shown::Grain, Some(flag)) = (shown, given_flag(options)) {
        return Err(Error::usage(format!(
            "`{flag}` does not go with the grain's two maps side by side; leave it out, or give `--color order`"
        )));
    }
    let mut input = match shown {
        Shown::Scan(_) => files.open_to_draw(job, options)?,
        Shown::Heat(_) | Shown::Grain => files.open_to_judge(job, options)?,
    };
    // A picture gives no verdict, so whatever would fail one is a warning.
    input.judges = false;
    require_depth(&input.settings.check, colour)?;
    input.work.draws_recoater = wanted.shows("recoater");
    let mut tally = Tally::new(&mut input);
    let layer = first_used_layer(&mut input, options)?;

    let view = wanted.view(&input.settings);
    let figure = shown.figure(&layer, &view, &mut input, options)?;
    input.warnings.extend(wanted.warnings(&view, &layer.scan, &figure));
    if let Some(text) = figure.text_beyond_png().filter(|_| is_png) {
        let message = format!(
            "a PNG has only Latin letters, so it shows `?` for others, as in {}; write an .svg",
            excerpt(text)
        );
        input.warnings.extend([Warning::new("left-out", message)]);
    }
    let bytes = if is_png { figure.to_png() } else { figure.to_svg().into_bytes() };
    std::fs::write(&staged[0].path, bytes).map_err(|error| staged[0].failed(&error))?;
    Staged::publish(staged)?;
    let totals = Totals::of(&layer.scan);
    tally.add(layer, &totals, None);
    Ok(tally.finish(vec![staged[0].name.clone()], input.warnings))
}

/// What the colours show.
#[derive(Clone, Copy)]
enum Shown {
    Scan(Colouring),
    Heat(Heat),
    /// The target beside the result.
    Grain,
}

impl Shown {
    fn named(wanted: &str) -> Result<Self> {
        let all = || {
            let of_scan = Colouring::NAMED.map(|(name, colouring)| (name, Self::Scan(colouring)));
            of_scan
                .into_iter()
                .chain(Heat::NAMED.map(|(name, heat)| (name, Self::Heat(heat))))
                .chain([("grain", Self::Grain)])
        };
        all()
            .find(|known| known.0 == wanted)
            .map(|known| known.1)
            .ok_or_else(|| unknown_colour(wanted, all().map(|known| known.0)))
    }

    fn figure(
        self,
        layer: &Layer,
        view: &View,
        input: &mut Input,
        options: &Options,
    ) -> Result<Figure> {
        let outlines: Vec<_> = layer.geometry.outlines().collect();
        let keep = Keep { map: true, freezings: false };
        let checker = || Checker::new(&input.settings.check, input.layer_mm(), options, keep);
        match self {
            Self::Scan(colouring) => Ok(layer_figure(&layer.scan, &outlines, colouring, view)),
            Self::Grain => {
                let no_target =
                    || Error::usage("`--color grain` needs a target; set `order.target`");
                let map = checker()?.grain_map(layer)?.ok_or_else(no_target)?;
                Ok(grain_figure(&layer.scan, &map))
            }
            Self::Heat(heat) => {
                let simulated = checker()?.input_layer(layer)?;
                input.warnings.extend(simulated.warnings);
                Ok(heat_figure(&layer.scan, &outlines, &simulated.map, heat, view))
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
