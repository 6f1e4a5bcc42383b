//! The temperature at given places and times, from the finest level that holds each.

use super::mesh::{Mesh, find};
use super::source::Source;
use super::tile::{Slab, Tile};
use crate::Probe;
use crate::lanes::LANES;

#[derive(Default)]
pub(super) struct ProbeGauge {
    /// Each probe's tick and its index, by time.
    probes: Vec<(f64, usize, Probe)>,
    /// In their first order. One outside the mesh reads 0.
    pub(super) potentials: Vec<f32>,
}

/// A probe within a step: its place among the sorted ones, its tile, how far into the step it is, and
/// the potential at the start.
pub(super) struct Reading(usize, usize, f32, f32);

/// The weights of the cubic through four `nodes`, at `at`.
fn cubic(nodes: [f64; 4], at: f64) -> [f32; 4] {
    std::array::from_fn(|own| {
        let others = (0..4).filter(|&other| other != own);
        others.map(|other| (at - nodes[other]) / (nodes[own] - nodes[other])).product::<f64>()
            as f32
    })
}

/// Interpolates from the 64 cells around the probe or, where the level ends, the nearest in its `tile`.
/// Young heat falls off as a Gaussian, so the cubic is of the logarithm.
fn potential(mesh: &Mesh<'_>, level: usize, tile: &Tile, probe: Probe) -> f32 {
    let (scale, depths, tiles) = (mesh.model.scale(level), &mesh.model.depths, &mesh.levels[level]);
    if probe.depth_mm > depths.nodes_mm[depths.len() - 1] {
        return 0.0;
    }
    let top = depths.between(probe.depth_mm).0.saturating_sub(1).min(depths.len() - 4);
    let down = cubic(std::array::from_fn(|step| depths.nodes_mm[top + step]), probe.depth_mm);
    let at = [probe.at.y, probe.at.x].map(|mm| scale.in_cells(mm) - 0.5);
    let floor = 1e-3 * mesh.model.metal.phases.liquidus_potential;
    let from = |first: [i32; 2]| {
        let [rows, columns] =
            [0, 1].map(|axis| cubic([0.0, 1.0, 2.0, 3.0], at[axis] - f64::from(first[axis])));
        let mut sum = 0.0;
        for (row, column) in (0..4).flat_map(|row| (0..4).map(move |column| (row, column))) {
            let cell = [first[0] + row as i32, first[1] + column as i32];
            let slabs = &tiles[find(tiles, cell.map(|index| index >> 4))?].slabs[top..];
            let [y, x] = cell.map(|index| index as usize % LANES);
            let log = |slab: &Slab| libm::log1pf(slab.potential[y][x].max(0.0) / floor);
            let own: f32 = slabs.iter().zip(down).map(|(slab, z)| log(slab) * z).sum();
            sum += own * rows[row] * columns[column];
        }
        Some(libm::expm1f(sum) * floor)
    };
    let around = at.map(|cells| cells.floor() as i32 - 1);
    let within =
        [0, 1].map(|axis| around[axis].clamp(tile.key[axis] << 4, (tile.key[axis] << 4) + 12));
    from(around).or_else(|| from(within)).expect("a tile holds four cells each way")
}

impl ProbeGauge {
    pub(super) fn new(probes: &[Probe], source: &Source<'_>) -> Self {
        let mut sorted: Vec<_> = (0..)
            .zip(probes)
            .map(|(index, &own)| (source.ticks_at(own.t_us), index, own))
            .collect();
        sorted.sort_by(|a, b| a.0.total_cmp(&b.0));
        Self { probes: sorted, potentials: vec![0.0; probes.len()] }
    }

    /// The tick by which all have been read.
    pub(super) fn end(&self) -> u64 {
        self.probes.last().map_or(0, |last| (last.0 * (1.0 + 1e-12)) as u64 + 1)
    }

    /// Before a step of `level`: the probes within it that no finer level holds.
    pub(super) fn before(&self, mesh: &Mesh<'_>, level: usize, ticks: [u64; 2]) -> Vec<Reading> {
        let [from, to] = ticks.map(|tick| tick as f64);
        let [first, end] = [from, to].map(|tick| self.probes.partition_point(|own| own.0 < tick));
        let read = |place: usize| {
            let (tick, _, probe) = self.probes[place];
            let holder =
                |level: usize| find(&mesh.levels[level], mesh.model.scale(level).key_at(probe.at));
            let tile = holder(level).filter(|_| level == 0 || holder(level - 1).is_none())?;
            let before = potential(mesh, level, &mesh.levels[level][tile], probe);
            Some(Reading(place, tile, ((tick - from) / (to - from)) as f32, before))
        };
        (first..end).filter_map(read).collect()
    }

    pub(super) fn after(&mut self, mesh: &Mesh<'_>, level: usize, readings: Vec<Reading>) {
        for Reading(place, tile, share, before) in readings {
            let (_, index, probe) = self.probes[place];
            let after = potential(mesh, level, &mesh.levels[level][tile], probe);
            self.potentials[index] = before + share * (after - before);
        }
    }
}
