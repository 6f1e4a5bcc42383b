//! A job, resolved: its values checked against each other, and divided among the stages.

use std::path::PathBuf;
use std::sync::Arc;

use meltpath_scan_model::Result;

use crate::choices::{Model, Named};
use crate::keys::{key, name};
use crate::print;
use crate::stages::check::CheckSettings;
use crate::stages::files::FileSettings;
use crate::stages::layout::{LayoutSettings, PartFile, Thickness};
use crate::stages::planning::PlanSettings;
use crate::tables::grain::Grain;
use crate::tables::machine::Machine;
use crate::tables::order::Order;
use crate::tables::pass::passes;
use crate::tables::recipe::Recipe;
use crate::tables::recipes::{Recipes, distinct};
use crate::tables::thermal::{Heat, Limits};
use crate::tables::tuning::tuning;
use crate::tables::volume::VolumeSettings;
use crate::typed::Origins;
use crate::values::Values;

/// Everything that a job says. It holds no file's content and no cache, and nothing changes it.
#[derive(Clone, Debug)]
pub struct Settings {
    /// For loading and placing.
    pub layout: LayoutSettings,
    /// For planning.
    pub planning: PlanSettings,
    /// For simulating and judging.
    pub check: CheckSettings,
    /// For reading and writing scan files.
    pub files: FileSettings,
    pub(crate) values: Arc<Values>,
    job_files: Vec<PathBuf>,
}

impl Settings {
    pub(crate) fn new(values: Values, job_files: Vec<PathBuf>) -> Result<Self> {
        let values = Arc::new(values);
        let origins = Origins(values.clone());
        let (machine, order, grain) =
            (Machine::new(&values)?, Order::new(&values)?, Grain::new(&values)?);
        let (tuning, heat, model) =
            (tuning(&values)?, Heat::new(&values)?, values.get(key::THERMAL_MODEL));
        let volume = (model == Model::Volume)
            .then(|| VolumeSettings::new(&values, &heat.material))
            .transpose()?;
        let plain = Arc::new(Recipe::new(&values)?);
        let parts: Vec<PartFile> = values
            .get(key::PART)
            .iter()
            .map(|table| PartFile::listed(&values, table))
            .collect::<Result<_>>()?;
        let names = distinct(parts.iter().map(|part| part.name.clone()));
        let listed = names.into_iter().zip(parts.iter().map(|part| part.recipe.clone())).collect();
        let recipes = Arc::new(Recipes { plain, listed, passes: passes(&values)? });
        let thickness = Thickness { mm: values.get(key::SLICE_LAYER_MM), origins: origins.clone() };

        let layout = LayoutSettings {
            plate: machine.plate,
            thickness: thickness.clone(),
            place: values.get(key::SLICE_PLACE),
            mm_per_unit: values
                .is_set(name::SLICE_UNIT)
                .then(|| values.get(key::SLICE_UNIT).millimetres()),
            parts,
            recipes: recipes.clone(),
            target: grain.target.clone(),
            origins: origins.clone(),
        };
        let check = CheckSettings {
            model,
            heat: heat.clone(),
            volume,
            limits: Limits::new(&values),
            keepout: machine.keepout,
            recipes: recipes.clone(),
            grain_depth_mm: grain.depth_mm,
            origins: origins.clone(),
        };
        let files = FileSettings {
            thickness,
            machine: machine.clone(),
            core: *recipes.plain.core(),
            origins: origins.clone(),
        };
        let seed = values.get(key::SEED);
        let planning = PlanSettings { seed, machine, order, recipes, tuning, heat, grain, origins };
        Ok(Self { layout, planning, check, files, values, job_files })
    }

    /// The job's own files, and the parts and the target that it names. No output may replace one.
    pub fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        let parts = self.layout.parts.iter().map(|part| &part.path);
        self.job_files
            .iter()
            .chain(parts)
            .chain(self.layout.target.iter().map(|target| &target.path))
    }

    /// How many layers below its own the planning and the checking of a layer look at, beside the skins.
    pub fn layers_below(&self, layer_mm: f64) -> usize {
        self.check.layers_below(layer_mm).max(usize::from(self.planning.order.simulates_sheet()))
    }

    /// The name of its preset.
    pub fn preset(&self) -> String {
        self.values.get(key::PRESET)
    }

    /// The name of the fill of a part that has none of its own.
    pub fn fill_kind(&self) -> &'static str {
        self.values.get(key::FILL_KIND).name()
    }

    /// A job file with every key explained. The values that the user gave are set, and the rest are comments.
    pub fn template(&self) -> String {
        print::template(&self.values)
    }

    /// A job file that sets every value.
    pub fn to_toml(&self) -> String {
        print::resolved(&self.values)
    }

    /// Every value, nested as in a job file.
    pub fn to_json(&self) -> serde_json::Value {
        print::json(&self.values)
    }
}
