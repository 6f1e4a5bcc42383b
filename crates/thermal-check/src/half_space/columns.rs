//! How deep the metal melts below a place, and how the lowest layer of that melt freezes.
//!
//! The temperature only falls with depth, so a column is molten down to one depth at each moment. That
//! depth is followed back in time, sixteen moments at once. The deepest moment and each slice's last fall
//! through the liquidus are then looked at sixteen times as closely.

use fearless_simd::dispatch;
use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use meltpath_scan_model::{Bounds, Point};
use rayon::prelude::*;

use super::freezing::with_slopes;
use super::puffs::Puff;
use super::tree::Zone;
use super::{HalfSpace, stepping};
use crate::grain::{Column, Element};
use crate::lanes::{LANES, Row, exp, load, splat};

/// A step, in squares of the melt's depth. It misses the deepest moment by 0.4% of the depth at most.
const STEP: f64 = 0.08;

/// The repeated element is judged at the midpoints of this many slices.
const SLICES: usize = 5;

/// A kelvin moves a soaked column's depth by 5 µm, so it needs more care than the grid.
const CARE: f32 = 2.0;

/// That care is spared where a column stays below this share of the melting rise without it.
const NEARLY: f32 = 0.988;

/// How deep a column is molten at one moment. The next look comes at most `step` later.
#[derive(Clone, Copy)]
struct Look {
    clock: f64,
    step: f32,
    depth_mm: f32,
}

/// The looks that no later one equals, and so from the latest to the deepest.
#[derive(Clone, Default)]
struct Looks(Vec<Look>);

impl Looks {
    fn depth_mm(&self) -> f32 {
        self.0.last().map_or(0.0, |look| look.depth_mm)
    }

    /// Takes in looks that come before all the others.
    fn note(&mut self, start: f64, step: f32, depths_mm: Row) {
        for (lane, depth_mm) in depths_mm.into_iter().enumerate().rev() {
            if depth_mm > self.depth_mm() {
                self.0.push(Look { clock: start + f64::from(lane as f32 * step), step, depth_mm });
            }
        }
    }
}

fn moments(step: f32) -> Row {
    std::array::from_fn(|lane| lane as f32 * step)
}

/// How deep the metal below `at` is molten at sixteen moments, `step` apart; 0 where that is not below
/// `least_mm`. The rise's logarithm is convex in z², so Newton's method closes in from above.
#[simd]
fn molten_mm<S: Simd>(
    simd: S,
    puffs: &[Puff],
    at: Point,
    [step, least_mm, rise_k]: [f32; 3],
    terms: &mut Vec<[Row; 2]>,
) -> Row {
    const MOST_ROUNDS: usize = 30;
    let (later, zero) = (load(simd, &moments(step)), splat(simd, 0.0));
    terms.clear();
    for puff in puffs {
        let age = later.max(puff.least_age());
        let (vxx, vyy, vz) = (age + puff.vxx, age + puff.vyy, age + puff.vz);
        let determinant = vxx * vyy - puff.vxy * puff.vxy;
        let inverse = splat(simd, 1.0) / (determinant * vz);
        let (dx, dy) = (at.x as f32 - puff.x, at.y as f32 - puff.y);
        let across = vyy * (dx * dx) + vxx * (dy * dy) - 2.0 * puff.vxy * dx * dy;
        let on_top = exp(across * inverse * vz * -0.5) * inverse.sqrt() * puff.strength;
        let on_top = later.simd_ge(puff.born).select(on_top, zero);
        terms.push([on_top.to_array(), (inverse * determinant * -0.5).to_array()]);
    }
    let (mut squares, mut is_molten) = ([least_mm * least_mm; LANES], [false; LANES]);
    for _ in 0..MOST_ROUNDS {
        let (square, mut rise, mut slope) = (load(simd, &squares), zero, zero);
        for [on_top, falloff] in terms.iter() {
            let own = exp(load(simd, falloff) * square) * load(simd, on_top);
            rise += own;
            slope -= own * load(simd, falloff);
        }
        let (rise, slope, mut most) = (rise.to_array(), slope.to_array(), 0.0f32);
        for lane in (0..LANES).filter(|&lane| rise[lane] >= rise_k) {
            let excess = libm::logf(rise[lane] / rise_k);
            squares[lane] += excess * rise[lane] / slope[lane];
            (is_molten[lane], most) = (true, most.max(excess));
        }
        if most < 5e-4 {
            break;
        }
    }
    std::array::from_fn(|lane| if is_molten[lane] { squares[lane].sqrt() } else { 0.0 })
}

/// The gradient in K/mm, and the cooling per unit of the clock, at the last fall through `rise_k`
/// within `span`, at `depth_mm` below the puffs' origin.
#[simd]
fn last_fall<S: Simd>(simd: S, puffs: &[Puff], [span, depth_mm, rise_k]: [f32; 3]) -> [f32; 2] {
    let (zero, later) = (splat(simd, 0.0), load(simd, &moments(span / (LANES - 1) as f32)));
    let [rise, x, y, z, rate] =
        with_slopes(simd, puffs, [zero, zero, splat(simd, depth_mm), later]);
    let gradient = (x * x + y * y + z * z).sqrt().to_array();
    let (rise, rate) = (rise.to_array(), rate.to_array());
    // A point that barely melts may seem not to, as these puffs are not those of the first look.
    let least_k = rise.into_iter().fold(0.0, f32::max).min(rise_k);
    let last = rise.iter().rposition(|&own| own >= least_k).unwrap_or(0).min(LANES - 2);
    let share = ((rise[last] - rise_k) / (rise[last] - rise[last + 1]).max(1e-9)).clamp(0.0, 1.0);
    [gradient, rate].map(|row| (row[last] + share * (row[last + 1] - row[last])).abs())
}

/// Follows columns through the heat of some models of one material.
struct Follower<'a> {
    models: &'a [&'a HalfSpace<'a>],
    element: &'a Element,
    /// About how deep the columns melt.
    depth_mm: f64,
    puffs: Vec<Puff>,
    terms: Vec<[Row; 2]>,
}

impl<'a> Follower<'a> {
    fn new(models: &'a [&'a HalfSpace<'a>], element: &'a Element, depth_mm: f64) -> Self {
        Self { models, element, depth_mm, puffs: Vec::new(), terms: Vec::new() }
    }

    fn gather(&mut self, bounds: Bounds, start: f64, span: f32, care: f32) {
        let zone = Zone::new(bounds, start, 0.4 * self.depth_mm).lasting(span).with_care(care);
        self.puffs.clear();
        for model in self.models {
            model.tree.gather(model.tree.root(), &zone, &mut self.puffs);
        }
    }

    /// How deep `share` of the melting rise reaches. `at` is counted from the middle of what was gathered.
    fn molten_mm(&mut self, at: Point, step: f32, least_mm: f32, share: f32) -> Row {
        let (model, Self { puffs, terms, .. }) = (self.models[0], self);
        let limits = [step, least_mm, share * model.melting_rise_k()];
        dispatch!(model.level, simd => molten_mm(simd, puffs, at, limits, terms))
    }

    /// Takes sixteen looks at each of `places`, before all that it has had.
    fn watch(&mut self, places: &[Point], looks: &mut [Looks], start: f64, step: f32) {
        let (bounds, span) = (Bounds::around(places.iter().copied()), LANES as f32 * step);
        let mut open: Vec<_> = places.iter().map(|&at| at - bounds.center()).zip(looks).collect();
        self.gather(bounds, start, span, 1.0);
        open.retain(|(at, looks)| {
            self.molten_mm(*at, step, looks.depth_mm(), NEARLY) != [0.0; LANES]
        });
        if !open.is_empty() {
            self.gather(bounds, start, span, CARE);
        }
        for (at, looks) in open {
            looks.note(start, step, self.molten_mm(at, step, looks.depth_mm(), 1.0));
        }
    }

    /// Nothing before the clock `from` counts.
    fn column(&mut self, at: Point, Looks(mut looks): Looks, from: f64) -> Column {
        let Some(deepest) = looks.last_mut() else { return Column::default() };
        let (model, place) = (self.models[0], Bounds::around([at]));
        let (start, step) =
            ((deepest.clock - f64::from(deepest.step)).max(from), deepest.step / 8.0);
        self.gather(place, start, LANES as f32 * step, CARE);
        let mut closer = Looks::default();
        closer.note(
            start,
            step,
            self.molten_mm(Point::default(), step, 0.97 * deepest.depth_mm, 1.0),
        );
        if let Some(&better) = closer.0.last() {
            *deepest = Look { step: deepest.step, ..better };
        }

        let depth_mm = deepest.depth_mm;
        let thickness_mm = (self.element.layer_mm as f32).min(depth_mm);
        let (mut fraction, mut gathered) = (0.0, None);
        for slice in 0..SLICES {
            let slice_mm = depth_mm - thickness_mm * (slice as f32 + 0.5) / SLICES as f32;
            let last = looks.iter().position(|look| look.depth_mm >= slice_mm).unwrap_or(0);
            let Look { clock, step, .. } = looks[last];
            if gathered.replace(last) != Some(last) {
                self.gather(place, clock, 1.25 * step, CARE);
            }
            let limits = [1.25 * step, slice_mm, model.melting_rise_k()];
            let [gradient, cooling] =
                dispatch!(model.level, simd => last_fall(simd, &self.puffs, limits)).map(f64::from);
            let gradient_k_m = (1e3 * gradient).max(1e-3);
            let velocity_m_s = cooling * model.clock_per_us * 1e6 / gradient_k_m;
            fraction += self.element.nucleation.equiaxed(gradient_k_m, velocity_m_s);
        }
        Column { depth_mm: depth_mm.into(), fraction: fraction / SLICES as f64 }
    }
}

impl HalfSpace<'_> {
    /// Follows the metal below each of `places` through the whole layer.
    ///
    /// `depth_mm` is about how deep it melts. A poor guess only costs time.
    pub fn columns(&self, places: &[Point], element: &Element, depth_mm: f64) -> Vec<Column> {
        let tile = |&index: &usize| {
            [places[index].y, places[index].x].map(|mm| (mm / (3.0 * depth_mm)).floor() as i64)
        };
        let mut order: Vec<usize> = (0..places.len()).collect();
        order.sort_by_key(tile);
        let follow = |same: &[usize]| {
            let own: Vec<Point> = same.iter().map(|&index| places[index]).collect();
            self.close_columns(&own, element, depth_mm)
        };
        let found: Vec<Column> =
            order.par_chunk_by(|a, b| tile(a) == tile(b)).flat_map_iter(follow).collect();
        let mut columns = vec![Column::default(); places.len()];
        order.into_iter().zip(found).for_each(|(index, column)| columns[index] = column);
        columns
    }

    /// The same for places that lie close together.
    fn close_columns(&self, places: &[Point], element: &Element, depth_mm: f64) -> Vec<Column> {
        let (tree, rise_k, models) = (&self.tree, self.melting_rise_k(), [self]);
        let Some(&root) = tree.root().first() else { return vec![Column::default(); places.len()] };
        let finest = 0.25 * f64::from(tree.node(root).0.step);
        let step = (STEP * depth_mm * depth_mm).max(finest);
        let (span, zone) =
            (LANES as f64 * step, Zone::new(Bounds::around(places.to_vec()), 0.0, 0.0));
        let mut follower = Follower::new(&models, element, depth_mm);
        let mut looks = vec![Looks::default(); places.len()];
        let spans = 0..(tree.cold_from(rise_k) / span) as u64 + 1;
        let mut warm = Vec::new();
        stepping::warm_epochs(tree, &zone, span, spans, rise_k, &mut |index| warm.push(index));
        for index in warm.into_iter().rev() {
            follower.watch(places, &mut looks, index as f64 * span, step as f32);
        }
        let mut columns: Vec<Column> =
            places.iter().zip(looks).map(|(&at, looks)| follower.column(at, looks, 0.0)).collect();

        // A shallow melt is brief, and needs shorter steps.
        let is_shallow = |&index: &usize| columns[index].depth_mm < 0.6 * depth_mm;
        let shallow: Vec<usize> = (0..places.len()).filter(is_shallow).collect();
        if !shallow.is_empty() && step > finest && depth_mm > element.layer_mm {
            let own: Vec<Point> = shallow.iter().map(|&index| places[index]).collect();
            let again = self.close_columns(&own, element, 0.45 * depth_mm);
            shallow.into_iter().zip(again).for_each(|(index, column)| columns[index] = column);
        }
        columns
    }

    /// What the metal below `at` does from `t_us` on, if the exposures of `next` are the last.
    ///
    /// It is `None` if the column melts so much deeper than `depth_mm` that it is not solid in time.
    pub fn trial(
        &self,
        next: &HalfSpace<'_>,
        (at, t_us): (Point, f64),
        element: &Element,
        depth_mm: f64,
    ) -> Option<Column> {
        let (models, from) = ([self, next], t_us * self.clock_per_us);
        let (mut follower, mut looks) =
            (Follower::new(&models, element, depth_mm), [Looks::default()]);
        let [early, late] = [0.3, 2.2].map(|steps| steps * STEP * depth_mm * depth_mm);
        let [middle, end] = [early, early + late].map(|steps| from + LANES as f64 * steps);
        follower.watch(&[at], &mut looks, middle, late as f32);
        follower.watch(&[at], &mut looks, from, early as f32);
        let [looks] = looks;
        let least_mm = looks.depth_mm() - element.layer_mm as f32;
        let is_late = |look: &Look| look.clock + 1.5 * f64::from(look.step) > end;
        let is_solid = !looks.0.iter().any(|look| is_late(look) && look.depth_mm > least_mm);
        is_solid.then(|| follower.column(at, looks, from))
    }
}
