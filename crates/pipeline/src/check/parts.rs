//! The parts of a layer: which one a place belongs to, and each one's own figures.

use std::collections::{BTreeSet, HashMap, HashSet};

use meltpath_scan_model::{Exposure, Point, Run, edges, significant};
use meltpath_thermal_check::{Edge, Pool, TooLarge, covered};
use serde_json::{Value, json};

use super::outcome::{Check, Failure, SIZES};
use super::simulation::Simulation;
use crate::figures::MODEL_DIGITS;

/// One part's own figures in one layer.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PartCheck {
    /// The part's name.
    pub name: String,
    pub(super) figures: Vec<(&'static str, f64)>,
    /// The median of each size.
    pub(super) pool: Option<Pool>,
}

impl PartCheck {
    /// The figure with this name in the JSON, such as `peak_k` or `pool.depth_mm`, if the check gives it.
    pub fn metric(&self, name: &str) -> Option<f64> {
        match name.strip_prefix("pool.") {
            Some(size) => Some(SIZES.iter().find(|known| known.0 == size)?.1(&self.pool?)),
            None => self.figures.iter().find(|figure| figure.0 == name).map(|figure| figure.1),
        }
    }

    /// The codes of those of `failures` that are its own, each once.
    pub(super) fn own<'a>(&self, failures: impl IntoIterator<Item = &'a Failure>) -> Vec<String> {
        let own = failures.into_iter().filter(|failure| failure.part.as_ref() == Some(&self.name));
        own.map(|failure| failure.code.clone()).collect::<BTreeSet<_>>().into_iter().collect()
    }

    /// `codes` are those of its failures.
    pub(crate) fn json(&self, codes: &[String]) -> Value {
        let mut json = json!({"name": self.name, "passed": codes.is_empty(), "failures": codes});
        for &(name, value) in &self.figures {
            json[name] = json!(significant(value, MODEL_DIGITS));
        }
        for (pool, (name, size)) in self.pool.iter().flat_map(|pool| SIZES.map(|size| (pool, size)))
        {
            json["pool"][name] = json!(significant(size(pool), MODEL_DIGITS));
        }
        json
    }
}

/// One part in all the layers of a check.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct PartTotal {
    /// The median of its layers' pools, and the greatest of each other figure.
    pub(crate) check: PartCheck,
    pub(crate) failures: Vec<String>,
}

impl Check {
    /// In the order in which they first appear.
    pub(crate) fn parts(&self) -> Vec<PartTotal> {
        let (mut places, mut all) = (HashMap::new(), Vec::<(PartCheck, Vec<Pool>)>::new());
        for part in self.layers.iter().flat_map(|layer| &layer.parts) {
            let place = *places.entry(&part.name).or_insert(all.len());
            all.extend((place == all.len()).then(|| (part.clone(), Vec::new())));
            let (total, pools) = &mut all[place];
            pools.extend(part.pool);
            for &(name, value) in &part.figures {
                match total.figures.iter_mut().find(|own| own.0 == name) {
                    Some(own) => own.1 = own.1.max(value),
                    None => total.figures.push((name, value)),
                }
            }
        }
        let total = |(part, pools): (PartCheck, Vec<Pool>)| {
            let pool = (!pools.is_empty()).then(|| Pool::percentiles(&pools, [0.5])[0]);
            let failures = part.own(self.layers.iter().flat_map(|layer| &layer.failures));
            PartTotal { check: PartCheck { pool, ..part }, failures }
        };
        all.into_iter().map(total).collect()
    }
}

impl PartTotal {
    pub(crate) fn json(&self) -> Value {
        self.check.json(&self.failures)
    }
}

impl<'a> Simulation<'a> {
    pub(super) fn name_of(&self, part: u32) -> &'a str {
        self.scan.parts.get(part as usize).map_or("", String::as_str)
    }

    /// Each part that has a section or an exposure in this layer, with no figures yet.
    pub(super) fn parts(&self) -> Vec<PartCheck> {
        let mut is_melted = vec![false; self.scan.parts.len()];
        for exposure in self.scan.exposures().filter(|own| !own.role.only_warms()) {
            is_melted.get_mut(exposure.part as usize).into_iter().for_each(|own| *own = true);
        }
        let melted = self.scan.parts.iter().zip(is_melted).filter(|own| own.1).map(|own| own.0);
        let sections = self.geometry.names.iter().zip(&self.geometry.parts);
        let cut = sections.filter(|own| !own.1.outline.is_empty()).map(|own| own.0);
        let mut seen = HashSet::new();
        let names = cut.chain(melted).filter(|name| seen.insert(*name));
        names
            .map(|name| PartCheck { name: name.clone(), figures: Vec::new(), pool: None })
            .collect()
    }

    /// The part that `at` lies in, or is nearest to.
    pub(super) fn part_at(&self, at: Point) -> Option<&'a str> {
        let sections =
            self.geometry.names.iter().zip(&self.geometry.parts).flat_map(|(name, part)| {
                part.outline.polygons.iter().map(move |polygon| {
                    let edges = polygon.rings.iter().flat_map(|ring| edges(ring));
                    let apart_mm =
                        edges.map(|edge| edge.distance(at)).fold(f64::INFINITY, f64::min);
                    (name.as_str(), if polygon.contains(at) { 0.0 } else { apart_mm })
                })
            });
        let paths = self.scan.exposures().filter(|own| !own.role.only_warms());
        let paths = paths.map(|own| (self.name_of(own.part), own.segment().distance(at)));
        let nearest =
            |all: &mut dyn Iterator<Item = (&'a str, f64)>| all.min_by(|a, b| a.1.total_cmp(&b.1));
        Some(nearest(&mut { sections }).or_else(|| nearest(&mut { paths }))?.0)
    }

    /// The grid's points within the part `name`. Without its outline, they are those that its exposures cover.
    pub(super) fn points_of(&self, name: &str) -> Result<Vec<Run>, TooLarge> {
        let (geometry, grid_mm) = (self.geometry, self.settings.heat.grid_mm);
        if geometry.parts.is_empty() {
            let is_own = |exposure: &&Exposure| self.name_of(exposure.part) == name;
            let beams =
                self.scan.beams.iter().map(|beam| beam.iter().filter(is_own).copied().collect());
            return covered(&beams.collect::<Vec<_>>(), grid_mm, Edge::Outer);
        }
        let own = geometry.names.iter().zip(geometry.outlines()).filter(|own| own.0 == name);
        Ok(meltpath_planner::grid_points(own.map(|own| own.1.clone()), grid_mm))
    }
}
