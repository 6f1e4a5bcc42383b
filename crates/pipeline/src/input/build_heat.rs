//! Runs the pass for the build's heat on an input.

use meltpath_job::{ScanFacts, Work, WorkInput, settings_without_effect};
use meltpath_part_scale::Build;

use super::opened::{Input, Origin};
use crate::error::Result;
use crate::heat::pass::{self, Passed};
use crate::options::Options;

impl Input {
    /// Whether the plan or the verdict depends on the build's heat, and that can be had.
    pub(super) fn needs_heat(&self) -> bool {
        let (heat, has_parts) = (
            &self.settings.build_heat,
            !matches!(self.origin, Origin::Scans { outlines: None, .. }),
        );
        let controls = heat.max_start_k.is_some() || heat.power_levels.is_some();
        let plans = controls || (heat.starts_layers && self.settings.plans_by_heat());
        let checks =
            (heat.limit_k.is_some() && self.judges) || (heat.starts_layers && self.work.simulates);
        (plans && self.is_planned()) || (checks && has_parts) || self.draws_heat
    }

    /// Follows the heat up to the last wanted layer. The supports have been generated.
    pub(super) fn follow_heat(
        &mut self,
        keeps_starts: bool,
        options: &Options,
        watch: impl FnMut(u32, &Build) + Send,
    ) -> Result<Passed> {
        let sections = self.sections()?;
        let last = options.layers_of(&sections.layout)?.last().map_or(0, |number| number.0);
        let scans = self.scans_again();
        let mut passed =
            pass::follow((&self.settings, sections, last, keeps_starts), scans, options, watch)?;
        self.warnings.extend(std::mem::take(&mut passed.warnings));
        self.work.heats_build = true;
        Ok(passed)
    }

    /// The same for a command that plans no layer.
    pub(crate) fn only_heat(
        &mut self,
        options: &Options,
        watch: impl FnMut(u32, &Build) + Send,
    ) -> Result<Passed> {
        if let Origin::Parts { sections, .. } = &self.origin {
            // A grid that is too large is refused before the supports take their time.
            pass::grid(&self.settings, sections)?;
        }
        self.hold(options)?;
        let passed = self.follow_heat(false, options, watch)?;
        self.warn_of_unused();
        Ok(passed)
    }

    /// Warns of the settings that had no effect on a command that went through no layers of its own.
    pub(crate) fn warn_of_unused(&mut self) {
        self.warn_of_lent_job();
        let input = match &self.origin {
            Origin::Parts { sections, has_unlisted } => WorkInput::Parts {
                has_unlisted: *has_unlisted,
                has_walls: sections.layout.may_have_walls(),
            },
            Origin::Scans { scans, .. } => WorkInput::Scan(ScanFacts {
                assumed: scans.assumed,
                has_sweeps: true,
                is_tuned: false,
                has_outlines: true,
                settings: None,
            }),
        };
        self.warnings.extend(settings_without_effect(&self.settings, Work { input, ..self.work }));
    }
}
