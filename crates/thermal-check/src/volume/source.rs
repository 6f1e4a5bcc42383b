//! The beams' heat: the half-space's Gaussian, integrated over each cell.

use std::f64::consts::SQRT_2;

use meltpath_scan_model::{Bounds, Coupling, Exposure, Point, Segment};

use super::depths::Depths;
use super::model::Model;
use super::tile::{Key, Plane, Scale, Tile};
use crate::lanes::Row;
use crate::{Couplings, spreading};

/// The Gaussian ends this many standard deviations out, and what lies within is scaled to be whole.
const REACH: f64 = 5.0;

/// erf([`REACH`] / √2), which cannot be worked out in a constant.
const ERF_AT_REACH: f64 = 0.999_999_426_696_856_3;

/// An exposure, or the part of it that lies within a step.
#[derive(Clone, Copy)]
pub(super) struct Stroke {
    pub(super) path: Segment,
    pub(super) duration_s: f64,
    /// What the metal takes.
    pub(super) power_w: f64,
    /// The standard deviations in the plane, and in depth.
    pub(super) sigma_mm: f64,
    pub(super) sigma_down_mm: f64,
}

impl Stroke {
    pub(super) fn joules(&self) -> f64 {
        self.power_w * self.duration_s
    }

    pub(super) fn bounds(&self) -> Bounds {
        Bounds::around([self.path.from, self.path.to])
    }
}

/// One layer's exposures, on the mesh's clock.
pub(super) struct Source<'a> {
    beams: &'a [Vec<Exposure>],
    couplings: Vec<Vec<Coupling>>,
    /// The tick at which the layer starts, and the length of one.
    pub(super) start: u64,
    pub(super) tick_us: f64,
    /// What is added to each variance, so that the cells' heat has the true one.
    widening_mm2: f64,
    /// How far the cells run behind the true time, in ticks.
    lag: f64,
}

/// Twice the share of the Gaussian that lies between its centre and so many standard deviations.
fn spread(deviations: f64) -> f64 {
    match deviations.abs() < REACH {
        true => libm::erf(deviations / SQRT_2) / ERF_AT_REACH,
        false => deviations.signum(),
    }
}

/// Each cell's share of a Gaussian `center` cells from the start of a row, and `sigma` cells wide.
fn shares(center: f64, sigma: f64) -> Row {
    let mut low = spread(-center / sigma);
    std::array::from_fn(|cell| {
        let high = spread((cell as f64 + 1.0 - center) / sigma);
        ((high - std::mem::replace(&mut low, high)) / 2.0) as f32
    })
}

/// Places along `stroke` that stand for it within `tile`, each with its share.
///
/// Where they lie farther apart than the beam is wide, the path is first cut at the sides of the
/// tile's quarters. Each quarter then gets what a finer level would give it.
fn dabs(stroke: &Stroke, tile: Bounds, cell_mm: f64) -> impl Iterator<Item = (Point, f64)> {
    let (path, length_mm) = (stroke.path, stroke.path.length_mm());
    let mut cuts = [0.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0];
    if length_mm.min(cell_mm / 2.0) > stroke.sigma_mm {
        for (cuts, line) in cuts[1..].chunks_exact_mut(2).zip([tile.min, tile.center(), tile.max]) {
            let (to_line, step) = (line - path.from, path.step());
            for (cut, share) in cuts.iter_mut().zip([to_line.x / step.x, to_line.y / step.y]) {
                *cut = if (0.0..1.0).contains(&share) { share } else { 1.0 };
            }
        }
        cuts.sort_by(f64::total_cmp);
    }
    let apart_mm = stroke.sigma_mm.max(cell_mm / 2.0);
    (1..cuts.len()).filter(move |&end| cuts[end] > cuts[end - 1]).flat_map(move |end| {
        let (first, whole) = (cuts[end - 1], cuts[end] - cuts[end - 1]);
        let count = (whole * length_mm / apart_mm).ceil().max(1.0);
        let share = whole / count;
        (0..count as u64)
            .map(move |dab| (path.from.lerp(path.to, first + (dab as f64 + 0.5) * share), share))
    })
}

impl<'a> Source<'a> {
    /// Its clock is still to be set.
    pub(super) fn new(beams: &'a [Vec<Exposure>], couplings: Couplings<'_>) -> Self {
        let couplings = beams.iter().map(|beam| beam.iter().map(couplings).collect()).collect();
        Self { beams, couplings, start: 0, tick_us: 1.0, widening_mm2: 0.0, lag: 0.0 }
    }

    /// Starts the layer at the tick `start`, and takes out two errors of the second order.
    ///
    /// A step's heat arrives at its end, and so misses half a step of spreading; a cell's mean spreads
    /// it by a twelfth of the cell's square. A source with depth is widened by the difference. A surface
    /// flux has no depth to widen, so there the temperatures are read half a step later.
    pub(super) fn set_clock(&mut self, start: u64, model: &Model) {
        let cell_mm2 = model.grid_mm * model.grid_mm;
        let flatness = self.typical(|own| libm::exp(-8.0 * own.sigma_down_mm.powi(2) / cell_mm2));
        let missed_mm2 = (1.0 - flatness) * model.metal.diffusivity_mm2_s * model.tick_s;
        (self.start, self.tick_us) = (start, model.tick_s * 1e6);
        (self.widening_mm2, self.lag) = (missed_mm2 - cell_mm2 / 12.0, flatness / 2.0);
    }

    /// The mean of `value` over the strokes, weighted by their heat. 0 without any.
    pub(super) fn typical(&self, value: impl Fn(&Stroke) -> f64) -> f64 {
        let sums = self.strokes().fold([0.0; 2], |[sum, joules], stroke| {
            [sum + value(&stroke) * stroke.joules(), joules + stroke.joules()]
        });
        if sums[1] > 0.0 { sums[0] / sums[1] } else { 0.0 }
    }

    /// The tick by which the last exposure has ended.
    pub(super) fn end(&self) -> u64 {
        self.ticks_at(self.duration_us()).ceil() as u64
    }

    pub(super) fn duration_us(&self) -> f64 {
        self.beams.iter().filter_map(|beam| beam.last()).map(Exposure::end_us).fold(0.0, f64::max)
    }

    /// When the cells show the time `t_us`, in ticks of the mesh's clock.
    pub(super) fn ticks_at(&self, t_us: f64) -> f64 {
        self.start as f64 + t_us / self.tick_us + self.lag
    }

    fn within(&self, from_us: f64, to_us: f64) -> impl Iterator<Item = Stroke> {
        let widened = |sigma_mm: f64| {
            let variance = sigma_mm * sigma_mm;
            (variance + self.widening_mm2.clamp(-0.75 * variance, variance)).sqrt().max(1e-9)
        };
        let stroke = move |exposure: &Exposure, coupling: Coupling| {
            let (from_us, to_us) = (exposure.t_us.max(from_us), exposure.end_us().min(to_us));
            let [sigma_mm, sigma_down_mm] = spreading::sigmas_mm(coupling, exposure.diameter_mm);
            (to_us > from_us && exposure.power_w > 0.0).then(|| Stroke {
                path: Segment::new(exposure.position(from_us), exposure.position(to_us)),
                duration_s: (to_us - from_us) * 1e-6,
                power_w: exposure.power_w * coupling.absorptivity,
                sigma_mm: widened(sigma_mm),
                sigma_down_mm: widened(sigma_down_mm),
            })
        };
        self.beams.iter().zip(&self.couplings).flat_map(move |(beam, couplings)| {
            let first = beam.partition_point(|exposure| exposure.end_us() <= from_us);
            (beam[first..].iter().zip(&couplings[first..]))
                .take_while(move |(exposure, _)| exposure.t_us < to_us)
                .filter_map(move |(exposure, &coupling)| stroke(exposure, coupling))
        })
    }

    /// Beam by beam.
    pub(super) fn strokes(&self) -> impl Iterator<Item = Stroke> {
        self.within(0.0, f64::MAX)
    }

    pub(super) fn during(&self, ticks: [u64; 2]) -> impl Iterator<Item = Stroke> {
        let [from_us, to_us] = ticks.map(|tick| (tick - self.start) as f64 * self.tick_us);
        self.within(from_us, to_us)
    }

    /// Adds to `gains` what a tile's cells get in a step.
    pub(super) fn deposit(
        &self,
        key: Key,
        scale: Scale,
        ticks: [u64; 2],
        depths: &Depths,
        gains: &mut [Plane],
    ) {
        let sink = |(sigma_mm, joules_mm2): &(f64, Plane), gains: &mut [Plane]| {
            let mut above = 0.0;
            for (plane, gain) in gains.iter_mut().enumerate() {
                let is_last = plane + 1 == depths.len();
                let below =
                    if is_last { 1.0 } else { spread(depths.faces_mm[plane + 1] / sigma_mm) };
                gain.add(joules_mm2, (below - above) as f32 / depths.thickness_mm[plane]);
                above = below;
                if above == 1.0 {
                    break;
                }
            }
        };
        let (tile, cell_mm) = (scale.bounds(key, Tile::CELLS), scale.cell_mm());
        // What has been given with one depth, seen from above.
        let mut given: Option<(f64, Plane)> = None;
        for stroke in self.during(ticks) {
            let near = tile.grown(REACH * stroke.sigma_mm);
            if !stroke.bounds().meets(near) {
                continue;
            }
            if let Some(other) = given.take_if(|given| given.0 != stroke.sigma_down_mm) {
                sink(&other, gains);
            }
            let (_, sum) = given.get_or_insert((stroke.sigma_down_mm, Plane::ZERO));
            for (at, share) in dabs(&stroke, tile, cell_mm).filter(|dab| near.contains(dab.0)) {
                let joules_mm2 = (stroke.joules() * share / (cell_mm * cell_mm)) as f32;
                let [rows, columns] = [at.y - tile.min.y, at.x - tile.min.x]
                    .map(|mm| shares(mm / cell_mm, stroke.sigma_mm / cell_mm));
                for (row, share) in sum.iter_mut().zip(rows) {
                    for (cell, column) in row.iter_mut().zip(columns) {
                        *cell += joules_mm2 * share * column;
                    }
                }
            }
        }
        if let Some(given) = &given {
            sink(given, gains);
        }
    }
}
