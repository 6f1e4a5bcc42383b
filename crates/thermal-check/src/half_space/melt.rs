//! The whole grid: the tiles under the beams, and then those that the heat spreads into.

use std::collections::BTreeSet;
use std::f64::consts::{E, PI};

use fearless_simd::dispatch;
use hashbrown::HashMap;
use meltpath_scan_model::runs::without;
use meltpath_scan_model::{Point, Run};
use rayon::prelude::*;

use super::HalfSpace;
use super::tile::{self, Mask, Outcome, Workspace};
use crate::lanes::LANES;
use crate::{Melt, TooLarge, Unmelted};

/// How many tiles are worked on before their results are taken in.
const TILES_AT_A_TIME: usize = 512;

/// What to find out about the melt.
#[derive(Clone, Copy, Debug)]
pub struct MeltRequest<'a> {
    /// Grid points are the multiples of this, in x, y and z.
    pub grid_mm: f64,
    /// The depth at which the metal must melt.
    pub layer_mm: f64,
    /// The grid's points at which it must.
    pub judged: &'a [Run],
    /// The temperatures at which switches are counted.
    pub thresholds_k: &'a [f64],
    /// About how deep the deepest pool is. A poor guess only costs time.
    pub deepest_mm: f64,
    /// Whether to keep each point's last solidification.
    pub with_freezings: bool,
    /// Whether to keep a map of the surface, which takes finer steps.
    pub with_maps: bool,
}

impl HalfSpace<'_> {
    /// Refuses a grid on which the melt, by its energy, would have too many points.
    pub fn check_grid(&self, grid_mm: f64) -> Result<(), TooLarge> {
        let strength: f64 = self.tree.pieces.iter().map(|piece| f64::from(piece.strength)).sum();
        // A fast line source melts with the efficiency 1/e.
        let volume_mm3 =
            strength * (2.0 * PI).powf(1.5) / 2.0 / E / f64::from(self.melting_rise_k());
        TooLarge::check(
            "melted grid points, at 20 bytes each",
            volume_mm3 / grid_mm.powi(3),
            4e8,
            true,
        )
    }

    /// Follows every grid point that gets hot.
    pub fn melt(&self, request: &MeltRequest<'_>) -> Result<Melt, TooLarge> {
        self.check_grid(request.grid_mm)?;
        // Metal never falls below its preheat, so it never switches at or under it.
        let rise_k = |threshold_k: &f64| {
            Some((threshold_k - self.material.preheat_k) as f32)
                .filter(|&rise| rise > 0.0)
                .unwrap_or(f32::MAX)
        };
        let rises_k: Vec<f32> = request.thresholds_k.iter().map(rise_k).collect();
        let follow = |work: &mut Workspace, &key: &[i32; 2]| {
            let mut deepest_mm =
                (1.3 * request.deepest_mm).max(request.layer_mm) + 1.5 * request.grid_mm;
            loop {
                match dispatch!(self.level, simd => tile::follow(simd, (self, request, &rises_k), key, deepest_mm, work))
                {
                    Some(outcome) => return outcome,
                    None => deepest_mm *= 2.0,
                }
            }
        };

        let mut melt = Melt::blank(request.grid_mm, request.thresholds_k);
        let mut melted: HashMap<[i32; 2], Mask> = HashMap::new();
        let mut surface = Vec::new();
        let mut wave = self.tiles_under_beams(request.grid_mm);
        while !wave.is_empty() {
            let keys: Vec<[i32; 2]> = std::mem::take(&mut wave).into_iter().collect();
            TooLarge::check_area((melted.len() + keys.len()) as f64 * (LANES * LANES) as f64, 1.0)?;
            melted.extend(keys.iter().map(|&key| (key, Mask::default())));
            for keys in keys.chunks(TILES_AT_A_TIME) {
                let outcomes: Vec<Outcome> =
                    keys.par_iter().with_min_len(2).map_init(Workspace::default, follow).collect();
                for (&key, outcome) in keys.iter().zip(outcomes) {
                    melted.insert(key, outcome.melted);
                    surface.push((key, outcome.surface));
                    wave.extend(
                        beyond(key, &outcome.warmed).filter(|next| !melted.contains_key(next)),
                    );
                    melt.take(key, outcome, request, self.material.preheat_k as f32);
                }
            }
        }
        let unmelted = without(request.judged, &tile::runs(melted));
        melt.unmelted = Unmelted::of_runs(unmelted, request.judged, request.grid_mm);
        melt.surface = tile::runs(surface);
        Ok(melt)
    }

    /// Every tile that holds a corner of a grid square which a beam passes through.
    fn tiles_under_beams(&self, grid_mm: f64) -> BTreeSet<[i32; 2]> {
        let (mut tiles, mut latest) = (BTreeSet::new(), None);
        for piece in &self.tree.pieces {
            let steps = (piece.path.length_mm() / (2.0 * grid_mm)).ceil().max(1.0);
            for at in (0..=steps as u32)
                .map(|step| piece.path.from.lerp(piece.path.to, f64::from(step) / steps))
            {
                let [low, high] = [-1.0, 2.0].map(|more| {
                    [at.x, at.y].map(|mm| ((mm / grid_mm + more) / LANES as f64).floor() as i32)
                });
                if latest.replace([low, high]) != Some([low, high]) {
                    tiles.extend([low, high, [low[0], high[1]], [high[0], low[1]]]);
                }
            }
        }
        tiles
    }
}

/// The neighbours of the tile `key` that its warm points border on.
fn beyond(key: [i32; 2], warmed: &Mask) -> impl Iterator<Item = [i32; 2]> {
    let steps = (-1..=1).flat_map(|y| (-1..=1).map(move |x| [x, y]));
    let borders = move |&[x, y]: &[i32; 2]| {
        let (columns, rows) =
            ([1, u16::MAX, 1 << (LANES - 1)][(x + 1) as usize], [0..1, 0..LANES, LANES - 1..LANES]);
        warmed[rows[(y + 1) as usize].clone()].iter().any(|row| row & columns != 0)
    };
    steps.filter(borders).map(move |[x, y]| [key[0] + x, key[1] + y])
}

impl Melt {
    fn take(&mut self, key: [i32; 2], outcome: Outcome, request: &MeltRequest<'_>, preheat_k: f32) {
        for (switches, rises) in self.switches.iter_mut().zip(&outcome.rises) {
            rises.iter().filter(|&&rises| rises > 1).for_each(|&rises| switches.note(rises));
        }
        outcome
            .freezings
            .iter()
            .for_each(|freezing| self.cooling.note(freezing.cooling_k_s.into(), 1.0));
        if request.with_freezings {
            self.freezings.extend(outcome.freezings);
        }
        let Some([peaks, depths]) = outcome.maps.map(|maps| *maps) else { return };
        for point in (0..LANES * LANES)
            .filter(|point| outcome.warmed[point / LANES] >> (point % LANES) & 1 == 1)
        {
            let (row, lane) = (point / LANES, point % LANES);
            let index = |axis: usize, own: usize| f64::from(key[axis]) * LANES as f64 + own as f64;
            self.map.places.push(Point::new(index(0, lane), index(1, row)) * request.grid_mm);
            self.map.peak_k.push(preheat_k + peaks[row][lane]);
            self.map.depth_mm.push(depths[row][lane]);
            self.map.switches.push(
                outcome.rises.first().map_or(0, |rises| rises[point].saturating_sub(1)) as f32,
            );
        }
    }
}
