//! `meltpath layer`: a request a line in, a reply a line out, until either pipe is closed.

use std::io::{self, BufRead, BufReader, ErrorKind, Read};
use std::path::PathBuf;

use meltpath::{Error, Job, Options, Planner, Summary, Writer};

use crate::console::Console;

/// What is kept of the line's buffer, so that one huge request does not hold its memory for ever.
const BUFFER_BYTES: usize = 1 << 16;

#[derive(clap::Args)]
#[command(after_help = r#"A request:
  {"id": 7, "layer": 12, "parts": [{"name": "a", "rings": [[[0,0],[9,0],[9,9],[0,9]]]}]}
It may add "set": {"fill.kind": "stripes"}, "check": true, or "format": "ovf". A part may add
"below" and "above": its outlines in the neighbouring layers, nearest first."#)]
pub(crate) struct Layer {
    /// Reply to nothing, and write all layers into this machine file when the input ends; may repeat
    #[arg(short, long = "output", value_name = "OUT")]
    outputs: Vec<PathBuf>,
    /// The output's format, if its name does not say it
    #[arg(long, requires = "outputs")]
    format: Option<String>,
    /// Write a format even if it cannot carry something that changes the melt
    #[arg(long, requires = "outputs")]
    allow_loss: bool,
}

impl Layer {
    pub(crate) fn run(&self, job: &Job, options: &Options, console: &Console) -> Result<(), Error> {
        if options.layers.is_some() {
            return Err(Error::usage(
                "`--layers` does not go with `layer`; each request names its own",
            ));
        }
        if !self.outputs.is_empty() {
            let mut options = options.clone();
            (options.format, options.allow_loss) = (self.format.clone(), self.allow_loss);
            let summary = write(Writer::new(job, &self.outputs, &options)?)?;
            return console.finish(&summary.warnings, || summary.to_json(), &summary.to_string());
        }
        let planner = options.threads.into_iter().fold(Planner::new(job)?, Planner::with_threads);
        match serve(&planner) {
            Err(error)
                if !matches!(error.kind(), ErrorKind::BrokenPipe | ErrorKind::ConnectionReset) =>
            {
                Err(Error::usage(format!("standard input or output failed: {error}")))
            }
            _ => Ok(()),
        }
    }
}

/// The first request that fails ends it, and so does a line that its host did not finish.
fn write(mut writer: Writer) -> Result<Summary, Error> {
    let (mut input, mut line) = (io::stdin().lock(), Vec::new());
    let failed = |error| Error::usage(format!("standard input failed: {error}"));
    for number in 1_u64.. {
        line.clear();
        if (&mut input)
            .take(Planner::MAX_REQUEST_BYTES as u64 + 2)
            .read_until(b'\n', &mut line)
            .map_err(failed)?
            == 0
        {
            break;
        } else if !line.trim_ascii().is_empty() {
            writer
                .plan_json(line.trim_ascii_end())
                .map_err(|error| error.within(&format!("request {number}")))?;
        }
    }
    writer.finish()
}

fn serve(planner: &Planner) -> io::Result<()> {
    let (mut input, mut line) =
        (BufReader::with_capacity(BUFFER_BYTES, io::stdin().lock()), Vec::new());
    let most = Planner::MAX_REQUEST_BYTES + 1;
    while (&mut input).take(most as u64).read_until(b'\n', &mut line)? > 0 {
        if line.pop_if(|last| *last == b'\n').is_none() && line.len() == most {
            input.skip_until(b'\n')?;
        }
        planner.answer(&line, io::stdout())?;
        line.clear();
        line.shrink_to(BUFFER_BYTES);
    }
    Ok(())
}
