//! Your own functions, each in the place of one step of the plan.

use std::fmt;
use std::sync::Arc;

use meltpath_planner::{Findings, Region, Stops};
use meltpath_scan_model::{LayerScan, Point, Segment};

use crate::plugin::scan::Scan;

/// What your function answers. An error ends the work, with the code `step`, and no file is written.
pub type StepResult<T> = Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// Your own steps, for [`Options::steps`](crate::Options::steps) or [`Request::steps`](crate::Request::steps).
/// Contours, passes, beams, timing, the check and every format then apply as usual.
///
/// The functions are called for several layers at once, on any thread, and may be called twice for one.
///
/// ```
/// use meltpath::{Job, Part, Planner, Request, Steps};
///
/// let planner = Planner::new(Job::new().with_preset("ebeam-in718")?)?;
/// let mut request = Request::new(1, vec![Part::new("a", vec![vec![[0.0, 0.0], [3.0, 0.0], [0.0, 3.0]]])]);
/// request.steps = Steps::default().with_order(|stops| {
///     let mut order: Vec<usize> = (0..stops.points.len()).collect();
///     order.sort_by(|&a, &b| stops.points[b][0].total_cmp(&stops.points[a][0]));
///     Ok(order)
/// });
/// let scan = planner.plan_layer(&request)?;
/// assert!(scan.exposures.iter().filter(|own| own.role == "spot").is_sorted_by(|a, b| a.x0_mm >= b.x0_mm));
/// # Ok::<(), meltpath::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Steps(pub(crate) meltpath_planner::Steps);

fn answered<T>(result: StepResult<T>) -> meltpath_planner::Answer<T> {
    result.map(Some).map_err(|error| error.to_string())
}

impl Steps {
    /// `order` gives each index of the stops once, in the order in which they are to melt.
    #[must_use]
    pub fn with_order(
        mut self,
        order: impl Fn(Stops) -> StepResult<Vec<usize>> + Send + Sync + 'static,
    ) -> Self {
        self.0.order = Some(Arc::new(move |stops| answered(order(stops))));
        self
    }

    /// `fill` gives the lines of a region as x0, y0, x1 and y1, in their order. One with equal ends is a spot. They
    /// have the settings of the part's core.
    #[must_use]
    pub fn with_fill(
        mut self,
        fill: impl Fn(Region) -> StepResult<Vec<[f64; 4]>> + Send + Sync + 'static,
    ) -> Self {
        let line =
            |[x0, y0, x1, y1]: [f64; 4]| Segment::new(Point::new(x0, y0), Point::new(x1, y1));
        self.0.fill = Some(Arc::new(move |region| {
            answered(fill(region).map(|rows| rows.into_iter().map(line).collect()))
        }));
        self
    }

    /// `tune` gives the power in watts and the duration in microseconds of each exposure of a planned layer.
    #[must_use]
    pub fn with_tune(
        mut self,
        tune: impl Fn(Scan) -> StepResult<Vec<[f64; 2]>> + Send + Sync + 'static,
    ) -> Self {
        let step = move |scan: LayerScan| {
            answered(tune(Scan::new(&scan, Findings::default(), Vec::new())))
        };
        self.0.tune = Some(Arc::new(step));
        self
    }

    /// The address of each function that it has.
    fn addresses(&self) -> [Option<usize>; 3] {
        let meltpath_planner::Steps { fill, order, tune } = &self.0;
        [
            fill.as_ref().map(|own| Arc::as_ptr(own).addr()),
            order.as_ref().map(|own| Arc::as_ptr(own).addr()),
            tune.as_ref().map(|own| Arc::as_ptr(own).addr()),
        ]
    }
}

impl PartialEq for Steps {
    fn eq(&self, other: &Self) -> bool {
        self.addresses() == other.addresses()
    }
}

impl fmt::Debug for Steps {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [fill, order, tune] = self.addresses().map(|own| own.is_some());
        f.debug_struct("Steps")
            .field("fill", &fill)
            .field("order", &order)
            .field("tune", &tune)
            .finish()
    }
}

// Requests and options were promised to cross `catch_unwind`, and Meltpath keeps no state in the functions.
impl std::panic::UnwindSafe for Steps {}
impl std::panic::RefUnwindSafe for Steps {}
