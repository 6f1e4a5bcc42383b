//! Shares a lattice among the beams. Each melts its territory in the spot order, and takes a spot a
//! little further on, or waits, where the next would be too near another beam.

use std::collections::VecDeque;

use meltpath_scan_model::{Bounds, Exposure, Mark, Timeline};

use super::territory::Division;
use super::{Beams, GUARD_US, Unreachable, fields};
use crate::Sites;

/// How many of its next spots a beam may choose from.
const LOOK_AHEAD: usize = 32;

impl Beams<'_> {
    /// The first beam's timeline, for a planner that times `sites` itself. That beam must reach them.
    pub fn first_timeline(
        &mut self,
        sites: &Sites,
        marks: &[Mark],
    ) -> Result<&mut Timeline, Unreachable> {
        for site in 0..sites.len() {
            let mark = sites.mark(site, marks);
            fields::allowed(&self.sources[..1], Bounds::around([sites.point(site)]), mark)?;
        }
        Ok(&mut self.timelines[0])
    }

    /// Melts each of `sites` once, with the mark of its region. `arrange` orders one beam's share. A beam
    /// that `keeps_order` waits rather than take a spot out of turn.
    pub fn melt_spots<E: From<Unreachable>>(
        &mut self,
        sites: &Sites,
        marks: &[Mark],
        keeps_order: bool,
        mut arrange: impl FnMut(&Sites) -> Result<Vec<u32>, E>,
    ) -> Result<(), E> {
        if self.is_alone_and_free() {
            for site in arrange(sites)? {
                self.timelines[0].push(sites.spot(site as usize, marks));
            }
            return Ok(());
        }
        let places = sites.points();
        let work: Vec<f64> =
            (0..sites.len()).map(|site| sites.mark(site, marks).beam.dwell_us).collect();
        let allowed = |site: usize| {
            fields::allowed(self.sources, Bounds::around([places[site]]), sites.mark(site, marks))
        };
        let allowed = (0..sites.len()).map(allowed).collect::<Result<Vec<u16>, _>>()?;
        let division = Division::worth_trying(self, &places)[0];
        let shares: Vec<Sites> = division
            .shares(self, &places, &work, &allowed)
            .iter()
            .map(|share| sites.subset(share))
            .collect();
        let mut queues: Vec<VecDeque<u32>> = shares
            .iter()
            .map(|share| arrange(share).map(VecDeque::from))
            .collect::<Result<_, _>>()?;

        let (start_us, choices) = (self.end_us(), if keeps_order { 1 } else { LOOK_AHEAD });
        let guard_us = if start_us > 0.0 && self.sources.len() > 1 { GUARD_US } else { 0.0 };
        let mut free_us = vec![start_us + guard_us; queues.len()];
        // Each spot that is lit or soon will be: its beam, its place, and when it starts and is clear.
        let mut active: Vec<(usize, Bounds, f64, f64)> = Vec::new();
        while let Some(beam) = (0..queues.len())
            .filter(|&b| !queues[b].is_empty())
            .min_by(|&a, &b| free_us[a].total_cmp(&free_us[b]))
        {
            active.retain(|other| other.3 > free_us[beam]);
            let mut again_us = f64::INFINITY;
            let safe = queues[beam].iter().take(choices).enumerate().find_map(|(index, &site)| {
                let spot = shares[beam].spot(site as usize, marks);
                let spot = Exposure {
                    t_us: self.timelines[beam].ready_us(&spot).max(free_us[beam]),
                    ..spot
                };
                let bounds = self.keepout.box_of(spot.segment());
                let meanwhile = active.iter().filter(|other| {
                    other.0 != beam && other.3 > spot.t_us && other.2 < spot.end_us() + GUARD_US
                });
                let clear_us = meanwhile
                    .filter(|other| self.clash(bounds, other.1))
                    .map(|other| other.3)
                    .reduce(f64::max);
                again_us = again_us.min(clear_us.unwrap_or(again_us));
                clear_us.is_none().then_some((index, spot, bounds))
            });
            free_us[beam] = safe.map_or(again_us, |(index, spot, bounds)| {
                queues[beam].remove(index);
                self.timelines[beam].not_before(spot.t_us);
                self.timelines[beam].push(spot);
                active.push((beam, bounds, spot.t_us, spot.end_us() + GUARD_US));
                spot.end_us()
            });
        }
        Ok(())
    }
}
