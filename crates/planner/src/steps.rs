//! A user's own functions, each in the place of one step of the plan.

use std::fmt;
use std::sync::Arc;

use meltpath_scan_model::{
    Coupling, Exposure, LayerScan, MAX_EXPOSURES, Mark, Material, Outline, Point, Refusal, Result,
    Segment, Timeline, Timing,
};
use meltpath_thermal_check::{HalfSpace, Probe};

use crate::task::Task;

/// What a function answers. `None` leaves the step to the job, and the text says why the function failed.
pub type Answer<T> = Result<Option<T>, String>;
type Step<In, Out> = Option<Arc<dyn Fn(In) -> Answer<Out> + Send + Sync>>;

/// The functions that there are.
#[derive(Clone, Default)]
pub struct Steps {
    /// The lines and spots of one part, in their order. A spot has equal ends.
    pub fill: Step<Region, Vec<Segment>>,
    /// The indices of some stops, in their order.
    pub order: Step<Stops, Vec<usize>>,
    /// The power and the duration of each exposure, beam by beam.
    pub tune: Step<LayerScan, Vec<[f64; 2]>>,
}

pub(crate) static NO_STEPS: Steps = Steps { fill: None, order: None, tune: None };

/// What the fill of one part must cover in one layer.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Region {
    /// The layer's number.
    pub layer: u32,
    /// The part's name.
    pub part: String,
    /// The area within the contours. Outer rings run anticlockwise, and holes the other way.
    pub rings: Vec<Vec<[f64; 2]>>,
    /// The job's `fill.spacing_mm`.
    pub spacing_mm: f64,
}

/// Cells or spots that one beam is to melt in one layer.
#[derive(Clone)]
#[non_exhaustive]
pub struct Stops {
    /// The layer's number.
    pub layer: u32,
    /// Whether they are spots, and not cells.
    pub are_spots: bool,
    /// The place of each. That of a cell is the middle of its box.
    pub points: Vec<[f64; 2]>,
    /// The vectors of each cell. Spots have none.
    tracks: Vec<Vec<Segment>>,
    /// How each is melted. One may stand for all.
    marks: Vec<(Mark, Coupling)>,
    material: Material,
    timing: Timing,
}

impl fmt::Debug for Stops {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Stops")
            .field("layer", &self.layer)
            .field("count", &self.points.len())
            .finish_non_exhaustive()
    }
}

impl Stops {
    /// Spots have no `tracks`.
    pub(crate) fn new(
        task: Task<'_>,
        points: Vec<Point>,
        tracks: Vec<Vec<Segment>>,
        marks: impl Iterator<Item = Mark>,
    ) -> Self {
        let recipes = task.recipes();
        let mut marks: Vec<Mark> = marks.collect();
        if marks.windows(2).all(|pair| pair[0] == pair[1]) {
            marks.truncate(1);
        }
        Self {
            layer: task.layer().0,
            are_spots: tracks.is_empty(),
            points: points.into_iter().map(|at| [at.x, at.y]).collect(),
            tracks,
            marks: marks
                .into_iter()
                .map(|mark| (mark, recipes.coupling(&mark.spot(Point::default()))))
                .collect(),
            material: task.material(),
            timing: task.settings.machine.timing,
        }
    }

    /// The temperature of the surface at each of `places`, just after the stops `done` have been melted in that
    /// order, by the `half-space` model. Contours, sweeps and other beams are left out.
    ///
    /// It is `None` if an index is no stop's, a place is not finite, or that is too much to simulate.
    pub fn temperatures_k(&self, done: &[usize], places: &[[f64; 2]]) -> Option<Vec<f64>> {
        let (mut timeline, mut couplings) = (Timeline::new(self.timing), Vec::new());
        for &stop in done {
            let (&[x, y], &(mark, coupling)) =
                (self.points.get(stop)?, &self.marks[stop % self.marks.len()]);
            // Each exposure finds its coupling by its cell.
            let mark = Mark { cell: Some(couplings.len() as u32), ..mark };
            couplings.push(coupling);
            let spot = [Segment::new(Point::new(x, y), Point::new(x, y))];
            for &line in self.tracks.get(stop).map_or(&spot[..], Vec::as_slice) {
                timeline.push(if line.from == line.to {
                    mark.spot(line.from)
                } else {
                    mark.vector(line)
                });
            }
        }
        let (t_us, beams) = (timeline.end_us(), [timeline.finish()]);
        let coupling = |exposure: &Exposure| couplings[exposure.cell.unwrap_or(0) as usize];
        let model = HalfSpace::new(&beams, &self.material, &coupling).ok()?;
        let at = |&[x, y]: &[f64; 2]| {
            (x + y)
                .is_finite()
                .then(|| model.temperature_k(Probe { at: Point::new(x, y), depth_mm: 0.0, t_us }))
        };
        places.iter().map(at).collect()
    }
}

fn refusal(task: Task<'_>, step: &str, problem: &str) -> Refusal {
    Refusal::new("step", format!("layer {}: your `{step}` {problem}", task.layer()))
}

fn ask<In, Out>(
    task: Task<'_>,
    (name, step): (&str, &Step<In, Out>),
    question: impl FnOnce() -> In,
) -> Result<Option<Out>> {
    let Some(step) = step else { return Ok(None) };
    step(question()).map_err(|why| refusal(task, name, &format!("failed: {why}")))
}

/// The user's order of the `count` stops.
pub(crate) fn order(
    task: Task<'_>,
    count: usize,
    stops: impl FnOnce() -> Stops,
) -> Result<Option<Vec<usize>>> {
    let step = if count == 0 { &None } else { &task.steps.order };
    let Some(order) = ask(task, ("order", step), stops)? else { return Ok(None) };
    let refuse = |problem: String| {
        Err(refusal(
            task,
            "order",
            &format!("{problem}; return each index from 0 to {} once", count - 1),
        ))
    };
    let mut is_seen = vec![false; count];
    for &stop in &order {
        match is_seen.get_mut(stop).map(|seen| std::mem::replace(seen, true)) {
            None => return refuse(format!("names the stop {stop}, which does not exist")),
            Some(true) => return refuse(format!("repeats the stop {stop}")),
            Some(false) => {}
        }
    }
    match is_seen.iter().position(|seen| !seen) {
        Some(stop) => refuse(format!("omits the stop {stop}")),
        None => Ok(Some(order)),
    }
}

/// The user's fill of the part with the index `part`, whose contours leave `area`.
pub(crate) fn fill(
    task: Task<'_>,
    part: usize,
    area: impl FnOnce() -> Outline,
) -> Result<Option<Vec<Segment>>> {
    /// A fill may reach this far out of its part's box.
    const MARGIN_MM: f64 = 1.0;
    let section = &task.geometry.parts[part];
    let region = || Region {
        layer: task.layer().0,
        part: task.geometry.names[part].clone(),
        rings: area().rings().map(|ring| ring.iter().map(|at| [at.x, at.y]).collect()).collect(),
        spacing_mm: section.recipe.core().spacing_mm.x,
    };
    let step = if section.outline.is_empty() || section.recipe.is_support {
        &None
    } else {
        &task.steps.fill
    };
    let Some(lines) = ask(task, ("fill", step), region)? else { return Ok(None) };
    let room = section.outline.bounds().grown(MARGIN_MM);
    let mut ends =
        lines.iter().enumerate().flat_map(|(row, line)| [(row, line.from), (row, line.to)]);
    if let Some((row, Point { x, y })) = ends.find(|own| !room.contains(own.1)) {
        let problem = format!(
            "has ({x}, {y}) in row {row}, which is not on its part; return millimetres on the plate"
        );
        return Err(refusal(task, "fill", &problem));
    } else if lines.len() > MAX_EXPOSURES {
        return Err(refusal(
            task,
            "fill",
            &format!("has over {MAX_EXPOSURES} rows; space them wider"),
        ));
    }
    Ok(Some(lines))
}

/// Gives `scan` the user's powers and durations. What follows a changed duration moves with it.
pub(crate) fn tune(task: Task<'_>, scan: &mut LayerScan) -> Result<()> {
    let step = if scan.is_empty() { &None } else { &task.steps.tune };
    let Some(settings) = ask(task, ("tune", step), || scan.clone())? else { return Ok(()) };
    let refuse = |problem: String| Err(refusal(task, "tune", &problem));
    let is_sound =
        |&[power_w, us]: &[f64; 2]| (0.0..1e6).contains(&power_w) && (1e-6..1e12).contains(&us);
    let is_retimed = scan.exposures().zip(&settings).any(|(own, new)| own.duration_us != new[1]);
    if settings.len() != scan.len() {
        return refuse(format!(
            "gives {} values for {} exposures; give one for each",
            settings.len(),
            scan.len()
        ));
    } else if let Some(row) = settings.iter().position(|own| !is_sound(own)) {
        let [power_w, us] = settings[row];
        return refuse(format!(
            "gives exposure {row} {power_w} W for {us} µs; give a power from 0 to 1 MW, and a time above 0"
        ));
    } else if is_retimed && scan.beams.iter().filter(|beam| !beam.is_empty()).count() > 1 {
        return refuse("changes durations, which would undo the spacing of several beams; change only the power".to_owned());
    }
    let machine = &task.settings.machine;
    let beams = scan
        .beams
        .iter()
        .zip(&machine.sources)
        .flat_map(|(own, source)| own.iter().map(move |own| (own, source)));
    for (row, ((own, source), &[power_w, us])) in beams.zip(&settings).enumerate() {
        if let Some(most_w) = source.max_power_w.filter(|&most_w| power_w > most_w) {
            return refuse(format!(
                "gives exposure {row} {power_w} W, and its source's `max_power_w` is {most_w}; give no more"
            ));
        } else if own.is_spot() && us < machine.min_dwell_us {
            return refuse(format!(
                "gives spot {row} {us} µs, and `machine.min_dwell_us` is {}; give no less",
                machine.min_dwell_us
            ));
        }
    }
    let (timing, mut settings) = (task.settings.machine.timing, settings.into_iter());
    for beam in &mut scan.beams {
        let mut last = None::<[Exposure; 2]>;
        for (own, [power_w, duration_us]) in beam.iter_mut().zip(&mut settings) {
            let old = std::mem::replace(own, Exposure { power_w, duration_us, ..*own });
            if let Some([old_last, new_last]) = last.filter(|_| is_retimed) {
                let gap_us = old.t_us - old_last.end_us();
                own.t_us = new_last.end_us()
                    + timing.changed_gap_us(gap_us, [&old_last, &old], [&new_last, own]);
            }
            last = Some([old, *own]);
        }
    }
    Ok(())
}
