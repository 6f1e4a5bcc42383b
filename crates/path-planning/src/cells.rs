//! Orders of cells.

use meltpath_scan_model::{Bounds, Mark, Point, Timeline};
use meltpath_slicing_geometry::fill::{Slot, Track, Way};

use crate::tour::{self, Ends};
use crate::{Genetics, Random, spread};

/// A cell, a contour or a wall, with the beam's settings for it.
#[derive(Clone, Debug)]
pub struct Stop {
    /// Its vectors. There is at least one.
    pub track: Track,
    /// Its place among the cells.
    pub slot: Slot,
    /// What its exposures are.
    pub mark: Mark,
}

impl Stop {
    /// Appends its vectors to `timeline`.
    pub(crate) fn run(&self, way: Way, timeline: &mut Timeline) {
        self.track.run(way, |path| {
            if path.from == path.to {
                timeline.spot(path.from, &self.mark)
            } else {
                timeline.vector(path, &self.mark)
            }
        });
    }

    /// The box around its vectors.
    pub fn bounds(&self) -> Bounds {
        Bounds::around(vertices(&self.track))
    }

    pub(crate) fn center(&self) -> Point {
        self.bounds().center()
    }
}

/// Both ends of each of its vectors.
pub(crate) fn vertices(track: &Track) -> impl Iterator<Item = Point> {
    track.vectors().iter().flat_map(|vector| [vector.from, vector.to])
}

/// One step of an order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Visit {
    /// The index of the stop.
    pub stop: usize,
    /// How it is run.
    pub way: Way,
}

/// A rule for the order of a layer's cells.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum CellOrder {
    /// A serpentine, against the gas.
    Sequential,
    /// The serpentine over one colour, then over the other.
    Chessboard,
    /// A seeded shuffle.
    Random,
    /// The least jump distance, choosing where each cell is entered too.
    Tsp {
        /// Scales the number of search steps.
        effort: f64,
    },
    /// The same, by a genetic algorithm.
    Ga(Genetics),
    /// No cell touches either of the two before it, wherever that is possible, and jumps stay short.
    Spread {
        /// Cells whose vectors come this near touch.
        touch_mm: f64,
        /// Scales the number of search steps.
        effort: f64,
    },
}

impl CellOrder {
    /// Whether it only seeks speed, so that any faster order may take its place.
    pub(crate) fn is_free(self) -> bool {
        matches!(self, Self::Tsp { .. } | Self::Ga(_))
    }

    /// Visits each stop once. `start` is where the beam is, if it has been on in this layer.
    pub(crate) fn arrange(
        self,
        stops: &[Stop],
        start: Option<Point>,
        random: &mut Random,
    ) -> Vec<Visit> {
        let mut order: Vec<usize> = (0..stops.len()).collect();
        match self {
            Self::Sequential => serpentine(stops, &mut order),
            Self::Chessboard => {
                order.sort_by_key(|&stop| stops[stop].slot.dark);
                let colours = order.chunk_by_mut(|&a, &b| stops[a].slot.dark == stops[b].slot.dark);
                colours.for_each(|colour| serpentine(stops, colour));
            }
            Self::Random => random.shuffle(&mut order),
            Self::Tsp { effort } => {
                return searched(stops, start, |ends| {
                    tour::shortest_path(ends, start, effort, random)
                });
            }
            Self::Ga(genetics) => {
                return searched(stops, start, |ends| {
                    tour::evolved_path(ends, start, genetics, random)
                });
            }
            Self::Spread { touch_mm, effort } => {
                return searched(stops, start, |ends| {
                    let first = tour::shortest_path(ends, start, 0.0, random);
                    spread::arrange(stops, &first, touch_mm, effort, random)
                });
            }
        }
        order.into_iter().map(|stop| Visit { stop, way: Way::default() }).collect()
    }
}

/// The order that `search` finds, with each stop run the way that makes the jumps shortest.
fn searched(
    stops: &[Stop],
    start: Option<Point>,
    search: impl FnOnce(&Ends) -> Vec<usize>,
) -> Vec<Visit> {
    let ends = Ends::new(
        stops.iter().map(|stop| stop.track.ways().iter().map(|&way| stop.track.ends(way))),
    );
    let order = search(&ends);
    let mut seen = vec![false; stops.len()];
    let is_each_once = order.len() == stops.len()
        && order.iter().all(|&stop| !std::mem::replace(&mut seen[stop], true));
    // A search that went wrong must never reach a machine.
    assert!(is_each_once, "an order visits each stop once");
    let visit = |(&stop, way): (&usize, usize)| Visit { stop, way: stops[stop].track.ways()[way] };
    order.iter().zip(ends.best_ways(&order, start)).map(visit).collect()
}

fn serpentine(stops: &[Stop], order: &mut [usize]) {
    let slot = |stop: &usize| stops[*stop].slot;
    order.sort_by(|a, b| {
        slot(a)
            .row_mm
            .total_cmp(&slot(b).row_mm)
            .then(slot(a).along_mm.total_cmp(&slot(b).along_mm))
    });
    let rows = order.chunk_by_mut(|a, b| slot(a).row_mm == slot(b).row_mm);
    rows.skip(1).step_by(2).for_each(<[usize]>::reverse);
}
