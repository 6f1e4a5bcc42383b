//! Gathers the metal that nothing holds into regions, so that each is reported once.

use std::ops::RangeInclusive;

use meltpath_scan_model::{Bounds, Point};

use super::floating::Floating;
use super::front::Front;

/// Floating pieces are one region if they lie this near, within this many layers.
const SAME_REGION_MM: f64 = 0.5;
const SAME_REGION_LAYERS: u32 = 5;

/// Connected metal that nothing holds, in its group's frame.
pub(crate) struct Region {
    pub(crate) is_floating: bool,
    /// The member of the group that it belongs to.
    pub(crate) owner: u32,
    pub(crate) layers: RangeInclusive<u32>,
    /// A point of it in its first layer.
    pub(crate) at: Point,
    /// Seen from below.
    pub(crate) area_mm2: f64,
}

/// The regions of `pieces`, which are sorted by layer. A thin, flat edge sheds a new piece in every layer.
pub(crate) fn floating_regions<'a>(pieces: impl Iterator<Item = &'a Floating>) -> Vec<Region> {
    let (mut regions, mut recent) = (Vec::<Region>::new(), Vec::<(u32, Bounds, usize)>::new());
    for &Floating { layer, owner, ref piece, at, .. } in pieces.filter(|piece| piece.is_certain) {
        let (bounds, area_mm2) = (piece.bounds(), piece.area_mm2());
        recent.drain(..recent.partition_point(|known| known.0 + SAME_REGION_LAYERS < layer));
        let lower = &recent[..recent.partition_point(|known| known.0 < layer)];
        let known =
            lower.iter().map(|&(_, other, region)| (other, region)).find(|&(other, region)| {
                regions[region].owner == owner && other.grown(SAME_REGION_MM).meets(bounds)
            });
        let index = known.map_or(regions.len(), |(_, region)| region);
        if known.is_none() {
            regions.push(Region {
                is_floating: true,
                owner,
                layers: layer..=layer,
                at,
                area_mm2: 0.0,
            });
        }
        regions[index].layers = *regions[index].layers.start()..=layer;
        regions[index].area_mm2 += area_mm2;
        recent.push((layer, bounds, index));
    }
    regions
}

/// The first layer in which a run is out of reach of all held metal.
fn first_out_of_reach(front: &mut Front<'_>, index: usize) -> Option<u32> {
    let mut layer = front.columns.runs[index].first;
    while layer <= front.last_lagging(index) {
        match front.hold(index, layer, front.reach_mm(index)) {
            Some(hold) => layer = hold.until + 1,
            None => return Some(layer),
        }
    }
    None
}

/// The runs of one connected set that were found to be out of reach.
#[derive(Clone, Default)]
struct Tally {
    /// The index of each, and the first layer in which it is.
    samples: Vec<(usize, u32)>,
    /// How many runs they stand for.
    count: i32,
}

impl Tally {
    /// Once a region is certain, its area is taken from every so-many-th column and row. A search over a
    /// long reach of `reach_pixels` is costly, so it is made for fewer.
    fn stride(&self, reach_pixels: f64) -> i32 {
        let factor = (reach_pixels / 15.0).ceil() as i32;
        match self.count {
            ..40 => 1,
            40..1000 => 3 * factor,
            _ => 6 * factor,
        }
    }
}

/// For each run that the front does not come within reach of in time, the number of its connected set, from 1.
/// The last number is returned too.
fn lagging_sets(front: &Front<'_>) -> (Vec<u32>, u32) {
    let columns = front.columns;
    let lags =
        |index: usize| front.lag_mm(index, columns.runs[index].first) > front.reach_mm(index);
    let (mut sets, mut count, mut open) = (vec![0; columns.runs.len()], 0, Vec::new());
    for start in (0..columns.runs.len()).filter(|&index| lags(index)) {
        if sets[start] == 0 {
            count += 1;
            sets[start] = count;
            open.push(start as u32);
        }
        while let Some(run) = open.pop().map(|index| columns.runs[index as usize]) {
            for pixel in columns.raster.neighbours(run.pixel) {
                for (index, other) in columns.meeting(pixel, run.first - 1, run.last + 1) {
                    if sets[index] == 0 && other.owner == run.owner && lags(index) {
                        sets[index] = count;
                        open.push(index as u32);
                    }
                }
            }
        }
    }
    (sets, count)
}

/// The regions of metal that are out of reach of all that `front` holds.
pub(crate) fn unsupported_regions(front: &mut Front<'_>) -> Vec<Region> {
    let (columns, raster) = (front.columns, &front.columns.raster);
    front.advance(columns.top);
    let (sets, count) = lagging_sets(front);
    let mut tallies = vec![Tally::default(); count as usize];
    for index in columns.rising.iter().map(|&index| index as usize).filter(|&index| sets[index] > 0)
    {
        let tally = &mut tallies[sets[index] as usize - 1];
        let stride = tally.stride(front.reach_mm(index) / raster.pixel_mm);
        if raster.place(columns.runs[index].pixel).iter().all(|at| at % stride == 0)
            && let Some(layer) = first_out_of_reach(front, index)
        {
            tally.samples.push((index, layer));
            tally.count += stride * stride;
        }
    }
    let region = |Tally { samples, count }: Tally| {
        let first = samples.iter().map(|&(_, layer)| layer).min()?;
        let last = samples.iter().map(|&(index, _)| front.last_lagging(index)).max()?;
        let lowest = samples.iter().filter(|&&(_, layer)| layer == first);
        let places = lowest.map(|&(index, _)| raster.center(columns.runs[index].pixel));
        let middle = Bounds::around(places.clone()).center();
        Some(Region {
            is_floating: false,
            owner: columns.runs[samples[0].0].owner,
            layers: first..=last,
            at: places.min_by(|a, b| a.distance(middle).total_cmp(&b.distance(middle)))?,
            area_mm2: f64::from(count) * raster.pixel_mm * raster.pixel_mm,
        })
    };
    tallies.into_iter().filter_map(region).collect()
}
