//! What the searches found over many layers, and how that is written as JSON.

use meltpath_planner::{Findings, FrontPlan, GrainResult, Score, TuningResult};
use serde_json::{Value, json};

/// What the searches found, from the lowest layer up.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Searches {
    pub(crate) front: Vec<FrontPlan>,
    pub(crate) grain: Vec<GrainResult>,
    pub(crate) tuning: Vec<TuningResult>,
}

impl Searches {
    pub(crate) fn add(&mut self, findings: Findings) {
        self.front.extend(findings.front);
        self.grain.extend(findings.grain);
        self.tuning.extend(findings.tuning);
    }

    /// Adds each list that is not empty to the object `json`.
    pub(crate) fn add_to(&self, json: &mut Value) {
        let lists: [(_, Vec<Value>); 3] = [
            ("front", self.front.iter().map(front_json).collect()),
            ("grain", self.grain.iter().map(grain_json).collect()),
            ("tuning", self.tuning.iter().map(tuning_json).collect()),
        ];
        for (name, list) in lists.into_iter().filter(|(_, list)| !list.is_empty()) {
            json[name] = list.into();
        }
    }
}

fn front_json(FrontPlan { layer, beam, candidate }: &FrontPlan) -> Value {
    let (cells, patterns): (Vec<_>, Vec<_>) = candidate.cells.iter().copied().unzip();
    json!({
        "layer": layer.0,
        "beam": beam,
        "gradient_sum_k": candidate.gradient_sum_k,
        "overheated_k": candidate.overheated_k,
        "picked": candidate.is_picked,
        "cells": cells,
        "patterns": patterns,
    })
}

fn grain_json(result: &GrainResult) -> Value {
    json!({
        "layer": result.layer.0,
        "sites": result.sites,
        "heat_spots": result.heat_spots,
        "wait_s": result.wait_s,
        "forced_sites": result.forced_sites,
    })
}

fn tuning_json(result: &TuningResult) -> Value {
    let score = |Score { cost_k2_m, rms_k }, spot_rms_mm: f64| {
        json!({
            "cost_k2_m": cost_k2_m,
            "edge_rms_k": rms_k[0],
            "surface_rms_k": rms_k[1],
            "spot_rms_mm": spot_rms_mm,
        })
    };
    json!({
        "layer": result.layer.0,
        "segments": result.segments,
        "edge_k": result.edge_k,
        "surface_k": result.surface_k,
        "spots": result.spots.count,
        "spot_depth_mm": result.spots.depth_mm,
        "before": score(result.before, result.spots.rms_mm[0]),
        "after": score(result.after, result.spots.rms_mm[1]),
    })
}
