//! Gives each part one beam for the whole build, but for those that the beams must share.

use meltpath_scan_model::{Bounds, Point};

use super::Beams;

/// Parts are shared only while whole ones would make the build longer than this many times its shortest.
pub const MOST_TIME: f64 = 1.1;

/// A part may reach a little further between the sampled layers, so a beam that has this much to spare is preferred.
const SPARE_MM: f64 = 2.0;

/// The most changes that evening out the loads looks at.
const MOST_TRIES: usize = 400_000;

/// One part, as far as it was seen in some sampled layers.
#[derive(Clone, Debug)]
pub struct PartLoad {
    /// Its time in the layers that each sample stands for.
    pub work_us: Vec<f64>,
    /// The box around all its exposures.
    pub bounds: Bounds,
    /// The highest power among them.
    pub power_w: f64,
    /// The beam that the job gives it.
    pub pin: Option<usize>,
}

impl PartLoad {
    fn total_us(&self) -> f64 {
        self.work_us.iter().sum()
    }
}

struct Plate<'a> {
    beams: &'a Beams<'a>,
    parts: &'a [PartLoad],
    /// For each part: the beams that can melt all of it, and how many could work on it at a time.
    able: Vec<Vec<usize>>,
    room: Vec<usize>,
    /// The parts, from one side of the gas flow to the other.
    across: Vec<usize>,
}

impl Beams<'_> {
    /// Each part's beam, or `None` if it is shared. Beams get strips of the plate that lie along the `gas`, as far
    /// as that leaves them even loads at every height.
    pub fn homes(&self, parts: &[PartLoad], gas: Option<Point>) -> Vec<Option<usize>> {
        let plate = Plate::new(self, parts, gas);
        let may_share = |part: usize| parts[part].pin.is_none() && plate.room[part] > 1;
        let shortest_us = plate.time_us(&plate.evened(&may_share));
        let mut shared = vec![false; parts.len()];
        loop {
            let homes = plate.evened(&|part| shared[part]);
            if plate.time_us(&homes) <= MOST_TIME * shortest_us {
                return homes;
            }
            // The next to be shared is the part that takes most of the time for which other beams wait.
            let loads_us = plate.loads_us(&homes);
            let delay_us = |part: &usize| {
                let is_last = |loads_us: &[f64]| {
                    homes[*part]
                        .is_some_and(|home| loads_us.iter().all(|&other| other <= loads_us[home]))
                };
                let samples = parts[*part].work_us.iter().zip(&loads_us);
                samples
                    .filter(|(_, loads_us)| is_last(loads_us))
                    .map(|(work_us, _)| work_us)
                    .sum::<f64>()
            };
            let whole = (0..parts.len()).filter(|&part| homes[part].is_some() && may_share(part));
            match whole.max_by(|a, b| delay_us(a).total_cmp(&delay_us(b))) {
                Some(part) => shared[part] = true,
                None => return homes,
            }
        }
    }
}

impl<'a> Plate<'a> {
    fn new(beams: &'a Beams<'a>, parts: &'a [PartLoad], gas: Option<Point>) -> Self {
        let able = |part: &PartLoad| -> Vec<usize> {
            let within = |spare_mm: f64| -> Vec<usize> {
                let can = |beam: &usize| {
                    beams.sources[*beam].can_melt(part.bounds.grown(spare_mm), part.power_w)
                };
                (0..beams.sources.len()).filter(can).collect()
            };
            match part.pin {
                Some(beam) => vec![beam],
                None if part.bounds.is_empty() => Vec::new(),
                None => Some(within(SPARE_MM))
                    .filter(|able| !able.is_empty())
                    .unwrap_or_else(|| within(0.0)),
            }
        };
        let room = |part: &PartLoad| match part.bounds.is_empty() {
            true => 1,
            false => {
                let helpers = beams.sources.iter().filter(|source| source.helps(part.bounds, 0.0));
                beams.room(part.bounds).min(helpers.count()).max(1)
            }
        };
        let downwind = gas.unwrap_or(Point::new(0.0, -1.0));
        let mut across: Vec<usize> = (0..parts.len()).collect();
        // Whole millimetres, so that the copies in one column come in a row. The odd offset keeps round places
        // off the border between two.
        across.sort_by_key(|&part| {
            [downwind.left(), -downwind]
                .map(|axis| (axis.dot(parts[part].bounds.center()) + 0.27).round() as i64)
        });
        let (able, room) = (parts.iter().map(able).collect(), parts.iter().map(room).collect());
        Self { beams, parts, able, room, across }
    }

    /// By sample, and then by beam.
    fn loads_us(&self, homes: &[Option<usize>]) -> Vec<Vec<f64>> {
        let samples = self.parts.first().map_or(0, |part| part.work_us.len());
        let mut loads_us = vec![vec![0.0; self.beams.sources.len()]; samples];
        for (part, home) in self.parts.iter().zip(homes) {
            if let Some(beam) = *home {
                loads_us
                    .iter_mut()
                    .zip(&part.work_us)
                    .for_each(|(loads_us, work_us)| loads_us[beam] += work_us);
            }
        }
        loads_us
    }

    /// The build's time, if the shared parts fill up the beams that have least to do.
    fn time_us(&self, homes: &[Option<usize>]) -> f64 {
        let of_sample = |(sample, loads_us): (usize, &Vec<f64>)| {
            let work_us = |part: usize| self.parts[part].work_us[sample];
            let even_us = (0..homes.len()).map(work_us).sum::<f64>() / loads_us.len() as f64;
            let shared = (0..homes.len()).filter(|&part| homes[part].is_none());
            let of_shared = shared.map(|part| work_us(part) / self.room[part] as f64);
            loads_us.iter().copied().chain(of_shared).fold(even_us, f64::max)
        };
        self.loads_us(homes).iter().enumerate().map(of_sample).sum()
    }

    /// Strips with equal work. Where fields differ, each part starts with the one in whose middle it lies.
    fn strips(&self, is_shared: &dyn Fn(usize) -> bool) -> Vec<Option<usize>> {
        let sources = self.beams.sources;
        let is_whole = |part: &usize| !is_shared(*part) && !self.able[*part].is_empty();
        let whole: Vec<usize> = self.across.iter().copied().filter(is_whole).collect();
        let all_us: f64 = whole.iter().map(|&part| self.parts[part].total_us()).sum();
        let (mut homes, mut done_us) = (vec![None; self.parts.len()], 0.0);
        for part in whole {
            let (own_us, center) = (self.parts[part].total_us(), self.parts[part].bounds.center());
            let strip = ((done_us + own_us / 2.0) / all_us * sources.len() as f64) as usize;
            done_us += own_us;
            let has_choice = self.able[part].len() == sources.len();
            let remoteness = |beam: &usize| {
                let field = sources[*beam].field.filter(|_| !has_choice);
                (
                    field.map_or(0, |field| field.center().distance(center) as u64),
                    beam.abs_diff(strip),
                )
            };
            homes[part] = self.able[part].iter().copied().min_by_key(remoteness);
        }
        homes
    }

    /// Moves and swaps parts between the strips while that lowers the sum of the squared loads.
    fn evened(&self, is_shared: &dyn Fn(usize) -> bool) -> Vec<Option<usize>> {
        /// Like parts differ a little by where the cells' grid cuts them. That is no reason to leave a strip.
        const LEAST_GAIN: f64 = 0.1;
        let mut homes = self.strips(is_shared);
        let (mut loads_us, mut tries, mut has_changed) = (self.loads_us(&homes), 0, true);
        while std::mem::take(&mut has_changed) {
            for &part in &self.across {
                let Some(from) = homes[part].filter(|_| tries < MOST_TRIES) else { continue };
                let moves = self.able[part].iter().map(|&beam| (beam, None));
                let swaps = (0..homes.len()).filter_map(|other| Some((homes[other]?, Some(other))));
                let is_allowed = |&(to, other): &(usize, Option<usize>)| {
                    to != from
                        && self.able[part].contains(&to)
                        && other.is_none_or(|other| self.able[other].contains(&from))
                };
                let work_us = &self.parts[part].work_us;
                let moved_us = |other: Option<usize>, sample: usize| {
                    work_us[sample] - other.map_or(0.0, |other| self.parts[other].work_us[sample])
                };
                let gain = |(to, other): (usize, Option<usize>)| {
                    let of_sample = |(sample, loads_us): (usize, &Vec<f64>)| {
                        let moved_us = moved_us(other, sample);
                        moved_us * (loads_us[from] - loads_us[to] - moved_us)
                    };
                    (loads_us.iter().enumerate().map(of_sample).sum::<f64>(), to, other)
                };
                let least = LEAST_GAIN / 2.0 * work_us.iter().map(|us| us * us).sum::<f64>();
                let gains = moves.chain(swaps).filter(is_allowed).map(gain);
                tries += homes.len();
                if let Some((_, to, other)) =
                    gains.filter(|gain| gain.0 > least).max_by(|a, b| a.0.total_cmp(&b.0))
                {
                    for (sample, loads_us) in loads_us.iter_mut().enumerate() {
                        loads_us[from] -= moved_us(other, sample);
                        loads_us[to] += moved_us(other, sample);
                    }
                    homes[part] = Some(to);
                    if let Some(other) = other {
                        homes[other] = Some(from);
                    }
                    has_changed = true;
                }
            }
        }
        homes
    }
}
