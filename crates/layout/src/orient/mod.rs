//! Which way up a part is best built.
//!
//! Only the direction that points up matters here: the turn about it is the arrangement's. A pose lies
//! on one of the part's `bases`, or else is lifted on supports and comes from the `search`. All are
//! scored by the same `measure`, and one that holds itself `unaided` comes before any that does not.

mod bases;
mod measure;
mod search;
mod surface;
mod tree;
mod unaided;
mod vector;

use meltpath_job::{OrientWeights, SupportKind, SupportSettings};
use meltpath_scan_model::{Plate, Point};
use meltpath_slicing_geometry::{Mesh, region};
use rayon::prelude::*;

use crate::fit::{FOOT_MM, tightest};
use bases::{Base, bases};
pub use measure::Figures;
use measure::{Samples, Stance, by_normal};
use search::{DIFFERENT_DEG, Trial, good_directions};
use surface::Surface;
use unaided::Unaided;
use vector::{Vector, even_directions};

/// Room for a saw, and for supports with teeth.
const LIFT_MM: f64 = 3.0;

/// A face that was drawn at the limiting angle holds, though single precision leaves it this much flatter.
const ROUNDING_DEG: f64 = 0.02;

/// The search keeps faces this much steeper than the limit, so that no rounding takes them past it.
const MARGIN_DEG: f64 = 0.1;

/// The pose that the part came in is kept unless another scores this much better.
const PREFERENCE: f64 = 0.005;

/// The most poses that are followed through their sections.
const MOST_FOLLOWED: usize = 6;

const ALTERNATIVES: usize = 3;

/// How many points stand for the surface in the first two rounds of the search, and from then on.
const ROUGH_POINTS: usize = 8192;
const CAREFUL_POINTS: usize = 32_768;
const POINTS: usize = 131_072;

/// From how many of them a ray is cast in each round, and for the figures that are given.
const SEARCH_RAYS: [usize; 3] = [32, 256, 1024];
const RAYS: usize = 8192;

/// One way to stand a part on the plate.
#[derive(Clone, Copy, Debug)]
pub struct Orientation {
    /// About x, then y, then z.
    pub rotate_deg: [f64; 3],
    /// The height of its lowest point.
    pub lift_mm: f64,
    /// Whether some of its metal would not be held.
    pub needs_supports: bool,
    /// What it costs.
    pub figures: Figures,
    /// Their weighted sum. Less is better.
    pub score: f64,
}

/// What a part is oriented for.
#[derive(Clone, Copy)]
pub(crate) struct Brief<'a> {
    pub(crate) weights: &'a OrientWeights,
    pub(crate) rule: &'a SupportSettings,
    pub(crate) layer_mm: f64,
    pub(crate) plate: Plate,
    pub(crate) height_mm: f64,
    /// The orientation that it came in.
    pub(crate) rotate_deg: [f64; 3],
    /// The lift that it must have, if any.
    pub(crate) lift_mm: Option<f64>,
}

struct Orienter<'a> {
    brief: Brief<'a>,
    surface: &'a Surface,
    samples: Samples<'a>,
}

/// The figures of `mesh` in the orientation that it came in, and the lift that it needs there.
pub(crate) fn as_it_is(mesh: &Mesh, brief: Brief<'_>) -> Orientation {
    let surface = Surface::new(mesh, brief.rule.angle_deg - ROUNDING_DEG);
    let orienter = Orienter::new(brief, &surface, &by_normal(&surface));
    let (rotate_deg, up) = (brief.rotate_deg, Vector::raised_by(brief.rotate_deg));
    let base = Base::under(&surface, up);
    if brief.lift_mm.unwrap_or(0.0) == 0.0 && (base.is_some() || brief.lift_mm.is_some()) {
        let needs_supports = !orienter.may_hold(up) || !orienter.holds(up);
        if !needs_supports || base.is_none_or(Base::is_fair) || brief.lift_mm.is_some() {
            return Orientation { needs_supports, ..orienter.measured(rotate_deg, 0.0) };
        }
    }
    orienter.measured(rotate_deg, orienter.lift_mm())
}

/// The best orientation of `mesh` and then its alternatives, or none if it fits in no pose. Once
/// `is_cancelled`, it returns soon, with a result of no use.
pub(crate) fn best(
    mesh: &Mesh,
    brief: Brief<'_>,
    is_cancelled: &(dyn Fn() -> bool + Sync),
) -> Vec<Orientation> {
    let surface = Surface::new(mesh, brief.rule.angle_deg - ROUNDING_DEG);
    let order = by_normal(&surface);
    let orienter = Orienter::new(brief, &surface, &order);
    let bases = bases(&surface);
    let (mut poses, lifted) =
        rayon::join(|| orienter.lying(&bases), || orienter.lifted(&order, is_cancelled));
    poses.extend(lifted);

    let weights = brief.weights;
    let minds_supports = weights.support_volume > 0.0 || weights.supported_area > 0.0;
    let is_unheld = |pose: &Orientation| {
        let up = Vector::raised_by(pose.rotate_deg);
        brief.rule.kind == SupportKind::None
            && !bases.iter().any(|base| base.up.is_within(0.01, up))
    };
    poses.sort_by(|a, b| {
        let class = |pose: &Orientation| (minds_supports && pose.needs_supports, is_unheld(pose));
        class(a).cmp(&class(b)).then(orienter.rank(a).total_cmp(&orienter.rank(b)))
    });
    let mut chosen: Vec<Orientation> = Vec::new();
    for pose in poses {
        if chosen.len() <= ALTERNATIVES
            && chosen.iter().all(|other| differ(other, &pose))
            && orienter.fits(&pose)
        {
            chosen.push(pose);
        }
    }
    chosen
}

/// Whether two poses are neither neighbours nor each other's mirror image.
fn differ(a: &Orientation, b: &Orientation) -> bool {
    let is_near = |a: f64, b: f64, share: f64| (a - b).abs() <= share * a.max(b);
    let are_twins = a.needs_supports == b.needs_supports
        && is_near(a.figures.height_mm, b.figures.height_mm, 0.02)
        && is_near(a.score, b.score, 0.05);
    let [a, b] = [a, b].map(|pose| Vector::raised_by(pose.rotate_deg));
    !are_twins && !a.is_within(DIFFERENT_DEG - 1.0, b)
}

impl<'a> Orienter<'a> {
    fn new(brief: Brief<'a>, surface: &'a Surface, order: &[usize]) -> Self {
        Self { brief, surface, samples: Samples::new(surface, order, POINTS) }
    }

    /// The lift of a part that lies on no base. Without supports, it would float.
    fn lift_mm(&self) -> f64 {
        let usual_mm = if self.brief.rule.kind == SupportKind::None { 0.0 } else { LIFT_MM };
        self.brief.lift_mm.unwrap_or(usual_mm)
    }

    fn stance(&self, up: Vector, lift_mm: f64) -> Stance {
        Stance { up, lift_mm, angle_deg: self.brief.rule.angle_deg - ROUNDING_DEG }
    }

    fn measured(&self, rotate_deg: [f64; 3], lift_mm: f64) -> Orientation {
        let figures =
            self.samples.figures(self.stance(Vector::raised_by(rotate_deg), lift_mm), RAYS);
        let score = figures.score(self.brief.weights, self.surface.volume_mm3);
        Orientation { rotate_deg, lift_mm, needs_supports: true, figures, score }
    }

    fn rank(&self, pose: &Orientation) -> f64 {
        pose.score * if pose.rotate_deg == self.brief.rotate_deg { 1.0 - PREFERENCE } else { 1.0 }
    }

    fn unaided(&self) -> Unaided<'_> {
        Unaided { surface: self.surface, rule: self.brief.rule, layer_mm: self.brief.layer_mm }
    }

    fn may_hold(&self, up: Vector) -> bool {
        !self.unaided().plainly_fails(&self.samples, self.stance(up, 0.0))
    }

    fn holds(&self, up: Vector) -> bool {
        self.unaided().holds(self.stance(up, 0.0))
    }

    /// The poses on `bases`.
    fn lying(&self, bases: &[Base]) -> Vec<Orientation> {
        let (given, lift_mm) = (self.brief.rotate_deg, self.brief.lift_mm.unwrap_or(0.0));
        let measure = |base: &Base| {
            let is_given = base.up.is_within(1e-4, Vector::raised_by(given));
            let may_hold = lift_mm == 0.0 && self.may_hold(base.up);
            let rotate_deg = if is_given { given } else { base.up.upright_deg(6) };
            (may_hold || base.is_fair())
                .then(|| (self.measured(rotate_deg, lift_mm), *base, may_hold))
        };
        let mut poses: Vec<_> = bases.par_iter().filter_map(measure).collect();
        poses.sort_by(|a, b| self.rank(&a.0).total_cmp(&self.rank(&b.0)));
        let (mut kept, mut followed) = (Vec::<Orientation>::new(), 0);
        for (mut pose, base, may_hold) in poses {
            if may_hold && followed < MOST_FOLLOWED {
                let held = Orientation { needs_supports: false, ..pose };
                if !kept.iter().all(|other| other.needs_supports || differ(other, &held))
                    || !self.fits(&pose)
                {
                    continue;
                }
                pose.needs_supports = !self.holds(base.up);
                followed += 1;
            }
            kept.extend((base.is_fair() || !pose.needs_supports).then_some(pose));
        }
        kept
    }

    /// The good poses on supports, and the one that the part came in.
    fn lifted(
        &self,
        order: &[usize],
        is_cancelled: &(dyn Fn() -> bool + Sync),
    ) -> Vec<Orientation> {
        let (lift_mm, angle_deg) = (self.lift_mm(), self.brief.rule.angle_deg + MARGIN_DEG);
        let outermost = self.outermost();
        let judge = |samples: &Samples<'_>, rays: usize, up: Vector| {
            if is_cancelled() {
                return Trial { up, excess: 0.0, score: 0.0 };
            }
            let figures = samples.figures(Stance { up, lift_mm, angle_deg }, rays);
            let width = self.width_ratio(&outermost, up, FOOT_MM);
            let ratio = width.max((figures.height_mm + 0.05) / self.brief.height_mm);
            let score = figures.score(self.brief.weights, self.surface.volume_mm3);
            Trial { up, excess: (ratio - 1.0).max(0.0), score }
        };
        let [few, more] =
            [ROUGH_POINTS, CAREFUL_POINTS].map(|count| Samples::new(self.surface, order, count));
        let levels = [&few, &more, &self.samples];
        let [rough, careful, fine] =
            [0, 1, 2].map(|level| move |up| judge(levels[level], SEARCH_RAYS[level], up));
        let found = good_directions(self.surface, angle_deg, [&rough, &careful, &fine]);
        let mut angles: Vec<_> = found.into_iter().map(|up| up.upright_deg(2)).collect();
        angles.push(self.brief.rotate_deg);
        angles.sort_by(|a, b| a[0].total_cmp(&b[0]).then(a[1].total_cmp(&b[1])));
        angles.dedup();
        angles.into_par_iter().map(|rotate_deg| self.measured(rotate_deg, lift_mm)).collect()
    }

    /// A few hundred corners that nearly span the part, or none if it fits the plate in every pose.
    fn outermost(&self) -> Vec<Vector> {
        let mut corners: Vec<_> =
            even_directions(400).map(|way| self.surface.tree.furthest(way)).collect();
        let middle = corners.iter().fold(Vector::default(), |sum, &at| sum + at)
            * (1.0 / corners.len() as f64);
        let radius_mm =
            self.surface.vertices.iter().map(|&at| (at - middle).length()).fold(0.0, f64::max);
        let room = self.brief.plate.bounds().size();
        if 2.0 * (radius_mm + FOOT_MM) <= room.x.min(room.y) {
            return Vec::new();
        }
        corners.sort_by(|a, b| a.0.partial_cmp(&b.0).expect("corners are finite"));
        corners.dedup();
        corners
    }

    /// The size of `corners` from above at their best turn, over the plate's within `margin_mm`.
    fn width_ratio(&self, corners: &[Vector], up: Vector, margin_mm: f64) -> f64 {
        if corners.is_empty() {
            return 0.0;
        }
        let [x, y] = up.across();
        let hull = region::convex_hull(corners.iter().map(|at| Point::new(at.dot(x), at.dot(y))));
        tightest(&hull, self.brief.plate, margin_mm).ratio
    }

    fn fits(&self, pose: &Orientation) -> bool {
        let up = Vector::raised_by(pose.rotate_deg);
        pose.figures.height_mm <= self.brief.height_mm + 1e-4
            && self.width_ratio(&self.surface.vertices, up, 0.0) <= 1.0
    }
}
