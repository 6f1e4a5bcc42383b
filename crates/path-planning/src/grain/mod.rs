//! Grain control: times and orders spots so that chosen sites freeze equiaxed, and the rest columnar.
//!
//! It has Stump's three parts, and each meets the others only here. A [`HeatModel`] tells what the heat
//! so far will do below a site. A [`Predictor`] turns that into the depth and the grain that a dwell
//! would give. The rule, [`Control::melt`], decides what to melt next:
//!
//! - columnar sites first, in [`bands`], each of which waits until its metal is cool enough;
//! - then equiaxed sites, a patch at a time, in a [`soak`] that holds the patch near the liquidus.

mod bands;
mod soak;
mod surrogate;
mod training;

use meltpath_scan_model::runs::holds;
use meltpath_scan_model::{
    Beam, Coupling, Exposure, Mark, Material, Point, Role, Run, Timeline, Timing, tidy,
};
use meltpath_thermal_check::grain::{Element, Outlook, Warmth};

use crate::{Sites, Waiting};
pub use bands::Band;
pub use surrogate::Surrogate;
pub use training::{Errors, Trained, train};

/// The heat of a scan that grows.
pub trait HeatModel {
    /// Takes in the next exposure. Nothing before its start is asked about afterwards.
    fn expose(&mut self, exposure: &Exposure, coupling: Coupling);

    /// What will happen below `at` after `t_us`, if no more heat is given.
    fn outlook(&self, at: Point, t_us: f64) -> Outlook;
}

impl HeatModel for Warmth {
    fn expose(&mut self, exposure: &Exposure, coupling: Coupling) {
        self.forget_before(exposure.t_us);
        self.add(exposure, coupling);
    }

    fn outlook(&self, at: Point, t_us: f64) -> Outlook {
        Warmth::outlook(self, at, t_us)
    }
}

/// Tells what a spot, or a row of spots, would do to the column below it.
pub trait Predictor {
    /// The scale of the outlooks that it takes.
    fn scale_mm(&self) -> f64;

    /// `so_far` is the outlook without the action, and `own` that of the action on cold metal.
    fn predict(&self, so_far: &Outlook, own: &Outlook) -> Prediction;
}

/// What is expected of one column.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Prediction {
    /// How deep it melts: 0 if far shallower than the scale, and infinite if far deeper.
    pub depth_mm: f64,
    /// ln(−ln(1 − fraction)). Unlike the fraction, it still tells good from better near 0 and 1.
    pub ripeness: f64,
}

/// The ripeness of an equiaxed `fraction`.
fn ripeness(fraction: f64) -> f64 {
    libm::log(-libm::log1p(-fraction))
}

/// The metal and the beam, and what is asked of them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Process {
    /// The alloy.
    pub material: Material,
    /// The part of each column that counts.
    pub element: Element,
    /// Its dwell is the shortest exposure.
    pub beam: Beam,
    /// How it heats.
    pub coupling: Coupling,
    /// How deep every column should melt.
    pub depth_mm: f64,
    /// The longest exposure, in dwells.
    pub max_dwells: usize,
}

impl Process {
    /// The time in which heat gains the square of the depth as its variance. Waits are counted in these.
    fn beat_us(&self) -> f64 {
        self.depth_mm * self.depth_mm / (2.0 * self.material.diffusivity_mm2_s()) * 1e6
    }

    fn spot(&self, at: Point, t_us: f64, dwells: f64) -> Exposure {
        let spot = Mark::plain(Role::Spot, self.beam).spot(at);
        Exposure { t_us, duration_us: dwells * self.beam.dwell_us, ..spot }
    }

    /// What `exposures` do on cold metal, below `at` and after `t_us`.
    fn own(&self, scale_mm: f64, exposures: &[Exposure], at: Point, t_us: f64) -> Outlook {
        let mut warmth = Warmth::new(&self.material, scale_mm);
        exposures.iter().for_each(|exposure| warmth.add(exposure, self.coupling));
        warmth.outlook(at, t_us)
    }

    /// The same for one spot.
    fn own_spot(&self, scale_mm: f64, dwells: usize) -> Outlook {
        let origin = Point::default();
        self.own(scale_mm, &[self.spot(origin, 0.0, dwells as f64)], origin, 0.0)
    }
}

/// What the rule did in one layer.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Tally {
    /// The sites, each of which was printed once.
    pub sites: usize,
    /// The spots that only warm.
    pub heat_spots: usize,
    /// The time for which the beam could have been on, and was not.
    pub wait_us: f64,
    /// The sites that were printed though their predicted fraction was not within 0.095 of the target.
    pub forced_sites: usize,
    /// Those of them whose predicted fraction was even on the wrong side of a half.
    pub wrong_sites: Vec<Point>,
    /// The sites that no dwell brings near the depth, and about how deep they melt instead.
    pub off_depth: Vec<(Point, f64)>,
}

/// The decision rule, with all that it decides by.
pub struct Control<'a> {
    /// What is asked.
    pub process: &'a Process,
    /// The machine's delays.
    pub timing: Timing,
    /// The waits that its gun can make.
    pub waiting: Waiting,
    /// It holds all of the timeline's exposures.
    pub heat: &'a mut dyn HeatModel,
    /// The surrogate.
    pub predictor: &'a dyn Predictor,
    /// The beam's exposures so far.
    pub timeline: &'a mut Timeline,
    /// What was done so far.
    pub tally: &'a mut Tally,
}

impl Control<'_> {
    /// Prints each of `sites` once, with the mark of its region. Those among the runs `equiaxed` should
    /// freeze so. `band` is for their lattice. It ends whatever the predictor says.
    pub fn melt(self, sites: &Sites, marks: &[Mark], equiaxed: &[Run], band: &Band) {
        let wants = |&site: &usize| holds(equiaxed, sites.site(site).column, sites.site(site).row);
        let (soaked, cold): (Vec<usize>, Vec<usize>) = (0..sites.len()).partition(wants);
        let mut gun = Gun { now_us: self.timeline.end_us(), control: self, sites, marks };
        bands::melt(&mut gun, band, &cold, false);
        let left = soak::melt(&mut gun, &soaked);
        bands::melt(&mut gun, band, &left, true);
    }
}

/// The beam at work on one lattice.
struct Gun<'a, 'b> {
    control: Control<'a>,
    sites: &'b Sites,
    marks: &'b [Mark],
    /// Nothing starts before this.
    now_us: f64,
}

impl Gun<'_, '_> {
    /// When the beam could be on `site`, if it did not wait.
    fn arrival_us(&self, site: usize) -> f64 {
        self.control.timeline.ready_us(&self.sites.spot(site, self.marks))
    }

    /// When a spot on `site` would start. A wait ends on a whole microsecond. One that the gun cannot
    /// make is none, so the rule sees the metal as warm as it would be, and may choose to wait on.
    fn start_us(&self, site: usize) -> f64 {
        let arrival_us = self.arrival_us(site);
        let Control { timing, waiting, timeline, .. } = &self.control;
        let least_us =
            |before| waiting.least_us(*timing, before, &self.sites.spot(site, self.marks));
        let is_too_short = || {
            timeline
                .exposures()
                .last()
                .is_some_and(|before| self.now_us < arrival_us + least_us(before))
        };
        if arrival_us >= self.now_us || is_too_short() { arrival_us } else { self.now_us.ceil() }
    }

    fn expose(&mut self, site: usize, dwells: usize, role: Role) {
        let (spot, t_us) = (self.sites.spot(site, self.marks), self.start_us(site));
        let spot =
            Exposure { t_us, duration_us: tidy(dwells as f64 * spot.duration_us), role, ..spot };
        self.control.tally.wait_us += t_us - self.arrival_us(site);
        self.control.timeline.not_before(t_us);
        self.control.timeline.push(spot);
        self.control.heat.expose(&spot, self.control.process.coupling);
        self.now_us = spot.end_us();
    }

    fn warm(&mut self, site: usize, dwells: usize) {
        self.expose(site, dwells, Role::Heat);
        self.control.tally.heat_spots += 1;
    }

    /// `expected` is the predicted ripeness.
    fn print(&mut self, site: usize, dwells: usize, is_equiaxed: bool, expected: f64) {
        self.expose(site, dwells, self.sites.mark(site, self.marks).role);
        let is_within = |miss: f64| match is_equiaxed {
            true => expected >= ripeness(1.0 - miss),
            false => expected <= ripeness(miss),
        };
        let tally = &mut *self.control.tally;
        tally.sites += 1;
        tally.forced_sites += usize::from(!is_within(0.095));
        tally.wrong_sites.extend((!is_within(0.5)).then(|| self.sites.point(site)));
    }
}

#[cfg(test)]
mod tests {
    use meltpath_scan_model::Frame;
    use meltpath_slicing_geometry::fill::Lattice;
    use meltpath_thermal_check::Nucleation;

    use super::*;

    /// Metal that never warms, and a predictor that always says the same.
    struct Stubborn(Prediction);

    impl HeatModel for Stubborn {
        fn expose(&mut self, _: &Exposure, _: Coupling) {}

        fn outlook(&self, _: Point, _: f64) -> Outlook {
            Outlook::default()
        }
    }

    impl Predictor for Stubborn {
        fn scale_mm(&self) -> f64 {
            0.4
        }

        fn predict(&self, _: &Outlook, _: &Outlook) -> Prediction {
            self.0
        }
    }

    #[test]
    fn the_rule_prints_each_site_once_whatever_is_predicted() {
        let material = Material {
            density_kg_m3: 7451.0,
            specific_heat_j_kg_k: 600.0,
            conductivity_w_m_k: 26.6,
            emissivity: 0.6,
            liquidus_k: 1610.0,
            preheat_k: 1273.0,
        };
        let nucleation = Nucleation { nuclei_per_m3: 3e13, exponent: 3.0, constant: 1.25e6 };
        let process = Process {
            material,
            element: Element { layer_mm: 0.05, nucleation },
            beam: Beam { power_w: 1200.0, diameter_mm: 0.5, dwell_us: 50.0, ..Beam::default() },
            coupling: Coupling { absorptivity: 0.8, depth_mm: 0.0, spread: 1.0 },
            depth_mm: 0.4,
            max_dwells: 5,
        };
        let (spacing_mm, timing) = (Point::new(0.2, 0.2), Timing::INSTANT);
        let all: Vec<Run> = (0..9).map(|row| Run { row, first: -4, last: 4 }).collect();
        let sites = Sites::new(Lattice::rectangular(Frame::turned(0.0), spacing_mm), &[&all]);
        let marks = [Mark::plain(Role::Spot, process.beam)];
        let band = Band::new(&process, spacing_mm, timing).unwrap();
        for depth_mm in [0.0, 0.4, f64::INFINITY, f64::NAN] {
            for ripeness in [-9.0, 0.0, 9.0, f64::NAN] {
                let expected = Prediction { depth_mm, ripeness };
                let (mut timeline, mut tally) = (Timeline::new(timing), Tally::default());
                let control = Control {
                    process: &process,
                    timing,
                    waiting: Waiting::default(),
                    heat: &mut Stubborn(expected),
                    predictor: &Stubborn(expected),
                    timeline: &mut timeline,
                    tally: &mut tally,
                };
                control.melt(&sites, &marks, &all[..4], &band);
                let prints = timeline.exposures().iter().filter(|spot| spot.role == Role::Spot);
                let mut printed: Vec<Point> = prints.map(|spot| spot.from).collect();
                printed.sort_by(|a, b| a.y.total_cmp(&b.y).then(a.x.total_cmp(&b.x)));
                assert!(
                    printed.into_iter().eq((0..81).map(|site| sites.point(site))),
                    "{expected:?}"
                );
                // Of 36 equiaxed sites and 45 columnar ones, at most one kind gets its wish.
                let forced = if ripeness < -1.0 {
                    36
                } else if ripeness > 1.0 {
                    45
                } else {
                    81
                };
                assert_eq!(tally.forced_sites, forced, "{expected:?}");
            }
        }
    }
}
