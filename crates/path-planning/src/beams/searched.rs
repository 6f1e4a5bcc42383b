//! Shares stops among the beams, and lets a search of the caller's order each share.

use meltpath_scan_model::Bounds;
use meltpath_slicing_geometry::fill::{Track, Way};

use super::territory::Division;
use super::{Beams, Load, Source, Unreachable, fields, schedule};
use crate::cells::vertices;
use crate::{CellOrder, Random, Stop, Visit};

/// What one beam is to melt.
pub struct Share<'a> {
    /// The beam's index.
    pub beam: usize,
    /// The stops of all the beams.
    pub stops: &'a [Stop],
    /// The indices of this beam's.
    pub own: &'a [usize],
    source: Source,
}

impl Share<'_> {
    /// Whether the beam's field holds all of `track`.
    pub(crate) fn reaches(&self, track: &Track) -> bool {
        self.source.reaches(Bounds::around(vertices(track)))
    }
}

impl Beams<'_> {
    /// Melts each of `stops` once. `search` gives the stops of a share in order, and may fill them anew.
    /// A beam keeps that order, but for where that would make it wait.
    pub fn melt_as_searched<E: From<Unreachable>>(
        &mut self,
        stops: &[Stop],
        random: &mut Random,
        mut search: impl FnMut(&Share<'_>, &mut Random) -> Result<Vec<(Stop, Way)>, E>,
    ) -> Result<(), E> {
        if self.is_alone_and_free() {
            let own: Vec<usize> = (0..stops.len()).collect();
            for (stop, way) in search(
                &Share { beam: self.solo.unwrap_or(0), stops, own: &own, source: self.sources[0] },
                random,
            )? {
                stop.run(way, &mut self.timelines[0]);
            }
            return Ok(());
        }
        let stops = &fields::cut_to_fit(stops, self.sources);
        let load = Load::new(stops, &self.jobs(stops)?);
        let division = Division::worth_trying(self, &load.places)[0];
        let shares =
            self.balanced(&load.problem(self.timing), division, CellOrder::Sequential, random);
        let (mut searched, mut queues) = (Vec::new(), Vec::new());
        for (beam, own) in shares.iter().enumerate() {
            let found = search(&Share { beam, stops, own, source: self.sources[beam] }, random)?;
            let visit = |(stop, &(_, way))| Visit { stop, way };
            queues.push((searched.len()..).zip(&found).map(visit).collect());
            searched.extend(found.into_iter().map(|(stop, _)| stop));
        }
        let (_, starts) = schedule::plan(self, &self.jobs(&searched)?, None, queues);
        self.start(&searched, starts);
        Ok(())
    }
}
