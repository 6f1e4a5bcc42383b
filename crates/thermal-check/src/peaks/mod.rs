//! The peak temperatures of chosen points in the half-space, and how they change with the beam.
//!
//! Points are watched sixteen at a time. A point peaks soon after a beam has gone by, so each of the
//! few [`passes`] near it is searched in time on its own, and the hottest wins. As in
//! [`crate::HalfSpace`], time is a clock in mm², and old heat is merged in a [`tree`]; this one can be
//! refitted when the exposures' settings change.

mod passes;
mod search;
mod slopes;
mod tree;
mod wake;

use fearless_simd::Level;
use meltpath_scan_model::{Coupling, Exposure, Frame, Material, Point, Segment};

use crate::half_space::pieces::{self, Piece};
use crate::{Couplings, TooLarge, spreading};
pub use passes::Watch;
pub use search::{Effort, Searcher};
pub use slopes::{Change, Slopes};
use tree::Tree;

/// The most points of one [`Watch`].
pub const POINTS: usize = crate::lanes::LANES;

/// One number for each point of a [`Watch`].
pub type Row = [f32; POINTS];

/// One layer's heat, whose powers, diameters and times may still change.
pub struct Peaks {
    material: Material,
    clock_per_us: f64,
    frame: Frame,
    /// Where each exposure's pieces start, and then their number. One that gives no heat has none.
    firsts: Vec<usize>,
    /// Each piece's exposure.
    owners: Vec<u32>,
    tree: Tree,
    level: Level,
}

/// The axes that most of a scan runs along. Places are measured in them, since the tree's boxes around
/// slanting lines would overlap, and the more the longer those are.
fn frame_of(exposures: &[Exposure]) -> Frame {
    let doubled = |way: Point| Point::new(way.x * way.x - way.y * way.y, 2.0 * way.x * way.y);
    // At four times their angles, lines along and across agree.
    let sum = exposures
        .iter()
        .map(|exposure| exposure.segment().step())
        .fold(Point::default(), |sum, step| sum + doubled(doubled(step.unit())) * step.length());
    Frame::turned(libm::atan2(sum.y, sum.x).to_degrees() / 4.0)
}

/// The pieces of `exposure`, of which there are `count`.
fn cut(
    exposure: &Exposure,
    frame: Frame,
    count: usize,
    material: &Material,
    coupling: Coupling,
) -> impl Iterator<Item = Piece> {
    let strength = (pieces::strength(exposure, material, coupling) / count as f64) as f32;
    let clock_per_us = spreading::clock_per_us(material);
    let [width, depth] = spreading::variances_mm2(coupling, exposure.diameter_mm);
    (0..count).map(move |index| {
        let shares = [index, index + 1].map(|end| end as f64 / count as f64);
        let [from, to] = shares.map(|share| frame.to_local(exposure.from.lerp(exposure.to, share)));
        let [start, end] =
            shares.map(|share| (exposure.t_us + share * exposure.duration_us) * clock_per_us);
        Piece {
            path: Segment::new(from, to),
            start,
            end: end.max(start.next_up()),
            strength,
            width: width as f32,
            depth: depth as f32,
            step: 0.0,
            switches: [false; 2],
        }
    })
}

impl Peaks {
    /// Prepares the heat of `exposures`: one beam's after another's, each in time order.
    pub fn new(
        exposures: &[Exposure],
        material: &Material,
        couplings: Couplings<'_>,
    ) -> Result<Self, TooLarge> {
        let mut all = Vec::with_capacity(pieces::total(exposures.iter())?);
        let (frame, mut firsts, mut owners) = (frame_of(exposures), vec![0], Vec::new());
        for (index, exposure) in (0..).zip(exposures) {
            let coupling = couplings(exposure);
            if pieces::strength(exposure, material, coupling) > 1e-20 {
                let count = pieces::count(exposure) as usize;
                all.extend(cut(exposure, frame, count, material, coupling));
            }
            owners.resize(all.len(), index);
            firsts.push(all.len());
        }
        Ok(Self {
            material: *material,
            clock_per_us: spreading::clock_per_us(material),
            frame,
            firsts,
            owners,
            tree: Tree::new(all, material.liquidus_k - material.preheat_k),
            level: Level::new(),
        })
    }

    /// Replaces the exposures from the index `first` on by `exposures`, which have the same paths.
    pub fn update(&mut self, first: usize, exposures: &[Exposure], couplings: Couplings<'_>) {
        for (index, exposure) in (first..).zip(exposures) {
            let own = &mut self.tree.pieces[self.firsts[index]..self.firsts[index + 1]];
            let pieces = cut(exposure, self.frame, own.len(), &self.material, couplings(exposure));
            own.iter_mut().zip(pieces).for_each(|(old, new)| *old = new);
        }
        self.tree.refit(self.firsts[first]..self.firsts[first + exposures.len()]);
    }
}
