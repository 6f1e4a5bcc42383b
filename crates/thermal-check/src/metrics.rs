//! Figures that all three models give.

use meltpath_scan_model::{Point, Run};

/// How often points rise through one temperature again.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Switches {
    /// The temperature.
    pub threshold_k: f64,
    /// The sum over the points of their rises less one.
    pub total: u64,
    /// The most at one point.
    pub max: u64,
    /// How many points have that many; 0 if it is 0.
    pub max_frequency: u64,
}

impl Switches {
    pub(crate) fn none(threshold_k: f64) -> Self {
        Self { threshold_k, total: 0, max: 0, max_frequency: 0 }
    }

    /// Counts a point that rose `rises` times.
    pub(crate) fn note(&mut self, rises: u32) {
        let switches = u64::from(rises.saturating_sub(1));
        self.add(&Self {
            total: switches,
            max: switches,
            max_frequency: u64::from(switches > 0),
            ..*self
        });
    }

    pub(crate) fn add(&mut self, other: &Self) {
        self.total += other.total;
        if other.max > self.max {
            (self.max, self.max_frequency) = (other.max, 0);
        }
        if other.max == self.max {
            self.max_frequency += other.max_frequency;
        }
    }
}

/// A weighted mean and standard deviation, of a population.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Mean {
    weight: f64,
    mean: f64,
    squares: f64,
}

impl Mean {
    #[inline]
    pub(crate) fn note(&mut self, value: f64, weight: f64) {
        self.add(&Self { weight, mean: value, squares: 0.0 });
    }

    #[inline]
    pub(crate) fn add(&mut self, other: &Self) {
        if other.weight > 0.0 {
            let (step, share) =
                (other.mean - self.mean, other.weight / (self.weight + other.weight));
            self.squares += other.squares + step * step * self.weight * share;
            self.mean += step * share;
            self.weight += other.weight;
        }
    }

    /// The sum of the weights.
    pub fn weight(&self) -> f64 {
        self.weight
    }

    /// The mean; 0 of nothing.
    pub fn mean(&self) -> f64 {
        self.mean
    }

    /// The standard deviation; 0 of nothing.
    pub fn sd(&self) -> f64 {
        if self.weight > 0.0 { (self.squares / self.weight).sqrt() } else { 0.0 }
    }
}

/// What happened at each point of the surface's grid that was followed.
#[derive(Clone, Debug, Default)]
pub struct Map {
    /// The distance between the points.
    pub grid_mm: f64,
    /// Each point.
    pub places: Vec<Point>,
    /// The hottest that it got.
    pub peak_k: Vec<f32>,
    /// How deep the metal melted below it. The `plate` model leaves this empty.
    pub depth_mm: Vec<f32>,
    /// Its switches at the first threshold.
    pub switches: Vec<f32>,
    /// The points that should have melted through, and did not.
    pub unmelted: Vec<Run>,
}

impl Map {
    /// Makes the surface's peak the map's highest value, at the point nearest to it.
    ///
    /// The peak lies between the grid's points as a rule, and a point's own value is less exact.
    pub fn show_peak(&mut self, (peak_k, at): (f64, Point)) {
        let nearest = Point::new((at.x / self.grid_mm).round(), (at.y / self.grid_mm).round());
        let (nearest, peak_k) = (nearest * self.grid_mm, peak_k as f32);
        self.peak_k.iter_mut().for_each(|point_k| *point_k = point_k.min(peak_k));
        match self.places.iter().position(|place| place.distance(nearest) < self.grid_mm / 2.0) {
            Some(point) => self.peak_k[point] = peak_k,
            // That point was too cool to be followed.
            None => {
                self.places.push(nearest);
                self.peak_k.push(peak_k);
                self.depth_mm.push(0.0);
                self.switches.push(0.0);
            }
        }
    }
}
