//! The heat model for a scan that is still being planned: exposures come one at a time, and each
//! question is about the near future below one place.
//!
//! It is the half-space, as a sum of Gaussians. They are kept in batches by age. As a batch grows old
//! it joins its neighbour, and Gaussians that have spread over each other become one. So a question
//! costs about as much at the end of a layer as at its start.

use std::f64::consts::PI;

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};
use fearless_simd_macros::simd;
use meltpath_scan_model::{Coupling, Exposure, Material, Point};

use crate::lanes::{Row, exp, load, splat};
use crate::spreading;

/// A batch may last this share of its age. That costs about 0.2% of its heat.
const SHARE_OF_AGE: f64 = 0.35;

/// Heat is left out where it has fallen to e⁻⁷ of its peak.
const REACH_VARIANCES: f32 = 14.0;

/// The newest batch is closed after this many squares of the scale, on the clock.
const FRESH_SPAN: f64 = 0.25;

/// What the metal below one place will do if no more heat is given.
///
/// Each list has four depths in turn, and for each depth four moments.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Outlook {
    /// The rise above the preheat, as a share of the rise that melts.
    pub rise: [f32; 16],
    /// The size of its slope along the surface, over a distance of one scale.
    pub slope: [f32; 16],
}

impl Outlook {
    /// The depths, as multiples of the model's scale.
    pub const DEPTHS: [f32; 4] = [0.45, 0.75, 1.04, 1.4];

    /// The moments. Each is the variance that heat gains until then, in squares of the scale. A spot's
    /// heat peaks one scale down at 1/3, and a row's at 1/2.
    pub const MOMENTS: [f32; 4] = [0.1, 0.27, 0.55, 1.3];

    /// The rises at one of [`Self::DEPTHS`].
    pub fn at_depth(&self, depth: usize) -> [f32; 4] {
        std::array::from_fn(|moment| self.rise[4 * depth + moment])
    }

    /// The same with `factor` times the heat.
    #[must_use]
    pub fn times(&self, factor: f32) -> Self {
        let [rise, slope] = [self.rise, self.slope].map(|row| row.map(|value| factor * value));
        Self { rise, slope }
    }
}

/// Heat that was given at one place and time.
#[derive(Clone, Copy, Default)]
struct Blot {
    x: f32,
    y: f32,
    /// The share of the melting rise that it would make at unit variance, in mm³.
    strength: f32,
    /// How far the clock has run from then to its batch's start. It is never positive.
    age: f32,
    /// Its variances when it was given, along the surface and in depth.
    width: f32,
    depth: f32,
}

#[derive(Clone)]
struct Batch {
    start: f64,
    end: f64,
    /// The edge of the squares whose blots were last made one.
    cell_mm: f64,
    blots: Vec<Blot>,
}

impl Batch {
    fn absorb(&mut self, later: &Self) {
        let gap = (later.start - self.start) as f32;
        self.blots.extend(later.blots.iter().map(|blot| Blot { age: blot.age - gap, ..*blot }));
        (self.end, self.cell_mm) = (later.end, 0.0);
    }

    /// Makes one blot of those in each square. It keeps their energy, centre and spread.
    fn coarsen(&mut self, cell_mm: f64) {
        let cell = |blot: &Blot| [blot.y, blot.x].map(|mm| (mm / cell_mm as f32).floor() as i32);
        self.blots.sort_by_cached_key(cell);
        let both = |a: Blot, b: Blot| {
            let (share, dx, dy) = (b.strength / (a.strength + b.strength), b.x - a.x, b.y - a.y);
            let spread = share * (1.0 - share) * (dx * dx + dy * dy) / 2.0;
            Blot {
                x: a.x + share * dx,
                y: a.y + share * dy,
                strength: a.strength + b.strength,
                age: a.age + share * (b.age - a.age),
                width: a.width + share * (b.width - a.width) + spread,
                depth: a.depth + share * (b.depth - a.depth),
            }
        };
        let cells = self.blots.chunk_by(|a, b| cell(a) == cell(b));
        self.blots = cells.filter_map(|same| same.iter().copied().reduce(both)).collect();
        self.cell_mm = cell_mm;
    }
}

/// The heat of the exposures so far.
#[derive(Clone)]
pub struct Warmth {
    scale_mm: f64,
    clock_per_us: f64,
    strength_per_j: f64,
    /// From the oldest on.
    batches: Vec<Batch>,
    /// When they were last merged.
    merged: f64,
    level: Level,
}

impl Warmth {
    /// Metal at its preheat. `scale_mm` is about the depth of melt that will be asked about.
    pub fn new(material: &Material, scale_mm: f64) -> Self {
        let rise_k = material.liquidus_k - material.preheat_k;
        Self {
            scale_mm,
            clock_per_us: spreading::clock_per_us(material),
            strength_per_j: 2.0 / (material.capacity_j_mm3_k() * (2.0 * PI).powf(1.5) * rise_k),
            batches: Vec::new(),
            merged: 0.0,
            level: Level::new(),
        }
    }

    /// Adds an exposure that starts after all the others.
    pub fn add(&mut self, exposure: &Exposure, coupling: Coupling) {
        /// Only an absurd exposure needs more.
        const MOST_BLOTS: f64 = 1e4;
        let (duration, square) = (exposure.duration_us * self.clock_per_us, self.scale_mm.powi(2));
        let by_length = exposure.segment().length_mm() / (0.5 * self.scale_mm);
        let count = by_length.max(duration / (0.03 * square)).ceil().clamp(1.0, MOST_BLOTS);
        let joules = coupling.absorptivity * exposure.power_w * exposure.duration_us * 1e-6;
        let [width, depth] = spreading::variances_mm2(coupling, exposure.diameter_mm);
        let blot = Blot {
            strength: (self.strength_per_j * joules / count) as f32,
            width: width as f32,
            depth: depth as f32,
            ..Blot::default()
        };
        for index in (0..count as u32).filter(|_| blot.strength > 0.0) {
            let share = (f64::from(index) + 0.5) / count;
            let at = exposure.from.lerp(exposure.to, share);
            let clock = exposure.t_us * self.clock_per_us + share * duration;
            if self.batches.last().is_none_or(|last| clock - last.start > FRESH_SPAN * square) {
                self.batches.push(Batch { start: clock, end: clock, cell_mm: 0.0, blots: vec![] });
            }
            let fresh = self.batches.last_mut().expect("one was just made");
            let age = (fresh.start - clock) as f32;
            fresh.blots.push(Blot { x: at.x as f32, y: at.y as f32, age, ..blot });
            fresh.end = clock;
        }
    }

    /// Promises that nothing before `t_us` will be asked about, so that old heat can be merged.
    pub fn forget_before(&mut self, t_us: f64) {
        let now = t_us * self.clock_per_us;
        if now < self.merged + FRESH_SPAN * self.scale_mm.powi(2) {
            return;
        }
        self.merged = now;
        let is_brief =
            |start: f64, end: f64| end < now && end - start <= SHARE_OF_AGE * (now - end);
        self.batches.dedup_by(|later, earlier| {
            let joins = is_brief(earlier.start, later.end);
            if joins {
                earlier.absorb(later);
            }
            joins
        });
        for batch in self.batches.iter_mut().filter(|batch| is_brief(batch.start, batch.end)) {
            let sigma_mm = (now - batch.end).sqrt();
            if sigma_mm > 1.4 * batch.cell_mm {
                batch.coarsen(sigma_mm);
            }
        }
    }

    /// What will happen below `at` after `t_us`, to about 1% of the melting rise.
    pub fn outlook(&self, at: Point, t_us: f64) -> Outlook {
        dispatch!(self.level, simd => outlook(simd, self, at, t_us * self.clock_per_us))
    }
}

#[simd]
fn outlook<S: Simd>(simd: S, warmth: &Warmth, at: Point, clock: f64) -> Outlook {
    let (scale_mm, zero) = (warmth.scale_mm as f32, splat(simd, 0.0));
    let depths: Row = std::array::from_fn(|lane| (scale_mm * Outlook::DEPTHS[lane / 4]).powi(2));
    let moments: Row = std::array::from_fn(|lane| scale_mm * scale_mm * Outlook::MOMENTS[lane % 4]);
    let (latest, depths, moments) = (moments[3], load(simd, &depths), load(simd, &moments));
    let (mut rise, mut along_x, mut along_y) = (zero, zero, zero);
    for batch in &warmth.batches {
        let since = (clock - batch.start) as f32;
        for blot in &batch.blots {
            let (dx, dy, age) = (at.x as f32 - blot.x, at.y as f32 - blot.y, since + blot.age);
            let square_mm2 = dx * dx + dy * dy;
            if square_mm2 > REACH_VARIANCES * (blot.width + age + latest) {
                continue;
            }
            let ages = moments + age;
            let spread = ages.max(1e-3 * latest);
            let (across, down) = (spread + blot.width, spread + blot.depth);
            let inverse = splat(simd, 1.0) / (across * down);
            let (per_across, per_down) = (inverse * down, inverse * across);
            let fall = exp((per_across * square_mm2 + per_down * depths) * -0.5);
            let own = fall * per_across * per_down.sqrt() * blot.strength;
            let own = ages.simd_gt(0.0).select(own, zero);
            let steepness = own * per_across;
            rise += own;
            along_x += steepness * dx;
            along_y += steepness * dy;
        }
    }
    let slope = (along_x * along_x + along_y * along_y).sqrt() * scale_mm;
    Outlook { rise: rise.to_array(), slope: slope.to_array() }
}
