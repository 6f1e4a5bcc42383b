//! Judges whether the melt reaches too deep.

use meltpath_scan_model::{Point, significant};
use meltpath_thermal_check::{HalfSpace, Pools, Setting, Watcher};

use super::judge::Judge;
use super::risks::table_of;
use crate::window::pace;

/// So many of the hottest places are followed, and so many of them down to the melt's bottom.
const MOST_PLACES: usize = 200;
const MOST_SOUNDINGS: usize = 3;

impl Judge<'_> {
    fn depth_limit_mm(&self) -> f64 {
        self.layer.settings.risk_limits.depth_layers.most * self.layer.layer_mm
    }

    /// Looks only where the heat may reach the limit, so it costs little in a sound layer.
    pub(super) fn depth_in(&mut self, model: &HalfSpace<'_>) {
        let (limit_mm, mut watcher) = (self.depth_limit_mm(), Watcher::new(model));
        let mut melts = |at, depth_mm| watcher.peak_share(at, depth_mm, [1.0; 2]) >= 1.0;
        let mut places = model.nearly_melted_at(limit_mm);
        // Every part gets its turn, though another is hotter.
        let step = (places.len() / MOST_PLACES).max(1);
        let rest = places.split_off(MOST_PLACES.min(places.len()));
        let mut deepest: Vec<(Option<&str>, Point, f64)> = Vec::new();
        for at in places.into_iter().chain(rest.into_iter().step_by(step)) {
            let part = if self.out.check.parts.len() > 1 { self.layer.part_at(at) } else { None };
            if deepest.iter().filter(|own| own.0 == part).count() >= MOST_SOUNDINGS
                || !melts(at, limit_mm)
            {
                continue;
            }
            let (mut molten, mut solid) = (limit_mm, 2.0 * limit_mm);
            while solid < 100.0 * limit_mm && melts(at, solid) {
                (molten, solid) = (solid, 2.0 * solid);
            }
            for _ in 0..7 {
                let middle = molten.midpoint(solid);
                *if melts(at, middle) { &mut molten } else { &mut solid } = middle;
            }
            deepest.push((part, at, molten.midpoint(solid)));
        }
        self.depths(deepest);
    }

    pub(super) fn depth_of(&mut self, pools: &Pools) {
        let deep = pools.samples.iter().filter(|own| own.pool.depth_mm > self.depth_limit_mm());
        self.depths(
            deep.map(|own| (Some(self.layer.name_of(own.part)), own.at, own.pool.depth_mm))
                .collect(),
        );
    }

    /// Fails the deepest of each part's places that are too deep.
    fn depths(&mut self, mut found: Vec<(Option<&str>, Point, f64)>) {
        let (limit, limit_mm) =
            (self.layer.settings.risk_limits.depth_layers, self.depth_limit_mm());
        self.looks_for("too-deep", limit);
        found.sort_by(|a, b| a.0.cmp(&b.0).then(b.2.total_cmp(&a.2)));
        found.dedup_by_key(|own| own.0);
        for (part, at, depth_mm) in found {
            let problem = format!(
                "the melt is {depth_mm:.3} mm deep, which is {:.1} layers, and `limits.depth_layers` is {}",
                depth_mm / self.layer.layer_mm,
                limit.most
            );
            let cure = self.less_heat(at, limit_mm / depth_mm);
            self.exceed(limit, "too-deep", (part, at), depth_mm / limit_mm, &problem, &cure);
        }
    }

    /// What to set so that the melt at `at` shrinks to under `share` of its size.
    pub(super) fn less_heat(&self, at: Point, share: f64) -> String {
        let paths = self.layer.scan.exposures().filter(|own| !own.role.only_warms());
        let (fills, others): (Vec<_>, Vec<_>) = paths.partition(|own| table_of(own.role) == "beam");
        let apart_mm = |own: &&meltpath_scan_model::Exposure| own.segment().distance(at);
        let nearest =
            |all: Vec<_>| all.into_iter().min_by(|a, b| apart_mm(a).total_cmp(&apart_mm(b)));
        // The fill's heat reaches the outline, and the other roles may follow its beam.
        let exposure = nearest(fills).filter(|own| apart_mm(own) < 2.0).or(nearest(others));
        let Some((exposure, setting)) = exposure.and_then(|own| Some((own, Setting::of(own)?)))
        else {
            return self.beam_cure(false);
        };
        // A pool's section grows about as the energy does.
        let energy_share = (0.85 * share).powi(2);
        let (table, (own, key)) = (table_of(exposure.role), pace(setting));
        let (key, own) = if setting.is_spot() { (key, own) } else { ("power_w", setting.power_w) };
        format!(
            "there is too much heat, so set `{table}.{key}={}`",
            significant(own * energy_share, 2)
        )
    }
}
