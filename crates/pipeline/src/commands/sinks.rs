//! The machine files that are being written, under the loss rule.

use meltpath_exporters::{Format, Header, Loss, LossCheck, Sink, Usage, WriteError};
use meltpath_scan_model::{LayerScan, Warning};

use crate::error::{Error, Result};
use crate::file_names::lower_name;
use crate::options::Options;
use crate::output::Staged;

/// One layer for each output.
pub(super) type Encoded = Vec<Result<Vec<u8>, WriteError>>;

/// What the threads share of one output.
pub(super) struct Target<'a> {
    format: &'static Format,
    header: Header,
    staged: &'a Staged,
}

impl<'a> Target<'a> {
    pub(super) fn all(
        formats: &[&'static Format],
        staged: &'a [Staged],
        header: &Header,
    ) -> Vec<Self> {
        let target = |(&format, staged): (&&'static Format, &'a Staged)| {
            let header =
                Header { gzip: lower_name(&staged.name).ends_with(".gz"), ..header.clone() };
            Self { format, header, staged }
        };
        formats.iter().zip(staged).map(target).collect()
    }

    pub(super) fn encode_all(targets: &[Self], scan: &LayerScan) -> Encoded {
        targets.iter().map(|target| target.format.encode(scan, &target.header)).collect()
    }

    fn failed(&self, error: WriteError) -> Error {
        match error {
            WriteError::Io(error) => self.staged.failed(&error),
            WriteError::Cannot(problem) => {
                Error::new("format", format!("{}: {problem}", self.staged.name.display()))
            }
        }
    }

    fn refuse(&self, loss: &Loss) -> Error {
        let cure =
            "choose a format that can, such as `csv`, or add `--allow-loss` to write it without";
        Error::new("loss", format!("{}: {loss}; {cure}", self.staged.name.display()))
    }
}

pub(super) struct Sinks<'a>(Vec<(&'a Target<'a>, Box<dyn Sink>, LossCheck)>);

impl<'a> Sinks<'a> {
    pub(super) fn start(targets: &'a [Target<'a>], options: &Options) -> Result<Self> {
        let start = |target: &'a Target<'a>| {
            let sink = target
                .format
                .create(&target.staged.path, &target.header)
                .map_err(|error| target.failed(error))?;
            Ok((target, sink, LossCheck::new(target.format, options.allow_loss)))
        };
        targets.iter().map(start).collect::<Result<_>>().map(Self)
    }

    pub(super) fn append(
        &mut self,
        scan: &LayerScan,
        usage: &Usage,
        encoded: Encoded,
    ) -> Result<()> {
        for ((target, sink, losses), encoded) in self.0.iter_mut().zip(encoded) {
            losses.add(scan.number, usage).map_err(|loss| target.refuse(&loss))?;
            encoded
                .and_then(|bytes| sink.append(scan, &bytes))
                .map_err(|error| target.failed(error))?;
        }
        Ok(())
    }

    pub(super) fn finish(self) -> Result<Vec<Warning>> {
        let mut warnings = Vec::new();
        for (target, sink, losses) in self.0 {
            warnings.extend(
                sink.warnings().into_iter().map(|warning| warning.about(&target.staged.name)),
            );
            sink.finish().map_err(|error| target.failed(error))?;
            warnings.extend(losses.warnings(&target.staged.name.display().to_string()));
        }
        Ok(warnings)
    }
}
