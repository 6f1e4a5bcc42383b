//! All of a job's recipes, and the way from an exposure back to the parameters that it was planned with.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use meltpath_scan_model::{Coupling, Exposure, ParameterSet, PassIndex};

use super::parameters::Parameters;
use super::pass::Pass;
use super::recipe::{LayerGeometry, Recipe};

/// How everything on the plate is melted or warmed.
#[derive(Debug)]
pub struct Recipes {
    /// For a part that has no `[[part]]` table.
    pub plain: Arc<Recipe>,
    /// Those of the `[[part]]` tables, by the names that a build gives their parts.
    pub(crate) listed: HashMap<String, Arc<Recipe>>,
    /// The warming sweeps, which belong to no part.
    pub passes: Vec<Pass>,
}

impl Recipes {
    /// The recipe of the `[[part]]` table of that name, or else the plain one.
    pub fn named(&self, part: &str) -> &Arc<Recipe> {
        self.listed.get(part).unwrap_or(&self.plain)
    }

    /// What [`Exposure::part`] indexes in a planned scan: the `parts`, and the empty name if sweeps need it.
    pub fn scan_names(&self, parts: impl Iterator<Item = String>) -> Arc<[String]> {
        let mut names = distinct(parts);
        names.extend((!self.passes.is_empty()).then(String::new));
        names.into()
    }

    /// The recipes of a scan whose parts are called `names`. A part that is in `geometry` has the one there.
    pub fn of_scan<'a>(
        &'a self,
        names: &Arc<[String]>,
        geometry: &'a LayerGeometry,
    ) -> ScanRecipes<'a> {
        let sections = geometry.parts.iter().map(|part| &*part.recipe);
        let parts = if Arc::ptr_eq(names, &geometry.names) {
            sections.collect()
        } else {
            let known: HashMap<&String, &Recipe> = geometry.names.iter().zip(sections).collect();
            names.iter().map(|name| known.get(name).copied().unwrap_or(self.named(name))).collect()
        };
        ScanRecipes { job: self, parts }
    }
}

/// The recipe of each part of one scan.
pub struct ScanRecipes<'a> {
    job: &'a Recipes,
    parts: Vec<&'a Recipe>,
}

impl ScanRecipes<'_> {
    /// The recipe of the exposure's part. A sweep has the plain one.
    pub fn recipe(&self, exposure: &Exposure) -> &Recipe {
        self.parts.get(exposure.part as usize).copied().unwrap_or(&self.job.plain)
    }

    /// How `exposure` heats the metal: by the law of its parameter set, at its own setting.
    pub fn coupling(&self, exposure: &Exposure) -> Coupling {
        self.parameters(exposure).coupling_of(exposure)
    }

    /// The parameter set of `exposure`.
    ///
    /// A planned exposure names its parameter set, whatever has become of its power since. One that was
    /// read from a file does not, and goes by its role and its beam.
    pub fn parameters(&self, exposure: &Exposure) -> &Parameters {
        let (recipe, passes) = (self.recipe(exposure), &self.job.passes);
        match exposure.parameter_set {
            ParameterSet::Contour => &recipe.contours.parameters,
            set @ (ParameterSet::Zone(_) | ParameterSet::OverPowder(_)) => recipe.parameters(set),
            ParameterSet::Support => &recipe.support_parameters,
            ParameterSet::Pass(PassIndex(index)) => &passes[usize::from(index)].parameters,
            ParameterSet::Unstated | ParameterSet::Pattern { .. } => {
                let is_its = |pass: &&Pass| {
                    pass.role == exposure.role && pass.parameters.beam.makes(exposure)
                };
                passes
                    .iter()
                    .find(is_its)
                    .map_or_else(|| recipe.likely_parameters(exposure), |pass| &pass.parameters)
            }
        }
    }
}

/// `names`, where each repeat has gained a number.
pub fn distinct(names: impl Iterator<Item = String>) -> Vec<String> {
    let (mut taken, mut copies) = (HashSet::new(), HashMap::new());
    let choose = |name: String| {
        let (mut choice, copy) = (name.clone(), copies.entry(name.clone()).or_insert(1));
        while !taken.insert(choice.clone()) {
            *copy += 1;
            choice = format!("{name}-{copy}");
        }
        choice
    };
    names.map(choose).collect()
}
