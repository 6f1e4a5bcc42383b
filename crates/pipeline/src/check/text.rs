//! The check as a short table and a verdict.

use std::collections::BTreeSet;
use std::fmt;

use super::outcome::{Check, LayerCheck};
use super::parts::PartTotal;
use crate::figures::counted;

/// Beyond this many layers, the table shows only the notable ones.
const MOST_ROWS: usize = 12;

/// A column that the model fills: its metric, heading, factor and decimals.
const COLUMNS: [(&str, &str, f64, usize); 14] = [
    ("duration_s", "time s", 1.0, 3),
    ("peak_k", "peak K", 1.0, 0),
    ("unmelted_fraction", "unmelted %", 100.0, 2),
    ("unmelted_patch_mm2", "patch mm²", 1.0, 3),
    ("pool.width_mm", "width mm", 1.0, 3),
    ("pool.depth_mm", "depth mm", 1.0, 3),
    ("pool.length_mm", "length mm", 1.0, 3),
    ("keyhole_number", "keyhole", 1.0, 1),
    ("balling", "balling", 1.0, 2),
    ("nonuniformity", "nonuniformity", 1.0, 4),
    ("gradient_sum_k", "gradient K", 1.0, 2),
    ("overheated_k", "overheated K", 1.0, 2),
    ("switches", "switches", 1.0, 0),
    ("min_separation_mm", "apart mm", 1.0, 2),
];

type Column = (&'static str, Vec<String>);

/// Those of the [`COLUMNS`] for which some of `count` rows have a `metric`.
fn filled(
    count: usize,
    metric: impl Fn(usize, &str) -> Option<f64>,
) -> impl Iterator<Item = Column> {
    COLUMNS.into_iter().filter_map(move |(name, heading, factor, decimals)| {
        let values: Vec<_> = (0..count).map(|row| metric(row, name)).collect();
        let cell = |value: &Option<f64>| {
            value.map_or("-".to_owned(), |own| format!("{:.decimals$}", own * factor))
        };
        values.iter().any(Option::is_some).then(|| (heading, values.iter().map(cell).collect()))
    })
}

/// Each row is followed by its note.
fn write_table(
    f: &mut impl fmt::Write,
    columns: &[Column],
    notes: &[impl AsRef<str>],
) -> fmt::Result {
    for row in std::iter::once(None).chain((0..notes.len()).map(Some)) {
        for (index, (heading, cells)) in columns.iter().enumerate() {
            let widest = cells
                .iter()
                .map(|cell| cell.chars().count())
                .fold(heading.chars().count(), usize::max);
            let width = widest + if index > 0 { 2 } else { 0 };
            write!(f, "{:>width$}", row.map_or(*heading, |row| &cells[row]))?;
        }
        let note = row.map_or("", |row| notes[row].as_ref());
        writeln!(f, "{}{note}", if note.is_empty() { "" } else { "  " })?;
    }
    Ok(())
}

impl Check {
    /// Nothing is written for a single part.
    pub(crate) fn parts_table(&self, f: &mut impl fmt::Write) -> fmt::Result {
        let parts = self.parts();
        if parts.len() < 2 {
            return Ok(());
        }
        let name = |part: &PartTotal| part.check.name.replace(char::is_control, " ");
        let mut columns = vec![("part", parts.iter().map(name).collect())];
        columns.extend(filled(parts.len(), |row, name| parts[row].check.metric(name)));
        writeln!(f, "Each part's median pool, and the worst of its other figures:")?;
        write_table(
            f,
            &columns,
            &parts.iter().map(|part| part.failures.join(", ")).collect::<Vec<_>>(),
        )
    }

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
        columns.extend(filled(rows.len(), |row, name| rows[row].metric(name)));
        let notes: Vec<_> =
            rows.iter().map(|row| if row.failures.is_empty() { "" } else { "failed" }).collect();
        write_table(f, &columns, &notes)?;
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
        self.parts_table(f)?;
        self.outputs.iter().try_for_each(|output| writeln!(f, "wrote {}", output.display()))?;
        let layers = counted(self.layers.len() as u64, "layer");
        match self.worst() {
            Some(worst) => {
                let failed = self.layers.iter().filter(|layer| !layer.failures.is_empty()).count();
                write!(f, "failed: {failed} of {layers}. The worst is {}.", worst.message)?;
            }
            None if self.judged().is_empty() => write!(f, "no verdict on {layers}.")?,
            None => write!(f, "passed: {layers} within the limits.")?,
        }
        write!(f, " {}", self.scope().sentences())
    }
}
