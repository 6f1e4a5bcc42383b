//! The `[[part]]` tables: each part's file, its pose, its copies and its recipe.

use std::collections::HashMap;
use std::iter::repeat_n;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use meltpath_scan_model::{Point, Result};

use super::recipe::Recipe;
use super::recipes::distinct;
use crate::choices::Unit;
use crate::keys::{key, name};
use crate::origin::{JobText, Origin};
use crate::part_settings::PartSettings;
use crate::values::{Value, Values};

const DEFAULT_GAP_MM: f64 = 3.0;

/// A part's file and its place.
#[derive(Clone, Debug)]
pub struct PartFile {
    /// Its mesh or slice file.
    pub path: PathBuf,
    /// The name that the job gives it, or else its file's.
    pub name: String,
    /// Where the centre of its box goes, or that of the grid of its copies.
    pub center_mm: Option<Point>,
    /// The height of its lowest point, as `at_mm` gives it.
    pub bottom_mm: Option<f64>,
    /// The same, as `lift_mm` gives it. A part has at most one of the two.
    pub lift_mm: Option<f64>,
    /// The factors along x, y and z, about the centre of its box.
    pub scale: Option<[f64; 3]>,
    /// How far it is then turned about the plate's x, then y, then z.
    pub rotate_deg: Option<[f64; 3]>,
    /// How far it is turned last, about the centre of its box.
    pub turn_deg: f64,
    /// Millimetres in its unit, if its own table names one.
    pub mm_per_unit: Option<f64>,
    /// A support mesh in its own coordinates.
    pub supports: Option<PathBuf>,
    /// How many of it there are.
    pub copies: Copies,
    /// The distance between its copies.
    pub gap_mm: f64,
    /// The text that is raised on it, in which `{n}` stands for the copy's number.
    pub label: Option<String>,
    /// Whether its mesh is bent against its distortion.
    pub is_compensated: bool,
    /// How it is melted.
    pub recipe: Arc<Recipe>,
}

/// How many copies of a part there are. There is at least one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Copies {
    /// So many, in a grid that fits the plate.
    Count(usize),
    /// So many columns along x, and rows along y.
    Grid(usize, usize),
}

impl Copies {
    /// The most that a job may add to its tables' first ones.
    pub const MOST: usize = 10_000;

    /// How many there are in all.
    pub fn count(self) -> usize {
        match self {
            Self::Count(count) => count,
            Self::Grid(columns, rows) => columns.saturating_mul(rows),
        }
    }

    fn new(table: &Values) -> Result<Self> {
        match table.get(key::PART_COPIES)[..] {
            ref numbers if numbers.iter().any(|number| number.fract() != 0.0) => {
                let help = "give a count such as 6, or columns and rows such as [3, 2]";
                Err(table.refuse(&[name::PART_COPIES], "copies come in whole numbers", help))
            }
            [count] => Ok(Self::Count(count as usize)),
            [columns, rows] => Ok(Self::Grid(columns as usize, rows as usize)),
            _ => Ok(Self::Count(1)),
        }
    }
}

impl PartFile {
    /// A file that was named on the command line.
    pub fn unlisted(path: &Path, recipe: Arc<Recipe>) -> Self {
        Self {
            path: path.to_owned(),
            name: file_name(path),
            center_mm: None,
            bottom_mm: None,
            lift_mm: None,
            scale: None,
            rotate_deg: None,
            turn_deg: 0.0,
            mm_per_unit: None,
            supports: None,
            copies: Copies::Count(1),
            gap_mm: DEFAULT_GAP_MM,
            label: None,
            is_compensated: false,
            recipe,
        }
    }

    /// One `[[part]]` table of `job`.
    pub(crate) fn listed(job: &Values, entry: &(Values, Origin)) -> Result<Self> {
        let (table, at_mm) = (&entry.0, entry.0.get(key::PART_AT_MM));
        let plain = Self::unlisted(&path_of(entry)?, recipe_of(job, table)?);
        let lift_mm = table.get(key::PART_LIFT_MM);
        if lift_mm.is_some() && at_mm.len() == 3 {
            let problem = "`lift_mm` and the third number of `at_mm` both set this part's height";
            let help = "give `at_mm` two numbers, or remove `lift_mm`";
            return Err(table.refuse(&[name::PART_LIFT_MM], problem, help));
        }
        let three = |numbers: Vec<f64>| match numbers[..] {
            [all] => Some([all; 3]),
            _ => numbers.try_into().ok(),
        };
        Ok(Self {
            name: table.get(key::PART_NAME).unwrap_or(plain.name),
            center_mm: at_mm.first_chunk().map(|&[x, y]| Point::new(x, y)),
            bottom_mm: at_mm.get(2).copied(),
            lift_mm,
            scale: three(table.get(key::PART_SCALE)),
            rotate_deg: three(table.get(key::PART_ROTATE_DEG)),
            turn_deg: table.get(key::PART_TURN_DEG).unwrap_or(0.0),
            mm_per_unit: table.get(key::PART_UNIT).map(Unit::millimetres),
            supports: table.path(key::PART_SUPPORTS),
            copies: Copies::new(table)?,
            gap_mm: table.get(key::PART_GAP_MM).unwrap_or(DEFAULT_GAP_MM),
            label: table.get(key::PART_LABEL),
            is_compensated: table.get(key::PART_COMPENSATE) == Some(true),
            ..plain
        })
    }

    /// Whether the job scales or tilts it, so that its height as drawn says nothing.
    pub fn is_posed(&self) -> bool {
        self.scale.is_some() || self.rotate_deg.is_some()
    }

    /// The name of the body that its support mesh makes.
    pub fn supports_name(&self) -> String {
        format!("{} supports", self.name)
    }

    /// Every file that is read for it.
    pub fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        let zones = self.recipe.listed_zones.iter().filter_map(|zone| zone.path());
        [&self.path]
            .into_iter()
            .chain(&self.supports)
            .chain(&self.recipe.support.avoid)
            .chain(zones)
    }
}

fn file_name(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().trim().to_owned()
}

fn path_of((table, origin): &(Values, Origin)) -> Result<PathBuf> {
    table.path(key::PART_FILE).ok_or_else(|| {
        origin.refuse("a part has no `file`", "name its mesh or slice file: `file = \"part.stl\"`")
    })
}

/// The recipe of a part of `job` that has this `table`.
pub(crate) fn recipe_of(job: &Values, table: &Values) -> Result<Arc<Recipe>> {
    let mut layered = job.clone();
    layered.layer_with_source(table);
    crate::presets::follow_the_beam(&mut layered);
    Recipe::new(&layered, table).map(Arc::new)
}

/// The table that stands for a file of the command line.
fn table_for(path: &Path) -> (Values, Origin) {
    let text = path.to_string_lossy().into_owned();
    let (mut table, origin) =
        (Values::default(), Origin { source: JobText::input(path), span: 0..text.len() });
    table.insert(name::PART_FILE.stored(), (Value::Text(text), origin.clone()));
    (table, origin)
}

/// How many copies of each table get names. The layout refuses a job that has more.
fn named_counts(counts: impl Iterator<Item = usize>) -> impl Iterator<Item = usize> {
    counts.scan(Copies::MOST, |left, count| {
        let added = (count - 1).min(*left);
        *left -= added;
        Some(1 + added)
    })
}

/// A job's tables with the single settings laid over them.
pub(crate) struct PartTables {
    pub(crate) tables: Vec<(Values, Origin)>,
    /// What `parts.NAME` calls each: the name of its first copy, before any such setting.
    pub(crate) names: Vec<String>,
}

impl PartTables {
    /// The tables of `job`, and then one for each of `inputs`.
    pub(crate) fn new(job: &Values, inputs: &[PathBuf], settings: &PartSettings) -> Result<Self> {
        let (mut tables, of_all) = (job.get(key::PART).to_vec(), settings.of(None));
        tables.extend(inputs.iter().map(|path| table_for(path)));
        if let Some(origin) = of_all.origin(name::PART_FILE).filter(|_| tables.is_empty()) {
            tables.push((Values::default(), origin.clone()));
        }
        let (mut plain_names, mut counts) = (Vec::new(), Vec::new());
        for entry in &mut tables {
            entry.0.layer(&of_all);
            plain_names.push(entry.0.get(key::PART_NAME).unwrap_or(file_name(&path_of(entry)?)));
            counts.push(Copies::new(&entry.0)?.count());
        }
        let counts: Vec<usize> = named_counts(counts.into_iter()).collect();
        let copies = plain_names.into_iter().zip(&counts);
        let all_names = distinct(copies.flat_map(|(name, &count)| repeat_n(name, count)));
        let (mut names, mut first) = (Vec::new(), 0);
        for ((table, _), count) in tables.iter_mut().zip(counts) {
            table.layer(&settings.of(Some(&all_names[first])));
            names.push(all_names[first].clone());
            first += count;
        }
        Ok(Self { tables, names })
    }
}

/// The recipe of each copy of `parts` and of its support mesh, by the name that a build gives it.
pub(crate) fn recipes_by_name(parts: &[PartFile]) -> HashMap<String, Arc<Recipe>> {
    let (mut names, mut recipes) = (Vec::new(), Vec::new());
    for (part, count) in parts.iter().zip(named_counts(parts.iter().map(|p| p.copies.count()))) {
        let of_supports = part.supports.as_ref().map(|_| Arc::new(part.recipe.for_support()));
        for _ in 0..count {
            names.push(part.name.clone());
            recipes.push(part.recipe.clone());
            names.extend(of_supports.as_ref().map(|_| part.supports_name()));
            recipes.extend(of_supports.clone());
        }
    }
    distinct(names.into_iter()).into_iter().zip(recipes).collect()
}
