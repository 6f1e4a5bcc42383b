//! The metal of a whole build, as the runs of layers in which each pixel is solid.
//!
//! Its size goes with the area of the undersides, and not with the number of layers.

use std::ops::Range;

use super::raster::{Pixel, Raster, Span};

/// The layers in which one pixel is metal without a break.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Run {
    pub(crate) first: u32,
    pub(crate) last: u32,
    pub(crate) pixel: Pixel,
    /// The index of the body that its first layer belongs to.
    pub(crate) owner: u32,
}

pub(crate) struct Columns {
    pub(crate) raster: Raster,
    /// Pixel by pixel, and from the bottom up.
    pub(crate) runs: Vec<Run>,
    /// Where each pixel's runs start, and then their count.
    starts: Vec<u32>,
    /// The indices of all runs, by their first layers.
    pub(crate) rising: Vec<u32>,
    /// The highest layer that was looked at.
    pub(crate) top: u32,
}

impl Columns {
    /// The indices of the runs of `pixel`.
    #[inline]
    pub(crate) fn of(&self, pixel: Pixel) -> Range<usize> {
        self.starts[pixel as usize] as usize..self.starts[pixel as usize + 1] as usize
    }

    /// The runs of `pixel` that have one of the layers from `low` to `high`, with their indices.
    #[inline]
    pub(crate) fn meeting(
        &self,
        pixel: Pixel,
        low: u32,
        high: u32,
    ) -> impl Iterator<Item = (usize, &Run)> {
        let all = self.of(pixel);
        let runs = all.clone().zip(&self.runs[all]);
        runs.skip_while(move |(_, run)| run.last < low)
            .take_while(move |(_, run)| run.first <= high)
    }

    /// Whether `pixel` is metal in one of the layers from `low` to `high`.
    #[inline]
    pub(crate) fn has_metal(&self, pixel: Pixel, low: u32, high: u32) -> bool {
        low <= high && self.meeting(pixel, low, high).next().is_some()
    }

    /// The highest run of `pixel` that starts at or below `layer`.
    pub(crate) fn floor(&self, pixel: Pixel, layer: u32) -> Option<usize> {
        self.of(pixel).rev().find(|&index| self.runs[index].first <= layer)
    }

    /// The run of `pixel` whose underside is nearest to `layer`, if that is within `tolerance` layers.
    pub(crate) fn underside(&self, pixel: Pixel, layer: u32, tolerance: u32) -> Option<usize> {
        let apart = |index: &usize| self.runs[*index].first.abs_diff(layer);
        self.of(pixel).min_by_key(apart).filter(|index| apart(index) <= tolerance)
    }
}

/// Makes [`Columns`] of one layer after another.
pub(crate) struct ColumnsBuilder {
    raster: Raster,
    runs: Vec<Run>,
    /// Each pixel's latest run.
    latest: Vec<u32>,
    below: Vec<Span>,
}

/// Calls `visit` with each pixel of `spans` that is in none of `others`, and its owner.
fn for_each_not_in(spans: &[Span], mut others: &[Span], mut visit: impl FnMut(Pixel, u32)) {
    for span in spans {
        let mut next = span.start;
        while next < span.end {
            while others.first().is_some_and(|other| other.end <= next) {
                others = &others[1..];
            }
            let (start, end) = others.first().map_or((span.end, span.end), |o| (o.start, o.end));
            (next..start.min(span.end)).for_each(|pixel| visit(pixel, span.owner));
            next = end;
        }
    }
}

impl ColumnsBuilder {
    pub(crate) fn new(raster: Raster) -> Self {
        Self { raster, runs: Vec::new(), latest: vec![0; raster.len() + 1], below: Vec::new() }
    }

    /// Makes the distinct `spans` the metal of `layer`, and of those above until the next call.
    pub(crate) fn add(&mut self, layer: u32, spans: Vec<Span>) {
        let Self { runs, latest, below, .. } = self;
        for_each_not_in(below, &spans, |pixel, _| {
            runs[latest[pixel as usize] as usize].last = layer - 1;
        });
        for_each_not_in(&spans, below, |pixel, owner| {
            latest[pixel as usize] = runs.len() as u32;
            runs.push(Run { first: layer, last: layer, pixel, owner });
        });
        *below = spans;
    }

    /// `top` is the last layer.
    pub(crate) fn finish(mut self, top: u32) -> Columns {
        self.add(top + 1, Vec::new());
        let (raster, mut starts) = (self.raster, self.latest);
        starts.fill(0);
        self.runs.iter().for_each(|run| starts[run.pixel as usize] += 1);
        (1..starts.len()).for_each(|pixel| starts[pixel] += starts[pixel - 1]);
        let (mut runs, mut rising) =
            (vec![Run::default(); self.runs.len()], vec![0; self.runs.len()]);
        for (run, index) in self.runs.iter().zip(&mut rising).rev() {
            starts[run.pixel as usize] -= 1;
            *index = starts[run.pixel as usize];
            runs[*index as usize] = *run;
        }
        Columns { raster, runs, starts, rising, top }
    }
}
