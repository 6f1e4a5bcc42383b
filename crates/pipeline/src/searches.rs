//! What tuning and the searches for an order have found, as values.

use meltpath_planner as planner;

use crate::findings::Searches;

/// How well one layer keeps to what tuning aims at.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct TuningScore {
    /// The weighted square of the errors, along all vectors.
    pub cost_k2_m: f64,
    /// The error at the pool's edge.
    pub edge_rms_k: f64,
    /// The error on the line.
    pub surface_rms_k: f64,
    /// The error in the depth of spots.
    pub spot_rms_mm: f64,
}

/// One tuned layer.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct TunedLayer {
    /// Its number.
    pub layer: u32,
    /// How many pieces of vectors were tuned.
    pub segments: usize,
    /// How many spots were.
    pub spots: usize,
    /// As it was planned.
    pub before: TuningScore,
    /// As it is tuned.
    pub after: TuningScore,
}

/// One of the best plans that the order `nsga2` found for one beam in one layer.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct FrontPlan {
    /// The layer's number.
    pub layer: u32,
    /// The beam, counted from 0.
    pub beam: usize,
    /// The first of its two costs.
    pub gradient_sum_k: f64,
    /// The second.
    pub overheated_k: f64,
    /// Whether it is the one that is melted.
    pub picked: bool,
}

/// One layer under grain control.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct GrainLayer {
    /// Its number.
    pub layer: u32,
    /// How many sites it melts.
    pub sites: usize,
    /// How many spots only warm.
    pub heat_spots: usize,
    /// How long it waits for sites to cool.
    pub wait_s: f64,
    /// How many sites were melted though they were not ready.
    pub forced_sites: usize,
}

/// What tuning and the searches have found, layer by layer. A list is empty if the job does not ask for it.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Found {
    /// Of `[tune]`.
    pub tuning: Vec<TunedLayer>,
    /// Of the order `nsga2`.
    pub front: Vec<FrontPlan>,
    /// Of the order `grain`.
    pub grain: Vec<GrainLayer>,
}

impl Found {
    fn new(searches: &Searches) -> Self {
        let score = |planner::Score { cost_k2_m, rms_k: [edge_rms_k, surface_rms_k] },
                     spot_rms_mm| {
            TuningScore { cost_k2_m, edge_rms_k, surface_rms_k, spot_rms_mm }
        };
        let tuned = |own: &planner::TuningResult| TunedLayer {
            layer: own.layer.0,
            segments: own.segments,
            spots: own.spots.count,
            before: score(own.before, own.spots.rms_mm[0]),
            after: score(own.after, own.spots.rms_mm[1]),
        };
        let plan = |planner::FrontPlan { layer, beam, candidate }: &planner::FrontPlan| FrontPlan {
            layer: layer.0,
            beam: *beam,
            gradient_sum_k: candidate.gradient_sum_k,
            overheated_k: candidate.overheated_k,
            picked: candidate.is_picked,
        };
        let grain =
            |&planner::GrainResult { layer, sites, heat_spots, wait_s, forced_sites }: &_| {
                GrainLayer { layer: layer.0, sites, heat_spots, wait_s, forced_sites }
            };
        Self {
            tuning: searches.tuning.iter().map(tuned).collect(),
            front: searches.front.iter().map(plan).collect(),
            grain: searches.grain.iter().map(grain).collect(),
        }
    }
}

impl crate::Summary {
    /// What tuning and the searches have found.
    pub fn found(&self) -> Found {
        Found::new(&self.searches)
    }
}

impl crate::Scan {
    /// What tuning and the searches have found.
    pub fn found(&self) -> Found {
        Found::new(&self.searches)
    }
}
