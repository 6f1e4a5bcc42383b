//! A comparison as values, as a table, as CSV and as JSON.

use std::fmt;
use std::io::{self, Write};
use std::path::PathBuf;

use meltpath_file_io::{table, text};
use serde_json::{Map, Value, json};

use crate::check::parts::PartTotal;
use crate::check::scope::Scope;
use crate::figures::counted;
use crate::json::document;
use crate::warnings::Warning;

/// The same layers under several settings.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Comparison {
    /// The names of the metrics, in the order of each plan's values.
    pub metrics: Vec<String>,
    /// In the order in which they were asked for.
    pub plans: Vec<ComparedPlan>,
    /// What was written.
    pub outputs: Vec<PathBuf>,
    /// What the user should know.
    pub warnings: Vec<Warning>,
}

/// One row of a [`Comparison`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ComparedPlan {
    /// Each key that was tried, with its value as `--set` takes it.
    pub settings: Vec<(String, String)>,
    /// One for each metric, unless the plan's model does not give it.
    pub values: Vec<Option<f64>>,
    /// Whether no other plan is as good in every metric, and better in one. Plans that exceed the
    /// job's limits take no part, unless all do.
    pub pareto: bool,
    /// Whether it is within the job's limits, if a metric had it simulated.
    pub passed: Option<bool>,
    /// What its check has looked for, and each part's figures, if it was checked.
    pub(super) checked: Option<(Scope, Vec<PartTotal>)>,
}

fn number(value: f64) -> Value {
    if value.fract() == 0.0 && value.abs() < 1e15 { json!(value as i64) } else { json!(value) }
}

/// About five digits, with the same decimals for all of a column.
fn decimals(values: impl Iterator<Item = f64> + Clone) -> usize {
    let most = values.clone().map(f64::abs).fold(1e-9, f64::max);
    if values.into_iter().all(|value| value.fract() == 0.0) {
        0
    } else {
        (4.0 - most.log10().floor()).clamp(0.0, 8.0) as usize
    }
}

impl Comparison {
    /// Each key that some plan sets, with every plan's value.
    fn settings(&self) -> Vec<(&str, Vec<String>)> {
        let mut columns: Vec<(&str, Vec<String>)> = Vec::new();
        for (row, plan) in self.plans.iter().enumerate() {
            for (key, value) in &plan.settings {
                let column =
                    columns.iter().position(|column| column.0 == key).unwrap_or_else(|| {
                        columns.push((key, vec![String::new(); self.plans.len()]));
                        columns.len() - 1
                    });
                columns[column].1[row].clone_from(value);
            }
        }
        columns
    }

    fn column(&self, cell: impl Fn(&ComparedPlan) -> Option<String>) -> Vec<String> {
        self.plans.iter().map(|plan| cell(plan).unwrap_or_default()).collect()
    }

    pub(super) fn write_csv(&self, mut out: impl Write) -> io::Result<()> {
        let mut columns = self.settings();
        for (index, name) in self.metrics.iter().enumerate() {
            columns.push((name, self.column(|plan| Some(plan.values[index]?.to_string()))));
        }
        columns.push(("pareto", self.column(|plan| Some(plan.pareto.to_string()))));
        columns.push(("passed", self.column(|plan| Some(plan.passed?.to_string()))));
        // A negative number is no formula.
        let field =
            |cell: &str| text::finite(cell).map_or_else(|| table::field(cell), |_| cell.to_owned());
        let mut line = |cells: Vec<String>| writeln!(out, "{}", cells.join(","));
        line(columns.iter().map(|column| field(column.0)).collect())?;
        (0..self.plans.len())
            .try_for_each(|row| line(columns.iter().map(|column| field(&column.1[row])).collect()))
    }

    /// The comparison as a JSON document.
    pub fn to_json(&self) -> String {
        let plan = |plan: &ComparedPlan| {
            let typed = |(key, value): &(String, String)| {
                (key.clone(), serde_json::from_str(value).unwrap_or_else(|_| json!(value)))
            };
            let values = plan.values.iter().map(|value| value.map_or(Value::Null, number));
            let mut json = json!({
                "settings": plan.settings.iter().map(typed).collect::<Map<_, _>>(),
                "metrics": self.metrics.iter().cloned().zip(values).collect::<Map<_, _>>(),
                "pareto": plan.pareto,
                "passed": plan.passed,
            });
            if let Some((scope, parts)) = &plan.checked {
                scope.add_to(&mut json);
                json["parts"] = parts.iter().map(PartTotal::json).collect();
            }
            json
        };
        let plans: Value = self.plans.iter().map(plan).collect();
        document(json!({"plans": plans}), &self.outputs, &self.warnings)
    }
}

impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut columns = vec![("", self.column(|plan| plan.pareto.then(|| "*".to_owned())))];
        columns.extend(self.settings());
        let words = columns.len();
        for (index, name) in self.metrics.iter().enumerate() {
            let decimals = decimals(self.plans.iter().filter_map(|plan| plan.values[index]));
            let cell = |value: Option<f64>| {
                value.map_or("-".to_owned(), |value| format!("{value:.decimals$}"))
            };
            columns.push((name, self.column(|plan| Some(cell(plan.values[index])))));
        }
        columns.push(("", self.column(|plan| (!plan.passed?).then(|| "failed".to_owned()))));
        let mut lines = vec![String::new(); self.plans.len() + 1];
        for (index, (heading, cells)) in columns.iter().enumerate() {
            let cells = std::iter::once(*heading).chain(cells.iter().map(String::as_str));
            let width = cells.clone().map(|cell| cell.chars().count()).max().unwrap_or(0);
            for (line, cell) in lines.iter_mut().zip(cells) {
                *line += &if index < words {
                    format!("{cell:<width$}  ")
                } else {
                    format!("{cell:>width$}  ")
                };
            }
        }
        lines.iter().try_for_each(|line| writeln!(f, "{}", line.trim_end()))?;
        self.outputs.iter().try_for_each(|output| writeln!(f, "wrote {}", output.display()))?;
        let best = self.plans.iter().filter(|plan| plan.pareto).count();
        for (number, (_, parts)) in (1..)
            .zip(&self.plans)
            .filter_map(|(number, plan)| Some((number, plan.checked.as_ref()?)))
        {
            let failed = parts.iter().filter(|part| parts.len() > 1 && !part.failures.is_empty());
            for PartTotal { check, failures } in failed {
                writeln!(
                    f,
                    "plan {number}: {} fails by {}",
                    meltpath_file_io::excerpt(&check.name),
                    failures.join(", ")
                )?;
            }
        }
        if let Some((scope, _)) = self.plans.iter().find_map(|plan| plan.checked.as_ref()) {
            writeln!(f, "{}", scope.sentences())?;
        }
        let proviso = match self.plans.iter().filter(|plan| plan.passed == Some(false)).count() {
            0 => "",
            failed if failed == self.plans.len() => "; but every plan fails its limits",
            _ => "; plans that fail their limits take no part",
        };
        write!(
            f,
            "* the Pareto set: {best} of {}, which no other beats in every metric{proviso}",
            counted(self.plans.len() as u64, "plan")
        )
    }
}
