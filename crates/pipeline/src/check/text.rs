//! The check as a short table and a verdict.

use std::collections::BTreeSet;
use std::fmt;

use super::outcome::{Check, LayerCheck};
use crate::figures::counted;

/// Beyond this many layers, the table shows only the notable ones.
const MOST_ROWS: usize = 12;

/// A column that the model fills: its metric, heading, factor and decimals.
const COLUMNS: [(&str, &str, f64, usize); 12] = [
    ("duration_s", "time s", 1.0, 3),
    ("peak_k", "peak K", 1.0, 0),
    ("unmelted_fraction", "unmelted %", 100.0, 2),
    ("unmelted_patch_mm2", "patch mm²", 1.0, 3),
    ("pool.width_mm", "width mm", 1.0, 3),
    ("pool.depth_mm", "depth mm", 1.0, 3),
    ("pool.length_mm", "length mm", 1.0, 3),
    ("nonuniformity", "nonuniformity", 1.0, 4),
    ("gradient_sum_k", "gradient K", 1.0, 2),
    ("overheated_k", "overheated K", 1.0, 2),
    ("switches", "switches", 1.0, 0),
    ("min_separation_mm", "apart mm", 1.0, 2),
];

impl Check {
    /// The first, the last, the worst, and those with the extreme of a figure that tells.
    fn notable(&self) -> BTreeSet<usize> {
        let all = 0..self.layers.len();
        if all.len() <= MOST_ROWS {
            return all.collect();
        }
        let most = |score: &dyn Fn(&LayerCheck) -> Option<f64>| {
            let scored =
                all.clone().rev().filter_map(|index| Some((index, score(&self.layers[index])?)));
            scored.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(index, _)| index)
        };
        let greatest =
            ["peak_k", "unmelted_fraction", "unmelted_patch_mm2", "pool.depth_mm", "nonuniformity"]
                .map(|name| most(&|layer| layer.metric(name)));
        let nearest = most(&|layer| Some(-layer.metric("min_separation_mm")?));
        let worst =
            most(&|layer| layer.failures.iter().map(|failure| failure.excess).reduce(f64::max));
        greatest
            .into_iter()
            .chain([nearest, worst, Some(0), Some(all.len() - 1)])
            .flatten()
            .collect()
    }

    fn table(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rows: Vec<&LayerCheck> =
            self.notable().into_iter().map(|index| &self.layers[index]).collect();
        let mut columns =
            vec![("layer", rows.iter().map(|row| row.layer.to_string()).collect::<Vec<_>>())];
        for (name, heading, factor, decimals) in COLUMNS {
            let cell = |row: &&LayerCheck| {
                row.metric(name)
                    .map_or("-".to_owned(), |value| format!("{:.decimals$}", value * factor))
            };
            if rows.iter().any(|row| row.metric(name).is_some()) {
                columns.push((heading, rows.iter().map(cell).collect()));
            }
        }
        for row in std::iter::once(None).chain((0..rows.len()).map(Some)) {
            for (index, (heading, cells)) in columns.iter().enumerate() {
                let width = cells.iter().map(String::len).fold(heading.chars().count(), usize::max)
                    + if index > 0 { 2 } else { 0 };
                write!(f, "{:>width$}", row.map_or(*heading, |row| &cells[row]))?;
            }
            writeln!(
                f,
                "{}",
                if row.is_some_and(|row| !rows[row].failures.is_empty()) { "  failed" } else { "" }
            )?;
        }
        if rows.len() < self.layers.len() {
            writeln!(
                f,
                "These are the first, the last and the extremes of {} layers; `--json` lists all.",
                self.layers.len()
            )?;
        }
        for row in &rows {
            let mut lines = row.grain.iter().flat_map(|scores| scores.lines());
            lines.try_for_each(|line| writeln!(f, "layer {}, {line}", row.layer))?;
        }
        for row in rows.iter().filter(|row| !row.probes_k.is_empty()) {
            let shown: Vec<String> =
                row.probes_k.iter().take(MOST_ROWS).map(|k| format!("{k:.1}")).collect();
            let more =
                if row.probes_k.len() > MOST_ROWS { "; `--json` lists the rest" } else { "" };
            writeln!(f, "probes in layer {}: {} K{more}", row.layer, shown.join(", "))?;
        }
        Ok(())
    }
}

impl fmt::Display for Check {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.table(f)?;
        self.outputs.iter().try_for_each(|output| writeln!(f, "wrote {}", output.display()))?;
        let layers = counted(self.layers.len() as u64, "layer");
        match self.worst() {
            Some(worst) => {
                let failed = self.layers.iter().filter(|layer| !layer.failures.is_empty()).count();
                write!(f, "failed: {failed} of {layers}. The worst is {}", worst.message)
            }
            None if self.layers.iter().any(|layer| layer.pools.is_none()) => {
                write!(
                    f,
                    "passed: {layers} within the limits; the `plate` model does not judge melting"
                )
            }
            None => write!(f, "passed: {layers} within the limits"),
        }
    }
}
