//! The melt pool at the beam, at the half-space's moments.

use meltpath_scan_model::{Bounds, Exposure, Frame, Point};

use super::mesh::{Mesh, find};
use super::model::Model;
use super::source::Source;
use super::tile::{SIDES, Slab};
use crate::lanes::LANES;
use crate::pools::samples;
use crate::{Couplings, Pool, PoolSample};

struct Sample {
    tick: u64,
    at: Point,
    part: u32,
    /// The beam's travel. A spot has none.
    along: Option<Point>,
    /// The pool is sought this near the beam.
    reach_mm: f64,
}

#[derive(Default)]
pub(super) struct PoolGauge {
    /// The latest first.
    waiting: Vec<Sample>,
    /// Each pool, and whether the finest level held all of it.
    found: Vec<(PoolSample, bool)>,
}

/// A column of the finest level: its tile's index, its row and its lane.
type Column = [usize; 3];

/// How far from a molten cell towards the next one the liquidus lies, as a share.
///
/// Powder takes up heat for a long while at nearly one temperature, so there the heat tells better.
fn edge(model: &Model, [hot, cold]: [(&Slab, Column); 2]) -> f64 {
    let phases = model.metal.phases;
    let in_powder = cold.0.solid[cold.1[1]][cold.1[2]] < 1.0;
    let [hot, cold] = [hot, cold].map(|(slab, [_, row, lane])| match in_powder {
        true => slab.heat[row][lane] - phases.liquidus_heat,
        false => slab.potential[row][lane] - phases.liquidus_potential,
    });
    (hot / (hot - cold).max(1e-12)).clamp(0.0, 1.0).into()
}

/// The melt that is connected, on the surface, to the hottest point near the beam.
fn measure(mesh: &Mesh<'_>, sample: &Sample) -> (Pool, bool) {
    let (model, tiles) = (mesh.model, &mesh.levels[0]);
    let (depths, liquidus) = (&model.depths, model.metal.phases.liquidus_potential);
    let column = |cell: [i32; 2]| -> Option<Column> {
        let tile = find(tiles, cell.map(|index| index >> 4))?;
        Some([tile, cell[0] as usize % LANES, cell[1] as usize % LANES])
    };
    let potential =
        |[tile, row, lane]: Column, plane: usize| tiles[tile].slabs[plane].potential[row][lane];
    let cell = |column: Column, plane: usize| (&tiles[column[0]].slabs[plane], column);

    let middle = [sample.at.y, sample.at.x].map(|mm| (mm / model.grid_mm).round() as i32);
    let reach = (sample.reach_mm / model.grid_mm).ceil().min(64.0) as i32;
    let near = (-reach..=reach)
        .flat_map(|y| (-reach..=reach).map(move |x| [middle[0] + y, middle[1] + x]));
    // A wide or deep source only melts the metal once it has nearly passed.
    let behind = sample.along.into_iter().flat_map(|along| {
        let steps = 0..=(2.0 * sample.reach_mm / model.grid_mm).ceil().min(1024.0) as i32;
        steps.map(move |step| {
            let at = sample.at - along * (f64::from(step) * model.grid_mm);
            [at.y, at.x].map(|mm| (mm / model.grid_mm).round() as i32)
        })
    });
    let hottest_molten = |cells: &mut dyn Iterator<Item = [i32; 2]>| {
        (cells.filter_map(|at| Some((at, column(at)?))))
            .max_by(|a, b| potential(a.1, 0).total_cmp(&potential(b.1, 0)))
            .filter(|seed| potential(seed.1, 0) >= liquidus)
    };
    let Some(seed) = hottest_molten(&mut { near }).or_else(|| hottest_molten(&mut { behind }))
    else {
        return (Pool::default(), true);
    };

    let frame = Frame { along: sample.along.unwrap_or(Point::new(1.0, 0.0)) };
    let (mut extent, mut depth_mm, mut is_whole) = (Bounds::EMPTY, 0.0, true);
    let (mut seen, mut open) = (vec![[0u16; LANES]; tiles.len()], vec![seed]);
    seen[seed.1[0]][seed.1[1]] |= 1 << seed.1[2];
    while let Some((at, own)) = open.pop() {
        let cold = (1..depths.len()).find(|&plane| potential(own, plane) < liquidus);
        let cold = cold.unwrap_or(depths.len() - 1);
        let share = edge(model, [cell(own, cold - 1), cell(own, cold)]);
        let own_mm = depths.nodes_mm[cold - 1] + share / f64::from(depths.per_gap[cold - 1]);
        depth_mm = own_mm.max(depth_mm);
        for [y, x] in SIDES {
            let next = [at[0] + y, at[1] + x];
            let share = match column(next) {
                Some(other @ [tile, row, lane]) if potential(other, 0) >= liquidus => {
                    open.extend((seen[tile][row] >> lane & 1 == 0).then_some((next, other)));
                    seen[tile][row] |= 1 << lane;
                    continue;
                }
                Some(other) => edge(model, [cell(own, 0), cell(other, 0)]),
                None => {
                    is_whole = false;
                    0.5
                }
            };
            let cells =
                Point::new(at[1].into(), at[0].into()) + Point::new(x.into(), y.into()) * share;
            extent = extent.with(frame.to_local(cells * model.grid_mm));
        }
    }
    let size = extent.size();
    (Pool::new([size.x, size.y], depth_mm, sample.along.is_none()), is_whole)
}

impl PoolGauge {
    pub(super) fn new(
        beams: &[Vec<Exposure>],
        couplings: Couplings<'_>,
        source: &Source<'_>,
        model: &Model,
    ) -> Self {
        let is_shown = |at: &Point| model.window.is_none_or(|window| window.contains(*at));
        let mut waiting: Vec<Sample> = (samples(beams).into_iter().filter(|sample| sample.is_pool))
            .filter_map(|sample| {
                let exposure = sample.exposure;
                Some(Sample {
                    at: Some(exposure.position(sample.t_us)).filter(is_shown)?,
                    part: exposure.part,
                    tick: source.ticks_at(sample.t_us).round() as u64,
                    along: (!exposure.is_spot()).then(|| exposure.segment().step().unit()),
                    reach_mm: couplings(exposure).spread * exposure.diameter_mm / 2.0,
                })
            })
            .collect();
        waiting.sort_by_key(|sample| std::cmp::Reverse(sample.tick));
        Self { waiting, found: Vec::new() }
    }

    /// After the finest level has reached `tick`.
    pub(super) fn read(&mut self, mesh: &Mesh<'_>, tick: u64) {
        while let Some(sample) = self.waiting.pop_if(|sample| sample.tick <= tick) {
            let (pool, is_whole) = measure(mesh, &sample);
            self.found.push((PoolSample { at: sample.at, part: sample.part, pool }, is_whole));
        }
    }

    /// Pools that a window cuts short are left out, unless all are.
    pub(super) fn finish(self) -> Vec<PoolSample> {
        let any_whole = self.found.iter().any(|found| found.1);
        let kept = self.found.into_iter().filter(|found| found.1 || !any_whole);
        kept.map(|found| found.0).collect()
    }
}
