//! Answers the questions of a verdict without following every point through the whole layer.
//!
//! Heat only adds. So what an exposure would melt alone, it melts in any scan, and painting each [`lone`]
//! track settles nearly all of the points. Those that stay [`open`] are simulated: a few by themselves, as a
//! [`point`], and many as a tile. A [`bound`] on the temperature tells when they need no look.

mod bound;
mod deep;
mod lone;
mod open;
mod point;

use fearless_simd::dispatch;
use meltpath_scan_model::{Point, Run};
use rayon::prelude::*;

use super::tile::{self, Mask, Workspace};
use super::{HalfSpace, MeltRequest};
use crate::Unmelted;
use crate::lanes::{LANES, each_lane};
pub use lone::LoneTracks;
use open::Open;
pub use point::Watcher;

/// With more open points than this, it is cheaper to follow their whole tile.
const MOST_SINGLE_POINTS: u32 = 24;

impl HalfSpace<'_> {
    /// Those of the `judged` points that do not melt at the depth of `tracks`, as [`Self::melt`] finds them.
    pub fn unmelted(&self, judged: &[Run], grid_mm: f64, tracks: &LoneTracks) -> Unmelted {
        let mut open = Open::new(judged, grid_mm);
        tracks.for_each_melt(self, |polygon| open.close(polygon));
        let request = MeltRequest {
            grid_mm,
            layer_mm: tracks.depth_mm,
            judged,
            thresholds_k: &[],
            deepest_mm: tracks.depth_mm,
            with_freezings: false,
            with_maps: false,
        };
        let settle = |(watcher, work): &mut (Watcher<'_>, Workspace), (key, points)| {
            (key, self.still_solid(key, points, &request, watcher, work))
        };
        let solid: Vec<_> = (open.tiles().into_par_iter().with_min_len(8))
            .map_init(|| (Watcher::new(self), Workspace::default()), settle)
            .collect();
        Unmelted::of_runs(tile::runs(solid), judged, grid_mm)
    }

    /// Those of the `points` of the tile `key` that never melt one layer down.
    fn still_solid(
        &self,
        key: [i32; 2],
        mut points: Mask,
        request: &MeltRequest<'_>,
        watcher: &mut Watcher<'_>,
        work: &mut Workspace,
    ) -> Mask {
        let count = |points: &Mask| points.iter().map(|row| row.count_ones()).sum::<u32>();
        if count(&points) > MOST_SINGLE_POINTS {
            watcher.glance_at_tile(key, &mut points, request);
        }
        if count(&points) > MOST_SINGLE_POINTS {
            return dispatch!(self.level, simd => tile::still_solid(simd, (self, request), key, points, work));
        }
        for (row, bits) in points.iter_mut().enumerate() {
            for lane in each_lane(u64::from(*bits)) {
                let index =
                    |axis: usize, own: usize| f64::from(key[axis]) * LANES as f64 + own as f64;
                let at = Point::new(index(0, lane), index(1, row)) * request.grid_mm;
                if watcher.peak_share(at, request.layer_mm, [1.0; 2]) >= 1.0 {
                    *bits &= !(1 << lane);
                }
            }
        }
        points
    }
}
