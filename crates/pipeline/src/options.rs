//! What a command is told beside its job, its inputs and its outputs.

use std::fmt;
use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::sync::Arc;

use meltpath_layout::Layout;
use meltpath_scan_model::LayerNumber;

use crate::cancel::Cancel;
use crate::error::{Error, Result};
use crate::pool::Pool;

/// What to take from a slice file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ReadAs {
    /// Its closed loops, to be filled anew.
    Outlines,
    /// Its vectors as they are.
    Scan,
}

/// How far the work has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// The layers that are done.
    pub layers_done: u64,
    /// How many there are, if that is known before the end.
    pub layer_count: Option<u64>,
}

type OnProgress = Arc<dyn Fn(Progress) + Send + Sync>;

/// Start from [`Options::default`] and set the fields that you need.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Options {
    /// Only these layers, counted from 1. Each is the same as in the whole build.
    pub layers: Option<RangeInclusive<u32>>,
    /// How many threads to use. By default, one for each core. The output does not depend on it.
    pub threads: Option<usize>,
    /// The output's format, where its name does not give it. Goes with a single output.
    pub format: Option<String>,
    /// Whether to replace an existing output. A folder is only replaced if Meltpath wrote all of it.
    pub force: bool,
    /// Whether to write a format that cannot carry something that changes the melt.
    pub allow_loss: bool,
    /// What to take from a slice file, where the command's own choice is not wanted.
    pub read_as: Option<ReadAs>,
    /// What a picture's colours show: `order` (the default), `beam`, `role`, `part`, `power` or `speed`;
    /// or, by simulation, `peak`, `depth` or `switches`. A checked page may also open on `unmelted` or `equiaxed`.
    pub color: Option<String>,
    /// What a picture shows beside its layer: any of `plate`, `gas`, `recoater` and `names`.
    pub show: Vec<String>,
    /// The part of the plate that a picture shows: x and y of its lower left corner, and of its upper right.
    pub window_mm: Option<[f64; 4]>,
    /// The most megabytes of `report`'s page; by default 40. It holds its worst layer in any case.
    pub max_mb: Option<f64>,
    /// Whether to check each layer. `build` then writes nothing if one fails, and `report`'s page shows why.
    pub check: bool,
    /// What `write_passes` has written. It is for the bindings, and not promised.
    #[doc(hidden)]
    pub pass_file: Option<PathBuf>,
    /// Your own steps of the plan.
    pub steps: crate::Steps,
    /// Whether `compare` takes each input as a plan of its own.
    pub each: bool,
    /// Whether `report` puts the heat of the whole build on its page.
    pub heat: bool,
    /// Whether `report` puts the distortion of the whole build on its page.
    pub distort: bool,
    /// Whether a check gives only its verdict and the unmelted figures, which is much faster.
    pub quick: bool,
    /// The meshes, slice files or job that give a scan file its outlines.
    pub parts: Vec<PathBuf>,
    /// A table of `x_mm,y_mm,z_mm,t_us`, at which the check gives each layer's temperature.
    pub probes: Option<PathBuf>,
    /// A `.csv` or `.vti` file, to which `check` writes each melted point's last solidification.
    pub fields: Option<PathBuf>,
    /// What `compare` measures, such as `switches` or `pool.depth_mm:max`. By default, the model's usual ones.
    pub metrics: Vec<String>,
    /// Keep a clone of this to stop the work.
    pub cancel: Cancel,
    /// Called after each layer, from any of the threads.
    pub on_progress: Option<OnProgress>,
}

impl Options {
    pub(crate) fn thread_count(&self) -> usize {
        /// More would only cost memory.
        const MOST: usize = 512;
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        self.threads.filter(|&threads| threads > 0).unwrap_or_else(cores).min(MOST)
    }

    /// Threads for the work within layers.
    pub(crate) fn pool(&self) -> Result<Pool> {
        let threads = self.thread_count();
        Pool::new(threads).map_err(|error| {
            Error::usage(format!("cannot start {threads} threads: {error}; lower `--threads`"))
        })
    }

    /// The layers that are asked for, without regard to which exist.
    pub(crate) fn wanted_layers(&self) -> Result<RangeInclusive<u32>> {
        match self.layers.clone() {
            Some(layers) if layers.is_empty() || *layers.start() == 0 => {
                Err(Error::usage(format!(
                    "`--layers {}-{}` is no range of layers; count from 1, and give the lower number first",
                    layers.start(),
                    layers.end()
                )))
            }
            layers => Ok(layers.unwrap_or(0..=LayerNumber::MAX.0)),
        }
    }

    /// The layers of `layout` that are asked for. There is at least one.
    pub(crate) fn layers_of(&self, layout: &Layout) -> Result<Vec<LayerNumber>> {
        let (wanted, built) = (self.wanted_layers()?, &layout.layer_range);
        let both = *built.start().max(wanted.start())..=*built.end().min(wanted.end());
        let layers: Vec<LayerNumber> =
            both.map(LayerNumber).filter(|&layer| layout.has_layer(layer)).collect();
        if layers.is_empty() { Err(self.no_such_layers(built.clone())) } else { Ok(layers) }
    }

    /// The refusal when none of the wanted layers is among those that `exist`.
    pub(crate) fn no_such_layers(&self, exist: RangeInclusive<u32>) -> Error {
        let first = self.layers.as_ref().map_or(1, |layers| *layers.start());
        let (low, high) = exist.into_inner();
        Error::usage(format!(
            "there is no layer {first}; give `--layers` a number from {low} to {high}"
        ))
    }

    pub(crate) fn report_progress(&self, layers_done: u64, layer_count: Option<u64>) {
        if let Some(on_progress) = &self.on_progress {
            on_progress(Progress { layers_done, layer_count });
        }
    }
}

impl fmt::Debug for Options {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Options");
        fields
            .field("layers", &self.layers)
            .field("threads", &self.threads)
            .field("format", &self.format);
        fields
            .field("force", &self.force)
            .field("allow_loss", &self.allow_loss)
            .finish_non_exhaustive()
    }
}
