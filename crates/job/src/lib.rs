//! The job: presets, job files and single settings, resolved once into typed settings.
//!
//! **Internal.** Only the `meltpath` crate promises a stable interface.
//!
//! A [`Job`] collects what the user wrote, and checks each value as it comes. [`Job::resolve`] lays that
//! over the preset, checks the values against each other, and gives [`Settings`], which nothing changes
//! afterwards. They have one part for each stage: [`LayoutSettings`], [`PlanSettings`],
//! [`CheckSettings`] and [`FileSettings`]. A [`Recipe`] says how one part is melted.
//!
//! Every key is one line in `keys.rs`, which gives it a type. So a misspelt key or an unhandled choice
//! does not compile. Each value remembers where it was written, and [`Origins`] turns that into a
//! refusal which shows the user's own line.
//!
//! ```
//! use meltpath_job::{Job, name};
//!
//! let job = Job::default().with_text("[contour]\npower_w = 120")?.with_setting("--set", "beam.power_w=200")?;
//! let planning = job.resolve()?.planning;
//! let recipe = &planning.recipes.plain;
//! assert_eq!(recipe.core().parameters.beam.power_w, 200.0);
//! assert_eq!(recipe.contours.parameters.beam.power_w, 120.0);
//! assert!(planning.origins.is_set(name::BEAM_POWER_W));
//! # Ok::<(), meltpath_scan_model::Refusal>(())
//! ```

mod built_in;
mod choices;
mod effect;
mod job;
mod json;
mod keys;
mod origin;
mod parse;
mod part_settings;
mod posed;
mod presets;
mod print;
mod rule;
mod schema;
mod settings;
mod stages;
mod tables;
mod typed;
mod values;

pub use choices::{BeamShare, Control, Model, PartSequence, Place, StandOn, SupportKind};
pub use effect::findings::{settings_unread_by, settings_without_effect};
pub use effect::outside_law::law_warnings;
pub use effect::work::{NarrowCommand, ScanFacts, Work, WorkInput};
pub use job::{Job, is_job};
pub use keys::name;
pub use posed::PosedTable;
pub use settings::Settings;
pub use stages::check::CheckSettings;
pub use stages::files::FileSettings;
pub use stages::layout::{LayoutSettings, Thickness, is_same_thickness};
pub use stages::planning::PlanSettings;
pub use tables::build_heat::BuildHeat;
pub use tables::distortion::Distortion;
pub use tables::fill::Fill;
pub use tables::grain::{Grain, TargetFile};
pub use tables::machine::Machine;
pub use tables::order::{CellOrderer, Order, PartTurn, SpotOrderer};
pub use tables::orient::OrientWeights;
pub use tables::parameters::Parameters;
pub use tables::part::{Copies, PartFile};
pub use tables::pass::Pass;
pub use tables::recipe::{ContourBeam, Contours, LayerGeometry, PartSection, Recipe};
pub use tables::recipes::{Recipes, ScanRecipes, distinct};
pub use tables::risks::{Limit, RiskLimits};
pub use tables::support::SupportSettings;
pub use tables::thermal::{Heat, Limits};
pub use tables::tuning::bounds_key;
pub use tables::volume::VolumeSettings;
pub use tables::zone::{ListedZone, Skin, Zone, ZoneKind, ZoneRegion};
pub use typed::{Name, Origins};
