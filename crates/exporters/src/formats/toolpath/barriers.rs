//! Keeps several beams apart by barriers that cost the plan no time.
//!
//! At a barrier, a beam waits until some others have done all that stands earlier in the file. A beam gets one
//! before it comes near to where another has been since its last barrier for that one. Only what has ended by
//! then stands earlier in the file, so a machine that keeps to the plan hardly waits.

use std::ops::Range;

use meltpath_scan_model::{Bounds, Keepout};

use crate::clock::Stored;

/// Pauses are rounded, so a beam that waited for another may seem to start this long before that one ends.
const ROUNDING_US: f64 = 2.0;

/// Vectors of one beam that stand together in the file.
pub(super) struct Piece {
    pub(super) beam: usize,
    pub(super) range: Range<usize>,
    /// One bit for each beam that it waits for at its start.
    pub(super) waits_for: u64,
}

#[derive(Clone, Default)]
struct Progress {
    started: usize,
    ended: usize,
    /// How many of its vectors are in closed pieces.
    placed: usize,
    /// The piece that starts at its latest barrier, as long as that may grow.
    open: Option<usize>,
}

impl Progress {
    /// Puts the vectors before `end` into the file.
    fn place(&mut self, beam: usize, end: usize, pieces: &mut Vec<Piece>) {
        if let Some(open) = self.open.take() {
            pieces[open].range.end = end.max(self.placed + 1);
            self.placed = pieces[open].range.end;
        } else if end > self.placed {
            pieces.push(Piece { beam, range: self.placed..end, waits_for: 0 });
            self.placed = end;
        }
    }
}

/// The pieces of a layer, in the file's order.
pub(super) fn pieces(beams: &[Vec<Stored>], keepout: &Keepout) -> Vec<Piece> {
    let (count, mut pieces) = (beams.len(), Vec::new());
    let mut progress = vec![Progress::default(); count];
    // For each beam and each other one: where that has been since the beam last waited for it.
    let mut visited = vec![vec![Bounds::EMPTY; count]; count];
    let next = |progress: &[Progress]| {
        let coming = (0..count)
            .filter_map(|beam| Some((beam, &beams[beam].get(progress[beam].started)?.exposure)));
        coming.min_by(|a, b| a.1.t_us.total_cmp(&b.1.t_us))
    };
    while count > 1
        && let Some((beam, exposure)) = next(&progress)
    {
        for (other, own) in progress.iter_mut().enumerate() {
            let running =
                beams[other][own.ended..own.started].iter().map(|stored| &stored.exposure);
            for ended in
                running.take_while(|running| running.end_us() <= exposure.t_us + ROUNDING_US)
            {
                let bounds = keepout.box_of(ended.segment());
                visited.iter_mut().for_each(|row| row[other] = row[other].union(bounds));
                own.ended += 1;
            }
        }
        let (bounds, mut waits_for) = (keepout.box_of(exposure.segment()), 0);
        for (other, visited) in visited[beam].iter_mut().enumerate() {
            if other != beam && !visited.is_empty() && keepout.boxes_clash(*visited, bounds) {
                let ended = progress[other].ended;
                progress[other].place(other, ended, &mut pieces);
                (*visited, waits_for) = (Bounds::EMPTY, waits_for | 1 << other);
            }
        }
        let own = &mut progress[beam];
        if waits_for != 0 {
            own.place(beam, own.started, &mut pieces);
            own.open = Some(pieces.len());
            pieces.push(Piece { beam, range: own.started..own.started, waits_for });
        }
        own.started += 1;
    }
    progress
        .iter_mut()
        .enumerate()
        .for_each(|(beam, own)| own.place(beam, beams[beam].len(), &mut pieces));
    pieces
}
