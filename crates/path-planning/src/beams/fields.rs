//! Which sources can melt what.

use std::borrow::Cow;

use meltpath_scan_model::{Bounds, Mark, Segment};
use meltpath_slicing_geometry::fill::Track;

use super::{Source, Unreachable};
use crate::Stop;

/// Lets a path on a field's very edge count as inside, however it was rounded.
const ON_EDGE_MM: f64 = 1e-6;

impl Source {
    /// Whether its field holds all of `bounds`.
    pub fn reaches(&self, bounds: Bounds) -> bool {
        self.field.is_none_or(|field| {
            [bounds.min, bounds.max].iter().all(|&corner| field.grown(ON_EDGE_MM).contains(corner))
        })
    }

    /// Whether it reaches all of `bounds` with `power_w`.
    pub fn can_melt(&self, bounds: Bounds, power_w: f64) -> bool {
        self.reaches(bounds) && self.emits(power_w)
    }

    /// Whether it reaches some of `bounds` with `power_w`.
    pub(super) fn helps(&self, bounds: Bounds, power_w: f64) -> bool {
        self.field.is_none_or(|field| field.meets(bounds)) && self.emits(power_w)
    }

    fn emits(&self, power_w: f64) -> bool {
        self.max_power_w.is_none_or(|most_w| power_w <= most_w)
    }
}

/// A bit for each source that reaches all of `bounds` with the power of `mark`.
pub(super) fn allowed(sources: &[Source], bounds: Bounds, mark: &Mark) -> Result<u16, Unreachable> {
    let reaching = || sources.iter().enumerate().filter(|(_, source)| source.reaches(bounds));
    match reaching()
        .filter(|(_, source)| source.emits(mark.beam.power_w))
        .map(|(beam, _)| 1 << beam)
        .sum()
    {
        0 => {
            let most_power_w =
                reaching().filter_map(|(_, source)| source.max_power_w).reduce(f64::max);
            Err(Unreachable { at: bounds.center(), mark: *mark, most_power_w })
        }
        bits => Ok(bits),
    }
}

/// A contour, a wall or a sweep that no one field holds is cut where it leaves each. A cell stays whole.
pub(super) fn cut_to_fit<'a>(stops: &'a [Stop], sources: &[Source]) -> Cow<'a, [Stop]> {
    let fits = |stop: &Stop| {
        stop.mark.cell.is_some() || allowed(sources, stop.bounds(), &stop.mark).is_ok()
    };
    if sources.iter().all(|source| source.field.is_none()) || stops.iter().all(fits) {
        return Cow::Borrowed(stops);
    }
    let mut fitting = Vec::new();
    for stop in stops {
        let (mut run, mut common): (Vec<Segment>, u16) = (Vec::new(), u16::MAX);
        let part = |run: Vec<Segment>| Stop { track: Track::fixed(run), ..*stop };
        for piece in stop
            .track
            .vectors()
            .iter()
            .filter(|_| !fits(stop))
            .flat_map(|&vector| pieces(vector, sources))
        {
            // What nothing reaches ends up alone, and is refused with its own place.
            let own =
                allowed(sources, Bounds::around([piece.from, piece.to]), &stop.mark).unwrap_or(0);
            if common & own == 0 && !run.is_empty() {
                fitting.push(part(std::mem::take(&mut run)));
                common = u16::MAX;
            }
            common &= own;
            match run.last_mut() {
                Some(last)
                    if last.to == piece.from
                        && last.from != last.to
                        && Segment::new(last.from, piece.to).distance(last.to) < 1e-8 =>
                {
                    last.to = piece.to
                }
                _ => run.push(piece),
            }
        }
        fitting.push(if run.is_empty() { stop.clone() } else { part(run) });
    }
    Cow::Owned(fitting)
}

/// `vector`, cut wherever it crosses the line of a field's edge.
fn pieces(vector: Segment, sources: &[Source]) -> Vec<Segment> {
    let (from, step) = (vector.from, vector.step());
    let corners =
        sources.iter().filter_map(|source| source.field).flat_map(|field| [field.min, field.max]);
    let mut shares: Vec<f64> = corners
        .flat_map(|corner| [(corner.x - from.x) / step.x, (corner.y - from.y) / step.y])
        .collect();
    let margin = ON_EDGE_MM / vector.length_mm();
    shares.retain(|share| (margin..1.0 - margin).contains(share));
    shares.sort_by(f64::total_cmp);
    shares.dedup_by(|a, b| *a - *b < margin);
    let cuts = shares.into_iter().map(|share| from.lerp(vector.to, share).tidy());
    let points: Vec<_> = [from].into_iter().chain(cuts).chain([vector.to]).collect();
    points.windows(2).map(|pair| Segment::new(pair[0], pair[1])).collect()
}
