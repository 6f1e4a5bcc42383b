//! `--show` and `--window`: what a picture shows beside its layer, and how much of it.

use meltpath_file_io::excerpt;
use meltpath_job::Settings;
use meltpath_report::{Figure, View};
use meltpath_scan_model::{Bounds, LayerScan, Point, Warning};

use crate::error::{Error, Result};
use crate::figures::counted;
use crate::options::Options;

const SHOWABLE: [&str; 4] = ["plate", "gas", "recoater", "names"];

/// A window's least side. It is a tenth of a track, and the picture gives its ranges no more finely.
const LEAST_WINDOW_MM: f64 = 0.01;

/// Beyond the edge of the largest plate.
const FARTHEST_MM: f64 = 10_000.0;

/// The first of the two flags that was given.
pub(super) fn given_flag(options: &Options) -> Option<&'static str> {
    let show = (!options.show.is_empty()).then_some("--show");
    show.or(options.window_mm.map(|_| "--window"))
}

/// What the user asked for, found to make sense.
pub(super) struct Wanted<'a> {
    show: &'a [String],
    window: Option<Bounds>,
}

fn window([x0, y0, x1, y1]: [f64; 4]) -> Result<Bounds> {
    let refuse = |cure: String| {
        Err(Error::usage(format!("`--window {x0},{y0},{x1},{y1}` is no window; {cure}")))
    };
    if ![x0, y0, x1, y1].iter().all(|mm| mm.abs() <= FARTHEST_MM) {
        refuse(format!("give millimetres from the plate's centre, up to {FARTHEST_MM}"))
    } else if (x1 - x0).min(y1 - y0) < 0.999 * LEAST_WINDOW_MM {
        refuse(format!(
            "give x0,y0,x1,y1: the lower left corner and then the upper right, at least {LEAST_WINDOW_MM} mm apart both ways"
        ))
    } else {
        Ok(Bounds { min: Point::new(x0, y0), max: Point::new(x1, y1) })
    }
}

impl<'a> Wanted<'a> {
    pub(super) fn new(options: &'a Options) -> Result<Self> {
        if let Some(unknown) = options.show.iter().find(|word| !SHOWABLE.contains(&word.as_str())) {
            let (unknown, known) = (excerpt(unknown), SHOWABLE.join(", "));
            return Err(Error::usage(format!("cannot show {unknown}; use some of {known}")));
        }
        Ok(Self { show: &options.show, window: options.window_mm.map(window).transpose()? })
    }

    pub(super) fn shows(&self, what: &str) -> bool {
        self.show.iter().any(|word| word == what)
    }

    pub(super) fn view(&self, settings: &Settings) -> View {
        let machine = &settings.planning.machine;
        View {
            window: self.window,
            plate: self.shows("plate").then_some(machine.plate),
            gas: machine.gas.filter(|_| self.shows("gas")),
            recoater: self.shows("recoater").then(|| Point::direction(machine.recoater_deg)),
            has_names: self.shows("names"),
        }
    }

    /// What was asked for, and is not in the `figure` that was drawn of `scan` with `view`.
    pub(super) fn warnings(&self, view: &View, scan: &LayerScan, figure: &Figure) -> Vec<Warning> {
        let mut warnings = Vec::new();
        if self.shows("gas") && view.gas.is_none() {
            let message = "`--show gas` has no effect, as `machine.gas_flow_deg` is `none`";
            warnings.push(Warning::new("no-effect", message));
        }
        if view.has_names && !scan.is_empty() && scan.parts.iter().all(String::is_empty) {
            let message = "`--show names` has no effect, as the scan names no part";
            warnings.push(Warning::new("no-effect", message));
        }
        if figure.names_left_out > 0 {
            let names = counted(figure.names_left_out as u64, "name");
            let message = format!("the picture has no room for {names}; zoom in with `--window`");
            warnings.push(Warning::new("left-out", message));
        }
        let bounds = scan.bounds();
        if self.window.is_some_and(|window| !bounds.is_empty() && !window.meets(bounds)) {
            let (number, Bounds { min, max }) = (scan.number, bounds);
            let message = format!(
                "nothing is melted in the window; layer {number} lies within {:.2},{:.2},{:.2},{:.2}",
                min.x, min.y, max.x, max.y
            );
            warnings.push(Warning::new("empty", message));
        }
        warnings
    }
}
