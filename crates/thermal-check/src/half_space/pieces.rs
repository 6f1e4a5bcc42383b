//! Exposures cut into short pieces, which are the leaves of the tree.

use std::f64::consts::{E, PI};

use meltpath_scan_model::{Coupling, Exposure, Material, Segment};

use super::puffs::Puff;
use super::tree::Zone;
use crate::{Couplings, TooLarge, spreading};

/// A piece is at most this long, or else six diameters.
const LONGEST_MM: f64 = 0.64;

/// Each takes about 350 bytes with its share of the tree.
const MOST_PIECES: f64 = 2e7;

/// Gauss-Legendre's nodes and weights, from 0 to 1, for two and three points.
const TWO_POINTS: [(f32, f32); 2] = [(0.211_324_87, 0.5), (0.788_675_1, 0.5)];
const THREE_POINTS: [(f32, f32); 3] =
    [(0.112_701_67, 5.0 / 18.0), (0.5, 8.0 / 18.0), (0.887_298_33, 5.0 / 18.0)];

/// A short stretch of one exposure. Times are on the clock.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Piece {
    pub(crate) path: Segment,
    pub(crate) start: f64,
    pub(crate) end: f64,
    /// Its heat as the rise that it would make at unit variance, in K mm³.
    pub(crate) strength: f32,
    /// The source's own variance, across the surface and in depth.
    pub(crate) width: f32,
    pub(crate) depth: f32,
    /// The longest step that shows the peaks of the points that it barely melts.
    pub(crate) step: f32,
    /// Whether the beam comes on at its start, and goes off at its end.
    pub(crate) switches: [bool; 2],
}

/// The age at which the edge of the melt peaks, if the two variances then have the geometric mean
/// `variance`.
fn age_at(variance: f64, width: f64, depth: f64) -> f64 {
    variance.hypot((width - depth) / 2.0) - (width + depth) / 2.0
}

/// How many pieces `exposure` is cut into.
pub(crate) fn count(exposure: &Exposure) -> f64 {
    (exposure.segment().length_mm() / LONGEST_MM.max(6.0 * exposure.diameter_mm)).ceil().max(1.0)
}

/// The same of all of `exposures`, unless that is too many.
pub(crate) fn total<'a>(exposures: impl Iterator<Item = &'a Exposure>) -> Result<usize, TooLarge> {
    let total: f64 = exposures.map(count).sum();
    TooLarge::check("pieces of path, at 350 bytes each", total, MOST_PIECES, false)?;
    Ok(total as usize)
}

/// The heat of `exposure`, as the rise that it would make at unit variance.
pub(crate) fn strength(exposure: &Exposure, material: &Material, coupling: Coupling) -> f64 {
    let per_joule = 2.0 / (material.capacity_j_mm3_k() * 2.0 * PI * (2.0 * PI).sqrt());
    per_joule * coupling.absorptivity * exposure.power_w * exposure.duration_us * 1e-6
}

pub(super) fn cut(
    beams: &[Vec<Exposure>],
    material: &Material,
    couplings: Couplings<'_>,
    clock_per_us: f64,
) -> Result<Vec<Piece>, TooLarge> {
    let total = total(beams.iter().flatten())?;
    let strength = |e: &Exposure| strength(e, material, couplings(e));
    let rise_k = material.liquidus_k - material.preheat_k;

    let mut pieces = Vec::with_capacity(total);
    let goes_on = |a: &Exposure, b: &Exposure| {
        a.to == b.from
            && (b.t_us - a.end_us()).abs() < 1e-3
            && (a.power_w > 0.0) == (b.power_w > 0.0)
    };
    for run in beams.iter().flat_map(|exposures| exposures.chunk_by(goes_on)) {
        let (first, run_strength) = (pieces.len(), run.iter().map(strength).sum::<f64>());
        for exposure in run.iter().filter(|exposure| strength(exposure) > 1e-20) {
            let (coupling, length_mm, count) =
                (couplings(exposure), exposure.segment().length_mm(), count(exposure));
            let [width, depth] = spreading::variances_mm2(coupling, exposure.diameter_mm);
            let duration = exposure.duration_us * clock_per_us;
            // The edge of the melt peaks as it would around a point source, or a line source.
            let as_point =
                age_at((run_strength * (-1.5f64).exp() / rise_k).powf(2.0 / 3.0), width, depth);
            let as_line = age_at(
                strength(exposure) / length_mm * (2.0 * PI).sqrt() / (E * rise_k),
                width,
                depth,
            );
            let passing = 0.6 * width.sqrt() * duration / length_mm;
            let step = (as_point / 4.0).max(0.15 * width).min((as_line / 3.0).max(passing)) as f32;
            pieces.extend((0..count as u32).map(|index| {
                let [from, to] = [index, index + 1].map(|end| f64::from(end) / count);
                let start = exposure.t_us * clock_per_us;
                Piece {
                    path: Segment::new(
                        exposure.from.lerp(exposure.to, from),
                        exposure.from.lerp(exposure.to, to),
                    ),
                    start: start + from * duration,
                    end: (start + to * duration).max((start + from * duration).next_up()),
                    strength: (strength(exposure) / count) as f32,
                    width: width as f32,
                    depth: depth as f32,
                    step,
                    switches: [false; 2],
                }
            }));
        }
        if let Some(last) = (first..pieces.len()).next_back() {
            (pieces[first].switches[0], pieces[last].switches[1]) = (true, true);
        }
    }
    Ok(pieces)
}

impl Piece {
    /// Appends the puffs that stand for its heat in `zone`, by quadrature over u = √Vz.
    #[inline]
    pub(super) fn add_puffs(&self, zone: &Zone, puffs: &mut Vec<Puff>) {
        let duration = (self.end - self.start) as f32;
        let (oldest, youngest) = ((zone.clock - self.start) as f32, (zone.clock - self.end) as f32);
        let (to, step) = (self.path.to - zone.origin, self.path.step());
        let (x, y, back_x, back_y) =
            (to.x as f32, to.y as f32, -step.x as f32 / duration, -step.y as f32 / duration);
        let (speed, rate) = ((back_x * back_x + back_y * back_y).sqrt(), self.strength / duration);
        let mut add = |age: f32, span: f32| {
            let (x, y, across) =
                (x + back_x * (age - youngest), y + back_y * (age - youngest), self.width + age);
            let puff = Puff {
                strength: rate * span,
                x,
                y,
                vxx: across,
                vyy: across,
                vxy: 0.0,
                vz: self.depth + age,
                born: -age,
            };
            puffs.extend(zone.feels(&puff).then_some(puff));
        };

        let mut age = youngest.max(0.0);
        // How much of it is left, kept apart from the ages, which may be far larger.
        let mut left = if youngest > 0.0 { duration } else { oldest };
        while left > 0.0 {
            let (low, sigma) = ((self.depth + age).sqrt(), (self.width + age).sqrt());
            let by_depth = (2.0 * low)
                .max(zone.finest_mm.min(0.8 * sigma).max(sigma / (24.0 * zone.care.powi(3))))
                .powi(2)
                - low * low;
            let longest = by_depth.min(2.8 * sigma / speed).min(2.0 * sigma * sigma) / zone.care;
            // Halving the last two steps leaves no sliver.
            let span = if left > longest { longest.min(left / 2.0) } else { left };
            let high = (self.depth + age + span).sqrt();
            let rule: &[(f32, f32)] =
                if span < 0.4 * longest && low > 0.0 { &TWO_POINTS } else { &THREE_POINTS };
            for &(node, weight) in rule {
                let gain = node * span / (low + high);
                add(
                    age + gain * (2.0 * low + gain),
                    weight * span * 2.0 * (low + gain) / (low + high),
                );
            }
            (age, left) = (age + span, left - span);
        }

        // What the beam gives within the zone's span is not yet spreading, so it needs even nodes.
        let (first, last) = (oldest.min(0.0), youngest.max(-zone.span));
        if last < first {
            let width = self.width + zone.blur;
            let spacing = (width.sqrt() / speed).min(width / 2.0);
            let count = ((first - last) / spacing).ceil().min(48.0);
            (0..count as u32).for_each(|node| {
                add(first - (node as f32 + 0.5) * (first - last) / count, (first - last) / count)
            });
        }
    }
}
