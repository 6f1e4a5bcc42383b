//! Sums over a whole build: by part, by beam, and by vector length.

use std::sync::Arc;

use meltpath_scan_model::{Bounds, Exposure, LayerScan, tidy};
use serde_json::{Value, json};

use super::span::Span;

/// The histogram's edges within a decade. They hold the lengths that the summary counts under.
const EDGES: [f64; 6] = [1.0, 1.5, 2.5, 3.5, 5.0, 7.0];

/// A vector of exactly an edge's length lies above it, however its ends were rounded.
const SLACK_MM: f64 = 1e-8;

#[derive(Clone, Copy, Default)]
struct Load {
    exposures: u64,
    mark_mm: f64,
    on_s: f64,
    energy_j: f64,
}

impl Load {
    fn note(&mut self, exposure: &Exposure, length_mm: f64) {
        self.exposures += 1;
        self.mark_mm += length_mm;
        self.on_s += exposure.duration_us * 1e-6;
        self.energy_j += exposure.duration_us * 1e-6 * exposure.power_w;
    }

    fn json(&self) -> Value {
        let Self { exposures, mark_mm, on_s, energy_j } = self;
        json!({"exposures": exposures, "mark_mm": mark_mm, "on_s": on_s, "energy_j": energy_j})
    }
}

#[derive(Clone)]
struct Part {
    load: Load,
    bounds: Bounds,
    layers: Span,
}

pub(super) struct Tally {
    names: Arc<[String]>,
    /// Of what melts; warming sweeps belong to no part.
    parts: Vec<Part>,
    /// Each one's load, and the sum of the times at which it ends its layers.
    beams: Vec<(Load, f64)>,
    edges_mm: Vec<f64>,
    /// The fill vectors under the first edge, and from each edge on.
    counts: Vec<u64>,
}

impl Tally {
    pub(super) fn new() -> Self {
        let decade = |power: i32| EDGES.map(|edge| tidy(edge * 10f64.powi(power)));
        let edges_mm: Vec<f64> = (-2..3).flat_map(decade).collect();
        let counts = vec![0; edges_mm.len() + 1];
        Self { names: Arc::new([]), parts: Vec::new(), beams: Vec::new(), edges_mm, counts }
    }

    pub(super) fn add(&mut self, scan: &LayerScan) {
        if scan.parts.len() > self.names.len() {
            self.names = scan.parts.clone();
            let unused = Part { load: Load::default(), bounds: Bounds::EMPTY, layers: Span(None) };
            self.parts.resize(self.names.len(), unused);
        }
        self.beams.resize(self.beams.len().max(scan.beams.len()), Default::default());
        for ((load, ends_s), exposures) in self.beams.iter_mut().zip(&scan.beams) {
            *ends_s += exposures.last().map_or(0.0, Exposure::end_us) * 1e-6;
            for exposure in exposures {
                let length_mm = exposure.segment().length_mm();
                load.note(exposure, length_mm);
                if exposure.role.is_hatch() && !exposure.is_spot() {
                    let bin = self.edges_mm.partition_point(|&edge| edge <= length_mm + SLACK_MM);
                    self.counts[bin] += 1;
                }
                if !exposure.role.only_warms() {
                    let part = &mut self.parts[exposure.part as usize];
                    part.load.note(exposure, length_mm);
                    part.bounds = part.bounds.with(exposure.from).with(exposure.to);
                    part.layers.note(scan.number.0.into());
                }
            }
        }
    }

    pub(super) fn json(&self) -> Value {
        let part = |(name, Part { load, bounds, layers }): (&String, &Part)| {
            let corners = [bounds.min.x, bounds.min.y, bounds.max.x, bounds.max.y];
            let box_mm = (!bounds.is_empty()).then_some(corners);
            json!({"name": name, "load": load.json(), "box_mm": box_mm, "layers": layers.0})
        };
        let beam = |(load, ends_s): &(Load, f64)| json!({"load": load.json(), "busy_s": ends_s});
        json!({
            "parts": self.names.iter().zip(&self.parts).map(part).collect::<Value>(),
            "beams": self.beams.iter().map(beam).collect::<Value>(),
            "lengths": {"edges_mm": self.edges_mm, "counts": self.counts},
        })
    }
}
