//! The command line.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};
use meltpath::{Error, Job, Options};

use crate::reading::Reading;

/// Build preparation for metal powder bed fusion: from meshes to machine files.
#[derive(Parser)]
#[command(
    name = "meltpath",
    version,
    help_template = crate::help::template::<Command>(),
    after_help = "Exit status: 0 done, 1 a limit of the check is exceeded, 2 refused or failed, 130 interrupted."
)]
pub(crate) struct Arguments {
    #[command(subcommand)]
    pub(crate) command: Command,
    #[command(flatten)]
    pub(crate) shared: Shared,
}

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Orient the parts, arrange them on the plate, and write a job
    Prepare(crate::prepare::Prepare),
    /// Slice, plan and export
    Build {
        /// Meshes (STL, OBJ, PLY, 3MF), CLI slice files, or one job file
        #[arg(required = true, value_name = "INPUT")]
        inputs: Vec<PathBuf>,
        #[command(flatten)]
        to: MachineFiles,
        /// Check each layer's heat, and write nothing if one fails
        #[arg(long)]
        check: bool,
        /// Give only the verdict and the unmelted figures, which is much faster
        #[arg(long, requires = "check")]
        quick: bool,
        /// What to take from a slice file [default: outlines]
        #[arg(long = "as", value_name = "WHAT")]
        read_as: Option<Reading>,
    },
    /// Simulate each layer's heat, and hold it against the limits
    Check {
        /// A scan file from any tool, or anything that `build` takes
        #[arg(required = true, value_name = "INPUT")]
        inputs: Vec<PathBuf>,
        /// A scan file's part: a mesh, slice file or job; may repeat [default: the area that it covers]
        #[arg(long = "part", value_name = "FILE")]
        parts: Vec<PathBuf>,
        /// Give only the verdict and the unmelted figures, which is much faster
        #[arg(long)]
        quick: bool,
        /// A CSV of x_mm,y_mm,z_mm,t_us, at which to give the temperature
        #[arg(long, value_name = "FILE")]
        probes: Option<PathBuf>,
        /// Write each melted point's last solidification to a .csv or .vti file
        #[arg(long, value_name = "OUT")]
        fields: Option<PathBuf>,
        /// What to take from a slice file [default: scan if it has hatches, else outlines]
        #[arg(long = "as", value_name = "WHAT")]
        read_as: Option<Reading>,
    },
    /// Plan the same layers under several settings, and mark the Pareto set
    Compare(crate::compare::Compare),
    /// Write the outlines alone
    Slice {
        /// Meshes, CLI slice files, or one job file
        #[arg(required = true, value_name = "INPUT")]
        inputs: Vec<PathBuf>,
        /// A .cli or .svg file
        #[arg(short, long, value_name = "OUT")]
        output: PathBuf,
        /// cli, cli-ascii or svg, where the name does not give it
        #[arg(long, value_name = "NAME")]
        format: Option<String>,
    },
    /// Turn one machine format into another, or merge shards
    Convert {
        /// A scan file, or the shards of one build in any order
        #[arg(required = true, value_name = "SCAN")]
        inputs: Vec<PathBuf>,
        #[command(flatten)]
        to: MachineFiles,
    },
    /// Write a page that shows the build, or a picture of one layer
    Report {
        /// A scan file, or anything that `build` takes
        #[arg(required = true, value_name = "INPUT")]
        inputs: Vec<PathBuf>,
        /// An .html page; or a .png or .svg of the lowest of --layers that is not empty
        #[arg(short, long, value_name = "OUT")]
        output: PathBuf,
        /// Check each layer's heat, and put the verdict and its maps on the page
        #[arg(long)]
        check: bool,
        /// Give only the verdict and the unmelted figures, which is much faster
        #[arg(long, requires = "check")]
        quick: bool,
        /// Put the heat of the whole build on the page
        #[arg(long)]
        heat: bool,
        /// Put the distortion of the whole build on the page
        #[arg(long)]
        distort: bool,
        /// Leave layers out of the page to keep it this small; the worst are kept [default: 40]
        #[arg(long, value_name = "MB")]
        max_mb: Option<f64>,
        /// What the colours show: order, beam, role, part, power, speed, or the simulated peak, depth or switches; on a checked page also unmelted, equiaxed or start; with --distort also distortion or stress; with order.target also grain [default: order; grain if order.target is set]
        #[arg(long, visible_alias = "colour", value_name = "WHAT")]
        color: Option<String>,
        /// What a picture shows beside its layer, with commas: plate, gas, recoater, names
        #[arg(long, value_name = "WHAT", value_delimiter = ',')]
        show: Vec<String>,
        /// Zoom a picture to this part of the plate, in millimetres from its centre
        #[arg(long, value_name = "X0,Y0,X1,Y1", value_parser = window, allow_hyphen_values = true)]
        window: Option<[f64; 4]>,
        /// A scan file's part: a mesh, slice file or job; may repeat
        #[arg(long = "part", value_name = "FILE")]
        parts: Vec<PathBuf>,
        /// What to take from a slice file [default: scan]
        #[arg(long = "as", value_name = "WHAT")]
        read_as: Option<Reading>,
    },
    /// Fit the heat source to measured tracks
    Calibrate(crate::calibrate::Calibrate),
    /// Follow the heat of the whole build, and tell how hot each layer starts
    Heat(crate::heat::Heat),
    /// Predict how the parts warp, fit that to a measurement, or compensate it
    Distort(crate::distort::Distort),
    /// Predict the process window over the power and the speed or dwell
    Map(crate::window::Map),
    /// Write a job with one labelled coupon for each setting, and the key to it
    Coupons(crate::window::Coupons),
    /// Train the grain surrogate for the job's material and beam
    Train(crate::train::Train),
    /// Plan layers for a slicer: one JSON request a line in, one reply a line out
    Layer(crate::layer::Layer),
    /// Describe any file that Meltpath reads; of a job, every resolved value
    Info {
        /// Any file or folder that Meltpath reads
        file: PathBuf,
    },
    /// Print a job file with every key explained
    Init,
    /// Print a shell's completions
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
pub(crate) struct MachineFiles {
    /// A .csv, .xml, .arcam.csv, .cli, .obp, .obp.gz, .ovf or .scn file, or a folder; may repeat
    #[arg(short, long = "output", required = true, value_name = "OUT")]
    pub(crate) outputs: Vec<PathBuf>,
    /// csv, xml, arcam, cli, cli-ascii, cli-plus, ilt, 3mf, obp, obf, obf-zip, ovf, alsam, thesis, additivefoam or adamantine; for a single -o
    #[arg(long, value_name = "NAME")]
    format: Option<String>,
    /// Write a format even if it cannot carry something that changes the melt
    #[arg(long)]
    allow_loss: bool,
}

#[derive(Args)]
#[command(next_help_heading = "Shared options")]
pub(crate) struct Shared {
    /// A job file; may repeat, and later ones win
    #[arg(long = "job", global = true, value_name = "FILE")]
    jobs: Vec<PathBuf>,
    /// laser-in718, laser-316l, laser-ti64, laser-in625, laser-alsi10mg, ebeam-in718, ebeam-ti64 or ebeam-304
    #[arg(long, global = true, value_name = "NAME")]
    preset: Option<String>,
    /// One job key, such as fill.kind=stripes; may repeat
    #[arg(long = "set", global = true, value_name = "KEY=VALUE")]
    settings: Vec<String>,
    /// Only these layers: 40, or 40-60
    #[arg(long, global = true, value_name = "RANGE", value_parser = layers)]
    layers: Option<RangeInclusive<u32>>,
    /// How many threads to use [default: one for each core]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    threads: Option<u16>,
    /// Print one JSON document on standard output
    #[arg(long, global = true)]
    pub(crate) json: bool,
    /// Print no progress and no summary; warnings and errors still show
    #[arg(short, long, global = true)]
    pub(crate) quiet: bool,
    /// Replace an existing output
    #[arg(long, global = true)]
    force: bool,
}

fn layers(text: &str) -> Result<RangeInclusive<u32>, String> {
    let (first, last) = text.split_once('-').unwrap_or((text, text));
    match (first.trim().parse(), last.trim().parse()) {
        (Ok(first @ 1..), Ok(last)) if first <= last => Ok(first..=last),
        _ => {
            Err("give a layer such as 40, or a range such as 40-60; layers count from 1".to_owned())
        }
    }
}

fn window(text: &str) -> Result<[f64; 4], String> {
    let numbers: Option<Vec<f64>> = text.split(',').map(|word| word.trim().parse().ok()).collect();
    numbers
        .and_then(|numbers| numbers.try_into().ok())
        .ok_or_else(|| "give four numbers with commas, such as -5,-5,5,5".to_owned())
}

impl Shared {
    /// What the options say, laid over `base`.
    pub(crate) fn job(&self, base: Job) -> Result<Job, Error> {
        let job = self.preset.iter().try_fold(base, |job, name| job.with_preset(name))?;
        let job = self.jobs.iter().try_fold(job, Job::with_file)?;
        self.settings.iter().try_fold(job, |job, setting| job.with_setting(setting))
    }
}

impl Arguments {
    pub(crate) fn options(&self) -> Options {
        let mut options = Options::default();
        options.layers = self.shared.layers.clone();
        options.threads = self.shared.threads.map(usize::from);
        options.force = self.shared.force;
        if let Command::Build { to, .. } | Command::Convert { to, .. } = &self.command {
            (options.format, options.allow_loss) = (to.format.clone(), to.allow_loss);
        }
        if let Command::Build { read_as, .. }
        | Command::Check { read_as, .. }
        | Command::Report { read_as, .. } = &self.command
        {
            options.read_as = read_as.map(Into::into);
        }
        match &self.command {
            Command::Slice { format, .. } => options.format = format.clone(),
            Command::Report {
                color,
                heat,
                parts,
                check,
                quick,
                distort,
                max_mb,
                show,
                window,
                ..
            } => {
                (options.heat, options.distort) = (*heat, *distort);
                (options.show, options.window_mm) = (show.clone(), *window);
                (options.color, options.parts) = (color.clone(), parts.clone());
                (options.check, options.quick, options.max_mb) = (*check, *quick, *max_mb);
            }
            Command::Build { check, quick, .. } => {
                (options.check, options.quick) = (*check, *quick)
            }
            Command::Check { parts, probes, fields, quick, .. } => {
                options.quick = *quick;
                (options.parts, options.probes, options.fields) =
                    (parts.clone(), probes.clone(), fields.clone());
            }
            _ => {}
        }
        options
    }
}
