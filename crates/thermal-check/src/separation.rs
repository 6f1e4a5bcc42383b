//! How near two lit beams come, exactly, from a scan as it is.

use meltpath_scan_model::{Exposure, Plume, Point, Segment};

/// A moment with two beams on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Approach {
    /// The distance between them.
    pub distance_mm: f64,
    /// The two beams.
    pub beams: [usize; 2],
    /// Where the first is.
    pub at: Point,
    /// When.
    pub t_us: f64,
}

/// Exposures that overlap by less than this only hand over.
const INSTANT_US: f64 = 1e-3;

/// For each two exposures that are on together, `pick` gets the second's offset from the first, which
/// moves along a segment. It returns the share of the way at which the two are of interest.
fn meetings(
    beams: &[Vec<Exposure>],
    pick: impl Fn(Segment) -> Option<f64> + Copy,
) -> impl Iterator<Item = Approach> {
    let pairs = (0..beams.len()).flat_map(|a| (a + 1..beams.len()).map(move |b| [a, b]));
    pairs.flat_map(move |pair| {
        let [mut first, mut second] = pair.map(|beam| &beams[beam][..]);
        let together = std::iter::from_fn(move || {
            let (a, b) = (first.first()?, second.first()?);
            if a.end_us() < b.end_us() {
                first = &first[1..]
            } else {
                second = &second[1..]
            }
            Some((a, b, a.t_us.max(b.t_us), a.end_us().min(b.end_us())))
        });
        let lit = together.filter(|(a, b, from_us, to_us)| {
            to_us - from_us > INSTANT_US && a.power_w.min(b.power_w) > 0.0
        });
        lit.filter_map(move |(a, b, from_us, to_us)| {
            let offset = |t_us| b.position(t_us) - a.position(t_us);
            let t_us =
                from_us + pick(Segment::new(offset(from_us), offset(to_us)))? * (to_us - from_us);
            Some(Approach {
                distance_mm: offset(t_us).length(),
                beams: pair,
                at: a.position(t_us),
                t_us,
            })
        })
    })
}

/// The closest that two lit beams come; `None` if no two are ever on together.
pub fn closest_approach(beams: &[Vec<Exposure>]) -> Option<Approach> {
    meetings(beams, |offset| Some(offset.nearest_share(Point::default())))
        .min_by(|a, b| a.distance_mm.total_cmp(&b.distance_mm))
}

/// The first moment at which one lit beam is within another's plume.
pub fn plume_breach(beams: &[Vec<Exposure>], plume: Plume) -> Option<Approach> {
    let inside = |offset: Segment| {
        let (from, step) = (plume.frame.to_local(offset.from), plume.frame.to_local(offset.step()));
        let (mut enters, mut leaves) = (0f64, 1f64);
        // Either may be the one upwind.
        for (from, step, half) in
            [(from.x, step.x, plume.length_mm), (from.y, step.y, plume.width_mm / 2.0)]
        {
            let [a, b] =
                [-half, half].map(|edge| (edge - from) / if step == 0.0 { 1e-100 } else { step });
            (enters, leaves) = (enters.max(a.min(b)), leaves.min(a.max(b)));
        }
        (enters < leaves).then_some(enters)
    };
    meetings(beams, inside).min_by(|a, b| a.t_us.total_cmp(&b.t_us))
}
