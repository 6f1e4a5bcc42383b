//! Columnar sites. They need a steep gradient, and so cold metal, which no single spot melts deep
//! enough. A few neighbouring rows in one quick pass do: together they are a line source.

use std::collections::VecDeque;

use meltpath_scan_model::{Exposure, Point, Timing};
use meltpath_thermal_check::grain::Outlook;

use super::{Gun, Prediction, Process, ripeness};

/// The middle of a band aims this much deeper than is asked, as its edges melt less.
const AIM: f64 = Outlook::DEPTHS[2] as f64;

/// A stroke waits until no column of it is predicted above this fraction.
const MOST_FRACTION: f64 = 0.085;

/// Where even cold metal misses that, it waits until it is within this of cold metal's ripeness.
const NEARLY_COLD: f64 = 0.4;

/// It also waits until each column needs this share of cold metal's dwells. Right beside a band that is
/// still molten, the gradient is steep, but the shortest spots would melt too deep.
const LEAST_DWELLS: f64 = 0.6;

/// The longest wait for one stroke, in beats. Then the next is forced.
const PATIENCE: f64 = 300.0;

/// How many strokes are tried before the beam waits.
const CHOICES: usize = 8;

/// Rows that are melted together.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Band {
    rows: usize,
    /// How many dwells one column of it needs on cold metal.
    dwells: f64,
    spacing_mm: Point,
    /// The time between two spots.
    gap_us: f64,
}

impl Band {
    /// The band for a lattice. If none melts deep enough, the error is about the depth that one reaches.
    pub fn new(process: &Process, spacing_mm: Point, timing: Timing) -> Result<Self, f64> {
        Self::reaching(process, spacing_mm, timing).ok_or_else(|| {
            let depths = (1..60).map(|step| process.depth_mm * 0.9f64.powi(step));
            let reaches = |&depth_mm: &f64| {
                Self::reaching(&Process { depth_mm, ..*process }, spacing_mm, timing).is_some()
            };
            depths.take_while(|&mm| mm >= process.element.layer_mm).find(reaches).unwrap_or(0.0)
        })
    }

    /// The band that is about as wide as the melt is deep, or else the nearest that the dwells allow.
    fn reaching(process: &Process, spacing_mm: Point, timing: Timing) -> Option<Self> {
        const MOST_ROWS: usize = 24;
        let gap_us = timing.jump_us(spacing_mm.y);
        let best_rows = process.depth_mm / spacing_mm.y;
        let fitted = |rows: usize| {
            let most = (rows * process.max_dwells) as f64;
            let mut band = Self { rows, dwells: most, spacing_mm, gap_us };
            for _ in 0..6 {
                let rises = band.unit(process, process.depth_mm).at_depth(2);
                band.dwells = 1.0 / f64::from(rises.into_iter().fold(0.0, f32::max));
                if band.dwells > most {
                    return None;
                }
            }
            Some(band)
        };
        let misfit = |band: &Self| {
            let each = band.dwells / band.rows as f64;
            // Warm metal needs fewer dwells than cold, and a stroke's ends need more.
            let squeeze = (1.3 / each).max(1.3 * each / process.max_dwells as f64).max(1.0);
            libm::log(band.rows as f64 / best_rows).abs() + 4.0 * libm::log(squeeze)
        };
        let widest = ((4.0 * best_rows + 1e-6) as usize).clamp(1, MOST_ROWS);
        (1..=widest).filter_map(fitted).min_by(|a, b| misfit(a).total_cmp(&misfit(b)))
    }

    /// A long stroke of `rows` rows along x, with `dwells` in each column. It starts at time 0.
    /// Returns when it passes the origin, too.
    pub(super) fn stroke(
        process: &Process,
        (rows, dwells): (usize, f64),
        spacing_mm: Point,
        gap_us: f64,
    ) -> (Vec<Exposure>, f64) {
        let half = ((5.0 * process.depth_mm / spacing_mm.x) as usize).min(1000);
        let (each, count) = (dwells / rows as f64, (2 * half + 1) * rows);
        let pace_us = each * process.beam.dwell_us + gap_us;
        let spot = |index: usize| {
            let x = ((index / rows) as f64 - half as f64) * spacing_mm.x;
            let y = ((index % rows) as f64 - (rows - 1) as f64 / 2.0) * spacing_mm.y;
            process.spot(Point::new(x, y), index as f64 * pace_us, each)
        };
        ((0..count).map(spot).collect(), count as f64 * pace_us / 2.0)
    }

    /// What each dwell in a column does to the band's middle.
    fn unit(&self, process: &Process, scale_mm: f64) -> Outlook {
        let (spots, passes_us) =
            Self::stroke(process, (self.rows, self.dwells), self.spacing_mm, self.gap_us);
        process.own(scale_mm, &spots, Point::default(), passes_us).times(1.0 / self.dwells as f32)
    }
}

/// Adjacent columns of one band.
struct Stroke {
    /// The sites of each.
    columns: Vec<Vec<usize>>,
    /// The column that was last found too warm.
    warm: usize,
}

/// The strokes through `sites`, in an order in which each lies far from those just before it.
fn strokes(gun: &Gun<'_, '_>, rows: usize, sites: &[usize]) -> VecDeque<Stroke> {
    let lowest = sites.iter().map(|&site| gun.sites.site(site).row).min().unwrap_or(0);
    let place = |&site: &usize| {
        let site = gun.sites.site(site);
        (site.row.abs_diff(lowest) / rows as u32, site.column)
    };
    let mut sites = sites.to_vec();
    sites.sort_by_key(|site| (place(site).0.reverse_bits(), place(site).1));
    let goes_on = |a: &usize, b: &usize| place(a).0 == place(b).0 && place(b).1 <= place(a).1 + 1;
    let stroke = |same: &[usize]| {
        let columns: Vec<_> = same.chunk_by(|a, b| place(a) == place(b)).map(Vec::from).collect();
        Stroke { warm: columns.len() / 2, columns }
    };
    sites.chunk_by(goes_on).map(stroke).collect()
}

struct Melter<'a> {
    band: &'a Band,
    process: Process,
    unit: Outlook,
}

impl Melter<'_> {
    /// The dwells that bring a column to depth, and how it would then freeze.
    fn fit(&self, gun: &Gun<'_, '_>, so_far: &Outlook) -> (f64, Prediction) {
        let predict =
            |dwells: f64| gun.control.predictor.predict(so_far, &self.unit.times(dwells as f32));
        let left = 1.0 - f64::from(so_far.at_depth(2)[2]);
        let mut dwells = self.band.dwells * left.max(0.05);
        for _ in 0..3 {
            // A line source melts as deep as the root of its energy.
            let factor = (AIM * self.process.depth_mm / predict(dwells).depth_mm).powi(2);
            dwells *= if factor.is_nan() { 1.0 } else { factor.clamp(0.7, 1.4) };
        }
        (dwells, predict(dwells))
    }

    /// The same for a column of a stroke that starts now.
    fn look(&self, gun: &Gun<'_, '_>, stroke: &Stroke, column: usize) -> (f64, Prediction) {
        let sites = &stroke.columns[column];
        let middle = gun.sites.point(sites[0]).lerp(gun.sites.point(sites[sites.len() - 1]), 0.5);
        let pace_us = self.band.dwells * self.process.beam.dwell_us
            + self.band.rows as f64 * self.band.gap_us;
        let t_us = gun.start_us(stroke.columns[0][0]) + column as f64 * pace_us;
        self.fit(gun, &gun.control.heat.outlook(middle, t_us))
    }

    /// Looks at columns about two depths apart.
    fn is_cool(
        &self,
        gun: &Gun<'_, '_>,
        stroke: &mut Stroke,
        (least_dwells, most): (f64, f64),
    ) -> bool {
        let apart = ((2.0 * self.process.depth_mm / self.band.spacing_mm.x) as usize).max(1);
        let mut columns = [stroke.warm].into_iter().chain((0..stroke.columns.len()).step_by(apart));
        let warm = columns.find(|&column| {
            let (dwells, expected) = self.look(gun, stroke, column);
            expected.ripeness > most || dwells < least_dwells
        });
        stroke.warm = warm.unwrap_or(stroke.warm);
        warm.is_none()
    }

    fn melt(&self, gun: &mut Gun<'_, '_>, stroke: &Stroke, is_equiaxed: bool) {
        let Process { depth_mm, max_dwells, .. } = self.process;
        let count = stroke.columns.len();
        let (mut wanted, expected): (Vec<f64>, Vec<Prediction>) =
            (0..count).map(|column| self.look(gun, stroke, column)).unzip();
        // Each end lacks the heat of the line beyond it.
        let extra = 0.45 * depth_mm / self.band.spacing_mm.x;
        let ends = ((extra.ceil() as usize).max(1)).min(count);
        let [first, last] = [0, count - 1].map(|end| wanted[end] * extra / ends as f64);
        for inward in 0..ends {
            wanted[inward] += first;
            wanted[count - 1 - inward] += last;
        }

        // What rounding takes from one site goes to the next.
        let (mut owed, mut given) = (0.0, 0);
        for (index, sites) in stroke.columns.iter().enumerate() {
            for step in 0..sites.len() {
                let site = sites[if index % 2 == 0 { step } else { sites.len() - 1 - step }];
                owed += wanted[index] / sites.len() as f64;
                let dwells = (owed.round() as usize).clamp(1, max_dwells);
                owed = (owed - dwells as f64).clamp(-wanted[index], wanted[index]);
                given += dwells;
                gun.print(site, dwells, is_equiaxed, expected[index].ripeness);
            }
        }
        let reached_mm = depth_mm * (given as f64 / wanted.iter().sum::<f64>()).sqrt();
        if (reached_mm / depth_mm - 1.0).abs() > 0.25 {
            let sites = stroke.columns.iter().flatten();
            gun.control
                .tally
                .off_depth
                .extend(sites.map(|&site| (gun.sites.point(site), reached_mm)));
        }
    }
}

/// Prints `sites`. Those that should have been equiaxed only need their depth, and do not wait long.
pub(super) fn melt(gun: &mut Gun<'_, '_>, band: &Band, sites: &[usize], is_equiaxed: bool) {
    let process = *gun.control.process;
    let unit = band.unit(&process, gun.control.predictor.scale_mm());
    let melter = Melter { band, process, unit };
    let (dwells, Prediction { ripeness: cold, .. }) = melter.fit(gun, &Outlook::default());
    let most = ripeness(if is_equiaxed { 0.99 } else { MOST_FRACTION }).max(cold + NEARLY_COLD);
    let mut left = strokes(gun, band.rows, sites);
    let mut waited = 0.0;
    while !left.is_empty() {
        let mut choices = left.iter_mut().take(CHOICES);
        let cool =
            choices.position(|stroke| melter.is_cool(gun, stroke, (LEAST_DWELLS * dwells, most)));
        match cool.or((waited >= PATIENCE).then_some(0)).and_then(|index| left.remove(index)) {
            Some(stroke) => {
                melter.melt(gun, &stroke, is_equiaxed);
                waited = 0.0;
            }
            None => {
                let beats = 0.5 + 0.15 * waited;
                gun.now_us += beats * process.beat_us();
                waited += beats;
            }
        }
    }
}
