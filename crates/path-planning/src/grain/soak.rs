//! Equiaxed sites. They need a shallow gradient, and so metal that is nearly molten far down.
//!
//! The beam goes round and round a patch, and warms each site whenever that would not melt it too
//! deep. That holds the surface near the liquidus, which is the quickest way to flatten the gradient,
//! and gives the rim the extra heat that it loses sideways. A site is printed in passing, once it is
//! predicted to freeze equiaxed at the right depth.

use meltpath_scan_model::{Bounds, Run, runs};
use meltpath_thermal_check::grain::Outlook;

use super::{Gun, Prediction, Process};

/// The ripeness at which a site is printed: a fraction of 0.998. Later spots slow its cooling, and the
/// surrogate cannot see them, so less would not do.
const RIPE: f64 = 1.8;

/// How much of that is given up in each round that prints little, and when the rest is given up.
const RELAXING: f64 = 0.4;
const HOPELESS: f64 = -6.0;

/// The longest soak before the demand is relaxed, in beats.
const PATIENCE: f64 = 130.0;

/// The beam's power must be able to bring a patch to the liquidus in this many beats.
const WARMING: f64 = 25.0;

/// A round in which nothing is melted lasts this many beats, on a lattice of half the depth.
const ROUND: f64 = 3.0;

/// A patch's neighbours are warmed with it, this many depths out, so that no seam shows.
const MARGIN: f64 = 3.5;

/// The share of the melting rise that a heat spot should add at depth. More would steepen the gradient.
const PULSE: f32 = 0.055;

/// Later spots deepen a print by about this share. Prints aim less deep where that is over the slack.
const DEEPENING: f64 = 0.12;
const MOST_SLACK_MM: f64 = 0.05;

/// How many sites the beam can keep hot at once, less their margin.
fn patch_size(gun: &Gun<'_, '_>, spot_us: f64) -> usize {
    let (process, timing) = (gun.control.process, gun.control.timing);
    let Process { material, depth_mm, .. } = *process;
    let flux_w_mm2 = 1e-3
        * material.conductivity_w_m_k
        * (material.liquidus_k - material.preheat_k)
        * (std::f64::consts::PI / (2.0 * WARMING)).sqrt()
        / depth_mm;
    let full_mm2 = process.coupling.absorptivity * process.beam.power_w / flux_w_mm2;
    // Jumps take time from the spots, and a smaller patch has shorter ones.
    let area_mm2 = (0..8).fold(full_mm2, |area_mm2: f64, _| {
        let jump_us = timing.jump_us(0.6 * area_mm2.sqrt());
        full_mm2 * spot_us / (spot_us + jump_us)
    });
    let spacing_mm = gun.sites.lattice().spacing_mm;
    let core_mm2 = (0.65 * area_mm2).max(36.0 * depth_mm * depth_mm);
    (core_mm2 / (spacing_mm.x * spacing_mm.y)).ceil() as usize
}

/// Cuts `sites` across their longer side until each piece has at most `most`.
fn split(gun: &Gun<'_, '_>, sites: &mut [usize], most: usize, patches: &mut Vec<Vec<usize>>) {
    let count = sites.len().div_ceil(most);
    if count <= 1 {
        sites.sort_unstable();
        return patches.extend((count == 1).then(|| sites.to_vec()));
    }
    let size = Bounds::around(sites.iter().map(|&site| gun.sites.point(site))).size();
    let along = |&site: &usize| {
        let at = gun.sites.point(site);
        if size.x >= size.y { at.x } else { at.y }
    };
    sites.sort_by(|a, b| along(a).total_cmp(&along(b)));
    let (low, high) = sites.split_at_mut(sites.len() * (count / 2) / count);
    split(gun, low, most, patches);
    split(gun, high, most, patches);
}

/// `patch`, and those of `all` that lie near it, each with whether it is still to be printed. They
/// come in an order in which neighbours lie far apart.
fn round(gun: &Gun<'_, '_>, patch: &[usize], all: &[usize]) -> Vec<(usize, bool)> {
    let mut own = Vec::new();
    for site in patch.iter().map(|&site| gun.sites.site(site)) {
        Run::push_point(&mut own, site.column, site.row);
    }
    let margin_mm = MARGIN * gun.control.process.depth_mm;
    let near = runs::grown(&own, margin_mm, gun.sites.lattice().spacing_mm);
    let place = |site: usize| (gun.sites.site(site).row, gun.sites.site(site).column);
    let within = near.iter().flat_map(|run| {
        let from = |column: i32| all.partition_point(|&site| place(site) < (run.row, column));
        &all[from(run.first)..from(run.last + 1)]
    });
    let mut round: Vec<_> = within.map(|site| (*site, patch.binary_search(site).is_ok())).collect();
    // The steps are 2³² over the plastic number and its square, which spreads any patch evenly.
    round.sort_by_key(|&(site, _)| {
        let (row, column) = place(site);
        (column as u32)
            .wrapping_mul(3_242_174_889)
            .wrapping_add((row as u32).wrapping_mul(2_447_445_414))
    });
    round
}

struct Soak {
    /// What each count of dwells does, from one up.
    spots: Vec<Outlook>,
    /// The dwells of a heat spot.
    heat: usize,
    /// How deep a print may melt, and a spot that leaves the repeated element alone.
    least_mm: f64,
    most_mm: f64,
    harmless_mm: f64,
}

impl Soak {
    /// Prints `site` or warms it, if either suits. Returns whether it printed.
    fn visit(
        &self,
        gun: &mut Gun<'_, '_>,
        site: usize,
        is_due: bool,
        demand: f64,
        idle_us: f64,
    ) -> bool {
        let so_far = gun.control.heat.outlook(gun.sites.point(site), gun.start_us(site));
        let predictor = gun.control.predictor;
        let predict = |dwells: usize| predictor.predict(&so_far, &self.spots[dwells - 1]);
        if is_due {
            let mut choices = (1..=self.spots.len()).map(|dwells| (dwells, predict(dwells)));
            if let Some((dwells, expected)) = choices.find(|own| own.1.depth_mm >= self.least_mm)
                && expected.depth_mm <= self.most_mm
                && expected.ripeness >= demand
            {
                gun.print(site, dwells, true, expected.ripeness);
                return true;
            }
        }
        // A spot that would freeze as well as a print may reach into the repeated element.
        let Prediction { depth_mm, ripeness } = predict(self.heat);
        if depth_mm <= if ripeness >= demand { self.least_mm } else { self.harmless_mm } {
            gun.warm(site, self.heat);
        } else {
            gun.now_us += idle_us;
        }
        false
    }

    /// Returns the sites that could not be printed.
    fn patch(&self, gun: &mut Gun<'_, '_>, mut round: Vec<(usize, bool)>) -> Vec<usize> {
        let (process, spacing_mm) = (gun.control.process, gun.sites.lattice().spacing_mm);
        let fineness = (0.25 * process.depth_mm.powi(2) / (spacing_mm.x * spacing_mm.y)).max(0.25);
        let idle_us = ROUND * fineness * process.beat_us() / round.len() as f64;
        let overdue_us = gun.now_us + PATIENCE * process.beat_us();
        let total = round.iter().filter(|visit| visit.1).count();
        let (mut left, mut demand) = (total, RIPE);
        // Each round passes time. Once that is up, each prints a tenth of the rest or lowers the demand.
        while left > 0 && demand > HOPELESS {
            let before = left;
            for (site, is_due) in &mut round {
                if left > 0 && self.visit(gun, *site, *is_due, demand, idle_us) {
                    (*is_due, left) = (false, left - 1);
                }
            }
            if (2 * left < total || gun.now_us > overdue_us) && 10 * (before - left) < before {
                demand -= RELAXING;
            }
        }
        round.into_iter().filter(|visit| visit.1).map(|visit| visit.0).collect()
    }
}

/// Prints `sites`, which are in rising order. Returns those that no spot would bring to depth.
pub(super) fn melt(gun: &mut Gun<'_, '_>, sites: &[usize]) -> Vec<usize> {
    let (process, scale_mm) = (gun.control.process, gun.control.predictor.scale_mm());
    let Process { depth_mm, max_dwells, element, .. } = *process;
    let spots: Vec<_> = (1..=max_dwells).map(|dwells| process.own_spot(scale_mm, dwells)).collect();
    let heat = ((PULSE / spots[0].at_depth(2)[1]).round() as usize).clamp(1, max_dwells);
    let slack_mm = (0.1 * depth_mm).min(MOST_SLACK_MM);
    let depth_mm = depth_mm - (DEEPENING * depth_mm - MOST_SLACK_MM).max(0.0);
    let soak = Soak {
        spots,
        heat,
        least_mm: depth_mm - slack_mm,
        most_mm: depth_mm + 0.75 * slack_mm,
        harmless_mm: (depth_mm - 1.25 * slack_mm - element.layer_mm).max(0.5 * depth_mm),
    };
    let (most, mut patches) = (patch_size(gun, heat as f64 * process.beam.dwell_us), Vec::new());
    split(gun, &mut sites.to_vec(), most, &mut patches);
    let melt = |patch: Vec<usize>| {
        let round = round(gun, &patch, sites);
        soak.patch(gun, round)
    };
    patches.into_iter().flat_map(melt).collect()
}
