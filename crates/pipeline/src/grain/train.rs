//! `train`: makes the grain surrogate for a job's material and beam.

use std::fmt;
use std::path::{Path, PathBuf};

use meltpath_path_planning::grain::Trained;
use meltpath_scan_model as model;
use serde_json::{Value, json};

use super::stored;
use crate::json::document;
use crate::output::Staged;
use crate::warnings::published;
use crate::{Job, Options, Result, Warning};

/// A surrogate whose mean error is above this, in depth or in fraction, plans badly.
const POOR_ERROR: f64 = 0.05;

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
    /// The 95th percentiles of the two errors.
    high_errors: [f64; 2],
    /// How many examples were learnt from, and held out.
    examples: [usize; 2],
    seed: u64,
}

/// Trains the surrogate of `order.kind = "grain"` on random spot histories, and writes it to `output`.
///
/// It depends only on the job's seed, material, beam, layer thickness, `order.melt_depth_mm` and
/// `order.max_dwells`. Without `order.surrogate`, [`build`](crate::build) trains the same one.
pub fn train(job: &Job, output: impl AsRef<Path>, options: &Options) -> Result<Training> {
    let (settings, output) = (job.resolve()?, output.as_ref());
    let read: Vec<PathBuf> = settings.paths().cloned().collect();
    let staged = Staged::all(&[(output, false)], &read, options)?;
    let trained = super::trained(&settings)?;
    options.cancel.check()?;
    let used = [
        "seed",
        "material.",
        "beam.",
        "slice.layer_mm",
        "order.melt_depth_mm",
        "order.max_dwells",
        "fill.spacing_mm",
        "machine.jump",
    ];
    let unread = settings.unread_by("train", &used);
    let training = Training {
        depth_error: trained.depth.mean,
        fraction_error: trained.fraction.mean,
        outputs: vec![output.to_owned()],
        warnings: doubt(trained).into_iter().chain(unread).map(published).collect(),
        high_errors: [trained.depth.high, trained.fraction.high],
        examples: trained.examples,
        seed: settings.seed,
    };
    let text = stored::text(&settings.process(), &trained.surrogate, training.figures());
    std::fs::write(&staged[0].path, text).map_err(|error| staged[0].failed(&error))?;
    Staged::publish(&staged)?;
    Ok(training)
}

pub(super) fn doubt(trained: &Trained) -> Option<model::Warning> {
    (trained.depth.mean.max(trained.fraction.mean) > POOR_ERROR).then(|| {
        let message = "the surrogate predicts poorly for this material and beam; judge every plan with `meltpath check`";
        model::Warning::new("poor-surrogate", message)
    })
}

impl Training {
    fn figures(&self) -> Value {
        json!({
            "seed": self.seed,
            "examples": self.examples[0],
            "held_out": self.examples[1],
            "depth_error": self.depth_error,
            "fraction_error": self.fraction_error,
            "depth_error_95": self.high_errors[0],
            "fraction_error_95": self.high_errors[1],
        })
    }

    /// The figures as a JSON document.
    pub fn to_json(&self) -> String {
        document(self.figures(), &self.outputs, &self.warnings)
    }
}

impl fmt::Display for Training {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ([learnt, held_out], [depth, fraction]) = (self.examples, self.high_errors);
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
