//! Chooses the settings of a map, and predicts each.

use std::path::{Path, PathBuf};

use meltpath_job::Settings;
use meltpath_scan_model::significant;
use meltpath_thermal_check::Setting;
use meltpath_thermal_check::calibration::Track;
use rayon::prelude::*;

use super::files::Kind;
use super::outcome::{ProcessMap, middle};
use crate::Job;
use crate::calibrate::tracks::{Purpose, Tracks};
use crate::compare::sweep::{self, Trial};
use crate::error::{Error, Result};
use crate::options::Options;
use crate::output::Staged;
use crate::warnings::{Warning, published};
use crate::window::{Prediction, Window, pace, with};

/// An axis that the user does not give has this many values, between these multiples of the job's own.
const STEPS: u32 = 50;
const MULTIPLES: [f64; 2] = [0.15, 2.2];

/// What [`map`] predicts.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Mapping {
    /// Ranges of settings, as [`compare`](crate::compare) takes them.
    pub tries: Vec<String>,
    /// A table whose rows are predicted, in the place of a grid.
    pub at: Option<PathBuf>,
    /// A table of measured tracks to mark.
    pub tracks: Option<PathBuf>,
    /// Those tables' own headers for columns, each written as `power_w=HEADER`.
    pub columns: Vec<String>,
}

fn window(settings: &Settings) -> Window<'_> {
    let core = settings.check.recipes.plain.core();
    let layer_mm = settings.layout.thickness.mm;
    Window {
        settings: &settings.check,
        parameters: &core.parameters,
        spacing_mm: core.spacing_mm.y,
        layer_mm,
    }
}

/// Predicts a lone track, or a lone spot, for each setting of a grid or a table.
///
/// Each of `outputs` is a picture (`.png`, `.svg`, `.html`), a table (`.csv`), or a job file (`.toml`) with the
/// setting at the middle of the window.
pub fn map(
    job: &Job,
    outputs: &[impl AsRef<Path>],
    mapping: &Mapping,
    options: &Options,
) -> Result<ProcessMap> {
    if mapping.at.is_some() && !mapping.tries.is_empty() {
        return Err(Error::usage(
            "`--at` and `--try` both say what to predict; leave one of them out",
        ));
    }
    let settings = job.resolve()?;
    let kinds = outputs.iter().map(|path| Kind::of(path.as_ref())).collect::<Result<Vec<_>>>()?;
    let names: Vec<_> = outputs.iter().map(|path| (path.as_ref(), false)).collect();
    let read: Vec<_> =
        settings.paths().chain(&mapping.at).chain(&mapping.tracks).cloned().collect();
    let staged = Staged::all(&names, &read, options)?;

    let mut warnings = Vec::new();
    let mut table = |path: &PathBuf, purpose| {
        let table = Tracks::read(path, &mapping.columns, &settings.planning, purpose)?;
        warnings.extend(table.warnings.into_iter().map(published));
        Ok::<_, Error>(table.tracks)
    };
    let purpose = Purpose::Predicted { powder_mm: settings.layout.thickness.mm };
    let rows = mapping.at.as_ref().map(|path| table(path, purpose)).transpose()?;
    let tracks = mapping
        .tracks
        .as_ref()
        .map(|path| table(path, Purpose::Measured))
        .transpose()?
        .unwrap_or_default();
    let (plane, points) = options.pool()?.install(|| match &rows {
        Some(rows) => Ok((None, rows.par_iter().map(|row| of_row(&settings, row)).collect())),
        None => grid(job, &mapping.tries, &tracks, options),
    })?;
    if let Some(path) = mapping.at.as_ref().filter(|_| points.is_empty()) {
        return Err(Error::new(
            "input",
            format!("{}: has no rows; add one for each setting", path.display()),
        ));
    }
    let shown = window(plane.as_ref().unwrap_or(&settings));
    warnings.extend(beyond_law(&shown, &points));
    let found = ProcessMap {
        outputs: outputs.iter().map(|path| path.as_ref().to_owned()).collect(),
        warnings,
        alloy: settings.check.heat.alloy.clone(),
        is_laser: settings.check.risks.laser.is_some(),
        spacing_mm: shown.spacing_mm,
        layer_mm: shown.layer_mm,
        own: shown.predict(shown.parameters.setting),
        middle: plane.as_ref().and_then(|_| middle(&points, |own| is_within_law(&shown, own))),
        is_plane: plane.is_some(),
        points,
        tracks,
    };
    for (staged, kind) in staged.iter().zip(kinds) {
        let bytes = kind
            .write(&found)
            .map_err(|problem| Error::usage(format!("{}: {problem}", staged.name.display())))?;
        std::fs::write(&staged.path, bytes).map_err(|error| staged.failed(&error))?;
    }
    Staged::publish(&staged)?;
    Ok(found)
}

/// A row has its own powder and preheat.
fn of_row(settings: &Settings, row: &Track) -> Prediction {
    let mut check = settings.check.clone();
    check.risks.powder_mm = row.powder_mm;
    check.heat.material.preheat_k = row.preheat_k.unwrap_or(check.heat.material.preheat_k);
    Window { settings: &check, ..window(settings) }.predict(row.setting)
}

/// The predictions, and their job if they differ only in the power and the pace.
fn grid(
    job: &Job,
    tries: &[String],
    tracks: &[Track],
    options: &Options,
) -> Result<(Option<Settings>, Vec<Prediction>)> {
    const AXES: [&str; 3] = ["beam.power_w", "beam.speed_mm_s", "beam.dwell_us"];
    let axis_of = |word: &(String, String)| {
        let value = word.1.parse::<f64>().ok().filter(|value| (1e-3..=1e7).contains(value))?;
        Some((AXES.iter().position(|key| key.eq_ignore_ascii_case(&word.0))?, value))
    };
    let (mut jobs, mut wanted) = (Vec::<(Trial, Settings)>::new(), Vec::new());
    for trial in sweep::trials(&[tries.join(" ")])? {
        // Only the other keys need a job of their own, and one that is no number is refused there.
        let others: Trial = trial.iter().filter(|word| axis_of(word).is_none()).cloned().collect();
        let index = jobs.iter().position(|own| own.0 == others).unwrap_or(jobs.len());
        if index == jobs.len() {
            let settings = sweep::tried(job, &others)?.resolve()?;
            jobs.push((others, settings));
        }
        let own = window(&jobs[index].1).parameters.setting;
        let given = [0, 1, 2].map(|axis| {
            trial.iter().filter_map(axis_of).rfind(|own| own.0 == axis).map(|own| own.1)
        });
        let own = match given {
            [_, Some(_), Some(_)] => {
                return Err(Error::usage(
                    "`--try` has both a speed and a dwell; leave one of them out",
                ));
            }
            [_, Some(speed), _] => Setting::line(own.power_w, speed, own.diameter_mm),
            [_, _, Some(dwell)] => Setting::spot(own.power_w, dwell, own.diameter_mm),
            _ => own,
        };
        let alike = || {
            tracks
                .iter()
                .map(|track| track.setting)
                .filter(|other| other.is_spot() == own.is_spot())
        };
        let axis = |given: Option<f64>, of: fn(Setting) -> f64| match given {
            Some(value) => vec![value],
            None => {
                let low = alike().map(of).fold(MULTIPLES[0] * of(own), f64::min);
                let high = alike().map(of).fold(MULTIPLES[1] * of(own), f64::max);
                let at = |step: u32| low + (high - low) * f64::from(step) / f64::from(STEPS - 1);
                (0..STEPS).map(|step| significant(at(step), 3)).collect()
            }
        };
        let paces = axis(given[1].or(given[2]), |setting| pace(setting).0);
        for power_w in axis(given[0], |setting| setting.power_w) {
            wanted.extend(paces.iter().map(|&pace| (index, with(own, power_w, pace))));
        }
        if wanted.len() > 250_000 {
            return Err(Error::new(
                "limit",
                "the map has more than 250000 settings; give `--try` fewer values",
            ));
        }
    }
    let predict = |&(index, setting): &(usize, Setting)| {
        options.cancel.check().map(|()| window(&jobs[index].1).predict(setting))
    };
    let points = wanted.par_iter().map(predict).collect::<Result<_>>()?;
    Ok((jobs.pop().filter(|_| jobs.is_empty()).map(|own| own.1), points))
}

fn is_within_law(window: &Window<'_>, point: &Prediction) -> bool {
    let values = point.setting.values();
    window.parameters.law.is_none_or(|law| law.range.nearest(values, 1.001) == values)
}

fn beyond_law(window: &Window<'_>, points: &[Prediction]) -> Option<Warning> {
    let message = match window.parameters.law {
        None => "the job's heat source has no law, so its absorptivity and depth are the same at every setting; set `version=2`, or give a file from `calibrate` as `--job`".to_owned(),
        Some(law) => {
            let is_outside = |own: &&Prediction| !is_within_law(window, own);
            let count = Some(points.iter().filter(is_outside).count()).filter(|&count| count > 0)?;
            let [[p0, p1], [v0, v1], [d0, d1]] = law.range.0.map(|ends| ends.map(|own| significant(own, 3)));
            format!(
                "{count} of {} settings lie outside the range of the heat source's law ({p0} to {p1} W, {v0} to {v1} mm/s, {d0} to {d1} mm), so they are less sure; measure tracks there, or narrow `--try`",
                points.len()
            )
        }
    };
    Some(published(meltpath_scan_model::Warning::new("outside-tracks", message)))
}
