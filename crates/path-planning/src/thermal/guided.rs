//! A sweep that the simulation steers: of its next spots, the one beside the nodes that are about to
//! fall below the threshold comes first.

use meltpath_scan_model::Point;
use meltpath_thermal_check::Sheet;

/// How the next spot is chosen.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Guide {
    /// The rise that nodes should stay above.
    pub(super) threshold_k: f32,
    /// Among how many of the sweep's next spots.
    pub(super) reach: usize,
    /// A node this far above the threshold is in no danger.
    pub(super) safe_k: f32,
}

/// The nodes at a spot and around it.
pub(super) type Surroundings = [u32; 9];

/// Those of the spot at `at`. Where a node is missing, one that is always cold stands in.
pub(super) fn surroundings(sheet: &Sheet, at: Point, step_mm: f64) -> Surroundings {
    let offset =
        |index: usize| Point::new((index % 3) as f64 - 1.0, (index / 3) as f64 - 1.0) * step_mm;
    std::array::from_fn(|index| sheet.node_at(at + offset(index)).unwrap_or(0) as u32)
}

impl Guide {
    /// The index of the most urgent of `next`; of equals, the first.
    pub(super) fn choose(self, next: &[(u32, Surroundings)], rises_k: &[f32]) -> usize {
        let danger = |node: &u32| {
            let above = (rises_k[*node as usize] - self.threshold_k) / self.safe_k;
            if (0.0..1.0).contains(&above) { (1.0 - above) * (1.0 - above) } else { 0.0 }
        };
        let mut most = (0.0, 0);
        for (index, (_, nodes)) in next.iter().enumerate() {
            let urgency: f32 = nodes.iter().map(danger).sum();
            if urgency > most.0 {
                most = (urgency, index);
            }
        }
        most.1
    }
}
