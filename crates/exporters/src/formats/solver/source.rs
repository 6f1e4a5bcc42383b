//! A heat source's power and shape, from the solver's files beside its path.

use std::fs;
use std::path::Path;

use meltpath_file_io::{Decimals, text};
use meltpath_scan_model::tidy;

use super::heading::number;
use super::{ADAMANTINE_SOURCES, FOAM_SOURCES, Solver};
use crate::read::Builder;

pub(super) struct HeatSource {
    /// The power that a factor of 1 stands for.
    pub(super) unit_w: Option<f64>,
    /// The diameter of the beam that gives this source under the job's `spread`.
    pub(super) diameter_mm: Option<f64>,
}

/// The number that is `index` words after the one that follows `key` in a solver's settings, which are
/// in lower case.
fn setting(text: &str, key: &str, index: usize) -> Option<f64> {
    let lines = text::numbered_lines(text)
        .filter_map(|(_, line)| line.split('#').next()?.split("//").next());
    let mut words = lines
        .flat_map(|line| line.split(|c: char| c.is_whitespace() || "(){};".contains(c)))
        .filter(|word| !word.is_empty());
    words.find(|word| *word == key)?;
    number(words.nth(index)?, &Decimals::default())
}

impl HeatSource {
    /// A layer scan has no absorptivity or depth, so it warns where they differ from the job's.
    pub(super) fn beside(path: &Path, solver: Solver, builder: &mut Builder) -> Self {
        let name = path.file_name().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
        let read = |name: &str| {
            let mut beside = fs::read_dir(path.with_file_name(".")).ok()?.flatten();
            let found = beside.find(|entry| entry.file_name().eq_ignore_ascii_case(name))?;
            Some(text::decode(&fs::read(found.path()).ok()?).to_ascii_lowercase())
        };
        let (unit_w, absorptivity, [x_m, y_m, depth_m]) = match solver {
            Solver::Thesis => {
                let beam = name.strip_prefix("path").and_then(|rest| read(&format!("beam{rest}")));
                let value = |key| setting(beam.as_deref()?, key, 0);
                (value("power"), value("efficiency"), ["width_x", "width_y", "depth_z"].map(value))
            }
            Solver::Adamantine => {
                let sources = read(ADAMANTINE_SOURCES).unwrap_or_default();
                let own = sources
                    .split('{')
                    .find(|beam| beam.split_whitespace().any(|word| word == name));
                let value = |key| setting(own?, key, 0);
                let radius_m = value("diameter").map(|metres| metres / 2.0);
                (
                    value("max_power"),
                    value("absorption_efficiency"),
                    [radius_m, radius_m, value("depth")],
                )
            }
            Solver::AdditiveFoam => {
                let sources = read(FOAM_SOURCES).unwrap_or_default();
                let own = sources.split_once(&format!("{name};")).map_or("", |split| split.1);
                (
                    None,
                    setting(own, "eta", 0),
                    [0, 1, 2].map(|axis| setting(own, "dimensions", axis)),
                )
            }
        };
        let job = builder.defaults.coupling;
        let differs = |stated: Option<f64>, usual: f64| {
            stated.is_some_and(|own| (own - usual).abs() > 1e-3 * usual)
        };
        for (key, is_other) in [
            ("beam.absorptivity", differs(absorptivity, job.absorptivity)),
            ("beam.depth_mm", differs(depth_m, solver.depth_m(job.depth_mm))),
        ] {
            if is_other {
                let message =
                    "its heat source differs from the job's, which is used; to keep it, set";
                builder.notes.list("unread", message, key);
            }
        }
        if x_m.is_some_and(|x_m| differs(y_m, x_m)) {
            builder
                .notes
                .add("approximated", "its heat source is not round; its width along x is used");
        }
        Self {
            unit_w,
            diameter_mm: x_m.map(|metres| tidy(metres / solver.width_m_per_mm() / job.spread)),
        }
    }
}
