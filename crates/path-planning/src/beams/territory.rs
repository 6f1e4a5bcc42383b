//! Divides a layer into one territory for each beam, with about equal work.

use meltpath_scan_model::{Bounds, Point};
use meltpath_slicing_geometry::fill::Way;

use super::Beams;
use crate::Visit;

/// A way to divide.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Division {
    /// No two beams could ever be on together, so the first that is allowed takes all.
    Alone,
    /// Side by side. Along the gas, no beam is then downwind of another.
    Strips,
    /// Halved again and again across the longer side, which keeps borders short.
    Blocks,
    /// Around the centres of the sources' fields.
    Fields,
}

impl Division {
    /// The most promising first.
    pub(super) fn worth_trying(beams: &Beams<'_>, places: &[Point]) -> Vec<Self> {
        let reach_mm = Bounds::around(places.iter().copied()).size().length();
        if places.len() < 2 || beams.sources.len() == 1 || reach_mm < beams.keepout.separation_mm {
            vec![Self::Alone]
        } else if beams.sources.iter().any(|source| source.field != beams.sources[0].field) {
            vec![Self::Fields]
        } else if beams.keepout.plume.is_some() {
            vec![Self::Strips, Self::Blocks]
        } else {
            vec![Self::Blocks, Self::Strips]
        }
    }

    /// Each beam's items, in rising order. An item only goes to a beam that its bits of `allowed` name.
    pub(super) fn shares(
        self,
        beams: &Beams<'_>,
        places: &[Point],
        work: &[f64],
        allowed: &[u16],
    ) -> Vec<Vec<usize>> {
        let mut beam_of = vec![0; places.len()];
        let mut items: Vec<usize> = (0..places.len()).collect();
        let usable = allowed.iter().fold(0, |all, bits| all | bits);
        let usable: Vec<usize> =
            (0..beams.sources.len()).filter(|beam| usable >> beam & 1 == 1).collect();
        match self {
            Self::Alone => {}
            Self::Strips => {
                halve(&mut items, &usable, Some(beams.across(places)), (places, work), &mut beam_of)
            }
            Self::Blocks => halve(&mut items, &usable, None, (places, work), &mut beam_of),
            Self::Fields => beam_of = by_price(beams, places, work, allowed),
        }
        let mut shares = vec![Vec::new(); beams.sources.len()];
        for (item, (beam, bits)) in beam_of.into_iter().zip(allowed).enumerate() {
            let nearest = usable
                .iter()
                .filter(|&other| bits >> other & 1 == 1)
                .min_by_key(|other| other.abs_diff(beam));
            shares[*nearest.expect("some beam is allowed")].push(item);
        }
        shares
    }
}

/// The axis along which the box around `places` is longer; x if it is square.
pub(super) fn longer_side(places: impl Iterator<Item = Point>) -> Point {
    let size = Bounds::around(places).size();
    if size.y > size.x { Point::new(0.0, 1.0) } else { Point::new(1.0, 0.0) }
}

/// Cuts `items` across `axis`, or across their longer side, in proportion to the beams on each side.
fn halve(
    items: &mut [usize],
    beams: &[usize],
    axis: Option<Point>,
    (places, work): (&[Point], &[f64]),
    beam_of: &mut [usize],
) {
    if let [] | [_] = beams {
        return items
            .iter()
            .zip(beams.iter().cycle())
            .for_each(|(&item, &beam)| beam_of[item] = beam);
    }
    let along = axis.unwrap_or_else(|| longer_side(items.iter().map(|&item| places[item])));
    items.sort_by(|&a, &b| along.dot(places[a]).total_cmp(&along.dot(places[b])));
    let (first, second) = beams.split_at(beams.len() / 2);
    let mut left =
        items.iter().map(|&item| work[item]).sum::<f64>() * first.len() as f64 / beams.len() as f64;
    let fits = |item: &&usize| {
        left -= work[**item];
        left >= -work[**item] / 2.0
    };
    let (low, high) = items.split_at_mut(items.iter().take_while(fits).count());
    halve(low, first, axis, (places, work), beam_of);
    halve(high, second, axis, (places, work), beam_of);
}

/// Each item goes to the allowed field whose centre is nearest, after a price that rises while that
/// beam has more than its share.
fn by_price(beams: &Beams<'_>, places: &[Point], work: &[f64], allowed: &[u16]) -> Vec<usize> {
    const ROUNDS: usize = 100;
    /// Prices are settled on a sample of a large lattice.
    const SAMPLES: usize = 20_000;
    let bounds = Bounds::around(places.iter().copied());
    // Sources with the same field get centres a little apart, or they would always tie.
    let apart = beams.across(places) * (0.02 * bounds.size().length());
    let center = |(beam, source): (u8, &super::Source)| {
        source.field.unwrap_or(bounds).center() + apart * f64::from(beam)
    };
    let centers: Vec<Point> = (0..).zip(beams.sources).map(center).collect();
    let choice = |item: usize, prices: &[f64]| {
        let cost = |beam: &usize| {
            (places[item] - centers[*beam]).dot(places[item] - centers[*beam]) + prices[*beam]
        };
        (0..centers.len())
            .filter(|beam| allowed[item] >> beam & 1 == 1)
            .min_by(|a, b| cost(a).total_cmp(&cost(b)))
            .unwrap_or_default()
    };
    let mut prices = vec![0.0; centers.len()];
    // Each price moves by a step that grows while it goes one way, and halves when it turns.
    let mut steps = vec![0.01 * bounds.size().dot(bounds.size()); centers.len()];
    let mut best = (f64::MAX, prices.clone());
    for _ in 0..ROUNDS {
        let mut loads = vec![0.0; centers.len()];
        (0..places.len())
            .step_by(places.len().div_ceil(SAMPLES) | 1)
            .for_each(|item| loads[choice(item, &prices)] += work[item]);
        let (mean, unevenness) = (
            loads.iter().sum::<f64>() / loads.len() as f64,
            loads.iter().map(|load| load * load).sum::<f64>(),
        );
        if unevenness < best.0 {
            best = (unevenness, prices.clone());
        }
        for ((price, step), load) in prices.iter_mut().zip(&mut steps).zip(loads) {
            *step *= if (load > mean) == (*step > 0.0) { 1.2 } else { -0.5 };
            *price += *step;
        }
    }
    (0..places.len()).map(|item| choice(item, &best.1)).collect()
}

/// `share` in one sweep along `axis`. Beams that all sweep their strips alike stay a strip apart.
pub(super) fn sweep(share: &[usize], places: &[Point], axis: Point) -> Vec<Visit> {
    /// How many stops go in one pass up or down the strip.
    const LANE: usize = 12;
    let mut order = share.to_vec();
    order.sort_by(|&a, &b| axis.dot(places[a]).total_cmp(&axis.dot(places[b])));
    for (lane, stops) in order.chunks_mut(LANE).enumerate() {
        let along = if lane % 2 == 0 { axis.left() } else { -axis.left() };
        stops.sort_by(|&a, &b| along.dot(places[a]).total_cmp(&along.dot(places[b])));
    }
    order.into_iter().map(|stop| Visit { stop, way: Way::default() }).collect()
}
