//! The peak temperature of single points. Each look at one takes sixteen moments at once.

use fearless_simd::dispatch;
use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use meltpath_scan_model::{Bounds, Point};

use super::bound::Bound;
use crate::half_space::pieces::Piece;
use crate::half_space::puffs::{Factors, Puff};
use crate::half_space::stepping::{self, SHARE_OF_SQUARE};
use crate::half_space::tile::Mask;
use crate::half_space::tree::{Below, Zone};
use crate::half_space::{HalfSpace, MeltRequest};
use crate::lanes::{LANES, Row, exp, load, splat};
use crate::parabola::summit;

/// A look over sixteen moments takes the beam's own heat in coarse helpings, and errs by up to this share.
const COARSE_SHARE: f32 = 0.06;

/// A look spans this many of the steps that show every peak.
const STEPS_IN_A_LOOK: f32 = 10.0;

/// The rise at the puffs' origin, `depth_mm` down, at sixteen moments that are `step` apart.
#[simd]
fn rises_in_time<S: Simd>(simd: S, puffs: &[Puff], depth_mm: f32, step: f32) -> Row {
    let later = load(simd, &std::array::from_fn(|lane| lane as f32 * step));
    let (zero, mut sum) = (splat(simd, 0.0), splat(simd, 0.0));
    for puff in puffs {
        let age = later.max(puff.least_age());
        let (vxx, vyy, vz) = (age + puff.vxx, age + puff.vyy, age + puff.vz);
        let determinant = vxx * vyy - puff.vxy * puff.vxy;
        let inverse = splat(simd, 1.0) / (determinant * vz);
        let across =
            vyy * (puff.x * puff.x) + vxx * (puff.y * puff.y) - 2.0 * puff.vxy * puff.x * puff.y;
        let exponent = (across * vz + determinant * (depth_mm * depth_mm)) * inverse * -0.5;
        sum +=
            later.simd_ge(puff.born).select(exp(exponent) * inverse.sqrt() * puff.strength, zero);
    }
    sum.to_array()
}

/// The points of a tile that have at least the rise `rise_k`, `depth_mm` down.
#[simd]
fn hot_points<S: Simd>(
    simd: S,
    puffs: &[Puff],
    factors: &mut Factors,
    offsets: &Row,
    [depth_mm, rise_k]: [f32; 2],
) -> Mask {
    let (mut plane, mut hot) = ([[0.0; LANES]; LANES], Mask::default());
    factors.set(simd, puffs, offsets, offsets);
    factors.add_to(simd, depth_mm, &mut plane);
    for (bits, row) in hot.iter_mut().zip(&plane) {
        *bits = load(simd, row).simd_ge(rise_k).to_bitmask() as u16;
    }
    hot
}

/// Looks at one point after another.
pub struct Watcher<'a> {
    model: &'a HalfSpace<'a>,
    puffs: Vec<Puff>,
    factors: Factors,
    pieces: Vec<&'a Piece>,
}

impl<'a> Watcher<'a> {
    /// For the points of `model`.
    pub fn new(model: &'a HalfSpace<'a>) -> Self {
        Self { model, puffs: Vec::new(), factors: Factors::default(), pieces: Vec::new() }
    }

    fn gather(&mut self, zone: &Zone) {
        self.puffs.clear();
        self.model.tree.gather(self.model.tree.root(), zone, &mut self.puffs);
    }

    /// The highest rise below the origin of `zone` within its span, as a share of the melting rise, and its clock.
    pub(super) fn look(&mut self, zone: &Zone, depth_mm: f64) -> (f32, f64) {
        self.gather(zone);
        let step = zone.span / (LANES - 1) as f32;
        let rises_k = dispatch!(self.model.level, simd => rises_in_time(simd, &self.puffs, depth_mm as f32, step));
        let best =
            (0..LANES).max_by(|&a, &b| rises_k[a].total_cmp(&rises_k[b])).unwrap_or_default();
        let (lane, rise_k) = match rises_k[best.saturating_sub(1)..].first_chunk() {
            Some(&around) if best > 0 => {
                summit([-1.0, 0.0, 1.0].map(|beside| best as f32 + beside), around)
            }
            _ => (best as f32, rises_k[best]),
        };
        (rise_k / self.model.melting_rise_k(), zone.clock + f64::from(lane * step))
    }

    /// The same share, where a peak too near the range of `shares` is found again from single moments.
    fn careful_look(&mut self, zone: &Zone, depth_mm: f64, shares: [f32; 2]) -> f32 {
        let (coarse, clock) = self.look(zone, depth_mm);
        if !(shares[0] - COARSE_SHARE..shares[1] + COARSE_SHARE).contains(&coarse) {
            return coarse;
        }
        let step = f64::from(zone.span) / (1.5 * LANES as f64);
        let mut at = |steps: f32| {
            let mut moment = zone.lasting(0.0);
            moment.clock = clock + f64::from(steps) * step;
            self.look(&moment, depth_mm).0
        };
        let middle = at(0.0);
        if middle >= shares[1] {
            return middle;
        }
        let (mut three, mut center) = ([at(-1.0), middle, at(1.0)], 0.0);
        for _ in 0..3 {
            (three, center) = match three {
                [early, middle, _] if early > middle => {
                    ([at(center - 2.0), early, middle], center - 1.0)
                }
                [_, middle, late] if late > middle => {
                    ([middle, late, at(center + 2.0)], center + 1.0)
                }
                _ => {
                    // A beam that goes off puts a kink there, so the parabola only says where to look.
                    let top = summit([center - 1.0, center, center + 1.0], three).0;
                    return at(top).max(three[1]);
                }
            };
        }
        three.into_iter().fold(0.0, f32::max)
    }

    /// Sets `pieces` to those of `nodes` that come within about twice their own melt's reach of `zone`.
    fn find_near(&mut self, nodes: &[u32], zone: &Zone) {
        let tree = &self.model.tree;
        for (node, below) in nodes.iter().map(|&index| tree.node(index)) {
            match below {
                _ if zone.square_distance(node) > 9.0 * node.widths[0] + 18.0 * node.step => {}
                Below::Piece(piece) => self.pieces.push(piece),
                Below::Nodes(children) => self.find_near(&children, zone),
            }
        }
    }

    /// The highest rise `depth_mm` below `at`, as a share of the melting rise. It is exact only between the two
    /// `shares`. Otherwise it is some share on the same side of them.
    pub fn peak_share(&mut self, at: Point, depth_mm: f64, shares: [f32; 2]) -> f32 {
        /// How many of the nearest passes are tried before all of time is searched.
        const LIKELY: usize = 3;
        let (tree, mut zone) = (&self.model.tree, Zone::new(Bounds::around([at]), 0.0, depth_mm));
        self.pieces.clear();
        self.find_near(tree.root(), &zone);
        self.pieces.sort_by(|a, b| a.path.distance(at).total_cmp(&b.path.distance(at)));
        // The later of two passes has the heat of the first.
        self.pieces.truncate(LIKELY);
        if let [nearest, next, ..] = &mut self.pieces[..]
            && next.start > nearest.start
            && next.path.distance(at) < 1.5 * nearest.path.distance(at)
        {
            std::mem::swap(nearest, next);
        }
        for index in 0..self.pieces.len() {
            let piece = self.pieces[index];
            let share =
                if piece.path.from == piece.path.to { 1.0 } else { piece.path.nearest_share(at) };
            let step = piece.step.max(SHARE_OF_SQUARE * piece.path.distance(at).powi(2) as f32);
            zone.clock = piece.start + share * (piece.end - piece.start);
            zone.span = 0.6 * STEPS_IN_A_LOOK * step;
            let share = self.careful_look(&zone, depth_mm, shares);
            if share >= shares[1] {
                return share;
            }
        }
        let end = tree.cold_from(shares[0] * self.model.melting_rise_k());
        self.search(zone, [0.0, end], depth_mm, shares)
    }

    /// The same over the clock's range `[start, end]`, which is halved for as long as a bound says that it may be hot.
    fn search(
        &mut self,
        mut zone: Zone,
        [start, end]: [f64; 2],
        depth_mm: f64,
        shares: [f32; 2],
    ) -> f32 {
        (zone.clock, zone.span) = (start, (end - start) as f32);
        let (limits, wanted) = (
            [depth_mm as f32, shares[0] * self.model.melting_rise_k()],
            zone.span / STEPS_IN_A_LOOK,
        );
        let middle = start.midpoint(end);
        match Bound::step_to_reach(&self.model.tree, &zone, limits, wanted) {
            None => 0.0,
            Some(step) if step < wanted && start < middle && middle < end => {
                match self.search(zone, [middle, end], depth_mm, shares) {
                    late if late >= shares[1] => late,
                    late => late.max(self.search(zone, [start, middle], depth_mm, shares)),
                }
            }
            Some(_) => self.careful_look(&zone, depth_mm, shares),
        }
    }

    /// The rise of the surface at `at` and `t_us` from the heat that has spread wider than `spread_mm`.
    pub fn lingering_k(&mut self, at: Point, t_us: f64, spread_mm: f64) -> f64 {
        let (tree, zone) = (
            &self.model.tree,
            Zone::new(Bounds::around([at]), t_us * self.model.clock_per_us, 0.0),
        );
        self.puffs.clear();
        stepping::split(
            tree,
            tree.root(),
            &zone,
            (spread_mm * spread_mm) as f32,
            &mut self.puffs,
            &mut Vec::new(),
        );
        self.puffs.iter().map(|puff| f64::from(puff.rise_k(0.0))).sum()
    }

    /// Takes from the `open` points of the tile `key` those that are molten just after some of its last exposures.
    /// That settles most of a tile whose pool is much larger than one exposure's own.
    pub(super) fn glance_at_tile(
        &mut self,
        key: [i32; 2],
        open: &mut Mask,
        request: &MeltRequest<'_>,
    ) {
        const MOST_LOOKS: usize = 24;
        /// It gives up after this many looks that found nothing new.
        const MOST_IN_VAIN: usize = 4;
        let (model, grid_mm) = (self.model, request.grid_mm);
        let half_mm = grid_mm * (LANES - 1) as f64 / 2.0;
        let center = Point::new(key[0].into(), key[1].into()) * (LANES as f64 * grid_mm)
            + Point::new(half_mm, half_mm);
        let offsets: Row = std::array::from_fn(|point| (point as f64 * grid_mm - half_mm) as f32);
        let mut zone = Zone::new(Bounds::around([center]).grown(half_mm), 0.0, request.layer_mm);
        self.pieces.clear();
        self.find_near(model.tree.root(), &zone);
        let limits = [request.layer_mm as f32, 1.01 * model.melting_rise_k()];
        let mut in_vain = 0;
        for look in 0..MOST_LOOKS {
            let rows = open.iter().zip(offsets).filter(|(bits, _)| **bits != 0);
            let Some((bits, y)) = rows.clone().cycle().nth(7 * look + 3) else { return };
            let lane = if look % 2 == 0 { bits.trailing_zeros() } else { bits.ilog2() };
            let at = center + Point::new(offsets[lane as usize].into(), y.into());
            let apart = |index: &usize| self.pieces[*index].path.distance(at);
            let Some(nearest) = (0..self.pieces.len()).min_by(|a, b| apart(a).total_cmp(&apart(b)))
            else {
                return;
            };
            let piece = self.pieces.swap_remove(nearest);
            zone.clock = piece.end + request.layer_mm.powi(2).max(piece.step.into());
            self.gather(&zone);
            let Self { puffs, factors, .. } = self;
            let hot =
                dispatch!(model.level, simd => hot_points(simd, puffs, factors, &offsets, limits));
            let before = *open;
            *open = std::array::from_fn(|row| before[row] & !hot[row]);
            in_vain += usize::from(before == *open);
            if in_vain == MOST_IN_VAIN {
                return;
            }
        }
    }
}
