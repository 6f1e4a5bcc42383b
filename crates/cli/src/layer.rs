//! `meltpath layer`: a request a line in, a reply a line out, until either pipe is closed.

use std::io::{self, BufRead, BufReader, ErrorKind, Read};

use meltpath::{Error, Job, Options, Planner};

use crate::console::Console;

/// What is kept of the line's buffer, so that one huge request does not hold its memory for ever.
const BUFFER_BYTES: usize = 1 << 16;

#[derive(clap::Args)]
#[command(after_help = r#"A request:
  {"id": 7, "layer": 12, "parts": [{"name": "a", "rings": [[[0,0],[9,0],[9,9],[0,9]]]}]}
It may add "set": {"fill.kind": "stripes"}, "check": true, or "format": "ovf". A part may add
"below" and "above": its outlines in the neighbouring layers, nearest first."#)]
pub(crate) struct Layer {}

impl Layer {
    pub(crate) fn run(&self, job: &Job, options: &Options, _: &Console) -> Result<(), Error> {
        if options.layers.is_some() {
            return Err(Error::usage(
                "`--layers` does not go with `layer`; each request names its own",
            ));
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
