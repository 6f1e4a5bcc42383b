//! What planning a layer found out, beside its scan.

use meltpath_path_planning::thermal::Candidate;
use meltpath_path_planning::tune::{Score, SpotOutcome};
use meltpath_scan_model::LayerNumber;
use meltpath_slicing_geometry::fill::ShortVectors;

/// What planning one layer found out.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Findings {
    /// What became of the vectors under `fill.min_vector_mm`.
    pub short_vectors: ShortVectors,
    /// The plans that the order `nsga2` picked from, beam by beam.
    pub front: Vec<FrontPlan>,
    /// What grain control did, if that is the order.
    pub grain: Option<GrainResult>,
    /// What tuning did, if the job asks for it.
    pub tuning: Option<TuningResult>,
}

/// One plan for a beam's cells that no other beats in both of the search's goals.
#[derive(Clone, Debug, PartialEq)]
pub struct FrontPlan {
    /// Its layer.
    pub layer: LayerNumber,
    /// Its beam.
    pub beam: usize,
    /// The cells, their patterns and their scores.
    pub candidate: Candidate,
}

/// What grain control did in one layer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct GrainResult {
    /// The layer.
    pub layer: LayerNumber,
    /// The sites, each of which was melted once.
    pub sites: usize,
    /// The spots that only warm.
    pub heat_spots: usize,
    /// The time for which the beam waited.
    pub wait_s: f64,
    /// The sites that were melted though their predicted grain was not the one wanted.
    pub forced_sites: usize,
}

/// What tuning did in one layer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TuningResult {
    /// The layer.
    pub layer: LayerNumber,
    /// How many pieces its lines were cut into.
    pub segments: usize,
    /// The peak that was aimed at between two lines. A layer without lines has only one that was given.
    pub edge_k: Option<f64>,
    /// The same on the lines.
    pub surface_k: Option<f64>,
    /// How far the scan was from those peaks.
    pub before: Score,
    /// How far it is now.
    pub after: Score,
    /// What became of its spots.
    pub spots: SpotOutcome,
}
