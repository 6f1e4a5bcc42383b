//! Which layers a page holds, when not all fit.

use std::cmp::Reverse;
use std::collections::HashSet;

use super::{Chart, Finding, Worse};

/// How much of a layer a page holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Held {
    Nothing,
    Scan,
    ScanAndMaps,
}

/// The layers' indices, from the most wanted.
pub(super) struct Ranking {
    order: Vec<usize>,
    /// So many at its start are each the worst in some way, or an end of the build.
    notable: usize,
}

impl Chart {
    fn worst(&self) -> Option<usize> {
        let sign = match self.worse {
            Worse::Higher => 1.0,
            Worse::Lower => -1.0,
            Worse::Neither => return None,
        };
        let known = self.values.iter().enumerate().filter_map(|(index, &own)| Some((index, own?)));
        known.rev().max_by(|a, b| (sign * a.1).total_cmp(&(sign * b.1))).map(|worst| worst.0)
    }
}

impl Ranking {
    /// After the notable layers come those that failed, from the worst; then those with a warning; then
    /// the rest. Equals come in an order whose every start is spread evenly over the build.
    pub(super) fn new(numbers: &[u32], charts: &[Chart], findings: &[Finding]) -> Self {
        let (mut scores, mut codes, mut firsts) =
            (vec![0f64; numbers.len()], HashSet::new(), vec![]);
        for finding in findings {
            let Some(Ok(index)) = finding.layer.map(|layer| numbers.binary_search(&layer)) else {
                continue;
            };
            scores[index] = scores[index].max(finding.excess.unwrap_or(0.5));
            firsts.extend(codes.insert(&finding.code).then_some(index));
        }
        let mut rest: Vec<usize> = (0..numbers.len()).collect();
        // The bits of a positive float sort as it does. Those of single precision drop mere noise.
        rest.sort_by_key(|&index| {
            (Reverse((scores[index] as f32).to_bits()), index.reverse_bits())
        });

        let mut seen = HashSet::new();
        let mut order: Vec<usize> = (firsts.into_iter())
            .chain(charts.iter().filter_map(Chart::worst))
            .chain(numbers.len().checked_sub(1).into_iter().flat_map(|last| [0, last]))
            .filter(|&index| seen.insert(index))
            .collect();
        let notable = order.len();
        order.extend(rest.into_iter().filter(|index| !seen.contains(index)));
        Self { order, notable }
    }

    /// Fills `room`, given each layer's bytes for its scan and for its maps. Maps are much the larger,
    /// so beyond the notable layers they get half, and what the scans leave.
    ///
    /// The most wanted layer is held whatever its size: a page of it alone could be no smaller.
    pub(super) fn fill(&self, sizes: &[[u64; 2]], room: u64) -> Vec<Held> {
        let (mut held, mut used) = (vec![Held::Nothing; sizes.len()], 0);
        for (count, wanted, room) in [
            (1, Held::ScanAndMaps, u64::MAX),
            (self.notable, Held::Scan, room),
            (self.notable, Held::ScanAndMaps, room),
            (usize::MAX, Held::ScanAndMaps, room / 2),
            (usize::MAX, Held::Scan, room),
            (usize::MAX, Held::ScanAndMaps, room),
        ] {
            for &index in self.order.iter().take(count) {
                let bytes = |held: Held| sizes[index][..held as usize].iter().sum::<u64>();
                if held[index] < wanted && used + bytes(wanted) - bytes(held[index]) <= room {
                    used += bytes(wanted) - bytes(held[index]);
                    held[index] = wanted;
                }
            }
        }
        held
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn finding(layer: u32, excess: Option<f64>) -> Finding {
        let code = if excess.is_some() { "failure" } else { "warning" }.to_owned();
        Finding { excess, code, message: String::new(), layer: Some(layer), at_mm: None }
    }

    fn held(ranking: &Ranking, sizes: [u64; 2], room: u64, least: Held) -> Vec<usize> {
        let held = ranking.fill(&[sizes; 64], room);
        (0..64).filter(|&index| held[index] >= least).collect()
    }

    #[test]
    fn the_worst_come_first_and_the_rest_are_spread() {
        let numbers: Vec<u32> = (0..64).collect();
        let mut values = vec![Some(0.1); 64];
        values[5] = Some(0.2);
        let chart = Chart { label: "", unit: "", limit: None, worse: Worse::Higher, values };
        let failures =
            [(37, 9.0), (51, 4.0), (21, 3.0)].map(|(n, excess)| finding(n, Some(excess)));
        let findings = [&failures[..], &[11, 13].map(|layer| finding(layer, None))].concat();
        let ranking = Ranking::new(&numbers, &[chart], &findings);

        assert_eq!(ranking.order[..11], [37, 11, 5, 0, 63, 51, 21, 13, 32, 16, 48]);
        assert_eq!(held(&ranking, [10, 0], 65, Held::Scan), [0, 5, 11, 37, 51, 63]);
        assert_eq!(held(&ranking, [10, 90], 1, Held::ScanAndMaps), [37]);
        assert_eq!(held(&ranking, [10, 90], 6400, Held::ScanAndMaps).len(), 64);
        // Every scan fits, and seven layers' maps beside them.
        assert_eq!(held(&ranking, [10, 90], 1300, Held::Scan).len(), 64);
        assert_eq!(held(&ranking, [10, 90], 1300, Held::ScanAndMaps), [0, 5, 11, 21, 37, 51, 63]);
    }
}
