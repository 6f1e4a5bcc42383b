//! What the check found, as values and as JSON.

use std::path::PathBuf;

use meltpath_layout::Finding;
use meltpath_scan_model::{Point, significant};
use meltpath_thermal_check::{Pool, Switches};
use serde_json::{Map, Value, json};

use super::parts::{PartCheck, PartTotal};
use super::scope::Scope;
use super::scores::Scores;
use super::simulation::Simulation;
use crate::figures::MODEL_DIGITS;
use crate::json::document;
use crate::warnings::Warning;

/// The verdict on a build, with each layer's figures.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Check {
    /// From the bottom up.
    pub layers: Vec<LayerCheck>,
    /// What was written.
    pub outputs: Vec<PathBuf>,
    /// What the user should know.
    pub warnings: Vec<Warning>,
}

/// One layer's figures, and the limits that it exceeds.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LayerCheck {
    /// Its number.
    pub layer: u32,
    /// The limits that it exceeds. It passes if there is none.
    pub failures: Vec<Failure>,
    /// The probes' temperatures, in their order.
    pub probes_k: Vec<f64>,
    /// Each part's own figures.
    pub parts: Vec<PartCheck>,
    pub(super) scope: Scope,
    /// Whether its job counts a verdict on nothing as a failure.
    needs_scope: bool,
    /// The plain numbers, by their names in the JSON.
    pub(super) figures: Vec<(&'static str, f64)>,
    /// The 5th percentile, the median and the 95th.
    pub(super) pools: Option<[Pool; 3]>,
    pub(super) unmelted_places: Option<Vec<(f64, Point)>>,
    pub(super) switches: Vec<Switches>,
    pub(super) grain: Option<Scores>,
}

/// A limit that is exceeded.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Failure {
    /// A stable name for the limit, such as `unmelted-patch` or `separation`.
    pub code: String,
    /// What is wrong, where, and what to try.
    pub message: String,
    /// x and y of the worst place.
    pub at_mm: [f64; 2],
    /// The part in which that lies, or which is nearest.
    pub part: Option<String>,
    /// How many times the limit is exceeded.
    pub(crate) excess: f64,
}

impl Failure {
    /// Metal that nothing holds wrecks a build, so it is worse than any figure that is beyond its limit.
    pub(super) fn of_unheld(
        Finding { warning, failing_mm2, .. }: &Finding,
        part: Option<String>,
    ) -> Self {
        const BEYOND_ANY_FIGURE: f64 = 1e30;
        let (at, excess) =
            (warning.at.unwrap_or_default(), BEYOND_ANY_FIGURE * failing_mm2.unwrap_or(1.0));
        Self {
            code: warning.code.to_owned(),
            message: warning.message.clone(),
            at_mm: [at.x, at.y],
            part,
            excess,
        }
    }
}

pub(super) type Size = fn(&Pool) -> f64;
pub(super) const SIZES: [(&str, Size); 3] = [
    ("width_mm", |pool| pool.width_mm),
    ("depth_mm", |pool| pool.depth_mm),
    ("length_mm", |pool| pool.length_mm),
];

fn rounded(value: f64) -> Value {
    json!(significant(value, MODEL_DIGITS))
}

impl LayerCheck {
    pub(super) fn new(simulation: Simulation<'_>) -> Self {
        let scan = simulation.scan;
        Self {
            layer: scan.number.0,
            failures: Vec::new(),
            probes_k: Vec::new(),
            parts: simulation.parts(),
            scope: Scope::default(),
            needs_scope: simulation.settings.risk_limits.judges_parts,
            figures: vec![("duration_s", scan.duration_us() / 1e6)],
            pools: None,
            unmelted_places: None,
            switches: Vec::new(),
            grain: None,
        }
    }

    /// The figure with this name in the JSON, such as `peak_k` or `pool.depth_mm`, if the model gives it.
    /// `switches` is the total over all thresholds.
    pub fn metric(&self, name: &str) -> Option<f64> {
        if let Some(score) = name.strip_prefix("grain.") {
            return self.grain.as_ref()?.metric(score);
        }
        match name.strip_prefix("pool.") {
            Some(size) => Some(SIZES.iter().find(|known| known.0 == size)?.1(&self.pools?[1])),
            None if name == "switches" && !self.is_quick() => {
                Some(self.switches.iter().map(|switches| switches.total as f64).sum())
            }
            None => self.figures.iter().find(|figure| figure.0 == name).map(|figure| figure.1),
        }
    }

    fn is_quick(&self) -> bool {
        self.pools.is_none() && self.unmelted_places.is_some()
    }

    pub(crate) fn switches_at(&self, threshold_k: f64) -> Option<f64> {
        self.switches
            .iter()
            .find(|count| count.threshold_k == threshold_k)
            .map(|count| count.total as f64)
    }

    pub(super) fn is_finite(&self) -> bool {
        let sizes = self.pools.iter().flatten().flat_map(|pool| SIZES.map(|(_, size)| size(pool)));
        self.figures
            .iter()
            .map(|figure| figure.1)
            .chain(sizes)
            .chain(self.probes_k.iter().copied())
            .all(f64::is_finite)
    }

    pub(crate) fn json(&self) -> Value {
        let mut json = json!({"layer": self.layer, "passed": self.failures.is_empty()});
        for &(name, value) in &self.figures {
            json[name] = match name {
                "duration_s" | "min_separation_mm" => json!(value),
                "melted_points" => json!(value as u64),
                _ => rounded(value),
            };
        }
        if let Some([low, median, high]) = &self.pools {
            let each = |value: &dyn Fn(Size) -> Value| {
                SIZES
                    .iter()
                    .map(|&(name, size)| (name.to_owned(), value(size)))
                    .collect::<Map<_, _>>()
            };
            json["pool"] = each(&|size| rounded(size(median))).into();
            json["pool_spread"] =
                each(&|size| json!([rounded(size(low)), rounded(size(high))])).into();
        }
        if let Some(places) = &self.unmelted_places {
            let place = |(area_mm2, at): &(f64, Point)| json!({"area_mm2": rounded(*area_mm2), "at_mm": [at.x, at.y]});
            json["unmelted_places"] = places.iter().map(place).collect();
        }
        json["switches"] = (self.switches.iter())
            .map(|s| json!({"threshold_k": s.threshold_k, "total": s.total, "max": s.max, "max_frequency": s.max_frequency}))
            .collect();
        if let Some(scores) = &self.grain {
            json["grain"] = scores.json();
        }
        if !self.probes_k.is_empty() {
            json["probes_k"] = self.probes_k.iter().copied().map(rounded).collect();
        }
        json["failures"] = self
            .failures
            .iter()
            .map(
                |f| json!({"code": f.code, "message": f.message, "at_mm": f.at_mm, "part": f.part}),
            )
            .collect();
        json["parts"] =
            self.parts.iter().map(|part| part.json(&part.own(&self.failures))).collect();
        self.scope.add_to(&mut json);
        json
    }
}

impl Check {
    pub(crate) fn new(
        layers: Vec<LayerCheck>,
        outputs: Vec<PathBuf>,
        warnings: Vec<Warning>,
    ) -> Self {
        let mut check = Self { layers, outputs, warnings };
        let is_blind = check.judged().is_empty();
        if let Some(first) = check.layers.first_mut().filter(|first| is_blind && first.needs_scope)
        {
            let message = format!(
                "layer {}: nothing could be judged; choose layers that are not empty, and `thermal.model=half-space`",
                first.layer
            );
            first.failures.push(Failure {
                code: "not-judged".to_owned(),
                message,
                at_mm: [0.0; 2],
                part: None,
                excess: 1.0,
            });
        }
        check
    }

    pub(crate) fn scope(&self) -> Scope {
        Scope(self.layers.iter().flat_map(|layer| &layer.scope.0).copied().collect())
    }

    /// The codes of the failures that the check has looked for, in any layer.
    pub fn judged(&self) -> Vec<&'static str> {
        self.scope().codes(true)
    }

    /// The codes of those that it has not looked for, or would only have warned of.
    pub fn not_judged(&self) -> Vec<&'static str> {
        self.scope().codes(false)
    }

    /// Whether every layer is within every limit.
    pub fn passed(&self) -> bool {
        self.layers.iter().all(|layer| layer.failures.is_empty())
    }

    /// The failure that exceeds its limit the most times; of equals, the lowest layer's.
    pub fn worst(&self) -> Option<&Failure> {
        self.layers
            .iter()
            .flat_map(|layer| &layer.failures)
            .rev()
            .max_by(|a, b| a.excess.total_cmp(&b.excess))
    }

    pub(crate) fn json(&self) -> Value {
        let mut json = json!({"passed": self.passed()});
        self.scope().add_to(&mut json);
        json["parts"] = self.parts().iter().map(PartTotal::json).collect();
        json["layers"] = self.layers.iter().map(LayerCheck::json).collect();
        json
    }

    /// The check as a JSON document.
    pub fn to_json(&self) -> String {
        document(self.json(), &self.outputs, &self.warnings)
    }
}
