//! What became of the points of one of the finest tiles, and of all of them together.

use std::collections::BTreeMap;

use fearless_simd::prelude::*;
use meltpath_scan_model::{Point, Run};

use super::Request;
use super::model::Model;
use super::tile::{Key, Plane, Slab};
use crate::lanes::{LANES, each_lane, load};
use crate::{Freezing, Melt, Unmelted};

/// How often each point of the surface has risen through one threshold.
#[derive(Clone)]
struct Rises {
    is_above: [u16; LANES],
    counts: [[u16; LANES]; LANES],
}

pub(super) struct Record {
    /// The highest potential in each plane, down to below the layer and below the melt.
    hottest: Vec<Plane>,
    /// The gradient and the cooling rate of the last freezing, or 0.
    freezings: Vec<[Plane; 2]>,
    rises: Vec<Rises>,
}

impl Record {
    pub(super) fn new(model: &Model) -> Self {
        let rises = Rises { is_above: [0; LANES], counts: [[0; LANES]; LANES] };
        Self {
            hottest: vec![Plane::ZERO; model.depths.between(model.layer_mm).0 + 2],
            freezings: Vec::new(),
            rises: vec![rises; model.thresholds.len()],
        }
    }

    /// After each step.
    #[inline(always)]
    pub(super) fn note<S: Simd>(&mut self, simd: S, slabs: &[Slab], model: &Model) {
        while self.hottest.len() < slabs.len()
            && slabs[self.hottest.len() - 1].highest >= model.metal.phases.solidus_potential
        {
            self.hottest.push(Plane::ZERO);
        }
        for (hottest, slab) in self.hottest.iter_mut().zip(slabs) {
            for (hottest, now) in hottest.iter_mut().zip(slab.potential.iter()) {
                load(simd, hottest).max(load(simd, now)).store_array(hottest);
            }
        }
        for (rises, &threshold) in self.rises.iter_mut().zip(&model.thresholds) {
            for row in 0..LANES {
                let is_above = load(simd, &slabs[0].potential[row]).simd_ge(threshold).to_bitmask();
                let was_above = std::mem::replace(&mut rises.is_above[row], is_above as u16);
                for lane in each_lane(is_above & !u64::from(was_above)) {
                    rises.counts[row][lane] = rises.counts[row][lane].saturating_add(1);
                }
            }
        }
    }

    pub(super) fn freeze(&mut self, [plane, row, lane]: [usize; 3], gradient: f32, cooling: f32) {
        if self.freezings.len() <= plane {
            self.freezings.resize(plane + 1, [Plane::ZERO; 2]);
        }
        // The front's speed is the cooling over the gradient, which is 0 where a pool ends.
        self.freezings[plane][0][row][lane] = gradient.max(1.0);
        self.freezings[plane][1][row][lane] = cooling;
    }

    fn melts_through(&self, model: &Model, row: usize, lane: usize) -> bool {
        let (plane, share) = model.depths.between(model.layer_mm);
        let [above, below] = [plane, plane + 1].map(|plane| self.hottest[plane][row][lane]);
        above + share * (below - above) >= model.metal.phases.liquidus_potential
    }

    /// The lowest that the liquidus ever reached under a point.
    fn depth_mm(&self, model: &Model, row: usize, lane: usize) -> f32 {
        let excess = |plane: &Plane| plane[row][lane] - model.metal.phases.liquidus_potential;
        self.hottest.iter().rposition(|plane| excess(plane) >= 0.0).map_or(0.0, |plane| {
            let hot = excess(&self.hottest[plane]);
            let share = self.hottest.get(plane + 1).map_or(0.0, |cold| hot / (hot - excess(cold)));
            model.depths.nodes_mm[plane] as f32 + share / model.depths.per_gap[plane]
        })
    }

    /// The grid points under one of the surface that froze. Below the even planes, a cell stands for
    /// the melted points within it.
    fn column(&self, model: &Model, at: [i32; 2], depth_mm: f32) -> impl Iterator<Item = Freezing> {
        let [row, lane] = at.map(|index| index as usize % LANES);
        let frozen = (0..).zip(&self.freezings).filter(move |(_, own)| own[1][row][lane] > 0.0);
        frozen.flat_map(move |(plane, [gradients, coolings])| {
            let span_mm = model.depths.span_mm(plane);
            let last_mm = span_mm.end.min(model.depths.nodes_mm[plane].max(depth_mm.into()) + 1e-9);
            let [first, end] =
                [span_mm.start, last_mm].map(|mm| (mm / model.grid_mm).ceil() as i32);
            (first..end).map(move |down| Freezing {
                index: [at[1], at[0], down],
                gradient_k_m: gradients[row][lane],
                cooling_k_s: coolings[row][lane],
            })
        })
    }
}

/// The melt within the window, and the hottest that its surface got.
pub(super) fn gather(
    records: &BTreeMap<Key, Record>,
    model: &Model,
    thresholds_k: &[f64],
    request: &Request<'_>,
) -> (Melt, Option<(f64, Point)>) {
    let mut judged = Vec::new();
    for run in request.judged {
        let shown = |&column: &i32| model.shows(run.row, column);
        let mut columns = (run.first..=run.last).filter(shown);
        if let Some(first) = columns.next() {
            judged.push(Run { first, last: columns.next_back().unwrap_or(first), ..*run });
        }
    }
    let unmelted = Unmelted::new(&judged, model.grid_mm, |column, row| {
        (records.get(&[row >> 4, column >> 4])).is_some_and(|own| {
            own.melts_through(model, row as usize % LANES, column as usize % LANES)
        })
    });
    let mut melt = Melt { unmelted, ..Melt::blank(model.grid_mm, thresholds_k) };
    let mut peak: Option<(f32, Point)> = None;
    for (key, record) in records {
        for (row, lane) in (0..LANES).flat_map(|row| (0..LANES).map(move |lane| (row, lane))) {
            let at = [(key[0] << 4) + row as i32, (key[1] << 4) + lane as i32];
            if !model.shows(at[0], at[1]) {
                continue;
            }
            let place = Point::new(at[1].into(), at[0].into()) * model.grid_mm;
            let (hottest, depth_mm) =
                (record.hottest[0][row][lane], record.depth_mm(model, row, lane));
            peak = peak.filter(|peak| peak.0 >= hottest).or(Some((hottest, place)));
            if hottest >= model.metal.phases.liquidus_potential {
                Run::push_point(&mut melt.surface, at[1], at[0]);
            }
            for (switches, rises) in melt.switches.iter_mut().zip(&record.rises) {
                switches.note(rises.counts[row][lane].into());
            }
            for freezing in record.column(model, at, depth_mm) {
                melt.cooling.note(freezing.cooling_k_s.into(), 1.0);
                melt.freezings.extend(request.with_freezings.then_some(freezing));
            }
            if request.with_maps && hottest >= model.hot_potential {
                let rises = record.rises.first().map_or(0, |rises| rises.counts[row][lane]);
                melt.map.places.push(place);
                melt.map.peak_k.push(model.metal.kelvin_of(hottest) as f32);
                melt.map.depth_mm.push(depth_mm);
                melt.map.switches.push(rises.saturating_sub(1).into());
            }
        }
    }
    melt.surface = Run::merged(melt.surface);
    (melt, peak.map(|(hottest, at)| (model.metal.kelvin_of(hottest), at)))
}
