//! Follows the held metal as it spreads upward and outward, by one step a layer.
//!
//! Once a pixel is held, it stays so up to the end of its run. So one number for each run says it all: the
//! layer from which it is held. These numbers spread as distances do in Dijkstra's method. Each run also passes
//! on the *apex* of the cone that reached it, which makes the cones round and not eight-sided.

use super::columns::Columns;
use super::raster::{Offset, Pixel};

/// No straight line gains less on a step to a neighbour than this share of it: the cosine of 22.5°.
/// It keeps a cone from passing through the air around a corner.
const LEAST_GAIN: f32 = 0.92;

/// A face at the very limit holds itself, whatever rounding does.
const STEP_SLACK: f64 = 1.002;

/// What holds for the metal of one body.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Rule {
    /// How far metal can lean out in one layer.
    pub(crate) step_mm: f64,
    /// How far metal may lie from held metal of its layer.
    pub(crate) reach_mm: f64,
}

/// A [`Rule`] on one raster.
struct RasterRule {
    layers_per_pixel: f32,
    step_mm: f64,
    /// The reach between pixel centres. The first pixel beyond a wall's edge already counts as held, which is
    /// farther out than one step.
    reach_mm: f64,
}

/// Where and in which layer a cone of held metal starts.
#[derive(Clone, Copy, Debug, Default)]
struct Apex {
    place: [u16; 2],
    layer: f32,
}

/// The held metal that is nearest to a run in one layer.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Hold {
    pub(crate) pixel: Pixel,
    pub(crate) distance_mm: f64,
    /// The last layer in which it surely holds the run.
    pub(crate) until: u32,
}

pub(crate) struct Front<'a> {
    pub(crate) columns: &'a Columns,
    rules: Vec<RasterRule>,
    /// The steps to the pixels within the longest reach.
    disc: Vec<Offset>,
    /// For each run, the layer from which it is held. It is infinite if the front has not come.
    held_from: Vec<f32>,
    apexes: Vec<Apex>,
    /// For each run, how many layers of a support's tip stand beneath it.
    props: Vec<u16>,
    is_waiting: Vec<bool>,
    /// By layer, the runs that have yet to pass the front on.
    waiting: Vec<Vec<u32>>,
    /// No run waits in a lower layer.
    lowest: usize,
    /// The run that was last found to hold another. It most likely holds the next too.
    last_holder: usize,
}

impl<'a> Front<'a> {
    /// Starts from the metal of layer 1. `rules` are those of the runs' owners.
    pub(crate) fn new(columns: &'a Columns, rules: &[Rule]) -> Self {
        let (raster, count) = (&columns.raster, columns.runs.len());
        let on_raster = |&Rule { step_mm, reach_mm }: &Rule| {
            let reach_mm = (reach_mm + step_mm - 0.9 * raster.pixel_mm).max(raster.pixel_mm * 1.5);
            RasterRule {
                layers_per_pixel: (raster.pixel_mm / (step_mm * STEP_SLACK)) as f32,
                step_mm,
                reach_mm,
            }
        };
        let rules: Vec<RasterRule> = rules.iter().map(on_raster).collect();
        let mut front = Self {
            columns,
            disc: raster.disc(rules.iter().map(|rule| rule.reach_mm).fold(0.0, f64::max)),
            rules,
            held_from: vec![f32::INFINITY; count],
            apexes: vec![Apex::default(); count],
            props: vec![0; count],
            is_waiting: vec![false; count],
            waiting: vec![Vec::new(); columns.top as usize + 1],
            lowest: 1,
            last_holder: 0,
        };
        let rising = columns.rising.iter().map(|&index| index as usize);
        for index in rising.take_while(|&index| columns.runs[index].first == 1) {
            front.hold_from(index, 1);
        }
        front
    }

    fn set(&mut self, index: usize, layer: f32, apex: Apex) {
        let is_listed = self.is_waiting[index] && self.held_from[index] as usize == layer as usize;
        (self.held_from[index], self.apexes[index], self.is_waiting[index]) = (layer, apex, true);
        if !is_listed {
            self.waiting[layer as usize].push(index as u32);
            self.lowest = self.lowest.min(layer as usize);
        }
    }

    fn hold_from(&mut self, index: usize, layer: u32) {
        let place = self.columns.raster.place(self.columns.runs[index].pixel).map(|at| at as u16);
        if (layer as f32) < self.held_from[index] {
            self.set(index, layer as f32, Apex { place, layer: layer as f32 });
        }
    }

    /// Holds a run from `layer` on, by a support that stands straight beneath it for `prop` layers.
    pub(crate) fn prop(&mut self, index: usize, layer: u32, prop: u32) {
        self.props[index] = prop.clamp(1, u16::MAX.into()) as u16;
        self.hold_from(index, layer);
    }

    /// Spreads the front as far as it comes by `layer`.
    pub(crate) fn advance(&mut self, layer: u32) {
        while self.lowest <= layer.min(self.columns.top) as usize {
            let runs = std::mem::take(&mut self.waiting[self.lowest]);
            self.lowest += 1;
            for index in runs {
                if std::mem::take(&mut self.is_waiting[index as usize]) {
                    self.spread_from(index as usize);
                }
            }
        }
    }

    fn spread_from(&mut self, index: usize) {
        const STEPS: [[i32; 2]; 8] =
            [[-1, 0], [1, 0], [0, -1], [0, 1], [-1, -1], [1, -1], [-1, 1], [1, 1]];
        let (columns, held, apex) = (self.columns, self.held_from[index], self.apexes[index]);
        let run = columns.runs[index];
        let [column, row] = columns.raster.place(run.pixel);
        for (pixel, [right, up]) in columns.raster.neighbours(run.pixel).into_iter().zip(STEPS) {
            for (next, other) in columns.meeting(pixel, held as u32, run.last + 1) {
                let first = other.first as f32;
                if self.held_from[next] <= held.max(first) {
                    continue;
                }
                let (place, pace) =
                    ([column + right, row + up], self.rules[other.owner as usize].layers_per_pixel);
                let [x, y] = [0, 1].map(|axis| (place[axis] - i32::from(apex.place[axis])) as f32);
                let stride = if right * up == 0 { 1.0 } else { std::f32::consts::SQRT_2 };
                let arrival = f32::max(
                    apex.layer + (x * x + y * y).sqrt() * pace,
                    held + LEAST_GAIN * stride * pace,
                );
                if arrival <= first {
                    self.set(next, first, Apex { place: place.map(|at| at as u16), layer: first });
                } else if arrival < self.held_from[next] && arrival <= other.last as f32 {
                    self.set(next, arrival, apex);
                }
            }
        }
    }

    fn rule(&self, index: usize) -> &RasterRule {
        &self.rules[self.columns.runs[index].owner as usize]
    }

    /// Whether a run is held in `layer`, by a margin of `margin_mm` unless it is held from its underside.
    pub(crate) fn is_held(&self, index: usize, layer: u32, margin_mm: f64) -> bool {
        let latest = f64::from(layer) - margin_mm / self.rule(index).step_mm;
        f64::from(self.held_from[index]) <= latest.max(self.columns.runs[index].first.into())
    }

    /// How far from held metal a run may be, as this raster measures it.
    pub(crate) fn reach_mm(&self, index: usize) -> f64 {
        self.rule(index).reach_mm
    }

    /// How many layers the front must be ahead of a layer for [`Self::hold`] to be right about it.
    pub(crate) fn lead(&self) -> u32 {
        self.rules.iter().map(|rule| (rule.reach_mm / rule.step_mm) as u32 + 2).max().unwrap_or(0)
    }

    /// How far the front has yet to go to a run, in `layer`.
    pub(crate) fn lag_mm(&self, index: usize, layer: u32) -> f64 {
        (f64::from(self.held_from[index]) - f64::from(layer)) * self.rule(index).step_mm
    }

    /// The last layer of a run in which the front is still out of its reach.
    pub(crate) fn last_lagging(&self, index: usize) -> u32 {
        let (rule, run) = (self.rule(index), &self.columns.runs[index]);
        let layer = f64::from(self.held_from[index]) - rule.reach_mm / rule.step_mm;
        (layer as u32).clamp(run.first, run.last)
    }

    /// Whether a support's tip stands beneath `pixel` in about `layer`.
    pub(crate) fn is_propped(&self, pixel: Pixel, layer: u32) -> bool {
        let lead = self.lead();
        (self.columns.meeting(pixel, layer.saturating_sub(lead), layer + lead))
            .any(|(index, _)| self.props[index] > 0)
    }

    /// Whether a run, or the support's tip beneath it, is held metal in `layer`.
    fn holds(&self, index: usize, layer: u32) -> bool {
        self.held_from[index] <= (layer + u32::from(self.props[index])) as f32
            && layer <= self.columns.runs[index].last
    }

    /// Held metal within reach of a run in `layer`: the nearest, or any that is within `near_mm`.
    pub(crate) fn hold(&mut self, index: usize, layer: u32, near_mm: f64) -> Option<Hold> {
        let (columns, lag_mm) = (self.columns, self.lag_mm(index, layer));
        let (raster, run, apex) = (&columns.raster, &columns.runs[index], self.apexes[index]);
        let pixel = u32::from(apex.place[1]) * raster.width + u32::from(apex.place[0]);
        let by_front = Hold { pixel, distance_mm: lag_mm, until: run.last };
        if lag_mm <= near_mm {
            return Some(by_front);
        }
        let hold_by = |holder: usize, distance_mm: f64| {
            let holder = &columns.runs[holder];
            Hold { pixel: holder.pixel, distance_mm, until: holder.last }
        };
        let likely = columns.runs[self.last_holder].pixel;
        let likely_mm = raster.center(likely).distance(raster.center(run.pixel));
        if likely_mm <= near_mm && self.holds(self.last_holder, layer) {
            return Some(hold_by(self.last_holder, likely_mm));
        }
        let rule = self.rule(index);
        let within_reach = self.disc.partition_point(|offset| offset.length_mm <= rule.reach_mm);
        let nearest =
            raster.around(run.pixel, &self.disc[..within_reach]).find_map(|(pixel, mm)| {
                let (holder, _) = columns.meeting(pixel, layer, u32::MAX).next()?;
                self.holds(holder, layer).then_some((holder, mm))
            });
        match nearest.filter(|&(_, distance_mm)| distance_mm < lag_mm) {
            Some((holder, distance_mm)) => {
                self.last_holder = holder;
                Some(hold_by(holder, distance_mm))
            }
            None => (lag_mm <= rule.reach_mm).then_some(by_front),
        }
    }
}
