//! The heat around sixteen points during one pass. Each point is asked about at a time of its own.

use fearless_simd::prelude::*;

use super::tree::Tree;
use super::{Row, Watch};
use crate::half_space::puffs::Puff;
use crate::lanes::{Lanes, exp, load, rough_ln, splat};

/// The natural logarithm of the rise under which a node is left out: 0.05 K.
const LN_NEGLIGIBLE_K: f32 = -3.0;

/// Gauss-Legendre's four nodes and weights, from 0 to 1.
const NODES: [(f32, f32); 4] = [
    (0.069_431_84, 0.173_927_42),
    (0.330_009_5, 0.326_072_58),
    (0.669_990_5, 0.326_072_58),
    (0.930_568_16, 0.173_927_42),
];

/// A piece that is too young to be merged.
struct Trail {
    node: u32,
    /// Where it ends, and its way back from there for each unit of the clock.
    to: [f32; 2],
    back: [f32; 2],
    /// The clock for each millimetre.
    pace: f32,
    end: f32,
    duration: f32,
    rate: f32,
    width: f32,
    depth: f32,
}

/// One node's part of the rise.
#[derive(Clone, Copy)]
pub(super) struct Term {
    pub(super) node: u32,
    pub(super) rise: Row,
    /// Its derivatives by its sources' own variance, and by its age.
    pub(super) by_width: Row,
    pub(super) by_age: Row,
    /// Of a piece that is not merged: the derivative by the logarithm of its duration, with its heat and
    /// its end kept. Where the beam is still on it, that stands for `by_age` too.
    pub(super) by_stretch: Option<Row>,
}

/// Times count from `start`, and places from the watch's origin.
#[derive(Default)]
pub(super) struct Wake {
    pub(super) start: f64,
    span: f32,
    /// The least age of old heat.
    old_from: f32,
    places: [Row; 2],
    depth_mm: f32,
    trails: Vec<Trail>,
    /// The young puffs and the old, each with its node.
    puffs: [Vec<(u32, Puff)>; 2],
}

impl Wake {
    /// Takes the heat that `watch` feels from `start` on, for `span`.
    pub(super) fn set(
        &mut self,
        tree: &Tree,
        watch: &Watch,
        (start, span): (f64, f32),
        old_from: f32,
    ) {
        (self.start, self.span, self.old_from) = (start, span, old_from);
        (self.places, self.depth_mm) = (watch.places, watch.depth_mm);
        self.trails.clear();
        self.puffs.iter_mut().for_each(Vec::clear);
        self.gather(tree, watch, 0);
    }

    fn gather(&mut self, tree: &Tree, watch: &Watch, index: u32) {
        let node = &tree.nodes[index as usize];
        let oldest = (self.start - node.start) as f32 + self.span;
        if oldest <= 0.0 {
            return;
        }
        let (square_mm2, across) = (node.square_distance(&watch.area), node.widths[1] + oldest);
        // Beyond this distance, the rise still grows with the variance.
        if square_mm2 > 4.0 * across {
            let height =
                node.strength * node.strength / (across * across * (node.depths[0] + oldest));
            if 0.5 * (rough_ln(height) - square_mm2 / across) < LN_NEGLIGIBLE_K {
                return;
            }
        }
        if self.start >= node.ready {
            let age = (self.start - node.end) as f32;
            let [a, b] = node.puffs.map(|puff| puff.aged(age, watch.origin));
            let puffs = &mut self.puffs[usize::from(age >= self.old_from)];
            match a.merged_with(&b) {
                Some(both) => puffs.push((index, both)),
                None => puffs.extend([(index, a), (index, b)]),
            }
        } else if node.is_leaf {
            let piece = &tree.pieces[node.link as usize];
            let (duration, to, step) =
                ((piece.end - piece.start) as f32, piece.path.to - watch.origin, piece.path.step());
            self.trails.push(Trail {
                node: index,
                to: [to.x as f32, to.y as f32],
                back: [-step.x as f32 / duration, -step.y as f32 / duration],
                pace: duration / (step.length() as f32).max(1e-9),
                end: (piece.end - self.start) as f32,
                duration,
                rate: piece.strength / duration,
                width: piece.width,
                depth: piece.depth + 1e-12,
            });
        } else {
            self.gather(tree, watch, index + 1);
            self.gather(tree, watch, node.link);
        }
    }

    /// The rise of all but the old heat at `times`. With `TERMS`, its parts are appended to `terms`.
    #[inline(always)]
    pub(super) fn young<S: Simd, const TERMS: bool>(
        &self,
        simd: S,
        times: &Row,
        terms: &mut Vec<Term>,
    ) -> Lanes<S> {
        let times = load(simd, times);
        let mut sum = self.add_puffs::<S, TERMS>(simd, &self.puffs[0], times, terms)[0];
        for trail in &self.trails {
            sum += self.add_trail::<S, TERMS>(simd, trail, times, terms);
        }
        sum
    }

    /// The rise of the old heat at `times`, and its derivative in time. Its parts are appended to `terms`.
    #[inline(always)]
    pub(super) fn old<S: Simd>(
        &self,
        simd: S,
        times: &Row,
        terms: &mut Vec<Term>,
    ) -> [Lanes<S>; 2] {
        self.add_puffs::<S, true>(simd, &self.puffs[1], load(simd, times), terms)
    }

    #[inline(always)]
    fn add_puffs<S: Simd, const TERMS: bool>(
        &self,
        simd: S,
        puffs: &[(u32, Puff)],
        times: Lanes<S>,
        terms: &mut Vec<Term>,
    ) -> [Lanes<S>; 2] {
        let (x, y, zero) =
            (load(simd, &self.places[0]), load(simd, &self.places[1]), splat(simd, 0.0));
        let (z2, mut sums) = (self.depth_mm * self.depth_mm, [zero; 2]);
        for own in puffs.chunk_by(|a, b| a.0 == b.0) {
            let [mut rises, mut by_width, mut by_depth] = [zero; 3];
            for (_, puff) in own {
                let (vxx, vyy, vz) = (times + puff.vxx, times + puff.vyy, times + puff.vz);
                let determinant = vxx * vyy - puff.vxy * puff.vxy;
                let inverse = splat(simd, 1.0) / (determinant * vz);
                let (per_determinant, per_vz) = (inverse * vz, inverse * determinant);
                let (dx, dy) = (x - puff.x, y - puff.y);
                let gx = (vyy * dx - dy * puff.vxy) * per_determinant;
                let gy = (vxx * dy - dx * puff.vxy) * per_determinant;
                let down = per_vz * z2;
                let rise = exp((gx * dx + gy * dy + down) * -0.5) * inverse.sqrt() * puff.strength;
                rises += rise;
                if TERMS {
                    by_width += rise * (gx * gx + gy * gy - (vxx + vyy) * per_determinant);
                    by_depth += rise * (down - 1.0) * per_vz;
                }
            }
            let by_age = (by_width + by_depth) * 0.5;
            sums = [sums[0] + rises, sums[1] + by_age];
            if TERMS {
                terms.push(Term {
                    node: own[0].0,
                    rise: rises.to_array(),
                    by_width: (by_width * 0.5).to_array(),
                    by_age: by_age.to_array(),
                    by_stretch: None,
                });
            }
        }
        sums
    }

    /// By quadrature over u = √Vz, in steps that grow with the age.
    #[inline(always)]
    fn add_trail<S: Simd, const TERMS: bool>(
        &self,
        simd: S,
        trail: &Trail,
        times: Lanes<S>,
        terms: &mut Vec<Term>,
    ) -> Lanes<S> {
        let (zero, one, z2) = (splat(simd, 0.0), splat(simd, 1.0), self.depth_mm * self.depth_mm);
        let (x, y) =
            (load(simd, &self.places[0]) - trail.to[0], load(simd, &self.places[1]) - trail.to[1]);
        // The heat's way down must be resolved, unless the points are on the surface.
        let finest = if z2 > 0.0 { z2.max(trail.width / 1000.0) } else { f32::MAX };
        let since_end = times - trail.end;
        let youngest = since_end.max(0.0);
        // How far back from the piece's end the steps have got.
        let mut behind = (zero - since_end).max(0.0).min(trail.duration);
        let (mut age, mut left) = (youngest, splat(simd, trail.duration) - behind);
        let [mut rises, mut by_width, mut by_age, mut by_stretch] = [zero; 4];
        while left.simd_gt(0.0).any_true() {
            let (down, across) = (age + trail.depth, age + trail.width);
            let passing = across.sqrt() * trail.pace;
            let longest = (passing * 1.5 + age * 2.0)
                .min(passing * 3.5)
                .min(across * 3.0)
                .min((down * 6.0).max(finest));
            // Halving the last two steps leaves no sliver.
            let span =
                left.simd_gt(longest).select(longest.min(left * 0.5).max(left * 0.001), left);
            let low = down.sqrt();
            let step = span / (low + (down + span).sqrt());
            for (node, weight) in NODES {
                let gain = step * node;
                let more = gain * (low + low + gain);
                let (vz, vxy, back) = (down + more, across + more, behind + more);
                let (dx, dy) = (x - back * trail.back[0], y - back * trail.back[1]);
                let inverse = one / (vz * vxy);
                let (per_vxy, per_vz) = (inverse * vz, inverse * vxy);
                let (aside, below) = ((dx * dx + dy * dy) * per_vxy, (per_vz * z2).min(50.0));
                let rise =
                    exp((aside + below) * -0.5) * per_vxy * step * (2.0 * weight * trail.rate);
                rises += rise;
                if TERMS {
                    let wider = rise * (aside * 0.5 - 1.0) * per_vxy;
                    let older = wider + rise * (below - 1.0) * per_vz * 0.5;
                    by_width += wider;
                    by_age += older;
                    by_stretch += older * (age - youngest + more);
                }
            }
            (age, behind, left) = (age + span, behind + span, left - span);
        }
        if TERMS {
            terms.push(Term {
                node: trail.node,
                rise: rises.to_array(),
                by_width: by_width.to_array(),
                // A surface flux's derivative by its age has no bound as that goes to 0.
                by_age: since_end.simd_gt(1e-3 * trail.duration).select(by_age, zero).to_array(),
                by_stretch: Some(by_stretch.to_array()),
            });
        }
        rises
    }
}
