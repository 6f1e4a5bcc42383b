//! Heat of middle age, while a beam crosses a tile.
//!
//! It is too sharp in space for the backdrop, yet slow beside the steps that the beam needs. So for a
//! short while, it is worked out at three times only, and a parabola through them gives the rest.

use fearless_simd::prelude::*;
use meltpath_scan_model::Point;

use super::backdrop::Scale;
use super::puffs::{Factors, Plane, Puff};
use super::stepping::{self, Epoch};
use super::tree::{Tree, Zone};
use crate::lanes::{LANES, Row, load};

/// Chebyshev's nodes, from 0 to 1.
const NODES: [f32; 3] = [0.066_987_3, 0.5, 0.933_012_7];

/// It takes the heat that is this many times as old as it lasts. The parabola is then within 0.4% of it.
const AGE_IN_SPANS: f32 = 2.0;

/// It lasts this many of the shortest steps.
const STEPS: f32 = 14.0;

#[derive(Default)]
pub(super) struct Haze {
    start: f64,
    /// 0 while there is none.
    span: f32,
    /// The nodes of the heat that is too young for it.
    pub(super) fresh: Vec<u32>,
    puffs: Vec<Puff>,
    factors: [Factors; 3],
    /// For each level that has been needed: its heat and the backdrop's, at the three times.
    planes: Vec<[Plane; 3]>,
}

impl Haze {
    pub(super) fn clear(&mut self) {
        self.span = 0.0;
    }

    /// Whether it holds at the zone's clock. It starts anew if a `step` this short makes that worthwhile.
    #[inline(always)]
    pub(super) fn holds<S: Simd>(
        &mut self,
        simd: S,
        tree: &Tree,
        epoch: &Epoch,
        zone: &Zone,
        step: f32,
        offsets: &Row,
    ) -> bool {
        if (0.0..self.span).contains(&((zone.clock - self.start) as f32)) {
            return true;
        }
        let span = (STEPS * epoch.least_step).min((epoch.end - zone.clock) as f32);
        if 5.0 * step >= span || f64::from(2.0 * AGE_IN_SPANS * span) > epoch.end - epoch.start {
            return false;
        }
        (self.start, self.span) = (zone.clock, span);
        self.fresh.clear();
        self.puffs.clear();
        self.planes.clear();
        let during = zone.lasting(span);
        stepping::split(
            tree,
            &epoch.young,
            &during,
            AGE_IN_SPANS * span,
            &mut self.puffs,
            &mut self.fresh,
        );
        let mut aged = 0.0;
        for (factors, node) in self.factors.iter_mut().zip(NODES) {
            let more = node * span - std::mem::replace(&mut aged, node * span);
            self.puffs.iter_mut().for_each(|puff| *puff = puff.aged(more, Point::default()));
            factors.set(simd, &self.puffs, offsets, offsets);
        }
        true
    }

    /// Sets `plane` to all but the fresh heat at `clock`. Levels are asked for from the surface down.
    #[inline(always)]
    pub(super) fn fill<S: Simd>(
        &mut self,
        simd: S,
        (epoch, scale): (&Epoch, &Scale),
        clock: f64,
        (level, depth_mm): (usize, f32),
        plane: &mut Plane,
    ) {
        if level == self.planes.len() {
            self.planes.push([[[0.0; LANES]; LANES]; 3]);
            for ((plane, factors), node) in
                self.planes[level].iter_mut().zip(&mut self.factors).zip(NODES)
            {
                let later = (self.start - epoch.start) as f32 + node * self.span;
                epoch.backdrop.at(simd, later, scale).fill(simd, depth_mm, scale, plane);
                factors.add_to(simd, depth_mm, plane);
            }
        }
        let at = ((clock - self.start) as f32 / self.span - NODES[1]) / (NODES[2] - NODES[1]);
        let (weights, [early, middle, late]) =
            ([at * (at - 1.0) / 2.0, 1.0 - at * at, at * (at + 1.0) / 2.0], &self.planes[level]);
        for (row, out) in plane.iter_mut().enumerate() {
            *out = (load(simd, &early[row]) * weights[0]
                + load(simd, &middle[row]) * weights[1]
                + load(simd, &late[row]) * weights[2])
                .to_array();
        }
    }
}
