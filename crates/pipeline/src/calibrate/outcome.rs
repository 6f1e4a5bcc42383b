//! What a calibration found: as a job file, JSON, text and a plot.

use std::fmt;
use std::path::PathBuf;

use meltpath_report::Figure;
use meltpath_report::fit::{Panel, fit_figure};
use meltpath_scan_model::{Material, significant};
use meltpath_thermal_check::calibration::{Fit, Form, mean_errors};
use meltpath_thermal_check::{Motion, Setting};
use serde_json::json;

use super::job_file;
use super::tracks::Tracks;
use crate::json::document;
use crate::warnings::Warning;

const SIZES: [&str; 2] = ["width", "depth"];

/// `value` to four significant digits.
pub(super) fn rounded(value: f64) -> f64 {
    significant(value, 4)
}

/// The speed of a track, or else the dwell of a spot.
pub(crate) fn speed_and_dwell(setting: Setting) -> [Option<f64>; 2] {
    match setting.motion {
        Motion::Line { speed_mm_s } => [Some(speed_mm_s), None],
        Motion::Spot { dwell_us } => [None, Some(dwell_us)],
    }
}

/// Such as `285 W, 960 mm/s and a diameter of 0.1 mm`.
pub(crate) fn in_words(setting: Setting) -> String {
    let motion = match setting.motion {
        Motion::Line { speed_mm_s } => format!("{speed_mm_s} mm/s"),
        Motion::Spot { dwell_us } => format!("{dwell_us} µs"),
    };
    format!("{} W, {motion} and a diameter of {} mm", setting.power_w, setting.diameter_mm)
}

#[derive(Clone, Debug)]
pub(super) struct Details {
    pub(super) table: Tracks,
    pub(super) fit: Fit,
    /// The job's.
    pub(super) setting: Setting,
    pub(super) material: Material,
    pub(super) alloy: String,
}

/// A fitted heat source. Its text is a table of each track's residuals.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Calibration {
    /// `beam.absorptivity` at the job's power, speed and diameter.
    pub absorptivity: f64,
    /// `beam.depth_mm` there.
    pub depth_mm: f64,
    /// `beam.spread`.
    pub spread: f64,
    /// The mean relative error of the fitted widths.
    pub width_error: f64,
    /// The same of the depths.
    pub depth_error: f64,
    /// The mean relative error of each track's width by a fit to the other tracks.
    pub leave_one_out_width_error: f64,
    /// The same of its depth.
    pub leave_one_out_depth_error: f64,
    /// The share of the tracks whose balling is predicted rightly by a fit to others, if that was fitted.
    pub cross_validated_balling_accuracy: Option<f64>,
    /// What was written.
    pub outputs: Vec<PathBuf>,
    /// What the user should know.
    pub warnings: Vec<Warning>,
    details: Details,
}

impl Calibration {
    pub(super) fn new(details: Details, outputs: Vec<PathBuf>) -> Self {
        let Details { table, fit, setting, .. } = &details;
        let coupling = fit.law.at(*setting);
        let [width_error, depth_error] = mean_errors(&table.tracks, &fit.fitted_mm);
        let left_out = mean_errors(&table.tracks, &fit.left_out_mm);
        Self {
            absorptivity: rounded(coupling.absorptivity.max(0.001)),
            // A source less deep than a micrometre is a surface flux.
            depth_mm: if coupling.depth_mm < 0.001 { 0.0 } else { rounded(coupling.depth_mm) },
            spread: rounded(coupling.spread),
            width_error,
            depth_error,
            leave_one_out_width_error: left_out[0],
            leave_one_out_depth_error: left_out[1],
            cross_validated_balling_accuracy: fit
                .balling
                .as_ref()
                .map(|fit| fit.cross_validated_accuracy),
            outputs,
            warnings: Vec::new(),
            details,
        }
    }

    /// The errors of the fit and of leaving one out, of the width (0) or the depth (1).
    fn errors(&self, size: usize) -> String {
        let [fit, left_out] = [
            [self.width_error, self.leave_one_out_width_error],
            [self.depth_error, self.leave_one_out_depth_error],
        ][size]
            .map(|error| 100.0 * error);
        format!("{} error {fit:.1}%, leave-one-out {left_out:.1}%", SIZES[size])
    }

    fn basis(&self) -> String {
        let Details { table, alloy, material, .. } = &self.details;
        let kelvins = || table.tracks.iter().map(|track| track.metal(material).preheat_k);
        let (low, high) = (kelvins().fold(f64::MAX, f64::min), kelvins().fold(0.0, f64::max));
        let from = if low == high { low.to_string() } else { format!("{low:.0} to {high:.0}") };
        let noun = if table.tracks.iter().all(|track| track.setting.is_spot()) {
            "spots"
        } else {
            "tracks"
        };
        format!("{} {noun} of {alloy}, from {from} K", table.tracks.len())
    }

    /// How well the boundary of balling does, if there is one.
    fn balling(&self) -> Option<String> {
        let Details { table, fit, .. } = &self.details;
        let (fit, balled) = (
            fit.balling.as_ref()?,
            table.tracks.iter().filter(|track| track.has_balled == Some(true)),
        );
        Some(format!(
            "{} tracks balled, and their sizes are left out; balling is right for {:.1}%, cross-validated {:.1}%",
            balled.count(),
            100.0 * fit.accuracy,
            100.0 * fit.cross_validated_accuracy
        ))
    }

    pub(super) fn job_file(&self) -> String {
        let mut comments = vec![
            format!("A heat source fitted to {}. Use it with `--job`.", self.basis()),
            format!("Mean {}; {}.", self.errors(0), self.errors(1)),
        ];
        comments.extend(self.balling().map(|line| line + "."));
        job_file::text(&self.details, &comments)
    }

    pub(super) fn figure(&self) -> Figure {
        let Details { table, fit, .. } = &self.details;
        let panel = |size: usize| {
            let sizes = |index: usize| {
                let measured = table.tracks[index].sound_size_mm()[size]?;
                Some([measured, fit.fitted_mm[index][size], fit.left_out_mm[index][size]])
            };
            let sizes_mm = (0..table.tracks.len()).filter_map(sizes).collect();
            Panel { title: self.errors(size), sizes_mm }
        };
        fit_figure(&self.basis(), &[panel(0), panel(1)])
    }

    /// The calibration as a JSON document.
    pub fn to_json(&self) -> String {
        let Details { table, fit, alloy, .. } = &self.details;
        let track = |index: usize| {
            let (track, fitted, left_out) =
                (table.tracks[index], fit.fitted_mm[index], fit.left_out_mm[index]);
            let [speed_mm_s, dwell_us] = speed_and_dwell(track.setting);
            json!({
                "line": table.lines[index],
                "power_w": track.setting.power_w,
                "speed_mm_s": speed_mm_s,
                "dwell_us": dwell_us,
                "diameter_mm": track.setting.diameter_mm,
                "width_mm": track.size_mm[0],
                "depth_mm": track.size_mm[1],
                "balling": track.has_balled.map(u8::from),
                "fitted_width_mm": fitted[0],
                "fitted_depth_mm": fitted[1],
                "leave_one_out_width_mm": left_out[0],
                "leave_one_out_depth_mm": left_out[1],
            })
        };
        let [absorptivity_exponent, depth_exponent] = fit.intensity_exponents;
        let fields = json!({
            "material": alloy,
            "absorptivity": self.absorptivity,
            "depth_mm": self.depth_mm,
            "spread": self.spread,
            "absorptivity_exponent": absorptivity_exponent,
            "depth_exponent": depth_exponent,
            "width_error": self.width_error,
            "depth_error": self.depth_error,
            "leave_one_out_width_error": self.leave_one_out_width_error,
            "leave_one_out_depth_error": self.leave_one_out_depth_error,
            "balling_accuracy": fit.balling.as_ref().map(|fit| fit.accuracy),
            "cross_validated_balling_accuracy": self.cross_validated_balling_accuracy,
            "tracks": (0..table.tracks.len()).map(track).collect::<Vec<_>>(),
        });
        document(fields, &self.outputs, &self.warnings)
    }
}

impl fmt::Display for Calibration {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Details { table, fit, .. } = &self.details;
        let has_only_spots = table.tracks.iter().all(|track| track.setting.is_spot());
        let motion = if has_only_spots { "dwell µs" } else { "speed mm/s" };
        writeln!(
            f,
            "line  power W  {motion:>10}  diameter mm  width mm  fitted  residual  depth mm  fitted  residual"
        )?;
        for ((track, line), fitted) in table.tracks.iter().zip(&table.lines).zip(&fit.fitted_mm) {
            let [power, diameter] = [track.setting.power_w, track.setting.diameter_mm].map(rounded);
            let motion = match track.setting.motion {
                Motion::Spot { dwell_us } if has_only_spots => rounded(dwell_us).to_string(),
                Motion::Spot { dwell_us } => format!("{} µs", rounded(dwell_us)),
                Motion::Line { speed_mm_s } => rounded(speed_mm_s).to_string(),
            };
            write!(f, "{line:>4} {power:>8} {motion:>11} {diameter:>12}")?;
            for (measured, fitted) in track.size_mm.into_iter().zip(fitted) {
                match measured.map(|mm| (mm, 100.0 * (fitted / mm - 1.0))) {
                    Some((mm, percent)) => write!(f, " {mm:>9.4} {fitted:>7.4} {percent:>+8.1}%"),
                    None => write!(f, " {:>9} {fitted:>7.4} {:>9}", "-", "-"),
                }?;
            }
            writeln!(f, "{}", if track.has_balled == Some(true) { "  balled" } else { "" })?;
        }
        let [first, second] = fit.intensity_exponents;
        let law = match fit.form {
            Form::Separate => {
                "absorptivity, depth and spread each follow the power, the speed and the diameter"
                    .to_owned()
            }
            Form::Intensity => format!(
                "absorptivity and depth go as the intensity to the {first:.2} and {second:.2}"
            ),
            Form::Constant => "too few or too alike for more than a constant source".to_owned(),
        };
        writeln!(f, "\n{}: {law}", self.basis())?;
        writeln!(f, "mean {}\nmean {}", self.errors(0), self.errors(1))?;
        self.balling().iter().try_for_each(|line| writeln!(f, "{line}"))?;
        let Self { absorptivity, depth_mm, spread, .. } = self;
        let values = format!("absorptivity {absorptivity}, depth_mm {depth_mm}, spread {spread}");
        let names: Vec<_> = self.outputs.iter().map(|path| path.to_string_lossy()).collect();
        write!(f, "at {}: {values}\nwrote {}", in_words(self.details.setting), names.join(", "))
    }
}
