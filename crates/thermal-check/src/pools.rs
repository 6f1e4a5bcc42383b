//! The melt pools of a layer, and the moments at which the `half-space` and `volume` models measure them.

use meltpath_scan_model::{Exposure, Point, Role};

pub(crate) const SAMPLE_EVERY_MM: f64 = 0.25;

/// The connected melt at one beam, at one moment. All is 0 where nothing is molten.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Pool {
    /// Across the beam's travel. At a spot, the lesser of its sizes along x and y.
    pub width_mm: f64,
    /// At its deepest.
    pub depth_mm: f64,
    /// Along the travel. At a spot, the greater of the two.
    pub length_mm: f64,
}

impl Pool {
    /// From its extent `along` the beam's travel and `across` it. A spot has no travel, so there the
    /// greater is the length.
    pub(crate) fn new([along, across]: [f64; 2], depth_mm: f64, is_spot: bool) -> Self {
        let (length_mm, width_mm) =
            if is_spot { (along.max(across), along.min(across)) } else { (along, across) };
        Self { width_mm, depth_mm, length_mm }
    }
}

/// The pool at one moment.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PoolSample {
    /// Where the beam is.
    pub at: Point,
    /// The part that it melts, as in [`Exposure::part`].
    pub part: u32,
    /// Its sizes.
    pub pool: Pool,
}

/// The hottest that the surface gets while a beam melts one part.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PartPeak {
    /// As in [`Exposure::part`].
    pub part: u32,
    /// The temperature.
    pub peak_k: f64,
    /// Its place.
    pub at: Point,
}

/// The pools of one layer.
#[derive(Clone, Debug, Default)]
pub struct Pools {
    /// One for every 0.25 mm of the fill's path and for the end of every spot.
    /// A layer without a fill has them along its contours.
    pub samples: Vec<PoolSample>,
    /// The hottest that the surface gets, and where. `None` if no beam is on.
    pub peak: Option<(f64, Point)>,
    /// The same for each part, if there are several and the model tells them apart.
    pub part_peaks: Vec<PartPeak>,
}

impl Pool {
    /// Each size of `pools` at each of `shares` of its own sorted values. All is 0 without a pool.
    pub fn percentiles<const N: usize>(pools: &[Self], shares: [f64; N]) -> [Self; N] {
        let of = |size: fn(&Pool) -> f64| {
            let mut sizes: Vec<f64> = pools.iter().map(size).collect();
            sizes.sort_unstable_by(f64::total_cmp);
            sizes.resize(sizes.len().max(1), 0.0);
            shares.map(|share| (sizes.len() - 1) as f64 * share).map(|rank| {
                sizes[rank as usize] * (1.0 - rank.fract())
                    + sizes[rank.ceil() as usize] * rank.fract()
            })
        };
        let (widths, depths, lengths) =
            (of(|pool| pool.width_mm), of(|pool| pool.depth_mm), of(|pool| pool.length_mm));
        std::array::from_fn(|index| Pool {
            width_mm: widths[index],
            depth_mm: depths[index],
            length_mm: lengths[index],
        })
    }
}

impl Pools {
    /// [`Pool::percentiles`] of its samples.
    pub fn percentiles<const N: usize>(&self, shares: [f64; N]) -> [Pool; N] {
        Pool::percentiles(
            &self.samples.iter().map(|sample| sample.pool).collect::<Vec<_>>(),
            shares,
        )
    }
}

/// A moment at which the peak is sought, and the pool too if `is_pool`.
#[derive(Clone, Copy)]
pub(crate) struct Sample<'a> {
    pub(crate) beam: usize,
    pub(crate) exposure: &'a Exposure,
    pub(crate) t_us: f64,
    pub(crate) is_pool: bool,
}

/// The moments at which the pool is measured, or only the peak.
pub(crate) fn samples(beams: &[Vec<Exposure>]) -> Vec<Sample<'_>> {
    let fills = |e: &Exposure| {
        e.role.is_hatch() || e.role == Role::Spot || (e.role == Role::Support && e.cell.is_some())
    };
    let has_fill = beams.iter().flatten().any(fills);
    let has_pool = |e: &Exposure| if has_fill { fills(e) } else { !e.role.only_warms() };
    let mut samples = Vec::new();
    for (beam, exposures) in beams.iter().enumerate() {
        // The path still to go to the next sample: of the pools, and of everything else.
        let mut to_go_mm = [SAMPLE_EVERY_MM / 2.0; 2];
        for (index, exposure) in
            exposures.iter().enumerate().filter(|(_, e)| e.power_w > 0.0 && e.duration_us > 0.0)
        {
            let is_pool = has_pool(exposure);
            let (length_mm, to_go_mm) =
                (exposure.segment().length_mm(), &mut to_go_mm[usize::from(is_pool)]);
            while *to_go_mm <= length_mm {
                samples.push(Sample {
                    beam,
                    exposure,
                    t_us: exposure.t_us + exposure.duration_us * *to_go_mm / length_mm,
                    is_pool,
                });
                *to_go_mm += SAMPLE_EVERY_MM;
            }
            *to_go_mm -= length_mm;
            let is_alike = |next: &Exposure| {
                let slower =
                    (next.speed_mm_s().unwrap_or(0.0) / exposure.speed_mm_s().unwrap_or(0.0) - 1.0)
                        .abs();
                next.from == exposure.to
                    && (next.power_w, next.diameter_mm) == (exposure.power_w, exposure.diameter_mm)
                    && slower < 0.01
            };
            if !exposures.get(index + 1).is_some_and(is_alike) {
                samples.push(Sample {
                    beam,
                    exposure,
                    t_us: exposure.end_us(),
                    is_pool: is_pool && exposure.is_spot(),
                });
            }
        }
    }
    // A path that ends before its first sample still has a pool, at the ends of its vectors.
    if !samples.iter().any(|sample| sample.is_pool) {
        samples.iter_mut().for_each(|sample| sample.is_pool = has_pool(sample.exposure));
    }
    samples
}
