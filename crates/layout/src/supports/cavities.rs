//! Tells the powder that a part seals in from the powder that can be poured out.

use super::contact::Tip;
use crate::holding::columns::Columns;

/// A gap is the powder between a run and the one below it, and has the upper one's index.
pub(super) struct Cavities<'a> {
    columns: &'a Columns,
    /// For each gap: unknown, open, or else the number of its cavity.
    labels: Vec<u32>,
    last_label: u32,
}

const UNKNOWN: u32 = 0;
const OPEN: u32 = 1;

impl<'a> Cavities<'a> {
    pub(super) fn new(columns: &'a Columns) -> Self {
        Self { columns, labels: vec![UNKNOWN; columns.runs.len()], last_label: OPEN }
    }

    /// A number for the sealed cavity that `tip` lies in. What opens onto the plate is open once that is cut off.
    pub(super) fn around(&mut self, tip: &Tip) -> Option<u32> {
        let column = self.columns.of(self.columns.raster.at(tip.at)?);
        let gap = column.clone().skip(1).find(|&gap| self.columns.runs[gap].first > tip.top)?;
        if self.labels[gap] == UNKNOWN {
            self.last_label += 1;
            self.labels[gap] = self.last_label;
            let mut reached = vec![gap];
            if self.finds_way_out(&mut reached) {
                reached.into_iter().for_each(|gap| self.labels[gap] = OPEN);
            }
        }
        Some(self.labels[gap]).filter(|&label| label != OPEN)
    }

    /// Adds the gaps that join those of `reached`, until one is open.
    fn finds_way_out(&mut self, reached: &mut Vec<usize>) -> bool {
        let (runs, mut next) = (&self.columns.runs, 0);
        let layers = |gap: usize| (runs[gap - 1].last + 1, runs[gap].first - 1);
        while let Some(&gap) = reached.get(next) {
            next += 1;
            let (low, high) = layers(gap);
            for &pixel in &self.columns.raster.neighbours(runs[gap].pixel)[..4] {
                let column = self.columns.of(pixel);
                if column.is_empty()
                    || low < runs[column.start].first
                    || runs[column.end - 1].last < high
                {
                    return true;
                }
                for other in column
                    .skip(1)
                    .filter(|&other| layers(other).0 <= high && low <= layers(other).1)
                {
                    match self.labels[other] {
                        OPEN => return true,
                        UNKNOWN => {
                            self.labels[other] = self.last_label;
                            reached.push(other);
                        }
                        _ => {}
                    }
                }
            }
        }
        false
    }
}
