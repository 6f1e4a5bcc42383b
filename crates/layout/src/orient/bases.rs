//! The flat faces on which a part can lie.

use super::measure::CONTACT_MM;
use super::surface::Surface;
use super::vector::{Vector, cos_deg};

/// A base carries the part and its supports from this share of the mean section up.
const FAIR_SHARE: f64 = 0.1;

/// From this share up, it is enough for a part that needs no supports. Less is a point or an edge.
const LEAST_SHARE: f64 = 0.01;

/// Supports cannot be taken out from under a face that is this near the plate.
const CRAMPED_MM: f64 = 0.5;

/// So many of the largest bases are tried.
const MOST_BASES: usize = 100;

/// What of a part lies on the plate.
#[derive(Clone, Copy)]
pub(super) struct Base {
    /// The direction in the part that lays it exactly level.
    pub(super) up: Vector,
    /// Its area, over the part's mean section.
    share: f64,
    /// Whether more overhangs just above the plate than lies on it, as beside one facet of a cylinder.
    is_cramped: bool,
}

impl Base {
    /// What lies on the plate when `up` points up, unless that is only a point or an edge.
    pub(super) fn under(surface: &Surface, up: Vector) -> Option<Self> {
        let ([bottom, top], level) = (surface.span(up), cos_deg(0.5));
        let (mut sum, mut low_mm2) = (Vector::default(), 0.0);
        for (triangle, &(normal, area_mm2)) in surface.faces.iter().enumerate() {
            if -normal.dot(up) > surface.limit {
                let heights = surface.corners(triangle).map(|corner| corner.dot(up) - bottom);
                if -normal.dot(up) > level && heights.iter().all(|&mm| mm < CONTACT_MM) {
                    sum = sum - normal * area_mm2;
                } else {
                    low_mm2 += area_mm2 * share_below(heights, CRAMPED_MM);
                }
            }
        }
        let share = sum.length() * (top - bottom) / surface.volume_mm3;
        (share >= LEAST_SHARE).then(|| Self {
            up: sum.unit(),
            share,
            is_cramped: low_mm2 > sum.length(),
        })
    }

    /// Whether a part that needs supports may lie on it too.
    pub(super) fn is_fair(self) -> bool {
        self.share >= FAIR_SHARE && !self.is_cramped
    }
}

/// The share of a triangle with corners at `heights` that lies below `level`.
fn share_below(mut heights: [f64; 3], level: f64) -> f64 {
    heights.sort_by(f64::total_cmp);
    match heights {
        [low, ..] if level <= low => 0.0,
        [.., high] if level >= high => 1.0,
        [low, middle, high] if level <= middle => {
            (level - low).powi(2) / ((middle - low) * (high - low))
        }
        [low, middle, high] => 1.0 - (high - level).powi(2) / ((high - middle) * (high - low)),
    }
}

/// The flat faces that no other point of the part lies beyond.
pub(super) fn bases(surface: &Surface) -> Vec<Base> {
    let mut planes: Vec<(Vector, f64)> = Vec::new();
    let same = cos_deg(0.05);
    for flat in &surface.flats {
        if (surface.tree.furthest(flat.normal) - flat.at).dot(flat.normal) < CONTACT_MM {
            match planes.iter_mut().find(|plane| plane.0.dot(flat.normal) > same) {
                Some(plane) => plane.1 += flat.area_mm2,
                None => planes.push((flat.normal, flat.area_mm2)),
            }
        }
    }
    planes.sort_by(|a, b| b.1.total_cmp(&a.1));
    let may_do = |&(normal, area_mm2): &(Vector, f64)| {
        let [bottom, top] = surface.span(normal);
        area_mm2 * (top - bottom) >= 0.5 * LEAST_SHARE * surface.volume_mm3
    };
    let likely = planes.into_iter().filter(may_do).take(MOST_BASES);
    likely.filter_map(|(normal, _)| Base::under(surface, -normal)).collect()
}
