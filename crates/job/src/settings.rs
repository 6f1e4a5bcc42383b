//! A job, resolved: its values checked against each other, and divided among the stages.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use meltpath_scan_model::Result;

use crate::choices::{Model, Named};
use crate::keys::{key, name};
use crate::part_settings::PartSettings;
use crate::print;
use crate::stages::check::CheckSettings;
use crate::stages::files::FileSettings;
use crate::stages::layout::{LayoutSettings, Thickness};
use crate::stages::planning::PlanSettings;
use crate::tables::build_heat::BuildHeat;
use crate::tables::distortion::Distortion;
use crate::tables::grain::Grain;
use crate::tables::law;
use crate::tables::machine::Machine;
use crate::tables::order::Order;
use crate::tables::orient::OrientWeights;
use crate::tables::part::{PartFile, PartTables, recipe_of, recipes_by_name};
use crate::tables::pass::passes;
use crate::tables::recipes::Recipes;
use crate::tables::risks::{self, RiskLimits};
use crate::tables::thermal::{Heat, Limits};
use crate::tables::tuning::tuning;
use crate::tables::volume::VolumeSettings;
use crate::typed::Origins;
use crate::values::{Value, Values};

/// What the user wrote, over the preset.
#[derive(Debug)]
pub(crate) struct Written {
    /// With the `[[part]]` tables as they stand in the job.
    pub(crate) values: Values,
    pub(crate) part_settings: PartSettings,
    pub(crate) job_files: Vec<PathBuf>,
}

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
    /// For choosing orientations.
    pub orient: OrientWeights,
    /// For the heat of the whole build.
    pub build_heat: BuildHeat,
    /// For the distortion of the whole build.
    pub distortion: Distortion,
    pub(crate) values: Arc<Values>,
    pub(crate) written: Arc<Written>,
    /// What `parts.NAME` calls each of the layout's parts.
    pub(crate) part_names: Vec<String>,
    /// The files that were given tables, so that single settings reach them.
    inputs: Vec<PathBuf>,
}

impl Settings {
    /// Each of `inputs` gets a `[[part]]` table.
    pub(crate) fn new(written: Arc<Written>, inputs: &[PathBuf]) -> Result<Self> {
        let (mut values, part_settings) = (written.values.clone(), &written.part_settings);
        let PartTables { tables, names: part_names } =
            PartTables::new(&values, inputs, part_settings)?;
        if let Some((_, first)) = tables.first() {
            let origin = values.origin(name::PART).unwrap_or(first).clone();
            values.insert(name::PART.path(), (Value::Tables(tables.into()), origin));
        }
        let values = Arc::new(values);
        let origins = Origins(values.clone());
        let (machine, order, grain) =
            (Machine::new(&values)?, Order::new(&values)?, Grain::new(&values)?);
        let (tuning, heat, model) =
            (tuning(&values)?, Heat::new(&values)?, values.get(key::THERMAL_MODEL));
        let volume = (model == Model::Volume)
            .then(|| VolumeSettings::new(&values, &heat.material))
            .transpose()?;
        law::check(&values)?;
        let build_heat = BuildHeat::new(&values, &heat.material)?;
        let distortion = Distortion::new(&values, build_heat.plate_mm)?;
        let of_all = part_settings.of(None);
        let plain = recipe_of(&values, &of_all)?;
        let parts: Vec<PartFile> = values
            .get(key::PART)
            .iter()
            .map(|table| PartFile::listed(&values, table))
            .collect::<Result<_>>()?;
        let mut listed = recipes_by_name(&parts);
        // A scan or a slicer brings parts that the job need not list.
        for name in part_settings.names().filter(|name| !part_names.iter().any(|n| n == name)) {
            let mut table = of_all.clone();
            table.layer(&part_settings.of(Some(name)));
            listed.entry(name.to_owned()).or_insert(recipe_of(&values, &table)?);
        }
        let recipes = Arc::new(Recipes { plain, listed, passes: passes(&values)? });
        let thickness = Thickness { mm: values.get(key::SLICE_LAYER_MM), origins: origins.clone() };

        let layout = LayoutSettings {
            plate: machine.plate,
            fields: machine
                .sources
                .iter()
                .map(|source| source.field)
                .collect::<Option<_>>()
                .unwrap_or_default(),
            height_mm: machine.height_mm,
            is_height_limit: values.get(key::VERSION) > 1 || values.is_set(name::MACHINE_HEIGHT_MM),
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
            risks: risks::model(&values, heat.material, &recipes.plain.core().parameters),
            start_limit_k: build_heat.limit_k,
            starts_from_build: build_heat.starts_layers,
            risk_limits: RiskLimits::new(&values),
            keepout: machine.keepout,
            recipes: recipes.clone(),
            grain_depth_mm: grain.depth_mm,
            origins: origins.clone(),
        };
        let files = FileSettings {
            thickness,
            machine: machine.clone(),
            core: *recipes.plain.core(),
            package: crate::tables::package::package(&values)?,
            origins: origins.clone(),
        };
        let seed = values.get(key::SEED);
        let planning = PlanSettings {
            seed,
            machine,
            order,
            sequence: values.get(key::ORDER_PARTS),
            recipes,
            tuning,
            heat,
            grain,
            origins,
        };
        Ok(Self {
            layout,
            planning,
            check,
            files,
            orient: OrientWeights::new(&values),
            build_heat,
            distortion,
            values,
            written,
            part_names,
            inputs: inputs.to_vec(),
        })
    }

    /// The same, where single settings of `part` and `parts.NAME` also reach the files `unlisted`, which the
    /// job does not list. If there are such settings, those files join the layout's parts.
    pub fn reaching(self, unlisted: &[PathBuf]) -> Result<Self> {
        if self.written.part_settings.0.is_empty() || unlisted.is_empty() {
            return Ok(self);
        }
        Self::new(self.written, unlisted)
    }

    /// The same, where each of the files `unlisted` has a `[[part]]` table in any case.
    pub fn listing(self, unlisted: &[PathBuf]) -> Result<Self> {
        Self::new(self.written, &[&self.inputs, unlisted].concat())
    }

    /// Whether a `[[part]]` table stands for the file `path`, even if a single setting gives it another.
    pub fn lists(&self, path: &Path) -> bool {
        let Ok(file) = path.canonicalize() else { return false };
        let tables = self.written.values.get(key::PART);
        let mut listed = tables.iter().filter_map(|(table, _)| table.path(key::PART_FILE));
        self.inputs.iter().any(|input| input == path)
            || listed.any(|listed| listed.canonicalize().is_ok_and(|listed| listed == file))
    }

    /// Refuses a single setting of `part` or `parts.NAME` that reaches none of the layout's parts.
    pub fn require_named_parts(&self) -> Result<()> {
        self.written.part_settings.require_among(&self.part_names)
    }

    /// The job's own files, and the meshes and the target that it names. No output may replace one.
    pub fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        let parts = self.layout.parts.iter().flat_map(PartFile::paths);
        (self.written.job_files.iter())
            .chain(parts)
            .chain(&self.layout.recipes.plain.support.avoid)
            .chain(self.layout.target.iter().map(|target| &target.path))
    }

    /// How many layers below its own the planning and the checking of a layer look at, beside the skins.
    pub fn layers_below(&self, layer_mm: f64) -> usize {
        self.check.layers_below(layer_mm).max(usize::from(self.planning.simulates_sheet()))
    }

    /// The version of its format.
    pub fn version(&self) -> usize {
        self.values.get(key::VERSION)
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

impl Settings {
    /// Whether the plan of a layer depends on how hot that starts.
    pub fn plans_by_heat(&self) -> bool {
        crate::effect::of_job::plans_by_heat(self)
    }
}
