//! The figures of one pose, from points that are spread evenly over the surface.
//!
//! All the points that overhang give the supported area, and the space between it and the plate. Rays
//! from some of them then tell what share of that space the part itself takes away.

use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

use meltpath_job::OrientWeights;

use super::surface::{Crease, Surface};
use super::vector::{GOLDEN, Vector, cos_deg, even_directions};

/// Whatever is this near the lowest point lies on the plate with it.
pub(super) const CONTACT_MM: f64 = 0.01;

/// A ray starts this far off its face, and so inside any other shell that touches that face.
const OFF_FACE_MM: f64 = 0.002;

/// A keel counts as a strip this wide, and a tip as a square.
const STRIP_MM: f64 = 1.0;

/// No tool reaches a face from which none of this many lines leads out.
const SIGHT_LINES: usize = 12;

/// A good pose has few points that overhang, and they decide. The section's growth makes do with this
/// many times fewer.
const THINNING: usize = 8;

/// Points on edges are no closer than this.
const LEAST_SPACING_MM: f64 = 0.05;

/// So many points with like normals are passed over together if none can overhang.
const BUNDLE: usize = 32;

/// What a pose costs.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Figures {
    /// The space straight below what overhangs, down to the part or the plate.
    pub support_mm3: f64,
    /// The area that overhangs, seen from above.
    pub supported_mm2: f64,
    /// The share of `support_mm3` that stands on the part.
    pub on_part_mm3: f64,
    /// The share of that under faces which cannot be seen from outside.
    pub trapped_mm3: f64,
    /// From the plate to the part's top.
    pub height_mm: f64,
    /// The most that the section grows from one millimetre to the next.
    pub area_jump_mm2: f64,
}

impl Figures {
    /// The weighted sum. Each figure is measured against the cube that has the part's `volume_mm3`.
    pub(super) fn score(&self, weights: &OrientWeights, volume_mm3: f64) -> f64 {
        let edge_mm = libm::cbrt(volume_mm3.max(1e-3));
        let mm3 = weights.support_volume * self.support_mm3
            + weights.on_part * self.on_part_mm3
            + weights.trapped * self.trapped_mm3;
        let mm2 =
            weights.supported_area * self.supported_mm2 + weights.area_jump * self.area_jump_mm2;
        ((mm3 / edge_mm + mm2) / edge_mm + weights.height * self.height_mm) / edge_mm
    }
}

/// A pose, as far as the figures depend on it.
#[derive(Clone, Copy)]
pub(super) struct Stance {
    /// The direction in the part that points up.
    pub(super) up: Vector,
    pub(super) lift_mm: f64,
    /// Whatever is flatter than this overhangs.
    pub(super) angle_deg: f64,
}

/// A point that needs holding.
pub(super) struct Hanging {
    /// Just outside the metal.
    pub(super) at: Vector,
    /// Above the part's lowest point.
    pub(super) above_mm: f64,
    /// The area that it stands for, seen from above.
    area_mm2: f64,
    /// Which of the faces' points it is, unless it is of a keel or a tip.
    sample: Option<u32>,
}

/// The normals of some neighbouring points: their mean, and the farthest that one is from it.
struct Bundle(Vector, f64);

impl Bundle {
    fn of(normals: impl Iterator<Item = Vector> + Clone) -> Self {
        let mean = normals.clone().fold(Vector::default(), |sum, normal| sum + normal).unit();
        let farthest = normals.map(|normal| (normal - mean).length()).fold(0.0, f64::max);
        // Beyond a right angle, the arc between two of them may stray further than either.
        Self(mean, if farthest < 1.4 && mean.length() > 0.0 { farthest } else { 2.0 })
    }

    #[inline]
    fn may_overhang(&self, up: Vector, limit: f64) -> bool {
        self.1 - self.0.dot(up) > limit
    }
}

/// Points on a surface, each of which stands for the same area or length.
pub(super) struct Samples<'a> {
    surface: &'a Surface,
    /// Each with its face's normal. Those with like normals follow each other.
    on_faces: Vec<(Vector, Vector)>,
    each_mm2: f64,
    bundles: Vec<Bundle>,
    /// Fewer, for the growth of the section.
    thinned: Vec<(Vector, Vector)>,
    on_creases: Vec<(Vector, &'a Crease)>,
    crease_bundles: Vec<Bundle>,
    each_mm: f64,
    /// For each of `on_faces`: 0 until it is known, 1 if it can be seen from outside, and 2 if not.
    sight: Vec<AtomicU8>,
    sight_lines: Vec<Vector>,
}

/// The triangles, so ordered that those with like normals follow each other. Points that are spread
/// evenly along that order then give each direction its share to within a few points.
pub(super) fn by_normal(surface: &Surface) -> Vec<usize> {
    let mut keyed: Vec<_> =
        surface.faces.iter().map(|face| face.0.order_key()).zip(0u32..).collect();
    keyed.sort_unstable();
    keyed.into_iter().map(|(_, triangle)| triangle as usize).collect()
}

/// Lays `sizes` end to end, and picks `count` evenly spaced places: each as its item and its share of
/// the way through that. Returns their spacing too.
fn spread(sizes: impl Iterator<Item = f64> + Clone, count: usize) -> (Vec<(usize, f64)>, f64) {
    let spacing = sizes.clone().sum::<f64>() / count as f64;
    let (mut places, mut start) = (Vec::with_capacity(count), 0.0);
    for (item, size) in sizes.enumerate() {
        while places.len() < count && (places.len() as f64 + 0.5) * spacing < start + size {
            places.push((item, ((places.len() as f64 + 0.5) * spacing - start) / size));
        }
        start += size;
    }
    (places, spacing)
}

/// A number from 0 to 1 that follows no pattern in `index`.
fn scattered(index: usize) -> f64 {
    let mixed = (index as u64 + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    ((mixed ^ mixed >> 29).wrapping_mul(0xBF58_476D_1CE4_E5B9) >> 11) as f64 / (1u64 << 53) as f64
}

/// At most `most` of `all`: one from each equal stretch.
pub(super) fn some_of<T>(all: &[T], most: usize) -> impl Iterator<Item = &T> {
    let count = all.len().min(most);
    (0..count).map(move |index| {
        let place = (index as f64 + scattered(index)) * all.len() as f64 / count as f64;
        &all[(place as usize).min(all.len() - 1)]
    })
}

impl<'a> Samples<'a> {
    /// `count` points on the faces, which are in the `order` of [`by_normal`].
    pub(super) fn new(surface: &'a Surface, order: &[usize], count: usize) -> Self {
        let on_face = |(index, (item, share)): (usize, (usize, f64))| {
            let [a, b, c] = surface.corners(order[item]);
            let across = b + (c - b) * (0.5 + GOLDEN * index as f64).fract();
            (a + (across - a) * share.max(0.0).sqrt(), surface.faces[order[item]].0)
        };
        let points = |count: usize| {
            let (places, each_mm2) = spread(order.iter().map(|&face| surface.faces[face].1), count);
            (places.into_iter().enumerate().map(on_face).collect::<Vec<_>>(), each_mm2)
        };
        let (on_faces, each_mm2) = points(count);
        let lengths =
            surface.creases.iter().map(|crease| (crease.ends[1] - crease.ends[0]).length());
        let most = (lengths.clone().sum::<f64>() / LEAST_SPACING_MM) as usize + 1;
        let (on_creases, each_mm) = spread(lengths, most.min(count / 2));
        let on_crease = |(item, share): (usize, f64)| {
            let crease = &surface.creases[item];
            (crease.ends[0] + (crease.ends[1] - crease.ends[0]) * share, crease)
        };
        let on_creases: Vec<_> = on_creases.into_iter().map(on_crease).collect();
        Self {
            surface,
            bundles: on_faces
                .chunks(BUNDLE)
                .map(|own| Bundle::of(own.iter().map(|point| point.1)))
                .collect(),
            crease_bundles: on_creases
                .chunks(BUNDLE)
                .map(|own| Bundle::of(own.iter().flat_map(|point| point.1.normals)))
                .collect(),
            thinned: points(count / THINNING).0,
            sight: on_faces.iter().map(|_| AtomicU8::new(0)).collect(),
            on_faces,
            each_mm2,
            on_creases,
            each_mm,
            sight_lines: even_directions(2 * SIGHT_LINES).take(SIGHT_LINES).collect(),
        }
    }

    /// The points that need holding. `bottom` is the height of the part's lowest point.
    pub(super) fn hanging(&self, stance: Stance, bottom: f64) -> Vec<Hanging> {
        let (up, limit) = (stance.up, cos_deg(stance.angle_deg));
        let (mut hanging, is_lifted) = (Vec::new(), stance.lift_mm > 0.0);
        let mut hang = |at: Vector, off: Vector, area_mm2: f64, sample: Option<u32>| {
            let above_mm = at.dot(up) - bottom;
            if is_lifted || above_mm > CONTACT_MM {
                hanging.push(Hanging { at: at + off * OFF_FACE_MM, above_mm, area_mm2, sample });
            }
        };
        let bundles = self.on_faces.chunks(BUNDLE).zip(&self.bundles).enumerate();
        for (bundle, (points, _)) in bundles.filter(|(_, (_, own))| own.may_overhang(up, limit)) {
            for (&(at, normal), index) in points.iter().zip(bundle * BUNDLE..) {
                let downward = -normal.dot(up);
                if downward > limit {
                    hang(at, normal, downward * self.each_mm2, Some(index as u32));
                }
            }
        }
        let bundles = self.on_creases.chunks(BUNDLE).zip(&self.crease_bundles);
        for (at, crease) in
            bundles.filter(|own| own.1.may_overhang(up, limit)).flat_map(|own| own.0)
        {
            if let Some(level) = crease.as_keel(up, limit) {
                hang(*at, -up, level * self.each_mm * STRIP_MM, None);
            }
        }
        let (tips, steep) = (&self.surface.tips, (1.0 - limit * limit).sqrt());
        let most_tips = self.thinned.len() / 2;
        let each_tip = (tips.len() as f64 / most_tips as f64).max(1.0);
        for tip in some_of(tips, most_tips) {
            if tip.edges.iter().all(|edge| edge.dot(up) >= steep) {
                hang(tip.at, -up, each_tip * STRIP_MM * STRIP_MM, None);
            }
        }
        hanging
    }

    fn area_jump_mm2(&self, Stance { up, lift_mm, .. }: Stance, [bottom, top]: [f64; 2]) -> f64 {
        // The first entry is the base, and each other one millimetre above it.
        let mut growth = vec![0.0; (top - bottom) as usize + 3];
        let below = bottom + CONTACT_MM - 1.0;
        for (at, normal) in &self.thinned {
            growth[(at.dot(up) - below) as u32 as usize] -= normal.dot(up);
        }
        let jumps = growth.into_iter().skip(usize::from(lift_mm == 0.0));
        jumps.fold(0.0, f64::max) * self.each_mm2 * THINNING as f64
    }

    pub(super) fn figures(&self, stance: Stance, most_rays: usize) -> Figures {
        let span = self.surface.span(stance.up);
        let hanging = self.hanging(stance, span[0]);
        let to_plate_mm3 = |point: &Hanging| point.area_mm2 * (point.above_mm + stance.lift_mm);
        let (mut cast_mm2, mut cast_mm3, mut found) = (0.0, 0.0, Figures::default());
        for point in some_of(&hanging, most_rays) {
            (cast_mm2, cast_mm3) = (cast_mm2 + point.area_mm2, cast_mm3 + to_plate_mm3(point));
            let hit = self.surface.tree.cast(point.at, -stance.up);
            if hit.is_some_and(|hit| hit.leaves) {
                continue;
            }
            let mm3 = hit.map_or(to_plate_mm3(point), |hit| point.area_mm2 * hit.distance_mm);
            found.supported_mm2 += point.area_mm2;
            found.support_mm3 += mm3;
            if hit.is_some() {
                found.on_part_mm3 += mm3;
                if point.sample.is_some_and(|sample| self.is_hidden(sample as usize)) {
                    found.trapped_mm3 += mm3;
                }
            }
        }
        let ratio = |all: f64, cast: f64| if cast > 0.0 { all / cast } else { 0.0 };
        let of_volume = ratio(hanging.iter().map(to_plate_mm3).sum(), cast_mm3);
        let of_area = ratio(hanging.iter().map(|point| point.area_mm2).sum(), cast_mm2);
        Figures {
            support_mm3: found.support_mm3 * of_volume,
            supported_mm2: found.supported_mm2 * of_area,
            on_part_mm3: found.on_part_mm3 * of_volume,
            trapped_mm3: found.trapped_mm3 * of_volume,
            height_mm: span[1] - span[0] + stance.lift_mm,
            area_jump_mm2: self.area_jump_mm2(stance, span),
        }
    }

    /// Any thread that works it out finds the same, so it does not matter which comes first.
    fn is_hidden(&self, sample: usize) -> bool {
        if self.sight[sample].load(Relaxed) == 0 {
            let (at, normal) = self.on_faces[sample];
            let ([x, y], from) = (normal.across(), at + normal * OFF_FACE_MM);
            let is_blocked = |&Vector([a, b, c]): &Vector| {
                self.surface.tree.cast(from, x * a + y * b + normal * c).is_some()
            };
            let is_hidden = self.sight_lines.iter().rev().all(is_blocked);
            self.sight[sample].store(1 + u8::from(is_hidden), Relaxed);
        }
        self.sight[sample].load(Relaxed) == 2
    }
}
