//! Fits the heat source to a table of tracks, and says how far the fit can be trusted.

use std::path::{Path, PathBuf};

use meltpath_file_io::{FileError, Place, excerpt};
use meltpath_job::{NarrowCommand, Settings, name, settings_unread_by};
use meltpath_scan_model::Warning;
use meltpath_thermal_check::Setting;
use meltpath_thermal_check::calibration::{self, FEWEST_OF_EACH_CLASS, FEWEST_TRACKS, Track};

use super::outcome::{self, Calibration, Details};
use super::tracks::{self, Purpose, Tracks};
use crate::error::{Error, Result};
use crate::file_names::extension;
use crate::job::Job;
use crate::options::Options;
use crate::output::Staged;
use crate::warnings::published;

/// A fit whose mean error is above this describes its tracks badly.
const POOR_ERROR: f64 = 0.3;

/// What [`calibrate`] is told beside its [`Options`]. Start from [`Fitting::default`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Fitting {
    /// A `.png` or `.svg` file for a plot of measured against fitted.
    pub plot: Option<PathBuf>,
    /// Whether to keep the job's `beam.spread`, and fit only absorptivity and depth.
    pub keep_spread: bool,
    /// The table's own headers for columns, each written as `power_w=HEADER`.
    pub columns: Vec<String>,
}

/// Fits absorptivity, depth and spread to the table `tracks`, as a law over power, speed and
/// diameter, and the boundary of balling if the table marks that. Writes them to `output`, a job file
/// to layer over others.
///
/// The alloy is the one that the table names, unless the job names its own.
pub fn calibrate(
    job: &Job,
    tracks: impl AsRef<Path>,
    output: impl AsRef<Path>,
    fitting: &Fitting,
    options: &Options,
) -> Result<Calibration> {
    let (path, output) = (tracks.as_ref(), output.as_ref());
    let is_png = fitting.plot.as_deref().map(is_png).transpose()?;
    let table = Tracks::read(path, &fitting.columns, &job.resolve()?.planning, Purpose::Measured)?;
    let mut warnings = Vec::new();
    let settings = with_alloy(job, table.material.as_deref(), &mut warnings)?;
    (check_count(&table).and(table.check_preheats(settings.check.heat.material.liquidus_k)))
        .map_err(|error| Error::reading(path, error))?;
    let names = [Some(output), fitting.plot.as_deref()].into_iter().flatten();
    let outputs: Vec<(&Path, bool)> = names.map(|name| (name, false)).collect();
    let read: Vec<PathBuf> = settings.paths().cloned().chain([path.to_owned()]).collect();
    let staged = Staged::all(&outputs, &read, options)?;

    let (core, material) =
        (settings.planning.recipes.plain.core().parameters, settings.check.heat.material);
    let spread = fitting.keep_spread.then_some(core.coupling.spread);
    let is_cancelled = || options.cancel.check().is_err();
    let fit = options
        .pool()?
        .install(|| calibration::fit(&material, &table.tracks, spread, &is_cancelled));
    options.cancel.check()?;
    let setting =
        Setting::of_beam(core.beam, table.tracks.iter().all(|track| track.setting.is_spot()));
    let of_table = table.warnings.clone();
    warnings.extend(fit.balling.is_none().then(|| one_class(&table.tracks)).flatten());
    warnings.extend(outside_range(&table.tracks, setting));
    warnings.extend(settings_unread_by(&settings, NarrowCommand::Calibrate));
    let details =
        Details { table, fit, setting, material, alloy: settings.check.heat.alloy.clone() };
    let mut found =
        Calibration::new(details, outputs.iter().map(|&(path, _)| path.to_owned()).collect());
    if !(found.width_error + found.depth_error + found.absorptivity).is_finite() {
        let cure = "check the table's units, and `[material]`";
        return Err(Error::new("input", format!("{}: no source fits; {cure}", path.display())));
    }
    warnings.extend(doubts(&found));
    let of_fit = warnings.into_iter().map(|warning| warning.about(path));
    found.warnings = of_table.into_iter().chain(of_fit).map(published).collect();

    let plot = is_png.map(|is_png| match is_png {
        true => found.figure().to_png(),
        false => found.figure().to_svg().into_bytes(),
    });
    for (staged, bytes) in
        staged.iter().zip([found.job_file().into_bytes()].into_iter().chain(plot))
    {
        std::fs::write(&staged.path, bytes).map_err(|error| staged.failed(&error))?;
    }
    Staged::publish(&staged)?;
    Ok(found)
}

fn check_count(table: &Tracks) -> Result<(), FileError> {
    let balled = table.tracks.iter().filter(|track| track.has_balled == Some(true)).count();
    for (size, name) in ["width", "depth"].into_iter().enumerate() {
        let count =
            table.tracks.iter().filter(|track| track.sound_size_mm()[size].is_some()).count();
        if count >= FEWEST_TRACKS {
            continue;
        }
        let lacks_sizes = count + balled < table.tracks.len() + table.unmeasured;
        let which = if lacks_sizes { format!(" with a {name}") } else { String::new() };
        let mut problem =
            format!("has too few tracks{which}: {count}, and a fit needs at least {FEWEST_TRACKS}");
        let cure = if balled > 0 {
            problem += &format!(", beside the {balled} whose `balling` is 1");
            "measure sound tracks too, at lower speeds"
        } else if lacks_sizes {
            "fill in the widths and depths that you measured"
        } else {
            "measure more, at different powers and speeds"
        };
        return Err(FileError::new(Place::Whole, problem, cure));
    }
    Ok(())
}

/// Says why there is no boundary of balling, if some of `tracks` are marked.
fn one_class(tracks: &[Track]) -> Option<Warning> {
    let [sound, balled] = [false, true].map(|class| {
        tracks
            .iter()
            .filter(|track| track.has_balled == Some(class) && !track.setting.is_spot())
            .count()
    });
    let cause =
        if sound.min(balled) == 0 { "has only one class" } else { "has too few of one class" };
    let cure = match balled < sound {
        true => "add faster tracks, until some ball",
        false => "mark the sound tracks with 0, or add slower ones",
    };
    let message = format!(
        "`balling` {cause}: {balled} balled and {sound} sound tracks, and a boundary needs {FEWEST_OF_EACH_CLASS} of each, so none is fitted; {cure}"
    );
    (sound + balled > 0).then(|| Warning::new("one-class", message))
}

fn is_png(plot: &Path) -> Result<bool> {
    match &*extension(plot) {
        ending @ ("png" | "svg") => Ok(ending == "png"),
        _ => Err(Error::usage(format!(
            "{}: the plot is a .png or an .svg; end the name so",
            plot.display()
        ))),
    }
}

/// The job's settings, with the alloy that the table calls `named` unless the job names one.
fn with_alloy(job: &Job, named: Option<&str>, warnings: &mut Vec<Warning>) -> Result<Settings> {
    let settings = job.resolve()?;
    let (of_job, origins) = (settings.check.heat.alloy.clone(), &settings.check.origins);
    let Some(named) = named.filter(|named| tracks::alloy(named) != Some(&of_job)) else {
        return Ok(settings);
    };
    let mut warn = |what: String| {
        let message = format!("the tracks are of {}, {what}", excerpt(named));
        warnings.push(Warning::new("alloy", message));
    };
    match tracks::alloy(named) {
        Some(alloy) if !origins.is_set(name::MATERIAL_NAME) => {
            if origins.is_set(name::PRESET) {
                warn(format!("which takes the place of the preset's `{of_job}`"));
            }
            job.clone().with_setting(&format!("material.name=\"{alloy}\""))?.resolve()
        }
        None if origins.is_set(name::MATERIAL_CONDUCTIVITY_W_M_K) => Ok(settings),
        _ => {
            warn(format!("and are fitted as `{of_job}`; if that is wrong, correct `[material]`"));
            Ok(settings)
        }
    }
}

fn outside_range(tracks: &[Track], setting: Setting) -> Option<Warning> {
    let motion = |of: Setting| {
        outcome::speed_and_dwell(of)[1].filter(|_| setting.is_spot()).unwrap_or(of.speed_mm_s())
    };
    let values = |of: Setting| [of.power_w, motion(of), of.diameter_mm, of.intensity()];
    let of_motion = if setting.is_spot() { "`beam.dwell_us`" } else { "`beam.speed_mm_s`" };
    let names = ["`beam.power_w`", of_motion, "`beam.diameter_mm`", "intensity"];
    let beyond = |(index, name): (usize, &str)| {
        let measured = || tracks.iter().map(|track| values(track.setting)[index]);
        let (low, high) = (measured().fold(f64::MAX, f64::min), measured().fold(0.0, f64::max));
        let own = values(setting)[index];
        let [own_text, low_text, high_text] = [own, low, high].map(outcome::rounded);
        (own < 0.999 * low || own > 1.001 * high)
            .then(|| format!("{name} is {own_text} (tracks: {low_text} to {high_text})"))
    };
    let outside: Vec<String> = names.into_iter().enumerate().filter_map(beyond).collect();
    (!outside.is_empty()).then(|| {
        let message = format!(
            "the job lies outside the tracks' range, so its values are extrapolated: {}; measure tracks around the job's own setting",
            outside.join(", ")
        );
        Warning::new("outside-tracks", message)
    })
}

fn doubts(found: &Calibration) -> Option<Warning> {
    (found.width_error.max(found.depth_error) > POOR_ERROR).then(|| {
        let message = format!(
            "the fit is poor, {:.0}% off in width and {:.0}% in depth; check the units, the alloy and the diameter's convention, and look at the residuals",
            100.0 * found.width_error,
            100.0 * found.depth_error
        );
        Warning::new("poor-fit", message)
    })
}
