//! `meltpath compare`.

use std::path::{Path, PathBuf};

use clap::{Arg, ArgAction, ArgMatches, Args, FromArgMatches};
use meltpath::{Error, Job, Options};

use crate::console::Console;
use crate::reading::ScanFlags;

#[derive(Args)]
pub(crate) struct Compare {
    /// Anything that `check` takes
    #[arg(value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// Take each input as a plan of its own: scan files and jobs alike
    #[arg(long)]
    each: bool,
    #[command(flatten)]
    tries: Tries,
    /// What to measure, such as switches,peak_k; lower is better, or end one with :max [default: by the model]
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    metrics: Vec<String>,
    /// A .csv, .json or .html file; may repeat
    #[arg(short, long = "output", value_name = "OUT")]
    outputs: Vec<PathBuf>,
    #[command(flatten)]
    scan: ScanFlags,
}

/// The words of each `--try`. A derived argument would run them all together.
struct Tries(Vec<Vec<String>>);

impl Args for Tries {
    fn augment_args(command: clap::Command) -> clap::Command {
        let help = "key=value words; a|b gives choices and a..b:step a range, and each combination is one plan; may repeat";
        command.arg(
            Arg::new("try")
                .long("try")
                .value_name("SETTINGS")
                .num_args(1..)
                .action(ArgAction::Append)
                .required_unless_present("each")
                .help(help),
        )
    }

    fn augment_args_for_update(command: clap::Command) -> clap::Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for Tries {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let tries = matches.get_occurrences::<String>("try").into_iter().flatten();
        Ok(Self(tries.map(|words| words.cloned().collect()).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|tries| *self = tries)
    }
}

impl Compare {
    pub(crate) fn run(&self, job: &Job, options: &Options, console: &Console) -> Result<(), Error> {
        let (mut options, mut inputs, mut tries) =
            (self.scan.added_to(options), self.inputs.clone(), Vec::new());
        options.metrics = self.metrics.clone();
        options.each = self.each;
        for words in &self.tries.0 {
            // `--try` also swallows the inputs that follow it.
            let own = words.iter().rposition(|word| !Path::new(word).exists()).unwrap_or(0) + 1;
            inputs.extend(words[own..].iter().map(PathBuf::from));
            tries.push(words[..own].join(" "));
        }
        if inputs.is_empty() {
            return Err(Error::usage(
                "no input is named; give a mesh, a job or a scan file before `--try`",
            ));
        }
        let outputs: Vec<&Path> = self.outputs.iter().map(PathBuf::as_path).collect();
        let comparison = meltpath::compare(job, &inputs, &tries, &outputs, &options)?;
        console.answer(&comparison.warnings, || comparison.to_json(), &comparison.to_string())
    }
}
