//! The whole build as voxels, for the view in three dimensions. `web/voxels.js` reads them.

use std::collections::BTreeMap;

use meltpath_scan_model::{Exposure, LayerScan, Role};
use serde_json::json;

use super::chunk::{Chunk, steps};

/// The voxels start at this edge, and double whenever there are more than so many.
const FINEST_MM: f64 = 0.2;
const MOST_VOXELS: usize = 1_000_000;

/// At most this many layers are looked at in each level of voxels.
const LAYERS_PER_LEVEL: f64 = 3.0;

/// The move in x, y and z, and the stress, of the metal at a place.
pub type Warp<'a> = &'a dyn Fn([f64; 3]) -> Option<[f64; 4]>;

#[derive(Clone, Copy, Default)]
struct Voxel {
    /// What the tracks of parts melt of it, and those of supports.
    melted_mm3: [f32; 2],
    start_k: f32,
    part: u32,
    beam: u8,
}

impl Voxel {
    fn take_in(&mut self, other: Self) {
        let named = if other.melted_mm3[0] >= self.melted_mm3[0] { other } else { *self };
        let melted_mm3 = [0, 1].map(|kind| self.melted_mm3[kind] + other.melted_mm3[kind]);
        *self = Self { melted_mm3, start_k: self.start_k.max(other.start_k), ..named };
    }
}

pub(super) struct Solid {
    voxel_mm: f64,
    /// By level, and then by row and column.
    levels: BTreeMap<i32, hashbrown::HashMap<[i32; 2], Voxel>>,
    top_mm: Option<f64>,
    parts: Vec<String>,
}

impl Solid {
    pub(super) fn new() -> Self {
        Self { voxel_mm: FINEST_MM, levels: BTreeMap::new(), top_mm: None, parts: Vec::new() }
    }

    /// `start_k` is the temperature on which an exposure melts, or else 0.
    pub(super) fn add(&mut self, scan: &LayerScan, start_k: &dyn Fn(&Exposure) -> f64) {
        let (voxel_mm, least_mm) = (self.voxel_mm, self.voxel_mm / LAYERS_PER_LEVEL);
        let below_mm = self.top_mm.unwrap_or(scan.z_mm - least_mm);
        if scan.z_mm - below_mm < 0.999 * least_mm {
            return;
        }
        self.top_mm = Some(scan.z_mm);
        let mut number = |name: &String| {
            let index = self.parts.iter().position(|own| own == name).unwrap_or(self.parts.len());
            self.parts.extend((index == self.parts.len()).then(|| name.clone()));
            index as u32
        };
        let parts: Vec<u32> = scan.parts.iter().map(&mut number).collect();
        let thickness_mm = (scan.z_mm - below_mm).min(voxel_mm);
        let level = self.levels.entry(((scan.z_mm - 1e-6) / voxel_mm).floor() as i32).or_default();
        for (beam, own) in
            (0..).zip(&scan.beams).flat_map(|(beam, own)| own.iter().map(move |own| (beam, own)))
        {
            if own.role.only_warms() {
                continue;
            }
            let length_mm = own.segment().length_mm().max(own.diameter_mm);
            let (count, mut melted_mm3) = ((length_mm / voxel_mm * 1.5).ceil(), [0.0; 2]);
            melted_mm3[usize::from(own.role == Role::Support)] =
                (length_mm / count * own.diameter_mm * thickness_mm) as f32;
            let part = parts.get(own.part as usize).copied().unwrap_or(0);
            let piece = Voxel { melted_mm3, start_k: start_k(own) as f32, part, beam };
            for step in 0..count as usize {
                let at = own.from.lerp(own.to, (step as f64 + 0.5) / count);
                level
                    .entry([at.y, at.x].map(|mm| (mm / voxel_mm).floor() as i32))
                    .or_default()
                    .take_in(piece);
            }
        }
        while self.levels.values().map(|own| own.len()).sum::<usize>() > MOST_VOXELS {
            self.voxel_mm *= 2.0;
            for (z, level) in std::mem::take(&mut self.levels) {
                let coarse = self.levels.entry(z >> 1).or_default();
                for (at, own) in sorted(&level) {
                    coarse.entry(at.map(|index| index >> 1)).or_default().take_in(own);
                }
            }
        }
    }

    pub(super) fn pack(&self, warp: Option<Warp<'_>>) -> Vec<u8> {
        let mut columns: [Vec<i64>; 12] = Default::default();
        for (&z, level) in &self.levels {
            for ([y, x], Voxel { melted_mm3: [part_mm3, support_mm3], start_k, part, beam }) in
                sorted(level)
            {
                let middle = [x, y, z].map(|index| (f64::from(index) + 0.5) * self.voxel_mm);
                let [dx, dy, dz, mpa] = warp.and_then(|warp| warp(middle)).unwrap_or_default();
                let share =
                    (f64::from(part_mm3 + support_mm3) / self.voxel_mm.powi(3) / 0.6).min(1.0);
                let row = [
                    x.into(),
                    y.into(),
                    z.into(),
                    steps(share, 0.125),
                    i64::from(support_mm3 > part_mm3),
                    part.into(),
                    beam.into(),
                    steps(start_k.into(), 1.0),
                    steps(dx, 1e-3),
                    steps(dy, 1e-3),
                    steps(dz, 1e-3),
                    steps(mpa, 10.0),
                ];
                columns.iter_mut().zip(row).for_each(|(column, value)| column.push(value));
            }
        }
        let mut chunk = Chunk::new(&json!({"voxel_mm": self.voxel_mm, "parts": self.parts}));
        columns.iter().for_each(|column| chunk.column(column));
        chunk.finish()
    }
}

fn sorted(level: &hashbrown::HashMap<[i32; 2], Voxel>) -> Vec<([i32; 2], Voxel)> {
    let mut all: Vec<_> = level.iter().map(|(at, own)| (*at, *own)).collect();
    all.sort_unstable_by_key(|own| own.0);
    all
}
