//! Plans one layer: its geometry and its conditions go in, and its scan and findings come out.
//!
//! **Internal.** Only the `meltpath` crate promises a stable interface.
//!
//! [`Planner::plan`] is the one entry, for a whole build and for a slicer's single layers alike. It first makes
//! the layer's *paths*: contours, the cells of each zone's fill, lattices of spots, and warming sweeps. The job's
//! order then decides which comes when, and the machine's timing gives each exposure its start. Last, the beam
//! may be tuned along the lines. A scan depends on nothing else, so layers can be planned on any thread and in
//! any order.
//!
//! Where parts keep their beams, [`Planner::assign_beams`] chooses those once, from some layers of the whole build.
//!
//! What a search found comes back as typed [`Findings`]. [`tune_scan`] tunes a scan that was planned elsewhere.
//!
//! ```
//! use meltpath_job::{Job, LayerGeometry, PartSection};
//! use meltpath_planner::{Conditions, Planner};
//! use meltpath_scan_model::{Bounds, LayerNumber, Point, Polygon};
//!
//! let settings = Job::default().with_text("fill.kind = 'none'\nbeam.power_w = 200")?.resolve()?.planning;
//! let square = Polygon::from(Bounds { min: Point::new(0.0, 0.0), max: Point::new(5.0, 5.0) });
//! let part = PartSection { outline: square.into(), walls: Vec::new(), supports: Vec::new(), zones: Vec::new(), recipe: settings.recipes.plain.clone() };
//! let names = ["square".to_owned()].into();
//! let geometry = LayerGeometry { names, parts: vec![part], ..LayerGeometry::unknown(LayerNumber(1), 0.04) };
//!
//! let conditions = Conditions { power_scale: 0.9, ..Conditions::default() };
//! let scan = Planner::new(&settings, 0.04)?.plan(&geometry, conditions)?.scan;
//! assert_eq!(scan.len(), 4);
//! assert!(scan.exposures().all(|side| side.power_w == 180.0));
//! # Ok::<(), meltpath_scan_model::Refusal>(())
//! ```

mod findings;
mod gaps;
mod grain;
mod groups;
mod gun;
mod heat_orders;
mod homes;
mod order;
mod part_paths;
mod passes;
mod paths;
mod planner;
mod refusals;
mod sheet;
mod skins;
mod steps;
mod task;
mod thin_walls;
mod tuning;
mod turns;
mod zone_areas;
mod zones;

pub use findings::{Findings, FrontPlan, GrainResult, TuningResult};
pub use grain::stored::StoredSurrogate;
pub use grain::surrogate::{NewSurrogate, TrainingFigures};
pub use meltpath_path_planning::thermal::Nodes;
pub use meltpath_path_planning::tune::Score;
pub use planner::{Planned, Planner};
pub use sheet::{check_grid_size, grid_points, sheet_nodes};
pub use steps::{Answer, Region, Steps, Stops};
pub use task::Conditions;
pub use tuning::tune_scan;
pub use zone_areas::{ZoneArea, zone_areas};
