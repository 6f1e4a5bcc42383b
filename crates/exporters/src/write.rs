//! What every writer shares.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use meltpath_scan_model::{
    Exposure, Keepout, LayerNumber, LayerScan, Point, Role, Timing, Warning, tidy,
};

use crate::PackageSettings;

/// What a file says about a build as a whole.
#[derive(Clone, Debug)]
pub struct Header {
    /// The parts that are known before the first layer. Layers may append more.
    pub parts: Vec<String>,
    /// The layers' thickness.
    pub layer_mm: f64,
    /// The distance between hatch lines, where it is known.
    pub line_offset_mm: Option<f64>,
    /// An electron gun's voltage.
    pub voltage_kv: f64,
    /// The share of the power that the metal takes, for solvers.
    pub absorptivity: f64,
    /// Two standard deviations of the source below the surface, for solvers.
    pub depth_mm: f64,
    /// The source's width over the beam's, for solvers.
    pub spread: f64,
    /// The machine's jumps and delays.
    pub timing: Timing,
    /// The rules that keep its beams apart.
    pub keepout: Keepout,
    /// Whether the output's name asks for gzip.
    pub gzip: bool,
    /// What a Freemelt package needs beside the scan.
    pub package: PackageSettings,
}

impl Header {
    /// The part of the gap before `next` that the machine's timing does not explain, if it is a
    /// microsecond or more.
    pub(crate) fn wait_us(&self, before: Option<&Exposure>, next: &Exposure) -> Option<f64> {
        let ready_us = before.map_or(0.0, |b| b.end_us() + self.timing.gap_us(b, next));
        Some(next.t_us - ready_us).filter(|&wait_us| wait_us >= 1.0)
    }
}

/// Why an output could not be written.
#[derive(Debug, thiserror::Error)]
pub enum WriteError {
    /// The disk refused.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// The format has no way to say this, whatever loss is allowed.
    #[error("{0}")]
    Cannot(String),
}

impl WriteError {
    pub(crate) fn at(layer: LayerNumber, at: Point, problem: &str) -> Self {
        Self::Cannot(format!("layer {layer} at {at}: {problem}"))
    }
}

/// An output that takes layers in order.
pub trait Sink: Send {
    /// Adds a layer. `encoded` is what its format's `encode` gave.
    fn append(&mut self, scan: &LayerScan, encoded: &[u8]) -> Result<(), WriteError>;

    /// What the user must know of the output, once it has all its layers.
    fn warnings(&self) -> Vec<Warning> {
        Vec::new()
    }

    /// Completes the output.
    fn finish(self: Box<Self>) -> Result<(), WriteError>;
}

/// Follows the layers into a format whose machine lowers the plate by one fixed step for each.
#[derive(Default)]
pub(crate) struct EvenSteps(Option<(LayerNumber, f64)>);

impl EvenSteps {
    /// The empty layers that must come before `scan`. A step of another size is refused.
    pub(crate) fn missing_before(
        &mut self,
        scan: &LayerScan,
        layer_mm: f64,
    ) -> Result<Vec<LayerScan>, WriteError> {
        let Some((last, last_mm)) = self.0.replace((scan.number, scan.z_mm)) else {
            return Ok(Vec::new());
        };
        let (steps, rise_mm) = (scan.number.0 - last.0, tidy(scan.z_mm - last_mm));
        if (rise_mm - f64::from(steps) * layer_mm).abs() > 0.02 * layer_mm {
            return Err(WriteError::Cannot(format!(
                "layer {} lies {rise_mm} mm above layer {last}, and this format has one thickness, {layer_mm} mm; use `csv`, `cli` or `ovf`",
                scan.number
            )));
        }
        let empty = |step: u32| LayerScan {
            number: LayerNumber(last.0 + step),
            z_mm: tidy(last_mm + f64::from(step) * layer_mm),
            parts: scan.parts.clone(),
            beams: Vec::new(),
            sync_points: Vec::new(),
        };
        Ok((1..steps).map(empty).collect())
    }
}

/// A file that is its layers' bytes between a fixed head and tail.
pub(crate) struct Framed {
    file: File,
    tail: &'static [u8],
}

impl Framed {
    pub(crate) fn create(
        path: &Path,
        head: &[u8],
        tail: &'static [u8],
    ) -> Result<Box<dyn Sink>, WriteError> {
        let mut file = File::create(path)?;
        file.write_all(head)?;
        Ok(Box::new(Self { file, tail }))
    }
}

impl Sink for Framed {
    fn append(&mut self, _: &LayerScan, encoded: &[u8]) -> Result<(), WriteError> {
        Ok(self.file.write_all(encoded)?)
    }

    fn finish(mut self: Box<Self>) -> Result<(), WriteError> {
        Ok(self.file.write_all(self.tail)?)
    }
}

/// For a format whose sink does all the work.
pub(crate) fn encode_nothing(_: &LayerScan, _: &Header, _: &mut Vec<u8>) -> Result<(), WriteError> {
    Ok(())
}

/// A layer's exposures in the order of their starts, for a format that has one beam.
pub(crate) fn in_time_order(scan: &LayerScan) -> Vec<&Exposure> {
    let mut exposures: Vec<&Exposure> = scan.exposures().collect();
    if scan.beams.len() > 1 {
        exposures.sort_by(|a, b| a.t_us.total_cmp(&b.t_us));
    }
    exposures
}

/// Whether a line of touching vectors, as a contour or a wall is, should be one polyline.
pub(crate) fn is_outline(exposure: &Exposure) -> bool {
    exposure.role == Role::Contour || (exposure.role == Role::Support && exposure.cell.is_none())
}
