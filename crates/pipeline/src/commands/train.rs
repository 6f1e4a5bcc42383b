//! `train`: makes the grain surrogate for a job's material and beam.

use std::fmt;
use std::path::{Path, PathBuf};

use meltpath_job::{NarrowCommand, settings_unread_by};
use meltpath_planner::{NewSurrogate, TrainingFigures};
use serde_json::json;

use crate::error::Result;
use crate::job::Job;
use crate::json::document;
use crate::options::Options;
use crate::output::Staged;
use crate::warnings::{Warning, published};

/// How well a new surrogate predicts histories that it was not trained on.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Training {
    /// The mean error in depth, as a share of the depth.
    pub depth_error: f64,
    /// The mean error in the equiaxed fraction.
    pub fraction_error: f64,
    /// What was written.
    pub outputs: Vec<PathBuf>,
    /// What the user should know.
    pub warnings: Vec<Warning>,
    figures: TrainingFigures,
}

/// Trains the surrogate of `order.kind = "grain"` on random spot histories, and writes it to `output`.
///
/// It depends only on the job's seed, material, beam, layer thickness, `order.melt_depth_mm` and
/// `order.max_dwells`. Without `order.surrogate`, [`build`](crate::build) trains the same one.
pub fn train(job: &Job, output: impl AsRef<Path>, options: &Options) -> Result<Training> {
    let (settings, output) = (job.resolve()?, output.as_ref());
    let read: Vec<PathBuf> = settings.paths().cloned().collect();
    let staged = Staged::all(&[(output, false)], &read, options)?;
    let surrogate = NewSurrogate::train(&settings.planning, settings.layout.thickness.mm)?;
    options.cancel.check()?;
    std::fs::write(&staged[0].path, surrogate.to_text())
        .map_err(|error| staged[0].failed(&error))?;
    let warnings =
        surrogate.doubt().into_iter().chain(settings_unread_by(&settings, NarrowCommand::Train));
    let training = Training {
        depth_error: surrogate.figures.depth_error,
        fraction_error: surrogate.figures.fraction_error,
        outputs: vec![output.to_owned()],
        warnings: warnings.map(published).collect(),
        figures: surrogate.figures,
    };
    Staged::publish(&staged)?;
    Ok(training)
}

impl Training {
    /// The figures as a JSON document.
    pub fn to_json(&self) -> String {
        let (depth_error, fraction_error) = (self.depth_error, self.fraction_error);
        document(
            json!(TrainingFigures { depth_error, fraction_error, ..self.figures }),
            &self.outputs,
            &self.warnings,
        )
    }
}

impl fmt::Display for Training {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let TrainingFigures {
            examples: learnt,
            held_out,
            depth_error_95: depth,
            fraction_error_95: fraction,
            ..
        } = self.figures;
        writeln!(
            f,
            "trained on {learnt} simulated spots and rows, and tested on {held_out} of other histories"
        )?;
        writeln!(
            f,
            "error in depth: mean {:.1}%, 95% within {:.1}%",
            100.0 * self.depth_error,
            100.0 * depth
        )?;
        write!(
            f,
            "error in equiaxed fraction: mean {:.3}, 95% within {fraction:.3}",
            self.fraction_error
        )?;
        self.outputs.iter().try_for_each(|output| write!(f, "\nwrote {}", output.display()))
    }
}
