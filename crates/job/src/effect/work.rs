//! What a command does with its job, as far as that decides which keys count.

use meltpath_exporters::Assumed;
use meltpath_thermal_check::SettingRange;

use crate::origin::Origin;
use crate::schema::{self, Table};
use crate::typed::Name;
use crate::values::Values;

/// What a command does with its job.
#[derive(Clone, Copy)]
pub struct Work {
    /// What it works on.
    pub input: WorkInput,
    /// Whether it runs a heat model to judge or to draw a layer.
    pub simulates: bool,
    /// Whether it follows the heat of the whole build.
    pub heats_build: bool,
    /// Whether it finds how the build warps.
    pub distorts: bool,
    /// Whether it is `build`, which is expected to follow the whole job.
    pub builds: bool,
    /// Whether it writes machine files.
    pub writes_files: bool,
    /// Whether it writes a heat solver's files, which state the heat source.
    pub writes_source: bool,
    /// Whether it writes the Arcam-style list.
    pub writes_arcam: bool,
    /// Whether it writes a Freemelt package.
    pub writes_package: bool,
    /// Whether it writes a format that holds sync points.
    pub writes_sync_points: bool,
    /// Whether it writes a format that holds a laser's focus shift.
    pub writes_focus: bool,
    /// Whether it writes a format that holds a scanner's delays.
    pub writes_scanner_delays: bool,
    /// Whether it orients and arranges the parts.
    pub prepares: bool,
    /// Whether it is handed the outlines of single layers, and so never sees a whole part.
    pub is_plugin: bool,
    /// Whether it draws the recoater's direction.
    pub draws_recoater: bool,
    /// Whether it gives the build's time with recoating, and the mass of what it plans.
    pub summarises: bool,
}

/// What a command works on.
#[derive(Clone, Copy)]
pub enum WorkInput {
    /// Parts, which it plans.
    Parts {
        /// Whether some part has no `[[part]]` table.
        has_unlisted: bool,
        /// Whether some part may have walls of no thickness.
        has_walls: bool,
    },
    /// A scan file.
    Scan(ScanFacts),
}

impl Work {
    /// A job that may yet be put to any use, on any parts.
    pub const ANY: Self = Self {
        input: WorkInput::Parts { has_unlisted: true, has_walls: true },
        simulates: true,
        heats_build: true,
        distorts: true,
        builds: false,
        writes_files: true,
        writes_source: true,
        writes_arcam: true,
        writes_package: true,
        writes_sync_points: true,
        writes_focus: true,
        writes_scanner_delays: true,
        prepares: true,
        is_plugin: false,
        draws_recoater: true,
        summarises: true,
    };

    /// The planning of a slicer's own layers.
    pub const PLUGIN: Self =
        Self { prepares: false, is_plugin: true, heats_build: false, distorts: false, ..Self::ANY };

    /// A command that only looks at its layers.
    pub const NOTHING: Self = Self {
        simulates: false,
        heats_build: false,
        distorts: false,
        writes_files: false,
        writes_source: false,
        writes_arcam: false,
        writes_package: false,
        writes_sync_points: false,
        writes_focus: false,
        writes_scanner_delays: false,
        prepares: false,
        draws_recoater: false,
        summarises: false,
        ..Self::ANY
    };

    /// What a key from `origin` is held against.
    pub(super) fn against(self, origin: &Origin) -> Self {
        let Self { input, builds, is_plugin, .. } = self;
        if origin.is_single_setting() {
            self
        } else {
            Self { input, builds, is_plugin, ..Self::ANY }
        }
    }
}

/// Why a key has no effect, worded to follow "has no effect, as".
pub(super) type Reason = &'static str;

/// What was found in the layers of a scan file that were read.
#[derive(Clone, Copy, Default)]
pub struct ScanFacts {
    /// What its reader took from the job.
    pub assumed: Assumed,
    /// Whether it has exposures that only warm.
    pub has_sweeps: bool,
    /// Whether it is tuned as the job says.
    pub is_tuned: bool,
    /// Whether `--part` gives it outlines.
    pub has_outlines: bool,
    /// The range of its exposures' settings, if the job has a law.
    pub settings: Option<SettingRange>,
}

/// A command that plans no layer, and reads only a few keys.
#[derive(Clone, Copy)]
pub enum NarrowCommand {
    /// `slice`.
    Slice,
    /// `train`.
    Train,
    /// `calibrate`.
    Calibrate,
}

/// A key that the user gave.
#[derive(Clone, Copy)]
pub(super) struct Given<'a> {
    /// As it was written, such as `contour.power_w`.
    pub(super) path: &'a str,
    /// The table in which it stands.
    pub(super) table: Table,
    /// Which key it is. For `contour.power_w`, that is `beam.power_w`.
    pub(super) name: Name,
    pub(super) origin: &'a Origin,
}

/// The keys of the job's `values` that the user gave.
pub(super) fn given(values: &Values) -> impl Iterator<Item = Given<'_>> {
    given_under("", values)
}

/// The keys of a `[[part]]` table, and of its own tables.
pub(super) fn given_of_part(table: &Values) -> impl Iterator<Item = Given<'_>> {
    given_under("part.", table)
}

fn given_under<'a>(prefix: &'static str, values: &'a Values) -> impl Iterator<Item = Given<'a>> {
    let users = values.entries().filter(|(.., origin)| origin.is_users());
    users.filter_map(move |(path, _, origin)| {
        let (table, spec) = schema::find(&format!("{prefix}{path}"))?;
        Some(Given { path, table, name: spec.name, origin })
    })
}
